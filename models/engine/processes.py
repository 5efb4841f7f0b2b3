"""Priors for series: random walks and autoregression."""

from typing import Any

import numpy as np

from ...core.equations import Array
from . import likelihoods
from .graph import Dims, Graph, PriorGraph, Values


def random_walk(graph: Graph, name: str, dims: Dims, sd: Array, information: Any) -> Array:
    """Random walks with mean zero, one longer than `dims[0]`; one walk for each of `dims[1]`.

    In a cosine basis the walk's waves are independent. Long waves are then known from the data,
    and short ones from the prior, and each is sampled in the form that suits it.
    """
    size = len(graph.coords[dims[0]]) + 1
    wave = np.arange(1, size)
    basis = np.sqrt(2 / size) * np.cos(np.pi * np.outer(np.arange(size) + 0.5, wave) / size)
    each = 1 / (2 * np.sin(np.pi * wave[:, None] / (2 * size)))
    spread = graph.data(f"{name}_spread", np.broadcast_to(each, graph.shape(dims)))
    heights = graph.pooled(name, dims, 0.0, sd[..., None, None] * spread, 0.0, information)
    return graph.xp.dot(graph.data(f"{name}_basis", basis), heights)


def autoregression(
    graph: Graph,
    name: str,
    dim: str,
    mean: Array,
    sd: Array,
    rho: Array | None,
    offset: Array,
    start: Any,
) -> Array:
    """An AR(1) series, or a random walk if `rho` is None, sampled as its value plus `offset`."""
    xp = graph.xp
    first_sd = sd if rho is None else sd / xp.sqrt(1 - rho**2)
    carry = 1.0 if rho is None else rho[..., None]

    def transform(free: Array) -> tuple[Values, Array]:
        value = free - offset
        away = value - mean[..., None]
        steps = likelihoods.normal(away[..., 1:], carry * away[..., :-1], sd[..., None], xp)
        return {name: value}, steps.sum(-1) + likelihoods.normal(away[..., 0], 0.0, first_sd, xp)

    def draw(prior: PriorGraph) -> Values:
        away = [prior.rng.normal(0, first_sd)]
        for _ in prior.coords[dim][1:]:
            away.append(prior.rng.normal(away[-1] * (1 if rho is None else rho), sd))
        return {name: mean[:, None] + np.transpose(away)}

    return graph.joint(name, (dim,), start, transform, draw)[name]
