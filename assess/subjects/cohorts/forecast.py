"""The forecast that follows an analysis of catch at age."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .... import models
from ....core.constants import RECENT_YEARS
from ....core.errors import listing
from ...analysis.extras import Extra
from ...analysis.run import Analysis
from ...report.wording import chance, number, spread
from .stock import last_caught, size_label, size_of, weight_unit

FORECAST = Extra("forecast")  # from `models.forecast`

_YEARS_AHEAD = 3
_WORTH_A_WARNING = 0.01  # the chance that the stock cannot supply the catch


def add_forecast(
    run: Analysis,
    tree: xr.DataTree,
    f: Sequence[float] | None,
    catch: Sequence[float] | None,
    limit: float | None,
) -> None:
    """Project the posterior at these F or these catches; with neither, at the recent F."""
    if f is None and catch is None:
        f = np.full(_YEARS_AHEAD, _recent_f(tree)).tolist()
    forecast = models.forecast(tree, f=f, catch=catch, limit=limit, seed=run.seed)
    FORECAST.store(run.result, forecast)

    if catch is None:
        plan = f"F of {_distinct(f)}"
    else:
        plan = f"a catch of {_distinct(catch)} ({_catch_unit(tree, forecast)})"
    run.say(_outcome(tree, forecast, plan, limit))

    if catch is not None:
        shortfall = float(forecast["catch_not_met"].max())
        if shortfall > _WORTH_A_WARNING:
            message = "The chance that the stock cannot supply the forecast's catch is"
            run.caution("forecast_catch_met", f"{message} {chance(shortfall)}.", shortfall)


def _recent_f(tree: xr.DataTree) -> float:
    with_catch = tree["posterior"]["mean_f"].sel(year=slice(None, last_caught(tree)))
    return float(with_catch[..., -RECENT_YEARS:].mean("year").median())


def _distinct(values: Sequence[float] | None) -> str:
    return listing(map(number, dict.fromkeys(np.ravel(np.array(values)))))


def _catch_unit(tree: xr.DataTree, forecast: xr.Dataset) -> str:
    if forecast.attrs["catch_in"] == "numbers":
        return "in numbers of fish, as in the catch at age"
    unit = weight_unit(tree) or "weight"
    if forecast.attrs["catch_in"] == "stock_weight":
        return f"in {unit}, by the stock's weights since there are none for the catch"
    return f"in {unit}"


def _outcome(tree: xr.DataTree, forecast: xr.Dataset, plan: str, limit: float | None) -> str:
    last = forecast.isel(year=-1)
    year = int(last["year"])
    size_left = last[f"{size_of(forecast)}_after"]

    sentence = f"with {plan} up to {year}, {size_label(tree)} in {year + 1} would be "
    sentence += spread(size_left)
    if limit is not None:
        risk = chance(last["probability_below"])
        sentence += f", and the chance that it is under {number(limit)} is {risk}"
    return f"{sentence}."
