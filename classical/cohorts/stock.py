"""What every cohort method reports."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ...core import CatchAtAge
from ...core.cohorts import BY_YEAR_AND_AGE
from ...core.errors import listing, warn
from ...core.estimates import MEAN_OF, OVER_MEAN_OF, Estimates
from ...core.spelling import option
from .back_calculation import Stock

# A stock has run away if, in some year, both it and the stock for each fish caught are this many
# times their medians over the recent years. Both numbers are judgements.
_RUNAWAY_RATIO = 20
_RECENT_YEARS = 3

# Per year. A judgement: it would leave under 1% of the fish.
_HIGHEST_LIKELY_F = 5

_COHORT_UNSEEN = "the catches say nothing about this cohort here"
_AGE_MISSING = "an age is missing"
_EXPLODES = "not determined: the back-calculation explodes"

_LIMITS = (0.025, 0.975)
_DIMENSIONS: dict[str, tuple[str, ...]] = {
    "recruits": ("year_class",),
    "relative_recruits": ("year_class",),
    "mean_recruits": (),
    "abundance": BY_YEAR_AND_AGE,
    "harvest_rate": BY_YEAR_AND_AGE,
    "fishing_mortality": BY_YEAR_AND_AGE,
    "mean_f": ("year",),
    "total_abundance": ("year",),
    "ssb": ("year",),
    "fleet_f": ("fleet", "year"),
}


def stock_estimates(
    method: str,
    data: CatchAtAge,
    *,
    m: np.ndarray,
    recruits: np.ndarray,
    abundance: np.ndarray,
    f: np.ndarray,
    f_ages: tuple[int, int] | None,
    harvest_rate: np.ndarray | None = None,
    replicates: Stock | None = None,
    doubt: str = "",
) -> Estimates:
    """The quantities that all cohort methods share, from a stock that one has reconstructed.

    `recruits` is by year class, and the other arrays are by year and age. A method whose harvest
    rate can reach 1, where F has no value, gives that too. `replicates` are a bootstrap's stocks,
    along a first axis, and `doubt` is a flag for every estimate.
    """
    result = Estimates(method, **data.coords)
    if data.fleet_shares:
        result.coords["fleet"] = list(data.fleet_shares)

    growth = _runaway_growth(data.catch, abundance)
    if growth is not None:
        result.warn(_runaway_warning(method, growth, data.plus_group))
        doubt = _EXPLODES

    fished = data.fished_ages(f_ages)
    values = _quantities(data, m, recruits, Stock(abundance, f), fished)
    if harvest_rate is not None:
        values["harvest_rate"] = harvest_rate
    why_no_f = np.where(
        values["harvest_rate"] >= 1, "the harvest rate is 1 or more", _COHORT_UNSEEN
    )
    undefined: dict[str, ArrayLike] = {
        "fishing_mortality": why_no_f,
        "total_abundance": _AGE_MISSING,
        "ssb": _AGE_MISSING,
    }

    spread = {}
    if replicates is not None:
        spread = _quantities(data, m, recruits_of(replicates.abundance), replicates, fished)

    for name, value in values.items():
        result.add(
            name,
            value,
            _DIMENSIONS[name],
            se=spread[name].std(axis=0, ddof=1) if spread else None,
            interval=tuple(np.quantile(spread[name], _LIMITS, axis=0)) if spread else None,
            undefined=undefined.get(name, _COHORT_UNSEEN),
            doubt=doubt,
        )

    result.variables["mean_recruits"].attrs[MEAN_OF] = "recruits"
    result.variables["relative_recruits"].attrs[OVER_MEAN_OF] = "recruits"

    mean_f = values["mean_f"]
    absurd = mean_f > _HIGHEST_LIKELY_F
    if absurd.any():
        result.warn(
            f"{method} puts mean F above {_HIGHEST_LIKELY_F} in {listing(data.years[absurd])}, "
            "which would leave almost no fish. Look for a mistyped or missing catch after that."
        )
    return result


def recruits_of(abundance: np.ndarray) -> np.ndarray:
    """The youngest age by (…, year class). Classes from before the first year have no estimate."""
    before_first_year = np.full((*abundance.shape[:-2], abundance.shape[-1] - 1), np.nan)
    return np.concatenate([before_first_year, abundance[..., 0]], -1)


def until_last_catch(data: CatchAtAge, method: str) -> CatchAtAge:
    """The data without the years after the last catch."""
    if (data.catch[data.years > data.last_catch_year] == 0).any():
        warn(f"{method} stops at {data.last_catch_year}, since every later catch is zero.")
    return data.until(data.last_catch_year)


def warn_of_gaps(result: Estimates, data: CatchAtAge) -> None:
    """Say what the missing catches have cost a method that works backwards."""
    gaps = np.isnan(data.catch).any(axis=1) & (data.years <= data.last_catch_year)
    if not gaps.any():
        return
    message = (
        f"Catches are missing in {listing(data.years[gaps])}, so working backwards gives no "
        "estimate for the year classes that pass through them, up to then. Older ones start from "
        "the F of the oldest ages just after the gap."
    )
    if np.isfinite(data.catch[gaps]).any():
        message += (
            f" If old ages are empty because the plus group began younger, give "
            f"{option('plus_age')}. Write 0 only where nothing was caught."
        )
    result.warn(message)


def warn_of_uncaught(result: Estimates, data: CatchAtAge, stock: Stock) -> None:
    """Say where a zero catch was not taken as one."""
    is_followed = (data.catch == 0) & (stock.abundance > 0) & (stock.f > 0)
    if is_followed.any():
        result.warn(
            f"Zero catches at age {listing(data.ages[is_followed.any(axis=0)])} in "
            f"{listing(data.years[is_followed.any(axis=1)], 4)} were taken as unknown. VPA follows "
            "those year classes forwards, at the F of the age below."
        )


def _quantities(
    data: CatchAtAge, m: np.ndarray, recruits: np.ndarray, stock: Stock, fished: np.ndarray
) -> dict[str, np.ndarray]:
    """Each of `_DIMENSIONS` that these data allow. Leading axes may hold replicates."""
    abundance, f = stock
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # if all are NaN
        mean_recruits = np.asarray(np.nanmean(recruits, axis=-1))
    quantities = {
        "recruits": recruits,
        "relative_recruits": recruits / mean_recruits[..., None],
        "mean_recruits": mean_recruits,
        "abundance": abundance,
        "harvest_rate": -np.expm1(-f),
        "fishing_mortality": f,
        "mean_f": f[..., fished].mean(axis=-1),
        "total_abundance": abundance.sum(axis=-1),
    }

    # F need not be known where none of it comes before spawning.
    f_that_counts = f if data.f_before_spawning is None else np.where(data.f_before_spawning, f, 0)
    ssb = data.spawning_biomass(abundance, f_that_counts, m)
    if ssb is not None:
        quantities["ssb"] = ssb
    if data.fleet_shares:
        quantities["fleet_f"] = data.f_by_fleet(f, fished)
    return quantities


def _runaway_growth(catch: np.ndarray, abundance: np.ndarray) -> float | None:
    """The largest stock over the recent one, if it explodes back in time and the catch does not."""
    known = np.isfinite(abundance)
    stock = np.where(known, abundance, 0).sum(axis=1)
    caught = np.where(known, np.nan_to_num(catch), 0).sum(axis=1)
    usable = caught > 0
    if usable.sum() < 2:
        return None

    stock = stock[usable]
    growth = stock / np.median(stock[-_RECENT_YEARS:])
    per_fish_caught = stock / caught[usable]
    recent_per_fish_caught = np.median(per_fish_caught[-_RECENT_YEARS:])

    far_larger = growth > _RUNAWAY_RATIO
    unlike_catch = per_fish_caught > _RUNAWAY_RATIO * recent_per_fish_caught
    if not (far_larger & unlike_catch).any():
        return None
    return float(growth.max())


def _runaway_warning(method: str, growth: float, plus_group: bool) -> str:
    if plus_group:
        cause = "The terminal F or M may be wrong."
    else:
        cause = (
            "The usual cause is an oldest age that is a plus group: "
            f"see {option('plus_group', True)}."
        )
    return (
        f"Do not use {method}: its stock explodes back in time, to {growth:.3g} times the "
        f"recent size, with no such change in the catch. {cause}"
    )
