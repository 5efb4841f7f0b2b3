"""The stock–recruit model, an assessment's uncertainty, and the mixture of curves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import assess, classical, models
from yearclass.assess.studies.designs import make_design
from yearclass.assess.subjects.recruitment.studies import SCHEDULE
from yearclass.classical.recruitment.equilibrium import per_recruit_of
from yearclass.core import RecruitSeries
from yearclass.models.recruitment.carrying import AssessedDraws, carried
from yearclass.models.recruitment.mixture import stacking_weights


def simulated(seed=0, **settings):
    return make_design("recruitment", **settings).simulate(seed).data


@pytest.mark.slow
def test_under_flat_priors_ricker_has_the_intervals_of_its_regression():
    series = simulated(ricker=1, steepness=1.5, sigma=0.3, autocorrelation=0, peak_f=1)
    flat = {"a": "LogNormal(0, 30)", "b": "HalfNormal(1)", "sigma": "LogNormal(0, 30)"}
    model = models.StockRecruit(series, curve="ricker", autocorrelated=False, priors=flat)
    b = model.fit(1, draws=3000)["posterior"]["b"]

    line = stats.linregress(series.ssb, np.log(series.recruits / series.ssb))
    exact = stats.t(len(series.ssb) - 2, -line.slope, line.stderr).ppf([0.025, 0.5, 0.975])
    assert_allclose(b.quantile([0.025, 0.5, 0.975]), exact, atol=0.15 * line.stderr)


@pytest.mark.slow
def test_each_draws_reference_points_are_those_of_its_curve():
    draws = models.StockRecruit(simulated(), schedule=SCHEDULE).fit(1, draws=50)["posterior"]
    one = draws.to_dataset().isel(chain=2, draw=7)
    given = {"curve": one["curve"].item(), "a": float(one["a"]), "b": float(one["b"])}
    points = classical.equilibrium_msy(SCHEDULE, **given)
    for name in ("steepness", "fmsy", "msy", "ssb_msy", "unfished_ssb"):
        assert_allclose(one[name], points[name], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["beverton_holt_recruitment", "hockey_stick"])
def test_each_draw_of_an_assessment_gets_the_posterior_of_its_own_series(curve):
    """Half of the draws are one series, and half another with more scatter and another scale."""
    first = simulated(sigma=0.3)
    noise = np.random.default_rng(0).lognormal(0, 0.35, (2, len(first.ssb)))
    second = RecruitSeries(first.years, 1.4 * first.ssb * noise[0], 2 * first.recruits * noise[1])
    ssb, recruits = (
        np.repeat([getattr(first, name), getattr(second, name)], 2000, axis=0)
        for name in ("ssb", "recruits")
    )
    medians = RecruitSeries(first.years, np.median(ssb, axis=0), np.median(recruits, axis=0))
    model = models.StockRecruit(medians, curve=curve)
    assessed = AssessedDraws(ssb, recruits, per_recruit_of(SCHEDULE, None, "baranov"))
    draws = carried(model, model.fit(1), assessed, np.random.default_rng(1))["posterior"]

    for chains, series in (([0, 1], first), ([2, 3], second)):
        alone = model.with_data(series, same_priors=True).fit(2)["posterior"]
        for name in model.priors:
            ours, theirs = np.log(draws[name][chains]), np.log(alone[name])
            assert abs(ours.mean() - theirs.mean()) < 0.15 * theirs.std(), name
            assert_allclose(ours.std(), theirs.std(), rtol=0.15, err_msg=name)


def test_weights_are_shared_by_curves_that_predict_alike_and_denied_to_one_that_does_not():
    rng = np.random.default_rng(0)
    years = rng.normal(size=40)
    densities = stats.norm.logpdf(years, [[0.02], [-0.02], [3]])
    first, second, third = stacking_weights(densities, np.ones(3, bool))
    assert min(first, second) > 0.25
    assert third < 0.03
    assert stacking_weights(densities, np.array([False, True, True]))[0] == 0


def test_a_slight_but_steady_lead_does_not_take_all_the_weight():
    densities = np.tile([[2 / 40], [0], [0]], 40)
    assert 0.5 < stacking_weights(densities, np.ones(3, bool))[0] < 0.7


def test_weights_find_the_shares_of_a_true_mixture():
    rng = np.random.default_rng(0)
    years = rng.normal(np.repeat([0, 6], [150, 50]))
    weights = stacking_weights(stats.norm.logpdf(years, [[0], [6]]), np.ones(2, bool))
    assert_allclose(weights, [0.75, 0.25], atol=0.01)


@pytest.mark.slow
def test_norwegian_cod_passes_every_check_and_favours_rickers_dome(peers):
    result = assess.recruitment(peers / "further" / "norwegian_cod_stock_recruit.csv", seed=1)
    assert all(check.passed for check in result.checks)
    assert result.extras["recruit_curves"]["weight"].idxmax() == "ricker"


@pytest.mark.slow
def test_the_mixture_of_chub_mackerels_curves_is_as_wide_as_their_disagreement(peers):
    files = [peers / "further" / f"chub_mackerel_{it}.csv" for it in ("stock_recruit", "schedule")]
    result = assess.recruitment(files[0], schedule=files[1], seed=1)
    *curves, mixed = result.posteriors
    assert all(tree["checks"]["passed"].all() for tree in curves)

    lower, upper = mixed["posterior"]["fmsy"].quantile([0.025, 0.975])
    assert all(lower < tree["posterior"]["fmsy"].median() < upper for tree in curves)
    weights = result.extras["recruit_curves"]["weight"].values
    means = [tree["posterior"]["fmsy"].mean() for tree in curves]
    assert_allclose(mixed["posterior"]["fmsy"].mean(), weights @ means, rtol=0.03)
    # Its recruits never level off, so the size of the stock at MSY is an extrapolation.
    assert mixed["prior_driven"]["ssb_msy"]
    assert not mixed["prior_driven"]["fmsy"]
