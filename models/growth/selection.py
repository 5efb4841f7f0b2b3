"""Gear that misses small fish, and what that does to the lengths of each age."""

from math import ceil, pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ...core import InputError, LengthAtAge
from ...core.equations import NUMPY, Array, ArrayLibrary, normal_cdf
from ...core.errors import require_positive
from ...core.readers.length_classes import measuring_unit
from ...core.spelling import option
from ..engine import laws, likelihoods
from ..engine.likelihoods import TINY

_ROUNDING_SLACK = 1e-6  # of the unit of measurement, so that 2.3 counts as 23 tenths


class Selection(NamedTuple):
    """A fish of size x is kept with the chance Φ((x − middle) / width).

    A width of zero is a knife-edge. Size is length or, if the error is lognormal, its logarithm.
    """

    middle: Array
    width: Array

    def log_share_kept(self, mean: Array, sd: Array, xp: ArrayLibrary) -> Array:
        """Of the fish of an age, whose sizes are normal."""
        return xp.log(normal_cdf(self._deviate(mean, sd, xp), xp) + TINY)

    def moments_of_kept(self, mean: Array, sd: Array, xp: ArrayLibrary) -> tuple[Array, Array]:
        """The mean and variance of the sizes that are kept."""
        deviate = self._deviate(mean, sd, xp)
        mills = xp.exp(-(deviate**2) / 2) / sqrt(2 * pi) / (normal_cdf(deviate, xp) + TINY)
        sharpness = sd**2 / (sd**2 + self.width**2)
        kept_mean = mean + sd * xp.sqrt(sharpness) * mills
        return kept_mean, sd**2 * (1 - sharpness * mills * (mills + deviate))

    def chance_at(self, size: Array, xp: ArrayLibrary = NUMPY) -> Array:
        """That a fish of each size is kept."""
        if self.width == 0:
            return xp.where(size >= self.middle, 1.0, 0.0)
        return normal_cdf((size - self.middle) / self.width, xp)

    def law(self, lengths: np.ndarray, mean: Array, sd: Array, is_logged: bool) -> laws.Law:
        """Of the lengths of fish that were kept."""

        def density(length: Array, xp: ArrayLibrary, mu: Array, sigma: Array) -> Array:
            size = xp.log(length) if is_logged else length
            unselected = likelihoods.normal(size, mu, sigma, xp)
            if is_logged:
                unselected = unselected - size
            chance = xp.log(self.chance_at(size, xp) + TINY)
            return unselected + chance - self.log_share_kept(mu, sigma, xp)

        def draw(rng: np.random.Generator, mu: np.ndarray, sigma: np.ndarray) -> np.ndarray:
            # A fish's size less the size that would just be kept is normal, and is cut off at zero.
            share_kept = ndtr(self._deviate(mu, sigma, NUMPY))
            margin = -ndtri(np.maximum(share_kept * rng.random(mu.shape), TINY))
            tie = sigma / np.sqrt(sigma**2 + self.width**2)
            apart = np.sqrt(np.maximum(1 - tie**2, 0)) * rng.standard_normal(mu.shape)
            size = mu + sigma * (tie * margin + apart)
            return np.exp(size) if is_logged else size

        return laws.Law(("fish",), lengths, {"mu": mean, "sigma": sd}, density, draw)

    def _deviate(self, mean: Array, sd: Array, xp: ArrayLibrary) -> Array:
        return (mean - self.middle) / xp.sqrt(sd**2 + self.width**2)


def selection_of(
    fish: LengthAtAge,
    min_length: float | None,
    lengths_selected: tuple[float, float] | None,
    is_logged: bool,
) -> Selection | None:
    """The selection that `Growth`'s options describe, once they are checked against the fish."""
    as_size = np.log if is_logged else float
    if min_length is not None and lengths_selected is not None:
        raise InputError(f"Give {option('min_length')} or {option('selection')}, and not both.")

    if lengths_selected is not None:
        half, most = lengths_selected
        if not 0 < half < most < np.inf:
            raise InputError(
                f"{option('selection')} is the lengths at which 50% and 95% of fish are kept, so "
                f"they must be above zero and rise. These are {half:g} and {most:g}."
            )
        if half > fish.length.max():
            raise InputError(
                f"No fish is as long as the {half:g} in {option('selection')}. Is it in the unit "
                "of the lengths?"
            )
        return Selection(as_size(half), (as_size(most) - as_size(half)) / ndtri(0.95))

    if min_length is None:
        return None
    require_positive(min_length=min_length)
    too_short = fish.fish[fish.length < min_length].sum()
    if too_short:
        raise InputError(
            f"{too_short:,.0f} fish are shorter than {option('min_length', min_length)}. "
            "Leave them out, or lower it."
        )
    return Selection(as_size(_edge_below(min_length, fish.length)), 0.0)


def _edge_below(min_length: float, lengths: np.ndarray) -> float:
    """Lengths are rounded, and the shortest that could be recorded stands for some below it."""
    unit = measuring_unit(lengths)
    return unit * (max(ceil(min_length / unit - _ROUNDING_SLACK), 1) - 0.5)
