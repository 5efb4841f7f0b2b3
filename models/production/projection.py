"""The biomass of every posterior draw of a production model, stepped forward a year at a time."""

import numpy as np
import xarray as xr

from ...core.draws import draws_of
from ...core.equations.production import LEAST_SHARE, softened_surplus


class BiomassProjection:
    """It begins in the last year with a catch. F is the catch over the year's first biomass."""

    def __init__(self, draws: xr.Dataset, rng: np.random.Generator) -> None:
        self._rng = rng
        self._r = draws_of(draws["r"])
        self._capacity = draws_of(draws["carrying_capacity"])
        self._shape = draws_of(draws["shape"])
        self._process_sd = draws_of(draws["process_sd"])

        self.year = int(draws["year"][-1]) - 1
        self._biomass = draws_of(draws["biomass"])[:, -1]
        self._f: np.ndarray | None = None  # the fit itself reaches the start of the first year

    def start_next_year(self) -> None:
        """Take the catch, and add the year's production and its noise."""
        self.year += 1
        if self._f is None:
            return
        left = self._available() - self.catch_at(self._f)
        luck = self._rng.lognormal(0, self._process_sd)
        self._biomass = np.maximum(left, LEAST_SHARE * self._capacity) * luck

    def fish_at(self, f: np.ndarray) -> None:
        """Set the harvest rate of this year, and of later years until it is set again."""
        self._f = f

    def catch_at(self, f: np.ndarray, part: str = "") -> np.ndarray:
        """This year's catch in each draw, which is at most the stock and all that it produces."""
        return np.minimum(f * self._biomass, self._available())

    def f_that_takes(self, catch: float | np.ndarray) -> np.ndarray:
        """The harvest rate that takes this catch in each draw, or else all that there is."""
        return np.minimum(catch, self._available()) / self._biomass

    def size(self) -> np.ndarray:
        """The biomass at the start of this year."""
        return self._biomass

    def hold_selectivity(self) -> None:
        """It has none."""

    def recruits(self) -> None:
        """It knows of none."""

    def _available(self) -> np.ndarray:
        produced = softened_surplus(self._biomass / self._capacity, self._r, self._shape)
        return self._biomass + self._capacity * produced
