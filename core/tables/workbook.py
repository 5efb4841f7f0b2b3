"""Rows of cells from an xlsx workbook. Formulas are never run: their saved values are read."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple, Protocol
from xml.etree import ElementTree

from ..errors import InputError, choose, listing
from ..limits import within_limit
from ..notes import Guess
from ..spelling import option
from .text import Rows

_FORMULA_OR_MERGE = re.compile(rb"<(\w+:)?(f[ >/]|mergeCell )")
_ROWS_JUDGED = 50  # of each sheet, to see whether it holds a table: a judgement


class Sheet(NamedTuple):
    """The cells of one sheet, with notes on how they were found."""

    rows: Rows
    notes: list[str]
    epoch: dt.date  # of its serial dates, which Excel for Mac once counted from 1904


class _Worksheet(Protocol):
    """What is used here of an openpyxl worksheet."""

    sheet_state: str

    def iter_rows(self, *, values_only: bool) -> Iterator[tuple[object, ...]]: ...


class _Choice(NamedTuple):
    """The sheet to read, and the other sheets with numbers that were passed over unasked."""

    title: str
    passed_over: list[str]


def read_workbook(
    raw: bytes, name: str, sheet: str | None, holds_table: Callable[[Rows], bool]
) -> Sheet:
    """The sheet asked for, or the only visible one that holds a table."""
    import openpyxl  # slow to import, and not needed for text files

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            unpacked = sum(member.file_size for member in archive.infolist())
            within_limit(unpacked, "bytes in an unpacked workbook", name, "Save the sheet as CSV.")

            warnings.simplefilter("ignore", UserWarning)  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            worksheets = {worksheet.title: worksheet for worksheet in book.worksheets}
            for worksheet in worksheets.values():
                worksheet.reset_dimensions()  # the stated size is often wrong

            if sheet is None:
                choice = _likeliest_sheet(worksheets, name, holds_table)
            else:
                choice = _Choice(_title_of(sheet, list(worksheets)), passed_over=[])

            rows = _read_rows(worksheets[choice.title], name)
            xml = _sheet_xml(archive, choice.title)
            merged = _check_formulas_and_find_merges(xml, f"{name}, sheet {choice.title!r}")
            notes = [_note_on(choice, name), *_fill_merged(rows, merged)]
            return Sheet(rows, notes, book.epoch.date())
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers raise
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _title_of(sheet: str, titles: list[str]) -> str:
    """The title of the sheet that the user gave by its name, or by its number from 1."""
    if sheet not in titles and sheet.isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    return choose(sheet, titles, "sheet")


def _likeliest_sheet(
    worksheets: Mapping[str, _Worksheet], name: str, holds_table: Callable[[Rows], bool]
) -> _Choice:
    """The one sheet that is left by several tests, each waived if no sheet would pass it."""
    heads = {
        title: _read_rows(worksheet, name, most=_ROWS_JUDGED)
        for title, worksheet in worksheets.items()
    }
    filled = [title for title, rows in heads.items() if any(rows)]
    numeric = _preferring(filled, lambda title: _has_numbers(heads[title]))
    visible = _preferring(numeric, lambda title: worksheets[title].sheet_state == "visible")
    likely = _preferring(visible, lambda title: holds_table(heads[title]))
    if len(likely) > 1:
        raise InputError(
            f"{name} has data on the sheets {listing(likely)}. Pick one with {option('sheet')}."
        )

    chosen = likely[0] if likely else next(iter(worksheets))
    return _Choice(chosen, passed_over=[title for title in numeric if title != chosen])


def _preferring(titles: list[str], passes: Callable[[str], bool]) -> list[str]:
    """The titles that pass, or all of them if none does."""
    return [title for title in titles if passes(title)] or titles


def _note_on(choice: _Choice, name: str) -> str:
    opening = f"Read sheet {choice.title!r} of {name}"
    if not choice.passed_over:
        return f"{opening}."
    others = listing(map(repr, choice.passed_over))
    return Guess(f"{opening}, and not {others}: see {option('sheet')}.")


def _has_numbers(rows: Rows) -> bool:
    return any(re.fullmatch(r"[\d.,]+", str(cell)) for row in rows for cell in row)


def _read_rows(worksheet: _Worksheet, name: str, most: int | None = None) -> list[list[object]]:
    """The sheet's rows, with '' for an empty cell, and each cut off after its last filled one."""
    rows = []
    cells_read = 0
    for values in islice(worksheet.iter_rows(values_only=True), most):
        row = ["" if value is None else value for value in values]
        cells_read += len(row)
        while row and row[-1] == "":
            row.pop()
        rows.append(row)

        within_limit(cells_read, "cells", name)
        within_limit(len(rows), "rows", name)
    return rows


def _sheet_xml(archive: zipfile.ZipFile, title: str) -> bytes:
    """The sheet as it is stored. openpyxl's fast reader hides its formulas and merged cells."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    link_id = next(value for name, value in entry.attrib.items() if name.endswith("}id"))

    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == link_id)
    if target.startswith("/"):
        return archive.read(target.removeprefix("/"))
    return archive.read(f"xl/{target}")


def _check_formulas_and_find_merges(xml: bytes, where: str) -> list[str]:
    """Refuse formulas that were never calculated, and return the merged ranges, such as 'A2:A9'.

    One pass does both, since a large sheet is slow to parse.
    """
    if not _FORMULA_OR_MERGE.search(xml):
        return []

    merged = []
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            merged.append(element.attrib["ref"])
        elif tag == "row":
            element.clear()  # its cells have been seen, and would fill the memory
        elif tag == "c" and _is_uncalculated(element):
            raise InputError(
                f"{where}, cell {element.get('r')} has a formula with no saved value. "
                "Open the workbook in Excel or LibreOffice, and save it again."
            )
    return merged


def _is_uncalculated(cell: ElementTree.Element) -> bool:
    """Whether the cell has a formula, and no saved value."""
    if cell.find("{*}f") is None:
        return False
    value = cell.findtext("{*}v")
    gave_empty_text = value == "" and cell.get("t") == "str"
    return not value and not gave_empty_text


def _fill_merged(rows: list[list[object]], merged: list[str]) -> list[str]:
    """Repeat each merged cell through its range, and return a note if there were any."""
    from openpyxl.utils import range_boundaries

    repeated = []
    for reference in merged:
        left, top, right, bottom = range_boundaries(reference)  # each counted from 1
        if top > len(rows) or left > len(rows[top - 1]):
            continue

        value = rows[top - 1][left - 1]
        if isinstance(value, str):  # text that spans columns is a title, so it only goes down
            right = left
        width = right - left + 1
        height = bottom - top + 1
        if value == "" or width == height == 1:
            continue

        within_limit(width * height, "cells", f"The range {reference}")
        for row in rows[top - 1 : bottom]:
            row += [""] * (right - len(row))
            row[left - 1 : right] = [value] * width
        repeated.append(reference)

    if not repeated:
        return []
    ranges = listing(repeated)
    return [Guess(f"Repeated the value of each merged cell through its range: {ranges}.")]
