"""The tables and figures that a working group hands in. The small stock is made up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from yearclass import assess
from yearclass.assess.analysis.later_steps import Step, keeping_early_results, run_later_steps
from yearclass.assess.report.figure_numbers import numbers_of
from yearclass.assess.report.result_tables import tables_of
from yearclass.assess.subjects.cohorts import figures, scale
from yearclass.assess.subjects.cohorts.fishery_figures import fishery_figures
from yearclass.core import CatchAtAge, Groups, Result
from yearclass.models import Prior

NAN = np.nan
YEARS = np.arange(2001, 2005)
CATCH = np.array([[100, 60, 30], [110, 50, 20], [90, 70, 40], [80, 40, 10]])
STOCK = CatchAtAge(
    YEARS,
    np.array([1, 2, 3]),
    CATCH,
    m=0.2,
    catch_weight=np.array([1, 2, 4]),
    stock_weight=np.array([0.5, 1, 3]),
    maturity=np.array([0, 1, 1]),
)
DISCARDED = np.array([0.5, 0, 0])
WITH_DISCARDS = replace(
    STOCK,
    fleet_shares={"landings": 1 - DISCARDED, "discards": DISCARDED},
    fleet_weights={"landings": np.array([1.5, 2, 4]), "discards": np.array([0.5, NAN, NAN])},
    unrecorded={"discards": (2001, 2002)},
)
VPA = {"methods": "vpa", "terminal_f": 0.5, "bayes": False, "advice": False}
FLAGS = ["--m", 0.2, "--terminal-f", 0.5, "--no-bayes"]


def summary_of(data):
    return tables_of(assess.cohorts(data, **VPA))["tables/summary.csv"]


@pytest.fixture
def released(root):
    return root / "tests" / "release" / "0.2.0" / "outputs" / "cohorts"


@pytest.fixture
def catch_file(tmp_path):
    table = pd.DataFrame(CATCH, YEARS, ["age_1", "age_2", "age_3+"])
    table.to_csv(tmp_path / "catch.csv", index_label="year")
    return tmp_path / "catch.csv"


def test_the_last_year_of_a_vpa_is_as_worked_by_hand():
    """By Pope's equation, N = C exp(M/2) / (1 − exp(−F))."""
    young, middle, old = CATCH[-1] * np.exp(0.1) / (1 - np.exp(-0.5))
    last = summary_of(STOCK).iloc[-1]
    assert_allclose(
        last[["year", "recruits", "ssb", "biomass", "catch", "mean_f"]].astype(float),
        [2004, young, middle + 3 * old, 0.5 * young + middle + 3 * old, 200, 0.5],
    )
    assert last[["ssb_lower", "ssb_upper"]].isna().all()


def test_each_part_of_the_catch_has_its_own_weights_and_no_stand_in_is_shown():
    summary = summary_of(WITH_DISCARDS)
    assert_allclose(summary["landings"], [315, 262.5, 367.5, 180])
    assert_allclose(summary["discards"], [NAN, NAN, 22.5, 20])
    assert_allclose(summary["catch"], [NAN, NAN, 390, 200])

    (caption, figure), _ = fishery_figures(assess.cohorts(WITH_DISCARDS, **VPA))
    assert caption == "The catch by year (not recorded: discards in 2001–2002)"
    _, discards = figure.axes[0].containers
    assert_allclose([bar.get_y() for bar in discards], [315, 262.5, 367.5, 180])
    assert_allclose(discards.datavalues, [0, 0, 22.5, 20])


def test_years_that_have_only_a_total_are_not_divided_among_fleets():
    share = np.array([[NAN], [0.25], [0.25], [0.25]])
    data = replace(STOCK, fleet_shares={"Trawl": share, "Net": 1 - share})
    summary = summary_of(data)
    assert_allclose(summary["catch"], [340, 290, 390, 200])
    assert_allclose(summary["catch_Trawl"], [NAN, 72.5, 97.5, 50])

    (_, figure), _ = fishery_figures(assess.cohorts(data, **VPA))
    assert_allclose(numbers_of(figure)["whole catch"], [340, NAN, NAN, NAN])


def test_the_catch_in_weight_is_the_official_one(peers):
    result = assess.cohorts(peers / "whole" / "icelandic_haddock", m=0.2, **VPA)
    ours = tables_of(result)["tables/summary.csv"].set_index("year")["catch"]
    official = pd.read_csv(peers / "whole" / "official" / "icelandic_haddock.csv", index_col="Year")
    assert_allclose(ours.loc[:2014] / 1000, official["Landings"].loc[:2014], rtol=0.02)


def test_an_old_result_gives_the_medians_and_limits_that_its_release_did(released):
    tables = tables_of(Result.load(released / "result.nc"))
    then = pd.read_csv(released / "estimates.csv").query("method == 'posterior'")
    for quantity in ("recruits", "total_abundance", "mean_f"):
        rows = then[then["quantity"] == quantity]
        now = tables["tables/summary.csv"][[quantity, f"{quantity}_lower", f"{quantity}_upper"]]
        assert_allclose(now, rows[["estimate", "lower", "upper"]])

    for quantity in ("abundance", "fishing_mortality"):
        table = tables[f"tables/{quantity}.csv"]
        assert list(table) == ["year", "age_1", "age_2", "age_3", "age_4", "age_5+"]
        rows = then[then["quantity"] == quantity]
        by_age = rows.pivot_table("estimate", index="year", columns="age")
        assert_allclose(table.set_index("year"), by_age)


def test_a_last_year_with_only_a_survey_has_a_stock_and_no_f(released):
    result = Result.load(released / "result.nc")
    result.inputs["catch"]["catch"].loc[2012] = NAN
    result.posteriors[0].attrs["reliable"] = 0
    tables = tables_of(result)

    last = tables["tables/summary.csv"].iloc[-1]
    assert (last["year"], last["flag"]) == (2012, "unreliable")
    assert last["recruits"] > 0
    assert last[["catch", "mean_f", "mean_f_upper"]].isna().all()
    assert tables["tables/fishing_mortality.csv"]["year"].max() == 2011
    assert tables["tables/abundance.csv"]["year"].max() == 2012


@pytest.mark.usefixtures("undrawn")
def test_groups_come_one_below_another_and_their_labels_stay_text(tmp_path):
    groups = Groups({"=North": STOCK, "South": replace(STOCK, catch=2 * CATCH)}, ("area",))
    assess.write(assess.cohorts(groups, **VPA), tmp_path)
    summary = pd.read_csv(tmp_path / "tables" / "summary.csv")
    assert list(summary["group"]) == 4 * ["'=North"] + 4 * ["South"]
    assert list(summary["catch"]) == [340, 290, 390, 200, 680, 580, 780, 400]


@pytest.mark.usefixtures("undrawn")
def test_the_tables_are_on_disk_before_any_refit(tmp_path):
    found = []
    refit = Step("a refit", lambda: found.extend(path.name for path in tmp_path.glob("tables/*")))
    with keeping_early_results(lambda early: assess.write(early, tmp_path)):
        run_later_steps(assess.cohorts(STOCK, **VPA), [refit])
    assert sorted(found) == ["abundance.csv", "fishing_mortality.csv", "summary.csv"]


@pytest.mark.parametrize("name", ["tables/summary.csv", "tables"])
@pytest.mark.parametrize("way", ["cohorts", "run"])
def test_a_file_in_the_way_stops_the_command_before_any_work(
    command, catch_file, file, tmp_path, monkeypatch, name, way
):
    monkeypatch.setattr("yearclass.assess.subjects.cohorts.analysis.analyse", pytest.fail)
    theirs = tmp_path / "out" / ("cohorts" if way == "run" else "") / name
    theirs.parent.mkdir(parents=True)
    theirs.write_text("mine")
    source = [catch_file, *FLAGS]
    if way == "run":
        source = [file("[cohorts]|file = 'catch.csv'|m = 0.2", "stock.toml")]

    status, printed = command(way, *source, "--out", tmp_path / "out")
    assert status == 2
    assert str(theirs) in printed
    assert theirs.read_text() == "mine"


@pytest.mark.usefixtures("undrawn", "catch_file")
def test_run_puts_back_a_table_that_was_deleted(file, tmp_path):
    stock = file("[cohorts]|file = 'catch.csv'|m = 0.2|terminal_f = 0.5", "stock.toml")
    summary = tmp_path / "out" / "cohorts" / "tables" / "summary.csv"
    assess.run_stock(stock, tmp_path / "out", bayes=False)
    summary.unlink()
    assess.run_stock(stock, tmp_path / "out", bayes=False)
    assert list(pd.read_csv(summary)["catch"]) == [190, 180, 200, 130]


@pytest.mark.usefixtures("undrawn")
def test_run_gives_each_group_its_rows(catch_file, file, tmp_path):
    north = pd.read_csv(catch_file, index_col="year")
    pd.concat({"North": north, "South": 2 * north}, names=["area"]).to_csv(catch_file)
    keys = "file = 'catch.csv'|group = 'area'|terminal_f = 0.5|weights = [1, 2, 4]"
    stock = file(f"[biology]|m = 0.2|age_mature = 2|[cohorts]|{keys}", "stock.toml")
    assess.run_stock(stock, tmp_path / "out", bayes=False)

    summary = pd.read_csv(tmp_path / "out" / "cohorts" / "tables" / "summary.csv")
    last = summary.query("year == 2004").set_index("group")
    assert last["catch"].to_dict() == {"North": 200, "South": 400}
    assert_allclose(last["ssb"], np.array([120, 240]) * np.exp(0.1) / (1 - np.exp(-0.5)))


def test_selectivity_is_f_over_mean_f_in_each_period(released):
    """F doubles each year, and its pattern changes for the last three."""
    result = Result.load(released / "result.nc")
    draws = result.posteriors[0]["posterior"]
    pattern = np.array(9 * [[0.2, 1, 1, 1, 1]] + 3 * [[0.1, 0.5, 1, 1.5, 2]])
    level = 0.001 * 2.0 ** np.arange(12)
    draws["fishing_mortality"].values[:] = level[:, None] * pattern
    draws["mean_f"].values[:] = level

    _, (_, figure) = fishery_figures(result)
    lines = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    assert list(lines) == ["2001–2009", "2010–2012, 95%"]
    assert_allclose(list(lines.values()), [pattern[0], pattern[-1]])


def test_fleets_that_are_fitted_apart_each_get_their_residuals(released):
    tree = Result.load(released / "result.nc").posteriors[0]
    for group in ("observed_data", "posterior_predictive"):
        whole = tree[group].to_dataset()
        parts = {"trawl_catch": 0.75 * whole["catch"], "net_catch": 0.25 * whole["catch"]}
        tree[group] = whole.assign(parts).drop_vars("catch")
    tree["observed_data"]["net_catch"].loc[2005, 2] *= 1000

    drawn = dict(figures._fit_to_catches(tree))
    largest = {
        fleet: drawn[f"Catch residuals by age and year ({fleet})"].numbers["Residual (SDs)"].max()
        for fleet in ("trawl", "net")
    }
    assert largest["trawl"] < 4 < 10 < largest["net"]


def test_the_priors_on_all_fleets_count_towards_the_scale(monkeypatch):
    """If the draws are a prior's own, the stock moves with it by the power that links them."""
    names = ["trawl_fishing_mortality", "net_fishing_mortality"]
    trawl, net = np.random.default_rng(1).lognormal(0, 0.5, (2, 1, 20_000))
    values = dict(zip(names, (trawl, net), strict=True)) | {
        "mean_recruits": trawl**-0.5 * net**-0.2
    }
    draws = xr.Dataset({name: (("chain", "draw"), it) for name, it in values.items()})
    monkeypatch.setattr(
        scale, "priors_of", lambda _: dict.fromkeys(names, Prior("LogNormal(0, 0.5)"))
    )

    leverage = scale.prior_leverage(xr.DataTree.from_dict({"posterior": draws}))
    assert leverage == {"fishing_mortality": pytest.approx(-0.7, abs=0.03)}
