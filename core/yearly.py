"""Checks that the data classes of yearly series share."""

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .limits import within_limit


def as_series(values: ArrayLike, name: str, length: int | None = None) -> np.ndarray:
    """The values as one row of floats, in which NaN is a value that is missing."""
    try:
        series = np.array(values, float)
    except (TypeError, ValueError):
        series = np.empty((0, 0))
    if series.ndim != 1 or np.isinf(series).any():
        raise InputError(f"The {name} must be a list of numbers, one for each year.")
    if length is not None and len(series) != length:
        raise InputError(f"There are {length} years, but {len(series)} values of {name}.")
    return series


def as_years(years: ArrayLike) -> np.ndarray:
    """The years as integers, if they are whole numbers that rise."""
    values = as_series(years, "years")
    if not len(values) or not (values % 1 == 0).all() or (np.diff(values) <= 0).any():
        raise InputError("The years must be whole numbers, in order, and each given once.")
    within_limit(np.ptp(values) + 1, "years", "The series", "Is a year mistyped?")
    return values.astype(int)
