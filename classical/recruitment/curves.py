"""The Ricker, Beverton–Holt and hockey-stick curves, by maximum likelihood."""

from typing import get_args

import numpy as np
import xarray as xr

from ...core import RecruitSeries, Schedule, Source, read_recruits
from ...core.choices import Autocorrelation, Equation
from ...core.equations.per_recruit import ByAge
from ...core.equations.recruitment import BEVERTON_HOLT, HOCKEY_STICK, RICKER, RecruitCurve
from ...core.equations.runs import carried_shares, links_of, shocks
from ...core.errors import choose
from ...core.estimates import UNDETERMINED, Estimates
from ..reading import reads_with
from .equilibrium import add_equilibrium, per_recruit_of, read_life_history, require_matching_units
from .search import Likelihood, Optimum, aicc, best_curve

# What the data leave open if recruitment is level, and if it never levels off.
NEED_A_SLOPE = ("a", "b", "steepness", "fmsy", "ssb_msy")
NEED_A_CEILING = ("b", "msy", "ssb_msy", "unfished_ssb")

_STEP = 1e-6  # in log b, for the slope of the curve


@reads_with(read_recruits)
def ricker(
    data: RecruitSeries | Source,
    *,
    autocorrelation: Autocorrelation = "none",
    schedule: Schedule | Source | None = None,
    m: float | None = None,
    equation: Equation = "baranov",
) -> xr.Dataset:
    """Fit Ricker's curve, R = a S exp(−b S), in which recruitment falls at a large stock.

    Parameters
    ----------
    data : RecruitSeries, path or DataFrame
        Spawning biomass S, and the recruits R that it produced.
    autocorrelation : {"none", "joint", "two_step"}, default "none"
        Whether the residuals are AR(1). "joint" fits their correlation, from 0 to 1, with the
        curve. "two_step" fits the curve without it, and then the correlation of its residuals.
    schedule : Schedule, path or DataFrame, optional
        Weight, maturity and selectivity by age, for the reference points of `equilibrium_msy`.
    m : float, optional
        Natural mortality at every age, per year, in place of the schedule's.
    equation : {"baranov", "pope"}, default "baranov"
        Whether the catch at equilibrium is taken all through the year, or at mid-year.
    {shared options}

    Returns
    -------
    xarray.Dataset
        The estimates `a` and `b` with standard errors, `sigma` (the SD of log recruits about the
        curve) and `aicc`. With autocorrelation there are also `autocorrelation` and
        `innovation_sd`, and with a schedule all that `equilibrium_msy` gives. Beside them are
        `log_likelihood`, `aic`, `bic`, `residual_se` (over n − 2), and `fitted` [year].

    Notes
    -----
    Errors are lognormal, and the curve is the median, with no correction for bias. Parameters
    that run to a limit, as when recruitment is level or never levels off, are flagged.

    frasyr's `fit.SR` is matched to 3e-3, and converged values to 1e-5. Its `sd` is
    `innovation_sd`, which is `sigma` without autocorrelation. As there, "two_step" keeps the
    likelihood of "none". FSA's `srFuns` with `nls` is matched too: its sigma is `residual_se`.

    References
    ----------
    Ricker, W. E. (1954). Stock and recruitment. Journal of the Fisheries Research Board of Canada
    11:559–623.

    Examples
    --------
    Made-up recruits, which peak at an SSB of 1/b:

    >>> from yearclass import classical, core
    >>> ssb = [10, 25, 40, 60, 90, 130, 170]
    >>> series = core.RecruitSeries(range(2001, 2008), ssb, [26, 43, 57, 52, 47, 27, 18])
    >>> round(1 / float(classical.ricker(series)["b"]))
    50
    """
    return _from_tables(RICKER, data, autocorrelation, schedule, m, equation)


@reads_with(read_recruits)
def beverton_holt_recruitment(
    data: RecruitSeries | Source,
    *,
    autocorrelation: Autocorrelation = "none",
    schedule: Schedule | Source | None = None,
    m: float | None = None,
    equation: Equation = "baranov",
) -> xr.Dataset:
    """Fit Beverton and Holt's curve, R = a S / (1 + b S), in which recruitment rises towards a/b.

    Parameters
    ----------
    data : RecruitSeries, path or DataFrame
        Spawning biomass S, and the recruits R that it produced.
    autocorrelation : {"none", "joint", "two_step"}, default "none"
        Whether the residuals are AR(1), and how that is fitted. See `ricker`.
    schedule : Schedule, path or DataFrame, optional
        Weight, maturity and selectivity by age, for the reference points of `equilibrium_msy`.
    m : float, optional
        Natural mortality at every age, per year, in place of the schedule's.
    equation : {"baranov", "pope"}, default "baranov"
        Whether the catch at equilibrium is taken all through the year, or at mid-year.
    {shared options}

    Returns
    -------
    xarray.Dataset
        As from `ricker`, which also says what is matched. If recruitment is level, a and b run to
        infinity together and are flagged: only a/b then means anything.

    References
    ----------
    Beverton, R. J. H. and Holt, S. J. (1957). On the Dynamics of Exploited Fish Populations.
    Fishery Investigations, Series II, 19. London: HMSO.

    Examples
    --------
    Made-up recruits, and their ceiling:

    >>> from yearclass import classical, core
    >>> ssb = [10, 25, 40, 60, 90, 130, 170]
    >>> series = core.RecruitSeries(range(2001, 2008), ssb, [21, 32, 42, 43, 51, 50, 55])
    >>> fit = classical.beverton_holt_recruitment(series)
    >>> round(float(fit["a"] / fit["b"]))
    59
    """
    return _from_tables(BEVERTON_HOLT, data, autocorrelation, schedule, m, equation)


@reads_with(read_recruits)
def hockey_stick(
    data: RecruitSeries | Source,
    *,
    autocorrelation: Autocorrelation = "none",
    schedule: Schedule | Source | None = None,
    m: float | None = None,
    equation: Equation = "baranov",
) -> xr.Dataset:
    """Fit the hockey stick, R = a min(S, b), in which recruitment is level above a break at b.

    Parameters
    ----------
    data : RecruitSeries, path or DataFrame
        Spawning biomass S, and the recruits R that it produced.
    autocorrelation : {"none", "joint", "two_step"}, default "none"
        Whether the residuals are AR(1), and how that is fitted. See `ricker`.
    schedule : Schedule, path or DataFrame, optional
        Weight, maturity and selectivity by age, for the reference points of `equilibrium_msy`.
    m : float, optional
        Natural mortality at every age, per year, in place of the schedule's.
    equation : {"baranov", "pope"}, default "baranov"
        Whether the catch at equilibrium is taken all through the year, or at mid-year.
    {shared options}

    Returns
    -------
    xarray.Dataset
        As from `ricker`, which also says what is matched, but with no standard errors: the
        likelihood has a kink at every SSB. The break is kept within the range of the data, and is
        flagged at either end. Every gap between values of SSB is searched.

    References
    ----------
    Barrowman, N. J. and Myers, R. A. (2000). Still more spawner–recruitment curves: the hockey
    stick and its generalizations. Canadian Journal of Fisheries and Aquatic Sciences 57:665–676.

    Examples
    --------
    Made-up recruits, and their break:

    >>> from yearclass import classical, core
    >>> ssb = [10, 25, 40, 60, 90, 130, 170]
    >>> series = core.RecruitSeries(range(2001, 2008), ssb, [10, 26, 39, 52, 48, 51, 49])
    >>> round(float(classical.hockey_stick(series)["b"]))
    50
    """
    return _from_tables(HOCKEY_STICK, data, autocorrelation, schedule, m, equation)


def _from_tables(
    curve: RecruitCurve,
    data: RecruitSeries | Source,
    autocorrelation: Autocorrelation,
    schedule: Schedule | Source | None,
    m: float | None,
    equation: Equation,
) -> xr.Dataset:
    series = read_recruits(data)
    per_recruit = None
    if schedule is not None:
        per_recruit = per_recruit_of(read_life_history(schedule), m, equation)
        require_matching_units(series, per_recruit)
    return fit_curve(curve, series, autocorrelation, per_recruit)


def fit_curve(
    curve: RecruitCurve,
    series: RecruitSeries,
    autocorrelation: Autocorrelation,
    per_recruit: ByAge | None,
) -> xr.Dataset:
    """Any of the three, with its reference points if there is a life history."""
    choose(autocorrelation, get_args(Autocorrelation), "autocorrelation")
    best = best_curve(curve, series, in_runs=autocorrelation == "joint")
    result = Estimates(curve.name, year=series.years)
    undetermined = _undetermined(result, best)

    errors = (None, None) if curve is HOCKEY_STICK or undetermined else _errors(curve, series, best)
    for name, value, se in zip(("a", "b"), (best.a, best.b), errors, strict=True):
        result.add(name, value, se=se, doubt=UNDETERMINED if name in undetermined else "")
    _add_scatter(result, curve, series, best, autocorrelation)

    pairs = len(series.years)
    parameters = 4 if autocorrelation == "joint" else 3
    result.add("aicc", aicc(best.log_likelihood, parameters, pairs))
    result.detail("log_likelihood", best.log_likelihood)
    result.detail("aic", -2 * best.log_likelihood + 2 * parameters)
    result.detail("bic", -2 * best.log_likelihood + np.log(pairs) * parameters)
    result.detail("fitted", curve.recruits(series.ssb, best.a, best.b), ("year",))

    if per_recruit is not None:
        add_equilibrium(result, curve, best.a, best.b, per_recruit, undetermined)
    return result.dataset(autocorrelation=autocorrelation)


def _undetermined(result: Estimates, best: Optimum) -> tuple[str, ...]:
    """The estimates that mean nothing because b has run to a limit, after a warning."""
    name = result.method.removesuffix("_recruitment").replace("_", " ")
    if best.is_flat:
        result.warn(
            f"The best {name} curve is level over all these data, so they do not show how "
            "recruitment falls at a small stock."
        )
        return NEED_A_SLOPE
    if best.is_straight:
        result.warn(
            f"The best {name} curve is a straight line over all these data, so they do not show "
            "where recruitment levels off."
        )
        return NEED_A_CEILING
    return ()


def _add_scatter(
    result: Estimates,
    curve: RecruitCurve,
    series: RecruitSeries,
    best: Optimum,
    autocorrelation: Autocorrelation,
) -> None:
    rho = best.rho
    innovation_sd = best.innovation_sd
    if autocorrelation == "two_step":
        likelihood = Likelihood(series)
        log_shape = curve.log_shape(series.ssb, best.b)
        rho = likelihood.rho_of_residuals(log_shape, np.log(best.a))
        innovation_sd = float(likelihood.at(log_shape, rho, np.log(best.a)).innovation_sd)

    result.add("sigma", innovation_sd / np.sqrt(1 - rho**2))
    if autocorrelation != "none":
        result.add("autocorrelation", rho)
        result.add("innovation_sd", innovation_sd)
    pairs = len(series.years)
    result.detail("residual_se", best.innovation_sd * np.sqrt(pairs / (pairs - 2)))


def _errors(curve: RecruitCurve, series: RecruitSeries, best: Optimum) -> tuple[float, float]:
    """The standard errors of a and b, as nonlinear least squares gives them."""
    above, below = (curve.log_shape(series.ssb, best.b * np.exp(it)) for it in (_STEP, -_STEP))
    slopes = np.array([np.ones(len(series.ssb)), (above - below) / (2 * _STEP)])

    links = links_of(series.years)
    whitened = shocks(slopes, carried_shares(best.rho, links), links.previous)
    pairs = len(series.years)
    variance = best.innovation_sd**2 / (1 - best.rho**2) * pairs / (pairs - 2)
    of_log_a, of_log_b = np.sqrt(variance * np.diag(np.linalg.pinv(whitened @ whitened.T)))
    return best.a * of_log_a, best.b * of_log_b
