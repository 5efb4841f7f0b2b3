"""What every cohort method reports, and summaries of a catch or stock by age."""

import numpy as np
import xarray as xr

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.cohorts import BY_YEAR_AND_AGE
from ...core.estimates import Estimates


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
    result.add("recruits", recruits, ("year_class",), undefined=why)
    result.add("relative_recruits", recruits / mean, ("year_class",), undefined=why)
    result.add("mean_recruits", mean)
    result.add("abundance", abundance, BY_YEAR_AND_AGE, undefined=why)
    result.add("harvest_rate", harvest, BY_YEAR_AND_AGE, undefined=why)
    too_high = np.where(harvest >= 1, "the harvest rate is 1 or more", why)
    result.add("fishing_mortality", f, BY_YEAR_AND_AGE, undefined=too_high)
    result.add("mean_f", f[:, data.fished_ages(f_ages)].mean(axis=1), ("year",), undefined=why)
    result.add("total_abundance", abundance.sum(axis=1), ("year",), undefined="an age is missing")
    if (ssb := data.spawning_biomass(abundance, f, m)) is not None:
        result.add("ssb", ssb, ("year",), undefined="an age is missing")
    return result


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
