"""The figures of a whole stock's advice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ...core import Result
from ..advice.figures import advice_figures as msy_figures
from ..report import style
from ..report.style import POSTERIOR, Figures, Plot
from ..subjects.cohorts.figures import trend_figure
from ..subjects.yield_per_recruit.figures import figures as yield_figures
from .stored import UNCERTAINTY
from .summary import posterior_with


def leading_figures(stages: Sequence[Result]) -> dict[str, Plot]:
    """Those figures of the stages that open the report of the advice."""
    return {caption: figure for stage in stages for caption, figure in trend_figure(stage)}


def advice_figures(result: Result) -> Figures:
    """The stock against MSY, yield per recruit, and what makes the advice uncertain."""
    yield from msy_figures(result)
    tree = posterior_with(result, "f01")
    if tree is not None:
        points = [point for point in result.classical if "f01" in point]
        yield from yield_figures(replace(result, classical=points, posteriors=[tree]))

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
