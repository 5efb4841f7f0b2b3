"""What a working group hands in: the yearly summary, and N and F by year and age.

They hold the posterior's medians or, without a posterior, the leading classical estimates.
"""

import numpy as np
import pandas as pd
import xarray as xr

from ....core import Result
from ....core.draws import MEDIAN_AND_95, draws_of, quantiles
from ....core.fitted_stock import best_first, size_of
from ...verdicts.long_tables import doubt_about, doubt_about_element, prior_driven
from ...verdicts.stock_totals import total_biomass
from .catches import catch_by_fleet, last_year_of_catch, yearly_catch

_PARTS_OF_A_CATCH = ("landings", "discards")


def summary_table(result: Result) -> pd.DataFrame:
    """A row for each year. A quantity that these data cannot give has no columns."""
    data = result.inputs["catch"]
    fit = _leading_fit(result)
    size = size_of(fit)

    parts = [
        _with_limits("recruits", fit.isel(age=0), "abundance"),
        _with_limits(size, fit, size),
    ]
    if "stock_weight" in data:
        biomass = total_biomass(fit["abundance"], data["stock_weight"])
        parts.append(_with_limits("biomass", biomass.to_dataset(name="biomass"), "biomass"))

    parts.append(yearly_catch(data).to_series().rename("catch"))
    for fleet, catch in catch_by_fleet(data).items():
        name = fleet if fleet in _PARTS_OF_A_CATCH else f"catch_{fleet}"
        parts.append(catch.to_series().rename(name))

    mean_f = _with_limits("mean_f", fit, "mean_f")
    parts.append(mean_f.loc[: last_year_of_catch(data)])

    table = pd.concat(parts, axis=1).sort_index()
    last_known = table.dropna(how="all").index[-1]
    table = table.loc[:last_known].assign(flag=_flags(result, size))
    return table.reset_index(names="year")


def abundance_table(result: Result) -> pd.DataFrame:
    """The numbers at the start of each year, with years down and ages across."""
    return _by_year_and_age(result, "abundance")


def fishing_mortality_table(result: Result) -> pd.DataFrame:
    """F in the same layout, for the years up to the last catch."""
    table = _by_year_and_age(result, "fishing_mortality")
    return table[table["year"] <= last_year_of_catch(result.inputs["catch"])]


def _leading_fit(result: Result) -> xr.Dataset:
    if result.posteriors:
        return result.posteriors[0]["posterior"].to_dataset()
    return best_first(result.classical)[0]


def _with_limits(column: str, fit: xr.Dataset, quantity: str) -> pd.DataFrame:
    """A quantity by year, and its 95% limits. Those are blank if a classical method has none."""
    values = fit[quantity]
    if "draw" in values.dims:
        lower, estimate, upper = quantiles(draws_of(values), MEDIAN_AND_95)
    else:
        estimate = values.values
        lower = fit.get(f"{quantity}_lower", np.nan)
        upper = fit.get(f"{quantity}_upper", np.nan)

    columns = {column: estimate, f"{column}_lower": lower, f"{column}_upper": upper}
    return pd.DataFrame(columns, index=values["year"].values)


def _flags(result: Result, size: str) -> pd.Series:
    """Any doubt about each year's stock, as `estimates.csv` has it."""
    if not result.posteriors:
        return _leading_fit(result)[f"{size}_flag"].to_series()

    tree = result.posteriors[0]
    of_whole = doubt_about(tree)
    flags = [doubt_about_element(of_whole, is_driven) for is_driven in prior_driven(tree, size)]
    return pd.Series(flags, index=tree["posterior"]["year"].values)


def _by_year_and_age(result: Result, quantity: str) -> pd.DataFrame:
    values = _leading_fit(result)[quantity].transpose(..., "year", "age")
    if "draw" in values.dims:
        (estimates,) = quantiles(draws_of(values), [0.5])
    else:
        estimates = values.values

    headers = [f"age_{age}" for age in values["age"].values]
    if result.inputs["catch"].attrs["plus_group"]:
        headers[-1] += "+"
    table = pd.DataFrame(estimates, values["year"].values, headers)
    return table.reset_index(names="year")
