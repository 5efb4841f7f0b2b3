"""Posterior draws as plain arrays."""

import numpy as np
import xarray as xr


def draws_of(variable: xr.DataArray) -> np.ndarray:
    """The draws of all chains, one chain after another, on one leading axis."""
    values = variable.transpose("chain", "draw", ...).values
    shape_of_one_draw = values.shape[2:]
    return values.reshape(-1, *shape_of_one_draw)
