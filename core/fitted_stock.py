"""The stock in the result of a cohorts analysis: its size, its units and its best estimate."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from .constants import RECENT_YEARS
from .quantities import describe
from .units import biomass_unit

# The units of a catch whose files give none.
AS_THE_CATCH = "the catch's unit"
AS_THE_FILES = "numbers × weight"
_IN_NUMBERS = ("recruits", "mean_recruits", "abundance", "total_abundance")
_OF_BIOLOGY = (("year", "age"), ("coming_year", "age"))
_LATE = 0.5  # of the year

TUNED_VPA = "tuned_vpa"


def size_of(quantities: xr.Dataset | xr.DataTree) -> str:
    """The quantity that measures the stock."""
    return "ssb" if "ssb" in quantities else "total_abundance"


def size_label(tree: xr.DataTree) -> str:
    """Such as 'spawning biomass (tonnes)', as far as the files gave their units."""
    size = size_of(tree["posterior"])
    unit = weight_unit(tree) if size == "ssb" else tree["constant_data"].attrs.get("catch_unit")
    label = describe(size).label
    return f"{label} ({unit})" if unit else label


def units_of(attrs: Mapping[str, str]) -> dict[str, str]:
    """The unit of each quantity in fish or in weight, given the attributes of the catch."""
    numbers = attrs.get("catch_unit", "")
    units = dict.fromkeys(_IN_NUMBERS, numbers or AS_THE_CATCH)
    units["ssb"] = biomass_unit(numbers, attrs.get("weight_unit", "")) or AS_THE_FILES
    return units


def size_and_unit(tree: xr.DataTree) -> xr.Dataset:
    """The draws of the stock's size by year, with their unit as an attribute."""
    name = size_of(tree["posterior"])
    draws = tree["posterior"].to_dataset()[[name]].reset_coords(drop=True)
    return draws.drop_attrs().assign_attrs(unit=units_of(tree["constant_data"].attrs)[name])


def weight_unit(tree: xr.DataTree) -> str:
    """The unit of a number of fish times their weight, or '' if it is not known."""
    units = tree["constant_data"].attrs
    return biomass_unit(units.get("catch_unit", ""), units.get("weight_unit", ""))


def years_with_catch(catch: xr.DataArray) -> np.ndarray:
    return catch["year"].values[(catch > 0).any("age").values]


def is_late_spawner(biology: xr.Dataset) -> bool:
    """Whether most of the year's M, or F, comes before spawning in a stock's last year."""
    shares = [biology[it] for it in ("f_before_spawning", "m_before_spawning") if it in biology]
    return any(float(share.isel(year=-1).max()) >= _LATE for share in shares)


def years_to_recruit(biology: xr.Dataset) -> int:
    """The years from spawning until fish are counted at the youngest age.

    Fish of age 0 are of the year before if spawning is late, as in autumn herring, or if some are
    already mature. Those of a spring spawner are by custom counted in the year of their birth.
    """
    are_mature = bool(biology["maturity"].isel(age=0).any())
    return max(int(biology["age"][0]), int(are_mature or is_late_spawner(biology)))


def as_one_draw(
    point: xr.Dataset, catch: xr.Dataset, last_years: int = RECENT_YEARS
) -> xr.DataTree | None:
    """A classical result, laid out as a posterior so that it can be projected.

    It is None if the method leaves out too much of the last years.
    """
    catch = catch.sel(year=slice(None, years_with_catch(catch["catch"])[-1]))
    needed = ["abundance", "fishing_mortality", "mean_f", size_of(point)]
    estimates = point[needed].reset_coords(drop=True).reindex(year=catch["year"], age=catch["age"])
    recent = estimates.isel(year=slice(-last_years, None))
    if not all(((it >= 0) & np.isfinite(it)).all() for it in recent.data_vars.values()):
        return None

    return as_a_fit(estimates.expand_dims("draw"), catch, point.attrs.get("equation", "pope"))


def as_a_fit(estimates: xr.Dataset, catch: xr.Dataset, equation: str) -> xr.DataTree:
    """Point estimates, each on the dimension `draw`, with the data that they were made from."""
    biology = catch[[name for name in catch if catch[name].dims in _OF_BIOLOGY]]
    groups = {
        "posterior": estimates.expand_dims("chain"),
        "constant_data": biology.assign_attrs(equation=equation),
        "observed_data": catch[["catch"]],
    }
    return xr.DataTree.from_dict(groups)


def best_first(points: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """The classical results, led by a sound tuned VPA, which alone has used the indices."""
    return sorted(points, key=lambda point: not _is_sound_tuning(point))


def _is_sound_tuning(point: xr.Dataset) -> bool:
    return point.attrs["method"] == TUNED_VPA and not point.attrs["degenerate"]
