import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from yearclass import models
from yearclass.assess.studies.designs import make_design
from yearclass.core import InputError, LengthAtAge, datasets
from yearclass.core.equations import NUMPY
from yearclass.models.engine import diagnostics, likelihoods
from yearclass.models.engine.compat import import_quietly
from yearclass.models.simulators.lengths import seasonal_samples

COUNTS = pd.DataFrame({"age": [1, 2, 3, 4, "5+"], "catch": [120, 70, 41, 0, 30]})


def fish(groups=False):
    data = make_design("growth").simulate(0).data
    return LengthAtAge(data.age, data.length, group=np.resize(["a", "b"], 200) if groups else None)


MODELS = {
    "jolly_seber": lambda: models.JollySeber(datasets.iida_bay()),
    "overdispersed": lambda: models.JollySeber(
        datasets.iida_bay(), survival="free", capture="constant", overdispersed=True
    ),
    "closed": lambda: models.ClosedPopulation(datasets.iida_bay()),
    "decay": lambda: models.TagDecay(datasets.iida_bay(), releases=3, lags=6),
    "growth": lambda: models.Growth(fish(), increments=datasets.yellowfin_tags(), error="cv"),
    "groups": lambda: models.Growth(fish(True), curve="gompertz", error="lognormal"),
    "biphasic": lambda: models.Growth(
        fish(True), curve="biphasic", groups="separate", priors={"linf": "Uniform(40, 90)"}
    ),
    "fabens": lambda: models.Fabens(datasets.yellowfin_tags()),
    "catch_curve": lambda: models.CatchCurve(COUNTS, priors={"z": "Gamma(2, 4)"}),
    "mixture": lambda: models.LengthMixture(
        seasonal_samples(np.random.default_rng(0)), components=3
    ),
    "yellowfin": lambda: models.MultiCohort(
        datasets.yellowfin(), m=0.4, zeros="censored", selectivity="drifting"
    ),
    "surveyed": lambda: models.MultiCohort(
        make_design("cohorts").simulate(0).data,
        equation="baranov",
        priors={"m": "Normal(0.2, 0.05)"},
    ),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_tape_is_pymcs_density(name):
    """PyMC evaluates the built model by itself, and differences check the gradient."""
    model = MODELS[name]()
    density, built, starts = model._density(), model.build(), model._layout().starts
    rng = np.random.default_rng(0)
    position = density.start + 0.05 * rng.standard_normal(len(density.start))
    parts = np.split(position, np.cumsum([start.size for start in starts.values()])[:-1])
    point = {
        built.rvs_to_values[built[n]].name: part.reshape(starts[n].shape)
        for n, part in zip(starts, parts, strict=True)
    }
    mode = import_quietly("pytensor.compile.mode").Mode("py", None)
    value, gradient = density(position)
    assert_allclose(value, built.compile_logp(mode=mode)(point), rtol=1e-8)
    for step in 1e-5 * rng.standard_normal((5, len(position))):
        change = (density(position + step)[0] - density(position - step)[0]) / 2
        assert_allclose(gradient @ step, change, rtol=1e-4, atol=1e-8)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_predicts_from_its_prior(name):
    tree = MODELS[name]().prior_predictive(1, draws=20)
    predicted = tree["prior_predictive"].data_vars
    assert predicted
    for variable, values in predicted.items():
        assert values.shape == (1, 20, *tree["observed_data"][variable].shape)
        assert (values.max("draw") > values.min("draw")).any(), variable


@pytest.mark.parametrize("size", [1e8, 1e17, 1e30])
def test_a_vanishing_dispersion_leaves_the_plain_likelihood(size):
    counts, shares = np.array([3.0, 40, 7]), np.array([0.1, 0.7, 0.2])
    mixed = likelihoods.dirichlet_multinomial(counts, shares, np.array(size), NUMPY)
    assert_allclose(mixed, counts @ np.log(shares), atol=1e-4)
    assert_allclose(likelihoods.negative_binomial(7, 5, size, NUMPY), 7 * np.log(5) - 5, atol=1e-4)


def test_a_posterior_matches_quadrature():
    from scipy import stats

    table = pd.DataFrame({"caught": [60, 50], "recaptured": [0, 12]})
    draws = models.ClosedPopulation(table, priors={"abundance": "Uniform(98, 2000)"}).fit(
        1, draws=5000
    )
    grid = np.arange(98, 2001)
    below = np.cumsum(stats.hypergeom.pmf(12, grid, 60, 50))
    found = np.quantile(draws["posterior"]["abundance"], [0.1, 0.5, 0.9])
    assert_allclose(np.interp(found, grid, below / below[-1]), [0.1, 0.5, 0.9], atol=0.02)


@pytest.mark.slow
def test_pymc_samples_the_built_model_to_the_same_answer():
    model, pm = models.CatchCurve(COUNTS), import_quietly("pymc")
    with np.errstate(all="ignore"):
        trace = pm.sample(
            model=model.build(),
            chains=2,
            cores=1,
            draws=2000,
            random_seed=1,
            progressbar=False,
            target_accept=0.95,
            nuts_sampler="pymc",
        )
    assert_allclose(
        trace["posterior"]["z"].mean(), model.fit(1)["posterior"]["z"].mean(), atol=0.03
    )


def test_diagnostics_match_arviz():
    az, rng = import_quietly("arviz"), np.random.default_rng(0)
    chains = rng.standard_normal((4, 1000)) + 0.2 * np.arange(4)[:, None]
    for draw in range(1, 1000):
        chains[:, draw] += 0.6 * chains[:, draw - 1]
    data = xr.Dataset({"x": (("chain", "draw"), chains)})
    tails = {} if az.__version__.startswith("0.") else {"prob": (0.05, 0.95)}
    theirs = [az.rhat(data)["x"], az.ess(data)["x"], az.ess(data, method="tail", **tails)["x"]]
    ours = diagnostics.convergence(chains[None])[:, 0]
    assert_allclose(ours[0], theirs[0], rtol=1e-6)
    assert_allclose(ours[1:], theirs[1:], rtol=0.03)  # ArviZ ends the sum of lags a term later


def test_the_same_seed_gives_the_same_draws():
    first, again, other = (
        models.CatchCurve(COUNTS).fit(seed)["posterior"].to_dataset() for seed in (1, 1, 2)
    )
    assert first.identical(again)
    assert not first.equals(other)


def test_a_fit_that_stays_short_says_so():
    tree = models.CatchCurve(COUNTS).fit(1, draws=10)
    assert (tree.attrs["reliable"], tree.attrs["attempts"]) == (0, 4)
    assert "unreliable" in tree.attrs["warnings"]


def test_a_misspelt_prior_lists_the_names():
    with pytest.raises(InputError, match=r"Did you mean 'linf'.*linf, k, t0, sigma"):
        models.Growth(fish(), priors={"lnif": "Normal(60, 5)"})


def test_a_refit_builds_nothing(monkeypatch):
    models.Growth(fish()).fit(1)
    monkeypatch.setattr(models.Growth, "build", lambda _: pytest.fail("the graph was built again"))
    other = make_design("growth", fish=90, oldest=7, linf=90).simulate(1).data
    tree = models.Growth(other, priors={"k": "LogNormal(median=0.2, sigma=0.5)"}).fit(1)
    assert tree["posterior"]["linf"].median() == pytest.approx(90, rel=0.1)


@pytest.mark.slow
def test_the_cache_is_private_shared_and_mends_itself(tmp_path):
    script = (
        "from yearclass.models.engine import cache, evaluator as e;"
        "print(cache.compiled(e.copy, e.COPY_SIGNATURE).origin)"
    )

    def origins(count=1):
        environment = os.environ | {"YEARCLASS_CACHE": str(tmp_path)}
        started = [
            subprocess.Popen(
                [sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE, text=True
            )
            for _ in range(count)
        ]
        return {process.communicate()[0].strip() for process in started}

    assert origins(2) in ({"compiler"}, {"compiler", "disk"})
    assert origins() == {"disk"}
    (entry,) = (tmp_path / "compiled").iterdir()
    assert entry.parent.stat().st_mode & 0o077 == 0
    entry.write_bytes(entry.read_bytes()[:200])
    assert [origins(), origins()] == [{"compiler"}, {"disk"}]
    entry.parent.chmod(0o777)
    assert origins() == {"compiler"}
