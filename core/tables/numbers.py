"""Numbers as they are typed: decimal commas, thousands separators and marks for 'missing'."""

import re
from collections.abc import Iterable

import numpy as np

from .headers import clean

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null", "none", "nd", ".", "?"}
_DASHES = "-‐‑‒–—―−ー"
_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|\d+)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_missing(cell: object) -> bool:
    if not isinstance(cell, str):
        return cell is None or cell != cell
    text = clean(cell).casefold()
    return text in _MISSING or not text.strip(_DASHES)


def _tidy(cell: str) -> str:
    return _GAP.sub("", clean(cell).replace("−", "-").replace("–", "-"))


def parse_number(cell: object, decimal: str = ".") -> float | None:
    """The cell's value, or None if it is not a number with this decimal mark."""
    if isinstance(cell, int | float | np.number):
        return float(cell)
    if not isinstance(cell, str):
        return None
    text = _tidy(cell)
    if _PATTERNS[decimal].fullmatch(text):
        return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))
    return float(text) if re.fullmatch(r"[+-]?inf(inity)?", text.casefold()) else None


def is_number(cell: object) -> bool:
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
    found = _EITHER.fullmatch(clean(cell)) if isinstance(cell, str) else None
    return found[1] if found else None
