"""The vocabulary in which a model is written, and its three NumPy readings.

A model's `define(graph)` is run by PyMC to build the model, and by NumPy to lay out the
parameters, to draw from the prior, and to turn the sampler's draws into quantities. Under NumPy
every parameter has a leading axis of draws, so `define` indexes with `...` throughout.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from math import inf, isfinite, prod
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit

from ...core.equations import NUMPY, Array
from ...core.errors import InputError
from ..priors import Distribution, Prior, allows_any_positive
from . import likelihoods

Dims = tuple[str, ...]
Values = dict[str, Array]
_BEND = 0.8


class Bounds(NamedTuple):
    lower: float = -inf
    upper: float = inf


class Graph(ABC):
    xp: Any = NUMPY

    def __init__(self, priors: Mapping[str, Prior], coords: Mapping[str, Any]) -> None:
        self.priors = priors
        self.coords = coords
        self.parameters: dict[str, tuple[Dims, Array]] = {}

    def data(self, name: str, value: Any) -> Array:
        """Anything that changes with the data must pass through here, or refits reuse it."""
        array = np.asarray(value)
        return array.astype(np.int64 if array.dtype.kind in "iu" else float, order="C")

    def prior(
        self,
        name: str,
        dims: Dims = (),
        *,
        lower: float = 0,
        upper: float = inf,
        start: Any = None,
    ) -> Array:
        """A parameter with its named prior, cut to the range that the parameter can take."""
        prior = self.priors[name]
        low, high = prior.support()
        bounds = Bounds(max(low, lower), min(high, upper))
        if not np.diff(prior.distribution.scipy("cdf", np.array(bounds)))[0] > 1e-9:
            raise InputError(
                f"The prior {prior} gives {name} no chance of lying in its possible range, "
                f"{lower:g} to {upper:g}."
            )
        value = self.variable(name, self.distribution(name), dims, bounds, start)
        return self.keep(name, dims, value)

    def scaled(self, name: str, dims: Dims, log_factor: Array, start: Any) -> Array:
        """A positive parameter, sampled as the logarithm of its product with a factor.

        For when the data pin down that product. A prior with hard limits is sampled as it is.
        """
        if not allows_any_positive(self.priors[name]):
            return self.prior(name, dims)
        distribution = self.distribution(name)

        def transform(free: Array) -> tuple[Values, Array]:
            value = self.xp.exp(free - log_factor)
            return {name: value}, self.log_density(distribution, value) + free - log_factor

        def draw(graph: PriorGraph) -> Values:
            return {name: graph.variable(name, distribution, dims, Bounds(0))}

        return self.keep(
            name, dims, self.joint(f"{name}_scaled", dims, start, transform, draw)[name]
        )

    def keep(self, name: str, dims: Dims, value: Array) -> Array:
        """Store a parameter in the posterior."""
        self.parameters[name] = (dims, value)
        return value

    def distribution(self, name: str) -> Distribution:
        family, numbers = self.priors[name].distribution
        return Distribution(family, {k: self.data(f"{name}_{k}", v) for k, v in numbers.items()})

    def pooled(
        self,
        name: str,
        dims: Dims,
        mean: Array,
        sd: Array,
        guess: Any,
        information: Any,
        wall: Any = None,
    ) -> Array:
        """Normal(mean, sd) effects, standardised by a rough guess at their posterior.

        This is the non-centred form where `information` (1/variance of `guess`) is zero and the
        centred form where it is large. The guess, which may depend on earlier parameters,
        changes the sampler's path and not the posterior. So does `wall`, a value above which the
        likelihood may fall steeply, and where the sampler therefore takes smaller steps.
        """
        shape = self.shape(dims)
        if isinstance(guess, float | int) or (
            isinstance(guess, np.ndarray) and guess.ndim <= len(dims)
        ):
            guess = self.data(f"{name}_guess", np.broadcast_to(guess, shape).astype(float))
        weight = self.data(f"{name}_weight", np.broadcast_to(information, shape).astype(float))
        variance = 1 / (1 / sd**2 + weight)
        shift, scale = variance * weight * (guess - mean), self.xp.sqrt(variance)
        if wall is None:
            standard = Distribution("Normal", {"mu": -shift / scale, "sigma": sd / scale})
            return mean + shift + scale * self.variable(name, standard, dims, Bounds(), 0.0)
        xp, centre = self.xp, mean + shift
        knee = centre + 1 + xp.softplus(self.data(f"{name}_wall", wall) - centre - 1)

        def bend(free: Array) -> tuple[Values, Array]:
            beyond = 2 * (centre + scale * free - knee)
            value = centre + scale * free - _BEND / 2 * xp.softplus(beyond)
            slope = scale * (1 - _BEND * xp.sigmoid(beyond))
            return {name: value}, likelihoods.normal(value, mean, sd, xp) + xp.log(slope)

        def draw(graph: PriorGraph) -> Values:
            return {name: graph.rng.normal(mean, sd, (graph.draws, *shape))}

        return self.joint(name, dims, 0.0, bend, draw)[name]

    def joint(
        self,
        name: str,
        dims: Dims,
        start: Any,
        transform: Callable[[Array], tuple[Values, Array]],
        draw: Callable[["PriorGraph"], Values],
    ) -> Values:
        """Parameters sampled in other coordinates than those of their prior.

        `transform` maps the coordinates to the parameters and their log prior density, Jacobian
        included. `draw` gives the same parameters straight from the prior.
        """
        values, density = transform(self.coordinates(name, dims, start))
        self.add(f"{name}_prior", lambda: density)
        return values

    def log_density(self, distribution: Distribution, value: Array) -> Array:
        return distribution.scipy("logpdf", value)

    def observe(self, name: str, dims: Dims, log_likelihood: Callable[[], Array]) -> None:
        """The pointwise log-likelihood, as a function so that it is computed only when needed."""
        self.add(f"{name}_likelihood", log_likelihood)

    def shape(self, dims: Dims) -> tuple[int, ...]:
        return tuple(len(self.coords[dim]) for dim in dims)

    @abstractmethod
    def variable(
        self, name: str, distribution: Distribution, dims: Dims, bounds: Bounds, start: Any
    ) -> Array: ...

    @abstractmethod
    def coordinates(self, name: str, dims: Dims, start: Any) -> Array: ...

    @abstractmethod
    def add(self, name: str, term: Callable[[], Array]) -> None: ...


class DrawsGraph(Graph):
    """Reads the parameters off the sampler's positions: one row for each draw."""

    def __init__(
        self, priors: Mapping[str, Prior], coords: Mapping[str, Any], positions: np.ndarray
    ) -> None:
        super().__init__(priors, coords)
        self.positions = positions
        self.taken = 0
        self.terms: list[Callable[[], Array]] = []
        self.likelihoods: dict[str, tuple[Dims, Callable[[], Array]]] = {}

    def variable(
        self, name: str, distribution: Distribution, dims: Dims, bounds: Bounds, start: Any
    ) -> Array:
        value, jacobian = _constrain(self.coordinates(name, dims, start), bounds)
        self.add(name, lambda: distribution.scipy("logpdf", value) + jacobian)
        return value

    def coordinates(self, name: str, dims: Dims, start: Any) -> Array:
        shape = self.shape(dims)
        begin, self.taken = self.taken, self.taken + prod(shape)
        return self.positions[:, begin : self.taken].reshape(len(self.positions), *shape)

    def add(self, name: str, term: Callable[[], Array]) -> None:
        self.terms.append(term)

    def observe(self, name: str, dims: Dims, log_likelihood: Callable[[], Array]) -> None:
        super().observe(name, dims, log_likelihood)
        self.likelihoods[name] = (dims, log_likelihood)

    def total(self) -> float:
        return float(sum(np.sum(term()) for term in self.terms))


class LayoutGraph(DrawsGraph):
    """Runs a model at its starting point, to list its inputs and coordinates without PyMC."""

    def __init__(self, priors: Mapping[str, Prior], coords: Mapping[str, Any]) -> None:
        super().__init__(priors, coords, np.empty((1, 0)))
        self.inputs: dict[str, np.ndarray] = {}
        self.starts: dict[str, np.ndarray] = {}
        self.structure: list[object] = []

    def data(self, name: str, value: Any) -> Array:
        array = self.inputs[name] = super().data(name, value)
        self.structure.append((name, array.ndim, array.dtype.kind))
        return array

    def distribution(self, name: str) -> Distribution:
        self.structure.append((name, self.priors[name].distribution.family))
        return super().distribution(name)

    def variable(
        self, name: str, distribution: Distribution, dims: Dims, bounds: Bounds, start: Any
    ) -> Array:
        self.structure.append(bounds)
        if name in self.priors:  # start where both the data and the prior allow
            low, high = distribution.scipy("cdf", np.array(bounds))
            near, middle, far = distribution.scipy(
                "ppf", low + (high - low) * np.array([0.001, 0.5, 0.999])
            )
            start = _unconstrain(np.clip(middle if start is None else start, near, far), bounds)
        return super().variable(name, distribution, dims, bounds, start)

    def coordinates(self, name: str, dims: Dims, start: Any) -> Array:
        self.structure.append((name, dims))
        self.starts[name] = np.broadcast_to(start, self.shape(dims)).astype(float)
        return self.starts[name][None]

    def start(self) -> np.ndarray:
        return np.concatenate([values.ravel() for values in self.starts.values()])


class PriorGraph(Graph):
    """Draws the parameters from their priors, except those that are `fixed`."""

    def __init__(
        self,
        priors: Mapping[str, Prior],
        coords: Mapping[str, Any],
        rng: np.random.Generator,
        draws: int,
        fixed: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(priors, coords)
        self.rng, self.draws, self.fixed = rng, draws, fixed or {}

    def variable(
        self, name: str, distribution: Distribution, dims: Dims, bounds: Bounds, start: Any = None
    ) -> Array:
        shape = (self.draws, *self.shape(dims))
        if name in self.fixed:
            return np.broadcast_to(self.fixed[name], shape).astype(float)
        low, high = (distribution.scipy("cdf", edge) for edge in bounds)
        return distribution.scipy("ppf", low + (high - low) * self.rng.uniform(size=shape))

    def joint(
        self,
        name: str,
        dims: Dims,
        start: Any,
        transform: Callable[[Array], tuple[Values, Array]],
        draw: Callable[["PriorGraph"], Values],
    ) -> Values:
        return draw(self)

    def coordinates(self, name: str, dims: Dims, start: Any) -> Array:
        raise TypeError("Bare coordinates have no prior to draw from; use joint().")

    def add(self, name: str, term: Callable[[], Array]) -> None:
        """Densities play no part in drawing from the prior."""


def _constrain(free: np.ndarray, bounds: Bounds) -> tuple[np.ndarray, Array]:
    """The value and log Jacobian under the same transforms that PyMC applies."""
    lower, upper = bounds
    if isfinite(lower) and isfinite(upper):
        jacobian = np.log(upper - lower) + free - 2 * NUMPY.softplus(free)
        return lower + (upper - lower) * NUMPY.sigmoid(free), jacobian
    if isfinite(lower):
        return lower + np.exp(free), free
    return (upper - np.exp(free), free) if isfinite(upper) else (free, 0.0)


def _unconstrain(value: np.ndarray, bounds: Bounds) -> np.ndarray:
    lower, upper = bounds
    if isfinite(lower) and isfinite(upper):
        return logit((value - lower) / (upper - lower))
    if isfinite(lower):
        return np.log(value - lower)
    return np.log(upper - value) if isfinite(upper) else value
