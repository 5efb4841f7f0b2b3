"""What a stored fit's surveys say of coming recruits, and what they would find in later years."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.draws import draws_of
from ...core.index_series import Series

_BY_AGE = ("weight", "f_share", "m_share")


def to_constants(all_series: Sequence[Series], years: np.ndarray) -> xr.Dataset:
    """The series, each by the year of the stock that it measures, to be stored with a fit."""
    stored = []
    for series in all_series:
        tables = {name: (("year", "age"), getattr(series, name)) for name in _BY_AGE}
        values = {"values": ("year", series.values), "is_zero": ("year", 1.0 * series.is_zero)}
        own = xr.Dataset(
            tables | values | {"sd": ("year", series.sd)}, {"year": years[series.rows]}
        )
        own["coming"] = xr.DataArray(list(series.coming.values()), {"joining": list(series.coming)})
        stored.append(own.reindex(year=years).assign(lag=series.lag, first_age=series.age))
    joined = xr.concat(stored, "survey_age", join="outer")
    joined["joining"] = joined["joining"].astype(int)
    return joined.rename({name: f"series_{name}" for name in joined})


def series_in(fit: xr.DataTree) -> list[Series]:
    """What `to_constants` stored. Point estimates have none."""
    constants = fit["constant_data"].to_dataset()
    if "series_values" not in constants:
        return []
    labels, surveys = (fit["observed_data"][it].values for it in ("index_series", "index_survey"))
    survey_of = dict(zip(labels, surveys, strict=True))

    found = []
    for number, label in enumerate(fit["posterior"]["survey_age"].values):
        own = constants.isel(survey_age=number)
        rows = np.flatnonzero(own["series_values"].notnull().values)
        by_value = {it: own[f"series_{it}"].values[rows] for it in (*_BY_AGE, "values", "sd")}
        series = Series(
            survey=str(survey_of[label]),
            label=str(label),
            rows=rows,
            age=int(own["series_first_age"]),
            is_zero=own["series_is_zero"].values[rows] > 0,
            lag=int(own["series_lag"]),
            coming=own["series_coming"].to_series().dropna().to_dict(),
            **by_value,
        )
        found.append(series)
    return found


def sees_coming_recruits(fit: xr.DataTree) -> bool:
    """Whether a survey has counted fish that join the stock after the fit's last year."""
    return bool(fit["constant_data"].get("series_coming", xr.DataArray(np.nan)).count())


class FutureSurveys:
    """The equations are those of `FlexibleSurveys`, with normal errors.

    Each array is by (draw, series). Whatever a fit did not allow for is left neutral.
    """

    def __init__(self, fit: xr.DataTree, rng: np.random.Generator) -> None:
        self.series = series_in(fit)
        self._rng = rng
        posterior = fit["posterior"].to_dataset()
        surveys = [it.survey for it in self.series]
        _, self._survey = np.unique(surveys, return_inverse=True)
        shape = (posterior.sizes["chain"] * posterior.sizes["draw"], len(surveys))

        def by_series(name: str, neutral: float = 0) -> np.ndarray:
            if name not in posterior:
                return np.full(shape, neutral, float)
            draws = posterior[name].isel(year=-1, missing_dims="ignore")
            for dim in {"survey", "survey_at_age"}.intersection(draws.dims):
                draws = draws.reindex({dim: surveys}, fill_value=neutral)
            return np.broadcast_to(draws_of(draws).reshape(shape[0], -1), shape)

        self._log_typical = np.array([np.log(it.values).mean() for it in self.series])
        self._log_q = np.log(by_series("survey_catchability", 1))
        self._power = by_series("survey_power", 1)
        self._drift = by_series("survey_drift")
        self._own_drift_sd = by_series("survey_drift_sd")
        self._shared_drift_sd = by_series("shared_drift_sd")
        self._persistence = by_series("survey_persistence")

        ratio = by_series("survey_sd_ratio", 1)
        known_sd = [np.median(it.sd) for it in self.series]
        self._own_sd = np.hypot(ratio * by_series("survey_sd"), known_sd)
        self._year_sd = ratio * by_series("survey_year_sd")
        self._errors = self._fresh_errors()

    def seen_young(self, year: int, recruits: np.ndarray) -> np.ndarray:
        """Draws of a year's recruits, given what any survey found of them when they were younger.

        Each draw moves towards the survey's estimate, plus its error, by that estimate's share of
        the precision. For normal errors in the logs, that gives draws of the posterior.
        """
        for number, series in enumerate(self.series):
            if year not in series.coming:
                continue
            power = self._power[:, number]
            with_one_fish = self._log_index(np.zeros(1))[:, number]
            estimate = (np.log(series.coming[year]) - with_one_fish) / power
            sd = np.hypot(self._own_sd, self._year_sd)[:, number] / power

            gap = estimate - np.log(recruits)
            gain = gap.var() / (gap.var() + sd**2)
            recruits = recruits * np.exp(gain * self._rng.normal(gap, sd))
        return recruits

    def take(self, n: np.ndarray, f: np.ndarray, m: np.ndarray) -> np.ndarray:
        """One more year's index of each series, from that year's stock by (draw, age)."""
        tables = [it[:, None] for it in np.broadcast_arrays(n, f, m)]
        as_last_taken = [it.only(np.array([-1]))._replace(rows=np.array([0])) for it in self.series]
        measured = np.hstack([series.measured(*tables) for series in as_last_taken])

        self._drift = self._drift + self._own_drift_sd * self._by_survey()
        self._drift += self._shared_drift_sd * self._rng.standard_normal((len(n), 1))
        fresh_share = np.sqrt(1 - self._persistence**2)
        self._errors = self._persistence * self._errors + fresh_share * self._fresh_errors()
        return np.exp(self._log_index(np.log(measured)) + self._errors)

    def _log_index(self, log_measured: np.ndarray) -> np.ndarray:
        departure = self._log_q + log_measured - self._log_typical
        return self._log_typical + self._power * departure + self._drift

    def _fresh_errors(self) -> np.ndarray:
        return self._rng.normal(0, self._own_sd) + self._year_sd * self._by_survey()

    def _by_survey(self) -> np.ndarray:
        """Standard normal numbers, which the series of one survey share."""
        return self._rng.standard_normal(self._log_q.shape)[:, self._survey]
