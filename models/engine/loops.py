"""The loops that the `evaluator` is made of, each over a run of numbers that lie side by side.

They check no bounds. This file is part of the key under which the evaluator is cached.
"""

from collections.abc import Callable

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Signature

_OPTIONS = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # without reference counting, slicing an array costs nothing
}
compiled = numba.njit(**_OPTIONS)
inlined = numba.njit(forceinline=True, **_OPTIONS)  # a call costs more than a short row
written_out = numba.njit(inline="always")  # only so can a helper return an array
_in_any_order = numba.njit(forceinline=True, fastmath={"reassoc", "contract"}, **_OPTIONS)


@inlined
def chained(slope: float, derivative: float) -> float:
    """Their product. A zero slope wins, so that a NaN in a branch not taken goes nowhere."""
    return slope * derivative if slope else 0.0


@inlined
def cumsum(out: np.ndarray, terms: np.ndarray, depth: int) -> None:
    """Running totals, which start afresh after every `depth` terms."""
    for start in range(0, len(out), depth):
        totals = run(out, start, depth)
        line = run(terms, start, depth)
        total = 0.0
        for i in range(depth):
            total += line[i]
            totals[i] = total


@inlined
def cumsum_backward(out_slopes: np.ndarray, term_slopes: np.ndarray, depth: int) -> None:
    for start in range(0, len(out_slopes), depth):
        total = 0.0
        for i in range(start + depth - 1, start - 1, -1):
            total += out_slopes[i]
            term_slopes[i] += total


@compiled
def matmul(out: np.ndarray, left: np.ndarray, right: np.ndarray, depth: int, width: int) -> None:
    """A matrix of `depth` columns times one of `width` columns, both stored line after line."""
    fill(out, 0.0)
    for i in range(len(out) // width):
        _add_combination(run(out, i * width, width), run(left, i * depth, depth), right)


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
        add_multiple(target, factors[j], run(matrix, j * width, width))


@_in_any_order
def add_inner_products(target: np.ndarray, line: np.ndarray, matrix: np.ndarray) -> None:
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
        target[j] += _inner(line, run(matrix, j * width, width))


@written_out
def _four_lines(matrix: np.ndarray, first: int, width: int) -> tuple[np.ndarray, ...]:
    return (
        run(matrix, first * width, width),
        run(matrix, (first + 1) * width, width),
        run(matrix, (first + 2) * width, width),
        run(matrix, (first + 3) * width, width),
    )


@compiled
def solve(x: np.ndarray, z: np.ndarray, matrix: np.ndarray, lengths: np.ndarray) -> None:
    """The x for which Lᵀx = z, where L is lower triangular with ones on its diagonal.

    `matrix` holds the `lengths[i]` entries just left of the diagonal, for each line i of L.
    """
    for i in range(len(x)):
        x[i] = z[i]
    end = len(matrix)
    for i in range(len(x) - 1, -1, -1):
        length = int(lengths[i])
        end -= length
        add_multiple(run(x, i - length, length), -x[i], run(matrix, end, length))


@compiled
def solve_backward(
    x_slopes: np.ndarray, z_slopes: np.ndarray, matrix: np.ndarray, lengths: np.ndarray
) -> None:
    """Solves with L itself, in place, since nothing needs `x_slopes` afterwards."""
    start = 0
    for i in range(len(x_slopes)):
        length = int(lengths[i])
        x_slopes[i] -= _inner(run(matrix, start, length), run(x_slopes, i - length, length))
        z_slopes[i] += x_slopes[i]
        start += length


@inlined
def fill(target: np.ndarray, number: float) -> None:
    for i in range(len(target)):
        target[i] = number


@inlined
def add_number(target: np.ndarray, number: float) -> None:
    for i in range(len(target)):
        target[i] += number


@inlined
def add_products(target: np.ndarray, slopes: np.ndarray, derivatives: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += chained(slopes[i], derivatives[i])


@_in_any_order
def add_multiple(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@_in_any_order
def total_of(terms: np.ndarray) -> float:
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
def pointer(typing_context: object, address: types.Integer) -> tuple[Signature, Callable]:
    """An address as a pointer. Numba has no such cast, so this writes the one instruction."""

    def generate(
        context: object, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]
    ) -> ir.Value:
        return builder.inttoptr(arguments[0], numba.core.cgutils.voidptr_t)

    return types.voidptr(address), generate


@numba.extending.intrinsic
def run(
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
