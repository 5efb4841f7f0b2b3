"""The first three steps of Wang & Tanaka's procedure: modes, SD at age, and cohort tracks."""

import numpy as np

from ...core import InputError
from ...core.equations.lengths import sd_at_age
from ..growth.search import search


def curves(mids: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """The paper's share of a class: its width times the normal density at its middle."""
    deviate = (mids - mean[..., None]) / sd[..., None]
    return (mids[1] - mids[0]) * np.exp(-0.5 * deviate**2) / (sd[..., None] * np.sqrt(2 * np.pi))


def is_present(counts: np.ndarray, centre: int, typical: float, rare: float) -> bool:
    return (
        0 <= centre < len(counts)
        and counts[max(centre - 1, 0) : centre + 2].mean() >= rare * typical
    )


def peel(
    counts: np.ndarray,
    mids: np.ndarray,
    centres: np.ndarray,
    reach: int,
    sds: np.ndarray,
    rare: float,
) -> np.ndarray:
    """The length, SD and number of each cohort's mode, youngest first; NaN where it has none."""
    left, found = counts.astype(float), np.full((len(centres), 3), np.nan)
    for cohort, centre in enumerate(centres):
        mode = _mode(left, centre, reach)
        if mode is None or not is_present(left, mode, counts.mean(), rare):
            continue
        shapes = curves(mids, np.full(len(sds), mids[mode]), sds)
        half = slice(0, mode + 1)
        numbers = left[half].sum() / shapes[:, half].sum(axis=1)
        best = ((left[half] - numbers[:, None] * shapes[:, half]) ** 2).sum(axis=1).argmin()
        found[cohort] = mids[mode], sds[best], numbers[best]
        left = np.maximum(left - numbers[best] * shapes[best], 0)
    return found


def _mode(counts: np.ndarray, centre: int, reach: int) -> int | None:
    nearest = sorted(range(centre - reach, centre + reach + 1), key=lambda at: abs(at - centre))
    places = [at for at in nearest if 2 <= at < len(counts) - 2]
    for smoothed in (False, True):
        values = np.convolve(counts, np.ones(3) / 3, "same") if smoothed else counts
        rises = {at: np.diff(values[at - 2 : at + 3]) * [1, 1, -1, -1] for at in places}
        if strict := [at for at in places if (rises[at] > 0).all()]:
            return strict[0]
        if not any((rise >= 0).all() for rise in rises.values()):  # only a tie earns a second look
            break
    return None


def fit_sd_curve(ages: np.ndarray, modes: np.ndarray) -> tuple[float, float]:
    """The saturating curve through each age's mean SD, weighted by numbers."""
    found = np.isfinite(modes[..., 0])
    distinct, at = np.unique(ages[found].round(2), return_inverse=True)
    if len(distinct) < 3:
        raise InputError(
            "Modes were found at fewer than three ages, too few for a curve of SD at age. Check "
            "that the growth curve is in the unit of the lengths, or give --sd-curve."
        )
    _, sd, number = modes[found].T
    mean = np.bincount(at, sd * number) / np.bincount(at, number)
    box = np.log([[0.01, 100]]) - np.log(distinct[-1])
    x = search(
        lambda x: sd_at_age(distinct, 1, np.exp(x)), mean, np.ones(len(mean)), box, [40], False
    )[1]
    shape = sd_at_age(distinct, 1, np.exp(x))
    return float(shape @ mean / (shape @ shape)), float(np.exp(x[0]))


def track(born: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Number the modes by cohort: two are one if their birth dates are within a month."""
    tracks, latest = np.full(born.shape, np.nan), np.zeros(0)
    for sample in np.argsort(times):
        free = np.ones(len(latest), bool)
        for cohort in np.flatnonzero(np.isfinite(born[sample])):
            distance = np.where(free, np.abs(latest - born[sample, cohort]), np.inf)
            if not (distance <= 1 / 12).any():
                latest, free, distance = np.r_[latest, 0], np.r_[free, True], np.r_[distance, 0]
            match = distance.argmin()
            tracks[sample, cohort], latest[match], free[match] = (
                match + 1,
                born[sample, cohort],
                False,
            )
    return tracks
