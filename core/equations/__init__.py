"""Equations written once, on plain arrays.

Each takes `xp`, the array library: `NUMPY` by default, or `pytensor.tensor` inside a model.
Leading axes broadcast, so the same line serves one estimate or thousands of draws.
"""

from types import ModuleType, SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
from scipy import special

# A number, a NumPy array or a PyTensor tensor. These share no static type.
Array: TypeAlias = Any
ArrayLibrary: TypeAlias = ModuleType | SimpleNamespace


def _concatenate(arrays: list[Array], axis: int) -> Array:
    """Join along a trailing axis, broadcasting draws against constants."""
    leading = np.broadcast_shapes(*(np.shape(array)[:axis] for array in arrays))
    alike = [np.broadcast_to(array, leading + np.shape(array)[axis:]) for array in arrays]
    return np.concatenate(alike, axis)


def _softplus(x: Array) -> Array:
    """log(1 + exp(x)), without overflow."""
    return np.logaddexp(0, x)


# NumPy's and SciPy's functions, under the names that PyTensor gives them.
NUMPY = SimpleNamespace(
    concatenate=_concatenate,
    cumsum=np.cumsum,
    dot=np.matmul,
    erfc=special.erfc,
    exp=np.exp,
    expm1=np.expm1,
    floor=np.floor,
    gammaln=special.gammaln,
    log=np.log,
    log1p=np.log1p,
    matmul=np.matmul,
    maximum=np.maximum,
    minimum=np.minimum,
    sigmoid=special.expit,
    softplus=_softplus,
    sqrt=np.sqrt,
    where=np.where,
)


def normal_cdf(z: Array, xp: ArrayLibrary = NUMPY) -> Array:
    """The chance that a standard normal variable is below `z`."""
    return 0.5 * xp.erfc(-z * 0.5**0.5)


def cumulative_from_zero(steps: Array, xp: ArrayLibrary = NUMPY) -> Array:
    """Running totals along the last axis, with a leading zero: one longer than `steps`."""
    zero = np.zeros(1) * steps.sum(-1)[..., None]  # the product gives it the leading axes
    return xp.concatenate([zero, xp.cumsum(steps, -1)], -1)
