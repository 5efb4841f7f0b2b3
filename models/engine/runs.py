"""Lognormal observations whose errors come in runs: their likelihood, law and checks of fit."""

from math import log, pi

import numpy as np

from ...core.checks import Check
from ...core.equations import NUMPY, Array, ArrayLibrary
from ...core.equations.runs import Links, shocks
from . import laws, predictive
from .graph import Dims, Graph, Values

# `parameters` always holds `mu`, the log of each value's median; `sigma`, the SD of its error; and
# `carried`, the share of the error before it that it keeps, both in their own SDs.


def declared_links(graph: Graph, links: Links) -> Links:
    """The same links, as inputs of the graph."""
    return Links(*(graph.data(name, values) for name, values in links._asdict().items()))


def log_density(
    log_values: Array, previous: Array, xp: ArrayLibrary, mu: Array, sigma: Array, carried: Array
) -> Array:
    """That of each log value, given the one before it."""
    standardised = shocks((log_values - mu) / sigma, carried, previous, xp)
    return -0.5 * (standardised**2 + xp.log(1 - carried**2) + log(2 * pi)) - xp.log(sigma)


def law(dims: Dims, values: np.ndarray, links: Links, parameters: Values) -> laws.Law:
    def density(value: Array, xp: ArrayLibrary, **given: Array) -> Array:
        return log_density(xp.log(value), links.previous, xp, **given) - xp.log(value)

    def draw(rng: np.random.Generator, mu: Array, sigma: Array, carried: Array) -> np.ndarray:
        errors = rng.normal(0 * mu * sigma, np.sqrt(1 - carried**2))
        for now, before in enumerate(links.previous):
            errors[..., now] += carried[..., now] * errors[..., before]
        return np.exp(mu + sigma * errors)

    return laws.Law(dims, values, parameters, density, draw)


def standardised(values: np.ndarray, links: Links, parameters: Values) -> np.ndarray:
    """What is new in each value's error, in SDs."""
    errors = (np.log(values) - parameters["mu"]) / parameters["sigma"]
    return shocks(errors, parameters["carried"], links.previous, NUMPY)


def outlier_check(
    name: str, observed: np.ndarray, replicated: np.ndarray, labels: list[str], remedy: str
) -> Check:
    """Whether any one of the `standardised` errors is too large. A failure names it."""
    worst = labels[int(np.abs(observed.mean(axis=0)).argmax())]
    furthest = [np.abs(errors).max(axis=1) for errors in (observed, replicated)]
    advice = f"The furthest from the model is {worst}. {remedy}"
    return predictive.fit_check(name, furthest[0], furthest[1], "the largest residual", advice)


def runs_check(
    name: str, observed: np.ndarray, replicated: np.ndarray, links: Links, remedy: str
) -> Check:
    """Whether the `standardised` errors still come in runs."""

    def likeness(errors: np.ndarray) -> np.ndarray:
        return (errors * errors[:, links.previous]) @ links.has_previous

    what = "runs among the residuals"
    return predictive.fit_check(name, likeness(observed), likeness(replicated), what, remedy)
