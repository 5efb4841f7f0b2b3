"""Rows of cells from an xlsx workbook. Formulas are never run: their saved values are read."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ..errors import InputError, choose, listing
from ..limits import within_limit
from ..notes import Guess

Rows = list[list[Any]]
_FORMULA_OR_MERGE = re.compile(rb"<(\w+:)?(f[ >/]|mergeCell )")


class Sheet(NamedTuple):
    rows: Rows
    notes: list[str]
    epoch: dt.date  # of its serial dates, which Excel for Mac once counted from 1904


def read_workbook(
    raw: bytes, name: str, sheet: str | None, holds_table: Callable[[Rows], bool]
) -> Sheet:
    """The sheet asked for, or the only visible one that holds a table."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            unpacked = sum(member.file_size for member in archive.infolist())
            within_limit(unpacked, "bytes in an unpacked workbook", name, "Save the sheet as CSV.")
            warnings.simplefilter("ignore", UserWarning)  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            for page in pages.values():
                page.reset_dimensions()  # the stated size is often wrong

            title, note = _pick(pages, name, sheet, holds_table)
            rows = _rows(pages[title], name)
            merged = _inspect(_sheet_xml(archive, title), f"{name}, sheet {title!r}")
            notes = [note, *_fill_merged(rows, merged)]
            return Sheet(rows, notes, book.epoch.date())
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers raise
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _pick(
    pages: dict[str, Any], name: str, sheet: str | None, holds_table: Callable[[Rows], bool]
) -> tuple[str, str]:
    """The title of the sheet to read, and a note that says so."""
    if sheet is not None:
        if sheet not in pages and sheet.isdecimal() and 1 <= int(sheet) <= len(pages):
            sheet = list(pages)[int(sheet) - 1]
        return choose(sheet, pages, "sheet"), f"Read sheet {sheet!r} of {name}."

    heads = {title: _rows(page, name, most=50) for title, page in pages.items()}
    filled = [title for title, rows in heads.items() if any(rows)]
    numeric = [title for title in filled if _has_numbers(heads[title])] or filled
    visible = [title for title in numeric if pages[title].sheet_state == "visible"] or numeric
    likely = [title for title in visible if holds_table(heads[title])] or visible
    if len(likely) > 1:
        raise InputError(f"{name} has data on the sheets {listing(likely)}. Pick one with --sheet.")

    title = likely[0] if likely else next(iter(pages))
    if others := [repr(other) for other in numeric if other != title]:
        return title, Guess(
            f"Read sheet {title!r} of {name}, and not {listing(others)}: see --sheet."
        )
    return title, f"Read sheet {title!r} of {name}."


def _has_numbers(rows: Rows) -> bool:
    return any(re.fullmatch(r"[\d.,]+", str(cell)) for row in rows for cell in row)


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


def _sheet_xml(archive: zipfile.ZipFile, title: str) -> bytes:
    """The sheet as it is stored. openpyxl's fast reader hides its formulas and merged cells."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    sheet = next(own for own in book.iterfind(".//{*}sheet") if own.get("name") == title)
    link = next(value for name, value in sheet.attrib.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(own.attrib["Target"] for own in links if own.get("Id") == link)
    return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def _inspect(xml: bytes, where: str) -> list[str]:
    """Refuse formulas that were never calculated, and return the merged ranges."""
    if not _FORMULA_OR_MERGE.search(xml):
        return []
    merged = []
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            merged.append(element.attrib["ref"])
        elif tag == "row":
            element.clear()
        elif tag == "c" and element.find("{*}f") is not None:
            value = element.findtext("{*}v")
            empty_text = value == "" and element.get("t") == "str"
            if not value and not empty_text:
                raise InputError(
                    f"{where}, cell {element.get('r')} has a formula with no saved value. "
                    "Open the workbook in Excel or LibreOffice, and save it again."
                )
    return merged


def _fill_merged(rows: Rows, merged: list[str]) -> list[str]:
    """A merged cell stands for its whole range. Text is not spread sideways: it is a title."""
    from openpyxl.utils import range_boundaries

    filled = []
    for reference in merged:
        left, top, right, bottom = range_boundaries(reference)
        if top > len(rows) or left > len(rows[top - 1]):
            continue
        value = rows[top - 1][left - 1]
        if isinstance(value, str):
            right = left
        if value == "" or (left, top) == (right, bottom):
            continue
        within_limit((right - left + 1) * (bottom - top + 1), "cells", f"The range {reference}")
        for row in rows[top - 1 : bottom]:
            row += [""] * (right - len(row))
            row[left - 1 : right] = [value] * (right - left + 1)
        filled.append(reference)
    if not filled:
        return []
    return [Guess(f"Repeated the value of each merged cell through its range: {listing(filled)}.")]
