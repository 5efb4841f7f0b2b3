"""The layouts of depletion data. All the tables here are made up."""

import pytest

from yearclass.core import InputError, Removals, read_removals
from yearclass.core.notes import Caution, Guess
from yearclass.core.questions import Question

CATCH = [60, 31, 14]
EFFORT = [5, 7, 4]


def told(data):
    return " ".join(note for note in data.notes if isinstance(note, Guess | Caution))


def one_by_one(path):
    """The catches of each sample, split as an analysis splits them when it is given no option."""
    with pytest.raises(Question) as asked:
        read_removals(path)
    groups = read_removals(path, **asked.value.answers[0].options)
    return {label: removals.catch.tolist() for label, removals in groups.items()}


@pytest.mark.parametrize(
    "text",
    [
        "catch|60|31|14",
        "60|31|14",
        "1,60|2,31|3,14",
        "pass,catch|3,14|1,60|2,31",
        "Pass No.;Fish|2;31|1;60|3;14",
        "run,trout|1,60|2,31|3,14",
        "pass,n|second,31|first,60|third,14",
        "pass,number caught|Pass 10,14|Pass 8,60|Pass 9,31",
        "pass,removed,cumulative catch|I,60,60|III,14,105|II,31,91",
        "pass,catch,temperature|1,60,11.5|2,31,12|3,14,12.5",
        "pass,catch|1,60|2,31|3,14|4,|Total,105",
        "date,catch|13/02/2020,14|30/01/2020,60|01/02/2020,31",
        "day,catch|30,60|31,31|1,14",
        "day,catch|9,14|1,60|4,31",
        "month,catch|Nov,60|Dec,31|Jan,14",
        "month,day,catch|7,1,14|6,29,60|6,30,31",
        "year,month,catch|2021,1,14|2020,11,60|2020,12,31",
        "year,catch|2003,14|2001,60|2002,31",
        "pass_1,pass_2,pass_3|60,31,14",
        "site,pass_3,pass_1,pass_2,total|A,14,60,31,105",
        "stream,first,second,third,fourth|A,60,31,14,NA",
        "site,1st pass,2nd pass,3rd pass|A,60,31,14",
        "stream,first,second,third|A15,60,31,14",
        "site,C1,C2,C3|A,60,31,14",
        "site,1,2,3|A,60,31,14",
        "地点,1回目,2回目,3回目|A,60,31,14",
        "pass,length,count|1,10,40|1,12,20|2,10,31|3,10,4|3,12,10",
        "pass,length|" + "2,11|" * 31 + "1,12|" * 60 + "3,10|" * 14,
        "pass,weight,sex|" + "1,12.5,F|1,9,M|" * 30 + "2,11,F|" * 31 + "3,10,M|" * 14,
    ],
)
def test_layouts_without_effort(file, text):
    removals = read_removals(file(text))
    assert removals.catch.tolist() == CATCH
    assert removals.effort is None
    assert removals.are_counts


@pytest.mark.parametrize(
    "text",
    [
        "catch,effort|60,5|31,7|14,4",
        "60,5|31,7|14,4",
        "1,60,5|2,31,7|3,14,4",
        "2020-06-02,31,7|2020-06-01,60,5|2020-06-03,14,4",
        "day,effort,catch|2,7,31|3,4,14|1,5,60",
        "Week,Number of traps,Number of crabs|1,5,60|2,7,31|3,4,14",
        "pass,time (s),catch|1,5,60|2,7,31|3,4,14",
        "day,catch,effort,cpue|1,60,5,12|2,31,7,4.43|3,14,4,3.5",
        "day,cpue,effort|1,12,5|2,4.428571428571,7|3,3.5,4",
        "day,catch,catch per hour|1,60,12|2,31,4.428571428571|3,14,3.5",
        "day,catch,effort|1,60,5|2,0,0|3,31,7|4,,|5,14,4",
        "day,vessel,catch,effort|1,A,40,3|1,B,20,2|2,A,31,7|3,A,4,2|3,B,10,2",
        "site,catch1,effort1,catch2,effort2,catch3,effort3|A,60,5,31,7,14,4",
        "pass,length,seconds|" + "1,12,5|" * 60 + "2,11,7|" * 31 + "3,10,4|" * 14,
    ],
)
def test_layouts_with_effort(file, text):
    removals = read_removals(file(text))
    assert removals.catch.tolist() == CATCH
    assert removals.effort == pytest.approx(EFFORT)


@pytest.mark.parametrize("cell", ["", "NA"])
def test_an_empty_column_that_names_effort_is_pointed_out(file, cell):
    removals = read_removals(file(f"pass,catch,Trap nights|1,60,{cell}|2,31,{cell}|3,14,{cell}"))
    assert removals.effort is None
    assert "Did not use 'Trap nights'" in removals.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "site,pass,catch|A,1,60|B,1,9|A,2,31|B,2,4|A,3,14",
        "site,catch,effort|A,60,1|A,31,1|A,14,1|B,9,1|B,4,1",
        "burn,catch|A,60|A,31|A,14|B,9|B,4",
        "burn,pass,trout|A,1,60|A,2,31|A,3,14|B,1,9|B,2,4",
        "lake,date,catch|A,2020-06-01,60|A,2020-06-02,31|A,2020-06-03,14|B,2020-06-08,9|"
        "B,2020-06-09,4",
        "site,pass_1,pass_2,pass_3|A,60,31,14|B,9,4,",
        "burn,width,run 1,run 2,run 3,notes|A,3.5,60,31,14,|B,2.1,9,4,-,rain",
        "A,1,60|A,2,31|A,3,14|B,1,9|B,2,4",
    ],
)
def test_several_sites_are_kept_apart(file, text):
    assert one_by_one(file(text)) == {"A": CATCH, "B": [9, 4]}


def test_years_are_not_run_together(file):
    path = file("year,week,catch|2019,1,60|2019,2,31|2019,3,14|2020,4,9|2020,5,4")
    assert one_by_one(path) == {"2019": CATCH, "2020": [9, 4]}


def test_rows_with_the_same_labels_or_none_are_told_apart_by_number(file):
    twins = file("site,pass_1,pass_2|A,9,4|B,8,3|A,7,2")
    assert one_by_one(twins) == {"A (row 2)": [9, 4], "B": [8, 3], "A (row 4)": [7, 2]}
    assert one_by_one(file("pass_1,pass_2|9,4|8,3")) == {"2": [9, 4], "3": [8, 3]}
    assert one_by_one(file("site,p1,p2|A,9,4|,8,3")) == {"A": [9, 4], "blank": [8, 3]}


def test_all_forty_trout_populations_are_read(peers):
    trout = one_by_one(peers / "further" / "trout_removal.csv")
    assert len(trout) == 40
    assert sum(label.startswith("rainbow / A10 / TRUE (row") for label in trout) == 2


@pytest.mark.parametrize(
    "text",
    [
        "species,pass,length|trout,1,9|trout,2,9|trout,3,9|eel,1,30|eel,1,41",
        "species,pass,count|trout,1,1|trout,2,1|trout,3,1|eel,1,2",
    ],
)
def test_a_pass_that_caught_only_other_species_is_a_zero(file, text):
    assert one_by_one(file(text)) == {"trout": [1, 1, 1], "eel": [2, 0, 0]}


def test_a_pass_without_a_row_or_a_catch(file):
    assert read_removals(file("pass,length|1,9|1,8|3,9")).catch.tolist() == [2, 0, 1]
    for text in ("pass,catch|1,9|3,4", "pass,catch|1,9|2,|3,4", "p1,p2,p3|9,,4"):
        removals = read_removals(file(text))
        assert removals.periods.tolist() == [1, 3]
        assert "not made" in told(removals)


def test_ignoring_a_label_pools_its_rows(file):
    long = file("species,pass,catch,effort|a,1,50,5|a,2,30,7|b,1,10,5|b,2,1,7")
    pooled = read_removals(long, ignore="species")
    assert (pooled.catch.tolist(), pooled.effort.tolist()) == ([60, 31], [5, 7])
    wide = file("species,p1,p2|a,50,30|b,10,1")
    assert read_removals(wide, ignore="species").catch.tolist() == [60, 31]


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Catch (kg)", "kg"), ("catch_t", "t"), ("weight", "units of weight"), ("Catch (n)", "")],
)
def test_whole_weights_are_not_counts(file, header, unit):
    removals = read_removals(file(f"day,{header},Effort (hours)|1,60,5|2,31,7|3,14,4"))
    assert removals.to_dataset().attrs == {"catch_unit": unit, "effort_unit": "hours"}
    assert removals.are_counts == (not unit)


def test_options_name_unusual_columns(file):
    path = file("when,got,spent|20,31,7|10,60,5|45,14,4")
    removals = read_removals(path, catch="got", effort="spent", columns={"occasion": "when"})
    assert (removals.catch.tolist(), removals.effort.tolist()) == (CATCH, EFFORT)
    assert read_removals(file("c,b,a|14,31,60"), catch="a,b,c").catch.tolist() == CATCH
    species = file("pass,trout,eel|1,60,3|2,31,4|3,14,1")
    assert read_removals(species, catch="trout", ignore="eel").catch.tolist() == CATCH


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pass,catch,spent|1,60,5|2,31,7|3,14,4", "If 'spent' is the effort"),
        ("pass,trout,eel|1,60,3|2,31,4|3,14,1", "If 'eel' is the catch"),
        ("day,cpue|1,12|2,4|3,3", "known to be the catch"),
        ("day,cumulative catch|1,60|2,91|3,105", "known to be the catch"),
        ("pass,catch|1,60|1,31|2,14", "appears twice"),
        ("catch,effort|60,5|31,|14,4", "row 3.*no effort"),
        ("catch,effort|60,5|31,0|14,4", "row 3.*no effort"),
        ("pass,catch|1,60|2,-3", "negative"),
        ("pass,catch|1,60|2,", "two or more"),
        ("pass,catch|early,60|late,31", "row 2, column 'pass'"),
        ("c1,c2,c3,effort1,effort2|9,4,1,5,5", "but the effort of"),
        ("catch,effort", "no rows"),
    ],
)
def test_doubtful_tables_are_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        read_removals(file(text))


@pytest.mark.parametrize(
    "arguments",
    [
        ([5],),
        ([5, float("nan")],),
        ([5, -1],),
        ([[5, 1], [4, 2]],),
        (["five", 1],),
        ([5, 1], [1]),
        ([5, 1], [1, 0]),
        ([5, 1], None, [1, 1]),
    ],
)
def test_removals_are_validated(arguments):
    with pytest.raises(InputError):
        Removals(*arguments)


@pytest.mark.parametrize("when", ["date", "year", "month", "day"])
def test_the_weight_of_one_fish_is_never_the_catch(file, when):
    time = {"date": "2020-06-15", "year": 2020, "month": 6, "day": 15}[when]
    passes = [number for number, catch in enumerate(CATCH, start=1) for _ in range(catch)]
    fish = [f"{time},{it},{100 + row},{20 + row % 9}" for row, it in enumerate(passes)]
    path = file("|".join([f"{when},pass,length,weight", *fish]))
    assert read_removals(path).catch.tolist() == CATCH
