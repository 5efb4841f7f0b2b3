"""Posterior draws as plain arrays."""

import numpy as np
import xarray as xr


def draws_of(variable: xr.DataArray) -> np.ndarray:
    """The draws of all chains on one leading axis."""
    values = variable.transpose("chain", "draw", ...).values
    return values.reshape(-1, *values.shape[2:])
