"""Abundance from passes of equal effort: Zippin's estimator, and Carle and Strub's."""

from collections.abc import Callable
from fractions import Fraction
from math import lcm, nan, prod, sqrt
from typing import Literal, NamedTuple

import xarray as xr
from scipy.special import ndtri

from ..core import InputError, Removals, Source, read_removals
from ..core.errors import choose, require_positive
from ..core.estimates import Estimates
from .reading import reads_with

_Z = float(ndtri(0.975))
# Beyond any stock, and beyond the estimate from the largest catches that fall by one fish.
_MOST_UNCAUGHT = 10**40
_NO_FALL = "the catches do not fall"
_NO_CATCH = "nothing was caught"


@reads_with(read_removals)
def zippin(data: Removals | Source) -> xr.Dataset:
    """Zippin's maximum-likelihood estimate from passes of equal effort.

    Parameters
    ----------
    data : Removals, path or DataFrame
        The numbers of fish caught on two or more passes of equal effort.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` at the start, a whole number of fish, and `capture_probability` on one pass.
        Each has `_se`, 95% limits `_lower` and `_upper`, and a `_flag`.

    Notes
    -----
    Over passes i = 1…k, let T = Σ Cᵢ and X = Σ (k − i) Cᵢ. N is the first whole number from T
    for which ::

        (N + ½)(kN − X − T)ᵏ < (N − T + ½)(kN − X)ᵏ

    Then p = T / (kN − X), and with u = 1 − p ::

        Var N = N (1 − uᵏ) uᵏ / [(1 − uᵏ)² − (kp)² uᵏ⁻¹]
        Var p = (up)² (1 − uᵏ) / (N [u (1 − uᵏ)² − (kp)² uᵏ])

    Intervals are ± 1.96 SE, and are not clipped. Where catches do not fall there is seldom an
    estimate, and any that there is has a flag. If the first pass took every fish, p has no SE.

    Matches FSA's `removal` on the 40 trout populations of Jones and Stockwell (1995).

    References
    ----------
    Zippin, C. (1956). An evaluation of the removal method of estimating animal populations.
    Biometrics 12: 163–189.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> result = classical.zippin(core.Removals([60, 30, 15]))
    >>> int(result["abundance"]), round(float(result["capture_probability"]), 2)
    (119, 0.51)
    """
    passes = _passes(data, "Zippin")
    k, total, x = passes

    def is_past_the_peak(n: int) -> bool:
        exposed = k * n - x
        return (2 * n + 1) * (exposed - total) ** k < (2 * (n - total) + 1) * exposed**k

    abundance = None
    if total > 0 and 2 * x > (total - 1) * (k - 1) - 2:
        abundance = _first_from(total, is_past_the_peak)

    result = Estimates("zippin")
    doubt = ""
    if total == 0:
        result.warn("Nothing was caught, so Zippin's method gives no estimate.")
    elif abundance is None:
        result.warn("The catches do not fall, so Zippin's method gives no estimate.")
    elif not passes.fall:
        doubt = _NO_FALL
        result.warn("The catches do not fall, so Zippin's estimate means little.")
    _add_removal_estimates(result, passes, abundance, _zippin_variance, doubt)
    return result.dataset()


@reads_with(read_removals)
def carle_strub(
    data: Removals | Source,
    *,
    alpha: float = 1,
    beta: float = 1,
    se: Literal["zippin", "alternative"] = "zippin",
) -> xr.Dataset:
    """Carle and Strub's weighted-likelihood estimate from passes of equal effort.

    Parameters
    ----------
    data : Removals, path or DataFrame
        The numbers of fish caught on two or more passes of equal effort.
    alpha, beta : float, default 1
        The Beta prior on the probability of capture. The default is uniform.
    se : {"zippin", "alternative"}, default "zippin"
        The formula for the standard error of abundance.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` at the start, a whole number of fish, and `capture_probability` on one pass.
        Each has `_se`, 95% limits `_lower` and `_upper`, and a `_flag`.

    Notes
    -----
    N is the posterior mode under a flat prior on N. With k, T and X as in `zippin`, it is the
    first whole number from T for which, over i = 1…k, ::

        (N + 1)/(N − T + 1) × Π (kN − X − T + β + k − i)/(kN − X + α + β + k − i) < 1

    The probability of capture p, the variances and the intervals are as in `zippin`. The
    alternative is ::

        Var N = N (N − T) T / [T² − N (N − T)(kp)² / (1 − p)]

    There is an estimate even when the catches do not fall. It then comes from the prior, and is
    flagged, with a warning.

    Matches FSA's `removal` on the 40 trout populations of Jones and Stockwell (1995), with either
    standard error and with a Beta(2, 3) prior. That paper's own figures are often one fish lower.

    References
    ----------
    Carle, F. L. and Strub, M. R. (1978). A new method for estimating population size from removal
    data. Biometrics 34: 621–630.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> result = classical.carle_strub(core.Removals([60, 30, 15]))
    >>> int(result["abundance"]), round(float(result["abundance_se"]), 1)
    (118, 7.3)
    """
    require_positive(alpha=alpha, beta=beta)
    variances = {"zippin": _zippin_variance, "alternative": _alternative_variance}
    variance = variances[choose(se, variances, "standard error")]
    passes = _passes(data, "Carle and Strub")
    k, total, x = passes

    # Scaled to whole numbers, the comparison is exact however large the catches are.
    exact_alpha = Fraction(float(alpha))
    exact_beta = Fraction(float(beta))
    scale = lcm(exact_alpha.denominator, exact_beta.denominator)
    a = int(exact_alpha * scale)
    b = int(exact_beta * scale)

    def is_past_the_peak(n: int) -> bool:
        exposed = k * n - x
        above = prod(scale * (exposed - total + later) + b for later in range(k))
        below = prod(scale * (exposed + later) + a + b for later in range(k))
        return (n + 1) * above < (n - total + 1) * below

    result = Estimates("carle_strub")
    doubt = ""
    if not passes.fall:
        cause = _NO_FALL if total else _NO_CATCH
        doubt = f"from the prior: {cause}"
        result.warn(
            f"{cause.capitalize()}, so Carle and Strub's estimate comes from its prior, and not "
            "from the data."
        )
    _add_removal_estimates(result, passes, _first_from(total, is_past_the_peak), variance, doubt)
    return result.dataset(alpha=float(alpha), beta=float(beta), se=se)


class _Passes(NamedTuple):
    """All that the removal estimators need, as Python integers, which cannot overflow."""

    k: int  # the number of passes
    total: int  # T = Σ Cᵢ
    x: int  # X = Σ (k − i) Cᵢ

    @property
    def fall(self) -> bool:
        """Whether the average fish was caught before the middle pass."""
        return 2 * self.x > self.total * (self.k - 1)


def _passes(data: Removals | Source, author: str) -> _Passes:
    removals = read_removals(data)
    if not removals.has_equal_effort:
        effort = removals.effort_or_ones
        raise InputError(
            f"{author}'s method needs the same effort on every pass, and here it runs from "
            f"{effort.min():g} to {effort.max():g}. Use Leslie's or DeLury's."
        )
    if not removals.are_counts:
        kind = f"in {removals.catch_unit}" if removals.catch_unit else "not whole numbers"
        raise InputError(
            f"{author}'s method needs counts of fish, and these catches are {kind}. "
            "Use Leslie's or DeLury's."
        )

    catches = [int(catch) for catch in removals.catch]
    k = len(catches)
    x = sum((k - i) * catch for i, catch in enumerate(catches, start=1))
    return _Passes(k, sum(catches), x)


def _first_from(start: int, holds: Callable[[int], bool]) -> int | None:
    """The first whole number from `start` that passes a test which all larger ones pass too."""
    failing = start - 1
    passing = start
    while not holds(passing):
        if passing - start > _MOST_UNCAUGHT:
            return None
        failing = passing
        passing += passing - start + 1

    while passing - failing > 1:
        middle = (failing + passing) // 2
        if holds(middle):
            passing = middle
        else:
            failing = middle
    return passing


# The variances are exact fractions, since their denominators all but cancel when p is small.
_Variance = Callable[[_Passes, int, Fraction], Fraction]


def _zippin_variance(passes: _Passes, n: int, p: Fraction) -> Fraction:
    k = passes.k
    u = 1 - p
    return n * (1 - u**k) * u**k / ((1 - u**k) ** 2 - (k * p) ** 2 * u ** (k - 1))


def _alternative_variance(passes: _Passes, n: int, p: Fraction) -> Fraction:
    k, total, _ = passes
    return n * (n - total) * total / (total**2 - n * (n - total) * (k * p) ** 2 / (1 - p))


def _capture_variance(passes: _Passes, n: int, p: Fraction) -> Fraction:
    k = passes.k
    u = 1 - p
    return (u * p) ** 2 * (1 - u**k) / (n * (u * (1 - u**k) ** 2 - (k * p) ** 2 * u**k))


def _standard_error(variance: _Variance, passes: _Passes, n: int, p: Fraction) -> float:
    """The root of a variance, or NaN if that is undefined or negative."""
    try:
        value = variance(passes, n, p)
    except ZeroDivisionError:
        return nan
    return sqrt(value) if value >= 0 else nan


def _add_removal_estimates(
    result: Estimates, passes: _Passes, n: int | None, variance: _Variance, doubt: str
) -> None:
    """Add the abundance `n`, if there is one, and the probability of capture that follows."""
    abundance = nan if n is None else float(n)
    abundance_se = nan
    capture = nan
    capture_se = nan
    if n:
        p = Fraction(passes.total, passes.k * n - passes.x)
        abundance_se = _standard_error(variance, passes, n, p)
        capture = float(p)
        capture_se = _standard_error(_capture_variance, passes, n, p)

    undefined = _NO_FALL if passes.total else _NO_CATCH
    for name, value, se in (
        ("abundance", abundance, abundance_se),
        ("capture_probability", capture, capture_se),
    ):
        interval = (value - _Z * se, value + _Z * se)
        result.add(name, value, se=se, interval=interval, undefined=undefined, doubt=doubt)
