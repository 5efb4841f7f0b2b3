"""From bytes on disk to text, and from text to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..limits import within_limit
from ..spelling import option

# A cell of a text file is a string. One of a workbook may also be a number or a date.
Row: TypeAlias = Sequence[object]
Rows: TypeAlias = Sequence[Row]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Kana, full-width digits, and the kanji that fisheries tables use most.
_JAPANESE = re.compile(r"[ぁ-ヿ]{2}|[０-９]|[年齢体長尾数雄雌歳性標識漁獲日回群計]")
# Western languages seldom have three accented letters in a row. Other scripts always do.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949"]
_END_PADDING = "\x1a\0"  # what DOS and some exporters leave at the end of a file

# These are judgements.
_BYTES_JUDGED = 4000
_MOST_BREAKS_IN_CELL = 3  # with more, a stray quotation mark has swallowed the rows below it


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
    encoding = encoding or _detect_encoding(raw)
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


def _detect_encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding

    # In UTF-16, one of the two bytes of each digit or Latin letter is zero.
    head = raw[:_BYTES_JUDGED]
    if head.count(0) > len(head) / 5:
        zero_comes_second = head[1::2].count(0) > head[::2].count(0)
        return "utf-16-le" if zero_comes_second else "utf-16-be"

    if _try_decoding(raw, "utf-8") is not None:
        return "utf-8"
    return _guess_code_page(raw)


def _guess_code_page(raw: bytes) -> str:
    """The likeliest encoding of text that is not Unicode."""
    # Tables hold too few letters for statistics, so try the two commonest cases first.
    for encoding in ("cp932", "euc_jp"):
        text = _try_decoding(raw, encoding)
        if text and _JAPANESE.search(text):
            return encoding
    if not _NOT_WESTERN.search(raw) and _try_decoding(raw, "cp1252") is not None:
        return "cp1252"

    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    best = from_bytes(raw, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _try_decoding(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeError:
        return None
