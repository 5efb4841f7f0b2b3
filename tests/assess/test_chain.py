import runpy
import shutil

import numpy as np
import pandas as pd
import pytest

from yearclass import assess
from yearclass.core import InputError, Result

SIMPLE = """
[biology]
m = 0.3
[growth]
file = "ages.csv"
methods = ["von_bertalanffy"]
[mortality]
file = "catch.csv"
"""


@pytest.fixture
def folder(root, tmp_path):
    shutil.copytree(root / "examples" / "stock", tmp_path, dirs_exist_ok=True)
    ages = np.arange(2, 10)
    pd.DataFrame({"age": ages, "catch": np.rint(1e5 * np.exp(-0.9 * ages))}).to_csv(
        tmp_path / "catch.csv", index=False
    )
    (tmp_path / "simple.toml").write_text(SIMPLE)
    return tmp_path


def true_reference_points(stock):
    f, ages = np.arange(0, 2, 1e-3)[:, None], stock["AGES"]
    fishing, m = f * stock["SELECTIVITY"], stock["M"]
    alive = np.exp(fishing + m - np.cumsum(fishing + m, axis=1))
    harvest = (alive * (1 - np.exp(-fishing))) @ stock["mean_length"](ages + 0.5) ** 3
    slope = np.diff(harvest)
    return {"f01": f[np.argmax(slope < 0.1 * slope[0]), 0], "fmax": f[harvest.argmax(), 0]}


@pytest.mark.slow
def test_the_chain_recovers_a_simulated_stock(root, folder):
    stock = runpy.run_path(str(root / "examples" / "simulate_stock.py"))
    truth = stock["simulate"](folder)
    assert (folder / "lengths.csv").read_text() == (root / "examples/stock/lengths.csv").read_text()
    result = assess.run_stock(folder / "stock.toml", folder / "out")
    draws = result.posteriors[0]["posterior"]
    assert result.reliable
    true = true_reference_points(stock) | {"current_f": truth["f"].iloc[-1]}
    true["f_over_f01"] = true["current_f"] / true["f01"]
    for name, value in true.items():
        assert draws[name].quantile(0.025) < value < draws[name].quantile(0.975), name
    assert true["f_over_f01"] > 2
    assert result.extras["probability_above"]["f01"] == (draws["f_over_f01"] > 1).mean() > 0.5
    fitted = Result.load(folder / "out/cohorts/result.nc").posteriors[0]["posterior"]
    recruits = fitted["recruits"].sel(year_class=truth.index.values).median(("chain", "draw"))
    assert np.abs(np.log(recruits.values / truth["recruits"])).mean() < 0.15
    width = result.extras["uncertainty"]["upper"] - result.extras["uncertainty"]["lower"]
    assert width.idxmax() == "all together"
    report = (folder / "out" / "report.html").read_text("utf-8")
    first_screen = ["above F0.1", "Can it be trusted?", "<img"]
    said = [*first_screen, "has fallen", "outside the posterior", "in sequence"]
    assert sorted(said, key=report.index) == said


@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_f_from_a_catch_curve_and_only_changed_stages_are_refitted(folder):
    def run():
        result = assess.run_stock(folder / "simple.toml", folder / "out")
        return result, " ".join(result.notes)

    first, notes = run()
    assert first.posteriors[0]["posterior"]["current_f"].median() == pytest.approx(0.6, abs=0.03)
    assert "not refitted" not in notes
    again, notes = run()
    assert ("not refitted: growth and mortality" in notes, again.findings) == (True, first.findings)
    (folder / "simple.toml").write_text(SIMPLE.replace("m = 0.3", "m = 0.4"))
    assert "not refitted: growth." in run()[1]
    with (folder / "ages.csv").open("a") as ages:
        ages.write("3.5,50\n")
    assert "not refitted: mortality." in run()[1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[growth]", "[grwth]", "Did you mean 'growth'"),
        ("methods", "method", r"\[growth\].*Did you mean 'methods'"),
        ("m = 0.3", 'm = "0.3"', "must be a number"),
        ("catch.csv", "lost.csv", "does not exist"),
        ("m = 0.3", "m = ", "not valid TOML"),
        ("[mortality]", '[mortality]\npriors = {z = "exit()"}', "Unknown prior"),
    ],
)
def test_mistakes_are_found_before_any_fit(folder, old, new, cause):
    (folder / "simple.toml").write_text(SIMPLE.replace(old, new))
    with pytest.raises(InputError, match=cause):
        assess.run_stock(folder / "simple.toml", folder / "out")
    assert not (folder / "out").exists()


@pytest.mark.slow
def test_a_batch_outlives_one_bad_stock(command, folder):
    (folder / "bad.toml").write_text("[growht]")
    files = [folder / f"{name}.toml" for name in ("bad", "simple", "stock")]
    assert command("run", *files, "--no-bayes", "--out", folder / "out")[0] == 2
    assert list(pd.read_csv(folder / "out" / "stocks.csv")["status"]) == ["failed", "done", "done"]
    assert (folder / "out" / "simple" / "report.html").is_file()


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_lowestoft_stock_with_a_late_survey_gets_its_vpa(peers, expected, tmp_path):
    (tmp_path / "cod.toml").write_text(f"[cohorts]\nfile = '{peers / 'north_sea_cod'}'")
    advice = assess.run_stock(tmp_path / "cod.toml", tmp_path / "out", bayes=False)
    vpa = Result.load(tmp_path / "out" / "cohorts" / "result.nc").classical[0]
    want = np.transpose(expected("vpa", "north_sea_cod")["pope"]["N"])
    np.testing.assert_allclose(vpa["abundance"], want, rtol=1e-5)
    assert 0 < advice.classical[0]["f01"] < advice.classical[0]["fmax"]


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_there_is_no_all_clear_without_an_estimate_to_judge(awkward, tmp_path):
    catch = pd.read_csv(awkward / "late-index" / "catch.csv").query("year != 2019")
    catch.to_csv(tmp_path / "catch.csv", index=False)
    (tmp_path / "gap.toml").write_text(
        '[biology]\nm = 0.2\nm_sd = 0\n[cohorts]\nfile = "catch.csv"\npeels = 0\n'
        "weights = [1, 2, 3, 4, 5, 6]"
    )
    said = " ".join(assess.run_stock(tmp_path / "gap.toml", tmp_path / "out").findings)
    assert "Catch at age: no classical estimate could be judged" in said
    assert "none is impossible" not in said


@pytest.mark.usefixtures("undrawn")
def test_a_changed_file_beside_a_lowestoft_index_is_refitted(awkward, tmp_path):
    shutil.copytree(awkward / "lowestoft-file", tmp_path / "data")
    (tmp_path / "a.toml").write_text('[cohorts]\nfile = "data/index.txt"\nterminal_f = 0.4')

    def recruits():
        assess.run_stock(tmp_path / "a.toml", tmp_path / "out", bayes=False)
        return Result.load(tmp_path / "out/cohorts/result.nc").classical[0]["mean_recruits"]

    before, natural = recruits(), tmp_path / "data" / "nm.dat"
    natural.write_text(natural.read_text().replace("0.2", "0.4"))
    assert recruits() > 1.2 * before
