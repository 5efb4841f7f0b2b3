"""Surveys that need not be in proportion to the stock, nor have equal and independent errors."""

import numpy as np

from ...core import CatchAtAge
from ...core.equations import NUMPY, Array, ArrayLibrary
from ..engine.graph import Values
from ..priors import Prior, lognormal
from ..simulators.cohorts import SurveyDesign
from .observation import Stock
from .scope import Scope
from .survey_drift import Drift
from .surveys import Surveys
from .tails import capped

# Judgements. All but the last are centred on, or lean towards, what gives the plain surveys.
PRIORS = {
    "survey_power": lognormal(1, 0.15),
    "survey_persistence": Prior("Beta(1.5, 3)"),
    "survey_sd_ratio": lognormal(1, 0.4),
    "survey_drift_sd": lognormal(0.05, 0.6),
    # The data can hardly see this one. It is what made real stocks' intervals hold in hindsight.
    "shared_drift_sd": lognormal(0.06, 0.2),
}


class FlexibleSurveys(Surveys):
    """An index may drift, follow a power of the stock, have errors that last, and vary by age.

    Let X be what a series measures, and Ī the geometric mean of its values. The error of `Surveys`,
    with its year effect, becomes the shock ε[y]::

        log I[y] = log Ī + survey_power[s] × log(survey_catchability × X[y] / Ī) + d[s, y] + e[y]
        e[y] = φ e[y − 1] + survey_sd_ratio × √(1 − φ²) ε[y],   φ = survey_persistence[s]

    Each series has its own survey_sd_ratio. Across a gap of n years, φ is raised to the power n. An
    error beyond three SDs lasts as one of three would.

    The drift d is reported as `survey_drift`. It is the sum of two random walks: the survey's own,
    with steps of survey_drift_sd[s], and one that all surveys share, with steps of shared_drift_sd.
    Surveys seem to drift together when M or the reporting of the catch changes.
    """

    variances = (
        *Surveys.variances,
        "survey_persistence",
        "survey_sd_ratio",
        "survey_drift_sd",
        "shared_drift_sd",
        "survey_drift",
    )
    vanishing = (*Surveys.vanishing, "survey_persistence", "survey_drift_sd")

    def __init__(self) -> None:
        super().__init__(year_effects=True)

    def prepare(self, data: CatchAtAge) -> None:
        super().prepare(data)
        if not self.labels:
            return
        self.priors = {**self.priors, **PRIORS}
        self._own_drift = Drift("own_drift", self.survey, self.year, len(data.years))
        self._shared_drift = Drift("shared_drift", 0 * self.survey, self.year, len(data.years))
        self.coords = {**self.coords, **self._own_drift.coords, **self._shared_drift.coords}
        self._log_typical = np.array([np.log(it.values).mean() for it in self.all_series])

        # The value before each one in its series. A first value has only itself.
        previous = np.arange(len(self.year))
        for number in range(len(self.all_series)):
            own = np.flatnonzero(self.series == number)
            previous[own[1:]] = own[:-1]
        self._order["previous_value"] = previous
        self._years_since = self.year - self.year[previous]

    def expected(self, state: Values, label: str, measured: np.ndarray) -> np.ndarray:
        number = self.labels.index(label)
        typical = np.exp(self._log_typical[number])
        last_value = np.flatnonzero(self.series == number)[-1]
        power = state["power"][..., last_value]
        drift = state["drift"][..., -1, self.survey[last_value]]
        following = typical * (super().expected(state, label, measured) / typical) ** power
        return following * np.exp(drift)

    def _state(self, graph: Scope, stock: Stock) -> Values:
        xp = graph.xp
        state = super()._state(graph, stock)
        survey = graph.data("survey_number", self.survey)
        series = graph.data("survey_series", self.series)

        state["power"] = graph.prior("survey_power", ("survey",))[..., survey]
        log_typical = graph.data("log_typical_index", self._log_typical[self.series])
        state["mu"] = log_typical + state["power"] * (state["mu"] - log_typical)

        own = self._own_drift.define(graph, graph.prior("survey_drift_sd", ("survey",)))
        shared = self._shared_drift.define(graph, graph.prior("shared_drift_sd")[..., None])
        drift = state["drift"] = graph.keep("survey_drift", ("year", "survey"), own + shared)
        state["mu"] = state["mu"] + drift[..., graph.data("year_of_value", self.year), survey]

        state["persistence"] = graph.prior("survey_persistence", ("survey",), upper=1)[..., survey]
        years_since = graph.data("years_since", 1.0 * self._years_since)
        has_previous = graph.data("has_previous", self._years_since > 0)
        state["carried"] = has_previous * xp.exp(years_since * xp.log(state["persistence"]))

        state["ratio"] = graph.prior("survey_sd_ratio", ("survey_age",))[..., series]
        known_sd = self._known_sd(graph) / state["ratio"]  # so that the ratio leaves it as it is
        state["sigma"] = xp.sqrt(state["survey_sd"] ** 2 + known_sd**2)
        state.setdefault("tau", 0 * state["sigma"])
        return state

    def _log_density(
        self, residuals: Array, state: Values, order: Values, xp: ArrayLibrary
    ) -> Array:
        scale = state["ratio"] * xp.sqrt(1 - state["carried"] ** 2)
        lasting = capped(residuals, _whole_sd(state, xp), xp)
        shocks = (residuals - state["carried"] * lasting[..., order["previous_value"]]) / scale
        return super()._log_density(shocks, state, order, xp) - xp.log(scale)

    def _new_residuals(self, state: Values, rng: np.random.Generator) -> np.ndarray:
        carried = state["carried"]
        residuals = super()._new_residuals(state, rng) * state["ratio"] * np.sqrt(1 - carried**2)
        sd = _whole_sd(state, NUMPY)
        for now, before in enumerate(self._order["previous_value"]):
            lasting = capped(residuals[..., before], sd[..., before], NUMPY)
            residuals[..., now] += carried[..., now] * lasting
        return residuals

    def _design(self, series: list[int], values: list[np.intp], state: Values) -> SurveyDesign:
        plain = super()._design(series, values, state)
        return plain._replace(
            power=state["power"][values[0]],
            persistence=state["persistence"][values[0]],
            sd_ratio=state["ratio"][values],
            drift=state["drift"][:, self.survey[values[0]]],
        )


def _whole_sd(state: Values, xp: ArrayLibrary) -> Array:
    return state["ratio"] * xp.sqrt(state["sigma"] ** 2 + state["tau"] ** 2)
