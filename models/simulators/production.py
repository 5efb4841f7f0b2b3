"""Simulated stocks that are known only by their catch and an index."""

from typing import NamedTuple

import numpy as np

from ...core import CatchAndIndex
from ...core.equations.production import LEAST_SHARE
from . import NOTES
from .recruitment import in_runs


class Productivity(NamedTuple):
    r: float
    capacity: float
    shape: float

    def grown(self, biomass: float) -> float:
        """The stock a year later, if nothing were caught."""
        share = biomass / self.capacity
        if abs(self.shape - 1) < 1e-8:
            rate = -self.r * np.log(share)
        else:
            rate = self.r / (self.shape - 1) * (1 - share ** (self.shape - 1))
        return biomass * (1 + rate if rate > 0 else np.exp(rate))

    def after(self, biomass: float, catch: float, luck: float) -> float:
        return max(self.grown(biomass) - catch, LEAST_SHARE * self.capacity) * np.exp(luck)


def under_catches(
    stock: Productivity, first_biomass: float, catch: np.ndarray, luck: np.ndarray
) -> np.ndarray:
    """The biomass at the start of each year, and after the last."""
    biomass = [first_biomass]
    for taken, good_year in zip(catch, luck, strict=True):
        biomass.append(stock.after(biomass[-1], taken, good_year))
    return np.array(biomass)


def under_harvest_rates(
    stock: Productivity, first_biomass: float, rates: np.ndarray, luck: np.ndarray
) -> np.ndarray:
    """The same, when each year takes a share of the stock."""
    biomass = [first_biomass]
    for rate, good_year in zip(rates, luck, strict=True):
        biomass.append(stock.after(biomass[-1], rate * biomass[-1], good_year))
    return np.array(biomass)


def surveyed(
    rng: np.random.Generator,
    design: CatchAndIndex,
    biomass: np.ndarray,
    catchability: np.ndarray,
    sd: np.ndarray,
    persistence: np.ndarray,
    creep: np.ndarray,
) -> CatchAndIndex:
    """The design's catches, with new values of each index wherever it has one.

    The catchability is that of the middle of an index's years.
    """
    indices = {}
    for number, (name, planned) in enumerate(design.index.items()):
        seen = biomass + design.timing[name] * np.diff(biomass, append=biomass[-1])
        since_middle = design.years - design.years[np.isfinite(planned)].mean()
        q = catchability[number] * np.exp(creep[number] * since_middle)
        errors = in_runs(rng, len(biomass), 1.0, persistence[number])
        errors *= np.hypot(sd[number], design.log_sd[name])
        indices[name] = np.where(np.isnan(planned), np.nan, q * seen * np.exp(errors))
    return design._with(index=indices, notes=NOTES)
