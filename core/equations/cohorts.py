"""The catch equation, and the spawning biomass of a stock by age."""

from typing import get_args

import numpy as np

from ..choices import Equation
from . import NUMPY, Array, ArrayLibrary

EQUATIONS: tuple[Equation, ...] = get_args(Equation)


def caught_share(f: Array, m: Array, equation: str, xp: ArrayLibrary = NUMPY) -> Array:
    """The catch, as a share of the stock at the start of the year.

    With fishing mortality f and natural mortality m, both per year:

        pope       exp(−m/2) × (1 − exp(−f))         the whole catch is taken at mid-year
        baranov    f / (f + m) × (1 − exp(−f − m))   fishing goes on all year
    """
    if equation == "pope":
        return xp.exp(-m / 2) * -xp.expm1(-f)
    return f / (f + m) * -xp.expm1(-f - m)


def spawning_biomass(
    abundance: np.ndarray,
    f: np.ndarray,
    m: np.ndarray,
    *,
    stock_weight: np.ndarray,
    maturity: np.ndarray,
    f_before_spawning: np.ndarray | None,
    m_before_spawning: np.ndarray | None,
    xp: ArrayLibrary = NUMPY,
) -> np.ndarray:
    """The weight of the mature fish that live to spawn, summed over the ages on the last axis.

        lost = f_before_spawning × f + m_before_spawning × m
        ssb  = Σ abundance × exp(−lost) × maturity × stock_weight

    `abundance` is at the start of the year. A share of None means that none of that mortality
    comes before spawning, so that the rate itself may be unknown (NaN). The abundance of an age
    with no mature fish may be unknown too.
    """
    lost: np.ndarray | float = 0.0
    if f_before_spawning is not None:
        lost = lost + f_before_spawning * f
    if m_before_spawning is not None:
        lost = lost + m_before_spawning * m

    spawners = xp.where(maturity > 0, abundance * xp.exp(-lost) * maturity, 0)
    return (spawners * stock_weight).sum(-1)
