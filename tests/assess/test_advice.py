"""Kobe chances, catch options and the harvest rule, against closed forms and from the commands."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import assess
from yearclass.assess.advising import stored
from yearclass.assess.advising.figures import advice_figures
from yearclass.assess.advising.giving import give_advice
from yearclass.assess.advising.options import AdviceOptions
from yearclass.assess.advising.sentences import all_the_advice
from yearclass.assess.analysis.run import Analysis
from yearclass.assess.options.shared import Request
from yearclass.assess.report.first_screen import first_screen
from yearclass.assess.studies.designs import make_design
from yearclass.assess.subjects.production.stock import _stock
from yearclass.assess.subjects.recruitment.assessed import Assessed
from yearclass.assess.subjects.recruitment.studies import SCHEDULE
from yearclass.core import CatchAndIndex, InputError, RecruitSeries, Result
from yearclass.core.equations.recruitment import RECRUIT_CURVES, Equilibrium
from yearclass.models.recruitment.mixture import CurveDraws

DRAWS = 4000
EVENLY = (np.arange(DRAWS) + 0.5) / DRAWS


def schaefer_stock(biomass, process_sd=0.0, catch=100.0):
    """Draws with an r of 0.4 and a K of 1,000, whose biomass is the same in the last two years."""
    data = CatchAndIndex(range(2001, 2006), np.full(5, catch), np.ones(5))
    biomass = np.broadcast_to(np.reshape(biomass, (-1, 1)), (DRAWS, 6))
    fixed = {"r": 0.4, "carrying_capacity": 1000, "shape": 2, "process_sd": process_sd}
    fixed |= {"msy": 100, "fmsy": 0.2, "bmsy": 500}
    draws = xr.Dataset(
        {name: ("draw", np.full(DRAWS, float(value))) for name, value in fixed.items()}
        | {"biomass": (("draw", "year"), biomass)}
        | {"f_over_fmsy": (("draw", "year"), catch / biomass / 0.2)},
        {"year": data.years},
    )
    return _stock(draws.expand_dims("chain"), data, seed=1)


def advice_for(stock, point=None, **options):
    run = Analysis("production", "Made up", Request())
    give_advice(run, stock, point, AdviceOptions(**options))
    return run.result


def test_kobe_chances_are_the_shares_of_the_draws():
    # Biomass is uniform from 200 to 1,000. It is low under 500, and F is high under 600.
    kobe = advice_for(schaefer_stock(200 + 800 * EVENLY, catch=120)).extras["kobe"]
    chances = kobe["probability"].to_series().to_dict()
    assert chances == pytest.approx(
        {"neither": 0.5, "overfishing": 0.125, "overfished": 0, "both": 0.375}
    )


def test_each_option_has_the_catch_and_stock_of_the_logistic_equation():
    table = advice_for(schaefer_stock(200), catch_options=[30]).extras["catch_options"]
    catches = {"no fishing": 0, "the present F": 100, "F0.1": 36, "Fmsy": 40, "a catch of 30": 30}
    catches["the harvest rule"] = 40 * 200 / 250
    rows = table.sel(option=list(catches))
    assert_allclose(rows["catch"], list(catches.values()))
    assert_allclose(rows["size_after"], 200 + 64 - rows["catch"])
    assert_allclose(rows["f"], rows["catch"] / 200)
    assert table.attrs["year"] == 2006


@pytest.mark.parametrize("risk", [0.05, 0.2])
def test_risk_and_the_largest_catch_follow_the_lognormal_noise(risk):
    stock = schaefer_stock(500, process_sd=0.2)
    table = advice_for(stock, limit=350, risk=risk, catch_options=[200]).extras["catch_options"]
    below = table["probability_below"]
    assert_allclose(
        below.sel(option="a catch of 200"), stats.norm.cdf(np.log(350 / 400) / 0.2), atol=0.02
    )

    largest = 600 - 350 * np.exp(0.2 * stats.norm.isf(risk))
    assert_allclose(table["catch"].sel(option=stored.LARGEST_SAFE), largest, atol=10)
    assert risk - 0.001 <= below.sel(option=stored.LARGEST_SAFE) <= risk + 0.001


def test_one_catch_is_taken_from_every_draw_so_fmsy_is_a_gamble():
    table = (
        advice_for(schaefer_stock(200 + 600 * EVENLY)).extras["catch_options"].sel(option="Fmsy")
    )
    assert_allclose([table["catch"], table["probability_above_fmsy"]], [100, 0.5], rtol=1e-3)
    assert_allclose(table["f_upper"], 100 / 215, rtol=0.01)


def test_a_stock_below_its_limit_has_no_safe_catch():
    result = advice_for(schaefer_stock(50))
    assert stored.LARGEST_SAFE not in result.extras["catch_options"]["option"]
    assert any("No catch keeps" in sentence for sentence in all_the_advice(result))


def test_draws_that_cannot_replace_themselves_count_as_overfished_and_below_the_limit():
    healthy = schaefer_stock(900)

    def with_doomed(share):
        is_viable = share < EVENLY
        return replace(healthy, bmsy=healthy.bmsy * is_viable, fmsy=healthy.fmsy * is_viable)

    some = advice_for(with_doomed(0.1))
    assert some.extras["kobe"]["probability"].sel(quadrant="both") == 0.1
    assert some.extras["catch_options"]["probability_below"].sel(option="no fishing") == 0.1
    assert len(dict(advice_figures(some))) == 3

    most = advice_for(with_doomed(0.6))
    assert not most.extras
    assert "cannot replace itself" in most.checks[-1].message


def test_a_catch_that_the_stock_cannot_supply_counts_as_a_failure():
    table = advice_for(schaefer_stock(500), limit=0.1, catch_options=[700]).extras["catch_options"]
    row = table.sel(option="a catch of 700")
    assert row["probability_not_met"] == row["probability_below"] == 1


def test_the_point_estimates_catch_is_tried_on_the_posterior():
    hopeful = schaefer_stock(900)
    table = advice_for(schaefer_stock(200 + 600 * EVENLY), hopeful).extras["catch_options"]
    row = table.sel(option=stored.BY_POINT_ESTIMATES)
    assert_allclose([row["catch"], row["probability_above_fmsy"]], [180, 1])


@pytest.mark.parametrize(
    ("options", "settled"),
    [({}, 500), ({"target_f": 0.1}, 750), ({"target_f": 0.4, "trigger": 1000}, 500)],
)
def test_the_harvest_rule_settles_where_its_f_equals_the_growth(options, settled):
    result = advice_for(schaefer_stock(100), horizon=120, **options)
    assert_allclose(result.extras["harvest_rule"]["size"].isel(year=-1), settled, rtol=1e-6)
    assert "assumes a perfect assessment" in all_the_advice(result)[-1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"risk": 5}, "above 0 and below 1"),
        ({"catch_options": [-1]}, "zero or more"),
        ({"limit": 0}, "limit"),
    ],
)
def test_impossible_options_are_refused_before_any_fit(options, cause):
    with pytest.raises(InputError, match=cause):
        assess.production("no such file.csv", **options)


@pytest.fixture(scope="module")
def catch_at_age():
    data = make_design("state-space").simulate(0).data
    return replace(data, f_before_spawning=0.3, m_before_spawning=0.5)


@pytest.fixture(scope="module")
def by_vpa(catch_at_age):
    return assess.cohorts(catch_at_age, methods="tuned_vpa", bayes=False, seed=1)


@pytest.mark.parametrize("recruit_age", [0, 1, 3])
@pytest.mark.parametrize("curve", ["ricker", "beverton_holt_recruitment"])
def test_a_stock_that_is_fished_at_fmsy_settles_at_msy(by_vpa, curve, recruit_age):
    """The projection and the equilibrium share no arithmetic, so each checks the other."""
    assessed = Assessed.of_point(by_vpa.classical[0], by_vpa, recruit_age)
    per_recruit = assessed.per_recruit
    a = 6 / per_recruit.spawning(np.zeros(1))
    b = np.array([1e-4])
    points = Equilibrium(RECRUIT_CURVES[curve], a, b, per_recruit).reference_points()
    place = np.array([list(RECRUIT_CURVES).index(curve)])

    projection = assessed.stock(CurveDraws(place, a, b, 0 * a, 0 * a), points, seed=0).project()
    for _ in range(400):
        projection.start_next_year()
        projection.fish_at(points["fmsy"])
    assert_allclose(projection.size(), points["ssb_msy"], rtol=1e-6)
    assert_allclose(projection.catch_at(points["fmsy"]), points["msy"], rtol=1e-6)


def test_recruits_are_paired_with_the_spawners_of_their_birth(by_vpa, catch_at_age):
    (vpa,) = by_vpa.classical
    pairs = assess.recruitment(by_vpa, bayes=False, where="year>=2005").inputs["recruits"]
    age = int(catch_at_age.ages[0])
    assert age > 0
    assert pairs["year"].values.tolist() == list(range(2005, catch_at_age.years[-1] - age + 1))
    assert_allclose(pairs["ssb"], vpa["ssb"].sel(year=pairs["year"]))
    assert_allclose(pairs["recruits"], vpa["abundance"].sel(age=age, year=pairs["year"] + age))


def test_point_estimates_alone_give_catches_and_claim_no_risk(by_vpa):
    table = by_vpa.extras["catch_options"]
    assert "probability_below" not in table
    assert table["catch"].sel(option="Fmsy") > 0


def test_catches_from_an_untuned_vpa_say_so(by_vpa, catch_at_age):
    untuned = assess.cohorts(catch_at_age, methods="vpa", terminal_f=0.4, bayes=False)
    assert "No index fixes" in all_the_advice(untuned)[0]
    assert "No index fixes" not in all_the_advice(by_vpa)[0]


def test_catch_at_age_without_maturity_says_why_it_has_no_advice(catch_at_age):
    immature = replace(catch_at_age, maturity=None)
    result = assess.cohorts(immature, methods="vpa", bayes=False)
    assert "catch_options" not in result.extras
    assert any("needs weights and maturity" in finding for finding in result.findings)


def test_options_that_would_do_nothing_are_refused(by_vpa, catch_at_age):
    series = make_design("recruitment").simulate(0).data
    with pytest.raises(InputError, match=r"`risk` applies only .* needs a cohorts result"):
        assess.recruitment(series, risk=0.1)
    with pytest.raises(InputError, match="`schedule` applies only to a table"):
        assess.recruitment(by_vpa, schedule="life.csv")
    with pytest.raises(InputError, match="`trigger` applies only to the catch advice"):
        assess.cohorts(catch_at_age, advice=False, trigger=5)


@pytest.mark.slow
def test_no_relation_is_the_answer_and_leaves_fmsy_to_the_priors():
    series = make_design("recruitment").simulate(0).data
    level = series.recruits.mean() * np.random.default_rng(0).lognormal(0, 0.5, len(series.ssb))
    noise = RecruitSeries(series.years, series.ssb, level)
    screen = first_screen(assess.recruitment(noise, schedule=SCHEDULE, seed=1))
    assert "no relation" in screen.summary.answer[0]
    assert screen.rows[0].verdict == "prior-driven"
    assert screen.trust.level == "No"


@pytest.mark.slow
def test_each_draw_of_a_curve_belongs_to_its_draw_of_the_assessment(catch_at_age):
    """A draw whose recruits are all doubled must have twice the a, and the same b."""
    cohorts = assess.cohorts(catch_at_age, model="separable", peels=0, advice=False, seed=1)
    (tree,) = cohorts.posteriors
    tree["posterior"]["abundance"][:2] *= 2
    draws = assess.recruitment(cohorts, methods="ricker", seed=1).posteriors[0]["posterior"]
    for name, factor in (("a", 2), ("b", 1)):
        assert_allclose(draws[name][:2].median() / draws[name][2:].median(), factor, rtol=0.1)


@pytest.mark.slow
def test_run_takes_catches_and_an_index_to_the_table_of_options(command, file, tmp_path):
    data = make_design("production").simulate(0).data
    columns = {"year": data.years[:-1], "Catch (t)": data.catch, "cpue": data.index["survey"][:-1]}
    pd.DataFrame(columns).to_csv(tmp_path / "catch.csv", index=False)
    file(
        '[production]|file = "catch.csv"|peels = 0|catch_options = [5000]|limit = 2e4', "stock.toml"
    )

    status, printed = command("run", str(tmp_path), "--out", str(tmp_path / "out"))
    assert status == 0
    assert "Catch in 2021 (t)" in printed
    assert "A catch of 5,000" in printed
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    for part in (
        "chance of each quadrant",
        "The limit is biomass of 20,000 t",
        "catch-options.csv",
    ):
        assert part in report

    stage = Result.load(tmp_path / "out" / "production" / "result.nc")
    stock = Result.load(tmp_path / "out" / "result.nc")
    assert stock.extras["catch_options"].equals(stage.extras["catch_options"])
    verdicts = pd.read_csv(tmp_path / "out" / "comparison.csv")
    assert {"msy", "fmsy", "bmsy", "b_over_bmsy", "f_over_fmsy"} <= set(verdicts["quantity"])


@pytest.mark.slow
def test_run_takes_cod_from_its_folder_to_the_table_of_options(peers, tmp_path):
    result = assess.run_stock(peers / "north_sea_cod", tmp_path)
    table = result.extras["catch_options"]
    assert result.reliable
    assert {"no fishing", "the present F", "F0.1", "Fmsy", stored.BY_POINT_ESTIMATES} <= set(
        table["option"].values
    )
    by_catch = table.drop_dims("trial_catch").sortby("catch")
    assert (np.diff(by_catch["size_after"]) < 0).all()
    assert (np.diff(by_catch["probability_below"]) >= 0).all()

    # At about the F of 2014, a stock that is growing gives somewhat more than that year's catch.
    stock = Result.load(tmp_path / "cohorts" / "result.nc").inputs["catch"].sel(year=2014)
    last_catch = (stock["catch"] * stock["catch_weight"]).sum()
    assert 1 < table["catch"].sel(option="the present F") / last_catch < 1.5
    assert "Catch in 2015" in (tmp_path / "report.html").read_text("utf-8")


def test_a_recruitment_section_gives_the_stocks_advice_with_the_options_of_cohorts(
    peers, file, tmp_path, undrawn
):
    folder = (peers / "north_sea_cod").as_posix()
    cohorts = f'[cohorts]|file = "{folder}"|methods = ["vpa"]|catch_options = [123]'
    stock = file(f'{cohorts}|[recruitment]|methods = ["ricker"]|where = "year>=1990"', "cod.toml")
    result = assess.run_stock(stock, tmp_path / "out", bayes=False)
    assert "a catch of 123" in result.extras["catch_options"]["option"]
    assert result.extras["recruit_curves"]["year"][0] == 1990
    assert result.classical[-1].attrs["method"] == "ricker"
