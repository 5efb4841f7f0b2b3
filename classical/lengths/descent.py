"""Least squares by Levenberg and Marquardt's method, for samples that share a few parameters.

Each sample's own parameters touch only its own residuals, so they can be eliminated sample by
sample. SciPy's solvers cannot use that, and take one start at a time; here all starts go at once.
"""

from typing import NamedTuple, Protocol

import numpy as np

# These are the usual choices (Nielsen 1999), but for the limits, which are judgements.
_FIRST_DAMPING = 1e-3  # times the largest curvature
_FASTEST_EASING = 1 / 3
_LEAST_DAMPING = 1e-9
_SOUND_STEP = 0.25  # the share of the predicted gain that a step must make, to show convergence
_SHORTEST_STEP = 1e-12


class Slopes(NamedTuple):
    """The derivatives of the residuals at several points, which are along the first axis."""

    shared: np.ndarray  # (point, sample, residual, shared parameter)
    own: np.ndarray  # (point, sample, residual, the sample's own parameter)
    own_curvature: np.ndarray  # (point, sample, own parameter): any that the slopes do not show


class Problem(Protocol):
    """A point has the shared parameters first, and then each sample's own."""

    def residuals(self, x: np.ndarray) -> np.ndarray: ...

    def residual_slopes(self, x: np.ndarray, residuals: np.ndarray) -> Slopes: ...


class Effort(NamedTuple):
    """When a descent stops."""

    tolerance: float  # of the relative gain in one step
    most_steps: int


def descend(problem: Problem, starts: np.ndarray, effort: Effort) -> np.ndarray:
    """Where the descent from each row ends."""
    x = starts.copy()
    residuals = problem.residuals(x)
    cost = (residuals**2).sum(axis=1) / 2
    damping = np.full(len(x), np.nan)
    stiffening = np.full(len(x), 2.0)
    moving = np.flatnonzero(np.isfinite(cost))

    for _ in range(effort.most_steps):
        if not len(moving):
            break
        equations = _Equations(
            problem.residual_slopes(x[moving], residuals[moving]), residuals[moving]
        )
        first_damping = _FIRST_DAMPING * equations.largest_curvature
        damping[moving] = np.where(np.isnan(damping[moving]), first_damping, damping[moving])
        step, predicted_gain = equations.solve(damping[moving])

        tried = problem.residuals(x[moving] + step)
        gain = cost[moving] - (tried**2).sum(axis=1) / 2
        is_better = gain > 0
        better = moving[is_better]
        x[better] += step[is_better]
        residuals[better] = tried[is_better]
        cost[better] -= gain[is_better]

        quality = gain / predicted_gain
        easing = np.maximum(_FASTEST_EASING, 1 - (2 * quality - 1) ** 3)
        factor = np.where(is_better, easing, stiffening[moving])
        damping[moving] = np.maximum(damping[moving] * factor, _LEAST_DAMPING)
        stiffening[moving] = np.where(is_better, 2, 2 * stiffening[moving])

        has_converged = (gain < effort.tolerance * cost[moving]) & (quality > _SOUND_STEP)
        still_moves = np.abs(step).max(axis=1) > _SHORTEST_STEP
        moving = moving[still_moves & ~has_converged]
    return x


class _Equations:
    """The normal equations of each point, in blocks."""

    def __init__(self, slopes: Slopes, residuals: np.ndarray) -> None:
        shared, own, own_curvature = (np.nan_to_num(part, posinf=0, neginf=0) for part in slopes)
        residuals = residuals.reshape(*own.shape[:-1], 1)

        self._shared = (shared.mT @ shared).sum(axis=1)
        self._mixed = own.mT @ shared
        self._own = own.mT @ own + own_curvature[..., None] * np.eye(own.shape[-1])
        self._shared_gradient = (shared.mT @ residuals).sum(axis=1)
        self._own_gradient = own.mT @ residuals
        self.largest_curvature = self._shared.max(axis=(1, 2))

    def solve(self, damping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's step, and the fall in half the sum of squares that it should bring."""
        own = _damped(self._own, damping[:, None])
        solved = np.linalg.solve(own, np.concatenate([self._mixed, self._own_gradient], axis=-1))
        carried = (self._mixed.mT @ solved).sum(axis=1)

        reduced = _damped(self._shared, damping) - carried[..., :-1]
        shared_step = -np.linalg.solve(reduced, self._shared_gradient - carried[..., -1:])
        own_step = -solved[..., -1:] - solved[..., :-1] @ shared_step[:, None]

        step = _joined(shared_step, own_step)
        gradient = _joined(self._shared_gradient, self._own_gradient)
        return step, (step * (damping[:, None] * step - gradient)).sum(axis=1) / 2


def _damped(matrices: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """With the damping on the diagonal. It is never so small that rounding would lose it."""
    rounding = _SHORTEST_STEP * matrices.max(axis=(-1, -2))
    return matrices + (damping + rounding)[..., None, None] * np.eye(matrices.shape[-1])


def _joined(shared: np.ndarray, own: np.ndarray) -> np.ndarray:
    return np.hstack([shared[..., 0], own.reshape(len(own), -1)])
