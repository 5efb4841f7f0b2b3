"""The weight landed in each year."""

from collections.abc import Mapping
from typing import Any, Unpack, overload

import numpy as np

from ..groups import Groups
from ..lengths import Landings
from ..tables import Columns, ReadOptions, Source, Table, load_table, read_groups
from ..tables.leftovers import account_for_rest, require_one_sample


class LandedWeights(dict[int, float]):
    """Weight by year, with notes on how it was read."""

    notes: tuple[str, ...] = ()


@overload
def read_landings(source: Source, *, group: Columns, **options: Any) -> Groups[LandedWeights]: ...
@overload
def read_landings(
    source: Source | Landings, *, group: None = None, **options: Any
) -> LandedWeights: ...
def read_landings(  # type: ignore[misc]
    source: Source | Landings, *, group: Columns | None = None, **options: Unpack[ReadOptions]
) -> LandedWeights | Groups[LandedWeights]:
    """Read `year` and `landings`, as a dict. The unit is that of the length–weight curve.

    Parameters
    ----------
    source
        A file, a DataFrame, or a dict of weights by year.
    group
        The column, or columns, to split the table by. The result is then a `Groups`.
    **options
        `where`, and the other settings of every reader: see `core.tables.ReadOptions`.
    """
    if isinstance(source, Mapping):
        weights = LandedWeights({int(year): float(weight) for year, weight in source.items()})
        weights.notes = getattr(source, "notes", ())
        return weights
    table = load_table(source, **options)
    return read_groups(table, group, _landings) if group else _landings(table)


def _landings(table: Table) -> LandedWeights:
    if not table.has_header and not table.roles and len(table.headers) == 2:
        table.assume({0: "year", 1: "landings"})
    year = table.require("year")
    landed = table.require("landings", "weight", "catch")
    table.leave_out_missing(year, landed)
    years = table.numbers(year, whole=True).astype(int)
    require_one_sample(table, years, year, can_pool=True)
    if unit := table.unit(landed):
        table.guess(f"The landings are in {unit}, so the length–weight curve must give {unit} too.")

    distinct, place = np.unique(years, return_inverse=True)
    totals = np.bincount(place, table.numbers(landed))
    weights = LandedWeights(zip(distinct.tolist(), totals.tolist(), strict=True))
    weights.notes = account_for_rest(table)
    return weights
