"""From bytes on disk to text, and from text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import chardet

from ..errors import InputError
from ..limits import within_limit
from ..spelling import option

# A cell of a text file is a string. One of a workbook may also be a number or a date.
Row: TypeAlias = Sequence[object]
Rows: TypeAlias = Sequence[Row]

# A table has too few letters to tell all encodings apart, so only the usual ones are candidates.
_ENCODINGS = "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp932 euc_jis_2004 cp1252".split()
_END_PADDING = "\x1a\0"  # what DOS and some exporters leave at the end of a file
_MOST_BREAKS_IN_CELL = 3  # a judgement: with more, a stray quotation mark has swallowed rows


class Decoded(NamedTuple):
    """A file's text, with plain line ends, and the encoding that it was read in."""

    text: str
    encoding: str


def read_bytes(path: Path) -> bytes:
    """The whole file, or an `InputError` that says why it cannot be had."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        if not path.is_file():
            raise InputError(f"{path} does not exist.")
        within_limit(path.stat().st_size, "bytes in a file", path.name)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def decode(raw: bytes, name: str, encoding: str | None = None) -> Decoded:
    """The text of the file called `name`. Its encoding is detected unless it is given."""
    if not encoding:
        detected = chardet.detect(
            raw, max_bytes=len(raw) + 1, include_encodings=_ENCODINGS, compat_names=False
        )
        encoding = detected["encoding"] or "utf-8"
    try:
        text = raw.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{name} is not {encoding} text ({error}). Name its encoding with {option('encoding')}."
        ) from error

    text = text.rstrip(_END_PADDING).lstrip("\ufeff")
    if "\0" in text:
        raise InputError(f"{name} is not a text table. Save it as CSV or xlsx.")
    return Decoded(re.sub(r"\r+\n?", "\n", text), encoding)


def split_rows(text: str, delimiter: str, name: str) -> Iterator[list[str]]:
    """One list of cells for each row, blank rows included so that row numbers hold."""
    if delimiter == " ":  # spaces at either end of a line would make empty cells
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))

    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    has_quotes = '"' in text
    try:
        for row in reader:
            if has_quotes and any(cell.count("\n") > _MOST_BREAKS_IN_CELL for cell in row):
                raise csv.Error("a quotation mark is never closed")
            yield row
    except csv.Error as error:
        raise InputError(f"{name}, before line {reader.line_num + 1}: {error}.") from error
