"""Whether a column's decimal mark is the point or the comma."""

import re

import numpy as np
import pandas as pd

from ..spelling import option
from .cells import Cells
from .headers import clean
from .numbers import OTHER_MARK, ambiguous_mark, decimal_marks

_ROWS_SEARCHED = 20_000  # for proof in other columns: a judgement, to keep a large file quick


def find_decimal_mark(table: Cells, column: int, distinct: list[object], whole: bool) -> str:
    """The mark of a column with these `distinct` cells. `whole` if it should hold whole numbers."""
    proven = decimal_marks(distinct)
    if len(proven) > 1:
        has_comma = table.test(column, lambda cell: decimal_marks([cell]) == {","})
        table.refuse(has_comma, column, "has a decimal comma, but other rows have a point")

    doubtful = next((cell for cell in distinct if ambiguous_mark(cell)), None)
    if proven:
        mark = proven.pop()
    elif doubtful is not None:
        mark = _settle_from_context(table, column, doubtful, whole)
    else:
        mark = "."

    if mark == ",":
        table.notes.append("Read commas in numbers as decimal marks, and points as thousands.")
    return mark


def _settle_from_context(table: Cells, column: int, doubtful: object, whole: bool) -> str:
    """The decimal mark, judged from the rest of the table, where a cell is '1,234' or '1.234'."""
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
    has_tens_or_hundreds = table.test(column, _is_tens_or_hundreds).any()
    if written == "." and table.delimiter != ";" and not has_tens_or_hundreds:
        return "."

    position = int(np.argmax(table.test(column, lambda cell: cell == doubtful)))
    table.fail(
        position,
        column,
        f"the {written!r} in {doubtful!r} may mark decimals or thousands. Say which is the "
        f"decimal mark with {option('decimal', 'point')} or {option('decimal', 'comma')}.",
    )


def _is_tens_or_hundreds(cell: object) -> bool:
    return bool(re.fullmatch(r"\d{2,3}", clean(cell)))
