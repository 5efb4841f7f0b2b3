"""Short fits of a catch-at-age model to part of its data."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from ...core import CatchAtAge
from ...core.equations import NUMPY
from ...core.index_series import Series, index_series, named_surveys
from ..engine.graph import Graph, Values
from ..engine.trees import Labelled
from ..fitting import Fitting
from ..population.population import Population
from ..refits import Prediction, short_draws, summarised

_FEWEST_YEARS = 4  # that a peel may be left with
_REPORTED = ("ssb", "total_abundance", "mean_f", "recruits", "predicted_index")


class CohortPeels:
    """The peels of a catch-at-age model."""

    usual = 5  # as at ICES

    def __init__(self, model: Population) -> None:
        self._model = model
        caught_years = model.data.last_catch_year - int(model.data.years[0]) + 1
        self.most = max(caught_years - _FEWEST_YEARS, 0)

    def draws(self, posterior: xr.DataTree) -> xr.Dataset:
        draws = posterior["posterior"].to_dataset().reset_coords(drop=True)
        series = draws[["ssb" if "ssb" in draws else "total_abundance", "mean_f"]]
        series["recruits"] = draws["abundance"].isel(age=0, drop=True)
        return up_to_last_catch(series, self._model.data)

    def fit(self, peel: int, seed: int) -> xr.Dataset:
        return peeled_fit(self._model, peel, seed)

    def predictions(self, peeled: Mapping[int, xr.Dataset]) -> list[Prediction]:
        return predictions(self._model.data, peeled)


def predictions(data: CatchAtAge, peeled: Mapping[int, xr.Dataset]) -> list[Prediction]:
    """What each peel foretold of the first value that each series lost."""
    whole = {series.label: series for series in index_series(data).series}
    found = []
    for peel, fit in peeled.items():
        predicted = fit["predicted_index"].to_series() if "predicted_index" in fit else {}
        for lost in first_left_out(data, peel):
            if lost.label in predicted:
                series = whole[lost.label]
                earlier = np.flatnonzero(series.rows < lost.rows[0])
                before = series.values[earlier[series.rows[earlier].argmax()]]
                values = (lost.values[0], predicted[lost.label], before)
                found.append(Prediction(peel, lost.label, lost.survey, *values))
    return found


def peeled_fit(model: Population, peel: int, seed: int) -> xr.Dataset:
    """The fit without the last years of each series, and what it predicts for the first.

    The catch and every survey each lose their own last years. Beside `refit`'s variables,
    `predicted_index` [predicted] is each series' median in the first year that its survey lost.
    """
    data = model.data
    # One more year is kept, with nothing in it, so that the fit predicts what was left out.
    part = data.until(data.years[-1] - peel + 1)
    is_hidden = part.years > data.last_catch_year - peel
    surveys = [
        survey.until(last - peel)
        for survey, last in zip(data.surveys, last_years(data).values(), strict=True)
    ]
    part = replace(
        part, catch=np.where(is_hidden[:, None], np.nan, part.catch), surveys=tuple(surveys)
    )

    summary = refit(model._of_part(part), seed, first_left_out(data, peel))
    return summary.sel(year=slice(None, data.years[-1] - peel))


def fit_without(model: Population, survey: str, seed: int) -> xr.Dataset:
    """The fit without one survey, which is named as in the posterior."""
    kept = [
        replace(it, name=name) for name, it in named_surveys(model.data).items() if name != survey
    ]
    return refit(model._of_part(replace(model.data, surveys=tuple(kept))), seed)


def last_years(data: CatchAtAge) -> dict[str, int]:
    """Each survey's last year with a value, within the table."""
    last = int(data.years[-1])
    return {name: survey.until(last).last_year for name, survey in named_surveys(data).items()}


def first_left_out(data: CatchAtAge, peel: int) -> list[Series]:
    """Each series' one value, if it has one, in the year that this peel is the first to lose.

    A year whose catch the peel keeps is no test of a forecast, so a survey that has ended has none.
    """
    ends = last_years(data)
    found = []
    for series in index_series(data).series:
        if series.lag:  # it measures recruits that come after the peel's table
            continue
        years = data.years[series.rows]
        is_first_lost = years == ends[series.survey] - peel + 1
        is_wanted = is_first_lost & (years > data.last_catch_year - peel)
        if is_wanted.any():
            found.append(series.only(is_wanted))
    return found


def refit(model: Population, seed: int, to_predict: list[Series] | None = None) -> xr.Dataset:
    """The stock's size, `mean_f` and `recruits` by year, `summarised`; and `reliable`."""
    draws, is_reliable = short_fit(model, seed, to_predict)
    return summarised(up_to_last_catch(draws, model.data)).assign(reliable=is_reliable)


def short_fit(
    model: Population, seed: int, to_predict: list[Series] | None = None
) -> tuple[xr.Dataset, bool]:
    """The draws behind a `refit`, and whether they passed its checks."""
    return short_draws(_ShortFitting(model, seed, to_predict or []), _REPORTED)


def up_to_last_catch(draws: xr.Dataset, data: CatchAtAge) -> xr.Dataset:
    """With no mean F in the years that have no catch to estimate it from."""
    has_catch = draws["year"] <= data.last_catch_year
    return draws.assign(mean_f=draws["mean_f"].where(has_catch))


class _ShortFitting(Fitting):
    """Works out, and checks, only what a refit reports."""

    model: Population

    def __init__(self, model: Population, seed: int, to_predict: list[Series]) -> None:
        super().__init__(model, seed)
        self._to_predict = [it for it in to_predict if it.label in model._surveys.labels]

    def _posterior(self, positions: np.ndarray) -> xr.Dataset:
        draws = self._by_blocks(positions, self._reported)
        if not self._to_predict:
            return draws
        return draws.assign_coords(predicted=[series.label for series in self._to_predict])

    def _reported(self, graph: Graph, state: Values) -> Labelled:
        quantities = self.model._derived_quantities(state, NUMPY)
        _, abundance = quantities["abundance"]
        size = "ssb" if "ssb" in quantities else "total_abundance"
        reported = {name: quantities[name] for name in (size, "mean_f")}
        reported["recruits"] = (("year",), abundance[..., 0])

        surveys = self.model._surveys
        of_surveys = self.model._parts.state_of(surveys, state)
        predicted = []
        for series in self._to_predict:
            measured = series.measured(abundance, state["f"], state["m"])[:, 0]
            predicted.append(surveys.expected(of_surveys, series.label, measured))
        if predicted:
            reported["predicted_index"] = (("predicted",), np.transpose(predicted))
        return reported
