"""Surveys as observations: their likelihood, their replicates and checks of their fit."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ...core import CatchAtAge
from ...core.checks import Check
from ...core.equations import NUMPY, Array, ArrayLibrary, cumulative_from_zero
from ...core.index_series import index_series
from ...core.spelling import option
from ..engine import laws, likelihoods, predictive
from ..engine.graph import Values
from ..priors import Prior, lognormal
from ..simulators.cohorts import SurveyDesign, surveyed
from .future_surveys import to_constants
from .observation import Observation, Stock
from .scope import Scope
from .tails import TAILS, capped, degrees_of_freedom

# Judgements that place the prior on catchability, which is wide.
_SURVEYED_OVER_RECRUITS = 0.2  # the fish at a typical surveyed age, as a share of the recruits
_CATCHABILITY_LOG_SD = 5

_OF_THE_LAW = (
    "mu",
    "sigma",
    "tau",
    "tails",
    "carried",
    "ratio",
)  # whichever of these the state has


class Surveys(Observation):
    """The data's surveys and indices, each in proportion to what it measures.

    For an index I of survey s, taken when the share t of the year has passed::

        log I ~ StudentT(survey_tails, log(survey_catchability × N exp(−t Z)) + δ, survey_sd[s])

    Each series, such as one age of a survey, has its own catchability. Its prior is centred on a
    rough index per fish. A survey's own plus group, or an index that is a total, sums N exp(−t Z)
    over its ages, times any weight and maturity. An age below the catch's measures the recruits of
    a later year, which may be one of a forecast. The variance of any known error is added.

    Parameters
    ----------
    year_effects : bool, default True
        Whether all the series of a survey share δ ~ Normal(0, survey_year_sd[s]) in each year. It
        is integrated out as if the errors were normal, one age at a time, and the tails are those
        of each age given the younger ones. A survey with one series has none.
    """

    variances: tuple[str, ...] = ("survey_sd", "survey_year_sd", "survey_tails")
    vanishing: tuple[str, ...] = ("survey_year_sd",)

    def __init__(self, *, year_effects: bool = True) -> None:
        self._year_effects = year_effects

    def prepare(self, data: CatchAtAge) -> None:
        found = index_series(data)
        self.all_series = found.series
        self.cautions = tuple(found.cautions)
        self.names = found.surveys
        self.labels = [series.label for series in found.series]
        if not self.labels:
            return

        # These arrays have an entry for every value, in order of survey and then of year.
        values = sorted(
            (self.names.index(series.survey), row, number, position)
            for number, series in enumerate(found.series)
            for position, row in enumerate(series.surveyed_rows)
        )
        self.survey, self.year, self.series, self._position = np.array(values).T
        self.log_index = np.log(self._of_each_value("values"))

        survey_and_year = self.survey * len(data.years) + self.year
        _, first, block = np.unique(survey_and_year, return_index=True, return_inverse=True)
        self._order = {
            "first_of_year": first[block],  # the position of the first value of its survey and year
        }

        self.coords = {
            "survey": self.names,
            "survey_age": self.labels,
            "survey_value": np.arange(len(values)),
        }
        self.priors = {
            "survey_catchability": self._catchability_prior(),
            "survey_sd": lognormal(0.3, 0.6 if self._year_effects else 0.7),
            "survey_tails": TAILS,
        }
        if self._of_each_value("sd").any():
            self.vanishing = (*self.vanishing, "survey_sd")

        # A survey with one series has no use for a year effect, which its own error would mimic.
        surveys_of_series = [series.survey for series in found.series]
        with_ages = [name for name in self.names if surveys_of_series.count(name) > 1]
        if self._year_effects and with_ages:
            self.coords["survey_at_age"] = with_ages
            self.priors["survey_year_sd"] = lognormal(0.2, 0.7)

    def define(self, graph: Scope, stock: Stock) -> Values:
        state = self._state(graph, stock)
        observed = graph.data("log_index", self.log_index)
        order = {name: graph.data(name, positions) for name, positions in self._order.items()}

        def log_likelihood() -> Array:
            return self._log_density(observed - state["mu"], state, order, graph.xp)

        laws.observe(graph, "index", log_likelihood, lambda: self.law(state))
        return state

    def observed(self) -> xr.Dataset:
        """The values end to end, each labelled with its year, series, survey and age."""
        if not self.labels:
            return xr.Dataset()
        series = [self.all_series[number] for number in self.series]
        labels = {
            "index_year": self.context.data.years[self.year],
            "index_series": [it.label for it in series],
            "index_survey": [it.survey for it in series],
            "index_age": [it.age for it in series],
        }
        coords = {name: ("survey_value", np.array(values)) for name, values in labels.items()}
        return xr.Dataset({"index": ("survey_value", np.exp(self.log_index))}, coords)

    def constants(self) -> xr.Dataset:
        if not self.labels:
            return xr.Dataset()
        return to_constants(self.all_series, self.context.data.years)

    def law(self, state: Values) -> laws.Law:
        """The distribution of the indices themselves, in their own units."""
        index = np.exp(self.log_index)

        def density(value: Array, xp: ArrayLibrary, **given: Array) -> Array:
            log_value = xp.log(value)
            return self._log_density(log_value - given["mu"], given, self._order, xp) - log_value

        def draw(rng: np.random.Generator, **given: Array) -> np.ndarray:
            return predictive.with_log_error(given["mu"], self._new_residuals(given, rng))

        parameters = {name: state[name] for name in _OF_THE_LAW if name in state}
        return laws.Law(("survey_value",), index, parameters, density, draw)

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        return {"index": self.law(state).sample(rng)}

    def expected(self, state: Values, label: str, measured: np.ndarray) -> np.ndarray:
        """The median index of one series in each draw, given the amount of what it measures."""
        return state["q"][..., self.labels.index(label)] * measured

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        """Whether the residuals of a series come in runs."""
        of_data = self._persistence(self.log_index, state)
        of_replicates = self._persistence(np.log(replicated["index"]), state)
        worst = self.names[int((of_data - of_replicates).mean(axis=0).argmax())]
        what = "the surveys' trends"
        remedy = (
            f"Surveys and catches disagree, most of all for {worst}: catchability or reporting may "
            "have changed. If a survey's gear or area changed, give its two periods as two surveys."
        )
        if not self._year_effects:
            remedy += f" Otherwise try {option('model', 'state-space')}."
        elif "power" not in state:
            remedy += f" Otherwise try {option('flexible_surveys', True)}."
        return [
            predictive.fit_check("survey_fit", of_data.sum(-1), of_replicates.sum(-1), what, remedy)
        ]

    def generate(
        self, data: CatchAtAge, numbers: np.ndarray, state: Values, rng: np.random.Generator
    ) -> CatchAtAge:
        surveys = []
        for name in self.names:
            own = [it for it, series in enumerate(self.all_series) if series.survey == name]
            first_values = [np.argmax(self.series == it) for it in own]
            design = self._design(own, first_values, state)
            surveys.append(
                surveyed(rng, self.context.data, design, numbers, state["f"], state["m"])
            )
        return replace(data, surveys=tuple(surveys))

    def _design(self, series: list[int], values: list[np.intp], state: Values) -> SurveyDesign:
        """What a simulator needs to take one survey again. The state is read at its `values`."""
        own = [self.all_series[it] for it in series]
        return SurveyDesign(
            own,
            catchability=state["q"][series],
            sd=state["survey_sd"][values[0]],
            year_sd=state["tau"][values[0]] if "tau" in state else 0,
            tails=state["tails"].item(),
        )

    def _state(self, graph: Scope, stock: Stock) -> Values:
        """Each series' q; and each log value's mean, its SD, and the SD `tau` of any δ."""
        log_present = self._log_present(graph, stock.log_n, stock.f, stock.m)
        if stock.is_sampled:
            start = self._rough_log_q(*self.context.rough_stock, self.context.m)
            q = graph.prior("survey_catchability", ("survey_age",), start=np.exp(start))
        else:
            q = self._scaled_catchability(graph, log_present)

        mean = log_present + graph.xp.log(q)[..., graph.data("survey_series", self.series)]
        sd = graph.prior("survey_sd", ("survey",))[..., graph.data("survey_number", self.survey)]
        tails = degrees_of_freedom(graph, "survey_tails")[..., None]
        state = {"q": q, "mu": mean, "survey_sd": sd, "tails": tails}
        state["sigma"] = graph.xp.sqrt(sd**2 + self._known_sd(graph) ** 2)
        if "survey_year_sd" in self.priors:
            state["tau"] = self._year_sd(graph)
        return state

    def _known_sd(self, graph: Scope) -> Array:
        return graph.data("known_index_sd", self._of_each_value("sd"))

    def _log_density(
        self, residuals: Array, state: Values, order: Values, xp: ArrayLibrary
    ) -> Array:
        mean, sd = _given_earlier(residuals, state, order["first_of_year"], xp)
        return likelihoods.student_t(residuals, state["tails"], mean, sd, xp)

    def _new_residuals(self, state: Values, rng: np.random.Generator) -> np.ndarray:
        """Each year's first values are drawn, then its second given those, and so on."""
        first_of_year = self._order["first_of_year"]
        place_in_year = np.arange(len(first_of_year)) - first_of_year
        errors = rng.standard_t(state["tails"], state["mu"].shape)
        residuals = np.zeros(errors.shape)
        for place in np.unique(place_in_year):
            mean, sd = _given_earlier(residuals, state, first_of_year, NUMPY)
            residuals = np.where(place_in_year == place, mean + sd * errors, residuals)
        return residuals

    def _catchability_prior(self) -> Prior:
        """One prior serves every series, so it is wider if their units are far apart."""
        no_deaths = 0 * self.context.m
        fish = np.full(no_deaths.shape, _SURVEYED_OVER_RECRUITS * self.context.rough_recruits)
        log_q = self._rough_log_q(fish, no_deaths, no_deaths)
        centre = log_q[self.series].mean()
        return lognormal(np.exp(centre), max(_CATCHABILITY_LOG_SD, np.abs(log_q - centre).max()))

    def _rough_log_q(self, abundance: np.ndarray, f: np.ndarray, m: np.ndarray) -> np.ndarray:
        """Each series' mean log index per unit of what it measures, in a rough stock."""
        ratios = [series.values / series.measured(abundance, f, m) for series in self.all_series]
        return np.array([np.log(ratio).mean() for ratio in ratios])

    def _of_each_value(self, field: str) -> np.ndarray:
        """One of the arrays of `Series`, with a row for every value."""
        places = zip(self.series, self._position, strict=True)
        return np.array([getattr(self.all_series[it], field)[row] for it, row in places])

    def _log_present(self, graph: Scope, log_n: Array, f: Array, m: Array) -> Array:
        """The log of what each value measures. Most values are of one age, and need no sum."""
        xp = graph.xp
        sums = np.array([it.age < 0 or len(it.columns) > 1 for it in self.all_series])
        is_sum = sums[self.series]
        rows = self._of_each_value("rows")
        weight = self._of_each_value("weight")
        f_share = self._of_each_value("f_share")
        m_share = self._of_each_value("m_share")

        parts = []
        if not is_sum.all():
            year = graph.data("survey_year", rows[~is_sum])
            age = graph.data("survey_age_index", weight[~is_sum].argmax(axis=1))
            timing = graph.data("timing", f_share[~is_sum, 0])
            parts.append(log_n[..., year, age] - timing * (f + m)[..., year, age])
        if is_sum.any():
            year = graph.data("summed_year", rows[is_sum])
            lost = graph.data("f_share", f_share[is_sum]) * f[..., year, :]
            lost = lost + graph.data("m_share", m_share[is_sum]) * m[..., year, :]
            present = xp.exp(log_n[..., year, :] - lost)
            parts.append(xp.log((graph.data("index_weight", weight[is_sum]) * present).sum(-1)))

        if len(parts) == 1:
            return parts[0]
        places = np.argsort(np.argsort(is_sum, kind="stable"))
        return xp.concatenate(parts, -1)[..., graph.data("place_of_value", places)]

    def _scaled_catchability(self, graph: Scope, log_present: Array) -> Array:
        """q by (…, series). The data pin down a series' mean log index, which the sampler moves."""
        in_series = np.arange(len(self.labels))[:, None] == self.series
        averaging = in_series / in_series.sum(axis=1, keepdims=True)
        weights = graph.data("series_average", averaging.T)
        mean_log_present = graph.xp.dot(log_present[..., None, :], weights)[..., 0, :]
        mean_log_index = averaging @ self.log_index
        return graph.scaled(
            "survey_catchability", ("survey_age",), mean_log_present, mean_log_index
        )

    def _year_sd(self, graph: Scope) -> Array:
        """The SD of the year effect by (…, value), which is zero for a survey that has none."""
        has_one = np.isin(self.names, self.coords["survey_at_age"])
        place = np.maximum(np.cumsum(has_one) - 1, 0)[self.survey]
        by_survey = graph.prior("survey_year_sd", ("survey_at_age",))
        sd = by_survey[..., graph.data("place_of_year_sd", place)]
        return sd * graph.data("has_year_effect", has_one[self.survey])

    def _persistence(self, log_index: np.ndarray, state: Values) -> np.ndarray:
        """The summed products of a series' successive standardised residuals, by (draw, survey)."""
        sd = np.hypot(state["sigma"], state.get("tau", 0))
        residuals = (log_index - state["mu"]) / (sd * state.get("ratio", 1))
        order = np.lexsort((self.year, self.series))
        in_order = capped(residuals[:, order], 1, NUMPY)

        same_series = np.diff(self.series[order]) == 0
        of_survey = self.survey[order][1:, None] == np.arange(len(self.names))
        return (in_order[:, 1:] * in_order[:, :-1]) @ (same_series[:, None] * of_survey)


def _given_earlier(
    residuals: Array, state: Values, first_of_year: Array, xp: ArrayLibrary
) -> tuple[Array, Array]:
    """The mean and SD of each residual, given the earlier ones of its year, which tell of δ."""
    if "tau" not in state:
        return 0.0, state["sigma"]

    def sum_of_earlier(values: Array) -> Array:
        running = cumulative_from_zero(values, xp)
        return running[..., :-1] - running[..., first_of_year]

    variance = state["sigma"] ** 2
    shared_variance = state["tau"] ** 2
    telling = capped(residuals, xp.sqrt(variance + shared_variance), xp)
    variance_left = shared_variance / (1 + shared_variance * sum_of_earlier(1 / variance))
    return variance_left * sum_of_earlier(telling / variance), xp.sqrt(variance + variance_left)
