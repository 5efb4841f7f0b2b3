"""The built model is one that a PyMC user can pick up."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import models
from yearclass.assess.studies.designs import make_design
from yearclass.core import InputError, datasets
from yearclass.models.engine.numpy_graphs import DrawsGraph
from yearclass.models.engine.taped import TapedDensity
from yearclass.models.variables import names_of

pytestmark = [
    # PyMC computes both sides of a choice, and a draw from a vague prior may overflow.
    pytest.mark.filterwarnings("ignore::RuntimeWarning"),
    pytest.mark.filterwarnings("ignore:Found dimension named 'sample'"),
    pytest.mark.filterwarnings("ignore:Numba will use object mode"),
]


class SexRatio(models.Model):
    """Written as the manual shows, with a quantity that only NumPy can work out."""

    name = "sex_ratio"

    def __init__(self, data, *, priors=None):
        self.females, self.fish = np.array(data)
        self.coords = {"haul": np.arange(len(self.fish))}
        super().__init__({"share": models.Prior("Beta(1, 1)")}, priors)

    def define(self, graph):
        share, log = graph.prior("share", upper=1)[..., None], graph.xp.log
        females, males = graph.data("f", self.females), graph.data("m", self.fish - self.females)
        graph.observe("females", ("haul",), lambda: females * log(share) + males * log(1 - share))
        return {"share": share}

    def quantities(self, state, rng):
        return {"per_male": ((), np.ravel(state["share"] / (1 - state["share"])))}

    def observed(self):
        return xr.Dataset({"females": ("haul", self.females)})

    def replicate(self, state, rng):
        return {"females": rng.binomial(self.fish, state["share"])}

    def generate(self, state, rng):
        return (rng.binomial(self.fish, state["share"]), self.fish), {}


def variables_at(model, positions):
    graph = DrawsGraph(model.priors, model.coords, positions)
    model.define(graph)
    return {it.name: graph.declared[name] for name, it in names_of(model).variables.items()}


def log_jacobian(model, position):
    """Of the change from the sampler's coordinates to PyMC's variables, by differences."""

    def flat(positions):
        values = variables_at(model, positions).values()
        return np.hstack([value.reshape(len(positions), -1) for value in values])

    steps = 1e-5 * np.eye(len(position))
    return np.linalg.slogdet((flat(position + steps) - flat(position - steps)) / 2e-5).logabsdet


@pytest.mark.slow
@pytest.mark.both_stacks
def test_the_built_model_has_the_density_that_fit_samples(example, pm, uncompiled):
    """They may differ by a constant, so the difference must be the same at several points."""
    built = pm.model.transform.conditioning.remove_value_transforms(example.build())
    assert not built.potentials
    terms = built.compile_logp(sum=False)  # uncompiled, PyTensor can add only 31 at once
    density = TapedDensity(example._log_density())

    differences = []
    for noise in np.random.default_rng(0).standard_normal((3, len(density.start))):
        position = density.start + 0.1 * noise
        point = {name: value[0] for name, value in variables_at(example, position[None]).items()}
        logp = sum(term.sum() for term in terms(point))
        differences.append(logp + log_jacobian(example, position) - density(position)[0])
    assert np.isfinite(differences).all()
    assert np.ptp(differences) < 1e-4


@pytest.mark.slow
def test_pymc_works_on_the_draws_of_a_fit(fitted, pm, uncompiled):
    example, whole = fitted
    built = example.build()
    tree = whole.isel(draw=slice(10))
    posterior = tree["posterior"]

    prior = pm.sample_prior_predictive(3, model=built, random_seed=1)
    assert {name: (it.dims, it.shape[2:]) for name, it in prior["prior"].data_vars.items()} == {
        name: (it.dims, it.shape[2:]) for name, it in posterior.data_vars.items()
    }

    # Whatever PyMC drew afresh from the prior would change the quantities that it works out.
    random = {"abundance", "marked", "recruits"} if example.name == "jolly_seber" else set()
    if example.name == "state_space" and not example.data.unrecorded:
        random = {"fleet_f"}
    quantities = [tensor.name for tensor in built.deterministics if tensor.name not in random]
    names = [*quantities, *(tensor.name for tensor in built.observed_RVs)]
    draws = models.to_arviz(tree)
    predicted = pm.sample_posterior_predictive(draws, built, var_names=names, progressbar=False)
    for name in quantities:
        assert_allclose(predicted["posterior_predictive"][name], posterior[name], rtol=1e-7)

    theirs = pm.compute_log_likelihood(
        draws, model=built, extend_inferencedata=False, progressbar=False
    )
    for name, ours in tree["log_likelihood"].data_vars.items():
        assert theirs[name].dims == ours.dims
        assert_allclose(theirs[name], ours, atol=1e-4)


@pytest.mark.slow
@pytest.mark.both_stacks
def test_pymc_draws_the_graph(main_example, pm, uncompiled):
    built = main_example.build()
    drawing = pm.model_to_graphviz(built).source
    assert built.observed_RVs
    for variable in built.observed_RVs:
        assert f"-> {variable.name}" in drawing


@pytest.mark.slow
def test_pymc_predicts_what_the_fit_predicts(main_fitted, pm, uncompiled):
    main_example, tree = main_fitted
    theirs = pm.sample_posterior_predictive(
        models.to_arviz(tree), main_example.build(), random_seed=1, progressbar=False
    )["posterior_predictive"]

    for name in tree["log_likelihood"]:
        totals = [
            group[name].values.reshape(200, -1)[:, ::2].sum(axis=1)
            for group in (theirs, tree["posterior_predictive"])
        ]
        assert stats.ks_2samp(*totals).pvalue > 1e-4, name


@pytest.mark.parametrize(
    "text",
    [
        "Normal(0.3, 0.5)",
        "StudentT(4, 0.3, 0.5)",
        "TruncatedNormal(0.3, 0.5, lower=-1)",
        "Uniform(-1, 2)",
        "LogNormal(0, 1)",
        "HalfNormal(1)",
        "HalfCauchy(1)",
        "Exponential(1)",
        "Gamma(2, 2)",
        "InverseGamma(2, 2)",
    ],
)
@pytest.mark.parametrize(("lower", "upper"), [(0, 1), (0.2, np.inf)])
def test_a_bounded_prior_is_truncated(pm, uncompiled, text, lower, upper):
    class Bounded(SexRatio):
        def define(self, graph):
            return {"share": graph.prior("share", lower=lower, upper=upper)[..., None]}

    share = Bounded(([12], [20]), priors={"share": text}).build()["share"]
    whole = models.Prior(text).distribution
    below, within = np.diff(whole.scipy("cdf", [lower, upper]), prepend=0)
    assert within < 0.9996
    expected = [-np.inf, whole.scipy("logpdf", 0.4) - np.log(within)]
    assert_allclose([pm.logp(share, x).eval() for x in (lower - 0.1, 0.4)], expected, rtol=1e-6)

    shares = (whole.scipy("cdf", pm.draw(share, 100, random_seed=1)) - below) / within
    assert 0 <= shares.min() <= shares.max() <= 1
    assert stats.kstest(shares, "uniform").pvalue > 1e-4


def test_a_subclass_is_generative_too(pm, uncompiled):
    model = SexRatio(([12, 30], [20, 40]))
    built = model.build()
    assert [variable.name for variable in built.observed_RVs] == ["females"]

    prior = pm.sample_prior_predictive(300, model=built, random_seed=1)
    share = prior["prior"]["share"].values.ravel()
    assert_allclose(prior["prior"]["per_male"].values.ravel(), share / (1 - share))
    assert np.corrcoef(share, prior["prior_predictive"]["females"][0, :, 1])[0, 1] > 0.9

    tree = model.fit(1, draws=10, log_likelihood=True)
    theirs = pm.compute_log_likelihood(
        models.to_arviz(tree), model=built, extend_inferencedata=False, progressbar=False
    )
    assert_allclose(theirs["females"], tree["log_likelihood"]["females"])


def test_a_subclass_has_no_likelihood_for_other_values(pm, uncompiled):
    other = pm.observe(SexRatio(([12, 30], [20, 40])).build(), {"females": np.array([1.0, 2])})
    with pytest.raises(AssertionError, match="known only for the data"):
        other.compile_logp()(other.initial_point())


def test_a_model_is_built_apart_from_one_that_is_open(pm):
    with pm.Model() as unrelated:
        models.Fabens(datasets.yellowfin_tags()).build()
    assert not unrelated.named_vars


def test_only_a_variable_with_a_prior_can_be_replaced(examples, pm):
    with pm.Model() as mine:
        pm.Beta("survival", 1, 1)
    with pytest.raises(InputError, match="already has survival"):
        examples["catch_curve"]().build(mine)


def logp_at_start(built):
    return sum(term.sum() for term in built.compile_logp(sum=False)(built.initial_point()))


@pytest.mark.slow
@pytest.mark.both_stacks
@pytest.mark.parametrize(
    ("first", "second"),
    [("means", "fabens"), pytest.param("yellowfin", "gaps", marks=pytest.mark.slow)],
)
def test_two_models_in_one_keep_their_own_parameters(examples, uncompiled, first, second):
    """Each pair has names in common. With nothing shared, their log-densities must add up."""
    one, other = examples[first](), examples[second]()
    apart = [one.build(), other.build()]
    both = other.build(one.build())

    of_one, of_other = ([it.name for it in built.basic_RVs] for built in apart)
    assert set(of_one) & set(of_other)
    expected = {*of_one, *(f"{other.name}::{name}" for name in of_other)}
    assert {it.name for it in both.basic_RVs} == expected
    assert logp_at_start(both) == pytest.approx(sum(map(logp_at_start, apart)))


def test_two_models_share_what_they_are_told_to(examples, pm, uncompiled):
    """Tags that share K with a curve have the likelihood that they have alone at the curve's K."""
    both = examples["means"]().build()
    examples["fabens"]().build(both, name="tags", share={"k": both["k"]})
    free = {it.name for it in both.free_RVs}
    assert {"k", "linf", "tags::linf"} <= free and "tags::k" not in free

    alone = examples["fabens"]().build()
    for k in (0.2, 0.5):
        joint, own = (
            built.compile_logp(built[name])(built.initial_point() | {"k_log__": np.log(k)})
            for built, name in ((both, "tags::increment"), (alone, "increment"))
        )
        assert joint == pytest.approx(own)


def test_a_variable_of_your_own_serves_every_model_that_has_no_name_given(examples, pm):
    with pm.Model() as mine:
        pm.LogNormal("k", -1, 1)
    for name in (None, None, None, "apart"):
        examples["fabens"]().build(mine, name=name)

    free = [it.name for it in mine.free_RVs]
    assert [name for name in free if name.endswith("k")] == ["k", "apart::k"]
    assert "fabens_2::linf" in free
    with pytest.raises(InputError, match="already has a yearclass model named 'apart'"):
        examples["fabens"]().build(mine, name="apart")
    with pytest.raises(InputError, match="Did you mean 'linf'"):
        examples["fabens"]().build(mine, share={"l_inf": mine["linf"]})


def test_a_dimension_cannot_have_two_sets_of_labels(examples, pm):
    with pytest.raises(InputError, match="dimension year, with other labels"):
        examples["recruits"]().build(pm.Model(coords={"year": [1, 2]}))


def test_a_replacement_needs_the_same_shape(examples, pm):
    with pm.Model() as mine:
        pm.Normal("survival_effect", shape=3)
    with pytest.raises(InputError, match=r"needs the shape \(10,\), but it has \(3,\)"):
        examples["jolly_seber"]().build(mine)


def assert_same_posterior(theirs, ours, names):
    """Medians within a third of an SD, which is 4 standard errors at 200 effective draws."""
    for name in names:
        gap = theirs[name].median(("chain", "draw")) - ours[name].median(("chain", "draw"))
        assert (abs(gap) / ours[name].std(("chain", "draw"))).max() < 1 / 3, name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "quantities"),
    [
        ("growth", ["linf", "k"]),
        ("jolly_seber", ["abundance", "capture_probability_sd"]),
        ("mixture", ["proportion", "k"]),
        ("surveyed", ["mean_f", "recruit_sd"]),
    ],
)
def test_pm_sample_gives_the_answer_of_fit(examples, pm, name, quantities):
    model = examples[name]()
    if name == "jolly_seber":
        # Iida Bay's large counts make walls at which plain NUTS diverges, and a chain can stick.
        model = model.with_data(make_design("tagging").simulate(0).data)
    trace = pm.sample(
        1000,
        tune=600,
        model=model.build(),
        chains=2,
        cores=1,
        target_accept=0.9,
        random_seed=1,
        progressbar=False,
        compute_convergence_checks=False,
    )
    assert_same_posterior(trace["posterior"], model.fit(1)["posterior"], quantities)
