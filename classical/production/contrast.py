"""Whether a stock's history can tell how fast it grows from how large it is."""

from functools import lru_cache

import numpy as np
from scipy.stats import chi2

from ...core import CatchAndIndex
from ...core.equations.production import SCHAEFER
from .search import Problem

# A stock that produces nothing must be ruled out firmly, since residuals come in runs.
_CLEAR_GAIN = chi2.isf(0.01, 1) / 2  # in log-likelihood
_NO_GROWTH = 0.001  # an r, per year

# All are judgements.
_CLEAR_FALL = 0.75  # of the index's first level
_SHORTEST_STRETCH = 5  # values; and a stretch has at least a third of them all
_LEVEL_SLOPE = 0.25  # of the whole fall's slope: a stretch that is gentler has levelled off
_ROUNDING_ERROR = 1e-4  # in the joint log index

ONLY_FALLS = (
    "The index only falls, and a large stock that grows slowly would give the same fall as a small "
    "one that grows fast."
)
NO_CONTRAST = (
    "A large stock that produces nothing would explain the index about as well, since it does not "
    "answer clearly to changes in the catch."
)


@lru_cache(maxsize=8)  # each classical form asks, and so does the model
def lack_of_contrast(data: CatchAndIndex) -> str:
    """A sentence on why these data cannot show the stock's productivity, or '' if they can."""
    if only_falls(data):
        return ONLY_FALLS

    known = np.isfinite(data.catch)
    catch = np.interp(data.years[:-1], data.years[:-1][known], data.catch[known])
    filled = CatchAndIndex(data.years, np.r_[catch, np.nan], data.index)
    growing = Problem(filled, {"shape": SCHAEFER})
    mined = Problem(filled, {"shape": SCHAEFER, "r": _NO_GROWTH})
    gain = mined.fitted(mined.best()).nll - growing.fitted(growing.best()).nll
    return NO_CONTRAST if gain < _CLEAR_GAIN else ""


def only_falls(data: CatchAndIndex) -> bool:
    """Whether the indices fall, and either never rise at all or never level off for long."""
    years, level = _joint_index(data)
    slope = np.polyfit(years, level, 1)[0]
    length = max(_SHORTEST_STRETCH, round(len(years) / 3))
    fallen_level = level[:3].mean() + np.log(_CLEAR_FALL)
    if slope * np.ptp(years) > np.log(_CLEAR_FALL):
        return False
    if (np.diff(level) < _ROUNDING_ERROR).all():
        return True

    for first in range(len(years) - length + 1):
        stretch = slice(first, first + length)
        has_fallen = level[stretch].mean() < fallen_level
        if has_fallen and np.polyfit(years[stretch], level[stretch], 1)[0] > _LEVEL_SLOPE * slope:
            return False
    # A recovery in the last few years is too short to level a whole stretch.
    latest = slice(-_SHORTEST_STRETCH, None)
    return bool(np.polyfit(years[latest], level[latest], 1)[0] < -slope)


def _joint_index(data: CatchAndIndex) -> tuple[np.ndarray, np.ndarray]:
    """The years with an index, and the log level that all the indices show in each."""
    table = np.log(list(data.index.values()))
    series, place = np.nonzero(np.isfinite(table))
    places = np.unique(place)
    design = np.hstack([place[:, None] == places, series[:, None] == np.arange(1, len(table))])

    # A faint pull between neighbouring years joins indices that have no year in common.
    steps = np.diff(np.eye(len(places), design.shape[1]), axis=0)
    targets = np.r_[table[series, place], np.zeros(len(steps))]
    effects = np.linalg.lstsq(np.vstack([design, 1e-3 * steps]), targets)[0]
    return data.years[places], effects[: len(places)]
