"""Components over histograms, and cohorts moving through time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ...core import Result
from ...core.equations.lengths import class_shares
from ..wording import title_of
from . import style
from .style import POSTERIOR, Plot

_IN_ONE_FIGURE = 12
_MOST_SAMPLES = 120
_MOMENTS = ["proportion", "mean_length", "sd_length"]


def length_figures(result: Result) -> Iterator[tuple[str, Plot]]:
    data = result.inputs["lengths"]
    fits = [("posterior median", *_medians(tree)) for tree in result.posteriors]
    fits += [
        (
            title_of(point.attrs["method"]),
            point[_MOMENTS],
            point.attrs.get("distribution", "normal"),
        )
        for point in result.classical
        if "proportion" in point
    ]
    samples = [str(name) for name in data["sample"].values[data["count"].sum("length") > 0]]
    shown = samples[:: 1 + (len(samples) - 1) // _MOST_SAMPLES]
    for first in range(0, len(shown), _IN_ONE_FIGURE):
        own = shown[first : first + _IN_ONE_FIGURE]
        figure, axes = style.panels(len(own), 1 + (len(own) > 3), 3.6 if len(own) == 1 else 1.35)
        for number, (ax, sample) in enumerate(zip(axes, own, strict=True), start=first + 1):
            _histogram(ax, data.sel(sample=sample), fits)
            if len(samples) > 1:
                style.title(ax, sample, f"sample {number}")
        axes[-1].set_xlabel(style.with_unit("Length", data), family=style.fonts())
        axes[0].set_ylabel("Fish")
        style.legend(axes[0])
        span = f", {own[0]} to {own[-1]}" * (len(shown) > _IN_ONE_FIGURE)
        yield f"The components over each length frequency{span}", figure
    if len(samples) > 1 and fits:
        yield (
            "Cohorts through time: a circle's area is its share of the sample",
            _through_time(data, fits[0][1]),
        )
    if "components" in result.extras:
        scores = result.extras["components"]
        figure, ax = style.panel("Components", "Score above the best", 2.8)
        for number, name in enumerate(("aic", "bic")):
            above = scores[name] - scores[name].min()
            ax.plot(
                scores["components"], above, "o-", color=style.colour(number), label=name.upper()
            )
        ax.set_ylim(-1, 30)
        style.whole_numbers(ax.xaxis)
        style.legend(ax)
        yield "How many components the data ask for", figure


def _medians(tree: xr.DataTree) -> tuple[xr.Dataset, str]:
    draws = tree["posterior"].to_dataset()[_MOMENTS].isel(draw=slice(None, None, 5))
    middle = draws.median(("chain", "draw"))
    middle["proportion"] /= middle["proportion"].sum("component")
    return middle, tree["constant_data"].attrs["distribution"]


def _histogram(ax: Any, sample: xr.Dataset, fits: list[tuple[str, xr.Dataset, str]]) -> None:
    mids, lower, upper = (sample[name].values for name in ("length", "lower", "upper"))
    edges = np.r_[2 * mids[0] - upper[0], upper[:-1], 2 * mids[-1] - lower[-1]]
    usual = np.median(np.diff(edges))  # wider classes are drawn lower, so that area is fish
    ax.stairs(sample["count"] * usual / np.diff(edges), edges, fill=True, color="#d5d5d5")
    grid = np.linspace(edges[0], edges[-1], 301)
    x, scale = (
        (grid[1:] + grid[:-1]) / 2,
        float(sample["count"].sum()) * usual / (grid[1] - grid[0]),
    )
    for number, (label, fit, distribution) in enumerate(fits):
        if "sample" in fit.dims:
            if sample["sample"].item() not in fit["sample"]:
                continue
            fit = fit.sel(sample=sample["sample"])
        share, mean, sd = (fit[name].values for name in _MOMENTS)
        curves = scale * share[:, None] * class_shares(grid, mean, sd, distribution)[:, 1:-1]
        if number == 0:
            ax.plot(x, curves.T, color=POSTERIOR, linewidth=0.7, alpha=0.7)
        tint = style.colour(number - 1) if number else POSTERIOR
        ax.plot(
            x, curves.sum(axis=0), "--" if number else "-", color=tint, linewidth=1.3, label=label
        )


def _through_time(data: xr.Dataset, fit: xr.Dataset) -> Plot:
    dated = "time" in data
    figure, ax = style.panel(
        "Year" if dated else "Sample", style.with_unit("Mean length", data), 3.8
    )
    time = data["time"] if dated else data["sample"].copy(data=np.arange(data.sizes["sample"]) + 1)
    fit = fit if "sample" in fit.dims else fit.expand_dims(sample=data["sample"].values[:1])
    x, y, share = xr.broadcast(
        time.sel(sample=fit["sample"]), fit["mean_length"], fit["proportion"]
    )
    area = min(400, 4000 / fit.sizes["sample"]) * share / share.max()
    ax.scatter(x, y, area, POSTERIOR, alpha=0.6, linewidths=0)
    ax.margins(0.07)
    return figure
