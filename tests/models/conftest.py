"""One example of every model, and of every form of prior, likelihood and coordinate in them."""

from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from yearclass import models
from yearclass.assess.studies.designs import make_design
from yearclass.assess.subjects.recruitment.studies import SCHEDULE
from yearclass.core import (
    CatchAndIndex,
    LengthAtAge,
    LengthFrequency,
    RecruitSeries,
    Removals,
    datasets,
)
from yearclass.models.engine.compat import import_quietly
from yearclass.models.population import Catches, Fleet, SeparableF
from yearclass.models.simulators.length_based import Fishery
from yearclass.models.simulators.lengths import seasonal_samples

COUNTS = pd.DataFrame({"age": [1, 2, 3, 4, "5+"], "catch": [120, 70, 41, 0, 30]})
RATES = pd.DataFrame({"age": [1, 2, 3, 4, 5], "catch": [12.5, 7.1, 0, 2.2, 1.4]})
CURVE = {"linf": "Normal(60, 3)", "k": 0.3, "t0": 0}


def fish(groups=False):
    data = make_design("growth").simulate(0).data
    return LengthAtAge(data.age, data.length, group=np.resize(["a", "b"], 200) if groups else None)


def sampled(kind, **settings):
    return make_design(kind, **settings).simulate(0).data


def mean_lengths():
    age = np.arange(1.0, 7)
    length = np.array([20.0, 31, 38, 45, 48, 52])
    sd = np.array([2, 2.5, np.nan, 3, 4, 3.5])
    return LengthAtAge(age, length, np.array([30.0, 20, 12, 9, 4, 1]), sd, means=True)


def partly_aged():
    counts = np.array([[0.0, 3, 27, 60, 27, 6, 9, 18, 40, 18, 2, 0]])
    aged = np.zeros((*counts.shape, 2))
    aged[0, [2, 3, 5, 6], 0] = [4, 5, 2, 1]
    aged[0, [5, 6, 8], 1] = [1, 3, 6]
    return LengthFrequency(np.arange(8.0, 34, 2), counts, aged=aged, youngest_age=1)


def seasons():
    return seasonal_samples(np.random.default_rng(0))


def quarters():
    return Fishery().samples(np.random.default_rng(0), np.arange(4) / 4, fish=200, hauls=0)


def totalled():
    """A short stock of two fleets, with an index of SSB and a survey that has a plus group."""
    data = sampled("state-space", years=6, ages=5)
    (survey,) = data.surveys
    eggs = replace(survey, name="eggs", ages=np.array([-1]), index=survey.index[:, 2:3], timing=0)
    fleets = {"trawl": 0.7, "line": 0.3}
    return replace(data, surveys=(eggs, survey.pooled_from(3)), fleet_shares=fleets)


def stock(gap=False):
    data = make_design("cohorts").simulate(0).data
    catch = data.catch.copy()
    if gap:
        catch[2, 1] = np.nan
        catch[4, 0] = 0
    return replace(data, catch=catch)


def year_classes():
    data = sampled("recruitment", years=12)
    kept = data.years != 5
    return RecruitSeries(data.years[kept], data.ssb[kept], data.recruits[kept])


def two_indices():
    """With gaps in both, and one catch that is unknown."""
    catch = [150, 200, np.nan, 200, 150, 60, 40]
    indices = {
        "cpue": [10, 8.5, 7, np.nan, 4.6, 4, 4.5],
        "survey": [np.nan, 900, np.nan] * 2 + [480],
    }
    return CatchAndIndex(range(2001, 2008), catch, indices)


EXAMPLES = {
    "jolly_seber": lambda: models.JollySeber(datasets.iida_bay()),
    "open_twin": lambda: models.JollySeber(
        datasets.iida_bay(),
        survival="free",
        capture="constant",
        overdispersed=False,
        heterogeneity=False,
    ),
    "open_histories": lambda: models.JollySeber(sampled("tagging", occasions=4)),
    "closed": lambda: models.ClosedPopulation(datasets.iida_bay()),
    "closed_twin": lambda: models.ClosedPopulation(
        sampled("closed"), overdispersed=False, heterogeneity=False
    ),
    "closed_histories": lambda: models.ClosedPopulation(sampled("closed", tags=1500, response=-1)),
    "decay": lambda: models.TagDecay(datasets.iida_bay(), releases=3, lags=6),
    "growth": lambda: models.Growth(
        fish(),
        increments=datasets.yellowfin_tags(),
        error="cv",
        departures=False,
        missed_fish=False,
        age_cv=0,
    ),
    "groups": lambda: models.Growth(fish(True), curve="gompertz", error="lognormal"),
    "biphasic": lambda: models.Growth(
        fish(True),
        curve="biphasic",
        error="constant",
        groups="separate",
        priors={"linf": "Uniform(40, 90)"},
    ),
    "means": lambda: models.Growth(
        mean_lengths(),
        error="lognormal",
        priors={"t0": "TruncatedNormal(0, 1, upper=0.2)", "cv": "HalfCauchy(0.1)"},
    ),
    "departing": lambda: models.Growth(
        fish(True), error="power", departures=True, selection=(12, 16)
    ),
    "misread": lambda: models.Growth(
        sampled("growth", oldest=5, measured=600, min_length=17),
        error="power",
        departures=True,
        min_length=17,
        age_cv=0.1,
        stratified=True,
    ),
    "fabens": lambda: models.Fabens(
        datasets.yellowfin_tags(), priors={"sigma": "InverseGamma(3, 9)"}
    ),
    "catch_curve": lambda: models.CatchCurve(
        COUNTS, m=0.2, year_classes="independent", priors={"z": "Gamma(2, 4)"}
    ),
    "catch_rates": lambda: models.CatchCurve(
        RATES, year_classes="independent", priors={"z": "StudentT(4, 0.3, 0.5)"}
    ),
    "runs": lambda: models.CatchCurve(COUNTS.assign(catch=[70, 120, 41, 0, 30])),
    "runs_of_rates": lambda: models.CatchCurve(RATES, ages=(1, 5)),
    "mixture": lambda: models.LengthMixture(seasons(), components=3),
    "aged": lambda: models.LengthMixture(partly_aged(), components=2, overdispersed=False),
    "raised": lambda: models.LengthMixture(
        seasons(),
        components=6,
        cohorts_per_year=2,
        growth=CURVE,
        distribution="lognormal",
        landings={2023: 100, 2024: 120},
        weight=(1e-5, 3),
    ),
    "modes": lambda: models.LengthGrowth(quarters(), cohorts_per_year=1),
    "spr": lambda: models.LengthSPR(quarters(), linf=60, k=0.5, m=0.7, dome=0.3),
    "yellowfin": lambda: models.MultiCohort(
        datasets.yellowfin().until(1962), m=0.4, selectivity="drifting", error="normal"
    ),
    "surveyed": lambda: models.MultiCohort(
        stock(), equation="baranov", priors={"m": "Normal(0.2, 0.05)"}
    ),
    "gaps": lambda: models.MultiCohort(
        stock(gap=True), zeros="censored", recruitment="random_walk"
    ),
    "state_space": lambda: models.StateSpace(totalled(), priors={"m": "Normal(0.2, 0.05)"}),
    "proportional": lambda: models.StateSpace(totalled(), flexible_surveys=False),
    "fleets": lambda: models.Population(
        totalled(),
        fleets=[Fleet("trawl"), Fleet("line", fishing=SeparableF(), catches=Catches())],
    ),
    "spawners": lambda: models.StateSpace(
        replace(totalled(), unrecorded={"line": tuple(totalled().years[:2])}), recruitment="ricker"
    ),
    "recruits": lambda: models.StockRecruit(year_classes(), schedule=SCHEDULE),
    "hockey_stick": lambda: models.StockRecruit(
        year_classes(), curve="hockey_stick", autocorrelated=False
    ),
    "production": lambda: models.SurplusProduction(two_indices(), index_timing=0.5),
    "schaefer": lambda: models.SurplusProduction(
        sampled("production", years=7),
        shape=2,
        free_start=False,
        autocorrelated=False,
        gradual_fishing=False,
        priors={"r": "Uniform(0.1, 1)", "process_variance": "InverseGamma(4, 0.01)"},
    ),
    "removals": lambda: models.Depletion(Removals([60, 24, 9, 4])),
    "weights": lambda: models.Depletion(
        Removals([60.5, 24, 0, 4], [1, 2, 0.1, 1], catch_unit="kg")
    ),
}
MAIN = ("jolly_seber", "growth", "mixture", "surveyed")


@pytest.fixture(params=EXAMPLES)
def example(request):
    return EXAMPLES[request.param]()


@pytest.fixture(params=MAIN)
def main_example(request):
    return EXAMPLES[request.param]()


@cache
def fit_of(name):
    """A short fit, which tests share and so must not change."""
    with patch("yearclass.models.engine.attempts.ATTEMPTS", 1):  # so few draws would be retried
        return EXAMPLES[name]().fit(1, draws=50, log_likelihood=True)


@pytest.fixture(scope="session", params=EXAMPLES)
def fitted(request):
    """An example and its fit. Pytest runs the tests of one example together."""
    return EXAMPLES[request.param](), fit_of(request.param)


@pytest.fixture(params=MAIN)
def main_fitted(request):
    return EXAMPLES[request.param](), fit_of(request.param)


@pytest.fixture
def examples():
    return EXAMPLES


@pytest.fixture
def pm():
    return import_quietly("pymc")


@pytest.fixture
def az():
    return import_quietly("arviz")


@pytest.fixture
def uncompiled():
    """PyTensor runs its graphs in Python, which for a few draws is far quicker than compiling."""
    with import_quietly("pytensor").config.change_flags(mode="FAST_COMPILE"):
        yield
