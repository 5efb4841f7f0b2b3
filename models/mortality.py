"""The catch curve as a model of counts, and a prior for natural mortality."""

import numpy as np
import xarray as xr

from ..core import AgeCounts, Source, read_age_counts
from ..core.checks import Check
from ..core.constants import M_LOG_SD
from ..core.errors import require_positive
from .engine import likelihoods, predictive
from .engine.graph import Graph, Values
from .engine.sampler import Settings
from .engine.trees import Labelled
from .model import Model, Priors
from .priors import Prior, lognormal
from .simulators.growth import aged_catch


def natural_mortality_prior(max_age: float) -> Prior:
    """Hamel and Cope's prior on M: lognormal, with median 5.4 / `max_age` and log SD 0.31."""
    require_positive(max_age=max_age)
    return lognormal(5.4 / max_age, M_LOG_SD)


class CatchCurve(Model):
    """Negative binomial counts that fall by Z a year over `ages` (default: from the peak).

    A zero is data, and a plus group is the sum of all older ages. Values that are not whole
    numbers are taken as rates with lognormal error. With `m`, F = Z − M is reported too.
    """

    name = "catch_curve"
    settings = Settings(target_accept=0.97, tune=500)

    def __init__(
        self,
        data: AgeCounts | Source,
        *,
        ages: tuple[float, float] | None = None,
        m: float | None = None,
        priors: Priors = None,
    ) -> None:
        require_positive(m=m)
        limb = self.data = read_age_counts(data).limb(ages).as_sampled()
        self._m, self._counts = m, limb.are_counts
        self._used = np.isfinite(limb.catch) if self._counts else limb.catch > 0
        if not self._counts and (limb.catch == 0).any():
            self.cautions = ("The catches are rates, not counts, so zeros were left out.",)
        self.coords, self.options = {"age": limb.ages}, (self._counts,)
        defaults = {
            "z": lognormal(0.5 / min(limb.step, 1), 1),
            "first_catch": lognormal(np.nanmax(limb.catch), 2),
            "catch_cv": lognormal(0.25, 0.8),
        }
        super().__init__(defaults, priors)

    def define(self, graph: Graph) -> Values:
        xp, limb = graph.xp, self.data
        z, first, cv = (graph.prior(name)[..., None] for name in ("z", "first_catch", "catch_cv"))
        tail = graph.data("tail", (limb.ages == limb.ages[-1]) & limb.plus_group)
        mean = first * xp.exp(-z * graph.data("steps", limb.ages - float(limb.ages[0])))
        mean = mean / (1 - tail * xp.exp(-z * graph.data("step", limb.step)))
        used, catch = (
            graph.data("used", self._used),
            graph.data("catches", np.where(self._used, limb.catch, 1)),
        )
        if self._counts:
            graph.observe(
                "catch",
                ("age",),
                lambda: used * likelihoods.negative_binomial(catch, mean, cv**-2, xp),
            )
        else:
            sd = xp.sqrt(xp.log1p(cv**2))
            graph.observe(
                "catch",
                ("age",),
                lambda: used * likelihoods.normal(xp.log(catch), xp.log(mean), sd, xp),
            )
        return {"z": z[..., 0], "first": first[..., 0], "cv": cv, "mean": mean}

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        fishing: Labelled = {} if self._m is None else {"f": ((), state["z"] - self._m)}
        return {"survival": ((), np.exp(-state["z"])), **fishing}

    def observed(self) -> xr.Dataset:
        return self.data.to_dataset()

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        if self._counts:
            return {"catch": predictive.poisson_counts(rng, state["mean"], state["cv"] ** -2)}
        return {"catch": rng.lognormal(np.log(state["mean"]), np.sqrt(np.log1p(state["cv"] ** 2)))}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        mean = state["mean"][:, self._used]
        variance = mean * self._counts + (state["cv"] * mean) ** 2
        catches = (self.data.catch[self._used], replicated["catch"][:, self._used])
        observed, again = (((catch - mean) ** 2 / variance).max(axis=1) for catch in catches)
        remedy = "One year class may be unusual, or the first age not fully selected: see --ages."
        return [predictive.fit_check("catch_fit", observed, again, "the catch at age", remedy)]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[AgeCounts, Labelled]:
        z = state["z"] * self.data.step
        return aged_catch(rng, self.data, state["first"], z, state["cv"][0]), {}
