"""The components of a length frequency: one bell-shaped curve for each age group."""

from . import NUMPY, Array, ArrayLibrary, normal_cdf

DISTRIBUTIONS = ("normal", "lognormal")
# Added to every share, so that a stray fish far from every component is unlikely and not
# impossible. The value is a judgement: far below one fish in any real sample.
FLOOR = 1e-12
# Stands for a length of zero, which has no logarithm.
_SMALLEST_LENGTH = 1e-300


def class_shares(
    cuts: Array, mean: Array, sd: Array, distribution: str, xp: ArrayLibrary = NUMPY
) -> Array:
    """Each component's share below, between and above the cuts, along a new last axis.

    `mean` and `sd` are those of length itself, for the lognormal too.
    """
    below = normal_cdf(deviates(cuts, mean, sd, distribution, xp), xp)
    below_first = below[..., :1]
    between = below[..., 1:] - below[..., :-1]
    above_last = 1 - below[..., -1:]
    return xp.concatenate([below_first, between, above_last], -1) + FLOOR


def deviates(
    cuts: Array, mean: Array, sd: Array, distribution: str, xp: ArrayLibrary = NUMPY
) -> Array:
    """Each cut as a standard normal deviate of each component, along a new last axis."""
    mean = mean[..., None]
    sd = sd[..., None]
    if distribution != "lognormal":
        return (cuts - mean) / sd

    log_variance = xp.log1p((sd / mean) ** 2)
    log_cuts = xp.log(xp.maximum(cuts, _SMALLEST_LENGTH))
    log_mean = xp.log(mean) - log_variance / 2
    return (log_cuts - log_mean) / xp.sqrt(log_variance)


def growing_means(
    years: Array, first: Array, gain: Array, k: Array, xp: ArrayLibrary = NUMPY
) -> Array:
    """Von Bertalanffy means, `years` after a `first` length that grows by `gain` in a year.

    L = first + gain (1 − exp(−K years)) / (1 − exp(−K))
    """
    return first + gain * xp.expm1(-k * years) / xp.expm1(-k)


def asymptote(first: Array, gain: Array, k: Array, xp: ArrayLibrary = NUMPY) -> Array:
    """The length that `growing_means` approach: L∞ = first + gain / (1 − exp(−K))."""
    return first - gain / xp.expm1(-k)


def sd_at_age(age: Array, largest: Array, rate: Array, xp: ArrayLibrary = NUMPY) -> Array:
    """Wang & Tanaka's SD of length, which levels off with age: largest (1 − exp(−rate × age))."""
    return largest * -xp.expm1(-rate * age)
