"""A closed population, from which only the fish kept on capture are lost."""

import numpy as np
import xarray as xr

from ...core import Captures, Source, read_captures
from ...core.checks import Check
from ...core.equations import Array, ArrayLibrary
from ..engine import laws, predictive
from ..engine.graph import Graph, Values
from ..engine.likelihoods import log_rising, log_rising_from_any
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import lognormal
from ..simulators.tagging import closed_population

_LARGEST_URN = 10**9 - 1  # the most that NumPy's hypergeometric takes
_START_ABOVE_SEEN = 1.2  # a judgement, which starts the sampler clear of the lowest abundance


class ClosedPopulation(Model):
    """A population with no births, deaths or migration, sampled on two or more occasions.

    This is the Bayesian form of `classical.petersen`, `classical.chapman`, `classical.schnabel`
    and `classical.schumacher_eschmeyer`.

    Parameters
    ----------
    data : Captures, path or DataFrame
        The fish caught, recaptured and released on each occasion, in any form that
        `core.read_captures` reads.
    priors : dict, optional
        A prior in place of the default, such as ``{"abundance": "Uniform(100, 2000)"}``.

    Notes
    -----
    **Equations.** Just before occasion i there are N[i] fish, of which M[i] are marked. A sample
    of n[i] has m[i] marked fish in it, and s[i] of its fish are released with marks::

        N[1] = abundance
        N[i + 1] = N[i] − (n[i] − s[i])
        M[i + 1] = M[i] + s[i] − m[i]
        m[i] ~ Hypergeometric(n[i] drawn from N[i], of which M[i] are marked)

    All fish are taken to be equally catchable, and tags are neither lost nor missed.

    **Prior.** ``abundance`` is lognormal, with a median of 3 times the number of different fish
    seen and a log SD of 2. Any prior is cut off below that number.

    **Reported quantity.** ``abundance`` is the number of fish at the start. With no recaptures
    the data cannot determine it, and the fit marks it in ``prior_driven``.

    For two occasions, the tests compare the posterior with direct summation over abundance.

    References
    ----------
    Schnabel, Z. E. (1938). The estimation of the total fish population of a lake. American
    Mathematical Monthly 45:348–352.

    Examples
    --------
    Made-up counts, for which Petersen's estimate is 200 × 200 / 40 = 1,000:

    >>> import pandas as pd
    >>> from yearclass import models
    >>> counts = pd.DataFrame({"caught": [200, 200], "recaptured": [0, 40]})
    >>> posterior = models.ClosedPopulation(counts).fit(seed=1)["posterior"]
    >>> round(float(posterior["abundance"].median()), -2)
    1000.0
    """

    name = "closed_population"

    def __init__(self, data: Captures | Source, *, priors: Priors = None) -> None:
        self.data = read_captures(data)
        self.coords = {"occasion": self.data.occasions}
        self._fish_seen = float((self.data.caught - self.data.recaptured).sum())

        kept = self.data.caught - self.data.released
        self._removed_before = np.r_[0, np.cumsum(kept)[:-1]]
        super().__init__({"abundance": lognormal(3 * max(self._fish_seen, 1), 2)}, priors)

    def define(self, graph: Graph) -> Values:
        abundance = graph.prior("abundance", lower=self._fish_seen, start=self._rough_abundance())
        present = abundance[..., None] - graph.data("removed", self._removed_before)
        n = graph.data("caught", self.data.caught)
        m = graph.data("again", self.data.recaptured)
        unmarked = present - graph.data("marked", self.data.at_large)

        def log_likelihood() -> Array:
            return _log_ways(n - m, unmarked, n, present, graph.xp)

        laws.observe(graph, "recaptured", log_likelihood, lambda: self._law(present))
        return {"abundance": abundance, "present": present}

    def _law(self, present: Array) -> laws.Law:
        """The hypergeometric distribution, for a number of fish that need not be whole."""
        n = self.data.caught
        marked = self.data.at_large

        def density(m: Array, xp: ArrayLibrary, present: Array) -> Array:
            ways_for_marked = log_rising(marked - m + 1, m, xp)
            orders = xp.gammaln(n + 1) - xp.gammaln(m + 1) - xp.gammaln(n - m + 1)
            return _log_ways(n - m, present - marked, n, present, xp) + ways_for_marked + orders

        def draw(rng: np.random.Generator, present: np.ndarray) -> np.ndarray:
            unmarked = np.minimum(np.ceil(present) - marked, _LARGEST_URN).astype(int)
            return rng.hypergeometric(marked.astype(int), unmarked, n.astype(int))

        parameters = {"present": present}
        telling = (marked > 0) & (n > 0)
        return laws.Law(
            ("occasion",), self.data.recaptured, parameters, density, draw, telling=telling
        )

    def _rough_abundance(self) -> float:
        """Schnabel's estimate, kept finite and above the number of fish seen."""
        data = self.data
        schnabel = (data.caught @ data.at_large + 1) / (data.recaptured.sum() + 1)
        return max(schnabel, _START_ABOVE_SEEN * self._fish_seen + 2)

    def confounded(self) -> dict[str, bool]:
        return {"abundance": not self.data.recaptured.any()}

    def observed(self) -> xr.Dataset:
        return xr.Dataset({"recaptured": ("occasion", self.data.recaptured)}, coords=self.coords)

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        return {"recaptured": self._law(state["present"]).sample(rng)}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        expected = self.data.caught * self.data.at_large / state["present"]
        of_data = predictive.freeman_tukey(self.data.recaptured, expected)
        of_replicates = predictive.freeman_tukey(replicated["recaptured"], expected)
        remedy = "The population may not be closed: try jolly_seber."
        return [
            predictive.fit_check("recaptures_fit", of_data, of_replicates, "the recaptures", remedy)
        ]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[Captures, Labelled]:
        abundance = int(np.ceil(state["abundance"]))
        data = closed_population(rng, abundance, self.data.caught, self.data.released)
        return data, {"abundance": ((), np.array(float(abundance)))}


def _log_ways(new: Array, unmarked: Array, n: Array, present: Array, xp: ArrayLibrary) -> Array:
    """All of the hypergeometric that depends on abundance.

    That is the ways to draw the `new` fish from the `unmarked`, over the ways to draw all `n`.
    """
    ways_for_new = log_rising_from_any(unmarked - new + 1, new, xp)
    return ways_for_new - log_rising_from_any(present - n + 1, n, xp)
