"""The weights, maturity and M that a stock's files give for the years after its last catch.

They are kept as a Dataset by year and age, in which NaN is a value that was not given.
"""

import numpy as np
import xarray as xr

from .pooling import PlusGroup

_STORED = "coming_"  # begins their names, and that of their years, beside the fitted tables


def to_stored(coming: xr.Dataset) -> xr.Dataset:
    """Under names that cannot be mistaken for those of the fitted years."""
    return coming.rename({name: f"{_STORED}{name}" for name in [*coming, "year"]})


def from_stored(stored: xr.Dataset) -> xr.Dataset:
    """Those in a result's catch or a fit's constants. It is empty if they have none."""
    names = [name for name in map(str, stored) if f"{_STORED}year" in stored[name].dims]
    if not names:
        return xr.Dataset(coords={"year": np.array([], int)})
    names_before = {name: name.removeprefix(_STORED) for name in [*names, f"{_STORED}year"]}
    return stored[names].rename(names_before)


def in_year(coming: xr.Dataset | None, year: int, name: str, otherwise: np.ndarray) -> np.ndarray:
    """One quantity at each age, with `otherwise` wherever it was not given."""
    if coming is None or name not in coming or year not in coming.indexes["year"]:
        return otherwise
    given = coming[name].sel(year=year).values
    return np.where(np.isnan(given), otherwise, given)


def pooled(coming: xr.Dataset, usual_catch: np.ndarray, age: int) -> xr.Dataset:
    """With this age and all older ones averaged, by their shares of the usual catch at age."""
    catch = np.tile(usual_catch, (coming.sizes["year"], 1))
    plus_group = PlusGroup(catch, coming["age"].values >= age)
    tables = {
        name: (table.dims, plus_group.averaged(table.values)) for name, table in coming.items()
    }
    return xr.Dataset(tables, coming.sel(age=slice(None, age)).coords)
