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
from yearclass.assess.report.console import summary_lines
from yearclass.assess.report.first_screen import first_screen
from yearclass.assess.studies.designs import make_design
from yearclass.assess.subjects.production.stock import _stock
from yearclass.assess.subjects.recruitment.assessed import Assessed
from yearclass.assess.subjects.recruitment.studies import SCHEDULE
from yearclass.core import CatchAndIndex, InputError, RecruitSeries, Result
from yearclass.core.equations.recruitment import RECRUIT_CURVES, Equilibrium
from yearclass.core.fitted_stock import as_one_draw
from yearclass.models.cohorts.future_recruits import FromCurves
from yearclass.models.cohorts.projection import Assumed, Projection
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
    return _stock(draws.expand_dims("chain"), data.to_dataset(), timing=0)


def advice_for(stock, point=None, intermediate="none", **options):
    result = Result("production")
    give_advice(result, stock, point, AdviceOptions(intermediate=intermediate, **options))
    return result


def test_kobe_chances_are_the_shares_of_the_draws():
    # Biomass is uniform from 200 to 1,000. It is low under 500, and F is high under 600.
    kobe = advice_for(schaefer_stock(200 + 800 * EVENLY, catch=120)).extras["kobe"]
    chances = kobe["probability"].to_series().to_dict()
    assert chances == pytest.approx(
        {"neither": 0.5, "overfishing": 0.125, "overfished": 0, "both": 0.375}
    )


def test_each_option_has_the_catch_and_stock_of_the_logistic_equation():
    result = advice_for(schaefer_stock(200), catch_options=[30], f_options=[0.1])
    table = result.extras["catch_options"]
    catches = {"no fishing": 0, "the present F": 100, "F0.1": 36, "Fmsy": 40, "a catch of 30": 30}
    catches["the harvest rule"] = 40 * 200 / 250
    catches |= {"an F of 0.1": 20, "15% less than in 2005": 85, "15% more than in 2005": 115}
    catches |= {"ending at the limit": 264 - 150, "ending at the trigger": 264 - 250}
    rows = table.sel(option=list(catches))
    assert_allclose(rows["catch"], list(catches.values()))
    assert_allclose(rows["size_after"], 200 + 64 - rows["catch"])
    assert_allclose(rows["f"], rows["catch"] / 200)
    assert table.attrs["year"] == 2006


@pytest.mark.parametrize(
    ("intermediate", "taken"), [("present", 100), ("catch=30", 30), ("F = 0.25", 50), ("f=0", 0)]
)
def test_the_table_follows_an_intermediate_year(intermediate, taken):
    table = advice_for(schaefer_stock(200), intermediate=intermediate).extras["catch_options"]
    left = 200 + 64 - taken
    row = table.sel(option="Fmsy")
    assert (table.attrs["year"], table.attrs["year_after"]) == (2007, 2008)
    assert_allclose(row["catch"], 0.2 * left)
    assert_allclose(row["size_after"], left + 0.4 * left * (1 - left / 1000) - 0.2 * left)


def test_a_production_rule_advises_the_35th_percentile():
    table = advice_for(schaefer_stock(300 + 500 * EVENLY)).extras["catch_options"]
    assert table.attrs["advised"] == stored.BY_THE_RULE
    assert_allclose(table["catch"].sel(option=stored.BY_THE_RULE), 0.2 * 475, rtol=1e-3)


@pytest.mark.parametrize(
    ("limit", "advised", "catch"), [(250, stored.AT_LIMIT, 14), (270, stored.NO_FISHING, 0)]
)
def test_the_advice_is_cut_if_the_rule_would_leave_less_than_the_limit(limit, advised, catch):
    table = advice_for(schaefer_stock(200), limit=limit).extras["catch_options"]
    assert table.attrs["advised"] == advised
    assert_allclose(table["catch"].sel(option=advised), catch)


def test_agreed_points_rule_every_row_chance_line_and_sentence():
    stock = schaefer_stock(200 + 800 * EVENLY, catch=120)
    result = advice_for(stock, fmsy=0.15, limit=300, trigger=800, catch_options=[60])
    table = result.extras["catch_options"]
    assert_allclose(table["catch"].sel(option="Fmsy"), 0.15 * 600, rtol=1e-3)
    assert_allclose(table["catch"].sel(option=stored.BY_THE_RULE), 0.15 * 480**2 / 800, rtol=1e-3)
    assert_allclose(table["probability_above_fmsy"].sel(option="a catch of 60"), 0.25, atol=1e-3)

    # Under 800, a stock is both below the trigger and, with a catch of 120, above Fmsy.
    assert result.extras["kobe"]["probability"].sel(quadrant="both") == 0.75
    said = " ".join(all_the_advice(result))
    assert said.count("as agreed") == 3
    assert "Bmsy" not in said
    outlook = next(iter(dict(advice_figures(result)).values()))
    lines = {it.get_label(): it.get_ydata()[0] for ax in outlook.axes for it in ax.get_lines()}
    assert (lines["limit"], lines["trigger"], lines["_Fmsy"]) == (300, 800, 0.15)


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


def test_draws_that_cannot_replace_themselves_count_as_overfished():
    healthy = schaefer_stock(900)

    def with_doomed(share):
        is_viable = share < EVENLY
        return replace(healthy, bmsy=healthy.bmsy * is_viable)

    some = advice_for(with_doomed(0.1))
    assert some.extras["kobe"]["probability"].sel(quadrant="overfished") == 0.1
    assert len(dict(advice_figures(some))) == 3

    with pytest.raises(InputError, match="cannot replace itself"):
        advice_for(with_doomed(0.6))


def test_a_catch_that_the_stock_cannot_supply_counts_as_a_failure():
    table = advice_for(schaefer_stock(500), limit=20, catch_options=[700]).extras["catch_options"]
    row = table.sel(option="a catch of 700")
    assert row["probability_not_met"] == row["probability_below"] == 1


def test_the_point_estimates_catch_is_tried_on_the_posterior():
    hopeful = schaefer_stock(900)
    table = advice_for(schaefer_stock(200 + 600 * EVENLY), hopeful).extras["catch_options"]
    row = table.sel(option=stored.BY_POINT_ESTIMATES)
    assert_allclose([row["catch"], row["probability_above_fmsy"]], [180, 1])


def test_the_rules_f_errs_as_in_eqsim():
    """With no trigger, log F is the target's plus an error whose SD is 0.212."""
    projected = advice_for(schaefer_stock(500), limit=11, trigger=11).extras["harvest_rule"]
    expected = 0.2 * np.exp(0.212 * stats.norm.ppf([0.025, 0.5, 0.975]))
    assert_allclose(projected["f"].isel(year=slice(1, None)).mean("year"), expected, rtol=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"risk": 5}, "above 0 and below 1"),
        ({"catch_options": [-1]}, "zero or more"),
        ({"limit": 0}, "limit"),
        ({"limit": 9, "trigger": 5}, "cannot be below"),
        ({"intermediate": "32000"}, "like catch=32000"),
        ({"intermediate": "f=32000"}, "like catch=32000"),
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
    options = AdviceOptions(recruit_age=recruit_age)
    assessed = Assessed.of_point(by_vpa.classical[0], by_vpa.inputs["catch"], options)
    per_recruit = assessed.per_recruit
    a = 6 / per_recruit.spawning(np.zeros(1))
    b = np.array([1e-4])
    points = Equilibrium(RECRUIT_CURVES[curve], a, b, per_recruit).reference_points()
    place = np.array([list(RECRUIT_CURVES).index(curve)])

    recruits = FromCurves(CurveDraws(place, a, b, 0 * a, 0 * a), recruit_age, largest=np.inf)
    fit = as_one_draw(by_vpa.classical[0], by_vpa.inputs["catch"])
    projection = Projection(fit, np.random.default_rng(0), Assumed(recruits))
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
    assert any("needs weights and maturity" in line for line in summary_lines(result))
    with pytest.raises(InputError, match="needs weights and maturity"):
        assess.advice(result)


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
    assert "Catch in 2022 (t)" in printed
    assert "A catch of 5,000" in printed
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    for part in (
        "chance of each quadrant",
        "the limit 20,000 t (as agreed)",
        "catch-options.csv",
    ):
        assert part in report

    stage = Result.load(tmp_path / "out" / "production" / "result.nc")
    stock = Result.load(tmp_path / "out" / "result.nc")
    assert stock.extras["catch_options"].equals(stage.extras["catch_options"])
    written = pd.read_csv(tmp_path / "out" / "tables" / "catch_options.csv", index_col="option")
    again = assess.advice(tmp_path / "out" / "result.nc").extras["catch_options"]
    assert_allclose(written["catch"], again["catch"])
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
    present = table.sel(option="the present F")
    assert 1 < present["catch"] / last_catch < 1.5
    assert 0.7 < present["landings"] / present["catch"] < 0.82  # 76% in the last years
    assert "Catch in 2016" in (tmp_path / "report.html").read_text("utf-8")

    tested = assess.strategies(tmp_path / "result.nc", rules="0.3", replicates=20, years=5)
    assert tested.extras["strategies"].attrs["estimator"] == "tuned VPA"
    assert tested.extras["strategies"]["failed"] < 0.1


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
