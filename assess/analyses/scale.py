"""What sets the absolute size of a stock: the data, a prior, or a starting value."""

import json
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import xarray as xr

from ...core import InputError
from ...core.checks import Check
from ...core.errors import listing, quietly
from ...models import Prior
from ...models.engine.trees import variable_of
from ..wording import number, percent
from .analysis import Analysis

_SCALING_PRIORS = {"fishing_mortality": "F", "recruits": "recruitment", "m": "M"}
_NOTICEABLE = 0.1
_DOMINANT = 0.4  # as for any other prior-driven quantity
_ABSOLUTE = ("recruits", "mean_recruits", "abundance", "total_abundance", "ssb", "catchability")
_RATES = ("harvest_rate", "fishing_mortality", "mean_f")


def prior_leverage(tree: xr.DataTree) -> dict[str, float]:
    """The change in log mean recruitment for each unit by which a prior moves, on its log scale.

    That is the posterior covariance of log recruitment with the slope of the log prior.
    """
    draws = tree["posterior"].to_dataset()
    size, priors = np.log(draws["mean_recruits"].values.ravel()), json.loads(tree.attrs["priors"])
    leverage = {}
    for name in (name for name in _SCALING_PRIORS if name in priors):
        prior, values = Prior(priors[name]).distribution, draws[variable_of(name, draws)].values
        up, down = (prior.scipy("logpdf", values.ravel() * np.exp(step)) for step in (1e-4, -1e-4))
        slope = np.nan_to_num((down - up) / 2e-4, posinf=0, neginf=0)
        leverage[name] = float(np.cov(size, slope)[0, 1])
    return leverage


def judge_scale(run: Analysis, tree: xr.DataTree) -> None:
    leverage = prior_leverage(tree)
    total = sum(abs(value) for name, value in leverage.items() if name != "m")
    changes = listing(
        f"{_SCALING_PRIORS[name]} would change the stock by {percent(2**value - 1)}"
        for name, value in leverage.items()
    )
    lead = (
        "The data set the absolute size of the stock"
        if total < _NOTICEABLE
        else "The data and the priors together set the absolute size of the stock"
        if total < _DOMINANT
        else "The priors, more than the data, set the absolute size of the stock"
    )
    message = f"{lead}, for a given M: doubling the prior's {changes}."
    if total >= _NOTICEABLE:
        message += " Trust trends and relative recruitment more than numbers of fish."
    run.say(message)
    run.result.checks.append(Check("absolute_scale", total, total < _NOTICEABLE, message))
    if total >= _DOMINANT:
        flags = tree["prior_driven"]
        for name in (name for name in (*_ABSOLUTE, *_RATES) if name in flags):
            flags[name] = flags[name] | True


def profile_start(run: Analysis, point: xr.Dataset, refit: Callable[..., xr.Dataset]) -> None:
    """Run the classical iteration again from ten and a hundred times its start."""
    fits = [point]
    for multiple in (10, 100):
        with quietly(), suppress(InputError):
            fits.append(refit(start=multiple * point.attrs["start"]))
    if len(fits) < 2:
        return
    starts = [fit.attrs["start"] for fit in fits]
    profile = xr.concat(
        [fit[["recruits", "relative_recruits", "mean_recruits", "ssc"]] for fit in fits],
        "start",
        combine_attrs="drop",
    )
    run.result.extras["starts"] = profile.assign_coords(start=starts)
    relative = profile["relative_recruits"].dropna("year_class").values
    third = max(relative.shape[1] // 3, 1)
    trends = relative[:, -third:].mean(axis=1) / relative[:, :third].mean(axis=1)
    steady = trends.max() < 2 * trends.min() and len(set(trends > 1)) == 1
    robust = "is robust" if steady else "depends on it too"
    run.say(
        f"its absolute scale follows from its starting value: starts of {listing(map(number, starts))} "
        f"give a mean recruitment of {listing(map(number, profile['mean_recruits'].values))}. The "
        f"{'decline' if trends[0] < 1 else 'rise'} in recruitment {robust}: the last third of the "
        f"year classes are {listing(map(percent, trends))} of the first third."
    )
