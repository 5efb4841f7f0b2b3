"""The likelihood of a stock that follows its production curve exactly, and its peak."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution, minimize

from ...core import CatchAndIndex
from ...core.equations.production import HIGHEST_R, LEAST_SHARE, during_year, next_share, surplus
from ..many_searches import Misfit, minimise

# The range that is searched. At a shape of 0 there is no MSY, and the others are judgements.
_RANGES = {
    "r": (0.001, HIGHEST_R),
    "carrying_capacity": (0.5, 1000),  # times the largest catch
    "initial_depletion": (0.02, 2),
    "shape": (0.1, 8),
}
_NEAR_A_LIMIT = 0.01  # on the log scale
_FEWEST_FOR_OWN_SD = 6  # a shorter series could be fitted exactly, and so given all the weight
_LEAST_VARIANCE = 1e-16  # so that data without noise have a likelihood
_DIES_OUT = 1e6  # the objective for a stock that cannot supply its catches
_SEARCH_SEED = 0  # the search ends at the same peak whatever this is, but not in the same digits
_POLISHES = 2  # the simplex is restarted, since it can stall on a ridge

# For a search from last year's peak, in a simulation. All are judgements, on the log scale.
_ENLARGEMENT = 0.05
_MOST_ENLARGEMENTS = 60
_ROUGH_TOLERANCE = 1e-3

Parameters = dict[str, np.ndarray]


class Fitted(NamedTuple):
    """The stock at some parameters, which may have any leading axes."""

    biomass: np.ndarray  # at the start of each year
    log_catchability: np.ndarray  # by index
    residuals: np.ndarray  # of all the log indices, end to end
    sigma: np.ndarray  # by index
    nll: np.ndarray


class Problem:
    """The fit of one form to one stock. Any parameter that is not `fixed` is searched for."""

    def __init__(self, data: CatchAndIndex, fixed: dict[str, float]) -> None:
        self._catch = data.catch
        self._fixed = fixed
        self.free = [name for name in _RANGES if name not in fixed]

        table = usable_indices(data)
        self.series, self._place = np.nonzero(np.isfinite(table))
        self._timing = timing_of(data)[self.series]
        self._next = self._place + (self._timing > 0)
        self._log_index = np.log(table[self.series, self._place])
        self._members = np.arange(len(table)) == self.series[:, None]
        self._counts = self._members.sum(axis=0)

        scales = {"carrying_capacity": data.catch.max()}
        self._limits = np.log([np.multiply(_RANGES[it], scales.get(it, 1)) for it in self.free])

    def parameters(self, logs: np.ndarray) -> Parameters:
        """All of them, from the logarithms of the free ones, which are on the first axis."""
        fixed = {name: np.full(logs.shape[1:], value) for name, value in self._fixed.items()}
        return fixed | dict(zip(self.free, np.exp(logs), strict=True))

    def fitted(self, logs: np.ndarray) -> Fitted:
        return self._fitted(logs, self._catch, self._log_index)

    def _fitted(self, logs: np.ndarray, catches: np.ndarray, log_index: np.ndarray) -> Fitted:
        """The years of `catches` are on their first axis, and those of `log_index` on its last."""
        given = self.parameters(logs)
        capacity = given["carrying_capacity"]
        shares = [given["initial_depletion"]]
        for catch in catches:
            produced = surplus(shares[-1], given["r"], given["shape"])
            shares.append(next_share(shares[-1], produced, catch / capacity))
        share = np.stack(shares, axis=-1)
        biomass = share * capacity[..., None]

        seen = during_year(biomass[..., self._place], biomass[..., self._next], self._timing)
        log_ratio = log_index - np.log(seen)
        log_catchability = log_ratio @ self._members / self._counts
        residuals = log_ratio - log_catchability[..., self.series]

        variance = residuals**2 @ self._members / self._counts
        if self._counts.min() < _FEWEST_FOR_OWN_SD:
            variance = 0 * variance + (residuals**2).mean(axis=-1, keepdims=True)
        variance = variance + _LEAST_VARIANCE
        nll = (np.log(2 * np.pi * variance) + 1) @ self._counts / 2

        # The more years that a stock lasts, the nearer it is to one that survives.
        years_dead = (share <= LEAST_SHARE).sum(axis=-1)
        nll = np.where(years_dead > 0, _DIES_OUT + years_dead, nll)
        return Fitted(biomass, log_catchability, residuals, np.sqrt(variance), nll)

    def best(self) -> np.ndarray:
        """The logarithms of the free parameters at the greatest likelihood."""
        # r and K lie on a narrow ridge beside a cliff, which defeats a search by gradients.
        found = differential_evolution(
            lambda logs: self.fitted(logs).nll,
            self._limits,
            strategy="rand1bin",
            popsize=30,
            recombination=0.95,
            maxiter=300,
            tol=0,
            atol=1e-7,
            rng=_SEARCH_SEED,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        logs = found.x
        for _ in range(_POLISHES):
            logs = minimize(
                lambda logs: float(self.fitted(logs).nll),
                logs,
                method="Nelder-Mead",
                bounds=self._limits,
                options={"xatol": 1e-6, "fatol": 1e-11, "maxfev": 400},
            ).x
        return logs

    def best_of_each(
        self, catches: np.ndarray, indices: np.ndarray, starts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nearest peak for many stocks with this one's years: its logs, biomass and soundness.

        Every array has the stocks on its first axis. A start that cannot supply its catches is
        given a larger K until it can.
        """
        log_index = np.log(indices[:, self.series, self._place])

        def misfit_at(points: np.ndarray, searches: np.ndarray) -> Misfit:
            own_data = (catches[searches].T[..., None], log_index[searches, None])
            fitted = self._fitted(np.moveaxis(points, -1, 0), *own_data)
            weights = 1 / (2 * fitted.sigma[..., self.series] ** 2)
            return Misfit(fitted.nll, fitted.residuals, weights)

        starts = starts.copy()
        for _ in range(_MOST_ENLARGEMENTS):
            dies_out = self._fitted(starts.T, catches.T, log_index).nll >= _DIES_OUT
            if not dies_out.any():
                break
            starts[dies_out, self.free.index("carrying_capacity")] += _ENLARGEMENT

        lowest, highest = self._limits.T
        starts = np.clip(starts, lowest, highest)
        logs = minimise(misfit_at, starts, (lowest, highest), _ROUGH_TOLERANCE).points
        fitted = self._fitted(logs.T, catches.T, log_index)
        is_inside = np.array([not self.at_a_limit(own) for own in logs])
        return logs, fitted.biomass, is_inside & (fitted.nll < _DIES_OUT)

    def at_a_limit(self, logs: np.ndarray) -> list[str]:
        """The parameters that have run to an end of their range."""
        is_near = (np.abs(logs[:, None] - self._limits) < _NEAR_A_LIMIT).any(axis=1)
        return [name for name, near in zip(self.free, is_near, strict=True) if near]


def timing_of(data: CatchAndIndex) -> np.ndarray:
    """The share of the year that has passed when each index is taken."""
    return np.array(list(data.timing.values()))


def usable_indices(data: CatchAndIndex) -> np.ndarray:
    """The indices by (series, year). One taken during a year needs that year's catch."""
    table = np.array(list(data.index.values()))
    table[timing_of(data) > 0, -1] = np.nan
    return table
