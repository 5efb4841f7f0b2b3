"""What sets the absolute size of a stock: the data, a prior, or a starting value."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import xarray as xr

from ...core import InputError
from ...core.checks import Check
from ...core.errors import listing, quietly
from ...models.engine.trees import priors_of, variable_of
from ..wording import number, percent
from .analysis import Analysis

_SCALING_PRIORS = {"fishing_mortality": "F", "recruits": "recruitment"}
_NOTICEABLE = 0.1
_DOMINANT = 0.4  # as for any other prior-driven quantity
_ABSOLUTE = ("recruits", "mean_recruits", "abundance", "total_abundance", "ssb", "catchability")
_RATES = ("harvest_rate", "fishing_mortality", "mean_f")


def prior_leverage(tree: xr.DataTree) -> dict[str, float]:
    """The change in log mean recruitment for each unit by which a prior moves, on its log scale.

    That is the posterior covariance of log recruitment with the slope of the log prior.
    """
    draws = tree["posterior"].to_dataset()
    size, priors = np.log(draws["mean_recruits"].values.ravel()), priors_of(tree)
    leverage = {}
    for name in _SCALING_PRIORS:
        prior, values = priors[name].distribution, draws[variable_of(name, draws)].values
        up, down = (prior.scipy("logpdf", values.ravel() * np.exp(step)) for step in (1e-4, -1e-4))
        slope = np.nan_to_num((down - up) / 2e-4, posinf=0, neginf=0)
        leverage[name] = float(np.cov(size, slope)[0, 1])
    return leverage


def judge_scale(run: Analysis, tree: xr.DataTree) -> None:
    leverage = prior_leverage(tree)
    total = sum(map(abs, leverage.values()))
    lead = (
        "The data, and not the priors, set the absolute size of the stock"
        if total < _NOTICEABLE
        else "The data and the priors together set the absolute size of the stock"
        if total < _DOMINANT
        else "The priors, more than the data, set the absolute size of the stock"
    )
    changes = [f"{percent(2**value - 1)} for {_SCALING_PRIORS[n]}" for n, value in leverage.items()]
    message = (
        f"{lead}: doubling a prior's median would change it by {listing(changes)}. It also rests "
        f"on M: were M 30% higher, the same catches would need {percent(_need_for_m(tree, 1.3))} "
        "more recruits."
    )
    if "index" not in tree["observed_data"]:
        message += (
            " With no survey, trust trends and relative recruitment more than numbers of fish."
        )
    run.say(message)
    run.result.checks.append(Check("absolute_scale", total, total < _NOTICEABLE, message))
    if total >= _DOMINANT:
        flags = tree["prior_driven"]
        for name in (name for name in (*_ABSOLUTE, *_RATES) if name in flags):
            flags[name] = flags[name] | True


def _need_for_m(tree: xr.DataTree, multiple: float) -> float:
    """How many more recruits the catches themselves account for, under a higher M."""
    m = tree["constant_data"]["m"].mean("year")
    before_capture, catch = m.cumsum() - m / 2, tree["observed_data"]["catch"].sum("year")
    needed = [float((catch * np.exp(times * before_capture)).sum()) for times in (1, multiple)]
    return needed[1] / needed[0] - 1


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
        f"its absolute scale follows from its starting value: "
        f"starts of {listing(map(number, starts))} "
        f"give a mean recruitment of {listing(map(number, profile['mean_recruits'].values))}. The "
        f"{'decline' if trends[0] < 1 else 'rise'} in recruitment {robust}: the last third of the "
        f"year classes are {listing(map(percent, trends))} of the first third."
    )
