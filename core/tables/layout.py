"""Lays out rows of cells, or a DataFrame, as a `Table` with a header for every column."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..limits import within_limit
from ..notes import Guess
from .header_row import begins_with_data, filled, find_header, first_full_row, is_year
from .headers import clean, meaning_of
from .numbers import is_missing, is_number, parse_number
from .table import Table
from .text import Row, Rows

_FRAME_NAME = "the DataFrame"


def table_from_frame(frame: pd.DataFrame) -> Table:
    """The DataFrame's cells. An index with a name of its own counts as a column."""
    within_limit(len(frame), "rows", _FRAME_NAME)
    within_limit(frame.shape[1], "columns", _FRAME_NAME)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()

    numbered_by_pandas = isinstance(frame.columns, pd.RangeIndex) and frame.columns.start == 0
    if numbered_by_pandas:
        headers = _stand_in_headers(frame.shape[1])
    else:
        headers = [clean(header) for header in frame.columns]

    cells = frame.astype(object).where(frame.notna(), "").to_numpy(object)
    row_numbers = np.arange(1, len(frame) + 1)
    return Table(_FRAME_NAME, headers, cells, row_numbers, has_header=not numbered_by_pandas)


def table_from_rows(
    rows: Rows,
    name: str,
    named: set[str],
    has_header: bool | None,
    delimiter: str = "",
    may_name_rows: bool = False,
) -> Table:
    """The table among a file's rows, below any title.

    `named` are the keys of the headers that the user has named. `has_header` is detected if it is
    None. A workbook has no `delimiter`. With `may_name_rows`, a cell too many in every row is taken
    for the row's name, to which R gives no header.
    """
    if not any(map(filled, rows)):
        raise InputError(f"{name} is empty.")

    notes: list[str] = []
    top = first_full_row(rows)
    if has_header is None:
        has_header = not begins_with_data(rows, named)
        if not has_header:
            notes.append(Guess(f"{name} has no header, so row {top + 1} was read as data."))
    else:
        has_header = has_header is not False  # 0 is how pandas says that the first row is a header

    headers = []
    first_of_data = top
    if has_header:
        top = find_header(rows, named).line
        headers = [_header_text(cell) for cell in rows[top]]
        first_of_data = top + 1
        if top > 0 and filled(rows[top - 1]) > 1:
            headers = _completed(headers, rows[top - 1])
    if any(map(filled, rows[:top])):
        notes.append(f"Began at row {top + 1}, and passed over the text above it.")

    lines = [line for line in range(first_of_data, len(rows)) if rows[line]]
    body = [rows[line] for line in lines]
    width = max(map(len, [headers, *body]))
    within_limit(width, "columns", name)
    within_limit(width * len(body), "cells", name)

    if not has_header:
        headers = _stand_in_headers(width)
    elif may_name_rows and _all_have_one_more(body, len(headers)):
        headers.insert(0, "")
    headers += [""] * (width - len(headers))

    row_numbers = np.array(lines, int) + 1
    cells = _padded(body, width)
    table = Table(name, headers, cells, row_numbers, delimiter, notes, has_header=has_header)
    if delimiter:
        _refuse_shifted_rows(table)
    return table


def _header_text(cell: object) -> str:
    """The header. A year stays one where a spreadsheet has formatted it as '2,019' or '2.019E3'."""
    number = parse_number(cell)
    return f"{number:.0f}" if is_year(number) else clean(cell)


def _completed(headers: list[str], above: Row) -> list[str]:
    """The headers of two rows, where the lower has only a unit, or nothing, under a name."""
    completed = list(headers)
    for column, (header, name) in enumerate(zip(headers, map(clean, above), strict=False)):
        is_unit = header.startswith(("(", "[")) or header in ("mm", "cm", "g", "kg", "t")
        if name and is_unit:
            completed[column] = f"{name} ({header.strip('()[]')})"
        elif not header and meaning_of(name).name:
            completed[column] = name
    return completed


def _stand_in_headers(width: int) -> list[str]:
    """'column #1' and so on. Without the sign they would pass for a series, such as 'age 1'."""
    return [f"column #{position}" for position in range(1, width + 1)]


def _all_have_one_more(body: Rows, width: int) -> bool:
    """Whether there are rows, and each ends in a filled cell just beyond this width."""
    return len(body) > 0 and all(len(row) == width + 1 and row[-1] for row in body)


def _padded(body: Rows, width: int) -> np.ndarray:
    """The rows as one array, with '' at the end of those that are short."""
    cells = np.full((len(body), width), "", dtype=object)
    for position, row in enumerate(body):
        cells[position, : len(row)] = row
    return cells


def _refuse_shifted_rows(table: Table) -> None:
    """Refuse a number beyond the last header, which means that the row's cells have shifted."""
    last_headed = max(column for column, header in enumerate(table.headers) if header)
    for column in range(last_headed + 1, len(table.headers)):
        holds_number = table.test(column, is_number)
        if not holds_number.any():
            continue

        # A row that begins with a word, and is alone in being long, may be only a note.
        position = np.argmax(holds_number)
        every_row_is_long = not table.test(column, is_missing).any()
        if every_row_is_long or is_number(table.cells[position, 0]):
            raise InputError(
                f"{table.name}, row {table.rows[position]} has more cells than the header. "
                "If numbers have commas in them, save the file with semicolons or as xlsx."
            )
