"""Which character separates the cells of a text file."""

import re
from itertools import islice
from typing import NamedTuple

from ..errors import InputError
from .header_row import HEAD_ROWS, find_header, is_value
from .text import split_rows

_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_ONE_COLUMN = "\x1f"  # a delimiter that no file has, and so leaves each line whole
_CANDIDATES = ("\t", ";", ",", "|", _ONE_COLUMN, " ")  # a tie goes to the earlier one
_DECLARATION = re.compile(r'"?sep=(?P<delimiter>[\t;,|])')  # a first line that Excel obeys
_CHARACTERS_JUDGED = 200_000  # so that a huge file is not split six times over


class _Merit(NamedTuple):
    """How well a delimiter suits a file. Merits are compared field by field, in this order."""

    possible: bool = False  # it splits both the header and the data
    header_known: bool = False
    most_rows_fit: bool = False
    headers_recognised: int = 0


def find_delimiter(text: str, named: set[str], name: str, decimal: str | None) -> str:
    """The delimiter that the file declares, or else the one that makes the best table of it.

    `named` are the keys of the headers that the user has named, and `decimal` the mark, if given.
    """
    declared = _DECLARATION.match(text)
    if declared:
        return declared["delimiter"]

    candidates = list(_CANDIDATES)
    if decimal in ("comma", ","):
        candidates.remove(",")
        candidates.append(",")

    lines = text[:_CHARACTERS_JUDGED].split("\n")
    head = "\n".join(lines[:HEAD_ROWS])
    return max(candidates, key=lambda delimiter: _merit(head, delimiter, named, name))


def describe_delimiter(delimiter: str) -> str:
    """'separated by tabs', or 'in one column'."""
    if delimiter == _ONE_COLUMN:
        return "in one column"
    return f"separated by {_NAMES[delimiter]}"


def _merit(head: str, delimiter: str, named: set[str], name: str) -> _Merit:
    try:
        rows = list(islice(split_rows(head, delimiter, name), HEAD_ROWS))
    except InputError:
        return _Merit()

    header = find_header(rows, named)
    width = len(rows[header.line]) if rows else 0
    body = [row for row in rows[header.line + 1 :] if any(row)]
    splits = width > 1 and any(len(row) > 1 for row in body)

    # Decimal commas split numbers too, but then the rows come out longer than the header.
    fitting = [row for row in body if len(row) <= width + 1 and any(map(is_value, row))]
    return _Merit(
        possible=splits or delimiter == _ONE_COLUMN,
        header_known=header.recognised > 0,
        most_rows_fit=len(fitting) > len(body) / 2,
        headers_recognised=header.recognised,
    )
