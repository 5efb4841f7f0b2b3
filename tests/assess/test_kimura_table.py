"""The growth command's table of Kimura's tests."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from yearclass import assess
from yearclass.assess.report.result_tables import tables_of
from yearclass.core import Result

PATH = "tables/kimura.csv"

# Two curves with L∞ of 48 and 64, one K and one t0. Each fish is 1 from its curve.
SHAPE = 1 - 0.5 ** np.arange(1, 5)
MEANS = pd.DataFrame(
    {
        "sex": np.repeat(["F", "M"], 4),
        "age": np.tile([1, 2, 3, 4], 2),
        "length": np.r_[48 * SHAPE, 64 * SHAPE],
    }
)
FISH = pd.concat([MEANS.assign(length=MEANS["length"] + gap) for gap in (-1, 1)])
LAYOUTS = {
    "fish": FISH,
    "means": MEANS.rename(columns={"length": "mean_length"}).assign(n=2, sd=np.sqrt(2)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_command_writes_the_tests(layout, command, tmp_path, undrawn):
    LAYOUTS[layout].to_csv(tmp_path / "ages.csv", index=False)
    out = tmp_path / "out"
    status, printed = command(
        "growth", str(tmp_path / "ages.csv"), "--group", "sex", "--no-bayes", "--out", str(out)
    )
    assert status == 0, printed

    table = pd.read_csv(out / PATH, index_col="common")
    assert table["freedom"].to_dict() == {"linf": 1, "k": 1, "t0": 1, "all": 3}
    assert table.loc["linf", "p"] < 0.05
    assert_allclose(table.loc[["k", "t0"], "estimate"], [np.log(2), 0], atol=1e-5)
    assert_allclose(table.loc[["k", "t0"], "chi_square"], 0, atol=1e-5)

    # Apart, the 16 fish leave 16. One curve misses each pair of fish by 8 × SHAPE.
    pooled = 16 + 4 * ((8 * SHAPE) ** 2).sum()
    assert_allclose(table.loc["all", "chi_square"], 16 * np.log(pooled / 16), rtol=1e-6)

    stored = tables_of(Result.load(out / "result.nc"))[PATH]
    assert_allclose(stored["rss"], table["rss"])


def test_a_group_with_no_asymptote_is_named():
    young = pd.DataFrame({"sex": "J", "age": range(1, 7), "length": [10, 21, 29, 41, 49, 60]})
    table = tables_of(assess.growth(pd.concat([FISH, young]), group="sex", bayes=False))[PATH]
    assert (table["groups"] == 2).all()
    assert table["flag"].str.contains("left out group J").all()


@pytest.mark.parametrize("options", [{}, {"group": "sex", "where": "sex=F"}])
def test_one_group_has_no_table(options):
    assert PATH not in tables_of(assess.growth(FISH, bayes=False, **options))
