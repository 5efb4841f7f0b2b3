"""Awkward stocks get the right answer, or a flag beside it, in few and true words."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import brentq

from yearclass import assess, classical, core, models
from yearclass.assess.analysis.sensitivity import SENSITIVITY
from yearclass.assess.report.console import summary_lines
from yearclass.core.index_series import index_series
from yearclass.models.cohorts.refits import first_left_out

FAULTS = Path(__file__).parents[1] / "files" / "faults"
STOCK_WEIGHTS = [0.104, 0.355, 0.784, 1.313, 1.866, 2.394]  # of run-fspr-ignores-pf


def console(result):
    return "\n".join(summary_lines(result))


def tuned(result):
    return next(point for point in result.classical if point.attrs["method"] == "tuned_vpa")


def steady_stock(years=8):
    """1,000 recruits a year at F = 0.5 and M = 0.2, by Pope's equation, with a plus group."""
    numbers = 1000 * np.exp(-0.7 * np.arange(4))
    numbers[-1] /= 1 - np.exp(-0.7)
    catch = np.tile(numbers * np.exp(-0.1) * (1 - np.exp(-0.5)), (years, 1))
    return numbers, core.CatchAtAge(2001 + np.arange(years), np.arange(1, 5), catch, True, m=0.2)


def test_a_classical_forecast_takes_the_catch_that_is_asked_for():
    numbers, stock = steady_stock()
    result = assess.cohorts(stock, terminal_f=0.5, forecast_catch=[300], limit=1e4, bayes=False)
    forecast = result.extras["forecast"].squeeze()

    left = (numbers.sum() * np.exp(-0.1) - 300) * np.exp(-0.1) + 1000
    assert forecast["year"] == 2009
    assert forecast["catch"].item() == pytest.approx(300)
    assert forecast["total_abundance_after"].item() == pytest.approx(left)
    assert "2,350 in 2010, which is under the limit of 10,000" in console(result)


def test_a_classical_forecast_is_reported_and_says_if_the_catch_is_not_there(command, tmp_path):
    catch = FAULTS / "forecast-ignored" / "data.csv"
    options = ["--m", "0.2", "--forecast-catch", "300,1e6", "--no-bayes", "--out", tmp_path]
    status, printed = command("cohorts", catch, *options)
    assert status == 0
    assert "cannot supply the catch of 2022." in printed
    assert core.Result.load(tmp_path / "result.nc").extras["forecast"].sizes["year"] == 2


@pytest.mark.parametrize(("zeros", "first_year"), [("missing", 2010), ("censored", 2011)])
def test_a_forecast_begins_after_the_last_catch_that_is_known(zeros, first_year):
    """The catches of 2010 are all zero. They are not in yet, unless the user says that they are."""
    model = models.MultiCohort(FAULTS / "forecast-zero-year" / "c.csv", m=0.2, zeros=zeros)
    ones = xr.ones_like(model.observed()["catch"]).expand_dims(("chain", "draw"))
    draws = {"abundance": ones, "fishing_mortality": ones}
    draws |= dict.fromkeys(["mean_f", "total_abundance"], ones.mean("age"))
    draws |= dict.fromkeys(["recruits_typical", "recruit_sd"], ones.mean(("age", "year")))
    groups = {
        "/": xr.Dataset(attrs={"model": model.name}),
        "posterior": xr.Dataset(draws),
        "observed_data": model.observed(),
        "constant_data": model.constants(),
    }
    forecast = models.forecast(xr.DataTree.from_dict(groups), f=[0.3], seed=1)
    assert forecast["year"].values.tolist() == [first_year]


def f_spr_by_hand(out, share):
    """That of the stock in run-fspr-ignores-pf, if this share of its deaths precede spawning."""
    recent = tuned(core.Result.load(out / "cohorts" / "result.nc")).sel(year=slice(2018, 2020))
    selectivity = (recent["fishing_mortality"].mean("year") / recent["mean_f"].mean()).values

    def spawners(f):
        maturity = [0, 0, 0.5, 1, 1, 1]
        alive = 1
        total = 0
        for age in range(300):
            at = min(age, 5)
            z = 0.2 + f * selectivity[at]
            total += alive * np.exp(-share * z) * STOCK_WEIGHTS[at] * maturity[at]
            alive *= np.exp(-z)
        return total

    return brentq(lambda f: spawners(f) - 0.3 * spawners(0), 0, 5)


def test_f_spr_of_a_stock_allows_for_the_deaths_before_spawning(file, undrawn, tmp_path):
    shutil.copytree(FAULTS / "run-fspr-ignores-pf" / "pf67", tmp_path / "stock")
    stock = file("[cohorts]|file = 'stock'|advice = false", "stock.toml")
    f_spr = assess.run_stock(stock, tmp_path / "out", bayes=False).classical[0]["f_spr"]
    assert float(f_spr) == pytest.approx(f_spr_by_hand(tmp_path / "out", 0.67), rel=1e-6)


def test_a_growth_curve_does_not_replace_measured_stock_weights(file, undrawn, tmp_path):
    shutil.copytree(FAULTS / "run-fspr-ignores-pf" / "pf0", tmp_path / "stock")
    (tmp_path / "stock" / "cw.dat").unlink()
    file("age,length|1,16|2,27|3,35|4,42|8,55", "ages.csv")
    text = "[biology]|weight = [1e-5, 3]|[growth]|file = 'ages.csv'|methods = ['von_bertalanffy']"
    stock = file(f"{text}|[cohorts]|file = 'stock'|advice = false", "stock.toml")
    f_spr = assess.run_stock(stock, tmp_path / "out", bayes=False).classical[0]["f_spr"]

    catch = core.Result.load(tmp_path / "out" / "cohorts" / "result.nc").inputs["catch"]
    assert catch["stock_weight"][0].values.tolist() == STOCK_WEIGHTS
    assert "catch_weight" in catch
    assert float(f_spr) == pytest.approx(f_spr_by_hand(tmp_path / "out", 0), rel=1e-6)


def test_a_hindcast_scores_no_survey_that_ended_before_the_peels_catch():
    stock = core.read_catch_at_age(FAULTS / "hindcast-ended-survey" / "stock")
    for peel in (1, 2, 3):
        scored = {(it.survey, *stock.years[it.rows]) for it in first_left_out(stock, peel)}
        assert scored == {("Current", 2021 - peel)}


def test_a_vpa_of_old_fish_that_nothing_counts_is_flagged_and_gives_no_advice():
    """The true SSB of 2020 is 25,774."""
    stock = FAULTS / "vpa-old-fish" / "stock"
    result = assess.cohorts(stock, m=0.2, bayes=False, seed=1)
    last = tuned(result).sel(year=2020)
    assert last["ssb"] > 80_000  # it is flagged, and not altered
    assert "old fish" in last["ssb_flag"].item()
    assert "catch_options" not in result.extras
    assert "Can it be trusted? No." in console(result)

    assert "`plus_age=6`" in console(result)
    remedied = assess.cohorts(stock, m=0.2, plus_age=6, bayes=False, seed=1)
    assert tuned(remedied)["ssb"].sel(year=2020) == pytest.approx(25_774, rel=0.05)
    assert "catch_options" in remedied.extras


def test_a_survey_age_is_not_held_against_a_plus_group_that_it_hardly_sees():
    stock = FAULTS / "plus-age-at-survey-age" / "stock"
    ssb = {}
    for plus_age, oldest_used in ((5, 4), (6, 5)):
        data = core.read_catch_at_age(stock, plus_age=plus_age)
        assert index_series(data).series[-1].label == f"Trawl, age {oldest_used}"
        assert any("Left out age 5" in note for note in data.notes) == (plus_age == 5)
        ssb[plus_age] = float(classical.tuned_vpa(data, bootstrap=0)["ssb"][-1])
    assert ssb[5] == pytest.approx(ssb[6], rel=0.03)


@pytest.mark.parametrize(
    ("ages", "options", "is_kept"),
    [
        ([1, 2], {}, False),
        ([1, 2], {"plus_group": True}, True),
        ([1, 2, 3, 4], {}, True),
        ([-1], {"measures": "numbers"}, True),
        ([-1], {"measures": "numbers", "summed_ages": (1, 2)}, False),
    ],
)
def test_a_survey_measures_a_new_plus_group_only_if_it_counts_the_old_fish(ages, options, is_kept):
    _, stock = steady_stock()
    survey = core.Survey("trawl", stock.years, np.array(ages), np.ones((8, len(ages))), **options)
    pooled = core.read_catch_at_age(stock, surveys=[survey], plus_age=2)
    assert any(1 in series.columns for series in index_series(pooled).series) == is_kept


def test_year_classes_whose_catches_end_in_zeros_are_followed_forwards():
    numbers, stock = steady_stock()
    stock.catch[-2:, -2:] = 0
    with pytest.warns(core.YearclassWarning, match="age 3 and 4 in 2007 and 2008"):
        fit = classical.vpa(stock, terminal_f=0.5)
    assert fit["abundance"].values == pytest.approx(np.tile(numbers, (8, 1)))


def test_ssb_and_advice_reach_the_last_year_despite_old_zeros():
    """With the catches that the zeros replaced, SSB in 2020 is 1,030."""
    result = assess.cohorts(FAULTS / "ssb-lost-to-old-zeros" / "stock", bayes=False, seed=1)
    assert tuned(result)["ssb"].sel(year=2020) == pytest.approx(1030, rel=0.03)
    assert result.extras["catch_options"].attrs["year"] == 2022


def test_each_survey_takes_its_own_timing(command, undrawn, tmp_path):
    stock = FAULTS / "two-survey-timings" / "stock"
    options = ["--m", "0.2", "--survey-timing", "0.2,0.8", "--no-bayes", "--no-advice"]
    status, printed = command("cohorts", stock, *options, "--out", tmp_path)
    assert status == 0
    assert "survey at 0.2 and survey_autumn at 0.8" in printed

    catch = core.Result.load(tmp_path / "result.nc").inputs["catch"]
    surveys = [catch[name].attrs for name in ("survey_1", "survey_2")]
    timings = {survey["long_name"]: survey["timing"] for survey in surveys}
    assert timings == {"survey": 0.2, "survey_autumn": 0.8}


def test_an_impossible_mean_survival_is_flagged_where_it_is_stated():
    printed = console(assess.tagging(FAULTS / "survival-above-one" / "data.csv", bayes=False))
    assert "Mean survival between occasions was 2.59 (impossible)." in printed
    assert "Can it be trusted? No." in printed


def test_a_stock_that_starts_depleted_gets_its_msy():
    """Its true MSY is 100."""
    data = FAULTS / "depleted-start" / "data.csv"
    result = assess.production(data, methods="schaefer", bayes=False)
    assert float(result.classical[0]["msy"]) == pytest.approx(100, rel=0.05)
    assert "estimate the first biomass" in console(result)

    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        unfished = assess.production(data, free_start=False, bayes=False)
    assert console(unfished).count("The estimates of") == 1
    assert unfished.classical[0]["msy_flag"] != ""


def test_a_flag_of_any_wording_makes_a_sentence():
    data = FAULTS / "garbled-flag-sentence" / "data.csv"
    assert (
        "Group 2: The estimates of abundance and catchability are flagged (the slope is not "
        "significant)."
    ) in console(assess.depletion(data, group="year", bayes=False))


def test_no_prior_could_leave_fewer_fish_than_were_caught():
    result = assess.depletion(FAULTS / "below-catch" / "passes.csv", seed=1)
    shifts = SENSITIVITY.of(result)
    assert (shifts["kind"] == "prior").any()
    assert shifts["moved_to"].min() >= 8


def test_only_a_method_that_answers_or_is_asked_for_gives_cautions():
    data = FAULTS / "delury-noise" / "passes.csv"
    result = assess.depletion(data, group="site", bayes=False)
    assert "DeLury" not in console(result)
    of_delury = assess.estimates(result).query("method == 'delury' and quantity == 'abundance'")
    assert set(of_delury["flag"]) == {"below the total caught"}

    asked = assess.depletion(data, group="site", methods=["zippin", "delury"], bayes=False)
    assert "DeLury" in console(asked)


def test_lbspr_does_not_depend_on_the_unit_of_length():
    def fitted(unit):
        table = pd.DataFrame({"lower": np.arange(10, 46, 4), "upper": np.arange(14, 50, 4)}) * unit
        table["count"] = [20, 150, 420, 480, 360, 240, 140, 70, 25]
        return classical.lbspr(table, linf=55 * unit, maturity=(30 * unit, 36 * unit))

    in_mm = fitted(10)
    in_metres = fitted(0.01)
    for name in ("f_over_m", "spr"):
        assert in_metres[name].item() == pytest.approx(in_mm[name].item(), rel=1e-5)
