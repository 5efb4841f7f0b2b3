"""The separable catch-at-age model."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.checks import Check
from ...core.cohorts import BY_YEAR_AND_AGE, CohortIndex
from ...core.equations import Array, cumulative_from_zero, normal_cdf
from ...core.equations.cohorts import EQUATIONS, caught_share
from ...core.errors import choose
from ..engine import likelihoods, processes
from ..engine.graph import Graph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, lognormal
from ..simulators.cohorts import fished_stock
from .observations import SurveyCells, catch_checks, survey_checks

_STEEPEST_START = 20  # F at any age, over F at the first age of mean F
_LOG_NO_F = -20.0  # added to log F at an age that is never caught


class MultiCohort(Model):
    """F is the product of an age's selectivity and a year's effort, or a random walk without it.

    `m` is fixed (one value, by age, or by year and age), unless there is a prior named 'm', which
    is on its mean. `selectivity` is 'fixed' or 'drifting'; `recruitment` is 'ar1' or
    'random_walk'; `zeros` in the catch are 'missing', or 'censored' below the age's smallest
    catch; `error` is 'lognormal', or the paper's 'normal'. `f_ages` are the ages of mean F.
    """

    name = "multi_cohort"
    settings = Settings(low_rank=True, target_accept=0.95, tune=500, jitter=0.1)

    def __init__(
        self,
        data: CatchAtAge | Source,
        *,
        m: ArrayLike | None = None,
        use_effort: bool = True,
        selectivity: str = "fixed",
        recruitment: str = "ar1",
        zeros: str = "missing",
        error: str = "lognormal",
        equation: str = "pope",
        f_ages: tuple[int, int] | None = None,
        priors: Priors = None,
    ) -> None:
        data = self.data = read_catch_at_age(data)
        if len(data.ages) < 3 or (data.catch > 0).any(axis=1).sum() < 3:
            raise InputError("The catch-at-age model needs three or more ages and years.")
        self._drifting = choose(selectivity, ("fixed", "drifting"), "selectivity") == "drifting"
        self._ar1 = choose(recruitment, ("ar1", "random_walk"), "recruitment") == "ar1"
        self._censored = choose(zeros, ("missing", "censored"), "treatment of zeros") == "censored"
        self._normal = choose(error, ("lognormal", "normal"), "error") == "normal"
        self._equation = choose(equation, EQUATIONS, "equation")
        self._uncertain_m = "m" in (priors or {})
        self._m = data.natural_mortality(
            0.2 if m is None and data.m is None and self._uncertain_m else m
        )
        self._effort = _filled_effort(data) if use_effort else None
        self._fished, self._surveys = data.fished_ages(f_ages), SurveyCells(data)
        self._index, self._seen = CohortIndex(*data.catch.shape), data.catch > 0
        self.options = (selectivity, recruitment, zeros, error, equation, data.plus_group)
        self.cautions = tuple(self._surveys.cautions)
        self._unfished = data.never_caught & (not self._censored)
        self.options += (bool(self._unfished.any()),)
        if (empty := int((data.catch[:, ~self._unfished] == 0).sum())) and not self._censored:
            self.cautions += (f"{empty} zero catches were treated as missing; see --zeros.",)
        self.coords = data.coords | {
            "age_step": data.ages[1 : len(data.ages) - data.plus_group],
            "wave": np.arange(1, len(data.years)),
            "series": [0],
        }
        if len(self._surveys):
            self.coords |= {"survey": self._surveys.names, "survey_age": self._surveys.labels}
            self.coords["survey_value"] = np.arange(len(self._surveys))
        self._reference = int(np.argmax(self._fished))
        super().__init__(self._default_priors(), priors)

    def until(self, last_year: int) -> "MultiCohort":
        """The same model, priors and ages of mean F, without the data after `last_year`."""
        fished, kept = self.data.ages[self._fished], self.data.years <= last_year
        same: dict[str, Any] = {
            "m": self._m[kept],
            "f_ages": (fished[0], fished[-1]),
            "priors": self.priors,
        }
        data = self.data.until(last_year)
        if not len(SurveyCells(data)):
            same["priors"] = {n: p for n, p in self.priors.items() if not n.startswith("survey")}
        return MultiCohort(data, **self._arguments | same)

    def _default_priors(self) -> dict[str, Prior]:
        caught = np.nansum(self.data.catch * np.exp(np.cumsum(self._m, axis=1) - self._m / 2), 1)
        self._recruit_guess = 1.5 * float(np.median(caught[caught > 0]))
        priors = {
            "fishing_mortality": lognormal(0.3, 1),
            "selectivity_step": Prior("StudentT(3, 0, 1)"),
            "recruits": lognormal(self._recruit_guess, 2),
            "recruit_sd": lognormal(0.5, 0.5),
            "effort_sd": lognormal(0.2, 0.6),
            "catch_sd": lognormal(0.3, 0.7),
        }
        if self._ar1:
            priors["recruit_correlation"] = Prior("Beta(2, 2)")
        if self._drifting:
            priors["drift_sd"] = lognormal(0.08, 0.6)
        if self._uncertain_m:
            priors["m"] = lognormal(self._m.mean(), 0.31)
        if len(self._surveys):
            ratio = np.exp(self._surveys.log_index.mean()) / (0.2 * self._recruit_guess)
            priors |= {"survey_catchability": lognormal(ratio, 5), "survey_sd": lognormal(0.3, 0.7)}
        return priors

    def define(self, graph: Graph) -> Values:
        xp, index = graph.xp, self._index
        f = xp.exp(self._log_f(graph))
        m = graph.data("natural_mortality", self._m)
        if self._uncertain_m:
            m = graph.prior("m")[..., None, None] * graph.data(
                "m_pattern", self._m / self._m.mean()
            )
        z = f + m
        age, cohort = graph.data("age_index", index.age), graph.data("cohort_index", index.cohort)
        year = graph.data("year_index", index.year)
        # Before the first year, cohorts are taken to have met the first year's mortality.
        log_survivors = -cumulative_from_zero(z[..., year, age], xp)[..., cohort, age]
        log_share = xp.log(caught_share(f, m, self._equation, xp))
        log_recruits = self._log_recruits(graph, (log_survivors + log_share)[..., year, age])
        log_n = log_recruits[..., cohort] + log_survivors
        if self.data.plus_group:
            log_n = xp.concatenate([log_n[..., :-1], _log_plus_group(log_n, z, xp)[..., None]], -1)
        state = {"f": f, "m": m + 0 * f, "log_n": log_n, "log_recruits": log_recruits}
        self._observe_catch(graph, state, log_n + log_share)
        if len(self._surveys):
            self._observe_surveys(graph, state, z)
        return state

    def _log_f(self, graph: Graph) -> Array:
        ages, steps = len(self.data.ages), len(self.coords["age_step"])
        sums = np.tril(np.ones((ages, steps)), -1)  # a plus group has no step of its own
        level = graph.xp.log(graph.prior("fishing_mortality", start=0.3))
        step = graph.prior(
            "selectivity_step", ("age_step",), lower=-np.inf, start=self._step_guess()
        )
        by_age = (step[..., None, :] * graph.data("step_sums", sums - sums[self._reference])).sum(
            -1
        )
        log_f = (level[..., None] + by_age)[..., None, :]
        if self._unfished.any():
            log_f = log_f + graph.data("unfished", np.where(self._unfished, _LOG_NO_F, 0))
        sd, information = graph.prior("effort_sd"), 8.0 * ages
        if self._effort is None:
            walk = processes.random_walk(graph, "effort_wave", ("wave", "series"), sd, information)
            log_f = log_f + walk[..., 0][..., None]  # PyTensor broadcasts only a new axis
        else:
            away = graph.pooled("effort_error", ("year",), 0.0, sd[..., None], 0.0, information)
            relative = np.log(self._effort / self._effort.mean() + 1e-12)
            log_f = log_f + (graph.data("log_effort", relative) + away)[..., None]
        if self._drifting:
            dims = ("wave", "age")
            log_f = log_f + processes.random_walk(
                graph, "drift", dims, graph.prior("drift_sd"), 30.0
            )
        return log_f

    def _step_guess(self) -> np.ndarray:
        totals = np.log(np.nansum(self.data.catch, axis=0) + 1e-6 * np.nansum(self.data.catch))
        steps = (np.diff(totals) + self._m.mean(axis=0)[:-1] + 0.2)[: len(self.coords["age_step"])]
        by_age = np.r_[0, np.cumsum(steps)]
        # Catches that vanish with age would give a starting F that leaves no fish at all.
        ceiling = by_age[min(self._reference, len(steps))] + np.log(_STEEPEST_START)
        return np.diff(np.minimum(by_age, ceiling))

    def _log_recruits(self, graph: Graph, log_catch_per_recruit: Array) -> Array:
        """A cohort's mean catch is what the data pin down, so that is what the sampler moves."""
        usable = self._seen.copy()
        usable[:, -1] &= not self.data.plus_group
        size = np.nansum(self.data.catch, axis=0) ** 0.5
        weights = self._index.by_cohort(usable * size, 0)
        known = weights.any(axis=1)
        weights = weights / np.where(known, weights.sum(axis=1), 1)[:, None]
        logs = self._index.by_cohort(np.log(np.where(usable, self.data.catch, 1)), 0)
        start = (weights * logs).sum(axis=1)
        offset = (log_catch_per_recruit * graph.data("cohort_weights", weights)).sum(-1)
        typical = (offset * graph.data("known_cohorts", known / known.sum())).sum(-1)
        mean = graph.xp.log(graph.scaled("recruits", (), typical, start[known].mean()))
        offset = offset - mean[..., None] * graph.data("unseen_cohort", ~known)
        rho = graph.prior("recruit_correlation", upper=1) if self._ar1 else None
        sd = graph.prior("recruit_sd")
        return processes.autoregression(
            graph, "cohort_size", "year_class", mean, sd, rho, offset, start
        )

    def _observe_catch(self, graph: Graph, state: Values, log_catch: Array) -> None:
        xp, catch = graph.xp, self.data.catch
        smallest = np.where(self._seen, catch, np.nanmax(catch)).min(axis=0)
        values = np.where(self._seen, catch, smallest)
        known = (
            np.zeros(catch.shape)
            if self.data.catch_sd is None
            else np.nan_to_num(self.data.catch_sd)
        )
        if self._normal:
            scale = graph.data("catch_scale", catch[self._seen].mean())
            mean, sd = xp.exp(log_catch), graph.prior("catch_sd")[..., None, None] * scale
            known = known * values
        else:
            mean, sd = log_catch, graph.prior("catch_sd", ("age",))[..., None, :]
            values = np.log(values)
        sd = xp.sqrt(sd**2 + graph.data("known_variance", known**2))
        state |= {"catch_mean": mean, "catch_sd": sd}
        y, seen = graph.data("catches", values), graph.data("caught", self._seen)

        def likelihood() -> Array:
            terms = seen * likelihoods.normal(y, mean, sd, xp)
            return (
                terms + zero * xp.log(normal_cdf((y - mean) / sd, xp) + likelihoods.TINY)
                if self._censored
                else terms
            )

        zero = graph.data("zero_catch", catch == 0)
        graph.observe("catch", BY_YEAR_AND_AGE, likelihood)

    def _observe_surveys(self, graph: Graph, state: Values, z: Array) -> None:
        cells = self._surveys
        year, age = graph.data("survey_year", cells.year), graph.data("survey_age_index", cells.age)
        present = (
            state["log_n"][..., year, age] - graph.data("timing", cells.timing) * z[..., year, age]
        )
        member = np.arange(len(cells.labels))[:, None] == cells.series
        average = member / member.sum(axis=1, keepdims=True)
        typical = graph.xp.dot(present[..., None, :], graph.data("series_average", average.T))
        q = graph.scaled(
            "survey_catchability", ("survey_age",), typical[..., 0, :], average @ cells.log_index
        )
        mean = state["survey_mean"] = (
            present + graph.xp.log(q)[..., graph.data("survey_series", cells.series)]
        )
        sd = graph.prior("survey_sd", ("survey",))[..., graph.data("survey_number", cells.survey)]
        state |= {"survey_sd": sd, "survey_q": q}
        y = graph.data("log_index", cells.log_index)
        graph.observe("index", ("survey_value",), lambda: likelihoods.normal(y, mean, sd, graph.xp))

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        f, abundance, recruits = state["f"], np.exp(state["log_n"]), np.exp(state["log_recruits"])
        mean = recruits[:, self._index.by_cohort(self._seen, 0).any(axis=1)].mean(axis=1)
        harvest = -np.expm1(-f)
        values: Labelled = {
            "recruits": (("year_class",), recruits),
            "relative_recruits": (("year_class",), recruits / mean[:, None]),
            "mean_recruits": ((), mean),
            "abundance": (BY_YEAR_AND_AGE, abundance),
            "harvest_rate": (BY_YEAR_AND_AGE, harvest),
            "fishing_mortality": (BY_YEAR_AND_AGE, f),
            "mean_f": (("year",), f[..., self._fished].mean(-1)),
            "total_abundance": (("year",), abundance.sum(-1)),
        }
        effort = np.ones(len(self.data.years)) if self._effort is None else self._effort
        values["catchability"] = (("age",), harvest.sum(axis=1) / effort.sum())
        if (ssb := self.data.spawning_biomass(abundance, f, state["m"])) is not None:
            values["ssb"] = (("year",), ssb)
        return values

    def constants(self) -> xr.Dataset:
        data = replace(self.data, m=self._m, surveys=()).to_dataset().drop_vars("catch")
        return data.assign(fished=("age", self._fished)).assign_attrs(equation=self._equation)

    def observed(self) -> xr.Dataset:
        coords = {"year": self.data.years, "age": self.data.ages}
        data = xr.Dataset({"catch": (BY_YEAR_AND_AGE, self.data.catch)}, coords)
        if cells := self._surveys:
            data["index"] = ("survey_value", np.exp(cells.log_index))
            data["index_year"] = ("survey_value", self.data.years[cells.year])
            data["index_series"] = ("survey_value", np.array(cells.labels)[cells.series])
        return data

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        catch = rng.normal(state["catch_mean"], state["catch_sd"])
        values = {"catch": catch if self._normal else np.exp(catch)}
        if self._surveys:
            values["index"] = rng.lognormal(state["survey_mean"], state["survey_sd"])
        return values

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        def residuals(catch: np.ndarray) -> np.ndarray:
            scaled = catch if self._normal else np.log(catch)
            return np.where(self._seen, (scaled - state["catch_mean"]) / state["catch_sd"], 0)

        checks = catch_checks(residuals(self.data.catch), residuals(replicated["catch"]))
        if self._surveys:
            logs = (self._surveys.log_index, np.log(replicated["index"]))
            scaled = ((values - state["survey_mean"]) / state["survey_sd"] for values in logs)
            checks += survey_checks(self._surveys, *scaled)
        return checks

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[CatchAtAge, Labelled]:
        cells, surveys = self._surveys, []
        for number, name in enumerate(cells.names):
            own = cells.survey == number
            q = np.full(self.data.catch.shape, np.nan)
            q[cells.year[own], cells.age[own]] = state["survey_q"][cells.series[own]]
            surveys.append((name, cells.timing[own][0], q, state["survey_sd"][own][0]))
        truth = np.exp(state["log_recruits"]), state["f"], state["m"], state["catch_sd"]
        data = replace(self.data, m=self._m)
        return fished_stock(rng, data, *truth, surveys, self._equation, self._normal), {}


def _log_plus_group(log_n: Array, z: Array, xp: Array) -> Array:
    """The survivors of all who have reached the oldest age, starting from a steady state."""
    arriving, loss = log_n[..., -1], z[..., -1]
    elapsed = cumulative_from_zero(loss[..., :-1], xp)
    elapsed = elapsed - elapsed[..., -1][..., None] / 2  # keeps the exponentials in range
    first = arriving[..., :1] - xp.log(-xp.expm1(-loss[..., :1]))
    arriving = xp.concatenate([first, arriving[..., 1:]], -1)
    return xp.log(xp.cumsum(xp.exp(arriving + elapsed), -1)) - elapsed


def _filled_effort(data: CatchAtAge) -> np.ndarray | None:
    if data.effort is None or not (known := np.isfinite(data.effort)).any():
        return None
    return np.interp(data.years, data.years[known], data.effort[known])
