"""Which sample each row or column of a length table is, and when it was taken."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..limits import within_limit
from ..questions import Answer
from ..tables import Table
from ..tables.dates import readings
from ..tables.notation import date_order_of, parse_dates
from .series import label_of, names_a_year, parts_of_year, years_of

_LABEL_FORMATS = {1: "{year}", 4: "{year} Q{part}", 12: "{year}-{part:02}"}  # by parts in a year


class Samples(NamedTuple):
    """The samples of a length table."""

    numbers: np.ndarray  # the sample of each row or column, from 0
    labels: list[str]
    times: np.ndarray | None = None  # in decimal years


def samples_of_columns(table: Table, columns: list[int]) -> Samples:
    """The sample of each of these columns, dated if all their headers are dates or years."""
    headers = [table.headers[column] for column in columns]
    if len(set(headers)) < len(headers):
        table.fail("two samples have the same name.")

    numbers = np.arange(len(headers))
    if all(map(names_a_year, headers)):
        years = [label.number for label in map(label_of, headers) if label]
        return Samples(numbers, headers, times=np.array(years) + 0.5)
    if all(map(readings, headers)):
        order = date_order_of(headers, f"{table.name}, in the headers", table.date_order)
        days = parse_dates(headers, order, table.epoch)
        _ask_if_days_could_be_months(table, headers, days)
        return _samples_on_days(days)

    if any(re.search(r"\d\W\d+\W\d|\d{4}", header) for header in headers):
        table.fail(f"{table.titles(columns)} are not all dates. Write dates as 2024-02-01.")
    table.guess(f"Took {table.titles(columns)} as samples with no dates, from one season.")
    return Samples(numbers, headers)


def samples_of_rows(table: Table) -> Samples:
    """The sample of each row, by its date, year or label. Rows that have none are left out."""
    if "date" in table:
        table.leave_out_missing(table["date"])
        return _samples_on_days(table.dates(table["date"])[0])

    if "year" in table:
        table.leave_out_missing(*table.columns_of("year", "month", "quarter"))
        parts, in_a_year = parts_of_year(table)
        parts_since_year_zero = (years_of(table, table["year"]) * in_a_year + parts).astype(int)
        steps, sample_of_row = np.unique(parts_since_year_zero, return_inverse=True)
        form = _LABEL_FORMATS[in_a_year]
        labels = [form.format(year=it // in_a_year, part=it % in_a_year + 1) for it in steps]
        return Samples(sample_of_row, labels, times=(steps + 0.5) / in_a_year)

    for column in table.columns_of("sample", "month", "quarter"):
        table.leave_out_missing(column)
        sample_of_row, names = pd.factorize(table.texts(column))
        within_limit(len(names), "samples", table.name)
        return Samples(sample_of_row, list(names))
    return Samples(np.zeros(len(table), int), ["all"])


def _samples_on_days(days: np.ndarray) -> Samples:
    """A sample for each distinct day, timed at its noon."""
    distinct_days, numbers = np.unique(days, return_inverse=True)
    within_limit(len(distinct_days), "samples", hint="Pool the dates by month or quarter.")

    calendar = pd.DatetimeIndex(distinct_days)
    days_in_year = np.where(calendar.is_leap_year, 366, 365)
    times = calendar.year + (calendar.day_of_year - 0.5) / days_in_year
    return Samples(numbers, distinct_days.astype(str).tolist(), times.to_numpy())


def _ask_if_days_could_be_months(table: Table, headers: list[str], days: np.ndarray) -> None:
    """2021.01.02 and 2021.01.03 may be the first days of February and March, as TropFishR has."""
    swapped = parse_dates(headers, "ydm", table.epoch)
    in_one_month = len(days) > 2 and len(set(days.astype("datetime64[M]"))) == 1
    could_be_swapped = not np.isnat(swapped).any() and (swapped != days).any()
    if in_one_month and could_be_swapped and not table.date_order:
        answers = [
            Answer("they are of several months", {"date_order": "ydm"}),
            Answer("they are days of one month", {"date_order": "ymd"}),
        ]
        table.ask(f"{table.name}: the dates in the headers can be read in two ways.", answers)
