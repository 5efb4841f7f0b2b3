"""The report's tables to look things up in, as text."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from ...core import Result
from ..analysis.grouping import split
from ..analysis.sensitivity import SENSITIVITY, shifts_in
from ..vocabulary import describe, title_of
from ..wording import capital, chance, change, number, readable, with_unit
from .cautions import only_extras
from .groups.ratios import DIFFERS

_MOST_ROWS = 150  # of one quantity; the CSV files have the rest


class QuantityTable(NamedTuple):
    """One quantity's rows."""

    label: str
    columns: list[str]
    rows: list[list[str]]
    hidden: int  # rows that are not shown
    counts: Mapping[str, int]  # of each verdict


class ShiftRow(NamedTuple):
    """What one answer would be if one thing were otherwise."""

    condition: str
    quantity: str
    estimate: str
    moved_to: str
    change: str
    is_outside: bool


def quantity_tables(table: pd.DataFrame, units: Mapping[str, str]) -> list[QuantityTable]:
    """A table for each quantity of the estimates or the comparison."""
    return [
        _table(rows, with_unit(capital(describe(str(name)).label), units.get(str(name))))
        for name, rows in table.groupby("quantity", sort=False)
    ]


def contrast_tables(table: pd.DataFrame) -> list[QuantityTable]:
    """A table for each quantity. One that must be cut short begins with what differs."""
    tables = []
    for name, rows in table.groupby("quantity", sort=False):
        if len(rows) > _MOST_ROWS:
            rows = rows.iloc[(rows["verdict"] != DIFFERS).argsort(kind="stable")]
        text = readable(rows.drop(columns="quantity").head(_MOST_ROWS))
        text["probability_greater"] = [
            chance(it) for it in rows["probability_greater"][:_MOST_ROWS]
        ]
        tables.append(_as_table(text, rows, capital(describe(str(name)).label)))
    return tables


def shift_rows(result: Result, kind: str) -> list[ShiftRow]:
    """The sensitivity of each group's answers, to assumptions or to priors."""
    rows = []
    for group, of_group in (dict(split(only_extras(result))) or {"": result}).items():
        stored = SENSITIVITY.of(of_group)
        for shift in [] if stored is None else shifts_in(stored):
            if shift.kind != kind:
                continue
            row = ShiftRow(
                condition=shift.condition,
                quantity=f"{shift.quantity} ({group})" if group else shift.quantity,
                estimate=number(shift.estimate),
                moved_to=number(shift.moved_to),
                change=change(shift.moved_to / shift.estimate - 1) if shift.estimate > 0 else "",
                is_outside=shift.is_outside,
            )
            rows.append(row)
    if len(rows) > _MOST_ROWS:
        rows.sort(key=lambda row: not row.is_outside)
    return rows[:_MOST_ROWS]


def _table(rows: pd.DataFrame, label: str) -> QuantityTable:
    text = readable(rows.drop(columns="quantity").head(_MOST_ROWS))
    text["method"] = text["method"].map(title_of)

    if "verdict" in rows:
        # Beside the method, so that a phone shows it without scrolling.
        text.insert(text.columns.get_loc("method") + 1, "verdict", text.pop("verdict"))
    return _as_table(text, rows, label)


def _as_table(text: pd.DataFrame, rows: pd.DataFrame, label: str) -> QuantityTable:
    """`text` is those of the rows that are shown."""
    return QuantityTable(
        label=label,
        columns=[column.replace("_", " ") for column in text.columns],
        rows=text.to_numpy().tolist(),
        hidden=len(rows) - len(text),
        counts=rows["verdict"].value_counts().to_dict() if "verdict" in rows else {},
    )
