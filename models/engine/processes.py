"""Priors for series, in which each year is like the last: random walks and autoregression.

A model's `define` calls these with its graph. Each is sampled in coordinates that the sampler finds
easier than the series itself, which changes its path and not the posterior.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...core.equations import Array, ArrayLibrary
from . import likelihoods
from .graph import Dims, Graph, Values, rough_posterior
from .numpy_graphs import Autoregression, PriorGraph


def random_walk(graph: Graph, name: str, dims: Dims, sd: Array, information: ArrayLike) -> Array:
    """Random walks with mean zero, one longer than `dims[0]`; one walk for each of `dims[1]`.

        x[t] − x[t − 1] ~ Normal(0, sd),   Σ x[t] = 0

    A walk is written as a sum of cosine waves, whose heights are independent. Long waves are then
    known from the data, and short ones from the prior, and each is sampled in the form that suits
    it. `information` is roughly what the data say of each height, as in `Graph.pooled`.
    """
    length = len(graph.coords[dims[0]]) + 1
    waves = np.arange(1, length)
    midpoints = np.arange(length) + 0.5
    basis = np.sqrt(2 / length) * np.cos(np.pi * np.outer(midpoints, waves) / length)

    # The SD of each wave's height, in a walk whose steps have an SD of 1.
    unit_sd = 1 / (2 * np.sin(np.pi * waves[:, None] / (2 * length)))
    spread = graph.data(f"{name}_spread", np.broadcast_to(unit_sd, graph.shape(dims)))

    height_sd = sd[..., None, None] * spread
    heights = graph.pooled(name, dims, mean=0.0, sd=height_sd, guess=0.0, information=information)
    return graph.xp.dot(graph.data(f"{name}_basis", basis), heights)


def autoregression(
    graph: Graph,
    name: str,
    dim: str,
    mean: Array,
    sd: Array,
    rho: Array | None,
    offset: Array,
    start: ArrayLike,
) -> Array:
    """An AR(1) series along `dim`, or a random walk if `rho` is None.

        x[t] − mean ~ Normal(rho·(x[t − 1] − mean), sd)
        x[0] − mean ~ Normal(0, sd / √(1 − rho²))

    A random walk has rho = 1 in the first line and rho = 0 in the second. What is sampled is
    x + `offset`, beginning at `start`: choose an offset that makes it something the data pin down.
    """

    def from_coordinates(free: Array) -> tuple[Array, Array]:
        return free - offset, 0.0

    return _series(graph, name, dim, _process(mean, sd, rho, graph.xp), start, from_coordinates)


def measured_autoregression(
    graph: Graph, name: str, dim: str, sd: Array, rho: Array, guess: Array, information: Array
) -> Array:
    """An AR(1) series with mean zero, of which the data fix some values well and others hardly.

    `sd` is that of the values, and not of their steps. `guess` and `information` are as in
    `Graph.pooled`.
    """
    xp = graph.xp
    centre, scale = rough_posterior(0.0, sd[..., None], guess, information, xp)

    def from_coordinates(free: Array) -> tuple[Array, Array]:
        return centre + scale * free, xp.log(scale).sum(-1)

    process = Autoregression(mean=0 * sd, rho=rho, sd=sd * xp.sqrt(1 - rho**2), first_sd=sd)
    return _series(graph, name, dim, process, 0.0, from_coordinates)


def through_ages(shocks: Array, correlation: Array, ages: int, *, to_older: bool) -> Array:
    """A shock at one age reaches each older or each younger one, fading at every age."""
    distance = np.subtract.outer(np.arange(ages), np.arange(ages))
    is_reached = distance >= 0 if to_older else distance <= 0
    reach = correlation[..., None] ** np.abs(distance) * is_reached
    return (reach * shocks[..., None, :]).sum(-1)


def _process(mean: Array, sd: Array, rho: Array | None, xp: ArrayLibrary) -> Autoregression:
    if rho is None:
        return Autoregression(mean, 1.0, sd, first_sd=sd)
    return Autoregression(mean, rho, sd, first_sd=sd / xp.sqrt(1 - rho**2))


def _series(
    graph: Graph,
    name: str,
    dim: str,
    process: Autoregression,
    start: ArrayLike,
    from_coordinates: Callable[[Array], tuple[Array, Array]],
) -> Array:
    """Declare the series. `from_coordinates` gives its values, and the log Jacobian."""
    xp = graph.xp
    mean, rho, sd, first_sd = process
    carried = rho if isinstance(rho, float) else rho[..., None]

    def transform(free: Array) -> tuple[Values, Array]:
        series, log_jacobian = from_coordinates(free)
        deviations = series - mean[..., None]

        expected = carried * deviations[..., :-1]
        of_later = likelihoods.normal(deviations[..., 1:], expected, sd[..., None], xp)
        of_first = likelihoods.normal(deviations[..., 0], 0.0, first_sd, xp)
        return {name: series}, of_later.sum(-1) + of_first + log_jacobian

    def draw(prior: PriorGraph) -> Values:
        return {name: prior.series(name, dim, process)}

    return graph.joint(name, (dim,), start, transform, draw, direct=True)[name]
