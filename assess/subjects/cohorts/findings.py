"""What an analysis of catch at age found, in sentences."""

import numpy as np
import xarray as xr

from ....core.checks import stored_checks
from ....core.errors import listing
from ....core.fitted_stock import AS_THE_CATCH, AS_THE_FILES, size_label, size_of
from ....models.cohorts.projection import last_caught
from ...vocabulary import describe, title_of
from ...wording import chance, number, percent, spread

_YEARS_OF_TREND = 10
_SURE_OF_DRIFT = 0.975
_UNITS_IN_WORDS = {
    AS_THE_CATCH: " in the unit of the catch",
    AS_THE_FILES: " in the files' numbers × weight (tonnes, if those are thousands and kg)",
}


def of_posterior(tree: xr.DataTree) -> list[str]:
    """The trend of the stock, the present F, and the trend of recruitment."""
    fleets = of_fleets(tree["posterior"].to_dataset())
    of_stock = [stock_trend(tree), _present_f(tree), *fleets, _recruitment_trend(tree)]
    return [*of_stock, *_drifts(tree), *_powers(tree), *_freaks(tree)]


def of_fleets(estimates: xr.Dataset) -> list[str]:
    """Each fleet's share of the latest mean F, from a posterior or a classical result."""
    if "fleet_f" not in estimates:
        return []
    shares = estimates["fleet_f"] / estimates["mean_f"]
    known = shares.mean([dim for dim in ("chain", "draw") if dim in shares.dims]).dropna("year")
    if not known.sizes["year"]:
        return []

    latest = known.isel(year=-1)
    parts = [f"{percent(share)} for {name}" for name, share in latest.to_series().items()]
    return [f"the shares of mean F in {int(latest['year'])} are {listing(parts, len(parts))}."]


def of_classical(point: xr.Dataset, catch_unit: str) -> str:
    """One method's mean recruitment, which shows its scale."""
    value = number(point["mean_recruits"])
    if catch_unit:
        value += f" ({catch_unit})"
    flag = point["mean_recruits_flag"].item()
    if flag:
        value += f", which is {flag}"
    return f"the {title_of(point.attrs['method'])} analysis gives a mean recruitment of {value}."


def stock_trend(tree: xr.DataTree) -> str:
    """The size of the stock now, and against ten years before."""
    draws = tree["posterior"]
    size = draws[size_of(draws)]
    earlier, now = _years_of_trend(size)

    change = size.sel(year=now) / size.sel(year=earlier)
    return (
        f"{size_label(tree)} in {now} is {spread(size.sel(year=now))}, which is "
        f"{spread(change, percent)} of that in {earlier}. The chance that it has fallen is "
        f"{chance(change < 1)}."
    )


def size_and_change(size: xr.DataArray, unit: str, flag: str = "") -> str:
    """The same in one short sentence, from draws or from point estimates by year."""
    earlier, now = _years_of_trend(size)
    latest = size.sel(year=now)
    in_unit = _UNITS_IN_WORDS.get(unit, "")
    named_unit = "" if in_unit else unit
    if "draw" in size.dims:
        value = spread(latest, unit=named_unit)
    else:
        value = f"{number(latest)} {named_unit}".strip()
    if flag:
        value += f" ({flag.partition(':')[0]})"

    sentence = f"{describe(str(size.name)).label} in {now} is {value}{in_unit}"
    if earlier == now:
        return f"{sentence}."
    ratio = float((latest / size.sel(year=earlier)).median())
    share = f"{number(ratio, 2)} times" if ratio >= 2 else f"{percent(ratio)} of"
    return f"{sentence}, or about {share} what it was in {earlier}."


def _years_of_trend(size: xr.DataArray) -> tuple[int, int]:
    years = size["year"].values
    return years[max(len(years) - 1 - _YEARS_OF_TREND, 0)], years[-1]


def _present_f(tree: xr.DataTree) -> str:
    fished = tree["constant_data"]["fished"]
    ages = fished["age"][fished].values
    word = "ages" if len(ages) > 1 else "age"
    year = last_caught(tree)
    mean_f = tree["posterior"]["mean_f"].sel(year=year)
    return f"mean F at {word} {listing(ages)} in {year} is {spread(mean_f)}."


def _drifts(tree: xr.DataTree) -> list[str]:
    """The change in a survey's catchability from its earlier half to its later, if it is clear."""
    if "survey_drift" not in tree["posterior"]:
        return []
    sentences = []
    for name, drift in drift_by_survey(tree).items():
        middle = drift.sizes["year"] // 2
        if not middle:
            continue
        change = np.exp(drift[..., middle:].mean("year") - drift[..., :middle].mean("year"))
        if max((change > 1).mean(), (change < 1).mean()) > _SURE_OF_DRIFT:
            sentences.append(
                f"the index of {name} has drifted from the rest of the data: for the same stock, "
                f"it is {spread(change)} times as high from {int(drift['year'][middle])} as "
                "before. The model allows for that. If its gear or area changed, give its periods "
                "as two surveys."
            )
    return sentences


def drift_by_survey(tree: xr.DataTree) -> dict[str, xr.DataArray]:
    """Draws of the drift in log catchability, in the years in which each survey was taken."""
    observed = tree["observed_data"].to_dataset()
    drift = tree["posterior"]["survey_drift"]
    by_survey = {}
    for name in drift["survey"].values:
        years = np.unique(observed["index_year"][observed["index_survey"] == name])
        by_survey[str(name)] = drift.sel(survey=name, year=years)
    return by_survey


def _freaks(tree: xr.DataTree) -> list[str]:
    checks = [it for it in stored_checks(tree) if it.check.endswith("catch_freaks")]
    return [check.message for check in checks if check.value]


def _powers(tree: xr.DataTree) -> list[str]:
    if "survey_power" not in tree["posterior"]:
        return []
    power = tree["posterior"]["survey_power"]
    parts = [f"{spread(power.sel(survey=name))} for {name}" for name in power["survey"].values]
    return [
        f"the indices follow the stock to a power of {listing(parts, len(parts))}. Above 1, an "
        "index swings more than the stock does."
    ]


def _recruitment_trend(tree: xr.DataTree) -> str:
    recruits = tree["posterior"]["abundance"].isel(age=0)
    third = max(recruits.sizes["year"] // 3, 1)
    ratio = recruits[..., -third:].mean("year") / recruits[..., :third].mean("year")
    return (
        f"recruitment in the last {third} years is {spread(ratio, percent)} of that in the first "
        f"{third}. The chance that it has declined is {chance(ratio < 1)}."
    )
