"""How a column is written: its decimal mark, and the order of day and month in its dates."""

import datetime as dt
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..questions import Answer, Question
from .cells import Cells
from .dates import USUAL_ORDERS, readings
from .headers import clean
from .numbers import OTHER_MARK, ambiguous_mark, decimal_marks

_ROWS_SEARCHED = 20_000  # for proof in other columns: a judgement, to keep a large file quick
_ORDER_IN_WORDS = {"dmy": "the day", "mdy": "the month", "ymd": "the year"}


def decimal_mark_of(table: Cells, column: int, whole: bool, given: str | None) -> str:
    """The column's decimal mark. `whole` says that it should hold whole numbers."""
    if given:
        return given
    distinct, _ = table.spellings(column)
    proven = decimal_marks(distinct)
    if len(proven) > 1:
        has_comma = table.test(column, lambda cell: decimal_marks([cell]) == {","})
        table.refuse(has_comma, column, "has a decimal comma, but other rows have a point")

    doubtful = next((cell for cell in distinct if ambiguous_mark(cell)), None)  # such as '1,234'
    if proven or doubtful is None:
        return proven.pop() if proven else "."
    elsewhere = decimal_marks(pd.unique(table.cells[:_ROWS_SEARCHED].ravel()))
    if len(elsewhere) == 1:
        return elsewhere.pop()

    written = ambiguous_mark(doubtful) or "."
    if table.delimiter in (",", " "):  # such files come from programs that write points
        return "."
    if written == "." and not table.delimiter:  # text in a workbook or DataFrame
        return "."
    if whole:  # then what is written can only separate thousands
        return OTHER_MARK[written]

    # Semicolons go with decimal commas, and 1.234 among values such as 870 may be 1234.
    has_tens_or_hundreds = any(re.fullmatch(r"\d{2,3}", clean(cell)) for cell in distinct)
    if written == "." and table.delimiter != ";" and not has_tens_or_hundreds:
        return "."

    position = int(np.argmax(table.test(column, lambda cell: cell == doubtful)))
    raise Question(
        f"{table.cell_at(position, column)} has a {written!r} that may mark decimals or thousands.",
        [Answer(f"a {mark} marks the decimals", {"decimal": mark}) for mark in ("comma", "point")],
    )


def date_order_of(cells: Iterable[object], place: str, given: str | None) -> str:
    """The one order of day, month and year under which these cells are dates."""
    dated = [by_order for by_order in map(readings, cells) if by_order]
    tried = [given] if given else USUAL_ORDERS
    possible = [order for order in tried if all(order in by_order for by_order in dated)]
    if not possible and not given and all("ydm" in by_order for by_order in dated):
        return "ydm"
    if not possible:
        raise InputError(f"{place}: the dates follow no one order. Write them as 2024-02-01.")

    outcomes = {tuple(by_order[order] for by_order in dated) for order in possible}
    if len(outcomes) == 1:  # several orders will do, if they give the same dates
        return possible[0]
    raise Question(
        f"{place}: the dates can be read as {listing(possible)}.",
        [Answer(f"{_ORDER_IN_WORDS[it]} comes first", {"date_order": it}) for it in possible],
    )


def parse_dates(cells: Iterable[object], order: str, epoch: dt.date) -> np.ndarray:
    """The cells as days, with NaT for any that is not a date."""
    return np.array([readings(cell, epoch).get(order) for cell in cells], "datetime64[D]")
