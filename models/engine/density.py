"""A model's log-density and gradient, as a C function bound to the model's data.

This joins the parts that make sampling fast. PyMC builds the graph of the log-density, `lowering`
copies it onto a tape with the data filled in, and the compiled `evaluator` runs that tape.
Building the graph is the slow step, so graphs are kept, and a refit to other data reuses one.
"""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...core.errors import InputError
from . import cache, compat, evaluator
from .lowering import lower
from .numpy_graphs import LayoutGraph
from .tape import Operand, Recording, Slots, Tape

if TYPE_CHECKING:
    import pymc as pm
    from pytensor.graph.basic import Variable

# `evaluator.density` as Python calls it.
_C_FUNCTION = ctypes.CFUNCTYPE(
    ctypes.c_int64,  # the status that it returns
    ctypes.c_uint64,  # size
    ctypes.c_void_p,  # position
    ctypes.c_void_p,  # gradient
    ctypes.c_void_p,  # result
    ctypes.c_void_p,  # table
)

# How closely the tape must agree with NumPy. A judgement: above rounding, and below any mistake.
_RELATIVE_TOLERANCE = 1e-7
_ABSOLUTE_TOLERANCE = 1e-5

_GRAPHS_KEPT = 50  # a judgement, which only bounds the memory of a long-running process
_graphs: dict[tuple[ModelKind, str], compat.LogDensityGraph] = {}
_lock = threading.Lock()  # PyMC keeps the model under construction in a global


class ModelKind(NamedTuple):
    """What tells apart models whose equations differ."""

    # The class itself, and not its name: running a notebook's cell again makes a new one.
    model_class: type
    options: str


class Density:
    """PyMC's log-density of a model, checked against NumPy's reading of it at the start.

    It is a function of the *position*: all the parameters in one vector, each on the unbounded
    scale on which it is sampled. `build` makes the PyMC model if no graph of this `kind` has been
    kept.
    """

    def __init__(self, layout: LayoutGraph, kind: ModelKind, build: Callable[[], pm.Model]) -> None:
        expected = layout.total()
        if not np.isfinite(expected):
            raise InputError(
                "The data have no probability at the model's starting values. "
                "Check that any priors you gave are in the data's units."
            )

        self.start = layout.start()
        sizes = [values.size for values in layout.starts.values()]
        self.names = np.repeat(list(layout.starts), sizes)  # the parameter of each coordinate

        with _lock:
            self.code = cache.compiled(evaluator.density, evaluator.DENSITY_SIGNATURE)
            self.copy = cache.compiled(evaluator.copy, evaluator.COPY_SIGNATURE)
            # Held here for as long as the table points at its arrays.
            self._recording = _record(layout, _graph_of(layout, kind, build))
        self.table = _address_table(self._recording)
        self.operands = self._recording.work()  # a measure of the work in one gradient

        on_tape, _ = self(self.start)
        if not np.isclose(on_tape, expected, rtol=_RELATIVE_TOLERANCE, atol=_ABSOLUTE_TOLERANCE):
            raise RuntimeError(f"The tape gives a log-density of {on_tape}, and NumPy {expected}.")

    def __call__(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-density and its gradient. If either is not finite, the log-density is −∞."""
        position = np.ascontiguousarray(position, float)
        gradient = np.zeros_like(position)
        value = np.array(np.nan)

        addresses = [array.ctypes.data for array in (position, gradient, value, self.table)]
        failed = _C_FUNCTION(self.code.address)(len(position), *addresses)
        if failed:
            return -np.inf, gradient
        return float(value), gradient

    def at_each(self, positions: np.ndarray) -> np.ndarray:
        """The log-density of each row."""
        positions = np.ascontiguousarray(positions, float)
        count, size = positions.shape
        unused_gradient = np.zeros(size)
        values = np.empty(count)

        # Asking NumPy for an address takes longer than a small model's density, so ask once.
        evaluate = _C_FUNCTION(self.code.address)
        first_position = positions.ctypes.data
        first_value = values.ctypes.data
        gradient = unused_gradient.ctypes.data
        table = self.table.ctypes.data
        item_bytes = values.itemsize

        for row in range(count):
            position = first_position + row * size * item_bytes
            value = first_value + row * item_bytes
            failed = evaluate(size, position, gradient, value, table)
            if failed:
                values[row] = -np.inf
        return values


def _graph_of(
    layout: LayoutGraph, kind: ModelKind, build: Callable[[], pm.Model]
) -> compat.LogDensityGraph:
    """The PyTensor graph of the log-density, built only if none of this structure is kept."""
    key = (kind, repr(layout.structure))
    if key not in _graphs:
        if len(_graphs) >= _GRAPHS_KEPT:
            oldest = next(iter(_graphs))
            del _graphs[oldest]
        _graphs[key] = compat.log_density_graph(build(), list(layout.starts))
    return _graphs[key]


def _record(layout: LayoutGraph, graph: compat.LogDensityGraph) -> Recording:
    """The graph as a tape, with this model's data in place of those it was built with."""
    lengths = {dim: np.array(len(labels)) for dim, labels in layout.coords.items()}
    data = lengths | layout.inputs
    known: dict[Variable, Operand] = {variable: data[variable.name] for variable in graph.data}

    parameter_count = 0
    for name, start in layout.starts.items():
        numbers = parameter_count + np.arange(start.size).reshape(start.shape)
        known[graph.parameters[name]] = Slots(numbers)
        parameter_count += start.size

    tape = Tape(parameter_count)
    total = lower(tape, graph.output, known)
    return tape.finish(Slots(tape.slots(total)))


def _address_table(recording: Recording) -> np.ndarray:
    """Where the recording's arrays lie and how long they are, in the evaluator's order."""
    entries = []
    for array in (recording.rows, recording.indices, recording.constants):
        entries += [array.ctypes.data, len(array)]
    return np.array([*entries, recording.slot_count], np.int64)
