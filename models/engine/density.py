"""A model's compiled log-density, bound to its data."""

import ctypes
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from . import cache
from .compiler import Compiled, compile_model
from .graph import LayoutGraph

_CALL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_loaded: dict[str, Compiled] = {}
_lock = threading.Lock()


class Density:
    def __init__(self, compiled: Compiled, layout: LayoutGraph) -> None:
        self.start = layout.start()
        self.address = compiled.library.get_pointer_to_function(compiled.symbol)
        lengths = {dim: np.array(len(labels), np.int64) for dim, labels in layout.coords.items()}
        # Held here for as long as the table points at them.
        self._arrays = [(lengths | layout.inputs)[name] for name in compiled.inputs]
        slots, offset = [], 0
        for start in layout.starts.values():
            slots += [offset, *start.shape]
            offset += start.nbytes
        for array in self._arrays:
            slots += [array.ctypes.data, *array.shape]
        self.table = np.array(slots, np.int64)

    def __call__(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        position = np.ascontiguousarray(position, float)
        gradient, value = np.zeros_like(position), np.array(np.nan)
        pointers = (array.ctypes.data for array in (position, gradient, value, self.table))
        failed = _CALL(self.address)(len(position), *pointers)
        return -np.inf if failed else float(value), gradient


def compiled_density(
    layout: LayoutGraph, options: object, sources: Iterable[Path], build: Callable[[], Any]
) -> tuple[Density, str]:
    """The density, and where its code came from: 'memory', 'disk' or 'compiler'.

    Whatever its origin, the code must agree with NumPy's reading of the model at the start.
    """
    expected = layout.total()
    if not np.isfinite(expected):
        raise InputError(
            "The data have no probability at the model's starting values. "
            "Check that any priors you gave are in the data's units."
        )
    name = cache.key((options, layout.structure), sources)
    origins: dict[str, Callable[[], Compiled | None]] = {
        "memory": lambda: _loaded.get(name),
        "disk": lambda: cache.load(name),
        "compiler": lambda: compile_model(build(), list(layout.starts)),
    }
    with _lock:
        for origin, fetch in origins.items():
            if (compiled := fetch()) is None:
                continue
            density = Density(compiled, layout)
            found = density(density.start)[0]
            if np.isclose(found, expected, rtol=1e-7, atol=1e-5):
                if origin == "compiler":
                    cache.store(name, compiled)
                _loaded[name] = compiled
                return density, origin
    raise RuntimeError(f"The compiled model gives a log-density of {found}; NumPy, {expected}.")
