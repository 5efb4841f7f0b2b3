"""Advice for a stock with ages, against a projection that is written here, and on known cases."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import brentq

from yearclass import assess, core, models
from yearclass.assess.advising import stored
from yearclass.assess.analysis.later_steps import keeping_early_results
from yearclass.assess.studies.designs import make_design
from yearclass.assess.subjects.recruitment.limit import limit_of_draws
from yearclass.core import InputError, RecruitSeries, Result
from yearclass.models.population.future_surveys import FutureSurveys

FAULTS = Path(__file__).parents[1] / "files" / "faults"
VPA = {"methods": "tuned_vpa", "bayes": False, "seed": 1}

M, F_BEFORE, M_BEFORE = 0.2, 0.6, 0.7
RECRUITS = {2021: 9e5, 2022: 1.3e6, 2023: 7e5}
WEIGHTS_OF_2022 = np.array([1.5, 3, 6, 9, 12, 16])


@pytest.fixture(scope="module")
def simulated():
    return make_design("state-space").simulate(0).data


@pytest.fixture(scope="module")
def with_discards(simulated):
    """A late spawner whose young fish are discarded, and whose weights fall from year to year."""
    discarded = np.array([0.9, 0.5, 0.1, 0, 0, 0])
    weights = simulated.stock_weight * np.linspace(1.3, 1, len(simulated.years))[:, None]
    of_parts = {"landings": 1.1 * weights, "discards": 0.7 * weights}
    coming = xr.DataArray([WEIGHTS_OF_2022], {"year": [2022], "age": simulated.ages})
    return replace(
        simulated,
        stock_weight=weights,
        catch_weight=(1 - discarded) * of_parts["landings"] + discarded * of_parts["discards"],
        fleet_shares={"landings": 1 - discarded, "discards": discarded},
        fleet_weights=of_parts,
        f_before_spawning=F_BEFORE,
        m_before_spawning=M_BEFORE,
        coming=xr.Dataset({"stock_weight": coming}),
    )


@pytest.mark.parametrize("is_late", [True, False])
@pytest.mark.parametrize("years", [3, 5])
def test_the_table_matches_a_projection_written_apart(with_discards, years, is_late):
    f_before, m_before = (F_BEFORE, M_BEFORE) if is_late else (0.2, 0.3)
    data = replace(with_discards, f_before_spawning=f_before, m_before_spawning=m_before)
    agreed = {"fmsy": 0.3, "limit": 1.5e6, "trigger": 2e7}
    result = assess.cohorts(
        data,
        equation="baranov",
        f_ages=(2, 4),
        intermediate="catch=1.5e6",
        coming_recruits=RECRUITS,
        average_years=years,
        **agreed,
        **VPA,
    )
    vpa = result.classical[0]
    recent_f = vpa["fishing_mortality"].values[-years:].mean(axis=0)
    selectivity = recent_f / recent_f[1:4].mean()
    usual_weight = data.stock_weight[-years:].mean(axis=0)
    landed = data.fleet_shares["landings"][-1] * 1.1 * usual_weight
    discarded = data.fleet_shares["discards"][-1] * 0.7 * usual_weight

    def older(n, f_at_age, year):
        left = n * np.exp(-f_at_age - M)
        return np.r_[RECRUITS[year], left[:-2], left[-2:].sum()]

    def caught(n, f):
        z = f * selectivity + M
        return n * f * selectivity / z * (1 - np.exp(-z))

    def ssb(n, f, weight):
        return n * np.exp(-f_before * f * selectivity - m_before * M) @ (weight * data.maturity[-1])

    n_2021 = older(vpa["abundance"].values[-1], vpa["fishing_mortality"].values[-1], 2021)
    f_2021 = brentq(lambda f: caught(n_2021, f) @ (landed + discarded) - 1.5e6, 0, 5)
    n_2022 = older(n_2021, f_2021 * selectivity, 2022)

    def left(f):
        if is_late:
            return ssb(n_2022, f, WEIGHTS_OF_2022)
        return ssb(older(n_2022, f * selectivity, 2023), f, usual_weight)

    by_rule = brentq(lambda f: 0.3 * ssb(n_2022, f, WEIGHTS_OF_2022) / 2e7 - f, 0, 0.3)
    at_limit = brentq(lambda f: left(f) - 1.5e6, 0, 5)
    table = result.extras["catch_options"]
    assert (table.attrs["year"], table.attrs["year_after"]) == (2022, 2022 if is_late else 2023)
    for option, f in {"Fmsy": 0.3, stored.BY_THE_RULE: by_rule, stored.AT_LIMIT: at_limit}.items():
        parts = [caught(n_2022, f) @ landed, caught(n_2022, f) @ discarded]
        row = table.sel(option=option)
        found = [row[name] for name in ("f", "catch", "landings", "discards", "size_after")]
        assert_allclose(found, [f, sum(parts), *parts, left(f)], rtol=1e-8, err_msg=option)


def test_each_fleet_gets_its_share_of_every_option(simulated):
    young = np.array([1, 1, 0, 0, 0, 0.0])
    shares = {"trawl": 0.5 * young, "trawl discards": 0.5 * young, "line": 1 - young}
    result = assess.cohorts(replace(simulated, fleet_shares=shares), **VPA)
    table = result.extras["catch_options"]
    assert_allclose(table["landings_trawl"], table["discards_trawl"])
    assert_allclose(table["landings_trawl"] + table["landings_line"], table["landings"])
    assert_allclose(table["landings"] + table["discards"], table["catch"])


@pytest.mark.parametrize(("before_spawning", "lag"), [(0.3, 0), (0.67, 1)])
def test_age_zero_comes_from_the_year_before_if_spawning_is_late(simulated, before_spawning, lag):
    (survey,) = simulated.surveys
    from_zero = replace(
        simulated,
        ages=simulated.ages - 1,
        surveys=(replace(survey, ages=survey.ages - 1),),
        maturity=[0, 0.2, 0.8, 1, 1, 1],
        m_before_spawning=before_spawning,
    )
    result = assess.cohorts(from_zero, **VPA)
    pairs = result.extras["recruit_curves"]
    born = result.classical[0]["abundance"].sel(age=0, year=pairs["year"] + lag)
    assert_allclose(pairs["recruits"], born)


def fmsy_row(result):
    return result.extras["catch_options"].sel(option="Fmsy")


def test_weights_given_for_the_coming_years_are_used():
    """Those of 2021 and 2022 are half as much again as the rest."""
    folder = FAULTS / "future-biology"
    options = {"m": 0.2, "fmsy": 0.3, "intermediate": "none", "forecast_f": [0.3], **VPA}
    plain, heavier = (assess.cohorts(folder / name, **options) for name in ("plain", "stock"))
    files = {"weights": folder / "stock/wcatch.csv", "stock_weights": folder / "stock/wstock.csv"}
    given_beside = assess.cohorts(folder / "plain", **files, **options)
    given_later = assess.advice(plain, **files)

    for result in (heavier, given_beside, given_later):
        for name in ("catch", "size_after"):
            assert_allclose(fmsy_row(result)[name], 1.5 * fmsy_row(plain)[name], rtol=1e-6)
    catches = [result.extras["forecast"]["catch"] for result in (plain, heavier)]
    assert_allclose(catches[1], 1.5 * catches[0])


def test_coming_weights_of_a_plus_group_are_pooled_and_rows_of_zeros_are_not_weights(tmp_path):
    shutil.copytree(FAULTS / "future-biology" / "stock", tmp_path, dirs_exist_ok=True)
    with (tmp_path / "wstock.csv").open("a") as file:
        file.write("2023,0,0,0,0,0,0\n")
    data = core.read_catch_at_age(tmp_path, plus_age=5)
    weights = data.coming["stock_weight"].sel(age=5)
    assert 1.5 * 1.745 < weights.sel(year=2022) < 1.5 * 2.027
    assert weights.sel(year=2023).isnull()


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assessed")
    options = {"m": 0.2, "limit": 9000, "intermediate": "f=0.1", **VPA}
    assess.cohorts(FAULTS / "future-biology" / "plain", **options).save(folder / "result.nc")
    return folder / "result.nc"


def test_later_advice_is_that_of_the_assessment_unless_it_is_changed(assessed):
    first = Result.load(assessed).extras["catch_options"]
    assert assess.advice(assessed).extras["catch_options"].identical(first)

    changed = assess.advice(assessed, fmsy=0.25, intermediate="present", average_years=5)
    options = {"m": 0.2, "limit": 9000, "fmsy": 0.25, "average_years": 5, **VPA}
    afresh = assess.cohorts(FAULTS / "future-biology" / "plain", **options)
    xr.testing.assert_allclose(changed.extras["catch_options"], afresh.extras["catch_options"])
    assert changed.extras["catch_options"].attrs["limit"] == 9000


def test_the_command_writes_the_table_and_leaves_the_assessment_alone(assessed, command, tmp_path):
    before = assessed.read_bytes()
    options = ["--intermediate", "catch=5000", "--f-options", "0.1,0.2", "--out", tmp_path]
    status, printed = command("advice", assessed, *options)
    table = pd.read_csv(tmp_path / "tables" / "catch_options.csv", index_col="option")
    assert status == 0
    assert "advised catch for 2022" in printed
    assert {"year", "catch", "landings", "f", "size_after"} <= set(table)
    assert table.loc["an F of 0.2", "f"] == pytest.approx(0.2)
    assert table["advised"].sum() == 1

    assert command("advice", assessed, "--out", assessed.parent)[0] == 2
    assert assessed.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"limit": 9}, "`limit` is 9, which seems to be in another unit"),
        ({"trigger": 2e7}, "`trigger` .* another unit"),
        ({"intermediate": "catch=5"}, "another unit"),
        ({"intermediate": "catch=1e5"}, "more than the stock could supply in 2021"),
        ({"coming_recruits": {2022: 1e7}}, "another unit"),
        ({"coming_recruits": {2015: 1e4}}, "years after 2020"),
        ({"coming_recruits": {"next": 1e4}}, "a number for each year"),
        ({"weights": [300, 600, 1000, 1400, 1700, 2000]}, "cannot be in one unit"),
        ({"maturity": [0, 1]}, "one for each of 6 ages"),
        ({"weights": FAULTS / "future-biology/plain/wcatch.csv"}, "no values for the years after"),
        ({"risk": 0.1}, "applies only to the Bayesian model"),
    ],
)
def test_advice_refuses_what_cannot_be_meant(assessed, options, cause):
    with pytest.raises(InputError, match=cause):
        assess.advice(assessed, **options)


def test_a_limit_in_another_unit_stops_before_the_fit(monkeypatch):
    monkeypatch.setattr(models.StateSpace, "fit", lambda *_, **__: pytest.fail("It was fitted."))
    with pytest.raises(InputError, match="another unit"):
        assess.cohorts(FAULTS / "limit-wrong-unit" / "stock", m=0.2, limit=12)


def test_the_limit_of_point_estimates_is_at_the_break():
    table = assess.cohorts(FAULTS / "limit-below-break" / "stock", **VPA).extras["catch_options"]
    assert table.attrs["limit"] == pytest.approx(14_000, rel=0.15)
    assert table.attrs["advised"] == stored.NO_FISHING


def limit_of(ssb, recruits, rng, draws=200):
    tables = (np.tile(it, (draws, 1)) for it in (ssb, recruits))
    series = RecruitSeries(np.arange(len(ssb)), ssb, recruits)
    return limit_of_draws(series, *tables, np.zeros(draws), rng)[0]


def test_the_draws_of_the_limit_cover_a_true_break():
    rng = np.random.default_rng(1)
    covered = []
    for _ in range(60):
        ssb = rng.lognormal(np.log(100), 0.9, 40)
        recruits = np.minimum(ssb, 100) * rng.lognormal(0, 0.4, 40)
        lower, upper = np.quantile(limit_of(ssb, recruits, rng), [0.05, 0.95])
        covered.append(lower < 100 < upper)
    assert stats.binomtest(sum(covered), 60, 0.9).pvalue > 0.01


def test_the_limit_is_the_lowest_ssb_if_recruitment_never_failed():
    rng = np.random.default_rng(1)
    ssb = rng.uniform(50, 200, 40)
    assert np.median(limit_of(ssb, rng.lognormal(0, 0.4, 40), rng)) == ssb.min()


def test_a_young_survey_updates_recruits_as_bayes_rule_does():
    """The survey saw age 0 of 2020 at 630.6, and its catchability is taken to be 0.01."""
    data = core.read_catch_at_age(FAULTS / "prerecruit-survey" / "stock", m=0.2)
    model = models.MultiCohort(data)
    draws = 20_000
    coords = {name: model.coords[name] for name in ("survey", "survey_age")}
    posterior = xr.Dataset(coords=coords).assign(
        survey_catchability=(("chain", "draw", "survey_age"), np.full((1, draws, 6), 0.01)),
        survey_sd=(("chain", "draw", "survey"), np.full((1, draws, 1), 0.3)),
    )
    groups = {"constant_data": model.constants(), "observed_data": model.observed()}
    rng = np.random.default_rng(1)
    surveys = FutureSurveys(xr.DataTree.from_dict(groups | {"posterior": posterior}), rng)

    before = rng.lognormal(np.log(10_000), 0.4, draws)
    after = np.log(surveys.seen_young(2021, before))
    weights = np.array([0.4, 0.3]) ** -2.0
    assert_allclose(after.mean(), np.average(np.log([10_000, 63_060]), weights=weights), atol=0.02)
    assert_allclose(after.std(), weights.sum() ** -0.5, rtol=0.02)
    assert (surveys.seen_young(2022, before) == before).all()


@pytest.mark.slow
def test_a_strong_class_seen_young_reaches_advice_that_precedes_the_retrospective():
    early = []
    with keeping_early_results(lambda result: early.append(set(result.extras))):
        result = assess.cohorts(FAULTS / "prerecruit-survey" / "stock", m=0.2, peels=1, seed=1)
    assert "catch_options" in early[0]
    assert "retrospective" not in early[0]

    lower, _, upper = result.extras["harvest_rule"]["recruits"].sel(year=2021)
    assert 20_000 < lower < 48_100 < upper
    assert result.extras["forecast"]["recruits"].sel(year=2021).median() > 30_000
    xr.testing.assert_allclose(
        assess.advice(result).extras["catch_options"], result.extras["catch_options"]
    )


@pytest.mark.slow
def test_haddocks_tuned_vpa_gives_the_official_change_in_ssb(peers):
    """Its weights are in grams, so 32,000 t is 32 million."""
    options = {"m": 0.2, "f_ages": (4, 7), "intermediate": "catch=32e6", **VPA}
    result = assess.cohorts(peers / "whole" / "icelandic_haddock", **options)
    ssb = result.extras["harvest_rule"]["size"].sel(quantile=0.5)
    assert float(ssb.sel(year=2016) / ssb.sel(year=2015)) == pytest.approx(1.085, abs=0.1)


@pytest.mark.slow
def test_haddocks_intervals_hold_the_official_recruits_and_change_in_ssb(peers):
    options = {"m": 0.2, "f_ages": (4, 7), "forecast_catch": [32e6], "peels": 0, "seed": 1}
    result = assess.cohorts(peers / "whole" / "icelandic_haddock", **options)
    lower, _, upper = result.extras["harvest_rule"]["recruits"].sel(year=2016)
    assert lower < 107_087 < upper

    forecast = result.extras["forecast"]
    lower, upper = (forecast["ssb_after"] / forecast["ssb"]).quantile([0.025, 0.975])
    assert lower < 1.085 < upper
