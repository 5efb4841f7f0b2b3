"""Indices that are totals, a survey's own plus group, and catches by fleet."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from yearclass.core import CatchAtAge, InputError, Survey, read_catch_at_age, read_indices
from yearclass.core.index_series import index_series

CATCH = "year,age_1,age_2,age_3+|2001,100,60,30|2002,110,55,28|2003,90,62,33"


@pytest.mark.parametrize(
    "text",
    [
        "year,seine,eggs|2001,4,30|2002,,20|2003,6,10",
        "year,seine,seine_cv,eggs|2003,6,0.2,10|2001,4,0.3,30|2002,-1,0.1,20",
        ",2001,2002,2003|seine,4,NA,6|eggs,30,20,10",
        "year,survey,index|2001,seine,4|2002,seine,|2003,seine,6|2001,eggs,30|2002,eggs,20|"
        "2003,eggs,10",
    ],
)
def test_every_layout_gives_the_same_indices(file, text):
    seine, eggs = read_indices(file(text), index_of="numbers:1,ssb")
    assert (seine.name, seine.measures, seine.summed_ages) == ("seine", "numbers", (1, 1))
    assert (eggs.name, eggs.measures, eggs.summed_ages) == ("eggs", "ssb", None)
    assert seine.years.tolist() == [2001, 2002, 2003]
    assert_allclose(np.c_[seine.index, eggs.index], [[4, 30], [np.nan, 20], [6, 10]])


def test_a_name_that_leaves_no_doubt_says_what_is_measured(file):
    ssb, biomass = read_indices(file("year,SSB index,trawl biomass|2001,3,4|2002,5,7"))
    assert (ssb.measures, biomass.measures) == ("ssb", "biomass")


@pytest.mark.parametrize(
    ("text", "index_of", "message"),
    [
        ("year,cpue|2001,3|2002,5", None, "Say what cpue measures"),
        ("year,recruit numbers|2001,3|2002,5", None, "Say what"),
        ("year,a,b|2001,3,4|2002,5,6", "ssb,ssb,ssb", "3 entries, for 2 indices"),
        ("year,a|2001,3|2002,5", "eggs", "not what an index measures"),
        ("year,a|2001,3|2001,5|2002,4", "ssb", "'2001' appears twice"),
        ("year,age_1,age_2|2001,3,4|2002,5,6", "numbers", "is by age"),
    ],
)
def test_what_is_unclear_is_refused(file, text, index_of, message):
    with pytest.raises(InputError, match=message):
        read_indices(file(text), index_of=index_of)


def test_index_of_alone_is_of_the_folders_index(file, tmp_path):
    file(",2001,2002,2003|1,100,110,90|2,60,55,62|3,30,28,33", "caa.csv")
    file(",2001,2002,2003,2004|1,4,5,6,7", "index.csv")
    assert any("Left index.csv unused" in note for note in read_catch_at_age(tmp_path).notes)

    data = read_catch_at_age(tmp_path, index_of="numbers")
    assert not any("unused" in note for note in data.notes)
    assert (data.surveys[0].name, data.years[-1], data.last_catch_year) == ("index 1", 2004, 2003)
    with pytest.raises(InputError, match="Give its file"):
        read_catch_at_age(file(CATCH), index_of="ssb")


def stock_with(survey, **biology):
    years = np.array([2001, 2002])
    return CatchAtAge(years, np.array([1, 2, 3]), np.ones((2, 3)), surveys=(survey,), **biology)


def total(**options):
    return Survey("s", np.array([2002]), np.array([-1]), np.ones((1, 1)), **options)


@pytest.mark.parametrize(
    ("survey", "expected"),
    [
        (total(timing=0, measures="numbers"), 600),
        (total(timing=0, measures="numbers", summed_ages=(2, 3)), 300),
        (total(timing=0.5, measures="biomass"), 1000 * np.exp(-0.3)),
        (total(timing=0), 500 * np.exp(-0.4 * 0.25 - 0.2 * 0.5)),
        (total(timing=1), 500 * np.exp(-0.6)),
        (Survey("s", np.array([2002]), np.array([2]), np.ones((1, 1)), 0, plus_group=True), 300),
    ],
)
def test_a_series_measures_what_was_worked_out_by_hand(survey, expected):
    data = stock_with(
        survey,
        stock_weight=[1, 2, 3],
        maturity=[0, 0.5, 1],
        f_before_spawning=0.25,
        m_before_spawning=0.5,
    )
    (series,) = index_series(data).series
    abundance = np.array([[1, 1, 1], [300, 200, 100]])
    measured = series.measured(abundance, np.full((2, 3), 0.4), np.full((2, 3), 0.2))
    assert_allclose(measured, expected)


def test_an_index_that_cannot_be_fitted_says_why():
    series, cautions = index_series(stock_with(total(), stock_weight=1))
    assert not series
    assert cautions == ["Left out s: an index of SSB needs `maturity`."]
    with pytest.raises(InputError, match="of ages 0 to 0, and the catch has ages 1 to 3"):
        index_series(stock_with(total(measures="numbers", summed_ages=(0, 0))))


def test_fleets_are_added_up_and_keep_their_shares():
    rows = [
        (fleet, year, age, catch)
        for year in (2001, 2002)
        for fleet, catches in (("trawl", [10, 30, 5]), ("line", [0, 10, 15]))
        for age, catch in enumerate(catches, start=1)
    ]
    data = read_catch_at_age(pd.DataFrame(rows, columns=["fleet", "year", "age", "catch"]))
    assert data.catch[0].tolist() == [10, 40, 20]
    assert_allclose(data.fleet_shares["trawl"][0], [1, 0.75, 0.25])
    assert_allclose(data.pooled_from(2).fleet_shares["trawl"][0], [1, 35 / 60])

    f = np.array([[0.1, 0.4, 0.8]] * 2)
    assert_allclose(data.f_by_fleet(f, np.array([False, True, True]))[:, 0], [0.25, 0.35])


def test_cods_landed_share_divides_its_catch(peers):
    shares = read_catch_at_age(peers / "north_sea_cod").fleet_shares
    given = np.loadtxt(peers / "north_sea_cod" / "lf.dat", skiprows=5)
    assert_allclose(shares["landings"][:-1], given[:, :6])
    assert_allclose(shares["discards"][:-1], 1 - given[:, :6])
