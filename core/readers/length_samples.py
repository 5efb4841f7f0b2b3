"""Which sample each row or column of a length table is, and when it was taken."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..limits import within_limit
from ..tables import Table, dates
from ..tables.header_row import is_year
from ..tables.headers import numbered

_MONTH_AND_YEAR = re.compile(r"([A-Za-z]{3,9})[- .](\d\d)")


class Samples(NamedTuple):
    numbers: np.ndarray  # the sample of each row or column, from 0
    labels: list[str]
    times: np.ndarray | None = None  # in decimal years


def names_a_time(header: str) -> bool:
    """Whether a header is a year or a date, as '2019', 'TL 2019' and 'X2021.03.15' are."""
    return _year_of(header) is not None or bool(dates.readings(header.removeprefix("X")))


def headed_samples(table: Table, columns: list[int]) -> Samples:
    table.used.update(dict.fromkeys(columns, "samples"))
    headers = [table.headers[column] for column in columns]
    if len(set(headers)) < len(headers):
        raise InputError(f"{table.name} has two samples with the same name.")

    texts = _with_full_years(table, [header.removeprefix("X") for header in headers])
    read = [dates.readings(text, table.epoch) for text in texts]
    if all(read):
        days = table.settle_dates(read, "the headers")
        one_month = len(set(days.astype("datetime64[M]"))) == 1
        swappable = all(own.get("ydm", own.get("ymd")) != own.get("ymd") for own in read[1:])
        if len(days) > 2 and one_month and swappable and not table.date_order:
            table.guess("Read the headers as days of one month. If not, give --date-order ydm.")
        return _dated(days)
    years = [year for year in map(_year_of, headers) if year is not None]
    if len(years) == len(headers):
        return Samples(np.arange(len(headers)), headers, np.array(years) + 0.5)

    undated = [c for c, found in zip(columns, read, strict=True) if not found]
    if any(re.search(r"\d\W\d+\W\d|\d{4}", header) for header in headers):
        table.caution(
            f"Could not read {table.titles(undated)} as dates, so the samples have no times and "
            "fish do not grow between them. Write dates as 2024-02-01."
        )
    elif len(columns) > 1:
        table.guess(f"Took {table.titles(columns)} as samples with no dates, from one season.")
    else:
        table.guess(f"Took {table.titles(columns)} as the numbers of fish.")
    return Samples(np.arange(len(headers)), headers)


def row_samples(table: Table) -> Samples:
    """Rows that belong to no sample are left out of the table."""
    if (date := table.find("date")) is not None:
        table.leave_out_missing(date)
        if table.mostly(date, lambda cell: bool(_MONTH_AND_YEAR.fullmatch(str(cell)))):
            table.cells[:, date] = _with_full_years(table, list(table.texts(date)))
        return _dated(table.dates(date))
    if (year := table.find("year")) is not None:
        return _by_year(table, year)
    if (column := table.find("sample")) is not None:
        table.leave_out_missing(column)
        index, labels = pd.factorize(table.texts(column))
        within_limit(len(labels), "samples", table.name)
        return Samples(index, list(labels))
    return Samples(np.zeros(len(table), int), ["all"])


def _with_full_years(table: Table, texts: list[str]) -> list[str]:
    """Excel shows a month as 'Mar-21', and saves it so in a CSV file."""
    found = [_MONTH_AND_YEAR.fullmatch(text) for text in texts]
    if not all(own and dates.month_number(own[1]) for own in found):
        return texts
    table.guess(f"Read dates such as {texts[0]!r} as a month and a year.")
    return [f"15 {own[1]} {own[2]}" for own in found if own]


def _by_year(table: Table, year: int) -> Samples:
    part = table.find("quarter", "month")
    table.leave_out_missing(year, part)
    years = table.numbers(year, whole=True, highest=2200)
    if part is None:
        per_year, form, within = 1, "{}", np.ones(len(table))
    elif table.role_of(part) == "quarter":
        per_year, form = 4, "{} Q{}"
        within = table.numbers(part, whole=True, lowest=1, highest=4)
    else:
        per_year, form = 12, "{}-{:02}"
        table.cells[:, part] = [dates.month_number(cell) or cell for cell in table.cells[:, part]]
        within = table.numbers(part, whole=True, lowest=1, highest=12)

    steps, index = np.unique((years * per_year + within - 1).astype(int), return_inverse=True)
    labels = [form.format(step // per_year, step % per_year + 1) for step in steps]
    return Samples(index, labels, (steps + 0.5) / per_year)


def _dated(days: np.ndarray) -> Samples:
    distinct, index = np.unique(days, return_inverse=True)
    within_limit(len(distinct), "samples", hint="Pool the dates by month or quarter.")
    stamps = pd.DatetimeIndex(distinct)
    times = stamps.year + (stamps.day_of_year - 0.5) / (365 + stamps.is_leap_year)
    return Samples(index, distinct.astype(str).tolist(), times.to_numpy())


def _year_of(header: str) -> int | None:
    label = numbered(header)
    return label[1] if label and is_year(label[1]) else None
