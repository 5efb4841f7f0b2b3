"""A closed population, from which only the fish kept on capture are lost."""

import numpy as np
import xarray as xr

from ...core import Captures, Source, read_captures
from ...core.checks import Check
from ..engine import predictive
from ..engine.graph import Graph, Values
from ..engine.likelihoods import log_rising_from_any
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import lognormal
from ..simulators.tagging import closed_population

_LARGEST_URN = 10**9 - 1


class ClosedPopulation(Model):
    """Recaptures are hypergeometric given each sample's size. `abundance` is that at the start."""

    name = "closed_population"

    def __init__(self, data: Captures | Source, *, priors: Priors = None) -> None:
        self.data = read_captures(data)
        self.coords = {"occasion": self.data.occasions}
        self._distinct = float((self.data.caught - self.data.recaptured).sum())
        self._removed = np.r_[0, np.cumsum(self.data.caught - self.data.released)[:-1]]
        super().__init__({"abundance": lognormal(3 * max(self._distinct, 1), 2)}, priors)

    def define(self, graph: Graph) -> Values:
        data, xp = self.data, graph.xp
        guess = (data.caught @ data.at_large + 1) / (data.recaptured.sum() + 1)
        start = max(guess, 1.2 * self._distinct + 2)
        abundance = graph.prior("abundance", lower=self._distinct, start=start)
        present = abundance[..., None] - graph.data("removed", self._removed)
        caught, again = graph.data("caught", data.caught), graph.data("again", data.recaptured)
        unmarked, new = present - graph.data("marked", data.at_large), caught - again
        graph.observe(
            "recaptured",
            ("occasion",),
            lambda: (
                log_rising_from_any(unmarked - new + 1, new, xp)
                - log_rising_from_any(present - caught + 1, caught, xp)
            ),
        )
        return {"abundance": abundance, "present": present}

    def confounded(self) -> dict[str, bool]:
        return {"abundance": not self.data.recaptured.any()}

    def observed(self) -> xr.Dataset:
        return xr.Dataset({"recaptured": ("occasion", self.data.recaptured)}, coords=self.coords)

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        marked = self.data.at_large.astype(int)
        unmarked = np.minimum(np.ceil(state["present"]) - marked, _LARGEST_URN).astype(int)
        return {"recaptured": rng.hypergeometric(marked, unmarked, self.data.caught.astype(int))}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        expected = self.data.caught * self.data.at_large / state["present"]
        counts = (self.data.recaptured, replicated["recaptured"])
        observed, again = (predictive.freeman_tukey(count, expected) for count in counts)
        remedy = "The population may not be closed: try jolly_seber."
        return [predictive.fit_check("recaptures_fit", observed, again, "the recaptures", remedy)]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[Captures, Labelled]:
        abundance = int(np.ceil(state["abundance"]))
        data = closed_population(rng, abundance, self.data.caught, self.data.released)
        return data, {"abundance": ((), np.array(float(abundance)))}
