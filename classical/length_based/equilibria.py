"""LB-SPR's steady stocks: the lengths of the catch, and the eggs, under given fishing."""

from abc import ABC, abstractmethod
from math import ceil
from typing import NamedTuple

import numpy as np

from ...core.equations import normal_cdf
from ...core.equations.length_based import crossing_times, dying_in_classes, ogive

# All are Hordyk's.
_FEWEST_GROUPS = 13
_SDS_OF_LENGTH = 2  # on each side of the mean
_AGES = 101
_LAST_SURVIVORS = 0.01  # of an unfished cohort, at the oldest age
_TRUNCATED_FROM = 0.25  # of L∞


class Species(NamedTuple):
    """What LB-SPR takes as known."""

    linf: float
    m_over_k: float
    maturity: tuple[float, float]
    cv: float
    exponent: float  # the power of length to which eggs are proportional


class Fishing(NamedTuple):
    """What it estimates."""

    l50: float
    l95: float
    f_over_m: float


class Stock(ABC):
    """A species, in equal classes whose `edges` run from about zero to well past L∞."""

    def __init__(self, species: Species, edges: np.ndarray) -> None:
        self.species = species
        self.edges = edges
        self.mids = (edges[1:] + edges[:-1]) / 2
        self.width = edges[1] - edges[0]

    @abstractmethod
    def steady(self, fishing: Fishing) -> tuple[np.ndarray, float]:
        """The catch in each class, and the eggs, of one recruit."""

    def spr(self, fishing: Fishing) -> float:
        return self.steady(fishing)[1] / self.steady(fishing._replace(f_over_m=0))[1]


class GrowthTypeGroups(Stock):
    """Fish differ in their L∞, so that fishing takes the fast growers first."""

    def __init__(self, species: Species, edges: np.ndarray) -> None:
        super().__init__(species, edges)
        sd = species.cv * species.linf
        deviates = np.linspace(-_SDS_OF_LENGTH, _SDS_OF_LENGTH, self._groups(sd))
        asymptotes = species.linf + sd * deviates
        self._recruits = np.exp(-(deviates**2) / 2)
        self._crossing = crossing_times(edges, asymptotes)

        l50, l95 = np.multiply.outer(species.maturity, asymptotes[:, None] / species.linf)
        self._eggs = ogive(self.mids, l50, l95) * self.mids**species.exponent

    def _groups(self, sd: float) -> int:
        # LBSPR adds one unit of length where this adds one class, and so depends on the unit.
        classes_spanned = round(2 * _SDS_OF_LENGTH * sd / self.width, 9)
        return max(_FEWEST_GROUPS, ceil(classes_spanned) + 1)

    def _z_over_k(self, fishing: Fishing) -> np.ndarray:
        # LBSPR's R code takes the selection of the class below.
        selected = ogive(self.mids - self.width, fishing.l50, fishing.l95)
        return self.species.m_over_k * (1 + fishing.f_over_m * selected)

    def steady(self, fishing: Fishing) -> tuple[np.ndarray, float]:
        z_over_k = self._z_over_k(fishing)
        standing = self._recruits[:, None] * dying_in_classes(z_over_k, self._crossing) / z_over_k
        catch = standing.sum(axis=0) * ogive(self.mids, fishing.l50, fishing.l95)
        return catch, float((standing * self._eggs).sum())


class CompiledGroups(GrowthTypeGroups):
    """The same as LBSPR's compiled code has it, which that package uses unless told otherwise."""

    def _groups(self, sd: float) -> int:
        return _FEWEST_GROUPS

    def _z_over_k(self, fishing: Fishing) -> np.ndarray:
        selected = ogive(self.edges[:-1], fishing.l50, fishing.l95)
        natural = np.arange(len(selected)) > 0
        return self.species.m_over_k * (natural + np.maximum(fishing.f_over_m * selected, 1e-300))


class ByAge(Stock):
    """Length is normal at each age, however hard the fishing."""

    def __init__(self, species: Species, edges: np.ndarray) -> None:
        super().__init__(species, edges)
        self._relative = 1 - _LAST_SURVIVORS ** (np.linspace(0, 1, _AGES) / species.m_over_k)
        mean = species.linf * self._relative[1:, None]
        sd = species.cv * mean

        below = normal_cdf((edges[1:-1] - mean) / sd)
        key = np.diff(below, prepend=0, append=1, axis=1)
        is_far = np.abs(self.mids - mean) >= _SDS_OF_LENGTH * sd
        key[is_far & (mean > _TRUNCATED_FROM * species.linf)] = 0
        newborn = np.arange(len(self.mids)) == 0
        self._key = np.vstack([newborn, key])
        self._eggs = (
            self._key @ ogive(self.mids, *species.maturity) * self._relative**species.exponent
        )

    def steady(self, fishing: Fishing) -> tuple[np.ndarray, float]:
        selected = ogive(self.mids, fishing.l50, fishing.l95)
        mean_so_far = np.cumsum(self._key @ selected) / np.arange(1, _AGES + 1)
        z_over_k = self.species.m_over_k * (1 + fishing.f_over_m * mean_so_far)
        alive = (1 - self._relative) ** z_over_k
        return alive @ self._key * selected, float(alive @ self._eggs)
