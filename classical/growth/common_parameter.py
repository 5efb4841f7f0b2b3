"""Fits von Bertalanffy curves to several groups that share one parameter, with no starting values.

Given K, a group's mean length is a straight line in x = 1 − exp(−K (t − its youngest age)). A given
L∞ makes that line pass through (1, L∞), and a given t0 through (x at t0, 0). So each group needs a
search only over its own K, inside one search over the shared value, however many groups there are.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.optimize.elementwise import find_minimum

from ...core.growth import AgeSums
from .search import log_k_limits

# These are judgements, which the tests hold to a general optimiser.
_RATE_STEPS = 80
_SHARED_STEPS = 15
_TOLERANCE = 1e-7  # in log K, and as a share of the bracket around the shared value

_LARGEST_EXPONENT = 200  # a curve is then flat at every age, and its square does not overflow


class CommonFit(NamedTuple):
    """The value that the groups share, and the residual sum of squares of all their curves."""

    value: float
    rss: float


class _Lines(NamedTuple):
    """The regression of mean length on x in each group. The last axis runs over the groups."""

    k: np.ndarray
    mean_x: np.ndarray
    spread: np.ndarray  # the sum of squares of x about its mean
    slope: np.ndarray
    rss: np.ndarray


def fit_with_common(name: str, sums: AgeSums, own_values: list[float]) -> CommonFit:
    """The best curves that share "linf", "k" or "t0", of which `own_values` are the groups' own."""
    curves = _Curves(sums)
    rss_given = {"linf": curves.rss_given_linf, "k": curves.rss_given_k, "t0": curves.rss_given_t0}
    rss_of_means = rss_given[name]

    # Each group fits best at its own value, so the best for all lies among those.
    grid = np.quantile(own_values, np.linspace(0, 1, _SHARED_STEPS))
    best = int(np.argmin([rss_of_means(value) for value in grid]))
    low = grid[max(best - 1, 0)]
    high = grid[min(best + 1, len(grid) - 1)]

    found = minimize_scalar(
        lambda share: rss_of_means(low + share * (high - low)),
        bounds=(0, 1),
        options={"xatol": _TOLERANCE},
    )
    return CommonFit(low + found.x * (high - low), found.fun + sums.squares.sum())


class _Curves:
    """The curves of all the groups, whose sums of squares are those of the mean lengths at age."""

    def __init__(self, sums: AgeSums) -> None:
        self._sums = sums
        self._fish = np.bincount(sums.group, sums.fish)
        self._mean_length = self._total(sums.mean) / self._fish

        ages = np.split(sums.age, np.flatnonzero(np.diff(sums.group)) + 1)
        self._youngest = np.array([age.min() for age in ages])
        slowest, fastest = np.transpose([log_k_limits(age) for age in ages])
        self._log_k_grid = np.linspace(slowest, fastest, _RATE_STEPS)
        on_grid = [self._lines(np.exp(log_k)) for log_k in self._log_k_grid]
        self._lines_on_grid = _Lines(*np.stack(on_grid, axis=1))

    def rss_given_k(self, k: float) -> float:
        return self._lines(np.full(len(self._fish), k)).rss.sum()

    def rss_given_linf(self, linf: float) -> float:
        return self._least_over_k(partial(self._rss_towards, linf))

    def rss_given_t0(self, t0: float) -> float:
        return self._least_over_k(partial(self._rss_from, t0))

    def _rss_towards(self, linf: float, lines: _Lines) -> np.ndarray:
        """A curve cannot fall to L∞. Where the line would, the best curve is flat at L∞."""
        rises = self._fish * (1 - lines.mean_x) * (linf - self._mean_length)
        rises += lines.slope * lines.spread
        about_mean = lines.rss + lines.slope**2 * lines.spread
        flat = about_mean + self._fish * (linf - self._mean_length) ** 2
        return np.where(rises > 0, self._rss_through(1, linf, lines), flat)

    def _rss_from(self, t0: float, lines: _Lines) -> np.ndarray:
        exponent = np.minimum(lines.k * (self._youngest - t0), _LARGEST_EXPONENT)
        return self._rss_through(-np.expm1(exponent), 0, lines)

    def _rss_through(self, x: np.ndarray | float, length: float, lines: _Lines) -> np.ndarray:
        """Forcing a regression through a point adds the square of its miss, over its leverage."""
        miss = length - self._mean_length - lines.slope * (x - lines.mean_x)
        leverage = 1 / self._fish + (x - lines.mean_x) ** 2 / lines.spread
        return lines.rss + miss**2 / leverage

    def _least_over_k(self, rss_of: Callable[[_Lines], np.ndarray]) -> float:
        """The total when each group takes its best K: the best of a grid, which is polished."""
        on_grid = rss_of(self._lines_on_grid)
        groups = np.arange(len(self._fish))
        best = on_grid.argmin(axis=0).clip(1, _RATE_STEPS - 2)
        bracket = [self._log_k_grid[best + step, groups] for step in (-1, 0, 1)]

        def rss_at(log_k: np.ndarray, unfinished: np.ndarray) -> np.ndarray:
            k = np.ones(len(groups))
            k[unfinished] = np.exp(log_k)
            return rss_of(self._lines(k))[unfinished]

        polished = find_minimum(rss_at, bracket, args=(groups,), tolerances={"xatol": _TOLERANCE})
        # A best point at the end of the grid has no bracket, and stands as it is.
        return np.fmin(polished.f_x, on_grid.min(axis=0)).sum()

    def _lines(self, k: np.ndarray) -> _Lines:
        group = self._sums.group
        x = -np.expm1(-k[group] * (self._sums.age - self._youngest[group]))
        mean_x = self._total(x) / self._fish

        dx = x - mean_x[group]
        dy = self._sums.mean - self._mean_length[group]
        spread = self._total(dx**2)
        slope = self._total(dx * dy) / spread
        return _Lines(k, mean_x, spread, slope, rss=self._total((dy - slope[group] * dx) ** 2))

    def _total(self, of_ages: np.ndarray) -> np.ndarray:
        """The sum over the fish of each group."""
        return np.bincount(self._sums.group, self._sums.fish * of_ages)
