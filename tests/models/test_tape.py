"""The tape's own arithmetic, against NumPy's and SciPy's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from yearclass.models.engine.compat import import_quietly
from yearclass.models.engine.density import RouteError
from yearclass.models.engine.preconditioner import Preconditioner, Whitening
from yearclass.models.engine.ridges import find_ridge
from yearclass.models.engine.taped import TapedDensity
from yearclass.models.engine.tensor_graph import LogDensity

pt = import_quietly("pytensor.tensor")

POSITIVE = np.r_[np.geomspace(1e-300, 1e300, 301), np.linspace(0.01, 20, 400)]
SIGNED = np.r_[np.linspace(-700, 700, 401), np.geomspace(1e-12, 5, 99), -np.geomspace(1e-12, 5, 99)]

FUNCTIONS = {
    "exp": (SIGNED, np.exp, np.exp),
    "expm1": (SIGNED, np.expm1, lambda x: np.expm1(x) + 1),
    "log": (POSITIVE, np.log, lambda x: 1 / x),
    "log1p": (np.r_[POSITIVE, -np.geomspace(1e-20, 0.999, 50)], np.log1p, lambda x: 1 / (1 + x)),
    "softplus": (SIGNED, lambda x: np.logaddexp(0, x), special.expit),
    "erfc": (np.linspace(-26, 26, 999), special.erfc, lambda x: -2 * np.exp(-x * x) / np.pi**0.5),
    "gammaln": (POSITIVE, special.gammaln, special.digamma),
}


def taped(function, size):
    x = pt.vector("x")
    start = np.full(size, 0.5)
    at_start = function(x).eval({x: start}, mode="FAST_COMPILE")
    return TapedDensity(LogDensity(function(x), {"x": x}, {"x": start}, {}, float(at_start)))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_and_its_derivative_are_scipys(name):
    points, function, derivative = FUNCTIONS[name]
    near_zero = 1e-12 if name == "gammaln" else 0  # which it crosses

    values, slopes = taped(lambda x: getattr(pt, name)(x).sum(), 1).with_gradients(points[:, None])
    assert_allclose(values, function(points), rtol=1e-12, atol=near_zero)
    assert_allclose(slopes[:, 0], derivative(points), rtol=1e-12, atol=near_zero)

    # Many at once take the processor's vector instructions.
    _, slopes = taped(lambda x: getattr(pt, name)(x).sum(), len(points))(points)
    assert_allclose(slopes, derivative(points), rtol=1e-12, atol=near_zero)


@pytest.mark.parametrize(
    ("name", "x"),
    [("exp", 800), ("exp", np.nan), ("log", -1), ("log", 0), ("log", np.nan), ("gammaln", -0.5)],
)
def test_a_value_that_is_not_finite_is_a_divergence(name, x):
    value, _ = taped(lambda x: getattr(pt, name)(x).sum(), 1)(np.array([x], float))
    assert value == -np.inf


@pytest.mark.parametrize("seed", range(12))
def test_a_product_of_matrices_of_any_shape_is_numpys(seed):
    rng = np.random.default_rng(seed)
    lines, depth, width = (int(size) for size in rng.integers(1, 14, 3))
    weights = rng.standard_normal((lines, width))
    left = rng.standard_normal((lines, depth))
    right = rng.standard_normal((depth, width))

    def total(x):
        product = x[: left.size].reshape(left.shape) @ x[left.size :].reshape(right.shape)
        return (product * weights).sum()

    value, gradient = taped(total, left.size + right.size)(np.r_[left.ravel(), right.ravel()])
    assert_allclose(value, (left @ right * weights).sum())
    assert_allclose(gradient, np.r_[(weights @ right.T).ravel(), (left.T @ weights).ravel()])


def test_a_parameter_that_pymc_forbids_has_no_density(pm):
    """Where all succeed, the binomial's formula alone would go on rising past p = 1."""
    density = taped(lambda p: pm.logp(pm.Binomial.dist(5, p), np.array([5, 5])).sum(), 2)
    values = density.at_each(np.array([[0.9, 0.8], [0.9, 1.2]]))
    assert_allclose(values, [5 * np.log(0.9 * 0.8), -np.inf])


def test_a_parameter_cut_to_a_whole_number_is_not_put_on_the_tape():
    with pytest.raises(RouteError, match="whole number"):
        taped(lambda x: ((2 * x).astype("int64") * x).sum(), 2)


def test_whitening_makes_a_tight_random_walk_standard_normal():
    rng = np.random.default_rng(0)
    order = rng.permutation(60)  # so that the band has to be found
    density = taped(
        lambda x: -(((x[order[1:]] - x[order[:-1]]) / 0.1) ** 2).sum() / 2 - x[0] ** 2, 60
    )
    whitening = Whitening(density, rng.standard_normal((30, 60)) * 0.05)
    whitened = density.preconditioned(Preconditioner((whitening,)))

    z = rng.standard_normal((61, 60))
    assert_allclose(whitening.inverse(whitening.forward(z)), z, atol=1e-9)
    values, gradients = whitened.with_gradients(z)
    assert_allclose(values, density.at_each(whitening.forward(z)))
    assert_allclose(gradients[1:] - gradients[0], -(z[1:] - z[0]), atol=1e-4)
    assert len(whitened.recording.constants) < 10 * 60  # a full factor would hold 1,770


def banana(bend):
    rng = np.random.default_rng(0)
    along, across, other = rng.standard_normal((3, 2000))
    draws = np.column_stack([along, bend * along**2 + 0.1 * across, other])
    density = taped(
        lambda x: -(x[0] ** 2 + ((x[1] - bend * x[0] ** 2) / 0.1) ** 2 + x[2] ** 2) / 2, 3
    )
    return density, draws


def test_a_curved_ridge_is_straightened_and_its_density_kept():
    density, draws = banana(0.5)
    straightening = find_ridge(draws, density.with_gradients(draws)[1])
    z = straightening.inverse(draws)
    assert_allclose(straightening.forward(z), draws, atol=1e-9)

    residuals = z[:, 1] - np.polyval(np.polyfit(z[:, 0], z[:, 1], 1), z[:, 0])
    assert residuals.std() < 0.2 < 0.6 < draws[:, 1].std()

    straightened = density.preconditioned(Preconditioner((straightening,)))
    values, gradients = straightened.with_gradients(z)
    assert_allclose(values, density.at_each(draws), atol=1e-8)
    by_hand = straightening.gradients(draws, density.with_gradients(draws)[1])
    assert_allclose(gradients, by_hand, atol=1e-7)


def test_a_normal_posterior_has_no_ridge():
    density, draws = banana(0)
    assert find_ridge(draws, density.with_gradients(draws)[1]) is None
