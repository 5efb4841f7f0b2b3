"""What the state-space model allows for: lasting noise, drift, odd surveys, fleets and spawners.

All the stocks are simulated.
"""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import models
from yearclass.assess.refits.retrospective import held
from yearclass.assess.studies.designs import make_design
from yearclass.core import CatchAtAge, InputError
from yearclass.core.cohorts import shares_of
from yearclass.core.index_series import index_series
from yearclass.models import population as parts
from yearclass.models.engine.numpy_graphs import DrawsGraph, GivenGraph
from yearclass.models.population.split import drawn_shares
from yearclass.models.refits import summarised


@pytest.fixture(scope="module")
def stock():
    return make_design("state-space", years=10, ages=5).simulate(1).data


def prior_draws(model, draws=4000, **fixed):
    return model._prior(np.random.default_rng(0), draws, fixed)[0].isel(chain=0)


def with_survey(stock, **changes):
    return replace(stock, surveys=(replace(stock.surveys[0], **changes),))


def near_the_start(model):
    start = model._layout().start()
    position = start + np.random.default_rng(0).normal(0, 0.1, (1, len(start)))
    graph = DrawsGraph(model.priors, model.coords, position)
    return graph, model.define(graph)


def test_the_noise_of_survival_is_ar1_over_years_and_ages(stock):
    survival = parts.NoisySurvival(persistence=0.6, age_correlation=0.4)
    model = models.Population(replace(stock, plus_group=False), survival=survival)
    draws = prior_draws(
        model, survival_sd=0.12, fishing_mortality=0.4, selectivity_step=0, f_shock=0
    )
    log_n = np.log(draws["abundance"].values)
    log_survivors = log_n - draws["fishing_mortality"].values - stock.m
    noise = (log_n[:, 1:, 1:] - log_survivors[:, :-1, :-1])[:, :3].reshape(-1, 12)

    def fading(correlation, count):
        return correlation ** np.abs(np.subtract.outer(range(count), range(count)))

    expected = (0.12**2 + 0.1**2) * np.kron(fading(0.6, 3), fading(0.4, 4))
    assert_allclose(np.cov(noise.T), expected, atol=0.0017)


@pytest.mark.parametrize("recruitment", ["ar1", "beverton_holt"])
def test_the_samplers_states_are_those_that_their_shocks_give(stock, recruitment):
    model = models.StateSpace(stock, recruitment=recruitment)
    graph, state = near_the_start(model)
    again = model.define(GivenGraph(model.priors, model.coords, graph.declared))
    for name, values in state.items():
        if name in again:
            assert_allclose(again[name], values, atol=1e-9, err_msg=name)


def test_a_surveys_drift_is_a_random_walk_across_a_gap(stock):
    index = stock.surveys[0].index.copy()
    index[2:5] = np.nan
    model = models.StateSpace(with_survey(stock, index=index))
    draws = prior_draws(model, survey_drift_sd=0.08, shared_drift_sd=0.06)
    drift = draws["survey_drift"].sel(year=[2001, 2002, 2006, 2008, 2010]).values[..., 0]
    assert_allclose(np.cov(np.diff(drift).T), 0.01 * np.diag([1, 4, 2, 2]), atol=0.003)


def test_a_known_error_adds_its_variance(stock):
    known = np.linspace(0.1, 0.9, stock.surveys[0].index.size).reshape(10, 4)
    model = models.Population(
        with_survey(stock, sd=known), surveys=parts.Surveys(year_effects=False)
    )
    graph, state = near_the_start(model)
    _, found = model.pointwise(graph, state)["index"]

    drawn = {name: values[0] for name, (_, values) in graph.parameters.items()}
    present = (state["log_n"] - 0.5 * (state["f"] + state["m"]))[0, :, :4]
    mean = np.log(drawn["survey_catchability"]) + present
    log_index = np.log(stock.surveys[0].index)
    sd = np.hypot(drawn["survey_sd"], known)
    expected = stats.t.logpdf(log_index, drawn["survey_tails"], mean, sd) - log_index
    assert_allclose(found[0], expected.ravel())


def test_a_zero_is_few_fish_unless_nobody_looked(stock):
    index = stock.surveys[0].index.copy()
    index[5, 3] = 0  # few fish
    index[7] = 0  # no survey
    index[:5, 0] = 0  # an age that was not yet counted
    found = index_series(with_survey(stock, index=index))
    youngest, *_, oldest = found.series

    assert oldest.rows[oldest.is_zero].tolist() == [5]
    assert oldest.values[oldest.is_zero] < index[index[:, 3] > 0, 3].min()
    assert 7 not in oldest.rows
    assert youngest.rows[0] == 2
    assert found.cautions[0].startswith("6 zeros in survey")


def test_an_age_below_the_catchs_measures_later_recruits(stock):
    caught_from_three = CatchAtAge(
        stock.years, stock.ages[2:], stock.catch[:, 2:], m=0.2, surveys=stock.surveys
    )
    age_one, age_two, *_ = index_series(caught_from_three).series
    assert age_one.coming == dict(zip((2011, 2012), stock.surveys[0].index[-2:, 0], strict=True))
    abundance = np.arange(30.0).reshape(10, 3)
    deaths = np.ones((10, 3))
    assert_allclose(age_one.measured(abundance, deaths, deaths), abundance[2:, 0])
    assert_allclose(age_one.values, stock.surveys[0].index[:-2, 0])
    assert_allclose(age_two.measured(abundance, deaths, deaths), abundance[1:, 0])
    assert models.StateSpace(caught_from_three).observed()["index_year"].min() == 2001


def test_ages_that_no_survey_counts_have_the_f_of_the_last_that_one_does():
    data = make_design("state-space", years=10, ages=10).simulate(1).data
    data = replace(data, surveys=(data.surveys[0].younger_than(7),))
    f = prior_draws(models.StateSpace(data), 5)["fishing_mortality"]
    assert (f.sel(age=slice(6, None)) == f.sel(age=6)).all()
    assert (f.sel(age=5) != f.sel(age=6)).all()


@pytest.mark.parametrize(
    ("recruitment", "curve"),
    [("beverton_holt", lambda s: s / (1 + 2 * s)), ("ricker", lambda s: s * np.exp(-2 * s))],
)
def test_recruits_follow_their_curve_in_the_past_and_in_a_forecast(stock, recruitment, curve):
    model = models.StateSpace(stock, recruitment=recruitment)
    fixed = {"recruits": 1e6, "recruit_sd": 1e-9, "density_dependence": 2}
    fixed |= {"fishing_mortality": 0.4, "selectivity_step": 0, "survival_shock": 0}
    draws, _ = model._prior(np.random.default_rng(0), 3, fixed)
    constants = model.constants()
    groups = {"posterior": draws, "observed_data": model.observed(), "constant_data": constants}
    ahead = models.forecast(xr.DataTree.from_dict(groups), f=[0.1, 0.9, 0.1], seed=1)

    ssb = np.concatenate([draws["ssb"], ahead["ssb"]], axis=-1)
    recruits = np.concatenate([draws["abundance"][..., 0], ahead["recruits"]], axis=-1)
    expected = 1e6 * curve(ssb[..., :-1] / float(constants["usual_ssb"])) / curve(1)
    assert_allclose(recruits[..., 1:], expected, rtol=0.02)


def test_recruits_from_spawners_need_a_spawning_biomass(stock):
    with pytest.raises(InputError, match="maturity"):
        models.StateSpace(replace(stock, maturity=None), recruitment="ricker")


def test_each_fleets_share_is_covered_despite_freaks_and_years_of_totals():
    rng = np.random.default_rng(1)
    true = np.exp(np.cumsum(rng.normal(0, 0.1, (3, 40, 1)), axis=1) + rng.normal(0, 0.5, (3, 1, 4)))
    catches = true * rng.lognormal(0, 0.2, true.shape)
    catches[0, 20, 1] *= 300
    catches[1, 30] = 0
    shares = shares_of(dict(zip("abc", catches, strict=True)))
    for share in shares.values():
        share[:3] = np.nan
    data = CatchAtAge(np.arange(40), np.arange(4), catches.sum(axis=0), fleet_shares=shares)

    draws = drawn_shares(data, np.ones(4, bool), rng)
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    true_shares = true / true.sum(axis=0)
    is_inside = (lower < true_shares) & (true_shares < upper)
    assert_allclose(draws.sum(axis=1), 1)
    assert (draws[:, 1, 30] == 0).all()
    assert is_inside[:, :30].mean() > 0.9
    assert upper[0, 20, 1] < 1.5 * true_shares[0, 20, 1]
    assert (upper - lower)[:, 0].mean() > 1.3 * (upper - lower)[:, 10].mean()


def test_an_earlier_interval_holds_the_share_that_a_shifted_normal_gives():
    rng = np.random.default_rng(0)

    def normal(mean, years):
        draws = rng.normal(mean, 1, (1, 50_000, len(years)))
        return xr.Dataset({"ssb": (("chain", "draw", "year"), draws)}, {"year": years})

    earlier = summarised(normal([5, 0], [2001, 2002]))
    today = normal([5, 1, 9], [2001, 2002, 2003])["ssb"]
    expected = stats.norm.cdf(0.96) - stats.norm.cdf(-2.96)
    assert held(today, earlier) == pytest.approx(expected, abs=0.01)
