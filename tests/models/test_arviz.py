"""Pointwise log-likelihoods are true densities, and ArviZ's tools take a fit."""

from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import models
from yearclass.core import InputError, datasets
from yearclass.models.engine import laws
from yearclass.models.tagging.recaptures import hypergeometric

# ArviZ's own use of other libraries, and its doubts about a few observations.
pytestmark = pytest.mark.filterwarnings("ignore:::arviz", "ignore::DeprecationWarning")


def first_draw(model):
    tree = model.fit(1, draws=10, log_likelihood=True)
    return (tree[group].isel(chain=0, draw=0) for group in ("posterior", "log_likelihood"))


def test_a_catch_at_age_has_the_density_of_the_catch_itself():
    data = datasets.yellowfin().until(1960)
    draw, pointwise = first_draw(models.MultiCohort(data, m=0.4))
    expected = (draw["abundance"] * np.exp(-0.2) * draw["harvest_rate"]).values
    log_catch = np.log(np.where(data.catch > 0, data.catch, np.nan))
    tails, sd = draw["catch_tails"].values, draw["catch_sd"].values
    density = stats.t.logpdf(log_catch, tails, np.log(expected), sd) - log_catch
    assert_allclose(pointwise["catch"], np.where(data.catch > 0, density, 0))


def test_a_catch_curve_has_the_negative_binomial_density(examples):
    draw, pointwise = first_draw(examples["catch_curve"]())
    z, first, cv = (float(draw[name]) for name in ("z", "first_catch", "catch_cv"))
    mean = first * np.exp(-z * np.arange(5)) / [1, 1, 1, 1, -np.expm1(-z)]
    density = stats.nbinom.logpmf([120, 70, 41, 0, 30], cv**-2, 1 / (1 + mean * cv**2))
    assert_allclose(pointwise["catch"], density, atol=1e-6)


def test_removals_have_the_binomial_density(examples):
    model = models.Depletion(examples["removals"]().data, overdispersed=False)
    state = {"abundance": np.array([110.0]), "fishing": np.full((1, 4), 0.8)}
    state["cv"] = state["schoolmates"] = np.zeros(1)
    density = stats.binom.logpmf([60, 24, 9, 4], [110, 50, 26, 17], -np.expm1(-0.8))
    assert_allclose(model._catches.law(state).pointwise()[0], density)


def test_recaptures_have_the_hypergeometric_density(examples):
    data = examples["closed"]().data
    density = stats.hypergeom.logpmf(data.recaptured, 40000, data.at_large, data.caught)
    law = hypergeometric(data, data.caught, data.at_large, np.full((1, 11), 40000.0))
    assert_allclose(law.pointwise()[0], density, atol=1e-7)


def test_an_sd_has_the_chi_density():
    fish, sd = np.array([2.0, 9]), np.array([1.5, 2.4])
    law = laws.sample_sd(("fish",), sd, np.full((1, 2), 2.0), fish)
    assert_allclose(law.pointwise()[0], stats.chi.logpdf(sd, fish - 1, scale=2 / np.sqrt(fish - 1)))


@pytest.mark.parametrize("concentration", [None, 12.0])
@pytest.mark.parametrize("seed", range(5))
def test_the_cells_of_a_row_add_up_to_its_multinomial_density(seed, concentration):
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet(np.ones(8), 6)
    counts = rng.poisson(1.0, (6, 8)) * (np.arange(8) > 0)
    totals = counts.sum(axis=1)
    if concentration is None:
        given = None
        density = stats.multinomial.logpmf(counts, totals, shares)
    else:
        given = np.array([[concentration]])
        density = stats.dirichlet_multinomial.logpmf(counts, concentration * shares, totals)

    law = laws.multinomial(("a", "b"), counts * 1.0, shares[None], given, shown=slice(1, -1))
    assert_allclose(law.pointwise()[0], density, atol=1e-5)


@pytest.mark.slow
def test_the_choice_of_error_does_not_depend_on_the_unit_of_the_catch(az):
    data = datasets.yellowfin().until(1962)

    def lead_of_lognormal(unit):
        scores = []
        for error in ("lognormal", "normal"):
            model = models.MultiCohort(replace(data, catch=data.catch * unit), m=0.4, error=error)
            score = az.loo(models.to_arviz(model.fit(1, log_likelihood=True)))
            scores.append(score.elpd if hasattr(score, "elpd") else score.elpd_loo)
        return scores[0] - scores[1]

    # Without the Jacobian, each of the 66 catches would move the lead by log(1000), or 6.9.
    assert lead_of_lognormal(1000) == pytest.approx(lead_of_lognormal(1), abs=6.9)


@pytest.mark.slow
def test_loo_pit_and_plot_ppc_take_every_model(fitted, az):
    matplotlib.use("agg")
    from matplotlib import pyplot

    _, tree = fitted
    before = tree.copy(deep=True)
    draws = models.to_arviz(tree)
    assert tree.identical(before)

    is_old = az.__version__.startswith("0.")
    for name in draws["log_likelihood"].data_vars:
        pit = az.loo_pit(draws, y=name) if is_old else az.loo_pit(draws, var_names=name)[name]
        assert pit.shape == draws["observed_data"][name].shape
        assert ((pit >= 0) & (pit <= 1 + 1e-9)).all()
        assert np.isfinite(az.loo(draws, var_name=name, pointwise=True).pareto_k).all()

    plot = (
        az.plot_ppc(draws, num_pp_samples=2) if is_old else az.plot_ppc_dist(draws, num_samples=2)
    )
    pyplot.close("all")
    assert plot is not None


def test_loo_pit_is_uniform_when_the_model_is_true(examples, az):
    draws = models.to_arviz(examples["growth"]().fit(1, log_likelihood=True))
    is_old = az.__version__.startswith("0.")
    pit = az.loo_pit(draws, y="length") if is_old else az.loo_pit(draws)["length"]
    assert stats.kstest(np.asarray(pit), "uniform").pvalue > 0.001


@pytest.mark.slow
@pytest.mark.both_stacks
def test_cells_with_no_observation_are_left_out_for_arviz(examples):
    tree = examples["jolly_seber"]().fit(1, draws=10, log_likelihood=True)
    draws = models.to_arviz(tree)
    cells = draws["log_likelihood"]["m_array"]
    assert cells.sizes["m_array_cell"] == 55  # of the 10 by 10, those after the release
    assert (cells["m_array_next_caught"] > cells["m_array_release"]).all()
    assert draws["observed_data"]["m_array"].sum() == tree["observed_data"]["m_array"].sum()
    assert_allclose(cells.sum("m_array_cell"), tree["log_likelihood"]["m_array"].sum("release"))


def test_the_conversion_names_what_it_takes():
    with pytest.raises(InputError, match="takes the tree that fit returns"):
        models.to_arviz({})
