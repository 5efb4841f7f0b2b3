"""The bootstrap of a tuned VPA: new indices about the fitted ones, each tuned again."""

from collections.abc import Sequence

import numpy as np

from ..many_searches import Misfit, minimise
from .tuning import IndexFit, Tuning

_TOLERANCE = 1e-3  # in log F: far less than the noise of a bootstrap's limits
_CELLS_AT_ONCE = 1_000_000  # of all the VPAs that are worked together. It takes about 100 MB.


def resampled_parameters(
    tuning: Tuning,
    best: np.ndarray,
    fits: Sequence[IndexFit],
    bounds: tuple[float, float],
    replicates: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """The optimum of each replicate, by (replicate, parameter)."""
    noise = _noise(tuning, fits, replicates, rng)
    log_indices = [
        np.log(index.series.values) - fit.residuals + errors
        for index, fit, errors in zip(tuning.indices, fits, noise, strict=True)
    ]

    def optima(chosen: np.ndarray) -> np.ndarray:
        def misfit_at(points: np.ndarray, searches: np.ndarray) -> Misfit:
            own = [values[chosen[searches], None] for values in log_indices]
            return tuning.misfit(tuning.last_f(points), own)

        return minimise(misfit_at, np.tile(best, (len(chosen), 1)), bounds, _TOLERANCE).points

    vpas_in_a_step = 2 * tuning.size + 1  # at the point, and to each side of each parameter
    at_once = max(_CELLS_AT_ONCE // (vpas_in_a_step * tuning.m.size), 1)
    numbers = np.arange(replicates)
    return np.vstack([optima(numbers[first : first + at_once]) for first in numbers[::at_once]])


def _noise(
    tuning: Tuning, fits: Sequence[IndexFit], replicates: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Normal errors by (replicate, value) for each series.

    The ages of one survey tend to be high or low together in a year. Errors that ignored that would
    cancel, and make the intervals too narrow.
    """
    # Residuals are smaller than errors, by the parameters that were fitted to them.
    counts = np.array([len(fit.residuals) for fit in fits])
    freedom = counts - [2 if index.power is None else 1 for index in tuning.indices]
    inflation = freedom.sum() / max(freedom.sum() - tuning.size, 1)
    sds = np.sqrt([inflation * (fit.residuals**2).sum() for fit in fits] / np.maximum(freedom, 1))

    years = len(tuning.m)
    standardised = np.full((len(fits), years), np.nan)
    for row, index, fit in zip(standardised, tuning.indices, fits, strict=True):
        if fit.residuals.any():
            row[index.series.rows] = fit.residuals / fit.residuals.std()

    surveys = np.array([index.series.survey for index in tuning.indices])
    errors = rng.standard_normal((len(fits), replicates, years))
    for survey in dict.fromkeys(surveys):
        own = surveys == survey
        shared = _correlation_within_years(standardised[own])
        year_effects = rng.standard_normal((replicates, years))
        errors[own] = np.sqrt(shared) * year_effects + np.sqrt(1 - shared) * errors[own]

    return [
        sd * by_year[:, index.series.rows]
        for sd, by_year, index in zip(sds, errors, tuning.indices, strict=True)
    ]


def _correlation_within_years(residuals: np.ndarray) -> float:
    """The mean product of two series' standardised residuals in one year, from 0 to 1."""
    known = np.isfinite(residuals).sum(axis=0)
    products = np.nansum(residuals, axis=0) ** 2 - np.nansum(residuals**2, axis=0)
    pairs = (known * (known - 1)).sum()
    return float(np.clip(products.sum() / pairs, 0, 1)) if pairs else 0.0
