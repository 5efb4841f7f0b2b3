"""The distribution of a set of observations, in full and on the scale on which they were given.

A model's likelihood is written for the sampler: it may work on sums or logarithms of the data, skip
empty cells, and leave out constants. Its `Law` takes no such short cut. From it come the observed
variable of the PyMC model, the pointwise log-likelihood and the replicates. The tests hold the two
to the same posterior.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import log

import numpy as np

from ...core.equations import NUMPY, Array, ArrayLibrary
from ..families import FAMILIES
from . import likelihoods, predictive
from .graph import Dims, Graph, Values


@dataclass(frozen=True)
class Law:
    """Observations and their distribution. Under NumPy the parameters have an axis of draws."""

    dims: Dims
    values: np.ndarray
    parameters: Values
    density: Callable[..., Array]  # (value, xp, **parameters) gives each cell's log-density
    draw: Callable[..., np.ndarray]  # (rng, **parameters) gives new values
    family: str = ""  # PyMC's name, if it has this distribution with these parameters
    missing: np.ndarray | None = None  # marks the cells that the likelihood leaves out
    telling: np.ndarray | None = None  # marks those that the parameters bear on, if not all do
    in_rows: bool = False  # whether the cells along the last axis make up one observation

    def by_cell(self, value: Array, xp: ArrayLibrary, parameters: Values) -> Array:
        """The log-density of each cell, which is zero where one is missing."""
        if self.missing is None or not self.missing.any():
            return self.density(value, xp, **parameters)
        with_stand_ins = xp.where(self.missing, 1.0, value)  # or the gradient would be NaN
        return xp.where(self.missing, 0.0, self.density(with_stand_ins, xp, **parameters))

    def log_density(self, value: Array, xp: ArrayLibrary, parameters: Values) -> Array:
        """The log-density of each observation, by `pointwise_dims`."""
        cells = self.by_cell(value, xp, parameters)
        return cells.sum(-1) if self.in_rows else cells

    @property
    def pointwise_dims(self) -> Dims:
        return self.dims[:-1] if self.in_rows else self.dims

    @property
    def counted(self) -> np.ndarray:
        """Marks the cells that can be left out one at a time, to see how well each is predicted."""
        counted = np.ones(self.values.shape, bool)
        if self.missing is not None:
            counted &= ~self.missing
        if self.telling is not None:
            counted &= self.telling
        return counted

    def pointwise(self) -> np.ndarray:
        """The log-density of each observation, for each draw."""
        return self.log_density(self.values, NUMPY, self.parameters)

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        """New values, for each draw."""
        return self.draw(rng, **self.parameters)


def observe(
    graph: Graph, name: str, log_likelihood: Callable[[], Array], law: Callable[[], Law]
) -> None:
    """Declare observations by the sampler's likelihood, of any shape, and by their law."""
    graph.observe(name, (), log_likelihood)
    graph.laws[name] = law


def normal(
    dims: Dims, values: np.ndarray, mu: Array, sigma: Array, missing: np.ndarray | None = None
) -> Law:
    def draw(rng: np.random.Generator, mu: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        return rng.normal(mu, np.abs(sigma))  # with a CV, a prior's mean below zero flips the SD

    density = FAMILIES["Normal"].log_density
    return Law(dims, values, {"mu": mu, "sigma": sigma}, density, draw, "Normal", missing)


def lognormal(
    dims: Dims, values: np.ndarray, mu: Array, sigma: Array, missing: np.ndarray | None = None
) -> Law:
    """Values whose logarithms have the mean `mu` and the SD `sigma`."""

    def draw(rng: np.random.Generator, mu: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        return rng.lognormal(mu, sigma)

    density = FAMILIES["LogNormal"].log_density
    return Law(dims, values, {"mu": mu, "sigma": sigma}, density, draw, "LogNormal", missing)


def log_student_t(
    dims: Dims, values: np.ndarray, nu: Array, mu: Array, sigma: Array, missing: np.ndarray
) -> Law:
    """Values whose logarithms have Student's t, about `mu` and with the scale `sigma`."""

    def density(value: Array, xp: ArrayLibrary, nu: Array, mu: Array, sigma: Array) -> Array:
        return likelihoods.student_t(xp.log(value), nu, mu, sigma, xp) - xp.log(value)

    def draw(rng: np.random.Generator, nu: Array, mu: Array, sigma: Array) -> np.ndarray:
        return predictive.with_log_error(mu, sigma * rng.standard_t(nu, mu.shape))

    return Law(dims, values, {"nu": nu, "mu": mu, "sigma": sigma}, density, draw, missing=missing)


def sample_sd(dims: Dims, values: np.ndarray, sigma: Array, fish: np.ndarray) -> Law:
    """The SDs of normal samples: (fish − 1)·(SD/sigma)² is χ². A NaN is missing."""
    shape = np.maximum(fish - 1, 1) / 2

    def density(value: Array, xp: ArrayLibrary, sigma: Array) -> Array:
        # An SD that is printed as zero was rounded, and the χ² would give it no density at all.
        powers = xp.where(value > 0, (2 * shape - 1) * xp.log(value), 0.0)
        rate = shape / sigma**2
        return log(2) + shape * xp.log(rate) - xp.gammaln(shape) + powers - rate * value**2

    def draw(rng: np.random.Generator, sigma: np.ndarray) -> np.ndarray:
        return np.sqrt(rng.gamma(shape, sigma**2 / shape))

    return Law(dims, values, {"sigma": sigma}, density, draw, missing=np.isnan(values) | (fish < 2))


def counts(
    dims: Dims,
    values: np.ndarray,
    mean: Array,
    size: Array | None = None,
    missing: np.ndarray | None = None,
) -> Law:
    """Poisson counts, or negative binomial ones whose variance is mean + mean²/size."""

    def density(value: Array, xp: ArrayLibrary, mu: Array, alpha: Array | None = None) -> Array:
        if alpha is None:
            return likelihoods.poisson(value, mu, xp) - xp.gammaln(value + 1)
        return likelihoods.negative_binomial(value, mu, alpha, xp) - xp.gammaln(value + 1)

    def draw(rng: np.random.Generator, mu: np.ndarray, alpha: np.ndarray | None = None) -> Array:
        return predictive.poisson_counts(rng, mu, alpha)

    parameters = {"mu": mean}
    family = "Poisson"
    if size is not None:
        parameters["alpha"] = size
        family = "NegativeBinomial"
    if (values != np.rint(values)).any():  # PyMC's own would cut off the fractions
        family = ""
    return Law(dims, values, parameters, density, draw, family, missing)


def multinomial(
    dims: Dims,
    counts: np.ndarray,
    shares: Array,
    concentration: Array | None = None,
    shown: slice = slice(None),
    possible: np.ndarray | None = None,
) -> Law:
    """Rows of counts with fixed totals: multinomial, or Dirichlet-multinomial with a concentration.

    Only the `shown` columns are reported. A column before them is empty, and one after them holds
    the rest of each row. `concentration` has a last axis of one.

    A cell's density is that of its count given the cells before it, so a row's add up to the
    row's own. `possible` marks the shown cells that can hold a fish. By default those before the
    first fish are taken together with it, since nothing is learnt from each alone.
    """
    totals = counts.sum(axis=1)
    first, stop, _ = shown.indices(counts.shape[1])
    values = counts[:, shown]

    left = totals[:, None] - np.cumsum(values, axis=1) + values
    has_later_column = np.arange(first, stop) < counts.shape[1] - 1
    if possible is None:
        possible = np.cumsum(values, axis=1) > 0
    telling = possible & (left > 0) & has_later_column

    def density(
        value: Array, xp: ArrayLibrary, shares: Array, concentration: Array | None = None
    ) -> Array:
        here = shares[..., shown]
        from_here = xp.cumsum(shares[..., ::-1], -1)[..., ::-1]
        after = xp.concatenate([from_here[..., 1:], 0 * shares[..., :1]], -1)[..., shown]
        from_here = from_here[..., shown]
        # The maximum also keeps PyTensor from adding a tiny share to the total, and losing it.
        fish_after = xp.maximum(totals[:, None] - xp.cumsum(value, -1), 0)
        fish_from_here = fish_after + value

        def log_weight(share: Array, fish: Array) -> Array:
            """The term of these fish in a class of this share."""
            if concentration is None:
                term = fish * xp.log(share + likelihoods.TINY)
            else:
                base = likelihoods.bounded(concentration[..., None]) * share
                term = likelihoods.log_rising(base + likelihoods.TINY_BASE, fish, xp)
            return term - xp.gammaln(fish + 1)

        # The first cell that counts also carries the chance that no fish came before it.
        has_begun = xp.where(possible | (fish_after < totals[:, None]), 1.0, 0.0)
        given = xp.where(xp.cumsum(has_begun, -1) > 1, from_here, 1.0)
        cells = log_weight(here, value) + log_weight(after, fish_after)
        return has_begun * (cells - log_weight(given, fish_from_here))

    def draw(
        rng: np.random.Generator, shares: np.ndarray, concentration: np.ndarray | None = None
    ) -> np.ndarray:
        return predictive.multinomial_counts(rng, totals, shares, concentration)[..., shown]

    parameters = {"shares": shares}
    if concentration is not None:
        parameters["concentration"] = concentration
    return Law(dims, values, parameters, density, draw, telling=telling, in_rows=True)
