"""Growth from the progress of modes through a series of length samples."""

from copy import copy
from types import MappingProxyType
from typing import Self

import numpy as np
import xarray as xr

from ...core import InputError, LengthFrequency, Source
from ...core.checks import Check
from ...core.equations import Array
from ...core.equations.length_based import ogive_in_classes
from ...core.length_series import by_months, require_a_series, rough_linf, trimmed
from ...core.spelling import option
from ..engine.bounds import Bounds
from ..engine.graph import Graph, Values
from ..engine.numpy_graphs import PriorGraph
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..fitting import Fitting
from ..model import Model, Priors
from ..priors import Prior, allows_any_positive, lognormal, normal
from ..simulators.length_based import drawn_from_shares
from . import samples
from .cohorts import (
    ALL_YEAR,
    Cohorts,
    Curve,
    above_edges,
    in_classes,
    surviving,
    waves,
)
from .rivals import RivalsFitting, Solution, search

# All are judgements.
_MOST_CLASSES = 30
_MOST_SAMPLES = 36
_MONTHS_POOLED = (1, 2, 3)  # the first of these that leaves few enough samples, or else the last
_REFERENCE_SHARE = 0.25  # of the fish are below the reference length
_LEAST_LINF = 1.05  # times the reference length
_LEAST_CV = 0.02  # with less, the edges of a mode are too sharp for the sampler


class LengthGrowth(Model):
    """Growth from the progress of modes through dated length samples. It judges ELEFAN.

    Each sample is a mixture of cohorts, as in `LengthMixture`, but here the cohorts' birthday is
    estimated, and each keeps its strength from one sample to the next.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        Two or more dated samples. More than 36 are added up by month, or by up to three, and
        classes are joined so that about 30 or fewer span the fish.
    seasonal : bool, default True
        Whether growth may speed up and slow down through the year.
    cohorts_per_year : {1, 2}, optional
        How many cohorts are born in a year. By default both are tried, at prior odds of 3 to 1.
    plus_group : bool, optional
        Whether the longest class also holds all longer fish. By default it does if the data say
        so, or if it has 20 fish or more and twice as many as the class before.
    priors : dict, optional
        Priors in place of the defaults, by name, such as ``{"linf": "Normal(60, 3)"}``.

    Attributes
    ----------
    has_modes : bool
        Whether the samples show cohorts that can be followed.
    reference_length : float
        The lower quartile of the fish, at which each cohort is timed.

    Notes
    -----
    **Equations.** A cohort passes the reference length R, the lower quartile of the fish, at
    `passing_time` plus a whole number of intervals, and its own `timing` later. At a time a after
    that, counted as in Somers' seasonal curve, the share of its fish that are shorter than L
    is the normal one, with::

        mean = linf − (linf − R) exp(−k a)
        sd² = (cv × mean)² + (birth_sd × interval × k)² × (linf − mean) × max(linf − L, 0)
        number = exp(recruit − k × decline_over_k × max(a, 0))

        timing ~ Normal(0, timing_sd),    recruit ~ Normal(0, recruit_sd)

    The cohorts are summed, and thinned by a logistic selection with `entry_l50` and `entry_range`.
    Each sample's shares then depart smoothly from that, as those of a few hauls do. Their CV is
    `departure_sd` at common lengths, and greater where fish are scarce. The counts are
    Dirichlet-multinomial.

    **Rival solutions.** Modes can often be joined by slow growth or by fast. The constructor climbs
    the posterior from 18 starts for each number of cohorts a year. `fit` samples up to three of the
    peaks, each in its own range of growth rates, and mixes their draws by the probability that each
    holds. The tree's group `solutions` lists every peak, with its `linf`, `k`, `cohorts_per_year`
    and `probability`, which is rough unless it was `sampled`. Replicates and log-likelihoods are
    from the likeliest alone, and `build` gives the model around that one.

    **No modes.** One more solution has fish born all year round, with a prior chance of a fifth and
    a `cohorts_per_year` of 0. It says nothing of K. Cohorts must beat it by 20 to 1, and by more if
    the samples depart widely from them. Otherwise it alone is sampled, and K and L∞ are marked as
    resting on the priors.

    **Priors.** Print the model to see them, with their values for your data. Besides the curve's
    and those above, ``offset`` is about the time at which the peak passes, in intervals; ``season``
    is on each of C cos 2πts and C sin 2πts; and ``entry_range`` runs from 50% to 95% selection.

    **Reported quantities.** These are the parameters, with `passing_time` as a time of year,
    `cohorts_per_year`, and the `amplitude` of seasonal growth, C.

    References
    ----------
    Fournier, D. A., Sibert, J. R., Majkowski, J. and Hampton, J. (1990). MULTIFAN a
    likelihood-based method for estimating growth parameters and age composition from multiple
    length frequency data sets illustrated using data for southern bluefin tuna (Thunnus maccoyii).
    Canadian Journal of Fisheries and Aquatic Sciences 47:301–317.

    Examples
    --------
    Made-up samples of cohorts that reach 20, 32 and 39 cm in successive springs, as they would
    with an L∞ of 50 and a K of 0.5:

    >>> import pandas as pd
    >>> from yearclass import models
    >>> made_up = pd.DataFrame({"mid": range(12, 48, 3)})
    >>> made_up["2021-04-01"] = [1, 12, 70, 90, 18, 8, 28, 34, 15, 12, 7, 3]
    >>> made_up["2021-08-01"] = [2, 1, 6, 42, 92, 50, 13, 24, 30, 17, 12, 5]
    >>> made_up["2021-12-01"] = [40, 62, 16, 2, 16, 50, 45, 15, 17, 17, 10, 5]
    >>> tree = models.LengthGrowth(made_up, seasonal=False).fit(seed=1)
    >>> lower, upper = tree["posterior"]["k"].quantile([0.025, 0.975])
    >>> bool(0.3 < lower < 0.5 < upper < 1)
    True
    """

    name = "length_growth"
    settings = Settings(
        target_accept=0.985,
        tune=300,
        most_growth=4,  # one visit to a long tail makes a short run's ESS look worse than it is
        jitter=0.05,
        precondition=True,
        loose=(
            *samples.PRIORS,
            "recruit_sd",
            "timing_sd",
            "birth_sd",
            "entry_l50",
            "entry_range",
        ),
    )
    _options_of_priors = MappingProxyType({"season": {"seasonal": True}})

    def __init__(
        self,
        data: LengthFrequency | Source,
        *,
        seasonal: bool = True,
        cohorts_per_year: int | None = None,
        plus_group: bool | None = None,
        priors: Priors = None,
    ) -> None:
        self.data, self.cautions = samples.read_samples(data, plus_group)
        require_a_series(self.data, "Growth from lengths")
        if cohorts_per_year not in (None, 1, 2):
            raise InputError(f"{option('cohorts_per_year')} must be 1 or 2.")

        self._samples = samples.Samples(
            trimmed(_fewer_samples(self.data), _MOST_CLASSES), from_zero=False
        )
        self._times = require_a_series(self._samples.table, "Growth from lengths")
        (self.reference_length,) = self.data.quantiles([_REFERENCE_SHARE]).tolist()
        super().__init__(default_priors(self.data, seasonal), priors)

        self._solutions = search(self, (cohorts_per_year,) if cohorts_per_year else (1, 2))
        self._place(self._solutions[0]._replace(log_rates=Bounds()))

    def _place(self, solution: Solution) -> None:
        """Number the cohorts as this solution has them, and start the sampler there."""
        self._solution = solution
        self._cohorts = Cohorts(self._times, solution.timing)
        self.has_modes = solution.timing.per_year != ALL_YEAR
        self._vanishing = samples.VANISHING
        if not self.has_modes:  # the departures then stand for any cohorts too, and may be large
            self._vanishing = samples.VANISHING | {"departure_sd": np.inf}
        self.options = (
            "season" in self.priors,
            self.has_modes,
            np.isfinite(solution.log_rates.lower),
        )
        self.coords = {
            **self._samples.coords(),
            "year_class": np.arange(self._cohorts.count),
            "wave": ["cosine", "sine"],
        }

    def _near(self, solution: Solution) -> Self:
        """The same model, confined to one solution."""
        model = copy(self)
        model._place(solution)
        return model

    def _fitting(self, seed: int) -> Fitting:
        return RivalsFitting(self, seed, self._solutions)

    def _prior_from_start(self, graph: Graph, name: str, lower: float = 0) -> Array:
        """A parameter with an axis of one for samples, and another for components or classes."""
        start = self._solution.start.get(name)
        return graph.prior(name, lower=lower, start=start)[..., None, None]

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        reference = graph.data("reference_length", self.reference_length)
        linf = self._prior_from_start(graph, "linf", _LEAST_LINF * self.reference_length)
        k = self._define_k(graph, linf[..., 0, 0] - reference)[..., None, None]
        cv = self._prior_from_start(graph, "cv", _LEAST_CV)

        # Were the spreads in time not shares of the interval, their priors would choose K or 2K.
        interval = graph.data("interval", self._cohorts.interval)
        curve = Curve(linf, k, cv, interval * self._prior_from_start(graph, "birth_sd"))

        year_class = graph.data("year_classes", self._cohorts.year_class)
        ages = self._define_ages(graph, interval) - interval * self._effects(
            graph, "timing", year_class
        )
        strength = xp.exp(self._effects(graph, "recruit", year_class))
        if not self.has_modes:  # K and all that concerns cohorts then keep their priors
            ages = graph.data("ages", self._cohorts.ages) / k
            curve = curve._replace(birth_sd=interval / k)
            strength = 1.0

        numbers = graph.data("cohorts_in", self._cohorts.cohorts_in) * strength
        numbers = numbers * surviving(ages, k, self._prior_from_start(graph, "decline_over_k"), xp)

        table = self._samples.table
        lower_edges = graph.data("lower_edges", table.edges[:-1])
        stock = in_classes(numbers, above_edges(lower_edges, ages, reference, curve, xp), xp)

        l50 = self._prior_from_start(graph, "entry_l50")
        l95 = l50 + self._prior_from_start(graph, "entry_range")
        selected = ogive_in_classes(graph.data("closed_edges", table.closed_edges), l50, l95, xp)
        return self._samples.observe(graph, stock * selected, few_hauls=True)

    def _define_k(self, graph: Graph, room: Array) -> Array:
        """K, sampled through the rate of growth at the reference length: K times the `room` left.

        The modes fix that rate far better than they do K, and it is what rival solutions differ in.
        """
        start = self._solution.start
        if not allows_any_positive(self.priors["k"]):
            return graph.prior("k", start=start["k"])

        xp = graph.xp
        distribution = graph.distribution("k")
        lower, upper = self._solution.log_rates
        is_confined = np.isfinite(lower)
        log_rate = np.log(start["k"] * (start["linf"] - self.reference_length))

        def transform(free: Array) -> tuple[Values, Array]:
            log_slope = 0.0
            if is_confined:
                width = graph.data("width_of_rates", upper - lower)
                log_slope = xp.log(width) + free - 2 * xp.softplus(free)
                free = graph.data("least_rate", lower) + width * xp.sigmoid(free)
            k = xp.exp(free) / room
            return {"k": k}, graph.log_density(distribution, k) + xp.log(k) + log_slope

        def draw(graph: PriorGraph) -> Values:
            return {"k": graph.variable("k", distribution, (), Bounds(lower=0))}

        if is_confined:
            log_rate = np.log((log_rate - lower) / (upper - log_rate))
        values = graph.joint("growth_rate", (), log_rate, transform, draw, direct=True)
        return graph.keep("k", (), values["k"])

    def _define_ages(self, graph: Graph, interval: Array) -> Array:
        """The time that each component has had to grow since it passed the reference length."""
        timing = self._solution.timing
        per_year = graph.data("per_year", float(timing.per_year))
        later = interval * self._prior_from_start(graph, "offset", -np.inf)
        graph.keep("passing_time", (), graph.data("passing", timing.passing) + later[..., 0, 0])
        graph.keep("cohorts_per_year", (), per_year + 0 * later[..., 0, 0])
        ages = graph.data("ages", self._cohorts.ages) - later
        if "season" not in self.priors:
            return ages

        start = self._solution.start.get("season")
        season = graph.prior("season", ("wave",), lower=-np.inf, start=start)
        graph.keep("amplitude", (), graph.xp.sqrt((season**2).sum(-1)))
        ahead = (season[..., None] * graph.data("waves", waves(self._times))).sum(-2)
        return ages + ahead[..., None]

    def _effects(self, graph: Graph, name: str, year_class: Array) -> Array:
        """How each component's year class differs from the usual."""
        sd = graph.prior(f"{name}_sd")[..., None]
        # The data tell of some year classes, and not of others: half way suits both.
        information = self.priors[f"{name}_sd"].quantile(0.5) ** -2
        by_class = graph.pooled(name, ("year_class",), 0.0, sd, 0.0, information)
        return self._cohorts.effects(by_class, year_class, graph.xp)

    def confounded(self) -> dict[str, bool]:
        return {"k": not self.has_modes, "linf": not self.has_modes}

    def _cells(self) -> int:
        return self._cohorts.ages.size * len(self.coords["length"])

    def constants(self) -> xr.Dataset:
        return xr.Dataset({"reference_length": self.reference_length})

    def observed(self) -> xr.Dataset:
        return self._samples.observed()

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        return {"count": self._samples.law(state).sample(rng)}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        remedy = "Look for a sample that is unlike the others, such as one from another gear."
        return [self._samples.check(state, replicated, remedy)]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[LengthFrequency, Labelled]:
        concentration = float(state["concentration"][0])
        return drawn_from_shares(rng, self._samples.table, state["share"], concentration), {}


def default_priors(data: LengthFrequency, seasonal: bool) -> dict[str, Prior]:
    (reference,) = data.quantiles([_REFERENCE_SHARE])
    priors = {
        "linf": lognormal(rough_linf(data), 0.25),
        "k": lognormal(0.5, 1),
        "offset": Prior("Uniform(-0.5, 0.5)"),
        "cv": lognormal(0.08, 0.4),
        "birth_sd": lognormal(0.1, 0.5),
        "decline_over_k": lognormal(3, 0.7),
        "entry_l50": lognormal(reference, 0.4),
        "entry_range": lognormal(0.25 * reference, 0.6),
        "recruit_sd": lognormal(0.6, 0.3),
        "timing_sd": lognormal(0.05, 0.4),
        **samples.PRIORS,
    }
    if seasonal:
        priors["season"] = normal(0, 0.35)
    return priors


def _fewer_samples(data: LengthFrequency) -> LengthFrequency:
    """A long series, added up by month or by a few months."""
    fewer = data
    for months in _MONTHS_POOLED:
        if len(fewer.samples) > _MOST_SAMPLES:
            fewer = by_months(data, months)
    return fewer
