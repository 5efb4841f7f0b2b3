"""Stops a table by period that holds several depletion experiments from being read as one."""

import numpy as np
import pandas as pd

from ..tables import Table
from ..tables.leftovers import (
    mixed_samples,
    separating_columns,
)
from . import removal_headers as headers
from .removal_columns import Layout


def _known_labels(table: Table) -> list[int]:
    """The columns whose headers say that their rows are of different populations."""
    return [
        column
        for column in table.free()
        if table.varies(column)
        and (table.role_of(column) in ("species", "year") or headers.is_place(table, column))
    ]


def refuse_fish_of_several_experiments(table: Table, layout: Layout) -> None:
    labels = _known_labels(table)
    passes = [*labels, *layout.order.columns]
    for column in table.free():
        # One pass on two dates is two experiments.
        is_date = table.role_of(column) in ("date", "month")
        if is_date and table.count_distinct(*passes, column) > table.count_distinct(*passes):
            labels.append(column)
            break
    if labels:
        raise mixed_samples(table, sorted(labels), can_pool=True)


def refuse_several_experiments(table: Table, layout: Layout, keys: np.ndarray) -> None:
    """Stop unless the rows are one series, or add up to one."""
    labels = [column for column in _known_labels(table) if table.repeats(column)]
    if labels:
        raise mixed_samples(table, labels + _further_labels(table, keys, labels), can_pool=True)

    if not pd.Series(keys).duplicated().any():
        # Passes that are numbered straight through are one series, whatever else changes.
        if layout.order.kind != "passes":
            _refuse_blocks(table, layout, keys)
        return

    pooled = [column for column in table.free() if _is_pooled_unasked(table, column)]
    if labels := _further_labels(table, keys, [*pooled, *table.ignored]):
        raise mixed_samples(table, labels, can_pool=True)
    repeated = pd.Series(_cells(table, keys, [*pooled, *table.ignored])).duplicated().to_numpy()
    if not pooled:
        problem = "appears twice, and no column tells the two rows apart"
        table.refuse(repeated, layout.order.columns[-1], problem)
    else:
        table.used.update(dict.fromkeys(pooled, "parts of a period"))
        table.guess(f"Added up the rows of each period, which differ in {table.titles(pooled)}.")


def _is_pooled_unasked(table: Table, column: int) -> bool:
    """Whether the column splits one population's catch, by gear or by length."""
    is_part = headers.has_word(table, column, headers.GEAR_WORDS)
    return (is_part or table.role_of(column) in ("length", "tag")) and table.varies(column)


def _cells(table: Table, keys: np.ndarray, columns: list[int]) -> np.ndarray:
    """A number for each row, shared by those of one period that agree in these columns."""
    return pd.factorize(keys)[0] * len(table) + table.codes(*columns)


def _further_labels(table: Table, keys: np.ndarray, columns: list[int]) -> list[int]:
    """The columns that it takes, besides these, for no period to be repeated."""
    cells = _cells(table, keys, columns)
    if not pd.Series(cells).duplicated().any():
        return []
    ages = [column for column in table.free() if table.role_of(column) == "age"]
    return separating_columns(table, cells) or [column for column in ages if table.varies(column)]


def _refuse_blocks(table: Table, layout: Layout, keys: np.ndarray) -> None:
    """Stop at a label that parts the series into runs, or into equal turns, of several rows."""
    for column in table.free():
        if table.is_numeric(column) and table.role_of(column) not in ("group", "sample", "age"):
            continue
        if table.role_of(column) == "month" or headers.has_word(table, column, headers.ASIDE_WORDS):
            continue
        codes = table.codes(column)[np.argsort(keys)]
        sizes = np.bincount(codes)
        if len(sizes) < 2 or sizes.min() < 2:
            continue
        in_runs = np.count_nonzero(np.diff(codes)) == len(sizes) - 1
        in_turns = layout.order.kind == "rows" and np.ptp(sizes) == 0
        if in_runs or in_turns:
            raise mixed_samples(table, [column], can_pool=True)
