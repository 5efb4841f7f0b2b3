"""The range of a parameter, and the change of scale that keeps the sampler inside it.

The sampler moves freely over all numbers. A parameter with one bound is therefore sampled as the
logarithm of its distance from that bound, and one with two as the logit of its place between them.
"""

from math import inf, isfinite
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from ...core.equations import NUMPY, Array, ArrayLibrary


class Bounds(NamedTuple):
    """The least and greatest values that a parameter can take."""

    lower: float = -inf
    upper: float = inf


def constrain(free: Array, bounds: Bounds, xp: ArrayLibrary = NUMPY) -> tuple[Array, Array]:
    """The parameter at a point on the unbounded scale, and the log Jacobian of the change."""
    lower, upper = np.array(bounds, float)  # or PyTensor might hold them in single precision
    if isfinite(lower) and isfinite(upper):
        log_jacobian = np.log(upper - lower) + free - 2 * xp.softplus(free)
        return lower + (upper - lower) * xp.sigmoid(free), log_jacobian
    if isfinite(lower):
        return lower + xp.exp(free), free
    if isfinite(upper):
        return upper - xp.exp(free), free
    return free, 0.0


def unconstrain(value: np.ndarray, bounds: Bounds) -> np.ndarray:
    """The point on the unbounded scale at which the parameter has this value."""
    lower, upper = bounds
    if isfinite(lower) and isfinite(upper):
        return logit((value - lower) / (upper - lower))
    if isfinite(lower):
        return np.log(value - lower)
    if isfinite(upper):
        return np.log(upper - value)
    return value
