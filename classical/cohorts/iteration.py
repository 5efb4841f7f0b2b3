"""The iteration behind the multi-cohort methods, which project the stock forwards from recruits.

The fitted catch is q(age) × effort(year) × the stock at mid-year, where q is catchability. Tables
here have a row for each year class and a column for each age.
"""

from math import ceil
from typing import Literal, NamedTuple

import numpy as np

from ...core import CatchAtAge, InputError
from ...core.cohort_index import CohortIndex
from ...core.spelling import option

Method = Literal["multi_cohort", "tanaka"]

# A judgement: ten times the 5,000 or so that Wang & Tanaka needed without effort.
MOST_ITERATIONS = 50_000

# Wang & Tanaka begin with this harvest rate at the mean effort.
_FIRST_HARVEST_RATE = 0.1

# They stop when the recruits move by less than one fish. Catches in thousands or millions need a
# relative rule too. This share of the start is a judgement, which leaves their runs as printed.
_SETTLED_SHARE_OF_START = 1e-6

# Keeps rounding from taking a stock that is held at its catch below it.
_JUST_ABOVE = 1 + 1e-12


class StockTooSmall(InputError):
    """A year class has too few fish to supply one of its catches."""


class Projection:
    """Carries recruits forwards through natural mortality and the observed catches.

    The stock at mid-year is recruits × `surviving` − `removed`. The data must have M, and no
    missing catch.
    """

    def __init__(self, data: CatchAtAge) -> None:
        self.data = data
        self.index = CohortIndex(*data.catch.shape)
        self.m = self.index.by_cohort(data.natural_mortality(None))

        catch = data.catch.copy()
        if data.plus_group:  # it belongs to no one year class
            catch[:, -1] = 0
        self.catch = self.index.by_cohort(catch, outside=0)
        self.seen = self.catch > 0

        # The share of recruits that M alone would leave by the middle of each age.
        self.surviving = np.exp(self.m / 2 - np.cumsum(self.m, axis=1))

        # The fish that would still be there, but for the catches at younger ages.
        catch_as_recruits = self.catch / self.surviving
        earlier_as_recruits = np.cumsum(catch_as_recruits, axis=1) - catch_as_recruits
        self.removed = earlier_as_recruits * self.surviving

        # The fewest recruits that can supply all the catches of each year class.
        self.virtual_population = catch_as_recruits.sum(axis=1)

    def smallest_start(self) -> int:
        """The fewest recruits that would be enough for any of the year classes."""
        return ceil(self.virtual_population.max())

    def mid_year(self, recruits: np.ndarray, iterations_done: int) -> np.ndarray:
        """The stock just before each catch is taken. It is an error for it to be too small."""
        stock = recruits[:, None] * self.surviving - self.removed
        too_small = self.seen & (stock < self.catch)
        if not too_small.any():
            return stock

        row, column = np.argwhere(too_small)[0]
        age = self.data.ages[column]
        year = self.data.years[self.index.year[row, column]]
        raise StockTooSmall(
            f"After {iterations_done} iterations the stock at age {age} in {year} is "
            f"{stock[row, column]:,.0f}, below its catch of {self.catch[row, column]:,.0f}. Try a "
            f"larger {option('start')} (at least {self.smallest_start():,}) or a smaller M."
        )


class Solution(NamedTuple):
    """Where the iteration ended, and the two sums of squares at each of its steps."""

    recruits: np.ndarray  # by year class; NaN for one that was never caught
    q: np.ndarray  # by age; NaN likewise
    effort: np.ndarray  # by year
    ssn: np.ndarray  # of the changes in recruits
    ssc: np.ndarray  # of the differences between observed and fitted catches

    @property
    def iterations(self) -> int:
        return len(self.ssc)


def iterate(
    method: Method, projection: Projection, start: float, known_effort: np.ndarray | None
) -> Solution:
    """Update q, any unknown effort and the recruits in turn, until the recruits settle."""
    catch = projection.catch
    seen = projection.seen
    year = projection.index.year
    class_was_caught = seen.any(axis=1)

    effort = np.ones(len(projection.data.years)) if known_effort is None else known_effort
    q = np.full(len(projection.data.ages), _FIRST_HARVEST_RATE / effort.mean())
    recruits = np.where(class_was_caught, float(start), 0)
    settled_ssn = min(1, (_SETTLED_SHARE_OF_START * start) ** 2)

    ssn = []
    ssc = []
    for iteration in range(MOST_ITERATIONS):
        fitted = projection.mid_year(recruits, iteration) * seen * q * effort[year]

        age_factor = _best_multiple(fitted, catch, axis=0)
        q = q * age_factor
        fitted = fitted * age_factor

        if known_effort is None:
            year_factor = _best_multiple_by_year(fitted, catch, year)
            effort = effort * year_factor
            fitted = fitted * year_factor[year]

        if method == "tanaka":
            update = _solve_for_recruits(projection, harvest_rate=seen * q * effort[year])
        else:
            update = _rescale_recruits(recruits, fitted, catch)

        ssn.append(((update.recruits - recruits) ** 2).sum())
        ssc.append(((catch - update.fitted) ** 2).sum())
        recruits = update.recruits
        if ssn[-1] < settled_ssn:
            break

    if known_effort is None:  # the catches fix only the product of q and effort
        q = q * effort.mean()
        effort = effort / effort.mean()

    return Solution(
        recruits=np.where(class_was_caught, recruits, np.nan),
        q=np.where(q > 0, q, np.nan),
        effort=effort,
        ssn=np.array(ssn),
        ssc=np.array(ssc),
    )


class _Update(NamedTuple):
    """New recruits, and the fitted catches that go with them."""

    recruits: np.ndarray
    fitted: np.ndarray


def _rescale_recruits(recruits: np.ndarray, fitted: np.ndarray, catch: np.ndarray) -> _Update:
    """Wang & Tanaka's step, which treats a year class's catches as proportional to its recruits."""
    factor = _best_multiple(fitted, catch, axis=1)
    return _Update(recruits * factor, fitted * factor[:, None])


def _solve_for_recruits(projection: Projection, harvest_rate: np.ndarray) -> _Update:
    """Tanaka's step: the recruits of least squares, among those that can supply the catches."""
    # The fitted catch is a straight line in the recruits: recruits × slope − offset.
    slope = harvest_rate * projection.surviving
    offset = harvest_rate * projection.removed

    recruits = _best_multiple(slope, projection.catch + offset, axis=1)
    recruits = np.maximum(recruits, projection.virtual_population * _JUST_ABOVE)
    return _Update(recruits, recruits[:, None] * slope - offset)


def _best_multiple(values: np.ndarray, target: np.ndarray, axis: int) -> np.ndarray:
    """The factor that brings `values` nearest to `target` along an axis, by least squares."""
    return _ratio_or_zero((target * values).sum(axis), (values * values).sum(axis))


def _best_multiple_by_year(values: np.ndarray, target: np.ndarray, year: np.ndarray) -> np.ndarray:
    """As `_best_multiple`, over the cells of each year, which lie on a diagonal."""
    products = np.bincount(year.ravel(), (target * values).ravel())
    squares = np.bincount(year.ravel(), (values * values).ravel())
    return _ratio_or_zero(products, squares)


def _ratio_or_zero(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.inf)
