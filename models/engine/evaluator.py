"""Runs a tape forwards for the log-density, and backwards for its gradient.

This is the only code that is compiled, and it serves every model and every size of data. `tape`
writes what is run here, and `taped` calls it.

Every number that depends on the parameters has a slot in one array, `values`. The parameters come
first, then each result in turn, and last the log-density. A row of the tape applies one operation
to runs of consecutive slots, which lets the processor take several in one instruction. Running the
rows in order fills `values`. Running them in reverse applies the chain rule, and fills `slopes`
with the derivative of the log-density by each slot.

The machine code is cached under a hash of this file, `operations`, `loops` and `elementary`, so
all that it depends on must stay in those.
"""

import math

import numpy as np
from numba import carray, types

from . import elementary, loops
from .loops import compiled, inlined, run, written_out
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


def density(
    size: int,
    position: types.CPointer,
    gradient: types.CPointer,
    result: types.CPointer,
    table: types.CPointer,
) -> int:
    """nutpie's callback, which writes the log-density at `position` and its gradient."""
    rows = carray(loops.pointer(table[_ROWS_ADDRESS]), (table[_ROW_COUNT], COLUMNS), np.int64)
    indices = carray(loops.pointer(table[_INDICES_ADDRESS]), table[_INDEX_COUNT], np.uint32)
    constants = carray(loops.pointer(table[_CONSTANTS_ADDRESS]), table[_CONSTANT_COUNT], np.float64)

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


@written_out
def _operand(start: int, count: int, constants: np.ndarray, values: np.ndarray) -> np.ndarray:
    if start < 0:
        return run(constants, ~start, count)
    return run(values, start, count)


@inlined
def _forward(
    row: np.ndarray, indices: np.ndarray, constants: np.ndarray, values: np.ndarray
) -> None:
    """Compute one row's outputs."""
    op = row[OPERATION]
    count = row[OUTPUT_COUNT]
    out = run(values, row[FIRST_OUTPUT], count)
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
            loops.fill(run(out, i * row[WIDTH], row[WIDTH]), a[i])
    elif op == Op.GATHER:
        sources = run(indices, row[FIRST_INDEX], count)
        for i in range(count):
            out[i] = values[sources[i]]
    elif op == Op.SUM:
        for i in range(count):
            out[i] = loops.total_of(run(a, i * row[DEPTH], row[DEPTH]))
    elif op == Op.CUMSUM:
        loops.cumsum(out, a, row[DEPTH])
    elif op == Op.MATMUL:
        loops.matmul(out, a, _operand(row[B], count, constants, values), row[DEPTH], row[WIDTH])
    else:
        lengths = run(indices, row[FIRST_INDEX], count)
        loops.solve(out, a, _operand(row[B], row[DEPTH], constants, values), lengths)


@inlined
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
    out_slopes = run(slopes, row[FIRST_OUTPUT], count)
    a_slopes = run(slopes, row[A], count)  # not to be touched if the operand is constant

    if op <= Op.SWITCH:
        _arithmetic_backward(row, constants, values, slopes)
    elif op <= Op.GAMMALN:
        loops.add_products(a_slopes, out_slopes, _derivatives(row, values))
    elif op == Op.REPEAT:
        for i in range(row[DEPTH]):
            a_slopes[i] += loops.total_of(run(out_slopes, i * row[WIDTH], row[WIDTH]))
    elif op == Op.GATHER:
        sources = run(indices, row[FIRST_INDEX], count)
        for i in range(count):
            slopes[sources[i]] += out_slopes[i]
    elif op == Op.SUM:
        for i in range(count):
            loops.add_number(run(a_slopes, i * row[DEPTH], row[DEPTH]), out_slopes[i])
    elif op == Op.CUMSUM:
        loops.cumsum_backward(out_slopes, a_slopes, row[DEPTH])
    elif op == Op.MATMUL:
        _matmul_backward(row, constants, values, slopes)
    elif op == Op.SOLVE:
        matrix = _operand(row[B], row[DEPTH], constants, values)
        loops.solve_backward(out_slopes, a_slopes, matrix, run(indices, row[FIRST_INDEX], count))


@inlined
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


@inlined
def _arithmetic_backward(
    row: np.ndarray, constants: np.ndarray, values: np.ndarray, slopes: np.ndarray
) -> None:
    op = row[OPERATION]
    count = row[OUTPUT_COUNT]
    out = run(values, row[FIRST_OUTPUT], count)
    out_slopes = run(slopes, row[FIRST_OUTPUT], count)
    a = _operand(row[A], count, constants, values)
    b = _operand(row[B], count, constants, values)

    if row[A] >= 0:
        target = run(slopes, row[A], count)
        if op == Op.ADD or op == Op.SUB:
            loops.add_multiple(target, 1.0, out_slopes)
        elif op == Op.MUL:
            loops.add_products(target, out_slopes, b)
        elif op == Op.DIV:
            for i in range(count):
                target[i] += loops.chained(out_slopes[i], 1 / b[i])
        elif op == Op.POW:
            for i in range(count):
                target[i] += loops.chained(out_slopes[i], b[i] * a[i] ** (b[i] - 1))
        elif op == Op.MAX:
            for i in range(count):
                target[i] += 0.0 if b[i] > a[i] else out_slopes[i]

    if row[B] >= 0:
        target = run(slopes, row[B], count)
        if op == Op.ADD or op == Op.SUB:
            loops.add_multiple(target, 1.0 if op == Op.ADD else -1.0, out_slopes)
        elif op == Op.MUL:
            loops.add_products(target, out_slopes, a)
        elif op == Op.DIV:
            for i in range(count):
                target[i] -= loops.chained(out_slopes[i], out[i] / b[i])
        elif op == Op.POW:
            for i in range(count):
                if a[i] > 0:
                    target[i] += loops.chained(out_slopes[i], out[i] * math.log(a[i]))
        elif op == Op.MAX:
            for i in range(count):
                target[i] += out_slopes[i] if b[i] > a[i] else 0.0
        elif op == Op.SWITCH:
            for i in range(count):
                target[i] += out_slopes[i] if a[i] else 0.0

    if op == Op.SWITCH and row[C] >= 0:
        target = run(slopes, row[C], count)
        for i in range(count):
            target[i] += 0.0 if a[i] else out_slopes[i]


@written_out
def _derivatives(row: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A function's derivatives are found with its values, and kept in the slots after them."""
    return run(values, row[FIRST_OUTPUT] + row[OUTPUT_COUNT], row[OUTPUT_COUNT])


@compiled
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
            _log_gamma(run(out, start, count), run(derivatives, start, count), run(x, start, count))


@inlined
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


@compiled
def _matmul_backward(
    row: np.ndarray, constants: np.ndarray, values: np.ndarray, slopes: np.ndarray
) -> None:
    depth = row[DEPTH]
    width = row[WIDTH]
    lines = row[OUTPUT_COUNT] // width
    left = _operand(row[A], lines * depth, constants, values)
    right = _operand(row[B], depth * width, constants, values)

    for i in range(lines):
        line = run(slopes, row[FIRST_OUTPUT] + i * width, width)
        if row[A] >= 0:
            loops.add_inner_products(run(slopes, row[A] + i * depth, depth), line, right)
        if row[B] >= 0:
            for j in range(depth):
                loops.add_multiple(
                    run(slopes, row[B] + j * width, width), left[i * depth + j], line
                )
