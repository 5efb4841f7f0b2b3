"""Writes the PyTensor graph of a PyMC model's log-density onto a tape.

Whatever depends on the data alone is computed here, once. Slicing, joining and broadcasting cost
nothing later, because PyTensor applies them here to the numbers of the slots.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from .evaluator import Op
from .tape import Operand, Slots, Tape

_REARRANGING = {
    "AdvancedSubtensor",
    "AdvancedSubtensor1",
    "Alloc",
    "DimShuffle",
    "Join",
    "JoinDims",
    "MakeVector",
    "Reshape",
    "SplitDims",
    "Subtensor",
}
# A parameter out of range already makes the density NaN, which the sampler rejects.
_PASSING = {"Assert", "CheckAndRaise", "CheckParameterValue", "SpecifyShape", "ViewOp"}
_DIRECT = {"Sub": Op.SUB, "TrueDiv": Op.DIV, "LT": Op.LESS, "EQ": Op.EQUAL, "GammaLn": Op.GAMMALN}
_SAME_NAME = ("Exp", "Expm1", "Log", "Log1p", "Sqrt", "Sigmoid", "Softplus", "Erfc")
_DIRECT |= {name: Op[name.upper()] for name in _SAME_NAME}


def lower(tape: Tape, output: Any, known: Mapping[Any, Operand]) -> Operand:
    values = dict(known)
    pending = [output]
    while pending:
        variable = pending[-1]
        node = variable.owner
        if variable in values:
            pending.pop()
        elif node is None:
            values[variable] = variable.data
        else:
            needed = node.inputs[:1] if type(node.op).__name__ in _PASSING else node.inputs
            if missing := [item for item in needed if item not in values]:
                pending += missing
            else:
                values[variable] = _apply(tape, node, [values[item] for item in needed])
    return values[output]


def _apply(tape: Tape, node: Any, inputs: list[Any]) -> Operand:
    name = type(getattr(node.op, "core_op", node.op)).__name__
    if name in _PASSING:
        return inputs[0]
    if not any(isinstance(value, Slots) for value in inputs):
        return _perform(node, inputs)
    if name == "Elemwise":
        return _elementwise(tape, type(node.op.scalar_op).__name__, inputs)
    if name in ("Shape", "Shape_i"):
        return _perform(node, [inputs[0].numbers])
    if name in _REARRANGING:
        numbered = [
            tape.slots(value).astype(float) if _is_float(variable) else value
            for variable, value in zip(node.inputs, inputs, strict=True)
        ]
        return Slots(np.asarray(_perform(node, numbered)).astype(np.int64))
    if name == "Sum":
        axes = range(inputs[0].numbers.ndim) if node.op.axis is None else node.op.axis
        return tape.sum(inputs[0], tuple(axes))
    if name == "CumOp" and node.op.mode == "add":
        return tape.cumsum(inputs[0], node.op.axis or 0)
    if name == "Dot" and all(variable.ndim == 2 for variable in node.inputs):
        return tape.matmul(*inputs)
    if name == "Dot" and all(variable.ndim == 3 for variable in node.inputs):
        stacks = ([Slots(m) for m in v.numbers] if isinstance(v, Slots) else v for v in inputs)
        return Slots(np.array([tape.matmul(*pair).numbers for pair in zip(*stacks, strict=True)]))
    raise NotImplementedError(f"The tape has no operation for PyTensor's {node.op}.")


def _is_float(variable: Any) -> bool:
    return str(getattr(variable.type, "dtype", "")).startswith("float")


@np.errstate(all="ignore")  # both sides of a switch are computed
def _perform(node: Any, inputs: list[Any]) -> Any:
    storage: list[list[Any]] = [[None]]
    node.op.perform(node, inputs, storage)
    return storage[0][0]


def _elementwise(tape: Tape, name: str, inputs: list[Any]) -> Operand:
    each = tape.each
    if name in _DIRECT:
        return each(_DIRECT[name], *inputs)
    x, y = inputs[0], inputs[-1]
    if name == "Switch" and not isinstance(x, Slots):
        return Slots(np.where(x, tape.slots(inputs[1]), tape.slots(y)))
    if name == "Pow" and not isinstance(y, Slots) and np.size(y) == 1 and y.item() in (2, -2):
        square = each(Op.MUL, x, x)
        return square if y.item() == 2 else each(Op.DIV, 1, square)
    rules: dict[str, Callable[[], Operand]] = {
        "Add": lambda: reduce(lambda a, b: each(Op.ADD, a, b), inputs),
        "Mul": lambda: reduce(lambda a, b: each(Op.MUL, a, b), inputs),
        "AND": lambda: each(Op.MUL, x, y),
        "OR": lambda: each(Op.MAX, x, y),
        "Pow": lambda: each(Op.POW, x, y),
        "Switch": lambda: each(Op.SWITCH, *inputs),
        "Neg": lambda: each(Op.SUB, 0, x),
        "Sqr": lambda: each(Op.MUL, x, x),
        "Reciprocal": lambda: each(Op.DIV, 1, x),
        "Maximum": lambda: each(Op.MAX, x, y),
        "Minimum": lambda: each(Op.SWITCH, each(Op.LESS, y, x), y, x),
        "GT": lambda: each(Op.LESS, y, x),
        "GE": lambda: each(Op.SUB, 1, each(Op.LESS, x, y)),
        "LE": lambda: each(Op.SUB, 1, each(Op.LESS, y, x)),
        "Identity": lambda: x,
        "Cast": lambda: x,
        "Second": lambda: _filled(tape.slots(x).shape, y),
    }
    if (rule := rules.get(name.removeprefix("Scalar"))) is None:
        raise NotImplementedError(f"The tape has no operation for PyTensor's {name}.")
    return rule()


def _filled(shape: tuple[int, ...], value: Operand) -> Operand:
    plain = value.numbers if isinstance(value, Slots) else value
    spread = np.broadcast_to(plain, np.broadcast_shapes(shape, np.shape(plain)))
    return Slots(spread) if isinstance(value, Slots) else spread
