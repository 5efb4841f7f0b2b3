"""Assembles posterior trees, and judges what the prior contributed to them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...core.checks import Check, checks_dataset
from ...core.errors import InputError, warn
from ..priors import Prior
from .graph import Dims

Labelled = dict[str, tuple[Dims, np.ndarray]]
# A normal posterior's central 90% holds this share of a prior that gave 40% of its precision.
_PRIOR_MASS = 0.7
_CONFLICT_TAIL = 0.001
_LENGTHS = ("linf", "first_mean")


def draws_dataset(
    variables: Labelled, coords: Mapping[str, Any], chains: int = 1, step: int = 1
) -> xr.Dataset:
    """Label arrays whose first axis holds all the draws, chain after chain."""
    shaped = {
        name: (("chain", "draw", *dims), values.reshape(chains, -1, *values.shape[1:]))
        for name, (dims, values) in variables.items()
    }
    data = xr.Dataset(shaped)
    index = {"chain": np.arange(chains), "draw": np.arange(data.sizes["draw"]) * step}
    return data.assign_coords({d: v for d, v in {**coords, **index}.items() if d in data.dims})


@np.errstate(invalid="ignore")
def prior_driven(
    posterior: xr.Dataset, prior: xr.Dataset, confounded: Mapping[str, Any]
) -> xr.Dataset:
    """True where the posterior's central 90% still holds most of the prior, or by design."""
    flags = {}
    for name, variable in posterior.data_vars.items():
        low, high = np.quantile(variable.values, [0.05, 0.95], axis=(0, 1))
        before = prior[name].values
        inside = ((before >= low) & (before <= high)).mean(axis=(0, 1))
        driven = (inside > _PRIOR_MASS) & (low < high)
        flags[name] = (variable.dims[2:], driven | confounded.get(str(name), False))
    return xr.Dataset(flags, coords=posterior.drop_vars(["chain", "draw"]).coords)


def prior_conflict(
    posterior: xr.Dataset, priors: Mapping[str, Prior], defaults: Mapping[str, Prior]
) -> Check:
    """Whether the data pushed any parameter into the far tail of its prior."""
    # A tight prior in the wrong unit wins, and the misfit hides in the residual SD.
    for name in (name for name in _LENGTHS if name in defaults):
        share = float(defaults[name].distribution.scipy("cdf", priors[name].quantile(0.5)))
        if (far := min(share, 1 - share)) < _CONFLICT_TAIL:
            return _conflict(name, defaults[name].quantile(0.5), priors[name], far)
    tails, medians = {}, {}
    for name, prior in priors.items():
        median = np.nanmedian(posterior[variable_of(name, posterior)].values, axis=(0, 1))
        below = np.ravel(prior.distribution.scipy("cdf", median))
        tail = np.minimum(below, 1 - below)
        tails[name], medians[name] = float(tail.min()), np.ravel(median)[tail.argmin()]
    worst = min(tails, key=tails.__getitem__)
    if tails[worst] >= _CONFLICT_TAIL:
        return Check("prior_conflict", tails[worst], True, "No prior conflicts with the data.")
    return _conflict(worst, medians[worst], priors[worst], tails[worst])


def _conflict(name: str, value: float, prior: Prior, tail: float) -> Check:
    message = (
        f"The prior and the data conflict: the data put {name} near {value:.3g}, far "
        f"outside its prior, {prior}. Are the priors in the same units as the data?"
    )
    return Check("prior_conflict", tail, False, message)


def variable_of(prior: str, posterior: xr.Dataset) -> str:
    """A prior on a quantity that varies by occasion or year is on its typical value."""
    return f"{prior}_typical" if f"{prior}_typical" in posterior else prior


def posterior_tree(
    groups: Mapping[str, xr.Dataset],
    checks: Sequence[Check],
    priors: Mapping[str, Prior],
    warnings: Sequence[str],
    **attrs: Any,
) -> xr.DataTree:
    for message in warnings:
        warn(message)
    attrs |= {
        "priors": json.dumps({name: prior.text() for name, prior in priors.items()}),
        "warnings": json.dumps(list(warnings)),
    }
    root = xr.Dataset(attrs=attrs)
    return xr.DataTree.from_dict({"/": root, **groups, "checks": checks_dataset(checks)})


def priors_of(tree: xr.DataTree) -> dict[str, Prior]:
    return {name: Prior(text) for name, text in json.loads(tree.attrs.get("priors", "{}")).items()}


def choose_seed(seed: int | None) -> int:
    if seed is not None and not 0 <= seed < 2**63:
        raise InputError(f"The seed must be a whole number from 0 to 2**63 - 1, not {seed}.")
    return int(np.random.default_rng().integers(2**31)) if seed is None else seed
