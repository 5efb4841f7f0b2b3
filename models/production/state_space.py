"""A stock known only by its catch and indices, whose production varies from year to year."""

from collections.abc import Sequence
from types import MappingProxyType

import numpy as np
import xarray as xr

from ...classical.production.contrast import lack_of_contrast
from ...classical.production.forms import NEED_CONTRAST, check_options
from ...classical.production.search import timing_of, usable_indices
from ...core import CatchAndIndex, InputError, Source, read_catch_and_index
from ...core.checks import Check
from ...core.equations import Array, ArrayLibrary
from ...core.equations.production import during_year, msy_points
from ...core.equations.runs import carried_shares, links_of
from ...core.spelling import option
from ..engine import laws, runs
from ..engine.graph import Graph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, lognormal
from ..simulators.production import Productivity, surveyed, under_catches
from . import fishing
from .creep import Creep
from .dynamics import Dynamics
from .scale import follows_its_prior

_CAPACITY_OVER_CATCH = 6  # the largest catch is typically about a sixth of K. A judgement.
_CATCHABILITY_LOG_SD = 5
# A prior on either SD may be given on its square, as papers that used BUGS give them.
_AS_VARIANCE = {"process_sd": "process_variance", "index_sd": "index_variance"}


class SurplusProduction(Model):
    """A state-space model of surplus production, from catches and indices of biomass.

    Parameters
    ----------
    data : CatchAndIndex, path or DataFrame
        The catch of each year, and one or more indices. Either may be missing in some years.
    shape : float, optional
        Pella and Tomlinson's n, if it is known: 2 is Schaefer's model, and 1 is Fox's.
    free_start : bool, default True
        Whether the stock may have been fished before the first year. Otherwise it begins at its
        carrying capacity, give or take a year's process error.
    autocorrelated : bool, default True
        Whether the errors of an index may last from year to year.
    gradual_fishing : bool, default True
        Whether F changes gradually, as in SPiCT, so that the catches also tell something of the
        stock. Otherwise they are taken as given, which makes Fmsy too low for a hard-fished stock.
    creep : bool, default True
        Whether catchability may rise with the years, for each index that is not from a survey.
    index_timing : float or list of float, optional
        The share of the year that has passed when the indices are taken, or when each is: 0.5 for
        mid-year. By default it is as the data say, or else 0.
    priors : dict, optional
        Replacements for the default priors, by name. Print the model to see those. Any prior on
        `r` is cut off at 2. `process_variance` and `index_variance` may be given in place of the
        two SDs.

    Notes
    -----
    P is the biomass at the start of the year over the carrying capacity K, and p = shape − 1 ::

        log P(t + 1) ~ Normal(log(P + (r/p) P (1 − P^p) − C(t)/K), process_sd)
        log I(t) = log(q K P(t)) + creep × t + e(t)

    Here t is counted from the middle of the index's years, and a survey has no creep. The errors e
    are AR(1). Their variance is that of `index_sd`, plus any that the data give for that value.
    There is no correction for bias, and the median
    of P is never below 0.001. Above K, where production per head g is negative, the stock is
    multiplied by exp(g) and not by 1 + g. With gradual fishing, log F is a random walk with noise
    about it, over the years that have a catch. Catches are exact, but an unknown one is lognormal
    about a line between its neighbours, with an SD of 0.5.

    The posterior holds the parameters; `msy`, `bmsy` and `fmsy`; and `biomass`, `b_over_bmsy` and
    `f_over_fmsy` by `year`. F is the catch over the biomass at the start of the year. Biomass runs
    a year past the catch. `r` belongs to its shape, so only `fmsy` = r/shape compares across forms.

    The estimates are marked as prior-driven if the indices only fall, if a stock that produced
    nothing would explain them about as well, or if MSY follows the prior on K.

    With `shape=2`, and no free start, autocorrelation, gradual fishing or creep, this is Meyer and
    Millar's model, but for that softening above K.

    References
    ----------
    Meyer, R. and Millar, R. B. (1999). BUGS in Bayesian stock assessments. Canadian Journal of
    Fisheries and Aquatic Sciences 56:1078–1086.

    Examples
    --------
    A made-up stock, whose MSY is 100:

    >>> from yearclass import core, models
    >>> catch = [150, 200, 220, 200, 150, 60, 40, 40, 50, 60]
    >>> index = [100, 85, 70, 56, 46, 41, 45, 51, 57, 62]
    >>> model = models.SurplusProduction(core.CatchAndIndex(range(2001, 2011), catch, index))
    >>> lower, upper = model.fit(seed=1)["posterior"]["msy"].quantile([0.025, 0.975])
    >>> bool(lower < 100 < upper)
    True
    """

    name = "surplus_production"
    settings = Settings(
        target_accept=0.98,
        tune=500,
        thin=2,
        jitter=0.1,
        precondition=True,
        loose=(*_AS_VARIANCE, *_AS_VARIANCE.values(), *fishing.PRIORS),
    )
    _vanishing = MappingProxyType(
        dict.fromkeys(("index_persistence", *_AS_VARIANCE, *fishing.PRIORS), 0.0)
    )
    _options_of_priors = MappingProxyType(
        {
            "initial_depletion": {"free_start": True},
            "index_persistence": {"autocorrelated": True},
            "creep": {"creep": True},
            "creep_departure": {"creep": True},
            **{name: {"gradual_fishing": True} for name in fishing.PRIORS},
        }
    )
    _displaced_by = MappingProxyType({"shape": "shape"})
    _resting_on = MappingProxyType(
        {"carrying_capacity": ("msy", "bmsy", "biomass"), "r": ("fmsy",)}
    )

    def __init__(
        self,
        data: CatchAndIndex | Source,
        *,
        shape: float | None = None,
        free_start: bool = True,
        autocorrelated: bool = True,
        gradual_fishing: bool = True,
        creep: bool = True,
        index_timing: float | Sequence[float] | None = None,
        priors: Priors = None,
    ) -> None:
        self.data = read_catch_and_index(data).with_timing(index_timing)
        check_options(self.data, shape)
        self._autocorrelated = autocorrelated
        self._dynamics = Dynamics(self.data, shape, free_start)
        self._fishing = None
        if gradual_fishing and (self.data.catch > 0).sum() >= fishing.FEWEST_CATCHES:
            self._fishing = fishing.GradualFishing(self.data)

        table = usable_indices(self.data)
        self._series, self._place = np.nonzero(np.isfinite(table))
        self._index = table[self._series, self._place]
        self._links = links_of(*(self.data.years[np.isfinite(row)] for row in table))
        self._mean_log_index = np.nanmean(np.log(table), axis=1)
        self._known_sd = np.array(list(self.data.log_sd.values()))[self._series, self._place]
        self._creep = Creep(self.data, table, creep)

        super().__init__(self._default_priors(shape, free_start, priors or {}), priors)
        self.coords = {
            "year": self.data.years,
            "survey": list(self.data.index),
            "survey_value": np.arange(len(self._index)),
            **self._dynamics.coords,
            **self._creep.coords,
            **({} if self._fishing is None else self._fishing.coords),
        }
        self.options = (
            *self._dynamics.options,
            autocorrelated,
            self._fishing is None,
            len(self._creep.names),
        )

    def _default_priors(
        self, shape: float | None, free_start: bool, given: Priors
    ) -> dict[str, Prior]:
        capacity = _CAPACITY_OVER_CATCH * np.nanmax(self.data.catch)
        log_q = self._mean_log_index - np.log(capacity / 2)
        defaults = {"r": lognormal(0.45, 0.8), "carrying_capacity": lognormal(capacity, 1.2)}
        if shape is None:
            defaults["shape"] = lognormal(1.6, 0.35)
        if free_start:
            defaults["initial_depletion"] = lognormal(0.75, 0.4)
        # One prior serves every index, so it is wider if their units are far apart.
        width = max(_CATCHABILITY_LOG_SD, np.ptp(log_q))
        defaults["catchability"] = lognormal(np.exp(log_q.mean()), width)

        # No real stock is steadier than its floor, and the sampler fails near zero. An index that
        # is smoother than its floor may still be wrong, and would outweigh all the others.
        defaults["process_sd"] = Prior("TruncatedNormal(0.05, 0.1, lower=0.05)")
        defaults["index_sd"] = Prior("TruncatedNormal(0.15, 0.3, lower=0.1)")
        if self._autocorrelated:
            defaults["index_persistence"] = Prior("Beta(1, 3)")
        if self._fishing is not None:
            defaults |= fishing.PRIORS
        defaults |= self._creep.priors

        for sd, variance in _AS_VARIANCE.items():
            if given and variance in given:
                if sd in given:
                    raise InputError(f"In {option('priors')}, give {sd} or {variance}, not both.")
                del defaults[sd]
                defaults[variance] = Prior(given[variance])
        return defaults

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        stock = self._dynamics.declare(graph, self._sd(graph, "process_sd"))
        if self._fishing is not None:
            self._fishing.observe(graph, stock["biomass"])

        series = graph.data("series", self._series)
        log_index = graph.data("log_index", np.log(self._index))
        links = runs.declared_links(graph, self._links)
        timing = timing_of(self.data)[self._series]
        at_start = stock["biomass"][..., graph.data("place", self._place)]
        at_end = stock["biomass"][..., graph.data("next_place", self._place + (timing > 0))]
        log_seen = xp.log(during_year(at_start, at_end, graph.data("timing", timing)))

        # An index measures catchability times biomass, far better than it does either.
        members = self._series == np.arange(len(self.data.index))[:, None]
        averaging = graph.data("averaging", members / members.sum(axis=1, keepdims=True))
        mean_log_seen = (averaging * log_seen[..., None, :]).sum(-1)
        q = graph.scaled("catchability", ("survey",), mean_log_seen, self._mean_log_index)
        sd = self._sd(graph, "index_sd", ("survey",))

        persistence = 0 * sd
        carried = 0 * log_seen
        if self._autocorrelated:
            persistence = graph.prior("index_persistence", ("survey",), upper=1)
            carried = carried_shares(persistence[..., series], links)

        creep = 0 * sd + self._creep.declare(graph)
        since_middle = self.data.years[self._place] - self._creep.middle_years[self._series]
        crept = creep[..., series] * graph.data("since_middle", since_middle)
        errors = {
            "mu": xp.log(q)[..., series] + crept + log_seen,
            "sigma": xp.sqrt(sd[..., series] ** 2 + graph.data("known_sd", self._known_sd) ** 2),
            "carried": carried,
        }
        laws.observe(
            graph,
            "index",
            lambda: runs.log_density(log_index, links.previous, xp, **errors),
            lambda: self._law(errors),
        )
        of_indices = {"q": q, "index_sd": sd, "persistence": persistence, "creep": creep}
        return stock | errors | of_indices

    def _sd(self, graph: Graph, name: str, dims: tuple[str, ...] = ()) -> Array:
        if name in self.priors:
            return graph.prior(name, dims)
        return graph.keep(name, dims, graph.xp.sqrt(graph.prior(_AS_VARIANCE[name], dims)))

    def _law(self, state: Values) -> laws.Law:
        parameters = {name: state[name] for name in ("mu", "sigma", "carried")}
        return runs.law(("survey_value",), self._index, self._links, parameters)

    def _pointwise_laws(self, graph: Graph, state: Values) -> dict[str, laws.Law]:
        # The catches have a density only as a whole, so models are compared by their indices.
        return {"index": graph.laws["index"]()}

    def _derived_quantities(self, state: Values, xp: ArrayLibrary) -> Labelled:
        points = msy_points(state["r"], state["capacity"], state["shape"], xp)
        biomass = state["biomass"]
        f_over_fmsy = state["catch"] / biomass[..., :-1] / points["fmsy"][..., None]
        not_yet_fished = np.nan * f_over_fmsy[..., :1]
        return {
            **{name: ((), value) for name, value in points.items()},
            "biomass": (("year",), biomass),
            "b_over_bmsy": (("year",), biomass / points["bmsy"][..., None]),
            "f_over_fmsy": (("year",), xp.concatenate([f_over_fmsy, not_yet_fished], -1)),
        }

    def observed(self) -> xr.Dataset:
        labels = {
            "survey_value": self.coords["survey_value"],
            "index_survey": ("survey_value", np.array(self.coords["survey"])[self._series]),
            "index_year": ("survey_value", self.data.years[self._place]),
        }
        return xr.Dataset({"index": ("survey_value", self._index)}, labels)

    def constants(self) -> xr.Dataset:
        return self.data.to_dataset()[["catch"]].assign_attrs(index_timing=timing_of(self.data))

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        return {"index": self._law(state).sample(rng)}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        observed = runs.standardised(self._index, self._links, state)
        again = runs.standardised(replicated["index"], self._links, state)
        names = self.coords["survey"]
        labels = [
            f"{names[series]} in {self.data.years[place]}"
            for series, place in zip(self._series, self._place, strict=True)
        ]
        outlier = "Check that value, and see how far the answer moves without it."
        trend = (
            "The indices may disagree, or a catchability may have changed. Try each index alone, "
            "or split one in two at the change."
        )
        return [
            runs.outlier_check("index_fit", observed, again, labels, outlier),
            runs.runs_check("trend_fit", observed, again, self._links, trend),
        ]

    def confounded(self) -> dict[str, bool]:
        return dict.fromkeys(NEED_CONTRAST, bool(lack_of_contrast(self.data)))

    def _led_by_priors(self, posterior: xr.Dataset) -> tuple[str, ...]:
        return (
            NEED_CONTRAST if follows_its_prior(posterior, self.priors["carrying_capacity"]) else ()
        )

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[CatchAndIndex, Labelled]:
        stock = Productivity(*(float(state[name]) for name in Productivity._fields))
        biomass = under_catches(stock, state["biomass"][0], state["catch"], state["process_error"])
        of_indices = (state["q"], state["index_sd"], state["persistence"], state["creep"])
        return surveyed(rng, self.data, biomass, *of_indices), {}
