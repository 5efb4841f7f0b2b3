"""Joins separate tables of catch, weight, maturity and M into one stock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from ..cohorts import Biology, BiologyField, CatchAtAge, shares_of
from ..constants import RECENT_YEARS
from ..errors import InputError, listing
from ..limits import within_limit
from ..notes import Guess
from ..surveys import Survey
from .grid import Grid, as_coming, in_one_unit
from .stand_ins import StandIns, early_zeros_of_discards, mean_by_numbers, runs_of


class Fleet(NamedTuple):
    """A catch, or one part of it: a fleet, the landings or the discards."""

    numbers: Grid
    weights: Grid | None
    name: str


def assemble(
    fleets: Sequence[Fleet],
    biology: Mapping[BiologyField, Grid],
    surveys: Sequence[Survey],
    notes: list[str],
    parts: Sequence[Fleet] = (),
) -> CatchAtAge:
    """One stock, over all the years and ages of the fleets. Its notes begin with `notes`.

    The catch is the sum of the `fleets`. If there is only one, `parts` may say how it divides.
    """
    notes = list(notes)
    years, ages, recorded = _catches(fleets, notes)
    stand_ins = StandIns([fleet.name for fleet in fleets], years, recorded)
    catches = stand_ins.catches()
    if len(fleets) > 1:
        notes.append(f"Added up the catches in {listing(it.numbers.name for it in fleets)}.")
    notes += stand_ins.cautions()

    weights: dict[str, Grid] = {role: grid for role, grid in biology.items() if "weight" in role}
    weights |= {fleet.name: fleet.weights for fleet in (*fleets, *parts) if fleet.weights}
    weights = in_one_unit(weights)
    grids = {role: weights.get(role, grid) for role, grid in biology.items()}
    notes += [note for grid in (*weights.values(), *grids.values()) for note in grid.notes]

    tables: Biology = {}
    for role, grid in grids.items():
        tables[role] = grid.filled(years, ages, notes)
    weight_of = {}
    if any(fleet.weights for fleet in fleets):
        by_fleet = _weights(fleets, weights, stand_ins, ages, notes)
        tables["catch_weight"] = mean_by_numbers(by_fleet, catches)
        weight_of = dict(zip(stand_ins.names, by_fleet, strict=True))

    catch_of = dict(zip(stand_ins.names, catches, strict=True))
    if len(fleets) == 1:
        catch_of = _catches_of_parts(parts, years, ages, notes)
        weight_of = {it.name: _known(weights[it.name], years, ages) for it in parts if it.weights}
    notes += early_zeros_of_discards(years, catch_of)

    data = CatchAtAge(
        years,
        ages,
        catches.sum(axis=0),
        plus_group=fleets[0].numbers.plus_group,
        surveys=tuple(surveys),
        notes=tuple(notes),
        catch_unit=fleets[0].numbers.unit,
        weight_unit=next((grid.unit for grid in weights.values()), ""),
        fleet_shares=shares_of(catch_of) if catch_of else {},
        fleet_weights={it: weight_of[it] for it in _with_own_weights(fleets, parts)},
        unrecorded=stand_ins.unrecorded(),
        **tables,
    )

    last_year = data.last_catch_year
    coming: dict[str, xr.DataArray] = {it: grids[it].after(last_year, ages) for it in grids}
    if all(fleet.weights for fleet in fleets):
        of_fleets = [weights[fleet.name].after(last_year, ages) for fleet in fleets]
        recent = catches[:, years <= last_year][:, -RECENT_YEARS:]
        coming["catch_weight"] = _mean_of_fleets(of_fleets, np.nansum(recent, axis=1))
    return replace(data, coming=as_coming(coming)).with_survey_year()


def _mean_of_fleets(weights: Sequence[xr.DataArray], catches: np.ndarray) -> xr.DataArray:
    """Weights by year and age, averaged by the fleets' catches [fleet, age]."""
    by_fleet = xr.concat(weights, "fleet", join="outer")
    counts = xr.DataArray(np.where(catches.any(axis=0), catches, 1), dims=("fleet", "age"))
    weighed = (by_fleet * counts).where(counts > 0, 0)
    return weighed.sum("fleet", skipna=False) / counts.sum("fleet")


def _catches(fleets: Sequence[Fleet], notes: list[str]) -> tuple[np.ndarray, ...]:
    """The years, the ages, and the catch [fleet, year, age], which can be added up."""
    grids = [fleet.numbers for fleet in fleets]
    names = listing(grid.name for grid in grids)
    if not all(len(grid.years) and len(grid.ages) for grid in grids):
        raise InputError(f"The catch in {names} must be by year and age.")
    if len({grid.unit for grid in grids} - {""}) > 1:
        raise InputError(f"{names} state different units. Convert them to one.")
    years = _span([grid.years for grid in grids], "years")
    ages = _span([grid.ages for grid in grids], "ages")

    catches = np.array([_numbers(fleet, years, ages, notes) for fleet in fleets])
    for grid, catch in zip(grids, catches, strict=True):
        is_empty_year = np.isnan(catch).all(axis=1, keepdims=True)
        lost = np.isnan(catch) & ~is_empty_year & (catches > 0).any(axis=0)
        if lost.any():
            raise InputError(
                f"{grid.name} has no numbers at age {listing(ages[lost.any(axis=0)])} in "
                f"{listing(years[lost.any(axis=1)])}, so {names} cannot be added up without "
                "losing known catches. Write estimates there, or 0 where there were none. Or "
                f"leave those years of {grid.name} wholly empty, to have them estimated."
            )
    return years, ages, catches


def _numbers(fleet: Fleet, years: np.ndarray, ages: np.ndarray, notes: list[str]) -> np.ndarray:
    """A fleet's catch. In a year that it has, it caught none younger than its file's ages."""
    grid = fleet.numbers
    catch = grid.at(years, ages)
    notes += grid.notes
    if (catch < 0).any():
        notes.append(Guess(f"Read the negative catches in {grid.name} as missing."))
        catch[catch < 0] = np.nan

    uncaught = ages < grid.ages[0]
    if fleet.name == "discards" and not grid.plus_group:  # any other's oldest may hold older fish
        uncaught |= ages > grid.ages[-1]
    has_year = np.isfinite(catch).any(axis=1)
    catch[np.ix_(has_year, uncaught)] = 0
    return catch


def _catches_of_parts(
    parts: Sequence[Fleet], years: np.ndarray, ages: np.ndarray, notes: list[str]
) -> dict[str, np.ndarray]:
    """The catch of each part of a total, by its name."""
    if len(parts) < 2 or not all(len(it.numbers.years) and len(it.numbers.ages) for it in parts):
        return {}
    catch_of = {part.name: _numbers(part, years, ages, notes) for part in parts}
    only_total = np.isnan(sum(catch_of.values())).all(axis=1)
    if only_total.all():
        return {}
    if only_total.any():
        notes.append(
            f"The catch is divided into {listing(catch_of)}, except in "
            f"{runs_of(years[only_total])}."
        )
    return catch_of


def _weights(
    fleets: Sequence[Fleet],
    grids: Mapping[str, Grid],
    stand_ins: StandIns,
    ages: np.ndarray,
    notes: list[str],
) -> np.ndarray:
    """The mean weights [fleet, year, age] of fleets that are added up, from a grid for each."""
    years = stand_ins.years
    weights = np.zeros_like(stand_ins.recorded)
    for row, fleet in enumerate(fleets):
        caught = (stand_ins.recorded[row] > 0).any(axis=0)
        recorded = ~stand_ins.is_unrecorded[row]
        if fleet.name in grids:
            grid = grids[fleet.name]
            weights[row] = grid.at(years, ages)
            weights[row, recorded] = grid.catch_weights(years[recorded], ages, notes, caught)
        elif caught.any():
            raise InputError(f"{fleet.numbers.name} needs weights, as the other catches have.")
    return stand_ins.weights(weights)


def _known(weights: Grid, years: np.ndarray, ages: np.ndarray) -> np.ndarray:
    values = weights.at(years, ages)
    return np.where(values >= 0, values, np.nan)


def _with_own_weights(fleets: Sequence[Fleet], parts: Sequence[Fleet]) -> list[str]:
    """The names of the parts of the catch whose weights serve no other part."""
    divided = fleets if len(fleets) > 1 else parts
    source_of = {fleet.name: fleet.weights.name for fleet in divided if fleet.weights}
    sources = list(source_of.values())
    return [name for name, source in source_of.items() if sources.count(source) == 1]


def _span(ranges: list[np.ndarray], what: Literal["years", "ages"]) -> np.ndarray:
    """Every year or age from the first in any of the ranges to the last."""
    labels = np.concatenate(ranges)
    within_limit(np.ptp(labels) + 1, what, "The catch")
    return np.arange(labels.min(), labels.max() + 1)
