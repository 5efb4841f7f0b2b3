"""Records arithmetic on arrays as a flat list of operations on numbered slots.

`lowering` calls the methods of a `Tape` as though it were doing the arithmetic. Nothing is
computed: each call notes an operation, and returns the numbers of the slots that will hold its
results. `evaluator` runs the finished recording, and describes its layout.
"""

from typing import NamedTuple

import numpy as np

from .evaluator import FIRST_OPERAND, FIRST_OUTPUT, LEFT_VARIES, OPERATION, RIGHT_VARIES, Op

# The constants will lie between the parameters and the results. Until their count is known, they
# are numbered from here, which is far beyond any real slot.
_FIRST_CONSTANT = 2**40


class Slots(NamedTuple):
    """An array whose values depend on the parameters: each element is a slot's number."""

    numbers: np.ndarray


Operand = Slots | np.ndarray  # a plain array holds constants


class Recording(NamedTuple):
    """A finished tape, as the evaluator reads it."""

    rows: np.ndarray  # one for each operation
    operands: np.ndarray  # the slots that the rows read, row after row
    constants: np.ndarray
    slot_count: int


class Tape:
    """A recording in progress, in which the first slots hold the parameters.

    A constant or an operation that comes up twice is recorded once.
    """

    def __init__(self, parameter_count: int) -> None:
        self._parameter_count = parameter_count
        self._next_slot = parameter_count
        self._rows: list[list[int]] = []
        self._operands: list[np.ndarray] = []
        self._operand_count = 0
        self._constants: list[np.ndarray] = []
        self._constant_count = 0
        self._recorded: dict[tuple[object, ...], np.ndarray] = {}

    def slots(self, operand: Operand | float) -> np.ndarray:
        """The numbers of the operand's slots. A new constant is given some."""
        if isinstance(operand, Slots):
            return operand.numbers

        values = np.asarray(operand, float)
        key = (values.shape, values.tobytes())
        if key not in self._recorded:
            first = _FIRST_CONSTANT + self._constant_count
            self._recorded[key] = first + np.arange(values.size).reshape(values.shape)
            self._constants.append(values.ravel())
            self._constant_count += values.size
        return self._recorded[key]

    def elementwise(self, op: Op, *operands: Operand | float) -> Slots:
        """An operation on each element, with operands broadcast as in NumPy."""
        broadcast = np.broadcast_arrays(*[self.slots(operand) for operand in operands])
        end_to_end = np.concatenate([numbers.ravel() for numbers in broadcast])
        return self._record(op, broadcast[0].shape, end_to_end)

    def sum(self, operand: Slots, axes: tuple[int, ...]) -> Slots:
        kept_axes = [axis for axis in range(operand.numbers.ndim) if axis not in axes]
        terms = operand.numbers.transpose(*kept_axes, *axes)
        shape = terms.shape[: len(kept_axes)]
        terms_per_sum = int(np.prod(terms.shape[len(kept_axes) :]))
        return self._record(Op.SUM, shape, terms.ravel(), depth=terms_per_sum)

    def cumsum(self, operand: Slots, axis: int) -> Slots:
        terms = np.moveaxis(operand.numbers, axis, -1)
        totals = self._record(Op.CUMSUM, terms.shape, terms.ravel(), depth=terms.shape[-1])
        return Slots(np.moveaxis(totals.numbers, -1, axis))

    def matmul(self, left: Operand, right: Operand) -> Slots:
        """A product of matrices, each first put in consecutive slots so that loops vectorise."""
        left_slots = self._consecutive(left)
        right_slots = self._consecutive(right)
        left_varies = isinstance(left, Slots)
        right_varies = isinstance(right, Slots)
        header = np.array([left_slots.flat[0], right_slots.flat[0], left_varies, right_varies])

        depth, width = right_slots.shape
        return self._record(Op.MATMUL, (len(left_slots), width), header, depth, width)

    def finish(self, total: Slots) -> Recording:
        """End the tape with `total` in its last slot, and give the constants their places."""
        self._recorded.clear()  # or an earlier copy of the total would stand in for this one
        self.elementwise(Op.COPY, total)

        rows = np.array(self._rows, np.int64)
        rows[:, FIRST_OUTPUT] += self._constant_count

        provisional = np.concatenate(self._operands)
        operands = self._final_numbers(provisional)
        for header in rows[rows[:, OPERATION] == Op.MATMUL, FIRST_OPERAND]:
            flags = [header + LEFT_VARIES, header + RIGHT_VARIES]  # these two are not slots
            operands[flags] = provisional[flags]

        return Recording(
            rows=rows,
            operands=operands.astype(np.uint32),
            constants=np.concatenate([np.zeros(0), *self._constants]),
            slot_count=self._next_slot + self._constant_count,
        )

    def _final_numbers(self, provisional: np.ndarray) -> np.ndarray:
        """The slots' numbers once the constants are put between the parameters and the results."""
        is_constant = provisional >= _FIRST_CONSTANT
        is_result = (provisional >= self._parameter_count) & ~is_constant

        final = provisional.copy()
        final[is_constant] += self._parameter_count - _FIRST_CONSTANT
        final[is_result] += self._constant_count
        return final

    def _consecutive(self, operand: Operand) -> np.ndarray:
        """Consecutive slots that hold the operand, which is copied if need be."""
        numbers = self.slots(operand)
        in_order = (np.diff(numbers.ravel()) == 1).all()
        # A run that starts among the parameters might be cut in two by the constants.
        if in_order and numbers.flat[0] >= self._parameter_count:
            return numbers
        return self.elementwise(Op.COPY, Slots(numbers)).numbers

    def _record(
        self, op: Op, shape: tuple[int, ...], operands: np.ndarray, depth: int = 0, width: int = 0
    ) -> Slots:
        """Add a row, unless the same one is there already, and give the slots of its outputs."""
        key = (op, shape, depth, operands.tobytes())
        if key in self._recorded:
            return Slots(self._recorded[key])

        count = int(np.prod(shape))
        self._recorded[key] = self._next_slot + np.arange(count).reshape(shape)
        if count:
            self._rows.append([op, self._next_slot, count, self._operand_count, depth, width])
            self._operands.append(operands.astype(np.int64))
            self._operand_count += len(operands)
            self._next_slot += count
        return Slots(self._recorded[key])
