"""The families of priors: their parameters as PyMC names them, and their densities."""

from collections.abc import Callable
from math import log, pi
from typing import NamedTuple

import numpy as np
import scipy  # which loads scipy.stats, half a second's work, only when that is first used

from ..core.equations import Array, ArrayLibrary, normal_cdf


class Family(NamedTuple):
    """A family of distributions, as PyMC names it and as SciPy computes it."""

    names: tuple[str, ...]  # of its parameters, in PyMC's order
    scipy_name: str
    scipy_arguments: Callable[..., tuple[Array, ...]]  # any shapes, then location and scale
    log_density: Callable[..., Array]  # on plain arrays, for a value within the family's range

    @property
    def scipy(self) -> "scipy.stats.rv_continuous":
        return getattr(scipy.stats, self.scipy_name)


def _normal(x: Array, xp: ArrayLibrary, mu: Array, sigma: Array) -> Array:
    return -0.5 * ((x - mu) / sigma) ** 2 - (xp.log(sigma) + 0.5 * log(2 * pi))


def _truncated_normal(
    x: Array, xp: ArrayLibrary, mu: Array, sigma: Array, lower: Array, upper: Array
) -> Array:
    share_kept = normal_cdf((upper - mu) / sigma, xp) - normal_cdf((lower - mu) / sigma, xp)
    return _normal(x, xp, mu, sigma) - xp.log(share_kept)


def _lognormal(x: Array, xp: ArrayLibrary, mu: Array, sigma: Array) -> Array:
    return _normal(xp.log(x), xp, mu, sigma) - xp.log(x)


def _half_normal(x: Array, xp: ArrayLibrary, sigma: Array) -> Array:
    return _normal(x, xp, 0.0, sigma) + log(2)


def _half_cauchy(x: Array, xp: ArrayLibrary, beta: Array) -> Array:
    return xp.log(2 / (pi * beta)) - xp.log1p((x / beta) ** 2)


def _exponential(x: Array, xp: ArrayLibrary, lam: Array) -> Array:
    return xp.log(lam) - lam * x


def _gamma(x: Array, xp: ArrayLibrary, alpha: Array, beta: Array) -> Array:
    return alpha * xp.log(beta) - xp.gammaln(alpha) + (alpha - 1) * xp.log(x) - beta * x


def _inverse_gamma(x: Array, xp: ArrayLibrary, alpha: Array, beta: Array) -> Array:
    return alpha * xp.log(beta) - xp.gammaln(alpha) - (alpha + 1) * xp.log(x) - beta / x


def _beta(x: Array, xp: ArrayLibrary, alpha: Array, beta: Array) -> Array:
    constant = xp.gammaln(alpha + beta) - xp.gammaln(alpha) - xp.gammaln(beta)
    # A value may round to 0 or 1, which a flat prior must still allow.
    near_zero = xp.where(abs(alpha - 1) > 0, (alpha - 1) * xp.log(x), 0)
    near_one = xp.where(abs(beta - 1) > 0, (beta - 1) * xp.log1p(-x), 0)
    return constant + near_zero + near_one


def _uniform(x: Array, xp: ArrayLibrary, lower: Array, upper: Array) -> Array:
    return 0 * x - xp.log(upper - lower)


def _student_t(x: Array, xp: ArrayLibrary, nu: Array, mu: Array, sigma: Array) -> Array:
    constant = xp.gammaln((nu + 1) / 2) - xp.gammaln(nu / 2) - xp.log(sigma * xp.sqrt(nu * pi))
    return constant - (nu + 1) / 2 * xp.log1p(((x - mu) / sigma) ** 2 / nu)


FAMILIES = {
    "Normal": Family(("mu", "sigma"), "norm", lambda mu, sigma: (mu, sigma), _normal),
    "LogNormal": Family(
        ("mu", "sigma"), "lognorm", lambda mu, sigma: (sigma, 0, np.exp(mu)), _lognormal
    ),
    "TruncatedNormal": Family(
        ("mu", "sigma", "lower", "upper"),
        "truncnorm",
        lambda mu, sigma, lower, upper: ((lower - mu) / sigma, (upper - mu) / sigma, mu, sigma),
        _truncated_normal,
    ),
    "HalfNormal": Family(("sigma",), "halfnorm", lambda sigma: (0, sigma), _half_normal),
    "HalfCauchy": Family(("beta",), "halfcauchy", lambda beta: (0, beta), _half_cauchy),
    "Exponential": Family(("lam",), "expon", lambda lam: (0, 1 / lam), _exponential),
    "Gamma": Family(("alpha", "beta"), "gamma", lambda alpha, beta: (alpha, 0, 1 / beta), _gamma),
    "InverseGamma": Family(
        ("alpha", "beta"), "invgamma", lambda alpha, beta: (alpha, 0, beta), _inverse_gamma
    ),
    "Beta": Family(("alpha", "beta"), "beta", lambda alpha, beta: (alpha, beta), _beta),
    "Uniform": Family(
        ("lower", "upper"), "uniform", lambda lower, upper: (lower, upper - lower), _uniform
    ),
    "StudentT": Family(
        ("nu", "mu", "sigma"), "t", lambda nu, mu, sigma: (nu, mu, sigma), _student_t
    ),
}


class Distribution(NamedTuple):
    """A family with parameters that may be numbers, arrays of draws or tensors."""

    family: str
    parameters: dict[str, Array]

    def scipy(self, method: str, *values: Array) -> Array:
        """Call a method of SciPy's form of the distribution, such as "cdf" or "logpdf"."""
        family = FAMILIES[self.family]
        arguments = family.scipy_arguments(**self.parameters)
        return getattr(family.scipy, method)(*values, *arguments)

    def log_density(self, value: Array, xp: ArrayLibrary) -> Array:
        """The log-density of a value that is known to be within the `support`."""
        return FAMILIES[self.family].log_density(value, xp, **self.parameters)

    def support(self) -> tuple[Array, Array]:
        """The least and greatest values that it allows."""
        if "lower" in self.parameters:
            return self.parameters["lower"], self.parameters["upper"]
        generator = FAMILIES[self.family].scipy
        return generator.a, generator.b
