"""Rows of cells from an xlsx workbook. Formulas are never run: their saved values are read."""

import io
import warnings
import zipfile
from collections.abc import Callable
from itertools import islice
from typing import Any

from ..errors import InputError, choose, listing
from ..limits import within_limit

Rows = list[list[Any]]


def read_workbook(
    raw: bytes, name: str, sheet: str | None, holds_table: Callable[[Rows], bool]
) -> tuple[Rows, str]:
    """The rows and title of the sheet asked for, or of the only one that holds a table."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        within_limit(unpacked, "bytes in an unpacked workbook", name, "Save the sheet as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = {page.title: page for page in book.worksheets}
            for page in sheets.values():
                page.reset_dimensions()  # the stated size is often wrong
            title = _pick(sheets, name, sheet, holds_table)
            return _rows(sheets[title], name), title
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers raise
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _pick(
    sheets: dict[str, Any], name: str, sheet: str | None, holds_table: Callable[[Rows], bool]
) -> str:
    if sheet is not None:
        if sheet not in sheets and sheet.isdecimal() and 1 <= int(sheet) <= len(sheets):
            return list(sheets)[int(sheet) - 1]
        return choose(sheet, sheets, "sheet")
    heads = {title: _rows(page, name, most=50) for title, page in sheets.items()}
    filled = [title for title, rows in heads.items() if any(rows)]
    likely = [title for title in filled if holds_table(heads[title])] or filled
    if len(likely) > 1:
        raise InputError(f"{name} has data on the sheets {listing(likely)}. Pick one with --sheet.")
    return likely[0] if likely else next(iter(sheets))


def _rows(page: Any, name: str, most: int | None = None) -> Rows:
    rows: Rows = []
    cells = 0
    for values in islice(page.iter_rows(values_only=True), most):
        row = ["" if value is None else value for value in values]
        cells += len(row)
        while row and row[-1] == "":
            row.pop()
        rows.append(row)
        within_limit(cells, "cells", name)
        within_limit(len(rows), "rows", name)
    return rows
