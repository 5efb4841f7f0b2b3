"""Tables by year and age: years down, years across, or one row for each cell."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..cohorts import CatchAtAge, Survey
from ..errors import InputError, listing
from ..limits import within_limit
from ..reading import ReadOptions, Source, Table, load_table
from ..reading.headers import numbered
from .lowestoft import read_folder

_EARLIEST_YEAR = 1000  # a larger number in a header is a year, and a smaller one an age
_BIOLOGY = {
    "weight": "catch_weight",
    "stock_weight": "stock_weight",
    "maturity": "maturity",
    "m": "m",
}


def read_catch_at_age(
    source: Source | CatchAtAge,
    *,
    effort: str | None = None,
    plus_group: bool | None = None,
    weights: ArrayLike | None = None,
    maturity: ArrayLike | None = None,
    surveys: Sequence[Survey | Source] = (),
    **options: Unpack[ReadOptions],
) -> CatchAtAge:
    """Read a table of catch in numbers by year and age, or a folder of Lowestoft files.

    `effort` names the effort column, if it has an unusual name. `plus_group` overrides what the
    headers say ('7+'). `weights` and `maturity`, by age, give spawning biomass. `surveys` are
    tables of the same shape as the catch, taken at mid-year, or `read_survey`'s results.
    """
    if isinstance(source, CatchAtAge):
        data = source
    elif isinstance(source, str | os.PathLike) and Path(source).is_dir():
        data = read_folder(Path(source), options.get("encoding"))
    else:
        table = load_table(source, [effort], **options)
        data = CatchAtAge(**_grid(table, effort), notes=table.account())
    changes: dict[str, Any] = {"plus_group": plus_group, "maturity": maturity}
    changes |= {"catch_weight": weights, "stock_weight": weights}
    if surveys:
        read = (s if isinstance(s, Survey) else read_survey(s) for s in surveys)
        changes["surveys"] = (*data.surveys, *read)
    changes = {name: value for name, value in changes.items() if value is not None}
    return replace(data, **changes) if changes else data


def read_survey(source: Source, *, timing: float = 0.5, **options: Unpack[ReadOptions]) -> Survey:
    """Read an index by year and age. `timing` is the share of the year passed when it is taken."""
    table = load_table(source, **options)
    grid = _grid(table, None)
    return Survey(Path(table.name).stem, grid["years"], grid["ages"], grid["catch"], timing)


def _grid(table: Table, effort_name: str | None) -> dict[str, Any]:
    effort = table.find("effort", named=effort_name)
    headed = {c: n for c, h in enumerate(table.headers) if c != effort and (n := numbered(h))}
    extra: dict[str, np.ndarray] = {}
    if table.with_role("year") and table.with_role("age"):
        columns = table.require("year"), table.require("age")
        table.leave_out_missing(*columns)
        year = table.numbers(columns[0], whole=True)
        age, plus = table.numbers_with_plus(columns[1], whole=True)
        values = table.numbers(table.require("catch", "count", "index"))
        for role, name in _BIOLOGY.items():
            if (column := table.find(role)) is not None:
                extra[name] = table.numbers(column)
        twice = pd.DataFrame({"year": year, "age": age}).duplicated().to_numpy()
        table.refuse(twice, columns[1], "appears twice in this year")
        row = np.arange(len(table))
    elif headed:
        year, age, plus, values, row = _wide(table, headed)
    else:
        raise InputError(
            f"{table.name} is not a table by year and age. {table.describe_columns()} It needs "
            "'year' and a column for each age (age_1, age_2, …), 'age' and a column for each "
            "year, or 'year', 'age' and 'catch'."
        )
    within_limit(
        np.ptp(year) + 1, "years", table.name, f"Is {year.min():.0f} or {year.max():.0f} mistyped?"
    )
    within_limit(np.ptp(age) + 1, "ages", table.name, f"Is {age.max():.0f} mistyped?")
    if (age[plus] < age.max()).any() or (plus.any() and not plus[age == age.max()].all()):
        raise InputError(f"{table.name}: only the oldest age can be a plus group, in every year.")
    years, ages = (np.arange(int(v.min()), int(v.max()) + 1) for v in (year, age))
    for what, wanted, found in (("year", years, year), ("age", ages, age)):
        if len(absent := np.setdiff1d(wanted, found)):
            table.notes.append(f"There are no data for {what} {listing(absent)}.")
    cell = (year - years[0]).astype(int), (age - ages[0]).astype(int)
    grid: dict[str, Any] = {"years": years, "ages": ages, "plus_group": bool(plus.any())}
    for name, flat in {"catch": values, **extra}.items():
        grid[name] = np.full((len(years), len(ages)), np.nan)
        grid[name][cell] = flat
    if "catch_weight" in grid and "stock_weight" not in grid and "maturity" in grid:
        grid["stock_weight"] = grid["catch_weight"]
    if effort is not None:
        efforts = pd.Series(table.numbers(effort)[row]).groupby(year)
        if (differing := efforts.nunique() > 1).any():
            raise InputError(f"{table.name} gives several efforts for {differing.idxmax():.0f}.")
        grid["effort"] = efforts.max().reindex(years).to_numpy()
    return grid


def _wide(table: Table, headed: dict[int, tuple[str, int, bool]]) -> tuple[np.ndarray, ...]:
    """Year, age, plus sign, value and row of every cell."""
    across = np.array([label[1] for label in headed.values()], float)
    years_across = across.min() >= _EARLIEST_YEAR
    role = "age" if years_across else "year"
    unnamed = not table.with_role(role) and 0 not in headed and 0 not in table.used
    side = 0 if unnamed else table.require(role)
    table.used |= {side: role} | dict.fromkeys(headed, "years" if years_across else "ages")
    if len(set(across)) < len(across) or len({label[0] for label in headed.values()}) > 1:
        names = listing(repr(table.headers[column]) for column in headed)
        raise InputError(f"{table.name}: {names} are not one series with one column for each.")
    table.leave_out_missing(side)
    down, plus = table.numbers_with_plus(side, whole=True)
    table.refuse(pd.Series(down).duplicated().to_numpy(), side, "appears twice")
    values = np.column_stack([table.numbers(column) for column in headed])
    row, column = np.indices(values.shape).reshape(2, -1)
    if years_across:
        return across[column], down[row], plus[row], values.ravel(), row
    plus = np.array([label[2] for label in headed.values()])
    return down[row], across[column], plus[column], values.ravel(), row
