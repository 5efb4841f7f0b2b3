"""The draws of a posterior: those that are reported, and any of them as a plain array."""

import numpy as np
import xarray as xr

# The attribute that marks a variable which is stored only so that PyMC can predict from the draws.
LATENT = "latent"


def reported_draws(tree: xr.DataTree) -> xr.Dataset:
    """A fit's posterior, without its latent variables or the dimensions that only they have."""
    posterior = tree["posterior"].to_dataset()
    return posterior[[name for name in posterior if not posterior[name].attrs.get(LATENT)]]


def draws_of(variable: xr.DataArray) -> np.ndarray:
    """The draws of all chains, one chain after another, on one leading axis."""
    values = variable.transpose("chain", "draw", ...).values
    shape_of_one_draw = values.shape[2:]
    return values.reshape(-1, *shape_of_one_draw)


def evenly_thinned(draws: xr.Dataset, count: int) -> xr.Dataset:
    """So many evenly spaced draws of each chain, numbered afresh."""
    rows = np.linspace(0, draws.sizes["draw"] - 1, count).round().astype(int)
    return draws.isel(draw=rows).assign_coords(draw=np.arange(count))
