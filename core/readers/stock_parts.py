"""Joins separate tables of catch, weight, maturity and M into one stock."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..cohorts import CatchAtAge, Survey
from ..errors import InputError, listing
from ..limits import within_limit
from ..notes import Caution, Guess
from .grid import Grid


class Fleet(NamedTuple):
    """One part of the catch: a fleet, the landings or the discards."""

    numbers: Grid
    weights: Grid | None


def assemble(
    fleets: Sequence[Fleet],
    biology: Mapping[str, Grid],
    surveys: Sequence[Survey],
    notes: list[str],
) -> CatchAtAge:
    """`biology` is by the fields of `CatchAtAge`; a 'weight' serves for catch and stock."""
    for grid in (*(grid for fleet in fleets for grid in fleet if grid), *biology.values()):
        notes += grid.notes
    for fleet in fleets:
        if not (len(fleet.numbers.years) and len(fleet.numbers.ages)):
            raise InputError(f"{fleet.numbers.name} is not a table by year and age.")
    years = _span([fleet.numbers.years for fleet in fleets], "years")
    ages = _span([fleet.numbers.ages for fleet in fleets], "ages")
    parts = np.array([_numbers(fleet.numbers, years, ages, notes) for fleet in fleets])
    if len(fleets) > 1:
        names = listing(fleet.numbers.name for fleet in fleets)
        notes.append(Guess(f"Added up the catches in {names}."))

    # The biology of a year that has only a survey is often given, and is then kept.
    surveyed = any(years[-1] + 1 in survey.years for survey in surveys)
    all_years = np.arange(years[0], years[-1] + 1 + surveyed)
    fields: dict[str, Any] = {}
    for name, grid in biology.items():
        fields[name] = _biology(grid, years, all_years, ages, notes)
    if "weight" in fields:
        shared = fields.pop("weight")
        fields = {"catch_weight": shared, "stock_weight": shared} | fields
    if any(fleet.weights for fleet in fleets):
        weight = _mean_weight(fleets, parts, years, ages, notes)
        fields["catch_weight"] = weight[np.minimum(all_years, years[-1]) - years[0]]

    catch = np.full((len(all_years), len(ages)), np.nan)
    catch[: len(years)] = parts.sum(axis=0)
    weights = biology.get("stock_weight") or biology.get("weight") or fleets[0].weights
    return CatchAtAge(
        all_years,
        ages,
        catch,
        fleets[0].numbers.plus_group,
        surveys=tuple(surveys),
        notes=tuple(notes),
        catch_unit=fleets[0].numbers.unit,
        weight_unit=weights.unit if weights else "",
        **fields,
    )


def adds_up(whole: Grid, parts: Sequence[Grid]) -> bool:
    total = sum(np.nan_to_num(part.at(whole.years, whole.ages)).clip(0) for part in parts)
    return bool(np.allclose(total, np.nan_to_num(whole.values).clip(0), rtol=0.01, atol=1))


def _span(labels: list[np.ndarray], what: str) -> np.ndarray:
    first = min(own[0] for own in labels)
    last = max(own[-1] for own in labels)
    within_limit(last - first + 1, what, "The catch")
    return np.arange(first, last + 1)


def _numbers(grid: Grid, years: np.ndarray, ages: np.ndarray, notes: list[str]) -> np.ndarray:
    """Outside its own years and ages, a part of the catch adds nothing."""
    values = grid.at(years, ages)
    if (values < 0).any():
        notes.append(Guess(f"Read the negative catches in {grid.name} as missing."))
    covered = np.isin(years, grid.years)
    if not covered.all():
        notes.append(
            Caution(f"{grid.name} lacks {listing(years[~covered])}: took its catch then as zero.")
        )
    inside = covered[:, None] & np.isin(ages, grid.ages)
    return np.where(inside, np.where(values < 0, np.nan, values), 0)


def _biology(
    grid: Grid, years: np.ndarray, all_years: np.ndarray, ages: np.ndarray, notes: list[str]
) -> np.ndarray:
    values = grid.filled(years, ages, notes)
    if len(all_years) == len(years):
        return values
    given = grid.at(all_years[-1:], ages)
    return np.vstack([values, np.where(given >= 0, given, values[-1])])


def _mean_weight(
    fleets: Sequence[Fleet],
    parts: np.ndarray,
    years: np.ndarray,
    ages: np.ndarray,
    notes: list[str],
) -> np.ndarray:
    """The weights of the parts, averaged by their numbers."""
    fallback = next(fleet.weights for fleet in fleets if fleet.weights)
    each = []
    for fleet in fleets:
        if fleet.weights is None:
            notes.append(Caution(f"{fleet.numbers.name} has no weights: used {fallback.name}."))
        grid = fleet.weights or fallback
        own_years = np.intersect1d(years, fleet.numbers.years)
        own_ages = np.intersect1d(ages, fleet.numbers.ages)
        values = np.zeros(parts.shape[1:])
        place = np.ix_(own_years - years[0], own_ages - ages[0])
        values[place] = grid.catch_weights(own_years, own_ages, notes)
        each.append(values)
    if len(fleets) == 1:
        return each[0]
    numbers = np.nan_to_num(parts)
    total = numbers.sum(axis=0)
    return np.where(
        total > 0, (numbers * each).sum(axis=0) / np.where(total > 0, total, 1), each[0]
    )
