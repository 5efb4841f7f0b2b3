"""Things in a catch at age that would upset a fit, or pass through it unseen."""

from dataclasses import replace

import numpy as np

from ...core import CatchAtAge
from ...core.errors import listing
from ...core.notes import Caution, Guess
from .analysis import Analysis

# Of log catch, about effects of year, age and year class. Real tables have 0.1 or more.
_LEAST_NOISE = 0.02
_FEWEST_RESIDUALS = 12


def inspected(run: Analysis, data: CatchAtAge, zeros: str) -> CatchAtAge:
    """The data to analyse. Whatever is odd in them, or was changed, is said."""
    if zeros != "censored":
        data = _without_empty_years(run, data)
    if zeros != "censored" and data.never_caught.any():
        ages = listing(data.ages[data.never_caught])
        run.note(Guess(f"Age {ages} is never caught, so its F was taken as zero."))
    if data.surveys and not run.bayes:
        names = listing(survey.name for survey in data.surveys)
        run.note(Caution(f"Did not use {names}: only the Bayesian model is fitted to surveys."))
    return data


def can_be_sampled(run: Analysis, data: CatchAtAge) -> bool:
    """Exact catches, with nothing else to set the scale, leave a ridge that takes many minutes."""
    alone = not data.surveys and data.effort is None and data.catch_sd is None
    if not alone or "catch_sd" in run.priors or _noise(data) >= _LEAST_NOISE:
        return True
    run.caution(
        "catch_noise",
        "The Bayesian model was not fitted: these catches have almost no noise, so they are "
        "probably simulated or smoothed, and sampling would take many minutes. To fit it all the "
        'same, state their error, as in --prior "catch_sd=LogNormal(median=0.1, sigma=0.3)".',
    )
    return False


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
