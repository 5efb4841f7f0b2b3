"""New catches and surveys from a stock with ages, and tuned VPA run on them again."""

from typing import Any

import numpy as np
import xarray as xr

from ....classical.cohorts.back_calculation import BackCalculation, Stock
from ....classical.cohorts.optimum import tuned_at_once
from ....core.draws import draws_of
from ....core.equations.cohorts import caught_share, spawning_biomass
from ....core.fitted_stock import as_a_fit
from ....core.index_series import Series
from ....models.cohorts import projection
from ....models.cohorts.future_recruits import Typical
from ....models.population.future_surveys import FutureSurveys
from ...advising.stock import Projection
from ..recruitment.assessed import AgeDynamics
from .estimators import Setting

_MAD_TO_SD = 1.4826
_YEARS_OF_RECRUITS = 10  # the last ones, whose mean a working group assumes for its forecast
_OF_SPAWNERS = ("stock_weight", "maturity", "f_before_spawning", "m_before_spawning")


class AgeRecords:
    """`catch` is by (replicate, year, age), `index` as in `Records`, and `biology` by (year, age).

    An index is in the year of the stock that it measures. A series that has ended stays so.
    """

    def __init__(self, dynamics: AgeDynamics, rng: np.random.Generator) -> None:
        self._rng = rng
        self._surveys = FutureSurveys(dynamics.fit, rng)
        self.series = self._surveys.series
        data = dynamics.catch
        self.first_year = int(data["year"][0])
        self.real_years = data.sizes["year"]
        self._catch_sd = _sd_of_catches(dynamics)

        replicates = len(self._catch_sd)
        self.catch = np.tile(data["catch"].values, (replicates, 1, 1))
        self.biology = {name: data[name].values for name in dynamics.project(rng).biology}

        # The real indices may reach a year past the catch.
        self._real = np.full(
            (len(self.series), dynamics.fit["constant_data"].sizes["year"]), np.nan
        )
        for values, series in zip(self._real, self.series, strict=True):
            values[series.rows] = np.where(series.is_zero, np.nan, series.values)
        self._is_running = np.array([it.rows[-1] >= self.real_years - 2 for it in self.series])
        self.index = np.tile(self._real[:, : self.real_years], (replicates, 1, 1))

    def add(self, truth: Projection, f: np.ndarray) -> None:
        assert isinstance(truth, projection.Projection)
        caught = truth.numbers_caught(truth.f) * self._rng.lognormal(0, self._catch_sd)
        self.catch = np.concatenate([self.catch, caught[:, None]], axis=1)
        self.biology = {it: np.vstack([self.biology[it], truth.biology[it]]) for it in self.biology}

        index = np.where(self._is_running, self._surveys.take(truth.n, truth.f, truth.m), np.nan)
        row = self.index.shape[-1]
        if row < self._real.shape[-1]:
            index = np.where(np.isnan(self._real[:, row]), index, self._real[:, row])
        self.index = np.concatenate([self.index, index[..., None]], axis=-1)

    def as_assessed(self) -> list[Series]:
        """The series as the last year's assessment has them, with values by (value, replicate).

        That year's own is in only for a series whose real values ran a year past the catch.
        """
        last_row = self.index.shape[-1] - 1
        found = []
        for number, series in enumerate(self.series):
            rows = np.flatnonzero(np.isfinite(self.index[0, number]))
            if series.rows[-1] < self.real_years:
                rows = rows[rows < last_row]
            nearest_real = np.minimum(np.searchsorted(series.rows, rows), len(series.rows) - 1)
            values = self.index[:, number, rows].T
            found.append(series.only(nearest_real)._replace(rows=rows, values=values))
        return found


class TunedVpa:
    """Each year's VPA has the settings of the stock's own, and a forecast as `cohorts` makes it."""

    def __init__(self, setting: Setting, point: xr.Dataset, records: AgeRecords) -> None:
        assert isinstance(setting.stock.dynamics, AgeDynamics)
        self._dynamics = setting.stock.dynamics
        self._rule = setting.harvest_rule()
        self._point = point.attrs
        self._records = records
        self._last_f = point["fishing_mortality"].sel(year=setting.stock.years[-1]).values

    def observe(self, truth: Projection, f: np.ndarray) -> None:
        self._records.add(truth, f)
        self._intermediate_catch = truth.catch_at(f)

    @np.errstate(all="ignore")  # a VPA that has failed has no numbers
    def advise(self, truth: Projection) -> np.ndarray:
        records = self._records
        m = records.biology["m"]
        plus_group = bool(self._dynamics.catch.attrs["plus_group"])
        calculation = BackCalculation(
            records.catch[:, :-1], m[:-1], plus_group, self._point["equation"]
        )
        stock, is_sound = tuned_at_once(
            calculation, m, records.as_assessed(), self._point, self._last_f
        )
        self._last_f = np.where(is_sound[:, None], stock.f[:, -1], self._last_f)

        forecast = self._forecast(stock)
        forecast.start_next_year()
        forecast.fish_at(forecast.f_that_takes(self._intermediate_catch))
        forecast.start_next_year()
        return np.where(is_sound, forecast.catch_at(self._rule.f_at(forecast.size())), np.nan)

    def _forecast(self, stock: Stock) -> Projection:
        """A cell that VPA cannot reach has the usual number of its age."""
        assumed = self._dynamics.assumed
        last = slice(-max(_YEARS_OF_RECRUITS, assumed.average_years), None)
        abundance, f = stock.abundance[:, last], np.nan_to_num(stock.f[:, last])
        usual = np.nan_to_num(Typical.of(abundance.transpose(0, 2, 1)).number)
        abundance = np.where(np.isnan(abundance), usual[:, None], abundance)

        records = self._records
        biology = {name: table[:-1][last] for name, table in records.biology.items()}
        of_spawners: dict[str, Any] = {name: biology.get(name) for name in _OF_SPAWNERS}
        fished = self._dynamics.fit["constant_data"]["fished"].values
        estimates = {
            "abundance": (("draw", "year", "age"), abundance),
            "fishing_mortality": (("draw", "year", "age"), f),
            "mean_f": (("draw", "year"), f[..., fished].mean(axis=-1)),
            "ssb": (("draw", "year"), spawning_biomass(abundance, f, biology["m"], **of_spawners)),
        }

        real = self._dynamics.catch
        years = (records.first_year + np.arange(stock.f.shape[1]))[last]
        tables = biology | {"catch": records.catch[0, :-1][last]}
        data = xr.Dataset(
            {name: (("year", "age"), it) for name, it in tables.items()}, attrs=real.attrs
        )
        data = data.assign_coords(year=years, age=real["age"]).merge(real.drop_dims("year"))
        fit = as_a_fit(xr.Dataset(estimates), data, self._point["equation"])
        no_luck = np.random.default_rng(0)
        return projection.Projection(fit, no_luck, assumed._replace(recruits=Typical(usual[:, 0])))


@np.errstate(divide="ignore", invalid="ignore")
def _sd_of_catches(dynamics: AgeDynamics) -> np.ndarray:
    """That of the real log catches about each draw's own, by (draw, age). Freaks count little."""
    data = dynamics.catch
    fit = dynamics.fit["posterior"].to_dataset().sel(year=data["year"])
    equation = dynamics.fit["constant_data"].attrs["equation"]
    share = caught_share(draws_of(fit["fishing_mortality"]), data["m"].values, equation)
    errors = np.log(data["catch"].values / (draws_of(fit["abundance"]) * share))
    return _MAD_TO_SD * np.ma.median(np.ma.masked_invalid(np.abs(errors)), axis=1).filled(0)
