"""Adds up the old ages of a stock's tables into a plus group."""

from collections.abc import Sequence

import numpy as np

from .errors import listing
from .notes import Caution
from .surveys import Survey

# A survey still measures a plus group if the ages that it lacks are no more than this share of
# that group's catch. It is a judgement: in simulations, leaving it out then gains nothing.
_FEW_OF_A_PLUS_GROUP = 1 / 3


class PlusGroup:
    """Turns the columns of the `old` ages, in any table by year and age, into one column."""

    def __init__(self, catch: np.ndarray, old: np.ndarray) -> None:
        self.catch = catch
        self.old = old

        caught = np.nan_to_num(catch[:, old])
        self.total = caught.sum(axis=1, keepdims=True)

        # In a year with no catch of old fish, the youngest of them stands for them all.
        any_caught = self.total > 0
        only_youngest = np.arange(old.sum()) == 0
        shares = caught / np.where(any_caught, self.total, 1)
        self.shares = np.where(any_caught, shares, only_youngest)

    def pooled_catch(self) -> np.ndarray:
        """The catch, with the old ages added up."""
        # Empty cells after a year's last age are part of that age. One before it is a gap.
        known = np.isfinite(self.catch[:, self.old])
        known_after_gap = ~known[:, :-1] & known[:, 1:]
        whole = known[:, 0] & ~known_after_gap.any(axis=1)

        oldest = np.where(whole, self.total[:, 0], np.nan)
        return np.column_stack([self.catch[:, ~self.old], oldest])

    def averaged(self, table: np.ndarray) -> np.ndarray:
        """The table, with the old ages averaged by their shares of the catch."""
        old_values = np.where(self.shares > 0, table[:, self.old], 0)
        mean = (old_values * self.shares).sum(axis=1)

        # Rounding must not lift a mean of proportions above 1.
        oldest = np.minimum(mean, old_values.max(axis=1))
        return np.column_stack([table[:, ~self.old], oldest])


def surveys_for_plus_group(
    surveys: Sequence[Survey], ages: np.ndarray, catch: np.ndarray, plus_age: int
) -> tuple[list[Survey], list[Caution]]:
    """The surveys, without any values that count only a part of a plus group at this age."""
    caught = np.nansum(catch, axis=0)
    few = _FEW_OF_A_PLUS_GROUP * caught[ages >= plus_age].sum()
    kept = []
    cautions = []
    for survey in surveys:
        oldest = survey.oldest_age
        missed = caught[ages > oldest].sum()
        if oldest < plus_age or missed <= few:
            kept.append(survey)
            continue

        what = survey.name
        is_young = survey.ages < plus_age
        if is_young.any() and not survey.is_total:
            what = f"age {listing(survey.ages[~is_young])} of {survey.name}"
            kept.append(survey.younger_than(plus_age))
        cautions.append(
            Caution(
                f"Left out {what}: it counts no fish older than {oldest:g}, and so does not "
                f"measure the plus group, {plus_age}+."
            )
        )
    return kept, cautions
