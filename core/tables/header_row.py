"""Which row is the header, if any is."""

from collections import Counter
from typing import Any

import numpy as np

from .dates import readings
from .headers import clean, key, numbered, role_and_unit
from .numbers import is_missing, is_number, parse_number
from .workbook import Rows

HEAD_ROWS = 60
_YEARS = range(1850, 2101)


def is_value(cell: Any) -> bool:
    return is_number(cell) or bool(readings(cell))


def is_year(number: float | None) -> bool:
    return number is not None and float(number).is_integer() and int(number) in _YEARS


def filled(row: list[Any]) -> int:
    return sum(bool(clean(cell)) for cell in row)


def find_header(rows: Rows, named: set[str]) -> tuple[int, int]:
    """How many headers were recognised, and in which row. A title rarely has any."""
    head = _head(rows)
    if not head:
        return 0, 0
    usual = _usual_width(head)

    # The header is never below a row of data, whose words (sex 'M') may look like headers.
    candidates: list[tuple[tuple[int, bool], int]] = []
    for line, row in head.items():
        wide = _is_full(row, usual)
        is_data = wide and any(map(is_value, row))
        heads_numbers = _recognised(row[:1], named) and not any(all(s) for s, _ in candidates)
        if is_data and any(score[1] for score, _ in candidates) and not heads_numbers:
            break
        candidates.append(((_recognised(row, named), wide), line))
    (count, _), line = max(candidates, key=lambda item: (item[0][1], item[0][0]))
    if not count:  # no word is known: take the last row of text above the numbers
        above = [line for (_, wide), line in candidates if wide]
        line = above[-1] if above else line
    return count, line


def first_full_row(rows: Rows) -> int:
    """The first row below any title."""
    head = _head(rows)
    if not head:
        return 0
    usual = _usual_width(head)
    first = next(iter(head))
    if all(is_value(cell) or is_missing(cell) for cell in head[first]):
        return first
    return next(line for line, row in head.items() if _is_full(row, usual))


def begins_with_data(rows: Rows, named: set[str]) -> bool:
    """Whether the first row is like those below it, so that there is no header."""
    start = first_full_row(rows)
    first, *below = [row for line, row in _head(rows).items() if line >= start] or [[]]
    if not below or not any(map(is_value, first)):
        return False
    if _recognised(rows[find_header(rows, named)[1]], named) > 1:
        return False

    for column, cell in enumerate(first):
        under = [row[column] for row in below if column < len(row)]
        if is_missing(cell):
            if column == 0 and not all(map(is_missing, under)):
                return False  # the empty corner of a table by year and age
        elif not is_value(cell):
            a_label = cell in under and (len(clean(cell)) == 1 or not _recognised([cell], named))
            if not a_label:
                return False
        elif not is_number(cell) and all(is_number(own) or is_missing(own) for own in under):
            return False  # a date above numbers
    return not _heads_columns(first, below)


def _heads_columns(first: list[Any], below: Rows) -> bool:
    """Whether a row of numbers is a run of years, ages or length classes."""
    numbers = _numbers(first)
    if not numbers:
        return False
    if all(map(is_year, numbers[1:] or numbers)):
        later = [number for row in below for number in _numbers(row)[len(numbers) > 1 :]]
        return not later or not 0.5 * numbers[-1] < np.median(later) < 2 * numbers[-1]
    return _rise_evenly(numbers) and not _rise_evenly(_numbers(below[0]))


def _rise_evenly(numbers: list[float]) -> bool:
    steps = np.diff(numbers)
    return len(numbers) >= 3 and steps[0] > 0 and np.allclose(steps, steps[0])


def _numbers(row: list[Any]) -> list[float]:
    return [number for number in map(parse_number, row) if number is not None]


def _head(rows: Rows) -> dict[int, list[Any]]:
    head = {line: row for line, row in enumerate(rows[:HEAD_ROWS]) if filled(row)}
    return {line: row for line, row in head.items() if not str(row[0]).startswith("#")} or head


def _usual_width(head: dict[int, list[Any]]) -> int:
    return Counter(map(filled, reversed(head.values()))).most_common(1)[0][0]


def _is_full(row: list[Any], usual: int) -> bool:
    return filled(row) >= max(usual - 1, min(usual, 2))


def _recognised(row: list[Any], named: set[str]) -> int:
    texts = [cell for cell in row if isinstance(cell, str) and not is_number(cell)]
    numbers = _numbers(row)
    if len(numbers) > 1 and all(map(is_year, numbers)) and (np.diff(numbers) == 1).all():
        return len(numbers)
    return sum(
        key(cell) in named
        or role_and_unit(cell)[0] not in (None, "total")
        or numbered(cell) is not None
        for cell in texts
    )
