"""The figures of a whole stock's advice."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core import Result
from ..report import style
from ..report.style import POSTERIOR, Figures, Plot
from ..subjects.cohorts.figures import trend_figure
from ..subjects.yield_per_recruit.figures import figures as yield_figures
from .stored import UNCERTAINTY


def leading_figures(stages: Sequence[Result]) -> dict[str, Plot]:
    """Those figures of the stages that open the report of the advice."""
    return {caption: figure for stage in stages for caption, figure in trend_figure(stage)}


def advice_figures(result: Result) -> Figures:
    """The reference points, and what makes the advice uncertain."""
    if result.posteriors:
        yield from yield_figures(result)

    limits = UNCERTAINTY.of(result)
    if limits is not None:
        caption = "The 95% interval with one source of uncertainty at a time, and with all"
        yield caption, _sources(limits)


def _sources(limits: xr.Dataset) -> Plot:
    figure, ax = style.panel(limits.attrs["quantity"], "", height=2.8)
    y = -np.arange(limits.sizes["source"])
    ax.hlines(y, limits["lower"], limits["upper"], POSTERIOR, linewidth=12, alpha=0.5)
    ax.set_yticks(y, limits["source"].values)
    ax.margins(y=0.15)
    return figure
