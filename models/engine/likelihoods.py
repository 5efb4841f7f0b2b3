"""Log-likelihoods on plain arrays, shared by the sampler and by pointwise results."""

from math import log, pi
from typing import Any

from ...core.equations import Array

_HALF_LOG_2PI = 0.5 * log(2 * pi)
TINY = 1e-300
# Beyond this, a difference of log-gammas is rounding error, which a chain can mistake for a mode.
LARGEST_BASE = 1e9


def bounded(size: Array) -> Array:
    """A dispersion parameter, held below the size at which it no longer matters."""
    return size / (1 + size / LARGEST_BASE)


def log_rising(base: Array, count: Array, xp: Any) -> Array:
    return xp.gammaln(base + count) - xp.gammaln(base)


def log_rising_from_any(base: Array, count: Array, xp: Any) -> Array:
    """Slower, but right for a base of any size."""
    held = xp.minimum(base, 1000 * LARGEST_BASE)
    return log_rising(held, count, xp) + count * xp.log(base / held)


def normal(value: Array, mean: Array, sd: Array, xp: Any) -> Array:
    return -0.5 * ((value - mean) / sd) ** 2 - xp.log(sd) - _HALF_LOG_2PI


def poisson(count: Array, mean: Array, xp: Any) -> Array:
    """Without the constant, −log(count!), as are the other count likelihoods here."""
    return count * xp.log(mean) - mean


def negative_binomial(count: Array, mean: Array, size: Array, xp: Any) -> Array:
    size = bounded(size)
    return (
        log_rising(size, count, xp) - size * xp.log1p(mean / size) - count * xp.log1p(size / mean)
    )


def multinomial(counts: Array, shares: Array, xp: Any) -> Array:
    return (counts * xp.log(shares + TINY)).sum(-1)


def dirichlet_multinomial(counts: Array, shares: Array, concentration: Array, xp: Any) -> Array:
    """`concentration` must broadcast against the rows of `counts`."""
    concentration = bounded(concentration)
    cells = log_rising(concentration[..., None] * shares + 1e-12, counts, xp)
    return cells.sum(-1) - log_rising(concentration, counts.sum(-1), xp)
