"""The recruits of a projection: by the assessment's own process, typical, or from curves."""

from typing import Protocol

import numpy as np
import xarray as xr

from ...core.draws import draws_of
from ..recruitment.mixture import CurveDraws


class FutureRecruits(Protocol):
    def after(
        self, last_recruits: np.ndarray, ssb: list[np.ndarray], rng: np.random.Generator
    ) -> np.ndarray:
        """The next recruits of each draw. `ssb` is by year, and ends with the year they join in."""


class AsInThePast:
    """Log recruitment goes on as the AR(1) series or random walk that was fitted."""

    def __init__(self, draws: xr.DataTree) -> None:
        self._log_typical = np.log(draws_of(draws["recruits_typical"]))
        self._sd = draws_of(draws["recruit_sd"])
        self._correlation: np.ndarray | float = 1.0  # that of a random walk
        if "recruit_correlation" in draws:
            self._correlation = draws_of(draws["recruit_correlation"])

    def after(
        self, last_recruits: np.ndarray, ssb: list[np.ndarray], rng: np.random.Generator
    ) -> np.ndarray:
        departure = np.log(last_recruits) - self._log_typical
        return rng.lognormal(self._log_typical + self._correlation * departure, self._sd)


class Typical:
    """Every year has the geometric mean of the `past` recruits, as is usual for point estimates."""

    def __init__(self, past: np.ndarray) -> None:
        self.number = float(np.exp(np.log(past[past > 0]).mean()))

    def after(
        self, last_recruits: np.ndarray, ssb: list[np.ndarray], rng: np.random.Generator
    ) -> np.ndarray:
        return np.full(last_recruits.shape, self.number)


class FromCurves:
    """Recruits come from the spawners of `age` years before, and luck comes in runs."""

    def __init__(self, curves: CurveDraws, age: int) -> None:
        self._curves = curves
        self._age = age

    def after(
        self, last_recruits: np.ndarray, ssb: list[np.ndarray], rng: np.random.Generator
    ) -> np.ndarray:
        curves = self._curves
        with np.errstate(all="ignore"):  # a stock may have died out
            last_luck = np.log(last_recruits / curves.median_recruits(ssb[-2 - self._age]))
        lasting = curves.rho * np.where(np.isfinite(last_luck), last_luck, 0)
        luck = rng.lognormal(lasting, curves.sigma * np.sqrt(1 - curves.rho**2))
        return curves.median_recruits(ssb[-1 - self._age]) * luck
