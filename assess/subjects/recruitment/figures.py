"""The curves through the year classes, and the year classes' luck over time."""

import numpy as np
import xarray as xr

from ....core import Result
from ... import style
from ...advising.figures import kobe_figure, projection_figures, recruitment_figure
from ...advising.stored import RECRUIT_CURVES
from ...style import DATA, POSTERIOR, WRONG, Figures, Plot


def figures(result: Result) -> Figures:
    """The curves, their residuals, and any advice."""
    yield from recruitment_figure(result)
    curves = RECRUIT_CURVES.of(result)
    if curves is not None:
        yield "Good and bad year classes, against the curve", _residuals(curves)
    yield from kobe_figure(result)
    yield from projection_figures(result)


def _residuals(curves: xr.Dataset) -> Plot:
    line = curves["classical"].mean("estimator")
    if "median_recruits" in curves:
        line = curves["median_recruits"].isel(quantile=1)
    residuals = np.log(curves["recruits"] / np.interp(curves["ssb"], curves["grid"], line))

    figure, ax = style.panel("Year of spawning", "Log of recruits over the curve")
    colours = np.where(residuals > 0, POSTERIOR, WRONG)
    ax.bar(curves["year"], residuals, width=0.7, color=colours, label=style.unlisted("residual"))
    ax.axhline(0, color=DATA, linewidth=0.8)
    style.whole_numbers(ax.xaxis)
    return figure
