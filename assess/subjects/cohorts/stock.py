"""Reads the size of the stock, its units and its years of catch out of a fit."""

import numpy as np
import xarray as xr

from ....core.units import biomass_unit
from ...vocabulary import describe


def size_of(quantities: xr.Dataset | xr.DataTree) -> str:
    """The quantity that measures the stock."""
    return "ssb" if "ssb" in quantities else "total_abundance"


def size_label(tree: xr.DataTree) -> str:
    """Such as 'spawning biomass (tonnes)', as far as the files gave their units."""
    size = size_of(tree["posterior"])
    unit = weight_unit(tree) if size == "ssb" else tree["constant_data"].attrs.get("catch_unit")
    label = describe(size).label
    return f"{label} ({unit})" if unit else label


def weight_unit(tree: xr.DataTree) -> str:
    """The unit of a number of fish times their weight, or '' if it is not known."""
    units = tree["constant_data"].attrs
    return biomass_unit(units.get("catch_unit", ""), units.get("weight_unit", ""))


def years_with_catch(catch: xr.DataArray) -> np.ndarray:
    return catch["year"].values[(catch > 0).any("age").values]


def last_caught(tree: xr.DataTree) -> int:
    """The last year with a catch. A survey may run a year past it."""
    return int(years_with_catch(tree["observed_data"]["catch"])[-1])
