"""The operations of a tape, and the layout of its rows.

`tape` writes the rows, and `evaluator` runs them. This file is part of the key under which the
evaluator is cached.
"""

from enum import IntEnum, auto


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

    # Functions of one operand, element by element.
    EXP = auto()
    EXPM1 = auto()
    LOG = auto()
    LOG1P = auto()
    SQRT = auto()
    SIGMOID = auto()
    SOFTPLUS = auto()
    ERFC = auto()
    GAMMALN = auto()

    # These put values side by side, as all the others need them.
    COPY = auto()  # from the constants
    REPEAT = auto()  # each value, `WIDTH` times
    GATHER = auto()  # from the slots that are listed in the indices

    # Along an axis.
    SUM = auto()
    CUMSUM = auto()
    MATMUL = auto()
    SOLVE = auto()  # a triangular system, whose constant matrix is mostly zeros


# The columns of a row.
OPERATION = 0
FIRST_OUTPUT = 1  # the outputs fill consecutive slots, from this one
OUTPUT_COUNT = 2
# Where the three operands begin. Each is a run of slots or, if this is negative, of constants.
A = 3
B = 4
C = 5
FIRST_INDEX = 6  # where this row's part of the list of indices begins
DEPTH = 7  # the length of the axis that is summed over
WIDTH = 8  # the number of columns in the result
COLUMNS = 9
