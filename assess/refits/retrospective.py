"""The retrospective: how the latest estimates have been revised as years were added."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
import xarray as xr

from ...core import InputError
from ...core.checks import Check
from ...core.errors import listing
from ...core.result import Extra
from ...core.spelling import option
from ...models import Population, SurplusProduction
from ...models.cohorts.refits import CohortPeels
from ...models.production.refits import ProductionPeels
from ...models.refits import Peels, summarised
from ..analysis.run import Analysis
from ..vocabulary import describe
from . import hindcast
from .running import run_refits

RETROSPECTIVE = Extra("retrospective")

ModelOfYears = Population | SurplusProduction

_LARGEST_RHO = 0.2  # a common rule of thumb for long-lived fish


def mohns_rho(full: xr.DataArray, peels: Sequence[xr.DataArray]) -> float:
    """Mohn's rho: how far the last year's estimate has tended to be from its later revision.

    Parameters
    ----------
    full : DataArray
        A quantity by `year`, from the fit to all the data.
    peels : list of DataArray
        The same quantity from each fit that left out some of the last years.

    Returns
    -------
    float
        The mean of (peel − full) / full, in the last year of each peel. Above zero, the latest
        estimate has tended to be too high.

    Examples
    --------
    >>> import xarray as xr
    >>> from yearclass import assess
    >>> full = xr.DataArray([110, 100, 90], {"year": [2020, 2021, 2022]})
    >>> peels = [
    ...     xr.DataArray([112, 120], {"year": [2020, 2021]}),
    ...     xr.DataArray([99], {"year": [2020]}),
    ... ]
    >>> round(assess.mohns_rho(full, peels), 2)
    0.05
    """
    ends = [peel.dropna("year").isel(year=-1) for peel in peels]
    return float(np.mean([end / full.sel(year=end["year"]) - 1 for end in ends]))


def held(draws: xr.DataArray, earlier: xr.Dataset) -> float:
    """The share of today's draws that are within an earlier fit's interval for its last year."""
    lower = earlier[f"{draws.name}_lower"].dropna("year").isel(year=-1)
    upper = earlier[f"{draws.name}_upper"].sel(year=lower["year"])
    today = draws.sel(year=lower["year"])
    return float(((today >= lower) & (today <= upper)).mean())


def retrospective(
    model: ModelOfYears,
    posterior: xr.DataTree,
    *,
    peels: int = 5,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Fit a model again without its last year, its last two years, and so on.

    In catch at age, the catch and each survey lose their own last years, so a survey that runs a
    year past the catch still does so in every peel. A production model loses the last years that
    have any index. The fits are short, so their limits are rough.

    Parameters
    ----------
    model : MultiCohort, StateSpace, any other Population, or SurplusProduction
        The model of all the data.
    posterior : DataTree
        What its `fit` returned. The other fits use the same seed.
    peels : int, default 5
        The most years to leave out. At least four must remain, or five for a production model.
    executor : concurrent.futures.Executor, optional
        Where to run the fits. By default, on this machine.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.

    Returns
    -------
    Dataset
        The posterior medians of `ssb` (or else `total_abundance`), `mean_f` and `recruits`, by
        `peel` and `year`, where peel 0 is the full fit. A production model has `b_over_bmsy`,
        `f_over_fmsy` and `biomass` instead. Each has its 95% limits as `NAME_lower` and
        `NAME_upper`, and its Mohn's rho as `NAME_rho`. `NAME_held` [peel] is the share of the full
        fit's draws for the peel's last year that lie within the peel's interval.
        `reliable` says whether each peel's medians had 100 effective draws, an R-hat of at most
        1.05 and no divergence.

        With surveys, `mase` [survey] is the hindcast skill: the mean absolute error of each peel's
        prediction of the first log values that it lost, over that of taking each to be as the one
        before. Below 1, the model predicts better than that. `index_observed`, `index_predicted`
        and `index_before` [peel, series] are what it is worked out from. Only values after the
        peel's last catch are scored.

    Examples
    --------
    >>> from yearclass import assess, core, models
    >>> model = models.MultiCohort(core.datasets.yellowfin().until(1961), m=0.4)
    >>> peeled = assess.retrospective(model, model.fit(seed=1), peels=1)
    >>> int(peeled["mean_f"].sel(peel=1).dropna("year")["year"][-1])
    1960
    """
    _require_possible(model, peels)
    peeling = _peels_of(model)
    refit = partial(peeling.fit, seed=int(posterior.attrs["seed"]))
    tasks = {f"Peel {peel} of the retrospective": peel for peel in range(1, peels + 1)}
    refits = run_refits(refit, tasks, executor, progress)

    draws = peeling.draws(posterior)
    fits = {0: summarised(draws).assign(reliable=bool(posterior.attrs["reliable"]))}
    fits |= {peel: fit.drop_dims("predicted", errors="ignore") for peel, fit in refits.items()}
    result = xr.concat(list(fits.values()), "peel", join="outer").assign_coords(peel=list(fits))
    full, *peeled = fits.values()
    for name in map(str, draws.data_vars):
        rho = mohns_rho(full[name], [fit[name] for fit in peeled]) if peeled else np.nan
        result[f"{name}_rho"] = rho
        result[f"{name}_held"] = ("peel", [np.nan, *(held(draws[name], it) for it in peeled)])
    return result.merge(hindcast.skill(peeling.predictions(refits)), join="outer")


def peels_to_run(model: ModelOfYears, asked: int | None) -> int:
    """The number that was asked for, if the data allow it, or else the usual number."""
    if asked is None:
        peeling = _peels_of(model)
        return min(peeling.usual, peeling.most // 2)
    if asked:
        _require_possible(model, asked)
    return asked


def add_retrospective(
    run: Analysis,
    model: ModelOfYears,
    tree: xr.DataTree,
    peels: int,
    executor: Executor | None,
) -> None:
    """Run the retrospective of an analysis, and check its Mohn's rho."""
    run.announce("Refitting without the last years, for the retrospective")
    progress = None if run.progress else False
    peeled = retrospective(model, tree, peels=peels, executor=executor, progress=progress)
    RETROSPECTIVE.store(run.result, peeled)
    run.result.checks.append(_check_of_rho(peeled))
    run.result.checks += hindcast.checks(peeled)

    failed = peels - int(peeled["reliable"][1:].sum())
    if failed:
        run.caution("peels_reliable", f"{failed} of the retrospective's fits failed.", failed)


def quantities_in(peeled: xr.Dataset) -> list[str]:
    """Those that a retrospective follows, with the stock's size first."""
    return [str(name) for name in peeled.data_vars if f"{name}_rho" in peeled]


def _check_of_rho(peeled: xr.Dataset) -> Check:
    rhos = {describe(it).label: float(peeled[f"{it}_rho"]) for it in quantities_in(peeled)}
    parts = [f"{rho:z.2f} for {label}" for label, rho in rhos.items()]
    message = f"Over {peeled.sizes['peel'] - 1} peels, Mohn's rho is {listing(parts)}."

    size = quantities_in(peeled)[0]
    message += (
        f" Their last 95% intervals for {describe(size).label} hold "
        f"{float(peeled[f'{size}_held'].mean()):.0%} of what all the data now say."
    )

    rho = next(iter(rhos.values()))
    if abs(rho) > _LARGEST_RHO:
        message += f" The latest stock size has tended to be too {'high' if rho > 0 else 'low'}."
    return Check("mohns_rho", rho, abs(rho) <= _LARGEST_RHO, message)


def _peels_of(model: ModelOfYears) -> Peels:
    return ProductionPeels(model) if isinstance(model, SurplusProduction) else CohortPeels(model)


def _require_possible(model: ModelOfYears, peels: int) -> None:
    most = _peels_of(model).most
    if not 1 <= peels <= most:
        years = len(model.data.years)
        raise InputError(
            f"{years} years allow 1 to {most} peels, and not {option('peels', peels)}."
        )
