"""Total mortality from the decline of catch with age."""

from typing import Literal, NamedTuple, get_args

import numpy as np
import xarray as xr

from ..core import AgeCounts, InputError, Source, read_age_counts
from ..core.errors import choose, listing, require_positive
from ..core.estimates import Estimates
from ..core.spelling import option
from .reading import reads_with
from .regression import Interval, fit_line, normal_interval, t_interval

Ages = tuple[float, float] | None
Correction = Literal["smith", "hoenig", "none"]

# A Z below this, per year, is no decline. A judgement: far below the M of the longest-lived fish.
_NO_DECLINE = 0.005
_division_by_zero_allowed = np.errstate(divide="ignore", invalid="ignore")


class _Estimate(NamedTuple):
    value: float
    se: float
    interval: Interval


class _PerClass(NamedTuple):
    """Chapman and Robson's estimates from one age class to the next, which need not be a year."""

    survival: float
    survival_se: float
    z: float
    z_se: float


@reads_with(read_age_counts)
def catch_curve(
    data: AgeCounts | Source, *, ages: Ages = None, weighted: bool = False, m: float | None = None
) -> xr.Dataset:
    """Total mortality, Z, from the slope of log catch against age.

    Parameters
    ----------
    data : AgeCounts, path or DataFrame
        Catch, or catch per effort, by age in years.
    ages : (float, float), optional
        The first and last fully selected ages. By default, all from the most caught age.
    weighted : bool, default False
        Fit the line again, weighting each age by its fitted log catch, so that the few old fish
        count for less. It needs counts, and not rates.
    m : float, optional
        Natural mortality, per year. With it, F = Z − M is given too.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `z` (per year), `survival` (the share that lives a year) and, with `m`, `f` (per year).
        Each is one number, with its `_se`, 95% `_lower` and `_upper`, and `_flag`. `intercept` is
        the fitted log catch at age 0. The attributes `first_age` and `last_age` give the range.

    Notes
    -----
    The line is ln C = intercept − Z × age, survival is exp(−Z), and the interval is from
    Student's t. It assumes constant Z, no trend in recruitment, and full selection. An age with no
    catch and a plus group are left out, with a warning.

    Both forms match FSA's `catchCurve` to 1e-6.

    References
    ----------
    Ricker, W. E. (1975). Computation and interpretation of biological statistics of fish
    populations. Bulletin of the Fisheries Research Board of Canada 191.

    Examples
    --------
    A made-up catch that halves each year from age 3, so that Z is ln 2:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> catch = pd.DataFrame({"age": [2, 3, 4, 5, 6], "catch": [90, 160, 80, 40, 20]})
    >>> fit = classical.catch_curve(catch, m=0.2)
    >>> [round(float(fit[name]), 3) for name in ("z", "survival", "f")]
    [0.693, 0.5, 0.493]
    """
    limb = read_age_counts(data).limb(ages)
    result = Estimates("catch_curve_weighted" if weighted else "catch_curve")

    used = limb.catch > 0
    if (limb.catch == 0).any():
        empty = listing(limb.ages[limb.catch == 0])
        result.warn(f"The catch curve left out age {empty}: a catch of zero has no logarithm.")
    if limb.plus_group:
        used[-1] = False
        result.warn("The catch curve left out the plus group, which is not one age.")
    if used.sum() < 2:
        raise InputError(
            f"A catch curve needs two or more true ages with a catch: see {option('ages')}."
        )

    age = limb.ages[used]
    log_catch = np.log(limb.catch[used])
    line = fit_line(age, log_catch)
    if weighted:
        weights = np.maximum(line.intercept + line.slope * age, 0)
        if (weights > 0).sum() < 2:
            raise InputError("The weighted catch curve needs counts above 1, and not rates.")
        line = fit_line(age, log_catch, weights)
    result.detail("intercept", line.intercept)

    interval = Interval(*t_interval(-line.slope, line.slope_se, line.freedom))
    return _report(result, limb, _Estimate(-line.slope, line.slope_se, interval), m)


@reads_with(read_age_counts)
@_division_by_zero_allowed
def chapman_robson(
    data: AgeCounts | Source,
    *,
    ages: Ages = None,
    correction: Correction = "smith",
    m: float | None = None,
) -> xr.Dataset:
    """Survival and total mortality, Z, from the mean age of the catch.

    Parameters
    ----------
    data : AgeCounts, path or DataFrame
        Counts of fish by age in years, with no age missing. A zero is data.
    ages : (float, float), optional
        The first and last fully selected ages. By default, all from the most caught age.
    correction : {'smith', 'hoenig', 'none'}, default 'smith'
        'hoenig' removes the small-sample bias of Z. 'smith' does too, and scales the standard
        error of Z by how far the counts scatter about their expected decline.
    m : float, optional
        Natural mortality, per year. With it, F = Z − M is given too.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `survival` (the share that lives a year), `z` (per year) and, with `m`, `f` (per year).
        Each is one number, with its `_se`, normal 95% `_lower` and `_upper`, and `_flag`. The
        attributes `first_age` and `last_age` give the range.

    Notes
    -----
    With n fish, whose ages beyond the first add up to T::

        S = T / (n + T − 1)
        Z = −ln S − (n − 1)(n − 2) / (n (T + 1)(n + T − 1))

    The second term of Z is the correction for bias. With a plus group of n₊ fish, S is the
    maximum-likelihood estimate T / (T + n − n₊), and Z is −ln S.

    Without a plus group, it matches FSA's `chapmanRobson` to 1e-6. Overdispersion is judged from
    the ages used, where FSA counts every row that is passed to it.

    References
    ----------
    Chapman, D. G. and Robson, D. S. (1960). The analysis of a catch curve. Biometrics 16:354–368.

    Hoenig, J. M., Lawing, W. D. and Hoenig, N. A. (1983). Using mean age, mean length and median
    length data to estimate the total mortality rate. ICES CM 1983/D:23.

    Smith, M. W., Then, A. Y., Wor, C., Ralph, G., Pollock, K. H. and Hoenig, J. M. (2012).
    Recommendations for catch-curve analysis. North American Journal of Fisheries Management
    32:956–967.

    Examples
    --------
    In these made-up counts n is 100 and T is 61, so S is 61/160:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> catch = pd.DataFrame({"age": [3, 4, 5, 6], "catch": [59, 26, 10, 5]})
    >>> fit = classical.chapman_robson(catch)
    >>> round(float(fit["survival"]), 5), round(float(fit["z"]), 3)
    (0.38125, 0.955)
    """
    choose(correction, get_args(Correction), "correction")
    limb = _limb_without_gaps(data, ages, "Chapman–Robson").as_sampled()
    if not limb.are_counts:
        raise InputError(
            "Chapman–Robson needs counts of fish, and these values are not whole numbers. "
            "For rates such as catch per effort, use catch_curve."
        )

    if limb.plus_group:
        per_class = _with_plus_group(limb.catch)
    else:
        per_class = _with_true_ages(limb.catch, corrected=correction != "none")
    z_se = per_class.z_se
    if correction == "smith":
        z_se = z_se * np.sqrt(_overdispersion(limb, per_class.survival))

    # From one age class to one year.
    z = per_class.z / limb.step
    z_se = z_se / limb.step
    survival = per_class.survival ** (1 / limb.step)
    survival_se = per_class.survival_se * per_class.survival ** (1 / limb.step - 1) / limb.step

    result = Estimates("chapman_robson")
    interval = normal_interval(survival, survival_se)
    result.add("survival", survival, se=survival_se, interval=interval)
    return _report(result, limb, _Estimate(z, z_se, normal_interval(z, z_se)), m)


def _with_true_ages(catch: np.ndarray, corrected: bool) -> _PerClass:
    """The unbiased estimate of survival, and Z with or without the correction for its bias."""
    n = catch.sum()
    t = np.arange(len(catch)) @ catch
    survival = t / (n + t - 1)
    survival_se = np.sqrt(survival * (survival - (t - 1) / (n + t - 2)))
    if not corrected:
        return _PerClass(survival, survival_se, -np.log(survival), survival_se / survival)

    bias = (n - 1) * (n - 2) / (n * (t + 1) * (n + t - 1))
    z = -np.log(survival) - bias
    z_se = 2 * np.sinh(z / 2) / np.sqrt(n)  # which is (1 − exp(−Z)) / √(n exp(−Z))
    return _PerClass(survival, survival_se, z, z_se)


def _with_plus_group(catch: np.ndarray) -> _PerClass:
    """The binomial estimate: each fish survived up to its age, and then died unless it is older."""
    n = catch.sum()
    t = np.arange(len(catch)) @ catch
    trials = t + n - catch[-1]
    survival = t / trials
    survival_se = np.sqrt(survival * (1 - survival) / trials)
    return _PerClass(survival, survival_se, -np.log(survival), survival_se / survival)


def _overdispersion(limb: AgeCounts, survival: float) -> float:
    """Pearson's χ² for each degree of freedom, about a steady decline from the first catch."""
    classes = len(limb.ages)
    expected = limb.catch[0] * survival ** np.arange(classes)
    if limb.plus_group:
        expected[-1] /= 1 - survival
    chi_square = ((limb.catch - expected) ** 2 / expected).sum()
    return chi_square / (classes - 1)


@reads_with(read_age_counts)
@_division_by_zero_allowed
def cohort_ratio(
    data: AgeCounts | Source, *, ages: Ages = None, m: float | None = None
) -> xr.Dataset:
    """Survival and total mortality, Z, from the catches of one cohort through time.

    Parameters
    ----------
    data : AgeCounts, path or DataFrame
        The cohort's catch, or catch per effort, by age in years, with no age missing.
    ages : (float, float), optional
        The first and last fully selected ages. By default, all from the most caught age.
    m : float, optional
        Natural mortality, per year. With it, F = Z − M is given too.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `z` (per year), `survival` (the share that lives a year) and, with `m`, `f` (per year).
        Each is one number, with a `_flag`. The method gives no error, so `_se`, `_lower` and
        `_upper` are NaN. The attributes `first_age` and `last_age` give the range.

    Notes
    -----
    S = (C₁ + … + Cₜ) / (C₀ + … + Cₜ₋₁), and Z = −ln S. A plus group is left out.

    References
    ----------
    生残率と死亡率 (Survival and mortality). Chapter 5 of a Japanese textbook of stock assessment.

    Examples
    --------
    Made-up catches, for which S is (40 + 30) / (100 + 40):

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> catch = pd.DataFrame({"age": [1, 2, 3], "catch": [100, 40, 30]})
    >>> round(float(classical.cohort_ratio(catch)["survival"]), 3)
    0.5
    """
    limb = _limb_without_gaps(data, ages, "The cohort ratio")
    catch = limb.catch[:-1] if limb.plus_group else limb.catch

    survival_per_class = catch[1:].sum() / catch[:-1].sum()
    z = -np.log(survival_per_class) / limb.step
    without_error = _Estimate(z, np.nan, Interval(np.nan, np.nan))
    return _report(Estimates("cohort_ratio"), limb, without_error, m)


def _limb_without_gaps(data: AgeCounts | Source, ages: Ages, method: str) -> AgeCounts:
    """The fully selected ages, for a `method` that cannot pass over an unrecorded one."""
    limb = read_age_counts(data).limb(ages)
    gaps = np.isnan(limb.catch)
    if gaps.any():
        raise InputError(
            f"{method} needs every age, and age {listing(limb.ages[gaps])} is missing. "
            "Write 0 if none was caught."
        )
    return limb


def _report(result: Estimates, limb: AgeCounts, z: _Estimate, m: float | None) -> xr.Dataset:
    """The finished result: Z, and the survival, F and warnings that follow from it."""
    require_positive(m=m)
    lower, upper = z.interval
    undefined = "no fish is beyond the first age"
    result.add("z", z.value, se=z.se, interval=z.interval, undefined=undefined)

    if "survival" not in result.variables:
        survival = np.exp(-z.value)
        interval = Interval(np.exp(-upper), np.exp(-lower))
        result.add("survival", survival, se=survival * z.se, interval=interval)

    if m is not None:
        result.add("f", z.value - m, se=z.se, interval=Interval(lower - m, upper - m))
        if z.value < m:
            result.warn(
                f"{result.method} gives Z = {z.value:.2f}, below M = {m:g}, so F would be "
                "negative. M is too high, or the ages used are not fully selected."
            )

    if abs(z.value) < _NO_DECLINE:
        result.warn(
            "The catch does not fall with age, so Z is about zero. Check that the numbers of fish "
            "were read, and that the sample is not a fixed number from each class."
        )
    return result.dataset(first_age=limb.ages[0].item(), last_age=limb.ages[-1].item())
