"""Wang & Tanaka's Tables 11 and 13 to 24."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ... import classical
from ...core import CatchAtAge, datasets
from ...core.cohorts import CohortIndex
from .ledger import EXACT, LAST_DIGIT, ROUNDING, Ledger, Tolerance, printed_table

_M = 0.4
_HOOKS = 1000  # in one unit of the bundled effort
_TIGHT = Tolerance(5e-7)


def yellowfin_cohorts() -> Ledger:
    ledger, data = Ledger("Wang & Tanaka"), datasets.yellowfin()
    effort: Any = data.effort
    in_hooks = replace(data, effort=effort * _HOOKS)
    _hooking_rates(ledger, in_hooks)
    _single_cohort(ledger, data)
    _iterations(ledger, in_hooks)
    best = classical.multi_cohort(in_hooks, m=_M)
    for name, printed, ours, tolerance in (
        ("smallest start", "5476482", classical.smallest_start(data, m=_M), EXACT),
        ("SSC", "0.823398e12", best["ssc"], ROUNDING),
        ("iterations", "14", best.sizes["iteration"], EXACT),
        ("mean recruitment", "9.25e6", best["mean_recruits"], ROUNDING),
    ):
        ledger.one("Best start", name, printed, ours, tolerance)
    misprint = {"1968, age_3": "0.3324"}
    _by_age(
        ledger, "Table 21", "harvest rate", "table21_harvest_rate", best["harvest_rate"], misprint
    )
    _stock(ledger, data, best)
    return ledger


def _by_age(
    ledger: Ledger,
    table: str,
    quantity: str,
    file: str,
    ours: xr.DataArray,
    misprints: Mapping[str, str] | None = None,
) -> None:
    printed = printed_table(f"wang_tanaka_{file}")
    labels = printed.iloc[:, 0]
    for age in ours["age"].values:
        places = [f"{label}, age_{age}" for label in labels]
        values = ours.sel({"age": age, printed.columns[0]: labels.astype(float).to_numpy()})
        ledger.add(table, quantity, places, printed[f"age_{age}"], values, LAST_DIGIT, misprints)


def _hooking_rates(ledger: Ledger, data: Any) -> None:
    rates, table = (
        classical.catch_per_effort(data) * 1000,
        printed_table("wang_tanaka_table11_hooking_rate"),
    )
    _by_age(ledger, "Table 11", "catch per 1,000 hooks", "table11_hooking_rate", rates["by_age"])
    ledger.add(
        "Table 11",
        "total per 1,000 hooks",
        table["year"],
        table["total"],
        rates["total"],
        LAST_DIGIT,
    )
    ledger.one("Table 11", "mean effort", "77027", data.effort.mean() / _HOOKS, LAST_DIGIT, "76988")


def _single_cohort(ledger: Ledger, data: Any) -> None:
    table = printed_table("wang_tanaka_table13_single_cohort")
    classes = table["year_class"].astype(int).tolist()
    # The column headed 0.4 × relative effort really has 0.5296, and leaves two classes unscaled.
    relative = dict(zip(data.years, data.effort / data.effort[0], strict=True))
    scaled = {c: 0.5296 * (1 if c >= 1975 else relative[c + 3]) for c in classes}
    columns: dict[str, Any] = {f"f4_{f}": f for f in (0.4, 0.8, 1.2, 1.6)} | {
        "effort_scaled": scaled
    }
    for column, terminal in columns.items():
        fit = classical.single_cohort(data, m=_M, terminal_f=terminal, last_age=4)
        ours, tolerance = (
            fit["recruits"].sel(year_class=classes),
            Tolerance(3e-5 if terminal is scaled else 2e-6),
        )
        ledger.add("Table 13", f"recruits, {column}", classes, table[column], ours, tolerance)


def _iterations(ledger: Ledger, data: CatchAtAge) -> None:
    steps = printed_table("wang_tanaka_table15_18_iterations")
    recruits, fits = printed_table("wang_tanaka_table17_20_recruits"), {}
    for (start, m), rows in steps.groupby(["start", "m"], sort=False):
        fit = fits[start, m] = classical.multi_cohort(data, m=float(m), start=float(start))
        run, name = f"start {start}, M {m}", "Tables 14, 15, 18"
        ledger.add(name, "iterations", [run], [str(len(rows))], fit.sizes["iteration"], EXACT)
        history = fit.reindex(iteration=rows["iteration"].astype(int).to_numpy())
        places = [f"{run}, iteration {i}" for i in rows["iteration"]]
        ledger.add(name, "SSC", places, rows["ssc"], history["ssc_history"], _TIGHT)
        ledger.add(name, "SSN", places, rows["ssn"], history["ssn_history"], Tolerance(1e-4))
        own = recruits[(recruits["start"] == start) & (recruits["m"] == m)]
        found = fit.sel(year_class=own["year_class"].astype(int).to_numpy())
        places = [f"{run}, {year}" for year in own["year_class"]]
        for column, ours in (("recruits", "recruits"), ("relative", "relative_recruits")):
            ledger.add(
                "Tables 17, 20", ours.replace("_", " "), places, own[column], found[ours], _TIGHT
            )
    table = printed_table("wang_tanaka_table16_m_profile")
    profile = classical.multi_cohort_profile(
        data, m=[*table["m"].astype(float), 0.5836], start=[1e7]
    )
    ledger.add("Table 16", "SSC", "M " + table["m"], table["ssc"], profile["ssc"][:-1], _TIGHT)
    failed = profile["failure"].values[-1, 0].startswith("After 1 iteration")
    ledger.one("Table 16", "M 0.5836 fails after one iteration (1 is yes)", "1", failed, EXACT)
    starts = printed_table("wang_tanaka_table19_catchability")["start"]
    q = xr.concat([fits[start, "0.4"]["catchability"] for start in starts], "start")
    _by_age(
        ledger,
        "Table 19",
        "catchability",
        "table19_catchability",
        q.assign_coords(start=starts.astype(float).to_numpy()),
    )


def _stock(ledger: Ledger, data: CatchAtAge, fit: xr.Dataset) -> None:
    """The paper follows each year class to age 6, with no catch beyond the data."""
    catch = CohortIndex(*data.catch.shape).by_cohort(data.catch, 0)
    stock = [fit["recruits"].values]
    for taken in catch.T:
        stock.append((stock[-1] * np.exp(-_M / 2) - taken) * np.exp(-_M / 2))
    by_class = xr.DataArray(stock, {"age": np.arange(1, 7), "year_class": fit["year_class"].values})
    _by_age(ledger, "Table 22", "abundance", "table22_abundance", by_class)
    year = xr.DataArray(data.years, {"year": data.years})
    born = year - by_class["age"] + 1
    by_year = by_class.reindex(year_class=np.arange(born.min(), born.max() + 1)).sel(
        year_class=born, age=by_class["age"]
    )
    summary, table = classical.age_composition(by_year), printed_table("wang_tanaka_table23_total")
    misprints = {"1963": "0.1633e+08", "1977": "0.6105e+07"}
    ledger.add(
        "Table 23",
        "total stock",
        table["year"],
        table["total"],
        summary["total"],
        LAST_DIGIT,
        misprints,
    )
    relative = by_year / by_year.sel(age=1, drop=True)
    _by_age(
        ledger,
        "Table 24",
        "stock relative to age 1",
        "table24_relative_age",
        relative,
        {"1967, age_5": "0.058"},
    )
    table, misprints = (
        printed_table("wang_tanaka_table24_relative_age"),
        {"1967": "2.025", "1971": "2.256"},
    )
    ledger.add(
        "Table 24",
        "mean age",
        table["year"],
        table["mean_age"],
        summary["mean_age"],
        LAST_DIGIT,
        misprints,
    )
