"""Lowestoft (ICES) files: tables by year and age, tuning files and index files."""

import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Literal, NamedTuple

import numpy as np

from ..cohorts import Survey
from ..errors import InputError
from ..limits import LARGEST_COUNT, within_limit
from ..notes import Caution, Guess
from ..tables.header_row import is_year
from ..tables.headers import clean
from ..tables.text import decode, read_bytes
from .grid import Grid

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|na", re.IGNORECASE | re.ASCII)
_UNIT = re.compile(r"\b(thousands|millions|kg|kilogram|gram)s?\b", re.IGNORECASE)
_UNIT_NAMES = {"kilogram": "kg", "gram": "g"}
_FORMATS = (1, 2, 3, 5)  # by year and age, by age, one value, by year
_BYTES_JUDGED = 4000


class Heading(NamedTuple):
    """What the first lines of a Lowestoft file say it is."""

    kind: Literal["grid", "tuning", "index"]
    title: str
    code: int = 0  # of the quantity in a grid


class _Lines:
    """The lines after the title, each as its leading numbers. Text after them is a comment."""

    def __init__(self, name: str, text: str) -> None:
        self.title, *lines = text.split("\n")
        self.name = name
        self.number = 1
        self.notes: list[str] = []
        numbered = [(n, clean(line)) for n, line in enumerate(lines, start=2)]
        self.left = [(n, line) for n, line in numbered if line.strip(", ") and line[0] != "#"][::-1]

    @classmethod
    def of(cls, path: Path, encoding: str | None) -> "_Lines":
        return cls(path.name, decode(read_bytes(path), path.name, encoding)[0])

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.number}: {problem}.")

    def text(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the file ends before {what}")
        self.number, line = self.left.pop()
        return line

    def numbers(self, least: int, what: str) -> list[float]:
        values = []
        for word in re.split(r"[\s,]+", self.text(what).strip(", ")):
            if not _NUMBER.fullmatch(word):
                if word[0].isdigit():
                    raise self.error(f"{word[:40]!r} is not a number")
                break
            values.append(float(word.lower().replace("na", "nan").replace("d", "e")))
        if len(values) < least or any(abs(value) > LARGEST_COUNT for value in values):
            raise self.error(f"expected {what}")
        return values

    def span(self, what: str) -> np.ndarray:
        first, last = self.numbers(2, f"the first and last of the {what}")[:2]
        if not (first.is_integer() and last.is_integer() and first <= last):
            raise self.error(f"{first:g} to {last:g} is not a range of {what}")
        within_limit(last - first + 1, what, f"{self.name}, line {self.number},")
        return np.arange(int(first), int(last) + 1)

    def numbers_follow(self) -> bool:
        return bool(self.left and _NUMBER.fullmatch(re.split(r"[\s,]+", self.left[-1][1])[0]))

    def table(self, years: np.ndarray, columns: int, what: str) -> np.ndarray:
        """A row may wrap over several lines, and a column may be written on one."""
        values: list[float] = []
        trimmed = False
        while len(values) < len(years) * columns:
            row, done = divmod(len(values), columns)
            line = self.numbers(1, f"{len(years)} rows of {columns} values")
            whole_column = columns == 1 and not values and len(line) == len(years)
            if len(line) > columns - done and not whole_column:
                if done:
                    raise self.error(f"the row does not have the {columns} values of its header")
                if line[0] == years[row] and is_year(line[0]):
                    line = line[1:]
                trimmed = trimmed or len(line) > columns
                line = line[:columns]
            values += line
        if trimmed:
            self.notes.append(
                Guess(f"{what} has more columns than its header's ages: trimmed the extra ones.")
            )
        return np.reshape(values, (len(years), columns))


def heading_of(path: Path) -> Heading | None:
    """None if this is not a Lowestoft file. Only its start is read."""
    try:
        with path.open("rb") as file:
            head = file.read(_BYTES_JUDGED)
        wide = head[:2] in (b"\xff\xfe", b"\xfe\xff")
        text = re.sub(r"\r+\n?", "\n", head.decode("utf-16" if wide else "latin-1", "ignore"))
        lines = _Lines(path.name, text)
        codes = lines.numbers(1, "codes")
        if len(codes) > 2 or not all(code.is_integer() for code in codes):
            return None
        if not lines.numbers_follow():
            name = lines.text("a name")
            if lines.numbers_follow():
                lines.span("years")
                lines.numbers(4, "a timing")
                return Heading("tuning", lines.title)
            is_file_name = re.fullmatch(r"[^,;\t]*\.[A-Za-z]\w{0,3}|\*+", name)
            return Heading("index", lines.title) if is_file_name and len(codes) == 1 else None
        years = lines.span("years")
        lines.span("ages")
        if is_year(years[0]) and lines.numbers(1, "a format")[0] in _FORMATS:
            return Heading("grid", lines.title, int(codes[-1]) if len(codes) == 2 else 0)
    except (OSError, InputError):
        pass
    return None


def read_index(path: Path, encoding: str | None) -> list[str]:
    """The names of the files that an index file lists, without any folders."""
    lines = _Lines.of(path, encoding)
    lines.text("the file's code")
    names = (PureWindowsPath(line.strip("\"' ")).name for _, line in reversed(lines.left))
    return [name for name in names if name.strip("* ")]


def read_grid(path: Path, encoding: str | None = None) -> Grid:
    lines = _Lines.of(path, encoding)
    lines.text("the file's codes")
    years = lines.span("years")
    ages = lines.span("ages")
    form = lines.numbers(1, "the format code")[0]
    if form not in _FORMATS:
        raise lines.error(f"the format code is {form:g}, and must be 1, 2, 3 or 5")
    by_year, by_age = form in (1, 5), form in (1, 2)

    values = lines.table(years if by_year else years[:1], len(ages) if by_age else 1, path.name)
    if lines.numbers_follow():
        lines.notes.append(
            Caution(
                f"{path.name} has more rows than its header's years and format code allow. Those "
                f"from line {lines.left[-1][0]} were left out: check the header."
            )
        )
    found = _UNIT.search(lines.title)
    unit = _UNIT_NAMES.get(found[1].lower(), found[1].lower()) if found else ""
    whole = np.broadcast_to(values, (len(years), len(ages)))
    return Grid(path.name, years, ages, whole, unit=unit, notes=lines.notes)


def read_tuning(path: Path, encoding: str | None = None) -> Iterator[Survey]:
    """Values are divided by each row's effort. Negative ones are missing."""
    lines = _Lines.of(path, encoding)
    lines.text("the number of fleets")
    while lines.left:
        is_text = not lines.numbers_follow()
        name = lines.text("a fleet's name").strip(", ")
        if is_text and not lines.numbers_follow():
            continue  # a remark between fleets, or after the last
        years = lines.span("years")
        timing = np.mean(lines.numbers(4, "two codes and the survey's start and end")[2:4])
        ages = lines.span("ages")
        lines.notes = []
        rows = lines.table(years, len(ages) + 1, f"{name} in {path.name}")
        rows[rows < 0] = np.nan
        effort = np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
        index = rows[:, 1:] / effort
        yield Survey(name, years, ages, index, float(timing), notes=tuple(lines.notes))
