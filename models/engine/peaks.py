"""Searches along one parameter for the separate modes that chains from one start would miss."""

import numpy as np
from scipy.optimize import minimize

from .density import Density

_OFFSETS = np.linspace(-3.5, 3.5, 15)  # a bounded parameter runs from 3% to 97% of its range
_NEGLIGIBLE = 12  # log-density below the highest peak
_APART = 0.2
_MOST_PEAKS = 4


def find_peaks(density: Density, along: str) -> list[np.ndarray]:
    """Positions of the modes that may matter, highest first."""
    scanned = density.names == along

    def depth(position: np.ndarray, moving: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(position)
        return (-value, -gradient * moving) if np.isfinite(value) else (np.inf, 0 * position)

    climbs = []
    for offset in _OFFSETS:
        position = density.start + offset * scanned
        # The others settle first, or their first large steps would carry this one away.
        for moving in (~scanned, np.ones_like(scanned)):
            with np.errstate(all="ignore"):
                climb = minimize(depth, position, (moving,), "BFGS", True, tol=0.01)
            position = climb.x
        climbs.append((climb.fun, position))
    climbs.sort(key=lambda climb: climb[0])
    peaks: list[np.ndarray] = []
    for value, position in climbs:
        is_new = all(np.abs(position - peak).max() > _APART for peak in peaks)
        if is_new and value <= climbs[0][0] + _NEGLIGIBLE:
            peaks.append(position)
    return peaks[:_MOST_PEAKS]
