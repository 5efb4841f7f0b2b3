"""The names that a model's variables have, in its PyMC model and in its posterior alike.

PyMC can predict from a posterior only if that holds every variable with a prior, and it silently
draws any that is missing from the prior. So a fit stores them all. Most are reported anyway. The
rest, such as random effects on a log scale, are marked as latent, and left out of reports.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .engine.bounds import Bounds
from .engine.graph import Dims
from .engine.numpy_graphs import DrawsGraph, GivenGraph, extremes_allowed
from .engine.trees import Labelled

if TYPE_CHECKING:
    from .model import Model

# Values are compared at a few points near the start, to see which are one and the same.
_POINTS = 3
_SCATTER = 0.05
_SAME = 1e-12


class Variable(NamedTuple):
    """A variable that has a prior."""

    name: str
    dims: Dims
    bounds: Bounds
    is_latent: bool


class Names(NamedTuple):
    """All that a model names."""

    variables: dict[str, Variable]  # under the names by which `define` declares them
    reported: dict[str, dict[str, int]]  # the lengths of the dimensions of each
    quantities: set[str]  # those of the reported that come from `quantities`


@extremes_allowed
def names_of(model: Model) -> Names:
    rng = np.random.default_rng(0)
    start = model._layout().start()
    positions = start + _SCATTER * rng.standard_normal((_POINTS, len(start)))
    sampled = DrawsGraph(model.priors, model.coords, positions)
    model.define(sampled)

    given = GivenGraph(model.priors, model.coords, sampled.declared)
    state = model.define(given)
    reported = model._reported(given, state, rng)

    variables = {}
    for declared, values in given.declared.items():
        name = _name_of(declared, given.dims[declared], values, reported)
        is_latent = name not in reported
        variables[declared] = Variable(
            name, given.dims[declared], given.bounds[declared], is_latent
        )

    lengths = {
        name: dict(zip(dims, values.shape[1:], strict=True))
        for name, (dims, values) in reported.items()
    }
    return Names(variables, lengths, set(model.quantities(state, rng)))


def _name_of(declared: str, dims: Dims, values: np.ndarray, reported: Labelled) -> str:
    """The name under which these values are reported, or else one that nothing reported has."""
    for name in (declared, f"{declared}_typical"):
        if name in reported and reported[name][0] == dims:
            _, theirs = reported[name]
            if np.allclose(theirs, values, rtol=_SAME, atol=0, equal_nan=True):
                return name
    return f"{declared}_latent" if declared in reported else declared
