"""The edges of a length table's classes, and the class of each row."""

import numpy as np

from ..errors import InputError
from ..limits import LONGEST_FISH
from ..tables import Table, classes
from ..tables.numbers import is_number


def classes_of_fish(
    table: Table, lengths: np.ndarray, bins: str | None, width: float | None
) -> classes.Classes:
    edges, index = classes.edges_of_fish(lengths, bins or "mid", width, table.name)
    table.notes.append(f"Pooled single fish in classes of {edges[1] - edges[0]:g}.")
    return edges, index


def classes_of_rows(
    table: Table, column: int, upper: int | None, bins: str | None
) -> classes.Classes:
    if upper is not None:
        lows = np.nan_to_num(_edges(table, column), nan=-np.inf, neginf=-np.inf, posinf=np.inf)
        highs = np.nan_to_num(_edges(table, upper), nan=np.inf, neginf=-np.inf, posinf=np.inf)
        return classes.edges_of_ranges(lows, highs, table.name)

    if table.test(column, is_number).all():
        labels = [(value, np.nan) for value in table.numbers(column, highest=LONGEST_FISH)]
    else:
        read = [classes.class_label(text) for text in table.texts(column)]
        table.refuse(np.array([label is None for label in read]), column, "is not a length class")
        labels = [label for label in read if label]
    kinds = [role for role in (table.role_of(column), table.spelt_role(column)) if role]
    kind = bins or next((role for role in kinds if role in classes.KINDS), None)
    return labelled_classes(table, np.array(labels), kind)


def _edges(table: Table, column: int) -> np.ndarray:
    edges = table.numbers(column, lowest=-np.inf, highest=np.inf)
    too_long = np.isfinite(edges) & (np.abs(edges) > LONGEST_FISH)
    table.refuse(too_long, column, "is too long. Is it mistyped")
    return edges


def labelled_classes(table: Table, labels: np.ndarray, kind: str | None) -> classes.Classes:
    first, second = labels.T
    if not np.isnan(second).any():
        return classes.edges_of_ranges(first, second, table.name)
    below, above = np.isinf(first), np.isinf(second)
    if (np.isfinite(second) & ~below).any():
        raise InputError(f"{table.name} mixes ranges of length with single numbers.")
    if kind is None and classes.look_like_midpoints(first[~below]):
        kind = "mid"
        table.guess("Took each class's length as its midpoint. If it is an edge, give --bins.")
    if kind is None:
        raise InputError(
            f"{table.name} does not say whether a class's length is its lower edge, midpoint or "
            f"upper edge. Give --bins lower, mid or upper. {table.guesses()}".strip()
        )

    edges, found = classes.edges_of_labels(first[~below], kind, table.name)
    index = np.zeros(len(first), int)
    index[~below] = found + below.any()
    if above.any():
        if first[above].min() < first.max():
            raise InputError(f"{table.name}: only the longest class can be open.")
        edges[-1] = np.inf
    if below.any():
        edges = np.r_[-np.inf, edges]
    return edges, index
