"""The catch curve as a model of counts, and a prior for natural mortality."""

import numpy as np
import xarray as xr

from ..core import AgeCounts, Source, read_age_counts
from ..core.checks import Check
from ..core.constants import M_LOG_SD, M_TIMES_MAX_AGE
from ..core.equations import NUMPY, Array, ArrayLibrary
from ..core.errors import require_positive
from ..core.spelling import option
from .engine import laws, likelihoods, predictive
from .engine.graph import Graph, Values
from .engine.sampler import Settings
from .engine.trees import Labelled
from .model import Model, Priors
from .priors import Prior, lognormal
from .simulators.growth import aged_catch


def natural_mortality_prior(max_age: float) -> Prior:
    """Hamel and Cope's prior on natural mortality, from the greatest age that the fish reach.

    Parameters
    ----------
    max_age : float
        The greatest age, in years.

    Returns
    -------
    Prior
        A prior on M, per year. It is lognormal, with median 5.4 / `max_age` and log SD 0.31.

    References
    ----------
    Hamel, O. S. and Cope, J. M. (2022). Development and considerations for application of a
    longevity-based prior for the natural mortality rate. Fisheries Research 256:106477.

    Examples
    --------
    >>> from yearclass import models
    >>> prior = models.natural_mortality_prior(max_age=20)
    >>> prior
    LogNormal(median=0.27, sigma=0.31)
    >>> round(prior.quantile(0.025), 2), round(prior.quantile(0.975), 2)
    (0.15, 0.5)
    """
    require_positive(max_age=max_age)
    return lognormal(M_TIMES_MAX_AGE / max_age, M_LOG_SD)


class CatchCurve(Model):
    """Total mortality, from the fall in the catch with age.

    This is the Bayesian form of `classical.catch_curve` and `classical.chapman_robson`. A zero
    count is data, and a plus group is the sum of all older ages.

    Parameters
    ----------
    data : AgeCounts, path or DataFrame
        The catch at evenly spaced ages, in any form that `core.read_age_counts` reads.
    ages : tuple of float, optional
        The first and last age to use, in years. By default, all from the most caught age.
    m : float, optional
        Natural mortality per year. If it is given, F is reported too.
    priors : dict, optional
        Priors in place of the defaults, by name, such as ``{"z": "Gamma(2, 4)"}``.

    Notes
    -----
    **Equations.** With a₀ the first age used, the catch C at age a is::

        μ[a] = first_catch × exp(−z (a − a₀))
        C[a] ~ NegativeBinomial(mean μ[a], variance μ[a] + (catch_cv × μ[a])²)

    For a plus group, μ is divided by 1 − exp(−z Δ), where Δ is the step between ages. Numbers
    that were raised from a sample are first scaled back to the fish that were aged. Other values
    that are not whole numbers are taken as rates, whose zeros are left out::

        log C[a] ~ Normal(log μ[a], √log(1 + catch_cv²))

    Z is taken to be constant, recruitment to have no trend, and the ages to be fully selected.

    **Priors.** LN(x, s) is lognormal with median x and log SD s.

    =============== ================================================================
    Name            Default
    =============== ================================================================
    ``z``           LN(0.5, 1) per year, or per age class if those are under a year
    ``first_catch`` LN(largest catch, 2)
    ``catch_cv``    LN(0.25, 0.8). It is the variation between year classes
    =============== ================================================================

    **Reported quantities.** These are the parameters above, with ``z`` per year, and:

    ============ ==========================================================
    Name         Meaning
    ============ ==========================================================
    ``survival`` exp(−z), the share that survives a year
    ``f``        z − `m`, per year, if `m` is given. It can be below zero
    ============ ==========================================================

    References
    ----------
    Robson, D. S. and Chapman, D. G. (1961). Catch curves and mortality rates. Transactions of the
    American Fisheries Society 90:181–189.

    Examples
    --------
    A made-up catch that halves each year from age 2:

    >>> import pandas as pd
    >>> from yearclass import models
    >>> catch = pd.DataFrame({"age": [1, 2, 3, 4, 5, 6], "catch": [90, 320, 160, 80, 40, 20]})
    >>> model = models.CatchCurve(catch, m=0.2)
    >>> model.observed()["age"].values.astype(int).tolist()
    [2, 3, 4, 5, 6]
    >>> posterior = model.fit(seed=1)["posterior"]
    >>> round(float(posterior["survival"].median()), 1)
    0.5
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
        limb = read_age_counts(data).limb(ages).as_sampled()
        self.data = limb
        self._m = m
        self.coords = {"age": limb.ages}

        self._are_counts = limb.are_counts
        self.options = (self._are_counts,)
        if self._are_counts:
            self._used = np.isfinite(limb.catch)
        else:
            self._used = limb.catch > 0
            if (limb.catch == 0).any():
                self.cautions = ("The catches are rates, not counts, so zeros were left out.",)

        defaults = {
            "z": lognormal(0.5 / min(limb.step, 1), 1),
            "first_catch": lognormal(np.nanmax(limb.catch), 2),
            "catch_cv": lognormal(0.25, 0.8),
        }
        super().__init__(defaults, priors)

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        limb = self.data
        z = graph.prior("z")[..., None]
        first_catch = graph.prior("first_catch")[..., None]
        cv = graph.prior("catch_cv")[..., None]

        is_plus_group = graph.data("tail", (limb.ages == limb.ages[-1]) & limb.plus_group)
        years_on = graph.data("steps", limb.ages - float(limb.ages[0]))
        step = graph.data("step", limb.step)
        mean = first_catch * xp.exp(-z * years_on)
        mean = mean / (1 - is_plus_group * xp.exp(-z * step))

        # An age that is not used has a stand-in catch, whose term is then masked.
        is_used = graph.data("used", self._used)
        catch = graph.data("catches", np.where(self._used, limb.catch, 1))

        def log_likelihood() -> Array:
            if self._are_counts:
                return is_used * likelihoods.negative_binomial(catch, mean, cv**-2, xp)
            return is_used * likelihoods.normal(xp.log(catch), xp.log(mean), _log_sd(cv, xp), xp)

        state = {"z": z[..., 0], "first_catch": first_catch[..., 0], "cv": cv, "mean": mean}
        laws.observe(graph, "catch", log_likelihood, lambda: self._law(state, xp))
        return state

    def _law(self, state: Values, xp: ArrayLibrary) -> laws.Law:
        catch = self.data.catch
        mean = state["mean"]
        if self._are_counts:
            return laws.counts(("age",), catch, mean, state["cv"] ** -2, missing=~self._used)
        return laws.lognormal(("age",), catch, xp.log(mean), _log_sd(state["cv"], xp), ~self._used)

    def _derived_quantities(self, state: Values, xp: ArrayLibrary) -> Labelled:
        quantities: Labelled = {"survival": ((), xp.exp(-state["z"]))}
        if self._m is not None:
            quantities["f"] = ((), state["z"] - self._m)
        return quantities

    def observed(self) -> xr.Dataset:
        return self.data.to_dataset()

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        return {"catch": self._law(state, NUMPY).sample(rng)}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        mean = state["mean"][:, self._used]
        variance = (state["cv"] * mean) ** 2
        if self._are_counts:
            variance = variance + mean

        def largest_squared_residual(catch: np.ndarray) -> np.ndarray:
            return ((catch[..., self._used] - mean) ** 2 / variance).max(axis=1)

        of_data = largest_squared_residual(self.data.catch)
        of_replicates = largest_squared_residual(replicated["catch"])
        remedy = (
            "One year class may be unusual, or the first age not fully selected: "
            f"see {option('ages')}."
        )
        return [
            predictive.fit_check("catch_fit", of_data, of_replicates, "the catch at age", remedy)
        ]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[AgeCounts, Labelled]:
        z_per_step = state["z"] * self.data.step
        return aged_catch(rng, self.data, state["first_catch"], z_per_step, state["cv"][0]), {}


def _log_sd(cv: Array, xp: ArrayLibrary) -> Array:
    """The SD of the logarithm of a lognormal value with this CV."""
    return xp.sqrt(xp.log1p(cv**2))
