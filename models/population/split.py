"""Each fleet's share of F, where the stock is fitted to the sum of their catches.

The shares say next to nothing of the stock, and sampling them with it takes many times as long. So
they have a small model of their own. From the smallest fleet up, each is set against all that are
larger. With z the log of the ratio of their catches, in year y and at age a::

    z[y, a] ~ StudentT(4, u[y, a], σ)
    u[y] ~ Normal(u[y − 1], Σ)

So each fleet has its own level and selectivity, which drift. Every step of the Gibbs sampler below
is a standard distribution.
"""

import numpy as np
from scipy import linalg, stats
from scipy.special import expit

from ...core import CatchAtAge

# The priors are judgements, and as weak as they can be and still have these means.
_STEP_SD = 0.2
_STEP_CORRELATION = 0.7  # at neighbouring ages
_ERROR_SD = 0.2
_TAILS = 4
_WIDEST_SD = 10  # of any u about zero

_WARM_UP = 200
_DRAWS = 1000


def drawn_shares(data: CatchAtAge, ages: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The shares at the marked ages, by (draw, fleet, year, age).

    A fleet that is known to have caught nothing in a cell has none of its F.
    """
    catches = np.array([(data.catch * share)[:, ages] for share in data.fleet_shares.values()])
    *smaller, largest = np.argsort(np.nansum(catches, axis=(1, 2)))

    shares = np.zeros((_DRAWS, *catches.shape))
    left = np.ones(shares[:, 0].shape)
    for place, fleet in enumerate(smaller):
        others = catches[[*smaller[place + 1 :], largest]].sum(axis=0)
        shares[:, fleet] = left * _share_against(catches[fleet], others, rng)
        left = left - shares[:, fleet]
    shares[:, largest] = left
    return shares


@np.errstate(divide="ignore", invalid="ignore")
def _share_against(own: np.ndarray, others: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One fleet's share of what it and the others take, by (draw, year, age)."""
    log_ratio = np.log(own / others)
    is_seen = np.isfinite(log_ratio)
    share = expit(_smoothed(np.where(is_seen, log_ratio, 0), is_seen, rng))

    # At an age that the two never share, the walk has nothing to follow.
    overall = np.nan_to_num(np.nansum(own, axis=0) / np.nansum(own + others, axis=0))
    share = np.where(is_seen.any(axis=0), share, overall)
    return np.where(np.isinf(log_ratio), own > 0, share)


def _smoothed(z: np.ndarray, is_seen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draws of u, by (draw, year, age)."""
    years, ages = z.shape
    usual_steps = _STEP_SD**2 * linalg.toeplitz(_STEP_CORRELATION ** np.arange(ages))
    step_covariance = usual_steps
    variance = _ERROR_SD**2
    weights = 1.0 * is_seen  # which make normal errors Student's

    draws = []
    for _ in range(_WARM_UP + _DRAWS):
        u = _draw_walk(z, weights / variance, step_covariance, rng)
        draws.append(u)

        steps = np.diff(u, axis=0)
        spread = usual_steps + steps.T @ steps
        step_covariance = stats.invwishart.rvs(ages + 1 + years, spread, random_state=rng)
        squares = (z - u) ** 2
        variance = (_ERROR_SD**2 + (weights * squares).sum() / 2) / rng.gamma(2 + is_seen.sum() / 2)
        weights = is_seen * rng.gamma((_TAILS + 1) / 2, 2 / (_TAILS + squares / variance))
    return np.array(draws[_WARM_UP:])


def _draw_walk(
    z: np.ndarray, precision: np.ndarray, step_covariance: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """u given the rest. Each year is tied only to the next, so its precision is a band."""
    years, ages = z.shape
    step_precision = np.linalg.inv(np.atleast_2d(step_covariance))
    steps_of_year = np.r_[1, np.full(years - 2, 2), 1]

    band = np.zeros((2 * ages, years, ages))  # by (places below the diagonal, year, age)
    for age in range(ages):
        band[: ages - age, :, age] = np.outer(step_precision[age:, age], steps_of_year)
        band[ages - age : 2 * ages - age, :-1, age] = -step_precision[:, age, None]
    band[0] += precision + _WIDEST_SD**-2 / years

    factor = linalg.cholesky_banded(band.reshape(2 * ages, -1), lower=True)
    mean = linalg.cho_solve_banded((factor, True), (precision * z).ravel())
    noise, _ = linalg.lapack.dtbtrs(factor, rng.standard_normal(z.size), uplo="L", trans="T")
    return (mean + noise.ravel()).reshape(z.shape)
