"""Yield and spawning per recruit, and the reference points on them, for many draws at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

import numpy as np

from . import Array
from .cohorts import caught_share
from .growth import GrowthCurve

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_PANELS = np.r_[0, np.geomspace(0.004, 50, 10)]  # in units of 1/M
_SEARCH = np.geomspace(1e-4, 200, 22)  # in units of M


class PerRecruit(ABC):
    """Every array has a first axis of draws, as has each F given to a method."""

    scale: np.ndarray
    spawns: bool

    @abstractmethod
    def harvest(self, f: Array) -> Array: ...

    @abstractmethod
    def slope(self, f: Array) -> Array: ...

    @abstractmethod
    def spawning(self, f: Array) -> Array: ...

    @abstractmethod
    def centroid(self, f: Array) -> Array: ...

    def reference_points(self, spr: float) -> dict[str, np.ndarray]:
        """A point that no F reaches is infinite, and what is measured at it is NaN."""
        zero = np.zeros(len(self.scale))
        initial, fmax = self.slope(zero), self._first_root(self.slope)
        at_peak = np.where(np.isfinite(fmax), fmax, np.nan)
        points = {"fmax": fmax, "f01": self._first_root(lambda f: self.slope(f) - 0.1 * initial)}
        with np.errstate(invalid="ignore"):
            points |= {"centroid_age": self.centroid(at_peak), "max_yield": self.harvest(at_peak)}
        if self.spawns:
            unfished = self.spawning(zero)
            points["f_spr"] = self._first_root(lambda f: self.spawning(f) - spr * unfished)
        return points

    def _first_root(self, falling: Callable[[Array], Array]) -> np.ndarray:
        # Below this, a slope is rounding error on a curve that has flattened out.
        noise = 1e-12 * np.abs(falling(0 * self.scale))
        below = np.array([falling(multiple * self.scale) < -noise for multiple in _SEARCH])
        first = below.argmax(axis=0)
        low, width = np.r_[0, _SEARCH][first], np.diff(np.r_[0, _SEARCH])[first]
        for _ in range(32):
            width = width / 2
            low = low + width * (falling((low + width) * self.scale) > 0)
        return np.where(below.any(axis=0), (low + width / 2) * self.scale, np.inf)


class ByCurve(PerRecruit):
    """Knife-edge selection, with weight = winf × (length/L∞)^exponent and no oldest age."""

    def __init__(
        self,
        curve: GrowthCurve,
        p: Mapping[str, Array],
        m: Array,
        winf: Array,
        exponent: float,
        age_recruit: float,
        age_capture: float,
        age_mature: float | None,
    ) -> None:
        self.scale, self.spawns = m, age_mature is not None
        p, m = {name: value[:, None] for name, value in p.items()}, m[:, None]
        born = p["t0"] if curve.zero_at_t0 else 0 * m
        # Panels end wherever the integrand has a kink.
        kinks = [age_recruit, age_capture, age_mature or 0, p.get("tm", 0)]
        edges = np.hstack(
            [np.maximum(born, age_capture) + _PANELS / m, *(k + 0 * m for k in kinks)]
        )
        edges = np.sort(np.maximum(edges, np.maximum(born, age_recruit)), axis=1)
        half = np.diff(edges)[..., None] / 2
        self._age = (edges[:, :-1, None] + half * (_NODES + 1)).reshape(len(m), -1)
        size = np.maximum(curve.mean_length(self._age, p) / p["linf"], 0)
        weight = np.reshape(winf, (-1, 1)) * size**exponent * (half * _WEIGHTS).reshape(len(m), -1)
        unfished = weight * np.exp(-m * (self._age - age_recruit))
        self._fished_for = np.maximum(self._age - age_capture, 0)
        self._exposed = unfished * (self._age > age_capture)
        self._mature = unfished * (self._age > (age_mature or 0))

    def _left(self, f: Array) -> Array:
        return np.exp(-f[:, None] * self._fished_for)

    def harvest(self, f: Array) -> Array:
        return f * (self._exposed * self._left(f)).sum(1)

    def slope(self, f: Array) -> Array:
        return (self._exposed * self._left(f) * (1 - f[:, None] * self._fished_for)).sum(1)

    def spawning(self, f: Array) -> Array:
        return (self._mature * self._left(f)).sum(1)

    def centroid(self, f: Array) -> Array:
        biomass = self._exposed * self._left(f)
        return (biomass * self._age).sum(1) / biomass.sum(1)


class ByAge(PerRecruit):
    """Yearly steps through a schedule. `m` has a row for each draw."""

    def __init__(
        self,
        ages: np.ndarray,
        weight: Array,
        selectivity: Array,
        m: Array,
        spawning_weight: Array | None,
        plus_group: bool,
        equation: str = "baranov",
    ) -> None:
        self._ages, self._weight, self._selectivity, self._m = ages, weight, selectivity, m
        self._spawning_weight, self._plus_group, self._equation = (
            spawning_weight,
            plus_group,
            equation,
        )
        self.scale = m.mean(axis=1) / np.max(selectivity, axis=-1)
        self.spawns = spawning_weight is not None

    def survivorship(self, f: Array) -> Array:
        z = self._m + f[:, None] * self._selectivity
        alive = np.exp(z - np.cumsum(z, axis=1))
        if self._plus_group:
            alive[:, -1] /= 1 - np.exp(-z[:, -1])
        return alive

    def _by_age(self, f: Array) -> Array:
        share = caught_share(f[:, None] * self._selectivity, self._m, self._equation)
        return self.survivorship(f) * share * self._weight

    def harvest(self, f: Array) -> Array:
        return self._by_age(f).sum(1)

    def slope(self, f: Array) -> Array:
        return self.harvest(f + 1e-30j).imag * 1e30  # the complex step is exact

    def spawning(self, f: Array) -> Array:
        return (self.survivorship(f) * self._spawning_weight).sum(1)

    def centroid(self, f: Array) -> Array:
        return self._by_age(f) @ self._ages / self.harvest(f)
