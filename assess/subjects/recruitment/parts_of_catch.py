"""How the weight of the catch divides into landings and discards, and among fleets."""

import numpy as np
import xarray as xr

_LANDINGS = "landings"
_DISCARDS = "discards"  # the name of a fleet's own begins with the fleet's


def parts_of_catch(recent: xr.Dataset) -> dict[str, np.ndarray]:
    """Each part's share at each age in these years of a stock's data, by its column's name."""
    if "fleet_share" not in recent:
        return {}
    of_parts = recent["fleet_share"]
    if "fleet_weight" in recent:
        whole = recent["catch_weight" if "catch_weight" in recent else "stock_weight"]
        of_parts = of_parts * recent["fleet_weight"].fillna(whole)

    shares = (of_parts / of_parts.sum("fleet")).mean("year")
    if shares.isnull().all():  # only the total is known in these years
        return {}
    shares = shares.fillna(shares.mean("age"))  # at an age that is never caught

    names = shares["fleet"].values.tolist()
    parts = {}
    if discarded := [name for name in names if name.endswith(_DISCARDS)]:
        discards = shares.sel(fleet=discarded).sum("fleet").values
        parts = {_LANDINGS: 1 - discards, _DISCARDS: discards}
    for name in names:
        if name not in (_LANDINGS, _DISCARDS):
            column = f"{_LANDINGS if discarded else 'catch'}_{name}"
            if name in discarded:
                column = f"{_DISCARDS}_{name.removesuffix(_DISCARDS).strip()}"
            parts[column] = shares.sel(fleet=name).values
    return parts
