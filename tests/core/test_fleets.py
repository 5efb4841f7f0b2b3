"""Made-up catches in parts: fleets, landings and discards, not all known in every year."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from yearclass import core
from yearclass.core import InputError
from yearclass.core.notes import Caution

NA = np.nan
LANDINGS = np.array([[40.0, 20], [80, 10], [10, 30], [30, 10]])
DISCARDS = np.array([[NA, NA], [NA, NA], [15, 1], [5, 3]])
# Over 2003 and 2004, 20 were discarded for 40 landed at age 1, and 4 for 40 at age 2.
WITH_STAND_INS = np.array([[20, 2], [40, 1], [15, 1], [5, 3]])


def frame(values, first_year=2001):
    years = pd.RangeIndex(first_year, first_year + len(values), name="year")
    return pd.DataFrame(values, years, range(1, np.shape(values)[1] + 1))


@pytest.fixture
def folder(tmp_path):
    def write(**tables):
        for name, table in tables.items():
            table = table if isinstance(table, pd.DataFrame) else frame(table)
            table.to_csv(tmp_path / f"{name}.csv", na_rep="NA")
        return core.read_catch_at_age(tmp_path)

    return write


def long_table(**fleets):
    return pd.DataFrame(
        {"fleet": name, "year": 2001 + row, "age": 1 + column, "catch": number}
        for name, catch in fleets.items()
        for (row, column), number in np.ndenumerate(catch)
    )


def cautions(data):
    return " ".join(note for note in data.notes if isinstance(note, Caution))


@pytest.mark.parametrize("discards", [frame(DISCARDS), frame(DISCARDS[2:], 2003)])
def test_discards_that_begin_late_get_a_stand_in(folder, discards):
    data = folder(
        latage=LANDINGS,
        datage=discards,
        wlandings=np.full((4, 2), 3.0),
        wdiscards=[[NA, NA], [NA, NA], [1, 2], [2, 2]],
    )
    assert data.unrecorded == {"discards": (2001, 2002)}
    assert_allclose(data.catch, LANDINGS + WITH_STAND_INS)
    assert_allclose(data.catch * data.fleet_shares["landings"], LANDINGS)
    assert_allclose(data.fleet_weights["discards"][:, 0], [1.25, 1.25, 1, 2])
    assert data.catch_weight[0, 0] == pytest.approx((40 * 3 + 20 * 1.25) / 60)
    assert "not recorded in 2001 to 2002" in cautions(data)

    stored = data.to_dataset()
    assert stored["unrecorded"].values.tolist() == [[0, 0, 0, 0], [1, 1, 0, 0]]
    assert_allclose(stored["fleet_weight"].sel(fleet="landings"), 3)
    assert data.until(2002).fleet_weights["landings"].shape == (2, 2)


def test_a_stand_in_comes_from_the_nearest_years(folder):
    discards = np.repeat([NA, 1, 1, 1, 1, 1, 7, 7, 7, 7, 7, NA], 2).reshape(-1, 2)
    data = folder(latage=np.full((12, 2), 10.0), datage=discards)
    assert_allclose(data.catch[[0, -1], 0], [11, 17])
    assert data.until(2005).unrecorded == {"discards": (2001,)}


def test_an_age_that_is_only_discarded_goes_by_the_landings_of_all_ages(folder):
    data = folder(latage=[[0, 30], [0, 10]], datage=[[NA, NA], [5, 0]])
    assert_allclose(data.catch[0], [15, 30])


@pytest.mark.parametrize(
    ("landings", "discards", "said"),
    [
        ([[4, 2], [NA, NA]], [[NA, NA], [5, 1]], "nothing to estimate it from"),
        ([[4, 2], [4, 2]], [[3, NA], [5, 1]], "no numbers at age 2 in 2001"),
    ],
)
def test_gaps_that_no_stand_in_can_fill(folder, landings, discards, said):
    with pytest.raises(InputError, match=said):
        folder(latage=landings, datage=discards)


def test_early_zeros_of_discards_stay_zeros_with_a_caution(folder):
    data = folder(latage=LANDINGS, datage=np.nan_to_num(DISCARDS))
    assert_allclose(data.catch[:2], LANDINGS[:2])
    assert data.unrecorded == {}
    assert "all zero in 2001 to 2002" in cautions(data)


def test_in_a_long_table_only_empty_cells_are_unrecorded():
    table = long_table(trawl=LANDINGS, nets=DISCARDS)
    table["weight"] = np.where(table["fleet"] == "trawl", 3, 1 + 0 * table["catch"])
    data = core.read_catch_at_age(table)
    assert data.unrecorded == {"nets": (2001, 2002)}
    assert_allclose(data.catch, LANDINGS + WITH_STAND_INS)
    assert_allclose(data.catch * data.catch_weight, 3 * LANDINGS + WITH_STAND_INS)
    assert_allclose(data.fleet_weights["nets"], 1)

    without_rows = core.read_catch_at_age(table.dropna())
    assert without_rows.unrecorded == {}
    assert_allclose(without_rows.catch[:2], LANDINGS[:2])


def test_a_total_that_is_known_for_longer_than_its_fleets(folder):
    total = LANDINGS + 21
    data = folder(caa=total, caa_A=frame(LANDINGS[2:], 2003), caa_B=np.full((4, 2), 20))
    assert_allclose(data.catch, total)
    assert np.isnan([share[:2] for share in data.fleet_shares.values()]).all()
    assert_allclose(data.fleet_shares["A"][2:], [[1 / 3, 0.6], [0.6, 1 / 3]])


def test_a_catch_with_its_landings_and_discards_has_their_shares(folder):
    ones = np.ones((4, 2))
    data = folder(catage=5 * LANDINGS, latage=3 * LANDINGS, datage=LANDINGS, wlandings=2 * ones)
    assert_allclose(data.catch, 5 * LANDINGS)
    assert_allclose(data.fleet_shares["discards"], 0.25)
    assert list(data.fleet_weights) == ["landings"]


def test_pooling_keeps_each_fleets_catch_in_weight(folder):
    data = folder(
        latage=[[9, 6, 2]] * 2,
        datage=[[5, 1, 3]] * 2,
        wlandings=[[1, 2, 6]] * 2,
        wdiscards=[[1, 1, 5]] * 2,
    )
    pooled = replace(data, f_ages=(1, 3)).pooled_from(2)
    assert_allclose([it[0, 1] for it in pooled.fleet_weights.values()], [24 / 8, 16 / 4])
    assert pooled.f_ages == (1, 2)
    assert core.read_catch_at_age(data, weights=2).fleet_weights == {}


def test_mean_f_is_at_the_ages_of_most_catch_in_weight():
    years, ages = np.arange(2001, 2003), np.arange(6)
    data = core.CatchAtAge(years, ages, np.array([90, 50, 40, 20, 9, 30]), plus_group=True)
    assert ages[data.fished_ages()].tolist() == [0, 1, 2]
    weighed = replace(data, catch_weight=np.array([0.1, 1, 2, 3, 4, 5]))
    assert ages[weighed.fished_ages()].tolist() == [2, 3, 4]
    settled = replace(weighed, f_ages=(3, 5))
    assert ages[settled.fished_ages()].tolist() == [3, 4, 5]
    assert ages[settled.fished_ages((1, 1))].tolist() == [1]


def test_channel_plaice_keeps_the_years_before_its_discards(peers):
    stock = peers / "whole" / "channel_plaice"
    landings, discards = (pd.read_csv(stock / f"{it}atage.csv", index_col=0) for it in "ld")
    data = core.read_catch_at_age(stock)
    assert data.unrecorded == {"discards": tuple(range(1980, 2006))}
    assert_allclose(data.catch * data.fleet_shares["landings"], landings)
    assert_allclose(data.catch[26:], (landings + discards).loc[2006:])


def test_baltic_herring_has_a_total_for_longer_than_its_fleets(peers):
    stock = peers / "whole" / "baltic_herring_fleets"
    fleets = {name: np.loadtxt(stock / f"cn_{name}.dat", skiprows=5) for name in "ACDF"}
    data = core.read_catch_at_age(stock)
    assert_array_equal(data.catch, np.loadtxt(stock / "cn.dat", skiprows=5))
    assert np.isnan(data.fleet_shares["C"][:9]).all()
    assert_allclose(data.fleet_shares["C"][9:], fleets["C"] / sum(fleets.values()))
    assert_array_equal(data.fleet_weights["F"][9:], np.loadtxt(stock / "cw_F.dat", skiprows=5))


def test_north_sea_cod_has_the_weights_of_its_landings(peers):
    stock = peers / "north_sea_cod"
    landed = core.read_catch_at_age(stock).fleet_weights["landings"]
    assert_array_equal(landed[:-1], np.loadtxt(stock / "lw.dat", skiprows=5)[:, :6])


def test_a_stock_whose_discards_start_late(root):
    stock = root / "tests" / "files" / "faults" / "discards-start-late" / "stock"
    landings, discards = (pd.read_csv(stock / f"{it}atage.csv", index_col=0) for it in "ld")
    data = core.read_catch_at_age(stock)
    assert data.unrecorded == {"discards": tuple(discards.index[discards.isna().all(axis=1)])}
    assert_allclose(data.catch * data.fleet_shares["landings"], landings)
