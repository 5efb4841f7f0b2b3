"""Abundance from the fall of catch per effort: Leslie's regression, and DeLury's."""

from math import inf, nan, sqrt

import numpy as np
import xarray as xr
from scipy.special import stdtr

from ..core import InputError, Removals, Source, read_removals
from ..core.errors import listing
from ..core.estimates import Estimates
from .reading import reads_with
from .regression import Line, fit_line, t_interval

_SIGNIFICANT = 0.05  # the p-value of the slope above which FSA warns too
_ROUNDING = 1e-11  # a line that changes by less than this share of its height is level


@reads_with(read_removals)
def leslie(data: Removals | Source, *, ricker: bool = False) -> xr.Dataset:
    """Leslie's regression of catch per effort on the catch already taken.

    Parameters
    ----------
    data : Removals, path or DataFrame
        The catches of three or more periods, in numbers or weight. Without effort, each period
        is one unit of it.
    ricker : bool, default False
        Whether to count half of a period's own catch as already taken (Ricker's modification).
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` at the start, in the unit of the catch, and `catchability`, per unit of
        effort. Each has `_se`, 95% limits `_lower` and `_upper`, and a `_flag`. The regression
        is in `x`, `y` and `fitted` [period], and `slope_p_value`, which is two-sided.

    Notes
    -----
    With catch C, effort f and the catch K taken before the period, least squares fits ::

        C/f = q (N − K)
        SE(N) = (s/q) √(1/n + (N − mean K)² / Σ (K − mean K)²)

    where s is the residual SD of the n periods. Intervals use Student's t on n − 2 degrees of
    freedom. They are not clipped, and so may reach below the total caught. A line that rises, a
    slope with p > 0.05 and an abundance below the total caught are flagged, with a warning.

    Here q f is the share of the fish that a period takes. Where that is large, q is below the
    instantaneous rate of `delury` and `models.Depletion`, unless `ricker` is chosen.

    Matches FSA's `depletion` on Omand's smallmouth bass, with and without `ricker`.

    References
    ----------
    Leslie, P. H. and Davis, D. H. S. (1939). An attempt to determine the absolute number of rats
    on a given area. Journal of Animal Ecology 8: 94–113.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> made_up = core.Removals([200, 165, 125, 104, 80], effort=[10, 10, 10, 10, 10])
    >>> result = classical.leslie(made_up)
    >>> round(float(result["abundance"])), round(float(result["catchability"]), 3)
    (993, 0.02)
    """
    removals = _for_regression(data, "Leslie")
    taken = removals.caught_before
    if ricker:
        taken = taken + removals.catch / 2
    rate = removals.catch / removals.effort_or_ones

    line = _line(taken, rate)
    abundance = nan
    se = nan
    if abs(line.slope) > 0:
        q = -line.slope
        abundance = line.intercept / q
        se = _se_of_height(line, abundance) / abs(q)

    result = _regression_estimates("leslie", "Leslie", removals, line, abundance, se)
    _keep_regression(result, line, taken, rate)
    return result.dataset(ricker=int(ricker))


@reads_with(read_removals)
def delury(data: Removals | Source, *, ricker: bool = False) -> xr.Dataset:
    """DeLury's regression of log catch per effort on the effort already spent.

    Parameters
    ----------
    data : Removals, path or DataFrame
        The catches of three or more periods, in numbers or weight, and all above zero. Without
        effort, each period is one unit of it.
    ricker : bool, default False
        Whether to count half of a period's own effort as already spent (Ricker's modification).
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` at the start, in the unit of the catch, and `catchability`, per unit of
        effort. Each has `_se`, 95% limits `_lower` and `_upper`, and a `_flag`. The regression
        is in `x`, `y` and `fitted` [period], and `slope_p_value`, which is two-sided.

    Notes
    -----
    With catch C, effort f and the effort E spent before the period, least squares fits ::

        ln(C/f) = ln(q N) − q E
        SE(N) = s N √(1/n + (mean E − 1/q)² / Σ (E − mean E)²)

    where s is the residual SD of the n periods. Intervals and flags are as in `leslie`. The line
    holds only while each period takes a small share of the fish. Otherwise N is too low, which
    `ricker` largely mends.

    Matches FSA's `depletion` on Omand's smallmouth bass, with and without `ricker`.

    References
    ----------
    DeLury, D. B. (1947). On the estimation of biological populations. Biometrics 3: 145–167.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> made_up = core.Removals([200, 165, 125, 104, 80], effort=[10, 10, 10, 10, 10])
    >>> round(float(classical.delury(made_up, ricker=True)["abundance"]))
    990
    """
    removals = _for_regression(data, "DeLury")
    if (removals.catch == 0).any():
        empty = listing(removals.periods[removals.catch == 0].tolist())
        raise InputError(
            f"DeLury's method takes the logarithm of each catch, and period {empty} caught "
            "nothing. Use Leslie's method."
        )

    effort = removals.effort_or_ones
    spent = np.cumsum(effort) - effort
    if ricker:
        spent = spent + effort / 2
    log_rate = np.log(removals.catch / effort)

    line = _line(spent, log_rate)
    abundance = nan
    se = nan
    if abs(line.slope) > 0:
        q = -line.slope
        abundance = np.exp(line.intercept) / q
        se = abs(abundance) * _se_of_height(line, 1 / q)

    result = _regression_estimates("delury", "DeLury", removals, line, abundance, se)
    _keep_regression(result, line, spent, log_rate)
    return result.dataset(ricker=int(ricker))


def _for_regression(data: Removals | Source, author: str) -> Removals:
    removals = read_removals(data)
    if len(removals.catch) < 3:
        raise InputError(
            f"{author}'s method needs three or more periods, and these data have two. "
            "For counts with equal effort, use Carle and Strub's or Zippin's."
        )
    return removals


def _line(x: np.ndarray, y: np.ndarray) -> Line:
    """The least-squares line: all NaN if x does not vary, and level if only rounding tilts it."""
    if np.ptp(x) == 0:
        return Line(nan, nan, np.full((2, 2), nan), len(x) - 2)

    line = fit_line(x, y)
    if abs(line.slope) * np.ptp(x) <= _ROUNDING * np.abs(y).max():
        return line._replace(slope=0.0)
    return line


def _se_of_height(line: Line, x: float) -> float:
    """The standard error of the line's height at x."""
    weights = np.array([1, x])
    return sqrt(max(weights @ line.covariance @ weights, 0))


def _slope_p_value(line: Line) -> float:
    if line.slope == 0:
        return 1.0
    t = inf if line.slope_se == 0 else abs(line.slope) / line.slope_se
    return float(2 * stdtr(line.freedom, -t))


def _regression_estimates(
    method: str, author: str, removals: Removals, line: Line, abundance: float, se: float
) -> Estimates:
    """Abundance and catchability, with the flags and warnings that the line calls for."""
    result = Estimates(method, period=removals.periods)
    p_value = _slope_p_value(line)

    undefined = "catch per effort does not fall"
    slope_doubt = ""
    if np.isnan(line.slope):
        undefined = "nothing was caught before the last period"
        result.warn(f"{undefined.capitalize()}, so {author}'s method gives no estimate.")
    elif line.slope == 0:
        slope_doubt = undefined
        result.warn(f"{undefined.capitalize()}, so {author}'s method gives no abundance.")
    elif line.slope > 0:
        slope_doubt = "catch per effort rises"
        result.warn(
            f"Catch per effort rises, so {author}'s estimates mean nothing. Too few fish were "
            "removed, fish came in, or catchability rose."
        )
    elif p_value > _SIGNIFICANT:
        slope_doubt = "the slope is not significant"
        result.warn(
            f"The slope of {author}'s line is not significant, so it sets no upper limit on "
            "abundance, whatever its interval says."
        )

    abundance_doubt = slope_doubt
    if line.slope < 0 and abundance < removals.total * (1 - _ROUNDING):
        abundance_doubt = "below the total caught"
        result.warn(
            f"{author}'s abundance, {abundance:,.6g}, is below the {removals.total:,.6g} that "
            "were caught."
        )

    for name, value, error, doubt in (
        ("abundance", abundance, se, abundance_doubt),
        ("catchability", 0 - line.slope, line.slope_se, slope_doubt),
    ):
        interval = t_interval(value, error, line.freedom)
        result.add(name, value, se=error, interval=interval, undefined=undefined, doubt=doubt)
    return result


def _keep_regression(result: Estimates, line: Line, x: np.ndarray, y: np.ndarray) -> None:
    result.detail("x", x, ("period",))
    result.detail("y", y, ("period",))
    result.detail("fitted", line.intercept + line.slope * x, ("period",))
    result.detail("slope_p_value", _slope_p_value(line))
