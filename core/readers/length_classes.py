"""The edges of a length table's classes, and the class of each row."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..limits import LONGEST_FISH
from ..spelling import option
from ..tables import Table, classes
from ..tables.numbers import is_number


class LengthClasses(NamedTuple):
    """Length classes, and where each fish or label falls among them."""

    edges: np.ndarray  # one more than the classes; the first and last may be infinite
    numbers: np.ndarray  # the class of each fish or label, from 0


def classes_of_fish(
    table: Table, lengths: np.ndarray, bins: str | None, width: float | None
) -> LengthClasses:
    """Classes for single fish, whose lengths are taken as rounded unless `bins` says otherwise."""
    edges, numbers = classes.edges_of_fish(lengths, bins or "mid", width, table.name)
    table.notes.append(f"Pooled single fish in classes of {edges[1] - edges[0]:g}.")
    return LengthClasses(edges, numbers)


def classes_of_rows(
    table: Table, column: int, upper_column: int | None, bins: str | None
) -> LengthClasses:
    """The classes that `column` labels; or, with `upper_column`, whose lower edges it holds."""
    if upper_column is not None:
        lower = _edges_in(table, column, if_empty=-np.inf)
        upper = _edges_in(table, upper_column, if_empty=np.inf)
        return _classes_of_ranges(table, lower, upper)

    labels = _labels_in(table, column)
    return classes_of_labels(table, labels, bins or _kind_of_column(table, column))


def classes_of_labels(table: Table, labels: np.ndarray, kind: str | None) -> LengthClasses:
    """The classes that have these labels.

    Each label is a pair, as from `class_label`: (10, 12) for '10-12', (10, NaN) for '10',
    (-inf, 10) for '<10' and (40, inf) for '40+'. `kind` says whether a single number is its
    class's 'lower' edge, 'mid' point or 'upper' edge.
    """
    first, second = labels.T
    if not np.isnan(second).any():
        return _classes_of_ranges(table, first, second)

    open_below = np.isinf(first)
    open_above = np.isinf(second)
    is_range = np.isfinite(second) & ~open_below
    if is_range.any():
        raise InputError(f"{table.name} mixes ranges of length with single numbers.")

    lengths = first[~open_below]
    if kind is None:
        kind = _guess_kind(table, lengths)
    edges, class_of_length = classes.edges_of_labels(lengths, kind, table.name)
    numbers = np.zeros(len(labels), int)
    numbers[~open_below] = class_of_length

    if open_above.any():
        if first[open_above].min() < first.max():
            raise InputError(f"{table.name}: only the longest class can be open.")
        edges[-1] = np.inf
    if open_below.any():
        edges = np.r_[-np.inf, edges]
        numbers[~open_below] += 1
    return LengthClasses(edges, numbers)


def _classes_of_ranges(table: Table, lower: np.ndarray, upper: np.ndarray) -> LengthClasses:
    edges, numbers = classes.edges_of_ranges(lower, upper, table.name)
    return LengthClasses(edges, numbers)


def _edges_in(table: Table, column: int, if_empty: float) -> np.ndarray:
    """A column of class edges, in which an empty cell leaves its class open."""
    edges = table.numbers(column, lowest=-np.inf, highest=np.inf)
    too_long = np.isfinite(edges) & (np.abs(edges) > LONGEST_FISH)
    table.refuse(too_long, column, "is too long. Is it mistyped?")
    return np.where(np.isnan(edges), if_empty, edges)


def _labels_in(table: Table, column: int) -> np.ndarray:
    """Each row's label, as the pair of numbers that `classes_of_labels` takes."""
    if table.test(column, is_number).all():
        lengths = table.numbers(column, highest=LONGEST_FISH)
        return np.array([(length, np.nan) for length in lengths])

    labels = [classes.class_label(text) for text in table.texts(column)]
    unreadable = np.array([label is None for label in labels])
    table.refuse(unreadable, column, "is not a length class")
    return np.array(labels)


def _kind_of_column(table: Table, column: int) -> str | None:
    """'lower', 'mid' or 'upper', if the column was given that role or is headed so."""
    for role in (table.role_of(column), table.spelt_role(column)):
        if role in classes.KINDS:
            return role
    return None


def _guess_kind(table: Table, lengths: np.ndarray) -> str:
    """'mid' for labels that lie halfway between round edges. Any others are refused."""
    if classes.look_like_midpoints(lengths):
        table.guess(
            f"Took each class's length as its midpoint. If it is an edge, give {option('bins')}."
        )
        return "mid"

    message = (
        f"{table.name} does not say whether a class's length is its lower edge, midpoint or "
        f"upper edge. Give {option('bins', 'lower')}, mid or upper. {table.guesses()}"
    )
    raise InputError(message.strip())
