"""The search for a tuned VPA's last F, and the signs that its optimum is degenerate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core import InputError
from ...core.constants import RECENT_YEARS
from ...core.errors import listing
from ...core.index_series import Series
from ...core.spelling import option
from ..many_searches import Misfit, minimise
from .back_calculation import BackCalculation, Stock, without_float_warnings
from .tuning import Index, IndexFit, Ridge, Tuning

# The search. All are judgements.
_STARTS = (0.05, 0.15, 0.5, 1.5)  # with estimated powers there are false optima
BOUNDS = (np.log(1e-8), np.log(50))  # beyond these, the objective no longer changes
_TOLERANCE = 1e-8  # in log F
_ROUGH_TOLERANCE = 0.01  # for a simulated assessment
_FEWEST_VALUES = 3  # of a series. Fewer could be fitted exactly, with q and one F.

# The signs of a degenerate optimum. These too are judgements.
_HIGHEST_LIKELY_F = 5
_LARGEST_ERROR = 3  # a standard error of log F, at which the 95% limits are 100,000-fold apart
_SMALLEST_SD = 1e-3


def with_known_values(tuning: Tuning, cautions: list[str]) -> Tuning:
    """The problem without the values whose fish no terminal F determines."""
    stock = tuning.stock(np.full(tuning.m.shape[1], _STARTS[1]))
    indices = []
    for index in tuning.indices:
        series = index.series
        known = series.measured(*stock, tuning.m) > 0
        if known.sum() < _FEWEST_VALUES + (index.power is None):
            cautions.append(
                f"Tuned VPA left out {series.label}: too few of its values can be used."
            )
        elif index.weight > 0:
            indices.append(index._replace(series=series.only(known)))

    if not indices:
        raise InputError(
            " ".join(
                [
                    f"Tuned VPA needs an index with {_FEWEST_VALUES} years or more. Give one with "
                    f"{option('surveys')} or {option('indices')}.",
                    *cautions,
                ]
            )
        )
    return tuning._replace(indices=indices)


def search(
    tuning: Tuning, log_indices: Sequence[np.ndarray], ages: np.ndarray
) -> tuple[np.ndarray, str]:
    """The best parameters, and the words for what is degenerate in them, if anything is."""

    def misfit_at(points: np.ndarray, searches: np.ndarray) -> Misfit:
        return tuning.misfit(tuning.last_f(points), log_indices)

    starts = np.log(_STARTS)[:, None] * np.ones(tuning.size)
    optima = minimise(misfit_at, starts, BOUNDS, _TOLERANCE)
    winner = int(optima.objective.argmin())
    if not np.isfinite(optima.objective[winner]):
        raise InputError("Tuned VPA found no terminal F at which its objective has a value.")

    best = optima.points[winner]
    fits = tuning.fits(tuning.stock(tuning.last_f(best)), log_indices)
    return best, _fault(tuning, best, optima.curvature[winner], fits, ages)


def _fault(
    tuning: Tuning, best: np.ndarray, curvature: np.ndarray, fits: list[IndexFit], ages: np.ndarray
) -> str:
    last_f = tuning.last_f(best)
    if (last_f > _HIGHEST_LIKELY_F).any():
        runaway = listing(ages[last_f > _HIGHEST_LIKELY_F])
        return f"the last year's F runs off to {last_f.max():.3g} at age {runaway}"

    # The covariance of log F is the inverse of the curvature, times this.
    scale = (1 - tuning.ridge.strength) / 2
    if tuning.objective == "likelihood":
        for index, variance in zip(tuning.indices, tuning.variances(fits), strict=True):
            if variance < _SMALLEST_SD**2:
                return f"{index.series.label} is fitted exactly, and so outweighs all else"
    else:
        squares = [
            it.weight * fit.residuals**2 for it, fit in zip(tuning.indices, fits, strict=True)
        ]
        scale *= 2 * max(np.concatenate(squares).mean(), _SMALLEST_SD**2)

    sizes, directions = np.linalg.eigh(curvature)
    errors = np.sqrt(scale * directions**2 @ (1 / np.maximum(sizes, 1e-30)))
    is_loose = errors > _LARGEST_ERROR
    if not is_loose.any():
        return ""
    where = f" at age {listing(ages[tuning.searched][is_loose])}" if tuning.size > 1 else ""
    return f"the indices do not determine the last year's F{where}"


@without_float_warnings
def tuned_at_once(
    calculation: BackCalculation,
    m: np.ndarray,
    all_series: Sequence[Series],
    like: Mapping[str, Any],
    start: np.ndarray,
) -> tuple[Stock, np.ndarray]:
    """Many tuned VPAs of one shape: each one's stock, and whether its optimum is sound.

    The catches are by (VPA, year, age), and each series' values by (value, VPA). `like` has the
    attributes of a tuned VPA whose settings they take. `start` is an F at age for each, or for all.
    """
    catches = calculation.catch
    ages = np.arange(m.shape[1])
    ridge = Ridge(like["ridge"], np.ones(len(ages) - 1), like["ridge_towards"] == "recent")
    indices = [Index(series, 1, 1, number) for number, series in enumerate(all_series)]
    first = calculation._replace(catch=catches[0])
    tuning = Tuning(first, m, indices, like["minimised"], ridge, RECENT_YEARS, None, False)
    tuning = with_known_values(tuning, [])
    log_indices = [np.log(index.series.values).T for index in tuning.indices]

    def misfit_at(points: np.ndarray, searches: np.ndarray) -> Misfit:
        own = tuning._replace(calculation=calculation._replace(catch=catches[searches, None]))
        return own.misfit(own.last_f(points), [it[searches, None] for it in log_indices])

    start = np.where(start > 0, start, _STARTS[1]) * np.ones((len(catches), 1))
    optima = minimise(misfit_at, np.log(start[:, tuning.searched]), BOUNDS, _ROUGH_TOLERANCE)
    stock = calculation.stock(tuning.last_f(optima.points))
    fits = tuning.fits(tuning.with_index_year(stock), log_indices)

    is_sound = np.isfinite(optima.objective)
    for it in np.flatnonzero(is_sound):
        own_fits = [IndexFit(fit.log_q[it], fit.power, fit.residuals[it]) for fit in fits]
        is_sound[it] = not _fault(tuning, optima.points[it], optima.curvature[it], own_fits, ages)
    return stock, is_sound
