"""Each release's result files open whole, say what they said, and feed the next analysis."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from yearclass import assess
from yearclass.core import Result

HERE = Path(__file__).parent
RELEASES = sorted(HERE.glob("*/outputs"))
FOLDERS = [path.parent for results in RELEASES for path in sorted(results.glob("*/result.nc"))]


def short_name(folder):
    return "-".join(part for part in folder.relative_to(HERE).parts if part != "outputs")


each_result = pytest.mark.parametrize("folder", FOLDERS, ids=short_name)
each_release = pytest.mark.parametrize("results", RELEASES, ids=short_name)


def groups_of(path):
    """What plain xarray sees in a file, group by group."""
    with xr.open_datatree(path, engine="h5netcdf", decode_timedelta=False) as tree:
        return {node.path: node.to_dataset() for node in tree.load().subtree}


def assert_same_rows(today, released, column, has_misfit):
    """Columns may be added. Those that were there keep their order, and every value.

    The one correction is that a model which failed a check of its fit no longer judges.
    """
    released = pd.read_csv(released)
    today = pd.read_csv(today)
    is_misfit = today[column] == "misfit"
    if has_misfit and is_misfit.any():
        said = released.loc[is_misfit, column].dropna()
        assert set(said) <= {"agrees", "disagrees", "prior-driven"}
        today[column] = today[column].mask(is_misfit, released[column])
        today[column] = today[column].astype(released[column].dtype)
    kept = today[[name for name in today if name in released]]
    pd.testing.assert_frame_equal(kept, released, rtol=1e-9, atol=0)


def test_no_subject_is_missing():
    subjects = {"tagging", "growth", "mortality", "large-fish", "yield", "lengths", "cohorts"}
    assert RELEASES
    for results in RELEASES:
        recorded = {folder.name for folder in FOLDERS if folder.parent == results}
        assert recorded >= subjects | {"tagging-groups", "run", "compare"}


@pytest.mark.slow
@each_result
def test_it_opens_whole_and_gives_the_same_tables_and_a_report(folder, tmp_path):
    result = Result.load(folder / "result.nc")
    report = assess.write(result, tmp_path).read_text("utf-8")

    saved = groups_of(tmp_path / "result.nc")
    for path, released in groups_of(folder / "result.nc").items():
        assert path in saved
        for name, variable in released.variables.items():
            assert saved[path][name].variable.identical(variable), (path, name)
            assert saved[path][name].dtype.kind == variable.dtype.kind, (path, name)
        assert set(released.coords) <= set(saved[path].coords), path
        for name, value in released.attrs.items():
            if name != "format_version":  # which is that of whoever saves the file
                assert np.array_equal(saved[path].attrs[name], value), (path, name)

    has_misfit = any(check.check.endswith("_fit") and not check.passed for check in result.checks)
    for name, column in (("estimates.csv", "flag"), ("comparison.csv", "verdict")):
        assert_same_rows(tmp_path / name, folder / name, column, has_misfit)

    assert "<img" in report
    for sentence in result.findings:
        assert sentence in html.unescape(report)


def classical_rows(table, quantity):
    return table.query("method != 'posterior' and quantity == @quantity")["estimate"].to_numpy()


def posterior_medians(table, quantity):
    return table.query("method == 'posterior' and quantity == @quantity")["estimate"].to_numpy()


def assert_gives_the_released_answer(result, folder, quantity):
    """The release had all the draws, and the file has 40, so the medians agree only roughly."""
    today = assess.estimates(result)
    released = pd.read_csv(folder / "estimates.csv")
    assert len(classical_rows(released, quantity))
    assert_allclose(classical_rows(today, quantity), classical_rows(released, quantity), rtol=1e-6)

    medians = posterior_medians(released, quantity)
    assert_allclose(posterior_medians(today, quantity), medians, rtol=0, atol=0.25 * medians.max())


@pytest.mark.slow
@each_release
def test_growth_feeds_yield_per_recruit(results):
    growth = results / "growth" / "result.nc"
    result = assess.yield_per_recruit(growth, m=0.3, age_capture=2, age_mature=3, seed=1)
    assert_gives_the_released_answer(result, results / "yield", "f01")


@pytest.mark.slow
@each_release
def test_growth_and_mortality_feed_large_fish(results):
    growth = results / "growth" / "result.nc"
    mortality = results / "mortality" / "result.nc"
    result = assess.large_fish(growth, length=55, survival=mortality, oldest=12, seed=1)
    assert_gives_the_released_answer(result, results / "large-fish", "age_probability")


@pytest.mark.slow
def test_a_result_of_0_2_gives_advice_from_its_draws():
    path = HERE / "0.2.0" / "outputs" / "production" / "result.nc"
    draws = groups_of(path)["/posterior"]
    table = assess.advice(path, intermediate="none").extras["catch_options"]
    at_fmsy = draws["fmsy"] * draws["biomass"].isel(year=-1)
    assert_allclose(table["catch"].sel(option="Fmsy"), at_fmsy.median())


@pytest.mark.slow
@each_release
@pytest.mark.usefixtures("undrawn")
def test_lengths_feed_cohorts(results, command, tmp_path):
    lengths = results / "lengths" / "result.nc"
    options = ["--m", 0.3, "--terminal-f", 0.4, "--no-bayes", "--out", tmp_path]
    status, printed = command("cohorts", lengths, *options)
    assert status == 0, printed

    draws = groups_of(lengths)["/posterior"]["catch"]
    cohorts = Result.load(tmp_path / "result.nc")
    catch = cohorts.inputs["catch"]["catch"]
    assert_allclose(catch, draws.median(("chain", "draw")).transpose(*catch.dims))
    assert (cohorts.classical[0]["abundance"] > catch).all()


@pytest.mark.usefixtures("undrawn")
def test_the_first_file_of_format_1(tmp_path):
    """It has all its draws, and is older than the recorded releases."""
    old = Result.load(HERE / "format-1.nc")
    assert old.subject == "mortality"
    assert list(old.inputs["catch"]["catch"].values) == [100, 61, 37, 22, 34]
    assert [point.attrs["method"] for point in old.classical] == ["catch_curve", "chapman_robson"]
    assert old.posteriors[0]["posterior"]["z"].median() == pytest.approx(0.5, abs=0.03)
    assert set(assess.compare(old).to_frame()["verdict"]) == {"agrees"}
    assert old.findings[0] in assess.write(old, tmp_path).read_text("utf-8")
