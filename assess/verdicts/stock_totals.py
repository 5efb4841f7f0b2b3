"""Totals over the ages of a stock, which other assessments publish and a fit does not store."""

import xarray as xr


def total_biomass(abundance: xr.DataArray, stock_weight: xr.DataArray) -> xr.DataArray:
    """The weight of all the fish at the start of each year."""
    return (abundance * stock_weight).sum("age", skipna=False)


def mean_f_over(fishing_mortality: xr.DataArray, ages: range) -> xr.DataArray:
    """The plain mean of F at these ages, each of which the fit must have."""
    return fishing_mortality.sel(age=list(ages)).mean("age", skipna=False)


def ages_of_mean_f(tree: xr.DataTree) -> range:
    """Those over which a fit of catch at age took its own mean F."""
    fished = tree["constant_data"]["fished"]
    ages = fished["age"][fished].values
    return range(ages[0], ages[-1] + 1)
