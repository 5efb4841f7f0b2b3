"""Things in a catch at age that would upset a fit, or pass through it unseen."""

from dataclasses import replace

import numpy as np

from ...core import CatchAtAge
from ...core.errors import listing
from ...core.notes import Caution, Guess
from .analysis import Analysis

# Of log catch, about effects of year, age and year class. Real tables have 0.1 or more.
_LEAST_NOISE = 0.02
_ADDED_NOISE = 0.05
_FEWEST_RESIDUALS = 5


def inspected(run: Analysis, data: CatchAtAge, zeros: str) -> CatchAtAge:
    """The data to analyse. Whatever is odd in them, or was changed, is said."""
    if zeros != "censored":
        data = _without_empty_years(run, data)
    if data.never_caught.any():
        ages = listing(data.ages[data.never_caught])
        run.note(Guess(f"Age {ages} is never caught, so its F was taken as zero."))
    if data.surveys and not run.bayes:
        names = listing(survey.name for survey in data.surveys)
        run.note(Caution(f"Did not use {names}: only the Bayesian model is fitted to surveys."))
    if run.bayes and data.catch_sd is None and _noise(data) < _LEAST_NOISE:
        run.caution(
            "catch_noise",
            "These catches have almost no noise, so they are probably simulated or smoothed. They "
            f"were given an error of {_ADDED_NOISE:.0%}, without which sampling would not end.",
        )
        data = replace(data, catch_sd=np.full(data.catch.shape, _ADDED_NOISE))
    return data


def _without_empty_years(run: Analysis, data: CatchAtAge) -> CatchAtAge:
    """Last years of zeros hold the place of catches that are not in yet."""
    late = data.years > data.last_catch_year
    if not (data.catch[late] == 0).any():
        return data
    run.note(
        Caution(
            f"Every catch in {listing(data.years[late])} is zero, which was taken to mean not yet "
            f"known: the catches end in {data.last_catch_year}. For a closed fishery, give "
            "--zeros censored."
        )
    )
    surveyed = [year for year in data.years[late] if any(year in s.years for s in data.surveys)]
    unknown = replace(data, catch=np.where(late[:, None], np.nan, data.catch))
    return unknown.until(max(surveyed, default=data.last_catch_year))


def _noise(data: CatchAtAge) -> float:
    year, age = np.nonzero(data.catch > 0)
    effects = [np.unique(own)[None] == own[:, None] for own in (year, age, year - age)]
    design = np.hstack(effects).astype(float)
    logs = np.log(data.catch[year, age])
    fitted, _, rank, _ = np.linalg.lstsq(design, logs)
    if len(logs) - rank < _FEWEST_RESIDUALS:
        return np.inf
    return float(np.sqrt(((logs - design @ fitted) ** 2).sum() / (len(logs) - rank)))
