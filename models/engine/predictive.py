"""Posterior predictive checks, and the random counts that they need."""

import numpy as np

from ...core.checks import Check

SURPRISING = 0.01
_LARGEST_MEAN = 1e15


def fit_check(
    name: str, observed: np.ndarray, replicated: np.ndarray, what: str, remedy: str
) -> Check:
    """Compare a discrepancy of the data with that of replicates, draw by draw."""
    share = float(np.mean(replicated > observed) + np.mean(replicated == observed) / 2)
    if share >= SURPRISING:
        message = f"The model fits {what}: {share:.0%} of replicates depart from it further."
        return Check(name, share, True, message)
    message = (
        f"These data fit the model badly: for {what}, {share:.1%} of replicates depart from it as "
        f"far, so its intervals are too narrow to trust. {remedy}"
    )
    return Check(name, share, False, message)


def freeman_tukey(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """A discrepancy for counts that empty cells do not upset: one value for each draw."""
    terms = (np.sqrt(counts) - np.sqrt(expected)) ** 2
    return terms.reshape(len(terms), -1).sum(axis=1)


def poisson_counts(
    rng: np.random.Generator, mean: np.ndarray, size: np.ndarray | None = None
) -> np.ndarray:
    """Poisson counts, or negative binomial ones with the given `size`."""
    if size is not None:
        mean = rng.gamma(size, mean / size)
    return rng.poisson(np.clip(np.nan_to_num(mean), 0, _LARGEST_MEAN))


def multinomial_counts(
    rng: np.random.Generator,
    totals: np.ndarray,
    shares: np.ndarray,
    concentration: np.ndarray | None = None,
) -> np.ndarray:
    """Multinomial rows, or Dirichlet-multinomial ones with the given `concentration`."""
    shares = np.maximum(shares, 0)
    if concentration is not None:
        shares = rng.gamma(concentration[..., None] * shares) + 1e-200 * shares
    return rng.multinomial(np.rint(totals).astype(int), shares / shares.sum(-1, keepdims=True))
