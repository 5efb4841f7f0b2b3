"""Reading SSB with recruits, and catches with indices."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from yearclass.core import InputError, read_catch_and_index, read_recruits
from yearclass.core.notes import Caution, Guess

YEARS = np.arange(2001, 2009)
SSB = np.array([90.0, 70, 40, 25, 30, 55, 60, 75])
RECRUITS = np.array([48.0, 52, 61, 38, 31, 41, 44, 57])
CATCH = np.array([20.0, 35, 40, 15, 10, 12, 14, 18])
INDEX = np.array([9.1, 8, 6.5, 5.2, 5.9, 6.6, 7.2, 7.4])


def table(**columns):
    return pd.DataFrame({"year": YEARS, **columns})


def told(data, kind=Guess):
    return " ".join(note for note in data.notes if isinstance(note, kind))


@pytest.mark.parametrize(
    ("ssb", "recruits"),
    [("SSB (t)", "R"), ("stock", "recruits"), ("spawners", "Recruitment"), ("親魚量", "加入量")],
)
def test_ssb_and_recruits_are_found_by_header_in_either_order(ssb, recruits):
    series = read_recruits(table(**{recruits: RECRUITS, ssb: SSB})[::-1])
    assert_array_equal([series.years, series.ssb, series.recruits], [YEARS, SSB, RECRUITS])
    assert "offspring of that row's SSB" in told(series)


def test_an_assessments_summary_is_paired_by_the_age_in_its_header():
    summary = {"Recruitment (age 2)": RECRUITS, "Recruitment high": 2 * RECRUITS, "SSB": SSB}
    summary |= {"Low_SSB": SSB / 2, "R/SSB": RECRUITS / SSB, "Stock biomass": 3 * SSB}
    series = read_recruits(table(**summary))
    assert_array_equal([series.ssb, series.recruits], [SSB[:-2], RECRUITS[2:]])
    assert "SSB of 2 years before" in told(series)
    assert len(read_recruits(table(**summary), recruit_age=0).years) == 8


def test_recruits_by_year_class_are_paired_already_whatever_their_age():
    frame = pd.DataFrame({"year class": YEARS, "ssb": SSB, "recruits at age 3": RECRUITS})
    assert_array_equal(read_recruits(frame).recruits, RECRUITS)


def test_a_lag_is_counted_in_years_and_not_in_rows():
    longer = pd.DataFrame({"year": range(2001, 2011), "ssb": range(1, 11), "r": range(11, 21)})
    lagged = read_recruits(longer.drop(3), recruit_age=1)
    assert_array_equal(lagged.recruits - lagged.ssb, 11)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"ssb": SSB, "recruits": np.where(YEARS == 2003, 0, RECRUITS)}, "not above zero.*2003"),
        ({"ssb": SSB, "log_recruits": np.log(RECRUITS)}, "known to be the recruits"),
        ({"x": SSB, "y": RECRUITS}, "known to be the ssb"),
        ({"ssb": SSB, "landings": RECRUITS}, "known to be the recruits"),
        ({"ssb_2019": SSB, "ssb_2020": SSB + 1, "recruits": RECRUITS}, "If 'ssb_2020' is the ssb"),
        ({"ssb": np.where(YEARS < 2005, SSB, np.nan), "recruits": RECRUITS}, "6 or more years"),
    ],
)
def test_unusable_recruits_are_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        read_recruits(table(**columns))


def test_every_layout_of_catch_and_index_gives_the_same_stock(file):
    wide = table(catch=CATCH, cpue=INDEX)
    layouts = [
        wide.set_index("year").T.rename_axis("series").reset_index(),
        wide.melt("year"),
        wide.assign(year=[f"{year}/{(year + 1) % 100:02}" for year in YEARS]),
        wide.rename(columns={"year": "timeC", "catch": "obsC", "cpue": "obsI"}),
        wide.rename(columns={"catch": "Catch (t/yr)", "cpue": "Catch (kg/day)"}),
        wide.assign(cpue_cv=np.linspace(0.1, 0.3, 8), TAC=CATCH + 5),
        file(wide.to_csv(index=False, header=False)),
    ]
    for layout in layouts:
        stock = read_catch_and_index(layout)
        assert_array_equal(stock.years, np.arange(2001, 2010))
        assert_allclose(stock.catch, CATCH)
        assert_allclose(list(stock.index.values()), [[*INDEX, np.nan]])


def test_indices_may_come_in_rows_or_in_another_file():
    rows = [table(catch=CATCH, name=it, index=INDEX * q) for it, q in (("trawl", 1), ("line", 3))]
    in_rows = read_catch_and_index(pd.concat(rows))
    other_file = table(trawl=INDEX, line=3 * INDEX)
    from_file = read_catch_and_index(table(catch=CATCH), index_files=[other_file])
    assert in_rows.to_dataset().equals(from_file.to_dataset())
    assert_allclose(in_rows.catch, CATCH)


def test_effort_gives_an_index_only_where_there_is_none():
    from_effort = read_catch_and_index(table(catch=CATCH, effort=CATCH / INDEX))
    assert_allclose(from_effort.index["catch per effort"][:-1], INDEX)
    assert list(read_catch_and_index(table(catch=CATCH, effort=SSB, cpue=INDEX)).index) == ["cpue"]


def test_parts_of_the_catch_are_added_only_where_that_is_plainly_right():
    def catch_of(catch=None, **columns):
        return read_catch_and_index(table(**columns, cpue=INDEX), catch=catch).catch

    assert_allclose(catch_of(landings=CATCH, discards=SSB), CATCH + SSB)
    assert_allclose(catch_of(landings=CATCH, discards=SSB, catches=CATCH + SSB), CATCH + SSB)
    assert_allclose(catch_of("trawl,line", trawl=CATCH, line=SSB), CATCH + SSB)
    with pytest.raises(InputError, match="If 'catch_official' is the catch"):
        catch_of(catch_official=CATCH, catch_estimated=CATCH + 1)


def test_a_missing_catch_is_unknown_and_never_zero():
    blank = table(catch=np.where(YEARS == 2004, np.nan, CATCH), cpue=INDEX)
    for frame in (blank, blank.drop(3)):
        stock = read_catch_and_index(frame)
        assert np.isnan(stock.catch).tolist() == (YEARS == 2004).tolist()
        assert "no catch for 2004" in told(stock, Caution)


def test_an_index_is_kept_for_one_year_past_the_catch():
    stock = read_catch_and_index(table(catch=np.where(YEARS < 2007, CATCH, np.nan), cpue=INDEX))
    assert_allclose(stock.index["cpue"], INDEX[:-1])
    assert "Left out cpue in 2008" in told(stock, Caution)


def test_codes_for_a_missing_index_are_named():
    stock = read_catch_and_index(table(catch=CATCH, cpue=[-99, 0, *INDEX[2:]]))
    assert np.isnan(stock.index["cpue"][:2]).all()
    assert "negative values" in told(stock)
    assert "zeros of cpue as missing, in 2002" in told(stock, Caution)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"catch": CATCH}, "known to be the index"),
        ({"catch": CATCH, "index": np.nan}, "no index has two values"),
        ({"catch": CATCH, "x": INDEX, "y": SSB}, "known to be the index"),
        ({"x": CATCH, "y": INDEX}, "known to be the catch"),
        ({"catch": CATCH, "cpue": INDEX - 7}, "often below zero"),
        ({"catch": CATCH, "ln_cpue": np.log(INDEX)}, "known to be the index"),
        ({"catch": 0 * CATCH, "cpue": INDEX}, "Nothing was caught"),
        ({"catch": CATCH, "cpue": np.where(YEARS % 2, INDEX, np.nan)}, "5 or more years"),
    ],
)
def test_unusable_catches_and_indices_are_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        read_catch_and_index(table(**columns))


def test_logarithms_are_refused_even_when_they_are_named():
    with pytest.raises(InputError, match="holds logarithms"):
        read_catch_and_index(table(catch=CATCH, ln_cpue=np.log(INDEX)), index="ln_cpue")
    with pytest.raises(InputError, match="holds logarithms"):
        read_recruits(table(ssb=SSB, log_r=np.log(RECRUITS)), recruits="log_r")


def test_a_time_is_never_an_index():
    with pytest.raises(InputError, match="tracks the year"):
        read_catch_and_index(table(catch=CATCH, survey=YEARS + 0.25, cpue=INDEX))


def test_each_index_keeps_its_own_years_and_time_of_year():
    columns = {"timeI1": YEARS + 0.25, "obsI1": INDEX, "timeI2": YEARS + 1.75, "obsI2": 2 * INDEX}
    stock = read_catch_and_index(table(obsC=CATCH, **columns))
    assert stock.timing == {"obsI1": 0.25, "obsI2": 0.75}
    assert_allclose(stock.index["obsI2"], [np.nan, *2 * INDEX])


def test_fleets_with_their_own_catch_rates_are_an_index_each():
    fleets = [table(fleet=it, catch=CATCH * n, cpue=INDEX * n) for n, it in enumerate("AB", 1)]
    stock = read_catch_and_index(pd.concat(fleets))
    assert_allclose(stock.catch, 3 * CATCH)
    assert_allclose([stock.index[it][:-1] for it in "AB"], [INDEX, 2 * INDEX])


def test_a_year_with_only_some_of_its_quarters_is_not_a_low_catch():
    quarters = pd.concat([table(quarter=it, catch=CATCH / 4, cpue=INDEX) for it in (1, 2, 3, 4)])
    stock = read_catch_and_index(quarters.query("year < 2008 or quarter == 1"))
    assert_allclose(stock.catch, CATCH[:-1])


def test_several_stocks_are_never_read_as_one():
    both = pd.concat([table(stock=it, catch=CATCH * n, cpue=INDEX) for n, it in enumerate("AB", 1)])
    with pytest.raises(InputError, match="told apart by 'stock'"):
        read_catch_and_index(both)
    assert_allclose(read_catch_and_index(both, group="stock")["B"].catch, 2 * CATCH)


def test_a_nominal_cpue_is_not_counted_again_beside_its_standardised_form():
    alone = read_catch_and_index(table(catch=CATCH, nominal_cpue=INDEX))
    assert_allclose(alone.index["nominal_cpue"][: len(YEARS)], INDEX)
    with pytest.raises(InputError, match="ignore='nominal_cpue'"):
        read_catch_and_index(table(catch=CATCH, std_cpue=INDEX, nominal_cpue=INDEX**1.1))


def test_numbered_errors_are_passed_over_as_plain_ones_are():
    read = read_catch_and_index(table(catch=CATCH, index1=INDEX, cv1=0.1 + INDEX / 100))
    assert_allclose(read.catch, CATCH)
    assert list(read.timing) == ["index1"]
