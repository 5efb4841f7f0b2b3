"""Finds the table inside a file: its delimiter, its header, and the rows that are data."""

import os
import re
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

import numpy as np
import pandas as pd

from ..errors import InputError, choose, listing
from ..groups import Groups
from ..limits import within_limit
from ..notes import Guess
from .conditions import Where, conditions_of
from .dates import ORDERS
from .header_row import (
    HEAD_ROWS,
    begins_with_data,
    filled,
    find_header,
    first_full_row,
    is_value,
    is_year,
)
from .headers import ROLES, clean, key, numbered, role_and_unit
from .numbers import is_missing, is_number, parse_number
from .selection import keep_rows, named_columns
from .table import Table
from .text import DELIMITERS, ONE_COLUMN, decode, read_bytes, split_rows
from .workbook import Rows, read_workbook

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class ReadOptions(TypedDict, total=False):
    """Settings that every reader takes.

    Attributes
    ----------
    where
        The rows to use: `{"lake": "North"}`, `{"year": [2001, 2002]}`, or text such as
        `"year>=2000"`, or a list of such texts.
    columns
        Roles for columns with unusual headers, such as `{"released": "retmarks"}`.
    ignore
        Columns that do not matter. Rows that differ only in these are pooled.
    header
        False if the first row is data, and True if it is a header. By default this is detected.
    sheet, encoding, decimal, date_order
        Needed only where the file is ambiguous. The error says which.
    """

    where: Where
    columns: Mapping[str, str] | None
    ignore: str | Sequence[str] | None
    header: bool | None
    sheet: str | None
    encoding: str | None
    decimal: str | None
    date_order: str | None


def load_table(
    source: Source, named: Mapping[str, str | None] | None = None, **options: Unpack[ReadOptions]
) -> Table:
    """Read a file or DataFrame. `named` holds the reader's own options for columns, by role."""
    for option in options:
        choose(option, ReadOptions.__annotations__, "option")
    chosen = {
        choose(role, ROLES, "role in --column"): header
        for role, header in (options.get("columns") or {}).items()
    }
    chosen |= {role: header for role, header in (named or {}).items() if header is not None}

    if isinstance(source, pd.DataFrame):
        table = _from_frame(source)
    elif isinstance(source, str | os.PathLike):
        known = {key(header) for header in chosen.values() if not str(header).isdecimal()}
        table = _from_file(Path(source), known, options)
    elif isinstance(source, Groups):
        raise InputError(
            f"These data are in the groups {listing(source)}, and one is needed here. "
            f"Take it by its label, as in data[{next(iter(source))!r}]."
        )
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

    table.own_options = tuple(named or ())
    table.roles = {table.locate(header): role for role, header in chosen.items()}
    table.ignored = set(named_columns(table, options.get("ignore")))
    keep_rows(table, conditions_of(options.get("where")))
    return table


def refuse_table_options(what: str, group: object, options: Mapping[str, object]) -> None:
    """Options that choose rows and columns must not be lost on something that has none."""
    given = {"group": group, **options}
    for name in ("group", "where", "columns", "ignore", "age_unit", "sample_size"):
        if given.get(name):
            option = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
            raise InputError(f"{option} applies to a table, and not to {what}.")


def _from_frame(frame: pd.DataFrame) -> Table:
    within_limit(len(frame), "rows", "The DataFrame")
    within_limit(frame.shape[1], "columns", "The DataFrame")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy(object)
    headers = [clean(header) for header in frame.columns]
    table = Table("The DataFrame", headers, cells, np.arange(1, len(frame) + 1))
    if isinstance(frame.columns, pd.RangeIndex) and frame.columns.start == 0:
        table.headers = [_unheaded(column) for column in range(len(headers))]
        table.has_header = False
    return table


def _from_file(path: Path, named: set[str], options: ReadOptions) -> Table:
    raw = read_bytes(path)
    header = options.get("header")
    if raw.startswith(_OLD_EXCEL):
        raise InputError(f"{path.name} is an old or locked Excel file. Save it as xlsx or CSV.")
    if raw.startswith(b"PK\x03\x04"):
        sheet = read_workbook(
            raw, path.name, options.get("sheet"), lambda head: find_header(head, named)[0] > 0
        )
        table = _from_rows(sheet.rows, path.name, named, header, "")
        table.notes[:0] = sheet.notes
        table.epoch = sheet.epoch
        return table
    if options.get("sheet"):
        raise InputError(f"{path.name} is not an xlsx workbook, so --sheet does not apply.")
    text, encoding = decode(raw, path.name, options.get("encoding"))
    within_limit(text.count("\n"), "rows", path.name)
    delimiter = _find_delimiter(text, named, path.name, options.get("decimal"))
    within_limit(text.count(delimiter), "cells", path.name)
    rows = list(split_rows(text, delimiter, path.name))
    layout = f"separated by {DELIMITERS[delimiter]}" if delimiter in DELIMITERS else "in one column"
    row_names = delimiter != "," or bool(re.search(r'(?m)^"\d+",', text[:5000]))
    table = _from_rows(rows, path.name, named, header, delimiter, row_names)
    note = f"Read {path.name} as {encoding} text, {layout}."
    if not encoding.startswith("utf") and not options.get("encoding"):
        note = Guess(f"{note} That encoding is a guess: if labels look wrong, give --encoding.")
    table.notes.insert(0, note)
    return table


def _find_delimiter(text: str, named: set[str], name: str, decimal: str | None) -> str:
    if declared := re.match(r'"?sep=([\t;,|])', text):
        return declared[1]
    head = "\n".join(text[:200_000].split("\n")[:HEAD_ROWS])

    def merit(delimiter: str) -> tuple[bool, bool, float, int]:
        try:
            rows = list(islice(split_rows(head, delimiter, name), HEAD_ROWS))
        except InputError:
            return False, False, 0, 0
        recognised, line = find_header(rows, named)
        body = [row for row in rows[line + 1 :] if any(row)]
        width = len(rows[line]) if rows else 0
        splits = width > 1 and any(len(row) > 1 for row in body)
        # Decimal commas split numbers too, but leave the header and other delimiters whole.
        whole = sum(any(map(is_value, row)) and len(row) <= width + 1 for row in body)
        possible = splits or delimiter == ONE_COLUMN
        return possible, recognised > 0, round(whole / max(len(body), 1)), recognised

    candidates = [*list(DELIMITERS)[:-1], ONE_COLUMN, " "]
    if decimal in ("comma", ","):  # a tie goes to the earlier one
        candidates.sort(key=lambda delimiter: delimiter == ",")
    return max(candidates, key=merit)


def _from_rows(
    rows: Rows,
    name: str,
    named: set[str],
    has_header: bool | None,
    delimiter: str,
    row_names: bool = False,
) -> Table:
    if not any(map(filled, rows)):
        raise InputError(f"{name} is empty.")
    notes: list[str] = []
    line = first_full_row(rows)
    if has_header is None and begins_with_data(rows, named):
        has_header = False
        notes.append(Guess(f"{name} has no header, so row {line + 1} was read as data."))
    if has_header is False:
        headers = []
        first = line
    else:
        line = find_header(rows, named)[1]
        headers = [_header(cell) for cell in rows[line]]
        first = line + 1
    if any(map(filled, rows[:line])):
        notes.append(f"Began at row {line + 1}, and passed over the text above it.")

    numbers = [number for number in range(first, len(rows)) if rows[number]]
    body = [rows[number] for number in numbers]
    width = max(map(len, [headers, *body]))
    within_limit(width, "columns", name)
    within_limit(width * len(body), "cells", name)
    if has_header is False:
        headers = [_unheaded(column) for column in range(width)]
    elif row_names and body and all(len(row) == len(headers) + 1 and row[-1] for row in body):
        headers.insert(0, "")  # R leaves out the header of its row names
    cells = np.full((len(body), width), "", dtype=object)
    for position, row in enumerate(body):
        cells[position, : len(row)] = row
    padded = headers + [""] * (width - len(headers))
    table = Table(name, padded, cells, np.array(numbers, int) + 1, delimiter, notes)
    table.has_header = has_header is not False
    if delimiter:
        _refuse_long_rows(table, max(i for i, header in enumerate(headers) if header) + 1)
    return table


def _header(cell: object) -> str:
    """A year stays a year where a spreadsheet has formatted it as '2,019' or '2.019E+03'."""
    number = parse_number(cell)
    return f"{number:.0f}" if is_year(number) else clean(cell)


def _unheaded(column: int) -> str:
    """'column #1'. Without the sign it would pass for one of a series, such as 'age 1'."""
    return f"column #{column + 1}"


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
    table.leave_out(_totals(table), "a totals row", Guess)
    if len(table) > 1 and table.has_header and _is_units_row(table.cells[0]):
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
    unit = r"[(\[].*[)\]]|mm|cm|g|kg|years?|yrs?|months?|weeks?|days?|-"
    return all(re.fullmatch(unit, cell) for cell in cells)


def _is_footnote(row: np.ndarray) -> bool:
    cells = [text for text in map(clean, row) if text]
    wordy = bool(re.search(r"[^\W\d]{2}.*[\s:]|^[*※]|注", cells[0])) and not numbered(cells[0])
    return wordy and not is_value(cells[0]) and not any(map(is_value, cells[1:]))
