"""The readings of a model's `define` that use NumPy.

- `LayoutGraph` runs it at the starting point, to list its data and parameters.
- `DrawsGraph` runs it on the sampler's draws, to turn them into quantities.
- `PriorGraph` runs it on draws from the priors, to predict and to simulate.
- `GivenGraph` runs it on values of the PyMC model's variables.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from math import prod
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ...core.equations import Array
from ..families import Distribution
from ..priors import Prior
from .bounds import Bounds, constrain, unconstrain
from .graph import Coords, Dims, Graph, Values

_START_QUANTILES = (0.001, 0.5, 0.999)  # of the prior, by judgement: least, usual, most

# A draw from far out in a vague prior may overflow, which is no cause for a warning.
extremes_allowed = np.errstate(over="ignore", divide="ignore", invalid="ignore", under="ignore")


class DrawsGraph(Graph):
    """Reads the parameters off the sampler's positions: one row for each draw.

    The columns are taken from left to right, in the order in which `define` declares parameters.
    """

    def __init__(self, priors: Mapping[str, Prior], coords: Coords, positions: np.ndarray) -> None:
        super().__init__(priors, coords)
        self.positions = positions
        self._next_column = 0
        self._terms: list[Callable[[], Array]] = []

    def variable(
        self,
        name: str,
        distribution: Distribution,
        dims: Dims,
        bounds: Bounds,
        start: ArrayLike | None,
    ) -> Array:
        value, log_jacobian = constrain(self.coordinates(name, dims, start), bounds)
        self.add(name, lambda: distribution.scipy("logpdf", value) + log_jacobian)
        self.declared[name] = value
        return value

    def coordinates(self, name: str, dims: Dims, start: ArrayLike | None) -> Array:
        shape = self.shape(dims)
        first_column = self._next_column
        self._next_column += prod(shape)

        columns = self.positions[:, first_column : self._next_column]
        return columns.reshape(len(self.positions), *shape)

    def add(self, name: str, term: Callable[[], Array]) -> None:
        self._terms.append(term)

    def total(self) -> float:
        """The log-density, summed over the draws."""
        terms = self._terms + [term for _, term in self.likelihoods.values()]
        return float(sum(np.sum(term()) for term in terms))


class LayoutGraph(DrawsGraph):
    """Runs a model at its starting point, to list its inputs and coordinates without PyMC."""

    def __init__(self, priors: Mapping[str, Prior], coords: Coords) -> None:
        super().__init__(priors, coords, np.empty((1, 0)))
        self.inputs: dict[str, np.ndarray] = {}
        self.starts: dict[str, np.ndarray] = {}  # on the unbounded scale
        # All that shapes the sampler's graph. Two fits with the same structure can share one.
        self.structure: list[object] = []

    def data(self, name: str, value: ArrayLike) -> Array:
        array = super().data(name, value)
        self.inputs[name] = array
        self.structure.append((name, array.ndim, array.dtype.kind))
        return array

    def distribution(self, name: str) -> Distribution:
        self.structure.append((name, self.priors[name].distribution.family))
        return super().distribution(name)

    def variable(
        self,
        name: str,
        distribution: Distribution,
        dims: Dims,
        bounds: Bounds,
        start: ArrayLike | None,
    ) -> Array:
        self.structure.append(bounds)
        if name in self.priors:
            start = unconstrain(_start_within_prior(distribution, bounds, start), bounds)
        return super().variable(name, distribution, dims, bounds, start)

    def coordinates(self, name: str, dims: Dims, start: ArrayLike | None) -> Array:
        self.structure.append((name, dims))
        self.starts[name] = np.broadcast_to(np.asarray(start), self.shape(dims)).astype(float)
        return self.starts[name][None]

    def start(self) -> np.ndarray:
        """The position at which the sampler starts."""
        return np.concatenate([values.ravel() for values in self.starts.values()])


def _start_within_prior(
    distribution: Distribution, bounds: Bounds, wanted: ArrayLike | None
) -> np.ndarray:
    """The start that the data suggest, moved if need be to where the prior allows it."""
    below_lower, below_upper = distribution.scipy("cdf", np.array(bounds))
    shares = below_lower + (below_upper - below_lower) * np.array(_START_QUANTILES)
    lowest, median, highest = distribution.scipy("ppf", shares)
    return np.clip(median if wanted is None else wanted, lowest, highest)


class DirectGraph(Graph):
    """A reading that declares each parameter under its own prior, with no sampler in mind."""

    def joint(
        self,
        name: str,
        dims: Dims,
        start: ArrayLike,
        transform: Callable[[Array], tuple[Values, Array]],
        draw: Callable[["PriorGraph"], Values],
        *,
        direct: bool = False,
    ) -> Values:
        if direct:
            return draw(cast("PriorGraph", self))
        return super().joint(name, dims, start, transform, draw)

    @abstractmethod
    def series(self, name: str, dim: str, process: "Autoregression") -> Array:
        """Declare a series along `dim`, as `variable` declares independent values."""


class Autoregression(NamedTuple):
    """x[t] − mean ~ Normal(rho·(x[t − 1] − mean), sd), and x[0] ~ Normal(mean, first_sd)."""

    mean: Array
    rho: Array
    sd: Array
    first_sd: Array


class PriorGraph(DirectGraph):
    """Draws the parameters from their priors, except those that are `fixed`."""

    def __init__(
        self,
        priors: Mapping[str, Prior],
        coords: Coords,
        rng: np.random.Generator,
        draws: int,
        fixed: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        super().__init__(priors, coords)
        self.rng = rng
        self.draws = draws
        self.fixed = fixed or {}

    def variable(
        self,
        name: str,
        distribution: Distribution,
        dims: Dims,
        bounds: Bounds,
        start: ArrayLike | None = None,
    ) -> Array:
        shape = (self.draws, *self.shape(dims))
        if name in self.fixed:
            return np.broadcast_to(self.fixed[name], shape).astype(float)

        # Random quantiles, from the part of the prior that lies within the bounds.
        lower, upper = bounds
        below_lower = distribution.scipy("cdf", lower)
        below_upper = distribution.scipy("cdf", upper)
        shares = below_lower + (below_upper - below_lower) * self.rng.uniform(size=shape)
        return distribution.scipy("ppf", shares)

    def series(self, name: str, dim: str, process: Autoregression) -> Array:
        deviations = [self.rng.normal(0, process.first_sd)]
        for _ in range(len(self.coords[dim]) - 1):
            deviations.append(self.rng.normal(process.rho * deviations[-1], process.sd))
        return process.mean[:, None] + np.transpose(deviations)

    def joint(
        self,
        name: str,
        dims: Dims,
        start: ArrayLike,
        transform: Callable[[Array], tuple[Values, Array]],
        draw: Callable[["PriorGraph"], Values],
        *,
        direct: bool = False,
    ) -> Values:
        return draw(self)

    def coordinates(self, name: str, dims: Dims, start: ArrayLike | None) -> Array:
        raise TypeError("Bare coordinates have no prior to draw from; use joint().")

    def add(self, name: str, term: Callable[[], Array]) -> None:
        """Densities play no part in drawing from the prior."""


class GivenGraph(DirectGraph):
    """Takes the variables' values, each with a first axis of draws, and notes their ranges."""

    def __init__(self, priors: Mapping[str, Prior], coords: Coords, values: Values) -> None:
        super().__init__(priors, coords)
        self._values = values
        self.dims: dict[str, Dims] = {}
        self.bounds: dict[str, Bounds] = {}

    def variable(
        self,
        name: str,
        distribution: Distribution,
        dims: Dims,
        bounds: Bounds,
        start: ArrayLike | None = None,
    ) -> Array:
        value = self.coordinates(name, dims, start)
        self.bounds[name] = bounds
        return value

    def series(self, name: str, dim: str, process: Autoregression) -> Array:
        return self.coordinates(name, (dim,), None)

    def coordinates(self, name: str, dims: Dims, start: ArrayLike | None) -> Array:
        self.dims[name] = dims
        self.bounds[name] = Bounds()
        self.declared[name] = self._values[name]
        return self._values[name]

    def add(self, name: str, term: Callable[[], Array]) -> None:
        """The values have been drawn already, so their density is not needed."""
