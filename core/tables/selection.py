"""Chooses a table's rows by the option `where`, and splits them by the option `group`."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..groups import BETWEEN_LABELS, Groups
from ..spelling import option
from .conditions import Condition
from .headers import clean
from .numbers import is_missing, parse_number
from .table import Table

Columns: TypeAlias = str | Sequence[str]

ROW = "row"  # as a group, it stands for the number of the row
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def named_columns(table: Table, names: Columns | None) -> list[int]:
    """The columns of 'lake', 'lake,year' or ['lake', 'year'], each once."""
    if isinstance(names, str):
        names = [names]

    columns = []
    for name in names or ():
        if table.matching(name):  # a header may itself have a comma in it
            columns.append(table.locate(name))
        else:
            columns += [table.locate(header) for header in name.split(",")]
    return list(dict.fromkeys(columns))


def keep_rows(table: Table, conditions: Sequence[Condition]) -> None:
    """Leave in the table only the rows that meet all the conditions, and note how many they are."""
    for condition in conditions:
        if not condition.required and not table.matching(condition.column):
            table.guess(
                f"{table.name} has no column {condition.column!r}, so all its rows were used."
            )
            continue

        column = table.locate(condition.column)
        if condition.test in _COMPARISONS:
            keep = _rows_in_range(table, column, condition)
        else:
            keep = _rows_by_label(table, column, condition)
        if not keep.any():
            raise InputError(f"{table.name} has no row left with {condition}.")

        table.notes.append(f"Kept the {keep.sum():,} of {len(table):,} rows with {condition}.")
        table.leave_out(~keep, None)
        table.conditions.append(condition)


def with_row_numbers(table: Table, group: Columns | None) -> Table:
    """The table, with a column 'row' if that is the group and it has none."""
    if group not in (ROW, [ROW]) or table.matching(ROW):
        return table
    cells = np.column_stack([table.cells, table.rows.astype(object)])
    return replace(table, headers=[*table.headers, ROW], cells=cells)


def group_labels(table: Table) -> np.ndarray:
    """Each row's group."""
    texts = [table.texts(column) for column in table.group]
    labels, *others = (np.where(text == "", "blank", text) for text in texts)
    for text in others:
        labels = labels + BETWEEN_LABELS + text
    return labels


def conditions_for(groups: Groups, label: str) -> list[Condition]:
    """What chooses one group's rows in another file, if that has the same columns."""
    if not groups.columns:
        return []
    values = label.split(BETWEEN_LABELS, maxsplit=len(groups.columns) - 1)
    return [
        Condition(column, "=", (value,), required=False)
        for column, value in zip(groups.columns, values, strict=False)
    ]


def _rows_in_range(table: Table, column: int, condition: Condition) -> np.ndarray:
    """Which rows meet a condition such as 'age>=3'."""
    limit = parse_number(condition.values[0])
    if limit is None:
        raise InputError(f"{option('where')} {condition} needs a number after {condition.test}.")

    bare, _ = table.without_plus(column)
    values = bare.numbers(column, lowest=-np.inf)
    return _COMPARISONS[condition.test](values, limit)


def _rows_by_label(table: Table, column: int, condition: Condition) -> np.ndarray:
    """Which rows meet a condition such as 'lake=A,B' or 'sex!=U'."""
    labels = table.texts(column)
    present = list(dict.fromkeys(labels))

    named = []
    for value in _alternatives(condition, present):
        meant = _labels_meant(value, present)
        if meant:
            named += meant
        elif condition.test == "=":
            raise InputError(
                f"{table.name} has no row with {condition.column} = {value}. "
                f"The values there are {listing(map(repr, present), most=12)}."
            )
        else:
            table.caution(f"No row has {condition.column} = {value}, so none was left out.")

    is_named = pd.Series(labels, dtype=object).isin(named).to_numpy()
    return is_named if condition.test == "=" else ~is_named


def _alternatives(condition: Condition, present: list[str]) -> list[str]:
    """The condition's values, with 'A,B' split in two unless that is itself a label."""
    values = []
    for value in condition.values:
        if _labels_meant(value, present):
            values.append(value)
        else:
            values += value.split(",")
    return values


def _labels_meant(value: str, present: list[str]) -> list[str]:
    """The labels that the value means: itself, or else the same word or number spelt otherwise."""
    value = "" if is_missing(value) else clean(value)
    if value in present:
        return [value]

    number = parse_number(value)
    return [
        label
        for label in present
        if label.casefold() == value.casefold()
        or (number is not None and parse_number(label) == number)
    ]
