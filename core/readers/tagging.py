"""Mark–recapture tables: m-arrays, Schnabel tables, capture histories and tag logs."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from ..errors import InputError, choose
from ..limits import LARGEST_COUNT, within_limit
from ..reading import ReadOptions, Source, Table, load_table
from ..reading.headers import key, numbered, role_and_unit
from ..reading.numbers import is_missing, parse_number
from ..tagging import Captures, from_histories
from .mark import read_inp

_PERIODS = {"day": "D", "week": "W", "month": "M", "year": "Y"}
_DESCRIPTIVE = ("id", "tag", "count", "group", "length", "weight", "age", "total", "year", "date")


def read_captures(
    source: Source | Captures,
    *,
    group: str | None = None,
    times: Sequence[float] | None = None,
    period: str = "day",
    inp_groups: int | None = None,
    **options: Unpack[ReadOptions],
) -> Captures:
    """Read an m-array, a Schnabel table, capture histories, a MARK .inp file or a tag log.

    `group` names a column by which to fill `Captures.groups` (for .inp files any name asks for
    the count columns). `times` places unevenly spaced occasions. `period` pools a log's dates
    into occasions. `inp_groups` says how many of an .inp file's numbers are counts.
    """
    if isinstance(source, Captures):
        captures = source
    elif isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".inp":
        captures = read_inp(Path(source), group is not None, inp_groups, options.get("encoding"))
    else:
        captures = _from_table(load_table(source, [group], **options), group, period)
    if times is None:
        return captures
    if len(times) != len(captures.caught):
        raise InputError(f"There are {len(captures.caught)} occasions but {len(times)} times.")
    placed = np.array(times, float)
    groups = {label: replace(part, times=placed) for label, part in captures.groups.items()}
    return replace(captures, times=placed, groups=groups)


def _from_table(table: Table, group: str | None, period: str) -> Captures:
    # FSA's tables head their columns n, m and R.
    if {"n", "m"} <= set(map(key, table.headers)) and not table.with_role("caught"):
        spelt = {"n": "caught", "m": "recaptured", "R": "released", "r": "released"}
        if "R" in table.headers:
            del spelt["r"]
        table.headers = [spelt.get(header, header) for header in table.headers]
    if table.with_role("caught", "catch") and table.with_role("released", "recaptured"):
        if group is not None:
            raise InputError("A table of totals cannot be split by --group. Give one file a group.")
        return _summary(table)
    column = None if group is None else table.require("group", named=group)
    table.leave_out_missing(column)
    if table.with_role("history"):
        return _histories(table, column, _history_text(table))
    dated = table.with_role("tag", "id") and table.with_role("date", "year", "occasion")
    if dated and not _binary_columns(table)[1:]:
        return _log(table, column, _PERIODS[choose(period, _PERIODS, "period")])
    return _histories(table, column, _history_columns(table))


def _summary(table: Table) -> Captures:
    order = table.find("occasion", "sample")
    clock = table.find("time", "date")
    if order is not None:  # only a last row, of totals, may go unlabelled
        table.refuse(np.r_[table.test(order, is_missing)[:-1], False], order, "is missing")
    table.leave_out_missing(order)
    within_limit(len(table), "occasions", table.name)
    if order is not None and table.test(order, lambda c: parse_number(c) is not None).all():
        labels = table.numbers(order)
        table.refuse(pd.Series(labels).duplicated().to_numpy(), order, "appears twice")
        rank = np.argsort(labels)
        table.cells, table.rows = table.cells[rank], table.rows[rank]
    caught_column = table.require("caught", "catch")
    caught = table.numbers(caught_column, whole=True, required=True)
    last = np.arange(len(table)) == len(table) - 1
    released_column = table.find("released")
    if released_column is None:
        table.notes.append("There is no column of releases, so every fish was taken as put back.")
        released = caught
    else:
        released = _counts_with_blank(table, released_column, last)
        table.refuse(released > caught, released_column, "is more than were caught")
    m_array = _m_array(table)
    if m_array is None:
        column = table.require("recaptured")
        recaptured = _counts_with_blank(table, column, last[::-1])
        table.refuse(recaptured > caught, column, "is more than were caught")
        marked = np.r_[0, np.cumsum(released - recaptured)[:-1]]
        table.refuse(recaptured > marked, column, "is more than had been marked and released")
    else:
        recaptured = m_array.sum(0)
        blamed = caught_column if released_column is None else released_column
        table.refuse(m_array.sum(1) > released, blamed, "is fewer than this row's recaptures")
        table.refuse(recaptured > caught, caught_column, "is fewer than this occasion's recaptures")
    times = None if clock is None else _times(table, clock)
    return Captures(caught, released, recaptured, m_array, times, notes=table.account())


def _counts_with_blank(table: Table, column: int, may_be_blank: np.ndarray) -> np.ndarray:
    counts = table.numbers(column, whole=True)
    table.refuse(np.isnan(counts) & ~may_be_blank, column, "is missing. Write 0 if there were none")
    return np.nan_to_num(counts)


def _times(table: Table, column: int) -> np.ndarray:
    if column in table.with_role("time"):
        return table.numbers(column, required=True)
    days = table.dates(column)
    table.refuse(np.isnat(days), column, "is missing, and a date is needed")
    return (days - days[0]).astype(float)


def _m_array(table: Table) -> np.ndarray | None:
    size = len(table)
    found = {c: numbered(h) for c, h in enumerate(table.headers) if c not in table.used}
    columns = {c: label[1] for c, label in found.items() if label}
    if not columns:
        return None
    if sorted(set(columns.values()) - {1}) != list(range(2, size + 1)) or len(columns) > size:
        raise InputError(
            f"{table.name} has {size} occasions, so its m-array needs one column each for next_2 "
            f"to next_{size}. {table.describe_columns()}"
        )
    m_array = np.zeros((size, size))
    for column, occasion in columns.items():
        too_early = np.arange(1, size + 1) >= occasion
        counts = _counts_with_blank(table, column, too_early)
        table.refuse(too_early & (counts > 0), column, "counts recaptures before their release")
        m_array[:, occasion - 1] = counts
        table.used[column] = "the m-array"
    return m_array


def _history_text(table: Table) -> np.ndarray:
    column = table.require("history")
    table.leave_out_missing(column)
    texts = pd.Series(table.texts(column), dtype=object).str.strip("'=\"")
    table.refuse(~texts.str.fullmatch("[01]+").to_numpy(bool), column, "is not made of 0 and 1")
    lengths = texts.str.len().to_numpy()
    within_limit(lengths.max(), "occasions", table.name)
    zeros_lost = not texts.str.startswith("0").any()
    cause = "A spreadsheet has probably dropped its leading zeros. " * zeros_lost
    table.refuse(
        lengths < lengths.max(),
        column,
        f"is shorter than the longest history, of {lengths.max()} occasions. {cause}"
        "Store the column as text, with a digit for every occasion",
    )
    return np.frombuffer("".join(texts).encode(), "S1").reshape(len(texts), -1) == b"1"


def _binary_columns(table: Table) -> list[int]:
    """Columns that are mostly 0 and 1. A stray value in one is an error, not a reason to skip."""
    columns = []
    for column, header in enumerate(table.headers):
        if column in table.used or not header or role_and_unit(header)[0] in _DESCRIPTIVE:
            continue
        binary = table.test(column, lambda cell: parse_number(cell) in (0, 1))
        if binary.sum() > 0.5 * (~table.test(column, is_missing)).sum():
            columns.append(column)
    return columns


def _history_columns(table: Table) -> np.ndarray:
    columns = _binary_columns(table)
    stems = {c: label[0] for c, header in enumerate(table.headers) if (label := numbered(header))}
    common = Counter(stems[column] for column in columns if column in stems).most_common(1)
    if common and common[0][1] >= 2:  # t1, t2, ... are the occasions; 'adult' is not one
        columns = [column for column, stem in stems.items() if stem == common[0][0]]
        columns.sort(key=lambda column: numbered(table.headers[column]) or ())
    if len(columns) < 2:
        raise InputError(
            f"{table.name} is not a mark–recapture table that yearclass knows. "
            f"{table.describe_columns()} It needs 'caught' with 'released' or 'recaptured', "
            "a 'history' column, a 0/1 column for each occasion, or 'tag' and 'date'."
        )
    within_limit(len(columns), "occasions", table.name)
    table.leave_out_missing(next(iter(table.with_role("id", "tag")), None))
    seen = np.column_stack([table.numbers(column, whole=True) for column in columns])
    for column, values in zip(columns, seen.T, strict=True):
        table.refuse(values > 1, column, "is not 0 or 1")
        if (seen == 0).any():
            table.refuse(np.isnan(values), column, "is missing. Write 0 if the fish was not caught")
        table.used[column] = "occasions"
    if np.isnan(seen).any():
        table.notes.append("The histories have no zeros, so blanks were read as not caught.")
    return seen == 1


def _histories(table: Table, group: int | None, seen: np.ndarray) -> Captures:
    column = table.find("count")
    counts = np.ones(len(table))
    if column is not None:
        counts = table.numbers(column, whole=True, lowest=-LARGEST_COUNT, required=True)
    ever = seen.any(axis=1)
    table.leave_out(~ever, "never caught")
    if not len(table):
        raise InputError(f"{table.name} records no captures.")
    labels = None if group is None else table.texts(group)
    return from_histories(seen[ever], counts[ever], groups=labels, notes=table.account())


def _log(table: Table, group: int | None, period: str) -> Captures:
    tag, when = table.require("tag", "id"), table.require("date", "year", "occasion")
    table.leave_out_missing(tag, when)
    if when in table.with_role("date"):
        periods = pd.DatetimeIndex(table.dates(when)).to_period(period)
        moment = periods.asi8.astype(float)
    else:
        moment = table.numbers(when, whole=True, highest=2200)
    times, occasion = np.unique(moment, return_inverse=True)
    within_limit(len(times), "occasions", table.name, "Pool dates with --period week or month.")
    fish, tags = pd.factorize(table.texts(tag))
    seen = np.zeros((len(tags), len(times)), bool)
    seen[fish, occasion] = True
    counts = np.ones(len(tags))
    if (fate := table.find("released")) is not None:
        words = pd.Series(table.texts(fate), dtype=object).str.casefold()
        kept = words.isin(["0", "no", "n", "false"]).to_numpy()
        put_back = words.isin(["1", "yes", "y", "true"]).to_numpy()
        table.refuse(~kept & ~put_back, fate, "is not yes, no, 1 or 0")
        last = len(times) - 1 - np.argmax(seen[:, ::-1], axis=1)
        table.refuse(kept & (occasion < last[fish]), fate, "says kept, but the tag is seen later")
        counts[fish[kept]] = -1
    labels = None
    if group is not None:
        labels = table.texts(group)[np.unique(fish, return_index=True)[1]]
        table.refuse(table.texts(group) != labels[fish], group, "differs from this tag's first row")
    if repeats := len(table) - int(seen.sum()):
        table.notes.append(f"{repeats:,} repeat captures within an occasion were counted once.")
    return from_histories(seen, counts, times - times[0], labels, table.account())
