"""The retrospective: how the latest estimates have been revised as years were added."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..core import InputError
from ..core.errors import warn
from ..models import MultiCohort
from .studies.batch import run_many
from .tables import size_of

_FEWEST_YEARS = 4


def mohns_rho(full: xr.DataArray, peels: Sequence[xr.DataArray]) -> float:
    """The mean of (peel − full) / full, in the last `year` of each peel."""
    ends = [peel.dropna("year").isel(year=-1) for peel in peels]
    return float(np.mean([end / full.sel(year=end["year"]) - 1 for end in ends]))


def retrospective(
    model: MultiCohort,
    posterior: xr.DataTree,
    *,
    peels: int = 5,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Refit `model` without its last 1 to `peels` years. Peel 0 is `posterior`, the full fit.

    The result has the medians of stock size, mean F and recruits, with Mohn's rho as `NAME_rho`.
    """
    years = model.data.years
    if not 1 <= peels <= most_peels(model):
        raise InputError(f"{len(years)} years allow 1 to {most_peels(model)} peels, not {peels}.")
    refit = partial(_refit, model, int(posterior.attrs["seed"]))
    tasks = {str(peel): int(years[-1]) - peel for peel in range(1, peels + 1)}
    fits = {0: _medians(posterior)}
    for peel, (fit, error) in run_many(refit, tasks, executor=executor, progress=progress).items():
        if error:
            warn(f"Peel {peel} of the retrospective could not be fitted. {error}")
        else:
            fits[int(peel)] = fit
    result = xr.concat(list(fits.values()), "peel", join="outer").assign_coords(peel=list(fits))
    for name in [name for name in fits[0] if name != "reliable"]:
        full, *earlier = (fit[name] for fit in fits.values())
        result[f"{name}_rho"] = mohns_rho(full, earlier) if earlier else np.nan
    return result


def most_peels(model: MultiCohort) -> int:
    return max(len(model.data.years) - _FEWEST_YEARS, 0)


def _refit(model: MultiCohort, seed: int, last_year: int) -> xr.Dataset:
    return _medians(model.until(last_year).fit(seed, progress=False))


def _medians(tree: xr.DataTree) -> xr.Dataset:
    draws: Any = tree["posterior"].to_dataset()
    series = draws[[size_of(draws), "mean_f"]]
    series["recruits"] = draws["abundance"].isel(age=0, drop=True)
    return series.median(("chain", "draw")).assign(reliable=bool(tree.attrs["reliable"]))
