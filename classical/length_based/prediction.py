"""Thompson and Bell's prediction of the yield, had fishing been lighter or heavier."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from ...core import InputError, LengthFrequency, Source, read_length_frequency
from ...core.choices import Equation
from ...core.constants import F01_SLOPE
from ...core.equations.length_based import ogive
from ...core.errors import require_positive
from ...core.estimates import Estimates
from ...core.length_series import whole_maturity
from ..reading import reads_with
from .cohort_analysis import Classes, back_calculated, classes_of

_USUAL_MULTIPLIERS = np.linspace(0, 3, 61)
_TRIAL_MULTIPLIERS = np.r_[0, np.geomspace(0.01, 20, 100)]  # between which a point is bracketed
_STEP = 1e-6  # in the multiplier, for the slope of yield


class _Steady(NamedTuple):
    """The stock under one multiple of F."""

    catch: float
    harvest: float
    biomass: float
    ssb: float


@reads_with(read_length_frequency)
def thompson_bell(
    data: LengthFrequency | Source,
    *,
    linf: float,
    k: float,
    m: float,
    maturity: tuple[float, float] | None = None,
    multipliers: Sequence[float] | None = None,
    terminal_exploitation: float = 0.5,
    last_length: float | None = None,
    equation: Equation = "pope",
    weight: tuple[float, float] = (1, 3),
) -> xr.Dataset:
    """Predict the yield and the stock under multiples of the F that `jones` finds.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        A year's catch by length. Several samples are added up.
    linf : float
        L∞, in the unit of the lengths.
    k : float
        K, per year.
    m : float
        Natural mortality, per year.
    maturity : pair of float, optional
        The lengths at which 50% and 95% of fish are mature. By default they are 0.67 and 0.77 L∞.
    multipliers : list of float, optional
        The multiples of F at which to give the curves. By default they run from 0 to 3.
    terminal_exploitation : float, default 0.5
        F/Z in the last class, which is a plus group.
    last_length : float, optional
        A length in that class. By default it is chosen as in `jones`.
    equation : {"pope", "baranov"}, default "pope"
        Whether a class's catch is taken half way through it, or all the time.
    weight : pair of float, default (1, 3)
        The a and b of weight = a × length^b.
    {shared options}

    Returns
    -------
    xarray.Dataset
        The estimate `spr` under the present F, and the multiples of that F which are reference
        points: `fmax_multiplier`, `f01_multiplier`, `spr40_multiplier` and
        `half_biomass_multiplier`. By `multiplier` there are `predicted_catch` in numbers,
        `predicted_yield`, `predicted_biomass`, `predicted_ssb` and `predicted_spr`.

    Notes
    -----
    As many fish reach the first class as before, whatever the fishing. With E and H as in `jones`,
    N′ = N (1/H − E) / (H − E). Under heavy fishing that turns negative, and there is then no
    prediction. Baranov's equation has no such limit.

    The curves of TropFishR's `predict_mod` are matched to 1e-9. The reference points are solved
    for, where TropFishR reads them from a spline: its F0.1 for hake is 26% higher.

    References
    ----------
    Thompson, W. F. and Bell, F. H. (1934). Biological statistics of the Pacific halibut fishery.
    (2) Effect of changes in intensity upon total yield and yield per unit of gear. Report of the
    International Fisheries Commission 8.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import classical
    >>> made_up = pd.DataFrame({"mid": range(12, 48, 4)})
    >>> made_up["count"] = [20, 150, 420, 480, 360, 240, 140, 70, 25]
    >>> fit = classical.thompson_bell(made_up, linf=55, k=0.3, m=0.45, maturity=(30, 36))
    >>> round(float(fit["spr"]), 2), round(float(fit["spr40_multiplier"]), 2)
    (0.11, 0.37)
    """
    require_positive(m=m, weight_coefficient=weight[0], weight_exponent=weight[1])
    grid = _USUAL_MULTIPLIERS if multipliers is None else np.array(multipliers, float)
    if not (grid >= 0).all():
        raise InputError("The multipliers of F must be zero or more.")
    classes = classes_of(data, linf, k, last_length, plus_group=True)
    numbers, f = back_calculated(classes, m, terminal_exploitation, True, equation)
    weights = weight[0] * classes.lengths ** weight[1]
    mature = ogive(classes.mids, *whole_maturity(maturity, linf))

    def steady(multiplier: float) -> _Steady:
        fishing = multiplier * f
        survival = _survival(classes, fishing, m, equation)
        reaching = numbers[0] * np.r_[1, np.cumprod(survival)]
        standing = -np.diff(reaching, append=0) / (m + fishing)
        catch = standing * fishing
        return _Steady(
            catch.sum(), catch @ weights, standing @ weights, standing @ (weights * mature)
        )

    def slope(multiplier: float) -> float:
        return (steady(multiplier + _STEP).harvest - steady(multiplier - _STEP).harvest) / (
            2 * _STEP
        )

    unfished = steady(0)
    conditions: dict[str, Callable[[float], float]] = {
        "fmax_multiplier": slope,
        "f01_multiplier": lambda x: slope(x) - F01_SLOPE * slope(0),
        "spr40_multiplier": lambda x: steady(x).ssb - 0.4 * unfished.ssb,
        "half_biomass_multiplier": lambda x: steady(x).biomass - 0.5 * unfished.biomass,
    }
    result = Estimates("thompson_bell", multiplier=grid)
    result.add("spr", steady(1).ssb / unfished.ssb)
    for name, condition in conditions.items():
        result.add(name, _first_root(condition), undefined="no F reaches it")

    catch, harvest, biomass, ssb = np.array([steady(multiplier) for multiplier in grid]).T
    curves = {
        "catch": catch,
        "yield": harvest,
        "biomass": biomass,
        "ssb": ssb,
        "spr": ssb / unfished.ssb,
    }
    for name, values in curves.items():
        result.detail(f"predicted_{name}", values, ("multiplier",))
    return result.dataset()


def _survival(classes: Classes, f: np.ndarray, m: float, equation: Equation) -> np.ndarray:
    """From each class to the next. It is NaN where Pope's form would catch more than there are."""
    years = classes.years[:-1]
    f = f[:-1]
    if equation == "baranov":
        return np.exp(-(m + f) * years)
    half_way = np.exp(m * years / 2)
    exploitation = f / (f + m)
    survival = (1 / half_way - exploitation) / (half_way - exploitation)
    return np.where(survival >= 0, survival, np.nan)


def _first_root(falling: Callable[[float], float]) -> float:
    for lower, upper in pairwise(_TRIAL_MULTIPLIERS):
        if falling(upper) < 0:
            return brentq(falling, lower, upper, xtol=1e-10)
    return np.nan
