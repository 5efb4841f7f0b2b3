"""The draws of a posterior: those that are reported, and any of them as a plain array."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

# The attribute that marks a variable which is stored only so that PyMC can predict from the draws.
LATENT = "latent"

MEDIAN_AND_95 = (0.025, 0.5, 0.975)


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


def draws_in_rows(draws: xr.Dataset, rows: np.ndarray) -> xr.Dataset:
    """The draws that `draws_of` has in these rows, as one chain."""
    chains, places = (xr.DataArray(it, dims="row") for it in np.divmod(rows, draws.sizes["draw"]))
    chosen = draws.drop_vars(["chain", "draw"], errors="ignore").isel(chain=chains, draw=places)
    return chosen.rename(row="draw").expand_dims("chain")


def quantiles(draws: np.ndarray, shares: Iterable[float]) -> np.ndarray:
    """Along the first axis, passing over NaN. A draw may be infinite, so none is interpolated."""
    ordered = np.sort(draws, axis=0)  # NaN goes last
    last_known = np.maximum((~np.isnan(draws)).sum(axis=0) - 1, 0)
    ranks = np.array([np.rint(share * last_known) for share in shares], int)
    return np.take_along_axis(ordered, ranks, axis=0)
