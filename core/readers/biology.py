"""Weights, maturity or M from a file of their own."""

import os
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..limits import LIMITS
from ..tables import ReadOptions, Source, Table, load_table
from ..tables.leftovers import account_for_rest, require_one_sample
from ..tables.numbers import parse_number
from ..tables.text import decode, read_bytes
from . import flr
from .grid import Grid
from .lowestoft import heading_of, read_grid
from .year_age import VALUE_ROLES, has_years_and_ages, read_cells, value_column

_ROLES = ("weight", "stock_weight", "maturity", "m", *VALUE_ROLES)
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

    table = load_table(source, **options)
    flr.set_aside_constant_dimensions(table)
    roles = (role, *_ROLES) if role else _ROLES
    if len(table.headers) == 2 or not has_years_and_ages(table):
        grid = _same_every_year(table, roles)
    else:
        cells = read_cells(table, can_pool=False)
        grid = cells.grid(value_column(cells, *roles))
    grid.notes.extend(account_for_rest(table, _ROLES))
    return grid


def _only_number(path: Path) -> float | None:
    """The number in a file that holds nothing else, but perhaps a header."""
    content = read_bytes(path)
    if len(content) >= _SHORTEST_TABLE:
        return None

    text = decode(content, path.name)[0]
    last_line = text.strip().split("\n")[-1]
    at_most_two_lines = content.strip().count(b"\n") < 2
    return parse_number(last_line) if at_most_two_lines else None


def _same_every_year(table: Table, roles: tuple[str, ...]) -> Grid:
    """A table with a row for each age, as a grid of one row."""
    if len(table.headers) == 2:
        _take_as_age_and_value(table, roles[0])
    age_column = table.require("age")
    values_column = table.require(*roles)
    table.leave_out_missing(age_column)

    ages, _ = table.numbers_with_plus(age_column, whole=True, highest=LIMITS["ages"])
    ages = ages.astype(int)
    require_one_sample(table, ages, age_column, can_pool=False)

    all_ages = np.arange(ages.min(), ages.max() + 1)
    values = np.full((1, len(all_ages)), np.nan)
    values[0, ages - all_ages[0]] = table.numbers(values_column)
    return Grid(table.name, _NO_LABELS, all_ages, values, unit=table.unit(values_column))


def _take_as_age_and_value(table: Table, value_role: str) -> None:
    """Give two columns their roles. The ages come first, unless a header says otherwise."""
    headed_as_age = table.with_role("age")
    age_column = headed_as_age[0] if headed_as_age else 0
    if table.role_of(age_column) == "year":
        raise InputError(f"{table.name} is by year alone, and needs to be by age.")

    other_column = 1 - age_column
    table.roles = {age_column: "age", other_column: value_role}
