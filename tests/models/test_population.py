"""A population of parts: their scopes, several fleets, and parts that a user writes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import models
from yearclass.assess.studies.designs import make_design
from yearclass.core import InputError, Result
from yearclass.core.cohorts import shares_of
from yearclass.models import population as parts
from yearclass.models.engine.numpy_graphs import DrawsGraph
from yearclass.models.engine.taped import TapedDensity
from yearclass.models.population.steps import steps_of

RELEASES = Path(__file__).parents[1] / "release"


@pytest.fixture(scope="module")
def stock():
    """Simulated. The trawl takes more of the young fish, and the line more of the old."""
    data = make_design("state-space", years=12, ages=5).simulate(1).data
    trawl = np.array([0.9, 0.8, 0.6, 0.4, 0.3])
    return replace(data, fleet_shares={"trawl": trawl, "line": 1 - trawl})


class Sonar(parts.Observation):
    """A count of all the fish at the start of the year, raised to a fixed power."""

    name = "sonar"

    def __init__(self, counts, power=1):
        self.counts = counts
        self.power = power

    def prepare(self, data):
        self.counts = self.counts.loc[: data.last_catch_year]
        self.rows = self.counts.index - data.years[0]
        self.coords["trip"] = self.counts.index
        self.priors["sd"] = models.Prior("LogNormal(median=0.1, sigma=0.5)")

    def define(self, graph, stock):
        xp = graph.xp
        mean = self.power * xp.log(xp.exp(stock.log_n).sum(-1))[..., graph.data("rows", self.rows)]
        sd = graph.prior("sd")[..., None]
        seen = graph.data("log_count", np.log(self.counts))
        graph.observe("count", ("trip",), lambda: -(((seen - mean) / sd) ** 2) / 2 - xp.log(sd))
        return {"mean": mean, "sd": sd}

    def observed(self):
        return xr.Dataset({"count": ("trip", self.counts.to_numpy())})

    def replicate(self, state, rng):
        return {"count": rng.lognormal(state["mean"], state["sd"])}


COUNTS = pd.Series([2.2e6, 2.5e6, 1.9e6], [2003, 2007, 2012])


def near_the_start(model):
    """What is reported at two points, and the pointwise log-likelihood there."""
    rng = np.random.default_rng(0)
    start = model._layout().start()
    graph = DrawsGraph(model.priors, model.coords, start + rng.normal(0, 0.1, (2, len(start))))
    state = model.define(graph)
    found = (model._reported(graph, state, rng), model.pointwise(graph, state))
    return [{name: values for name, (_, values) in labelled.items()} for labelled in found]


def as_fitted(model, draws=2000, **fixed):
    """Draws from the prior, laid out as a fit, which is all that a forecast needs."""
    prior, _ = model._prior(np.random.default_rng(0), draws, fixed)
    groups = {"observed_data": model.observed(), "constant_data": model.constants()}
    return xr.DataTree.from_dict({"posterior": prior, **groups})


def test_a_population_with_no_parts_given_is_the_state_space_model(stock):
    plain, preset = models.Population(stock), models.StateSpace(stock)
    assert (plain.options, plain.settings) == (preset.options, preset.settings)
    np.testing.assert_equal(near_the_start(plain), near_the_start(preset))


def test_each_fleet_takes_its_own_share_of_the_deaths(stock):
    line = parts.Fleet("line", fishing=parts.SeparableF(), catches=parts.Catches())
    draws, pointwise = near_the_start(models.Population(stock, fleets=[line, parts.Fleet("trawl")]))
    assert_allclose(draws["fishing_mortality"], draws["trawl_f"] + draws["line_f"])
    assert_allclose(draws["fleet_f"].sum(axis=1), draws["mean_f"])
    assert_allclose(draws["fleet_f"][:, 0], draws["line_f"][..., stock.fished_ages()].mean(-1))

    z = draws["fishing_mortality"] + stock.m
    baranov = draws["abundance"] * draws["line_f"] / z * (1 - np.exp(-z))
    caught = stock.catch * stock.fleet_shares["line"]
    tails, sd = draws["line_catch_tails"][:, None, None], draws["line_catch_sd"][:, None]
    expected = stats.t.logpdf(np.log(caught), tails, np.log(baranov), sd) - np.log(caught)
    assert_allclose(pointwise["line_catch"], expected)


@pytest.mark.slow
def test_two_fleets_recover_their_own_simulation(stock):
    fleets = [parts.Fleet(name, fishing=parts.SeparableF()) for name in ("trawl", "line")]
    model = models.Population(stock, fleets=fleets, survival=parts.Survival(), f_ages=(2, 4))
    truth = {"trawl_fishing_mortality": 0.3, "line_fishing_mortality": 0.1, "recruits": 1e6}
    truth |= {"trawl_selectivity_step": [1, 0, -0.3], "line_selectivity_step": [1, 0.6, 0.3]}
    truth |= {"trawl_catch_sd": 0.1, "line_catch_sd": 0.1, "survey_catchability": 1e-3}
    data, true = model.simulate(1, **truth)

    tree = model.with_data(data).fit(1)
    logs = np.log(tree["posterior"]["fleet_f"])
    sd = logs.std(("chain", "draw"))
    assert tree.attrs["reliable"]
    assert (abs(logs.mean(("chain", "draw")) - np.log(true["fleet_f"])) / sd).max() < 3.5
    assert sd.median() < 0.2
    assert {"trawl_catch_pattern", "line_catch_pattern"} <= set(tree["checks"]["check"].values)


def test_a_total_is_fitted_in_the_years_before_its_parts(stock):
    trawl = stock.fleet_shares["trawl"].copy()
    trawl[:4] = np.nan
    data = replace(stock, fleet_shares={"otter trawl": trawl, "line/gill": 1 - trawl})
    model = models.Population(
        data,
        fleets=[parts.Fleet(name) for name in data.fleet_shares],
        priors={"catch_tails": "Gamma(9, 1)", "line_gill_catch_tails": "Gamma(5, 1)"},
    )
    observed = model.observed()
    assert_allclose(observed["total_catch"][:4], stock.catch[:4])
    assert observed["total_catch"][4:].isnull().all()
    assert_allclose(observed["otter_trawl_catch"], stock.catch * trawl)
    assert model.coords["fleet"] == ["otter trawl", "line/gill"]
    assert str(model.priors["otter_trawl_catch_tails"]) == "Gamma(alpha=9, beta=1)"
    assert str(model.priors["line_gill_catch_tails"]) == "Gamma(alpha=5, beta=1)"


def test_a_fleet_has_no_f_in_the_years_when_only_others_fish(stock):
    trawl = stock.fleet_shares["trawl"].copy()
    trawl[:4] = 0
    data = replace(stock, fleet_shares={"trawl": trawl, "line": 1 - trawl})
    fleets = [parts.Fleet("trawl"), parts.Fleet("line")]
    draws, _ = near_the_start(models.Population(data, fleets=fleets))
    assert draws["trawl_f"][:, :4].max() < 1e-6 < draws["trawl_f"][:, 4:].min()


@pytest.mark.slow
def test_unrecorded_years_are_estimated_and_not_taken_from_their_stand_in():
    data, truth = make_design("state-space", years=16, ages=5, second_f=0.2).simulate(1)
    by_fleet = {name: data.catch * share for name, share in data.fleet_shares.items()}
    by_fleet["second"][:6] *= 5
    data = replace(
        data,
        catch=sum(by_fleet.values()),
        fleet_shares=shares_of(by_fleet),
        unrecorded={"second": tuple(data.years[:6])},
    )
    tree = models.StateSpace(data, f_ages=(2, 4)).fit(1)

    logs = np.log(tree["posterior"]["fleet_f"])
    sd = logs.std(("chain", "draw"))
    assert tree.attrs["reliable"]
    assert (abs(logs.mean(("chain", "draw")) - np.log(truth["fleet_f"])) / sd).max() < 3.5
    assert sd.sel(fleet="second", year=2001) > 1.5 * sd.sel(fleet="second", year=2010)


@pytest.mark.parametrize("is_shared", [True, False])
def test_fleets_share_a_part_only_if_it_is_the_same_object(stock, is_shared):
    one = parts.Selectivity()
    other = one if is_shared else parts.Selectivity()
    fleets = [
        parts.Fleet("trawl", fishing=parts.SeparableF(one)),
        parts.Fleet("line", fishing=parts.SeparableF(other)),
    ]
    model = models.Population(stock, fleets=fleets)
    draws, _ = near_the_start(model)
    ratio = draws["trawl_f"] / draws["line_f"]
    assert np.allclose(ratio, ratio[..., :1]) == is_shared
    assert ("line_selectivity_step" in model.priors) != is_shared


def test_a_new_kind_of_observation_is_one_class(stock):
    model = models.Population(
        stock, observations=[Sonar(COUNTS)], priors={"sonar_sd": "Beta(2, 9)"}
    )
    draws, pointwise = near_the_start(model)
    counted = draws["total_abundance"][:, [2, 6, 11]]
    expected = stats.norm.logpdf(np.log(COUNTS), np.log(counted), draws["sonar_sd"][:, None])
    assert_allclose(pointwise["sonar_count"], expected + np.log(2 * np.pi) / 2)

    predicted = model.prior_predictive(1, draws=2)["prior_predictive"]["sonar_count"]
    assert predicted["sonar_trip"].values.tolist() == [2003, 2007, 2012]
    assert model.until(2010).observed()["sonar_count"].size == 2
    assert "sonar_count" in [it.name for it in model.build().observed_RVs]
    with pytest.raises(InputError, match="Sonar has no `generate`"):
        model.simulate(1)


def test_equations_are_reused_for_other_data_and_never_for_other_options(stock):
    """The tape refuses to start unless it agrees with NumPy, which keeps no equations."""

    def parameters(data, power=1, **options):
        model = models.Population(data, observations=[Sonar(COUNTS, power)], **options)
        log_density = model._log_density()
        TapedDensity(log_density)
        return log_density.parameters

    first = parameters(stock)
    assert parameters(replace(stock, catch=2 * stock.catch)) is first
    assert parameters(stock, power=1.1) is not first
    assert parameters(stock, equation="pope") is not first
    assert parameters(replace(stock, plus_group=False)) is not first


class Halving(parts.Recruitment):
    @staticmethod
    def step(future, last_recruits):
        return last_recruits / 2


def test_a_forecast_takes_the_step_of_a_users_part(stock):
    fit = as_fitted(models.Population(stock, recruitment=Halving()), draws=3)
    last = fit["posterior"]["recruits"].values[..., -1:]
    assert_allclose(models.forecast(fit, f=[0.2, 0.2])["recruits"], last * [0.5, 0.25])

    attrs = fit["constant_data"].attrs
    attrs["steps"] = attrs["steps"].replace("Halving", "Lost")
    with pytest.raises(InputError, match=r"Lost. Define or import it"):
        models.forecast(fit, f=[0.2])


def test_in_a_forecast_each_fleet_moves_as_it_did_in_the_past(stock):
    """The trawl's F at age takes steps like the fitted ones. The line's keeps its pattern."""
    fleets = [parts.Fleet("trawl"), parts.Fleet("line", fishing=parts.SeparableF())]
    fixed = {"trawl_f_step_sd": 0.2, "trawl_f_step_correlation": 0.5, "trawl_young_step_sd": 0.1}
    fit = as_fitted(models.Population(stock, fleets=fleets), **fixed)
    steps = steps_of(fit, [], np.random.default_rng(1))

    flat = np.ones((2000, 5))
    assert_allclose(steps["line_f"](flat), flat)
    ahead = np.diff(np.log(steps["trawl_f"](flat)))
    past = np.log(fit["posterior"]["trawl_f"]).diff("year").diff("age").values.reshape(-1, 4)
    assert_allclose(np.cov(ahead.T), np.cov(past.T), atol=0.006)
    assert_allclose(models.forecast(fit, f=[0.3], seed=1)["mean_f"], 0.3)


@pytest.mark.parametrize(
    ("release", "last_size"), [("0.1.0", 2794736.12504), ("0.2.0", 3863974.92442)]
)
def test_a_released_fit_has_the_forecast_that_it_had(release, last_size):
    """The sizes are those that 0.2.0 gives from the same files."""
    fit = Result.load(RELEASES / release / "outputs" / "cohorts" / "result.nc").posteriors[0]
    ahead = models.forecast(fit, f=[0.3, 0.2, 0.5], seed=1)
    size = ahead["ssb_after" if "ssb" in ahead else "total_abundance_after"]
    assert float(size[..., -1].mean()) == pytest.approx(last_size, rel=1e-9)


def test_parts_that_cannot_go_together_are_refused(stock):
    def refused(message, **given):
        with pytest.raises(InputError, match=message):
            models.Population(stock, **given)

    refused("which are: trawl, line", fleets=[parts.Fleet("trawl")])
    refused("both have something called sonar_sd", observations=[Sonar(COUNTS), Sonar(COUNTS)])
    refused("is not a part", recruitment="ar1")
    catches = parts.Catches()
    both = [parts.Fleet(name, catches=catches) for name in ("trawl", "line")]
    refused("cannot observe two fleets", fleets=both)
