"""Short fits of a model to part of its data, for checks that can do with few draws."""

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

LIMITS = {"lower": 0.025, "upper": 0.975}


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

    usual: int  # the number of peels, if nobody asks for another

    @property
    def most(self) -> int:
        """The greatest number of years that can be left out."""

    def draws(self, posterior: xr.DataTree) -> xr.Dataset:
        """The full fit's draws by year, with the stock's size first."""

    def fit(self, peel: int, seed: int) -> xr.Dataset:
        """`summarised` draws without so many years; `reliable`; and any `predicted_index`."""

    def predictions(self, peeled: Mapping[int, xr.Dataset]) -> list[Prediction]:
        """What these fits foretold of the first values that they lost."""


def short_draws(fitting: Fitting, wanted: Sequence[str]) -> tuple[xr.Dataset, bool]:
    """The draws of a short run, and whether they are enough for the medians that are `wanted`."""
    loose = (*fitting.settings.loose, *wanted)
    fitting.settings = replace(fitting.settings, tune=_TUNE, draws=_DRAWS, thin=1, loose=loose)
    _, run = fitting._sample("auto", None, Progress(fitting.model.name, False))
    return run.posterior, not run.failed


def summarised(draws: xr.Dataset) -> xr.Dataset:
    """The medians, and for whatever is by year its 95% limits, as NAME_lower and NAME_upper."""
    summary = draws.median(("chain", "draw"), skipna=False)
    yearly = [name for name in draws.data_vars if "year" in draws[name].dims]
    for name in yearly:
        for side, share in LIMITS.items():
            limit = draws[name].quantile(share, ("chain", "draw"), skipna=False)
            summary[f"{name}_{side}"] = limit.drop_vars("quantile")
    return summary
