"""`compare` on a published summary, and on a second result. The posteriors are made up."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from yearclass import assess
from yearclass.core import InputError, Result, YearclassWarning


def fit(years=(2001, 2002, 2003), size=1.0, fished=(0, 1, 1), **labels):
    """Every quantity is uniform within 20% of a round number, which is the same in all years."""
    noise = xr.DataArray(np.linspace(0.8, 1.2, 401)[None], dims=("chain", "draw"))
    coords = {"year": list(years), "age": [1, 2, 3]}
    ones = xr.DataArray(np.ones((len(years), 3)), coords)
    abundance = noise * ones * [1000, 500, 200] * size
    f = noise * ones * [0.1, 0.3, 0.5]
    is_fished = xr.DataArray(np.array(fished, bool), {"age": coords["age"]})
    posterior = {
        "abundance": abundance,
        "recruits": abundance.isel(age=0, drop=True).rename(year="year_class"),
        "ssb": (abundance * [0, 2, 3]).sum("age"),  # 1,600, of a total biomass of 2,600
        "fishing_mortality": f,
        "mean_f": f.sel(age=is_fished).mean("age"),
    }
    groups = {
        "posterior": xr.Dataset(posterior).assign_coords(labels),
        "constant_data": xr.Dataset({"stock_weight": ones * [1, 2, 3], "fished": is_fished}),
        "observed_data": xr.Dataset({"catch": ones}),
    }
    return xr.DataTree.from_dict(groups)


def judged(source, tree=None):
    return assess.compare(source, fit() if tree is None else tree).to_frame()


def saved(path, *trees):
    Result("cohorts", posteriors=list(trees)).save(path)
    return path


@pytest.mark.parametrize(
    "header",
    [
        "Year,Rec,Rec_lo,Rec_hi,SSB,SSB_lo,SSB_hi,Fbar,Fbar_lo,Fbar_hi",
        "Year,Recruitment,Low_Recruitment,High_Recruitment,StockSize,Low_StockSize,High_StockSize,"
        "FishingPressure,Low_FishingPressure,High_FishingPressure",
        ",R(age 1),Low,High,SSB,Low,High,Fbar(2-3),Low,High",
        "Year,Recruitment,2.5%,97.5%,SSB,2.5%,97.5%,F,2.5%,97.5%",
        "     R(age 1) Low High SSB Low High Fbar(2-3) Low High",
        "X,R.age.1.,Low,High,SSB,Low.1,High.1,Fbar.2.3.,Low.2,High.2",
        "year,recruits,recruits_lower,recruits_upper,ssb,ssb_lower,ssb_upper,mean_f,mean_f_lower,"
        "mean_f_upper",
    ],
)
def test_summaries_as_they_are_published(file, header):
    """Each interval is 19% either way, like the posterior's, but for SSB's, which is twice that."""
    rows = [f"{year},1000,810,1190,1600,992,2208,0.6,0.524,0.676" for year in (2002, 2003)]
    if "," not in header:
        rows = [row.replace(",", " ") for row in rows]
    table = judged(file("|".join([header, *rows])))
    assert list(table["quantity"]) == 2 * ["recruits"] + 2 * ["ssb"] + 2 * ["mean_f"]
    assert list(table["year_class"].fillna(table["year"])) == 3 * [2002, 2003]
    assert list(table["verdict"]) == 4 * ["agrees"] + 2 * ["disagrees"]
    assert_allclose(table["difference"], [0, 0, 0, 0, 0.5, 0.5], atol=1e-9)
    assert_allclose(table["width_ratio"], [1, 1, 2, 2, 1, 1])


@pytest.mark.parametrize(
    ("columns", "median"),
    [
        ({"TSB": 1}, 2600),
        ({"R(age 2)": 1}, 500),
        ({"Rec": 1, "RecruitmentAge": 3}, 200),
        ({"Fbar(1-2)": 1}, 0.2),
        ({"F": 1, "FAge": "1-3"}, 0.3),
        ({"F": 1, "F0.1": 2, "F_Landings": 3, "Biomass 3+": 4, "Catch": 5}, 0.4),
    ],
)
def test_like_is_set_against_like(columns, median):
    tree = fit()
    table = judged(pd.DataFrame({"Year": [2001, 2002], **columns}), tree)
    assert_allclose(table["median"], [median, median])
    xr.testing.assert_identical(tree, fit())


@pytest.mark.parametrize(
    ("ssb", "said", "estimate"),
    [(2.4, "a thousand times smaller", 2400), (1.5e9, "a million times larger", 1500)],
)
def test_another_unit_is_named(ssb, said, estimate):
    theirs = pd.DataFrame({"Year": [2001, 2002], "SSB": ssb, "TSB": 26_000})
    with pytest.warns(YearclassWarning, match=f"spawning biomass are about {said}"):
        table = judged(theirs)
    assert_allclose(table["estimate"], [estimate, estimate, 26_000, 26_000])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,SSB|1990,5|1991,6", "does not reach 1990 and 1991"),
        ("Year,SSB|2001,NA|2002,NA", "it has no values"),
        ("Year,R(age 0)|2001,5|2002,6", "no fish of age 0"),
        ("Year,F,Fbar|2001,1,2|2002,1,2", "'F' and 'Fbar' name the same quantity"),
        ("Year,SSB|2001,5|2001,6|2002,7", "appears twice"),
        ("Stock,Year,SSB|a,2001,5|a,2002,6|b,2001,5|b,2002,6", "told apart by 'Stock'"),
        ("Year,SSB|2001,5|2002,many|2003,6", "'many' is not a number"),
    ],
)
def test_a_summary_that_cannot_be_judged_says_why(file, text, message):
    with pytest.raises(InputError, match=message):
        judged(file(text))


def test_each_group_is_judged_by_its_own_posterior(file):
    trees = [fit(group="=a"), fit(size=2, group="b")]
    table = judged(
        file("group,year,ssb|'=a,2001,1600|'=a,2002,1600|b,2001,1600|b,2002,1600"), trees
    )
    assert list(table["group"]) == ["=a", "=a", "b", "b"]
    assert_allclose(table["median"], [1600, 1600, 3200, 3200])


def test_last_years_medians_are_judged_over_the_years_in_common(tmp_path):
    earlier = fit(years=(2000, 2001, 2002), size=1.5, fished=(1, 1, 0))
    table = judged(saved(tmp_path / "earlier.nc", earlier))
    assert set(table["year_class"].fillna(table["year"])) == {2001, 2002}

    first = table.drop_duplicates("quantity")
    assert list(first["quantity"]) == ["recruits", "ssb", "biomass", "mean_f"]
    assert_allclose(first["estimate"], [1500, 2400, 3900, 0.2])
    assert_allclose(first["median"], [1000, 1600, 2600, 0.2])
    assert list(first["verdict"]) == 3 * ["disagrees"] + ["agrees"]


def test_the_medians_of_another_subject(root):
    old, new = (
        root / "tests" / "release" / it / "outputs" / "mortality" for it in ("0.1.0", "0.2.0")
    )
    table = judged(old / "result.nc", Result.load(new / "result.nc"))
    then = pd.read_csv(old / "estimates.csv").query("method == 'posterior' and quantity == 'z'")
    assert_allclose(table.query("quantity == 'z'")["estimate"], then["estimate"])


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_the_command_reads_our_own_summary_and_keeps_its_warnings(command, root, tmp_path):
    released = root / "tests" / "release" / "0.2.0" / "outputs" / "cohorts" / "result.nc"
    assess.write(Result.load(released), tmp_path / "ours")
    summary = pd.read_csv(tmp_path / "ours" / "tables" / "summary.csv")
    summary[["recruits", "recruits_lower", "recruits_upper"]] /= 1000
    summary.to_csv(tmp_path / "theirs.csv", index=False)

    status, printed = command("compare", tmp_path / "theirs.csv", released, "--out", tmp_path / "b")
    assert status == 0, printed
    assert "recruits are about a thousand times smaller" in printed
    assert "a thousand times smaller" in (tmp_path / "b" / "checks.csv").read_text()
    table = pd.read_csv(tmp_path / "b" / "comparison.csv")
    assert table["quantity"].value_counts().to_dict() == dict.fromkeys(
        ["recruits", "total_abundance", "mean_f"], 12
    )
    assert_allclose(table[["difference", "width_ratio"]], 36 * [[0, 1]], atol=1e-9)
