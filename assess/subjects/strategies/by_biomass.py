"""New catches and indices from a production model's stock, and its classical fit run again."""

import numpy as np
import xarray as xr

from ....classical.production.search import Problem
from ....core import CatchAndIndex
from ....core.draws import draws_of
from ....core.equations.production import during_year, msy_points
from ....models.production.projection import BiomassProjection
from ...advising.options import AgreedPoints
from ...advising.reference_points import TRIGGER_OVER_BMSY
from ...advising.stock import Projection
from ..production.stock import BiomassDynamics
from .estimators import Setting

_YEARS_OF_SILENCE = 2  # an index that lacks these last years has ended


class BiomassRecords:
    """`catch` is by (replicate, year), and `index` as in `Records`.

    An index may be taken late in its year, so it is added only once the next year has begun.
    """

    def __init__(self, dynamics: BiomassDynamics, rng: np.random.Generator) -> None:
        self._rng = rng
        self.timing = dynamics.timing
        draws, data = dynamics.draws, dynamics.data
        self.first_year = int(data["year"][0])
        real = data["index"].values
        self._is_running = np.isfinite(real[:, -1 - _YEARS_OF_SILENCE :]).any(axis=1)
        self._in_next_year = np.where(self.timing == 0, real[:, -1], np.nan)
        self._middle_year = data["year"].where(data["index"].notnull()).mean("year").values

        self._q = draws_of(draws["catchability"])
        self._sd = np.hypot(draws_of(draws["index_sd"]), data["log_sd"].median("year").values)
        self._persistence = draws_of(draws.get("index_persistence", 0 * draws["index_sd"]))
        self._creep = _creep_of_each(draws, data)
        self._errors = rng.normal(0, self._sd)

        replicates = len(self._q)
        self.catch = np.tile(data["catch"].interpolate_na("year").values[:-1], (replicates, 1))
        self.index = np.tile(real[:, :-1], (replicates, 1, 1))
        self._last_size: np.ndarray | None = None

    def add(self, truth: Projection, f: np.ndarray) -> None:
        if self._last_size is not None:
            seen = during_year(self._last_size[:, None], truth.size()[:, None], self.timing)
            taken = np.where(self._is_running, self._index_of(seen, truth.year - 1), np.nan)
            self.index[..., -1] = np.where(
                np.isnan(self.index[..., -1]), taken, self.index[..., -1]
            )
            self._in_next_year = np.nan * self._in_next_year

        self._last_size = truth.size()
        self.catch = np.column_stack([self.catch, truth.catch_at(f)])
        latest = np.broadcast_to(self._in_next_year[:, None], (*self._q.shape, 1))
        self.index = np.concatenate([self.index, latest], axis=-1)

    def _index_of(self, biomass: np.ndarray, year: int) -> np.ndarray:
        fresh = self._rng.normal(0, self._sd * np.sqrt(1 - self._persistence**2))
        self._errors = self._persistence * self._errors + fresh
        return self._q * biomass * np.exp(self._creep * (year - self._middle_year) + self._errors)


class ProductionFit:
    """Each year's fit has the form of the stock's own, and gives its own Fmsy and trigger."""

    def __init__(
        self, setting: Setting, point: xr.Dataset, records: BiomassRecords, agreed: AgreedPoints
    ) -> None:
        self._setting = setting
        self._records = records
        self._agreed = agreed
        self._fixed = {} if "shape" in point else {"shape": point.attrs["shape"]}
        if "initial_depletion" not in point:
            self._fixed["initial_depletion"] = 1.0
        self._point = point
        self._logs: np.ndarray | None = None

    def observe(self, truth: Projection, f: np.ndarray) -> None:
        self._records.add(truth, f)

    @np.errstate(all="ignore")  # a search may try stocks that die out
    def advise(self, truth: Projection) -> np.ndarray:
        records = self._records
        catches = records.catch[:, :-1]
        years = records.first_year + np.arange(catches.shape[1] + 1)
        indices = {str(number): values for number, values in enumerate(records.index[0])}
        like_each = CatchAndIndex(years, np.r_[catches[0], np.nan], indices)
        problem = Problem(like_each.with_timing(records.timing.tolist()), self._fixed)

        if self._logs is None:
            self._logs = np.log([[float(self._point[it]) for it in problem.free]] * len(catches))
        logs, biomass, is_sound = problem.best_of_each(catches, records.index, self._logs)
        self._logs = np.where(is_sound[:, None], logs, self._logs)

        fitted = problem.parameters(logs.T)
        forecast = _forecast(fitted, biomass[:, -1], years[-1])
        forecast.start_next_year()
        forecast.fish_at(forecast.f_that_takes(records.catch[:, -1]))
        forecast.start_next_year()
        f = self._with_own_points(fitted).harvest_rule().f_at(forecast.size())
        return np.where(is_sound, forecast.catch_at(f), np.nan)

    def _with_own_points(self, fitted: dict[str, np.ndarray]) -> Setting:
        own = msy_points(fitted["r"], fitted["carrying_capacity"], fitted["shape"])
        setting = self._setting
        if self._agreed.fmsy is None:
            setting = setting._replace(fmsy=own["fmsy"])
        if self._agreed.trigger is None and self._agreed.limit is None:
            setting = setting._replace(trigger=TRIGGER_OVER_BMSY * own["bmsy"])
        return setting


def _forecast(fitted: dict[str, np.ndarray], biomass: np.ndarray, year: int) -> BiomassProjection:
    values = fitted | {"process_sd": 0 * biomass}
    draws = xr.Dataset({name: ("draw", it) for name, it in values.items()}, {"year": [year]})
    draws["biomass"] = (("draw", "year"), biomass[:, None])
    return BiomassProjection(draws.expand_dims("chain"), np.random.default_rng(0))


def _creep_of_each(draws: xr.Dataset, data: xr.Dataset) -> np.ndarray:
    """By (draw, index). A survey has none."""
    creep = draws.get("creep", 0 * draws["r"]) * (1 - data["is_survey"])
    if "creep_departure" in draws:
        own = draws["creep_departure"].rename(commercial_index="survey")
        creep = creep + own.reindex(survey=data["survey"], fill_value=0)
    return draws_of(creep)
