"""Many small least-squares searches at once, as a bootstrap or a simulation needs.

SciPy's optimisers take one problem at a time. A VPA costs hardly more for a thousand terminal Fs
than for one, so moving all the searches together is about a hundred times quicker.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# All are judgements.
_MOST_STEPS = 300
_NUDGE = 1e-4  # for central differences
_LONGEST_STEP = 1
_FIRST_DAMPING = 1e-3
_DAMPING_FACTOR = 5
_LEAST_DAMPING = 1e-12
_POOR_GAIN = 0.25  # as a share of what the curvature predicted
_GOOD_GAIN = 0.75


class Misfit(NamedTuple):
    """An objective whose gradient is that of Σ weight × residual², with the weights held fixed."""

    objective: np.ndarray  # by (…)
    residuals: np.ndarray  # by (…, residual)
    weights: np.ndarray  # likewise


Bounds = tuple[float | np.ndarray, float | np.ndarray]  # for all the parameters, or for each

# Given points by (search, trial, parameter), and the numbers of those searches.
MisfitAt = Callable[[np.ndarray, np.ndarray], Misfit]


class Optima(NamedTuple):
    """Where each search ended."""

    points: np.ndarray  # by (search, parameter)
    objective: np.ndarray
    curvature: np.ndarray  # half the objective's, roughly, by (search, parameter, parameter)


def minimise(misfit_at: MisfitAt, starts: np.ndarray, bounds: Bounds, tolerance: float) -> Optima:
    """Levenberg–Marquardt from each row of `starts`, until its steps are within `tolerance`."""
    searches = np.arange(len(starts))
    points = starts.copy()
    objective, slope, curvature = _local_shape(misfit_at, points, searches)
    damping = np.full(len(starts), _FIRST_DAMPING)

    going = searches[np.isfinite(objective)]
    for _ in range(_MOST_STEPS):
        if not len(going):
            break
        is_held = _at_bound(points[going], slope[going], bounds)
        step = _step(slope[going], curvature[going], damping[going], is_held)
        trial = np.clip(points[going] + step, *bounds)
        has_moved = np.abs(trial - points[going]).max(axis=1) > tolerance

        trial_objective, trial_slope, trial_curvature = _local_shape(misfit_at, trial, going)
        gain = objective[going] - trial_objective
        factor = _change_of_damping(gain, trial - points[going], slope[going], curvature[going])
        damping[going] = np.maximum(damping[going] * factor, _LEAST_DAMPING)

        is_better = gain > 0
        better = going[is_better]
        points[better] = trial[is_better]
        objective[better] = trial_objective[is_better]
        slope[better] = trial_slope[is_better]
        curvature[better] = trial_curvature[is_better]
        going = going[has_moved]
    return Optima(points, objective, curvature)


def _local_shape(
    misfit_at: MisfitAt, points: np.ndarray, searches: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The objective at each point, and half its gradient and Gauss–Newton curvature."""
    size = points.shape[1]
    nudges = _NUDGE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    objective, residuals, weights = misfit_at(points[:, None] + nudges, searches)

    jacobian = (residuals[:, 1 : size + 1] - residuals[:, size + 1 :]) / (2 * _NUDGE)
    weighted = jacobian * weights[:, :1]
    slope = (weighted * residuals[:, :1]).sum(-1)
    curvature = weighted @ jacobian.transpose(0, 2, 1)

    is_sound = np.isfinite(objective[:, 0]) & np.isfinite(curvature).all(axis=(1, 2))
    return np.where(is_sound, objective[:, 0], np.inf), slope, curvature


def _change_of_damping(
    gain: np.ndarray, step: np.ndarray, slope: np.ndarray, curvature: np.ndarray
) -> np.ndarray:
    """More damping after a step that gained far less than it should have, since it overshot."""
    expected = -2 * (slope * step).sum(-1) - np.einsum("si,sij,sj->s", step, curvature, step)
    as_expected = gain > _GOOD_GAIN * expected
    overshot = gain <= _POOR_GAIN * np.abs(expected)
    return np.select([overshot, as_expected], [_DAMPING_FACTOR, 1 / _DAMPING_FACTOR], 1)


def _at_bound(points: np.ndarray, slope: np.ndarray, bounds: Bounds) -> np.ndarray:
    """Marks the parameters that are at a bound, and would go beyond it."""
    lowest, highest = bounds
    return ((points <= lowest) & (slope > 0)) | ((points >= highest) & (slope < 0))


def _step(
    slope: np.ndarray, curvature: np.ndarray, damping: np.ndarray, is_held: np.ndarray
) -> np.ndarray:
    is_free = ~is_held
    curvature = curvature * is_free[:, None] * is_free[:, :, None]
    damped = curvature + damping[:, None, None] * np.eye(slope.shape[1])
    step = -np.linalg.solve(damped, (slope * is_free)[..., None])[..., 0]
    longest = np.abs(step).max(axis=1, keepdims=True)
    return step / np.maximum(longest / _LONGEST_STEP, 1)
