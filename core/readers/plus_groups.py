"""Plus groups that a table does not declare, or that begin at different ages in different years.

Both are found from a cohort ratio: the catch at one age, over the same year class's catch a year
before. A plus group has more fish than one age could, and so too high a ratio.
"""

from dataclasses import replace

import numpy as np

from ..cohorts import CatchAtAge
from ..errors import listing
from ..notes import Caution
from ..spelling import option

# Cohort ratios are noisy, so only a clear difference counts. These limits are all judgements.
_CLEARLY_LARGER = 1.2  # times the ratio of an age alone, once the older ages are added to it
_TOO_FULL = 2.0  # times the ratio at the age before
_NEVER_TOO_FULL = 0.5
_ALWAYS_TOO_FULL = 1  # more fish than the year class gave a year before
_FEWEST_YEARS_MID_SERIES = 3  # a shorter run of empty old ages may be chance


def pool_if_plus_age_changes(data: CatchAtAge) -> CatchAtAge:
    """Pool from the youngest age that was the plus group in some of the years."""
    caught = data.catch > 0
    year_has_catch = caught.any(axis=1)
    for column in range(1, len(data.ages) - 1):
        ends_here = caught[:, column] & ~caught[:, column + 1 :].any(axis=1)
        is_period = _is_a_period(ends_here[year_has_catch])
        if is_period and _holds_older_fish(data.catch, column, ends_here):
            return _pooled_with_caution(data, int(data.ages[column]), data.years[ends_here])
    return data


def oldest_looks_like_plus_group(data: CatchAtAge) -> bool:
    """Whether the oldest age's cohort ratio is too high for a single age."""
    if len(data.ages) < 3:
        return False
    catch = data.catch
    every_year = np.ones(len(data.years), bool)
    at_oldest = _cohort_ratio(catch[:, -1], catch[:, -2], every_year)
    at_age_before = _cohort_ratio(catch[:, -2], catch[:, -3], every_year)

    highest_for_one_age = min(_ALWAYS_TOO_FULL, max(_TOO_FULL * at_age_before, _NEVER_TOO_FULL))
    return at_oldest > highest_for_one_age


def _pooled_with_caution(data: CatchAtAge, age: int, years: np.ndarray) -> CatchAtAge:
    """The data pooled from an age that was the plus group in these years."""
    caution = Caution(
        f"The plus group seems to begin at age {age} in {listing(years)}, "
        "where older ages are empty and that age is swollen. So all years were pooled from age "
        f"{age}. To keep the ages as they are, give {option('plus_age', int(data.ages[-1]))}."
    )
    pooled = data.pooled_from(age)
    return replace(pooled, notes=(*pooled.notes, caution))


def _is_a_period(marked: np.ndarray) -> bool:
    """Whether the marked years are one run, or one at each end, and not all of the years.

    An age that is rarely caught has scattered zeros instead.
    """
    changes = np.count_nonzero(np.diff(marked))
    if changes not in (1, 2):
        return False
    reaches_an_end = marked[0] or marked[-1]
    return bool(reaches_an_end or marked.sum() >= _FEWEST_YEARS_MID_SERIES)


def _holds_older_fish(catch: np.ndarray, column: int, suspect_years: np.ndarray) -> bool:
    """Whether in these years an age is more like all the old ages together than like itself."""
    younger = catch[:, column - 1]
    this_age = catch[:, column]
    this_and_older = np.nansum(catch[:, column:], axis=1)

    usual_alone = _cohort_ratio(this_age, younger, ~suspect_years)
    usual_with_older = _cohort_ratio(this_and_older, younger, ~suspect_years)
    if not usual_with_older > _CLEARLY_LARGER * usual_alone:
        return False

    halfway = np.sqrt(usual_alone * usual_with_older)
    return _cohort_ratio(this_age, younger, suspect_years) > halfway


def _cohort_ratio(catch: np.ndarray, younger: np.ndarray, in_years: np.ndarray) -> float:
    """The median of a catch over that of the age below a year before. NaN if there is none."""
    now = catch[1:]
    year_before = younger[:-1]
    usable = in_years[1:] & (now >= 0) & (year_before > 0)
    if not usable.any():
        return np.nan
    return float(np.median(now[usable] / year_before[usable]))
