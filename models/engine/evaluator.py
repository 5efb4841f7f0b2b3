"""Runs a tape forwards for the log-density, and backwards for its gradient.

This is the only code that is compiled, and it serves every model and every size of data. `tape`
writes what is run here, and `taped` calls it.

Every number that depends on the parameters has a slot in one array, `values`. The parameters come
first, then each result in turn, and last the log-density. A row of the tape applies one operation
to runs of consecutive slots, which lets the processor take several in one instruction. Running the
rows in order fills `values`. Running them in reverse applies the chain rule, and fills `slopes`
with the derivative of the log-density by each slot.

The machine code is cached under a hash of this file, `operations` and `elementary`, so all that it
depends on must stay in those.
"""

import math
from collections.abc import Callable

import numba
import numpy as np
from llvmlite import ir
from numba import carray, types
from numba.core.base import BaseContext
from numba.core.typing import Signature

from . import elementary
from .operations import (
    COLUMNS,
    DEPTH,
    FIRST_INDEX,
    FIRST_OUTPUT,
    OPERATION,
    OUTPUT_COUNT,
    WIDTH,
    A,
    B,
    C,
    Op,
)

# The entries of the table that tells `density` where a tape lies in memory.
_ROWS_ADDRESS = 0
_ROW_COUNT = 1
_INDICES_ADDRESS = 2
_INDEX_COUNT = 3
_CONSTANTS_ADDRESS = 4
_CONSTANT_COUNT = 5
_SLOT_COUNT = 6
_STEPS_TAKEN = 7

# What nutpie expects a callback to return.
_SUCCESS = 0
_DIVERGENCE = 3

_BATCH = 32  # of log-gammas that are done in the same way; a judgement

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
_written_out = numba.njit(inline="always")  # only so can a helper return an array
_in_any_order = numba.njit(forceinline=True, fastmath={"reassoc", "contract"}, **_OPTIONS)


def density(
    size: int,
    position: types.CPointer,
    gradient: types.CPointer,
    result: types.CPointer,
    table: types.CPointer,
) -> int:
    """nutpie's callback, which writes the log-density at `position` and its gradient."""
    rows = carray(_pointer(table[_ROWS_ADDRESS]), (table[_ROW_COUNT], COLUMNS), np.int64)
    indices = carray(_pointer(table[_INDICES_ADDRESS]), table[_INDEX_COUNT], np.uint32)
    constants = carray(_pointer(table[_CONSTANTS_ADDRESS]), table[_CONSTANT_COUNT], np.float64)

    # Chains run at once on one tape, so each call has its own workspace.
    slot_count = table[_SLOT_COUNT]
    workspace = np.empty(2 * slot_count)
    values = workspace[:slot_count]
    slopes = workspace[slot_count:]
    for i in range(size):
        values[i] = position[i]

    for i in range(len(rows)):
        _forward(rows[i], indices, constants, values)
    result[0] = values[-1]

    for i in range(slot_count):
        slopes[i] = 0
    slopes[-1] = 1
    for i in range(len(rows) - 1, -1, -1):
        _backward(rows[i], indices, constants, values, slopes)

    finite = math.isfinite(values[-1])
    for i in range(size):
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
    table[_STEPS_TAKEN] += 1  # only to show progress, so a count lost between chains is no harm
    return _SUCCESS


@_written_out
def _operand(start: int, count: int, constants: np.ndarray, values: np.ndarray) -> np.ndarray:
    if start < 0:
        return _run(constants, ~start, count)
    return _run(values, start, count)


@_inlined
def _forward(
    row: np.ndarray, indices: np.ndarray, constants: np.ndarray, values: np.ndarray
) -> None:
    """Compute one row's outputs."""
    op = row[OPERATION]
    count = row[OUTPUT_COUNT]
    out = _run(values, row[FIRST_OUTPUT], count)
    a = _operand(row[A], count, constants, values)

    if op <= Op.SWITCH:
        b = _operand(row[B], count, constants, values)
        c = _operand(row[C], count, constants, values)
        _arithmetic(op, out, a, b, c)
    elif op <= Op.GAMMALN:
        _function(op, out, _derivatives(row, values), a)
    elif op == Op.COPY:
        for i in range(count):
            out[i] = a[i]
    elif op == Op.REPEAT:
        for i in range(row[DEPTH]):
            _fill(_run(out, i * row[WIDTH], row[WIDTH]), a[i])
    elif op == Op.GATHER:
        sources = _run(indices, row[FIRST_INDEX], count)
        for i in range(count):
            out[i] = values[sources[i]]
    elif op == Op.SUM:
        for i in range(count):
            out[i] = _total(_run(a, i * row[DEPTH], row[DEPTH]))
    elif op == Op.CUMSUM:
        _cumsum(out, a, row[DEPTH])
    elif op == Op.MATMUL:
        _matmul(out, a, _operand(row[B], count, constants, values), row[DEPTH], row[WIDTH])
    else:
        lengths = _run(indices, row[FIRST_INDEX], count)
        _solve(out, a, _operand(row[B], row[DEPTH], constants, values), lengths)


@_inlined
def _backward(
    row: np.ndarray,
    indices: np.ndarray,
    constants: np.ndarray,
    values: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Pass the slopes of one row's outputs back to its operands, by the chain rule."""
    op = row[OPERATION]
    count = row[OUTPUT_COUNT]
    out_slopes = _run(slopes, row[FIRST_OUTPUT], count)
    a_slopes = _run(slopes, row[A], count)  # not to be touched if the operand is constant

    if op <= Op.SWITCH:
        _arithmetic_backward(row, constants, values, slopes)
    elif op <= Op.GAMMALN:
        _add_products(a_slopes, out_slopes, _derivatives(row, values))
    elif op == Op.REPEAT:
        for i in range(row[DEPTH]):
            a_slopes[i] += _total(_run(out_slopes, i * row[WIDTH], row[WIDTH]))
    elif op == Op.GATHER:
        sources = _run(indices, row[FIRST_INDEX], count)
        for i in range(count):
            slopes[sources[i]] += out_slopes[i]
    elif op == Op.SUM:
        for i in range(count):
            _add_number(_run(a_slopes, i * row[DEPTH], row[DEPTH]), out_slopes[i])
    elif op == Op.CUMSUM:
        _cumsum_backward(out_slopes, a_slopes, row[DEPTH])
    elif op == Op.MATMUL:
        _matmul_backward(row, constants, values, slopes)
    elif op == Op.SOLVE:
        matrix = _operand(row[B], row[DEPTH], constants, values)
        _solve_backward(out_slopes, a_slopes, matrix, _run(indices, row[FIRST_INDEX], count))


@_inlined
def _arithmetic(op: int, out: np.ndarray, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> None:
    if op == Op.ADD:
        for i in range(len(out)):
            out[i] = a[i] + b[i]
    elif op == Op.SUB:
        for i in range(len(out)):
            out[i] = a[i] - b[i]
    elif op == Op.MUL:
        for i in range(len(out)):
            out[i] = a[i] * b[i]
    elif op == Op.DIV:
        for i in range(len(out)):
            out[i] = a[i] / b[i]
    elif op == Op.POW:
        for i in range(len(out)):
            out[i] = a[i] ** b[i]
    elif op == Op.MAX:
        for i in range(len(out)):
            out[i] = b[i] if b[i] > a[i] else a[i]
    elif op == Op.LESS:
        for i in range(len(out)):
            out[i] = a[i] < b[i]
    elif op == Op.EQUAL:
        for i in range(len(out)):
            out[i] = a[i] == b[i]
    else:
        for i in range(len(out)):
            out[i] = b[i] if a[i] else c[i]


@_inlined
def _arithmetic_backward(
    row: np.ndarray, constants: np.ndarray, values: np.ndarray, slopes: np.ndarray
) -> None:
    op = row[OPERATION]
    count = row[OUTPUT_COUNT]
    out = _run(values, row[FIRST_OUTPUT], count)
    out_slopes = _run(slopes, row[FIRST_OUTPUT], count)
    a = _operand(row[A], count, constants, values)
    b = _operand(row[B], count, constants, values)

    if row[A] >= 0:
        target = _run(slopes, row[A], count)
        if op == Op.ADD or op == Op.SUB:
            _add_multiple(target, 1.0, out_slopes)
        elif op == Op.MUL:
            _add_products(target, out_slopes, b)
        elif op == Op.DIV:
            for i in range(count):
                target[i] += _chained(out_slopes[i], 1 / b[i])
        elif op == Op.POW:
            for i in range(count):
                target[i] += _chained(out_slopes[i], b[i] * a[i] ** (b[i] - 1))
        elif op == Op.MAX:
            for i in range(count):
                target[i] += 0.0 if b[i] > a[i] else out_slopes[i]

    if row[B] >= 0:
        target = _run(slopes, row[B], count)
        if op == Op.ADD or op == Op.SUB:
            _add_multiple(target, 1.0 if op == Op.ADD else -1.0, out_slopes)
        elif op == Op.MUL:
            _add_products(target, out_slopes, a)
        elif op == Op.DIV:
            for i in range(count):
                target[i] -= _chained(out_slopes[i], out[i] / b[i])
        elif op == Op.POW:
            for i in range(count):
                if a[i] > 0:
                    target[i] += _chained(out_slopes[i], out[i] * math.log(a[i]))
        elif op == Op.MAX:
            for i in range(count):
                target[i] += out_slopes[i] if b[i] > a[i] else 0.0
        elif op == Op.SWITCH:
            for i in range(count):
                target[i] += out_slopes[i] if a[i] else 0.0

    if op == Op.SWITCH and row[C] >= 0:
        target = _run(slopes, row[C], count)
        for i in range(count):
            target[i] += 0.0 if a[i] else out_slopes[i]


@_inlined
def _chained(slope: float, derivative: float) -> float:
    """Their product. A zero slope wins, so that a NaN in a branch not taken goes nowhere."""
    return slope * derivative if slope else 0.0


@_written_out
def _derivatives(row: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A function's derivatives are found with its values, and kept in the slots after them."""
    return _run(values, row[FIRST_OUTPUT] + row[OUTPUT_COUNT], row[OUTPUT_COUNT])


@_compiled
def _function(op: int, out: np.ndarray, derivatives: np.ndarray, x: np.ndarray) -> None:
    if op == Op.EXP:
        for i in range(len(out)):
            out[i] = derivatives[i] = elementary.exp(x[i])
    elif op == Op.EXPM1:
        for i in range(len(out)):
            out[i] = elementary.expm1(x[i])
            derivatives[i] = out[i] + 1
    elif op == Op.LOG:
        for i in range(len(out)):
            out[i] = elementary.log(x[i])
            derivatives[i] = 1 / x[i]
    elif op == Op.LOG1P:
        for i in range(len(out)):
            out[i] = elementary.log1p(x[i])
            derivatives[i] = 1 / (1 + x[i])
    elif op == Op.SQRT:
        for i in range(len(out)):
            out[i] = math.sqrt(x[i])
            derivatives[i] = 0.5 / out[i]
    elif op == Op.SIGMOID:
        for i in range(len(out)):
            out[i] = 1 / (1 + elementary.exp(-x[i]))
            derivatives[i] = out[i] * (1 - out[i])
    elif op == Op.SOFTPLUS:
        for i in range(len(out)):
            out[i], derivatives[i] = elementary.softplus_and_slope(x[i])
    elif op == Op.ERFC:
        for i in range(len(out)):
            out[i], derivatives[i] = elementary.erfc_and_slope(x[i])
    else:
        for start in range(0, len(out), _BATCH):
            count = min(_BATCH, len(out) - start)
            _log_gamma(
                _run(out, start, count), _run(derivatives, start, count), _run(x, start, count)
            )


@_inlined
def _log_gamma(out: np.ndarray, derivatives: np.ndarray, x: np.ndarray) -> None:
    """Large counts come in runs, and take less than half the work of small ones."""
    small = 0
    for i in range(len(out)):
        small += x[i] < elementary.STIRLING_FROM

    if small:
        for i in range(len(out)):
            out[i], derivatives[i] = elementary.log_gamma_and_slope(x[i])
    else:
        for i in range(len(out)):
            out[i], derivatives[i] = elementary.stirling_and_slope(x[i])


@_inlined
def _cumsum(out: np.ndarray, terms: np.ndarray, depth: int) -> None:
    """Running totals, which start afresh after every `depth` terms."""
    for start in range(0, len(out), depth):
        totals = _run(out, start, depth)
        line = _run(terms, start, depth)
        total = 0.0
        for i in range(depth):
            total += line[i]
            totals[i] = total


@_inlined
def _cumsum_backward(out_slopes: np.ndarray, term_slopes: np.ndarray, depth: int) -> None:
    for start in range(0, len(out_slopes), depth):
        total = 0.0
        for i in range(start + depth - 1, start - 1, -1):
            total += out_slopes[i]
            term_slopes[i] += total


@_compiled
def _matmul(out: np.ndarray, left: np.ndarray, right: np.ndarray, depth: int, width: int) -> None:
    """A matrix of `depth` columns times one of `width` columns, both stored line after line."""
    _fill(out, 0.0)
    for i in range(len(out) // width):
        _add_combination(_run(out, i * width, width), _run(left, i * depth, depth), right)


@_compiled
def _matmul_backward(
    row: np.ndarray, constants: np.ndarray, values: np.ndarray, slopes: np.ndarray
) -> None:
    depth = row[DEPTH]
    width = row[WIDTH]
    lines = row[OUTPUT_COUNT] // width
    left = _operand(row[A], lines * depth, constants, values)
    right = _operand(row[B], depth * width, constants, values)

    for i in range(lines):
        line = _run(slopes, row[FIRST_OUTPUT] + i * width, width)
        if row[A] >= 0:
            _add_inner_products(_run(slopes, row[A] + i * depth, depth), line, right)
        if row[B] >= 0:
            for j in range(depth):
                _add_multiple(_run(slopes, row[B] + j * width, width), left[i * depth + j], line)


@_in_any_order
def _add_combination(target: np.ndarray, factors: np.ndarray, matrix: np.ndarray) -> None:
    """Add `factors @ matrix`. Taking four lines at once saves reading the target for each."""
    width = len(target)
    in_fours = len(factors) // 4 * 4
    for j in range(0, in_fours, 4):
        w, x, y, z = _four_lines(matrix, j, width)
        p, q, r, s = factors[j], factors[j + 1], factors[j + 2], factors[j + 3]
        for i in range(width):
            target[i] += p * w[i] + q * x[i] + r * y[i] + s * z[i]
    for j in range(in_fours, len(factors)):
        _add_multiple(target, factors[j], _run(matrix, j * width, width))


@_in_any_order
def _add_inner_products(target: np.ndarray, line: np.ndarray, matrix: np.ndarray) -> None:
    """Add `matrix @ line`, likewise four lines at once."""
    width = len(line)
    in_fours = len(target) // 4 * 4
    for j in range(0, in_fours, 4):
        w, x, y, z = _four_lines(matrix, j, width)
        p = q = r = s = 0.0
        for i in range(width):
            p += line[i] * w[i]
            q += line[i] * x[i]
            r += line[i] * y[i]
            s += line[i] * z[i]
        target[j] += p
        target[j + 1] += q
        target[j + 2] += r
        target[j + 3] += s
    for j in range(in_fours, len(target)):
        target[j] += _inner(line, _run(matrix, j * width, width))


@_written_out
def _four_lines(matrix: np.ndarray, first: int, width: int) -> tuple[np.ndarray, ...]:
    return (
        _run(matrix, first * width, width),
        _run(matrix, (first + 1) * width, width),
        _run(matrix, (first + 2) * width, width),
        _run(matrix, (first + 3) * width, width),
    )


@_compiled
def _solve(x: np.ndarray, z: np.ndarray, matrix: np.ndarray, lengths: np.ndarray) -> None:
    """The x for which Lᵀx = z, where L is lower triangular with ones on its diagonal.

    `matrix` holds the `lengths[i]` entries just left of the diagonal, for each line i of L.
    """
    for i in range(len(x)):
        x[i] = z[i]
    end = len(matrix)
    for i in range(len(x) - 1, -1, -1):
        length = np.int64(lengths[i])
        end -= length
        _add_multiple(_run(x, i - length, length), -x[i], _run(matrix, end, length))


@_compiled
def _solve_backward(
    x_slopes: np.ndarray, z_slopes: np.ndarray, matrix: np.ndarray, lengths: np.ndarray
) -> None:
    """Solves with L itself, in place, since nothing needs `x_slopes` afterwards."""
    start = 0
    for i in range(len(x_slopes)):
        length = np.int64(lengths[i])
        x_slopes[i] -= _inner(_run(matrix, start, length), _run(x_slopes, i - length, length))
        z_slopes[i] += x_slopes[i]
        start += length


@_inlined
def _fill(target: np.ndarray, number: float) -> None:
    for i in range(len(target)):
        target[i] = number


@_inlined
def _add_number(target: np.ndarray, number: float) -> None:
    for i in range(len(target)):
        target[i] += number


@_inlined
def _add_products(target: np.ndarray, slopes: np.ndarray, derivatives: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += _chained(slopes[i], derivatives[i])


@_in_any_order
def _add_multiple(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@_in_any_order
def _total(terms: np.ndarray) -> float:
    total = 0.0
    for i in range(len(terms)):
        total += terms[i]
    return total


@_in_any_order
def _inner(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@numba.extending.intrinsic
def _pointer(typing_context: object, address: types.Integer) -> tuple[Signature, Callable]:
    """An address as a pointer. Numba has no such cast, so this writes the one instruction."""

    def generate(
        context: object, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]
    ) -> ir.Value:
        return builder.inttoptr(arguments[0], numba.core.cgutils.voidptr_t)

    return types.voidptr(address), generate


@numba.extending.intrinsic
def _run(
    typing_context: object, array: types.Array, start: types.Integer, count: types.Integer
) -> tuple[Signature, Callable]:
    """`array[start : start + count]`, without the checks that would outweigh a short row."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]
    ) -> ir.Value:
        whole, first, length = arguments
        part = context.make_array(array)(context, builder, whole)
        part.data = builder.gep(part.data, [first])
        part.nitems = length
        part.shape = numba.core.cgutils.pack_array(builder, [length])
        return part._getvalue()

    return array(array, types.int64, types.int64), generate
