"""Residuals of a table of counts, as bubbles."""

import numpy as np
import xarray as xr

from . import style
from .style import POSTERIOR, WRONG, Plot


def standardised(observed: xr.DataArray, replicated: xr.DataArray) -> xr.DataArray:
    spread = replicated.std(("chain", "draw"))
    return (observed - replicated.mean(("chain", "draw"))) / spread.where(spread > 0)


def bubbles(residuals: xr.DataArray, x_label: str, y_label: str) -> Plot:
    """The first dimension runs across."""
    figure, ax = style.panel(x_label, y_label, 3.5)
    x, y = np.meshgrid(*(residuals[dim].values for dim in residuals.dims), indexing="ij")
    values, area = residuals.values, min(45, 12_000 / max(residuals.shape) ** 2 + 8)
    for sign, colour in ((1, POSTERIOR), (-1, WRONG)):
        own = sign * values > 0
        ax.scatter(x[own], y[own], area * np.abs(values[own]), colour, alpha=0.6, linewidths=0)
        side = "above" if sign > 0 else "below"
        ax.scatter(
            [], [], 2 * area, colour, alpha=0.6, linewidths=0, label=f"2 SD {side} the model"
        )
    for axis in (ax.xaxis, ax.yaxis):
        style.whole_numbers(axis, 11 if x.max() < 100 else 7)
    ax.margins(0.04, 0.08)
    style.legend(ax)
    return figure
