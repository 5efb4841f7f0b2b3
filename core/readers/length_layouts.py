"""The layouts of a length table: how each is recognised, and counted by sample and class."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..limits import within_limit
from ..spelling import option
from ..tables import Table
from ..tables.classes import KINDS, class_label
from ..tables.leftovers import (
    LABEL_ROLES,
    MEASUREMENTS,
    find_counts,
    is_row_number,
    mostly_one_step,
    refuse_if_never_pooled,
    separating_columns,
    split_cells,
)
from ..tables.numbers import is_missing
from .ages import completed_years, read_ages
from .length_classes import LengthClasses, classes_of_fish, classes_of_labels, classes_of_rows
from .length_samples import Samples, names_a_time, samples_of_columns, samples_of_rows
from .measured import lengths_of

_LENGTH_ROLES = ("length", *KINDS)
_NEVER_SAMPLES = (*LABEL_ROLES, *MEASUREMENTS, *KINDS, "total", "id", "tag")
_FEWEST_CLASSES = 3  # fewer make no length frequency

# These are judgements.
_FEWEST_EQUAL_STEPS = 3  # between lengths that are classes, and not fish that happen to be so
_MOST_RATIO_OF_MEDIANS = 2  # between columns that all hold lengths
_RISES_WITH_LENGTH = 0.8  # the rank correlation above which a column is a body measurement


class AgedFish(NamedTuple):
    """The fish of a length table whose ages were read."""

    counts: np.ndarray  # by sample, class and whole year of age
    youngest_age: int


@dataclass(frozen=True)
class Frequencies:
    """What every layout comes down to."""

    edges: np.ndarray
    counts: np.ndarray  # by sample and class, as written: they may be raised, or percentages
    samples: Samples
    unit: str = ""
    of_single_fish: bool = False  # whether the file listed fish, and gave no counts
    headed_percent: bool = False
    aged: AgedFish | None = None


def read_any_layout(table: Table, bins: str | None, width: float | None) -> Frequencies:
    """The table's frequencies. If no header names the lengths, the layout is judged by shape."""
    if table.with_role(*_LENGTH_ROLES):
        return _lengths_down(table, bins, width)

    unknown = [
        column
        for column in table.free()
        if table.role_of(column) is None and not _holds_r_row_names(table, column)
    ]
    numeric = [column for column in unknown if table.is_numeric(column)]
    headed_as_classes = [column for column in unknown if class_label(table.headers[column])]

    if unknown and _has_classes_down(table, unknown[0], headed_as_classes):
        table.assume({unknown[0]: "length"})
        return _lengths_down(table, bins, width)
    if _are_samples_of_fish(table, numeric):
        return _fish_under_samples(table, numeric, bins, width)
    if len(headed_as_classes) >= _FEWEST_CLASSES:
        return _classes_across(table, bins)

    if len(table.headers) == 1 and numeric:
        table.assume({0: "length"})
    return _lengths_down(table, bins, width)


# Telling the layouts apart


def _holds_r_row_names(table: Table, column: int) -> bool:
    """Whether a column with no header counts 1, 2, 3 and so on, as length classes do not."""
    if table.headers[column]:
        return False
    row_numbers = np.arange(1, len(table) + 1)
    return bool((table.rough_numbers(column) == row_numbers).all())


def _has_classes_down(table: Table, column: int, headed_as_classes: list[int]) -> bool:
    """Whether this column lists the length classes, and the headers do not."""
    if len(table.headers) == 1 or names_a_time(table.headers[column]):
        return False
    if not _lists_classes(table, column):
        return False
    if len(headed_as_classes) < _FEWEST_CLASSES:
        return True
    # A header such as '2019' could be a class, but is far more likely a year.
    return names_a_time(table.headers[headed_as_classes[-1]])


def _lists_classes(table: Table, column: int) -> bool:
    """Whether the column mostly rises in equal steps, or holds ranges such as '10-12'."""
    if not table.is_numeric(column):
        return table.mostly(column, _is_range)
    return len(table) >= _FEWEST_CLASSES and mostly_one_step(np.diff(table.rough_numbers(column)))


def _is_range(cell: object) -> bool:
    label = class_label(cell)
    return label is not None and bool(np.isfinite(label).all())


def _are_samples_of_fish(table: Table, columns: list[int]) -> bool:
    """Whether each column is a sample's lengths: all are dated, or all are unheaded and alike."""
    if columns and all(names_a_time(table.headers[column]) for column in columns):
        return True
    if table.has_header or len(columns) < 2:
        return False
    medians = [np.nanmedian(table.rough_numbers(column)) for column in columns]
    return max(medians) < _MOST_RATIO_OF_MEDIANS * min(medians)


def _sample_columns(table: Table, length_column: int) -> list[int]:
    """The columns of counts beside a column of classes, one for each sample; or none."""
    if table.repeats(length_column) or table.with_role("date", "year", "sample", "age"):
        return []
    columns = [column for column in table.free() if _could_be_a_sample(table, column)]

    surely_classes = table.role_of(length_column) != "length" or not table.is_numeric(length_column)
    if surely_classes:
        return columns

    steps = np.diff(table.rough_numbers(length_column))
    is_sorted = (steps > 0).all() or (steps < 0).all()
    if not is_sorted:
        return []
    if mostly_one_step(np.abs(steps)):
        return columns
    return [column for column in columns if not _rises_with_length(table, column, length_column)]


def _could_be_a_sample(table: Table, column: int) -> bool:
    if not table.headers[column] or table.role_of(column) in _NEVER_SAMPLES:
        return False
    if column == 0 and is_row_number(table, column):
        return False
    return table.is_numeric(column)


def _rises_with_length(table: Table, column: int, length_column: int) -> bool:
    """Whether the column rises with length, as weight and girth do, and counts by class do not."""
    ranks = pd.Series(table.rough_numbers(column)).rank()
    length_ranks = pd.Series(table.rough_numbers(length_column)).rank()
    return ranks.nunique() > 1 and ranks.corr(length_ranks) > _RISES_WITH_LENGTH


def _unnamed_count_column(table: Table, length_column: int) -> int | None:
    """The column that holds counts by its contents, though not by its header."""
    if table.is_numeric(length_column):
        return find_counts(table, table.rough_numbers(length_column), "count", evenly_spaced=True)
    return find_counts(table, table.codes(length_column), "count", evenly_spaced=False)


# Reading each layout


def _lengths_down(table: Table, bins: str | None, width: float | None) -> Frequencies:
    """Any layout in which each row is of one length or class."""
    has_both_edges = bool(table.with_role("lower") and table.with_role("upper"))
    if has_both_edges and "length" not in table.roles.values():
        length_column = table.require("lower")
        upper_column = table.require("upper")
    else:
        length_column = table.require(*_LENGTH_ROLES)
        upper_column = None
        table.leave_out_missing(length_column)

    count_column = table.find("count", "catch", "percent")
    if count_column is None:
        sample_columns = _sample_columns(table, length_column)
        if sample_columns:
            classes = classes_of_rows(table, length_column, upper_column, bins)
            return _counts_under_samples(table, classes, sample_columns, table.unit(length_column))
        count_column = _unnamed_count_column(table, length_column)

    if count_column is None:
        return _row_for_each_fish(table, length_column, bins, width)
    return _row_for_each_count(table, length_column, upper_column, count_column, bins)


def _row_for_each_fish(
    table: Table, length_column: int, bins: str | None, width: float | None
) -> Frequencies:
    """A list of fish, each with its length, and perhaps its sample and age."""
    samples = samples_of_rows(table)
    _refuse_classes_without_counts(table, length_column)
    classes = classes_of_fish(table, lengths_of(table, length_column), bins, width)

    fish = np.ones(len(table))
    counts = _no_fish(samples, classes)
    np.add.at(counts, (samples.numbers, classes.numbers), fish)
    return Frequencies(
        classes.edges,
        counts,
        samples,
        unit=table.unit(length_column),
        of_single_fish=True,
        aged=_aged_fish(table, samples, classes, fish),
    )


def _row_for_each_count(
    table: Table, length_column: int, upper_column: int | None, count_column: int, bins: str | None
) -> Frequencies:
    """A long table, in which each row counts the fish of one class, and perhaps sample and age."""
    samples = samples_of_rows(table)
    classes = classes_of_rows(table, length_column, upper_column, bins)
    fish = table.numbers(count_column, usually_whole=True, required=True)
    _mention_if_stacked(table, samples, classes)

    counts = _no_fish(samples, classes)
    np.add.at(counts, (samples.numbers, classes.numbers), fish)
    return Frequencies(
        classes.edges,
        counts,
        samples,
        unit=table.unit(length_column),
        headed_percent=table.role_of(count_column) == "percent" or table.unit(count_column) == "%",
        aged=_aged_fish(table, samples, classes, fish),
    )


def _counts_under_samples(
    table: Table, classes: LengthClasses, sample_columns: list[int], unit: str
) -> Frequencies:
    """A wide table, with a row for each class and a column for each sample."""
    samples = samples_of_columns(table, sample_columns)
    fish = np.array([_wide_counts(table, column) for column in sample_columns])

    counts = _no_fish(samples, classes)
    np.add.at(counts, (samples.numbers[:, None], classes.numbers), fish)
    return Frequencies(classes.edges, counts, samples, unit)


def _classes_across(table: Table, bins: str | None) -> Frequencies:
    """A wide table, with a row for each sample and a column for each class."""
    class_columns = [column for column in table.free() if class_label(table.headers[column])]
    table.used.update(dict.fromkeys(class_columns, "length classes"))
    if len(table) > 1 and not table.with_role("date", "year", "sample"):
        _assume_sample_column(table)

    samples = samples_of_rows(table)
    labels = np.array([class_label(table.headers[column]) for column in class_columns])
    classes = classes_of_labels(table, labels, bins)
    fish = np.column_stack([_wide_counts(table, column) for column in class_columns])

    counts = _no_fish(samples, classes)
    np.add.at(counts, (samples.numbers[:, None], classes.numbers), fish)
    return Frequencies(classes.edges, counts, samples)


def _fish_under_samples(
    table: Table, columns: list[int], bins: str | None, width: float | None
) -> Frequencies:
    """A wide table, in which each column lists the lengths of one sample's fish."""
    table.guess(f"Read {table.titles(columns)} as the lengths of single fish, a sample in each.")
    samples = samples_of_columns(table, columns)
    lengths = np.column_stack([lengths_of(table, column) for column in columns])
    row_of_fish, column_of_fish = np.nonzero(np.isfinite(lengths))
    classes = classes_of_fish(table, lengths[row_of_fish, column_of_fish], bins, width)

    counts = _no_fish(samples, classes)
    np.add.at(counts, (samples.numbers[column_of_fish], classes.numbers), 1)
    return Frequencies(classes.edges, counts, samples, table.unit(columns[0]), of_single_fish=True)


# Steps of those readings


def _no_fish(samples: Samples, classes: LengthClasses) -> np.ndarray:
    """Zeros by sample and class, to count into."""
    return np.zeros((len(samples.labels), len(classes.edges) - 1))


def _wide_counts(table: Table, column: int) -> np.ndarray:
    """A column of a wide table, in which an empty cell is no fish."""
    if table.test(column, is_missing).any():
        table.notes.append("Read empty cells among the length classes as no fish.")
    return np.nan_to_num(table.numbers(column, usually_whole=True))


def _assume_sample_column(table: Table) -> None:
    """Take the first column that differs in every row as the names of the samples."""
    for column in table.free():
        if not table.repeats(column):
            table.assume({column: "sample"})
            return
    table.guess("No column names the samples, so the rows were added up.")


def _refuse_classes_without_counts(table: Table, length_column: int) -> None:
    """Refuse to count each row as a fish, if the lengths are headed or spaced as classes."""
    steps = np.diff(table.rough_numbers(length_column))
    evenly_spaced = len(steps) >= _FEWEST_EQUAL_STEPS and steps[0] != 0 and np.ptp(steps) < 1e-9
    if table.role_of(length_column) in KINDS or evenly_spaced:
        raise InputError(
            f"{table.name} lists length classes, but has no count column. "
            f"{table.describe_columns()} Name it with {option('count')}."
        )


def _mention_if_stacked(table: Table, samples: Samples, classes: LengthClasses) -> None:
    """Say so if a class has several counts, as when tables lie one under another."""
    cell_of_row = samples.numbers * len(classes.edges) + classes.numbers
    cell_of_row = split_cells(table, cell_of_row, *table.with_role("age"), *table.ignored)
    if not pd.Series(cell_of_row).duplicated().any():
        return

    label_columns = separating_columns(table, cell_of_row)
    if not label_columns:
        table.guess("Some length classes have several rows, which were added up.")
        return

    for column in label_columns:
        refuse_if_never_pooled(table, column)
        table.used[column] = "pooled labels"
    table.caution(
        f"Added up the frequencies of {table.count_distinct(*label_columns)} samples, told apart "
        f"by {table.titles(label_columns)}. If their fish differ, give {option('group')} or "
        f"{option('where')}."
    )


def _aged_fish(
    table: Table, samples: Samples, classes: LengthClasses, fish: np.ndarray
) -> AgedFish | None:
    """The aged fish among the `fish` of each row; None if there are none."""
    age_column = table.find("age")
    if age_column is None:
        for column in table.hinted("age"):
            table.guess(f"To use {table.title(column)!r} as the ages, give {table.option('age')}.")
        return None

    ages, is_plus = read_ages(table, age_column, age_unit=None)
    table.refuse(is_plus, age_column, "is a plus group, and the mixture needs single ages")
    is_aged = np.isfinite(ages)
    if not is_aged.any():
        return None
    if (ages[is_aged] % 1).any():
        table.guess("Counted the aged fish by whole years of age.")
    years = completed_years(ages[is_aged]).astype(int)

    sample_count = len(samples.labels)
    class_count = len(classes.edges) - 1
    age_count = int(np.ptp(years)) + 1
    within_limit(age_count, "ages", table.name, f"Is {years.max()} mistyped?")
    within_limit(sample_count * class_count * age_count, "cells", table.name)

    youngest_age = int(years.min())
    counts = np.zeros((sample_count, class_count, age_count))
    cells = (samples.numbers[is_aged], classes.numbers[is_aged], years - youngest_age)
    np.add.at(counts, cells, fish[is_aged])
    return AgedFish(counts, youngest_age)
