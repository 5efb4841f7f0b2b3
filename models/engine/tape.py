"""Records arithmetic on arrays as a flat list of operations on numbered slots.

`lowering` calls the methods of a `Tape` as though it were doing the arithmetic. Nothing is
computed: each call notes an operation, and returns the numbers of the slots that will hold its
results. `evaluator` runs the finished recording, and `operations` describes its rows.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from .operations import DEPTH, OPERATION, OUTPUT_COUNT, Op

_LONG_ENOUGH_TO_REPEAT = 8  # for fewer copies of each value, gathering them is as quick

# The work of a row and of each of its values, forwards and backwards, in nanoseconds on the
# benchmark machine. They are fitted roughly to the models' timings.
_ROW_WORK = 15
_VALUE_WORK = 0.7
_FUNCTION_WORK = {Op.POW: 40, Op.GAMMALN: 8, Op.ERFC: 5, Op.SOFTPLUS: 5}
_OTHER_FUNCTION_WORK = 2.5
_PRODUCT_WORK = 0.25  # each multiplication in a product of matrices


class Slots(NamedTuple):
    """An array whose values depend on the parameters: each element is a slot's number."""

    numbers: np.ndarray


Operand = Slots | np.ndarray  # a plain array holds constants


class Recording(NamedTuple):
    """A finished tape, as the evaluator reads it."""

    rows: np.ndarray  # one for each operation
    indices: np.ndarray  # what the rows list, row after row
    constants: np.ndarray
    slot_count: int

    def work(self) -> float:
        """Roughly the nanoseconds that one gradient takes, counted and not timed."""
        total = 0.0
        for op, count, depth in self.rows[:, [OPERATION, OUTPUT_COUNT, DEPTH]].tolist():
            if op == Op.MATMUL:
                total += _PRODUCT_WORK * count * depth
            elif op == Op.SOLVE:
                total += _PRODUCT_WORK * depth + _ROW_WORK * count
            elif op == Op.POW or _is_function(op):
                total += _FUNCTION_WORK.get(op, _OTHER_FUNCTION_WORK) * count
            else:
                total += _VALUE_WORK * count * (depth if op == Op.SUM else 1)
        return total + _ROW_WORK * len(self.rows)


class Tape:
    """A recording in progress, in which the first slots hold the parameters.

    A constant or an operation that comes up twice is recorded once.
    """

    def __init__(self, parameter_count: int) -> None:
        self._next_slot = parameter_count
        self._rows: list[list[int]] = []
        self._indices = _Pool(np.uint32)
        self._constants = _Pool(np.float64)
        self._first_outputs: dict[tuple[int, ...], int] = {}  # of the rows so far

    def slots(self, operand: Operand | float) -> np.ndarray:
        """The numbers of the operand's slots. A constant is copied into some."""
        if isinstance(operand, Slots):
            return operand.numbers
        return self._record(Op.COPY, np.shape(operand), [self._start_of(operand)]).numbers

    def elementwise(self, op: Op, *operands: Operand | float) -> Slots:
        """An operation on each element, with operands broadcast as in NumPy."""
        shape = np.broadcast_shapes(*map(shape_of, operands))
        alike = [broadcast(operand, shape) for operand in operands]

        unchanged = _unchanged_operand(op, alike)
        if unchanged is not None:
            return unchanged
        return self._record(op, shape, [self._start_of(operand) for operand in alike])

    def sum(self, operand: Slots, axes: tuple[int, ...]) -> Slots:
        kept_axes = [axis for axis in range(operand.numbers.ndim) if axis not in axes]
        terms = operand.numbers.transpose(*kept_axes, *axes)
        shape = terms.shape[: len(kept_axes)]
        terms_per_sum = prod(terms.shape[len(kept_axes) :])
        if terms_per_sum == 1:
            return Slots(terms.reshape(shape))
        return self._record(Op.SUM, shape, [self._start_of(Slots(terms))], depth=terms_per_sum)

    def cumsum(self, operand: Slots, axis: int) -> Slots:
        terms = np.moveaxis(operand.numbers, axis, -1)
        starts = [self._start_of(Slots(terms))]
        totals = self._record(Op.CUMSUM, terms.shape, starts, depth=terms.shape[-1])
        return Slots(np.moveaxis(totals.numbers, -1, axis))

    def matmul(self, left: Operand, right: Operand) -> Slots:
        """A product of matrices."""
        lines, depth = shape_of(left)
        width = shape_of(right)[1]
        # The evaluator is quickest along the lines of the result, so those should be long.
        if width < min(lines, _LONG_ENOUGH_TO_REPEAT):
            return Slots(self.matmul(_transposed(right), _transposed(left)).numbers.T)

        starts = [self._start_of(left), self._start_of(right)]
        return self._record(Op.MATMUL, (lines, width), starts, depth=depth, width=width)

    def solve(self, z: Slots, entries: np.ndarray, lengths: np.ndarray) -> Slots:
        """The x for which Lᵀx = z, where L is lower triangular with ones on its diagonal.

        Line i of L has the next `lengths[i]` of the `entries` just left of the diagonal.
        """
        starts = [self._start_of(z), self._start_of(entries)]
        return self._record(Op.SOLVE, z.numbers.shape, starts, lengths, depth=len(entries))

    def finish(self, total: Slots) -> Recording:
        """End the tape with `total` in its last slot."""
        self._first_outputs.clear()  # or an earlier copy of the total would stand in for this one
        self._record(Op.GATHER, (), [], total.numbers)
        return Recording(
            rows=np.array(self._rows, np.int64),
            indices=self._indices.joined(),
            constants=self._constants.joined(),
            slot_count=self._next_slot,
        )

    def _start_of(self, operand: Operand | float) -> int:
        """Where a run that holds the operand begins. Its values are put side by side if need be."""
        if not isinstance(operand, Slots):
            return ~self._constants.place(operand)

        numbers = operand.numbers.ravel()
        if not numbers.size:
            return 0
        if _are_consecutive(numbers):
            return int(numbers[0])

        first = int(numbers[0])
        copies = int(np.argmax(np.append(numbers, -1) != first))
        distinct = len(numbers) // copies
        repeated = np.repeat(first + np.arange(distinct), copies)
        if copies >= _LONG_ENOUGH_TO_REPEAT and np.array_equal(numbers, repeated):
            run = self._record(Op.REPEAT, numbers.shape, [first], depth=distinct, width=copies)
        else:
            run = self._record(Op.GATHER, numbers.shape, [], numbers)
        return int(run.numbers[0])

    def _record(
        self,
        op: Op,
        shape: tuple[int, ...],
        starts: Sequence[int],
        indices: np.ndarray | None = None,
        depth: int = 0,
        width: int = 0,
    ) -> Slots:
        """Add a row, unless the same one is there already, and give the slots of its outputs."""
        count = prod(shape)
        three_starts = [*starts, 0, 0, 0][:3]
        first_index = 0 if indices is None else self._indices.place(indices)
        details = (count, *three_starts, first_index, depth, width)

        key = (op, *details)
        if key not in self._first_outputs:
            self._first_outputs[key] = self._next_slot
            if count:
                self._rows.append([op, self._next_slot, *details])
            # A function keeps its derivatives after its values.
            self._next_slot += 2 * count if _is_function(op) else count
        return Slots(self._first_outputs[key] + np.arange(count).reshape(shape))


class _Pool:
    """Arrays laid end to end, each only once."""

    def __init__(self, dtype: type) -> None:
        self._dtype = dtype
        self._starts: dict[bytes, int] = {}
        self._length = 0

    def place(self, array: np.ndarray | float) -> int:
        """Where the array begins."""
        content = np.asarray(array, self._dtype).tobytes()
        if content not in self._starts:
            self._starts[content] = self._length
            self._length += np.size(array)
        return self._starts[content]

    def joined(self) -> np.ndarray:
        return np.frombuffer(b"".join(self._starts), self._dtype).copy()


def shape_of(operand: Operand | float) -> tuple[int, ...]:
    return operand.numbers.shape if isinstance(operand, Slots) else np.shape(operand)


def broadcast(operand: Operand | float, shape: tuple[int, ...]) -> Operand:
    if isinstance(operand, Slots):
        return Slots(np.broadcast_to(operand.numbers, shape))
    return np.broadcast_to(operand, shape)


def _transposed(matrix: Operand) -> Operand:
    return Slots(matrix.numbers.T) if isinstance(matrix, Slots) else matrix.T


def _is_function(op: int) -> bool:
    return Op.SWITCH < op <= Op.GAMMALN


def _are_consecutive(numbers: np.ndarray) -> bool:
    return bool((np.diff(numbers) == 1).all())


def _unchanged_operand(op: Op, operands: Sequence[Operand]) -> Slots | None:
    """The operand, if the operation only adds zero to it or multiplies it by one."""
    neutral = {Op.ADD: 0, Op.SUB: 0, Op.MUL: 1, Op.DIV: 1}.get(op)
    if neutral is None:
        return None

    left, right = operands
    orders = [(left, right), (right, left)] if op in (Op.ADD, Op.MUL) else [(left, right)]
    for kept, other in orders:
        if isinstance(kept, Slots) and not isinstance(other, Slots) and (other == neutral).all():
            return kept
    return None
