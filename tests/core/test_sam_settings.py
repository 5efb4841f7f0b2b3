"""A made-up stock, with SAM's settings beside its data."""

import pytest

from yearclass import core

CATCH = "year,age_1,age_2,age_3+|2001,100,60,30|2002,110,55,28|2003,90,62,33"
TOTALS = "Made up|102|" + "".join(
    f"{name}|2001 2003|1 1 0 0|-1 -1|1 {first}|1 5|1 6|" for name, first in [("A", 3), ("B", 4)]
)
SETTINGS = "$fbarRange|# lowest and highest| {}||$keyBiomassTreat|# codes| -1 {}||$next| 0"


@pytest.fixture
def with_settings(file, tmp_path):
    def read(files):
        for folder in ("data", "conf"):
            (tmp_path / folder).mkdir(exist_ok=True)
        for name, text in {"data/caa.csv": CATCH, "data/survey.dat": TOTALS, **files}.items():
            file(text, name)
        return core.read_catch_at_age(tmp_path / "data")

    return read


@pytest.mark.parametrize("name", ["data/model.cfg", "conf/model.cfg", "data/cod.cfg"])
def test_sams_settings(with_settings, name):
    data = with_settings({name: SETTINGS.format("2 3", "6 5")})
    assert data.ages[data.fished_ages()].tolist() == [2, 3]
    assert [survey.measures for survey in data.surveys] == ["numbers", "biomass"]
    assert "unused" not in " ".join(data.notes)


def test_sams_older_settings(with_settings):
    data = with_settings({"conf/model.cfg": "# Min, max age|1 3|# Fbar range |2 2|# Check|9 9"})
    assert data.f_ages == (2, 2)


@pytest.mark.parametrize(
    ("files", "said", "surveys"),
    [
        ({"model": ("2 9", "0 0")}, "not a range of the catch's ages", "AB"),
        ({"model": ("2 9", "1 0")}, "Left out A", "B"),
        ({"model": ("2 9", "5")}, "one code for each total", "AB"),
        ({"a": ("1 2", "0 0"), "b": ("2 3", "0 0")}, "Used none of a.cfg and b.cfg", "AB"),
    ],
)
def test_settings_that_cannot_be_followed(with_settings, files, said, surveys):
    data = with_settings({f"data/{it}.cfg": SETTINGS.format(*own) for it, own in files.items()})
    assert data.f_ages is None
    assert said in " ".join(data.notes)
    assert [(it.name, it.measures) for it in data.surveys] == [(it, "ssb") for it in surveys]
