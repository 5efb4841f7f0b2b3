"""Contrasts between groups, on made-up posteriors whose ratios have closed forms."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import norm

from yearclass import assess
from yearclass.assess.analysis.grouping import each_group
from yearclass.assess.report.cautions import by_kind
from yearclass.assess.report.first_screen import first_screen
from yearclass.assess.report.gallery import subject_figures
from yearclass.assess.report.summary import Summary
from yearclass.core import Groups, Result

DRAWS = 4000
NORMAL = np.random.default_rng(0).permutation(norm.ppf((np.arange(DRAWS) + 0.5) / DRAWS))
COLUMNS = ["quantity", "first", "second", "ratio", "lower", "upper", "probability_greater"]


def tree_of(coords=None, driven=False, reliable=1, **variables):
    """Each variable is its own dimensions, and its draws along a first axis."""
    posterior = xr.Dataset(
        {
            name: (("chain", "draw", *dims), np.asarray(draws)[None])
            for name, (dims, draws) in variables.items()
        },
        coords,
    )
    flags = posterior.isel(chain=0, draw=0).map(lambda it: xr.full_like(it, driven, bool))
    root = xr.Dataset(attrs={"model": "catch_curve", "seed": 1, "reliable": reliable})
    return xr.DataTree.from_dict({"/": root, "posterior": posterior, "prior_driven": flags})


def lognormal(median, sd=0.1, **options):
    """A fit of Z. All of them have the same normal draws, as if they had shared a seed."""
    return tree_of(z=((), median * np.exp(sd * NORMAL)), **options)


def apart(trees, columns=("lake",)):
    def analyse(tree):
        return Result("mortality", "Mortality", posteriors=[tree], inputs={"catch": xr.Dataset()})

    return each_group(Groups(trees, columns), analyse)


def together(coords, **variables):
    return Result("mortality", posteriors=[tree_of(coords, **variables)])


def lognormal_limits(ratio, sd):
    return ratio * np.exp(sd * norm.ppf([0.5, 0.025, 0.975]))


def limits(row):
    return row[["ratio", "lower", "upper"]].to_numpy(float)


def test_separate_fits_are_independent_though_they_shared_a_seed():
    shorter = tree_of(z=((), 0.5 * np.exp(0.1 * NORMAL[:3000])))
    for other in (lognormal(0.5), shorter):
        table = assess.contrasts(apart({"A": lognormal(0.6), "B": other}))
        assert list(table) == [*COLUMNS, "verdict"]
        row = table.iloc[0]
        sd = 0.1 * np.sqrt(2)
        assert_allclose(limits(row), lognormal_limits(1.2, sd), rtol=0.02)
        assert row["probability_greater"] == pytest.approx(norm.cdf(np.log(1.2) / sd), abs=0.015)
        assert row[["first", "second", "verdict"]].tolist() == ["A", "B", "unclear"]


def test_the_draws_of_one_fit_stay_paired():
    z = np.exp(np.outer(NORMAL, [0.32, 0.3])) * [0.6, 0.5]
    row = assess.contrasts(together({"group": ["A", "B"]}, z=(["group"], z))).iloc[0]
    assert_allclose(limits(row), lognormal_limits(1.2, 0.02), rtol=1e-3)
    assert row["verdict"] == "differs"


def test_only_what_has_a_ratio_is_compared_and_each_age_with_itself():
    noise = np.exp(0.1 * NORMAL)[:, None]
    result = together(
        {"group": ["A", "B"], "age": [2, 5]},
        t0=(["group"], noise * [1, 2]),
        f=(["group"], noise * [1, 2] - 1),
        m=(["group"], np.full((DRAWS, 2), 0.2)),
        total_abundance=((), noise[:, 0]),
        mean_length=(["age", "group"], noise[..., None] * [[20, 10], [30, 40]]),
    )
    table = assess.contrasts(result)
    assert table[["quantity", "age"]].to_numpy().tolist() == [
        ["mean_length", 2],
        ["mean_length", 5],
    ]
    assert_allclose(table["ratio"], [2, 0.75])


def test_many_groups_are_held_against_their_geometric_mean():
    medians = dict(zip("ABCDEFGH", [0.8, 0.2, *[0.4] * 6], strict=True))
    result = apart({label: lognormal(median) for label, median in medians.items()})
    table = assess.contrasts(result)
    assert set(table["second"]) == {"all groups"}
    # A group is one eighth of the mean that it is divided by.
    assert_allclose(limits(table.iloc[0]), lognormal_limits(2, 0.1 * np.sqrt(7 / 8)), rtol=0.015)
    assert table["verdict"].tolist() == ["differs"] * 2 + ["unclear"] * 6
    (sentence,) = first_screen(result).differences
    assert sentence.startswith("Z differs: of 8, 1 is clearly above and 1 is clearly below")


@pytest.mark.parametrize(("furthest", "verdict"), [(3.2, "unclear"), (3.8, "differs")])
def test_among_a_hundred_groups_it_takes_more_to_differ(furthest, verdict):
    # The estimates scatter only as their errors would. Bonferroni's limit for 100 is 3.48 SDs.
    scores = norm.ppf((np.arange(100) + 0.5) / 100)
    scores[[0, -1]] = -furthest, furthest
    errors = np.random.default_rng(1).normal(size=(20_000, 100))
    labels = [f"lake {number}" for number in range(100)]
    result = together({"group": labels}, z=(["group"], np.exp(0.1 * (scores + errors))))
    table = assess.contrasts(result)
    assert ((table["lower"] > 1) | (table["upper"] < 1)).sum() >= 4
    assert table["verdict"].tolist() == [verdict, *["unclear"] * 98, verdict]


# Females have 1.1 and 1.6 times the Z of males. The third lake has no males, and a huge Z.
CROSSED = {"N / F": 0.22, "N / M": 0.2, "S / F": 0.8, "S / M": 0.5, "W / F": 9.0}


@pytest.mark.parametrize("is_joint", [False, True])
def test_the_sexes_are_compared_within_the_lakes_that_have_both(is_joint):
    if is_joint:
        errors = np.random.default_rng(1).normal(0, 0.1, (DRAWS, 5))
        coords = {"group": list(CROSSED), "lake": ("group", list("NNSSW"))}
        coords["sex"] = ("group", list("FMFMF"))
        result = together(coords, z=(["group"], np.exp(errors) * list(CROSSED.values())))
    else:
        result = apart({label: lognormal(z) for label, z in CROSSED.items()}, ("lake", "sex"))

    table = assess.contrasts(result).set_index(["first", "second"])
    assert table["column"].fillna("").tolist() == ["lake"] * 3 + ["sex"] + [""] * 10
    assert_allclose(limits(table.loc["F", "M"]), lognormal_limits(np.sqrt(1.76), 0.1), rtol=0.015)
    assert table.loc[("S", "W"), "ratio"] == pytest.approx(0.8 / 9, rel=0.01)


def test_each_of_many_lakes_is_held_against_the_others_of_its_sex():
    trees = {f"{lake} / F": lognormal(0.2, 0.01) for lake in "ABCDEFG"}
    trees |= {f"{lake} / M": lognormal(0.6, 0.01) for lake in "ABC"}
    result = apart(trees, ("lake", "sex"))
    assert_allclose(
        assess.contrasts(result).query("column == 'lake'")["ratio"], [1] * 7, rtol=0.002
    )
    of_lakes, of_sexes = first_screen(result).differences
    assert of_lakes.startswith("Z does not clearly differ by lake")
    assert of_sexes.startswith("Z differs by sex: M is 3 times F (95% interval 2.95 to 3.05)")


@pytest.mark.parametrize(
    ("doubted", "verdict", "why"),
    [({"driven": True}, "prior-driven", "priors"), ({"reliable": 0}, "unreliable", "sampler")],
)
def test_no_difference_is_claimed_from_a_fit_that_cannot_judge(doubted, verdict, why):
    result = apart({"A": lognormal(0.2), "B": lognormal(2, **doubted)})
    assert assess.contrasts(result)["verdict"].tolist() == [verdict]
    assert f"Z cannot be compared, since the {why}" in str(result)


def test_a_failed_fit_or_an_empty_site_does_not_spoil_the_whole():
    trees = {label: lognormal(0.5, 0.01) for label in "ABCDEF"}
    trees["failed"] = lognormal(500, reliable=0)
    trees["empty"] = tree_of(z=((), 1.0 * (NORMAL > 1)))
    table = assess.contrasts(apart(trees))
    assert_allclose(table["ratio"], [1] * 6 + [1000, 0], rtol=0.01)


@pytest.mark.usefixtures("undrawn")
def test_the_table_is_written_with_plain_labels_and_goes_with_its_groups(tmp_path):
    result = apart({"=A1": lognormal(1), "<b>": lognormal(0.5)})
    page = assess.write(result, tmp_path).read_text("utf-8")
    assert re.search(r"Z differs: =A1 is [\d.]+ times &lt;b&gt;", page)
    assert pd.read_csv(tmp_path / "tables" / "contrasts.csv")["first"].tolist() == ["'=A1"]

    assess.write(Result("mortality", posteriors=[lognormal(1)]), tmp_path)
    assert not (tmp_path / "tables" / "contrasts.csv").exists()


def test_a_users_own_table_stops_the_command_before_any_work(command, tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / "contrasts.csv").write_text("mine")
    (tmp_path / "unreadable.csv").write_text("")
    line = ("mortality", tmp_path / "unreadable.csv", "--out", tmp_path)
    assert "contrasts.csv" in command(*line, "--group", "lake")[1]
    assert "contrasts.csv" not in command(*line)[1]


def test_a_result_prints_as_the_command_does(command, tmp_path, undrawn):
    printed = command("demo", "--no-bayes", "--out", tmp_path)[1]
    text = str(Result.load(tmp_path / "result.nc"))
    assert "Can it be trusted?" in text
    assert text in printed


def test_cautions_that_differ_only_in_numbers_are_counted_as_one_kind():
    said = [
        "Group A: Passes 1, 2 and 4 took 1,200 fish (p = 0.03).",
        "Group B: K1 is low.",
        "Group B: Passes 2 and 3 took 7 fish (p = 2 × 10⁻⁶).",
        "Group C: K2 is low.",
        "Group C: Passes 1 and 3 took 2 billion fish (p = 1e-05).",
        "Row 1 is empty.",
        "Row 2 is empty.",
    ]
    assert by_kind(said, "ABC") == [
        "3 groups, such as A: Passes 1, 2 and 4 took 1,200 fish (p = 0.03). Likewise B and C.",
        *(said[place] for place in (1, 3, 5, 6)),
    ]


def test_groups_that_were_fitted_together_have_their_cautions_counted_too():
    ages = np.tile(np.repeat(np.arange(1, 9), 2), 5)
    t0 = np.repeat([-3, -3.5, -4, -4.5, -5], 16)
    lengths = 50 * (1 - np.exp(-0.3 * (ages - t0))) + np.tile([-0.1, 0.1], 40)
    fish = pd.DataFrame({"lake": np.repeat(list("ABCDE"), 16), "age": ages, "length": lengths})
    text = str(assess.growth(fish, group="lake", methods="von_bertalanffy", bayes=False))
    assert text.count("Young fish are missing") == 1
    assert "5 groups, such as A: Von Bertalanffy: t0 is -3:" in text


@pytest.fixture
def drawn(monkeypatch):
    """Gives the figures of a posterior, without those that need its subject's data."""
    monkeypatch.setattr("yearclass.assess.report.gallery._for_each_group", lambda *_: {})
    return lambda result: subject_figures(result, pd.DataFrame(), Summary([], []))


@pytest.mark.parametrize("count", [12, 300])
def test_one_figure_has_every_group_in_order(count, drawn):
    medians = np.random.default_rng(0).permutation(count) + 1.0
    labels = [f"${median:g}$" for median in medians]
    z = np.exp(0.1 * NORMAL[:, None]) * medians

    figure = drawn(together({"group": labels}, z=(["group"], z)))["Z of each group"]
    assert_allclose(figure.numbers["upper"], np.arange(count, 0, -1) * np.exp(0.196), rtol=1e-3)
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert (names[0], names[-1], len(names)) == (rf"\${count}\$", r"\$1\$", min(count, 15))


def test_a_series_has_a_panel_for_each_of_a_few_groups_and_else_only_its_end(drawn):
    def with_groups(labels, years=4):
        z = np.exp(0.1 * NORMAL[:, None, None]) * np.tile(np.arange(years), (len(labels), 1))
        coords = {"group": list(labels), "year": 2001 + np.arange(years)}
        return drawn(together(coords, z=(["group", "year"], z)))

    figure = with_groups("ABCDE")["Z of each group, by year"]
    assert [ax.get_title("left") for ax in figure.axes] == list("ABCDE")
    figure = with_groups("ABCDEFGHIJKLM")["Z of each group, at its last year"]
    assert_allclose(figure.numbers["median"], [3] * 13, rtol=1e-3)
    figure = with_groups("ABCDE", years=3)["Z of each group, at year 2002"]
    assert_allclose(figure.numbers["median"], [1] * 5, rtol=1e-3)


@pytest.mark.slow
def test_each_groups_own_figure_has_its_part_of_a_joint_fit():
    ages = np.arange(2, 7)
    catches = np.rint([400 * np.exp(-z * ages) for z in (0.4, 0.6)]).ravel()
    table = pd.DataFrame(
        {"lake": np.repeat(["A", "B"], 5), "age": np.tile(ages, 2), "catch": catches}
    )
    figures = assess.figures(assess.mortality(table, group="lake", seed=1))
    (ax,) = figures["Group B: The catch curve, on a log scale"].axes
    assert "predicted, 95%" in ax.get_legend_handles_labels()[1]
