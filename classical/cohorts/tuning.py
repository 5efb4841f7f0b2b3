"""What a tuned VPA minimises: the misfit of its indices, and any penalty on the last year's F."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.choices import TuningObjective
from ...core.index_series import Series
from ..many_searches import Misfit
from .back_calculation import BackCalculation, Stock, without_float_warnings

# For a selectivity that must equal its own recent mean. Both are judgements.
_MOST_UPDATES = 1000
_SETTLED = 1e-13


class Index(NamedTuple):
    """A series, and how it enters the objective."""

    series: Series
    weight: float
    power: float | None  # None if it is estimated
    sd_group: int  # under a likelihood, the series of one group share an SD


class IndexFit(NamedTuple):
    """log index = log_q + power × log(what it measures) + residuals."""

    log_q: np.ndarray
    power: np.ndarray
    residuals: np.ndarray


class Ridge(NamedTuple):
    """The penalty is Σ by_age × (F − target)² over the ages below the oldest, in the last year."""

    strength: float
    by_age: np.ndarray
    towards_recent_f: bool  # or else the target is zero


class Tuning(NamedTuple):
    """A tuned VPA's problem. Its parameters are log F at the ages below the oldest, or one log F.

    `m` reaches a year past the catches if an index does.
    """

    calculation: BackCalculation
    m: np.ndarray
    indices: Sequence[Index]
    objective: TuningObjective
    ridge: Ridge
    recent_years: int
    selectivity: np.ndarray | None  # by age, or None if each age has its own F
    updates_selectivity: bool

    @property
    def searched(self) -> np.ndarray:
        """The ages whose F is searched for. With no catch, an age has F = 0 or an unknown N."""
        last_catch = self.calculation.catch[..., -1, :].reshape(-1, self.m.shape[1])[0]
        is_caught = last_catch[:-1] > 0
        is_caught[-1] |= last_catch[-1] > 0
        return np.flatnonzero(is_caught)

    @property
    def size(self) -> int:
        return len(self.searched) if self.selectivity is None else 1

    def last_f(self, parameters: np.ndarray) -> np.ndarray:
        """The last year's F by (…, age)."""
        if self.selectivity is None:
            f = np.zeros((*parameters.shape[:-1], self.m.shape[1] - 1))
            f[..., self.searched] = np.exp(parameters)
            return self.with_oldest(f)

        level = np.exp(parameters)
        selectivity = self.selectivity
        recent = self.calculation.last(self.recent_years + 1)
        for _ in range(_MOST_UPDATES if self.updates_selectivity else 0):
            f = recent.stock(self.with_oldest(level * selectivity[..., :-1])).f[..., :-1, :]
            before = selectivity
            selectivity = _to_peak_of_one(_mean_of_known(_to_peak_of_one(f)))
            if not (np.abs(selectivity - before) > _SETTLED).any():
                break
        return self.with_oldest(level * selectivity[..., :-1])

    def with_oldest(self, younger: np.ndarray) -> np.ndarray:
        oldest = self.calculation.oldest_ratio * younger[..., -1:]
        return np.concatenate([younger, oldest], -1)

    def stock(self, last_f: np.ndarray, first_row: int = 0) -> Stock:
        """The stock from a year on, as far as the catches can be worked back."""
        caught_years = len(self.calculation.m)
        return self.with_index_year(self.calculation.last(caught_years - first_row).stock(last_f))

    def with_index_year(self, stock: Stock) -> Stock:
        """The stock with any year past the catches, which has survivors under the last F."""
        if len(self.m) == len(self.calculation.m):
            return stock

        abundance, f = stock
        left = abundance[..., -1:, :] * np.exp(-f[..., -1:, :] - self.calculation.m[-1])
        older = self.calculation.a_year_older(left)
        return Stock(
            np.concatenate([abundance, older], -2), np.concatenate([f, f[..., -1:, :]], -2)
        )

    @without_float_warnings
    def misfit(self, last_f: np.ndarray, log_indices: Sequence[np.ndarray]) -> Misfit:
        """The objective, with its penalty. Each series' `log_indices` are by (…, value)."""
        # Years before the first index play no part, and are not worked out.
        first_needed = max(len(self.calculation.m) - self.recent_years - 1, 0)
        first_row = min(first_needed, *(index.series.rows.min() for index in self.indices))
        stock = self.stock(last_f, first_row)
        fits = self.fits(stock, log_indices, first_row)

        share = 1 - self.ridge.strength
        total: np.ndarray | float = 0.0
        weights = []
        for index, fit, variance in zip(self.indices, fits, self.variances(fits), strict=True):
            squares = fit.residuals**2
            weight = share * index.weight * np.ones(squares.shape)
            if self.objective == "likelihood":
                weight = weight / (2 * variance[..., None])
                constant = squares.shape[-1] * np.log(2 * np.pi * variance) / 2
                total = total + share * index.weight * constant
            total = total + (weight * squares).sum(-1)
            weights.append(weight)

        departures = self._departures(last_f, stock, first_row)
        penalties = self.ridge.strength * self.ridge.by_age * np.ones(departures.shape)
        return Misfit(
            total + (penalties * departures**2).sum(-1),
            np.concatenate([*(fit.residuals for fit in fits), departures], -1),
            np.concatenate([*weights, penalties], -1),
        )

    @without_float_warnings
    def fits(
        self, stock: Stock, log_indices: Sequence[np.ndarray], first_row: int = 0
    ) -> list[IndexFit]:
        """Each series' regression on the stock."""
        fits = []
        for index, log_index in zip(self.indices, log_indices, strict=True):
            series = index.series._replace(rows=index.series.rows - first_row)
            log_size = np.log(series.measured(*stock, self.m[first_row:]))

            power = np.asarray(index.power)
            if index.power is None:
                centred = log_size - log_size.mean(-1, keepdims=True)
                power = (centred * log_index).sum(-1) / (centred**2).sum(-1)

            differences = log_index - power[..., None] * log_size
            log_q = differences.mean(-1)
            fits.append(IndexFit(log_q, power, differences - log_q[..., None]))
        return fits

    def variances(self, fits: Sequence[IndexFit]) -> list[np.ndarray]:
        """The mean square of the residuals in each series' group."""
        groups: dict[int, list[np.ndarray]] = {}
        for index, fit in zip(self.indices, fits, strict=True):
            groups.setdefault(index.sd_group, []).append(fit.residuals)
        pooled = {group: (np.concatenate(it, -1) ** 2).mean(-1) for group, it in groups.items()}
        return [pooled[index.sd_group] for index in self.indices]

    def _departures(self, last_f: np.ndarray, stock: Stock, first_row: int) -> np.ndarray:
        """F less its target, at each age below the oldest."""
        if not self.ridge.towards_recent_f:
            return last_f[..., :-1]
        last_row = len(self.calculation.m) - 1 - first_row
        recent = stock.f[..., max(last_row - self.recent_years, 0) : last_row, :]
        return (last_f - _mean_of_known(recent))[..., :-1]


@without_float_warnings
def _mean_of_known(f: np.ndarray) -> np.ndarray:
    """The mean over the years of (…, year, age), or zero for an age that has no F."""
    return np.nansum(f, axis=-2) / np.maximum(np.isfinite(f).sum(axis=-2), 1)


@without_float_warnings
def _to_peak_of_one(f: np.ndarray) -> np.ndarray:
    return f / np.fmax.reduce(f, axis=-1, keepdims=True)
