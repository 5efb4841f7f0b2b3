"""Inoko's very large fish, the mortality chapter's tables, and Wang & Tanaka's growth checks."""

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ... import classical
from ...core import AgeCounts, datasets
from ...core.equations.growth import large_fish_per_recruit
from ...core.equations.lengths import sd_at_age
from .ledger import ROUNDING, Ledger, Tolerance, printed_table

_INOKO_RECRUITS = 2e7  # twice the number that the paper states
_SD_BY_QUARTER = (
    "1.31 2.52 3.64 4.67 5.63 6.51 7.32 8.07 8.77 9.41 10.00 10.55 11.06 11.52 11.95 "
    "12.35 12.72 13.06 13.37 13.67 13.93 14.18 14.41 14.62 14.82 15.00 15.17 "
    "15.32 15.46 15.59 15.71 15.83"
)


def inoko() -> Ledger:
    ledger, table = Ledger("Inoko"), printed_table("inoko_table2_3_large_fish")
    for _, rows in table.groupby(np.arange(len(table)) // 15):
        first = rows.iloc[0]
        curve = {name: float(first[name]) for name in ("linf", "k", "t0")}
        rates = {"cv": float(first["cv"]), "survival": float(first["survival"])}
        fit = classical.inoko(curve, length=600, recruits=_INOKO_RECRUITS, oldest=15, **rates)  # type: ignore[arg-type]
        column = f"L∞ {first['linf']}, CV {first['cv']}, S {first['survival']}"
        places = [f"{column}, age {age}" for age in rows["age"]]
        name, ours = f"Table {first['table']}", fit["expected_number"]
        ledger.add(
            name,
            "fish over 600 mm (with twice the stated recruits)",
            places,
            rows["expected"],
            ours,
            Tolerance(0.04, 0.05),
        )
        peak = rows["age"].iloc[np.nanargmax([float(text or "nan") for text in rows["expected"]])]
        ledger.add(name, "peak age", [column], [peak], ours.idxmax(), Tolerance())
    curve = {"linf": 590, "k": 0.165, "t0": -0.42}
    mean = classical.inoko(curve, length=600, cv=0.1, survival=0.45)["mean_length"].sel(age=10)
    ledger.one("Examples", "mean length at age 10", "484", mean, ROUNDING)
    # The paper rounds each deviate before it looks up the tail.
    for length, centre, cv, deviate, tail in (
        (600, 484, 0.1, "2.40", "0.0082"),
        (114, 70, 0.15, "4.19", "0.0000139"),
    ):
        share = large_fish_per_recruit(length, 0, centre, cv * centre, 1)
        ledger.add("Examples", "deviate", [f"length {length}"], [deviate], -ndtri(share), ROUNDING)
        rounded = large_fish_per_recruit(
            centre * (1 + cv * round(-ndtri(share), 2)), 0, centre, cv * centre, 1
        )
        ledger.add("Examples", "tail", [f"length {length}"], [tail], rounded, ROUNDING)
    return ledger


def mortality_chapter() -> Ledger:
    ledger = Ledger("Mortality chapter")
    rates, ages = (0, 0.2, 0.4, 0.6, 0.8, 1, 2, 4, 6), np.arange(4)
    ours = [
        classical.catch_curve(AgeCounts(ages, 1e6 * np.exp(-z * ages)))["survival"] for z in rates
    ]
    printed = ["1.00", "0.82", "0.67", "0.55", "0.45", "0.37", "0.14", "0.02", "0.00"]
    ledger.add("Survival", "S", [f"Z {z}" for z in rates], printed, ours, ROUNDING)
    lives = (*range(1, 11), 20)
    natural = xr.concat([classical.natural_mortality(max_age=age)["m"] for age in lives], "life")
    printed = [
        "2.50",
        "1.25",
        "0.83",
        "0.63",
        "0.50",
        "0.42",
        "0.36",
        "0.31",
        "0.28",
        "0.25",
        "0.13",
    ]
    places = [f"{age} years" for age in lives]
    ledger.add("Longevity", "M", places, printed, natural.sel(estimator="tauchi_tanaka"), ROUNDING)
    return ledger


def yellowfin_growth() -> Ledger:
    ledger, quarters = Ledger("Wang & Tanaka"), np.arange(1, 33)
    places = [f"quarter {quarter}" for quarter in quarters]
    ledger.add(
        "Table 3",
        "SD at age",
        places,
        _SD_BY_QUARTER.split(),
        sd_at_age(quarters, 17.185, 0.0793),
        ROUNDING,
        {"quarter 19": "13.38"},
    )
    table = printed_table("wang_tanaka_table08_growth_time")
    curves = list(zip(table["linf"], table["k"], strict=True))
    ours = [classical.growth_time(52.31, 92.14, linf=float(linf), k=float(k)) for linf, k in curves]
    places = [f"L∞ {linf}, K {k}" for linf, k in curves]
    misprint = {places[list(table["years"]).index("0.7940")]: "0.7936"}
    ledger.add("Table 8", "years to grow", places, table["years"], ours, ROUNDING, misprint)
    # Three of the printed increments do not follow from their own lengths. Its year is 365 days.
    mean = classical.fabens(datasets.yellowfin_tags())["mean_increment"] * 365 / 365.25
    ledger.one("Table 9", "mean yearly increment", "39.8", mean, ROUNDING, "39.9")
    return ledger
