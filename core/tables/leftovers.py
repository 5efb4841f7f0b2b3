"""The columns that a reader has not recognised. Each is used, refused or named.

They are judged by their contents, since no list of headers can be complete.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ..errors import InputError, MixedSamples, listing
from .header_row import is_value
from .headers import hints_at, role_and_unit, words_of
from .table import Table

LABEL_ROLES = ("group", "species", "year", "date", "month", "quarter", "sample", "occasion")
MEASUREMENTS = ("length", "weight", "stock_weight", "age", "sd", "maturity")
_NEVER_COUNTS = (*LABEL_ROLES, *MEASUREMENTS, "lower", "mid", "upper", "tag", "time")
_SERIES = ("ages", "years", "samples", "length classes")  # what wide tables use columns as
_FEWEST_CLASSES = 3
_FEWEST_ROWS_PER_LABEL = 1.5  # on average; with fewer, a column names rows and not samples
_MANY_RISES = 8
_MOST_LABELS_TRIED = 10
_MOST_LABELS_COMBINED = 4


def find_counts(table: Table, classes: np.ndarray, role: str, evenly_spaced: bool) -> int | None:
    """The column of counts, if the rows are a table of frequencies and not a list of fish.

    `classes` is each row's age, length or history, as a number. A table has each class once in
    each sample, where a list repeats them.
    """
    candidates = [
        column
        for column in table.free()
        if table.is_numeric(column)
        and table.role_of(column) not in _NEVER_COUNTS
        and not is_row_number(table, column)
        and (evenly_spaced or np.nanmax(np.abs(table.rough_numbers(column)), initial=0) > 1)
    ]
    if not candidates:
        return None
    labels = [c for c in range(len(table.headers)) if _could_label(table, c, _FEWEST_CLASSES)]
    labels = [c for c in labels if c not in table.used or table.role_of(c) in LABEL_ROLES]
    counts = [
        column
        for column in candidates
        if _is_tabulated(classes, table.codes(*(c for c in labels if c != column)), evenly_spaced)
    ]
    varying = [column for column in counts if table.varies(column)]
    counts = varying or counts
    if not counts:
        return None

    named = [c for c in counts if hints_at(table.headers[c], "count", "catch", "percent")]
    likely = named or counts
    if len(likely) == 1 and table.role_of(likely[0]) in (None, "id", "total"):
        whole = not np.nansum(table.rough_numbers(likely[0]) % 1)
        if named or (whole and varying):
            table.assume({likely[0]: role})
            return table.find(role)
    raise InputError(
        f"{table.name} looks like a table of frequencies, and {table.titles(counts)} could hold "
        f"the numbers of fish. Name that column with {table.option(role)}. If each row is one "
        f'fish, give --ignore "{",".join(map(table.title, counts))}".'
    )


def split_cells(table: Table, cells: np.ndarray, *columns: int) -> np.ndarray:
    """Number the rows' cells again, so that rows differing in these columns share none."""
    return pd.factorize(cells)[0] * len(table) + table.codes(*columns)


def require_one_sample(table: Table, cells: np.ndarray, blamed: int, can_pool: bool) -> None:
    """Refuse rows that fill the same cell, unless they differ in a column that was ignored."""
    if can_pool:
        cells = split_cells(table, cells, *table.ignored)
    repeated = pd.Series(cells).duplicated().to_numpy()
    if not repeated.any():
        return
    if columns := separating_columns(table, cells):
        raise mixed_samples(table, columns, can_pool)
    table.refuse(repeated, blamed, "appears twice, and no column tells the two rows apart")


def separating_columns(table: Table, cells: np.ndarray) -> list[int]:
    """The fewest columns of labels within which no cell is repeated; none if there are none."""
    labels = [column for column in table.free() if _could_label(table, column)]
    labels = [column for column in labels if table.role_of(column) not in MEASUREMENTS]
    labels.sort(key=lambda c: table.is_numeric(c) and table.role_of(c) not in LABEL_ROLES)
    own = pd.factorize(cells)[0]
    for size in range(1, _MOST_LABELS_COMBINED + 1):
        for columns in combinations(labels[:_MOST_LABELS_TRIED], size):
            if not pd.Series(own * len(table) + table.codes(*columns)).duplicated().any():
                return sorted(columns)
    return []


def mixed_samples(table: Table, columns: Sequence[int], can_pool: bool = False) -> MixedSamples:
    count = table.count_distinct(*columns)
    cause = f"{table.name} holds {count:,} samples, told apart by {table.titles(columns)}."
    return MixedSamples(cause, [table.title(column) for column in columns], can_pool)


def account_for_rest(
    table: Table, harmless: Sequence[str] = (), may_be: str | None = None
) -> tuple[str, ...]:
    """Name every unused column that could matter, and return all the table's notes.

    `harmless` are the roles that cannot matter to this reader. `may_be` is a role that no column
    had, and that an unknown column of numbers might have.
    """
    named = (own.column for own in table.conditions if own.test == "=")
    chosen = {column for name in named for column in table.matching(name)}
    labels = []
    others = []
    for column in table.free():
        role = table.role_of(column)
        if role in harmless or column in chosen:
            continue
        if is_row_number(table, column) or _adds_up(table, column):
            continue
        if not table.varies(column):
            if role not in LABEL_ROLES and table.mostly(column, is_value):
                others.append(column)
        elif _could_label(table, column) and (role in LABEL_ROLES or not table.is_numeric(column)):
            labels.append(column)
        else:
            others.append(column)

    for column in labels:
        refuse_if_never_pooled(table, column)
    if labels:
        described = [f"{table.titles([c])} ({_values(table, c)})" for c in labels]
        table.guess(
            f"Pooled rows that differ in {listing(described, most=20)}. "
            "To keep them apart, give --group or --where."
        )
    if others:
        sentence = f"Passed over {table.titles(others)}."
        numeric = [column for column in others if table.is_numeric(column)]
        if may_be and numeric:
            sentence += f" If the {may_be} is there, give {table.option(may_be)}."
        if any(_could_label(table, column) for column in numeric):
            sentence += " For one that separates samples, give --group or --where."
        table.guess(sentence)
    return table.account()


def is_row_number(table: Table, column: int) -> bool:
    """Whether the column only numbers or names the rows."""
    if len(table) < 2 or table.repeats(column):
        return False
    header = table.headers[column]
    named = not header or table.role_of(column) in ("id", "tag") or hints_at(header, "id", "tag")
    if not table.is_numeric(column):
        return named
    if {"id", "tag"} & set(words_of(header)):
        return True
    if not named and column > 0:
        return False
    steps = np.diff(table.rough_numbers(column))
    by_ones = bool((steps == 1).all())
    if named:
        # 'No' may count fish, but counts do not rise from the first row to the last.
        return by_ones or (len(table) >= _MANY_RISES and bool((steps > 0).all()))
    return by_ones and table.has_header and table.role_of(column) is None


def _adds_up(table: Table, column: int) -> bool:
    """Whether this is the total of a wide table's row, as its header says."""
    series = [c for c, use in table.used.items() if use in _SERIES]
    if not series or table.role_of(column) != "total":
        return False
    sums = np.nansum([table.rough_numbers(own) for own in series], axis=0)
    return bool(np.allclose(np.nan_to_num(table.rough_numbers(column)), sums, rtol=0.01, atol=1))


def _could_label(table: Table, column: int, rows_each: float = _FEWEST_ROWS_PER_LABEL) -> bool:
    return 1 < table.count_distinct(column) <= len(table) / rows_each


def _is_tabulated(classes: np.ndarray, samples: np.ndarray, evenly_spaced: bool) -> bool:
    rows = pd.DataFrame({"sample": samples, "class": classes}).dropna()
    if len(rows) < _FEWEST_CLASSES:
        return False
    if evenly_spaced and mostly_one_step(np.diff(rows["class"])):
        return True
    if rows.duplicated().any() or len(rows) < _FEWEST_CLASSES * rows["sample"].nunique():
        return False
    steps = rows.sort_values("class").groupby("sample")["class"].diff().dropna()
    return not evenly_spaced or mostly_one_step(steps.to_numpy())


def mostly_one_step(steps: np.ndarray) -> bool:
    """Whether values mostly rise by their smallest step, as the classes of a table do."""
    rises = steps[steps > 0]
    if not len(rises):
        return False
    return bool(np.isclose(steps, rises.min(), rtol=0.02).mean() > 0.5)


def _values(table: Table, column: int) -> str:
    return listing((text[:20] or "blank" for text in pd.unique(table.texts(column))), most=4)


def refuse_if_never_pooled(table: Table, column: int) -> None:
    """Species do not share a curve, and a total added to its parts counts them twice."""
    if table.role_of(column) == "species":
        raise mixed_samples(table, [column], can_pool=True)
    labels = pd.unique(table.texts(column))
    totals = [label for label in labels[:50] if role_and_unit(label)[0] == "total"]
    if totals:
        raise MixedSamples(
            f"{table.name}: the rows with {table.title(column)} {totals[0]!r} may count the "
            "others again.",
            [table.title(column)],
            can_pool=True,
        )
