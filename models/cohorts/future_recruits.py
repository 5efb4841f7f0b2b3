"""Recruits for a projection, in place of those of the fit's own part: typical, or from curves."""

from typing import NamedTuple, Self

import numpy as np

from ..population import Future
from ..recruitment.mixture import CurveDraws


class Typical(NamedTuple):
    """Every year has the same number, as is usual for point estimates."""

    number: np.ndarray

    @classmethod
    @np.errstate(divide="ignore", invalid="ignore")
    def of(cls, past: np.ndarray) -> Self:
        """The geometric mean of the past recruits, by (…, year), that are known."""
        is_known = past > 0
        return cls(np.exp(np.where(is_known, np.log(past), 0).sum(-1) / is_known.sum(-1)))

    def step(self, future: Future, last_recruits: np.ndarray) -> np.ndarray:
        return np.broadcast_to(self.number, last_recruits.shape)


class FromCurves(NamedTuple):
    """Recruits come from the spawners of `age` years before, and luck comes in runs.

    Nothing is known of a curve beyond the `largest` SSB of each draw, so there it is held level.
    """

    curves: CurveDraws
    age: int
    largest: np.ndarray

    def of_draws(self, rows: np.ndarray) -> "FromCurves":
        return FromCurves(
            CurveDraws(*(it[rows] for it in self.curves)), self.age, self.largest[rows]
        )

    def step(self, future: Future, last_recruits: np.ndarray) -> np.ndarray:
        curves = self.curves
        with np.errstate(all="ignore"):  # a stock may have died out
            last_luck = np.log(last_recruits / self._median(future.sizes[-2 - self.age]))
        lasting = curves.rho * np.where(np.isfinite(last_luck), last_luck, 0)
        luck = future.rng.lognormal(lasting, curves.sigma * np.sqrt(1 - curves.rho**2))
        return self._median(future.sizes[-1 - self.age]) * luck

    def _median(self, ssb: np.ndarray) -> np.ndarray:
        return self.curves.median_recruits(np.minimum(ssb, self.largest))
