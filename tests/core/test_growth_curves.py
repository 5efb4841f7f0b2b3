"""Each growth curve's coordinates are a true change of variables."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass.core.equations.growth import CURVES, Coordinates, PhaseChange, ReferenceAges

AGES = ReferenceAges(young=1.0, old=9.0)
VALUES = {"linf": 60, "k": 0.3, "k1": 0.4, "k2": 0.1, "t0": -0.5, "tm": 4}
CHANGE = PhaseChange(k_ratio=0.25, tm=4)
each_curve = pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)


def parameters_at(curve, coordinates):
    return curve.to_parameters(Coordinates(*coordinates), AGES, CHANGE if curve.k_changes else None)


@each_curve
def test_parameters_come_back_from_their_coordinates(curve):
    parameters = {name: VALUES[name] for name in curve.parameters}
    again, _ = parameters_at(curve, curve.to_coordinates(parameters, AGES))
    assert again == pytest.approx(parameters)


@each_curve
def test_the_jacobian_matches_finite_differences(curve):
    """It may leave out a constant factor, so two points are compared."""

    def free_parameters(coordinates):
        parameters, _ = parameters_at(curve, coordinates)
        return np.array([parameters[name] for name in ("linf", curve.first_rate, "t0")])

    def error_at(coordinates):
        steps = 1e-6 * np.eye(3)
        slopes = [
            (free_parameters(coordinates + step) - free_parameters(coordinates - step)) / 2e-6
            for step in steps
        ]
        _, log_determinant = np.linalg.slogdet(slopes)
        return parameters_at(curve, coordinates).log_jacobian - log_determinant

    assert_allclose(error_at(np.array([3, 0.5, -1])), error_at(np.array([2, 1, -2])), atol=1e-6)


@each_curve
def test_length_is_zero_at_t0_only_where_the_curve_says(curve):
    assert (curve.mean_length(VALUES["t0"], VALUES) == 0) == curve.zero_at_t0


@each_curve
def test_a_curve_is_itself_after_pickling(curve):
    assert pickle.loads(pickle.dumps(curve)) is curve
