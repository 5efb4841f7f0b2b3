"""Log-likelihoods for a model's `define` to hand to `graph.observe`.

They are written on plain arrays, with `xp` as the array library, so the same lines serve PyTensor
and NumPy. Those for counts leave out the factorials of the counts, which depend on no parameter.
`laws` has the whole densities.
"""

from ...core.equations import Array, ArrayLibrary
from ..families import FAMILIES

TINY = 1e-300  # added to a share, so that its logarithm is finite even if it is zero
TINY_BASE = 1e-30  # does the same for a log-gamma

# Beyond this, a difference of log-gammas is rounding error, which a chain can mistake for a mode.
LARGEST_BASE = 1e9
# Beyond this, base·(base + 1)·… is taken to be a power of the base. A judgement.
_POWER_FROM = 1000 * LARGEST_BASE


def bounded(size: Array) -> Array:
    """A dispersion parameter, held below the size at which it no longer matters."""
    return size / (1 + size / LARGEST_BASE)


def log_rising(base: Array, count: Array, xp: ArrayLibrary) -> Array:
    """The logarithm of base·(base + 1)·…·(base + count − 1)."""
    return xp.gammaln(base + count) - xp.gammaln(base)


def log_rising_from_any(base: Array, count: Array, xp: ArrayLibrary) -> Array:
    """As `log_rising`. It is slower, but right for a base of any size."""
    capped = xp.minimum(base, _POWER_FROM)
    return log_rising(capped, count, xp) + count * xp.log(base / capped)


def normal(value: Array, mean: Array, sd: Array, xp: ArrayLibrary) -> Array:
    """Normal values."""
    return FAMILIES["Normal"].log_density(value, xp, mean, sd)


def student_t(value: Array, nu: Array, mean: Array, scale: Array, xp: ArrayLibrary) -> Array:
    """Values with heavy tails, which are the heavier as `nu` is smaller."""
    return FAMILIES["StudentT"].log_density(value, xp, nu, mean, scale)


def poisson(count: Array, mean: Array, xp: ArrayLibrary) -> Array:
    """Counts whose variance is their mean."""
    return count * xp.log(mean) - mean


def beta_binomial(caught: Array, escaped: Array, a: Array, b: Array, xp: ArrayLibrary) -> Array:
    """Counts whose chance is Beta(a, b), for any number that `escaped`."""
    return (
        log_rising_from_any(escaped + 1, caught, xp)
        + log_rising_from_any(a, caught, xp)
        + log_rising_from_any(b, a, xp)
        - log_rising_from_any(b + escaped, a + caught, xp)
    )


def negative_binomial(count: Array, mean: Array, size: Array, xp: ArrayLibrary) -> Array:
    """Counts whose variance is mean + mean²/size."""
    size = bounded(size)
    return (
        log_rising(size, count, xp) - size * xp.log1p(mean / size) - count * xp.log1p(size / mean)
    )


def dirichlet_multinomial(
    counts: Array, shares: Array, totals: Array, concentration: Array, xp: ArrayLibrary
) -> Array:
    """Rows of counts, whose shares vary the more as `concentration` is smaller. It gives the sum.

    `counts` and `shares` list the cells of all the rows along their last axis, and may leave out
    the empty ones. `totals` has each row's count, and `concentration` a last axis of one.
    """
    concentration = bounded(concentration)
    cells = log_rising(concentration * shares + TINY_BASE, counts, xp)
    return cells.sum(-1) - log_rising(concentration, totals, xp).sum(-1)
