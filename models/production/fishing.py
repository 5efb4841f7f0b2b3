"""Lets the catches tell something of the stock, by taking F to change gradually.

A fleet catches more when there are more fish. A model that takes the catches as given must put it
down to luck that they never emptied a small stock, and so prefers a large and slow one.
"""

import numpy as np
from scipy.linalg import eigh

from ...core import CatchAndIndex
from ...core.equations import Array, ArrayLibrary
from ..engine import laws, likelihoods
from ..engine.graph import Graph
from ..priors import Prior

FEWEST_CATCHES = 3
# Their floors keep a catch that is held steady by a quota from passing for a steady stock.
PRIORS = {
    "f_step_sd": Prior("TruncatedNormal(0.15, 0.3, lower=0.1)"),
    "f_noise_sd": Prior("TruncatedNormal(0.1, 0.3, lower=0.05)"),
}


class GradualFishing:
    """Log F is a random walk with noise about it, over the years that have a catch above zero."""

    def __init__(self, data: CatchAndIndex) -> None:
        self._place = np.flatnonzero(data.catch > 0)
        self._catch = data.catch[self._place]
        self.coords = {"year_fished": data.years[self._place]}

        # These contrasts of log F are independent, whatever the two SDs are. Each has the variance
        # step_sd² + noise_sd² × its `_noise_share`.
        steps = np.diff(np.eye(len(self._place)), axis=0)
        self._noise_share, vectors = eigh(steps @ steps.T, np.diag(np.diff(self._place) * 1.0))
        self._contrasts = vectors.T @ steps

    def observe(self, graph: Graph, biomass: Array) -> None:
        """Declare the two SDs, and the likelihood of the catches."""
        xp = graph.xp
        given = {
            "log_biomass": xp.log(biomass[..., graph.data("place_of_catch", self._place)]),
            "step_sd": graph.prior("f_step_sd")[..., None],
            "noise_sd": graph.prior("f_noise_sd")[..., None],
        }
        log_catch = graph.data("log_catch", np.log(self._catch))
        contrasts = graph.data("contrasts", self._contrasts)
        noise_share = graph.data("noise_share", self._noise_share)
        laws.observe(
            graph,
            "catch",
            lambda: _log_density(log_catch, contrasts, noise_share, xp, **given),
            lambda: laws.Law(("year_fished",), self._catch, given, self._density, self._draw),
        )

    def _density(self, catch: Array, xp: ArrayLibrary, **given: Array) -> Array:
        """Only the sum has a meaning. The first catch sets the level of F, and is given."""
        of_contrasts = _log_density(xp.log(catch), self._contrasts, self._noise_share, xp, **given)
        of_later = of_contrasts - xp.log(catch[..., 1:]) - np.log(np.diff(self._place)) / 2
        return xp.concatenate([0 * of_later[..., :1], of_later], -1)

    def _draw(
        self, rng: np.random.Generator, log_biomass: Array, step_sd: Array, noise_sd: Array
    ) -> np.ndarray:
        zeros = 0 * log_biomass
        years_since = np.diff(self._place, prepend=self._place[0])
        walk = np.cumsum(rng.normal(zeros, step_sd * np.sqrt(years_since)), axis=-1)
        log_catch = log_biomass + rng.normal(walk, noise_sd)
        return self._catch[0] * np.exp(log_catch - log_catch[..., :1])


def _log_density(
    log_catch: Array,
    contrasts: Array,
    noise_share: Array,
    xp: ArrayLibrary,
    log_biomass: Array,
    step_sd: Array,
    noise_sd: Array,
) -> Array:
    """That of each contrast of log F."""
    values = xp.matmul(contrasts, (log_catch - log_biomass)[..., None])[..., 0]
    return likelihoods.normal(values, 0.0, xp.sqrt(step_sd**2 + noise_sd**2 * noise_share), xp)
