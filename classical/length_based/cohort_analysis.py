"""Jones' cohort analysis, which reads a year's catch at length as the life of one cohort."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from ...core import InputError, LengthFrequency, Source, read_length_frequency
from ...core.choices import Equation
from ...core.equations.length_based import relative_age
from ...core.errors import choose, require_positive
from ...core.estimates import Estimates
from ...core.length_series import require_one_unit
from ...core.spelling import option
from ..reading import reads_with
from .limb import FEWEST_POINTS, NEAR_LINF, last_well_filled, whole_catch

_HIGHEST_MORTALITY = 100  # F times the years in a class: an upper limit for the search


class Classes(NamedTuple):
    """The classes of a cohort analysis."""

    catch: np.ndarray
    mids: np.ndarray
    lengths: np.ndarray  # at which each is weighed: its midpoint, unless it is a plus group
    years: np.ndarray  # that fish take to cross each


@reads_with(read_length_frequency)
def jones(
    data: LengthFrequency | Source,
    *,
    linf: float,
    k: float,
    m: float,
    terminal_exploitation: float = 0.5,
    last_length: float | None = None,
    plus_group: bool = True,
    equation: Equation = "pope",
    weight: tuple[float, float] = (1, 3),
) -> xr.Dataset:
    """Estimate the numbers and F at each length, by Jones' cohort analysis.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        A year's catch by length. Several samples are added up. If they are only samples of the
        catch, numbers and biomass are on the same scale, and F is unaffected.
    linf : float
        L∞, in the unit of the lengths.
    k : float
        K, per year.
    m : float
        Natural mortality, per year.
    terminal_exploitation : float, default 0.5
        F/Z in the last class.
    last_length : float, optional
        A length in the last class, to which any longer fish are added. By default that is the last
        class that has five fish and ends under 0.95 L∞.
    plus_group : bool, default True
        Whether fish stay in the last class until they die, and do not grow out of it.
    equation : {"pope", "baranov"}, default "pope"
        Whether a class's catch is taken half way through it, as Jones did, or all the time.
    weight : pair of float, default (1, 3)
        The a and b of weight = a × length^b.
    {shared options}

    Returns
    -------
    xarray.Dataset
        By `length`, the estimates `abundance`, which is the number that reach the class in a year,
        and `fishing_mortality`; and `mean_abundance`, `mean_biomass`, `weight` and `yield`. `z` and
        `f_over_m` are from the mean F of the fish beyond the fullest class.

    Notes
    -----
    With H = ((L∞ − L1)/(L∞ − L2))^(M/2K) for a class from L1 to L2, and N′ in the next class ::

        N = (N′ H + catch) H,    E = catch / (N − N′),    F = M E / (1 − E)

    The stock must be steady. TropFishR's `VPA` is matched to 1e-9 with "pope", which is its "CA".
    Baranov's equation is solved here in full, where TropFishR stops at about four decimals. The
    mean number in a closed last class leaves out the fish that grow beyond it, which TropFishR's
    does not.

    References
    ----------
    Jones, R. (1984). Assessing the effects of changes in exploitation pattern using length
    composition data (with notes on VPA and cohort analysis). FAO Fisheries Technical Paper 256.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import classical
    >>> made_up = pd.DataFrame({"mid": range(12, 48, 4)})
    >>> made_up["count"] = [20, 150, 420, 480, 360, 240, 140, 70, 25]
    >>> fit = classical.jones(made_up, linf=55, k=0.3, m=0.45)
    >>> round(float(fit["fishing_mortality"].sel(length=28)), 1)
    0.7
    """
    require_positive(m=m, weight_coefficient=weight[0], weight_exponent=weight[1])
    classes = classes_of(data, linf, k, last_length, plus_group)
    numbers, f = back_calculated(classes, m, terminal_exploitation, plus_group, equation)

    last_survivors = 0 if plus_group else numbers[-1] * np.exp(-(m + f[-1]) * classes.years[-1])
    mean_numbers = -np.diff(numbers, append=last_survivors) / (m + f)
    weights = weight[0] * classes.lengths ** weight[1]

    result = Estimates("jones", length=classes.mids)
    result.add("abundance", numbers, ("length",))
    result.add("fishing_mortality", f, ("length",))
    beyond_peak = slice(min(classes.catch.argmax() + 1, len(f) - 1), None)
    mean_f = np.average(f[beyond_peak], weights=mean_numbers[beyond_peak])
    result.add("z", m + mean_f)
    result.add("f_over_m", mean_f / m)

    result.detail("mean_abundance", mean_numbers, ("length",))
    result.detail("weight", weights, ("length",))
    result.detail("mean_biomass", mean_numbers * weights, ("length",))
    result.detail("yield", classes.catch * weights, ("length",))
    return result.dataset(m=m, terminal_exploitation=terminal_exploitation)


def classes_of(
    data: LengthFrequency | Source,
    linf: float,
    k: float,
    last_length: float | None,
    plus_group: bool,
) -> Classes:
    """From the first class with fish to the last, which takes in any beyond it."""
    catch = whole_catch(data)
    require_positive(linf=linf, k=k)
    require_one_unit(catch, linf)
    counts = catch.counts[0]
    edges = catch.closed_edges

    first = int(np.flatnonzero(counts)[0])
    if last_length is None:
        under_linf = int(np.searchsorted(edges, NEAR_LINF * linf)) - 2
        last = min(last_well_filled(catch, int(counts.argmax())), under_linf)
    else:
        last = min(int(np.searchsorted(edges, last_length, side="right")), len(counts)) - 1
    if last - first + 1 < FEWEST_POINTS or not counts[last:].any():
        raise InputError(f"Cohort analysis needs {FEWEST_POINTS} well-filled classes under L∞.")
    if edges[last if plus_group else last + 1] >= linf:
        raise InputError(f"No fish grows past L∞, {linf:g}. Give a smaller last_length.")

    mids = catch.mids[first : last + 1]
    lengths = np.append(mids[:-1], (edges[last] + linf) / 2) if plus_group else mids
    years = np.diff(relative_age(edges[first : last + 2], linf, k))
    return Classes(np.append(counts[first:last], counts[last:].sum()), mids, lengths, years)


def back_calculated(
    classes: Classes, m: float, terminal_exploitation: float, plus_group: bool, equation: Equation
) -> tuple[np.ndarray, np.ndarray]:
    """The number that reach each class, and its F."""
    choose(equation, ("pope", "baranov"), option("equation"))
    if not 0 < terminal_exploitation < 1:
        raise InputError("terminal_exploitation is F/Z, and must be between 0 and 1.")

    f = np.full(len(classes.catch), m * terminal_exploitation / (1 - terminal_exploitation))
    numbers = classes.catch / terminal_exploitation
    if not plus_group:
        numbers[-1] /= -np.expm1(-(m + f[-1]) * classes.years[-1])

    for now in reversed(range(len(f) - 1)):
        catch = classes.catch[now]
        years = classes.years[now]
        survivors = numbers[now + 1]
        if equation == "pope":
            half_way = np.exp(m * years / 2)
            numbers[now] = (survivors * half_way + catch) * half_way
            f[now] = m * catch / (numbers[now] - survivors - catch)
        else:
            f[now] = _baranov_f(catch / survivors, m, years)
            numbers[now] = survivors * np.exp((m + f[now]) * years)
    return numbers, f


def _baranov_f(catch_per_survivor: float, m: float, years: float) -> float:
    def excess(f: float) -> float:
        return f / (f + m) * np.expm1((f + m) * years) - catch_per_survivor

    return brentq(excess, 0, _HIGHEST_MORTALITY / years, xtol=1e-14)
