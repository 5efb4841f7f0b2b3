"""Lets the catchability of a fishery's own indices rise with the years.

Boats, gear and skill improve, so a catch per effort falls more slowly than the stock. The data can
show that only beside a survey. Without one, the prior says how far the stock may be flattered.
"""

import numpy as np

from ...core import CatchAndIndex
from ...core.equations import Array
from ..engine.graph import Graph
from ..priors import Prior, normal

# Whole fleets gain 2% to 4% a year (Palomares and Pauly 2019), and standardising an index takes out
# some or all of that. The tails are heavy, for an index from which nothing was taken out.
_USUAL = Prior("StudentT(4, 0.01, 0.006)")
_BETWEEN_INDICES = normal(0, 0.0075)  # a judgement


class Creep:
    """The yearly rise in log catchability: `creep`, and each index's `creep_departure` from it."""

    def __init__(self, data: CatchAndIndex, indices: np.ndarray, is_allowed: bool) -> None:
        """`indices` are by (index, year), with NaN where they are not used."""
        self.names = [name for name in data.index if is_allowed and name not in data.surveys]
        self._has_creep = np.array(self.names, str)[:, None] == np.array(list(data.index))
        self.middle_years = np.array([data.years[np.isfinite(it)].mean() for it in indices])

        self.priors = {}
        self.coords = {}
        if self.names:
            self.priors["creep"] = _USUAL
        if len(self.names) > 1:
            self.priors["creep_departure"] = _BETWEEN_INDICES
            self.coords["commercial_index"] = self.names

    def declare(self, graph: Graph) -> Array:
        """That of each index, which is zero for a survey."""
        if not self.names:
            return 0.0
        creep = graph.prior("creep", lower=-np.inf)[..., None]
        if len(self.names) > 1:
            creep = creep + graph.prior("creep_departure", ("commercial_index",), lower=-np.inf)
        return graph.xp.dot(creep, graph.data("has_creep", 1.0 * self._has_creep))
