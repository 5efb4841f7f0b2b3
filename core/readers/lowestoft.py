"""Lowestoft (ICES) files: tables by year and age, tuning files and index files.

Each begins with a title and a line of codes. After those:

    a grid          first and last year; first and last age; a format code; the values
    a tuning file   for each fleet: its name; first and last year; two codes, and when in the year
                    it starts and ends; first and last age; a row of effort and catches a year
    an index file   the names of a stock's other files
"""

import re
from collections import deque
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Literal, NamedTuple

import numpy as np

from ..errors import InputError, listing
from ..limits import LARGEST_COUNT, within_limit
from ..notes import Guess
from ..surveys import Survey
from ..tables.header_row import is_year
from ..tables.headers import clean
from ..tables.text import decode, read_bytes
from .grid import Grid

# Fortran may write an exponent with D, and R writes NA.
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?|na", re.IGNORECASE | re.ASCII)
_YEARS_WITH_COMMA = re.compile(r"(?m)^\s*(19|20)\d\d\s*,\s*(19|20)\d\d\b")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_LISTED_FILE = re.compile(r"[^,;\t]*\.[A-Za-z]\w{0,3}|\*+")  # stars stand for no file
# A lone g must be marked as a unit, since it is also an ICES division.
_UNIT = re.compile(r"\b(thousands|millions|kg|kilogram|gram|(?<=[(\[])g|(?<=in |s: | : )g)s?\b")
_UNIT_NAMES = {"kilogram": "kg", "gram": "g"}
_FORMATS = (1, 2, 3, 5)  # by year and age; by age; one number; by year
_LARGEST_FILE = 5_000_000  # bytes: ample for as many years and ages as can be analysed
_CHARACTERS_JUDGED = 4000  # ample for the five lines that show what a file is


class Heading(NamedTuple):
    """What the first lines of a Lowestoft file say it is."""

    kind: Literal["grid", "tuning", "index"]
    code: int = 0  # of the quantity in a grid, if it has one


class _Lines:
    """Hands out the lines after the title in turn, passing over blank ones and comments.

    Each method's `what` names the thing expected, for the error if it is not there.
    """

    def __init__(self, path: Path, encoding: str | None, characters: int | None = None) -> None:
        text = decode(read_bytes(path), path.name, encoding)[0][:characters]
        self.name = path.name
        self.title, *body = text.split("\n")
        self.line_number = 1  # of the line last taken

        self.remaining: deque[tuple[int, str]] = deque()  # each line's number and text
        for number, written in enumerate(body, start=2):
            line = clean(written).strip(", \t")
            if line and not line.startswith("#"):
                self.remaining.append((number, line))

        self.commas_separate = _YEARS_WITH_COMMA.search(text) is not None
        words = [word for _, line in self.remaining for word in self._words(line)]
        with_comma = [word for word in words if "," in word and _NUMBER.fullmatch(word)]
        self.commas_may_be_thousands = all(map(_MAY_BE_THOUSANDS.fullmatch, with_comma))

    def _words(self, line: str) -> list[str]:
        """A comma within a number is a decimal mark, unless the file or the line is a list."""
        is_list = len(line.split()) == 1 and not _NUMBER.fullmatch(line)
        return re.split(r"[\s,]+" if self.commas_separate or is_list else r"\s*,?\s+,?\s*", line)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.line_number}: {problem}.")

    def numbers_follow(self) -> bool:
        """Whether there is a next line, and it begins with a number."""
        return bool(self.remaining and _NUMBER.fullmatch(self._words(self.remaining[0][1])[0]))

    def take_text(self, what: str) -> str:
        if not self.remaining:
            raise self.error(f"the file ends before {what}")
        self.line_number, line = self.remaining.popleft()
        return line

    def take_numbers(self, fewest: int, what: str) -> list[float]:
        """The numbers that begin the next line. Any text after them is a comment."""
        numbers = []
        for word in self._words(self.take_text(what)):
            if not _NUMBER.fullmatch(word):
                if word[:1].isdigit():
                    raise self.error(f"{word[:40]!r} is not a number")
                break
            if "," in word and self.commas_may_be_thousands:
                raise self.error(f"{word} is unclear. Make each comma a point, or delete them all")
            plain = word.lower().replace(",", ".").replace("d", "e")
            numbers.append(np.nan if plain == "na" else float(plain))

        if len(numbers) < fewest or any(abs(number) > LARGEST_COUNT for number in numbers):
            raise self.error(f"expected {what}")
        return numbers

    def take_range(self, what: Literal["years", "ages"]) -> np.ndarray:
        """All the years or ages, from a line that gives the first and the last."""
        first, last = self.take_numbers(2, f"the first and last of the {what}")[:2]
        if not (first.is_integer() and last.is_integer() and first <= last):
            raise self.error(f"{first:g} to {last:g} is not a range of {what}")
        within_limit(last - first + 1, what, f"{self.name}, line {self.line_number},")
        return np.arange(int(first), int(last) + 1)

    def take_table(self, years: np.ndarray, width: int, name: str, notes: list[str]) -> np.ndarray:
        """A row for each year, which may wrap over lines. `name` is what a message calls them."""
        values: list[float] = []
        long_rows = []
        while len(values) < len(years) * width:
            row, already_in_row = divmod(len(values), width)
            numbers = self.take_numbers(1, f"{len(years)} rows of {width} values")
            if already_in_row + len(numbers) > width:
                # The row is too long: it begins with its year, or has ages beyond the header's.
                if numbers[0] == years[row] and not already_in_row:
                    numbers = numbers[1:]
                if already_in_row or (width == 1 and len(numbers) > 1):
                    raise self.error(f"the row does not have the {width} values of its header")
                if len(numbers) > width:
                    long_rows.append(years[row])
                numbers = numbers[:width]
            values += numbers

        if len(long_rows) == len(years):
            notes.append(Guess(f"{name} has more columns than its header's ages: trimmed them."))
        elif long_rows:
            raise InputError(f"{name} has too many values in {listing(long_rows)}. Correct them.")
        return np.reshape(values, (len(years), width))


def heading_of(path: Path) -> Heading | None:
    """What kind of Lowestoft file this is, or None if it is not one."""
    with suppress(OSError, InputError):
        if path.stat().st_size <= _LARGEST_FILE:
            return _heading(_Lines(path, None, _CHARACTERS_JUDGED))
    return None


def _heading(lines: _Lines) -> Heading | None:
    """The kind of file that begins with these lines. Those of no kind may raise an error."""
    codes = lines.take_numbers(1, "codes")
    if len(codes) > 2 or not all(code.is_integer() for code in codes):
        return None
    if lines.numbers_follow():
        years = lines.take_range("years")
        lines.take_range("ages")
        if not is_year(years[0]) or lines.take_numbers(1, "a format")[0] not in _FORMATS:
            return None
        return Heading("grid", *map(int, codes[1:]))

    # A name comes next, which is that of a fleet or of a file.
    name = lines.take_text("a name")
    if lines.numbers_follow():
        lines.take_range("years")
        lines.take_numbers(4, "a timing")
        return Heading("tuning")
    if len(codes) == 1 and _LISTED_FILE.fullmatch(name):
        return Heading("index")
    return None


def read_index(path: Path, encoding: str | None) -> list[str]:
    """The names of the files that an index file lists, without any folders."""
    lines = _Lines(path, encoding)
    lines.take_text("the file's code")
    return [PureWindowsPath(line.strip("\"' ")).name for _, line in lines.remaining]


def read_grid(path: Path, encoding: str | None = None) -> Grid:
    """A file of one quantity, with a value for every year and age whatever its format."""
    lines = _Lines(path, encoding)
    lines.take_text("the file's codes")
    years = lines.take_range("years")
    ages = lines.take_range("ages")
    format_code = lines.take_numbers(1, "the format code")[0]
    if format_code not in _FORMATS:
        raise lines.error(f"the format code is {format_code:g}, and must be 1, 2, 3 or 5")

    years_written = years if format_code in (1, 5) else years[:1]
    width = len(ages) if format_code in (1, 2) else 1
    notes: list[str] = []
    values = lines.take_table(years_written, width, path.name, notes)
    if lines.numbers_follow():
        raise lines.error(
            "the header's years and format code end here, and more rows follow. Correct the "
            "header, or delete those rows"
        )

    stated = _UNIT.search(lines.title.lower())
    unit = _UNIT_NAMES.get(stated[1], stated[1]) if stated else ""
    values = np.broadcast_to(values, (len(years), len(ages)))
    return Grid(path.name, years, ages, values, unit=unit, notes=notes)


def read_tuning(path: Path, encoding: str | None = None) -> list[Survey]:
    """A survey for each fleet of a tuning file."""
    lines = _Lines(path, encoding)
    lines.take_text("the number of fleets")

    surveys = []
    while lines.remaining:
        begins_with_word = not lines.numbers_follow()
        name = lines.take_text("a fleet's name")
        is_remark = begins_with_word and not lines.numbers_follow()
        if not is_remark:
            surveys.append(_take_fleet(lines, name))
    return surveys


def _take_fleet(lines: _Lines, name: str) -> Survey:
    """The fleet whose name has just been read, as catch per effort. Negative values are missing."""
    years = lines.take_range("years")
    start_and_end = lines.take_numbers(4, "two codes and the survey's start and end")[2:4]
    ages = lines.take_range("ages")
    notes: list[str] = []
    rows = lines.take_table(years, 1 + len(ages), f"{name} in {lines.name}", notes)

    rows[rows < 0] = np.nan
    effort = rows[:, :1]
    index = rows[:, 1:] / np.where(effort > 0, effort, np.nan)
    timing = float(np.mean(start_and_end))
    return Survey(name, years, ages, index, timing, notes=tuple(notes))
