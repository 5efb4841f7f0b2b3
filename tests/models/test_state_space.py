"""The state-space model: its density, its fits, and forecasts and refits from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import models
from yearclass.assess.studies.designs import make_design
from yearclass.core import Survey, read_catch_at_age
from yearclass.core.checks import stored_checks
from yearclass.models.cohorts import refits
from yearclass.models.population import FlexibleSurveys, Surveys, tails

NO_TAILS = 1e7  # degrees of freedom
STOCKS = ("north_sea_cod", "north_sea_herring", "northeast_atlantic_mackerel")


@pytest.fixture(scope="module")
def simulated():
    """Fourteen years of catch, and a survey that runs a year past them."""
    data, truth = make_design("state-space", years=15, ages=5).simulate(1)
    catch = data.catch.copy()
    catch[-1] = np.nan
    return replace(data, catch=catch), truth


@pytest.fixture(scope="module")
def fit(simulated):
    return models.StateSpace(simulated[0], f_ages=(2, 4)).fit(1)


@pytest.fixture
def no_freaks(monkeypatch):
    monkeypatch.setattr(tails, "_FREAK", np.inf)


def prepared(surveys, data):
    return models.Population(data, surveys=surveys)._surveys


def sds_off(draws, truth):
    logs = np.log(draws)
    return np.abs(logs.mean(("chain", "draw")) - np.log(truth)) / logs.std(("chain", "draw"))


@pytest.mark.slow
def test_a_drifting_stock_is_recovered(simulated, fit):
    assert fit.attrs["reliable"]
    for name in ("ssb", "mean_f"):
        assert sds_off(fit["posterior"][name], simulated[1][name]).max() < 3.5
    assert float(np.log(fit["posterior"]["ssb"]).std(("chain", "draw")).median()) < 0.25


def test_variances_have_checks_of_their_own(fit):
    checks = {check.check: check.message for check in stored_checks(fit)}
    assert "at most 1.05" in checks["r_hat_variances"]
    assert "at least 100" in checks["ess_variances"]
    assert "at most 1.01" in checks["r_hat"]
    assert "at least 400" in checks["ess_bulk"]


def test_it_reports_the_separable_models_quantities(simulated, fit):
    def quantities(model):
        prior = model.prior_predictive(1, draws=2)["prior"]
        kept = [name for name in prior if name not in model.priors or f"{name}_typical" in prior]
        return {name: prior[name].dims for name in kept}

    data = simulated[0]
    assert (
        quantities(models.StateSpace(data)).items() >= quantities(models.MultiCohort(data)).items()
    )
    recruits = fit["posterior"]["recruits"]
    assert recruits.sel(year_class=slice(None, 2000)).isnull().all()
    assert_allclose(
        recruits.sel(year_class=slice(2001, None)), fit["posterior"]["abundance"][..., 0]
    )


@pytest.mark.usefixtures("no_freaks")
def test_year_effects_make_a_surveys_ages_multivariate_normal(simulated):
    surveys = prepared(Surveys(), simulated[0])
    mean = surveys.log_index + np.random.default_rng(0).uniform(-0.8, 0.8, len(surveys.year))
    ones = np.ones((1, len(surveys.year)))
    state = {"mu": mean[None], "sigma": 0.3 * ones, "tau": 0.2 * ones, "tails": NO_TAILS * ones}

    same_year = surveys.year[:, None] == surveys.year
    covariance = 0.3**2 * np.eye(len(surveys.year)) + 0.2**2 * same_year
    expected = stats.multivariate_normal.logpdf(surveys.log_index, mean, covariance)
    assert surveys.law(state).pointwise().sum() == pytest.approx(expected - surveys.log_index.sum())

    many = {name: np.repeat(value, 20_000, axis=0) for name, value in state.items()}
    replicates = np.log(surveys.law(many).sample(np.random.default_rng(1)))
    assert_allclose(np.cov(replicates.T), covariance, atol=0.006)


@pytest.mark.parametrize(("trend", "passes"), [(0.0, True), (0.1, False)])
def test_a_survey_that_drifts_from_the_stock_fails_its_check(simulated, trend, passes):
    surveys = prepared(Surveys(year_effects=False), simulated[0])
    rng = np.random.default_rng(0)
    residuals = trend * (surveys.year - 7) + rng.normal(0, 0.3, len(surveys.year))
    ones = np.ones((1000, len(surveys.year)))
    state = {
        "mu": (surveys.log_index - residuals) * ones,
        "sigma": residuals.std() * ones,
        "tails": NO_TAILS * ones,
    }

    (check,) = surveys.fit_checks(state, surveys.replicate(state, rng))
    assert check.passed == passes
    assert check.message.endswith("Otherwise try `model='state-space'`.") != passes


def flexible_state(surveys, mean, draws=1):
    """Errors that keep 0.6 of the last year's, and are larger at the older ages."""
    ones = np.ones((draws, len(surveys.year)))
    return {
        "mu": mean * ones,
        "sigma": 0.3 * ones,
        "tau": 0.2 * ones,
        "tails": NO_TAILS * ones,
        "carried": np.where(surveys._years_since, 0.6**surveys._years_since, 0) * ones,
        "ratio": (0.7 + 0.2 * surveys.series) * ones,
    }


@pytest.mark.usefixtures("no_freaks")
def test_flexible_errors_are_ar1_over_years_and_across_a_gap(simulated):
    (survey,) = simulated[0].surveys
    index = survey.index.copy()
    index[4:6] = np.nan
    surveys = prepared(
        FlexibleSurveys(), replace(simulated[0], surveys=(replace(survey, index=index),))
    )
    mean = surveys.log_index + np.random.default_rng(0).uniform(-0.8, 0.8, len(surveys.year))

    over_years = 0.6 ** np.abs(surveys.year[:, None] - surveys.year)
    over_ages = 0.3**2 * (surveys.series[:, None] == surveys.series) + 0.2**2
    ratio = 0.7 + 0.2 * surveys.series
    covariance = over_years * over_ages * np.outer(ratio, ratio)

    expected = stats.multivariate_normal.logpdf(surveys.log_index, mean, covariance)
    density = surveys.law(flexible_state(surveys, mean)).pointwise().sum()
    assert density == pytest.approx(expected - surveys.log_index.sum())

    replicates = surveys.law(flexible_state(surveys, mean, 40_000)).sample(np.random.default_rng(1))
    assert_allclose(np.cov(np.log(replicates).T), covariance, atol=0.008)


@pytest.mark.slow
def test_the_power_and_persistence_of_a_survey_are_recovered():
    design = make_design(
        "state-space", years=30, ages=5, survey_sd=0.15, power=1.4, persistence=0.6
    )
    data, truth = design.simulate(1)
    posterior = design.model.with_data(data).fit(1)["posterior"]

    assert sds_off(posterior["survey_power"], 1.4).max() < 3.5
    assert posterior["survey_power"].quantile(0.025) > 1
    assert sds_off(posterior["survey_persistence"], 0.6).max() < 3.5
    assert sds_off(posterior["ssb"], truth["ssb"]).max() < 3.5


def test_a_hindcast_follows_the_power_and_the_last_drift(simulated):
    surveys = prepared(FlexibleSurveys(), simulated[0])
    typical = stats.gmean(simulated[0].surveys[0].index[:, 1])
    state = {"q": np.full((1, 4), 0.01), "power": np.full((1, len(surveys.year)), 1.5)}
    state["drift"] = np.linspace(0, np.log(1.1), 15).reshape(1, 15, 1)
    four_times_typical = np.array([4 * typical / 0.01])
    assert surveys.expected(state, "survey, age 2", four_times_typical) == pytest.approx(
        8 * 1.1 * typical
    )


@pytest.mark.slow
def test_freak_cells_are_named_and_leave_the_stock_as_it_was(simulated, fit):
    data = simulated[0]
    catch = data.catch.copy()
    catch[12, 3] /= 1000
    index = data.surveys[0].index.copy()
    index[13, 0] *= 100
    spoilt = replace(data, catch=catch, surveys=(replace(data.surveys[0], index=index),))
    tree = models.StateSpace(spoilt, f_ages=(2, 4)).fit(1)

    checks = {check.check: check for check in stored_checks(tree)}
    assert all(check.passed for check in checks.values())
    named = f"Furthest off: age 4 in 2013, with {catch[12, 3]:.3g} against"
    assert named in checks["catch_freaks"].message
    clean = fit["posterior"]["ssb"].median(("chain", "draw"))
    assert sds_off(tree["posterior"]["ssb"], clean).max() < 1


def test_the_steps_of_f_have_the_stated_sds_and_correlations(simulated):
    fixed = {"f_step_correlation": 0.6, "f_step_sd": 0.2, "young_step_sd": 0.1}
    priors = {name: f"Uniform({value - 1e-6}, {value + 1e-6})" for name, value in fixed.items()}
    prior = models.StateSpace(simulated[0], priors=priors).prior_predictive(1, draws=2000)["prior"]
    steps = np.log(prior["fishing_mortality"]).diff("year").values.reshape(-1, 5)

    # The two oldest ages share an F. The second age's own step reaches the first, too.
    own_age = np.array([0, 1, 2, 3, 3])
    expected = 0.04 * 0.6 ** np.abs(own_age[:, None] - own_age)
    expected[:2, :2] += 0.01 * np.array([[1 + 0.6**2, 0.6], [0.6, 1]])
    assert_allclose(np.cov(steps.T), expected, atol=0.0015)


@pytest.mark.slow
@pytest.mark.parametrize("model", [models.StateSpace, models.MultiCohort])
def test_totals_and_a_plus_group_are_fitted_with_their_true_catchability(model):
    """An index of SSB, one of biomass, and a survey whose plus group spans three ages."""
    planned = make_design("state-space", years=15, ages=5).model.data
    years = planned.years
    total = Survey("eggs", years, np.array([-1]), np.ones((15, 1)), timing=0)
    surveys = (
        planned.surveys[0].pooled_from(3),
        total,
        replace(total, name="sonar", timing=0.5, measures="biomass"),
    )
    truth = {"fishing_mortality": 0.5, "selectivity_step": 0.2, "recruits": 1e6, "catch_sd": 0.1}
    design = model(replace(planned, surveys=surveys))
    data, true = design.simulate(1, survey_catchability=0.01, survey_sd=0.15, **truth)

    posterior = model(data).fit(1)["posterior"]
    assert list(posterior["survey_age"].values[2:]) == [
        "survey, age 3+",
        "eggs, SSB",
        "sonar, biomass",
    ]
    assert sds_off(posterior["survey_catchability"], 0.01).max() < 3.5
    assert sds_off(posterior["ssb"], true["ssb"]).max() < 3.5


@pytest.mark.slow
def test_gaps_zeros_an_uncaught_age_and_an_uncertain_m_are_taken():
    data, truth = make_design("state-space", years=18, ages=7).simulate(2)
    catch = data.catch.copy()
    catch[:, 0] = 0
    catch[::2, -1] = 0
    catch[6:8] = np.nan
    model = models.StateSpace(replace(data, catch=catch), priors={"m": "LogNormal(-1.6, 0.2)"})
    tree = model.fit(1)

    assert tree.attrs["reliable"]
    assert tree["posterior"]["fishing_mortality"].sel(age=1).max() < 1e-6
    assert sds_off(tree["posterior"]["ssb"], truth["ssb"]).max() < 3.5
    assert tree["posterior"]["m"].std() > 0.02


def test_a_forecast_begins_in_the_surveyed_year_without_a_catch(fit):
    forecast = models.forecast(fit, f=[0.3, 0.3], seed=1)
    posterior = fit["posterior"]
    assert forecast["year"].values.tolist() == [2015, 2016]
    assert_allclose(forecast["ssb"].sel(year=2015), posterior["ssb"].sel(year=2015))
    assert_allclose(forecast["recruits"].sel(year=2015), posterior["recruits"].sel(year_class=2015))


def test_a_forecast_carries_the_noise_of_survival_forward(fit):
    """With no fishing, and only age 3 mature, next year's SSB is this year's age 2 with noise."""
    fit = fit.copy(deep=True)
    fit["constant_data"]["maturity"].values[:] = [0, 0, 1, 0, 0]
    after = models.forecast(fit, f=[0], seed=1)["ssb_after"].sel(year=2015)

    draws = fit["posterior"]
    expected = draws["abundance"].sel(year=2015, age=2) * np.exp(-0.2) * 3**1.5
    persistence = fit["constant_data"]["survival_persistence"]
    lasting = persistence * draws["last_survival_noise"].sel(older_age=3)
    sd = np.hypot(draws["survival_sd"], 0.1) * np.sqrt(1 - persistence**2)
    noise = (np.log(after / expected) - lasting) / sd
    assert stats.kstest(noise.values.ravel(), "norm").pvalue > 1e-3


def test_a_peel_takes_the_last_years_of_each_series(simulated, monkeypatch):
    data = simulated[0]
    early = replace(data.surveys[0].until(2010), name="early")
    model = models.StateSpace(replace(data, surveys=(*data.surveys, early)))
    refitted = []

    def refit(part, seed, to_predict):
        refitted.append((part.data, to_predict))
        return part.observed()

    monkeypatch.setattr(refits, "refit", refit)
    assert int(refits.peeled_fit(model, 2, seed=1)["year"][-1]) == 2013
    ((part, to_predict),) = refitted
    assert part.last_catch_year == 2012
    assert [survey.last_year for survey in part.surveys] == [2013, 2008]
    # The peel keeps the catch of the year that the early survey lost, so that is no prediction.
    assert {(it.survey, data.years[it.rows].item()) for it in to_predict} == {("survey", 2014)}


@pytest.mark.slow
@pytest.mark.parametrize("stock", STOCKS)
def test_real_stocks_pass_and_stand_beside_sam(peers, stock):
    tree = models.StateSpace(read_catch_at_age(peers / stock)).fit(1)
    assert tree.attrs["reliable"]
    assert tree["checks"]["passed"].sel(check="catch_pattern")

    sam = pd.read_csv(peers / "sam_default_fits.csv").query("stock == @stock")
    ours = tree["posterior"]["ssb"].sel(year=sam["year"].to_numpy())
    lower, median, upper = ours.quantile([0.025, 0.5, 0.975], ("chain", "draw")).values
    assert sam["ssb"].between(lower, upper).mean() >= 0.85
    assert np.exp(np.log(median / sam["ssb"]).mean()) == pytest.approx(1, abs=0.15)
