"""What all the parts of a population know: the data, the common options, and a rough stock."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...classical.cohorts.back_calculation import BackCalculation, Stock
from ...core import CatchAtAge
from ...core.choices import Equation, Zeros
from ...core.index_series import index_series

TYPICAL_F = 0.3  # per year: the median of the default priors, and the sampler's start
YOUNG_AGES = 2  # of those that are caught. Each may have its own error, and a less steady F.

# A judgement, under a wide prior: the catches account for most of a year class, and not for all.
_RECRUITS_OVER_CAUGHT = 1.5

# These judgements change where the sampler starts, and not the posterior.
_ROUNDS = 5  # of setting the last year's F to that of the years before
_RECENT_YEARS = 4
_LARGEST_F = 2
_TRACE = 1e-6  # the catch that stands in at an age that is never caught, as a share of the mean


@dataclass(frozen=True)
class Context:
    """For the parts of a named `fleet`, the data have its catch, and `whole` has all of it."""

    data: CatchAtAge
    equation: Equation
    zeros: Zeros
    fished: np.ndarray  # marks the ages of mean F
    use_effort: bool
    fleet: str = ""
    whole: "Context | None" = None

    def of_fleet(self, name: str) -> "Context":
        """Its catch is missing where it was not recorded, or is known only as part of a total.

        The data's effort is that of all the fleets together, and so none of them has it.
        """
        catch = self.data.catch * self.data.fleet_shares[name]
        catch[np.isin(self.data.years, self.data.unrecorded.get(name, ()))] = np.nan
        data = replace(self.data, catch=catch, effort=None, fleet_shares={})
        return replace(self, data=data, fleet=name, whole=self)

    @property
    def m(self) -> np.ndarray:
        return self.data.natural_mortality(None)

    @property
    def effort(self) -> np.ndarray | None:
        """With its missing years interpolated. It is None if it is unknown, or not to be used."""
        effort = self.data.effort
        if not self.use_effort or effort is None or not np.isfinite(effort).any():
            return None
        known = np.isfinite(effort)
        return np.interp(self.data.years, self.data.years[known], effort[known])

    @property
    def unfished(self) -> np.ndarray:
        """Marks the ages whose F is zero: those with only zeros, unless zeros are censored."""
        return self.data.never_caught & (self.zeros != "censored")

    @property
    def has_no_f(self) -> np.ndarray:
        """Marks the unfished ages by (year, age), and the years in which only other fleets fish."""
        catch = self.data.catch
        is_idle = np.zeros(len(catch), bool)
        if self.whole is not None:
            others_fish = (self.whole.data.catch > 0).any(axis=1)
            is_idle = (catch == 0).all(axis=1) & others_fish
        return self.unfished | is_idle[:, None]

    @property
    def unknown_years(self) -> np.ndarray:
        """Marks the years in which there was a catch, and this fleet's part of it is unknown."""
        whole = (self.whole or self).data
        return np.isnan(self.data.catch).all(axis=1) & (whole.catch > 0).any(axis=1)

    @cached_property
    def own_ages(self) -> np.ndarray:
        """The positions of the ages that have an F of their own. Older ones have the last's."""
        caught = np.flatnonzero(~self.unfished)
        if len(caught) <= YOUNG_AGES or not self._takes_most_old_fish:
            return caught
        last = max(self._oldest_counted, caught[YOUNG_AGES])
        return caught[:-1][caught[:-1] <= last]

    @property
    def _takes_most_old_fish(self) -> bool:
        if self.whole is None:
            return True
        data = self.whole.data
        old = np.s_[:, min(self._oldest_counted, len(data.ages) - 2) :]
        taken = {name: np.nansum((data.catch * it)[old]) for name, it in data.fleet_shares.items()}
        return taken[self.fleet] == max(taken.values())

    @cached_property
    def _oldest_counted(self) -> int:
        """The position of the oldest age that a survey counts, or that is a main one in the catch.

        Few older fish in the catch may mean few alive, or many that escape the gear. Nothing can
        tell which, and a free F would let the stock hide any number of them.
        """
        data = (self.whole or self).data
        all_series = index_series(data).series
        if not all_series:
            return len(data.ages)
        # A total, or a survey's plus group, does not say how old its fish are.
        counted = [it.columns[0] for it in all_series if len(it.columns) == 1]
        main_ages = np.flatnonzero(replace(data, f_ages=None).fished_ages())
        return int(max([*counted, *main_ages]))

    @property
    def nearest_own_age(self) -> np.ndarray:
        """For each age, the place among `own_ages` of itself, or else of the one before it."""
        ages = np.arange(len(self.data.ages))
        return np.maximum(np.searchsorted(self.own_ages, ages, "right") - 1, 0)

    @property
    def rough_recruits(self) -> float:
        """A yearly recruitment, from each year's catches with their natural deaths put back."""
        m_until_caught = np.cumsum(self.m, axis=1) - self.m / 2
        accounted_for = np.nansum(self.data.catch * np.exp(m_until_caught), axis=1)
        return _RECRUITS_OVER_CAUGHT * float(np.median(accounted_for[accounted_for > 0]))

    @cached_property
    def rough_stock(self) -> Stock:
        """A VPA that always has a value, above zero, in every cell. A fleet has its share of F."""
        if self.whole is not None:
            stock = self.whole.rough_stock
            return stock._replace(f=stock.f * _filled(self.whole.data.fleet_shares[self.fleet]))
        catch = _filled(self.data.catch)

        # The oldest age is worked back as a plus group, since a single age there can explode.
        calculation = BackCalculation(catch, self.m, plus_group=True, equation="pope")
        last_f = np.full(len(self.data.ages), TYPICAL_F)
        for _ in range(_ROUNDS):
            recent = calculation.last(_RECENT_YEARS + 1).stock(last_f).f[:-1].mean(axis=0)
            last_f = np.minimum(TYPICAL_F * recent / recent[self.fished].mean(), _LARGEST_F)
        return calculation.stock(last_f)


def _filled(catch: np.ndarray) -> np.ndarray:
    """Catches or shares, with zeros and gaps interpolated from the same age in other years."""
    log_catch = pd.DataFrame(np.log(np.where(catch > 0, catch, np.nan)))
    filled = np.exp(log_catch.interpolate(limit_direction="both").to_numpy())
    return np.where(np.isnan(filled), _TRACE * np.nanmean(filled), filled)
