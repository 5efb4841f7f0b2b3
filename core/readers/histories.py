"""Capture histories: one text column, or a column of 0 and 1 for each occasion."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..limits import LARGEST_COUNT, within_limit
from ..notes import Guess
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

_DESCRIPTIVE = ("id", "tag", "count", "total", "released", "recaptured", "marked")
_NOT_OCCASIONS = (*_DESCRIPTIVE, *LABEL_ROLES, *MEASUREMENTS)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")


class Histories(NamedTuple):
    seen: np.ndarray  # by row and occasion
    times: np.ndarray | None = None


def holds_histories(table: Table) -> bool:
    return bool(table.with_role("history")) or len(_binary_columns(table)) > 1


def read_histories(table: Table, group: Columns | None, known_live: bool) -> Captures:
    """`known_live` says that the user has counted the occasions, so they are not pairs."""
    if group:
        claim_group_columns(table, group)
    if not holds_histories(table):
        _find_history_column(table)
    if table.with_role("history"):
        seen, times = _from_text(table, known_live)
    else:
        seen, times = _from_columns(table)

    counts_at = table.find("count")
    single_fish = any(is_row_number(table, column) for column in table.with_role("id", "tag"))
    if counts_at is None and not single_fish:
        kinds = np.unique(seen, axis=0, return_inverse=True)[1].ravel()
        counts_at = find_counts(table, kinds, "count", evenly_spaced=False)
    counts = np.ones(len(table))
    if counts_at is not None:
        counts = table.numbers(counts_at, whole=True, lowest=-LARGEST_COUNT, required=True)
    ever = seen.any(axis=1)
    table.leave_out(~ever, "never caught", Guess)
    if not len(table):
        raise InputError(f"{table.name} records no captures.")

    labels = group_labels(table, group) if group else None
    notes = account_for_rest(table, MEASUREMENTS, "count" if counts_at is None else None)
    return from_histories(seen[ever], counts[ever], times, labels, notes)


def _find_history_column(table: Table) -> None:
    def is_history(cell: object) -> bool:
        return len(clean(cell)) > 1 and set(clean(cell)) <= set("01")

    found = [
        c for c in table.free() if table.role_of(c) is None and table.test(c, is_history).all()
    ]
    if len(found) != 1:
        raise InputError(
            f"{table.name} is not a mark–recapture table that yearclass knows. "
            f"{table.describe_columns()} It needs 'caught' and 'recaptured', a 'history' column, "
            "a 0/1 column for each occasion, or 'tag' with 'date' or 'occasion'. Name any that "
            "has another header, as in --column caught=COLUMN."
        )
    table.assume({found[0]: "history"})


def _from_text(table: Table, known_live: bool) -> Histories:
    column = table.require("history")
    table.leave_out_missing(column)
    texts = pd.Series(table.texts(column), dtype=object).str.strip("'=\"")
    table.refuse(
        ~texts.str.fullmatch("[01.]+").to_numpy(bool),
        column,
        "is not made of 0 and 1. Only live recaptures in one state can be read",
    )
    lengths = texts.str.len().to_numpy()
    within_limit(lengths.max(), "occasions", table.name)
    problem = f"is shorter than the longest history, of {lengths.max()} occasions. "
    if not texts.str.startswith("0").any():
        problem += "A spreadsheet has probably dropped its leading zeros. "
    problem += "Store the column as text, with a digit for every occasion"
    table.refuse(lengths < lengths.max(), column, problem)

    marks = np.frombuffer("".join(texts).encode(), "S1").reshape(len(texts), -1)
    if not known_live:
        _refuse_live_dead_pairs(table, marks == b"1")
    unsampled = (marks == b".").all(axis=0)
    table.refuse(
        (marks[:, ~unsampled] == b".").any(axis=1),
        column,
        "has a dot for an occasion that was sampled for other fish. Occasions not sampled must be "
        "the same for all: choose such fish with --where, or give them a file of their own",
    )
    return _without(table, Histories(marks == b"1"), unsampled)


def _refuse_live_dead_pairs(table: Table, seen: np.ndarray) -> None:
    """In MARK's LDLD… form no history starts with a D, and nothing follows one."""
    size = seen.shape[1]
    seen = seen[seen.any(axis=1)]
    if size % 2 or size < 4 or not len(seen):
        return
    first = seen.argmax(axis=1)
    later = np.cumsum(seen[:, ::-1], axis=1)[:, ::-1] - seen
    if (first % 2 == 0).all() and not (seen & (later > 0))[:, 1::2].any():
        times = ",".join(map(str, range(1, size + 1)))
        raise InputError(
            f"{table.name} looks like live–dead or known-fate data, with a pair of digits for each "
            f"of {size // 2} occasions: no history starts at an even place, or goes on after one. "
            f"Only live recaptures can be analysed. If these are {size} occasions of live "
            f"recaptures, say so with --times {times}."
        )


def _without(table: Table, histories: Histories, unsampled: np.ndarray) -> Histories:
    if not unsampled.any():
        return histories
    times = np.arange(len(unsampled), dtype=float) if histories.times is None else histories.times
    table.guess(
        f"Read the dots at occasion {listing(np.flatnonzero(unsampled) + 1)} as not sampled. The "
        f"others are numbered 1 to {(~unsampled).sum()}, and keep their spacing in time."
    )
    return Histories(histories.seen[:, ~unsampled], times[~unsampled])


def _binary_columns(table: Table) -> list[int]:
    """Columns that are mostly 0 and 1. A stray value in one is an error, not a reason to skip."""
    return [
        column
        for column in table.free()
        if table.headers[column]
        and table.role_of(column) not in _NOT_OCCASIONS
        and table.mostly(column, lambda cell: parse_number(cell) in (0, 1))
    ]


def _from_columns(table: Table) -> Histories:
    columns, times = _occasion_columns(table)
    within_limit(len(columns), "occasions", table.name)
    table.leave_out_missing(next(iter(table.with_role("id", "tag")), None))
    values = np.column_stack([table.numbers(column, whole=True) for column in columns])
    unsampled = np.array([table.test(c, lambda cell: clean(cell) == ".").all() for c in columns])
    for column, own, skipped in zip(columns, values.T, unsampled, strict=True):
        table.refuse(own > 1, column, "is not 0 or 1")
        if (values == 0).any() and not skipped:
            table.refuse(np.isnan(own), column, "is missing. Write 0 if the fish was not caught")
        table.used[column] = "occasions"
    if np.isnan(values[:, ~unsampled]).any():
        table.guess("The histories have no zeros, so blanks were read as not caught.")
    return _without(table, Histories(values == 1, times), unsampled)


def _occasion_columns(table: Table) -> tuple[list[int], np.ndarray | None]:
    """t1, t2, … are the occasions, and 'adult' is not one."""
    columns = _binary_columns(table)
    labels = {c: label for c in table.free() if (label := numbered(table.headers[c]))}
    common = Counter(labels[column][0] for column in columns if column in labels).most_common(1)
    if not common or common[0][1] < 2:
        if [key(table.headers[column]) for column in columns] != list(_ORDINALS[: len(columns)]):
            table.guess(
                f"Took {table.titles(columns)} as the occasions, in that order. Set aside any "
                "that is not one with --ignore."
            )
        return columns, None

    numbers = {column: label[1] for column, label in labels.items() if label[0] == common[0][0]}
    columns = sorted(numbers, key=numbers.__getitem__)
    times = np.array([numbers[column] for column in columns], float)
    if len(set(np.diff(times))) == 1:
        return columns, None
    table.guess(f"Took the numbers in {table.titles(columns)} as their times: see --times.")
    return columns, times - times[0]
