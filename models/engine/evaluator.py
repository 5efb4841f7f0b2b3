"""Runs a tape forwards for the log-density, and backwards for its gradient.

This is the only code that is compiled, and it serves every model and every size of data. `tape`
writes what is run here, and `density` calls it.

Every number in the calculation has a slot in one array, `values`. The parameters come first, then
the constants, then each result in turn, and last the log-density. A row of the tape applies one
operation to many slots at once. Running the rows in order fills `values`. Running them in reverse
applies the chain rule, and fills `slopes` with the derivative of the log-density by each slot.

The machine code is cached under a hash of this file, so all that it depends on must stay here.
"""

import math
from collections.abc import Callable
from enum import IntEnum, auto

import numba
import numpy as np
from llvmlite import ir
from numba import carray, types
from numba.core.typing import Signature


class Op(IntEnum):
    """The operations of a tape. Their order matters: each group is picked out by its last."""

    # Element by element, on two operands. SWITCH takes a third, as `np.where` does.
    ADD = auto()
    SUB = auto()
    MUL = auto()
    DIV = auto()
    POW = auto()
    MAX = auto()
    LESS = auto()
    EQUAL = auto()
    SWITCH = auto()

    # Element by element, on one operand.
    COPY = auto()
    EXP = auto()
    EXPM1 = auto()
    LOG = auto()
    LOG1P = auto()
    SQRT = auto()
    SIGMOID = auto()
    SOFTPLUS = auto()
    ERFC = auto()
    GAMMALN = auto()

    # Along an axis.
    SUM = auto()
    CUMSUM = auto()
    MATMUL = auto()


# The columns of a row of the tape.
OPERATION = 0
FIRST_OUTPUT = 1  # the outputs fill consecutive slots, from this one
OUTPUT_COUNT = 2
FIRST_OPERAND = 3  # where this row's part of the list of operands begins
DEPTH = 4  # the length of the axis that is summed over
WIDTH = 5  # the number of columns in a product of matrices
COLUMNS = 6

# A product of matrices lists these four numbers, in place of the slot of every operand.
LEFT_START = 0
RIGHT_START = 1
LEFT_VARIES = 2  # 1 if the matrix depends on the parameters, and 0 if it is constant
RIGHT_VARIES = 3

# The entries of the table that tells `density` where a tape lies in memory.
_ROWS_ADDRESS = 0
_ROW_COUNT = 1
_OPERANDS_ADDRESS = 2
_OPERAND_COUNT = 3
_CONSTANTS_ADDRESS = 4
_CONSTANT_COUNT = 5
_SLOT_COUNT = 6

# What nutpie expects a callback to return.
_SUCCESS = 0
_DIVERGENCE = 3

_SERIES_FROM = 8  # from here up, four terms of Stirling's series are good to about 1e-11

_DOUBLES = types.CPointer(types.double)
_TABLE = types.CPointer(types.int64)
DENSITY_SIGNATURE = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, _TABLE)
COPY_SIGNATURE = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, _TABLE)

_OPTIONS = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # without reference counting, slicing an array costs nothing
}
_compiled = numba.njit(**_OPTIONS)
_inlined = numba.njit(forceinline=True, **_OPTIONS)  # a call costs more than a short row
_vectorised = numba.njit(fastmath={"reassoc", "contract"}, **_OPTIONS)


def density(
    size: int,
    position: types.CPointer,
    gradient: types.CPointer,
    result: types.CPointer,
    table: types.CPointer,
) -> int:
    """nutpie's callback, which writes the log-density at `position` and its gradient."""
    rows = carray(_pointer(table[_ROWS_ADDRESS]), (table[_ROW_COUNT], COLUMNS), np.int64)
    operands = carray(_pointer(table[_OPERANDS_ADDRESS]), table[_OPERAND_COUNT], np.uint32)
    constants = carray(_pointer(table[_CONSTANTS_ADDRESS]), table[_CONSTANT_COUNT], np.float64)

    # Chains run at once on one tape, so each call has its own workspace.
    values = np.empty(table[_SLOT_COUNT])
    slopes = np.zeros(table[_SLOT_COUNT])
    parameter_count = np.int64(size)
    for i in range(parameter_count):
        values[i] = position[i]
    for i in range(len(constants)):
        values[parameter_count + i] = constants[i]

    for i in range(len(rows)):
        _forward(rows[i], operands, values)
    result[0] = values[-1]

    slopes[-1] = 1
    for i in range(len(rows) - 1, -1, -1):
        _backward(rows[i], operands, values, slopes)

    finite = math.isfinite(values[-1])
    for i in range(parameter_count):
        gradient[i] = slopes[i]
        if not math.isfinite(slopes[i]):
            finite = False
    return _SUCCESS if finite else _DIVERGENCE


def copy(
    size: int,
    stored_size: int,
    position: types.CPointer,
    destination: types.CPointer,
    table: types.CPointer,
) -> int:
    """nutpie's callback for storing a draw. Quantities are derived later, with NumPy."""
    for i in range(size):
        destination[i] = position[i]
    return _SUCCESS


@_inlined
def _forward(row: np.ndarray, operands: np.ndarray, values: np.ndarray) -> None:
    """Compute one row's outputs. Output i is made from the slots a[i], b[i] and c[i]."""
    op = row[OPERATION]
    count = row[OUTPUT_COUNT]
    depth = row[DEPTH]
    out = values[row[FIRST_OUTPUT] : row[FIRST_OUTPUT] + count]
    a = operands[row[FIRST_OPERAND] :]
    b = operands[row[FIRST_OPERAND] + count :]
    c = operands[row[FIRST_OPERAND] + 2 * count :]

    # The commonest operations have loops of their own, with no choice to make inside them.
    if op == Op.ADD:
        for i in range(count):
            out[i] = values[a[i]] + values[b[i]]
    elif op == Op.SUB:
        for i in range(count):
            out[i] = values[a[i]] - values[b[i]]
    elif op == Op.MUL:
        for i in range(count):
            out[i] = values[a[i]] * values[b[i]]
    elif op == Op.DIV:
        for i in range(count):
            out[i] = values[a[i]] / values[b[i]]
    elif op == Op.EXP:
        for i in range(count):
            out[i] = math.exp(values[a[i]])
    elif op == Op.LOG:
        for i in range(count):
            out[i] = math.log(values[a[i]])
    elif op <= Op.SWITCH:
        for i in range(count):
            x = values[a[i]]
            y = values[b[i]]
            if op == Op.POW:
                out[i] = x**y
            elif op == Op.MAX:
                out[i] = y if y > x else x
            elif op == Op.SWITCH:
                out[i] = y if x else values[c[i]]
            elif op == Op.LESS:
                out[i] = x < y
            else:
                out[i] = x == y
    elif op <= Op.GAMMALN:
        for i in range(count):
            out[i] = _function(op, values[a[i]])
    elif op == Op.SUM:
        _sum(out, a, depth, values)
    elif op == Op.CUMSUM:
        _cumsum(out, a, depth, values)
    else:
        _matmul(out, a, depth, row[WIDTH], values)


@_inlined
def _backward(
    row: np.ndarray, operands: np.ndarray, values: np.ndarray, slopes: np.ndarray
) -> None:
    """Pass the slopes of one row's outputs back to its operands, by the chain rule."""
    op = row[OPERATION]
    count = row[OUTPUT_COUNT]
    depth = row[DEPTH]
    out = values[row[FIRST_OUTPUT] : row[FIRST_OUTPUT] + count]
    out_slopes = slopes[row[FIRST_OUTPUT] : row[FIRST_OUTPUT] + count]
    a = operands[row[FIRST_OPERAND] :]
    b = operands[row[FIRST_OPERAND] + count :]
    c = operands[row[FIRST_OPERAND] + 2 * count :]

    # Zero slopes are skipped, so that a NaN in a branch that was not taken goes nowhere.
    if op == Op.ADD or op == Op.SUB:
        sign = 1.0 if op == Op.ADD else -1.0
        for i in range(count):
            slopes[a[i]] += out_slopes[i]
            slopes[b[i]] += sign * out_slopes[i]
    elif op == Op.MUL:
        for i in range(count):
            if out_slopes[i]:
                slopes[a[i]] += out_slopes[i] * values[b[i]]
                slopes[b[i]] += out_slopes[i] * values[a[i]]
    elif op == Op.DIV:
        for i in range(count):
            if out_slopes[i]:
                slope = out_slopes[i] / values[b[i]]
                slopes[a[i]] += slope
                slopes[b[i]] -= slope * out[i]
    elif op <= Op.SWITCH:  # LESS and EQUAL have no slope to pass back
        for i in range(count):
            x = values[a[i]]
            y = values[b[i]]
            if op == Op.POW and out_slopes[i]:
                slopes[a[i]] += out_slopes[i] * y * x ** (y - 1)
                if x > 0:
                    slopes[b[i]] += out_slopes[i] * out[i] * math.log(x)
            elif op == Op.MAX:
                larger = b[i] if y > x else a[i]
                slopes[larger] += out_slopes[i]
            elif op == Op.SWITCH:
                chosen = b[i] if x else c[i]
                slopes[chosen] += out_slopes[i]
    elif op <= Op.GAMMALN:
        for i in range(count):
            if out_slopes[i]:
                slopes[a[i]] += out_slopes[i] * _derivative(op, values[a[i]], out[i])
    elif op == Op.SUM:
        _sum_backward(out_slopes, a, depth, slopes)
    elif op == Op.CUMSUM:
        _cumsum_backward(out_slopes, a, depth, slopes)
    else:
        _matmul_backward(out_slopes, a, depth, row[WIDTH], values, slopes)


@_inlined
def _sum(out: np.ndarray, terms: np.ndarray, depth: int, values: np.ndarray) -> None:
    """Each output is the total of the next `depth` terms."""
    for i in range(len(out)):
        total = 0.0
        for j in range(i * depth, (i + 1) * depth):
            total += values[terms[j]]
        out[i] = total


@_inlined
def _sum_backward(
    out_slopes: np.ndarray, terms: np.ndarray, depth: int, slopes: np.ndarray
) -> None:
    for i in range(len(out_slopes)):
        for j in range(i * depth, (i + 1) * depth):
            slopes[terms[j]] += out_slopes[i]


@_inlined
def _cumsum(out: np.ndarray, terms: np.ndarray, depth: int, values: np.ndarray) -> None:
    """Running totals, which start afresh after every `depth` terms."""
    for start in range(0, len(out), depth):
        total = 0.0
        for i in range(start, start + depth):
            total += values[terms[i]]
            out[i] = total


@_inlined
def _cumsum_backward(
    out_slopes: np.ndarray, terms: np.ndarray, depth: int, slopes: np.ndarray
) -> None:
    for start in range(0, len(out_slopes), depth):
        total = 0.0
        for i in range(start + depth - 1, start - 1, -1):
            total += out_slopes[i]
            slopes[terms[i]] += total


@_inlined
def _matmul(
    out: np.ndarray, header: np.ndarray, depth: int, width: int, values: np.ndarray
) -> None:
    """A matrix of `depth` columns times one of `width` columns, both stored line after line."""
    left = values[header[LEFT_START] :]
    right = values[header[RIGHT_START] :]
    for i in range(len(out)):
        out[i] = 0
    for i in range(len(out) // width):
        line = out[i * width : (i + 1) * width]
        for j in range(depth):
            _add_multiple(line, left[i * depth + j], right[j * width :])


@_inlined
def _matmul_backward(
    out_slopes: np.ndarray,
    header: np.ndarray,
    depth: int,
    width: int,
    values: np.ndarray,
    slopes: np.ndarray,
) -> None:
    left = values[header[LEFT_START] :]
    right = values[header[RIGHT_START] :]
    left_slopes = slopes[header[LEFT_START] :]
    right_slopes = slopes[header[RIGHT_START] :]
    for i in range(len(out_slopes) // width):
        line = out_slopes[i * width : (i + 1) * width]
        for j in range(depth):
            if header[LEFT_VARIES]:
                left_slopes[i * depth + j] += _inner(line, right[j * width :])
            if header[RIGHT_VARIES]:
                _add_multiple(right_slopes[j * width : (j + 1) * width], left[i * depth + j], line)


@_vectorised
def _add_multiple(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@_vectorised
def _inner(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@_compiled
def _function(op: int, x: float) -> float:
    """The value of one of the less common functions of one operand."""
    if op == Op.EXPM1:
        return math.expm1(x)
    if op == Op.LOG1P:
        return math.log1p(x)
    if op == Op.SQRT:
        return math.sqrt(x)
    if op == Op.SIGMOID:
        return 1 / (1 + math.exp(-x))
    if op == Op.SOFTPLUS:
        return max(x, 0.0) + math.log1p(math.exp(-abs(x)))
    if op == Op.ERFC:
        return math.erfc(x)
    if op == Op.GAMMALN:
        return _log_gamma(x)
    return x  # COPY


@_compiled
def _derivative(op: int, x: float, y: float) -> float:
    """The derivative at x of a function of one operand, whose value there is y."""
    if op == Op.EXP:
        return y
    if op == Op.LOG:
        return 1 / x
    if op == Op.EXPM1:
        return y + 1
    if op == Op.LOG1P:
        return 1 / (1 + x)
    if op == Op.SQRT:
        return 0.5 / y
    if op == Op.SIGMOID:
        return y * (1 - y)
    if op == Op.SOFTPLUS:
        return math.exp(x - y)
    if op == Op.ERFC:
        return -2 / math.sqrt(math.pi) * math.exp(-x * x)
    if op == Op.GAMMALN:
        return _digamma(x)
    return 1.0  # COPY


@_compiled
def _log_gamma(x: float) -> float:
    """log Γ(x) by Stirling's series, which is several times faster than the library's."""
    if not x > 0:
        return math.nan

    # Γ(x) = Γ(x + 1) / x carries a small x up to where the series holds.
    product = 1.0
    while x < _SERIES_FROM:
        product *= x
        x += 1

    r = 1 / (x * x)
    series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r / 1680))) / x
    shift = math.log(product) if product != 1 else 0.0
    return (x - 0.5) * math.log(x) - x + 0.5 * math.log(2 * math.pi) + series - shift


@_compiled
def _digamma(x: float) -> float:
    """The derivative of `_log_gamma`, term by term."""
    if not x > 0:
        return math.nan

    shift = 0.0
    while x < _SERIES_FROM:
        shift += 1 / x
        x += 1

    r = 1 / (x * x)
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))
    return math.log(x) - 0.5 / x - series - shift


@numba.extending.intrinsic
def _pointer(typing_context: object, address: types.Integer) -> tuple[Signature, Callable]:
    """An address as a pointer. Numba has no such cast, so this writes the one instruction."""

    def generate(
        context: object, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]
    ) -> ir.Value:
        return builder.inttoptr(arguments[0], numba.core.cgutils.voidptr_t)

    return types.voidptr(address), generate
