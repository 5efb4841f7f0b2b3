"""Plus groups that a table does not declare, or that begin at different ages in different years."""

from dataclasses import replace

import numpy as np

from ..cohorts import CatchAtAge
from ..errors import listing
from ..notes import Caution

# Ratios along a cohort are noisy, so only a clear difference counts.
_CLEARLY_LARGER = 1.2
_TOO_FULL = 2.0  # times the ratio at the age before
_NEVER_TOO_FULL = 0.5


def pool_if_plus_age_changes(data: CatchAtAge) -> CatchAtAge:
    """Pool from the youngest age that was the plus group in some of the years."""
    fished = (data.catch > 0).any(axis=1)
    for last in range(1, len(data.ages) - 1):
        older = data.catch[:, last + 1 :]
        short = fished & (data.catch[:, last] > 0) & ~(older > 0).any(axis=1)
        if _is_a_period(short[fished]) and _holds_older_fish(data.catch, last, short):
            caution = Caution(
                f"The plus group seems to begin at age {data.ages[last]} in "
                f"{listing(data.years[short], most=4)}, where older ages are empty and that age is "
                f"swollen. So all years were pooled from age {data.ages[last]}. To keep the ages "
                f"as they are, give --plus-age {data.ages[-1]}."
            )
            pooled = data.pooled_from(int(data.ages[last]))
            return replace(pooled, notes=(*pooled.notes, caution))
    return data


def oldest_looks_like_plus_group(data: CatchAtAge) -> bool:
    """A single age has fewer fish than its cohort had a year before, by about the usual ratio."""
    last = len(data.ages) - 1
    everywhere = np.ones(len(data.years), bool)
    into_oldest = _cohort_ratio(data.catch[:, last], data.catch[:, last - 1], everywhere)
    if last < 2 or np.isnan(into_oldest):
        return False
    before = _cohort_ratio(data.catch[:, last - 1], data.catch[:, last - 2], everywhere)
    return into_oldest > min(1, max(_TOO_FULL * before, _NEVER_TOO_FULL))


def _is_a_period(short: np.ndarray) -> bool:
    """One or two runs of years, unlike the scattered zeros of ages that are rarely caught."""
    changes = np.count_nonzero(np.diff(short))
    at_an_end = short[0] or short[-1]
    return bool(0 < changes <= 2 and short.sum() >= (1 if at_an_end else 3))


def _holds_older_fish(catch: np.ndarray, last: int, short: np.ndarray) -> bool:
    """Whether in these years the last age is more like all the old ages than like itself."""
    younger = catch[:, last - 1]
    alone = _cohort_ratio(catch[:, last], younger, ~short)
    with_older = _cohort_ratio(np.nansum(catch[:, last:], axis=1), younger, ~short)
    seen = _cohort_ratio(catch[:, last], younger, short)
    if not with_older > _CLEARLY_LARGER * alone:
        return False
    return seen > np.sqrt(alone * with_older)


def _cohort_ratio(catch: np.ndarray, younger: np.ndarray, years: np.ndarray) -> float:
    """The median of a catch over that of the age below in the year before."""
    usable = years[1:] & (catch[1:] >= 0) & (younger[:-1] > 0)
    if not usable.any():
        return np.nan
    return float(np.median(catch[1:][usable] / younger[:-1][usable]))
