"""The reading of a model's `define` that builds a `pm.Model`.

`Model.build` returns that model, and `density` takes its log-density from it. The other readings
are in `graph`. This one stands apart because importing PyMC is slow, and simulating needs none.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import inf, isfinite
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ...core.equations import Array
from ..priors import Distribution, Prior
from .bounds import Bounds
from .compat import import_quietly
from .graph import Coords, Dims, Graph

if TYPE_CHECKING:
    from pymc.logprob.transforms import Transform

pm = import_quietly("pymc")


class PyMCGraph(Graph):
    """Adds each thing that `define` declares to `model`. Use it inside `with graph.model:`."""

    xp = import_quietly("pytensor.tensor")

    def __init__(self, priors: Mapping[str, Prior], coords: Coords) -> None:
        super().__init__(priors, coords)
        self.model = pm.Model(coords=coords)

    def data(self, name: str, value: ArrayLike) -> Array:
        if name not in self.model.named_vars:
            # Shared directly, because pm.Data would narrow the indices to int32.
            shared = import_quietly("pytensor").shared(super().data(name, value), name)
            self.model.register_data_var(shared)
        return self.model[name]

    def keep(self, name: str, dims: Dims, value: Array) -> Array:
        super().keep(name, dims, value)
        if name not in self.model.named_vars:
            pm.Deterministic(name, value, dims=dims or None)
        return value

    def log_density(self, distribution: Distribution, value: Array) -> Array:
        family = getattr(pm, distribution.family)
        return pm.logp(family.dist(**distribution.parameters), value)

    def variable(
        self,
        name: str,
        distribution: Distribution,
        dims: Dims,
        bounds: Bounds,
        start: ArrayLike | None,
    ) -> Array:
        family = getattr(pm, distribution.family)
        return family(
            name,
            **distribution.parameters,
            dims=dims or None,
            default_transform=_transform(bounds),
        )

    def coordinates(self, name: str, dims: Dims, start: ArrayLike | None) -> Array:
        return pm.Flat(name, dims=dims or None)

    def add(self, name: str, term: Callable[[], Array]) -> None:
        pm.Potential(name, term().sum())


def _transform(bounds: Bounds) -> Transform | None:
    """PyMC's counterpart of `bounds.constrain`, under its usual name where it has one."""
    transforms = pm.distributions.transforms
    if bounds == (-inf, inf):
        return None
    if bounds == (0, inf):
        return transforms.log
    if bounds == (0, 1):
        return transforms.logodds

    edges = [float(edge) if isfinite(edge) else None for edge in bounds]
    return transforms.Interval(*edges)
