"""Finds the best stock–recruit curve with no starting values, and tests it against simpler ones."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from ...core.equations.recruitment import HOCKEY_STICK, RECRUIT_CURVES, RICKER, RecruitCurve
from ...core.equations.runs import carried_shares, links_of, shocks
from ...core.recruitment import RecruitSeries

# The range of b × SSB that is searched. Outside it, a curve is flat or straight to a millionth.
_LEAST_BEND = 1e-6
_MOST_BEND = 1e6
_MOST_RICKER_BEND = 100  # recruitment would fall by exp(−100) within the data
_TRIALS_OF_B = 140
_TRIALS_IN_A_GAP = 4  # between neighbouring values of SSB, for the hockey stick
_PEAKS_POLISHED = 3
_LARGEST_RHO = 0.999
_TRIAL_RHOS = np.linspace(0, 0.98, 50)
_TOLERANCE = 1e-11
_LEAST_VARIANCE = 1e-28  # rounding error, so that data which lie on the curve have a likelihood
_CLEAR_GAIN = 2  # in AICc: the usual mark of a model that is better supported


class Fit(NamedTuple):
    """The greatest likelihood at a given shape and autocorrelation."""

    log_a: np.ndarray
    innovation_sd: np.ndarray
    log_likelihood: np.ndarray


class Optimum(NamedTuple):
    a: float
    b: float
    rho: float
    innovation_sd: float
    log_likelihood: float
    is_flat: bool  # b is at the limit where recruitment does not depend on SSB
    is_straight: bool  # b is at the limit where recruitment is in proportion to SSB


class Relation(NamedTuple):
    """What the data show, once runs of good and bad years are allowed for."""

    depends_on_ssb: bool  # some curve beats constant recruitment
    levels_off: bool  # some curve beats recruitment in proportion to SSB


class Likelihood:
    """That of log recruits, with a and the SD at their best values."""

    def __init__(self, series: RecruitSeries) -> None:
        self._log_recruits = np.log(series.recruits)
        self._links = links_of(series.years)

    def at(self, log_shape: np.ndarray, rho: np.ndarray | float, log_a: float | None = None) -> Fit:
        """`log_shape` has the years on its last axis, and its other axes broadcast with `rho`."""
        rho = np.asarray(rho)
        carried = carried_shares(rho[..., None], self._links)
        previous = self._links.previous
        of_data = shocks(self._log_recruits - log_shape, carried, previous)
        of_level = shocks(np.ones(len(previous)), carried, previous)

        level = (of_data * of_level).sum(-1) / (of_level**2).sum(-1)
        if log_a is not None:
            level = np.asarray(log_a)
        variance = ((of_data - level[..., None] * of_level) ** 2).mean(-1) + _LEAST_VARIANCE

        log_likelihood = -len(previous) / 2 * (np.log(2 * np.pi * variance) + 1)
        log_likelihood = log_likelihood - np.log(1 - carried**2).sum(-1) / 2
        return Fit(level, np.sqrt(variance * (1 - rho**2)), log_likelihood)

    def best_rho(self, log_shape: np.ndarray) -> float:
        """From 0 to 1, with a fitted too."""
        return _peak(lambda rho: self.at(log_shape, rho).log_likelihood, 0, _LARGEST_RHO)

    def rho_of_residuals(self, log_shape: np.ndarray, log_a: float) -> float:
        """From −1 to 1, with the curve held as it is."""
        return _peak(
            lambda rho: self.at(log_shape, rho, log_a).log_likelihood, -_LARGEST_RHO, _LARGEST_RHO
        )


def best_curve(curve: RecruitCurve, series: RecruitSeries, in_runs: bool) -> Optimum:
    """The greatest likelihood over a and b, and over any autocorrelation."""
    likelihood = Likelihood(series)

    def fit_at(log_b: float) -> tuple[float, Fit]:
        log_shape = curve.log_shape(series.ssb, np.exp(log_b))
        rho = likelihood.best_rho(log_shape) if in_runs else 0.0
        return rho, likelihood.at(log_shape, rho)

    def height(log_b: float) -> np.ndarray:
        return fit_at(log_b)[1].log_likelihood

    trials = _trials_of_log_b(curve, series.ssb)
    rhos = _TRIAL_RHOS if in_runs else np.zeros(1)
    # One at a time: a hockey stick has trials for every pair, so all at once would fill the memory.
    shapes = (curve.log_shape(series.ssb, b) for b in np.exp(trials))
    heights = np.array([likelihood.at(shape, rhos).log_likelihood.max() for shape in shapes])

    # A hockey stick has a kink at each SSB, so each side of a trial is searched by itself.
    candidates = []
    for peak in _highest_peaks(heights):
        candidates.append(trials[peak])
        for side in (peak - 1, peak):
            if 0 <= side < len(trials) - 1:
                candidates.append(_peak(height, trials[side], trials[side + 1]))
    log_b = max(candidates, key=lambda candidate: float(height(candidate)))

    rho, fit = fit_at(log_b)
    is_least, is_most = _at_limits(curve, log_b, trials)
    return Optimum(
        a=float(np.exp(fit.log_a)),
        b=float(np.exp(log_b)),
        rho=rho,
        innovation_sd=float(fit.innovation_sd),
        log_likelihood=float(fit.log_likelihood),
        is_flat=is_least if curve is HOCKEY_STICK else is_most,
        is_straight=is_most if curve is HOCKEY_STICK else is_least,
    )


@lru_cache(maxsize=8)  # the analysis asks, and so does the model of each curve
def relation_in(series: RecruitSeries) -> Relation:
    """Whether any curve is clearly better than a level line, and than a line through the origin."""
    likelihood = Likelihood(series)
    pairs = len(series.years)
    best = max(best_curve(it, series, True).log_likelihood for it in RECRUIT_CURVES.values())

    def is_beaten(log_shape: np.ndarray) -> bool:
        simpler = float(likelihood.at(log_shape, likelihood.best_rho(log_shape)).log_likelihood)
        return aicc(best, 4, pairs) < aicc(simpler, 3, pairs) - _CLEAR_GAIN

    return Relation(is_beaten(np.zeros(pairs)), is_beaten(np.log(series.ssb)))


def has_a_break(series: RecruitSeries) -> bool:
    """Whether a hockey stick is clearly better than a level line, if years are independent.

    Allowing for runs would put a collapse down to bad luck, which is no reason for a low limit.
    """
    pairs = len(series.years)
    level = float(Likelihood(series).at(np.zeros(pairs), 0.0).log_likelihood)
    broken = best_curve(HOCKEY_STICK, series, in_runs=False).log_likelihood
    return aicc(broken, 3, pairs) < aicc(level, 2, pairs) - _CLEAR_GAIN


def aicc(log_likelihood: float, parameters: int, pairs: int) -> float:
    correction = 2 * parameters * (parameters + 1) / (pairs - parameters - 1)
    return -2 * log_likelihood + 2 * parameters + correction


def _trials_of_log_b(curve: RecruitCurve, ssb: np.ndarray) -> np.ndarray:
    if curve is HOCKEY_STICK:
        kinks = np.log(np.unique(ssb))
        places = np.linspace(0, len(kinks) - 1, _TRIALS_IN_A_GAP * (len(kinks) - 1) + 1)
        return np.interp(places, np.arange(len(kinks)), kinks)
    highest = _MOST_RICKER_BEND / ssb.max() if curve is RICKER else _MOST_BEND / ssb.min()
    return np.linspace(np.log(_LEAST_BEND / ssb.max()), np.log(highest), _TRIALS_OF_B)


def _at_limits(curve: RecruitCurve, log_b: float, trials: np.ndarray) -> tuple[bool, bool]:
    """Whether b is at the low end of its range, and at the high end."""
    # Near its limits a smooth curve's likelihood is level to within rounding, so it may stop short.
    slack = 1e-6 if curve is HOCKEY_STICK else np.log(100)
    return bool(log_b < trials[0] + slack), bool(log_b > trials[-1] - slack and curve is not RICKER)


def _highest_peaks(heights: np.ndarray) -> np.ndarray:
    padded = np.r_[-np.inf, heights, -np.inf]
    peaks = np.flatnonzero((heights >= padded[:-2]) & (heights >= padded[2:]))
    return peaks[np.argsort(-heights[peaks])][:_PEAKS_POLISHED]


def _peak(function: Callable[[float], np.ndarray], lower: float, upper: float) -> float:
    # Searched from zero, since the precision is relative to the size of the argument.
    found = minimize_scalar(
        lambda step: -float(function(lower + step)),
        bounds=(0, upper - lower),
        method="bounded",
        options={"xatol": _TOLERANCE},
    )
    return lower + float(found.x)
