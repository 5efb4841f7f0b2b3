"""A closed population that successive catches deplete."""

from math import inf, isfinite

import numpy as np
import xarray as xr
from scipy.special import ndtr

from ..core import InputError, Removals, Source, read_removals
from ..core.checks import Check
from ..core.equations import NUMPY, Array, ArrayLibrary
from .engine import laws, predictive
from .engine.bounds import Bounds
from .engine.graph import Graph, Values
from .engine.likelihoods import bounded, log_rising_from_any
from .engine.numpy_graphs import PriorGraph
from .engine.sampler import Settings
from .engine.trees import Labelled
from .model import Model, Priors
from .priors import Prior, lognormal
from .simulators.depletion import removed_amounts, removed_fish

# Past this total, binomial noise is a few parts in 10,000, and log-gammas begin to lose digits.
_MOST_COUNTED = 1e7
_MOST_REPLICATED = 1e18  # fish: NumPy draws binomial counts as 64-bit integers
_UPPER_TAIL = 0.025  # the fall must be this significant for a 95% interval to have an upper limit
_FAINTEST_FALL = 1.0  # standard errors; with less, the estimates are called prior-driven
_ALL_CAUGHT = 20  # a fishing mortality that spares two fish in a billion; more would overflow


class Depletion(Model):
    """The abundance of a closed population, from the fall of successive catches.

    Parameters
    ----------
    data : Removals, path or DataFrame
        The catches of two or more passes or periods, in numbers or weight, and any effort.
    overdispersed : bool, default True
        Whether catchability varies from pass to pass. Without this, the model is the twin of
        Zippin's and Carle and Strub's estimators.
    priors : dict, optional
        Replacements for the default priors, by name:

        - `abundance`: LogNormal(median=3 T, sigma=2), cut off below the total catch T.
        - `capture_probability`, for data without effort: Beta(1, 1).
        - `catchability`, for data with effort: Exponential(lam=mean effort). This is the same
          uniform prior on the probability of capture, at the mean effort.
        - `catchability_cv`, if catchability varies: LogNormal(median=0.2, sigma=0.8).

    Notes
    -----
    Of N fish, Rᵢ = N − (C₁ + … + Cᵢ₋₁) remain before pass i. With catchability q and effort fᵢ,
    the mean probability of capture is mᵢ = 1 − exp(−q fᵢ), or one probability without effort ::

        Cᵢ ~ Binomial(Rᵢ, pᵢ)
        pᵢ = mᵢ                        without overdispersion
        pᵢ ~ Beta(aᵢ, aᵢ / oᵢ)         with it, where oᵢ = mᵢ / (1 − mᵢ) and aᵢ = 1/cv² + oᵢ

    The beta distribution has mean mᵢ, and about the spread that a CV of `cv` in catchability
    would give. The pᵢ are integrated out. N is sampled as a continuous number from T − ½, and
    reported as the nearest whole one, so it is never below T.

    Weights, and counts that total over ten million, have no binomial noise: Cᵢ = pᵢ Rᵢ, and
    catchability always varies. A zero among them means that none of the Rᵢ / c lots was taken,
    where c is the smallest catch above zero. The unit of weight does not affect the answer.

    The posterior holds these, none of which has dimensions:

    - `abundance` before the first pass, in the unit of the catch.
    - `capture_probability` on one pass, if effort is equal.
    - `catchability` per unit of effort, if effort was given.
    - `catchability_cv`, if catchability varies.

    The check `depletion` fails if the catches fall too little to set an upper limit on abundance.
    If they fall by less than one standard error, the estimates are also marked as prior-driven.
    The checks `catch_fit` and `trend_fit` look at the size of the residuals, and at runs of them.

    If some fish are easier to catch than others, abundance is too low and its interval too
    narrow. The catches seldom show this.

    References
    ----------
    Carle, F. L. and Strub, M. R. (1978). A new method for estimating population size from removal
    data. Biometrics 34: 621–630.

    Examples
    --------
    >>> from yearclass import core, models
    >>> model = models.Depletion(core.Removals([600, 240, 96, 38]))
    >>> abundance = model.fit(seed=1)["posterior"]["abundance"]
    >>> round(float(abundance.median()), -2)
    1000.0
    >>> made_up, truth = model.simulate(1, abundance=500, capture_probability=0.4)
    >>> len(made_up.catch), float(truth["abundance"])
    (4, 500.0)
    """

    name = "depletion"
    settings = Settings(target_accept=0.95, tune=500)

    def __init__(
        self, data: Removals | Source, *, overdispersed: bool = True, priors: Priors = None
    ) -> None:
        self.data = read_removals(data)
        total = self.data.total
        self._counts = self.data.are_counts and total <= _MOST_COUNTED
        self._varies = overdispersed or not self._counts
        # A weight of zero says only that the catch was small.
        self._measured = (self.data.catch > 0) | self._counts
        if total == 0:
            raise InputError("Nothing was caught, so these data say nothing about abundance.")
        if self._varies and not overdispersed:
            self.cautions = (
                "Catchability was allowed to vary between periods, since nothing else can explain "
                "the scatter of weights or of very large catches.",
            )

        defaults = {"abundance": lognormal(3 * total, 2)}
        if self.data.effort is None:
            defaults["capture_probability"] = Prior("Beta(1, 1)")
        else:
            defaults["catchability"] = Prior(f"Exponential({float(self.data.effort.mean())!r})")
        if self._varies:
            defaults["catchability_cv"] = lognormal(0.2, 0.8)
        super().__init__(defaults, priors)

        self.coords = {"period": self.data.periods}
        has_ceiling = isfinite(self.priors["abundance"].support()[1])
        self.options = (self._counts, self._varies, has_ceiling)

    def define(self, graph: Graph) -> Values:
        """Declare the parameters and the likelihood.

        Parameters
        ----------
        graph : Graph
            The reading of the model that is wanted.

        Returns
        -------
        dict
            `abundance`, `q` and `cv`, and each pass's `fishing` mortality q f.
        """
        xp = graph.xp
        catch = graph.data("catches", self.data.catch)
        effort = graph.data("efforts", self.data.effort_or_ones)
        smallest = graph.data("smallest_catch", self.data.catch[self.data.catch > 0].min())

        abundance = self._abundance(graph)
        # Between T − ½ and T, N stands for the whole number T.
        uncaught = xp.maximum(abundance - graph.data("total", self.data.total), 0)
        caught_later = graph.data("caught_later", np.cumsum(np.r_[0, self.data.catch[:0:-1]])[::-1])
        escaped = uncaught[..., None] + caught_later

        cv = graph.prior("catchability_cv") if self._varies else 0 * abundance
        q = self._catchability(graph, escaped, cv)
        fishing = q[..., None] * effort

        state = {"abundance": abundance, "q": q, "cv": cv, "fishing": fishing}

        def log_likelihood() -> Array:
            return self._log_likelihood(catch, escaped, fishing, cv, smallest, xp)

        laws.observe(graph, "catch", log_likelihood, lambda: self._law(state))
        return state

    def _log_likelihood(
        self,
        catch: Array,
        escaped: Array,
        fishing: Array,
        cv: Array,
        smallest: Array,
        xp: ArrayLibrary,
    ) -> Array:
        if not self._varies:
            return _binomial(catch, escaped, fishing, xp)
        a, b = _beta_shapes(fishing, cv[..., None], xp)
        if self._counts:
            return _beta_binomial(catch, escaped, a, b, xp)
        return _beta_amounts(catch, escaped, a, b, smallest, xp)

    def _law(self, state: Values) -> laws.Law:
        """Each catch, given those before it."""
        smallest = self.data.catch[self.data.catch > 0].min()

        def density(
            catch: Array, xp: ArrayLibrary, abundance: Array, fishing: Array, cv: Array
        ) -> Array:
            uncaught = abundance[..., None] - catch.sum()
            escaped = xp.maximum(uncaught, 0) + catch.sum() - xp.cumsum(catch, -1)
            terms = self._log_likelihood(catch, escaped, fishing, cv, smallest, xp)
            if self._counts:
                terms = terms - xp.gammaln(catch + 1)
            return xp.where(uncaught >= -0.5, terms, -inf)

        parameters = {name: state[name] for name in ("abundance", "fishing", "cv")}
        return laws.Law(("period",), self.data.catch, parameters, density, self._draw_catches)

    def _draw_catches(
        self, rng: np.random.Generator, abundance: np.ndarray, fishing: np.ndarray, cv: np.ndarray
    ) -> np.ndarray:
        """The whole experiment again."""
        capture = -np.expm1(-fishing)
        if self._varies:
            capture = rng.beta(*_beta_shapes(fishing, np.expand_dims(cv, -1), np))

        left = self._reported_abundance({"abundance": abundance})
        catch = np.empty_like(capture)
        for period, p in enumerate(capture.T):
            if self._counts:
                catch[..., period] = rng.binomial(np.minimum(left, _MOST_REPLICATED).astype(int), p)
            else:
                catch[..., period] = left * p
            left = left - catch[..., period]
        return catch

    def _abundance(self, graph: Graph) -> Array:
        """N, sampled by its distance from the total catch.

        `graph.prior` would build that limit into the graph, which other data could not then reuse.
        """
        xp = graph.xp
        prior = self.priors["abundance"]
        total = self.data.total
        prior_lower, upper = prior.support()
        lower = max(total - 0.5 if self._counts else total, prior_lower)
        if not prior.distribution.scipy("sf", lower) > 1e-9:
            raise InputError(
                f"The prior {prior} gives abundance no chance of being above the {total:g} that "
                "were caught."
            )
        distribution = graph.distribution("abundance")
        floor = graph.data("least_abundance", float(lower))
        # Where the chains start: if each pass takes half, as many are left as the last one took.
        likely_excess = self.data.catch[-1] + 0.5 if self._counts else total / 2

        def transform(free: Array) -> tuple[Values, Array]:
            if isfinite(upper):
                excess = graph.data("abundance_range", upper - lower) * xp.sigmoid(free)
                log_jacobian = xp.log(excess) - xp.softplus(free)
            else:
                excess = graph.data("abundance_scale", likely_excess) * xp.exp(free)
                log_jacobian = xp.log(excess)
            value = floor + excess
            return {"abundance": value}, graph.log_density(distribution, value) + log_jacobian

        def draw(priors: PriorGraph) -> Values:
            return {
                "abundance": priors.variable("abundance", distribution, (), Bounds(lower, upper))
            }

        values = graph.joint("abundance_excess", (), 0.0, transform, draw, direct=True)
        return graph.keep("abundance", (), values["abundance"])

    def _catchability(self, graph: Graph, escaped: Array, cv: Array) -> Array:
        """q, sampled by its distance from the value that explains the total catch, given N.

        The data fix N q far better than either, and this straightens the ridge between them.
        `escaped` is the fish that remain after each period.
        """
        xp = graph.xp
        has_effort = self.data.effort is not None
        name = "catchability" if has_effort else "capture_probability"
        highest = inf if has_effort else 1

        prior_lower, prior_upper = self.priors[name].support()
        if prior_lower > 0 or prior_upper < highest:  # hard limits are sampled as they are
            value = graph.prior(name, upper=highest)
            return value if has_effort else -xp.log1p(-value)

        distribution = graph.distribution(name)

        def transform(free: Array) -> tuple[Values, Array]:
            centre, spread = self._rough_catchability(graph, escaped, cv)
            q = centre * xp.exp(spread * free)
            value = q
            log_jacobian = xp.log(q * spread)
            if not has_effort:
                value = -xp.expm1(-q)
                log_jacobian = log_jacobian - q
            return {name: value, "q": q}, graph.log_density(distribution, value) + log_jacobian

        def draw(priors: PriorGraph) -> Values:
            value = priors.variable(name, distribution, (), Bounds(0, highest))
            return {name: value, "q": value if has_effort else -xp.log1p(-value)}

        values = graph.joint(f"{name}_scaled", (), 0.0, transform, draw, direct=True)
        graph.keep(name, (), values[name])
        return values["q"]

    def _rough_catchability(self, graph: Graph, escaped: Array, cv: Array) -> tuple[Array, Array]:
        """A guess at q given N, and at the SD of its logarithm. Only the sampler depends on it."""
        xp = graph.xp
        effort = self.data.effort_or_ones
        relative_effort = np.where(self._measured, effort / effort.mean(), 0)
        one_fish = graph.data("one_fish", float(self._counts))  # in case none escaped
        captures = graph.data("total", self.data.total)
        escapes = (escaped * graph.data("relative_effort", relative_effort)).sum(-1)
        escapes = escapes + one_fish

        fishing = xp.log1p(captures / escapes)
        logit_variance = one_fish * (1 / captures + 1 / escapes)
        if self._varies:
            a, b = _beta_shapes(fishing, cv, xp)
            logit_variance += (1 / a + 1 / b) / graph.data("periods", float(self._measured.sum()))

        p = captures / (captures + escapes)
        spread = xp.sqrt(logit_variance) * p / fishing
        return fishing / graph.data("mean_effort", effort.mean()), spread

    def _derived_quantities(self, state: Values, xp: ArrayLibrary) -> Labelled:
        reported: Labelled = {"abundance": ((), self._reported_abundance(state, xp))}
        if self.data.has_equal_effort:
            reported["capture_probability"] = ((), -xp.expm1(-state["fishing"][..., 0]))
        return reported

    def observed(self) -> xr.Dataset:
        """The observations that `replicate` imitates.

        Returns
        -------
        xarray.Dataset
            `catch` [period], with any `effort` as a coordinate.
        """
        observed = self.data.to_dataset()
        return observed.set_coords([name for name in observed if name != "catch"])

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        """The whole experiment again, once for each draw.

        Parameters
        ----------
        state : dict
            What `define` returned, with a row for each draw.
        rng : numpy.random.Generator
            The source of random numbers.

        Returns
        -------
        dict
            `catch` [draw, period].
        """
        return {"catch": self._law(state).sample(rng)}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        """Whether the model fits the catches, and whether they fall enough to limit abundance.

        Parameters
        ----------
        state : dict
            What `define` returned, with a row for each draw.
        replicated : dict
            What `replicate` returned for the same draws.

        Returns
        -------
        list of Check
            `catch_fit`, `trend_fit` and `depletion`.
        """
        observed = self._residuals(state, self.data.catch)
        again = self._residuals(state, replicated["catch"])

        def size(residuals: np.ndarray) -> np.ndarray:
            return (residuals**2).sum(axis=1)

        def runs(residuals: np.ndarray) -> np.ndarray:
            return (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1)

        scatter = "One period may be unusual, or its effort misrecorded."
        if not self._varies:
            scatter = "Catchability may vary between passes, as the overdispersed model allows."
        drift = "Catchability may change as fishing goes on, or fish may arrive or leave."
        return [
            predictive.fit_check("catch_fit", size(observed), size(again), "the catches", scatter),
            predictive.fit_check("trend_fit", runs(observed), runs(again), "their trend", drift),
            self._depletion_check(state["cv"]),
        ]

    def confounded(self) -> dict[str, bool]:
        """The quantities that these data cannot determine.

        Returns
        -------
        dict
            True for abundance and the rates of capture if the catches barely fall, or rise.
        """
        cv = self.priors["catchability_cv"].quantile(0.5) if self._varies else 0.0
        faint = bool(self._fall(np.array([cv]))[0] < _FAINTEST_FALL)
        return dict.fromkeys(("abundance", "capture_probability", "catchability"), faint)

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[Removals, Labelled]:
        """Simulate an experiment with the same effort.

        Parameters
        ----------
        state : dict
            What `define` returned, for one draw.
        rng : numpy.random.Generator
            The source of random numbers.

        Returns
        -------
        tuple of Removals and dict
            The data, and no further true values.
        """
        abundance = float(self._reported_abundance(state))
        if self._counts:
            return removed_fish(rng, self.data, int(abundance), state["q"], state["cv"]), {}
        return removed_amounts(rng, self.data, abundance, state["q"], state["cv"]), {}

    def _reported_abundance(self, state: Values, xp: ArrayLibrary = NUMPY) -> Array:
        if self._counts:
            return xp.floor(state["abundance"] + 0.5)
        return state["abundance"]

    def _residuals(self, state: Values, catch: np.ndarray) -> np.ndarray:
        """How many SDs each catch is from its mean, given the fish that remained."""
        remaining = self._reported_abundance(state)[:, None] - np.cumsum(catch, axis=-1) + catch
        m = -np.expm1(-state["fishing"])
        variance = np.zeros_like(m)
        if self._counts:
            variance += remaining * m * (1 - m)
        if self._varies:
            a, b = _beta_shapes(state["fishing"], state["cv"][:, None], np)
            pairs = remaining * (remaining - 1) if self._counts else remaining**2
            variance += pairs * m * (1 - m) / (a + b + 1)
        residuals = np.where(variance > 0, (catch - remaining * m) / np.sqrt(variance), 0)
        return residuals[:, self._measured]

    def _fall(self, cv: np.ndarray) -> np.ndarray:
        """How many standard errors earlier the catch was taken than if there were no depletion."""
        effort = self.data.effort_or_ones
        share = effort / effort.sum()
        time = np.cumsum(share) - share / 2 - 0.5  # its mean, weighted by effort, is zero
        expected = self.data.total * share
        variance = (cv[:, None] * expected) ** 2
        if self._counts:
            variance = variance + expected
        return -(self.data.catch @ time) / np.sqrt(variance @ time**2)

    def _depletion_check(self, cv: np.ndarray) -> Check:
        """Whether an endless population could have given catches that fall as far as these."""
        fall = self._fall(cv)
        chance = float(ndtr(-fall).mean())
        if chance < _UPPER_TAIL:
            return Check("depletion", chance, True, "The catches fall enough to limit abundance.")

        if fall.mean() > 1e-9:
            message = (
                "The catches fall too little to rule out a far larger population, so the upper "
                "limit of abundance comes from its prior. More passes would help."
            )
        else:
            message = (
                "The catches do not fall, so they show only that abundance is at least the total "
                "caught. The estimate comes from the priors."
            )
        return Check("depletion", chance, False, message)


def _beta_shapes(fishing: Array, cv: Array, xp: ArrayLibrary) -> tuple[Array, Array]:
    """The shapes a and b of a pass's probability of capture, whose mean is 1 − exp(−q f)."""
    odds = xp.expm1(xp.minimum(fishing, _ALL_CAUGHT))
    a = bounded(cv**-2) + odds
    return a, a / odds


# Each likelihood is of one period's catch, given the fish that escaped it. Those of counts leave
# out the constant, −log(catch!).
def _binomial(catch: Array, escaped: Array, fishing: Array, xp: ArrayLibrary) -> Array:
    ways = log_rising_from_any(escaped + 1, catch, xp)
    return ways + catch * xp.log(-xp.expm1(-fishing)) - escaped * fishing


def _beta_binomial(catch: Array, escaped: Array, a: Array, b: Array, xp: ArrayLibrary) -> Array:
    ways = log_rising_from_any(escaped + 1, catch, xp)
    return (
        ways
        + log_rising_from_any(a, catch, xp)
        + log_rising_from_any(b, a, xp)
        - log_rising_from_any(b + escaped, a + catch, xp)
    )


def _beta_amounts(
    catch: Array, escaped: Array, a: Array, b: Array, smallest: Array, xp: ArrayLibrary
) -> Array:
    """The beta density of the share that was taken; for a zero, the chance of taking no lot."""
    taken = xp.maximum(catch, smallest)
    density = (
        -a * xp.log1p(escaped / taken)
        - (b - 1) * xp.log1p(taken / escaped)
        - xp.log(taken)
        - xp.gammaln(a)
    )
    nothing = -log_rising_from_any(b + escaped / smallest, a, xp)
    return log_rising_from_any(b, a, xp) + xp.where(catch > 0, density, nothing)
