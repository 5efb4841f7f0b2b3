"""Made-up stocks, laid out as SAM, FLR, the Lowestoft suite and frasyr lay them out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from yearclass import classical, core
from yearclass.core import InputError
from yearclass.core.notes import Caution, Guess

CATCH = np.array([[100.0, 60, 30], [110, 55, 28], [90, 62, 33]])
TUNING = "Surveys|101|{}|2001 2003|1 1 0 0.5|1 2|1 {} 4|1 5 6|2 7 8|"


def lowestoft(code, values, title="Made up"):
    rows = np.broadcast_to(values, CATCH.shape)
    body = "|".join(" ".join(map(str, row)) for row in rows)
    return f"{title}|1 {code}|2001 2003|1 3|1|{body}|"


def years_across(values):
    table = pd.DataFrame(np.broadcast_to(values, CATCH.shape).T, [1, 2, 3], [2001, 2002, 2003])
    return table.to_csv()


@pytest.fixture
def folder(file, tmp_path):
    def write(files, **options):
        for name, content in files.items():
            file(content, name)
        return core.read_catch_at_age(tmp_path / options.pop("source", ""), **options)

    return write


@pytest.fixture
def faults(root):
    return root / "tests" / "files" / "faults"


def numbers(path):
    """A Lowestoft file's values, read without yearclass."""
    return np.loadtxt(path.read_text().replace(",", ".").splitlines(), skiprows=5)


def cautions(data):
    return " ".join(note for note in data.notes if isinstance(note, Caution))


FIELDS = {
    "catch": (2, CATCH),
    "catch_weight": (3, 2.0),
    "stock_weight": (4, 1.5),
    "m": (5, 0.2),
    "maturity": (6, 0.9),
    "f_before_spawning": (7, 0.1),
    "m_before_spawning": (8, 0.3),
}


@pytest.mark.parametrize(
    "names",
    [
        "cn.dat cw.dat sw.dat nm.dat mo.dat pf.dat pm.dat",
        "COD4CN.DAT COD4CW.DAT COD4SW.DAT COD4NM.DAT COD4MO.DAT COD4PF.DAT COD4PM.DAT",
        "canum.txt weca.txt west.txt natmor.txt mat.txt propf.txt propm.txt",
        "hadivcn.dat hadivcw.dat hadivsw.dat hadivnm_2011.dat hadivmo.dat hadivpf.dat hadivpm.dat",
        "her-CANUM.txt her-WECA.txt her-WEST.txt her-NATMOR.txt her-MATPROP.txt "
        "her-FPROP.txt her-MPROP.txt",
        "cn_00002.dat cw_00002.dat sw.dat nm.dat mo.dat pf.dat pm.dat",
        "a.prn b.prn c.prn d.prn e.prn f.prn g.prn",
    ],
)
def test_files_are_known_by_name_or_by_code(folder, names):
    contents = (lowestoft(*field) for field in FIELDS.values())
    data = folder(dict(zip(names.split(), contents, strict=True)))
    for name, (_, values) in FIELDS.items():
        assert_allclose(getattr(data, name), np.broadcast_to(values, CATCH.shape), err_msg=name)
    assert (data.plus_group, cautions(data)) == (True, "")


def test_a_name_outranks_a_wrong_code_and_unused_files_are_named(folder):
    data = folder(
        {
            "cn.dat": lowestoft(2, CATCH),
            "lf.dat": lowestoft(2, 0.5),
            "cn_old.dat": lowestoft(2, 2 * CATCH),
            "tags.txt": "year,released|2001,5",
        }
    )
    assert_array_equal(data.catch, CATCH)
    assert_array_equal(data.fleet_shares["discards"], 0.5)
    assert "cn_old.dat and tags.txt" in cautions(data)


@pytest.mark.parametrize("has_catch_weights", [True, False])
def test_the_weights_of_landings_matter_only_without_those_of_the_catch(folder, has_catch_weights):
    files = {
        "cn.dat": lowestoft(2, CATCH),
        "lf.dat": lowestoft(2, 1.0),
        "lw.dat": lowestoft(3, 2.0),
    }
    if has_catch_weights:
        files["cw.dat"] = lowestoft(3, 1.5)
    data = folder(files)
    assert_allclose(data.catch_weight, 1.5 if has_catch_weights else 2)
    assert cautions(data) == ""


@pytest.mark.parametrize(
    "names",
    [
        "cn.dat cn_00002.dat cw.dat cw_00002.dat",
        "cn_00001.dat cn_00002.dat cw_00001.dat cw_00002.dat",
        "cn_A.dat cn_B.dat cw_A.dat cw_B.dat",
        "lanum.txt disnum.txt weland.txt wedis.txt",
        "canum.txt disnum.txt weca.txt wedis.txt",
        "ABCLN.txt ABCDN.txt ABCLW.txt ABCDW.txt",
    ],
)
def test_parts_of_the_catch_are_added_and_their_weights_averaged(folder, names):
    contents = (lowestoft(2, 3 * CATCH), lowestoft(2, CATCH), lowestoft(3, 2.0), lowestoft(3, 1.0))
    data = folder(dict(zip(names.split(), contents, strict=True)))
    assert_allclose(data.catch, 4 * CATCH)
    assert_allclose(data.catch_weight, 1.75)


@pytest.mark.parametrize(
    "files",
    [
        {"canum.txt": (25, 4), "disnum.txt": (22, 1)},
        {"canum.txt": (2, 4), "lanum.txt": (2, 3), "disnum.txt": (22, 1)},
        {"ABCCN.txt": (2, 4), "ABCLN.txt": (2, 2), "ABCDN.txt": (2, 1)},  # and some bycatch
        {"cn.dat": (2, 4), "dn.dat": (2, 1), "lf.dat": (2, 0.75 / CATCH)},
        {"a.prn": (25, 4), "b.prn": (2, 3), "c.prn": (22, 1)},
        {"cn_T.dat": (2, 4), "cn_L.dat": (2, 3), "cn_D.dat": (2, 1)},
        {"cn.dat": (2, 4), "cn_00001.dat": (2, 3), "cn_00002.dat": (2, 1)},
    ],
)
def test_a_total_is_not_added_to_its_own_parts(folder, files):
    data = folder({name: lowestoft(code, times * CATCH) for name, (code, times) in files.items()})
    assert_allclose(data.catch, 4 * CATCH)


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"cn.txt": (2, 4), "disnum.txt": (22, 1)}, "may or may not include disnum"),
        ({"abccnfin.txt": (2, 4), "abcdnfin.txt": (22, 1)}, "may or may not include abcdnfin"),
        ({"cn.dat": (2, 3), "ln.dat": (2, 3), "dn.dat": (2, 1)}, "fewer fish than ln.dat plus dn"),
        ({"cn.dat": (2, 4), "cn_00002.dat": (2, 3), "cn_00003.dat": (2, 1)}, "one more fleet"),
        ({"cn_T.dat": (2, 4), "cn_L.dat": (2, 1)}, "one more fleet"),
        ({"cn98.dat": (2, 1), "cn99.dat": (2, 1)}, "could each hold the catch"),
        ({"cn.dat": (2, 1), "cn2.dat": (2, 1)}, "could each hold the catch"),
        ({"cn_A.dat": (2, 1), "cn_other.dat": (2, 1)}, "could each hold the catch"),
        ({"ln.dat": (2, 3), "dn.dat": (2, 1), "lw.dat": (3, 1)}, "dn.dat needs weights"),
    ],
)
def test_files_of_catch_whose_meaning_is_not_known(folder, files, said):
    with pytest.raises(InputError, match=said):
        folder({name: lowestoft(code, times * CATCH) for name, (code, times) in files.items()})


def test_in_an_index_of_flr_code_2_is_the_landings(folder):
    files = {"a.prn": lowestoft(2, 3 * CATCH), "b.prn": lowestoft(22, CATCH)}
    assert_allclose(folder({"index.txt": "Made up|1|a.prn|b.prn", **files}).catch, 4 * CATCH)


def test_a_total_without_weights_takes_those_of_its_parts(folder):
    values = {"cn": 4 * CATCH, "ln": 3 * CATCH, "dn": CATCH, "lw": 2, "dw": 1}
    data = folder({f"{name}.dat": lowestoft(2, own) for name, own in values.items()})
    assert_allclose(data.catch, 4 * CATCH)
    assert_allclose(data.catch_weight, 1.75)


@pytest.mark.parametrize(
    ("name", "catch", "weights"),
    [
        ("discards-counted-twice", "ABCCN.txt", "ABCCW.txt"),
        ("tuning-file-TU", "ABC9xyLN.txt", "ABC9xyLW.txt"),
        ("tuning-file-TU/stock/ABC9xyID.txt", "ABC9xyLN.txt", "ABC9xyLW.txt"),
        ("stray-csv-in-folder", "abc9xycnfin.txt", "abc9xycwfin.txt"),
    ],
)
def test_one_stock_kept_in_several_ways(faults, name, catch, weights):
    stock = faults / name.split("/")[0] / "stock"
    data = core.read_catch_at_age(faults / name if "/" in name else stock)
    assert_array_equal(data.catch, numbers(stock / catch))
    assert_allclose(data.catch_weight, numbers(stock / weights))
    assert [survey.index[0, 0] for survey in data.surveys] == [9.73]


def test_stray_tables_are_named_and_do_not_stop_the_reading(folder):
    strays = ["abc.Catch.csv", "abc.Landings.csv", "abc.Survey.csv", "length_weight.csv"]
    files = {f"{name}.dat": lowestoft(2, CATCH) for name in ("cn", "cw", "sw")}
    files["survey.dat"] = TUNING.format("Trawl", 3)
    data = folder(files | dict.fromkeys(strays, "year,total|2001,5|2002,6|2003,4"))
    assert_array_equal(data.catch, CATCH)
    assert all(name in cautions(data) for name in strays)


def test_only_discards_may_end_at_a_younger_age(folder, tmp_path):
    young = "Made up|1 2|2001 2003|1 2|2|10 5"
    data = folder({"ln.dat": lowestoft(2, CATCH), "dn.dat": young})
    assert_allclose(data.catch - CATCH, [[10, 5, 0]] * 3)
    (tmp_path / "dn.dat").unlink()
    with pytest.raises(InputError, match=r"cn_B\.dat has no numbers at age 3"):
        folder({"cn_A.dat": lowestoft(2, CATCH), "cn_B.dat": young})


def test_catch_weights_leave_the_stock_weights_alone(faults):
    case = faults / "weights-replace-sw"
    data = core.read_catch_at_age(case / "stock", weights=case / "catch_weights.csv")
    assert_allclose(data.stock_weight[0], numbers(case / "stock" / "sw.dat"))
    assert_allclose(data.catch_weight[0], pd.read_csv(case / "catch_weights.csv")["weight"])


GRAMS = "age,weight (g)|1,100|2,500|3,900"
KILOGRAMS = "age,weight (kg)|1,0.1|2,0.5|3,0.9"


@pytest.mark.parametrize("title", ["Catch weights (g)", "Weight in grams", "wt (units : g )"])
def test_weights_in_a_folder_are_brought_to_one_unit(folder, title):
    data = folder(
        {
            "cn.dat": lowestoft(2, CATCH),
            "cw.dat": lowestoft(3, 2000, title),
            "sw.dat": lowestoft(4, 1.5, "Division 7.g, weights in kg"),
        }
    )
    assert (data.catch_weight[0, 0], data.stock_weight[0, 0], data.weight_unit) == (2, 1.5, "kg")


def test_weights_that_are_given_take_the_unit_of_those_that_stay(file):
    catch = file(years_across(CATCH))
    grams, kilograms = file(GRAMS, "a.csv"), file(KILOGRAMS, "b.csv")
    both = core.read_catch_at_age(catch, weights=grams, stock_weights=kilograms)
    assert_allclose([both.catch_weight[0], both.stock_weight[0]], [[100, 500, 900]] * 2)
    assert both.weight_unit == "g"

    later = core.read_catch_at_age(both, weights=kilograms)
    assert_allclose(later.catch_weight[0], [100, 500, 900])
    assert core.read_catch_at_age(both, weights=[90, 400, 800]).weight_unit == "g"


def test_weights_in_two_units_that_are_not_stated(folder, file):
    with pytest.raises(InputError, match="cannot be in one unit"):
        core.read_catch_at_age(file(years_across(CATCH)), weights=2000, stock_weights=1.5)
    values = {"cn.dat": CATCH, "cw.dat": 2000, "sw.dat": 1.5}
    with pytest.raises(InputError, match="cannot be in one unit"):
        folder({name: lowestoft(2, own) for name, own in values.items()})


def test_decimal_commas(faults, folder):
    stock = faults / "lowestoft-decimal-comma" / "stock"
    assert_allclose(core.read_catch_at_age(stock).stock_weight, numbers(stock / "sw.dat"))
    data = folder(
        {
            "cn.dat": lowestoft(2, CATCH.astype(int)).replace(" ", ","),
            "nm.dat": "M|1 5|2001 2003|1 3|3|0,2",
            "survey.dat": TUNING.format("Trawl", "3,5").replace(".", ","),
        }
    )
    assert_array_equal(data.catch, CATCH)
    assert (data.m[0, 0], data.surveys[0].timing, data.surveys[0].index[0, 0]) == (0.2, 0.25, 3.5)


@pytest.mark.parametrize(
    ("rest", "said"),
    [
        ("1 3|2|1,200 2,500 900", "1,200 is unclear"),
        ("1 3|2|1,200.5 2,500.5 900.5", "is not a number"),
        ("1 3|2|1 2 3|4 5 6|7 8 9", "more rows follow"),
        ("1 3|3|1 2 3", "does not have the 1 values"),
        ("1 3|1|1 2 3|4 0 5 6|7 8 9", "too many values in 2002"),
        ("1 2|2|1 2", "no value at age 3"),
        ("3 1|2|1 2 3", "not a range of ages"),
    ],
)
def test_values_that_do_not_fit_their_header(folder, rest, said):
    with pytest.raises(InputError, match=said):
        folder({"ABCCN.txt": lowestoft(2, CATCH), "ABCSW.txt": f"Made up|1 4|2001 2003|{rest}"})


def test_a_caught_age_needs_a_catch_weight(folder, file):
    rows = "2001,1,30,|2001,2,9,3|2002,1,20,|2002,2,6,4"
    with pytest.raises(InputError, match="no value at age 1"):
        core.read_catch_at_age(file(f"year,age,catch,weight|{rows}"))
    with pytest.raises(InputError, match=r"cw\.dat has no value at age 1"):
        folder({"cn.dat": lowestoft(2, CATCH), "cw.dat": "Made up|1 3|2001 2003|2 3|2|1 2"})


def test_a_file_that_is_given_outranks_a_plainer_name(folder):
    files = {"cn.dat": lowestoft(2, CATCH), "cn_old.dat": lowestoft(2, 2 * CATCH)}
    assert_array_equal(folder(files, source="cn_old.dat").catch, 2 * CATCH)


def test_a_listed_file_that_is_absent(folder):
    files = {"cn.dat": lowestoft(2, CATCH), "index.txt": "Made up|1|la.dat|cn.dat|pffin.dat"}
    with pytest.raises(InputError, match=r"lists pffin\.dat, which is not beside it"):
        folder(files)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_file_is_known_by_its_code_in_any_encoding(file, tmp_path, encoding):
    file(lowestoft(2, CATCH, "Fångst, Östersjön"), "a.prn", encoding)
    assert_array_equal(core.read_catch_at_age(tmp_path).catch, CATCH)


def test_each_survey_is_used_once(folder, tmp_path):
    files = {
        "cn.dat": lowestoft(2, CATCH),
        "survey.dat": TUNING.format("Spring", 3),
        "survey_2019.dat": TUNING.format("Spring", 4),
        "survey_q3.dat": TUNING.format("Autumn", 9),
        "survey_cv.csv": "year,age_1,age_2|2001,0.3,0.4|2002,0.2,0.3",
    }
    for given in ([], [tmp_path / "survey_q3.dat"]):
        surveys = folder(files, surveys=given).surveys
        assert [(own.name, own.index[0, 0]) for own in surveys] == [("Spring", 3), ("Autumn", 9)]
    (tmp_path / "survey.dat").rename(tmp_path / "survey_2020.dat")
    with pytest.raises(InputError, match="could each hold the surveys"):
        folder({})


def test_a_mistyped_survey_is_not_left_out(folder):
    with pytest.raises(InputError, match="3O"):
        folder({"caa.csv": years_across(CATCH), "survey.csv": "year,1,2|2001,3O,4|2002,5,6"})


def test_every_tuning_file_is_used(folder):
    files = {
        "fleet1.txt": TUNING.format("Spring", 3),
        "fleet2.txt": TUNING.format("Autumn", 9) + "Revised in May",
    }
    surveys = folder({"cn.dat": lowestoft(2, CATCH), **files}).surveys
    assert {own.name: own.index[0, 0] for own in surveys} == {"Spring": 3, "Autumn": 9}
    assert_allclose(surveys[0].index[-1], [3.5, 4])


def test_an_index_file_chooses_among_versions(folder):
    files = {
        "stock.idx": r"Made up|1|c:\vpa\CN.DAT|nm_2011.dat|*****|trawl.tun",
        "cn.dat": lowestoft(2, CATCH),
        "nm.dat": lowestoft(5, 0.2),
        "nm_2011.dat": lowestoft(5, 0.5),
        "trawl.tun": TUNING.format("Trawl", 3),
    }
    for source in ("", "stock.idx", "cn.dat"):
        data = folder(files, source=source)
        assert (data.m[0, 0], len(data.surveys)) == (0.5, 1)
        assert "unused in the folder: nm.dat" in cautions(data)


def test_two_stocks_in_one_folder_need_one_to_be_named(folder):
    files = {
        "COD4CN.DAT": lowestoft(2, CATCH),
        "COD4NM.DAT": lowestoft(5, 0.2),
        "COD4TU.DAT": TUNING.format("Trawl", 3),
        "HAD4CN.DAT": lowestoft(2, 2 * CATCH),
        "HAD4NM.DAT": lowestoft(5, 0.4),
    }
    with pytest.raises(InputError, match="several stocks: cod4 and had4"):
        folder(files)
    haddock = folder(files, source="HAD4CN.DAT")
    assert (haddock.catch[0, 0], haddock.m[0, 0], haddock.surveys) == (200, 0.4, ())


def test_rows_that_begin_with_their_year(folder):
    dated = lowestoft(2, CATCH).split("|")
    dated[5:8] = [f"{year} {row}" for year, row in zip((2001, 2002, 2003), dated[5:8], strict=True)]
    assert_array_equal(folder({"cn.dat": "|".join(dated)}).catch, CATCH)


def test_a_damaged_file_is_an_error_and_not_just_unused(folder):
    with pytest.raises(InputError, match=r"nm\.dat, line 3"):
        folder({"cn.dat": lowestoft(2, CATCH), "nm.dat": "M|1 5|2003 2001|1 3|3|0.2"})


def test_units_in_the_titles_are_kept(folder):
    data = folder(
        {
            "cn.dat": lowestoft(2, CATCH, "catch.n (units : thousands )"),
            "sw.dat": lowestoft(4, 1.5, "Mean weight in stock (kilograms)"),
        }
    )
    assert (data.catch_unit, data.weight_unit) == ("thousands", "kg")


def test_a_frasyr_folder_with_one_column_of_maturity_and_one_m(folder):
    data = folder(
        {
            "caa.csv": years_across(CATCH),
            "waa.csv": years_across([1.0, 2, 3]),
            "maa.csv": ",x|1,0|2,0.5|3,1",
            "M.csv": "0.4",
            "index.csv": ",2001,2002,2003|1,5,6,7|2,4,NA,2",
        }
    )
    assert_array_equal(data.catch, CATCH)
    assert_allclose(
        [data.stock_weight[1], data.maturity[1], data.m[1]], [[1, 2, 3], [0, 0.5, 1], [0.4] * 3]
    )
    assert (data.surveys, "index.csv" in cautions(data)) == ((), True)


def test_chub_mackerel_as_frasyr_keeps_it(peers):
    path = peers / "further" / "chub_mackerel"
    data = core.read_catch_at_age(path)
    for name, own in {"caa": "catch", "waa": "stock_weight", "maa": "maturity", "M": "m"}.items():
        assert_allclose(getattr(data, own), pd.read_csv(path / f"{name}.csv", index_col=0).T)
    assert classical.vpa(data)["year"].max() == 2018


def test_biology_from_files_of_its_own(file):
    weights = np.arange(1.0, 10).reshape(3, 3)
    data = core.read_catch_at_age(
        file(years_across(CATCH)),
        weights=file(years_across(weights), "w.csv"),
        stock_weights=file("year,age_1,age_2,age_3|2001,1,2,3|2002,4,5,6", "sw.csv"),
        maturity=file("age,mature|3,1|1,0|2,0.5", "mat.csv"),
        m=file(lowestoft(5, 0.3), "nm.dat"),
    )
    assert_array_equal(data.catch_weight, weights)
    assert_array_equal(data.stock_weight, weights[[0, 1, 1]])
    assert_allclose([data.maturity[2], data.m[2]], [[0, 0.5, 1], [0.3] * 3])


def flr_rows(slots):
    cells = [(year, age) for year in (2001, 2002, 2003) for age in (1, 2, 3)]
    return pd.DataFrame(
        {"slot": slot, "age": age, "year": year, "unit": "unique", "season": "all"}
        | {"area": "unique", "iter": 1, "data": value}
        for slot, values in slots.items()
        for (year, age), value in zip(cells, np.broadcast_to(values, (3, 3)).ravel(), strict=True)
    )


def test_an_flr_stock_in_long_form(file):
    slots = {"landings.n": 3 * CATCH, "discards.n": CATCH, "catch.n": np.nan, "stock.n": 5.0}
    slots |= {"landings.wt": 2.0, "discards.wt": 1.0, "stock.wt": 1.5, "m": 0.2, "mat": 1.0}
    totals = flr_rows({"catch": 9.0}).query("age == 1").assign(age="all")
    data = core.read_catch_at_age(file(pd.concat([totals, flr_rows(slots)]).to_csv(na_rep="NA")))
    assert_allclose(data.catch, 4 * CATCH)
    assert_allclose(
        [data.catch_weight[0, 0], data.stock_weight[0, 0], data.m[0, 0]], [1.75, 1.5, 0.2]
    )


def test_one_flr_quantity_and_its_iterations():
    one = flr_rows({"catch.n": CATCH}).drop(columns="slot")
    assert_array_equal(core.read_catch_at_age(one).catch, CATCH)
    with pytest.raises(InputError, match="`group='iter'`"):
        core.read_catch_at_age(pd.concat([one, one.assign(iter=2)]))


def test_a_plus_age_that_the_labels_change(file):
    rows = "2001,1,50,1|2001,2,30,2|2001,3,9,3|2001,4+,3,7|2002,1,60,1|2002,2,20,2|2002,3+,16,5"
    data = core.read_catch_at_age(file(f"year,age,catch,weight|{rows}"))
    assert_array_equal(data.catch, [[50, 30, 12], [60, 20, 16]])
    assert_allclose(data.catch_weight[:, -1], [4, 5])


def test_an_age_that_is_never_caught_needs_no_catch_weight(file):
    rows = "2001,0,0,|2001,1,30,2|2001,2,9,3|2002,0,0,|2002,1,20,|2002,2,6,4"
    data = core.read_catch_at_age(file(f"year,age,catch,weight|{rows}"))
    assert_allclose(data.catch_weight, [[0, 2, 3], [0, 2, 4]])


def test_rare_old_ages_with_true_zeros_are_not_pooled():
    rng = np.random.default_rng(0)
    catch = rng.poisson(rng.lognormal(0, 0.4, (30, 6)) * [900, 2000, 300, 30, 2, 0.3])
    table = pd.DataFrame(catch, pd.RangeIndex(1971, 2001, name="year")).add_prefix("age_")
    data = core.read_catch_at_age(table)
    assert (len(data.ages), cautions(data)) == (6, "")


def test_surveys_in_one_table_are_told_apart_and_divided_by_effort(file):
    rows = "A,2001,10,5,3|A,2002,20,6,2|B,2001,1,7,7|B,2002,1,8,8"
    surveys = file(f"vessel,year,effort,age_1,age_2|{rows}", "surveys.csv")
    read = core.read_catch_at_age(file(years_across(CATCH)), surveys=[surveys]).surveys
    assert {own.name: own.index[1, 0] for own in read} == {"A": 0.3, "B": 8}


READING_OPTIONS = dict.fromkeys(
    ["where", "columns", "ignore", "header", "sheet", "encoding", "decimal", "date_order"]
)


def test_every_reading_option_may_be_none_for_a_catch(file, tmp_path):
    table = file(years_across(CATCH), "caa.csv")
    for source in (table, tmp_path, core.read_catch_at_age(table)):
        assert_array_equal(core.read_catch_at_age(source, **READING_OPTIONS).catch, CATCH)


def test_every_reading_option_may_be_none_for_a_survey(file):
    table = file("year,age_1,age_2|2001,3,4|2002,5,6|2003,3.5,4")
    tuning = file(TUNING.format("Spring", 3), "fleet.txt")
    for source in (table, tuning, core.read_survey(table)):
        assert_array_equal(
            core.read_survey(source, **READING_OPTIONS).index, [[3, 4], [5, 6], [3.5, 4]]
        )


def test_rows_cannot_be_chosen_from_a_survey_that_is_already_read(file):
    survey = core.read_survey(file(TUNING.format("Spring", 3), "fleet.txt"))
    with pytest.raises(InputError, match="not to data already read"):
        core.read_survey(survey, where="year>2001")


def test_an_oldest_age_with_too_many_fish_is_taken_as_a_plus_group(file):
    table = file("year,age_1,age_2,age_3|2001,100,60,90|2002,110,55,95|2003,90,62,85")
    data = core.read_catch_at_age(table)
    assert data.plus_group
    assert any(isinstance(it, Guess) and "plus_group=False" in it for it in data.notes)
    assert not core.read_catch_at_age(table, plus_group=False).plus_group
    assert not core.read_catch_at_age(file(years_across(CATCH))).plus_group


def test_icelandic_haddock_keeps_the_ages_that_only_its_surveys_see(peers):
    stock = peers / "whole" / "icelandic_haddock"
    data = core.read_catch_at_age(stock, m=0.2)
    assert (data.ages[0], data.last_catch_year, data.years[-1]) == (2, 2014, 2015)
    assert_allclose(data.surveys[0].index, pd.read_csv(stock / "survey_smb.csv", index_col=0))
    weights = pd.read_csv(stock / "wstock.csv", index_col=0)
    assert_allclose(data.stock_weight, weights.loc[:2015, "2":])
