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


def _concatenate(parts: list[Array], axis: int) -> Array:
    """Join along a trailing axis, broadcasting draws against constants."""
    leading = np.broadcast_shapes(*(np.shape(part)[:axis] for part in parts))
    return np.concatenate([np.broadcast_to(p, leading + np.shape(p)[axis:]) for p in parts], axis)


NUMPY = SimpleNamespace(
    concatenate=_concatenate,
    cumsum=np.cumsum,
    dot=np.matmul,
    erfc=special.erfc,
    exp=np.exp,
    expm1=np.expm1,
    gammaln=special.gammaln,
    log=np.log,
    log1p=np.log1p,
    matmul=np.matmul,
    maximum=np.maximum,
    minimum=np.minimum,
    sigmoid=special.expit,
    softplus=lambda x: np.logaddexp(0, x),
    sqrt=np.sqrt,
    where=np.where,
)


def normal_cdf(z: Array, xp: Any = NUMPY) -> Array:
    return 0.5 * xp.erfc(-z * 0.5**0.5)


def cumulative_from_zero(steps: Array, xp: Any = NUMPY) -> Array:
    """Running totals along the last axis, with a leading zero: one longer than `steps`."""
    return xp.concatenate([np.zeros(1) * steps.sum(-1)[..., None], xp.cumsum(steps, -1)], -1)
