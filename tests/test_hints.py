"""Each stop of a reader prints whole commands. Every one is run here, and must read what it says.

All the tables are made up.
"""

import ast
import inspect
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from yearclass import core
from yearclass.core import Result
from yearclass.core.questions import Question

AGES = "1,10|2,18|3,24|4,28|5,31"
COUNTS = "10,5|12,30|14,61|16,33|18,4"
CATCHES = [150, 200, 220, 200, 150, 60, 40, 40]
YEARLY = [f"{2001 + n},{catch},{100 - 7 * n + n % 3}" for n, catch in enumerate(CATCHES)]
RECRUITS = "2001,90,48|2002,70,52|2003,40,61|2004,25,38|2005,30,30|2006,55,41|2007,60,44|2008,75,57"
USUAL = "|".join(str(20 + n % 9) for n in range(60))


def total(name):
    return lambda inputs: sum(float(data[name].sum()) for data in inputs)


def first(name):
    return lambda inputs: np.ravel(inputs[0][name])[0]


def each(name):
    return lambda inputs: [float(data[name].sum()) for data in inputs]


def table(header, rows, suffix=""):
    return "|".join([header, *(row + suffix.format(n=n + 1) for n, row in enumerate(rows))])


# The command, the file, what to look at in the data that were read, and that value for each hint.
CASES = {
    "unknown headers": (
        "growth --method von_bertalanffy",
        f"rings,extent|{AGES}",
        total("length"),
        {"--age rings --length extent": 111, "--age extent --length rings": 15},
    ),
    "rival headers": (
        "growth --method von_bertalanffy",
        table("age,TL,FL", AGES.split("|"), ",{n}9"),
        total("length"),
        {"--length TL": 111, "--length FL": 195},
    ),
    "a second count": (
        "mortality",
        "age,catch,extra|1,90,50|2,40,20|3,10,9",
        total("catch"),
        {"--ignore extra": 140, "--catch catch,extra": 219, "--catch extra": 79},
    ),
    "a part of the catch": (
        "production --method schaefer",
        table("year,catch,cpue,discards", YEARLY, ",{n}{n}"),
        total("catch"),
        {"--ignore discards": 1060, "--catch catch,discards": 1456, "--catch discards": 396},
    ),
    "named series with their own catches": (
        "production --method schaefer",
        table("year,catch,index,name", YEARLY, ",A")
        + table("", [it.replace("0,", "5,", 1) for it in YEARLY], ",B"),
        each("catch"),
        {"--group name": [1060, 1100], "--column fleet=name": [2160]},
    ),
    "a catch that every fleet repeats": (
        "production --method schaefer",
        table("year,catch,index,fleet", YEARLY, ",A") + table("", YEARLY, ",B"),
        total("catch"),
        {"--column series=fleet": 1060, "--column fleet=fleet": 2120},
    ),
    "effort": (
        "depletion",
        "pass,catch,spent|1,60,5|2,31,7|3,14,4",
        lambda inputs: [float(values.sum()) for values in inputs[0].values()],
        {"--ignore spent": [105], "--effort spent": [105, 16], "--catch spent": [16]},
    ),
    "stocks": (
        "mortality",
        "lake,age|" + "A,1|" * 9 + "A,2|" * 4 + "A,3|" + "B,1|" * 5 + "B,2|" * 2 + "B,3",
        each("catch"),
        {"--group lake": [14, 8], "--where lake=A": [14], "--ignore lake": [22]},
    ),
    "rows of totals": (
        "mortality",
        "sex,age,catch|F,1,50|F,2,20|F,3,9|All,1,90|All,2,40|All,3,15|M,1,40|M,2,20|M,3,6",
        each("catch"),
        {"--where sex!=All --group sex": [79, 66], "--where sex=All": [145]},
    ),
    "a decimal mark": (
        "growth --method von_bertalanffy",
        "age;length|1;1,234|2;2,100|3;2,700|4;3,000",
        first("length"),
        {"--decimal comma": 1.234, "--decimal point": 1234},
    ),
    "day or month": (
        "depletion",
        "date,catch|01/02/2024,60|02/02/2024,31|03/02/2024,14",
        first("period"),
        {"--date-order dmy": "2024-02-01", "--date-order mdy": "2024-01-02"},
    ),
    "days or months in headers": (
        "lengths --components 1",
        table("mid,2021.01.02,2021.01.03,2021.01.04", COUNTS.split("|"), ",{n}0,2{n}"),
        first("sample"),
        {"--date-order ydm": "2021-02-01", "--date-order ymd": "2021-01-02"},
    ),
    "the edge of a class": (
        "lengths --components 1",
        f"length,count|{COUNTS}",
        first("lower"),
        {"--bins lower": 10, "--bins mid": 9, "--bins upper": 8},
    ),
    "a stray length": (
        "lengths --components 1",
        f"length|{USUAL}|250",
        total("count"),
        {"--where length<=28": 60, "--where length<=250": 61},
    ),
    "a sample's size as a count": (
        "growth --method von_bertalanffy",
        table("age,length,n", [*AGES.split("|"), "1,11", "3,23"], ",7"),
        lambda inputs: float(inputs[0].get("count", inputs[0]["age"] * 0 + 1).sum()),
        {"--ignore n": 7, "--column count=n": 49},
    ),
    "a time with no unit": (
        "growth",
        "L1,L2,dt|10,15,100|12,16,90|20,21,20|30,32,70",
        first("years"),
        {
            "--age-unit days": 100 / 365.25,
            "--age-unit weeks": 700 / 365.25,
            "--age-unit months": 100 / 12,
        },
    ),
    "two series": (
        "cohorts --m 0.2 --terminal-f 0.4",
        "year,a1,a2,a3,n1,n2,n3|2001,90,60,30,9,6,3|2002,80,50,30,8,5,3|2003,70,50,20,7,5,2",
        total("catch"),
        {"--ignore n1,n2,n3": 480, "--ignore a1,a2,a3": 48},
    ),
    "winter rings": (
        "recruitment --method ricker",
        f"year,ssb,Recruitment (0 wr)|{RECRUITS}",
        first("recruits"),
        {"--recruit-age 1": 52, "--recruit-age 0": 48},
    ),
    "an assessment's summary": (
        "recruitment --method ricker",
        table("year,ssb,Rec,Fbar", [*RECRUITS.split("|"), "2009,66,50"], ",0.{n}"),
        first("recruits"),
        {
            "--recruit-age 0": 48,
            "--recruit-age 1": 52,
            "--recruit-age 2": 61,
            "--recruit-age 3": 38,
        },
    ),
    "an index or effort": (
        "production --method schaefer",
        table("year,catch,other", YEARLY),
        first("index"),
        {"--index other": 100, "--column effort=other": 1.5},
    ),
    "errors on no known scale": (
        "production --method schaefer",
        table("year,catch,cpue,cv", YEARLY, ",2{n}"),
        total("catch"),
        {"--ignore cv": 1060},
    ),
    "a run of columns for each species": (
        "depletion --where site=A",
        "site,coho1,coho2,cutt1,cutt2|A,60,20,9,4|B,50,20,8,3",
        total("catch"),
        {"--catch coho1,coho2": 80, "--catch cutt1,cutt2": 13},
    ),
    "a long pause": (
        "depletion",
        "year,date,catch|2020,2020-06-01,60|2020,2020-06-02,31|2020,2020-06-03,14|"
        "2021,2021-06-01,9|2021,2021-06-02,4",
        each("catch"),
        {"--group year": [105, 13], "--ignore date --group year": [105, 13]},
    ),
    "marked, with losses": (
        "tagging",
        "caught,recaptured,marked|56,0,56|66,5,54|13,2,11",
        lambda inputs: inputs[0]["released"].values[1],
        {"--column newly_marked=marked": 59, "--column released=marked": 54},
    ),
    "releases or deaths": (
        "tagging",
        "caught,recaptured,gone|56,0,3|66,5,8|13,2,0",
        lambda inputs: inputs[0]["released"].values[1],
        {"--ignore gone": 66, "--column died=gone": 58},
    ),
    "occasions within years": (
        "tagging",
        "tag,year,sample|a,2001,1|b,2001,1|a,2001,2|c,2001,2|a,2002,1|d,2002,1|d,2002,2|e,2002,2",
        each("caught"),
        {"--group year": [4, 4], "--column occasion=year --ignore sample": [6]},
    ),
    "live and dead": (
        "tagging",
        "ch,count|1010,9|1100,4|0010,7|1000,20",
        total("caught"),
        {"--times 1,2,3,4": 53},
    ),
    "counts or covariates": (
        "tagging",
        "110 5 3;|101 4 2;|011 7 9;|010 12 8;",
        lambda inputs: inputs[0]["caught"].values[0],
        {"--inp-groups 2": 14, "--inp-groups 1": 9},
    ),
}


def typed(case, file, out):
    line, text, _, _ = CASES[case]
    name, *options = line.split()
    path = file(text, "fish.inp" if text.endswith(";") else "it's my data.csv")
    return [name, str(path), *options, "--no-bayes", "--out", str(out)]


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
@pytest.mark.usefixtures("undrawn")
def test_every_printed_command_reads_what_it_says(case, command, file, tmp_path):
    *_, look, expected = CASES[case]
    words = typed(case, file, tmp_path / "out")
    status, printed = command(*words)
    assert status == 2

    found = {}
    for hint in re.findall(r"(?m)^  yearclass (.*)$", printed):
        hinted = shlex.split(hint)
        assert hinted[: len(words)] == words
        status, said = command(*hinted)
        assert status == 0, said
        result = Result.load(tmp_path / "out" / "result.nc")
        found[" ".join(hinted[len(words) :])] = look(list(result.inputs.values()))

    assert list(found) == list(expected), printed
    for options, value in expected.items():
        assert found[options] == pytest.approx(value), options


@pytest.mark.slow
def test_the_cases_reach_every_place_that_asks(command, file, tmp_path, monkeypatch):
    places = set()
    for path in Path(core.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("table.ask", "Question"):
                places.add((path.name, node.lineno))

    reached = set()
    make = Question.__init__

    def recording(*arguments):
        frames = inspect.stack(context=0)[1:3]
        reached.update((Path(frame.filename).name, frame.lineno) for frame in frames)
        make(*arguments)

    monkeypatch.setattr(Question, "__init__", recording)
    for case in CASES:
        command(*typed(case, file, tmp_path / "out"))
    with pytest.raises(Question, match="`group='row'`"):  # which a command does unasked
        core.read_removals(file("pass_1,pass_2|9,4|8,3"))
    with pytest.raises(Question, match="`index_of='ssb'`"):
        core.read_indices(file("year,cpue|2001,3|2002,5"))
    assert places - reached == set()


def test_a_stop_shows_each_column_with_its_values_and_its_role(command, file):
    _, printed = command("mortality", file("age,catch,extra|1,90,50|2,40,20|3,10,9"))
    assert re.search(r"catch +90, 40, 10 +catch\n +extra +50, 20, 9 +\?", printed)


@pytest.mark.usefixtures("undrawn")
def test_every_run_prints_what_it_read(command, file, tmp_path):
    path = file("age,catch,remark|1,90,a|2,40,b|3,10,c")
    _, printed = command("mortality", path, "--no-bayes", "--out", tmp_path / "out")
    read = "(3 rows): 'age' as age (1 to 3); 'catch' as catch (140 in all). Did not use 'remark'."
    assert f"Read data.csv as catch by age {read}" in printed

    stock = file('[mortality]|file = "data.csv"', "stock.toml")
    _, printed = command("run", stock, "--no-bayes", "--out", tmp_path / "stock")
    assert f"Mortality: Read data.csv as catch by age {read}" in printed


def test_no_option_is_offered_for_a_file_that_it_would_not_reach(command, file, tmp_path):
    landings = file("year,landings,other|2020,5,7|2021,6,9", "landings.csv")
    lengths = file("year,length|" + "|".join(f"2020,{it}" for it in USUAL.split("|")))
    options = (
        "--linf",
        40,
        "--k",
        0.3,
        "--t0",
        0,
        "--landings",
        landings,
        "--weight",
        "0.01,3",
        "--no-bayes",
        "--out",
        tmp_path / "o",
    )
    status, printed = command("lengths", lengths, *options)
    assert status == 2
    assert "landings.csv: 'other'" in printed
    assert "--ignore" not in printed
