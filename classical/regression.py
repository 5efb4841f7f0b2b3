"""The straight line that several estimators fit."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Line(NamedTuple):
    intercept: float
    slope: float
    covariance: np.ndarray
    freedom: int

    @property
    def slope_se(self) -> float:
        return float(np.sqrt(self.covariance[1, 1]))


def fit_line(x: np.ndarray, y: np.ndarray, weights: np.ndarray | None = None) -> Line:
    """Weighted least squares. Points of zero weight do not count as degrees of freedom."""
    weights = np.ones(len(x)) if weights is None else weights
    design = np.column_stack([np.ones(len(x)), x])
    inverse = np.linalg.inv(design.T @ (weights[:, None] * design))
    coefficients = inverse @ design.T @ (weights * y)
    freedom = int((weights > 0).sum()) - 2
    variance = weights @ (y - design @ coefficients) ** 2 / freedom if freedom else np.nan
    return Line(coefficients[0], coefficients[1], variance * inverse, freedom)


def t_interval(
    estimate: np.ndarray | float, se: np.ndarray | float, freedom: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """A 95% interval from Student's t."""
    half = stdtrit(np.where(np.asarray(freedom) > 0, freedom, np.nan), 0.975) * se
    return estimate - half, estimate + half
