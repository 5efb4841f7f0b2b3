"""Records arithmetic on arrays as a flat list of operations on numbered slots."""

from typing import NamedTuple

import numpy as np

from .evaluator import Op

_CONSTANT = 2**40  # constants are numbered from here until their count is known


class Slots(NamedTuple):
    """An array whose values depend on the parameters: each element is a slot's number."""

    numbers: np.ndarray


Operand = Slots | np.ndarray


class Tape:
    def __init__(self, size: int) -> None:
        self._size = self._next = size
        self._rows: list[list[int]] = []
        self._operands: list[np.ndarray] = []
        self._read = 0
        self._constants: list[np.ndarray] = []
        self._stored = 0
        self._seen: dict[tuple, np.ndarray] = {}

    def slots(self, operand: Operand) -> np.ndarray:
        if isinstance(operand, Slots):
            return operand.numbers
        values = np.asarray(operand, float)
        key = (values.shape, values.tobytes())
        if key not in self._seen:
            self._seen[key] = (
                _CONSTANT + self._stored + np.arange(values.size).reshape(values.shape)
            )
            self._constants.append(values.ravel())
            self._stored += values.size
        return self._seen[key]

    def each(self, op: Op, *operands: Operand | float) -> Slots:
        arrays = [o if isinstance(o, Slots) else np.asarray(o) for o in operands]
        spread = np.broadcast_arrays(*map(self.slots, arrays))
        return self._record(op, spread[0].shape, np.concatenate([s.ravel() for s in spread]))

    def sum(self, operand: Slots, axes: tuple[int, ...]) -> Slots:
        kept = [axis for axis in range(operand.numbers.ndim) if axis not in axes]
        index = operand.numbers.transpose(*kept, *axes)
        depth = int(np.prod(index.shape[len(kept) :]))
        return self._record(Op.SUM, index.shape[: len(kept)], index.ravel(), depth)

    def cumsum(self, operand: Slots, axis: int) -> Slots:
        index = np.moveaxis(operand.numbers, axis, -1)
        totals = self._record(Op.CUMSUM, index.shape, index.ravel(), index.shape[-1])
        return Slots(np.moveaxis(totals.numbers, -1, axis))

    def matmul(self, left: Operand, right: Operand) -> Slots:
        """A product of matrices, each first laid out in a row so that the loops vectorise."""
        a, b = (self._in_a_row(operand) for operand in (left, right))
        header = np.array([a.flat[0], b.flat[0], isinstance(left, Slots), isinstance(right, Slots)])
        return self._record(Op.MATMUL, (len(a), b.shape[1]), header, *b.shape)

    def finish(self, total: Slots) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """Rows, operand slots, constants and the size of the workspace, with `total` last."""
        self._seen.clear()
        self.each(Op.COPY, total)
        rows, index = np.array(self._rows, np.int64), np.concatenate(self._operands)
        final = np.where(index < self._size, index, index + self._stored)
        final = np.where(index >= _CONSTANT, index - _CONSTANT + self._size, final)
        for at in rows[rows[:, 0] == Op.MATMUL, 3]:  # two flags, which are not slots
            final[at + 2 : at + 4] = index[at + 2 : at + 4]
        rows[:, 1] += self._stored
        constants = np.concatenate([np.zeros(0), *self._constants])
        return rows, final.astype(np.uint32), constants, self._next + self._stored

    def _in_a_row(self, operand: Operand) -> np.ndarray:
        index = self.slots(operand)
        if (np.diff(index.ravel()) == 1).all() and index.flat[0] >= self._size:
            return index
        return self.each(Op.COPY, Slots(index)).numbers

    def _record(
        self, op: Op, shape: tuple[int, ...], operands: np.ndarray, depth: int = 0, width: int = 0
    ) -> Slots:
        key = (op, shape, depth, operands.tobytes())
        if key not in self._seen:
            count = int(np.prod(shape))
            self._seen[key] = self._next + np.arange(count).reshape(shape)
            if count:
                self._rows.append([op, self._next, count, self._read, depth, width])
                self._operands.append(operands.astype(np.int64))
                self._read += len(operands)
                self._next += count
        return Slots(self._seen[key])
