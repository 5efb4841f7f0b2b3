"""The Kobe plot, the risk of each catch, the harvest rule, and the curves of recruitment."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ...core import Result
from ...core.draws import draws_of, quantiles
from .. import style
from ..style import DATA, POSTERIOR, WRONG, Figures, Plot
from ..vocabulary import title_of
from ..wording import capital, chance, percent, with_unit
from . import stored
from .sentences import bmsy_name, size_name

# Each quadrant's corner, as shares of the axes, and its usual colour.
_QUADRANTS = {
    stored.SAFE: ((1, 0), "#cfebd9"),
    stored.OVERFISHING: ((1, 1), "#fde2bd"),
    stored.OVERFISHED: ((0, 0), "#fdf5c4"),
    stored.BOTH: ((0, 1), "#f6d0d0"),
}
_MARKED = (stored.BY_THE_RULE, stored.AT_FMSY, stored.PRESENT_F, stored.BY_POINT_ESTIMATES)
_DRAWS_SHOWN = 500
_SHARE_IN_VIEW = 0.97  # of the last year's draws
_LEAST_RATIO_IN_VIEW = 1.6
_WIDEST_LINEAR_RANGE = 30  # beyond it, the past would be squeezed flat
_MARGIN = 1.12


def advice_figures(result: Result) -> Figures:
    """All that the result's advice has."""
    yield from projection_figures(result)
    yield from kobe_figure(result)
    yield from recruitment_figure(result)


def kobe_figure(result: Result) -> Figures:
    kobe = stored.KOBE.of(result)
    if kobe is None:
        return
    draws = stored.MSY_DRAWS.of(result)
    caption = "The stock against MSY, year by year"
    if draws is not None:
        caption += f", with the chance of each quadrant in {kobe.attrs['last_year']}"
    yield caption, _kobe(kobe, draws)


def projection_figures(result: Result) -> Figures:
    projected = stored.HARVEST_RULE.of(result)
    if projected is not None:
        yield "The stock against its reference points, and under the advice", _outlook(projected)
    table = stored.CATCH_OPTIONS.of(result)
    if table is not None and "risk_of_catch" in table:
        yield f"The risk of each catch in {table.attrs['year']}", _risk(table)


def recruitment_figure(result: Result) -> Figures:
    curves = stored.RECRUIT_CURVES.of(result)
    if curves is not None:
        yield "Recruits against the spawning biomass that produced them", _curves(curves)


def _kobe(kobe: xr.Dataset, draws: xr.Dataset | None) -> Plot:
    figure, ax = style.panel(f"{capital(size_name(kobe))} over {bmsy_name(kobe)}", "F / Fmsy", 4)
    path = [kobe[name].values for name in ("b_over_bmsy", "f_over_fmsy")]
    ends = [ratio[np.isfinite(ratio)].max(initial=_LEAST_RATIO_IN_VIEW) for ratio in path]

    year = kobe.attrs["last_year"]
    if draws is not None:
        cloud = [draws_of(draws[name]) for name in ("b_over_bmsy", "f_over_fmsy")]
        for axis, ratio in enumerate(cloud):
            ends[axis] = max(ends[axis], *quantiles(ratio[np.isfinite(ratio)], [_SHARE_IN_VIEW]))
        x, y = (ratio[:: max(len(ratio) // _DRAWS_SHOWN, 1)] for ratio in cloud)
        ax.scatter(x, y, 5, POSTERIOR, alpha=0.3, linewidths=0, zorder=2, label=f"draws for {year}")
    _quadrants(ax, _MARGIN * ends[0], _MARGIN * ends[1], kobe.get("probability"))

    label = "each year's median" if draws is not None else "each year"
    ax.plot(*path, ".-", color=DATA, linewidth=0.9, markersize=4, label=label)
    for place, marker in ((0, "s"), (-1, "o")):
        x, y = (ratio[place] for ratio in path)
        label = str(int(kobe["year"][place]))
        ax.plot(x, y, marker, color="white", markeredgecolor="black", markersize=8, label=label)
    style.legend(ax)
    return figure


def _quadrants(ax: Axes, right: float, top: float, chances: xr.DataArray | None) -> None:
    ax.set(xlim=(0, right), ylim=(0, top))
    for name, ((is_right, is_top), colour) in _QUADRANTS.items():
        left_and_right = (1, right) if is_right else (0, 1)
        bottom_and_top = (1 / top, 1) if is_top else (0, 1 / top)
        ax.axvspan(*left_and_right, *bottom_and_top, color=colour, linewidth=0, zorder=0)
        if chances is not None:
            ax.text(
                0.99 if is_right else 0.01,
                0.98 if is_top else 0.02,
                chance(chances.sel(quadrant=name)),
                transform=ax.transAxes,
                ha="right" if is_right else "left",
                va="top" if is_top else "bottom",
                weight="bold",
            )


def _risk(table: xr.Dataset) -> Plot:
    x_label = with_unit(f"Catch in {table.attrs['year']}", table.attrs["catch_unit"])
    figure, ax = style.panel(x_label, "Chance of ending below the limit", 3.8)
    label = style.unlisted("any catch")
    ax.plot(table["trial_catch"], table["risk_of_catch"], color=POSTERIOR, label=label)
    ax.axhline(table.attrs["risk"], color=WRONG, linestyle=":", label="the accepted risk")

    shown = [
        it for it in dict.fromkeys((table.attrs["advised"], *_MARKED)) if it in table["option"]
    ]
    for position, option in enumerate(shown):
        row = table.sel(option=option)
        marker = style.MARKERS[position % len(style.MARKERS)]
        colour = style.colour(position)
        ax.plot(row["catch"], row["probability_below"], marker, color=colour, label=option)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(lambda value, _: f"{100 * value:.3g}%")
    style.legend(ax)
    return figure


def _outlook(projected: xr.Dataset) -> Plot:
    has_risk = "probability_below" in projected
    figure, (of_size, of_f, of_catch, *of_risk) = style.panels(3 + has_risk, height=1.35)
    points = projected.attrs
    years = projected["year"]
    ahead = style.colour(0)
    interval = ", 95%" if has_risk else ""

    for ax, name in ((of_size, "size"), (of_f, "f"), (of_catch, "catch")):
        if (past := projected.get(f"past_{name}")) is not None:
            style.band(ax, past["past_year"], past.values, label=f"estimated{interval}")
        style.band(ax, years, projected[name].values, ahead, f"projected{interval}")
    style.reference_lines(of_size, {"limit": points["limit"], "trigger": points["trigger"]})
    style.reference_lines(of_f, {style.unlisted("Fmsy"): points["fmsy"]})
    style.title(of_size, with_unit(capital(size_name(projected)), points["size_unit"]))
    style.title(of_f, "F, and Fmsy (dashed)")
    style.title(of_catch, with_unit("Catch", points["catch_unit"]))

    for ax in of_risk:
        ax.plot(years, projected["probability_below"], color=ahead, label=style.unlisted("chance"))
        ax.yaxis.set_major_formatter(lambda value, _: f"{100 * value:.3g}%")
        style.title(ax, "Chance of being below the limit")
    for ax in figure.axes:
        ax.set(xlim=of_size.get_xlim(), ylim=(0, None))
        style.whole_numbers(ax.xaxis)

    sizes = np.hstack([projected["past_size"], projected["size"]])
    if sizes.max() > _WIDEST_LINEAR_RANGE * sizes[1].min() > 0:
        of_size.set_ylim(sizes[1].min() / 3, _MARGIN * sizes.max())
        style.log_scale(of_size.yaxis)
    style.legend(of_size)
    return figure


def _curves(curves: xr.Dataset) -> Plot:
    units = curves.attrs
    x_label = with_unit("Spawning biomass", units["ssb_unit"])
    figure, ax = style.panel(x_label, with_unit("Recruits", units["recruit_unit"]), 3.8)
    grid = curves["grid"]
    if "median_recruits" in curves:
        style.band(ax, grid, curves["median_recruits"].values, label="the median curve, 95%")

    for position, method in enumerate(curves["estimator"].values):
        label = title_of(method)
        if "weight" in curves and method in curves["curve"]:
            label += f" (weight {percent(curves['weight'].sel(curve=method))})"
        line = curves["classical"].sel(estimator=method)
        ax.plot(grid, line, "--", color=style.colour(position), label=label)

    if "ssb_limits" in curves:
        faint: dict[str, Any] = {"color": DATA, "alpha": 0.25, "linewidth": 0.8}
        label = style.unlisted("95% of each")
        ax.hlines(curves["recruits"], *curves["ssb_limits"].values, label=label, **faint)
        ax.vlines(curves["ssb"], *curves["recruit_limits"].values, label=label, **faint)
    ax.plot(curves["ssb"], curves["recruits"], "o", color=DATA, markersize=4, label="year classes")

    ax.set(xlim=(0, float(grid[-1])), ylim=(0, _MARGIN**2 * float(curves["recruits"].max())))
    style.legend(ax)
    return figure
