"""Chooses a table's rows by `--where`, and splits them by `--group`."""

import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..groups import Data, Groups
from ..limits import within_limit
from ..notes import announced
from .conditions import Condition
from .headers import clean
from .numbers import is_missing, parse_number
from .table import Table

Columns: TypeAlias = str | Sequence[str]
_BETWEEN_LABELS = " / "
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def named_columns(table: Table, names: Columns | None) -> list[int]:
    """The columns of 'lake', 'lake,year' or ['lake', 'year']."""
    columns = []
    for name in [names] if isinstance(names, str) else names or ():
        parts = [name] if table.matching(name) else name.split(",")
        columns += [table.locate(part) for part in parts]
    return list(dict.fromkeys(columns))


def keep_rows(table: Table, conditions: Sequence[Condition]) -> None:
    for condition in conditions:
        if not condition.required and not table.matching(condition.column):
            table.guess(
                f"{table.name} has no column {condition.column!r}, so all its rows were used."
            )
            continue
        column = table.locate(condition.column)
        keep = _passes(table, column, condition)
        if not keep.any():
            raise InputError(f"{table.name} has no row left with {condition}.")
        table.notes.append(f"Kept the {keep.sum():,} of {len(table):,} rows with {condition}.")
        table.leave_out(~keep, None)
        table.conditions.append(condition)
        if condition.test == "=" and not table.varies(column):
            table.labels.add(column)


def claim_group_columns(table: Table, group: Columns) -> list[int]:
    """Keep the group's columns from any other use, and leave out the rows that have no group."""
    columns = named_columns(table, group)
    table.leave_out_missing(*columns)
    table.used.update({c: "group" for c in columns if c not in table.used})
    return columns


def group_labels(table: Table, group: Columns) -> np.ndarray:
    """Each row's group, after leaving out the rows that have none."""
    return _labels(table, claim_group_columns(table, group))


def read_groups(table: Table, group: Columns, read: Callable[[Table], Data]) -> Groups[Data]:
    """Read the rows of each group as a table of their own."""
    columns = named_columns(table, group)
    table.leave_out_missing(*columns)
    codes, labels = pd.factorize(_labels(table, columns))
    within_limit(len(labels), "groups", table.name)

    parts = {}
    for code, label in enumerate(labels):
        part = table.part(codes == code)
        part.conditions += [Condition(part.title(c), "=", (part.texts(c)[0],)) for c in columns]
        part.labels.update(columns)
        parts[str(label)] = part
    groups = Groups(parts, tuple(map(table.title, columns)), tuple(table.notes))
    read_parts = groups.apply(lambda _, part: read(part))
    announced(read_parts.notes)
    return read_parts


def conditions_for(groups: Groups, label: str) -> list[Condition]:
    """What chooses one group's rows in another file, if that has the same columns."""
    values = label.split(_BETWEEN_LABELS, max(len(groups.columns) - 1, 0))
    pairs = zip(groups.columns, values, strict=False)
    return [Condition(column, "=", (value,), required=False) for column, value in pairs]


def _labels(table: Table, columns: list[int]) -> np.ndarray:
    labels = table.texts(columns[0])
    for column in columns[1:]:
        labels = labels + _BETWEEN_LABELS + table.texts(column)
    return labels


def _passes(table: Table, column: int, condition: Condition) -> np.ndarray:
    if condition.test in _COMPARISONS:
        limit = parse_number(condition.values[0])
        if limit is None:
            raise InputError(f"--where {condition} needs a number after {condition.test}.")
        numbers = table.copy().numbers_with_plus(column, lowest=-np.inf)
        return _COMPARISONS[condition.test](numbers[0], limit)

    texts = table.texts(column)
    present = list(dict.fromkeys(texts))
    wanted: list[str] = []
    for value in condition.values:
        for one in [value] if _same(value, present) else value.split(","):
            if not _same(one, present) and condition.test == "=":
                raise InputError(
                    f"{table.name} has no row with {condition.column} = {one}. "
                    f"The values there are {listing(map(repr, present), most=12)}."
                )
            if not _same(one, present):
                table.caution(f"No row has {condition.column} = {one}, so none was left out.")
            wanted += _same(one, present)
    return pd.Series(texts, dtype=object).isin(wanted).to_numpy() == (condition.test == "=")


def _same(value: str, present: list[str]) -> list[str]:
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
