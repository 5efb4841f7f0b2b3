"""The time to grow between lengths, weight from length, and the age of very large fish."""

from collections.abc import Mapping
from typing import TypeAlias, Unpack

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from ...core import Groups, InputError, Source
from ...core.equations.growth import GrowthCurve, fixed_curve, large_fish_per_recruit
from ...core.errors import require_positive
from ...core.estimates import Estimates
from ...core.limits import within_limit
from ...core.options import ReadOptions, taking
from ...core.readers.fish import LENGTH, lengths_of
from ...core.spelling import option
from ...core.tables import Columns, Layout, Role, Table, load_table, read_table
from ..by_group import estimate_each
from ..regression import fit_line, t_interval

Growth: TypeAlias = xr.Dataset | Mapping[str, float | str]

# With a greater share of large fish than this at the last age, later ages matter. A judgement.
_NEGLIGIBLE_SHARE = 0.005
_OLDEST_INVERTED = 1000  # years, by which any curve is at its L∞


def growth_time(start: float, end: float, *, linf: float, k: float) -> float:
    """Find the years that a von Bertalanffy fish takes to grow from one length to another.

    Parameters
    ----------
    start, end : float
        The first and last lengths, in the unit of `linf` and below it.
    linf : float
        The asymptotic length, L∞.
    k : float
        The growth coefficient K, per year.

    Returns
    -------
    float
        The time in years.

    Notes
    -----
    The time is log((L∞ − start) / (L∞ − end)) / K. Wang & Tanaka use it to check published curves
    against tagged fish. Their Table 8 is matched, except that its 0.7940 is a misprint for 0.7936.

    References
    ----------
    Wang C.-H. & Tanaka S. Development of a multi-cohort analysis method and its application to the
    Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    >>> from yearclass import classical
    >>> round(classical.growth_time(52.31, 92.14, linf=212.4, k=0.292), 2)
    0.98
    """
    require_positive(linf=linf, k=k)
    if not 0 <= start <= end < linf:
        raise InputError(f"A fish with L∞ {linf:g} never grows from {start:g} to {end:g}.")
    return float(np.log((linf - start) / (linf - end)) / k)


@taking(ReadOptions)
def length_weight(
    data: Source,
    *,
    length: str | None = None,
    weight: str | None = None,
    group: Columns | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Fit weight as a power of length, by regression on their logarithms.

    Parameters
    ----------
    data : path or DataFrame
        A row for each fish, with three or more different lengths. Rows that lack a length or a
        weight are left out.
    length, weight : str, optional
        The headers of the two columns. By default they are recognised.
    group : str or list of str, optional
        The column, or columns, whose groups get a curve each. By default all fish are pooled.
    {shared options}

    Returns
    -------
    xarray.Dataset
        Each variable is one number, or has the dimension `group`.

        - `weight_coefficient` (a, in the data's units) and `weight_exponent` (b). Each has a
          standard error `_se`, 95% limits `_lower` and `_upper`, and a `_flag`.
        - `mean_correction`: the curve gives median weight, and this multiplies it to mean weight.

    Notes
    -----
    The line is log W = log a + b log L, so that W = a L^b. The correction is exp(s² / 2), where s²
    is the variance about that line.

    References
    ----------
    Froese R. (2006). Cube law, condition factor and weight–length relationships: history,
    meta-analysis and recommendations. Journal of Applied Ichthyology 22:241–253.

    Examples
    --------
    Made-up fish, in cm and g:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> fish = pd.DataFrame({"length": [10, 20, 30, 40], "weight": [11, 78, 280, 630]})
    >>> fit = classical.length_weight(fish)
    >>> round(float(fit["weight_coefficient"]), 3), round(float(fit["weight_exponent"]), 2)
    (0.013, 2.93)
    """
    table = load_table(data, {"length": length, "weight": weight}, **options)
    curves = read_table(table, [WEIGHED_FISH], group)
    if isinstance(curves, Groups):
        return estimate_each(curves, lambda curve: curve)  # reading has fitted them
    return curves


def _weight_curve(table: Table) -> xr.Dataset:
    lengths, weights = _weighed_fish(table)
    line = fit_line(np.log(lengths), np.log(weights))
    result = Estimates("length_weight")

    coefficient = np.exp(line.intercept)
    intercept_se = np.sqrt(line.covariance[0, 0])
    lower, upper = np.exp(t_interval(line.intercept, intercept_se, line.freedom))
    coefficient_se = coefficient * intercept_se  # by the delta method
    result.add("weight_coefficient", coefficient, se=coefficient_se, interval=(lower, upper))

    interval = t_interval(line.slope, line.slope_se, line.freedom)
    result.add("weight_exponent", line.slope, se=line.slope_se, interval=interval)

    residuals = np.log(weights / coefficient / lengths**line.slope)
    variance = residuals @ residuals / line.freedom
    result.detail("mean_correction", np.exp(variance / 2))
    return result.dataset()


def _weighed_fish(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The lengths and weights of the fish that have both."""
    length_column = table["length"]
    weight_column = table["weight"]
    table.leave_out_missing(length_column, weight_column)

    lengths = lengths_of(table, length_column)
    weights = table.numbers(weight_column)
    table.refuse(
        weights == 0, weight_column, "is zero. Leave the cell empty if the weight is missing"
    )
    if len(set(lengths)) < 3:
        raise InputError("A length–weight curve needs three or more different lengths.")
    return lengths, weights


WEIGHED_FISH = Layout("lengths and weights", _weight_curve, needs=(LENGTH, Role("weight")))


def inoko(
    growth: Growth,
    *,
    length: float,
    cv: float,
    survival: float,
    recruits: float = 1.0,
    oldest: int = 30,
    exactly: bool = False,
) -> xr.Dataset:
    """Find the expected number of very large fish at each age, and so the probable age of one.

    Parameters
    ----------
    growth : xarray.Dataset or dict
        A fitted curve, or its parameters, such as ``{"linf": 590, "k": 0.165, "t0": -0.42}``. The
        key "curve" names another form than von Bertalanffy's or the biphasic.
    length : float
        The length that a fish must exceed, in the unit of L∞. It may be above L∞.
    cv : float
        The coefficient of variation of length at each age, as a proportion.
    survival : float
        The proportion of fish that survive each year.
    recruits : float, default 1.0
        The number of fish at age 0.
    oldest : int, default 30
        The last age counted, in years.
    exactly : bool, default False
        Whether to ask about a fish of just that length, and not one above it.

    Returns
    -------
    xarray.Dataset
        Each variable is by `age`, from 1 to `oldest`.

        - `expected_number`: fish above the length; or, if `exactly`, fish per unit of length.
        - `age_probability`: the chance that such a fish is of this age.
        - `mean_length`: the growth curve, in the unit of L∞.

        `inverted_age` is one number: the age at which the curve itself reaches the length, or NaN
        if it never does. Inoko shows that this is far too old for a very large fish.

    Notes
    -----
    Length at age t is normal, with the curve's mean L(t) and a constant CV. With R recruits,
    survival S, and Φ the normal distribution function::

        expected_number = R S^t (1 − Φ((length − L(t)) / (CV L(t))))

    Inoko's Tables 2 and 3 are twice what his method gives: they match with 2 × 10⁷ recruits, where
    he states 10⁷. The agreement is then 4% + 0.05 fish, since his parameters are rounded, and
    every peak age matches.

    References
    ----------
    Inoko Y. (1992). Probable age and occurring probability of large-sized red sea bream. Bull.
    Hiroshima Fish. Exp. Stn. 17:51–57.

    Examples
    --------
    The likeliest age of a red sea bream above 600 mm:

    >>> from yearclass import classical
    >>> bream = {"linf": 590, "k": 0.165, "t0": -0.42}
    >>> fit = classical.inoko(bream, length=600, cv=0.1, survival=0.45)
    >>> int(fit["age_probability"].idxmax())
    11
    """
    require_positive(length=length, cv=cv, survival=survival, recruits=recruits, oldest=oldest)
    within_limit(oldest, "ages", "The age range")
    if survival > 1 or cv > 1:
        raise InputError("Survival and the CV are proportions: write 45% as 0.45.")
    curve, parameters = fixed_curve(growth)

    ages = np.arange(1, oldest + 1)
    mean = curve.mean_length(ages, parameters)
    expected = recruits * large_fish_per_recruit(length, ages, mean, cv * mean, survival, exactly)
    total = expected.sum()
    if not total > 0:
        raise InputError(f"No fish reaches {length:g} under this curve. Is it in the unit of L∞?")

    result = Estimates("inoko", age=ages)
    result.add("expected_number", expected, ("age",))
    result.add("age_probability", expected / total, ("age",))
    result.detail("mean_length", mean, ("age",))
    result.detail("inverted_age", _age_at(length, curve, parameters))
    if expected[-1] > _NEGLIGIBLE_SHARE * total:
        result.warn(
            f"Such fish are still likely at age {oldest}, the last counted: "
            f"raise {option('oldest')}."
        )
    return result.dataset()


def _age_at(length: float, curve: GrowthCurve, parameters: Mapping[str, float]) -> float:
    """The age at which mean length is `length`, or NaN if the curve never passes through it."""

    def excess(age: float) -> float:
        return curve.mean_length(age, parameters) - length

    if not excess(0) < 0 < excess(_OLDEST_INVERTED):
        return np.nan
    return brentq(excess, 0, _OLDEST_INVERTED)
