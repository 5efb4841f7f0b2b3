"""The state-space production model, against Meyer and Millar's posterior and simulated stocks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import assess, models
from yearclass.assess.studies.designs import make_design
from yearclass.core import CatchAndIndex, InputError
from yearclass.core.equations import NUMPY
from yearclass.models.engine.diagnostics import convergence, misfits
from yearclass.models.production.fishing import GradualFishing

pytestmark = pytest.mark.slow


def simulated(seed=0, **settings):
    return make_design("production", **settings).simulate(seed)


def changed(data, catch=None, **indices):
    catch = data.catch if catch is None else catch
    return CatchAndIndex(data.years, np.r_[catch, np.nan], indices or data.index)


def interval(draws):
    return draws.quantile([0.025, 0.975]).values


def test_albacore_matches_jags_under_meyer_and_millars_priors(peers, further):
    case = further["state_space_production"]["albacore"]
    given = case["priors"]

    def lognormal(prior):
        return f"LogNormal({prior['lognormal_mu']}, {prior['precision'] ** -0.5})"

    def inverse(prior):
        return f"InverseGamma({prior['gamma_shape']}, {prior['rate']})"

    priors = {
        "carrying_capacity": lognormal(given["K"]),
        "r": lognormal(given["r"]),
        "catchability": inverse(given["inverse_q"]),
        "process_variance": inverse(given["process_precision"]),
        "index_variance": inverse(given["observation_precision"]),
    }
    model = models.SurplusProduction(
        peers / "further" / case["file"],
        shape=2,
        free_start=False,
        autocorrelated=False,
        gradual_fishing=False,
        creep=False,
        priors=priors,
    )
    draws = model.fit(1, draws=4000)["posterior"].to_dataset().squeeze()

    capacity = draws["carrying_capacity"]
    last = draws["biomass"].sel(year=1989)
    following = last + draws["r"] * last * (1 - last / capacity) - model.data.catch[-1]
    ours = {
        "K": capacity,
        "r": draws["r"],
        "q": draws["catchability"],
        "process_variance": draws["process_variance"],
        "observation_variance": draws["index_variance"],
        "MSY": draws["msy"],
        "Emsy": draws["fmsy"] / draws["catchability"],
        "B_last": last,
        "B_next": following,
        "P_next": following / capacity,
    }
    for name, values in ours.items():
        theirs = case["expected"][name]
        our_error = values.std() / np.sqrt(convergence(values.values[None])[1, 0])
        assert abs(values.mean() - theirs["mean"]) < 4 * np.hypot(our_error, theirs["mcse_mean"]), (
            name
        )
        assert_allclose(interval(values), [theirs["q025"], theirs["q975"]], rtol=0.05, err_msg=name)
    shares = (draws["biomass"] / capacity).median(("chain", "draw"))[:-1]
    assert_allclose(shares, case["expected"]["P_median"], rtol=0.01)


@pytest.mark.parametrize("stock", ["albacore", "pink_ling"])
def test_the_real_stocks_pass_every_check_and_hold_the_classical_msy(peers, further, stock):
    case = further["surplus_production"][stock]
    tree = models.SurplusProduction(peers / "further" / case["file"]).fit(1)
    assert tree["checks"]["passed"].all()
    assert not tree["prior_driven"]["msy"]
    lower, upper = interval(tree["posterior"]["msy"])
    assert all(lower < run["expected"]["MSY"] < upper for run in case["runs"].values())


def test_the_units_of_catch_and_index_change_nothing_else():
    data = simulated().data
    other = changed(data, 1e-3 * data.catch, survey=1e6 * data.index["survey"])
    one, another = (models.SurplusProduction(it).fit(1)["posterior"] for it in (data, other))
    assert_allclose(another["msy"].median(), 1e-3 * one["msy"].median(), rtol=0.03)
    assert_allclose(another["fmsy"].median(), one["fmsy"].median(), rtol=0.06)


def test_short_indices_and_an_unknown_catch_still_give_the_truth():
    data, truth = simulated(index_sd=0.1, process_sd=0.05)
    index = data.index["survey"]
    early = np.where(data.years < 2010, index, np.nan)
    late = np.where((data.years > 2004) & (data.years % 2 == 0), 500 * index, np.nan)
    gappy = changed(
        data, np.where(data.years[:-1] == 2000, np.nan, data.catch), early=early, late=late
    )
    tree = models.SurplusProduction(gappy).fit(1)

    draws = tree["posterior"]
    assert tree.attrs["reliable"]
    for name, true_value in (("msy", truth["msy"]), ("unknown_catch", data.catch[9])):
        lower, upper = interval(draws[name])
        assert lower < true_value < upper
    ratio = draws["catchability"].sel(survey="late") / draws["catchability"].sel(survey="early")
    assert_allclose(ratio.median(), 500, rtol=0.1)


@pytest.mark.parametrize("seed", range(2))
def test_an_index_that_only_falls_is_prior_driven(seed):
    rng = np.random.default_rng(seed)
    index = np.exp(-0.06 * np.arange(20) + rng.normal(0, 0.05, 20))
    stock = CatchAndIndex(range(2001, 2021), np.linspace(80, 80 + 60 * seed, 20), index)
    result = assess.production(stock, peels=0, seed=1)
    verdicts = assess.compare(result).to_frame().query("quantity in ('msy', 'fmsy')")["verdict"]
    assert set(verdicts) == {"prior-driven"}
    assert "do not determine MSY" in result.extras["catch_options"].attrs["doubt"]


@pytest.mark.parametrize("factor", [0.1, 1, 10])
def test_a_slipped_decimal_point_is_named(factor):
    data = simulated().data
    index = data.index["survey"] * np.where(data.years == 2005, factor, 1)
    catch = data.catch * np.where(data.years[:-1] == 1999, factor, 1)
    result = assess.production(changed(data, catch, survey=index), methods="fox", bayes=False)
    named = [it.message.partition(" is far")[0] for it in result.checks if it.check == "odd_values"]
    assert named == ([] if factor == 1 else ["The catch of 1999", "The index 'survey' of 2005"])


def test_indices_that_disagree_fail_the_check_of_a_model_with_independent_errors():
    data = simulated(index_sd=0.1).data
    rising = np.exp(0.03 * np.arange(31))
    both = changed(data, survey=data.index["survey"], cpue=np.r_[rising[:-1], np.nan])
    failures = misfits(models.SurplusProduction(both, autocorrelated=False).fit(1))
    assert "The indices may disagree" in failures[-1].message


def test_a_peel_is_the_fit_to_the_shorter_data_and_predicts_the_next_index():
    data = simulated(index_sd=0.05).data
    model = models.SurplusProduction(data)
    peeled = assess.retrospective(model, model.fit(1), peels=2, progress=False)
    shorter = model.with_data(data.until(2018), same_priors=True).fit(2)["posterior"]

    assert peeled["reliable"].all()
    of_peel = peeled["b_over_bmsy"].sel(peel=2).dropna("year")
    assert int(of_peel["year"][-1]) == 2018
    assert_allclose(of_peel[-1], shorter["b_over_bmsy"].sel(year=2018).median(), rtol=0.06)

    predicted = (shorter["catchability"] * shorter["biomass"].sel(year=2019)).median()
    second = peeled.sel(peel=2).squeeze()
    assert_allclose(second["index_predicted"], predicted, rtol=0.05)
    assert_allclose([second["index_before"], second["index_observed"]], data.index["survey"][-4:-2])


def test_the_catches_density_is_that_of_a_random_walk_with_noise_across_any_gaps():
    catch = np.array([10, 14, 0, np.nan, 30, 22, 25.0])
    fishing = GradualFishing(CatchAndIndex(range(7), catch, np.ones(7)))
    fished = np.flatnonzero(catch > 0)
    log_biomass = np.log([100, 90, 95, 70, 60.0])
    ours = fishing._density(
        catch[fished], NUMPY, log_biomass=log_biomass, step_sd=0.3, noise_sd=0.2
    )

    log_f = np.log(catch[fished]) - log_biomass
    of_walk = 0.3**2 * np.minimum.outer(fished[1:], fished[1:])
    since_first = stats.multivariate_normal(cov=of_walk + 0.2**2 * (1 + np.eye(4)))
    exact = since_first.logpdf(log_f[1:] - log_f[0]) - np.log(catch[fished[1:]]).sum()
    assert_allclose(ours.sum(), exact)


def test_a_prior_on_both_an_sd_and_its_square_is_refused():
    priors = {"process_sd": "HalfNormal(1)", "process_variance": "HalfNormal(1)"}
    with pytest.raises(InputError, match="not both"):
        models.SurplusProduction(simulated().data, priors=priors)
