"""A folder of Lowestoft (ICES) files."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..cohorts import CatchAtAge, Survey
from ..errors import InputError, listing
from ..limits import LARGEST_COUNT, within_limit
from ..reading.headers import clean
from ..reading.text import decode, read_bytes

_NAMES = {
    "catch": "cn|canum",
    "catch_weight": "cw|weca",
    "stock_weight": "sw|west",
    "m": "nm|natmor",
    "maturity": "mo|matprop",
    "f_before_spawning": "pf|fprop",
    "m_before_spawning": "pm|mprop",
    "surveys": "surveys?|fleets?|tun|tuning",
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|na", re.IGNORECASE | re.ASCII)


class Grid(NamedTuple):
    years: np.ndarray
    ages: np.ndarray
    values: np.ndarray


class _Lines:
    """The lines after the title, each as its leading numbers. Text after them is a comment."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        lines = decode(read_bytes(path), path.name, encoding)[0].split("\n")
        self.name, self.number = path.name, 1
        numbered = [(n, clean(line)) for n, line in enumerate(lines[1:], start=2)]
        self.left = [(n, line) for n, line in numbered if line.strip(", ") and line[0] != "#"][::-1]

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

    def table(self, rows: int, columns: int) -> np.ndarray:
        """A row may wrap over several lines, and a column may be written on one."""
        values: list[float] = []
        while len(values) < rows * columns:
            room = columns - len(values) % columns
            line = self.numbers(1, f"{rows} rows of {columns} values")
            if len(line) > room and (columns > 1 or len(values) + len(line) > rows):
                raise self.error(
                    f"the row does not have the {columns} values that the header gives"
                )
            values += line
        return np.reshape(values, (rows, columns))


def read_grid(path: Path, encoding: str | None = None) -> Grid:
    lines = _Lines(path, encoding)
    lines.text("the file's codes")
    years, ages = lines.span("years"), lines.span("ages")
    shapes = {1.0: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    form = lines.numbers(1, "the format code")[0]
    if form not in shapes:
        raise lines.error(f"the format code is {form:g}, and must be 1, 2, 3 or 5")
    values = lines.table(*shapes[form])
    if lines.left and _NUMBER.match(lines.text("")):
        raise lines.error("there are more rows than the header's years and format code allow")
    return Grid(years, ages, np.broadcast_to(values, (len(years), len(ages))))


def read_surveys(path: Path, encoding: str | None = None) -> Iterator[Survey]:
    """Values are divided by each row's effort. Negative ones are missing."""
    lines = _Lines(path, encoding)
    lines.text("the number of fleets")
    while lines.left:
        name, years = lines.text("a fleet's name"), lines.span("years")
        timing = np.mean(lines.numbers(4, "two codes and the survey's start and end")[2:4])
        ages = lines.span("ages")
        rows = lines.table(len(years), len(ages) + 1)
        rows[rows < 0] = np.nan
        effort = np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
        yield Survey(name, years, ages, rows[:, 1:] / effort, float(timing))


def read_folder(folder: Path, encoding: str | None) -> CatchAtAge:
    files = _find_files(folder)
    notes = [f"Read {listing(path.name for path in files.values())} as Lowestoft files."]
    surveys = tuple(read_surveys(files.pop("surveys"), encoding)) if "surveys" in files else ()
    catch = read_grid(files.pop("catch"), encoding)
    # A survey early in the year after the last catch is the freshest news of the stock.
    later = any(catch.years[-1] + 1 in survey.years for survey in surveys)
    years = np.arange(catch.years[0], catch.years[-1] + 1 + later)
    grids: dict[str, Any] = {}
    for name, path in files.items():
        grid = read_grid(path, encoding)
        if not (np.isin(catch.years, grid.years).all() and np.isin(catch.ages, grid.ages).all()):
            raise InputError(f"{path.name} does not cover all the years and ages of the catch.")
        rows = np.minimum(years, grid.years[-1]) - grid.years[0]
        grids[name] = grid.values[np.ix_(rows, catch.ages - grid.ages[0])]
    values = np.full((len(years), len(catch.ages)), np.nan)
    values[: len(catch.years)] = np.where(catch.values < 0, np.nan, catch.values)
    if (catch.values < 0).any():
        notes.append("Negative catches were read as missing.")
    notes.append("Took the oldest age as a plus group, as is usual in this format.")
    return CatchAtAge(years, catch.ages, values, True, surveys=surveys, notes=tuple(notes), **grids)


def _find_files(folder: Path) -> dict[str, Path]:
    paths = sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] != ".")
    files: dict[str, Path] = {}
    for name, stems in _NAMES.items():
        found = [p for p in paths if re.fullmatch(rf"({stems})", p.stem.lower())]
        found = found or [p for p in paths if re.fullmatch(rf".*[-_.]({stems})", p.stem.lower())]
        if len(found) > 1:
            raise InputError(
                f"{listing(p.name for p in found)} could each hold the {name}. Keep one."
            )
        files |= {name: found[0]} if found else {}
    if "catch" not in files:
        raise InputError(f"{folder} has no cn.dat or canum file, so it is not a Lowestoft folder.")
    return files
