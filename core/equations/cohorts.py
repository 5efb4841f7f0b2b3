"""The catch equation."""

from typing import Any

from . import NUMPY, Array

EQUATIONS = ("pope", "baranov")


def caught_share(f: Array, m: Array, equation: str, xp: Any = NUMPY) -> Array:
    """The catch, as a share of the stock at the start of the year."""
    if equation == "pope":
        return xp.exp(-m / 2) * -xp.expm1(-f)
    return f / (f + m) * -xp.expm1(-f - m)
