"""The lengths of single fish."""

import numpy as np

from ..limits import LONGEST_FISH
from ..tables import Table


def lengths_of(table: Table, column: int) -> np.ndarray:
    values = table.numbers(column, highest=LONGEST_FISH)
    table.refuse(values == 0, column, "is zero. Leave the cell empty if the length is missing")
    return values
