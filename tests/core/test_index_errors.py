"""The errors of a stock's indices, which indices are used, and which are surveys."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from yearclass.core import CatchAndIndex, InputError, read_catch_and_index

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.core.YearclassWarning")

CPUE = np.array([100, 90, 80, 70, 60, 70.0])
CV = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
LOG_SD = np.sqrt(np.log(1 + CV**2))  # of a lognormal
CATCHES = pd.DataFrame({"year": range(2001, 2007), "catch": [5, 6, 7, 8, 7, 6]})
YEARS = CATCHES[["year"]]


@pytest.mark.parametrize(
    ("header", "errors"),
    [("cv", CV), ("CV (%)", 100 * CV), ("CPUE SE", CV * CPUE), ("log_se", LOG_SD)],
)
def test_a_column_of_errors_gives_the_same_on_any_scale(header, errors):
    stock = read_catch_and_index(CATCHES.assign(cpue=CPUE, **{header: errors}))
    assert list(stock.index) == ["cpue"]
    assert_allclose(stock.log_sd["cpue"][:-1], LOG_SD)


@pytest.mark.parametrize(
    "columns",
    [
        {"cpue1": CPUE, "cv1": 0.05, "cpue2": CPUE[::-1], "cv2": CV},
        {"cpue1": CPUE, "cpue2": CPUE[::-1], "cv1": 0.05, "cv2": CV},
        {"cpue1": CPUE, "cpue2": CPUE[::-1], "CV of cpue2": CV, "cpue1_cv": 0.05},
    ],
)
def test_each_index_gets_its_own_errors(columns):
    stock = read_catch_and_index(CATCHES.assign(**columns))
    assert_allclose(stock.log_sd["cpue1"], 0.05, rtol=1e-3)
    assert_allclose(stock.log_sd["cpue2"][:-1], LOG_SD)


def test_the_errors_of_the_catch_are_not_the_indexs():
    stock = read_catch_and_index(CATCHES.assign(cv=0.1, cpue=CPUE, catch_se=0.2))
    assert not stock.log_sd["cpue"].any()


def test_errors_follow_their_series_in_a_long_table():
    rows = [YEARS.assign(name=name, value=CPUE, cv=cv) for name, cv in (("a", 0.05), ("b", CV))]
    stock = read_catch_and_index(CATCHES, index_files=[pd.concat(rows)])
    assert_allclose(stock.log_sd["a"], 0.05, rtol=1e-3)
    assert_allclose(stock.log_sd["b"][:-1], LOG_SD)


@pytest.mark.parametrize("errors", [{"cv": 25}, {"se": 0.02}])
def test_errors_on_an_impossible_scale_stop_the_reading(errors):
    with pytest.raises(InputError, match="gives a CV of about"):
        read_catch_and_index(CATCHES.assign(cpue=CPUE, **errors))


def test_a_value_without_an_error_gets_the_largest():
    stock = read_catch_and_index(CATCHES.assign(cpue=CPUE, log_se=[0.1, None, 0.3, 0.2, -9, 0.1]))
    assert_allclose(stock.log_sd["cpue"][:-1], [0.1, 0.3, 0.3, 0.2, 0.3, 0.1])


@pytest.mark.parametrize(
    ("options", "used"), [({}, ["A", "B"]), ({"index": "b"}, ["B"]), ({"ignore": "B"}, ["A"])]
)
def test_jabbas_three_files_are_read_and_an_index_can_be_left_out(root, options, used):
    folder = root / "tests" / "files" / "faults" / "index-cvs-and-selection"
    stock = read_catch_and_index(
        folder / "catch.csv",
        index_files=[folder / "cpue.csv"],
        index_sd=folder / "se.csv",
        **options,
    )
    assert list(stock.index) == used
    for name in used:
        assert_allclose(stock.log_sd[name][:-1], pd.read_csv(folder / "se.csv")[name])


def test_a_file_of_errors_is_matched_by_year_and_by_name():
    errors = YEARS.assign(survey=CV, cpue=0.05).iloc[::-1]
    stock = read_catch_and_index(CATCHES.assign(cpue=CPUE, survey=CPUE[::-1]), index_sd=errors)
    assert_allclose(stock.log_sd["survey"][:-1], CV)
    assert_allclose(stock.until(2005).log_sd["survey"][:-1], CV[:-1])


@pytest.mark.parametrize(
    ("errors", "cause"), [({"x": CV, "y": CV}, "their names"), ({"cpue": 100 * CV}, "percent")]
)
def test_a_file_of_other_errors_is_refused(errors, cause):
    with pytest.raises(InputError, match=cause):
        read_catch_and_index(CATCHES.assign(cpue=CPUE), index_sd=YEARS.assign(**errors))


def test_a_survey_is_known_by_its_name_or_by_the_users_word():
    names = ["Spring survey", "IBTS_Q1", "longline", "observer cpue", "index"]
    indices = dict.fromkeys(names, CPUE)
    assert CatchAndIndex(CATCHES["year"], CATCHES["catch"], indices).surveys == (*names[:2],)

    table = CATCHES.assign(cpue=CPUE, index=CPUE[::-1])
    assert read_catch_and_index(table, survey_index="Index").surveys == ("index",)
    with pytest.raises(InputError, match="names trawl"):
        read_catch_and_index(table, survey_index="trawl")


def test_each_index_takes_its_own_time_of_year():
    stock = read_catch_and_index(CATCHES.assign(cpue=CPUE, survey=CPUE[::-1]))
    assert stock.with_timing([0.5, 0.8]).timing == {"cpue": 0.5, "survey": 0.8}
    with pytest.raises(InputError, match="one for each index"):
        stock.with_timing([0.1, 0.5, 0.8])
