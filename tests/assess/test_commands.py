import re

import numpy as np
import pandas as pd
import pytest

from yearclass import assess
from yearclass.core import Result, datasets
from yearclass.models.engine import diagnostics

FIVE = {"estimates.csv", "comparison.csv", "checks.csv", "result.nc", "report.html"}
CATCH = "age,catch|3,100|4,61|5,37|6,22|7,13"


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv")


def estimate(folder, method, quantity):
    return table(folder, "estimates").query("method == @method and quantity == @quantity")[
        "estimate"
    ]


def test_the_iida_bay_demo(command, tmp_path):
    assert command("demo", "--out", tmp_path)[0] == 0
    assert {path.name for path in tmp_path.glob("[!.]*")} == FIVE
    rows = table(tmp_path, "comparison").query("method == 'jolly_seber'")
    assert rows.query("quantity == 'survival' and occasion == 1")["verdict"].item() == "impossible"
    assert (
        list(rows.query("quantity == 'recruits' and estimate < 0")["verdict"]) == ["impossible"] * 4
    )
    # Kato & Yamada's Tables 5 and 7.
    abundance = estimate(tmp_path, "jolly_seber", "abundance").dropna()
    np.testing.assert_allclose(abundance[:3], [66_967, 20_862, 18_956], rtol=1e-4)
    assert estimate(tmp_path, "beverton_holt", "z").item() == pytest.approx(0.3576, abs=1e-4)
    checks = table(tmp_path, "checks")
    assert {"divergences", "r_hat", "ess_bulk"} <= set(checks[checks["passed"]]["check"])
    report = (tmp_path / "report.html").read_text("utf-8")
    assert checks[checks["check"].str.endswith("_fit")]["passed"].all()
    assert "Catches may vary more than chance allows" in report
    assert "http" not in re.sub(r'src="data:[^"]*"', "", report)
    assert "not a p-value" in report


@pytest.mark.slow
def test_the_yellowfin_demo(command, tmp_path):
    status, printed = command("demo", "cohorts", "--out", tmp_path)
    assert status == 0
    assert "their scale follows from the starting value" in printed
    assert "decline in recruitment is robust" in (tmp_path / "report.html").read_text("utf-8")
    assert estimate(tmp_path, "multi_cohort", "ssc").item() == pytest.approx(0.823398e12)
    assert "mohns_rho" in set(table(tmp_path, "checks")["check"])


@pytest.fixture
def demo(command, tmp_path):
    """Runs a demo, and gives its estimates."""

    def run(name, is_simulated=True):
        assert command("demo", name, "--out", tmp_path)[0] == 0
        assert len(table(tmp_path, "comparison"))
        assert ("simulated" in (tmp_path / "report.html").read_text("utf-8")) == is_simulated
        return table(tmp_path, "estimates")

    return run


def assert_recovers(rows, methods, quantity, truth, largest_se):
    """Each method is within 3.5 errors of the truth, and its error is at most that share of it."""
    for method in methods:
        found = rows[(rows["method"] == method) & (rows["quantity"] == quantity)]
        assert len(found) == np.size(truth), (method, quantity)
        assert (np.abs(found["estimate"] - truth) < 3.5 * found["se"]).all(), (method, quantity)
        assert (found["se"] < largest_se * np.array(truth)).all(), (method, quantity)


@pytest.mark.slow
def test_the_growth_demo_finds_both_phases(demo):
    rows = demo("growth").query("method == 'biphasic' or curve == 'biphasic'")
    methods = ["biphasic", "posterior"]

    # The posterior of L∞ has a long tail, so its SD swings on its few largest draws.
    long_tailed = (rows["method"] == "posterior") & (rows["quantity"] == "linf")
    error_from_interval = (rows["upper"] - rows["lower"]) / (2 * 1.96)
    rows = rows.assign(se=rows["se"].mask(long_tailed, error_from_interval))

    # The priors alone have errors of about half of L∞, and all of each K.
    assert_recovers(rows, methods, "linf", 60, largest_se=0.1)
    for name, truth in {"k1": 0.35, "k2": 0.12, "tm": 3.5}.items():
        assert_recovers(rows, methods, name, truth, largest_se=0.3)


@pytest.mark.slow
def test_the_mortality_demo_finds_its_z(demo):
    rows = demo("mortality")
    methods = ["catch_curve", "chapman_robson", "posterior"]
    assert_recovers(rows, methods[:2], "z", 0.5, largest_se=0.2)
    # The posterior allows for runs of year classes, which about doubles its error.
    assert_recovers(rows, methods[2:], "z", 0.5, largest_se=0.4)

    by_method = rows.pivot_table("estimate", "method", "quantity").loc[methods]
    np.testing.assert_allclose(by_method["f"], by_method["z"] - 0.2)


@pytest.mark.slow
def test_the_lengths_demo_finds_its_cohorts(demo):
    rows = demo("lengths")
    methods = ["maximum_likelihood", "posterior"]
    ages = 1 + (np.arange(6)[:, None] % 3) / 3 + np.arange(3)  # by sample and cohort
    means = 60 * (1 - np.exp(-0.3 * ages.ravel()))
    assert_recovers(rows, methods, "mean_length", means, largest_se=0.01)
    assert_recovers(rows, methods, "sd_length", 0.08 * means, largest_se=0.05)
    assert_recovers(rows, methods, "k", 0.3, largest_se=0.1)


@pytest.mark.slow
def test_the_yield_demo_finds_the_true_curves_reference_points(demo):
    # The yield of the simulated curve, summed over small steps of age, with M = 0.3.
    age = np.arange(0.01, 60, 0.02)
    growth = 0.35 * (np.minimum(age, 3.5) + 0.2) + 0.12 * np.maximum(age - 3.5, 0)
    f = np.arange(0, 1, 1e-3)
    harvest = f * (np.exp(-np.outer(f + 0.3, age)) @ (1 - np.exp(-growth)) ** 3)
    slope = np.diff(harvest)
    truth = {"fmax": f[harvest.argmax()], "f01": f[np.argmax(slope < 0.1 * slope[0])]}

    # No fish is under 2 years old, so the curve's start is extrapolated: allow a fifth.
    rows = demo("yield").query("curve == 'biphasic'").set_index(["quantity", "method"])
    for name, value in truth.items():
        found = rows["estimate"][name][["beverton_holt", "posterior"]]
        np.testing.assert_allclose(found, value, rtol=0.2)
        assert rows["lower"][name]["posterior"] < value < rows["upper"][name]["posterior"]


def test_the_large_fish_demo_gives_inokos_table(demo):
    # His Table 2, for ages 6 to 15. It is for twice the recruits that he states, and the demo uses.
    printed = np.array([17.0, 123.5, 302.9, 404.8, 377.8, 282.1, 182.3, 107.0, 58.7, 30.8])
    rows = demo("large-fish", is_simulated=False)
    rows = rows.query("quantity == 'expected_number' and 6 <= age <= 15")
    for method in ("inoko", "posterior"):
        # The posterior's median has the stated survival, to within the error of its draws.
        tolerance = 0.04 if method == "inoko" else 0.2
        found = rows[rows["method"] == method]["estimate"]
        np.testing.assert_allclose(found, printed / 2, rtol=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["tagging", "cohorts", "growth", "large-fish", "mortality", "yield", "lengths"]
)
def test_no_bayes(command, tmp_path, name):
    assert command("demo", name, "--no-bayes", "--quiet", "--out", tmp_path) == (0, "")
    further = {"tables"} if name == "cohorts" else set()
    assert {path.name for path in tmp_path.glob("[!.]*")} == FIVE | further
    assert "posterior" not in set(table(tmp_path, "estimates")["method"])
    assert "<img" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_growth_reaches_yield_and_large_fish(command, peers, tmp_path):
    fish, growth = peers / "croaker_length_age.csv", tmp_path / "growth" / "result.nc"
    curves = ("--method", "von_bertalanffy,gompertz")
    assert command("growth", fish, "--group", "sex", *curves, "--out", growth.parent)[0] == 0
    status, printed = command("yield", "--growth", growth, "--m", 0.3, "--out", tmp_path)
    assert (status, "--group" in printed) == (2, True)
    shared = ("--growth", growth, "--group", "F", "--out", tmp_path)
    assert "overfishes" in command("yield", *shared, "--m", 0.3, "--age-capture", 1)[1]
    rows = table(tmp_path, "estimates").query("method == 'posterior' and quantity == 'fmax'")
    assert list(rows["curve"]) == ["stacked", "von_bertalanffy", "gompertz"]
    assert command("large-fish", *shared, "--length", 500, "--survival", 0.6)[0] == 0
    assert estimate(tmp_path, "inoko", "age_probability").sum() == pytest.approx(2)


@pytest.mark.usefixtures("undrawn")
def test_yield_from_numbers(command, tmp_path):
    assert command("yield", "--k", 0.2, "--t0", -0.5, "--m", 0.32, "--out", tmp_path)[0] == 0
    assert estimate(tmp_path, "beverton_holt", "fmax").item() == pytest.approx(0.2127473)
    assert estimate(tmp_path, "posterior", "fmax").item() == pytest.approx(0.2127473, rel=0.03)


@pytest.mark.usefixtures("undrawn")
def test_a_prior_is_used_and_recorded(command, file, tmp_path):
    assert (
        command("mortality", file(CATCH), "--prior", "z=Normal(0.6, 0.001)", "--out", tmp_path)[0]
        == 0
    )
    assert estimate(tmp_path, "posterior", "z").item() == pytest.approx(0.6, abs=0.002)
    assert "Normal(mu=0.6, sigma=0.001)" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--prior", "zz=Normal(1, 1)"], "Valid names: z, first_catch"),
        (["--prior", "z=Normal(1)"], "one number each"),
        (["--prior", "Normal(1, 1)"], "--prior"),
        (["--method", "catchcurve"], "Did you mean 'catch_curve'"),
        (["--ages", "old"], "such as 2-7"),
        (["--ages", "1-9"], "not within"),
        (["--age", "years"], "no column 'years'"),
        (["--seed", "-1"], "seed"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(command, file, tmp_path, options, cause):
    status, printed = command("mortality", file(CATCH), *options, "--out", tmp_path / "out")
    assert (status, cause in printed, "Traceback" in printed) == (2, True, False)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_failed_fit_is_written_and_exits_3(command, file, tmp_path, monkeypatch):
    monkeypatch.setattr(diagnostics, "SMALLEST_ESS", 10**9)
    status, printed = command("mortality", file(CATCH), "--quiet", "--out", tmp_path)
    assert (status, "unreliable" in printed) == (3, True)
    assert set(table(tmp_path, "comparison")["verdict"]) == {"unreliable"}
    assert not Result.load(tmp_path / "result.nc").reliable


@pytest.mark.slow
def test_compare_takes_anyones_estimates(command, file, tmp_path):
    command("mortality", file(CATCH), "--out", tmp_path / "fit")
    theirs = file("method;quantity;estimate|paper;z;0,5|other;z;3|other;survival;1,2", "theirs.csv")
    status, printed = command(
        "compare", theirs, tmp_path / "fit" / "result.nc", "--out", tmp_path / "judged"
    )
    assert (status, "disagrees" in printed) == (0, True)
    assert "Read theirs.csv as point estimates (3 rows)" in printed
    assert list(table(tmp_path / "judged", "comparison")["verdict"]) == [
        "agrees",
        "disagrees",
        "impossible",
    ]


@pytest.mark.usefixtures("undrawn")
def test_a_lowestoft_folder_needs_no_options(command, peers, expected, tmp_path):
    assert command("cohorts", peers / "north_sea_cod", "--no-bayes", "--out", tmp_path)[0] == 0
    want = np.transpose(expected("vpa", "north_sea_cod")["pope"]["N"]).ravel()
    np.testing.assert_allclose(estimate(tmp_path, "vpa", "abundance"), want, rtol=1e-5)


@pytest.mark.usefixtures("undrawn")
def test_estimates_keep_full_precision(command, tmp_path):
    from yearclass import classical

    command("tagging", datasets.FOLDER / "iida_bay_m_array.csv", "--no-bayes", "--out", tmp_path)
    written = pd.read_csv(tmp_path / "estimates.csv", dtype={"estimate": str})
    rows = written.query("method == 'jolly_seber' and quantity == 'abundance'")
    np.testing.assert_array_equal(
        [float(text) for text in rows["estimate"]],
        classical.jolly_seber(datasets.iida_bay())["abundance"],
    )


def test_a_classical_biphasic_curve_gives_the_cv_of_large_fish(root):
    growth = assess.growth(root / "examples/stock/ages.csv", methods="biphasic", bayes=False)
    cv = float(growth.classical[0]["sigma"]) / 60

    def probable_age(**given):
        result = assess.large_fish(growth, length=60, survival=0.6, bayes=False, **given)
        return result.classical[0]["age_probability"]

    np.testing.assert_allclose(probable_age(), probable_age(cv=cv))
