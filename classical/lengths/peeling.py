"""The first three steps of Wang & Tanaka's procedure: modes, SD at age, and cohort tracks.

Length classes are equal, and a place in a sample is the index of its class.
"""

import numpy as np

from ...core import InputError
from ...core.equations.lengths import sd_at_age
from ...core.spelling import option
from ..growth.search import search

# As in the paper, a mode has two falling classes on each side of it.
_FLANK = 2
# As in the paper, modes of one cohort have birth dates within a month of each other.
_SAME_COHORT_YEARS = 1 / 12
# The rates of the SD curve that are searched, times the oldest age: from a straight line to a
# constant. The range and the number of first tries are judgements.
_SD_RATE_RANGE = (0.01, 100)
_SD_RATES_TRIED = 40
# The curve of SD at age has two parameters, so fewer ages than this would not test it.
_FEWEST_AGES = 3


def curves(mids: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """The paper's share of a class: its width times the normal density at its middle."""
    width = mids[1] - mids[0]
    deviate = (mids - mean[..., None]) / sd[..., None]
    return width * np.exp(-0.5 * deviate**2) / (sd[..., None] * np.sqrt(2 * np.pi))


def is_present(counts: np.ndarray, centre: int, typical: float, rare: float) -> bool:
    """Whether the three classes around `centre` average at least `rare` of a `typical` count."""
    if not 0 <= centre < len(counts):
        return False
    nearby = counts[max(centre - 1, 0) : centre + 2]
    return nearby.mean() >= rare * typical


def peel(
    counts: np.ndarray,
    mids: np.ndarray,
    centres: np.ndarray,
    reach: int,
    sds: np.ndarray,
    rare: float,
) -> np.ndarray:
    """The length, SD and number of each cohort's mode, youngest first; NaN where it has none.

    A mode is sought within `reach` classes of the cohort's expected place in `centres`. Older fish
    spoil its right side, so the best of `sds` is the one that fits its left side. That normal
    curve is then taken away, which clears the left side of the next mode.
    """
    remaining = counts.astype(float)
    modes = np.full((len(centres), 3), np.nan)
    for cohort, centre in enumerate(centres):
        mode = _nearest_mode(remaining, centre, reach)
        if mode is None or not is_present(remaining, mode, counts.mean(), rare):
            continue

        shapes = curves(mids, np.full(len(sds), mids[mode]), sds)  # by SD and class
        left_counts = remaining[: mode + 1]
        left_shapes = shapes[:, : mode + 1]
        numbers = left_counts.sum() / left_shapes.sum(axis=1)
        squared_errors = ((left_counts - numbers[:, None] * left_shapes) ** 2).sum(axis=1)
        best = squared_errors.argmin()

        modes[cohort] = (mids[mode], sds[best], numbers[best])
        remaining = np.maximum(remaining - numbers[best] * shapes[best], 0)
    return modes


def _nearest_mode(counts: np.ndarray, centre: int, reach: int) -> int | None:
    """The place of the mode nearest to `centre`, if there is one within `reach` classes."""
    in_reach = range(centre - reach, centre + reach + 1)
    places = [place for place in in_reach if _FLANK <= place < len(counts) - _FLANK]
    places.sort(key=lambda place: abs(place - centre))

    for place in places:
        if (_rises_towards(counts, place) > 0).all():
            return place

    # A mode that only a tie hides may show in the moving average of three classes.
    if any((_rises_towards(counts, place) >= 0).all() for place in places):
        smoothed = np.convolve(counts, np.ones(3) / 3, "same")
        for place in places:
            if (_rises_towards(smoothed, place) > 0).all():
                return place
    return None


def _rises_towards(counts: np.ndarray, place: int) -> np.ndarray:
    """How much the counts rise at each step towards `place`, from both of its flanks."""
    steps = np.diff(counts[place - _FLANK : place + _FLANK + 1])
    return np.concatenate([steps[:_FLANK], -steps[_FLANK:]])


def fit_sd_curve(ages: np.ndarray, modes: np.ndarray) -> tuple[float, float]:
    """The `largest` and `rate` of `sd_at_age` that best fit the modes' mean SD at each age.

    `ages` is by sample and cohort, and `modes` has what `peel` gives for each sample. An age's
    mean is weighted by the numbers of fish in its modes.
    """
    has_mode = np.isfinite(modes[..., 0])
    distinct_ages, age_index = np.unique(ages[has_mode].round(2), return_inverse=True)
    if len(distinct_ages) < _FEWEST_AGES:
        raise InputError(
            "Modes were found at fewer than three ages, too few for a curve of SD at age. Check "
            f"that the growth curve is in the unit of the lengths, or give {option('sd_curve')}."
        )
    _, sd, number = modes[has_mode].T
    mean_sd = np.bincount(age_index, sd * number) / np.bincount(age_index, number)

    def shape_at(log_rate: np.ndarray) -> np.ndarray:
        return sd_at_age(distinct_ages, 1, np.exp(log_rate))

    # Only the rate needs a search: given it, the largest SD is a slope through the origin.
    box = np.log([_SD_RATE_RANGE]) - np.log(distinct_ages[-1])
    weights = np.ones(len(mean_sd))
    _, log_rate = search(shape_at, mean_sd, weights, box, [_SD_RATES_TRIED], intercept=False)
    shape = shape_at(log_rate)
    largest = shape @ mean_sd / (shape @ shape)
    return float(largest), float(np.exp(log_rate[0]))


def track(born: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Number the modes from 1, giving those of one cohort the same number in every sample.

    `born` is each mode's birth date in years, by sample and cohort, and NaN where there is no
    mode. A mode joins the track whose latest birth date is nearest, or else starts a new one.
    """
    track_numbers = np.full(born.shape, np.nan)
    latest_births: list[float] = []  # by track
    for sample in np.argsort(times):
        taken: list[int] = []  # a track has at most one mode in a sample
        for cohort in np.flatnonzero(np.isfinite(born[sample])):
            birth = born[sample, cohort]
            distances = np.abs(np.array(latest_births) - birth)
            distances[taken] = np.inf

            if (distances <= _SAME_COHORT_YEARS).any():
                match = int(distances.argmin())
                latest_births[match] = birth
            else:
                match = len(latest_births)
                latest_births.append(birth)
            taken.append(match)
            track_numbers[sample, cohort] = match + 1
    return track_numbers
