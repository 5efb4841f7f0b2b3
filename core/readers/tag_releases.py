"""The marked fish put back on each occasion, which a table of totals may only imply."""

import numpy as np

from ..errors import InputError
from ..spelling import option
from ..tables import Table

_LEAST_SHARE_RELEASED = 0.5  # a judgement: a study puts back most of its catch, and kills few


def read_releases(
    table: Table,
    caught: np.ndarray,
    recaptured: np.ndarray,
    released_column: int | None,
    marked_column: int | None,
) -> np.ndarray:
    """The fish released on each occasion: all those caught, unless a column says otherwise."""
    if released_column is not None:
        released = _releases_in(table, released_column)
        table.refuse(released > caught, released_column, "is more than were caught")
        return released
    if marked_column is not None:
        return _releases_from_marked(table, marked_column, caught, recaptured)

    candidates = _possible_release_columns(table, caught, recaptured)
    if candidates:
        return _releases_in_unknown_column(table, candidates[0], caught, recaptured)
    table.guess("There is no column of releases, so every fish was taken as put back.")
    return caught


def counts_with_blanks(table: Table, column: int, may_be_blank: np.ndarray) -> np.ndarray:
    """The column's counts. A blank is zero in the rows that `may_be_blank`, and else refused."""
    counts = table.numbers(column, whole=True)
    table.refuse(np.isnan(counts) & ~may_be_blank, column, "is missing. Write 0 if there were none")
    return np.nan_to_num(counts)


def marked_at_large(released: np.ndarray, recaptured: np.ndarray) -> np.ndarray:
    """The marked fish before each occasion, if none had died or left."""
    return np.r_[0, np.cumsum(released - recaptured)[:-1]]


def _releases_in(table: Table, column: int) -> np.ndarray:
    """A column of releases. The last may be blank, since no sample follows it."""
    is_last_row = np.arange(len(table)) == len(table) - 1
    return counts_with_blanks(table, column, may_be_blank=is_last_row)


def _releases_from_marked(
    table: Table, column: int, caught: np.ndarray, recaptured: np.ndarray
) -> np.ndarray:
    """The releases that follow from a column headed 'marked', which has three usual meanings."""
    marked = np.nan_to_num(table.numbers(column, whole=True))
    if marked[0] == 0:
        meaning = "the marked fish at large before each sample"
        released = np.r_[np.diff(marked) + recaptured[:-1], caught[-1]]
    elif (marked + recaptured <= caught).all():
        meaning = "the fish newly marked, with every recaptured fish put back too"
        released = marked + recaptured
    else:
        meaning = "all the marked fish put back"
        released = marked

    table.refuse((released < 0) | (released > caught), column, f"cannot be {meaning}")
    table.guess(
        f"Read {table.title(column)!r} as {meaning}. If that is wrong, name the fish put "
        f"back with {table.option('released')}."
    )
    return released


def _possible_release_columns(
    table: Table, caught: np.ndarray, recaptured: np.ndarray
) -> list[int]:
    """The unknown columns of counts that lie within the catch, with the largest total first.

    A column that only confirms that every fish was put back is marked as used, and passed over.
    """
    unmarked_catch = caught - recaptured
    at_large_if_all_released = marked_at_large(caught, recaptured)

    candidates = []
    for column in table.free():
        if table.role_of(column) is not None or not table.is_numeric(column):
            continue
        values = np.nan_to_num(table.rough_numbers(column))
        # The last row is not compared, since tables often leave it blank.
        is_unmarked_catch = np.array_equal(values[:-1], unmarked_catch[:-1])
        is_at_large = np.array_equal(values[:-1], at_large_if_all_released[:-1])
        if is_unmarked_catch or is_at_large:
            table.used[column] = "a check on the releases"
        elif (values <= caught).all() and (values % 1 == 0).all():
            candidates.append(column)
    return sorted(candidates, key=lambda column: -np.nansum(table.rough_numbers(column)))


def _releases_in_unknown_column(
    table: Table, column: int, caught: np.ndarray, recaptured: np.ndarray
) -> np.ndarray:
    """The column's counts, if they are evidently releases. If they may be deaths, it refuses."""
    values = np.nan_to_num(table.rough_numbers(column))
    # Only a count that includes recaptured fish can exceed the unmarked catch.
    includes_recaptures = (values > caught - recaptured).any()
    if includes_recaptures and values.sum() > _LEAST_SHARE_RELEASED * caught.sum():
        table.assume({column: "released"})
        return _releases_in(table, table.require("released"))

    title = table.title(column)
    raise InputError(
        f"{table.name} has no column of releases, and {title!r} may be it, or the deaths. "
        f"If it counts the marked fish put back, give {option('columns', {'released': title})}. "
        f"If every fish was put back, give {option('ignore', title)}."
    )
