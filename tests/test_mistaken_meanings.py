"""Files whose spelling is easy and whose meaning is not, through the command line."""

import shlex
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from yearclass import assess, core
from yearclass.core import Result


class Outcome(NamedTuple):
    status: int
    printed: str
    folder: object

    @property
    def result(self):
        assert self.status == 0, self.printed
        return Result.load(self.folder / "result.nc")

    def values(self, method, quantity):
        assert self.status == 0, self.printed
        table = pd.read_csv(self.folder / "estimates.csv")
        rows = table[(table["method"] == method) & (table["quantity"] == quantity)]
        return rows["estimate"].dropna().to_numpy()

    def stops(self, *words):
        return self.status == 2 and all(word in self.printed for word in words)


@pytest.fixture
def run(command, awkward, tmp_path, monkeypatch, undrawn):
    monkeypatch.chdir(awkward)

    def run(line, out="out", bayes=False):
        words = [*shlex.split(line), "--out", tmp_path / out]
        return Outcome(*command(*words, *([] if bayes else ["--no-bayes"])), tmp_path / out)

    return run


def test_an_unknown_column_of_counts_by_age_is_used(run):
    done = run("mortality count-ignored-mortality/catch.csv")
    assert_allclose(done.values("catch_curve", "z"), [0.70, 0.70], atol=0.01)
    assert "'abundance' as catch" in done.printed
    assert "'river'" in done.printed


def test_an_unknown_column_of_counts_by_length_is_used(run):
    line = "lengths count-ignored-lengths/lf_two_years.csv --components 2"
    assert run(line).stops("--bins", "CatchNo")
    assert run(f"{line} --bins lower").result.inputs["lengths"]["count"].sum() == 1420


def test_two_years_of_tagging_are_two_studies(run):
    done = run("tagging schnabel-years-pooled/tags.csv")
    assert_allclose(done.values("schnabel", "abundance"), [500] * 4)
    assert "Group 2002" in done.printed


def test_mortality_by_group(run):
    # The default allows that the first age is partly missed, which raises Z from four exact ages.
    line = "mortality mortality-groups/catch.csv --group lake --no-partial-selection"
    done = run(line, bayes=True)
    assert_allclose(done.values("catch_curve", "z"), np.log([2, 3]))
    assert_allclose(done.values("posterior", "z"), np.log([2, 3]), atol=0.05)
    judged = assess.compare(done.result).to_frame().query("quantity == 'z'")
    assert_allclose(judged.groupby("group")["median"].max(), np.log([2, 3]), atol=0.05)


@pytest.mark.slow
def test_the_default_mortality_of_each_group_is_of_its_own_z(run):
    done = run("mortality mortality-groups/catch.csv --group lake", bayes=True)
    intervals = assess.compare(done.result).to_frame().query("quantity == 'z'").groupby("group")
    true_z = np.log([2, 3])
    assert (intervals["lower"].first() < true_z).all() and (
        true_z < intervals["upper"].first()
    ).all()
    assert_allclose(intervals["median"].first(), true_z, rtol=0.15)


def test_one_unsexed_fish_is_left_out(run):
    done = run("growth small-group/ages.csv --group sex")
    assert list(done.result.classical[0]["group"].values) == ["F", "M"]
    assert "Left out group U" in done.printed


def test_years_of_two_digits_are_not_ages(run):
    short, full = (
        run(f"cohorts transposed/{name}.csv --m 0.2 --terminal-f 0.5", name).result.classical[0]
        for name in ("catch", "four_digit")
    )
    assert short.equals(full)


def test_ages_in_months_reach_yield_in_years(run):
    growth = run("growth age-months/ages.csv --method von_bertalanffy", "growth")
    assert_allclose(growth.values("von_bertalanffy", "k"), 0.9, atol=0.03)
    assert "from months to years" in growth.printed
    done = run(f"yield --growth '{growth.folder / 'result.nc'}' --m 1.2")
    found = [done.values("beverton_holt", name).item() for name in ("f01", "fmax")]
    assert_allclose(found, [0.517, 0.741], atol=0.002)


def test_fish_that_were_not_aged_are_raised_by_a_key(run):
    done = run("mortality stratified-ages/fish.csv")
    assert_array_equal(done.result.inputs["catch"]["catch"], [32, 16, 8, 4])
    assert_allclose(done.values("catch_curve", "z"), np.log(2))


@pytest.mark.parametrize(("name", "fish"), [("raw", 10), ("lf", 86)])
@pytest.mark.parametrize("option", ["", "--no-header"])
def test_no_header_loses_no_row(run, name, fish, option):
    done = run(f"lengths headerless/{name}.csv --components 1 {option}")
    assert done.result.inputs["lengths"]["count"].sum() == fish


def test_a_column_of_single_lengths_for_each_year(run):
    data = run("lengths raw-lengths-by-year/lf.csv --components 1").result.inputs["lengths"]
    assert data["count"].sum("length").to_series().to_dict() == {"2019": 8, "2020": 8}
    assert_allclose(data["count"] @ data["length"], [372, 371])


@pytest.mark.parametrize("name", ["lf", "percent"])
def test_raised_frequencies_give_back_the_fish_measured(run, awkward, name):
    measured = pd.read_csv(awkward / "length-only" / "lf.csv")["freq"]
    done = run(f"lengths raised/{name}.csv --components 1")
    assert_array_equal(done.result.inputs["lengths"]["count"][0], measured)
    assert "--sample-size" in done.printed
    stated = run(f"lengths raised/{name}.csv --components 1 --sample-size 300")
    assert_allclose(stated.result.inputs["lengths"]["count"].sum(), 300)


def test_dates_with_the_day_before_the_month(run):
    done = run("lengths ydm-dates/lf.csv --components 1")
    months = ("03", "06", "09", "12")
    assert list(done.result.inputs["lengths"]["sample"]) == [f"2021-{m}-15" for m in months]


def test_growth_from_lengths_alone_is_reported_on_both_sides(run):
    done = run("lengths length-only/lf.csv --means growth --bins mid --components 5", bayes=True)
    rows = assess.compare(done.result).to_frame().set_index("quantity")
    for name, truth in (("linf", 500), ("k", 0.3)):
        assert rows.loc[name, "lower"] < truth < rows.loc[name, "upper"]
        assert abs(rows.loc[name, "estimate"] - truth) < 2 * rows.loc[name, "se"] < 0.2 * truth


@pytest.mark.parametrize("option", ["", "--age midlength"])
def test_lengths_are_never_taken_for_ages(run, option):
    done = run(f"mortality length-catch-curve/lf.csv {option}")
    assert done.stops("length-converted catch curve")
    assert "--age" not in done.printed


@pytest.mark.parametrize("name", ["tags", "dates", "modes"])
def test_other_headers_for_tag_increments(run, name):
    done = run(f"growth tag-headers/{name}.csv")
    assert_allclose(done.values("fabens", "linf"), 50, rtol=0.02)
    assert_allclose(done.values("fabens", "k"), 0.3, rtol=0.04)


def test_petersen_totals(run):
    assert_allclose(run("tagging petersen-summary/tags.csv").values("petersen", "abundance"), 600)


def test_dates_with_no_year(run):
    done = run("tagging schnabel-date/tags.csv")
    assert_allclose(done.values("schnabel", "abundance")[-1], (50 * 40 + 45 * 85) / 14)


def test_a_log_by_occasion(awkward, file):
    log = core.read_captures(awkward / "log-by-occasion" / "tags.csv")
    histories = core.read_captures(file("history|110|100|101|011|001"))
    assert_array_equal(log.m_array, histories.m_array)
    assert_array_equal(log.caught, histories.caught)


def test_f_at_age_is_a_selection_pattern(run, file):
    pattern = file(
        "age,weight,selectivity,M|1,0.1,0.25,0.2|2,0.4,0.75,0.2|3,0.9,1,0.2|4+,1.5,1,0.2"
    )
    by_f = run("yield yield-f/schedule.csv").values("beverton_holt", "f01")
    assert_allclose(by_f, run(f"yield '{pattern}'").values("beverton_holt", "f01"))


def test_a_covariate_is_not_a_count(run):
    assert run("tagging mark/cov.inp").stops("--inp-groups")
    data = run("tagging mark/cov.inp --inp-groups 1").result.inputs["captures"]
    assert (data["caught"] - data["recaptured"]).sum() == 23


@pytest.mark.parametrize("comment", ["/* 2 groups of sizes */", "/* groups=2 */"])
def test_a_comment_never_decides_a_layout(run, awkward, file, comment):
    path = file(comment + (awkward / "mark" / "cov.inp").read_text(), "a.inp")
    assert run(f"tagging '{path}'").stops("--inp-groups")


def test_mark_records_without_semicolons(awkward):
    assert_array_equal(core.read_captures(awkward / "mark" / "nosemi.inp").caught, [12, 9, 11])


def test_mark_labels_name_the_groups(awkward):
    groups = core.read_captures(awkward / "mark" / "glabel.inp", group="sex").groups
    assert {name: own.caught[0] for name, own in groups.items()} == {"Males": 8, "Females": 3}


def test_dots_are_occasions_not_sampled(awkward):
    data = core.read_captures(awkward / "dot-history" / "tags.inp")
    assert (list(data.caught), list(data.times)) == ([47, 49, 45], [0, 2, 3])


def test_live_dead_pairs_are_named(run):
    assert run("tagging live-dead/ld.inp").stops("live–dead or known-fate")
    assert run("tagging live-dead/ld.inp --times 1,2,3,4,5,6").status == 0


def test_a_vpa_that_explodes_says_so(run):
    line = "cohorts unmarked-plus-group/catch.csv --m 0.2 --terminal-f 0.2"
    done = run(f"{line} --no-plus-group")
    assert "explodes" in done.result.classical[0]["mean_recruits_flag"].item()
    mended = run(line)
    assert "looks like a plus group" in mended.printed
    assert_allclose(mended.values("vpa", "mean_recruits"), 1060, atol=5)
    assert "Take care" not in mended.printed


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("last-year-zero/catch", "Every catch in 2021 is zero"),
        ("plus-age-changes/catch", "pooled from age 5"),
        ("plus-age-changes/zeros", "pooled from age 5"),
    ],
)
def test_empty_cells_at_the_edge_of_a_catch(run, name, said):
    done = run(f"cohorts {name}.csv --m 0.2 --terminal-f 0.4")
    assert_allclose(done.values("vpa", "mean_recruits"), 1140, atol=5)
    assert said in done.printed


@pytest.mark.slow
def test_an_age_that_is_never_caught(run):
    done = run("cohorts unfished-age/catch.csv --m 0.2 --peels 0", bayes=True)
    assert "Age 1 is never caught" in done.printed
    stock = done.result.classical[0]["abundance"]
    assert_allclose(stock[:-1, 0], stock[1:, 1] * np.exp(0.2))
    assert done.result.posteriors[0]["posterior"]["fishing_mortality"].sel(age=1).median() < 1e-6


@pytest.mark.slow
def test_a_table_with_no_noise_is_sampled_reliably(run):
    (tree,) = run("cohorts noise-free/catch.csv --m 0.3 --peels 0", bayes=True).result.posteriors
    assert tree.attrs["reliable"]
    low, high = tree["posterior"]["mean_recruits"].quantile([0.25, 0.75])
    assert low < 1066 < high  # the truth of the simulation


def survey_fit(run, folder):
    line = f"cohorts {folder}/catch.csv --m 0.2 --survey {folder}/survey.csv --peels 0"
    done = run(line, bayes=True)
    return done, done.result.posteriors[0]["observed_data"]


@pytest.mark.slow
def test_a_survey_plus_group_is_not_fitted_as_one_age(run):
    _, observed = survey_fit(run, "survey-plus-group")
    assert set(observed["index_series"].values) == {f"survey, age {age}" for age in (1, 2, "3+")}


@pytest.mark.slow
def test_a_survey_in_the_year_after_the_catch_is_used(run):
    done, observed = survey_fit(run, "late-index")
    assert observed["index"].size == 18
    assert done.result.classical[0]["year"].max() == 2020


@pytest.mark.parametrize("name", ["index", "cpue"])
def test_a_total_index_is_not_age_1(run, name):
    line = f"cohorts total-index/catch.csv --m 0.2 --survey total-index/{name}.csv"
    assert run(line).stops("aggregate index")


@pytest.mark.slow
def test_a_lowestoft_index_of_ssb_is_named(run):
    done = run("cohorts lowestoft-biomass-index --peels 0", bayes=True)
    assert "Left out Egg survey SSB: an index of SSB needs --weights and --maturity" in done.printed


def test_extra_lowestoft_columns_are_trimmed(run):
    done = run("cohorts lowestoft-extra-column")
    assert_array_equal(done.result.inputs["catch"]["survey_1"][0], [109, 89, np.nan])
    assert "trimmed" in done.printed


def test_a_short_lowestoft_file_is_carried_forward(run):
    done = run("cohorts lowestoft-short-m")
    assert_array_equal(done.result.inputs["catch"]["m"].sel(year=2015), [0.3, 0.2, 0.2])
    assert "nm.dat lacks values for 2015" in done.printed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["index.txt", "cn.dat"])
def test_one_lowestoft_file_stands_for_its_folder(run, name):
    folder = run("cohorts lowestoft-file", "folder").result.inputs["catch"]
    assert "m" in folder
    assert run(f"cohorts lowestoft-file/{name}").result.inputs["catch"].equals(folder)
