"""The ways of setting a catch that need no model: perfect knowledge, a short cut, and an index."""

from typing import NamedTuple, Protocol

import numpy as np

from ...advising.harvest_rule import HarvestRule, ShortCut
from ...advising.stock import Projection, Stock
from .rules import Rule

_INDEX_YEARS = 2  # that are averaged, as in ICES's rules for an index


class Estimator(Protocol):
    """Advises each year's catch. It is NaN in a replicate where it fails."""

    def observe(self, truth: Projection, f: np.ndarray) -> None:
        """See a year that has been fished at this F. It is the next advice's intermediate year."""

    def advise(self, truth: Projection) -> np.ndarray:
        """The catch of the year that has just begun."""


class Records(Protocol):
    """A stock's real data, and after them those of each replicate."""

    index: np.ndarray  # by (replicate, series, year), up to the year that was last observed

    def add(self, truth: Projection, f: np.ndarray) -> None: ...


class Setting(NamedTuple):
    """One rule, for some draws of a stock. `fmsy` and `trigger` are the advice's, for each draw."""

    stock: Stock
    rule: Rule
    fmsy: np.ndarray
    trigger: np.ndarray

    def harvest_rule(self) -> HarvestRule:
        rule = self.rule
        target = rule.target * self.fmsy if rule.is_of_fmsy else rule.target
        return HarvestRule(target, self.trigger if rule.trigger is None else rule.trigger)


class Perfect:
    """It knows the true stock, in the very year of the catch."""

    def __init__(self, setting: Setting) -> None:
        self._rule = setting.harvest_rule()

    def observe(self, truth: Projection, f: np.ndarray) -> None:
        """It needs no past."""

    def advise(self, truth: Projection) -> np.ndarray:
        return truth.catch_at(self._rule.f_at(truth.size()))


class WithError(ShortCut):
    """The catch to which the short cut's F leads."""

    def advise(self, truth: Projection) -> np.ndarray:
        return truth.catch_at(self.f_for(truth))


class Anchor(NamedTuple):
    """The assessment's medians, by which an index is turned into a stock and a catch."""

    size: float
    catch_for_unit_f: float
    rule: HarvestRule

    @classmethod
    def of(cls, whole: Setting) -> "Anchor":
        stock = whole.stock
        size, f = (np.median(it[:, -_INDEX_YEARS:]) for it in (stock.size, stock.f))
        projection = stock.project()
        projection.start_next_year()
        catch = np.median(projection.catch_at(np.full(stock.draws, f)))
        for_unit_f = catch / f * size / np.median(projection.size())
        return cls(
            float(size), float(for_unit_f), HarvestRule(*map(np.median, whole.harvest_rule()))
        )


class FromIndex:
    """The stock is never assessed again. It is taken to change as the mean of its indices does."""

    def __init__(self, anchor: Anchor, records: Records) -> None:
        self._anchor = anchor
        self._records = records
        self._first_level: np.ndarray | None = None

    def observe(self, truth: Projection, f: np.ndarray) -> None:
        self._records.add(truth, f)

    def advise(self, truth: Projection) -> np.ndarray:
        recent = self._records.index[..., -1 - _INDEX_YEARS : -1]  # the last year is not yet in
        level = np.ma.masked_invalid(np.log(recent)).mean(axis=-1)
        if self._first_level is None:
            self._first_level = level
        change = np.exp((level - self._first_level).mean(axis=-1).filled(np.nan))

        anchor = self._anchor
        return anchor.rule.f_at(anchor.size * change) * anchor.catch_for_unit_f * change
