"""From bytes on disk to text, and from text to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError
from ..limits import within_limit

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
ONE_COLUMN = "\x1f"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JAPANESE = re.compile(r"[ぁ-ヿ]{2}|[０-９]|[年齢体長尾数雄雌歳性標識漁獲日回群計]")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949"]


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            problem = "is a folder, not a file" if path.is_dir() else "does not exist"
            raise InputError(f"{path} {problem}.")
        within_limit(path.stat().st_size, "bytes in a file", path.name)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def decode(raw: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with plain line ends, and the encoding that was used."""
    encoding = encoding or _detect(raw)
    try:
        text = raw.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{name} is not {encoding} text ({error}). Name its encoding with --encoding."
        ) from error
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text table. Save it as CSV or xlsx.")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff")), encoding


def _detect(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:4000]
    if head.count(0) > len(head) / 5:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _decoded(raw, "utf-8") is not None:
        return "utf-8"
    # Tables hold too few letters for statistics, so try the two commonest cases first.
    for encoding in ("cp932", "euc_jp"):
        if _JAPANESE.search(_decoded(raw, encoding) or ""):
            return encoding
    if not re.search(rb"[\x80-\xff]{3}", raw) and _decoded(raw, "cp1252") is not None:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(raw, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeError:
        return None


def split_rows(text: str, delimiter: str, name: str) -> Iterator[list[str]]:
    """One list of cells for each row, blank rows included so that row numbers hold."""
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    quoted = '"' in text
    try:
        for row in reader:
            if quoted and any(cell.count("\n") > 3 for cell in row):
                raise csv.Error("a quotation mark is never closed")
            yield row
    except csv.Error as error:
        raise InputError(f"{name}, before line {reader.line_num + 1}: {error}.") from error
