"""What sets the absolute size of a stock: the data, a prior, or a starting value."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import xarray as xr

from .... import classical
from ....core import CatchAtAge, InputError
from ....core.checks import Check
from ....core.errors import listing, quietly
from ....core.result import Extra
from ....models.engine.trees import priors_of, variable_of
from ...analysis.run import Analysis
from ...wording import number, percent

STARTS = Extra("starts")  # the multi-cohort iteration from each of several starts
M_PROFILE = Extra("m_profile")  # its `ssc` and `mean_recruits` at each mean `m`, from one start

_SCALING_PRIORS = {"fishing_mortality": "F", "recruits": "recruitment"}
# The share of the scale that the priors supply.
_NOTICEABLE = 0.1
_DOMINANT = 0.4  # as for any other prior-driven quantity
_FOLLOW_THE_SCALE = (
    "recruits",
    "mean_recruits",
    "abundance",
    "total_abundance",
    "ssb",
    "catchability",
    "harvest_rate",
    "fishing_mortality",
    "mean_f",
    "fleet_f",
)
_LOG_STEP = 1e-4  # for the slope of a log prior
_HIGHER_M = 1.3  # about one SD of an empirical M
_LARGER_STARTS = (10, 100)  # as multiples of the first
_M_FACTORS = np.linspace(0.5, 1.5, 5)  # about as far either way as the paper goes


def prior_leverage(tree: xr.DataTree) -> dict[str, float]:
    """The change in log mean recruitment for each unit by which a prior moves, on its log scale.

    That is the posterior covariance of log recruitment with the slope of the log prior. Where each
    fleet has its own prior on F, they all move together.
    """
    draws = tree["posterior"].to_dataset()
    log_size = np.log(draws["mean_recruits"].values.ravel())

    leverage: dict[str, float] = {}
    for name, prior in priors_of(tree).items():
        kind = next((it for it in _SCALING_PRIORS if name.endswith(it)), None)
        if kind is None:
            continue
        values = draws[variable_of(name, draws)].values.ravel()
        above = prior.distribution.scipy("logpdf", values * np.exp(_LOG_STEP))
        below = prior.distribution.scipy("logpdf", values * np.exp(-_LOG_STEP))
        slope = np.nan_to_num((below - above) / (2 * _LOG_STEP), posinf=0, neginf=0)
        leverage[kind] = leverage.get(kind, 0) + float(np.cov(log_size, slope)[0, 1])
    return leverage


def judge_scale(run: Analysis, tree: xr.DataTree) -> None:
    """Say what sets the posterior's scale, and flag its quantities if that is the priors."""
    leverage = prior_leverage(tree)
    total = sum(map(abs, leverage.values()))
    if total < _NOTICEABLE:
        source = "The data, and not the priors,"
    elif total < _DOMINANT:
        source = "The data and the priors together"
    else:
        source = "The priors, more than the data,"

    on_doubling = [
        f"{percent(2 ** leverage[name] - 1)} for {label}"
        for name, label in _SCALING_PRIORS.items()
        if name in leverage
    ]
    more_recruits = _more_recruits_for_higher_m(run.result.inputs["catch"])
    message = (
        f"{source} set the absolute size of the stock: doubling a prior's median would change it "
        f"by {listing(on_doubling)}. It also rests on M: were M {percent(_HIGHER_M - 1)} higher, "
        f"the same catches would need {percent(more_recruits)} more recruits."
    )
    if "index" not in tree["observed_data"]:
        message += (
            " With no survey, trust trends and relative recruitment more than numbers of fish."
        )
    run.say(message)
    run.result.checks.append(Check("absolute_scale", total, total < _NOTICEABLE, message))

    if total >= _DOMINANT:
        flags = tree["prior_driven"]
        for name in _FOLLOW_THE_SCALE:
            if name in flags:
                flags[name] = xr.ones_like(flags[name])


def profile_start(run: Analysis, point: xr.Dataset, refit: Callable[..., xr.Dataset]) -> None:
    """Run the classical iteration again from larger starts, and say what depends on them."""
    fits = [point]
    for multiple in _LARGER_STARTS:
        with quietly(), suppress(InputError):
            fits.append(refit(start=multiple * point.attrs["start"]))
    if len(fits) < 2:
        return

    starts = [fit.attrs["start"] for fit in fits]
    kept = [fit[["recruits", "relative_recruits", "mean_recruits", "ssc"]] for fit in fits]
    profile = xr.concat(kept, "start", combine_attrs="drop").assign_coords(start=starts)
    STARTS.store(run.result, profile)

    relative = profile["relative_recruits"].dropna("year_class").values
    third = max(relative.shape[1] // 3, 1)
    trends = relative[:, -third:].mean(axis=1) / relative[:, :third].mean(axis=1)
    all_one_way = (trends > 1).all() or not (trends > 1).any()
    is_robust = all_one_way and trends.max() < 2 * trends.min()

    direction = "decline" if trends[0] < 1 else "rise"
    verdict = "is robust" if is_robust else "depends on it too"
    run.say(
        f"its absolute scale follows from its starting value: "
        f"starts of {listing(map(number, starts))} "
        f"give a mean recruitment of {listing(map(number, profile['mean_recruits'].values))}. The "
        f"{direction} in recruitment {verdict}: the last third of the "
        f"year classes are {listing(map(percent, trends))} of the first third."
    )


def profile_m(run: Analysis, data: CatchAtAge, refit: Callable[..., xr.Dataset]) -> None:
    """Run the classical iteration at other values of M, and say whether its fit prefers any."""
    assert data.m is not None
    # The start changes the fit too, so all take the smallest that can supply the highest M.
    start = classical.smallest_start(data, m=data.m * _M_FACTORS[-1])
    fits = {}
    for m in np.multiply.outer(_M_FACTORS, data.m):
        with quietly(), suppress(InputError):
            fits[m.mean()] = refit(m=m, start=start)[["ssc", "mean_recruits"]]
    if len(fits) < 3:
        return

    profile = xr.concat(list(fits.values()), "m", combine_attrs="drop").assign_coords(m=list(fits))
    M_PROFILE.store(run.result, profile.assign_attrs(start=start))

    lowest, *_, highest = fits
    best = float(profile["ssc"].idxmin())
    outcome = "so these catches do not determine M"
    if lowest < best < highest:
        outcome = "but that may follow from the start as much as from the catches"
    run.say(
        f"over values of M from {number(lowest)} to {number(highest)}, its fit is closest at "
        f"{number(best)}, {outcome}."
    )


def _more_recruits_for_higher_m(data: xr.Dataset) -> float:
    """By what share the recruits that the catches themselves account for would rise."""
    m = data["m"].mean("year")
    m_before_capture = m.cumsum() - m / 2
    catch = data["catch"].sum("year")

    recruits = float((catch * np.exp(m_before_capture)).sum())
    with_higher_m = float((catch * np.exp(_HIGHER_M * m_before_capture)).sum())
    return with_higher_m / recruits - 1
