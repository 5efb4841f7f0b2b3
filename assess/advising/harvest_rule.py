"""A rule that sets F from the size of the stock, and the years of a stock that is fished by it."""

from collections import defaultdict
from typing import NamedTuple, Protocol

import numpy as np

from ...core.constants import HIGHEST_PROJECTED_F
from .stock import Projection, Stock

# The error in the log F that advice leads to, as ICES's EqSim has it unless more is known.
_USUAL_ERROR_SD = 0.212
_ERROR_PERSISTENCE = 0.423


class HarvestRule(NamedTuple):
    """F = target × min(1, size / trigger), with a target and a trigger for each draw or for all."""

    target: np.ndarray | float
    trigger: np.ndarray | float = 0.0

    def f_at(self, size: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.target * np.where(size < self.trigger, size / self.trigger, 1)


class Manager(Protocol):
    """Sets each year's F, from what it has seen of the years before."""

    def observe(self, truth: Projection, f: np.ndarray) -> None:
        """See a year that has been fished at this F."""

    def f_for(self, truth: Projection) -> np.ndarray:
        """The F that its decision leads to, in the year that has just begun."""


class ShortCut:
    """Stands in for a yearly assessment. It sees last year's stock, with an error that lasts.

    A stock that is taken to be larger than it is gets a higher F from the rule, and a catch that
    needs a higher F again.
    """

    def __init__(self, rule: HarvestRule, error_sd: float, rng: np.random.Generator) -> None:
        self._rule = rule
        self._sd = error_sd
        self._rng = rng
        self._error: np.ndarray | None = None

    def observe(self, truth: Projection, f: np.ndarray) -> None:
        self._last_size = truth.size()

    def f_for(self, truth: Projection) -> np.ndarray:
        error = self._rng.normal(0, self._sd, len(self._last_size))
        if self._error is not None:
            error = _ERROR_PERSISTENCE * self._error + np.sqrt(1 - _ERROR_PERSISTENCE**2) * error
        self._error = error

        intended = self._rule.f_at(self._last_size * np.exp(error))
        return np.minimum(intended * np.exp(error), HIGHEST_PROJECTED_F)


def error_sd_of(stock: Stock) -> float:
    """The usual error, or that of the stock's last log F if it is less well known than that."""
    last_f = stock.f[:, -1] / (stock.fmsy if stock.is_relative else 1)
    return max(_USUAL_ERROR_SD, float(np.log(last_f).std()) if last_f.all() else 0)


class History:
    """Each year's `size`, `catch`, `landings`, `f` and any `recruits`, as a stock is fished."""

    def __init__(self, projection: Projection, last_f: np.ndarray) -> None:
        self.projection = projection
        self.last_f = last_f
        self.years: list[int] = []
        self._yearly: dict[str, list[np.ndarray]] = defaultdict(list)

    def fish_at(self, f: np.ndarray) -> None:
        """Fish the year that has just begun."""
        projection = self.projection
        projection.fish_at(f)
        self.last_f = f
        self.years.append(projection.year)

        self._yearly["size"].append(projection.size())
        self._yearly["catch"].append(projection.catch_at(f))
        self._yearly["landings"].append(projection.catch_at(f, "landings"))
        self._yearly["f"].append(f)
        if (recruits := projection.recruits()) is not None:
            self._yearly["recruits"].append(recruits)

    def follow(self, manager: Manager, years: int) -> None:
        for _ in range(years):
            manager.observe(self.projection, self.last_f)
            self.projection.start_next_year()
            self.fish_at(manager.f_for(self.projection))

    def draws(self) -> dict[str, np.ndarray]:
        """By (draw, year)."""
        return {name: np.column_stack(years) for name, years in self._yearly.items()}
