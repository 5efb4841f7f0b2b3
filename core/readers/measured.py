"""The lengths of single fish."""

import numpy as np

from ..limits import LONGEST_FISH
from ..tables import Table


def lengths_of(table: Table, column: int) -> np.ndarray:
    """The column's lengths, with NaN for missing ones. A length of zero is refused."""
    lengths = table.numbers(column, highest=LONGEST_FISH)
    table.refuse(lengths == 0, column, "is zero. Leave the cell empty if the length is missing")
    return lengths
