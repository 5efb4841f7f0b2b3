"""The arithmetic of VPA: a whole table of abundance and F, from the catches and the last year's F.

`f` and `m` are fishing and natural mortality per year, and abundance is at the start of the year.
Leading axes hold alternative terminal Fs, so that a search or a bootstrap works on many at once.
"""

from typing import NamedTuple

import numpy as np

from ...core.choices import Equation
from ...core.equations.cohorts import caught_share

_MOST_NEWTON_STEPS = 50
_NEWTON_TOLERANCE = 1e-9  # in log F. The step after one this small would be rounding error.

# Cells that the catches cannot determine become NaN, and are flagged in the result.
without_float_warnings = np.errstate(divide="ignore", invalid="ignore", over="ignore")


class Stock(NamedTuple):
    """Abundance and F, in arrays of one shape."""

    abundance: np.ndarray
    f: np.ndarray

    @classmethod
    def unknown(cls, shape: tuple[int, ...]) -> "Stock":
        return cls(np.full(shape, np.nan), np.full(shape, np.nan))


class BackCalculation(NamedTuple):
    """Catches and M by (year, age), and how they are worked back.

    For `stock`, the catches may have leading axes too, if they all have the same gaps.
    """

    catch: np.ndarray
    m: np.ndarray
    plus_group: bool
    equation: Equation
    oldest_ratio: float = 1  # F at the oldest age, over F at the age below

    def last(self, years: int) -> "BackCalculation":
        """The same for the last years only, which do not depend on those before them."""
        return self._replace(catch=self.catch[..., -years:, :], m=self.m[-years:])

    @without_float_warnings
    def stock(self, last_f: np.ndarray) -> Stock:
        """The stock by (…, year, age), from F by (…, age) in the last year."""
        years, ages = self.m.shape
        abundance, f = Stock.unknown((*last_f.shape[:-1], years, ages))
        lost = self.lost()
        latest_old_f = last_f[..., -2]

        for year in reversed(range(years)):
            if year == years - 1:
                survivors = np.full(last_f.shape, np.nan)
                this_f = np.where(lost[year], np.nan, last_f)
            else:
                survivors = self._survivors(abundance[..., year + 1, :])
                this_f = self._f_before(year, survivors, lost, latest_old_f)

            f[..., year, :] = this_f
            abundance[..., year, :] = self._abundance(year, this_f, survivors)
            latest_old_f = np.where(this_f[..., -2] > 0, this_f[..., -2], latest_old_f)
        return Stock(abundance, f)

    def with_uncaught(self, stock: Stock) -> Stock:
        """The stock with the year classes whose catches end in zeros, followed forwards.

        Working backwards cannot reach them. Such zeros are mostly of fish too few to be sampled,
        so they borrow the F of the age below. An age that is never caught has none.
        """
        abundance = stock.abundance.copy()
        f = stock.f.copy()
        fished_ages = np.flatnonzero((self.catch > 0).any(axis=0))
        for year in range(1, len(self.catch)):
            left = abundance[..., year - 1, :] * np.exp(-f[..., year - 1, :] - self.m[year - 1])
            older = self.a_year_older(left)
            for age in np.flatnonzero(self.catch[year] == 0):
                cell = (..., year, age)
                is_followed = np.isnan(abundance[cell]) & np.isfinite(older[..., age])
                borrowed = f[..., year, age - 1] if age in fished_ages else 0
                abundance[cell] = np.where(is_followed, older[..., age], abundance[cell])
                f[cell] = np.where(is_followed, borrowed, f[cell])
        return Stock(abundance, f)

    def a_year_older(self, survivors: np.ndarray) -> np.ndarray:
        """The numbers by (…, age) that these survivors make. The recruits are unknown."""
        unknown = np.full_like(survivors[..., :1], np.nan)
        older = np.concatenate([unknown, survivors[..., :-1]], -1)
        if self.plus_group:
            older[..., -1] += survivors[..., -1]
        return older

    def lost(self) -> np.ndarray:
        """Marks the cells whose year class has a missing catch then, or before its oldest ages."""
        lost = np.isnan(self.catch).reshape(-1, *self.m.shape)[0]
        if self.plus_group:
            lost[:, -2:] = lost[:, -2:].any(axis=1, keepdims=True)
        younger = self._first_old_age
        for year in reversed(range(len(lost) - 1)):
            lost[year, :younger] |= lost[year + 1, 1 : younger + 1]
        return lost

    @property
    def _first_old_age(self) -> int:
        """The position of the first age whose survivors make no single age of their own."""
        return self.m.shape[1] - (2 if self.plus_group else 1)

    def _survivors(self, next_year: np.ndarray) -> np.ndarray:
        """What each age leaves. The two oldest survive into a plus group together."""
        oldest = next_year[..., -1:]
        return np.concatenate(
            [next_year[..., 1:], oldest if self.plus_group else oldest * np.nan], -1
        )

    def _f_before(
        self, year: int, survivors: np.ndarray, lost: np.ndarray, latest_old_f: np.ndarray
    ) -> np.ndarray:
        """F by (…, age) in a year before the last."""
        catch = self.catch[..., year, :]
        m = self.m[year]
        old = self._first_old_age
        ratios = np.r_[np.ones(len(m) - 1), self.oldest_ratio]
        is_seen_again = survivors > 0
        left = np.where(is_seen_again, survivors, np.nan)

        f = np.full(survivors.shape, np.nan)
        f[..., :old] = f_that_leaves(
            left[..., :old], catch[..., :old, None], m[:old, None], self.equation
        )
        if self.plus_group:
            shared = f_that_leaves(
                left[..., -1], catch[..., old:], m[old:], self.equation, ratios[old:]
            )
            f[..., old:] = shared[..., None] * ratios[old:]

        # Before a missing catch, the oldest ages start afresh from their F just after it.
        restarts = lost[year + 1, -1] if self.plus_group else lost[year, -2]
        if restarts:
            f[..., old:] = latest_old_f[..., None] * ratios[old:]
            is_seen_again[..., old:] = True

        # A year class that is not seen again borrows the F of the age below.
        borrows = ~is_seen_again & ~lost[year]
        for age in np.flatnonzero(borrows.reshape(-1, len(m)).any(axis=0)):
            if age > 0:
                borrowed = f[..., age - 1] * ratios[age]
                f[..., age] = np.where(borrows[..., age], borrowed, f[..., age])
        return np.where(lost[year], np.nan, f)

    def _abundance(self, year: int, f: np.ndarray, survivors: np.ndarray) -> np.ndarray:
        catch = self.catch[..., year, :]
        m = self.m[year]
        abundance = catch / caught_share(f, m, self.equation)

        if self.plus_group and self.equation == "pope" and self.oldest_ratio != 1:
            # The two oldest ages share their survivors as their catches do, each over its ratio.
            per_fish_caught = 1 + 1 / (self.oldest_ratio * np.expm1(f[..., -2]))
            shared_out = catch[..., -1] * np.exp(m[-1] / 2) * per_fish_caught
            abundance[..., -1] = np.where(survivors[..., -1] > 0, shared_out, abundance[..., -1])

        if (catch == 0).any():
            feeds_plus_group = self.plus_group & (np.arange(len(m)) >= self._first_old_age)
            fished_out = np.where(f > 0, 0, np.nan)  # it was fished, and yet nothing was caught
            uncaught = np.where(feeds_plus_group, fished_out, survivors * np.exp(m))
            abundance = np.where(catch == 0, np.where(survivors > 0, uncaught, np.nan), abundance)
        return abundance


@without_float_warnings
def f_that_leaves(
    survivors: np.ndarray,
    catch: np.ndarray,
    m: np.ndarray,
    equation: Equation,
    ratios: np.ndarray | float = 1.0,
) -> np.ndarray:
    """The F under which the catches leave these survivors in all.

    The last axis of `catch` and `m` holds the ages that survive together, each under `ratios` × F.
    """
    f = np.log1p((catch * np.exp(-m / 2) / ratios).sum(-1) / survivors)
    if equation == "pope":
        return f

    # Baranov's equation has no closed form. Newton's method on the logarithms starts from Pope's.
    is_solvable = (f > 0) & np.isfinite(f)
    for _ in range(_MOST_NEWTON_STEPS):
        own_f = f[..., None] * ratios
        z = own_f + m
        left = catch * z / (own_f * np.expm1(z))
        slopes = own_f / z - 1 + own_f / np.expm1(-z)
        total = left.sum(-1)

        step = np.log(total / survivors) * total / (left * slopes).sum(-1)
        step = np.where(is_solvable & np.isfinite(step), step, 0)
        f = f * np.exp(-step)
        if not (np.abs(step) > _NEWTON_TOLERANCE).any():
            break
    return f
