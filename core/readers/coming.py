"""Biology for the coming years of a stock that has already been assessed."""

import os
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from .. import coming_biology
from ..cohorts import BiologyField
from ..errors import InputError
from ..fitted_stock import years_with_catch
from .biology import read_by_age
from .grid import Grid, as_coming, in_one_unit
from .stock_additions import ROLE_OF_FIELD, WEIGHT_FIELDS, ByAge

_YEARS_OF_ADVICE = 3  # the intermediate year, that of the advice, and the one after


def with_coming(
    stored: xr.Dataset, catch: xr.Dataset, biology: Mapping[BiologyField, ByAge]
) -> xr.Dataset:
    """A result's `catch`, or its fit's constants, with this biology in place of any that it has."""
    tables = {str(name): it for name, it in coming_biology.from_stored(stored).items()}
    for field, given in biology.items():
        tables[field] = _later_years(catch, field, given)
    coming = as_coming(tables)
    assert coming is not None
    return stored.drop_dims("coming_year", errors="ignore").merge(coming_biology.to_stored(coming))


def _later_years(catch: xr.Dataset, field: BiologyField, given: ByAge) -> xr.DataArray:
    ages = catch["age"].values
    last_year = int(years_with_catch(catch["catch"])[-1])
    years = last_year + 1 + np.arange(_YEARS_OF_ADVICE)
    words = field.replace("_", " ")

    if isinstance(given, str | os.PathLike | pd.DataFrame):
        grid = read_by_age(given, {}, ROLE_OF_FIELD[field])
    elif np.size(given) in (1, len(ages)):
        grid = Grid(f"the coming {words}", years[:0], ages, np.resize(given, (1, len(ages))))
    else:
        raise InputError(
            f"The coming {words} needs one value, or one for each of {len(ages)} ages."
        )
    if not len(grid.years):
        grid = Grid(grid.name, years, ages, grid.at(years, ages), unit=grid.unit)

    if field in WEIGHT_FIELDS:
        fitted = catch[field if field in catch else "stock_weight"]
        unit = catch.attrs["weight_unit"]
        past = Grid("the assessment", catch["year"].values, ages, fitted.values, unit=unit)
        grid = in_one_unit({"past": past, "coming": grid})["coming"]
    later = grid.after(last_year, ages)
    if later.isnull().all():
        raise InputError(f"{grid.name} has no values for the years after {last_year}.")
    if field == "maturity" and (later > 1).any():
        raise InputError(f"{grid.name} has a maturity of {float(later.max()):g}, which is above 1.")
    return later
