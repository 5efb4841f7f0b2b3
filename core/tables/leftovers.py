"""The columns that a reader has not recognised. Each is used, refused or named.

They are judged by their contents, since no list of headers can be complete. Here `cells` gives,
for each row, the place that it fills in the reader's data, such as its age or its year and age.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ..errors import InputError, MixedSamples, listing
from ..spelling import option
from .header_row import is_value
from .headers import hints_at, role_and_unit, words_of
from .table import Table

LABEL_ROLES = ("group", "species", "year", "date", "month", "quarter", "sample", "occasion")
MEASUREMENTS = ("length", "weight", "stock_weight", "age", "sd", "maturity")
_NEVER_COUNTS = (*LABEL_ROLES, *MEASUREMENTS, "lower", "mid", "upper", "tag", "time")
_SERIES = ("ages", "years", "samples", "length classes")  # what wide tables use columns as

# These are judgements.
_FEWEST_CLASSES = 3  # in each sample of a table of frequencies
_FEWEST_ROWS_PER_LABEL = 1.5  # on average; with fewer, a column names rows and not samples
_MANY_RISES = 8  # counts do not rise through so many rows, though serial numbers do
_STEP_TOLERANCE = 0.02  # relative, for the steps between labels that have been rounded
_TOTAL_TOLERANCE = 0.01  # relative, for a total of values that have been rounded
_LONGEST_LABEL = 20  # characters of a label that a note shows

# These keep a search short.
_MOST_LABELS_TRIED = 10
_MOST_LABELS_COMBINED = 4
_VALUES_SEARCHED_FOR_TOTALS = 50


# A column of counts


def find_counts(table: Table, classes: np.ndarray, role: str, evenly_spaced: bool) -> int | None:
    """The column of counts, if the rows are a table of frequencies and not a list of fish.

    `classes` is each row's age, length or history, as a number. A table has each class once in
    each sample, where a list repeats them. The column is used as `role`.
    """
    counts = _possible_counts(table, classes, evenly_spaced)
    if not counts:
        return None

    varying = [column for column in counts if table.varies(column)]
    counts = varying or counts
    column = _evident_counts(table, counts)
    if column is None:
        titles = ",".join(map(table.title, counts))
        raise InputError(
            f"{table.name} looks like a table of frequencies, and {table.titles(counts)} could "
            f"hold the numbers of fish. Name that column with {table.option(role)}. If each row "
            f"is one fish, give {option('ignore', titles)}."
        )

    table.assume({column: role})
    return table.find(role)


def mostly_one_step(steps: np.ndarray) -> bool:
    """Whether values mostly rise by their smallest step, as the classes of a table do."""
    rises = steps[steps > 0]
    if not len(rises):
        return False
    is_smallest = np.isclose(steps, rises.min(), rtol=_STEP_TOLERANCE)
    return bool(is_smallest.mean() > 0.5)


def _possible_counts(table: Table, classes: np.ndarray, evenly_spaced: bool) -> list[int]:
    """The columns of numbers which, taken as counts, leave the rows a table of frequencies."""
    candidates = [column for column in table.free() if _could_count(table, column, evenly_spaced)]
    if not candidates:
        return []

    labels = [
        column
        for column in table.columns
        if _could_label(table, column, rows_each=_FEWEST_CLASSES)
        and (column not in table.used or table.role_of(column) in LABEL_ROLES)
    ]

    counts = []
    for column in candidates:
        other_labels = [label for label in labels if label != column]
        if _is_tabulated(classes, table.codes(*other_labels), evenly_spaced):
            counts.append(column)
    return counts


def _could_count(table: Table, column: int, evenly_spaced: bool) -> bool:
    if not table.is_numeric(column) or table.role_of(column) in _NEVER_COUNTS:
        return False
    if is_row_number(table, column):
        return False
    if evenly_spaced:
        return True

    # Beside capture histories, a column of 0s and 1s is an occasion or a flag.
    return np.nanmax(np.abs(table.rough_numbers(column)), initial=0) > 1


def _is_tabulated(classes: np.ndarray, samples: np.ndarray, evenly_spaced: bool) -> bool:
    """Whether the rows run through the classes, as those of a table of frequencies do."""
    rows = pd.DataFrame({"sample": samples, "class": classes}).dropna()
    if len(rows) < _FEWEST_CLASSES:
        return False
    if evenly_spaced and mostly_one_step(np.diff(rows["class"])):
        return True

    # The rows are in some other order, so look within each sample.
    if rows.duplicated().any() or len(rows) < _FEWEST_CLASSES * rows["sample"].nunique():
        return False
    if not evenly_spaced:
        return True
    steps = rows.sort_values("class").groupby("sample")["class"].diff().dropna()
    return mostly_one_step(steps.to_numpy())


def _evident_counts(table: Table, counts: list[int]) -> int | None:
    """The one of these columns that clearly holds the counts, by its header or its values."""
    hinted = [
        column for column in counts if hints_at(table.headers[column], "count", "catch", "percent")
    ]
    likely = hinted or counts
    if len(likely) > 1:
        return None

    column = likely[0]
    if table.role_of(column) not in (None, "id", "total"):  # 'No' and 'Total' may count fish
        return None

    whole = np.nansum(table.rough_numbers(column) % 1) == 0
    if hinted or (whole and table.varies(column)):
        return column
    return None


# Columns that separate samples


def split_cells(table: Table, cells: np.ndarray, *columns: int) -> np.ndarray:
    """Number the rows' cells again, so that rows differing in these columns share none."""
    cell_numbers, _ = pd.factorize(cells)
    return cell_numbers * len(table) + table.codes(*columns)


def require_one_sample(table: Table, cells: np.ndarray, blamed: int, can_pool: bool) -> None:
    """Refuse rows that fill the same cell, unless they differ in a column that was ignored.

    That exception is made only if the reader `can_pool` them. The error quotes the column `blamed`
    if no column tells the rows apart.
    """
    if can_pool:
        cells = split_cells(table, cells, *table.ignored)
    repeated = _repeated(cells)
    if not repeated.any():
        return

    columns = separating_columns(table, cells)
    if columns:
        raise mixed_samples(table, columns, can_pool)
    table.refuse(repeated, blamed, "appears twice, and no column tells the two rows apart")


def separating_columns(table: Table, cells: np.ndarray) -> list[int]:
    """The fewest columns of labels within which no cell is repeated; none if there are none."""
    labels = [
        column
        for column in table.free()
        if _could_label(table, column) and table.role_of(column) not in MEASUREMENTS
    ]
    labels.sort(key=lambda column: not _is_evident_label(table, column))  # the evident ones first

    for size in range(1, _MOST_LABELS_COMBINED + 1):
        for columns in combinations(labels[:_MOST_LABELS_TRIED], size):
            if not _repeated(split_cells(table, cells, *columns)).any():
                return sorted(columns)
    return []


def mixed_samples(table: Table, columns: Sequence[int], can_pool: bool = False) -> MixedSamples:
    """The error for a table whose samples these columns tell apart."""
    count = table.count_distinct(*columns)
    cause = f"{table.name} holds {count:,} samples, told apart by {table.titles(columns)}."
    return MixedSamples(cause, [table.title(column) for column in columns], can_pool)


def refuse_if_never_pooled(table: Table, column: int) -> None:
    """Refuse to pool species, which share no curve, or a total, which counts its parts again."""
    if table.role_of(column) == "species":
        raise mixed_samples(table, [column], can_pool=True)

    title = table.title(column)
    for label in pd.unique(table.texts(column))[:_VALUES_SEARCHED_FOR_TOTALS]:
        if role_and_unit(label).role == "total":
            cause = f"{table.name}: the rows with {title} {label!r} may count the others again."
            raise MixedSamples(cause, [title], can_pool=True)


def _repeated(cells: np.ndarray) -> np.ndarray:
    """Which rows fill a cell that an earlier row has filled."""
    return pd.Series(cells).duplicated().to_numpy()


def _could_label(table: Table, column: int, rows_each: float = _FEWEST_ROWS_PER_LABEL) -> bool:
    """Whether the column has several values, with at least `rows_each` rows to each on average."""
    return 1 < table.count_distinct(column) <= len(table) / rows_each


def _is_evident_label(table: Table, column: int) -> bool:
    """Whether the column holds words, or has a header such as 'year' that says it is a label."""
    return table.role_of(column) in LABEL_ROLES or not table.is_numeric(column)


# Whatever is left


def account_for_rest(
    table: Table, harmless: Sequence[str] = (), may_be: str | None = None
) -> tuple[str, ...]:
    """Name every unused column that could matter, and return all the table's notes.

    `harmless` are the roles that cannot matter to this reader. `may_be` is a role that no column
    had, and that an unknown column of numbers might have.
    """
    pooled = []
    passed_over = []
    for column in _unexplained(table, harmless):
        if not table.varies(column):
            # One label for all the rows changes nothing, but one number might be a count.
            if table.role_of(column) not in LABEL_ROLES and table.mostly(column, is_value):
                passed_over.append(column)
        elif _could_label(table, column) and _is_evident_label(table, column):
            pooled.append(column)
        else:
            passed_over.append(column)

    for column in pooled:
        refuse_if_never_pooled(table, column)
    if pooled:
        table.guess(_note_on_pooled(table, pooled))
    if passed_over:
        table.guess(_note_on_passed_over(table, passed_over, may_be))
    return table.account()


def is_row_number(table: Table, column: int) -> bool:
    """Whether the column only numbers or names the rows."""
    if len(table) < 2 or table.repeats(column):
        return False

    header = table.headers[column]
    role = table.role_of(column)
    may_be_id = not header or role in ("id", "tag") or hints_at(header, "id", "tag")
    if not table.is_numeric(column):
        return may_be_id
    if {"id", "tag"} & set(words_of(header)):
        return True

    steps = np.diff(table.rough_numbers(column))
    rises_by_one = bool((steps == 1).all())
    if may_be_id:
        # 'No' may count fish, but counts do not rise from the first row to the last.
        always_rises = len(table) >= _MANY_RISES and bool((steps > 0).all())
        return rises_by_one or always_rises
    return rises_by_one and column == 0 and table.has_header and role is None


def _unexplained(table: Table, harmless: Sequence[str]) -> list[int]:
    """The free columns, less those that are known not to matter."""
    chosen_by_user = set()
    for condition in table.conditions:
        if condition.test == "=":
            chosen_by_user.update(table.matching(condition.column))

    return [
        column
        for column in table.free()
        if table.role_of(column) not in harmless
        and column not in chosen_by_user
        and not is_row_number(table, column)
        and not _is_row_total(table, column)
    ]


def _is_row_total(table: Table, column: int) -> bool:
    """Whether this is the total of a wide table's row, as its header says."""
    series = [used for used, use in table.used.items() if use in _SERIES]
    if not series or table.role_of(column) != "total":
        return False

    sums = np.nansum([table.rough_numbers(used) for used in series], axis=0)
    stated = np.nan_to_num(table.rough_numbers(column))
    return bool(np.allclose(stated, sums, rtol=_TOTAL_TOLERANCE, atol=1))


def _note_on_pooled(table: Table, columns: list[int]) -> str:
    described = []
    for column in columns:
        labels = [text[:_LONGEST_LABEL] or "blank" for text in pd.unique(table.texts(column))]
        described.append(f"{table.titles([column])} ({listing(labels, most=4)})")
    return (
        f"Pooled rows that differ in {listing(described, most=20)}. "
        f"To keep them apart, give {option('group')} or {option('where')}."
    )


def _note_on_passed_over(table: Table, columns: list[int], may_be: str | None) -> str:
    note = f"Passed over {table.titles(columns)}."
    numeric = [column for column in columns if table.is_numeric(column)]
    if may_be and numeric:
        note += f" If the {may_be} is there, give {table.option(may_be)}."
    if any(_could_label(table, column) for column in numeric):
        note += f" For one that separates samples, give {option('group')} or {option('where')}."
    return note
