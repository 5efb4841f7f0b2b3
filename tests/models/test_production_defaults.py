"""What the default production model allows for: creep, known errors, and an index of noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import assess, models
from yearclass.assess.report.first_screen import first_screen
from yearclass.assess.studies.designs import make_design
from yearclass.core import CatchAndIndex, read_catch_and_index
from yearclass.core.equations import NUMPY
from yearclass.models.engine import runs

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.core.YearclassWarning")


def stock_with(indices, **more):
    data = make_design("production").simulate(0).data
    return CatchAndIndex(data.years, np.r_[data.catch, np.nan], indices, **more)


def true_index():
    return make_design("production", index_sd=1e-9).simulate(0).data.index["survey"]


def test_only_the_fisherys_indices_may_creep():
    index = true_index()
    assert "creep" in models.SurplusProduction(stock_with({"cpue": index})).priors
    assert "creep" not in models.SurplusProduction(stock_with({"survey": index})).priors
    assert "creep" not in models.SurplusProduction(stock_with({"cpue": index}), creep=False).priors


def test_errors_of_unequal_size_in_runs_have_the_multivariate_normal_density():
    sd = np.array([0.1, 0.5, 0.2, 0.3])
    errors = np.array([0.05, -0.4, 0.3, 0.1])
    carried = np.array([0, 0.6, 0.6, 0.6])
    ours = runs.log_density(errors, np.array([0, 0, 1, 2]), NUMPY, 0, sd, carried)

    apart = np.abs(np.subtract.outer(range(4), range(4)))
    exact = stats.multivariate_normal(cov=np.outer(sd, sd) * 0.6**apart)
    assert_allclose(ours.sum(), exact.logpdf(errors))


@pytest.mark.slow
def test_a_survey_shows_that_the_fisherys_catchability_creeps():
    of_survey, of_fishery = true_index() * np.random.default_rng(1).lognormal(0, 0.05, (2, 31))
    stock = stock_with({"survey": of_survey, "cpue": of_fishery * np.exp(0.025 * np.arange(31))})
    model = models.SurplusProduction(stock)
    lower, upper = model.fit(1)["posterior"]["creep"].quantile([0.025, 0.975])
    assert model.priors["creep"].quantile(0.025) < 0 < lower < 0.025 < upper


@pytest.mark.slow
def test_values_that_are_known_to_be_poor_count_for_little():
    is_late = np.arange(31) >= 26
    index = true_index() * np.random.default_rng(1).lognormal(0, 0.05, 31)
    flattered = {"survey": index * np.where(is_late, 4, 1)}
    stocks = (
        stock_with({"survey": np.where(is_late, np.nan, index)}),
        stock_with(flattered, log_sd={"survey": np.where(is_late, 2, 0)}),
        stock_with(flattered),
    )
    without, with_errors, as_given = (
        float(models.SurplusProduction(it).fit(1)["posterior"]["b_over_bmsy"][..., -2].median())
        for it in stocks
    )
    assert abs(np.log(with_errors / without)) < abs(np.log(as_given / without)) / 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_an_index_of_noise_gives_no_msy_and_no_safe_catch(seed):
    rng = np.random.default_rng(seed)
    catch = np.interp(range(25), [0, 12, 24], [20, 150, 60]) * rng.lognormal(0, 0.15, 25)
    stock = CatchAndIndex(range(1990, 2015), catch, rng.lognormal(0, 0.15, 25))
    result = assess.production(stock, peels=0, seed=1)

    assert result.posteriors[0]["prior_driven"]["msy"]
    table = result.extras["catch_options"]
    assert not table.attrs["advised"]
    assert not {"Fmsy", "the harvest rule", "the largest within the risk"} & {
        *table["option"].values
    }
    assert "No catch can be called safe" in " ".join(first_screen(result).summary.answer)


@pytest.mark.slow
def test_the_swordfish_match_jabba_under_its_priors_and_errors(peers):
    folder = peers / "whole" / "swordfish"
    stock = read_catch_and_index(
        folder / "CatchSWO_SA.csv",
        index_files=[folder / "cpueSWO_SA.csv"],
        index_sd=folder / "seSWO_SA.csv",
        ignore="BRA_LL1",
    )
    priors = {
        "r": "LogNormal(median=0.42, sigma=0.37)",
        "carrying_capacity": "LogNormal(median=200000, sigma=0.833)",
        "initial_depletion": "LogNormal(median=1, sigma=0.246)",
        "process_variance": "InverseGamma(4, 0.01)",
        "index_sd": "TruncatedNormal(0.2, 0.03, lower=0.2)",
        "catchability": "Exponential(0.01)",  # flat over all the values that it takes
    }
    plain = {"autocorrelated": False, "gradual_fishing": False, "creep": False}
    draws = models.SurplusProduction(stock, shape=1.188, priors=priors, **plain).fit(1)["posterior"]

    status = draws["b_over_bmsy"].sel(year=2015).quantile([0.025, 0.5, 0.975])
    assert_allclose(status, [0.55, 0.75, 1.02], rtol=0.05)
    assert_allclose(draws["f_over_fmsy"].sel(year=2015).median(), 0.99, rtol=0.05)
    assert_allclose(draws["msy"].median(), 13_978, rtol=0.02)
