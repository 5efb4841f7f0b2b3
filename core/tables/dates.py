"""Dates in their common spellings."""

import datetime as dt
import re

from .headers import clean

USUAL_ORDERS = ("dmy", "mdy", "ymd")
ORDERS = (*USUAL_ORDERS, "ydm")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
EXCEL_EPOCH = dt.date(1899, 12, 30)
_EXCEL_SERIALS = range(10_000, 80_000)


def readings(cell: object, epoch: dt.date = EXCEL_EPOCH) -> dict[str, dt.date]:
    """The date that a cell means under each order of day, month and year that can hold.

    A spreadsheet's serial number counts days from `epoch`.
    """
    if isinstance(cell, dt.date):
        return dict.fromkeys(ORDERS, dt.date(cell.year, cell.month, cell.day))
    text = _WEEKDAY.sub("", _CLOCK.sub("", clean(cell).casefold()))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|^(\d+)\.0$", r"\2", text)
    if re.fullmatch(r"\d{5}", text, re.ASCII) and int(text) in _EXCEL_SERIALS:
        return dict.fromkeys(ORDERS, epoch + dt.timedelta(int(text)))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if any(len(part) > 9 for part in parts):
        return {}
    named = [part for part in parts if part.isalpha()]
    digits = [part for part in parts if part.isdigit()]
    if named:
        return _with_month_name(named, digits)
    if len(digits) == 2 and any(len(part) == 4 for part in digits) and "." not in text:
        month, year = sorted(digits, key=len)
        return _certain(year, month, "15")
    if len(digits) != 3:
        return {}
    first, second, third = digits
    if len(first) == 4:
        found = _certain(first, second, third)
        found.pop("ydm", None)
        if swapped := _date(first, third, second):
            found["ydm"] = swapped
        return found
    options = {"dmy": _date(third, second, first)}
    if "." not in text:  # only day-first countries write 01.02.2024
        options["mdy"] = _date(third, first, second)
    if len(third) == len(first) == len(second) == 2:
        options["ymd"] = _date(first, second, third)
    return {order: date for order, date in options.items() if date}


def month_number(cell: object) -> int | None:
    """3 for 'Mar' or 'March'."""
    name = clean(cell).casefold()[:3]
    return _MONTHS.index(name) + 1 if name in _MONTHS else None


def _with_month_name(named: list[str], digits: list[str]) -> dict[str, dt.date]:
    number = month_number(named[0]) if len(named) == 1 else None
    if number is None:
        return {}
    month = str(number)
    if len(digits) == 1 and len(digits[0]) == 4:
        return _certain(digits[0], month, "15")
    if len(digits) != 2:
        return {}
    day, year = digits[::-1] if len(digits[0]) == 4 else digits
    return _certain(year, month, day)


def _certain(year: str, month: str, day: str) -> dict[str, dt.date]:
    date = _date(year, month, day)
    return dict.fromkeys(ORDERS, date) if date else {}


def _date(year: str, month: str, day: str) -> dt.date | None:
    full = int(year)
    if len(year) == 2:  # samples lie in the past
        full += 2000 if full <= dt.date.today().year % 100 else 1900
    try:
        return dt.date(full, int(month), int(day)) if 1700 <= full <= 2200 else None
    except ValueError:
        return None
