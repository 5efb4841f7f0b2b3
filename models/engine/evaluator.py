"""Runs a tape forwards for the log-density and backwards for its gradient.

This is the only code that is compiled, and it serves every model and every size of data. A tape
is rows of (operation, first output slot, outputs, where its operands' slots start, two sizes).
"""

import math
from enum import IntEnum
from typing import Any

import numba
import numpy as np
from numba import carray, types

Op = IntEnum(
    "Op",
    "ADD SUB MUL DIV POW MAX LESS EQUAL SWITCH COPY EXP EXPM1 LOG LOG1P SQRT SIGMOID SOFTPLUS "
    "ERFC GAMMALN SUM CUMSUM MATMUL",
)
ROW = 6
_DOUBLES = types.CPointer(types.double)
_TABLE = types.CPointer(types.int64)
DENSITY_SIGNATURE = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, _TABLE)
COPY_SIGNATURE = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, _TABLE)
# Without reference counting (_nrt), slicing the workspace costs nothing.
_OPTIONS = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_compiled = numba.njit(**_OPTIONS)
_inlined = numba.njit(forceinline=True, **_OPTIONS)  # a call costs more than a short row
_vectorised = numba.njit(fastmath={"reassoc", "contract"}, **_OPTIONS)


@numba.extending.intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], numba.core.cgutils.voidptr_t)

    return types.voidptr(address), generate


@_compiled
def _log_gamma(x: float) -> float:
    """Stirling's series, which is several times faster than the library's and good to 1e-11."""
    if not x > 0:
        return math.nan
    product = 1.0
    while x < 8:
        product *= x
        x += 1
    r = 1 / (x * x)
    series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r / 1680))) / x
    shift = math.log(product) if product != 1 else 0.0
    return (x - 0.5) * math.log(x) - x + 0.5 * math.log(2 * math.pi) + series - shift


@_compiled
def _digamma(x: float) -> float:
    if not x > 0:
        return math.nan
    shift = 0.0
    while x < 8:
        shift += 1 / x
        x += 1
    r = 1 / (x * x)
    return math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240))) - shift


@_compiled
def _function(op: int, x: float) -> float:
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
    return _log_gamma(x) if op == Op.GAMMALN else x


@_compiled
def _derivative(op: int, x: float, y: float) -> float:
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
    return _digamma(x) if op == Op.GAMMALN else 1.0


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


@_inlined
def _forward(row: np.ndarray, slots: np.ndarray, v: np.ndarray) -> None:
    op, first, n, at, depth, width = row[0], row[1], row[2], row[3], row[4], row[5]
    out, a, b, c = v[first : first + n], slots[at:], slots[at + n :], slots[at + 2 * n :]
    if op == Op.ADD:
        for i in range(n):
            out[i] = v[a[i]] + v[b[i]]
    elif op == Op.SUB:
        for i in range(n):
            out[i] = v[a[i]] - v[b[i]]
    elif op == Op.MUL:
        for i in range(n):
            out[i] = v[a[i]] * v[b[i]]
    elif op == Op.DIV:
        for i in range(n):
            out[i] = v[a[i]] / v[b[i]]
    elif op == Op.EXP:
        for i in range(n):
            out[i] = math.exp(v[a[i]])
    elif op == Op.LOG:
        for i in range(n):
            out[i] = math.log(v[a[i]])
    elif op <= Op.SWITCH:
        for i in range(n):
            x, y = v[a[i]], v[b[i]]
            if op == Op.POW:
                out[i] = x**y
            elif op == Op.MAX:
                out[i] = y if y > x else x
            elif op == Op.SWITCH:
                out[i] = y if x else v[c[i]]
            else:
                out[i] = x < y if op == Op.LESS else x == y
    elif op <= Op.GAMMALN:
        for i in range(n):
            out[i] = _function(op, v[a[i]])
    elif op == Op.SUM:
        for i in range(n):
            total = 0.0
            for j in range(i * depth, (i + 1) * depth):
                total += v[a[j]]
            out[i] = total
    elif op == Op.CUMSUM:
        for start in range(0, n, depth):
            total = 0.0
            for i in range(start, start + depth):
                total += v[a[i]]
                out[i] = total
    else:
        left, right = v[a[0] :], v[a[1] :]
        for i in range(n):
            out[i] = 0
        for i in range(n // width):
            line = out[i * width : (i + 1) * width]
            for j in range(depth):
                _add_multiple(line, left[i * depth + j], right[j * width :])


@_inlined
def _backward(row: np.ndarray, slots: np.ndarray, v: np.ndarray, g: np.ndarray) -> None:
    op, first, n, at, depth, width = row[0], row[1], row[2], row[3], row[4], row[5]
    out, up = v[first : first + n], g[first : first + n]
    a, b, c = slots[at:], slots[at + n :], slots[at + 2 * n :]
    # Zero slopes are skipped, so that a NaN in a branch that was not taken goes nowhere.
    if op == Op.ADD or op == Op.SUB:
        sign = 1.0 if op == Op.ADD else -1.0
        for i in range(n):
            g[a[i]] += up[i]
            g[b[i]] += sign * up[i]
    elif op == Op.MUL:
        for i in range(n):
            if up[i]:
                g[a[i]] += up[i] * v[b[i]]
                g[b[i]] += up[i] * v[a[i]]
    elif op == Op.DIV:
        for i in range(n):
            if up[i]:
                slope = up[i] / v[b[i]]
                g[a[i]] += slope
                g[b[i]] -= slope * out[i]
    elif op <= Op.SWITCH:
        for i in range(n):
            x, y = v[a[i]], v[b[i]]
            if op == Op.POW and up[i]:
                g[a[i]] += up[i] * y * x ** (y - 1)
                g[b[i]] += up[i] * out[i] * math.log(x) if x > 0 else 0.0
            elif op == Op.MAX:
                g[b[i] if y > x else a[i]] += up[i]
            elif op == Op.SWITCH:
                g[b[i] if x else c[i]] += up[i]
    elif op <= Op.GAMMALN:
        for i in range(n):
            if up[i]:
                g[a[i]] += up[i] * _derivative(op, v[a[i]], out[i])
    elif op == Op.SUM:
        for i in range(n):
            for j in range(i * depth, (i + 1) * depth):
                g[a[j]] += up[i]
    elif op == Op.CUMSUM:
        for start in range(0, n, depth):
            total = 0.0
            for i in range(start + depth - 1, start - 1, -1):
                total += up[i]
                g[a[i]] += total
    else:
        left, right, to_left, to_right = v[a[0] :], v[a[1] :], g[a[0] :], g[a[1] :]
        for i in range(n // width):
            line = up[i * width : (i + 1) * width]
            for j in range(depth):
                if a[2]:
                    to_left[i * depth + j] += _inner(line, right[j * width :])
                if a[3]:
                    _add_multiple(to_right[j * width : (j + 1) * width], left[i * depth + j], line)


def density(size: Any, position: Any, gradient: Any, result: Any, table: Any) -> int:
    """nutpie's log-density callback. It returns zero for success, and three for a divergence."""
    rows = carray(_pointer(table[0]), (table[1], ROW), np.int64)
    slots = carray(_pointer(table[2]), table[3], np.uint32)
    constants = carray(_pointer(table[4]), table[5], np.float64)
    # Chains run at once on one tape, so each call has its own workspace.
    v, g = np.empty(table[6]), np.zeros(table[6])
    count = np.int64(size)
    for i in range(count):
        v[i] = position[i]
    for i in range(len(constants)):
        v[count + i] = constants[i]
    for r in range(len(rows)):
        _forward(rows[r], slots, v)
    g[-1], result[0] = 1, v[-1]
    for r in range(len(rows) - 1, -1, -1):
        _backward(rows[r], slots, v, g)
    finite = math.isfinite(v[-1])
    for i in range(count):
        gradient[i] = g[i]
        finite = finite and math.isfinite(g[i])
    return 0 if finite else 3


def copy(size: Any, _: Any, position: Any, destination: Any, table: Any) -> int:
    """nutpie's callback for storing a draw. Quantities are derived later, with NumPy."""
    for i in range(size):
        destination[i] = position[i]
    return 0
