"""Recruitment that depends on the spawning biomass."""

from typing import get_args

import numpy as np
import xarray as xr

from ...core import CatchAtAge, InputError
from ...core.choices import SpawnerCurve
from ...core.equations import NUMPY, Array, ArrayLibrary
from ...core.equations.cohorts import spawning_biomass
from ...core.equations.recruitment import BEVERTON_HOLT, RICKER, RecruitCurve
from ...core.errors import choose
from ...core.fitted_stock import years_to_recruit
from ...core.spelling import option
from ..priors import lognormal
from .part import Future
from .recruitment import Guide, Recruitment
from .scope import Scope

# Judgements. At their medians, recruits rise about as the fourth root of a usual SSB.
_PRIORS = {"beverton_holt": lognormal(3, 1.2), "ricker": lognormal(0.75, 0.7)}
_BIOLOGY = ("stock_weight", "maturity", "f_before_spawning", "m_before_spawning")


class FromSpawners(Recruitment):
    """Recruits follow a stock–recruit curve, which is fitted with the rest of the model.

    Let s be the SSB of the year in which they were spawned, over a rough mean SSB of all years::

        R[y] = recruits × curve(s) / curve(1) × exp(u[y])
        curve(s) = s / (1 + density_dependence × s)       "beverton_holt"
        curve(s) = s exp(−density_dependence × s)         "ricker"

    u is the AR(1) of `Recruitment`. Fish that were spawned before the first year take that year's
    SSB. It needs stock weights, maturity and `NoisySurvival`.

    Parameters
    ----------
    curve : {"beverton_holt", "ricker"}, default "beverton_holt"
        Whether recruits level off as the spawners increase, or fall again.
    """

    def __init__(self, curve: SpawnerCurve = "beverton_holt") -> None:
        super().__init__("ar1")
        self._curve = choose(curve, get_args(SpawnerCurve), "stock–recruit curve")

    def prepare(self, data: CatchAtAge) -> None:
        super().prepare(data)
        self.priors = {**self.priors, "density_dependence": _PRIORS[self._curve]}
        rough_ssb = data.spawning_biomass(*self.context.rough_stock, self.context.m)
        if rough_ssb is None or not (rough_ssb > 0).all():
            raise InputError(
                "Recruits from spawners need a spawning biomass in every year. Give "
                f"{option('weights')} and {option('maturity')}."
            )
        self._usual_ssb = float(np.exp(np.log(rough_ssb).mean()))
        self._age = years_to_recruit(data.to_dataset())
        self._years = len(data.years)  # since the equations are written out for each

    def define(self, graph: Scope, guide: Guide) -> tuple[Array, ...]:
        """Also a function from the log N of every year so far to the last one's log curve."""
        z = guide.z
        if z is None:
            raise InputError("FromSpawners needs NoisySurvival, as the state-space model has.")
        typical, log_recruits = super().define(graph, guide)
        dependence = graph.prior("density_dependence")
        m = graph.data("spawners_m", self.context.m)
        biology = {}
        for name in _BIOLOGY:
            table = getattr(self.context.data, name)
            biology[name] = graph.data(name, 0 * self.context.m if table is None else table)

        def log_effect(log_n: list[Array]) -> Array:
            row = max(len(log_n) - 1 - self._age, 0)
            ssb = spawning_biomass(
                graph.xp.exp(log_n[row]),
                z[..., row, :] - m[row],
                m[row],
                xp=graph.xp,
                **{name: table[row] for name, table in biology.items()},
            )
            is_ricker = self._curve == "ricker"
            return _log_curve(is_ricker, ssb / self._usual_ssb, dependence, graph.xp)

        return typical, log_recruits, log_effect

    def constants(self) -> xr.Dataset:
        is_ricker = int(self._curve == "ricker")
        return xr.Dataset(
            {"usual_ssb": self._usual_ssb, "recruit_age": self._age, "is_ricker": is_ricker}
        )

    @staticmethod
    @np.errstate(all="ignore")  # a stock may have died out
    def step(future: Future, last_recruits: np.ndarray) -> np.ndarray:
        constants = future.constants

        def effect(years_ago: int) -> np.ndarray:
            spawned = max(len(future.sizes) - 1 - years_ago - int(constants["recruit_age"]), 0)
            relative_ssb = future.sizes[spawned] / constants["usual_ssb"]
            dependence = future.draws["density_dependence"]
            return np.exp(_log_curve(bool(constants["is_ricker"]), relative_ssb, dependence, NUMPY))

        return np.nan_to_num(Recruitment.step(future, last_recruits / effect(1)) * effect(0))


def _log_curve(is_ricker: bool, relative_ssb: Array, dependence: Array, xp: ArrayLibrary) -> Array:
    curve: RecruitCurve = RICKER if is_ricker else BEVERTON_HOLT
    return curve.log_shape(relative_ssb, dependence, xp) - curve.log_shape(1.0, dependence, xp)
