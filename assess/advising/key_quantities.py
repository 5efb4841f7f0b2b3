"""The stored reference points as a classical result and a posterior, for the first screen."""

from collections.abc import Sequence

import xarray as xr

from ...core import Result
from ..report.summary import KeyQuantity, key_quantity
from ..vocabulary import describe
from . import stored

REFERENCE_POINTS = "msy_reference_points"  # the `model` of such a posterior


def as_posterior(result: Result) -> xr.DataTree | None:
    """The stored draws, with the flags of those that rest on priors."""
    draws = stored.MSY_DRAWS.of(result)
    if draws is None:
        return None
    flags = {name: bool(variable.attrs["prior_driven"]) for name, variable in draws.items()}
    groups = {"posterior": draws.drop_attrs(), "prior_driven": xr.Dataset(flags)}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs={"model": REFERENCE_POINTS}), **groups})


def msy_keys(result: Result, tree: xr.DataTree | None, *names: str) -> list[KeyQuantity]:
    """Rows for these quantities, from `tree` and the stored point estimates."""
    kobe = stored.KOBE.of(result)
    if kobe is None:
        return []
    point = stored.MSY_POINT.of(result)
    in_last_year = f" in {kobe.attrs['last_year']}"
    labels = {name: describe(name).label + (in_last_year if name in kobe else "") for name in names}
    keys = [key_quantity(name, point, tree, label) for name, label in labels.items()]
    return against_agreed_points(keys, result)


def against_agreed_points(keys: Sequence[KeyQuantity], result: Result) -> list[KeyQuantity]:
    """The rows, without those that set the stock against a point that an agreed one replaces."""
    kobe = stored.KOBE.of(result)
    replaced = []
    if kobe is not None and kobe.attrs["is_fmsy_given"]:
        replaced += ["fmsy", "f_over_fmsy"]
    if kobe is not None and kobe.attrs["is_trigger_given"]:
        replaced += ["b_over_bmsy"]
    return [key for key in keys if key.quantity not in replaced]


def msy_units(result: Result) -> dict[str, str]:
    """The units of the reference points, as far as they are known."""
    kobe = stored.KOBE.of(result)
    if kobe is None:
        return {}
    names = kobe.attrs
    return {
        "fmsy": "per year",
        "msy": names["catch_unit"],
        names["size_at_msy"]: names["size_unit"],
    }
