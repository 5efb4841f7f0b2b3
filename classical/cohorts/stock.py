"""What every cohort method reports, and summaries of a catch or stock by age."""

from functools import partial

import numpy as np
import xarray as xr

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.cohorts import BY_YEAR_AND_AGE
from ...core.errors import listing
from ...core.estimates import Estimates

_RUNAWAY = 20  # times the recent stock, and times the recent stock for each fish caught
_HIGHEST_LIKELY_F = 5


def stock_estimates(
    method: str,
    data: CatchAtAge,
    m: np.ndarray,
    recruits: np.ndarray,
    abundance: np.ndarray,
    f: np.ndarray,
    f_ages: tuple[int, int] | None,
    harvest: np.ndarray | None = None,
) -> Estimates:
    result = Estimates(method, **data.coords)
    why = "the catches say nothing about this cohort here"
    mean = np.nanmean(recruits) if np.isfinite(recruits).any() else np.nan
    harvest = -np.expm1(-f) if harvest is None else harvest
    runaway = _runaway(method, data, abundance, result)
    size = partial(result.add, undefined=why, doubt=runaway)
    size("recruits", recruits, ("year_class",))
    size("relative_recruits", recruits / mean, ("year_class",))
    size("mean_recruits", mean)
    size("abundance", abundance, BY_YEAR_AND_AGE)
    size("harvest_rate", harvest, BY_YEAR_AND_AGE)
    too_high = np.where(harvest >= 1, "the harvest rate is 1 or more", why)
    size("fishing_mortality", f, BY_YEAR_AND_AGE, undefined=too_high)
    mean_f = f[:, data.fished_ages(f_ages)].mean(axis=1)
    size("mean_f", mean_f, ("year",))
    size("total_abundance", abundance.sum(axis=1), ("year",), undefined="an age is missing")
    if (ssb := data.spawning_biomass(abundance, f, m)) is not None:
        size("ssb", ssb, ("year",), undefined="an age is missing")
    if (absurd := mean_f > _HIGHEST_LIKELY_F).any():
        result.warn(
            f"{method} puts mean F above {_HIGHEST_LIKELY_F} in {listing(data.years[absurd])}, "
            "which would leave almost no fish. Look for a mistyped or missing catch after that."
        )
    return result


def _runaway(method: str, data: CatchAtAge, abundance: np.ndarray, result: Estimates) -> str:
    """The flag for a stock that grows without limit back in time, while its catches do not."""
    known = np.isfinite(abundance)
    stock = np.where(known, abundance, 0).sum(axis=1)
    caught = np.where(known, data.catch, 0).sum(axis=1)
    usable = caught > 0
    if usable.sum() < 2:
        return ""
    stock = stock[usable]
    per_catch = stock / caught[usable]
    growth = stock / np.median(stock[-3:])
    if not ((growth > _RUNAWAY) & (per_catch > _RUNAWAY * np.median(per_catch[-3:]))).any():
        return ""
    cause = "The terminal F or M may be wrong."
    if not data.plus_group:
        cause = "The usual cause is an oldest age that is a plus group: see --plus-group."
    result.warn(
        f"Do not use {method}: its stock explodes back in time, to {growth.max():.3g} times the "
        f"recent size, with no such change in the catch. {cause}"
    )
    return "not determined: the back-calculation explodes"


def catch_per_effort(data: CatchAtAge | Source) -> xr.Dataset:
    """Catch per unit of effort, by age and in total. Matches Wang & Tanaka's Table 11."""
    table = read_catch_at_age(data)
    if table.effort is None:
        raise InputError("Catch per effort needs an effort column.")
    rate = table.catch / np.where(table.effort > 0, table.effort, np.nan)[:, None]
    variables = {"by_age": (BY_YEAR_AND_AGE, rate), "total": ("year", rate.sum(axis=1))}
    return xr.Dataset(variables, {"year": table.years, "age": table.ages})


def age_composition(numbers: xr.DataArray) -> xr.Dataset:
    """The total, proportions and mean age of any numbers with an `age` dimension.

    Missing ages are passed over, as in Wang & Tanaka's Tables 23 and 24, which this matches.
    """
    total = numbers.sum("age", min_count=1)
    shares = numbers / total
    mean_age = (shares * numbers["age"]).sum("age", min_count=1)
    return xr.Dataset({"total": total, "proportion": shares, "mean_age": mean_age})
