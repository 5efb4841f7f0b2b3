"""Weights, maturity or M from a file of their own."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..limits import LIMITS
from ..tables import ReadOptions, Role, Source, Table, load_table, other_file, read_table
from ..tables.numbers import parse_number
from ..tables.text import decode, read_bytes
from .ages import AGE
from .grid import Grid
from .lowestoft import heading_of, read_grid
from .series import without_stems
from .year_age import layouts_by_year_and_age, places_of

_MEANINGS = ("weight", "stock_weight", "maturity", "m", "catch", "count", "index", "value")
_NO_LABELS = np.array([], int)  # of a grid that is the same for all years, or for all ages
_SHORTEST_TABLE = 20  # bytes. A judgement: a shorter file may be just one number.


def read_by_age(
    source: Source, options: ReadOptions, role: str | None = None, lowestoft: bool = False
) -> Grid:
    """A table by year and age, by age alone, or one number.

    `role` picks among its columns. `lowestoft` insists on that format, so that a damaged file is
    an error with its line number.
    """
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if lowestoft or heading_of(path):
            return read_grid(path, options.get("encoding"))
        number = _only_number(path)
        if number is not None:
            return Grid(path.name, _NO_LABELS, _NO_LABELS, np.array([[number]]))

    value = Role(role or "value", tuple(it for it in _MEANINGS if it != role))
    layouts = layouts_by_year_and_age(_by_year_and_age, value, can_add=False, harmless=_MEANINGS)
    by_age = replace(layouts[0], name=f"{value.words} by age", read=_by_age, needs=(AGE, value))
    layouts.append(replace(by_age, unheaded=("age", value.name), possible=lambda _: True))
    with other_file():
        return read_table(load_table(source, **options), layouts, None, value.name)


def _only_number(path: Path) -> float | None:
    """The number in a file that holds nothing else, but perhaps a header."""
    content = read_bytes(path)
    if len(content) >= _SHORTEST_TABLE:
        return None

    text = decode(content, path.name)[0]
    last_line = text.strip().split("\n")[-1]
    at_most_two_lines = content.strip().count(b"\n") < 2
    return parse_number(last_line) if at_most_two_lines else None


def _by_year_and_age(table: Table, role: str) -> Grid:
    grid = places_of(table, role).grid(role)
    return replace(grid, notes=list(table.account()))


def _by_age(table: Table, role: str) -> Grid:
    """A table with a row for each age, as a grid of one row."""
    column = table["age"]
    table.leave_out_missing(column)
    bare, _ = without_stems(table, column).without_plus(column)
    ages = bare.numbers(column, whole=True, highest=LIMITS["ages"]).astype(int)

    all_ages = np.arange(ages.min(), ages.max() + 1)
    values = np.full((1, len(all_ages)), np.nan)
    values[0, ages - all_ages[0]] = table.numbers(table[role])
    unit = table.unit(table[role])
    return Grid(table.name, _NO_LABELS, all_ages, values, unit=unit, notes=list(table.account()))
