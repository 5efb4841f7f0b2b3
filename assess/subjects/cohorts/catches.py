"""The catch of each year as it was recorded, whole and by fleet, from a result's stored input."""

import xarray as xr

from ....core.fitted_stock import units_of

_WEIGHTS = ("catch_weight", "stock_weight")  # the first that is known, as in the forecast


def catch_unit(data: xr.Dataset) -> str:
    """A catch is in weight if there are any weights, and otherwise in numbers."""
    units = units_of(data.attrs)
    is_weighed = any(name in data for name in _WEIGHTS)
    return units["ssb"] if is_weighed else units["abundance"]


def yearly_catch(data: xr.Dataset) -> xr.DataArray:
    """The catch by year. It is NaN where that of an age or of a fleet is not known."""
    total = _summed_over_ages(_numbers(data), _weight_of_a_fish(data))
    if "unrecorded" in data:
        return total.where((data["unrecorded"] == 0).all("fleet"))
    return total


def catch_by_fleet(data: xr.Dataset) -> dict[str, xr.DataArray]:
    """Each fleet's catch by year, with NaN where it was not recorded. Empty without fleets."""
    if "fleet_share" not in data:
        return {}

    weight = _weight_of_a_fish(data)
    if "fleet_weight" in data:
        weight = data["fleet_weight"].fillna(weight)
    totals = _summed_over_ages(_numbers(data) * data["fleet_share"], weight)
    if "unrecorded" in data:
        totals = totals.where(data["unrecorded"] == 0)
    return {str(name): totals.sel(fleet=name, drop=True) for name in data["fleet"].values}


def last_year_of_catch(data: xr.Dataset) -> int:
    """Any later year has only a survey, which says nothing of that year's F."""
    return int(_numbers(data).dropna("year", how="all")["year"][-1])


def _numbers(data: xr.Dataset) -> xr.DataArray:
    """The catch at age, without any ages that only a survey sees."""
    catch = data["catch"]
    return catch.sel(age=(catch > 0).any("year"))


def _weight_of_a_fish(data: xr.Dataset) -> xr.DataArray:
    for name in _WEIGHTS:
        if name in data:
            return data[name]
    return xr.ones_like(data["catch"])


def _summed_over_ages(numbers: xr.DataArray, weight: xr.DataArray) -> xr.DataArray:
    amounts = (numbers * weight).where(numbers != 0, 0)  # where none was caught, none was weighed
    return amounts.sum("age", skipna=False)
