"""Single lengths, or counts by length class, long or wide; and landings by year."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..errors import InputError, choose, require_positive
from ..lengths import Landings, LengthFrequency
from ..limits import LONGEST_FISH, OLDEST_AGE, within_limit
from ..reading import ReadOptions, Source, Table, classes, dates, load_table
from ..reading.headers import numbered, role_and_unit
from ..reading.numbers import is_number
from .growth import lengths_of

Samples = tuple[np.ndarray, list[str], np.ndarray | None]  # each row's sample, labels, times
Classes = tuple[np.ndarray, np.ndarray]  # edges, and each row's class


def read_length_frequency(
    source: Source | LengthFrequency,
    *,
    length: str | None = None,
    count: str | None = None,
    bins: str | None = None,
    width: float | None = None,
    **options: Unpack[ReadOptions],
) -> LengthFrequency:
    """Read one fish a row (with any ages), or counts by class for one sample or many.

    `bins` says whether a class's label is its 'lower' edge, 'mid' point or 'upper' edge, where the
    headers do not. Single lengths are taken as rounded, and pooled into classes of `width`.
    """
    if isinstance(source, LengthFrequency):
        return source
    require_positive(width=width)
    if bins is not None:
        choose(bins, classes.KINDS, "--bins")
    table = load_table(source, [length, count], **options)
    if length is None and not table.with_role("length", *classes.KINDS):
        parts = _classes_across(table, bins)
    else:
        parts = _classes_down(table, length, count, bins, width)
    return LengthFrequency(**parts, notes=table.account())


def read_landings(source: Source | Landings, **options: Unpack[ReadOptions]) -> dict[int, float]:
    """Read `year` and `landings`, in the unit of weight of the length–weight curve."""
    if isinstance(source, Mapping):
        return {int(year): float(weight) for year, weight in source.items()}
    table = load_table(source, **options)
    year, landed = table.require("year"), table.require("landings", "weight", "catch")
    table.leave_out_missing(year, landed)
    years = table.numbers(year, whole=True).astype(int)
    table.refuse(pd.Series(years).duplicated().to_numpy(), year, "appears twice")
    return dict(zip(years.tolist(), table.numbers(landed).tolist(), strict=True))


def _classes_down(
    table: Table, length: str | None, count: str | None, bins: str | None, width: float | None
) -> dict[str, Any]:
    ranged = length is None and table.with_role("lower") and table.with_role("upper")
    column = (
        table.require("lower") if ranged else table.require("length", *classes.KINDS, named=length)
    )
    count_column = table.find("count", "catch", named=count)
    described = count_column is not None or table.with_role("date", "year", "sample", "age")
    if not ranged:
        table.leave_out_missing(column)
    others = [] if described else _sample_columns(table)
    role = role_and_unit(table.headers[column])[0]
    repeated = pd.Series(table.texts(column)).duplicated().any()
    others = [] if repeated else others
    sample, labels, times = _headed_samples(table, others) if others else _row_samples(table)
    if ranged:
        limits = {"lowest": -np.inf, "highest": np.inf}
        lower, upper = (table.numbers(c, **limits) for c in (column, table.require("upper")))  # type: ignore[arg-type]
        for c, edge in zip(
            table.with_role("lower") + table.with_role("upper"), (lower, upper), strict=True
        ):
            table.refuse(
                np.isfinite(edge) & (np.abs(edge) > LONGEST_FISH), c, "is too long. Is it mistyped"
            )
        lower, upper = (
            np.where(np.isnan(lower), -np.inf, lower),
            np.where(np.isnan(upper), np.inf, upper),
        )
        edges, index = classes.edges_of_ranges(lower, upper, table.name)
    elif count_column is None and not others:
        if role in classes.KINDS or (
            len(table) > 3 and not repeated and np.ptp(np.diff(lengths_of(table, column))) < 1e-9
        ):
            table.require("count", option=True)
        edges, index = classes.edges_of_fish(
            lengths_of(table, column), bins or "mid", width, table.name
        )
        table.notes.append(
            f"Read one fish a row, and pooled them in classes of {edges[1] - edges[0]:g}."
        )
    else:
        kind = bins or (role if role in classes.KINDS else None)
        edges, index = _labelled_classes(table, _column_labels(table, column), kind)
    within_limit(len(edges) - 1, "length classes", table.name)
    counts = np.zeros((len(labels), len(edges) - 1))
    parts = {
        "edges": edges,
        "counts": counts,
        "samples": tuple(labels),
        "times": times,
        "unit": table.unit(column),
    }
    if others:
        table.refuse(pd.Series(index).duplicated().to_numpy(), column, "appears twice")
        counts[sample[:, None], index] = [_wide_counts(table, c) for c in others]
        return parts
    fish = (
        np.ones(len(table))
        if count_column is None
        else table.numbers(count_column, whole=True, required=True)
    )
    np.add.at(counts, (sample, index), fish)
    if (age_column := table.find("age")) is not None:
        ages = table.numbers(age_column, whole=True, highest=OLDEST_AGE)
        if (read := np.isfinite(ages)).any():
            youngest, span = int(ages[read].min()), int(np.ptp(ages[read])) + 1
            within_limit(span, "ages", table.name, f"Is {np.nanmax(ages):.0f} mistyped?")
            within_limit(counts.size * span, "cells", table.name)
            aged = np.zeros((*counts.shape, span))
            np.add.at(
                aged, (sample[read], index[read], ages[read].astype(int) - youngest), fish[read]
            )
            parts |= {"aged": aged, "youngest_age": youngest}
    return parts


def _classes_across(table: Table, bins: str | None) -> dict[str, Any]:
    found = {c: label for c, h in enumerate(table.headers) if (label := classes.class_label(h))}
    if len(found) < 3:
        table.require("length", option=True)
    table.used |= dict.fromkeys(found, "length classes")
    sample, labels, times = _row_samples(table)
    edges, index = _labelled_classes(table, np.array(list(found.values())), bins)
    counts = np.zeros((len(labels), len(edges) - 1))
    np.add.at(
        counts, (sample[:, None], index), np.column_stack([_wide_counts(table, c) for c in found])
    )
    return {"edges": edges, "counts": counts, "samples": tuple(labels), "times": times}


def _wide_counts(table: Table, column: int) -> np.ndarray:
    counts = table.numbers(column, whole=True)
    if np.isnan(counts).any():
        table.notes.append("Read empty cells among the length classes as no fish.")
    return np.nan_to_num(counts)


def _column_labels(table: Table, column: int) -> np.ndarray:
    if table.test(column, is_number).all():
        return np.column_stack(
            [table.numbers(column, highest=LONGEST_FISH), np.full(len(table), np.nan)]
        )
    labels = [classes.class_label(text) for text in table.texts(column)]
    table.refuse(np.array([label is None for label in labels]), column, "is not a length class")
    return np.array(labels)


def _labelled_classes(table: Table, labels: np.ndarray, kind: str | None) -> Classes:
    first, second = labels.T
    if not np.isnan(second).any():
        return classes.edges_of_ranges(first, second, table.name)
    below, above = np.isinf(first), np.isinf(second)
    if (np.isfinite(second) & ~below).any():
        raise InputError(f"{table.name} mixes ranges of length with single numbers.")
    if kind is None:
        raise InputError(
            f"{table.name} does not say whether a class's length is its lower edge, midpoint or "
            "upper edge. Give --bins lower, mid or upper."
        )
    edges, found = classes.edges_of_labels(first[~below], kind, table.name)
    index = np.zeros(len(first), int)
    index[~below] = found + below.any()
    if above.any():
        if first[above].min() < first.max():
            raise InputError(f"{table.name}: only the longest class can be open.")
        edges[-1] = np.inf
    return np.r_[[-np.inf] * int(below.any()), edges], index


def _sample_columns(table: Table) -> list[int]:
    """Columns of counts beside the lengths, one for each sample."""
    free = [
        c
        for c, h in enumerate(table.headers)
        if h and c not in table.used and not role_and_unit(h)[0]
    ]
    return [c for c in free if table.test(c, is_number).mean() > 0.2]


def _headed_samples(table: Table, columns: list[int]) -> Samples:
    table.used |= dict.fromkeys(columns, "samples")
    headers = [table.headers[column] for column in columns]
    read = [dates.readings(header.removeprefix("X")) for header in headers]
    years = [
        label[1] for header in headers if (label := numbered(header)) and 1700 < label[1] < 2200
    ]
    if all(read):
        return _dated(table.settle_dates(read, "the headers"))
    times = np.array(years) + 0.5 if len(years) == len(headers) else None
    if len(set(headers)) < len(headers):
        raise InputError(f"{table.name} has two samples with the same name.")
    return np.arange(len(headers)), headers, times


def _row_samples(table: Table) -> Samples:
    if (date := table.find("date")) is not None:
        table.leave_out_missing(date)
        return _dated(table.dates(date))
    if (year := table.find("year")) is not None:
        part = table.find("quarter", "month")
        table.leave_out_missing(year, part)
        each = 1 if part is None else 4 if part in table.with_role("quarter") else 12
        within = 1 if part is None else table.numbers(part, whole=True, lowest=1, highest=each)
        step = table.numbers(year, whole=True, highest=2200) * each + within - 1
        steps, sample = np.unique(step.astype(int), return_inverse=True)
        form = {1: "{}", 4: "{} Q{}", 12: "{}-{:02}"}[each]
        return sample, [form.format(s // each, s % each + 1) for s in steps], (steps + 0.5) / each
    if (column := table.find("sample")) is not None:
        table.leave_out_missing(column)
        sample, labels = pd.factorize(table.texts(column))
        within_limit(len(labels), "samples", table.name)
        return sample, list(labels), None
    return np.zeros(len(table), int), ["all"], None


def _dated(days: np.ndarray) -> Samples:
    distinct, sample = np.unique(days, return_inverse=True)
    within_limit(len(distinct), "samples", hint="Pool the dates by month or quarter.")
    index = pd.DatetimeIndex(distinct)
    times = index.year + (index.day_of_year - 0.5) / (365 + index.is_leap_year)
    return sample, distinct.astype(str).tolist(), times.to_numpy()
