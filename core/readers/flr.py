"""FLR's long form, as `as.data.frame` writes it."""

from dataclasses import replace

import numpy as np

from ..cohorts import CatchAtAge
from ..errors import InputError, listing
from ..tables import Table
from ..tables.headers import key
from ..tables.leftovers import account_for_rest
from .grid import Grid
from .stock_parts import Fleet, assemble
from .year_age import read_cells

_DIMENSIONS = ("unit", "season", "area", "iter")
_BIOLOGY = {
    "stockwt": "stock_weight",
    "m": "m",
    "mat": "maturity",
    "harvestspwn": "f_before_spawning",
    "mspwn": "m_before_spawning",
}
_UNITS = {"1000": "thousands", "10^3": "thousands", "1e+06": "millions", "10^6": "millions"}


def set_aside_constant_dimensions(table: Table) -> None:
    for column in table.free():
        if key(table.headers[column]) in _DIMENSIONS and not table.varies(column):
            table.used[column] = "one level of FLR's dimensions"


def holds_stock(table: Table) -> bool:
    """Whether the table has a column that names each row's slot, or a column for each slot."""
    slots = {"catchn", "landingsn"} & set(map(key, table.headers))
    by_cell = table.with_role("year") and table.with_role("age")
    return bool(by_cell) and (slot_column(table) is not None or bool(slots))


def slot_column(table: Table) -> int | None:
    return _column(table, "slot", "qname") if _column(table, "data") is not None else None


def read_stock(table: Table) -> CatchAtAge:
    slots = _Slots(table)
    if catch := slots.grid("catchn"):
        fleets = [Fleet(catch, slots.grid("catchwt"))]
    else:
        parts = ((slots.grid(f"{part}n"), f"{part}wt") for part in ("landings", "discards"))
        fleets = [Fleet(numbers, slots.grid(weights)) for numbers, weights in parts if numbers]
    if not fleets:
        raise InputError(f"{table.name} has no catch.n or landings.n, only {listing(slots.names)}.")
    biology = {field: grid for slot, field in _BIOLOGY.items() if (grid := slots.grid(slot))}
    return assemble(fleets, biology, (), [*table.notes, *slots.closing_notes()])


def _column(table: Table, *names: str) -> int | None:
    return next((c for c in table.free() if key(table.headers[c]) in names), None)


class _Slots:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.column = slot_column(table)
        self.used: list[str] = []
        self.notes: list[str] = []
        if self.column is None:
            slots = (*_BIOLOGY, "catch", "landings", "discards", "stock", "harvest")
            self.names = [own for own in table.headers if "." in own or key(own) in slots]
        else:
            self.names = list(dict.fromkeys(table.texts(self.column)))

    def grid(self, slot: str) -> Grid | None:
        """None if the slot is absent or empty."""
        name = next((name for name in self.names if key(name) == slot), None)
        if name is None:
            return None
        if self.column is None:
            part = self.table.copy()
            values_at = part.locate(name)
            others = [part.locate(own) for own in self.names]
        else:
            part = self.table.part(self.table.texts(self.column) == name)
            values_at = part.locate("data")
            others = [self.column]
        part.used.update(dict.fromkeys([values_at, *others], "slots"))
        if not part.is_numeric(values_at):
            return None

        unit = ""
        if (unit_at := _column(part, "units")) is not None:
            part.used[unit_at] = "units"
            unit = part.texts(unit_at)[0]
        set_aside_constant_dimensions(part)
        cells = read_cells(part, can_pool=True)
        weights = None if slot.endswith("n") and slot not in _BIOLOGY else np.ones(len(part))
        grid = cells.grid(values_at, weights)
        account_for_rest(part)
        self.notes += part.notes
        self.used.append(name)
        return replace(grid, name=name, unit=_UNITS.get(unit, unit.strip("1")))

    def closing_notes(self) -> list[str]:
        notes = [*self.notes, f"Read {self.table.name} as an FLR stock: {listing(self.used, 20)}."]
        if unused := [name for name in self.names if name not in self.used]:
            notes.append(f"Had no need of {listing(unused, 20)}.")
        return notes
