"""Joins separate tables of catch, weight, maturity and M into one stock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ..cohorts import Biology, BiologyField, CatchAtAge, shares_of
from ..errors import InputError, listing
from ..limits import within_limit
from ..notes import Guess
from ..surveys import Survey
from .grid import Grid, in_one_unit


class Fleet(NamedTuple):
    """One part of the catch: a fleet, the landings or the discards."""

    numbers: Grid
    weights: Grid | None
    name: str = ""  # by default, that of its numbers


def assemble(
    fleets: Sequence[Fleet],
    biology: Mapping[BiologyField, Grid],
    surveys: Sequence[Survey],
    notes: list[str],
    landed_share: Grid | None = None,
) -> CatchAtAge:
    """One stock, over all the years and ages of the fleets. Its notes begin with `notes`.

    `landed_share` is the share of a single fleet's catch that is not discarded.
    """
    notes = list(notes)
    years, ages, catches = _catches(fleets, notes)
    shares = {}
    if len(fleets) > 1:
        notes.append(f"Added up the catches in {listing(it.numbers.name for it in fleets)}.")
        names = [fleet.name or fleet.numbers.name for fleet in fleets]
        shares = shares_of(dict(zip(names, catches, strict=True)))
    elif landed_share is not None:
        landed = landed_share.catch_weights(years, ages, notes)
        shares = {"landings": landed, "discards": 1 - landed}

    weights: dict[str, Grid] = {role: grid for role, grid in biology.items() if "weight" in role}
    weights |= {fleet.numbers.name: fleet.weights for fleet in fleets if fleet.weights}
    weights = in_one_unit(weights)
    grids = {role: weights.get(role, grid) for role, grid in biology.items()}
    notes += [note for grid in (*weights.values(), *grids.values()) for note in grid.notes]

    tables: Biology = {}
    for role, grid in grids.items():
        tables[role] = grid.filled(years, ages, notes)
    if any(fleet.weights for fleet in fleets):
        by_fleet = np.zeros_like(catches)
        for row, (numbers, _, _) in enumerate(fleets):
            caught = (catches[row] > 0).any(axis=0)
            if numbers.name in weights:
                by_fleet[row] = weights[numbers.name].catch_weights(years, ages, notes, caught)
            elif caught.any():
                raise InputError(f"{numbers.name} needs weights, as the other catches have.")
        tables["catch_weight"] = _mean_by_numbers(by_fleet, catches)

    data = CatchAtAge(
        years,
        ages,
        catches.sum(axis=0),
        plus_group=fleets[0].numbers.plus_group,
        surveys=tuple(surveys),
        notes=tuple(notes),
        catch_unit=fleets[0].numbers.unit,
        weight_unit=next((grid.unit for grid in weights.values()), ""),
        fleet_shares=shares,
        **tables,
    ).with_survey_year()

    # A survey in the year after the last catch adds that year, whose biology is often given.
    given: Biology = {}
    for role, grid in grids.items():
        values = grid.at(data.years, ages)
        given[role] = np.where(values >= 0, values, getattr(data, role))
    return replace(data, **given)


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

    catches = np.array([grid.at(years, ages) for grid in grids])
    for (grid, _, name), catch in zip(fleets, catches, strict=True):
        notes += grid.notes
        if (catch < 0).any():
            notes.append(Guess(f"Read the negative catches in {grid.name} as missing."))
            catch[catch < 0] = np.nan
        catch[:, ages < grid.ages[0]] = 0
        if name == "discards" and not grid.plus_group:  # any other's oldest age may hold older fish
            catch[:, ages > grid.ages[-1]] = 0

    for grid, catch in zip(grids, catches, strict=True):
        lost = np.isnan(catch) & (catches > 0).any(axis=0)
        if lost.any():
            raise InputError(
                f"{grid.name} has no numbers at age {listing(ages[lost.any(axis=0)])} in "
                f"{listing(years[lost.any(axis=1)])}, so {names} cannot be added up without "
                "losing known catches. Write estimates there, or 0 where there were none. Or "
                f"delete those years from each, or remove {grid.name} to assess the rest alone."
            )
    return years, ages, catches


def _span(ranges: list[np.ndarray], what: Literal["years", "ages"]) -> np.ndarray:
    """Every year or age from the first in any of the ranges to the last."""
    labels = np.concatenate(ranges)
    within_limit(np.ptp(labels) + 1, what, "The catch")
    return np.arange(labels.min(), labels.max() + 1)


def _mean_by_numbers(weights: np.ndarray, catches: np.ndarray) -> np.ndarray:
    """The fleets' weights, averaged by their catches. Where there is none, the first fleet's."""
    numbers = np.nan_to_num(catches)
    numbers[0][~numbers.any(axis=0)] = 1
    return (weights * (numbers / numbers.sum(axis=0))).sum(axis=0)
