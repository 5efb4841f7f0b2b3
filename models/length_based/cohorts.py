"""The cohorts in a series of length samples, as the components of a mixture.

A cohort is known by when its mean passes a *reference length*, which the samples show, and not by
its birth, which they do not. Its age here is the time since then.
"""

from math import pi
from typing import NamedTuple

import numpy as np

from ...core.equations import Array, ArrayLibrary, normal_cdf
from ...core.equations.length_based import length_after

# Each component holds the cohorts from one of these to the next, counted from that which last
# passed the reference length. Old cohorts overlap, so several share one. The counts are judgements.
_FIRST_COHORTS = np.array([-3, -2, -1, 0, 1, 2, 3, 4, 5, 7, 11, 19, 35])
_COHORTS_IN = np.diff(_FIRST_COHORTS)
_MIDDLE_COHORT = _FIRST_COHORTS[:-1] + (_COHORTS_IN - 1) / 2
_SOFTNESS = 10  # how sharply numbers begin to fall, and a mean length begins to count
_SHARPNESS = 20  # with which the room for growth ends at L∞

# Fish that are born all year round are stood for by overlapping cohorts, this far apart in K × age.
ALL_YEAR = 0  # in place of a number of cohorts a year
_ALL_YEAR_STEP = 0.2


class Timing(NamedTuple):
    """When cohorts pass the reference length, to within half an interval."""

    per_year: int
    passing: float  # as a time of year


class Curve(NamedTuple):
    """The growth of all the cohorts. Each value has axes of one for samples and components."""

    linf: Array
    k: Array
    cv: Array
    birth_sd: Array


class Cohorts:
    """The `ages` of the components in each sample, and the `year_class` that each belongs to."""

    def __init__(self, times: np.ndarray, timing: Timing) -> None:
        """With births `ALL_YEAR`, the `ages` are times K."""
        self.cohorts_in = _COHORTS_IN.astype(float)
        passed, since = np.divmod((times - timing.passing) * timing.per_year, 1)
        self.interval = _ALL_YEAR_STEP if timing.per_year == ALL_YEAR else 1 / timing.per_year
        self.ages = (since[:, None] + _MIDDLE_COHORT) * self.interval

        # Where several cohorts share a component, it takes the effects of none.
        is_single = _COHORTS_IN == 1
        born = passed[:, None] - _FIRST_COHORTS[:-1][is_single]
        classes, of_single = np.unique(born, return_inverse=True)
        self.count = len(classes)
        self.year_class = np.full(self.ages.shape, self.count)
        self.year_class[:, is_single] = of_single.reshape(born.shape)

    def effects(self, by_class: Array, year_class: Array, xp: ArrayLibrary) -> Array:
        """An effect of each year class, by (…, sample, component)."""
        return xp.concatenate([by_class, 0 * by_class[..., :1]], -1)[..., year_class]


def waves(times: np.ndarray) -> np.ndarray:
    """By (wave, time). With the weights C cos 2πts and C sin 2πts, they add up to the season's part
    of `growth_time`."""
    return np.array([np.sin(2 * pi * times), -np.cos(2 * pi * times)]) / (2 * pi)


def surviving(ages: Array, k: Array, decline_over_k: Array, xp: ArrayLibrary) -> Array:
    """Numbers fall from the reference length on. Before it, selectivity stands for all change."""
    return xp.exp(-decline_over_k * xp.softplus(_SOFTNESS * k * ages) / _SOFTNESS)


def above_edges(
    edges: Array, ages: Array, reference: Array, curve: Curve, xp: ArrayLibrary
) -> Array:
    """The share of each component that is longer than each edge, along a new last axis."""
    mean = length_after(ages, reference, curve.linf, curve.k, xp)

    # A cohort that is not yet born has a mean below zero, and the SD that it will be born with.
    grown = reference * xp.softplus(_SOFTNESS * mean / reference) / _SOFTNESS
    among_fish = (curve.cv * grown) ** 2

    # An early birth takes no fish past its asymptote, so its effect shrinks to nothing at L∞.
    linf = curve.linf[..., None]
    room_at_edge = linf * xp.softplus(_SHARPNESS * (1 - edges / linf)) / _SHARPNESS
    from_birth_dates = (curve.birth_sd * curve.k) ** 2 * (curve.linf - grown)
    sd = xp.sqrt(among_fish[..., None] + from_birth_dates[..., None] * room_at_edge)
    return normal_cdf((mean[..., None] - edges) / sd, xp)


def in_classes(numbers: Array, above: Array, xp: ArrayLibrary) -> Array:
    """All the components' fish by (…, sample, class), from their shares `above` each lower edge."""
    longer = xp.matmul(numbers[..., None, :], above)[..., 0, :]
    return xp.concatenate([longer[..., :-1] - longer[..., 1:], longer[..., -1:]], -1)
