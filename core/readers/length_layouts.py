"""The layouts of a length table, each counted by sample and class."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..lengths import LengthFrequency
from ..limits import within_limit
from ..spelling import option
from ..tables import Layout, Role, Table
from ..tables.dates import month_number, readings
from ..tables.header_row import is_year
from ..tables.headers import meaning_of, numbered
from ..tables.numbers import is_missing
from ..tables.roles import (
    DATE,
    MONTH,
    QUARTER,
    YEAR,
    holds_anything,
    is_tabulated,
    numbers_the_rows,
)
from ..tables.vocabulary import MEASUREMENTS, TIMES
from .ages import AGE, completed_years, read_ages
from .fish import ask_about_strays, lengths_of, require_own_counts
from .length_classes import (
    KINDS,
    LengthClasses,
    class_label,
    classes_of_fish,
    classes_of_labels,
    classes_of_rows,
)
from .length_samples import Samples, samples_of_columns, samples_of_rows
from .sample_size import measured_fish
from .series import names_a_year

# These are judgements.
_MOST_RATIO_OF_MEDIANS = 2  # between columns that all hold lengths
_STEP_TOLERANCE = 0.02  # relative, for the steps between labels that have been rounded


class Settings(NamedTuple):
    """The options of `read_length_frequency` that every layout heeds."""

    bins: str | None
    width: float | None
    sample_size: float | None


def _row_for_each_fish(table: Table, settings: Settings) -> LengthFrequency:
    table.leave_out_missing(table["length"])
    samples = samples_of_rows(table)
    lengths = lengths_of(table, table["length"])
    classes = classes_of_fish(table, lengths, settings.bins, settings.width)
    return _counted(table, samples, classes, None, settings)


def _row_for_each_count(table: Table, settings: Settings) -> LengthFrequency:
    require_own_counts(table)
    table.leave_out_missing(*table.columns_of("length"))
    samples = samples_of_rows(table)
    fish = table.numbers(table["count"], usually_whole=True, required=True)
    if "length" in table:
        ask_about_strays(table, table["length"], table.rough_numbers(table["length"]), fish)
    return _counted(table, samples, classes_of_rows(table, settings.bins), fish, settings)


def _counts_under_samples(table: Table, settings: Settings) -> LengthFrequency:
    table.leave_out_missing(*table.columns_of("length"))
    samples = samples_of_columns(table, table.roles["count"])
    classes = classes_of_rows(table, settings.bins)
    classes = classes._replace(numbers=classes.numbers[:, None])
    return _counted(table, samples, classes, _wide_counts(table), settings)


def _classes_across(table: Table, settings: Settings) -> LengthFrequency:
    samples = samples_of_rows(table)
    samples = samples._replace(numbers=samples.numbers[:, None])
    labels = np.array([class_label(table.headers[column]) for column in table.roles["count"]])
    classes = classes_of_labels(table, labels, settings.bins)
    return _counted(table, samples, classes, _wide_counts(table), settings)


def _fish_under_samples(table: Table, settings: Settings) -> LengthFrequency:
    columns = table.roles["length"]
    samples = samples_of_columns(table, columns)
    lengths = np.column_stack([lengths_of(table, column) for column in columns])
    row_of_fish, column_of_fish = np.nonzero(np.isfinite(lengths))
    samples = samples._replace(numbers=samples.numbers[column_of_fish])
    classes = classes_of_fish(
        table, lengths[row_of_fish, column_of_fish], settings.bins, settings.width
    )
    return _counted(table, samples, classes, None, settings)


def _wide_counts(table: Table) -> np.ndarray:
    """The body of a wide table, in which an empty cell is no fish."""
    columns = table.roles["count"]
    if any(table.test(column, is_missing).any() for column in columns):
        table.notes.append("Read empty cells among the length classes as no fish.")
    return np.nan_to_num([table.numbers(column, usually_whole=True) for column in columns]).T


def _counted(
    table: Table,
    samples: Samples,
    classes: LengthClasses,
    fish: np.ndarray | None,
    settings: Settings,
) -> LengthFrequency:
    """The frequencies, scaled to the fish measured. Without `fish`, each place is one fish."""
    if fish is not None and settings.width is not None:
        table.fail(f"{option('width')} is for single fish, and these are in classes already.")
    as_written = np.zeros((len(samples.labels), len(classes.edges) - 1))
    np.add.at(as_written, (samples.numbers, classes.numbers), 1 if fish is None else fish)

    counts, raised_totals = as_written, None
    if fish is not None or settings.sample_size is not None:
        in_percent = any(
            table.meaning(it) == "percent" or table.unit(it) == "%"
            for it in table.columns_of("count")
        )
        counts, raised_totals = measured_fish(table, as_written, settings.sample_size, in_percent)

    aged, youngest_age = None, 0
    if "age" in table:
        aged, youngest_age = _aged_fish(table, samples, classes, fish)
        aged *= (counts / np.where(as_written > 0, as_written, 1))[..., None]

    lengths = table.columns_of("length", "lower")
    return LengthFrequency(
        edges=classes.edges,
        counts=counts,
        samples=tuple(samples.labels),
        times=samples.times,
        aged=aged if aged is not None and aged.any() else None,
        youngest_age=youngest_age,
        unit=table.unit(lengths[0]) if lengths else "",
        notes=table.account(),
        raised_totals=raised_totals,
    )


def _aged_fish(
    table: Table, samples: Samples, classes: LengthClasses, fish: np.ndarray | None
) -> tuple[np.ndarray, int]:
    """The aged fish by sample, class and whole year of age; and the youngest age."""
    ages, is_plus = read_ages(table)
    table.refuse(is_plus, table["age"], "is a plus group, and the mixture needs single ages")
    is_aged = np.isfinite(ages)
    if (ages[is_aged] % 1).any():
        table.guess("Counted the aged fish by whole years of age.")
    years = completed_years(ages[is_aged]).astype(int)
    youngest, oldest = (int(years.min()), int(years.max())) if len(years) else (0, 0)

    shape = (len(samples.labels), len(classes.edges) - 1, oldest - youngest + 1)
    within_limit(shape[-1], "ages", table.name, f"Is {oldest} mistyped?")
    within_limit(math.prod(shape), "cells", table.name)
    counts = np.zeros(shape)
    places = (samples.numbers[is_aged], classes.numbers[is_aged], years - youngest)
    np.add.at(counts, places, 1 if fish is None else fish[is_aged])
    return counts, youngest


# What the headers and the contents must be like


def _names_a_time(header: str) -> bool:
    return names_a_year(header) or bool(readings(header) or month_number(header))


def _names_a_sample(header: str) -> bool:
    """Whether a header is a time, a sex, or one of a series such as 'catch.1' or 'X1'."""
    label = numbered(header)
    stem = meaning_of(label.stem).name if label else None
    is_numbered = label is not None and (label.stem in ("x", "v") or stem in _SAMPLE_STEMS)
    return is_numbered or _names_a_time(header) or header.casefold() in _SEXES


def _names_a_class(header: str) -> bool:
    label = class_label(header)
    return label is not None and not is_year(label[0]) and meaning_of(header).name is None


def _holds_classes(table: Table, column: int) -> bool:
    return table.is_numeric(column) or table.mostly(column, class_label)


def _lists_classes(table: Table) -> bool:
    """Whether the lengths are headed as classes, or mostly rise by one step from row to row."""
    column = table["length"]
    if table.meaning(column) in KINDS or not table.is_numeric(column):
        return True
    steps = np.diff(table.rough_numbers(column))
    if len(steps) < 2 or not (steps > 0).any():
        return False
    return bool(np.isclose(steps, steps[steps > 0].min(), rtol=_STEP_TOLERANCE).mean() > 0.5)


def _could_list_fish(table: Table) -> bool:
    """Sorted fish may mostly rise by one step too, but not all do, and have no numbers beside."""
    column = table["length"]
    if not _lists_classes(table):
        return True
    if table.meaning(column) in KINDS or not table.is_numeric(column):
        return False
    beside = [it for it in table.free() if table.meaning(it) is None and table.is_numeric(it)]
    return not beside and np.ptp(np.diff(table.rough_numbers(column))) > _STEP_TOLERANCE


def _has_classes_down(table: Table) -> bool:
    """An unheaded first column that counts from 1 is R's numbering of the rows."""
    column = table["length"]
    if table.headers[column] and table.has_header:
        return is_tabulated(table, column)
    numbers_rows = (table.rough_numbers(column) == np.arange(1, len(table) + 1)).all()
    return _lists_classes(table) and not (numbers_rows and table.has_header)


def _has_classes_across(table: Table) -> bool:
    return all(_names_a_class(table.headers[column]) for column in table.roles["count"])


def _are_all_lengths(table: Table) -> bool:
    """Whether the columns are alike, and no column of classes stands beside them."""
    beside = [it for it in table.free() if table.meaning(it) in (None, "length", *KINDS)]
    if any(_holds_classes(table, it) and not numbers_the_rows(table, it) for it in beside):
        return False
    if table.has_header:
        headers = [table.headers[column] for column in table.roles["length"]]
        return len(headers) > 1 or _names_a_time(headers[0])
    medians = pd.DataFrame({it: table.rough_numbers(it) for it in table.roles["length"]}).median()
    return bool(medians.max() < _MOST_RATIO_OF_MEDIANS * medians.min())


_SAMPLE_STEMS = ("sample", "catch", "count", "month", "quarter", "year", "haul")
_POOLED_COUNTS = ("group", "haul", "sample", *TIMES)  # each fleet raises its own counts
_SEXES = ("m", "f", "u", "male", "female", "males", "females", "unsexed", "雄", "雌")

_LENGTH = Role("length", tuple(KINDS), lambda header: header == "", _holds_classes)
_EDGES = (Role("lower"), Role("upper"))
_COUNT = Role("count", ("catch", "caught", "percent", "total", "value"))
_COUNTS = Role("count", headed=_names_a_sample, fewest=2)
_TIMES = (DATE, YEAR, QUARTER, MONTH)
_SAMPLE = Role("sample", holds=holds_anything)

_LONG = Layout(
    "counts by length",
    _row_for_each_count,
    needs=(_LENGTH, _COUNT),
    may_have=(*_TIMES, _SAMPLE, AGE),
    possible=lambda table: table.has_header or bool(table.given) or _lists_classes(table),
    unheaded=("length", "count"),
    may_hide=(_COUNT, DATE, YEAR),
    pools=_POOLED_COUNTS,
    harmless=(*MEASUREMENTS, "percent", "rate", "effort"),
)
_WIDE = Layout(
    "counts by length, with a column for each sample",
    _counts_under_samples,
    needs=(_LENGTH, _COUNTS),
    possible=_has_classes_down,
    unheaded=("length", "count"),
    may_hide=(_COUNTS,),
    pools=("group", "haul"),
)
_FISH_UNDER = Layout(
    "single fish, with a column for each sample",
    _fish_under_samples,
    needs=(Role("length", headed=_names_a_time, fewest=1),),
    possible=_are_all_lengths,
    unheaded=("length",),
    may_hide=(Role("length", fewest=2),),
)
LAYOUTS = [
    replace(_WIDE, needs=(*_EDGES, _COUNTS), possible=lambda _: True, unheaded=()),
    replace(_LONG, needs=(*_EDGES, _COUNT), possible=lambda _: True, unheaded=()),
    _WIDE,
    _LONG,
    Layout(
        "single fish",
        _row_for_each_fish,
        needs=(replace(_LENGTH, headed=None),),
        may_have=(*_TIMES, _SAMPLE, AGE),
        possible=_could_list_fish,
        unheaded=("length",),
        may_hide=(_COUNT, DATE, YEAR),
    ),
    _FISH_UNDER,
    Layout(
        "counts by sample, with a column for each length",
        _classes_across,
        needs=(Role("count", headed=_names_a_class, fewest=3),),
        may_have=(*_TIMES, replace(_SAMPLE, meanings=("haul",))),
        possible=_has_classes_across,
        pools=_POOLED_COUNTS,
        may_hide=(DATE, YEAR, Role("count", fewest=3)),
    ),
]
