"""Weights, maturity or M from a file of their own."""

import os
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..tables import ReadOptions, Source, Table, load_table
from ..tables.leftovers import account_for_rest, require_one_sample
from ..tables.numbers import parse_number
from ..tables.text import decode, read_bytes
from . import flr
from .grid import Grid
from .lowestoft import heading_of, read_grid
from .year_age import VALUE_ROLES, has_years_and_ages, read_cells, value_column

_NONE = np.array([], int)
_ROLES = ("weight", "stock_weight", "maturity", "m", *VALUE_ROLES)
_SHORTEST_TABLE = 20  # bytes


def read_by_age(
    source: Source, options: ReadOptions, role: str | None = None, lowestoft: bool = False
) -> Grid:
    """A table by year and age, by age alone, or one number. `role` picks among its columns."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if lowestoft or heading_of(path):
            return read_grid(path, options.get("encoding"))
        if len(raw := read_bytes(path)) < _SHORTEST_TABLE:
            number = parse_number(decode(raw, path.name)[0].strip().split("\n")[-1])
            if number is not None and raw.strip().count(b"\n") < 2:
                return Grid(path.name, _NONE, _NONE, np.array([[number]]))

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


def _same_every_year(table: Table, roles: tuple[str, ...]) -> Grid:
    if len(table.headers) == 2:
        side = next(iter(table.with_role("age")), 0)
        if table.role_of(side) == "year":
            raise InputError(f"{table.name} is by year alone, and needs to be by age.")
        table.roles = {side: "age", 1 - side: roles[0]}
    ages_at = table.require("age")
    values_at = table.require(*roles)
    table.leave_out_missing(ages_at)
    ages = table.numbers_with_plus(ages_at, whole=True, highest=200)[0].astype(int)
    require_one_sample(table, ages, ages_at, can_pool=False)
    every = np.arange(ages.min(), ages.max() + 1)
    values = np.full((1, len(every)), np.nan)
    values[0, ages - every[0]] = table.numbers(values_at)
    return Grid(table.name, _NONE, every, values, unit=table.unit(values_at))
