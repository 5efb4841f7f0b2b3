"""A stock from an ASAP 3 input file, whose totals and proportions become numbers at age."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..cohorts import BiologyField, CatchAtAge
from ..errors import InputError, listing
from ..notes import Caution, Guess
from ..surveys import TOTAL, Survey
from .asap_file import AsapFile, AsapIndex, Sampled, read_asap_file
from .grid import Grid
from .known_errors import log_sd_of_cv
from .stand_ins import nearest_to, runs_of
from .stock_parts import Fleet, assemble

_FEWEST_TOTALS = 3  # with fewer, an index's own catchability and error leave nothing over
_LEAST_SD_OF_BORROWED = 0.5  # a judgement, for a fleet with too few aged years to show its own


def read_asap(path: Path, encoding: str | None = None) -> CatchAtAge:
    """The stock, whose first note says what was read."""
    file = read_asap_file(path, encoding)
    notes: list[str] = []
    parts = _parts_of_catch(file, notes)
    fleets = []
    log_sd_of = {}
    for name, part in parts.items():
        numbers, log_sd_of[name] = _catch(file, name, parts, notes)
        catch = Grid(name, file.years, file.ages, numbers, plus_group=True)
        weights = Grid(f"the weights of {name}", file.years, file.ages, part.weights)
        fleets.append(Fleet(catch, weights, name))

    surveys = [survey for index in file.indices for survey in _surveys(file, index, notes)]
    biology = _biology(file, notes)
    if file.f_is_weighted:
        notes.append(Caution(f"{file.name} asks for a weighted mean F. Here it is a plain mean."))
    notes.append("Ages are numbered as in ASAP, whose first is 1 even if the fish are of age 0.")

    read = f"Read {file.name} as ASAP 3's input: the catch of {listing(parts)}"
    if surveys:
        read += f", and the indices {listing(survey.name for survey in surveys)}"
    data = assemble(fleets, biology, surveys, [f"{read}.", *notes])

    # The errors of different fleets are independent.
    shares = data.fleet_shares or dict.fromkeys(parts, np.ones(data.catch.shape))
    variances = [np.where(shares[it] == 0, 0, shares[it] * log_sd_of[it]) ** 2 for it in parts]
    return replace(data, catch_sd=np.sqrt(np.sum(variances, axis=0)), f_ages=file.f_ages)


def _biology(file: AsapFile, notes: list[str]) -> dict[BiologyField, Grid]:
    maturity = file.maturity
    if file.maturity_is_fecundity:
        by_weight = maturity / np.where(file.ssb_weights > 0, file.ssb_weights, np.inf)
        maturity = by_weight / (by_weight.max() or 1)
        notes.append(
            Caution(
                f"{file.name} gives fecundity in place of maturity. Maturity was taken in "
                f"proportion to fecundity over weight, so SSB times {by_weight.max():.4g} is in "
                "ASAP's unit."
            )
        )

    before_spawning = np.full(file.m.shape, file.before_spawning)
    tables: dict[BiologyField, np.ndarray] = {
        "m": file.m,
        "stock_weight": file.ssb_weights,
        "maturity": maturity,
        "f_before_spawning": before_spawning,
        "m_before_spawning": before_spawning,
    }
    return {
        field: Grid(f"the {field.replace('_', ' ')} in {file.name}", file.years, file.ages, table)
        for field, table in tables.items()
    }


def _parts_of_catch(file: AsapFile, notes: list[str]) -> dict[str, Sampled]:
    """Each fleet's catch, and its dead discards if it has any, by name."""
    parts = {}
    for fleet in file.fleets:
        has_discards = bool((fleet.discards.total > 0).any())
        if has_discards and not fleet.kills_discards:
            has_discards = False
            notes.append(
                Caution(
                    f"Left out the discards of {fleet.name}: by its release mortality and its "
                    "proportions released, none of them die."
                )
            )
        if has_discards and len(file.fleets) == 1:
            return {"landings": fleet.catch, "discards": fleet.discards}
        if (fleet.catch.total > 0).any():
            parts[fleet.name] = fleet.catch
        if has_discards:
            parts[f"{fleet.name} discards"] = fleet.discards
    if not parts:
        raise InputError(f"{file.name} has no catch above zero.")
    return parts


def _proportions(sampled: Sampled) -> np.ndarray:
    """The proportions [year, age], which are NaN in a year that was not aged.

    A sample size of zero marks such a year too, unless the file gives no sample sizes at all.
    """
    composition = np.where(sampled.ages, sampled.composition, 0)
    sums = composition.sum(axis=1)
    is_aged = (sampled.total > 0) & (sums > 0) & (composition >= 0).all(axis=1)
    if (sampled.sample_size > 0).any():
        is_aged &= sampled.sample_size > 0
    return composition / np.where(is_aged, sums, np.nan)[:, None]


def _catch(
    file: AsapFile, name: str, parts: dict[str, Sampled], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """One part's catch in numbers, and the SD of its log, each by [year, age]."""
    part = parts[name]
    own = _proportions(part)
    proportions = own.copy()
    log_sd = np.broadcast_to(log_sd_of_cv(part.cv)[:, None], own.shape).copy()

    not_aged = (part.total > 0) & np.isnan(own[:, 0])
    if not_aged.any():
        lent, lender = own, "its nearest years that have them"
        if np.isnan(own).all():
            lent, lender = _of_all_fleets(parts) * part.ages, "the rest of the catch"
        aged = np.flatnonzero(lent.sum(axis=1) > 0)
        if not len(aged):
            raise InputError(f"{file.name} has no proportions at age for the catch of {name}.")

        for row in np.flatnonzero(not_aged).tolist():
            proportions[row] = lent[nearest_to(row, aged)].mean(axis=0)
        log_sd[not_aged] = np.hypot(np.nan_to_num(log_sd[not_aged]), _scatter(lent[aged]))
        notes.append(
            Caution(
                f"The catch of {name} has no ages in {runs_of(file.years[not_aged])}. Its totals "
                f"there were divided by the proportions of {lender}, and given a larger error."
            )
        )

    numbers = proportions * (part.total / _mean_weight(file, name, proportions, part))[:, None]
    numbers[part.total == 0] = 0
    numbers[part.total < 0] = np.nan
    return numbers, log_sd


def _of_all_fleets(parts: dict[str, Sampled]) -> np.ndarray:
    """The fleets' proportions [year, age], averaged by their totals. A year with none has zeros."""
    weighted = np.nansum([_proportions(it) * it.total[:, None] for it in parts.values()], axis=0)
    sums = weighted.sum(axis=1, keepdims=True)
    return weighted / np.where(sums > 0, sums, 1)


def _scatter(proportions: np.ndarray) -> np.ndarray:
    """The SD over the years of the log of each age's proportion: the error of borrowing one."""
    logs = np.ma.log(np.ma.masked_equal(proportions, 0))
    return np.maximum(logs.std(axis=0).filled(0), _LEAST_SD_OF_BORROWED)


def _mean_weight(file: AsapFile, name: str, proportions: np.ndarray, of: Sampled) -> np.ndarray:
    """That of a fish in each year, from proportions in numbers."""
    mean = (proportions * of.weights).sum(axis=1)
    weightless = (mean <= 0) | ((proportions > 0) & (of.weights < 0)).any(axis=1)
    if weightless.any():
        raise InputError(
            f"{file.name} lacks the weights at age of {name} in {runs_of(file.years[weightless])}, "
            "which are needed to turn its totals into numbers."
        )
    return mean


def _surveys(file: AsapFile, index: AsapIndex, notes: list[str]) -> list[Survey]:
    """The index at age in the years that were aged, and as a total in any others."""
    if not index.is_used:
        notes.append(f"Left out {index.name}, which {file.name} marks as not used.")
        return []
    values = index.values
    if not (values.ages & index.selected).any():
        raise InputError(f"{index.name} in {file.name} has no age that it could count.")

    proportions = _proportions(values)
    ages = values.ages
    if not index.composition_is_used or np.isnan(proportions).all():
        ages = values.ages & index.selected
        has_one_age = (values.total > 0) & (ages.sum() == 1)
        proportions = np.where(has_one_age[:, None], ages, np.nan)

    surveys = []
    is_aged = np.isfinite(proportions[:, 0])
    if is_aged.any():
        surveys.append(_at_age(file, index, proportions, ages))

    only_total = (values.total > 0) & ~is_aged
    if not only_total.any():
        return surveys
    without_ages = f"{index.name} has no ages in {runs_of(file.years[only_total])}"
    if surveys and only_total.sum() < _FEWEST_TOTALS:
        notes.append(Caution(f"{without_ages}, so those years were left out."))
        return surveys

    total = _as_total(file, index, only_total, name=index.name + (" total" if surveys else ""))
    first, last = total.summed_ages or file.ages[[0, -1]]
    notes.append(
        Guess(
            f"{without_ages}. There it was taken as an index of {total.measures} at ages {first} "
            f"to {last}, all equally catchable."
        )
    )
    return [*surveys, total]


def _at_age(file: AsapFile, index: AsapIndex, proportions: np.ndarray, ages: np.ndarray) -> Survey:
    values = index.values
    if index.composition_is_biomass:
        if ((proportions > 0) & (values.weights <= 0)).any():
            raise InputError(f"{file.name} lacks weights for some of the ages in {index.name}.")
        in_numbers = proportions / np.where(values.weights > 0, values.weights, 1)
        proportions = in_numbers / in_numbers.sum(axis=1, keepdims=True)

    fish = values.total
    if index.total_is_biomass:
        fish = values.total / _mean_weight(file, index.name, proportions, values)
    return Survey(
        index.name,
        file.years,
        file.ages[ages],
        (fish[:, None] * proportions)[:, ages],
        index.timing,
        plus_group=bool(ages[-1]),
        sd=log_sd_of_cv(values.cv)[:, None],
    )


def _as_total(file: AsapFile, index: AsapIndex, in_years: np.ndarray, name: str) -> Survey:
    values = index.values
    ages = file.ages[values.ages & index.selected]
    return Survey(
        name,
        file.years,
        np.array([TOTAL]),
        np.where(in_years, values.total, np.nan)[:, None],
        index.timing,
        measures="biomass" if index.total_is_biomass else "numbers",
        summed_ages=None if len(ages) == len(file.ages) else (int(ages[0]), int(ages[-1])),
        sd=log_sd_of_cv(values.cv)[:, None],
    )
