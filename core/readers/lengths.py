"""Single lengths, or counts by length class, long or wide."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack, overload

import numpy as np
import pandas as pd

from ..errors import InputError, choose, require_positive
from ..groups import Groups
from ..lengths import LengthFrequency
from ..limits import within_limit
from ..tables import (
    Columns,
    ReadOptions,
    Source,
    Table,
    classes,
    load_table,
    read_groups,
    refuse_table_options,
)
from ..tables.leftovers import (
    LABEL_ROLES,
    MEASUREMENTS,
    account_for_rest,
    find_counts,
    is_row_number,
    mostly_one_step,
    refuse_if_never_pooled,
    separating_columns,
    split_cells,
)
from ..tables.numbers import is_missing
from .ages import read_ages
from .length_classes import classes_of_fish, classes_of_rows, labelled_classes
from .length_samples import Samples, headed_samples, names_a_time, row_samples
from .measured import lengths_of
from .sample_size import measured_fish

_LENGTH_ROLES = ("length", *classes.KINDS)
_NOT_SAMPLES = (*LABEL_ROLES, *MEASUREMENTS, *classes.KINDS, "total", "id", "tag")
_RISES_WITH_LENGTH = 0.8  # a rank correlation


@dataclass
class _Frequencies:
    """What each layout comes down to."""

    edges: np.ndarray
    counts: np.ndarray  # by sample and class
    samples: Samples
    unit: str = ""
    counted_by_row: bool = False
    percent: bool = False
    aged: np.ndarray | None = None
    youngest_age: int = 0


@overload
def read_length_frequency(
    source: Source, *, group: Columns, **options: Any
) -> Groups[LengthFrequency]: ...
@overload
def read_length_frequency(
    source: Source | LengthFrequency, *, group: None = None, **options: Any
) -> LengthFrequency: ...
def read_length_frequency(  # type: ignore[misc]
    source: Source | LengthFrequency,
    *,
    length: str | None = None,
    count: str | None = None,
    bins: str | None = None,
    width: float | None = None,
    sample_size: float | None = None,
    group: Columns | None = None,
    **options: Unpack[ReadOptions],
) -> LengthFrequency | Groups[LengthFrequency]:
    """Read one fish a row (with any ages), or counts by class for one sample or many.

    Parameters
    ----------
    source
        A file or a DataFrame.
    length, count
        The headers of these columns, if they are unusual.
    bins
        Whether a class's label is its 'lower' edge, 'mid' point or 'upper' edge, where the
        headers do not say.
    width
        The width of the classes into which single lengths are pooled. They are taken as rounded.
    sample_size
        The number of fish measured in each sample, if the frequencies are raised or are
        percentages. By default it is estimated.
    group
        The column, or columns, to split the table by. The result is then a `Groups`.
    **options
        `where`, and the other settings of every reader: see `core.tables.ReadOptions`.
    """
    if isinstance(source, LengthFrequency):
        refuse_table_options("data already read", group, {"sample_size": sample_size, **options})
        return source
    require_positive(width=width, sample_size=sample_size)
    if bins is not None:
        choose(bins, classes.KINDS, "--bins")
    table = load_table(source, {"length": length, "count": count}, **options)
    read = partial(_length_frequency, bins=bins, width=width, sample_size=sample_size)
    return read_groups(table, group, read) if group else read(table)


def _length_frequency(
    table: Table, bins: str | None, width: float | None, sample_size: float | None
) -> LengthFrequency:
    found = _by_layout(table, bins, width)
    counts, totals = found.counts, None
    if sample_size is not None or not found.counted_by_row:
        counts, totals = measured_fish(table, found.counts, sample_size, found.percent)
    aged = found.aged
    if aged is not None:
        aged = aged * (counts / np.where(found.counts > 0, found.counts, 1))[..., None]

    return LengthFrequency(
        found.edges,
        counts,
        tuple(found.samples.labels),
        found.samples.times,
        aged,
        found.youngest_age,
        found.unit,
        account_for_rest(table, MEASUREMENTS, "count" if found.counted_by_row else None),
        totals,
    )


def _by_layout(table: Table, bins: str | None, width: float | None) -> _Frequencies:
    if table.with_role(*_LENGTH_ROLES):
        return _lengths_down(table, bins, width)

    unknown = [c for c in table.free() if table.role_of(c) is None and not _numbers_rows(table, c)]
    numeric = [column for column in unknown if table.is_numeric(column)]
    first = unknown[0] if unknown else None
    if (
        first is not None
        and not names_a_time(table.headers[first])
        and _lists_classes(table, first)
    ):
        across = [c for c in unknown if classes.class_label(table.headers[c])]
        if len(table.headers) > 1 and (len(across) < 3 or names_a_time(table.headers[across[-1]])):
            table.assume({first: "length"})
            return _lengths_down(table, bins, width)
    if numeric and all(names_a_time(table.headers[column]) for column in numeric):
        return _column_for_each_sample(table, numeric, bins, width)
    if not table.has_header and len(numeric) > 1 and _are_alike(table, numeric):
        return _column_for_each_sample(table, numeric, bins, width)
    if sum(classes.class_label(table.headers[column]) is not None for column in unknown) >= 3:
        return _classes_across(table, bins)
    if len(table.headers) == 1 and numeric:
        table.assume({0: "length"})
    return _lengths_down(table, bins, width)


def _numbers_rows(table: Table, column: int) -> bool:
    """R's row names. Classes under an empty corner do not count from 1 in steps of 1."""
    from_one = (table.rough_numbers(column) == np.arange(1, len(table) + 1)).all()
    return not table.headers[column] and bool(from_one)


def _lists_classes(table: Table, column: int) -> bool:
    if table.is_numeric(column):
        return len(table) >= 3 and mostly_one_step(np.diff(table.rough_numbers(column)))
    return table.mostly(column, _is_range)


def _is_range(cell: object) -> bool:
    label = classes.class_label(cell)
    return label is not None and bool(np.isfinite(label).all())


def _are_alike(table: Table, columns: list[int]) -> bool:
    medians = [np.nanmedian(table.rough_numbers(column)) for column in columns]
    return max(medians) < 2 * min(medians)


def _column_for_each_sample(
    table: Table, columns: list[int], bins: str | None, width: float | None
) -> _Frequencies:
    table.guess(f"Read {table.titles(columns)} as the lengths of single fish, a sample in each.")
    samples = headed_samples(table, columns)
    lengths = np.column_stack([lengths_of(table, column) for column in columns])
    row, column = np.nonzero(np.isfinite(lengths))
    edges, index = classes_of_fish(table, lengths[row, column], bins, width)
    counts = np.zeros((len(samples.labels), len(edges) - 1))
    np.add.at(counts, (samples.numbers[column], index), 1)
    return _Frequencies(edges, counts, samples, table.unit(columns[0]), counted_by_row=True)


def _lengths_down(table: Table, bins: str | None, width: float | None) -> _Frequencies:
    named = "length" in table.roles.values()
    ranged = bool(table.with_role("lower") and table.with_role("upper")) and not named
    column = table.require("lower") if ranged else table.require(*_LENGTH_ROLES)
    upper = table.require("upper") if ranged else None
    if not ranged:
        table.leave_out_missing(column)

    counts_at = table.find("count", "catch", "percent")
    if counts_at is None and (others := _sample_columns(table, column)):
        edges, index = classes_of_rows(table, column, upper, bins)
        samples = headed_samples(table, others)
        counts = np.zeros((len(samples.labels), len(edges) - 1))
        values = np.array([_wide_counts(table, other) for other in others])
        np.add.at(counts, (samples.numbers[:, None], index), values)
        return _Frequencies(edges, counts, samples, table.unit(column))
    if counts_at is None:
        counts_at = _find_counts(table, column)

    samples = row_samples(table)
    if counts_at is None:
        _refuse_classes_without_counts(table, column)
        edges, index = classes_of_fish(table, lengths_of(table, column), bins, width)
        fish = np.ones(len(table))
    else:
        edges, index = classes_of_rows(table, column, upper, bins)
        fish = table.numbers(counts_at, usually_whole=True, required=True)
        _caution_if_stacked(table, samples.numbers * len(edges) + index)
    counts = np.zeros((len(samples.labels), len(edges) - 1))
    np.add.at(counts, (samples.numbers, index), fish)

    found = _Frequencies(edges, counts, samples, table.unit(column), counts_at is None)
    if counts_at is not None:
        found.percent = table.role_of(counts_at) == "percent" or table.unit(counts_at) == "%"
    _add_ages(table, found, index, fish)
    return found


def _sample_columns(table: Table, column: int) -> list[int]:
    """Columns of counts beside a column of classes, one for each sample."""
    repeated = table.repeats(column)
    if repeated or table.with_role("date", "year", "sample", "age"):
        return []
    others = [
        other
        for other in table.free()
        if table.headers[other]
        and table.role_of(other) not in _NOT_SAMPLES
        and not (other == 0 and is_row_number(table, other))
        and table.is_numeric(other)
    ]
    if table.role_of(column) != "length" or not table.is_numeric(column):
        return others
    steps = np.diff(table.rough_numbers(column))
    if not ((steps > 0).all() or (steps < 0).all()):
        return []
    if mostly_one_step(np.abs(steps)):
        return others
    return [other for other in others if not _grows_with(table, other, column)]


def _grows_with(table: Table, other: int, length: int) -> bool:
    """In a sorted list of fish, weight and girth rise with length. Counts by class do not."""
    values = pd.Series(table.rough_numbers(other)).rank()
    lengths = pd.Series(table.rough_numbers(length)).rank()
    return values.nunique() > 1 and values.corr(lengths) > _RISES_WITH_LENGTH


def _find_counts(table: Table, column: int) -> int | None:
    if table.is_numeric(column):
        return find_counts(table, table.rough_numbers(column), "count", evenly_spaced=True)
    return find_counts(table, table.codes(column), "count", evenly_spaced=False)


def _refuse_classes_without_counts(table: Table, column: int) -> None:
    steps = np.diff(table.rough_numbers(column))
    evenly_rising = len(steps) >= 3 and steps[0] != 0 and np.ptp(steps) < 1e-9
    if table.role_of(column) in classes.KINDS or evenly_rising:
        raise InputError(
            f"{table.name} lists length classes, but has no count column. "
            f"{table.describe_columns()} Name it with --count."
        )


def _caution_if_stacked(table: Table, cells: np.ndarray) -> None:
    """A table that gives one class several counts is several tables, one under another."""
    cells = split_cells(table, cells, *table.with_role("age"), *table.ignored)
    if not pd.Series(cells).duplicated().any():
        return
    if columns := separating_columns(table, cells):
        for column in columns:
            refuse_if_never_pooled(table, column)
            table.used[column] = "pooled labels"
        table.caution(
            f"Added up the frequencies of {table.count_distinct(*columns)} samples, told apart "
            f"by {table.titles(columns)}. If their fish differ, give --group or --where."
        )
    else:
        table.guess("Some length classes have several rows, which were added up.")


def _add_ages(table: Table, found: _Frequencies, index: np.ndarray, fish: np.ndarray) -> None:
    column = table.find("age")
    if column is None:
        for hinted in table.hinted("age"):
            table.guess(f"To use {table.title(hinted)!r} as the ages, give {table.option('age')}.")
        return
    ages, plus = read_ages(table, column, None)
    table.refuse(plus, column, "is a plus group, and the mixture needs single ages")
    read = np.isfinite(ages)
    if not read.any():
        return
    if (ages[read] % 1).any():
        table.guess("Counted the aged fish by whole years of age.")
    years = np.floor(ages[read] + 1e-9).astype(int)
    span = int(np.ptp(years)) + 1
    within_limit(span, "ages", table.name, f"Is {years.max()} mistyped?")
    within_limit(found.counts.size * span, "cells", table.name)
    found.youngest_age = int(years.min())
    found.aged = np.zeros((*found.counts.shape, span))
    place = (found.samples.numbers[read], index[read], years - found.youngest_age)
    np.add.at(found.aged, place, fish[read])


def _classes_across(table: Table, bins: str | None) -> _Frequencies:
    labels = {c: label for c in table.free() if (label := classes.class_label(table.headers[c]))}
    table.used.update(dict.fromkeys(labels, "length classes"))
    if not table.with_role("date", "year", "sample") and len(table) > 1:
        naming = [c for c in table.free() if not table.repeats(c)]
        if naming:
            table.assume({naming[0]: "sample"})
        else:
            table.guess("No column names the samples, so the rows were added up.")

    samples = row_samples(table)
    edges, index = labelled_classes(table, np.array(list(labels.values())), bins)
    counts = np.zeros((len(samples.labels), len(edges) - 1))
    values = np.column_stack([_wide_counts(table, column) for column in labels])
    np.add.at(counts, (samples.numbers[:, None], index), values)
    return _Frequencies(edges, counts, samples)


def _wide_counts(table: Table, column: int) -> np.ndarray:
    if table.test(column, is_missing).any():
        table.notes.append("Read empty cells among the length classes as no fish.")
    return np.nan_to_num(table.numbers(column, usually_whole=True))
