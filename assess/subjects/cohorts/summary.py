"""The answer of catch at age, for the first screen."""

import pandas as pd
import xarray as xr

from ....core import Result
from ....core.fitted_stock import (
    AS_THE_CATCH,
    AS_THE_FILES,
    TUNED_VPA,
    best_first,
    size_of,
    units_of,
    years_with_catch,
)
from ...advising.sentences import advised_catch
from ...advising.table import advice_in, reference_lines
from ...report.summary import Summary, disagreeing, key_quantity
from ...vocabulary import describe, title_of
from ...wording import number
from .estimators import MULTI_COHORT
from .findings import size_and_change
from .forecast import FORECAST, against_limit, size_in_words

_FROM_A_TERMINAL_F = ("vpa", "single_cohort")
_MOST_OF_THEM = 0.5  # of a method's values of abundance
_LAST_YEARS = 3  # those that a terminal F decides


def summary(result: Result, comparison: pd.DataFrame) -> Summary:
    """The stock's size, F and recruits in the last year, and the advice or else a forecast."""
    point = next(iter(best_first(result.classical)), None)
    tree = next(iter(result.posteriors), None)
    fit = point if tree is None else tree["posterior"].to_dataset()
    if fit is None:
        return Summary([], [])

    catch = result.inputs.get("catch")
    units = units_of({} if catch is None else catch.attrs)
    first_year = int(fit["year"][0])
    year = int(fit["year"][-1] if catch is None else years_with_catch(catch["catch"])[-1])

    name = size_of(fit)
    size = fit[name].dropna("year")
    now = int(size["year"][-1]) if size.sizes["year"] else year
    f = key_quantity("mean_f", point, tree, f"mean F in {year}", year=year)
    # A survey may take the posterior a year past the classical estimates.
    shared = now if point is None or _reaches(point, name, now) else min(now, year)
    sizes = [
        key_quantity(
            name, point if at == shared else None, tree, f"{describe(name).label} in {at}", year=at
        )
        for at in dict.fromkeys([now, shared])
    ]
    keys = [
        *sizes,
        f,
        key_quantity("recruits", point, tree, f"recruits in {year}", year_class=year),
        key_quantity("mean_recruits", point, tree),
    ]

    answer = []
    if size.sizes["year"]:
        answer.append(size_and_change(size, units[name], sizes[0].flag if tree is None else ""))
    if f.has_value:
        answer.append(f"Mean F{_ages(tree)} in {year} is {f.stated('a year')}{f.source}.")
    return Summary(
        answer=[*answer, *(advised_catch(result) or _outlook(result, units[name]))],
        key_quantities=keys,
        causes=_causes(comparison, year),
        units=units,
        first_drawn={"year_class": first_year},  # earlier ones were never seen as recruits
        advice=advice_in(result),
        reference_lines=reference_lines(result),
    )


def _reaches(point: xr.Dataset, quantity: str, year: int) -> bool:
    return quantity in point and year in point[quantity].dropna("year")["year"].values


def _ages(tree: xr.DataTree | None) -> str:
    if tree is None:
        return ""
    fished = tree["constant_data"]["fished"]
    ages = fished["age"][fished].values
    return f" at age {ages[0]}" if len(ages) == 1 else f" at ages {ages[0]} to {ages[-1]}"


def _outlook(result: Result, unit: str) -> list[str]:
    forecast = FORECAST.of(result)
    if forecast is None:
        return []
    name = f"{size_of(forecast)}_after"
    known = forecast.dropna("year", subset=[name], how="all")
    if not known.sizes["year"]:
        return []
    last = known.isel(year=-1)
    year = int(last["year"]) + 1

    f = forecast["mean_f"]
    plan = f"At an F of {number(f.max())}" if f.max() == f.min() else "Under the planned fishing"
    size = size_in_words(last[name], "" if unit in (AS_THE_CATCH, AS_THE_FILES) else unit)
    return [f"{plan}, the stock would be {size} in {year}{against_limit(last, last[name])}."]


def _causes(comparison: pd.DataFrame, last_year: int) -> list[str]:
    if comparison.empty:
        return []
    causes = []
    for method in _FROM_A_TERMINAL_F:
        outside = disagreeing(comparison, [method], "mean_f")
        recent = outside[outside["year"] > last_year - _LAST_YEARS]["difference"]
        if len(recent) and ((recent < 0).all() or (recent > 0).all()):
            f_is, stock_is = ("low", "large") if recent.iloc[0] < 0 else ("high", "small")
            causes.append(
                f"The {title_of(method)} F is too {f_is} in the last years, and so its stock is "
                f"too {stock_is}. The usual cause is a terminal F that is too {f_is}."
            )

    of_iteration = comparison[
        (comparison["method"] == MULTI_COHORT) & (comparison["quantity"] == "abundance")
    ]
    if len(of_iteration) and (of_iteration["verdict"] == "disagrees").mean() > _MOST_OF_THEM:
        causes.insert(
            0,
            "The multi-cohort numbers are on another scale. That is usual, since their scale "
            "follows from the starting value and not from the catches.",
        )

    if not disagreeing(comparison, [TUNED_VPA], "mean_f").empty:
        causes.insert(
            0,
            "Tuned VPA's F disagrees in some years. That is usual, since it takes each catch as "
            "exact, and so turns the catch's errors into F.",
        )
    return causes
