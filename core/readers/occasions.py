"""The occasions of a tagging study: which one each row belongs to, and when it was."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import listing
from ..limits import within_limit
from ..spelling import option
from ..tables import Table
from ..tables.numbers import is_number
from ..tagging import Captures

# The periods into which dates can be pooled, with pandas' code for each.
PERIODS = {"day": "D", "week": "W", "month": "M", "year": "Y"}
# The columns that can say when a fish was caught, the best first.
OCCASION_ROLES = ("date", "year", "occasion", "sample", "time", "date_release")


class Occasions(NamedTuple):
    """The occasions of a table that has a row for each capture."""

    numbers: np.ndarray  # the occasion of each row, from 0
    times: np.ndarray | None  # of each occasion, since the first; None if they have only names


def occasions_of_rows(table: Table, period: str) -> Occasions:
    """The occasion of each row. Rows that have none are left out of the table."""
    free = set(table.free())
    has_samples = not free.isdisjoint(table.with_role("occasion", "sample"))
    has_years = not free.isdisjoint(table.with_role("year"))
    if has_samples and has_years and not table.with_role("date"):
        return _occasions_by_year_and_sample(table)

    column = table.require(*OCCASION_ROLES)
    table.leave_out_missing(column)
    if table.role_of(column) in ("date", "date_release"):
        return occasions_on_days(table, table.dates(column), period)
    if table.test(column, is_number).all():
        return _occasions_at(table, table.numbers(column))

    occasion_of_row, labels = pd.factorize(table.texts(column))
    within_limit(len(labels), "occasions", table.name)
    table.guess(f"Took the occasions in the order in which they come: {listing(labels)}.")
    return Occasions(occasion_of_row, times=None)


def occasions_on_days(table: Table, days: np.ndarray, period: str) -> Occasions:
    """An occasion for each period in which any of these days falls. Times count periods."""
    period_numbers = pd.DatetimeIndex(days).to_period(PERIODS[period]).asi8
    return _occasions_at(table, period_numbers.astype(float))


def at_times(captures: Captures, times: np.ndarray) -> Captures:
    """The same captures, and those of their groups, with the occasions at these times."""
    groups = {label: replace(group, times=times) for label, group in captures.groups.items()}
    return replace(captures, times=times, groups=groups)


def _occasions_by_year_and_sample(table: Table) -> Occasions:
    """The samples, if all are of one year; or else the years, with their samples pooled."""
    year_column = table.require("year")
    sample_column = table.require("occasion", "sample")
    table.leave_out_missing(year_column, sample_column)
    years = table.numbers(year_column, whole=True)
    if table.test(sample_column, is_number).all():
        samples = table.numbers(sample_column)
    else:
        samples = table.codes(sample_column)

    if np.ptp(years) == 0:
        return _occasions_at(table, samples)
    table.guess(
        f"Took each year as one occasion, pooling its {table.title(sample_column)!r}. For a study "
        f"in each year, give {option('group', table.title(year_column))}."
    )
    return _occasions_at(table, years)


def _occasions_at(table: Table, time_of_row: np.ndarray) -> Occasions:
    """An occasion for each distinct time."""
    times, occasion_of_row = np.unique(time_of_row, return_inverse=True)
    hint = f"Pool dates with {option('period', 'week')} or month."
    within_limit(len(times), "occasions", table.name, hint)
    return Occasions(occasion_of_row, times - times[0])
