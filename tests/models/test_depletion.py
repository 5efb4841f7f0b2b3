"""The depletion model, against posteriors summed on a grid. All the catches here are made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from yearclass import classical, models
from yearclass.core import InputError, Removals
from yearclass.core.checks import stored_checks
from yearclass.core.draws import reported_draws
from yearclass.models.engine.taped import TapedDensity

EFFORT = np.array([8, 12, 10, 9, 11, 10, 7, 13])
CATCH = np.array([96, 110, 101, 58, 77, 49, 38, 52])


def failed(tree):
    return {check.check for check in stored_checks(tree) if not check.passed}


def draws(tree, name="abundance"):
    return tree["posterior"][name].values.ravel()


def assert_follows(sample, values, weights):
    """The sample's distribution function is that of the grid, within Monte Carlo error."""
    wanted = np.cumsum(weights) / weights.sum()
    found = np.searchsorted(np.sort(sample), values, side="right") / len(sample)
    assert np.abs(found - wanted).max() < 0.05


@pytest.mark.parametrize("catch", [[60, 30, 15], [6, 2, 1], [30, 10]])
def test_the_plain_posterior_has_its_closed_form(catch):
    total = sum(catch)
    n = np.arange(total, 20_000)
    escapes = (n[:, None] - np.cumsum(catch)).sum(axis=1)
    height = special.gammaln(n + 1) - special.gammaln(n - total + 1)
    height += special.betaln(total + 1, escapes + 1) + stats.lognorm.logpdf(n, 2, scale=3 * total)
    weights = np.exp(height - height.max())

    tree = models.Depletion(Removals(catch), overdispersed=False).fit(1)
    assert_follows(draws(tree), n, weights)
    mean_p = np.average((total + 1) / (total + escapes + 2), weights=weights)
    assert draws(tree, "capture_probability").mean() == pytest.approx(mean_p, abs=0.02)


@pytest.mark.parametrize("catch", [[40, 12, 5], [60, 30, 15], [9, 8, 5]])
def test_carle_strub_is_the_mode_under_a_flat_prior(catch):
    """By summing the model's density, since neighbouring N differ by less than draws can show."""
    removals = Removals(catch)
    flat = {"abundance": "Uniform(0, 1000)"}
    density = TapedDensity(
        models.Depletion(removals, overdispersed=False, priors=flat)._log_density()
    )
    n = removals.total + np.arange(40)
    share = (n - n[0] + 0.5) / (1000 - n[0] + 0.5)
    positions = [(free, q) for free in special.logit(share) for q in np.linspace(-7, 7, 57)]
    heights = special.logsumexp(density.at_each(np.array(positions)).reshape(len(n), -1), axis=1)
    mode = n[np.argmax(heights - np.log(share * (1 - share)))]
    assert mode == classical.carle_strub(removals)["abundance"]


@pytest.mark.parametrize("unit", ["", "kg"])
def test_the_overdispersed_posterior_matches_a_grid(unit):
    total = CATCH.sum()
    edges = np.unique(np.geomspace(total + 1, 100 * total, 220).round()) + 0.5
    n = np.rint((edges[1:] + edges[:-1]) / 2)[:, None, None, None]
    q = np.geomspace(3, 25, 50)[:, None, None] / n
    cv = np.geomspace(0.01, 1.5, 20)[:, None]
    remaining = n - (np.cumsum(CATCH) - CATCH)
    odds = np.expm1(q * EFFORT)
    a = cv**-2 + odds
    if unit:
        terms = stats.beta.logpdf(CATCH / remaining, a, a / odds) - np.log(remaining)
    else:
        terms = stats.betabinom.logpmf(CATCH, remaining, a, a / odds)
    prior = stats.lognorm.pdf(n, 2, scale=3 * total) * q * stats.expon.pdf(q, scale=1 / 10)
    prior = prior * cv * stats.lognorm.pdf(cv, 0.8, scale=0.2)
    weights = (np.exp(terms.sum(axis=-1)) * prior[..., 0]).sum(axis=(1, 2)) * np.diff(edges)

    tree = models.Depletion(Removals(CATCH, EFFORT, catch_unit=unit)).fit(1)
    assert not failed(tree)
    assert set(reported_draws(tree)) == {"abundance", "catchability", "catchability_cv"}
    assert_follows(draws(tree), edges[1:], weights)


def test_units_of_weight_and_effort_change_only_the_units():
    catch = np.array([96, 110, 101, 58, 77, 49, 0, 52])
    kilograms = TapedDensity(
        models.Depletion(Removals(catch, EFFORT, catch_unit="kg"))._log_density()
    )
    grams = TapedDensity(
        models.Depletion(Removals(catch * 1e3, EFFORT * 3600, catch_unit="g"))._log_density()
    )
    for position in np.random.default_rng(0).normal(size=(5, 3)):
        assert_allclose(grams(position)[1], kilograms(position)[1], rtol=1e-7)

    huge = models.Depletion(Removals(CATCH * 1e9, EFFORT * 60)).fit(1)
    small = models.Depletion(Removals(CATCH / 1e3, EFFORT)).fit(1)
    assert_allclose(np.median(draws(huge)), 1e12 * np.median(draws(small)), rtol=0.03)
    rates = [np.median(draws(tree, "catchability")) for tree in (huge, small)]
    assert_allclose(60 * rates[0], rates[1], rtol=0.05)


def test_a_simulated_truth_is_recovered():
    design = models.Depletion(Removals(np.full(30, 100), np.resize(EFFORT, 30)))
    truth = {"abundance": 20_000, "catchability": 0.006, "catchability_cv": 0.15}
    tree = design.with_data(design.simulate(1, **truth).data).fit(2)
    for name, value in truth.items():
        low, high = np.quantile(draws(tree, name), [0.005, 0.995])
        assert low < value < high < 3 * low, name


@pytest.mark.parametrize("catch", [[1, 0, 0], [50, 0, 0], [9, 4]])
def test_scant_data_sample_well_and_never_fall_below_the_catch(catch):
    tree = models.Depletion(Removals(catch)).fit(1)
    assert tree.attrs["reliable"]
    assert draws(tree).min() == sum(catch)
    assert not (draws(tree) % 1).any()


@pytest.mark.parametrize("catch", [[10, 20, 30], [42, 57, 43], [500, 500, 500]])
def test_catches_that_do_not_fall_give_no_confident_answer(catch):
    tree = models.Depletion(Removals(catch)).fit(1)
    assert tree.attrs["reliable"]
    assert tree["prior_driven"]["abundance"]
    assert "depletion" in failed(tree)


def test_the_checks_of_fit_see_scatter_and_drift():
    scattered = Removals([900, 300, 500, 120, 200])
    assert "catch_fit" in failed(models.Depletion(scattered, overdispersed=False).fit(1))
    bowed = Removals(np.rint(200 + 900 * 0.75 ** np.arange(25)))
    assert "trend_fit" in failed(models.Depletion(bowed).fit(1))


def test_other_catches_reuse_the_graph():
    first, second = (models.Depletion(Removals(catch)) for catch in ([9, 4, 1], [700, 310, 90]))
    assert first.options == second.options
    assert first._layout().structure == second._layout().structure


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="Nothing was caught"):
        models.Depletion(Removals([0, 0, 0]))
    with pytest.raises(InputError, match="above the 13 that were caught"):
        models.Depletion(Removals([9, 4]), priors={"abundance": "Uniform(0, 10)"}).fit(1)
