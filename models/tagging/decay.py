"""The decline of recaptures with time since release: Beverton and Holt's and Nose's methods."""

import numpy as np
import xarray as xr

from ...core import Captures, Source, read_captures
from ...core.checks import Check
from ..engine import likelihoods, predictive
from ..engine.graph import Graph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import lognormal
from ..simulators.tagging import decaying_release


class TagDecay(Model):
    """Tagged fish decline by F + M + tag loss, and the whole catch by F + M, per interval.

    The first `releases` occasions are pooled and followed for `lags` occasions (default: all
    that remain). Both series are negative binomial, with one CV.
    """

    name = "tag_decay"
    settings = Settings(low_rank=True, target_accept=0.95)

    def __init__(
        self, data: Captures | Source, *, releases: int = 1, lags: int = 0, priors: Priors = None
    ) -> None:
        self.data = read_captures(data)
        series = self.data.recapture_series(releases, lags or len(self.data.caught) - releases)
        self._released, self._recaptures, self._catches = series
        self.coords = {"lag": np.arange(1, len(self._catches) + 1)}
        defaults = {
            "f": lognormal(0.1, 1.5),
            "m": lognormal(0.1, 1),
            "tag_loss": lognormal(0.1, 1),
            "initial_abundance": lognormal(10 * self._catches.mean() + 1, 2),
            "catch_cv": lognormal(0.2, 0.8),
        }
        super().__init__(defaults, priors)

    def define(self, graph: Graph) -> Values:
        xp, rate = graph.xp, (self._recaptures[0] + 1) / (self._released + 1)
        f, m, loss = graph.prior("f", start=rate), graph.prior("m"), graph.prior("tag_loss")
        initial = graph.prior("initial_abundance", start=(self._catches[0] + 1) / rate)
        size = graph.prior("catch_cv")[..., None] ** -2
        elapsed = graph.data("elapsed", self.coords["lag"] - 1.0)
        state = {"f": f, "m": m, "loss": loss, "initial": initial, "size": size}
        for name, counts, start, z in (
            ("recaptures", self._recaptures, graph.data("released", self._released), f + m + loss),
            ("catches", self._catches, initial, f + m),
        ):
            first = start * f * -xp.expm1(-z) / z
            mean = state[name] = first[..., None] * xp.exp(-z[..., None] * elapsed)
            count = graph.data(f"observed_{name}", counts)
            graph.observe(
                name,
                ("lag",),
                lambda y=count, mean=mean: likelihoods.negative_binomial(y, mean, size, xp),  # type: ignore[misc]
            )
        return state

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        decline = (state["f"] + state["m"])[:, None] * (self.coords["lag"] - 1)
        return {
            "z": ((), state["f"] + state["m"] + state["loss"]),
            "abundance": (("lag",), state["initial"][:, None] * np.exp(-decline)),
        }

    def observed(self) -> xr.Dataset:
        series = {"recaptures": ("lag", self._recaptures), "catches": ("lag", self._catches)}
        return xr.Dataset(series, coords=self.coords)

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        names = ("recaptures", "catches")
        return {name: predictive.poisson_counts(rng, state[name], state["size"]) for name in names}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        counts = (self._recaptures, replicated["recaptures"])
        observed, again = (predictive.freeman_tukey(c, state["recaptures"]) for c in counts)
        remedy = "Fishing effort may not be constant."
        return [predictive.fit_check("decay_fit", observed, again, "the recapture series", remedy)]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[Captures, Labelled]:
        rates = state["f"], state["m"], state["loss"]
        fish = int(self._released), int(state["initial"])
        return decaying_release(rng, *fish, *rates, len(self._catches), float(state["size"][0])), {}
