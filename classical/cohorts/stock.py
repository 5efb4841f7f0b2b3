"""What every cohort method reports, and summaries of a catch or stock by age."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.cohorts import BY_YEAR_AND_AGE
from ...core.errors import listing
from ...core.estimates import Estimates
from ...core.spelling import option

# A stock has run away if, in some year, both it and the stock for each fish caught are this many
# times their medians over the recent years. Both numbers are judgements.
_RUNAWAY_RATIO = 20
_RECENT_YEARS = 3

# Per year. A judgement: it would leave under 1% of the fish.
_HIGHEST_LIKELY_F = 5

_COHORT_UNSEEN = "the catches say nothing about this cohort here"
_AGE_MISSING = "an age is missing"
_EXPLODES = "not determined: the back-calculation explodes"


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
) -> Estimates:
    """The quantities that all cohort methods share, from a stock that one has reconstructed.

    `recruits` is by year class, and the other arrays are by year and age. A method whose harvest
    rate can reach 1, where F has no value, gives that too.
    """
    result = Estimates(method, **data.coords)
    if harvest_rate is None:
        harvest_rate = -np.expm1(-f)
    mean_recruits = np.nanmean(recruits) if np.isfinite(recruits).any() else np.nan

    doubt = ""
    growth = _runaway_growth(data.catch, abundance)
    if growth is not None:
        result.warn(_runaway_warning(method, growth, data.plus_group))
        doubt = _EXPLODES

    def add(
        name: str, value: ArrayLike, dims: tuple[str, ...], undefined: ArrayLike = _COHORT_UNSEEN
    ) -> None:
        result.add(name, value, dims, undefined=undefined, doubt=doubt)

    add("recruits", recruits, ("year_class",))
    add("relative_recruits", recruits / mean_recruits, ("year_class",))
    add("mean_recruits", mean_recruits, ())
    add("abundance", abundance, BY_YEAR_AND_AGE)

    why_no_f = np.where(harvest_rate >= 1, "the harvest rate is 1 or more", _COHORT_UNSEEN)
    mean_f = f[:, data.fished_ages(f_ages)].mean(axis=1)
    add("harvest_rate", harvest_rate, BY_YEAR_AND_AGE)
    add("fishing_mortality", f, BY_YEAR_AND_AGE, undefined=why_no_f)
    add("mean_f", mean_f, ("year",))

    add("total_abundance", abundance.sum(axis=1), ("year",), undefined=_AGE_MISSING)
    ssb = data.spawning_biomass(abundance, f, m)
    if ssb is not None:
        add("ssb", ssb, ("year",), undefined=_AGE_MISSING)

    absurd = mean_f > _HIGHEST_LIKELY_F
    if absurd.any():
        result.warn(
            f"{method} puts mean F above {_HIGHEST_LIKELY_F} in {listing(data.years[absurd])}, "
            "which would leave almost no fish. Look for a mistyped or missing catch after that."
        )
    return result


def _runaway_growth(catch: np.ndarray, abundance: np.ndarray) -> float | None:
    """The largest stock over the recent one, if it explodes back in time and the catch does not."""
    known = np.isfinite(abundance)
    stock = np.where(known, abundance, 0).sum(axis=1)
    caught = np.where(known, catch, 0).sum(axis=1)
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


def catch_per_effort(data: CatchAtAge | Source) -> xr.Dataset:
    """Divide the catch at age by each year's effort.

    Parameters
    ----------
    data : CatchAtAge, path or pandas.DataFrame
        Catch at age with effort, or anything that `core.read_catch_at_age` reads as such.

    Returns
    -------
    xarray.Dataset
        Numbers caught for each unit of effort, with NaN in a year that had no effort.

        - ``by_age`` [year, age]
        - ``total`` [year]: the sum over the ages, which is NaN if any of them is missing.

    Notes
    -----
    This matches the hooking rates in Table 11 of Wang & Tanaka, to one in the last printed digit.

    References
    ----------
    Wang, C.-H. & Tanaka, S. Development of a multi-cohort analysis method and its application to
    the Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    Yellowfin for each thousand hooks:

    >>> from yearclass import classical
    >>> from yearclass.core import datasets
    >>> rates = classical.catch_per_effort(datasets.yellowfin())
    >>> rates["total"].sel(year=[1955, 1975]).round(1).values.tolist()
    [48.9, 5.6]
    """
    table = read_catch_at_age(data)
    if table.effort is None:
        raise InputError("Catch per effort needs an effort column.")

    effort = np.where(table.effort > 0, table.effort, np.nan)
    by_age = table.catch / effort[:, None]
    return xr.Dataset(
        {"by_age": (BY_YEAR_AND_AGE, by_age), "total": ("year", by_age.sum(axis=1))},
        coords={"year": table.years, "age": table.ages},
    )


def age_composition(numbers: xr.DataArray) -> xr.Dataset:
    """Find the total, the proportions and the mean age of any numbers at age.

    Parameters
    ----------
    numbers : xarray.DataArray
        Numbers of fish with a dimension `age`, such as a catch or the `abundance` of any cohort
        method. Missing ages are passed over.

    Returns
    -------
    xarray.Dataset
        Each variable keeps the other dimensions of `numbers`, shown here as "...".

        - ``total`` [...]: in the unit of `numbers`.
        - ``proportion`` [..., age]: each age's share of the total.
        - ``mean_age`` [...]: Σ proportion × age, in years.

    Notes
    -----
    Given the stock that Wang & Tanaka follow to age 6, this matches their Tables 23 and 24 to one
    in the last printed digit, apart from the misprints that ``yearclass reproduce`` lists.

    References
    ----------
    Wang, C.-H. & Tanaka, S. Development of a multi-cohort analysis method and its application to
    the Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    >>> import xarray as xr
    >>> from yearclass import classical
    >>> made_up = xr.DataArray([50, 25, 25], coords={"age": [1, 2, 3]})
    >>> composition = classical.age_composition(made_up)
    >>> composition["proportion"].values.tolist()
    [0.5, 0.25, 0.25]
    >>> float(composition["mean_age"])
    1.75
    """
    total = numbers.sum("age", min_count=1)
    proportion = numbers / total
    mean_age = (proportion * numbers["age"]).sum("age", min_count=1)
    return xr.Dataset({"total": total, "proportion": proportion, "mean_age": mean_age})
