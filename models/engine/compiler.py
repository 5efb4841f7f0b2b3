"""Turns a `pm.Model` into one C function for its log-density and gradient.

Data and sizes reach the function through a table of addresses and shapes, so the same machine
code serves every data set with the same model structure.
"""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

from .compat import import_quietly

_DOUBLES = types.CPointer(types.double)
_SIGNATURE = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.CPointer(types.int64))
# The return codes are nutpie's: above zero is a divergence, and zero is success.
_ENTRY = """
def entry(size, position, gradient, result, addresses):
    table = carray(addresses, {length})
    base = np.int64(carray(position, size).ctypes.data)
    try:
        value, slopes = function({arguments})
    except Exception:
        return 1
    result[0] = value.item()
    finite = np.isfinite(result[0])
    for index in range(size):
        gradient[index] = slopes[index]
        finite = finite and np.isfinite(slopes[index])
    return 0 if finite else 3
"""


class Compiled(NamedTuple):
    library: Any
    symbol: str
    inputs: list[str]  # the data and dimension lengths that follow the coordinates in the table
    portable: bool  # whether the machine code holds nothing that belongs to this process


@intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], cgutils.voidptr_t)

    return types.voidptr(address), generate


def compile_model(model: Any, free: Sequence[str]) -> Compiled:
    pytensor = import_quietly("pytensor")
    pymc_tools = import_quietly("pymc.pytensorf")
    traversal = import_quietly("pytensor.graph.traversal")
    values = [model.rvs_to_values[model[name]] for name in free]
    density = pymc_tools.rewrite_pregrad(model.logp())
    slopes = pytensor.grad(density, values, disconnected_inputs="ignore")
    outputs = [density, pytensor.tensor.concatenate([slope.ravel() for slope in slopes])]
    shared = [v for v in traversal.graph_inputs(outputs) if hasattr(v, "get_value")]
    shared = [v for v in shared if hasattr(v.type, "dtype")]
    plain = [variable.type() for variable in shared]
    outputs = pytensor.clone_replace(outputs, dict(zip(shared, plain, strict=True)))
    mode = pytensor.compile.get_mode("NUMBA").including("local_remove_check_parameter")
    # PyTensor's own cache is left out: its entries cannot be linked into one stored object.
    with (
        warnings.catch_warnings(record=True) as caught,
        pytensor.config.change_flags(numba__cache=False),
    ):
        warnings.simplefilter("always")
        function = pytensor.function(
            [*values, *plain], outputs, mode=mode, on_unused_input="ignore"
        )
        entry = numba.cfunc(_SIGNATURE)(_entry(function.vm.jit_fn, values, plain))
    needs_python = any("object mode" in str(warning.message) for warning in caught)
    portable = not (needs_python or entry._library.has_dynamic_globals)
    return Compiled(entry._library, entry.native_name, [v.name for v in shared], portable)


def _entry(function: Any, coordinates: list[Any], data: list[Any]) -> Any:
    """Numba needs each argument spelt out, so the call is written from the arguments' ranks."""
    arguments, slot = [], 0
    for number, variable in enumerate([*coordinates, *data]):
        base = "base + " if number < len(coordinates) else ""
        shape = "".join(f"table[{slot + 1 + axis}], " for axis in range(variable.ndim))
        arguments.append(f"carray(pointer({base}table[{slot}]), ({shape}), np.{variable.dtype})")
        slot += 1 + variable.ndim
    scope = {
        "carray": numba.carray,
        "np": import_quietly("numpy"),
        "pointer": _pointer,
        "function": function,
        "__name__": __name__,
    }
    exec(_ENTRY.format(length=slot, arguments=", ".join(arguments)), scope)
    return scope["entry"]
