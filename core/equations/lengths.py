"""Components of a length frequency."""

from typing import Any

from . import NUMPY, Array, normal_cdf

DISTRIBUTIONS = ("normal", "lognormal")
FLOOR = 1e-12  # a stray fish far from every component is unlikely, and not impossible


def class_shares(cuts: Array, mean: Array, sd: Array, distribution: str, xp: Any = NUMPY) -> Array:
    """Each component's share below, between and above the cuts, along a new last axis."""
    mean, sd = mean[..., None], sd[..., None]
    if distribution == "lognormal":
        variance = xp.log1p((sd / mean) ** 2)
        cuts, mean, sd = (
            xp.log(xp.maximum(cuts, 1e-300)),
            xp.log(mean) - variance / 2,
            xp.sqrt(variance),
        )
    below = normal_cdf((cuts - mean) / sd, xp)
    return (
        xp.concatenate([below[..., :1], below[..., 1:] - below[..., :-1], 1 - below[..., -1:]], -1)
        + FLOOR
    )


def growing_means(years: Array, first: Array, gain: Array, k: Array, xp: Any = NUMPY) -> Array:
    """Von Bertalanffy means, from a first length and the gain in the year after it."""
    return first + gain * xp.expm1(-k * years) / xp.expm1(-k)


def asymptote(first: Array, gain: Array, k: Array, xp: Any = NUMPY) -> Array:
    """The L∞ that `growing_means` approach."""
    return first - gain / xp.expm1(-k)


def sd_at_age(age: Array, largest: Array, rate: Array, xp: Any = NUMPY) -> Array:
    return largest * -xp.expm1(-rate * age)
