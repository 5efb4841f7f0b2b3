"""Made-up catches at age and surveys, with known errors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from yearclass import core
from yearclass.core import InputError

CATCH = "year,age_1,age_2,age_3+|2001,100,60,30|2002,110,55,28|2003,90,62,33"
SURVEY = "year,age_1,age_2|2001,30,10|2002,50,20|2003,40,0"
ERRORS = "year,age_1,age_2|2001,0.1,0.3|2002,0.3,|2003,0.1,0.1"
AS_WRITTEN = [[0.1, 0.3], [0.3, np.nan], [0.1, 0.1]]
LOW, HIGH = 0.099751, 0.293560  # the SDs of the logs of lognormals with CVs of 0.1 and 0.3
AS_CVS = [[LOW, HIGH], [HIGH, np.nan], [LOW, LOW]]


def same(found, expected):
    assert_allclose(found, expected, rtol=1e-5)


@pytest.mark.parametrize(("name", "expected"), [("b_cv.csv", AS_CVS), ("b_sd.csv", AS_WRITTEN)])
def test_errors_by_age_go_to_the_survey_that_their_file_names(file, name, expected):
    surveys = [file(SURVEY, "a.csv"), file(SURVEY, "b.csv")]
    data = core.read_catch_at_age(file(CATCH), surveys=surveys, index_sd=file(ERRORS, name))
    assert data.surveys[0].sd is None
    same(data.surveys[1].sd, expected)
    same(data.to_dataset()["survey_2_sd"][:, :2], expected)


def test_errors_in_a_long_table_serve_the_only_survey(file):
    errors = pd.DataFrame({"year": [2001, 2002], "age": [2, 1], "sd": [0.2, 0.4]})
    data = core.read_catch_at_age(file(CATCH), surveys=[file(SURVEY, "a.csv")], index_sd=errors)
    same(data.surveys[0].sd, [[np.nan, 0.2], [0.4, np.nan], [np.nan, np.nan]])


def test_yearly_errors_serve_indices_and_every_age_of_a_survey(file):
    data = core.read_catch_at_age(
        file(CATCH),
        surveys=[file(SURVEY, "spring.csv")],
        indices=[file("year,eggs|2002,5|2003,7", "i.csv")],
        index_sd=file("year,eggs,spring|2001,,0.1|2002,0.4,0.2|2003,0.5,0.3", "se.csv"),
    )
    same(data.surveys[0].sd, [[0.1, 0.1], [0.2, 0.2], [0.3, 0.3]])
    same(data.surveys[1].sd, [[0.4], [0.5]])


@pytest.mark.parametrize(
    ("count", "errors", "said"),
    [
        (0, ERRORS, "no survey or index"),
        (2, ERRORS, "does not say for which"),
        (1, ERRORS.replace("0.", "2"), "not in percent"),
        (1, ERRORS.replace("200", "199"), "no errors for the years"),
        (2, "year,other|2001,0.1|2002,0.2", "Give its columns their names"),
    ],
)
def test_errors_that_cannot_be_used(file, count, errors, said):
    surveys = [file(SURVEY, name) for name in ["a.csv", "b.csv"][:count]]
    with pytest.raises(InputError, match=said):
        core.read_catch_at_age(file(CATCH), surveys=surveys, index_sd=file(errors, "errors.csv"))


def test_a_column_of_errors_beside_an_index_or_a_survey(file):
    (eggs,) = core.read_indices(file("year,eggs,CV|2002,5,0.3|2001,7,0.1"))
    same(eggs.sd, [[LOW], [HIGH]])
    long = "year,age,index,SE|2001,1,30,3|2001,2,10,3|2002,1,50,15|2002,2,20,"
    same(core.read_survey(file(long)).sd, AS_CVS[:2])
    wide = "year,age_1,age_2,cv|2001,30,10,0.1|2002,50,20,0.3"
    same(core.read_survey(file(wide)).sd, [[LOW, LOW], [HIGH, HIGH]])


def test_the_errors_of_fleets_are_independent():
    cells = [(year, age) for year in (2001, 2002) for age in (1, 2)]
    rows = [(*cell, *fleet) for cell in cells for fleet in [("a", 30, 0.2), ("b", 10, 0.8)]]
    table = pd.DataFrame(rows, columns=["year", "age", "fleet", "catch", "log SD"])
    same(core.read_catch_at_age(table).catch_sd, np.hypot(6, 8) / 40)


def test_the_sd_of_a_weight_is_not_that_of_the_catch(file):
    rows = "2001,1,30,2,0.2|2001,2,9,3,0.3|2002,1,20,2,0.1|2002,2,6,4,0.4"
    assert core.read_catch_at_age(file(f"year,age,catch,weight,sd|{rows}")).catch_sd is None


def test_errors_beside_their_files_in_a_folder(file, tmp_path):
    file(CATCH, "caa.csv")
    file(ERRORS, "caa_cv.csv")
    file(SURVEY, "survey_spring.csv")
    file(ERRORS, "survey_spring_sd.csv")
    data = core.read_catch_at_age(tmp_path)
    (survey,) = data.surveys
    same(data.catch_sd[:, :2], AS_CVS)
    same(survey.sd, AS_WRITTEN)

    file(CATCH, "caa_cv.csv")
    data = core.read_catch_at_age(tmp_path)
    assert data.catch_sd is None
    assert "caa_cv.csv could not be used" in " ".join(data.notes)


def test_errors_follow_a_survey_that_is_pooled_or_cut():
    years, ages = np.array([2001, 2002]), np.array([1, 2, 3])
    survey = core.Survey("a", years, ages, np.array([[9.0, 3, 1]] * 2), sd=[0.1, 0.2, 0.6])
    same(survey.pooled_from(2).sd, [[0.1, 0.3]] * 2)
    same(survey.until(2001).sd, [[0.1, 0.2, 0.6], [np.nan] * 3])
    data = core.CatchAtAge(years, np.arange(1, 5), np.array([9, 5, 1, 8]), surveys=(survey,))
    same(data.pooled_from(3).surveys[0].sd, [[0.1, 0.2]] * 2)
    with pytest.raises(InputError, match="from 0 up"):
        core.Survey("a", years, ages, survey.index, sd=-1)
