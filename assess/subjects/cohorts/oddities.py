"""Things in a catch at age that would upset a fit, or pass through it unseen."""

from dataclasses import replace

import numpy as np

from ....core import CatchAtAge
from ....core.choices import Zeros
from ....core.errors import listing
from ....core.notes import Caution, Guess
from ....core.spelling import option
from ...analysis.run import Analysis

# Of log catch, about effects of year, age and year class. Real tables have 0.1 or more.
_LEAST_NOISE = 0.02
_FEWEST_RESIDUALS = 12  # from which to judge that noise


def inspected(run: Analysis, data: CatchAtAge, zeros: Zeros) -> CatchAtAge:
    """The data to analyse. Whatever is odd in them, or was changed, is said."""
    if zeros != "censored":
        data = _without_empty_years(run, data)
        if data.never_caught.any():
            ages = listing(data.ages[data.never_caught])
            run.note(Guess(f"Age {ages} is never caught, so its F was taken as zero."))

    if data.surveys and not run.bayes:
        names = listing(survey.name for survey in data.surveys)
        run.note(Caution(f"Did not use {names}: only the Bayesian model is fitted to surveys."))
    return data


def can_be_sampled(run: Analysis, data: CatchAtAge) -> bool:
    """Exact catches, with nothing else to set the scale, leave a ridge that takes many minutes."""
    has_other_data = data.surveys or data.effort is not None
    has_stated_error = data.catch_sd is not None or "catch_sd" in run.priors
    if has_other_data or has_stated_error or _noise(data) >= _LEAST_NOISE:
        return True

    example = option("priors", {"catch_sd": "LogNormal(median=0.1, sigma=0.3)"})
    run.caution(
        "catch_noise",
        "The Bayesian model was not fitted: these catches have almost no noise, so they are "
        "probably simulated or smoothed, and sampling would take many minutes. To fit it all the "
        f"same, state their error, as in {example}.",
    )
    return False


def _without_empty_years(run: Analysis, data: CatchAtAge) -> CatchAtAge:
    """Last years of zeros hold the place of catches that are not in yet."""
    is_late = data.years > data.last_catch_year
    if not (data.catch[is_late] == 0).any():
        return data

    late_years = data.years[is_late]
    run.note(
        Caution(
            f"Every catch in {listing(late_years)} is zero, which was taken to mean not yet "
            f"known: the catches end in {data.last_catch_year}. For a closed fishery, give "
            f"{option('zeros', 'censored')}."
        )
    )

    surveyed = [year for survey in data.surveys for year in survey.years if year in late_years]
    unknown = replace(data, catch=np.where(is_late[:, None], np.nan, data.catch))
    return unknown.until(max(surveyed, default=data.last_catch_year))


def _noise(data: CatchAtAge) -> float:
    """The residual SD of log catch; infinite if there are too few catches to tell."""
    year, age = np.nonzero(data.catch > 0)
    log_catch = np.log(data.catch[year, age])
    dummies = [np.unique(factor)[None] == factor[:, None] for factor in (year, age, year - age)]
    design = np.hstack(dummies).astype(float)

    effects, _, rank, _ = np.linalg.lstsq(design, log_catch)
    freedom = len(log_catch) - rank
    if freedom < _FEWEST_RESIDUALS:
        return np.inf
    residuals = log_catch - design @ effects
    return float(np.sqrt((residuals**2).sum() / freedom))
