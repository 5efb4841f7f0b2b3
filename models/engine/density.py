"""A model's log-density and gradient, as a C function bound to the model's data."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.errors import InputError
from . import cache, compat, evaluator
from .graph import LayoutGraph
from .lowering import lower
from .tape import Operand, Slots, Tape

_CALL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_GRAPHS_KEPT = 50
_graphs: dict[str, tuple[Any, dict[str, Any], list[Any]]] = {}
_lock = threading.Lock()  # PyMC keeps the model under construction in a global


class Density:
    """PyMC's log-density of the model, checked against NumPy's reading of it at the start."""

    def __init__(self, layout: LayoutGraph, kind: object, build: Callable[[], Any]) -> None:
        expected = layout.total()
        if not np.isfinite(expected):
            raise InputError(
                "The data have no probability at the model's starting values. "
                "Check that any priors you gave are in the data's units."
            )
        self.start = layout.start()
        self.names = np.repeat(list(layout.starts), [v.size for v in layout.starts.values()])
        with _lock:
            self.code = cache.compiled(evaluator.density, evaluator.DENSITY_SIGNATURE)
            self.copy = cache.compiled(evaluator.copy, evaluator.COPY_SIGNATURE)
            key = repr((kind, layout.structure))
            if key not in _graphs:
                if len(_graphs) >= _GRAPHS_KEPT:
                    del _graphs[next(iter(_graphs))]
                _graphs[key] = compat.log_density_graph(build(), list(layout.starts))
            # Held here for as long as the table points at them.
            *self._arrays, workspace = _record(layout, *_graphs[key])
        self.operands = len(self._arrays[1])
        places = [part for array in self._arrays for part in (array.ctypes.data, len(array))]
        self.table = np.array([*places, workspace], np.int64)
        if not np.isclose(found := self(self.start)[0], expected, rtol=1e-7, atol=1e-5):
            raise RuntimeError(f"The tape gives a log-density of {found}, and NumPy {expected}.")

    def __call__(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        position = np.ascontiguousarray(position, float)
        gradient, value = np.zeros_like(position), np.array(np.nan)
        pointers = (array.ctypes.data for array in (position, gradient, value, self.table))
        failed = _CALL(self.code.address)(len(position), *pointers)
        return -np.inf if failed else float(value), gradient

    def at_each(self, positions: np.ndarray) -> np.ndarray:
        """The log-density of each row."""
        positions = np.ascontiguousarray(positions, float)
        count, size = positions.shape
        gradient, values = np.zeros(size), np.empty(count)
        rows, slope, out, table = (a.ctypes.data for a in (positions, gradient, values, self.table))
        call, step = _CALL(self.code.address), values.itemsize
        for i in range(count):
            if call(size, rows + i * size * step, slope, out + i * step, table):
                values[i] = -np.inf
        return values


def _record(
    layout: LayoutGraph, output: Any, free: dict[str, Any], shared: list[Any]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    data = {dim: np.array(len(labels)) for dim, labels in layout.coords.items()} | layout.inputs
    known: dict[Any, Operand] = {variable: data[variable.name] for variable in shared}
    size = 0
    for name, start in layout.starts.items():
        known[free[name]] = Slots(size + np.arange(start.size).reshape(start.shape))
        size += start.size
    tape = Tape(size)
    return tape.finish(Slots(tape.slots(lower(tape, output, known))))
