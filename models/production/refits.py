"""Short fits of the production model without its last years."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...classical.production.search import timing_of
from ...core import CatchAndIndex
from ...core.equations import NUMPY
from ...core.equations.production import during_year
from ...core.production import FEWEST_INDEX_YEARS
from ..engine.graph import Graph, Values
from ..engine.trees import Labelled
from ..fitting import Fitting
from ..refits import Prediction, short_draws, summarised
from .state_space import SurplusProduction

_YEARLY = ["b_over_bmsy", "f_over_fmsy", "biomass"]


class ProductionPeels:
    """Each peel loses one more of the last years that have an index, and predicts it."""

    usual = 3

    def __init__(self, model: SurplusProduction) -> None:
        self._model = model
        self._indices = model.observed()["index"]
        self._years_with_index = np.unique(self._indices["index_year"])
        self.most = max(len(self._years_with_index) - FEWEST_INDEX_YEARS, 0)

    def draws(self, posterior: xr.DataTree) -> xr.Dataset:
        draws = posterior["posterior"].to_dataset()[_YEARLY].reset_coords(drop=True)
        return draws.sel(year=slice(None, self._years_with_index[-1]))

    def fit(self, peel: int, seed: int) -> xr.Dataset:
        lost_year = int(self._years_with_index[-peel])
        part = self._model.with_data(self._before(lost_year), same_priors=True)
        draws, is_reliable = short_draws(
            _Predicting(part, seed, lost_year), [*_YEARLY, "predicted_index"]
        )

        summary = summarised(draws).assign_coords(predicted=list(part.data.index))
        kept_years = slice(None, self._years_with_index[-peel - 1])
        return summary.sel(year=kept_years).assign(reliable=is_reliable)

    def predictions(self, peeled: Mapping[int, xr.Dataset]) -> list[Prediction]:
        table = self._indices.to_dataframe().set_index(["index_survey", "index_year"])["index"]
        found = []
        for peel, fit in peeled.items():
            year = self._years_with_index[-peel]
            for name, predicted in fit["predicted_index"].to_series().items():
                values = table.loc[name]
                if year in values.index:
                    before = values.loc[: year - 1].iloc[-1]
                    found.append(
                        Prediction(peel, str(name), str(name), values[year], predicted, before)
                    )
        return found

    def _before(self, year: int) -> CatchAndIndex:
        """The indices before this year, and the catches that its own indices depend on."""
        data = self._model.data
        indices = {name: np.where(data.years < year, it, np.nan) for name, it in data.index.items()}

        catch = np.r_[data.catch, np.nan]
        # The last catch of a series must be known, and the whole model's guess will do for it.
        known = np.isfinite(catch)
        is_last = data.years >= year - 1
        catch = np.where(is_last, np.interp(data.years, data.years[known], catch[known]), catch)
        if not any(data.timing.values()):
            catch[data.years == year] = np.nan
        return data._in_years(data.years <= year, catch, indices)


class _Predicting(Fitting):
    """Works out, and checks, only what a peel reports."""

    model: SurplusProduction

    def __init__(self, model: SurplusProduction, seed: int, year: int) -> None:
        super().__init__(model, seed)
        self._year = year

    def _posterior(self, positions: np.ndarray) -> xr.Dataset:
        return self._by_blocks(positions, self._reported)

    def _reported(self, graph: Graph, state: Values) -> Labelled:
        model = self.model
        quantities = model._derived_quantities(state, NUMPY)
        place = np.flatnonzero(model.data.years == self._year)
        timing = timing_of(model.data)
        at_start, at_end = state["biomass"][:, place], state["biomass"][:, place + (timing > 0)]
        crept = np.exp(state["creep"] * (self._year - model._creep.middle_years))
        expected = state["q"] * crept * during_year(at_start, at_end, timing)

        # Part of each index's last error lasts until then.
        observed = model.observed()
        last = [np.flatnonzero(observed["index_survey"] == name)[-1] for name in model.data.index]
        errors = np.log(observed["index"].values[last]) - state["mu"][:, last]
        lasting = state["persistence"] ** (self._year - observed["index_year"].values[last])

        reported = {name: quantities[name] for name in _YEARLY}
        reported["predicted_index"] = (("predicted",), expected * np.exp(lasting * errors))
        return reported
