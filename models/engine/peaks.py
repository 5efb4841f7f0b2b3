"""Searches along one parameter for the separate modes that chains from one start would miss.

The search climbs the log-density from starts spread over that parameter's range. `attempts` then
starts the chains at the highest peak, and lets the `jumps` take in the others.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from .density import Density

# All of these are judgements. Distances are on the unbounded scale on which parameters are sampled.
_OFFSETS = np.linspace(-3.5, 3.5, 15)  # a bounded parameter runs from 3% to 97% of its range
_FLAT_GRADIENT = 0.01  # a climb ends here, since the sampler needs only to start near the top
_LEAST_DISTANCE = 0.2  # climbs that end closer than this in every coordinate found the same peak
_NEGLIGIBLE_DROP = 12  # in log-density, below the highest peak
_MOST_PEAKS = 4


class _Summit(NamedTuple):
    """Where one climb ended."""

    position: np.ndarray
    depth: float  # minus the log-density


def find_peaks(density: Density, along: str) -> list[np.ndarray]:
    """Positions of the modes that may matter, highest first."""
    scanned = density.names == along

    summits = []
    for offset in _OFFSETS:
        start = density.start + offset * scanned
        # The others settle first, or their first large steps would carry this one away.
        settled = _climb(density, start, moving=~scanned)
        summits.append(_climb(density, settled.position, moving=np.ones_like(scanned)))
    summits.sort(key=lambda summit: summit.depth)

    greatest_depth = summits[0].depth + _NEGLIGIBLE_DROP
    peaks: list[np.ndarray] = []
    for summit in summits:
        is_new = all(np.abs(summit.position - peak).max() > _LEAST_DISTANCE for peak in peaks)
        if is_new and summit.depth <= greatest_depth:
            peaks.append(summit.position)
    return peaks[:_MOST_PEAKS]


def _climb(density: Density, start: np.ndarray, moving: np.ndarray) -> _Summit:
    """Go uphill from `start`, changing only the coordinates where `moving` is true."""

    def depth_and_gradient(position: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(position)
        if not np.isfinite(value):
            return np.inf, 0 * position
        return -value, -gradient * moving

    with np.errstate(all="ignore"):
        result = minimize(depth_and_gradient, start, method="BFGS", jac=True, tol=_FLAT_GRADIENT)
    return _Summit(result.x, result.fun)
