import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import models
from yearclass.core import InputError, datasets
from yearclass.core.equations import NUMPY
from yearclass.models import Prior

# Each family as text, as PyMC's arguments, and in SciPy.
FAMILIES = [
    ("Normal(4, 2)", {"mu": 4, "tau": 0.25}, stats.norm(4, 2)),
    ("LogNormal(1, 0.5)", {"mu": 1, "sigma": 0.5}, stats.lognorm(0.5, scale=np.e)),
    (
        "TruncatedNormal(4, 2, 3, 8)",
        {"mu": 4, "sigma": 2, "lower": 3, "upper": 8},
        stats.truncnorm(-0.5, 2, 4, 2),
    ),
    (
        "TruncatedNormal(4, 2, upper=5)",
        {"mu": 4, "sigma": 2, "upper": 5},
        stats.truncnorm(-np.inf, 0.5, loc=4, scale=2),
    ),
    ("HalfNormal(2)", {"sigma": 2}, stats.halfnorm(scale=2)),
    ("HalfCauchy(2)", {"beta": 2}, stats.halfcauchy(scale=2)),
    ("Exponential(4)", {"lam": 4}, stats.expon(scale=0.25)),
    ("Gamma(4, 2)", {"mu": 2, "sigma": 1}, stats.gamma(4, scale=0.5)),
    ("InverseGamma(3, 2)", {"alpha": 3, "beta": 2}, stats.invgamma(a=3, scale=2)),
    ("Beta(8, 2)", {"alpha": 8, "beta": 2}, stats.beta(8, 2)),
    ("Uniform(2, 5)", {"lower": 2, "upper": 5}, stats.uniform(2, 3)),
    ("StudentT(3, 1, 2)", {"nu": 3, "mu": 1, "sigma": 2}, stats.t(3, 1, 2)),
]


@pytest.mark.parametrize(("text", "arguments", "frozen"), FAMILIES, ids=[it[0] for it in FAMILIES])
def test_text_pymc_and_scipy_give_one_prior(pm, text, arguments, frozen):
    of_pymc = getattr(pm, text.partition("(")[0]).dist(**arguments)
    points = frozen.ppf([0.05, 0.4, 0.9])
    for given in (text, of_pymc, frozen, Prior(text).text()):
        prior = Prior(given)
        assert_allclose(prior.support(), frozen.support())
        assert_allclose([prior.quantile(share) for share in (0.05, 0.4, 0.9)], points)
        assert_allclose(prior.distribution.log_density(points, NUMPY), frozen.logpdf(points))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda pm: stats.weibull_min(2), "SciPy's weibull_min cannot be a prior"),
        (lambda pm: stats.poisson(2), "SciPy's poisson cannot be a prior"),
        (lambda pm: stats.gamma(2, 4), "moved or stretched"),
        (lambda pm: stats.beta(2, 2, scale=3), "moved or stretched"),
        (lambda pm: stats.norm([1, 2], 1), "given an array"),
        (lambda pm: stats.norm(1, -1), "describe no distribution"),
        (lambda pm: stats.norm, "is not a prior"),
        (lambda pm: pm.Weibull.dist(2, 1), "PyMC's weibull cannot be a prior"),
        (lambda pm: pm.Normal.dist(0, 1, shape=3), "given an array or a shape"),
        (lambda pm: pm.Normal.dist(pm.Normal.dist(), 1), "parameters must be numbers"),
        (lambda pm: 2 * pm.Normal.dist(), "must be a distribution"),
        (lambda pm: pm.Normal.dist(0, -1), "sigma must be above zero"),
        (lambda pm: "TruncatedNormal(0, 1, 2, 1)", "lower must be below upper"),
        (lambda pm: "TruncatedNormal(0, 1, lower=9)", "leave out almost all"),
        (lambda pm: "TruncatedNormal(0)", "needs one number each"),
        (lambda pm: "Uniform(0, inf)", "needs one number each"),
    ],
)
def test_what_cannot_be_a_prior_is_refused_with_its_cause(pm, make, message):
    with pytest.raises(InputError, match=message):
        Prior(make(pm))


def test_a_fit_takes_them_and_stores_them_as_text(pm):
    priors = {"linf": pm.TruncatedNormal.dist(200, 30, upper=190), "k": stats.invgamma(5, scale=1)}
    tree = models.Fabens(datasets.yellowfin_tags(), priors=priors).fit(1)
    assert tree["posterior"]["linf"].max() < 190
    assert "InverseGamma(alpha=5, beta=1)" in tree.attrs["priors"]


def test_an_uncertain_input_takes_them_too(pm):
    curve = {"linf": stats.norm(60, 3), "k": 0.2, "t0": -0.5}
    draws = models.yield_per_recruit(curve, m=pm.Gamma.dist(20, 100), seed=1)["posterior"]
    assert stats.kstest(draws["linf"].values.ravel(), curve["linf"].cdf).pvalue > 1e-3
    assert stats.kstest(draws["m"].values.ravel(), stats.gamma(20, scale=0.01).cdf).pvalue > 1e-3


def test_a_limit_on_t0_is_kept_to(examples):
    model = models.Growth(
        examples["growth"]().data, priors={"t0": "TruncatedNormal(0, 1, upper=-1)"}
    )
    tree = model.fit(1)
    assert tree.attrs["reliable"] and tree["posterior"]["t0"].max() < -1
