"""FLR's long form, as `as.data.frame` writes it.

FLR keeps each quantity of a stock in a "slot", such as catch.n or stock.wt.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..cohorts import BiologyField, CatchAtAge
from ..tables import Layout, Role, Table
from ..tables.headers import key
from ..tables.roles import YEAR, holds_anything, spelt
from .ages import AGE
from .grid import Grid
from .stock_parts import Fleet, assemble
from .year_age import Places, places_of

_FIELD_OF_SLOT: dict[str, BiologyField] = {
    "stock.wt": "stock_weight",
    "m": "m",
    "mat": "maturity",
    "harvest.spwn": "f_before_spawning",
    "m.spwn": "m_before_spawning",
}
_DIMENSIONS = ("year", "age", "unit", "season", "area", "iter")
_PARTS = ("landings", "discards")
_UNITS = {"1000": "thousands", "10^3": "thousands", "1e+06": "millions", "10^6": "millions"}


def with_a_column_for_each_slot(table: Table) -> Table:
    """The same table, turned if one column names the slot of the value in the column 'data'."""
    column_of = {key(header): column for column, header in enumerate(table.headers)}
    slot = column_of.get("slot", column_of.get("qname"))
    if slot is None or "data" not in column_of or "age" not in column_of:
        return table

    names = table.texts(slot)
    if "units" in column_of:  # '1' is single fish, which needs no label
        units = [_UNITS.get(text, text.strip("1")) for text in table.texts(column_of["units"])]
        names = names + np.array([f" ({unit})" if unit else "" for unit in units], object)
    dimensions = [column_of[name] for name in _DIMENSIONS if name in column_of]
    others = [it for it in table.columns if table.meaning(it) in ("stock", "species", "fleet")]
    frame = pd.DataFrame({it: table.texts(it) for it in (*others, *dimensions)})
    frame["slot"] = names
    frame["data"] = table.cells[:, column_of["data"]]
    table.refuse(frame.drop(columns="data").duplicated().to_numpy(), slot, "has this cell twice")

    # The slots of yearly totals, such as catch, have the age 'all'.
    frame = frame[frame[column_of["age"]] != "all"]
    turned = frame.pivot(index=[*others, *dimensions], columns="slot", values="data").reset_index()
    headers = [table.headers[it] if it in (*others, *dimensions) else it for it in turned.columns]
    return table.turned(headers, turned)


def layouts(read: Callable[..., Any]) -> list[Layout]:
    """A stock with its whole catch, or else with its landings and any discards."""

    def slot(name: str) -> Role:
        return Role(name, headed=spelt(key(name)))

    shared = [*map(slot, _FIELD_OF_SLOT), Role("season", holds=holds_anything)]
    shared.append(Role("unit", headed=spelt("unit"), holds=holds_anything))
    of_parts = [slot("landings.wt"), slot("discards.n"), slot("discards.wt")]
    return [
        Layout(
            "an FLR stock",
            read,
            needs=(YEAR, AGE, slot(numbers)),
            may_have=(*weights, *shared),
            possible=_slots_are_headed_so,
            keys=("year", "age", "season", "unit"),
        )
        for numbers, weights in (("catch.n", [slot("catch.wt")]), ("landings.n", of_parts))
    ]


def _slots_are_headed_so(table: Table) -> bool:
    slots = [role for role in table.roles if "." in role]
    return all(key(table.headers[table[slot]]).startswith(key(slot)) for slot in slots)


def read_stock(table: Table) -> CatchAtAge:
    """The catch and biology of a table in one of the `layouts`."""
    places = places_of(table, "")
    has_seasons = "season" in table and table.varies(table["season"])
    if has_seasons:
        _require_yearly_spawning(table)

    fleets = []
    for part in ("catch", *_PARTS):
        if f"{part}.n" in table:
            numbers = places.values(f"{part}.n")
            weights = _grid(places, f"{part}.wt", numbers) if f"{part}.wt" in table else None
            fleets.append(Fleet(_grid(places, f"{part}.n"), weights, part))

    # A year's M is the sum of its seasons'. The stock is as it was when the year began.
    seasons = table.rough_numbers(table["season"]) if has_seasons else np.ones(len(table))
    biology: dict[BiologyField, Grid] = {}
    for slot, field in _FIELD_OF_SLOT.items():
        if slot == "m" and slot in table:
            grid = _grid(places, slot, np.ones(len(table)))
            biology[field] = replace(grid, values=grid.values * len(set(seasons)))
        elif slot in table:
            biology[field] = _grid(places, slot, 1.0 * (seasons == seasons.min()))
    return assemble(fleets, biology, surveys=(), notes=list(table.account()))


def _grid(places: Places, slot: str, weights: np.ndarray | None = None) -> Grid:
    """The slot's values, in the years for which it has any."""
    grid = places.grid(slot, weights)
    (filled,) = np.nonzero(np.isfinite(grid.values).any(axis=1))
    kept = slice(filled[0], filled[-1] + 1) if len(filled) else slice(None)
    return replace(grid, name=slot, years=grid.years[kept], values=grid.values[kept])


def _require_yearly_spawning(table: Table) -> None:
    table.numbers(table["season"], whole=True, required=True)
    table.guess("Added up the catches and M of the seasons, and took the first one's stock.")
    for column in table.columns_of("harvest.spwn", "m.spwn"):
        problem = "is of a season, and not of a year. Join the seasons with FLR's simplify()"
        table.refuse(table.rough_numbers(column) > 0, column, problem)
