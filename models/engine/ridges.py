"""Finds a long curved ridge in a posterior, and a change of coordinates that straightens it.

Catches with little noise and no survey give one: a larger stock and a lower F fit them as well,
but only if selectivity and recruitment follow in step. No linear change helps, and chains creep
along it or diverge. `attempts` looks for one in the draws of a run that failed.

For a normal posterior, the covariance of the draws times that of the gradients is the identity.
Along a curved ridge it is far larger, which shows where to look and how much a change has helped.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import expit

from ...core.equations import NUMPY
from .operations import Op
from .tape import Slots, Tape

# All of these are judgements, tried on catch-at-age models with and without such a ridge.
_DRAWS_PER_COORDINATE = 10  # with fewer, the two covariances are mostly noise
_MOST_COORDINATES = 400  # with more, the search would take longer than a run
_LONG_RIDGE = 3.5  # its length, over what a normal posterior with these gradients would have
_DIRECTIONS = 24  # tried in the plane of the two longest
_KNOTS = 4
_KNOT_RANGE = (0.02, 0.98)  # quantiles of the distance along the ridge
_SHARPNESS = 1.5  # of each hinge, per distance between knots
_LEAST_GAIN = 1.0  # in the log of the product of those lengths, over all directions


class Straightening(NamedTuple):
    """x = z + Σ softplus(u − knot) · shift, where u = z·direction is the distance along the ridge.

    Every shift leaves u as it was, so the change is a shear, and keeps volumes.
    """

    direction: np.ndarray
    knots: np.ndarray
    shifts: np.ndarray  # (knot, coordinate)

    def forward(self, z: np.ndarray) -> np.ndarray:
        return z + NUMPY.softplus(self._beyond_knots(z)) @ self.shifts

    def inverse(self, x: np.ndarray) -> np.ndarray:
        return x - NUMPY.softplus(self._beyond_knots(x)) @ self.shifts

    def record(self, tape: Tape, z: Slots) -> Slots:
        along = tape.sum(tape.elementwise(Op.MUL, z, self.direction), (0,))
        hinges = tape.elementwise(Op.SOFTPLUS, tape.elementwise(Op.SUB, along, self.knots))
        shift = tape.matmul(Slots(hinges.numbers[None]), self.shifts)
        return tape.elementwise(Op.ADD, z, Slots(shift.numbers[0]))

    def gradients(self, x: np.ndarray, by_x: np.ndarray) -> np.ndarray:
        """The gradients by z, from those by x."""
        along = (expit(self._beyond_knots(x)) * (by_x @ self.shifts.T)).sum(axis=1)
        return by_x + along[:, None] * self.direction

    def _beyond_knots(self, positions: np.ndarray) -> np.ndarray:
        return (positions @ self.direction)[..., None] - self.knots


def find_ridge(draws: np.ndarray, gradients: np.ndarray) -> Straightening | None:
    """The best straightening of these draws, one in each row, or None if none is worth making."""
    count, size = draws.shape
    if not 2 <= size <= min(count / _DRAWS_PER_COORDINATE, _MOST_COORDINATES):
        return None

    try:
        root = linalg.cholesky(np.cov(gradients.T), lower=True)
    except (linalg.LinAlgError, ValueError):  # chains that did not move
        return None
    squared_lengths, axes = linalg.eigh(root.T @ np.cov(draws.T) @ root)
    if squared_lengths[-1] < _LONG_RIDGE**2 or squared_lengths[0] <= 0:
        return None

    # The ridge runs one way and bends another, and both show as long. So it lies in their plane.
    plane = root @ axes[:, -2:] / np.sqrt(squared_lengths[-2:])
    angles = np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS
    candidates = [_fitted(draws, plane @ [np.sin(angle), np.cos(angle)]) for angle in angles]

    scores = [
        _unevenness(candidate.inverse(draws), candidate.gradients(draws, gradients))
        for candidate in candidates
    ]
    if _unevenness(draws, gradients) - min(scores) < _LEAST_GAIN:
        return None
    return candidates[int(np.argmin(scores))]


def _fitted(draws: np.ndarray, direction: np.ndarray) -> Straightening:
    """The curve that the draws follow as they go in this direction, by least squares."""
    first, last = np.quantile(draws @ direction, _KNOT_RANGE)
    stretch = _SHARPNESS * (_KNOTS - 1) / (last - first)
    direction = stretch * direction
    knots = stretch * np.linspace(first, last, _KNOTS)

    along = draws @ direction
    hinges = NUMPY.softplus(along[:, None] - knots)
    design = np.column_stack([hinges, along, np.ones(len(along))])
    shifts = (np.linalg.pinv(design) @ draws)[:_KNOTS]

    # Rounding must not leave the shifts any part along the ridge.
    shifts -= np.outer(shifts @ direction, direction) / (direction @ direction)
    return Straightening(direction, knots, shifts)


def _unevenness(draws: np.ndarray, gradients: np.ndarray) -> float:
    """Half the log determinant of the product of the two covariances: zero if they are normal."""
    return sum(np.linalg.slogdet(np.cov(values.T)).logabsdet for values in (draws, gradients)) / 2
