"""Fishing mortality by year and age: separable, or moving freely."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.linalg import toeplitz

from ...core import CatchAtAge, InputError
from ...core.equations import NUMPY, Array, ArrayLibrary, cumulative_from_zero
from ...core.spelling import option
from ..engine import likelihoods, processes
from ..engine.bounds import Bounds
from ..engine.graph import Values
from ..engine.numpy_graphs import PriorGraph
from ..families import Distribution
from ..priors import Prior, lognormal
from .context import TYPICAL_F, YOUNG_AGES
from .part import Future, Part
from .scope import Scope
from .selectivity import Selectivity

# Added to log F where nothing is fished. It leaves F near zero, and its logarithm finite.
_LOG_NO_F = -20.0

# A judgement: selectivity always drifts a little. As the steps of F become the same at all ages,
# the states are squeezed into a funnel through which the sampler mixes very slowly.
_MOST_CORRELATION = 0.9

# Judgements, for a fleet whose catch is unknown in some years.
_PERSISTENCE_IF_UNKNOWN = 0.8
_MOST_OVER_HIGHEST = 3

# Judgements that scale the sampler. They do not change the posterior.
_USUAL_STEP_SD = 0.2
_INFORMATION_PER_AGE = 8.0  # 1/variance of a year's log F, from its catch at one age
_DRIFT_INFORMATION = 30.0  # 1/variance of one wave in an age's drift


class Fishing(Part):
    """A process for one fleet's F. Its `define` gives log F by (…, year, age).

    Its `step` is given the fleet's F at age for each unit of the stock's mean F.
    """

    def remedy(self) -> str:
        """What to do if an age's catch residuals come in runs."""
        return "look in the residual plot for a change in ageing, in discarding or in reporting"


class SeparableF(Fishing):
    """F is the product of an age's selectivity and a year's effort.

    With log selectivity s, for year y and age a::

        log F[y, a] = log fishing_mortality + s[a] + e[y] + d[y, a]
        e[y] ~ Normal(log(effort[y] / mean effort), effort_sd)

    Without effort, e is a random walk with mean zero and steps of SD effort_sd. A forecast holds
    the selectivity of the last years.

    Parameters
    ----------
    selectivity : Part, default Selectivity()
        What gives s.
    drifting : bool, default False
        Whether d is such a walk for each age, with steps of SD drift_sd, or else zero.
    """

    variances = ("effort_sd", "drift_sd")

    def __init__(self, selectivity: Part | None = None, *, drifting: bool = False) -> None:
        self.selectivity = selectivity or Selectivity()
        self._drifting = drifting

    def remedy(self) -> str:
        return f"try {option('model', 'state-space')}, or {option('selectivity', 'drifting')}"

    def prepare(self, data: CatchAtAge) -> None:
        self.coords = {"wave": np.arange(1, len(data.years)), "series": [0]}
        self.priors = {
            "fishing_mortality": lognormal(TYPICAL_F, 1),
            "effort_sd": lognormal(0.2, 0.6),
        }
        if self._drifting:
            self.priors["drift_sd"] = lognormal(0.08, 0.6)

    def define(self, graph: Scope) -> Array:
        log_typical = graph.xp.log(graph.prior("fishing_mortality", start=TYPICAL_F))
        by_age = log_typical[..., None] + graph.use(self.selectivity)

        log_f = by_age[..., None, :]
        if self.context.has_no_f.any():
            log_f = log_f + graph.data("unfished", _LOG_NO_F * self.context.has_no_f)
        log_f = log_f + self._log_level(graph)[..., None]

        if self._drifting:
            sd = graph.prior("drift_sd")
            drift = processes.random_walk(graph, "drift", ("wave", "age"), sd, _DRIFT_INFORMATION)
            log_f = log_f + drift
        return log_f

    def _log_level(self, graph: Scope) -> Array:
        """e by (…, year)."""
        sd = graph.prior("effort_sd")
        information = _INFORMATION_PER_AGE * len(self.context.data.ages)
        if self.context.effort is None:
            walk = processes.random_walk(graph, "effort_wave", ("wave", "series"), sd, information)
            return walk[..., 0]

        error = graph.pooled("effort_error", ("year",), 0.0, sd[..., None], 0.0, information)
        return graph.data("log_effort", _log_relative(self.context.effort)) + error


class MovingF(Fishing):
    """Log F is a random walk over the years, whose steps are alike at neighbouring ages.

    ::

        log F[y, a] = log F[y − 1, a] + step[y, a]
        step[y, oldest] ~ Normal(0, f_step_sd)
        step[y, a] ~ Normal(ρ step[y, a + 1], f_step_sd √(1 − ρ²)),   ρ = f_step_correlation ≤ 0.9

    The steps of the first two ages that are caught have the further variance young_step_sd², and
    the two oldest share one F. So do all that are older than any survey counts, past the main ages
    of the catch. Of several fleets, only the one that takes most old fish is held level in this
    way. Where there is effort, it is F over relative effort that takes these steps.

    In the first year, F is fishing_mortality at the oldest ages, and changes by selectivity_step
    on the log scale from age to age. In a forecast, selectivity goes on drifting.

    Under a free walk, a fleet's F in the years when its catch is unknown could be hundreds of times
    any that was seen. So if it has such years, each year keeps only 0.8 of the last one's departure
    from a usual pattern, and in those years F levels off at three times its highest rough value.
    """

    priors: Mapping[str, Prior] = {
        "fishing_mortality": lognormal(TYPICAL_F, 1.5),
        "selectivity_step": Prior("Normal(0, 2)"),
        "f_step_sd": lognormal(0.2, 0.6),
        "f_step_correlation": Prior("Beta(3, 2)"),
        "young_step_sd": lognormal(0.1, 0.8),
    }
    variances = ("f_step_sd", "f_step_correlation", "young_step_sd")
    vanishing = ("f_step_sd", "young_step_sd")

    def prepare(self, data: CatchAtAge) -> None:
        ages = data.ages[self.context.own_ages]
        if len(ages) < 2:
            raise InputError("The state-space model needs catches of two or more ages.")
        self.coords = {"later_year": data.years[1:], "f_age": ages, "age_step": ages[1:]}

        if self.context.fleet:  # which may take next to none of the oldest fish
            self.priors = {**self.priors, "fishing_mortality": lognormal(TYPICAL_F / 3, 3)}

        effort = self.context.effort
        by_year = np.zeros(len(data.years)) if effort is None else _log_relative(effort)
        self._log_effort = by_year[:, None]
        self._persistence = 1.0
        if self.context.unknown_years.any():  # the first year then departs from the pattern too
            self._persistence = _PERSISTENCE_IF_UNKNOWN
            self.coords = {**self.coords, "later_year": data.years}

    def define(self, graph: Scope) -> Array:
        xp = graph.xp
        own = self.context.own_ages
        start = (np.log(self.context.rough_stock.f) - self._log_effort)[:, own]
        pattern = self._first_year(graph, start[0])[..., None, :]
        dims = ("later_year", "f_age")
        moving = slice(len(start) - len(self.coords["later_year"]), None)

        sd = graph.prior("f_step_sd")[..., None, None]
        rho = graph.prior("f_step_correlation", upper=_MOST_CORRELATION)[..., None, None]
        young_sd = graph.prior("young_step_sd")[..., None, None]
        place = graph.data("place_of_age", _place_of_ages(len(own)))
        shock_sd = _sd_of_shocks(sd, rho, young_sd, place, xp)
        if self._persistence < 1:  # the first departure is as large as any later one
            is_first = np.arange(len(start))[:, None] == 0
            shock_sd = shock_sd * graph.data("first", (1 - is_first * self._persistence**2) ** -0.5)

        # The prior is on the shocks, which are independent. The sampler moves log F itself, since
        # each value is then tied to only a few others. Where no catch holds it, it is stretched
        # with the SD of the steps.
        is_unknown = graph.data("is_unknown_year", self.context.unknown_years[moving, None])
        stretch = 1 + is_unknown * (sd / _USUAL_STEP_SD - 1)

        def transform(log_f: Array) -> tuple[Values, Array]:
            departures = stretch * (log_f - pattern)
            before = xp.concatenate([0 * pattern, departures[..., :-1, :]], -2)
            steps = departures - self._persistence * before
            shocks = xp.concatenate([steps[..., :-1] - rho * steps[..., 1:], steps[..., -1:]], -1)
            log_prior = likelihoods.normal(shocks, 0.0, shock_sd, xp) + xp.log(stretch)
            return {"f_shock": shocks, "walk": pattern + departures}, log_prior

        def draw(prior: PriorGraph) -> Values:
            law = Distribution("Normal", {"mu": 0.0, "sigma": shock_sd})
            shocks = prior.variable("f_shock", law, dims, Bounds())
            steps = processes.through_ages(shocks, rho, len(own), to_older=False)
            lasting = np.tril(toeplitz(self._persistence ** np.arange(len(start[moving]))))
            return {"walk": pattern + xp.dot(lasting, steps)}

        walk = graph.joint("f_walk", dims, start[moving], transform, draw, direct=True)["walk"]
        if self._persistence < 1:
            ceiling = graph.data("ceiling", start.max() + np.log(_MOST_OVER_HIGHEST))
            walk = walk - is_unknown * xp.softplus(2 * (walk - ceiling)) / 2
        else:
            walk = xp.concatenate([pattern, walk], -2)

        column = graph.data("f_column", self.context.nearest_own_age)
        offset = self._log_effort + _LOG_NO_F * self.context.has_no_f
        return walk[..., column] + graph.data("offset", offset)

    def _first_year(self, graph: Scope, start: np.ndarray) -> Array:
        """Log F in the first year: that of the oldest ages, and steps to the others."""
        level = graph.prior("fishing_mortality", start=np.exp(start[-1]))
        steps = graph.prior("selectivity_step", ("age_step",), lower=-np.inf, start=np.diff(start))
        from_youngest = cumulative_from_zero(steps, graph.xp)
        return graph.xp.log(level)[..., None] + from_youngest - from_youngest[..., -1:]

    def constants(self) -> xr.Dataset:
        return xr.Dataset({"f_column": ("age", self.context.nearest_own_age)})

    @staticmethod
    def step(future: Future, f: np.ndarray) -> np.ndarray:
        """F takes a step at each age, and keeps its mean, which the forecast's plan sets."""
        column = future.constants["f_column"]
        ages = column.max() + 1
        sd, rho, young_sd = (future.draws[name][:, None] for name in MovingF.variances)
        shock_sd = _sd_of_shocks(sd, rho, young_sd, _place_of_ages(ages), NUMPY)
        shocks = shock_sd * future.rng.standard_normal((ages, len(f))).T

        moved = f * np.exp(processes.through_ages(shocks, rho, ages, to_older=False))[:, column]
        fished = future.constants["fished"]
        return moved * (f[:, fished].mean(axis=1) / moved[:, fished].mean(axis=1))[:, None]


def _place_of_ages(count: int) -> np.ndarray:
    """Two rows that mark, of the ages with their own F, the young ones and all but the oldest."""
    ages = np.arange(count)
    below_oldest = ages < count - 1
    return np.array([below_oldest & (ages < YOUNG_AGES), below_oldest], float)


def _sd_of_shocks(sd: Array, rho: Array, young_sd: Array, place: Array, xp: ArrayLibrary) -> Array:
    """The SD of each age's step in log F, given that of the next older age."""
    is_young, is_below_oldest = place[0], place[1]
    return xp.sqrt(sd**2 * (1 - is_below_oldest * rho**2) + is_young * young_sd**2)


def _log_relative(effort: np.ndarray) -> np.ndarray:
    """The logarithm of effort over its mean. It is finite even in a year with none."""
    return np.log(effort / effort.mean() + 1e-12)
