"""Finds the table inside a file: its delimiter, its header, and the rows that are data."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

import numpy as np
import pandas as pd

from ..errors import InputError, choose
from ..limits import within_limit
from .dates import ORDERS, readings
from .headers import clean, key, numbered, role_and_unit
from .numbers import is_missing, is_number
from .table import Table
from .text import DELIMITERS, ONE_COLUMN, decode, read_bytes, split_rows
from .workbook import Rows, read_workbook

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_HEAD_ROWS = 60
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class ReadOptions(TypedDict, total=False):
    """Settings that every reader takes. They are needed only where a file is ambiguous."""

    sheet: str | None
    encoding: str | None
    decimal: str | None
    date_order: str | None


def load_table(
    source: Source, named: Iterable[str | None] = (), **options: Unpack[ReadOptions]
) -> Table:
    """Read a file or DataFrame. `named` are headers that the user has pointed to."""
    for option in options:
        choose(option, ReadOptions.__annotations__, "option")
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source)
    elif isinstance(source, str | os.PathLike):
        table = _from_file(Path(source), {key(name) for name in named if name}, options)
    else:
        raise InputError(f"Expected a file name or a DataFrame, not {type(source).__name__}.")
    if decimal := options.get("decimal"):
        table.decimal = choose(
            {"point": ".", "comma": ","}.get(decimal, decimal), ".,", "--decimal"
        )
    if order := options.get("date_order"):
        table.date_order = choose(order, ORDERS, "--date-order")
    _drop_rows_that_are_not_data(table)
    if not len(table):
        raise InputError(f"{table.name} has a header but no rows of data.")
    return table


def _from_frame(frame: pd.DataFrame) -> Table:
    within_limit(len(frame), "rows", "The DataFrame")
    within_limit(frame.shape[1], "columns", "The DataFrame")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy(object)
    headers = [clean(header) for header in frame.columns]
    return Table("The DataFrame", headers, cells, np.arange(1, len(frame) + 1))


def _from_file(path: Path, named: set[str], options: ReadOptions) -> Table:
    raw = read_bytes(path)
    if raw.startswith(_OLD_EXCEL):
        raise InputError(f"{path.name} is an old or locked Excel file. Save it as xlsx or CSV.")
    if raw.startswith(b"PK\x03\x04"):
        rows, title = read_workbook(
            raw, path.name, options.get("sheet"), lambda head: _find_header(head, named)[0] > 0
        )
        return _from_rows(rows, path.name, named, "", f"Read sheet {title!r} of {path.name}.")
    if options.get("sheet"):
        raise InputError(f"{path.name} is not an xlsx workbook, so --sheet does not apply.")
    text, encoding = decode(raw, path.name, options.get("encoding"))
    within_limit(text.count("\n"), "rows", path.name)
    delimiter = _find_delimiter(text, named, path.name)
    within_limit(text.count(delimiter), "cells", path.name)
    rows = list(split_rows(text, delimiter, path.name))
    layout = f"separated by {DELIMITERS[delimiter]}" if delimiter in DELIMITERS else "in one column"
    row_names = delimiter != "," or bool(re.search(r'(?m)^"\d+",', text[:5000]))
    note = f"Read {path.name} as {encoding} text, {layout}."
    if not encoding.startswith("utf") and not options.get("encoding"):
        note += " That encoding is a guess: if labels look wrong, give --encoding."
    return _from_rows(rows, path.name, named, delimiter, note, row_names)


def _find_delimiter(text: str, named: set[str], name: str) -> str:
    if declared := re.match(r'"?sep=([\t;,|])', text):
        return declared[1]
    head = "\n".join(text[:200_000].split("\n")[:_HEAD_ROWS])

    def merit(delimiter: str) -> tuple[bool, bool, float, int]:
        try:
            rows = list(islice(split_rows(head, delimiter, name), _HEAD_ROWS))
        except InputError:
            return False, False, 0, 0
        recognised, line = _find_header(rows, named)
        body = [row for row in rows[line + 1 :] if any(row)]
        width = len(rows[line]) if rows else 0
        splits = width > 1 and any(len(row) > 1 for row in body)
        # Decimal commas split numbers too, but leave the header and other delimiters whole.
        whole = sum(any(map(_is_value, row)) and len(row) <= width + 1 for row in body)
        possible = splits or delimiter == ONE_COLUMN
        return possible, recognised > 0, round(whole / max(len(body), 1)), recognised

    candidates = [*list(DELIMITERS)[:-1], ONE_COLUMN, " "]
    return max(candidates, key=merit)


def _is_value(cell: Any) -> bool:
    return is_number(cell) or bool(readings(cell))


def _find_header(rows: Rows, named: set[str]) -> tuple[int, int]:
    """How many headers were recognised, and in which row. A title rarely has any."""
    head = [(line, row) for line, row in enumerate(rows[:_HEAD_ROWS]) if _filled(row)]
    head = [(line, row) for line, row in head if not str(row[0]).startswith("#")] or head
    if not head:
        return 0, 0
    usual = Counter(_filled(row) for _, row in head[::-1]).most_common(1)[0][0]

    def recognised(row: list[Any]) -> int:
        texts = [cell for cell in row if isinstance(cell, str) and not is_number(cell)]
        return sum(
            key(cell) in named
            or role_and_unit(cell)[0] not in (None, "total")
            or numbered(cell) is not None
            for cell in texts
        )

    # The header is never below a row of data, whose words (sex 'M') may look like headers.
    candidates: list[tuple[tuple[int, bool], int]] = []
    for line, row in head:
        wide = _filled(row) >= usual - 1 and _filled(row) >= min(usual, 2)
        is_data = wide and any(map(_is_value, row))
        heads_numbers = recognised(row[:1]) and not any(all(score) for score, _ in candidates)
        if is_data and any(score[1] for score, _ in candidates) and not heads_numbers:
            break
        candidates.append(((recognised(row), wide), line))
    (count, _), line = max(candidates, key=lambda item: (item[0][1], item[0][0]))
    if not count:  # no word is known: take the last row of text above the numbers
        above = [line for (_, wide), line in candidates if wide]
        line = above[-1] if above else line
    return count, line


def _filled(row: list[Any]) -> int:
    return sum(bool(clean(cell)) for cell in row)


def _from_rows(
    rows: Rows, name: str, named: set[str], delimiter: str, note: str, row_names: bool = False
) -> Table:
    if not any(map(_filled, rows)):
        raise InputError(f"{name} is empty.")
    _, line = _find_header(rows, named)
    headers = [clean(cell) for cell in rows[line]]
    numbers = [number for number in range(line + 1, len(rows)) if rows[number]]
    body = [rows[number] for number in numbers]
    width = max(map(len, [headers, *body]))
    within_limit(width, "columns", name)
    within_limit(width * len(body), "cells", name)
    if row_names and body and all(len(row) == len(headers) + 1 and row[-1] for row in body):
        headers.insert(0, "")  # R leaves out the header of its row names
    cells = np.full((len(body), width), "", dtype=object)
    for position, row in enumerate(body):
        cells[position, : len(row)] = row
    padded = headers + [""] * (width - len(headers))
    table = Table(name, padded, cells, np.array(numbers, int) + 1, delimiter, [note])
    if any(map(_filled, rows[:line])):
        table.notes.append(f"Took row {line + 1} as the header, and passed over the text above it.")
    if delimiter:
        _refuse_long_rows(table, max(i for i, header in enumerate(headers) if header) + 1)
    return table


def _refuse_long_rows(table: Table, width: int) -> None:
    """A number beyond the last header means that the row's cells have shifted."""
    for column in range(width, len(table.headers)):
        for position in np.flatnonzero(table.test(column, is_number))[:1]:
            if is_number(table.cells[position, 0]) or not table.test(column, is_missing).any():
                raise InputError(
                    f"{table.name}, row {table.rows[position]} has more cells than the header. "
                    "If numbers have commas in them, save the file with semicolons or as xlsx."
                )


def _drop_rows_that_are_not_data(table: Table) -> None:
    columns = range(len(table.headers))
    blank = np.array([table.test(column, lambda cell: not clean(cell)) for column in columns])
    blank = blank.reshape(len(columns), len(table))
    table.keep_columns([c for c in columns if table.headers[c] or not blank[c].all()])
    table.leave_out(blank.all(axis=0), None)
    if not len(table):
        return
    columns = range(len(table.headers))
    table.leave_out(table.test(0, lambda cell: str(cell).startswith("# ")), "a comment")
    repeats = [table.test(c, lambda cell, c=c: clean(cell) == table.headers[c]) for c in columns]
    table.leave_out(np.all(repeats, axis=0), "the header again")
    table.leave_out(_totals(table), "a totals row")
    if len(table) > 1 and _is_units_row(table.cells[0]):
        units = map(clean, table.cells[0])
        table.headers = [
            f"{header} ({unit.strip('()[]')})" if unit else header
            for header, unit in zip(table.headers, units, strict=True)
        ]
        table.leave_out(np.arange(len(table)) == 0, "units")
    end = len(table)
    while end > 1 and _is_footnote(table.cells[end - 1]):
        end -= 1
    if end > 1:
        table.leave_out(np.arange(len(table)) >= end, "a note below the table")


def _totals(table: Table) -> np.ndarray:
    def says_total(cell: Any) -> bool:
        return isinstance(cell, str) and role_and_unit(cell)[0] == "total"

    found = np.zeros(len(table), bool)
    for column in range(min(len(table.headers), 3)):
        labelled = table.test(column, says_total)
        # A group that happens to be called 'all' has many rows; totals are few, or come last.
        if labelled.sum() <= max(1, len(table) // 4) and (column == 0 or labelled[-1:].any()):
            found |= labelled
    return found


def _is_units_row(row: np.ndarray) -> bool:
    cells = [text for text in map(clean, row) if text]
    return all(re.fullmatch(r"[(\[].*[)\]]|mm|cm|g|kg|years?|yrs?|days?|-", c) for c in cells)


def _is_footnote(row: np.ndarray) -> bool:
    cells = [text for text in map(clean, row) if text]
    wordy = bool(re.search(r"[^\W\d]{2}.*[\s:]|^[*※]|注", cells[0])) and not numbered(cells[0])
    return wordy and not _is_value(cells[0]) and not any(map(_is_value, cells[1:]))
