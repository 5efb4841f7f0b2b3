"""The closed loop, against known equilibria, and its estimators against the classical functions."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from yearclass import assess, classical, core, models
from yearclass.assess.studies.designs import make_design
from yearclass.assess.subjects.strategies import analysis
from yearclass.assess.subjects.strategies.rules import Rule, read_rules
from yearclass.assess.subjects.strategies.scores import scores_with_errors
from yearclass.classical.cohorts.back_calculation import BackCalculation
from yearclass.classical.cohorts.optimum import tuned_at_once
from yearclass.core import InputError, Result
from yearclass.core.fitted_stock import as_one_draw
from yearclass.core.index_series import index_series

YEARS, AGES = np.arange(1991, 2021), np.arange(1, 7)
M, A, B = 0.2, 1.2, 2e-4  # recruits are A S / (1 + B S)
WEIGHT = np.array([0.3, 0.7, 1.1, 1.5, 1.8, 2.1])
MATURITY = np.array([0, 0.3, 0.8, 1, 1, 1])
SELECTIVITY = np.array([0.2, 0.6, 1, 1, 1, 1])


def equilibrium(f):
    """The numbers at age, SSB and yield of the made-up stock, by Pope's equation."""
    z = M + f * SELECTIVITY
    alive = np.exp(z - np.cumsum(z))
    alive[-1] /= 1 - np.exp(-z[-1])
    per_recruit = alive @ (WEIGHT * MATURITY)
    ssb = (A * per_recruit - 1) / B
    n = alive * ssb / per_recruit
    return n, ssb, n * np.exp(-M / 2) * (1 - np.exp(-f * SELECTIVITY)) @ WEIGHT


@pytest.fixture(scope="module")
def exact_ages():
    """Assessed from data with no noise."""
    stock = [equilibrium(0.05)[0]]
    f = np.interp(YEARS, [1991, 2005, 2020], [0.05, 0.9, 0.4])[:, None] * SELECTIVITY
    for own_f in f[:-1]:
        ssb = stock[-1] @ (WEIGHT * MATURITY)
        left = stock[-1] * np.exp(-own_f - M)
        stock.append(np.r_[A * ssb / (1 + B * ssb), left[:-2], left[-2:].sum()])
    stock = np.array(stock)
    data = core.CatchAtAge(
        YEARS,
        AGES,
        stock * np.exp(-M / 2) * (1 - np.exp(-f)),
        plus_group=True,
        m=M,
        catch_weight=WEIGHT,
        stock_weight=WEIGHT,
        maturity=MATURITY,
        surveys=(core.Survey("survey", YEARS, AGES[:-1], stock[:, :-1] / 100, timing=0),),
        f_ages=(3, 5),
    )
    return data, assess.cohorts(data, methods="tuned_vpa", bayes=False, seed=1)


@pytest.fixture(scope="module")
def exact_biomass():
    """A Schaefer stock with an r of 0.4 and a K of 1,000."""
    biomass, catches = [1000.0], []
    for rate in np.interp(range(20), [0, 10, 19], [0.1, 0.4, 0.1]):
        catches.append(rate * biomass[-1])
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000)) - catches[-1])
    data = core.CatchAndIndex(range(2001, 2021), catches, {"survey": np.array(biomass[:-1]) / 10})
    return data, assess.production(data, methods="schaefer", bayes=False)


def last_year(result):
    return result.extras["strategy_paths"].sel(quantile=0.5).isel(year=-1)


def test_with_perfect_knowledge_a_stock_with_ages_ends_at_its_equilibrium(exact_ages):
    rules = ["0.2,trigger=0", "0.45,trigger=0"]
    options = {"estimator": "perfect", "years": 150, "replicates": 2}
    last = last_year(assess.strategies(exact_ages[1], rules=rules, **options))
    expected = np.transpose([equilibrium(f)[1:] for f in (0.2, 0.45)])
    assert_allclose([last["size"], last["catch"]], expected, rtol=1e-4)


def test_with_perfect_knowledge_a_biomass_ends_where_its_f_equals_its_growth(exact_biomass):
    rules = {"fmsy": 500, "f=0.1": 750, "0.4,trigger=1000": 500, "0.5fmsy,cap=0.3": 750}
    options = {"estimator": "perfect", "years": 100, "replicates": 2}
    last = last_year(assess.strategies(exact_biomass[1], rules=list(rules), **options))
    assert_allclose(last["size"], list(rules.values()), rtol=1e-3)


def with_exact_posterior(data, result):
    """The point estimates laid out as a posterior too, whose indices have next to no error."""
    (point,) = result.classical
    tiny = xr.DataArray([1e-9], {"survey": ["survey"]})
    if result.subject == "production":
        draws = point[["r", "carrying_capacity", "msy", "bmsy", "fmsy", "biomass", "f_over_fmsy"]]
        draws = draws.assign(shape=2, process_sd=0, index_sd=tiny, catchability=0 * tiny + 0.1)
        tree = xr.DataTree()
        tree["constant_data"] = models.SurplusProduction(data).constants()
        tree["prior_driven"] = draws[["biomass"]] < 0
        tree.attrs["has_prior_on_capacity"] = 1
    else:
        model = models.MultiCohort(data)
        draws = as_one_draw(point, result.inputs["catch"])["posterior"].to_dataset().squeeze()
        catchability = xr.DataArray([0.01] * 5, {"survey_age": model.coords["survey_age"]})
        draws = draws.assign(survey_sd=tiny, survey_catchability=catchability)
        constants = model.constants().assign_attrs(steps="{}")
        tree = xr.DataTree.from_dict(
            {"constant_data": constants, "observed_data": model.observed()}
        )
        tree["prior_driven"] = xr.Dataset({"ssb": False})
        kept = result.extras["recruitment_point"].isel(row=[0] * 4000).assign_attrs(seed=1)
        result = replace(result, extras=result.extras | {"recruitment_draws": kept})
    tree["posterior"] = draws.expand_dims(chain=4, draw=1)
    tree.attrs |= {"seed": 1, "reliable": 1}
    return replace(result, posteriors=[tree])


@pytest.mark.parametrize("estimator", ["classical", "index"])
def test_on_exact_data_the_estimators_of_a_biomass_end_at_msy(exact_biomass, estimator):
    assessed = with_exact_posterior(*exact_biomass)
    options = {"rules": "fmsy", "years": 40, "replicates": 2, "executor": ThreadPoolExecutor(1)}
    last = last_year(assess.strategies(assessed, estimator=estimator, **options))
    assert_allclose([last["size"], last["catch"]], [[500], [100]], rtol=0.01)


def test_on_exact_data_tuned_vpa_ends_at_the_equilibrium(exact_ages):
    assessed = with_exact_posterior(*exact_ages)
    options = {
        "rules": "0.4,trigger=0",
        "years": 50,
        "replicates": 2,
        "executor": ThreadPoolExecutor(1),
    }
    tested = assess.strategies(assessed, **options)
    last = last_year(tested)
    assert tested.extras["strategies"].attrs["estimator"] == "tuned VPA"
    assert tested.extras["strategies"]["failed"] == 0
    assert_allclose([last["size"].item(), last["catch"].item()], equilibrium(0.4)[1:], rtol=0.01)


@pytest.mark.parametrize("settings", [{}, {"ridge": 0.3, "equation": "baranov"}])
def test_vpas_that_are_tuned_at_once_match_those_tuned_alone(settings):
    stocks = [make_design("state-space").simulate(seed).data for seed in range(3)]
    alone = [classical.tuned_vpa(stock, bootstrap=0, **settings) for stock in stocks]

    of_each = zip(*(index_series(stock).series for stock in stocks), strict=True)
    series = [own[0]._replace(values=np.transpose([it.values for it in own])) for own in of_each]
    m, like = stocks[0].m, alone[0].attrs
    calculation = BackCalculation(np.array([it.catch for it in stocks]), m, True, like["equation"])
    together, is_sound = tuned_at_once(calculation, m, series, like, np.full(6, 0.3))
    assert is_sound.all()
    assert_allclose(together.abundance, [point["abundance"] for point in alone], rtol=0.01)


def test_a_cap_holds_the_change_in_catch(exact_biomass):
    options = {"rules": "2fmsy,cap=0.05", "estimator": "perfect", "years": 5, "replicates": 2}
    catches = assess.strategies(exact_biomass[1], **options).extras["strategy_paths"]["catch"]
    assert_allclose(catches[0, 1, 1:].values / catches[0, 1, :-1].values, 1.05)


def test_each_rule_meets_the_same_luck_whatever_is_beside_it(exact_biomass):
    def scores(*rules):
        return assess.strategies(exact_biomass[1], rules=rules, years=5).extras["strategies"]

    together = scores("0.1", "0.2", "f=0.2,cap=0.99")
    assert together.isel(rule=[1]).equals(scores("0.2"))
    assert_allclose(together["last_size"][2], together["last_size"][1], rtol=0.01)


def test_a_stopped_run_goes_on_and_other_options_start_afresh(exact_biomass, tmp_path, monkeypatch):
    def scores(**options):
        return assess.strategies(exact_biomass[1], years=4, resume=tmp_path, **options).extras

    first = scores()["strategies"]
    next(tmp_path.iterdir()).unlink()
    calls = []
    follow = analysis.follow
    monkeypatch.setattr(analysis, "follow", lambda task: calls.append(1) or follow(task))
    assert scores()["strategies"].identical(first)
    assert len(calls) == 1
    assert not scores(seed=2)["strategies"].equals(first)
    assert not scores(fmsy=0.1)["strategies"].equals(first)


def test_scores_and_their_errors_follow_the_binomial():
    is_low = np.arange(400) < 80
    size = np.column_stack([np.where(is_low, 1, 9), np.full(400, 9)])
    catch = np.tile([10.0, 15.0], (400, 1))
    yearly = {"size": size, "catch": catch, "landings": catch, "f": catch, "failed": 0 * catch}
    scores = scores_with_errors(yearly, np.full(400, 5))
    assert [scores[it] for it in ("catch", "catch_change", "risk", "late_risk")] == [
        12.5,
        0.5,
        0.2,
        0,
    ]
    assert scores["risk_se"] == pytest.approx(np.sqrt(0.2 * 0.8 / 400), rel=0.15)


def test_rules_are_read_as_written():
    texts = ["0.3", "F = 0.3", "Fmsy", "0.8*Fmsy, cap=0.2, trigger=1.5e5"]
    assert read_rules(texts) == (Rule(0.3, False), Rule(1), Rule(0.8, True, 150_000, 0.2))


@pytest.mark.parametrize("text", ["", "0.2,0.3", "0.3,cap=20", "0", "30", "0.3,trigger=150,000"])
def test_a_rule_that_is_unclear_is_refused_before_any_file_is_opened(text):
    with pytest.raises(InputError, match="rule"):
        assess.strategies("absent.nc", rules=[text])


def test_what_cannot_be_tested_says_why(exact_biomass):
    with pytest.raises(InputError, match=r"needs a posterior .* `estimator='shortcut'`"):
        assess.strategies(exact_biomass[1], estimator="classical")
    with pytest.raises(InputError, match="another unit"):
        assess.strategies(exact_biomass[1], rules="0.2,trigger=5e5")
    with pytest.raises(InputError, match="this one is of growth"):
        assess.strategies(Result("growth"))


def test_the_command_names_the_best_rule_within_the_risk(exact_biomass, command, tmp_path):
    exact_biomass[1].save(tmp_path / "stock.nc")
    rules = ["--rule", "0.1", "--rule", "0.18", "--rule", "0.38,trigger=0"]
    status, printed = command(
        "strategies", tmp_path / "stock.nc", *rules, "--out", tmp_path / "out"
    )
    table = pd.read_csv(tmp_path / "out" / "tables" / "strategies.csv", index_col="rule")
    assert status == 0
    assert table["risk"].round().tolist() == [0, 0, 1]
    assert table["catch_change"]["F 0.1"] > 3 * table["perfect_catch_change"]["F 0.1"]
    assert "the rule that takes the most is F 0.18" in printed
    assert "Catch against risk" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_answer_does_not_depend_on_the_executor():
    assessed = assess.production(make_design("production").simulate(0).data, peels=0, seed=1)
    options = {"rules": ["fmsy", "0.1,cap=0.2"], "years": 4, "replicates": 120}
    in_processes = assess.strategies(assessed, **options)
    in_threads = assess.strategies(assessed, executor=ThreadPoolExecutor(3), **options)
    assert in_processes.extras["strategies"].attrs["estimator"] == "the Schaefer model"
    for name in ("strategies", "strategy_paths"):
        assert in_processes.extras[name].identical(in_threads.extras[name])
