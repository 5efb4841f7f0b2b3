import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from yearclass import core
from yearclass.core import InputError

CLEAN = "age,length|1,10.5|2,20|3,1250.5"


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace("|", "\r"), "ascii"),
        (CLEAN.replace("|", "\r\n"), "ascii"),
        ("Alter;Länge|1;10,5|2;20|3;1.250,5", "cp1252"),
        ('age,length|1,10.5|2,20|3,"1,250.5"', "ascii"),
        ("Survey of 2024,,|,,| AGE ,,Length (mm)|1,,10.5|,,|2,,20|3,,1250.5|Total,,1281", "ascii"),
        (CLEAN + "|4,NA|5,-|6,—|,30", "utf-8"),
        ('"","age","length"|"1",1,10.5|"2",2,20|"3",3,1250.5', "ascii"),
        ('"age" "length"|"1" 1 10.5|"2" 2 20|"3" 3 1250.5', "ascii"),
        (
            workbook(notes=[["Read me"]], fish=[["age", "TL"], [1, 10.5], [2, 20], [3, "1250.5"]]),
            "",
        ),
    ],
    ids=range(11),
)
def test_an_ordinary_file_reads_as_a_clean_one(file, content, encoding):
    fish = core.read_length_at_age(file(content, encoding=encoding))
    assert (list(fish.age), list(fish.length)) == ([1, 2, 3], [10.5, 20, 1250.5])


def test_the_notes_say_what_was_used_and_left_out(file):
    notes = " ".join(
        core.read_length_at_age(file("age,length,boat|1,10,A|2,,B|3,30,A|Total,40,")).notes
    )
    for said in ("row 3: no length", "row 5: a totals row", "'age' as age", "Did not use 'boat'"):
        assert said in notes


TWO_SHEETS = workbook(a=[["age", "length"], [1, 10]], b=[["age", "length"], [1, 99]])


@pytest.mark.parametrize(
    ("content", "option", "settled", "length"),
    [
        ("age;length|1;1,234", "`decimal='comma'`", {"decimal": "comma"}, 1.234),
        ("age,TL,FL|1,10,9", "`length='FL'`", {"length": "FL"}, 9),
        (TWO_SHEETS, "`sheet`", {"sheet": "b"}, 99),
    ],
    ids=range(3),
)
def test_an_ambiguity_names_the_option_that_settles_it(file, content, option, settled, length):
    with pytest.raises(InputError, match=option):
        core.read_length_at_age(file(content))
    assert core.read_length_at_age(file(content), **settled).length[0] == length


@pytest.mark.parametrize(
    "date",
    [
        "2024-03-15",
        "15/03/2024",
        "3/15/2024",
        "15.03.2024",
        "15 Mar 2024",
        "2024年3月15日",
        "45366",
    ],
)
def test_date_spellings(file, date):
    rows = "|".join(f"{date},{length},5" for length in (10, 11, 12))
    assert core.read_length_frequency(file(f"date,mid,count|{rows}")).samples == ("2024-03-15",)


def test_day_or_month_is_never_guessed(file):
    data = file("date,mid,count|01/02/2024,10,1|01/02/2024,11,2|01/02/2024,12,1")
    with pytest.raises(InputError, match="`date_order="):
        core.read_length_frequency(data)
    assert core.read_length_frequency(data, date_order="mdy").samples == ("2024-01-02",)


@pytest.mark.parametrize(
    "content",
    [
        "year,age_1,age_2,age_3+|2001,5,0,2|2002,6,,1",
        "age,2001,2002|1,5,6|2,0,NA|3+,2,1",
        "year,age,catch|2001,1,5|2001,2,0|2001,3+,2|2002,1,6|2002,3+,1",
    ],
)
def test_zero_missing_and_plus_group_stay_distinct(file, content):
    data = core.read_catch_at_age(file(content))
    assert_array_equal(data.catch, [[5, 0, 2], [6, np.nan, 1]])
    assert data.plus_group


@pytest.mark.parametrize(
    "content",
    [
        "lower,upper,count|10,12,3|12,14,5|14,16,1",
        "length,count|10-12,3|12-14,5|14-16,1",
        "midpoint,count|11,3|13,5|15,1",
        "sample,10-12,12-14,14-16|a,3,5,1",
    ],
)
def test_length_classes(file, content):
    data = core.read_length_frequency(file(content))
    assert_allclose(data.edges, [10, 12, 14, 16])
    assert_allclose(data.counts, [[3, 5, 1]])


def test_unlabelled_classes_ask(file):
    with pytest.raises(InputError, match="`bins='lower'`"):
        core.read_length_frequency(file("length,count|10,3|12,5|14,1"))


@pytest.mark.parametrize(
    ("bad", "cause"), [(-3, "negative"), ("x", "not a number"), (1e12, "limit"), (0, "zero")]
)
def test_a_dataframe_is_validated_like_a_file(bad, cause):
    with pytest.raises(InputError, match=f"row 2, column 'length'.*{cause}"):
        core.read_length_at_age(pd.DataFrame({"age": [1, 2], "length": [10, bad]}))


@pytest.mark.parametrize(
    ("reader", "content", "cause"),
    [
        (core.read_catch_at_age, "year,age_1,age_2|2014,1,2|20015,3,4", "20015 mistyped"),
        (core.read_length_frequency, "length|10|11|11|1e12", "limit"),
        (core.read_age_counts, "age,catch|1,5|20000,1", "20000 mistyped"),
        (core.read_captures, "history|" + "10" * 200, "400 occasions"),
        (core.read_length_at_age, "", "empty"),
        (core.read_length_at_age, "age,length", "no rows"),
        (core.read_length_at_age, "age,length|1,10,5|2,20,5|3,25", "more cells"),
        (core.read_length_at_age, b"PK\x03\x04broken", "not a readable xlsx"),
    ],
    ids=range(8),
)
def test_refusals_name_their_cause(file, reader, content, cause):
    with pytest.raises(InputError, match=cause):
        reader(file(content))


def test_a_workbook_that_unpacks_hugely_is_refused(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as member,
    ):
        for _ in range(51):
            member.write(bytes(10_000_000))
    with pytest.raises(InputError, match="unpacked workbook"):
        core.read_length_at_age(tmp_path / "a.xlsx")
