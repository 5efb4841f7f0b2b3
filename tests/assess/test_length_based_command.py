"""One command from lengths to SPR: what it takes as known, what it says, and what it refuses."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import expit

from yearclass import assess, classical, models
from yearclass.assess.subjects.length_based.sensitivity import sources_of_width
from yearclass.core import InputError, LengthFrequency, Result, datasets
from yearclass.models.simulators.length_based import Fishery

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.core.YearclassWarning")

KNOWN = {"linf": 60, "k": 0.5, "m_over_k": 1.5, "maturity": (36, 42)}


def monthly(months=12, **stock):
    times = (np.arange(months) + 0.5) / 12
    return Fishery(**stock).samples(np.random.default_rng(1), times, 200, hauls=0)


def table_of(data):
    return pd.DataFrame(
        {"mid (cm)": data.mids, **dict(zip(dates_of(data), data.counts, strict=True))}
    )


def dates_of(data):
    return [f"{label}-15" for label in data.samples]


def methods_of(result):
    return {point.attrs["method"]: point for point in result.classical}


def said(result):
    return " ".join([*result.findings, *(check.message for check in result.checks)])


@pytest.mark.usefixtures("undrawn")
def test_the_goatfish_get_the_peers_numbers(command, further, peers, tmp_path):
    flags = ["--linf", "23.1", "--k", "0.59", "--m-over-k", "2.2", "--maturity", "13,15.7"]
    file = peers / "further" / "goatfish_lbspr.csv"
    assert command("length-based", file, *flags, "--no-bayes", "--out", tmp_path)[0] == 0

    table = (
        pd.read_csv(tmp_path / "estimates.csv")
        .set_index(["method", "quantity"])["estimate"]
        .sort_index()
    )
    by_eye = further["catch_at_length"]["goatfish"]["catch_curve"][0]["expected"]
    lbspr = further["lbspr"]["goatfish"]["fits"]["count"]["GTG"]["expected"]
    assert_allclose(table["length_catch_curve", "z"], by_eye["Z"], rtol=1e-9)
    assert_allclose(table["length_catch_curve", "selectivity_l50"], by_eye["L50"], rtol=1e-9)
    assert_allclose(table["lbspr", "spr"], lbspr["SPR"], rtol=2e-3)
    assert_allclose(table["lbspr", "f_over_m"], lbspr["FM"], rtol=2e-3)


@pytest.mark.slow
def test_elefans_curve_feeds_the_other_methods():
    data = monthly()
    points = methods_of(assess.length_based(data, bayes=False))
    assert len(points) == 7
    curve = {name: float(points["elefan"][name]) for name in ("linf", "k")}
    assert_allclose(
        points["length_catch_curve"]["z"], classical.length_catch_curve(data, **curve)["z"]
    )
    assert points["lbspr"].attrs["linf"] == curve["linf"]


@pytest.mark.slow
def test_only_what_is_not_given_is_estimated():
    assert "elefan" not in methods_of(assess.length_based(monthly(), **KNOWN, bayes=False))
    elefan = methods_of(assess.length_based(monthly(), linf=60, bayes=False))["elefan"]
    assert "linf" not in elefan
    assert elefan["k"] == classical.elefan(monthly(), linf=60)["k"]


def test_each_year_has_its_own_fishing_and_all_share_one_z():
    data = monthly(24)
    points = methods_of(assess.length_based(data, **KNOWN, bayes=False))
    second = LengthFrequency(data.edges, data.counts[12:].sum(axis=0, keepdims=True))
    alone = classical.length_catch_curve(second, linf=60, k=0.5, m=0.75)
    assert_allclose(points["length_catch_curve"]["f_over_m"].sel(sample="2022"), alone["f_over_m"])
    assert points["length_catch_curve"]["z"].ndim == 0
    assert points["lbspr"]["sample"].values.tolist() == ["2021", "2022"]


def test_a_last_class_that_is_too_full_is_taken_as_open_and_said_to_be():
    table = pd.DataFrame(
        {"mid": range(12, 48, 4), "count": [20, 150, 420, 480, 360, 240, 140, 70, 160]}
    )
    result = assess.length_based(table, linf=60, bayes=False)
    assert np.isinf(result.inputs["lengths"]["upper"][-1])
    assert "hold all longer fish" in said(result)

    closed = assess.length_based(table, linf=60, plus_group=False, bayes=False)
    assert methods_of(closed)["lbspr"]["spr"] < methods_of(result)["lbspr"]["spr"]


def test_daily_landings_are_added_up_by_month():
    rng = np.random.default_rng(1)
    days = rng.choice(pd.date_range("2021-01-01", "2021-12-31"), 2000)
    fish = pd.DataFrame({"date": days, "length": rng.gamma(12, 2.5, 2000).round()})
    fish["age"] = np.where(fish.index < 50, 1 + fish["length"] // 15, np.nan)
    result = assess.length_based(fish, **KNOWN, bayes=False)
    assert result.inputs["lengths"]["count"].shape[0] == 12
    assert result.inputs["lengths"]["count"].sum() == 2000
    assert methods_of(result)["lbspr"]["sample"].values.tolist() == ["2021"]
    assert "by month" in said(result)
    assert "ages in this file were not used" in said(result)


def test_a_mistyped_length_is_named_and_does_not_set_the_scale():
    data = monthly()
    counts = np.pad(data.counts.sum(axis=0, keepdims=True), [(0, 0), (0, 200)]) // 5
    edges = 2.0 * np.arange(counts.shape[1] + 1)
    clean = LengthFrequency(edges, counts.copy())
    counts[0, -1] = 1
    mistyped = LengthFrequency(edges, counts)

    assert "mistyped" in said(assess.length_based(mistyped, **KNOWN, bayes=False))
    assert "mistyped" not in said(assess.length_based(clean, **KNOWN, bayes=False))
    guesses = [models.LengthSPR(it).priors["linf"].quantile(0.5) for it in (clean, mistyped)]
    assert_allclose(*guesses)
    assert models.LengthSPR(mistyped).observed()["count"].sum() == mistyped.fish.sum()


def test_whatever_is_assumed_for_want_of_knowledge_is_said():
    undated = LengthFrequency(monthly().edges, monthly().counts.sum(axis=0, keepdims=True))
    words = said(assess.length_based(undated, bayes=False))
    assert all(part in words for part in ("guessed from the largest", "two thirds of L∞", "1.5 K"))
    assert "usual" not in said(assess.length_based(undated, **KNOWN, bayes=False))


@pytest.mark.slow
def test_a_curve_from_ages_or_tags_is_taken_in_the_unit_of_the_lengths():
    ages = np.arange(1, 9)
    fish = pd.DataFrame(
        {"age": ages, "length (mm)": 600 * (1 - np.exp(-0.5 * ages)) + ages % 2 * 0.1}
    )
    result = assess.length_based(monthly(), growth=assess.growth(fish, bayes=False), bayes=False)
    line = methods_of(result)["length_catch_curve"]
    assert_allclose([line.attrs["linf"], line.attrs["k"]], [60, 0.5], rtol=1e-3)

    recaptures = models.Fabens(datasets.yellowfin_tags()).simulate(1, linf=150, k=0.5, sigma=1).data
    tags = assess.growth(recaptures, bayes=False)
    result = assess.length_based(monthly(linf=150), growth=tags, bayes=False)
    assert_allclose(methods_of(result)["lbspr"].attrs["linf"], tags.classical[0]["linf"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"linf": 60, "m": 0.7}, "without K"),
        ({"linf": 600}, "same unit"),
        ({"linf": 60, "maturity": (0.6, 0.7)}, "two lengths"),
        ({"linf": 60, "methods": "jones"}, "needs `k`"),
        ({"linf": 60, "methods": "elefan"}, "dated samples"),
        ({"linf": 60, "cohorts_per_year": 2}, "applies only"),
        ({"linf": 60, "k": 0.5, "m": 0.7, "m_over_k": 1.5}, "not both"),
    ],
)
def test_options_that_cannot_be_used_are_refused(options, message):
    undated = LengthFrequency(monthly().edges, monthly().counts.sum(axis=0, keepdims=True))
    with pytest.raises(InputError, match=message):
        assess.length_based(undated, **options, bayes=False)


def test_each_source_gets_the_width_that_it_was_given():
    rng = np.random.default_rng(1)
    names = ("linf", "m_over_k", "maturity_l50")
    logs = rng.standard_normal((4, 4, 5000))
    spr = expit(np.tensordot([0.8, 0.4, 0, 0.2], logs, 1))
    draws = xr.Dataset(
        {
            name: (("chain", "draw"), it)
            for name, it in zip((*names, "spr"), (*np.exp(logs[:3]), spr), strict=True)
        }
    )
    upper = expit(1.96 * np.array([0.8, 0.4, 0, 0.2, 0.84**0.5]))
    assert_allclose(sources_of_width(draws)["upper"], upper, atol=0.01)


def test_one_age_group_gives_no_k_and_points_to_the_better_tool(peers):
    result = assess.lengths(peers / "further" / "alba_length_by_date.csv", bayes=False)
    assert "length-based" in said(result)
    assert "K is" not in " ".join(result.findings[:2])
    assert result.classical[0]["k_flag"].item()


@pytest.mark.slow
def test_a_stock_file_takes_dated_lengths_to_the_chance_of_a_low_spr(command, file, tmp_path):
    table_of(monthly()).to_csv(tmp_path / "lengths.csv", index=False)
    stock = file(
        '[biology]|m = 0.75|[length-based]|file = "lengths.csv"|maturity = [36, 42]', "stock.toml"
    )
    status, printed = command("run", stock, "--out", tmp_path / "out")
    assert status == 0
    assert "the chance that it is under 20% is" in " ".join(printed.split())

    stage = Result.load(tmp_path / "out" / "length-based" / "result.nc")
    growth, fishing = (tree["posterior"] for tree in stage.posteriors)
    assert growth["k"].quantile(0.025) < 0.5 < growth["k"].quantile(0.975)
    assert_allclose(fishing["m"].median(), 0.75, rtol=0.2)

    advice = Result.load(tmp_path / "out" / "result.nc")
    below = advice.extras["spr_risk"]["probability_below"].values.ravel()
    assert_allclose(below, [(fishing["spr"] < limit).mean() for limit in (0.2, 0.4)])

    shifts = (
        stage.extras["sensitivity"]
        .to_dataframe()
        .query("kind == 'assumption' and quantity == 'SPR'")
    )
    assert (shifts["moved_to"] > shifts["estimate"]).tolist() == [True]
    judged = pd.read_csv(tmp_path / "out" / "length-based" / "comparison.csv")
    assert {("elefan", "k"), ("length_catch_curve", "z"), ("lbspr", "spr")} <= set(
        zip(judged["method"], judged["quantity"], strict=True)
    )
