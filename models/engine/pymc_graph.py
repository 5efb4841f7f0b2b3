"""The reading of a model that builds a `pm.Model`."""

from collections.abc import Callable, Mapping
from math import inf, isfinite
from typing import Any

from ...core.equations import Array
from ..priors import Distribution, Prior
from .compat import import_quietly
from .graph import Bounds, Dims, Graph

pm = import_quietly("pymc")


class PyMCGraph(Graph):
    xp = import_quietly("pytensor.tensor")

    def __init__(self, priors: Mapping[str, Prior], coords: Mapping[str, Any]) -> None:
        super().__init__(priors, coords)
        self.model = pm.Model(coords=coords)

    def data(self, name: str, value: Any) -> Array:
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
        return pm.logp(getattr(pm, distribution.family).dist(**distribution.parameters), value)

    def variable(
        self, name: str, distribution: Distribution, dims: Dims, bounds: Bounds, start: Any
    ) -> Array:
        return getattr(pm, distribution.family)(
            name,
            **distribution.parameters,
            dims=dims or None,
            default_transform=self._transform(bounds),
        )

    def coordinates(self, name: str, dims: Dims, start: Any) -> Array:
        return pm.Flat(name, dims=dims or None)

    def add(self, name: str, term: Callable[[], Array]) -> None:
        pm.Potential(name, term().sum())

    def _transform(self, bounds: Bounds) -> Any:
        transforms = pm.distributions.transforms
        simple = {(-inf, inf): None, (0, inf): transforms.log, (0, 1): transforms.logodds}
        if bounds in simple:
            return simple[bounds]
        return transforms.Interval(*(float(edge) if isfinite(edge) else None for edge in bounds))
