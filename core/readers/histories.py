"""Capture histories: one text column, or a column of 0 and 1 for each occasion."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..limits import LARGEST_COUNT, within_limit
from ..notes import Guess
from ..spelling import option
from ..tables import Columns, Table
from ..tables.headers import clean, key, numbered
from ..tables.leftovers import (
    LABEL_ROLES,
    MEASUREMENTS,
    account_for_rest,
    find_counts,
    is_row_number,
)
from ..tables.numbers import parse_number
from ..tables.selection import claim_group_columns, group_labels
from ..tagging import Captures, from_histories

_DESCRIPTIVE_ROLES = ("id", "tag", "count", "total", "released", "recaptured", "marked")
_NEVER_OCCASIONS = (*_DESCRIPTIVE_ROLES, *LABEL_ROLES, *MEASUREMENTS)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_FEWEST_LIVE_DEAD_DIGITS = 4  # two digits are far more likely a Petersen study than one pair


class _Histories(NamedTuple):
    """Whether the fish of each row were caught on each occasion."""

    seen: np.ndarray  # by row and occasion
    times: np.ndarray | None = None  # of the occasions, if they are not evenly spaced


class _OccasionColumns(NamedTuple):
    """The columns that are occasions, in order."""

    columns: list[int]
    times: np.ndarray | None = None  # if they are not evenly spaced


def holds_histories(table: Table) -> bool:
    """Whether a column is headed as histories, or several are of 0 and 1."""
    return bool(table.with_role("history")) or len(_binary_columns(table)) > 1


def read_histories(table: Table, group: Columns | None, known_live: bool) -> Captures:
    """The captures in a table of histories.

    `known_live` says that the user has counted the occasions, so the digits are not live–dead
    pairs.
    """
    if group:
        claim_group_columns(table, group)
    if not holds_histories(table):
        _assume_history_column(table)
    if table.with_role("history"):
        seen, times = _from_text(table, known_live)
    else:
        seen, times = _from_columns(table)

    count_column = _count_column(table, seen)
    if count_column is None:
        counts = np.ones(len(table))
    else:  # a negative count is of fish lost on their last capture
        counts = table.numbers(count_column, whole=True, lowest=-LARGEST_COUNT, required=True)

    ever_caught = seen.any(axis=1)
    table.leave_out(~ever_caught, "never caught", Guess)
    if not len(table):
        raise InputError(f"{table.name} records no captures.")

    labels = group_labels(table, group) if group else None
    missing_role = "count" if count_column is None else None
    notes = account_for_rest(table, MEASUREMENTS, missing_role)
    return from_histories(seen[ever_caught], counts[ever_caught], times, labels, notes)


def _count_column(table: Table, seen: np.ndarray) -> int | None:
    """The column that says how many fish had each history; None if each row is one fish."""
    column = table.find("count")
    if column is not None:
        return column
    if any(is_row_number(table, tag_column) for tag_column in table.with_role("id", "tag")):
        return None
    _, history_of_row = np.unique(seen, axis=0, return_inverse=True)
    return find_counts(table, history_of_row.ravel(), "count", evenly_spaced=False)


def _without_unsampled(table: Table, histories: _Histories, unsampled: np.ndarray) -> _Histories:
    """The histories without the occasions that were not sampled. The rest keep their times."""
    if not unsampled.any():
        return histories

    times = histories.times
    if times is None:
        times = np.arange(len(unsampled), dtype=float)
    sampled = ~unsampled
    table.guess(
        f"Read the dots at occasion {listing(np.flatnonzero(unsampled) + 1)} as not sampled. The "
        f"others are numbered 1 to {sampled.sum()}, and keep their spacing in time."
    )
    return _Histories(histories.seen[:, sampled], times[sampled])


# Histories as text, such as 0110


def _assume_history_column(table: Table) -> None:
    """Take the one unknown column that is all strings of 0 and 1, or refuse the table."""
    candidates = [
        column
        for column in table.free()
        if table.role_of(column) is None and table.test(column, _is_history).all()
    ]
    if len(candidates) != 1:
        raise InputError(
            f"{table.name} is not a mark–recapture table that yearclass knows. "
            f"{table.describe_columns()} It needs 'caught' and 'recaptured', a 'history' column, "
            "a 0/1 column for each occasion, or 'tag' with 'date' or 'occasion'. Name any that "
            f"has another header, as in {table.option('caught')}."
        )
    table.assume({candidates[0]: "history"})


def _is_history(cell: object) -> bool:
    text = clean(cell)
    return len(text) > 1 and set(text) <= {"0", "1"}


def _from_text(table: Table, known_live: bool) -> _Histories:
    column = table.require("history")
    table.leave_out_missing(column)
    # A spreadsheet keeps the leading zeros of '0110 and of ="0110".
    texts = pd.Series(table.texts(column), dtype=object).str.strip("'=\"")
    table.refuse(
        ~texts.str.fullmatch("[01.]+").to_numpy(bool),
        column,
        "is not made of 0 and 1. Only live recaptures in one state can be read",
    )
    _require_equal_lengths(table, column, texts)

    characters = np.frombuffer("".join(texts).encode(), "S1").reshape(len(texts), -1)
    seen = characters == b"1"
    if not known_live:
        _refuse_live_dead_pairs(table, seen)

    is_dot = characters == b"."
    unsampled = is_dot.all(axis=0)
    table.refuse(
        is_dot[:, ~unsampled].any(axis=1),
        column,
        "has a dot for an occasion that was sampled for other fish. Occasions not sampled must be "
        f"the same for all: choose such fish with {option('where')}, or give them a file of their "
        "own",
    )
    return _without_unsampled(table, _Histories(seen), unsampled)


def _require_equal_lengths(table: Table, column: int, texts: pd.Series) -> None:
    """Refuse any history that is shorter than the longest."""
    lengths = texts.str.len().to_numpy()
    occasions = lengths.max()
    within_limit(occasions, "occasions", table.name)

    problem = f"is shorter than the longest history, of {occasions} occasions. "
    if not texts.str.startswith("0").any():
        problem += "A spreadsheet has probably dropped its leading zeros. "
    problem += "Store the column as text, with a digit for every occasion"
    table.refuse(lengths < occasions, column, problem)


def _refuse_live_dead_pairs(table: Table, seen: np.ndarray) -> None:
    """Refuse MARK's LDLD… form, in which no history starts with a D and nothing follows one."""
    digits = seen.shape[1]
    seen = seen[seen.any(axis=1)]
    if digits % 2 == 1 or digits < _FEWEST_LIVE_DEAD_DIGITS or not len(seen):
        return

    first_capture = seen.argmax(axis=1)
    all_start_alive = (first_capture % 2 == 0).all()
    later_captures = seen.sum(axis=1, keepdims=True) - seen.cumsum(axis=1)
    seen_again = seen & (later_captures > 0)
    any_seen_after_death = seen_again[:, 1::2].any()

    if all_start_alive and not any_seen_after_death:
        times = list(range(1, digits + 1))
        raise InputError(
            f"{table.name} looks like live–dead or known-fate data, with a pair of digits for each "
            f"of {digits // 2} occasions: no history starts at an even place, or goes on after "
            f"one. Only live recaptures can be analysed. If these are {digits} occasions of live "
            f"recaptures, say so with {option('times', times)}."
        )


# A column for each occasion


def _binary_columns(table: Table) -> list[int]:
    """Columns that are mostly 0 and 1. A stray value in one is an error, not a reason to skip."""
    return [
        column
        for column in table.free()
        if table.headers[column]
        and table.role_of(column) not in _NEVER_OCCASIONS
        and table.mostly(column, lambda cell: parse_number(cell) in (0, 1))
    ]


def _from_columns(table: Table) -> _Histories:
    columns, times = _occasion_columns(table)
    within_limit(len(columns), "occasions", table.name)
    tag_columns = table.with_role("id", "tag")
    if tag_columns:
        table.leave_out_missing(tag_columns[0])

    values = np.column_stack([table.numbers(column, whole=True) for column in columns])
    unsampled = np.array([table.test(column, _is_dot).all() for column in columns])
    has_zeros = (values == 0).any()
    for occasion, column in enumerate(columns):
        table.refuse(values[:, occasion] > 1, column, "is not 0 or 1")
        if has_zeros and not unsampled[occasion]:
            is_blank = np.isnan(values[:, occasion])
            table.refuse(is_blank, column, "is missing. Write 0 if the fish was not caught")
        table.used[column] = "occasions"

    if np.isnan(values[:, ~unsampled]).any():
        table.guess("The histories have no zeros, so blanks were read as not caught.")
    return _without_unsampled(table, _Histories(values == 1, times), unsampled)


def _is_dot(cell: object) -> bool:
    return clean(cell) == "."


def _occasion_columns(table: Table) -> _OccasionColumns:
    """A numbered series such as t1, t2, t3, if there is one; or else every column of 0 and 1."""
    binary_columns = _binary_columns(table)
    stem = _stem_of_series(table, binary_columns)
    if stem is not None:
        return _numbered_series(table, stem)

    headers = tuple(key(table.headers[column]) for column in binary_columns)
    if headers != _ORDINALS[: len(headers)]:
        table.guess(
            f"Took {table.titles(binary_columns)} as the occasions, in that order. Set aside any "
            f"that is not one with {option('ignore')}."
        )
    return _OccasionColumns(binary_columns)


def _stem_of_series(table: Table, columns: list[int]) -> str | None:
    """'t', if more of these headers are like t1 and t2 than like any other series."""
    stems: Counter[str] = Counter()
    for column in columns:
        label = numbered(table.headers[column])
        if label is not None:
            stem, _, _ = label
            stems[stem] += 1

    if not stems:
        return None
    commonest, uses = stems.most_common(1)[0]
    return commonest if uses > 1 else None


def _numbered_series(table: Table, series_stem: str) -> _OccasionColumns:
    """The columns with this stem, in the order of their numbers. Uneven numbers are times."""
    number_of_column = {}
    for column in table.free():
        label = numbered(table.headers[column])
        if label is None:
            continue
        stem, number, _ = label
        if stem == series_stem:
            number_of_column[column] = number

    columns = sorted(number_of_column, key=lambda column: number_of_column[column])
    times = np.array([number_of_column[column] for column in columns], float)
    evenly_spaced = len(set(np.diff(times))) == 1
    if evenly_spaced:
        return _OccasionColumns(columns)

    table.guess(
        f"Took the numbers in {table.titles(columns)} as their times: see {option('times')}."
    )
    return _OccasionColumns(columns, times - times[0])
