"""Finds the least-squares growth curve with no starting values.

Given the rates, each curve is a straight line in some function of age. The rates are searched on a
grid, and the best points are then polished.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import least_squares

from ...core.equations.growth import GrowthCurve, SigmoidCurve

SLOWEST, FASTEST = 1e-3, 200.0  # K times the span of the ages
_MOST_INTERVALS = 30
Parameters = dict[str, float]
Shape = Callable[[np.ndarray], np.ndarray]


@np.errstate(all="ignore")
def best_curve(
    curve: GrowthCurve, age: np.ndarray, length: np.ndarray, weight: np.ndarray
) -> Parameters:
    first, span = age.min(), np.ptp(age)
    bounds = np.log([SLOWEST / span, FASTEST / span])
    if isinstance(curve, SigmoidCurve):
        return _sigmoid(curve, age, length, weight, bounds)

    def rates(x: np.ndarray) -> dict[str, np.ndarray]:
        if not curve.k_changes:
            return {"k": np.exp(x[..., :1]), "t0": first}
        return {"k1": np.exp(x[..., :1]), "k2": np.exp(x[..., 1:2]), "tm": x[..., 2:], "t0": first}

    def shape(x: np.ndarray) -> np.ndarray:
        return -np.expm1(-curve.decay(age, rates(x)))

    if not curve.k_changes:
        boxes, steps = [np.array([bounds])], [80]
    else:
        # The sum of squares has a kink at every age, so each gap between ages is searched apart.
        inner = np.unique(age)[1:-1]
        edges = np.unique(np.quantile(inner, np.linspace(0, 1, _MOST_INTERVALS), method="nearest"))
        boxes, steps = [np.array([bounds, bounds, gap]) for gap in pairwise(edges)], [18, 18, 3]
    found = [search(shape, length, weight, box, steps) for box in boxes]
    x = min(found, key=lambda item: item[0])[1]
    level, gain, _ = _line(shape(x), length, weight, True)
    p = {name: float(np.ravel(value)[0]) for name, value in rates(x).items()}
    p["linf"] = float(level[0] + gain[0])
    p["t0"] = float(first + np.log(gain[0] / p["linf"]) / p.get("k", p.get("k1", 0)))
    return p


def _sigmoid(
    curve: SigmoidCurve, age: np.ndarray, length: np.ndarray, weight: np.ndarray, bounds: np.ndarray
) -> Parameters:
    def rates(x: np.ndarray) -> dict[str, np.ndarray]:
        k = np.exp(x[..., :1])
        return {"linf": np.ones(1), "k": k, "t0": age.min() + x[..., 1:] / k}

    def shape(x: np.ndarray) -> np.ndarray:
        return curve.mean_length(age, rates(x))

    box = np.array([bounds, curve.inflection_range])
    x = search(shape, length, weight, box, [40, 40], intercept=False)[1]
    p = rates(x) | {"linf": _line(shape(x), length, weight, False)[1]}
    return {name: float(value[0]) for name, value in p.items()}


def search(
    shape: Shape,
    y: np.ndarray,
    weight: np.ndarray,
    box: np.ndarray,
    steps: list[int],
    intercept: bool = True,
) -> tuple[float, np.ndarray]:
    """The least sum of squares of a line in `shape`, within `box`, and where it is."""
    return minimise(lambda x: _line(shape(x), y, weight, intercept)[2], y, box, steps)


def minimise(
    residuals: Shape, y: np.ndarray, box: np.ndarray, steps: list[int]
) -> tuple[float, np.ndarray]:
    axes = [np.linspace(low, high, count) for (low, high), count in zip(box, steps, strict=True)]
    grid = np.stack(np.meshgrid(*axes), -1).reshape(-1, len(box))
    blocks = np.array_split(grid, min(len(grid), 1 + len(grid) * len(y) // 1_000_000))
    sums = np.concatenate([(residuals(block) ** 2).sum(-1) for block in blocks])
    scale = np.sqrt(np.nanmin(sums)) + 1e-9 * np.abs(y).max()
    # A plateau at the slowest rates can hide a narrow valley, so also start from well inside.
    inside = (np.abs(grid - box.mean(axis=1)) < 0.3 * np.diff(box).ravel())[:, :2].all(axis=1)
    starts = {int(np.nanargmin(sums)), int(np.nanargmin(np.where(inside, sums, np.inf)))}
    if len(box) == 3:  # a short second phase has minima at both slow and fast rates
        fast = grid[:, 1] > box[1] @ [0.2, 0.8]
        starts |= {int(np.nanargmin(np.where(side, sums, np.inf))) for side in (fast, ~fast)}
    tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14, "max_nfev": 100, "jac": "3-point"}
    fits = [
        least_squares(lambda x: residuals(x) / scale, grid[i], bounds=box.T, **tight)
        for i in sorted(starts)
    ]
    best = min(fits, key=lambda fit: fit.cost)
    return 2 * best.cost * scale**2, best.x


def _line(
    x: np.ndarray, y: np.ndarray, weight: np.ndarray, intercept: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Intercept, slope and weighted residuals, for each row of `x`."""
    share = weight / weight.sum() * intercept
    x_mean, y_mean = (x @ share)[..., None], y @ share
    dx, dy = x - x_mean, y - y_mean
    slope = ((dx * dy) @ weight / np.maximum(dx**2 @ weight, 1e-300))[..., None]
    return y_mean - slope * x_mean, slope, np.sqrt(weight) * (dy - slope * dx)
