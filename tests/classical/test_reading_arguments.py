"""Estimators take their readers' arguments, and join the results of groups."""

import inspect
import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from yearclass import classical, core
from yearclass.core import InputError, YearclassWarning


def stacked(north, south):
    return pd.concat([pd.DataFrame(north).assign(lake="N"), pd.DataFrame(south).assign(lake="S")])


def passes(*catches):
    return {"pass": range(1, len(catches) + 1), "catch": catches}


def histories(seed, occasions):
    seen = np.random.default_rng(seed).random((150, occasions)) < 0.35
    return {"ch": ["".join(str(int(it)) for it in fish) for fish in seen if fish.any()]}


def stock(seed, years):
    rng = np.random.default_rng(seed)
    ssb = rng.uniform(20, 200, years)
    recruits = 5 * ssb / (1 + ssb / 60) * rng.lognormal(0, 0.2, years)
    return {"year": 2000 + np.arange(years), "ssb": ssb, "recruits": recruits}


def fishery(seed, years):
    catch = 160 * np.sin(np.linspace(0.3, 2.9, years))
    biomass = [1000.0]
    for taken in catch[:-1]:
        biomass.append(biomass[-1] * (1.4 - 0.4 * biomass[-1] / 1000) - taken)
    index = np.array(biomass) * np.random.default_rng(seed).lognormal(0, 0.03, years)
    return {"year": 2000 + np.arange(years), "catch": catch, "index": index}


def lengths(seed, z):
    rng = np.random.default_rng(seed)
    age = rng.normal(1.5, 0.3, 2000) + rng.exponential(1 / z, 2000)
    classes, counts = np.unique(2 * (30 * -np.expm1(-0.3 * age)).astype(int), return_counts=True)
    return {"length_lower": classes, "count": counts}


def tags(gains):
    first = np.array([20, 25, 30, 35, 40, 45])
    return {"length_release": first, "length_recapture": first + gains, "years_at_large": 1}


REMOVALS = stacked(passes(60, 30, 15), passes(90, 50, 31, 14))
AGED = stacked(
    {"age": range(1, 9), "length": [22, 31, 39, 45, 48, 52, 54, 55]},
    {"age": range(1, 7), "length": [21, 30, 35, 40, 42, 44]},
)
CATCHES = stacked(
    {"age": range(1, 7), "catch": [40, 90, 50, 22, 13, 5]},
    {"age": range(2, 7), "catch": [200, 70, 31, 9, 4]},
)
TOTALS = stacked(
    {"caught": [50, 60, 55], "recaptured": [0, 9, 17]},
    {"caught": [80, 70, 75, 60], "recaptured": [0, 8, 15, 19]},
)
HISTORIES = stacked(histories(1, 6), histories(2, 6))
LENGTHS = stacked(lengths(1, 0.6), lengths(2, 1.2))
GROWTH = {"linf": 62, "k": 0.3}
WEIGHED = stacked(
    {"length": [10, 20, 30, 40], "weight": [11, 78, 280, 630]},
    {"length": [10, 20, 30], "weight": [9, 85, 250]},
)
SCHEDULES = stacked(
    {"age": [1, 2, 3, 4], "weight": [1, 2, 3, 3.5], "selectivity": [0.2, 1, 1, 1]},
    {"age": [1, 2, 3], "weight": [1, 3, 4], "selectivity": [0.5, 1, 1]},
)

# Each row has a table, the estimators that take it, and their own arguments.
CASES = [
    (AGED, "von_bertalanffy gompertz logistic", {}),
    (stacked(tags([11, 9, 8, 7, 5, 4]), tags([14, 13, 10, 9, 8, 5])), "fabens", {}),
    (WEIGHED, "length_weight", {}),
    (SCHEDULES, "yield_by_age", {"m": 0.2}),
    (CATCHES, "catch_curve chapman_robson cohort_ratio", {"m": 0.2}),
    (REMOVALS, "leslie delury", {"ricker": True}),
    (REMOVALS, "zippin carle_strub", {}),
    (TOTALS, "petersen chapman schnabel schumacher_eschmeyer", {}),
    (HISTORIES, "jolly_seber chao jackknife closure_test tagging_tests beverton_holt nose", {}),
    (stacked(stock(1, 15), stock(2, 20)), "ricker beverton_holt_recruitment hockey_stick", {}),
    (stacked(fishery(1, 15), fishery(2, 18)), "schaefer", {}),
    (LENGTHS, "length_catch_curve mean_length", GROWTH),
    (LENGTHS, "powell_wetherall", {}),
    (LENGTHS, "jones thompson_bell", GROWTH | {"m": 0.3}),
    (LENGTHS, "length_mixture", {"components": 2}),
]


@pytest.mark.parametrize(
    ("name", "table", "options"),
    [
        pytest.param(name, table, options, id=name)
        for table, names, options in CASES
        for name in names.split()
    ],
)
def test_each_group_gets_what_it_would_alone(name, table, options):
    estimator = getattr(classical, name)
    joined = estimator(table, group="lake", **options)
    assert joined["group"].values.tolist() == ["N", "S"]

    for lake, rows in table.groupby("lake"):
        alone = estimator(rows.drop(columns="lake"), **options)
        own = joined.sel(group=lake, drop=True)
        own = own.sel({dim: alone[dim].values for dim in alone.dims})
        assert joined.attrs.get("method") == alone.attrs.get("method")
        for variable in alone.variables:
            ours = own[variable].transpose(*alone[variable].dims)
            np.testing.assert_array_equal(ours, alone[variable], err_msg=variable)


def test_columns_are_named_and_rows_chosen():
    # The catch halves with each year of age.
    table = stacked(
        {"Ringe": [12, 24, 36, 48], "Zahl": [80, 40, 20, 10]},
        {"Ringe": [12, 24, 36, 48], "Zahl": [81, 27, 9, 3]},
    )
    named = {"age": "Ringe", "catch": "Zahl", "age_unit": "months"}
    north = classical.catch_curve(table, where="lake=N", **named)
    assert "group" not in north.dims
    assert_allclose(north["z"], np.log(2))
    assert_allclose(classical.catch_curve(table, group="lake", **named)["z"], np.log([2, 3]))


def test_an_occasion_that_a_group_lacks_is_flagged():
    last = classical.petersen(TOTALS, group="lake").isel(occasion=-1)
    assert_allclose(last["abundance"], [np.nan, 60 * (80 + 62 + 60) / 19])
    assert last["abundance_flag"].values.tolist() == ["undefined: not in this group's data", ""]


def test_a_group_that_fails_is_named_and_the_others_are_kept():
    table = stacked(passes(60, 30), passes(80, 40, 20))
    with pytest.warns(YearclassWarning, match="Left out group N. Leslie's method needs three"):
        fit = classical.leslie(table, group="lake")
    assert fit["abundance"].to_series().to_dict() == {"S": pytest.approx(160)}
    assert "Left out group N" in fit.attrs["warnings"]


def test_a_group_with_too_few_ages_is_left_out_of_growth():
    table = pd.concat([AGED, pd.DataFrame({"age": [1, 2], "length": [20, 30], "lake": "E"})])
    with pytest.warns(YearclassWarning, match="Left out group E"):
        fit = classical.von_bertalanffy(table, group="lake")
    assert fit["group"].values.tolist() == ["N", "S"]
    with pytest.warns(YearclassWarning, match="Left out group E"):
        assert classical.growth_group_test(table, group="lake")["freedom"] == 3


def test_a_warning_is_given_once_and_names_its_groups():
    rising = stacked(passes(5, 9, 14), passes(3, 8, 9))
    table = pd.concat([rising, pd.DataFrame(passes(60, 30, 15)).assign(lake="E")])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = classical.carle_strub(table, group="lake")
    (warning,) = caught
    assert str(warning.message).startswith("Group N and S: The catches do not fall")
    assert [text[:8] for text in json.loads(fit.attrs["warnings"])] == ["Group N:", "Group S:"]


def test_an_attribute_that_differs_becomes_a_variable():
    uneven = ["100000"] * 60 + ["010000"] * 60 + ["001100"] * 20 + ["000111"] * 15
    table = stacked(histories(1, 6), {"ch": uneven})
    alone = [classical.jackknife(table, where=f"lake={it}").attrs["selected_order"] for it in "NS"]
    assert alone[0] != alone[1]
    assert classical.jackknife(table, group="lake")["selected_order"].values.tolist() == alone


def test_groups_that_are_read_already():
    sites = core.read_removals(REMOVALS, group="lake")
    xr.testing.assert_identical(classical.zippin(sites), classical.zippin(REMOVALS, group="lake"))
    for data in (sites, sites["N"]):
        with pytest.raises(InputError, match="`where` applies to a table"):
            classical.zippin(data, where="lake=N")


def test_histories_read_with_groups_are_split_only_on_request():
    captures = core.read_captures(HISTORIES, group="lake")
    assert "group" not in classical.chao(captures).dims
    assert classical.chao(captures, group="lake").sizes["group"] == 2


def test_a_mistaken_argument_is_not_blamed_on_a_group():
    with pytest.raises(InputError, match=r"^Unknown standard error"):
        classical.carle_strub(REMOVALS, group="lake", se="bootstrap")
    with pytest.raises(TypeError, match="grop"):
        classical.carle_strub(REMOVALS, grop="lake")
    with pytest.raises(InputError, match="site"):
        classical.carle_strub(REMOVALS, group="site")


def test_help_shows_the_arguments_and_workers_can_be_sent_the_function():
    arguments = list(inspect.signature(classical.carle_strub).parameters)
    assert arguments[:4] == ["data", "alpha", "beta", "se"]
    assert {"catch", "effort", "group", "where"} < set(arguments)
    assert "The column of effort" in classical.carle_strub.__doc__
    assert pickle.loads(pickle.dumps(classical.carle_strub)) is classical.carle_strub
