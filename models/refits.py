"""Short fits of a model to part of its data, for checks that need only medians."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import xarray as xr

from .engine.progress import Progress
from .fitting import Fitting

# Judgements. With the 100 effective draws that are required, a median is known to an eighth of
# its posterior SD.
_TUNE = 150
_DRAWS = 500


class Prediction(NamedTuple):
    """A value of an index that a peel lost, and two forecasts of it."""

    peel: int
    series: str
    survey: str
    index_observed: float
    index_predicted: float
    index_before: float  # the series' last value, which is the forecast of no change


class Peels(Protocol):
    """One model, fitted again without its last years."""

    @property
    def most(self) -> int:
        """The greatest number of years that can be left out."""

    def medians(self, posterior: xr.DataTree) -> xr.Dataset:
        """The full fit's yearly medians, with the stock's size first; and `reliable`."""

    def fit(self, peel: int, seed: int) -> xr.Dataset:
        """The same without so many years, and any `predicted_index` [predicted]."""

    def predictions(self, peeled: Mapping[int, xr.Dataset]) -> list[Prediction]:
        """What these fits foretold of the first values that they lost."""


def short_draws(fitting: Fitting, wanted: Sequence[str]) -> tuple[xr.Dataset, bool]:
    """The draws of a short run, and whether they are enough for the medians that are `wanted`."""
    loose = (*fitting.settings.loose, *wanted)
    fitting.settings = replace(fitting.settings, tune=_TUNE, draws=_DRAWS, thin=1, loose=loose)
    _, run = fitting._sample("auto", None, Progress(fitting.model.name, False))
    return run.posterior, not run.failed
