"""Parts for a model's `replicate` and `fit_checks`: random counts, and checks of fit.

A posterior predictive check makes up new data from each posterior draw, and measures how far both
they and the real data depart from what that draw expects. If the made-up data hardly ever depart
as far as the real data do, the model does not describe the real data.
"""

import numpy as np

from ...core.checks import Check

SURPRISING = 0.01  # a check fails if a smaller share of replicates departs as far. A judgement.

_LARGEST_MEAN = 1e15  # a vague prior can give means too large for NumPy's Poisson generator
_LARGEST_LOG_ERROR = 20
_TRACE_OF_SHARES = 1e-200  # keeps a row's total above zero if all of its gamma draws underflow
MOST_DRAWN = 1e18  # fish: NumPy draws counts as 64-bit integers


def fit_check(
    name: str, observed: np.ndarray, replicated: np.ndarray, what: str, remedy: str
) -> Check:
    """Compare a discrepancy of the data with that of replicates, draw by draw.

    `what` names the side of the data that is tested, and `remedy` says what to try on a failure.
    """
    further = np.mean(replicated > observed)
    tied = np.mean(replicated == observed)
    share = float(further + tied / 2)

    if share >= SURPRISING:
        message = f"The model fits {what}: {share:.0%} of simulated data sets depart further."
        return Check(name, share, True, message)

    as_far = int(np.sum(replicated >= observed))
    how_many = f"only {as_far}" if as_far else "none"
    message = (
        f"These data fit the model badly: for {what}, {how_many} of {np.size(replicated):,} data "
        "sets simulated from it departed as far, so its intervals are too narrow to trust. "
        f"{remedy}"
    )
    return Check(name, share, False, message)


def freeman_tukey(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Σ(√count − √expected)² for each draw: a discrepancy that empty cells do not upset."""
    terms = (np.sqrt(counts) - np.sqrt(expected)) ** 2
    return terms.reshape(len(terms), -1).sum(axis=1)


def with_log_error(log_mean: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Values that stay finite, however heavy the tails of the errors in their logarithms."""
    return np.exp(log_mean + np.clip(error, -_LARGEST_LOG_ERROR, _LARGEST_LOG_ERROR))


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
        shares = rng.gamma(concentration[..., None] * shares) + _TRACE_OF_SHARES * shares

    shares = shares / shares.sum(-1, keepdims=True)
    return rng.multinomial(np.rint(totals).astype(int), shares)
