"""Which row is the header, if any is.

Throughout, `named` holds the keys of the headers that the user has named in options.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from .dates import readings
from .headers import clean, key, meaning_of, numbered
from .numbers import is_missing, is_number, parse_number
from .text import Row, Rows

HEAD_ROWS = 60  # how far down a header is looked for: a judgement of the longest preamble
_YEARS = range(1850, 2101)  # the whole numbers that may be calendar years


class HeaderRow(NamedTuple):
    """A row that may be the header."""

    line: int  # from 0
    recognised: int  # how many of its cells are known headers
    full: bool  # whether it is about as wide as the table, as a title seldom is


def is_value(cell: object) -> bool:
    """Whether the cell is a number or a date."""
    return is_number(cell) or bool(readings(cell))


def is_year(number: float | None) -> bool:
    """Whether the number could be a calendar year."""
    return number is not None and float(number).is_integer() and int(number) in _YEARS


def filled(row: Row) -> int:
    """How many of the row's cells are not blank."""
    return len([cell for cell in row if clean(cell)])


def find_header(rows: Rows, named: set[str]) -> HeaderRow:
    """The row that is most like a header: a full one, with the most words that are known."""
    candidates = _candidates(rows, named)
    if not candidates:
        return HeaderRow(line=0, recognised=0, full=False)

    best = max(candidates, key=lambda candidate: (candidate.full, candidate.recognised))
    if best.full and not best.recognised:
        # No word is known, so take the last row of text above the numbers.
        return [candidate for candidate in candidates if candidate.full][-1]
    return best


def first_full_row(rows: Rows) -> int:
    """The first row below any title."""
    head = _head(rows)
    if not head:
        return 0

    first = next(iter(head))
    if all(is_value(cell) or is_missing(cell) for cell in head[first]):
        return first

    usual_width = _usual_width(head)
    return next(line for line, row in head.items() if _is_full(row, usual_width))


def begins_with_data(rows: Rows, named: set[str]) -> bool:
    """Whether the first row is like those below it, so that there is no header."""
    start = first_full_row(rows)
    body = [row for line, row in _head(rows).items() if line >= start]
    if len(body) < 2:
        return False

    first, *below = body
    if not any(map(is_value, first)):
        return False
    if find_header(rows, named).recognised > 1:
        return False

    for column, cell in enumerate(first):
        under = [row[column] for row in below if column < len(row)]
        if column == 0 and is_missing(cell) and not all(map(is_missing, under)):
            return False  # the empty corner of a table by year and age
        if not _is_like_those_under(cell, under, named):
            return False
    return not _heads_columns(first, below)


def _candidates(rows: Rows, named: set[str]) -> list[HeaderRow]:
    """The rows down to where the data begin. Below, words such as sex 'M' may look like headers."""
    head = _head(rows)
    if not head:
        return []
    usual_width = _usual_width(head)

    candidates: list[HeaderRow] = []
    for line, row in head.items():
        full = _is_full(row, usual_width)
        full_above = [candidate for candidate in candidates if candidate.full]
        if full and full_above and any(map(is_value, row)):
            # These are data, unless they are a header such as 'age, 1, 2, 3' under a wide title.
            header_above = any(candidate.recognised for candidate in full_above)
            if header_above or not _count_recognised(row[:1], named):
                break
        candidates.append(HeaderRow(line, _count_recognised(row, named), full))
    return candidates


def _is_like_those_under(cell: object, under: Row, named: set[str]) -> bool:
    """Whether a cell of the first row could be one more of the values in its column."""
    if is_missing(cell) or is_number(cell):
        return True
    if is_value(cell):  # a date, which heads its column if that holds only numbers
        return not all(is_number(other) or is_missing(other) for other in under)

    # A word must be a label that comes again. One letter, such as sex 'M', is not held to be known.
    if cell not in under:
        return False
    return len(clean(cell)) == 1 or not _count_recognised([cell], named)


def _heads_columns(first: Row, below: Rows) -> bool:
    """Whether a row of numbers is a run of years, ages or length classes."""
    numbers = _numbers(first)
    if not numbers:
        return False

    start = 1 if len(numbers) > 1 else 0  # the first of several columns may label the rows
    if not all(map(is_year, numbers[start:])):
        return _rise_evenly(numbers) and not _rise_evenly(_numbers(below[0]))

    # What look like years are data after all if the numbers below are of the same size.
    later = [number for row in below for number in _numbers(row)[start:]]
    if not later:
        return True
    same_size = 0.5 * numbers[-1] < np.median(later) < 2 * numbers[-1]
    return not same_size


def _rise_evenly(numbers: list[float]) -> bool:
    if len(numbers) < 3:
        return False
    steps = np.diff(numbers)
    return steps[0] > 0 and np.allclose(steps, steps[0])


def _numbers(row: Row) -> list[float]:
    return [number for number in map(parse_number, row) if number is not None]


def _head(rows: Rows) -> dict[int, Row]:
    """The top rows by line, without blank ones, and without comments if there is anything else."""
    head = {line: row for line, row in enumerate(rows[:HEAD_ROWS]) if filled(row)}
    uncommented = {line: row for line, row in head.items() if not str(row[0]).startswith("#")}
    return uncommented or head


def _usual_width(head: dict[int, Row]) -> int:
    """The commonest number of filled cells. A tie goes to the lower rows, as titles are above."""
    widths = Counter(filled(row) for row in reversed(head.values()))
    width, _ = widths.most_common(1)[0]
    return width


def _is_full(row: Row, usual_width: int) -> bool:
    """Whether the row is as wide as most. Of three or more cells, one may be blank."""
    fewest = usual_width - 1 if usual_width > 2 else usual_width
    return filled(row) >= fewest


def _count_recognised(row: Row, named: set[str]) -> int:
    """How many cells are known headers, or else are a run of consecutive years."""
    numbers = _numbers(row)
    if len(numbers) > 1 and all(map(is_year, numbers)) and (np.diff(numbers) == 1).all():
        return len(numbers)

    texts = [cell for cell in row if isinstance(cell, str) and not is_number(cell)]
    return len([text for text in texts if _is_known_header(text, named)])


def _is_known_header(text: str, named: set[str]) -> bool:
    # 'Total' labels a row as often as it heads a column.
    is_known = meaning_of(text).name not in (None, "total", "aside")
    return is_known or key(text) in named or is_one_of_a_series(text)


def is_one_of_a_series(text: str) -> bool:
    """Whether the text is like 'Age 7', and not a sentence that has a number in it."""
    label = numbered(text)
    return label is not None and " " not in label.stem and not set(text) & set(":,;|\t")
