"""Numbers at age as states of their own, which follow from the year before only roughly."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...core import CatchAtAge, InputError
from ...core.equations import NUMPY, Array, ArrayLibrary
from ..engine import likelihoods, processes
from ..engine.bounds import Bounds
from ..engine.graph import Values
from ..engine.numpy_graphs import PriorGraph
from ..families import Distribution
from ..priors import Prior, lognormal
from ..simulators.cohorts import numbers_at_age
from .part import Future, Part
from .recruitment import Guide
from .scope import Scope
from .survival import Survival

_FIRST_YEAR_SD = 2.0  # of log N about a steady state. A judgement, and meant to be wide.
# Survival is never steadier than this, and none of eight real stocks' was. As its noise nears zero,
# the states are squeezed into a funnel through which the sampler mixes very slowly.
_LEAST_SD = 0.1
# About the medians of eight real stocks. They are not estimated, since a noise that lasts much
# longer is a second M, under which the stock can be of almost any size.
_PERSISTENCE = 0.45
_AGE_CORRELATION = 0.55


class NoisySurvival(Survival):
    """Log N is that of the survivors, plus noise, in the past and in a forecast alike.

    ::

        log N[y + 1, a + 1] = log N[y, a] − Z[y, a] + noise[y + 1, a + 1]
        SD of the noise = √(survival_sd² + 0.1²)

    The noise stands for all that M and the catch leave out: predators, migration, unreported catch.
    Those strike several ages together, and go on for years. So the noise is AR(1) both ways, as in
    Stock and others (2021).

    A plus group also keeps its own survivors. The first year's log N is within an SD of 2 of a
    steady state, and its older fish have no `recruits`.

    Parameters
    ----------
    persistence : float, default 0.45
        The correlation of an age's noise in successive years, from 0 to below 1.
    age_correlation : float, default 0.55
        That of neighbouring ages in one year. With both at 0 the noise is independent, as in SAM.

    References
    ----------
    Stock, B. C., Xu, H., Miller, T. J., Thorson, J. T. and Nye, J. A. (2021). Implementing
    two-dimensional autocorrelation in either survival or natural mortality improves a state-space
    assessment model for Southern New England-Mid Atlantic yellowtail flounder. Fisheries Research
    237:105873.
    """

    priors: Mapping[str, Prior] = {"survival_sd": lognormal(0.1, 0.5)}
    variances = vanishing = ("survival_sd",)
    is_sampled = True

    def __init__(
        self, *, persistence: float = _PERSISTENCE, age_correlation: float = _AGE_CORRELATION
    ) -> None:
        if not (0 <= persistence < 1 and 0 <= age_correlation < 1):
            raise InputError("The correlations of survival's noise must be from 0 to below 1.")
        self._persistence = persistence
        self._age_correlation = age_correlation

    def prepare(self, data: CatchAtAge) -> None:
        self.coords = {"older_age": data.ages[1:]}

    def define(self, graph: Scope, recruitment: Part, z: Array, log_caught_share: Array) -> Values:
        xp = graph.xp
        log_start = np.log(self.context.rough_stock.abundance)
        guide = Guide("year", log_start[:, 0], z=z)
        typical, log_recruits, *of_spawners = graph.use(recruitment, guide)
        steady = typical[..., None] + self._log_steady_share(z[..., 0, :], xp)
        years, ages = log_start[:, 1:].shape
        dims = ("year", "older_age")

        # How much of the noise of the year before, and of the age below, each cell takes over.
        year, age = np.indices((years, ages))
        from_year = graph.data("from_year", self._persistence * (year > 1))
        from_age = graph.data("from_age", self._age_correlation * ((year > 0) & (age > 0)))

        sd = xp.sqrt(graph.prior("survival_sd") ** 2 + _LEAST_SD**2)[..., None, None]
        is_first = graph.data("is_first_year", year == 0)
        own_sd = _sd_left(sd, from_year, from_age, xp)
        shock_sd = _FIRST_YEAR_SD * is_first + own_sd * (1 - is_first)

        def with_recruits(earlier: list[Array], older: Array) -> Array:
            """Log N at every age, in the year that follows the earlier ones."""
            log_r = log_recruits[..., len(earlier), None]
            for effect in of_spawners:
                log_r = log_r + effect([*earlier, xp.concatenate([log_r, older], -1)])[..., None]
            return xp.concatenate([log_r, older], -1)

        # The prior is on the shocks, and the sampler moves log N. The Jacobian is constant.
        def transform(older: Array) -> tuple[Values, Array]:
            log_n = xp.concatenate([log_recruits[..., None], older], -1)
            if of_spawners:
                by_year: list[Array] = []
                for row in range(years):
                    by_year.append(with_recruits(by_year, older[..., row, :]))
                log_n = _table(by_year, xp)

            survivors = self._log_survivors((log_n - z)[..., :-1, :], xp)
            noise = older - xp.concatenate([steady[..., None, :], survivors], -2)
            fresh = noise - from_year * xp.concatenate([noise[..., :1, :], noise[..., :-1, :]], -2)
            shocks = fresh - from_age * xp.concatenate([fresh[..., :1], fresh[..., :-1]], -1)
            values = {"survival_shock": shocks, "survival_noise": noise, "log_n": log_n}
            return values, likelihoods.normal(shocks, 0.0, shock_sd, xp)

        def draw(prior: PriorGraph) -> Values:
            law = Distribution("Normal", {"mu": 0.0, "sigma": shock_sd})
            shocks = prior.variable("survival_shock", law, dims, Bounds())
            fresh = processes.through_ages(shocks, from_age[..., -1:], ages, to_older=True)
            noise = [fresh[..., 0, :]]
            by_year = [with_recruits([], steady + noise[0])]
            for row in range(1, years):
                noise.append(from_year[..., row, :] * noise[-1] + fresh[..., row, :])
                survivors = self._log_survivors(by_year[-1] - z[..., row - 1, :], xp)
                by_year.append(with_recruits(by_year, survivors + noise[-1]))
            return {"survival_noise": _table(noise, xp), "log_n": _table(by_year, xp)}

        state = graph.joint("older_fish", dims, log_start[:, 1:], transform, draw, direct=True)
        graph.keep("last_survival_noise", ("older_age",), state["survival_noise"][..., -1, :])
        return state

    def constants(self) -> xr.Dataset:
        return xr.Dataset(
            {
                "survival_persistence": self._persistence,
                "survival_age_correlation": self._age_correlation,
                "least_survival_sd": _LEAST_SD,
            }
        )

    @staticmethod
    def step(future: Future, survivors: np.ndarray) -> np.ndarray:
        from_year = future.constants["survival_persistence"]
        from_age = future.constants["survival_age_correlation"]
        ages = survivors.shape[1]
        sd = np.hypot(future.draws["survival_sd"], future.constants["least_survival_sd"])[:, None]
        shocks = future.rng.normal(0, _sd_left(sd, from_year, from_age * (np.arange(ages) > 0)))

        last_noise = future.memory.get("noise", future.draws.get("last_survival_noise", 0))
        fresh = processes.through_ages(shocks, from_age, ages, to_older=True)
        future.memory["noise"] = from_year * last_noise + fresh
        return survivors * np.exp(future.memory["noise"])

    def recruits(self, state: Values, xp: ArrayLibrary) -> tuple[Array, Array]:
        """Their mean is over the years up to the last catch."""
        recruits = xp.exp(state["log_n"][..., 0])
        caught_years = self.context.data.last_catch_year - self.context.data.years[0] + 1
        before_first_year = np.nan * state["log_n"][..., 0, 1:]
        by_year_class = xp.concatenate([before_first_year, recruits], -1)
        return by_year_class, recruits[..., :caught_years].mean(-1)

    def generate(self, state: Values, survival: np.ndarray) -> np.ndarray:
        drawn = np.exp(state["log_n"])
        luck = np.exp(state["survival_noise"][1:])
        return numbers_at_age(drawn[0], drawn[1:, 0], survival, self.context.data.plus_group, luck)

    def _log_steady_share(self, z: Array, xp: ArrayLibrary) -> Array:
        """The fish at each older age for one recruit, if mortality had always been `z` at age."""
        log_share = -xp.cumsum(z[..., :-1], -1)
        if not self.context.data.plus_group:
            return log_share
        oldest = log_share[..., -1:] - xp.log(-xp.expm1(-z[..., -1:]))
        return xp.concatenate([log_share[..., :-1], oldest], -1)

    def _log_survivors(self, log_left: Array, xp: ArrayLibrary) -> Array:
        """Those who make each older age next year, from those left of each age."""
        if not self.context.data.plus_group:
            return log_left[..., :-1]
        arriving = log_left[..., -2:-1]
        oldest = arriving + xp.softplus(log_left[..., -1:] - arriving)
        return xp.concatenate([log_left[..., :-2], oldest], -1)


def _sd_left(sd: Array, from_year: Array, from_age: Array, xp: ArrayLibrary = NUMPY) -> Array:
    """That of a cell's own shock, beside what it takes over from its neighbours."""
    return sd * xp.sqrt((1 - from_year**2) * (1 - from_age**2))


def _table(by_year: list[Array], xp: ArrayLibrary) -> Array:
    return xp.concatenate([row[..., None, :] for row in by_year], -2)
