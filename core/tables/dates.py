"""Dates in their common spellings."""

import datetime as dt
import re
from contextlib import suppress
from typing import TypeAlias

from dateutil import parser

from .headers import clean

# The date that a cell means under each order of day, month and year that can hold.
Readings: TypeAlias = dict[str, dt.date]

USUAL_ORDERS = ("dmy", "mdy", "ymd")
ORDERS = (*USUAL_ORDERS, "ydm")
EXCEL_EPOCH = dt.date(1899, 12, 30)

_EXCEL_SERIALS = range(10_000, 80_000)  # 1927 to 2119
_POSSIBLE_YEARS = range(1700, 2201)  # a judgement, wide enough for any sample
_UNSTATED = dt.datetime(1, 1, 15)  # a month stands for its middle, and a date needs its year
_NAMES = parser.parserinfo()
_MONTH_AND_YEAR = re.compile(r"([A-Za-z]+)[- .](\d\d)")  # 'Mar-21', as Excel saves a month
_CLOCK = re.compile(r"[T ,]+\d{1,2}:\d\d.*")
_FIGURES = re.compile(r"\d+(\D{1,2}\d+){2}\D?|\d{4}[-/年]\d\d?月?|\d\d?[-/]\d{4}|\d{8}")


def readings(cell: object, epoch: dt.date = EXCEL_EPOCH) -> Readings:
    """The date that a cell means under each order that can hold. Empty if it is no date.

    A spreadsheet's serial number counts days from `epoch`.
    """
    if isinstance(cell, dt.date):
        return dict.fromkeys(ORDERS, dt.date(cell.year, cell.month, cell.day))

    text = _CLOCK.sub("", clean(cell)).removeprefix("X")  # R puts an X before a header's digit
    text = re.sub(r"^(\d+)\.0$", r"\1", text)
    if re.fullmatch(r"\d{5}", text, re.ASCII) and int(text) in _EXCEL_SERIALS:
        return dict.fromkeys(ORDERS, epoch + dt.timedelta(int(text)))
    if any(map(month_number, re.findall(r"[A-Za-z]+", text))):
        return _parsed(_MONTH_AND_YEAR.sub(r"15 \1 \2", text) if len(text) < 7 else text, ORDERS)
    if not _FIGURES.fullmatch(text):
        return {}

    figures = re.findall(r"\d+", text)
    if len(figures) < 3:
        return _parsed("-".join(figures), ORDERS)
    first, second, third = figures
    if len(first) == 4:
        as_written = _exactly(first, second, third, USUAL_ORDERS)
        return as_written | _exactly(first, third, second, ("ydm",))

    by_order = _exactly(third, second, first, ("dmy",))
    if "." not in text:  # only day-first countries write 01.02.2024
        by_order |= _exactly(third, first, second, ("mdy",))
    if all(len(figure) == 2 for figure in figures):
        by_order |= _exactly(first, second, third, ("ymd",))
    return by_order


def month_number(cell: object) -> int | None:
    """3 for 'Mar' or 'March', but not for 'marked'."""
    return _NAMES.month(clean(cell).rstrip("."))


def _parsed(text: str, orders: tuple[str, ...]) -> Readings:
    """The date of a text whose month cannot be taken for its day."""
    with suppress(ValueError, OverflowError):
        date = parser.parse(text, default=_UNSTATED, dayfirst=not text[:4].isdigit()).date()
        if date.year in _POSSIBLE_YEARS:
            return dict.fromkeys(orders, date)
    return {}


def _exactly(year: str, month: str, day: str, orders: tuple[str, ...]) -> Readings:
    """That date, if there is one. The parser by itself would swap a month above 12 for the day."""
    with suppress(ValueError):
        form = "%y %m %d" if len(year) == 2 else "%Y %m %d"
        date = dt.datetime.strptime(f"{year} {month} {day}", form).date()
        if date.year in _POSSIBLE_YEARS:
            return dict.fromkeys(orders, date)
    return {}
