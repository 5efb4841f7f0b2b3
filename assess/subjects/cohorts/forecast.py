"""The forecast that follows an analysis of catch at age."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from .... import models
from ....core import InputError
from ....core.constants import RECENT_YEARS
from ....core.errors import listing
from ....core.fitted_stock import as_one_draw, size_label, size_of, weight_unit
from ....core.result import Extra
from ....core.spelling import option
from ....models.cohorts.forecast import projected
from ....models.cohorts.future_recruits import Typical
from ....models.cohorts.projection import Assumed, Projection, last_caught
from ...analysis.run import Analysis
from ...vocabulary import title_of
from ...wording import chance, number, spread

FORECAST = Extra("forecast")  # as from `models.forecast`; a classical one has a single draw

_YEARS_AHEAD = 3
_WORTH_A_WARNING = 0.01  # the chance that the stock cannot supply the catch


class Plan(NamedTuple):
    """The F or the catch of each coming year; with neither, the recent F."""

    f: Sequence[float] | None
    catch: Sequence[float] | None
    limit: float | None

    @property
    def asked_for(self) -> list[str]:
        """The options that were given."""
        values = {"forecast_f": self.f, "forecast_catch": self.catch, "limit": self.limit}
        return [name for name, value in values.items() if value is not None]

    def for_stock(self, tree: xr.DataTree) -> "Plan":
        if self.f is None and self.catch is None:
            return self._replace(f=[_recent_f(tree)] * _YEARS_AHEAD)
        return self


def add_forecast(run: Analysis, tree: xr.DataTree, plan: Plan) -> None:
    """Project the posterior."""
    plan = plan.for_stock(tree)
    forecast = models.forecast(tree, f=plan.f, catch=plan.catch, limit=plan.limit, seed=run.seed)
    FORECAST.store(run.result, forecast)
    run.say(_outcome(tree, forecast, plan))

    if plan.catch is not None:
        shortfall = float(forecast["catch_not_met"].max())
        if shortfall > _WORTH_A_WARNING:
            message = "The chance that the stock cannot supply the forecast's catch is"
            run.caution("forecast_catch_met", f"{message} {chance(shortfall)}.", shortfall)


def add_classical_forecast(run: Analysis, point: xr.Dataset, plan: Plan) -> None:
    """Project a classical stock, as a single draw with typical recruits."""
    method = point.attrs["method"]
    tree = as_one_draw(point, run.result.inputs["catch"])
    if tree is None:
        raise InputError(
            f"{option(plan.asked_for[0])} needs the numbers and F at every age of the last years, "
            f"which the {title_of(method)} method does not give here. See {option('methods')}."
        )

    plan = plan.for_stock(tree)
    recruits = Typical.of(point["recruits"].values)
    stock = Projection(tree, np.random.default_rng(0), Assumed(recruits))
    forecast = projected(stock, 1, *plan)
    chances = ["probability_below", "catch_not_met"]
    stored = forecast.drop_vars(chances, errors="ignore").assign_attrs(method=method)
    FORECAST.store(run.result, stored)
    run.say(
        f"{_outcome(tree, stored, plan)} That is by the {title_of(method)} method, with "
        f"{number(recruits.number)} recruits a year, which is their geometric mean."
    )

    if plan.catch is not None and forecast["catch_not_met"].any():
        years = listing(forecast["year"].values[forecast["catch_not_met"].values > 0])
        run.caution("forecast_catch_met", f"The stock cannot supply the catch of {years}.")


def size_in_words(size: xr.DataArray, unit: str = "") -> str:
    """One year's size in a forecast: with its interval, unless it is a point estimate."""
    if size.size == 1:
        return f"{number(size.item())} {unit}".strip()
    return spread(size, unit=unit)


def against_limit(last: xr.Dataset, size: xr.DataArray) -> str:
    """The end of a sentence on the size that a forecast's last year leaves."""
    if "limit" not in last.attrs:
        return ""
    limit = number(last.attrs["limit"])
    if "probability_below" in last:
        below = size < last.attrs["limit"]
        return f", and the chance that it is under {limit} is {chance(below.mean())}"
    side = "under" if size.item() < last.attrs["limit"] else "not under"
    return f", which is {side} the limit of {limit}"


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


def _outcome(tree: xr.DataTree, forecast: xr.Dataset, plan: Plan) -> str:
    if plan.catch is None:
        fishing = f"F of {_distinct(plan.f)}"
    else:
        fishing = f"a catch of {_distinct(plan.catch)} ({_catch_unit(tree, forecast)})"

    last = forecast.isel(year=-1)
    year = int(last["year"])
    left = last[f"{size_of(forecast)}_after"]
    return (
        f"with {fishing} up to {year}, {size_label(tree)} in {year + 1} would be "
        f"{size_in_words(left)}{against_limit(last, left)}."
    )
