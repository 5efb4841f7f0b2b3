"""R-hat and effective sample sizes (Vehtari et al. 2021), for all quantities at once.

ArviZ computes the same figures one quantity at a time, which for a catch-at-age model takes
longer than the sampling. The tests hold the two together.
"""

import numpy as np
import xarray as xr
from scipy import fft
from scipy.special import ndtri
from scipy.stats import rankdata

from ...core.checks import Check

LARGEST_R_HAT = 1.01
SMALLEST_ESS = 400
SAMPLER_CHECKS = ("divergences", "r_hat", "ess_bulk", "ess_tail")
_AT_ONCE = 200


def sampler_checks(posterior: xr.Dataset, divergences: int) -> list[Check]:
    names, figures = [], []
    for name, variable in posterior.data_vars.items():
        series = variable.values.reshape(*variable.shape[:2], -1).transpose(2, 0, 1)
        series = series[~np.isnan(series).any(axis=(1, 2))]
        series = series[(series != series[:, :1, :1]).any(axis=(1, 2))]
        names += [str(name)] * len(series)
        figures += [convergence(series[i : i + _AT_ONCE]) for i in range(0, len(series), _AT_ONCE)]
    message = (
        f"{divergences} draws diverged: the sampler could not follow part of the posterior."
        if divergences
        else "No draw diverged."
    )
    checks = [Check("divergences", divergences, divergences == 0, message)]
    if not figures:
        return [*checks, Check("r_hat", np.nan, False, "The chains did not move.")]
    r_hat, bulk, tail = np.concatenate(figures, axis=1)
    worst = int(np.nanargmax(r_hat))
    mixed = bool(r_hat[worst] <= LARGEST_R_HAT)
    message = (
        f"The chains {'agree' if mixed else 'do not agree'}: the largest R-hat is "
        f"{r_hat[worst]:.3f}, for {names[worst]} (at most {LARGEST_R_HAT} is wanted)."
    )
    checks.append(Check("r_hat", float(r_hat[worst]), mixed, message))
    for name, sizes, part in (("ess_bulk", bulk, "centre"), ("ess_tail", tail, "tails")):
        worst = int(np.nanargmin(sizes))
        message = (
            f"The {part} of {names[worst]}, the worst case, had {sizes[worst]:,.0f} effective "
            f"draws (at least {SMALLEST_ESS} are wanted)."
        )
        checks.append(Check(name, float(sizes[worst]), bool(sizes[worst] >= SMALLEST_ESS), message))
    return checks


@np.errstate(divide="ignore", invalid="ignore")
def convergence(series: np.ndarray) -> np.ndarray:
    """Rows of R-hat, bulk ESS and tail ESS for an array of (quantity, chain, draw)."""
    half = series.shape[2] // 2
    split = np.concatenate([series[:, :, :half], series[:, :, -half:]], axis=1)
    low, middle, high = np.quantile(split, [0.05, 0.5, 0.95], axis=(1, 2), keepdims=True)
    scores = _normal_scores(split)
    r_hat = np.fmax(_r_hat(scores), _r_hat(_normal_scores(np.abs(split - middle))))
    return np.array([r_hat, _ess(scores), np.fmin(_ess(split <= low), _ess(split <= high))])


def _normal_scores(split: np.ndarray) -> np.ndarray:
    ranks = rankdata(split.reshape(len(split), -1), axis=1)
    return ndtri((ranks - 3 / 8) / (ranks.shape[1] + 1 / 4)).reshape(split.shape)


def _r_hat(split: np.ndarray) -> np.ndarray:
    within, between = split.var(axis=2, ddof=1).mean(1), split.mean(axis=2).var(1, ddof=1)
    return np.sqrt(between / within + 1 - 1 / split.shape[2])


def _ess(split: np.ndarray) -> np.ndarray:
    _, chains, draws = split.shape
    means = split.mean(axis=2, keepdims=True)
    spectrum = fft.rfft(split - means, fft.next_fast_len(2 * draws))
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = fft.irfft(power, fft.next_fast_len(2 * draws))[:, : draws - draws % 2] / draws
    within = covariance[:, :1] * draws / (draws - 1)
    correlation = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    correlation[:, 0] = np.where(np.isnan(correlation[:, 0]), np.nan, 1)
    # Geyer's sequence: sums of adjacent pairs, for as long as they stay positive and fall.
    pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1)
    time = 2 * np.maximum(pairs, 0).sum(axis=1) - 1
    return chains * draws / np.maximum(time, 1 / np.log10(chains * draws))


def worst_of(checks: list[Check]) -> list[Check]:
    """The worst result of each of the sampler's checks."""
    worst = []
    for name in SAMPLER_CHECKS:
        sign = -1 if name.startswith("ess") else 1
        if own := [check for check in checks if check.check == name]:
            worst.append(max(own, key=lambda check: (not check.passed, sign * check.value)))
    return worst
