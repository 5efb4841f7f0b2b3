"""Ordinary layouts, and the choice of rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from yearclass import classical, core
from yearclass.core import InputError, YearclassWarning
from yearclass.core.tables.dates import month_number

LAKES = "lake,year,age,catch|A,2001,1,90|A,2001,2,30|B,2001,1,80|B,2001,2,40|B,2002,1,8|B,2002,2,4"


def told(data):
    return " ".join(data.notes)


@pytest.mark.parametrize(
    ("options", "catch"),
    [
        ({"where": "lake=A"}, [90, 30]),
        ({"where": "Lake = a"}, [90, 30]),
        ({"where": {"lake": "B", "year": 2002.0}}, [8, 4]),
        ({"where": ["lake!=A", "year<2002"]}, [80, 40]),
        ({"where": ["lake=A,B", "year=2001"], "ignore": "lake"}, [170, 70]),
        ({"where": ["year=2001", "year=2002", "lake=B"], "ignore": "year"}, [88, 44]),
    ],
)
def test_where_chooses_rows_and_ignore_pools_them(file, options, catch):
    assert list(core.read_age_counts(file(LAKES), **options).catch) == catch


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "`group='lake,year'`"),
        ({"group": "lake"}, "`group='lake,year'`"),
        ({"where": "lake=C"}, "values there are 'A' and 'B'"),
        ({"where": "pond=A"}, "no column 'pond'"),
        ({"where": "lake"}, "COLUMN=VALUE"),
        ({"columns": {"cach": "catch"}}, "Did you mean 'catch'"),
    ],
)
def test_a_bad_choice_of_rows_names_its_cause(file, options, cause):
    with pytest.raises(InputError, match=cause):
        core.read_age_counts(file(LAKES), **options)


def test_groups_are_never_taken_for_one_data_set(file):
    groups = core.read_age_counts(file(LAKES), group="lake,year")
    assert list(groups) == ["A / 2001", "B / 2001", "B / 2002"]
    assert classical.chapman_robson(groups).sizes["group"] > 1
    with pytest.raises(InputError, match="one is needed"):
        core.read_age_counts(groups)
    with pytest.raises(InputError, match="`where` applies to a table"):
        core.read_age_counts(groups["A / 2001"], where="age>1")


def test_a_guess_is_a_warning_in_python_and_a_tidy_file_gives_none(file, recwarn):
    core.read_age_counts(file("age,catch|1,90|2,30|3,10"))
    assert not recwarn.list
    with pytest.warns(YearclassWarning, match="'No' as catch"):
        core.read_age_counts(file("age,No|1,90|2,30|3,10"))


def test_two_columns_that_could_be_the_counts_stop(file):
    path = file("age,North,South|1,100,90|2,50,30|3,20,9")
    with pytest.raises(InputError, match=r"If 'North' is the catch.*\nIf 'South' is the catch"):
        core.read_age_counts(path)
    assert list(core.read_age_counts(path, catch="South").catch) == [90, 30, 9]


@pytest.mark.parametrize(
    "rows",
    [
        "species,length|a,10|a,12|b,30|b,33",
        "SpecCode,length|7,10|7,12|9,30|9,33",
        "sex,length|F,10|F,12|All,10|All,12",
    ],
)
def test_species_and_totals_are_not_pooled_unasked(file, rows):
    with pytest.raises(InputError, match="`where="):
        core.read_length_frequency(file(rows))


def test_a_measurement_of_sorted_fish_is_not_their_count(file):
    assert core.read_length_frequency(file("length,girth|10.3,6|11,7|14.1,9|19,12")).fish == 4


def test_a_missing_row_is_zero_only_in_a_thin_tail(file):
    tail = file("age,catch|2,100|3,40|4,15|6,3|7,1")
    assert list(core.read_age_counts(tail).catch) == [100, 40, 15, 0, 3, 1]
    steps = 40 + 2 * 15 + 4 * 3 + 5
    assert_allclose(classical.chapman_robson(tail)["survival"], steps / (159 + steps - 1))
    for rows in ("1,900|2,500|4,120|5,60", "1,9.5|2,5.1|4,1.2|5,0.6"):
        assert np.isnan(core.read_age_counts(file(f"age,catch|{rows}")).catch[2])


def test_a_sample_of_equal_numbers_by_length_is_named(file):
    rows = "|".join(f"{10 * size + fish},{size // 2}" for size in range(2, 10) for fish in range(5))
    for reader in (core.read_age_counts, core.read_length_at_age):
        assert "stratified by length" in told(reader(file(f"length,age|{rows}")))


@pytest.mark.slow
def test_random_samples_are_seldom_called_stratified():
    rng, called = np.random.default_rng(0), 0
    for size in rng.integers(30, 400, 200):
        age = rng.geometric(0.35, size)
        length = np.rint(500 * (1 - 0.75**age) * rng.lognormal(0, 0.1, size))
        called += "stratified" in told(
            core.read_age_counts(pd.DataFrame({"age": age, "tl": length}))
        )
    assert called <= 2


def test_a_key_restores_the_ages_of_a_stratified_sample():
    rng = np.random.default_rng(0)
    age = rng.geometric(1 - np.exp(-0.5), 20_000)
    fish = pd.DataFrame(
        {"age": age, "tl": np.rint(600 * (1 - 0.8**age) + rng.normal(0, 15, 20_000))}
    )
    fish["age"] = fish["age"].where(fish.groupby(fish["tl"] // 20).cumcount() < 60)
    raised = core.read_age_counts(fish)
    assert raised.sample_size == fish["age"].count()
    assert_allclose(raised.catch[:5], np.bincount(age)[1:6], rtol=0.1)


def test_the_key_behind_a_catch_curve_matches_fsa(peers, expected):
    raised = core.read_age_counts(peers / "striped_bass_age_length.csv")
    want = expected("age_length_key", "striped_bass")
    at_ages = raised.catch[np.isin(raised.ages, want["ages"])]
    assert_allclose(at_ages, want["number_at_age"], rtol=1e-6)


def test_the_precision_of_raised_ages_is_that_of_the_aged_fish(awkward, file):
    raised = classical.chapman_robson(awkward / "stratified-ages" / "fish.csv")
    counted = classical.chapman_robson(file("age,catch|2,32|3,16|4,8|5,4"))
    assert raised["survival_se"] / counted["survival_se"] == pytest.approx(
        (60 / 16) ** 0.5, rel=0.1
    )


@pytest.mark.parametrize(
    "content",
    [
        "LMids,2010,2011|2.5,0,1|7.5,3,1|12.5,9,4",
        ",2010,2011|2.5,0,1|7.5,3,1|12.5,9,4",
        "2.5,0,1|7.5,3,1|12.5,9,4",
        "mid,M,F,Total|2.5,0,1,1|7.5,3,1,4|12.5,9,4,13",
        "haul,0-5,5-10,10-15|a,0,3,9|b,1,1,4",
        "Year,Length class,NoAtLength|2010,2.5,0|2010,7.5,3|2010,12.5,9|"
        "2011,2.5,1|2011,7.5,1|2011,12.5,4",
    ],
)
def test_two_length_samples_in_many_layouts(file, content):
    data = core.read_length_frequency(file(content))
    assert_allclose(data.edges, [0, 5, 10, 15])
    assert_array_equal(data.counts, [[0, 3, 9], [1, 1, 4]])


def test_months_as_excel_writes_them_and_dates_that_cannot_be_read(file):
    rows = "10,1,2|11,4,5|12,1,1"
    assert core.read_length_frequency(file(f"mid,Jan-20,Apr-20|{rows}")).samples[1] == "2020-04-15"
    with pytest.raises(InputError, match="are not all dates"):
        core.read_length_frequency(
            file("mid,2020.01.14,2020.02.15,Mar 32 2020|10,1,2,3|11,4,5,6|12,1,1,1"), count="2,3,4"
        )


def test_raised_samples_keep_their_weight_in_the_catch(file):
    rows = "|".join(f"{10 + i},{n * 100.5},{n * 10.05}" for i, n in enumerate([1, 9, 30, 17, 4]))
    data = core.read_length_frequency(file(f"mid,2020-03-15,2020-09-15|{rows}"), sample_size=61)
    assert_allclose(data.fish, 61)
    assert_allclose(data.raised_totals, [6130.5, 613.05])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("n,m,M|56,0,0|66,5,56|13,2,110", {}),
        ("caught,recaptured,newly marked|56,0,56|66,5,54|13,2,11", {}),
        ("caught,recaptured,deaths|56,0,0|66,5,7|13,2,", {}),
        ("day,marked,caught,recaptured|2,56,66,5|3,110,13,2", {}),
        ("t,caught,recaps,back|1,56,0,56|2,66,5,59|3,13,2,0", {"columns": {"released": "back"}}),
    ],
)
def test_losses_on_capture_in_many_layouts(file, content, options):
    assert list(core.read_captures(file(content), **options).at_large) == [0, 56, 110]


def test_a_column_that_may_be_the_releases_stops(file):
    with pytest.raises(InputError, match="'released': 'back'"):
        core.read_captures(file("t,caught,recaps,back|1,56,0,56|2,66,5,59|3,13,2,0"))


def test_a_log_with_columns_of_0_and_1_is_still_a_log(file):
    data = core.read_captures(file("tag,occasion,adult,clipped|a,1,1,0|b,1,0,1|a,2,1,0|c,2,1,1"))
    assert (list(data.caught), list(data.recaptured)) == ([2, 2], [0, 1])


def test_a_plus_on_every_age_marks_no_plus_group(file):
    data = core.read_age_counts(file("age,catch|0+,90|1+,30|2+,10"))
    assert (list(data.ages), data.plus_group) == ([0, 1, 2], False)


def test_a_petersen_study_in_each_row(file):
    groups = core.read_captures(file("lake,M,C,R|A,120,90,18|B,200,90,18"), group="lake")
    assert [classical.petersen(own)["abundance"][-1] for own in groups.values()] == [600, 1000]


def test_fish_that_are_only_noted_as_marked_or_not(file):
    data = core.read_captures(
        file("len,sample,recap|11,first,NO|12,first,NO|11,second,YES|8,second,NO")
    )
    assert (list(data.caught), list(data.recaptured)) == ([2, 2], [0, 1])


def test_a_skipped_year_among_the_occasions_is_a_longer_interval(file):
    data = core.read_captures(file("id,y1998,y1999,y2001,adult|1,1,1,0,1|2,1,0,0,0|3,0,1,1,1"))
    assert (list(data.times), list(data.caught)) == ([0, 1, 3], [2, 2, 1])


def test_mark_statements_and_individual_covariates(file):
    statements = "proc chmatrix occasions=3 groups=2;|glabel(2)=F;|time interval 1 2;|"
    data = core.read_captures(file(f"{statements}101 5 1 7;|110 3 2 9;", "a.inp"), where="sex=F")
    assert (list(data.caught), list(data.times)) == ([3, 2, 1], [0, 1, 3])
    single = core.read_captures(file("101 1 0 250;|101 0 1 310;|011 1 0 275;", "a.inp"))
    assert list(single.caught) == [2, 1, 3]


@pytest.mark.parametrize(
    "content",
    [
        "age,y99,y00|1,50,60|2,30,20|3+,9,8",
        ",1999,2000|age1,50,60|age2,30,20|age3+,9,8",
        ',"1,999",2.000E+03|1,50,60|2,30,20|3+,9,8',
        "Year,1,2,plus|1999,50,30,9|2000,60,20,8",
        '"","X1","X2","X3."|"1999",50,30,9|"2000",60,20,8',
        "season,age1,age2,age3+|99,50,30,9|00,60,20,8",
    ],
)
def test_catch_at_age_in_many_layouts(file, content):
    data = core.read_catch_at_age(file(content))
    assert (list(data.years), list(data.ages), data.plus_group) == ([1999, 2000], [1, 2, 3], True)
    assert_array_equal(data.catch, [[50, 30, 9], [60, 20, 8]])


def test_a_headerless_table_with_a_column_of_text(file):
    fish = core.read_length_at_age(file("M,1,14.7|F,1,12|M,2,24|F,2,22"), group="1")
    assert (list(fish.length), fish.labels) == ([14.7, 12, 24, 22], ["F", "M"])


@pytest.mark.parametrize(
    ("text", "month"),
    [("Mar", 3), ("Sept.", 9), ("marked", None), ("decreased", None)],
)
def test_a_word_that_only_begins_like_a_month_is_not_one(text, month):
    assert month_number(text) == month


def test_recaptures_beside_an_m_array_are_checked_against_it(file):
    def read(totals):
        rows = zip(("50,50,4,3", "40,40,0,6", "45,45,0,0"), totals.split(","), strict=True)
        header = "caught,released,next_2,next_3,recaptured"
        return core.read_captures(file("|".join([header, *map(",".join, rows)])))

    assert list(read("0,4,9").recaptured) == list(read("7,6,0").recaptured) == [0, 4, 9]
    with pytest.raises(InputError, match=r"row 4.*mistyped"):
        read("0,4,19")


@pytest.mark.parametrize("corner", ["Year/Age", "Year\\Age", "Age / Year"])
def test_a_corner_that_names_both_sides(file, corner):
    years_down = core.read_catch_at_age(file(f"{corner},1,2,3|2001,9,5,2|2002,8,6,1"))
    ages_down = core.read_catch_at_age(file(f"{corner},2001,2002|1,9,8|2,5,6|3,2,1"))
    assert_array_equal(years_down.catch, [[9, 5, 2], [8, 6, 1]])
    assert_array_equal(ages_down.catch, years_down.catch)


def test_readings_of_scales_and_otoliths_do_not_name_stocks(file):
    ages = np.arange(60) % 5 + 1
    rows = [f"{100 + 40 * age + row},{age},{age + row % 2},{age}" for row, age in enumerate(ages)]
    fish = core.read_length_at_age(file("|".join(["tl,scale,otolith,age", *rows])))
    assert_array_equal(fish.age, ages)


def test_a_count_named_after_a_measurement_is_never_dropped(file):
    rows = "|".join(f"{1 + row % 4},{100 + row},{1 + row % 3}" for row in range(30))
    known = core.read_length_at_age(file(f"AgeRings,LngtClass,CANoAtLngt|{rows}"))
    assert known.count.sum() == 60
    with pytest.raises(InputError, match="may be the count"):
        core.read_length_at_age(file(f"age,length,N by length|{rows}"))
