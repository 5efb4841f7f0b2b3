"""Numbers as they are typed: decimal commas, thousands separators and marks for 'missing'."""

import re
from collections.abc import Iterable

import numpy as np

from .headers import clean

OTHER_MARK = {".": ",", ",": "."}  # whichever does not mark decimals may separate thousands

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null", "none", "nd", ".", "?"}
_DASHES = "-‐‑‒–—―−ー"
_THOUSANDS_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")  # as in 12 345 or 12'345
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
_INFINITY = re.compile(r"[+-]?inf(inity)?")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """What a number looks like with these two marks."""
    in_thousands = rf"[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+"
    with_whole_part = rf"(?:{in_thousands}|\d+)(?:[{decimal}]\d*)?"
    fraction_alone = rf"[{decimal}]\d+"
    exponent = r"[eE][+-]?\d+"
    return re.compile(rf"[+-]?(?:{with_whole_part}|{fraction_alone})(?:{exponent})?", re.ASCII)


_PATTERNS = {mark: _number_pattern(mark, other) for mark, other in OTHER_MARK.items()}


def is_missing(cell: object) -> bool:
    """Whether the cell is empty, or says that it has no value, as 'NA' and '–' do."""
    if not isinstance(cell, str):
        return cell is None or cell != cell  # only NaN and NaT differ from themselves
    text = clean(cell).casefold()
    return text in _MISSING or not text.strip(_DASHES)


def parse_number(cell: object, decimal: str = ".") -> float | None:
    """The cell's value, or None if it is not a number with this decimal mark."""
    if isinstance(cell, int | float | np.number):
        return float(cell)
    if not isinstance(cell, str):
        return None

    text = _tidy(cell)
    if _PATTERNS[decimal].fullmatch(text):
        without_thousands = text.replace(OTHER_MARK[decimal], "")
        return float(without_thousands.replace(decimal, "."))
    if _INFINITY.fullmatch(text.casefold()):
        return float(text)
    return None


def is_number(cell: object) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return any(parse_number(cell, mark) is not None for mark in _PATTERNS)


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove, by being numbers under one mark only."""
    proven = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            text = _tidy(cell)
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
            if len(marks) == 1:
                proven.add(marks[0])
    return proven


def ambiguous_mark(cell: object) -> str | None:
    """The mark in a cell such as '1,234', which may be a decimal or a thousands separator."""
    if not isinstance(cell, str):
        return None
    number = _AMBIGUOUS.fullmatch(clean(cell))
    return number["mark"] if number else None


def _tidy(cell: str) -> str:
    """The text with a plain minus sign, and no gaps between its thousands."""
    text = clean(cell).replace("−", "-").replace("–", "-")
    return _THOUSANDS_GAP.sub("", text)
