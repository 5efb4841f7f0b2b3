"""Simulated recruits: of given spawners, or of a stock whose recruits become its spawners."""

import numpy as np

from ...core import RecruitSeries, Schedule
from . import NOTES

_YEARS_TO_SETTLE = 40  # before the first that is recorded


def recruits_of(
    rng: np.random.Generator,
    design: RecruitSeries,
    curve: str,
    a: float,
    b: float,
    sigma: float,
    rho: float,
) -> RecruitSeries:
    """New recruits from the design's spawners. Luck runs on through any years that are skipped."""
    luck = in_runs(rng, np.ptp(design.years) + 1, sigma, rho)[design.years - design.years[0]]
    recruits = _median(curve, design.ssb, a, b) * np.exp(luck)
    return RecruitSeries(
        design.years, design.ssb, recruits, design.ssb_unit, design.recruit_unit, NOTES
    )


def fished_stock(
    rng: np.random.Generator,
    schedule: Schedule,
    f: np.ndarray,
    curve: str,
    a: float,
    b: float,
    sigma: float,
    rho: float,
) -> RecruitSeries:
    """A stock under each year's `f`, having settled at the first. Recruits are of age 0."""
    assert schedule.maturity is not None and schedule.m is not None
    history = np.r_[np.full(_YEARS_TO_SETTLE, f[0]), f]
    luck = in_runs(rng, len(history), sigma, rho)
    fish = a / b * np.exp(-schedule.m * schedule.ages)  # any start will do

    ssb = []
    recruits = []
    for rate, good_year in zip(history, luck, strict=True):
        ssb.append(fish[1:] @ (schedule.weight * schedule.maturity)[1:])
        fish[0] = _median(curve, ssb[-1], a, b) * np.exp(good_year)
        recruits.append(fish[0])

        survivors = fish * np.exp(-schedule.m - rate * schedule.selectivity)
        fish = np.r_[0, survivors[:-2], survivors[-2:].sum()]
    years = np.arange(1, len(f) + 1)
    return RecruitSeries(years, ssb[_YEARS_TO_SETTLE:], recruits[_YEARS_TO_SETTLE:], notes=NOTES)


def in_runs(rng: np.random.Generator, years: int, sd: float, rho: float) -> np.ndarray:
    """Normal values of this SD, each correlated with the one before."""
    values = [rng.normal(0, sd)]
    for _ in range(years - 1):
        values.append(rng.normal(rho * values[-1], sd * np.sqrt(1 - rho**2)))
    return np.array(values)


def _median(curve: str, ssb: np.ndarray, a: float, b: float) -> np.ndarray:
    if curve == "ricker":
        return a * ssb * np.exp(-b * ssb)
    if curve == "hockey_stick":
        return a * np.minimum(ssb, b)
    return a * ssb / (1 + b * ssb)
