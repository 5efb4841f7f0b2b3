"""Which sample each row or column of a length table is, and when it was taken."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..limits import within_limit
from ..spelling import option
from ..tables import Table, dates
from ..tables.header_row import is_year
from ..tables.headers import numbered

_MONTH_AND_YEAR = re.compile(r"(?P<month>[A-Za-z]{3,9})[- .](?P<year>\d\d)")
_LIKE_A_DATE = re.compile(r"\d\W\d+\W\d|\d{4}")  # three numbers with marks between, or a year
_LATEST_YEAR = 2200  # any later is a typing error


class Samples(NamedTuple):
    """The samples of a length table."""

    numbers: np.ndarray  # the sample of each row or column, from 0
    labels: list[str]
    times: np.ndarray | None = None  # in decimal years


def names_a_time(header: str) -> bool:
    """Whether a header is a year or a date, as '2019', 'TL 2019' and 'X2021.03.15' are."""
    return _year_in(header) is not None or bool(dates.readings(_without_r_prefix(header)))


def samples_of_columns(table: Table, columns: list[int]) -> Samples:
    """The sample of each of these columns, dated if all their headers are dates or years."""
    table.used.update(dict.fromkeys(columns, "samples"))
    headers = [table.headers[column] for column in columns]
    if len(set(headers)) < len(headers):
        raise InputError(f"{table.name} has two samples with the same name.")

    texts = _months_as_dates(table, [_without_r_prefix(header) for header in headers])
    readings = [dates.readings(text, table.epoch) for text in texts]
    if all(readings):
        days = table.settle_dates(readings, "the headers")
        _mention_if_days_could_be_months(table, days, readings)
        return _samples_on_days(days)

    numbers = np.arange(len(headers))
    years = [_year_in(header) for header in headers]
    if None not in years:
        return Samples(numbers, headers, times=np.array(years) + 0.5)

    if any(_LIKE_A_DATE.search(header) for header in headers):
        undated = [column for column, dated in zip(columns, readings, strict=True) if not dated]
        table.caution(
            f"Could not read {table.titles(undated)} as dates, so the samples have no times and "
            "fish do not grow between them. Write dates as 2024-02-01."
        )
    elif len(columns) > 1:
        table.guess(f"Took {table.titles(columns)} as samples with no dates, from one season.")
    else:
        table.guess(f"Took {table.titles(columns)} as the numbers of fish.")
    return Samples(numbers, headers)


def samples_of_rows(table: Table) -> Samples:
    """The sample of each row, by its date, year or label. Rows that have none are left out."""
    date_column = table.find("date")
    if date_column is not None:
        return _samples_by_date(table, date_column)

    year_column = table.find("year")
    if year_column is not None:
        return _samples_by_year(table, year_column)

    label_column = table.find("sample")
    if label_column is not None:
        return _samples_by_label(table, label_column)

    return Samples(np.zeros(len(table), int), ["all"])


def _samples_by_date(table: Table, column: int) -> Samples:
    table.leave_out_missing(column)
    if table.mostly(column, lambda cell: bool(_MONTH_AND_YEAR.fullmatch(str(cell)))):
        table.cells[:, column] = _months_as_dates(table, list(table.texts(column)))
    return _samples_on_days(table.dates(column))


def _samples_by_year(table: Table, year_column: int) -> Samples:
    """A sample for each year, or for each of its quarters or months, timed at the middle."""
    period_column = table.find("quarter", "month")
    table.leave_out_missing(year_column, period_column)
    years = table.numbers(year_column, whole=True, highest=_LATEST_YEAR)

    if period_column is None:
        per_year = 1
        label_format = "{year}"
        periods = np.ones(len(table))
    elif table.role_of(period_column) == "quarter":
        per_year = 4
        label_format = "{year} Q{period}"
        periods = table.numbers(period_column, whole=True, lowest=1, highest=per_year)
    else:
        per_year = 12
        label_format = "{year}-{period:02}"
        _number_the_months(table, period_column)
        periods = table.numbers(period_column, whole=True, lowest=1, highest=per_year)

    periods_since_year_zero = (years * per_year + periods - 1).astype(int)
    steps, sample_of_row = np.unique(periods_since_year_zero, return_inverse=True)
    labels = [
        label_format.format(year=step // per_year, period=step % per_year + 1) for step in steps
    ]
    return Samples(sample_of_row, labels, times=(steps + 0.5) / per_year)


def _samples_by_label(table: Table, column: int) -> Samples:
    table.leave_out_missing(column)
    sample_of_row, labels = pd.factorize(table.texts(column))
    within_limit(len(labels), "samples", table.name)
    return Samples(sample_of_row, list(labels))


def _samples_on_days(days: np.ndarray) -> Samples:
    """A sample for each distinct day, timed at its noon."""
    distinct_days, numbers = np.unique(days, return_inverse=True)
    within_limit(len(distinct_days), "samples", hint="Pool the dates by month or quarter.")

    calendar = pd.DatetimeIndex(distinct_days)
    days_in_year = np.where(calendar.is_leap_year, 366, 365)
    times = calendar.year + (calendar.day_of_year - 0.5) / days_in_year
    return Samples(numbers, distinct_days.astype(str).tolist(), times.to_numpy())


def _mention_if_days_could_be_months(
    table: Table, days: np.ndarray, readings: list[dict[str, dt.date]]
) -> None:
    """2021-01-02 and 2021-01-03 may be the first days of February and March. Say so."""
    if len(days) <= 2 or table.date_order:
        return
    in_one_month = len(set(days.astype("datetime64[M]"))) == 1
    # The first header is passed over, since 2021-01-01 is the same day either way.
    could_be_swapped = all(
        "ydm" in reading and reading["ydm"] != reading.get("ymd") for reading in readings[1:]
    )
    if in_one_month and could_be_swapped:
        table.guess(
            f"Read the headers as days of one month. If not, give {option('date_order', 'ydm')}."
        )


def _months_as_dates(table: Table, texts: list[str]) -> list[str]:
    """Mid-month dates, if every text is like 'Mar-21', as Excel saves a month. Else the texts."""
    mid_months = []
    for text in texts:
        match = _MONTH_AND_YEAR.fullmatch(text)
        if not match or not dates.month_number(match["month"]):
            return texts
        mid_months.append(f"15 {match['month']} {match['year']}")

    table.guess(f"Read dates such as {texts[0]!r} as a month and a year.")
    return mid_months


def _number_the_months(table: Table, column: int) -> None:
    """Replace each month's name in the column by its number."""
    table.cells[:, column] = [dates.month_number(cell) or cell for cell in table.cells[:, column]]


def _without_r_prefix(header: str) -> str:
    """R puts an X before a header that begins with a digit."""
    return header.removeprefix("X")


def _year_in(header: str) -> int | None:
    """The year that ends a header such as 'TL 2019', if there is one."""
    label = numbered(header)
    if label is None:
        return None
    _, number, _ = label
    return number if is_year(number) else None
