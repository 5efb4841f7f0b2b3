"""Finds the least-squares growth curve with no starting values.

Given the rates, each curve is a straight line in some function of age, here called its shape. So
only the rates need a search. They are tried on a grid, and the best points are then polished.

A position is a point of the search: its last axis holds the values that are searched, and any axis
before that runs over the points of a grid. A box has a row (lowest, highest) for each value.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import least_squares

from ...core.equations.growth import GrowthCurve, SigmoidCurve

OfPosition: TypeAlias = Callable[[np.ndarray], np.ndarray]

# Limits on K times the span of the ages. Beyond them a curve is a straight line, or a step.
_SLOWEST = 1e-3
_FASTEST = 200.0

# Grid points for each value searched. These and the shares below are judgements, which the tests
# hold to R's fits and to a dense search.
_ONE_RATE_STEPS = [80]  # log K
_SIGMOID_STEPS = [40, 40]  # log K, inflection
_TWO_PHASE_STEPS = [18, 18, 3]  # log k1, log k2, tm
_MOST_TM_EDGES = 30
_WELL_INSIDE = 0.3  # the greatest distance from the middle of a box, as a share of its width
_FAST_SECOND_PHASE = (0.2, 0.8)  # weights on the limits of log k2: above their mean, it is fast

_VALUES_AT_ONCE = 1_000_000  # keeps memory small when there are many ages
_TOLERANCE = 1e-14  # near rounding error, since L∞ and K trade off along a flat valley
_MOST_EVALUATIONS = 100


class Minimum(NamedTuple):
    sum_of_squares: float
    position: np.ndarray


class _Lines(NamedTuple):
    """A straight line for each position. The intercept and slope have a last axis of one."""

    intercept: np.ndarray
    slope: np.ndarray
    weighted_residuals: np.ndarray


@np.errstate(all="ignore")
def best_curve(
    curve: GrowthCurve, age: np.ndarray, length: np.ndarray, weight: np.ndarray
) -> dict[str, float]:
    """The parameters that minimise Σ weight × (length − the curve's mean length at age)²."""
    if isinstance(curve, SigmoidCurve):
        parameters = _best_sigmoid(curve, age, length, weight)
    else:
        parameters = _best_von_bertalanffy(curve, age, length, weight)
    return {name: parameters[name] for name in curve.parameters}


def best_for_increments(
    length: np.ndarray, years: np.ndarray, gain: np.ndarray
) -> dict[str, float]:
    """The L∞ and K that best give each fish's `gain` from its first `length` and its `years`."""

    def grown_share(log_k: np.ndarray) -> np.ndarray:
        return -np.expm1(-np.exp(log_k) * years)

    def best_linf(log_k: np.ndarray) -> np.ndarray:
        # gain + share × length = share × L∞ is a line through the origin.
        share = grown_share(log_k)
        products = (share * (gain + share * length)).sum(-1, keepdims=True)
        return products / (share * share).sum(-1, keepdims=True)

    def residuals(log_k: np.ndarray) -> np.ndarray:
        return gain - (best_linf(log_k) - length) * grown_share(log_k)

    box = np.log([[_SLOWEST, _FASTEST]]) - np.log(years.max())
    log_k = _minimise(residuals, gain, box, _ONE_RATE_STEPS).position
    return {"linf": float(best_linf(log_k)[0]), "k": float(np.exp(log_k[0]))}


def _best_von_bertalanffy(
    curve: GrowthCurve, age: np.ndarray, length: np.ndarray, weight: np.ndarray
) -> dict[str, float]:
    """With one phase or two, length is a line in the share of growth done since the first age."""
    youngest = age.min()

    def rates_at(position: np.ndarray) -> dict[str, np.ndarray]:
        if not curve.k_changes:
            return {"k": np.exp(position[..., :1])}
        return {
            "k1": np.exp(position[..., :1]),
            "k2": np.exp(position[..., 1:2]),
            "tm": position[..., 2:],
        }

    def shape(position: np.ndarray) -> np.ndarray:
        return -np.expm1(-curve.decay(age, rates_at(position) | {"t0": youngest}))

    if curve.k_changes:
        best = _search_two_phases(shape, age, length, weight)
    else:
        best = search(shape, length, weight, np.array([log_k_limits(age)]), _ONE_RATE_STEPS)

    line = _fit_lines(shape(best.position), length, weight, intercept=True)
    first_length = line.intercept[0]
    still_to_grow = line.slope[0]
    rates = {name: float(value[0]) for name, value in rates_at(best.position).items()}
    linf = float(first_length + still_to_grow)
    t0 = float(youngest + np.log(still_to_grow / linf) / rates[curve.first_rate])
    return rates | {"linf": linf, "t0": t0}


def _search_two_phases(
    shape: OfPosition, age: np.ndarray, length: np.ndarray, weight: np.ndarray
) -> Minimum:
    """The sum of squares has a kink where tm passes an age, so each gap is searched apart."""
    inner_ages = np.unique(age)[1:-1]
    shares = np.linspace(0, 1, _MOST_TM_EDGES)
    edges = np.unique(np.quantile(inner_ages, shares, method="nearest"))
    log_k_range = log_k_limits(age)

    def residuals(position: np.ndarray) -> np.ndarray:
        return _fit_lines(shape(position), length, weight, intercept=True).weighted_residuals

    minima = []
    for gap in pairwise(edges):
        box = np.array([log_k_range, log_k_range, gap])
        minima.append(_minimise(residuals, length, box, _TWO_PHASE_STEPS, two_phases=True))
    return min(minima, key=lambda minimum: minimum.sum_of_squares)


def _best_sigmoid(
    curve: SigmoidCurve, age: np.ndarray, length: np.ndarray, weight: np.ndarray
) -> dict[str, float]:
    """Length is L∞ times the curve whose L∞ is 1. The search is over log K and the inflection."""

    def unit_curve_at(position: np.ndarray) -> dict[str, np.ndarray]:
        k = np.exp(position[..., :1])
        return {"linf": np.ones(1), "k": k, "t0": age.min() + position[..., 1:] / k}

    def shape(position: np.ndarray) -> np.ndarray:
        return curve.mean_length(age, unit_curve_at(position))

    box = np.array([log_k_limits(age), curve.inflection_range])
    best = search(shape, length, weight, box, _SIGMOID_STEPS, intercept=False)

    parameters = unit_curve_at(best.position)
    parameters["linf"] = _fit_lines(shape(best.position), length, weight, intercept=False).slope
    return {name: float(value[0]) for name, value in parameters.items()}


def log_k_limits(age: np.ndarray) -> np.ndarray:
    """The least and greatest log K that are searched, for fish of these ages."""
    span = np.ptp(age)
    return np.log([_SLOWEST / span, _FASTEST / span])


def search(
    shape: OfPosition,
    y: np.ndarray,
    weight: np.ndarray,
    box: np.ndarray,
    steps: list[int],
    intercept: bool = True,
) -> Minimum:
    """The position in `box` where `y` is nearest to a straight line in `shape(position)`."""

    def residuals(position: np.ndarray) -> np.ndarray:
        return _fit_lines(shape(position), y, weight, intercept).weighted_residuals

    return _minimise(residuals, y, box, steps)


def _minimise(
    residuals: OfPosition,
    y: np.ndarray,
    box: np.ndarray,
    steps: list[int],
    two_phases: bool = False,
) -> Minimum:
    """The least sum of squared `residuals` in `box`. The observations `y` only set its scale."""
    axes = [np.linspace(low, high, count) for (low, high), count in zip(box, steps, strict=True)]
    grid = np.stack(np.meshgrid(*axes), -1).reshape(-1, len(box))
    blocks = min(len(grid), 1 + len(grid) * len(y) // _VALUES_AT_ONCE)
    sums = np.concatenate(
        [(residuals(block) ** 2).sum(-1) for block in np.array_split(grid, blocks)]
    )

    # The tolerances must not depend on the unit of length. The last term allows an exact fit.
    scale = np.sqrt(np.nanmin(sums)) + 1e-9 * np.abs(y).max()
    polished = [
        least_squares(
            lambda position: residuals(position) / scale,
            start,
            jac="3-point",
            bounds=box.T,
            ftol=_TOLERANCE,
            xtol=_TOLERANCE,
            gtol=_TOLERANCE,
            max_nfev=_MOST_EVALUATIONS,
        )
        for start in _starts(grid, sums, box, two_phases)
    ]
    best = min(polished, key=lambda fit: fit.cost)
    return Minimum(2 * best.cost * scale**2, best.x)  # SciPy's cost is half the sum of squares


def _starts(grid: np.ndarray, sums: np.ndarray, box: np.ndarray, two_phases: bool) -> np.ndarray:
    """The best point of the grid, and the best in each region that may hold another minimum."""
    # A plateau at the slowest rates can hide a narrow valley, so also start from well inside.
    is_central = np.abs(grid - box.mean(axis=1)) < _WELL_INSIDE * np.diff(box).ravel()
    if two_phases:
        # tm may be anywhere in its gap. A short second phase has minima at slow and fast rates.
        is_fast = grid[:, 1] > box[1] @ _FAST_SECOND_PHASE
        regions = [is_central[:, :2].all(axis=1), is_fast, ~is_fast]
    else:
        regions = [is_central.all(axis=1)]

    rows = {int(np.nanargmin(sums))}
    for region in regions:
        rows.add(int(np.nanargmin(np.where(region, sums, np.inf))))
    return grid[sorted(rows)]


def _fit_lines(x: np.ndarray, y: np.ndarray, weight: np.ndarray, intercept: bool) -> _Lines:
    """The weighted regression of `y` on each row of `x`."""
    # A line passes through the means of x and y, or else through the origin.
    share = weight / weight.sum() if intercept else np.zeros(len(weight))
    x_centre = (x @ share)[..., None]
    y_centre = y @ share

    dx = x - x_centre
    dy = y - y_centre
    spread = np.maximum(dx**2 @ weight, 1e-300)  # a flat shape gets a slope of zero
    slope = ((dx * dy) @ weight / spread)[..., None]
    return _Lines(y_centre - slope * x_centre, slope, np.sqrt(weight) * (dy - slope * dx))
