"""Wang & Tanaka's Tables 11 and 13 to 24, on the catch at age of yellowfin."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from .... import classical
from ....core import CatchAtAge, datasets
from ....core.cohort_index import CohortIndex
from ...studies.ledger import EXACT, LAST_DIGIT, ROUNDING, Ledger, Tolerance, printed_table

M = 0.4
LAST_AGE = 4  # from which the paper's single-cohort analysis works backwards
_HOOKS = 1000  # in one unit of the bundled effort
_TIGHT = Tolerance(5e-7)
# The column of Table 13 headed "0.4 × relative effort" really has this F in place of 0.4, and
# leaves the year classes from this one on unscaled.
_SCALED_TERMINAL_F = 0.5296
_FIRST_UNSCALED = 1975
_FAILING_M = 0.5836


def yellowfin_cohorts() -> Ledger:
    """Catch rates, the single-cohort and multi-cohort analyses, and the stock that follows."""
    ledger = Ledger("Wang & Tanaka")
    data = datasets.yellowfin()
    effort = np.asarray(data.effort)
    in_hooks = replace(data, effort=effort * _HOOKS)

    _hooking_rates(ledger, in_hooks)
    ledger.one("Table 11", "mean effort", "77027", effort.mean(), LAST_DIGIT, intended="76988")
    _single_cohort(ledger, data, effort)
    _iterations(ledger, in_hooks)

    best = classical.multi_cohort(in_hooks, m=M)
    _best_start(ledger, data, best)
    _stock(ledger, data, best)
    return ledger


def _printed(name: str) -> pd.DataFrame:
    return printed_table(f"wang_tanaka_{name}")


def _add_by_age(
    ledger: Ledger,
    table: str,
    quantity: str,
    printed: pd.DataFrame,
    ours: xr.DataArray,
    misprints: Mapping[str, str] | None = None,
) -> None:
    """A table with a column for each age, whose rows are labelled by its first column."""
    along = printed.columns[0]
    labels = printed[along]
    for age in ours["age"].values:
        places = [f"{label}, age_{age}" for label in labels]
        values = ours.sel({"age": age, along: labels.astype(float).to_numpy()})
        ledger.add(table, quantity, places, printed[f"age_{age}"], values, LAST_DIGIT, misprints)


def _hooking_rates(ledger: Ledger, data: CatchAtAge) -> None:
    printed = _printed("table11_hooking_rate")
    rates = classical.catch_per_effort(data) * 1000
    _add_by_age(ledger, "Table 11", "catch per 1,000 hooks", printed, rates["by_age"])

    years = printed["year"]
    ledger.add(
        "Table 11", "total per 1,000 hooks", years, printed["total"], rates["total"], LAST_DIGIT
    )


def _single_cohort(ledger: Ledger, data: CatchAtAge, effort: np.ndarray) -> None:
    printed = _printed("table13_single_cohort")
    year_classes = printed["year_class"].astype(int).tolist()

    def add(column: str, terminal_f: float | Mapping[int, float], tolerance: Tolerance) -> None:
        fit = classical.single_cohort(data, m=M, terminal_f=terminal_f, last_age=LAST_AGE)
        ours = fit["recruits"].sel(year_class=year_classes)
        ledger.add(
            "Table 13", f"recruits, {column}", year_classes, printed[column], ours, tolerance
        )

    for terminal_f in (0.4, 0.8, 1.2, 1.6):
        add(f"f4_{terminal_f}", terminal_f, Tolerance(2e-6))

    relative_effort = dict(zip(data.years, effort / effort[0], strict=True))
    scaled = dict.fromkeys(year_classes, _SCALED_TERMINAL_F)
    for year_class in year_classes:
        if year_class < _FIRST_UNSCALED:
            scaled[year_class] *= relative_effort[year_class + LAST_AGE - 1]
    add("effort_scaled", scaled, Tolerance(3e-5))


def _iterations(ledger: Ledger, data: CatchAtAge) -> None:
    """Every run of the multi-cohort iteration that the paper prints."""
    recruits = _printed("table17_20_recruits")
    fits = {}
    for (start, m), steps in _printed("table15_18_iterations").groupby(["start", "m"], sort=False):
        fit = classical.multi_cohort(data, m=float(m), start=float(start))
        fits[start, m] = fit
        run = f"start {start}, M {m}"
        _history(ledger, run, steps, fit)
        _recruits(ledger, run, recruits[(recruits["start"] == start) & (recruits["m"] == m)], fit)

    _profile_of_m(ledger, data)

    printed = _printed("table19_catchability")
    starts = printed["start"]
    catchability = xr.concat([fits[start, str(M)]["catchability"] for start in starts], "start")
    catchability = catchability.assign_coords(start=starts.astype(float).to_numpy())
    _add_by_age(ledger, "Table 19", "catchability", printed, catchability)


def _history(ledger: Ledger, run: str, steps: pd.DataFrame, fit: xr.Dataset) -> None:
    tables = "Tables 14, 15, 18"
    ledger.one(tables, "iterations", str(len(steps)), fit.sizes["iteration"], EXACT, place=run)

    history = fit.reindex(iteration=steps["iteration"].astype(int).to_numpy())
    places = [f"{run}, iteration {iteration}" for iteration in steps["iteration"]]
    ledger.add(tables, "SSC", places, steps["ssc"], history["ssc_history"], _TIGHT)
    ledger.add(tables, "SSN", places, steps["ssn"], history["ssn_history"], Tolerance(1e-4))


def _recruits(ledger: Ledger, run: str, printed: pd.DataFrame, fit: xr.Dataset) -> None:
    tables = "Tables 17, 20"
    ours = fit.sel(year_class=printed["year_class"].astype(int).to_numpy())
    places = [f"{run}, {year_class}" for year_class in printed["year_class"]]
    ledger.add(tables, "recruits", places, printed["recruits"], ours["recruits"], _TIGHT)
    ledger.add(
        tables, "relative recruits", places, printed["relative"], ours["relative_recruits"], _TIGHT
    )


def _profile_of_m(ledger: Ledger, data: CatchAtAge) -> None:
    printed = _printed("table16_m_profile")
    rates = [*printed["m"].astype(float), _FAILING_M]
    profile = classical.multi_cohort_profile(data, m=rates, start=[1e7])
    ledger.add("Table 16", "SSC", "M " + printed["m"], printed["ssc"], profile["ssc"][:-1], _TIGHT)

    fails_at_once = profile["failure"].values[-1, 0].startswith("After 1 iteration")
    quantity = f"M {_FAILING_M} fails after one iteration (1 is yes)"
    ledger.one("Table 16", quantity, "1", fails_at_once, EXACT)


def _best_start(ledger: Ledger, data: CatchAtAge, best: xr.Dataset) -> None:
    for name, printed, ours, tolerance in (
        ("smallest start", "5476482", classical.smallest_start(data, m=M), EXACT),
        ("SSC", "0.823398e12", best["ssc"], ROUNDING),
        ("iterations", "14", best.sizes["iteration"], EXACT),
        ("mean recruitment", "9.25e6", best["mean_recruits"], ROUNDING),
    ):
        ledger.one("Best start", name, printed, ours, tolerance)

    table = _printed("table21_harvest_rate")
    misprints = {"1968, age_3": "0.3324"}
    _add_by_age(ledger, "Table 21", "harvest rate", table, best["harvest_rate"], misprints)


def _stock(ledger: Ledger, data: CatchAtAge, fit: xr.Dataset) -> None:
    by_year_class = _follow_year_classes(data, fit)
    _add_by_age(ledger, "Table 22", "abundance", _printed("table22_abundance"), by_year_class)

    ages = by_year_class["age"]
    born = xr.DataArray(data.years, {"year": data.years}) - ages + 1
    every_class = by_year_class.reindex(year_class=np.arange(born.min(), born.max() + 1))
    by_year = every_class.sel(year_class=born, age=ages)
    composition = classical.age_composition(by_year)

    printed = _printed("table23_total")
    ledger.add(
        "Table 23",
        "total stock",
        printed["year"],
        printed["total"],
        composition["total"],
        LAST_DIGIT,
        misprints={"1963": "0.1633e+08", "1977": "0.6105e+07"},
    )

    printed = _printed("table24_relative_age")
    relative = by_year / by_year.sel(age=1, drop=True)
    misprints = {"1967, age_5": "0.058"}
    _add_by_age(ledger, "Table 24", "stock relative to age 1", printed, relative, misprints)
    ledger.add(
        "Table 24",
        "mean age",
        printed["year"],
        printed["mean_age"],
        composition["mean_age"],
        LAST_DIGIT,
        misprints={"1967": "2.025", "1971": "2.256"},
    )


def _follow_year_classes(data: CatchAtAge, fit: xr.Dataset) -> xr.DataArray:
    """The paper follows each year class to age 6, with no catch beyond the data."""
    catch = CohortIndex(*data.catch.shape).by_cohort(data.catch, 0)
    half_a_year = np.exp(-M / 2)
    abundance = [fit["recruits"].values]
    for catch_of_age in catch.T:
        abundance.append((abundance[-1] * half_a_year - catch_of_age) * half_a_year)

    ages = np.arange(1, len(abundance) + 1)
    return xr.DataArray(abundance, {"age": ages, "year_class": fit["year_class"].values})
