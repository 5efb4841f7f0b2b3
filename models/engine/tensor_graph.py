"""The reading of a model's `define` that gives the sampler its log-density.

It is a PyTensor graph of the sampler's coordinates, with the data as inputs, so that a refit to
other data can reuse it. `lowering` copies it onto a tape, or else PyMC compiles it.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.equations import Array
from ..families import Distribution
from ..priors import Prior
from .bounds import Bounds, constrain
from .compat import import_quietly
from .graph import Coords, Dims, Graph
from .numpy_graphs import LayoutGraph

if TYPE_CHECKING:
    from pytensor.graph.basic import Variable

pt = import_quietly("pytensor.tensor")

_GRAPHS_KEPT = 50  # a judgement, which only bounds the memory of a long-running process
_graphs: dict[tuple[ModelKind, str], TensorGraph] = {}
_lock = threading.Lock()


class ModelKind(NamedTuple):
    """What tells apart models whose equations differ."""

    # The class itself, and not its name: running a notebook's cell again makes a new one.
    model_class: type
    options: str


class LogDensity(NamedTuple):
    """A log-density as a PyTensor graph, with all that is needed to evaluate it."""

    output: Variable
    parameters: dict[str, Variable]  # on their unbounded scales, in the order of a position
    starts: dict[str, np.ndarray]  # of each of those
    data: dict[Variable, np.ndarray]
    at_start: float  # the value there, found in some other way, against which a route is checked


class TensorGraph(Graph):
    """Gathers the terms of the log-density, and the tensors that they are computed from."""

    xp = pt

    def __init__(self, priors: Mapping[str, Prior], coords: Coords) -> None:
        super().__init__(priors, coords)
        self.free: dict[str, Variable] = {}
        self.inputs: dict[str, Variable] = {}
        self.prior_terms: list[Variable] = []
        self._likelihood_terms: list[Variable] = []

    def data(self, name: str, value: ArrayLike) -> Array:
        if name not in self.inputs:
            array = super().data(name, value)
            self.inputs[name] = pt.TensorType(array.dtype, (None,) * array.ndim)(name)
        return self.inputs[name]

    def log_density(self, distribution: Distribution, value: Array) -> Array:
        lower, upper = distribution.support()
        is_allowed = (value >= lower) & (value <= upper)
        return pt.where(is_allowed, distribution.log_density(value, pt), -inf)

    def variable(
        self,
        name: str,
        distribution: Distribution,
        dims: Dims,
        bounds: Bounds,
        start: ArrayLike | None,
    ) -> Array:
        value, log_jacobian = constrain(self.coordinates(name, dims, start), bounds, pt)
        self.add(name, lambda: distribution.log_density(value, pt) + log_jacobian)
        self.declared[name] = value
        return value

    def coordinates(self, name: str, dims: Dims, start: ArrayLike | None) -> Array:
        # Not `pt.tensor`, which takes a name such as a50 for that of a type.
        self.free[name] = pt.TensorType("float64", (None,) * len(dims))(name)
        return self.free[name]

    def add(self, name: str, term: Callable[[], Array]) -> None:
        self.prior_terms.append(pt.sum(term()))

    def observe(self, name: str, dims: Dims, log_likelihood: Callable[[], Array]) -> None:
        self._likelihood_terms.append(pt.sum(log_likelihood()))

    def bound_to(self, layout: LayoutGraph) -> LogDensity:
        """The log-density, with the data and the start of a model of the same structure."""
        at_start = layout.total()
        output = sum([*self.prior_terms, *self._likelihood_terms], pt.constant(0.0))
        data = {tensor: layout.inputs[name] for name, tensor in self.inputs.items()}
        return LogDensity(output, self.free, layout.starts, data, at_start)


def graph_of(
    layout: LayoutGraph, kind: ModelKind, define: Callable[[Graph], object]
) -> TensorGraph:
    """The model's graph, made only if none of this kind and structure has been kept."""
    layout.total()  # whose terms may declare further data
    key = (kind, repr(layout.structure))
    with _lock:
        if key not in _graphs:
            if len(_graphs) >= _GRAPHS_KEPT:
                oldest = next(iter(_graphs))
                del _graphs[oldest]
            graph = TensorGraph(layout.priors, layout.coords)
            define(graph)
            _graphs[key] = graph
        return _graphs[key]
