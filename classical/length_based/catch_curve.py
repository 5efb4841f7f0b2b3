"""The length-converted catch curve, and the ogive of selection that it implies."""

from math import log

import numpy as np
import xarray as xr

from ...core import LengthFrequency, Source, read_length_frequency
from ...core.equations.length_based import LOG_19, length_after, relative_age
from ...core.errors import require_positive
from ...core.estimates import Estimates
from ...core.length_series import require_one_unit
from ..reading import reads_with
from ..regression import fit_line, t_interval
from .limb import NEAR_LINF, Lengths, falling_limb, whole_catch


@reads_with(read_length_frequency)
def length_catch_curve(
    data: LengthFrequency | Source,
    *,
    linf: float,
    k: float,
    m: float | None = None,
    limb: Lengths | None = None,
) -> xr.Dataset:
    """Estimate Z and selection from a catch curve whose lengths are turned into ages.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        The lengths of the catch. Several samples are added up.
    linf : float
        L∞, in the unit of the lengths.
    k : float
        K, per year.
    m : float, optional
        Natural mortality, per year, for F/M.
    limb : pair of float, optional
        The midpoints of the first and last classes to fit the line to. By default they run from
        the class after the curve's peak, for as long as each has five fish and is under 0.95 L∞.
    {shared options}

    Returns
    -------
    xarray.Dataset
        The estimates `z`, per year, with its standard error and t interval; `selectivity_l50` and
        `selectivity_l95`; and with `m`, `f_over_m`. By `length` there are the relative `age`,
        `log_catch_rate`, whether a class `is_on_line`, and the `observed_selection` of those before
        the line. `intercept` is the line's, and `selectivity_l75` a further point on the ogive.

    Notes
    -----
    With t(L) = −log(1 − L/L∞)/K, and Δt the time that fish take to cross a class ::

        log(catch / Δt) = intercept − Z t(midpoint)

    Before the line, selection is the catch over what the line predicts. The ogive is the
    regression of its logit on age, and needs two classes in which it is between 0 and 1.

    The stock must be steady, with one Z along the line. The interval takes L∞ and K as exact, and
    so is much too narrow. TropFishR's `catchCurve` is matched to 1e-9, but here a line that rises
    gives a Z that is flagged as impossible, and not its absolute value.

    References
    ----------
    Pauly, D. (1983). Length-converted catch curves: a powerful tool for fisheries research in the
    tropics (Part I). Fishbyte 1(2):9–13.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import classical
    >>> made_up = pd.DataFrame({"mid": range(12, 48, 4)})
    >>> made_up["count"] = [20, 150, 420, 480, 360, 240, 140, 70, 25]
    >>> fit = classical.length_catch_curve(made_up, linf=55, k=0.3)
    >>> round(float(fit["z"]), 1), round(float(fit["selectivity_l50"]))
    (1.2, 21)
    """
    catch = whole_catch(data)
    require_positive(linf=linf, k=k, m=m)
    require_one_unit(catch, linf)

    ages = relative_age(catch.mids, linf, k)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = np.diff(relative_age(catch.edges, linf, k))
        log_rate = np.log(catch.counts[0] / crossing)
    is_usable = np.isfinite(log_rate)
    if limb is None:
        is_usable &= catch.mids < NEAR_LINF * linf
    chosen = falling_limb(catch, log_rate, is_usable, limb)

    line = fit_line(ages[chosen], log_rate[chosen])
    z = -line.slope
    lower, upper = t_interval(z, line.slope_se, line.freedom)
    result = Estimates("length_catch_curve", length=catch.mids)
    result.add("z", z, se=line.slope_se, interval=(lower, upper))
    if m is not None:
        result.add(
            "f_over_m", z / m - 1, se=line.slope_se / m, interval=(lower / m - 1, upper / m - 1)
        )

    number = np.arange(len(ages))
    selection = np.where(number < chosen[0], np.exp(log_rate - line.intercept + z * ages), np.nan)
    l50, l75, l95 = length_after(_ages_of_selection(ages, selection), 0, linf, k)
    why = "selection does not rise over two or more classes before the line"
    result.add("selectivity_l50", l50, undefined=why)
    result.add("selectivity_l95", l95, undefined=why)

    result.detail("selectivity_l75", l75)
    result.detail("intercept", line.intercept)
    result.detail("age", ages, ("length",))
    result.detail("log_catch_rate", log_rate, ("length",))
    result.detail("is_on_line", np.isin(number, chosen).astype(int), ("length",))
    result.detail("observed_selection", selection, ("length",))
    return result.dataset(linf=linf, k=k)


def _ages_of_selection(ages: np.ndarray, selection: np.ndarray) -> np.ndarray:
    """Those at which 50%, 75% and 95% of fish are selected."""
    is_partial = (selection > 0) & (selection < 1)
    if is_partial.sum() < 2:
        return np.full(3, np.nan)

    line = fit_line(ages[is_partial], -np.log(1 / selection[is_partial] - 1))
    if line.slope <= 0:
        return np.full(3, np.nan)
    return (np.array([0, log(3), LOG_19]) - line.intercept) / line.slope
