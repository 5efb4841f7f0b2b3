"""Growth from tag increments."""

import numpy as np
import xarray as xr

from ... import classical
from ...core import Increments, Source, read_increments
from ...core.checks import Check
from ...core.equations import Array
from ...core.equations.growth import increment
from ...core.errors import quietly
from ..engine import likelihoods, predictive
from ..engine.graph import Bounds, Graph, PriorGraph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, allows_any_positive, lognormal
from ..simulators.growth import regrown_fish


def increment_sd_prior(tags: Increments) -> Prior:
    return lognormal(0.05 * tags.length_recapture.mean(), 1)


def observe_increments(
    graph: Graph, tags: Increments, linf: Array, k: Array, sd_name: str
) -> Values:
    start, years = (
        graph.data("release_length", tags.length_release),
        graph.data("years", tags.years),
    )
    mean = increment(start, years, linf[..., None], k[..., None], graph.xp)
    sd, gain = graph.prior(sd_name)[..., None], graph.data("gains", tags.gain)
    graph.observe("increment", ("tag",), lambda: likelihoods.normal(gain, mean, sd, graph.xp))
    return {"linf": linf, "k": k, "mean": mean, "sd": sd}


class Fabens(Model):
    """Von Bertalanffy growth between release and recapture, with a constant SD."""

    name = "fabens"
    settings = Settings(low_rank=True, target_accept=0.9, tune=400, jitter=0.1)

    def __init__(self, data: Increments | Source, *, priors: Priors = None) -> None:
        tags = self.data = read_increments(data)
        self.coords = {"tag": np.arange(len(tags.years)), "coordinate": np.arange(2)}
        self.labels = {"curve": "fabens"}
        defaults = {
            "linf": lognormal(1.2 * tags.length_recapture.max(), 0.5),
            "k": lognormal(0.3, 1),
            "sigma": increment_sd_prior(tags),
        }
        super().__init__(defaults, priors)
        self._unbounded = all(map(allows_any_positive, self.priors.values()))
        self.options = (self._unbounded,)

    def define(self, graph: Graph) -> Values:
        xp, tags = graph.xp, self.data
        typical = float(tags.length_release.mean())
        if not self._unbounded:
            return observe_increments(
                graph, tags, graph.prior("linf", lower=typical), graph.prior("k"), "sigma"
            )

        # The growth rate of a typical fish is what tags measure, whatever K is.
        def transform(free: Array) -> tuple[Values, Array]:
            p = {
                "linf": graph.data("typical", typical) + xp.exp(free[..., 0] - free[..., 1]),
                "k": xp.exp(free[..., 1]),
            }
            return p, sum((graph.log_density(graph.distribution(n), p[n]) for n in p), free[..., 0])

        def draw(prior: PriorGraph) -> Values:
            bounds = {"linf": Bounds(typical), "k": Bounds(0)}
            return {n: prior.variable(n, prior.distribution(n), (), b) for n, b in bounds.items()}

        start = np.log([max(tags.gain.sum() / tags.years.sum(), 0.01 * typical), 0.3])
        p = graph.joint("rate", ("coordinate",), start, transform, draw)
        return observe_increments(
            graph, tags, graph.keep("linf", (), p["linf"]), graph.keep("k", (), p["k"]), "sigma"
        )

    def confounded(self) -> dict[str, bool]:
        with quietly():
            point = classical.fabens(self.data)
        return {name: bool(point[f"{name}_flag"].item()) for name in ("linf", "k")}

    def observed(self) -> xr.Dataset:
        return xr.Dataset({"increment": ("tag", self.data.gain)})

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        return {"increment": rng.normal(state["mean"], state["sd"])}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        gains = (self.data.gain, replicated["increment"])
        observed, again = (np.abs(gain - state["mean"]).max(axis=1) for gain in gains)
        remedy = "Look for a mismeasured fish."
        return [predictive.fit_check("increment_fit", observed, again, "the increments", remedy)]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[Increments, Labelled]:
        return regrown_fish(rng, self.data, state["linf"], state["k"], state["sd"][0]), {}
