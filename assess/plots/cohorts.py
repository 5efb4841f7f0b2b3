"""The stock, its fit to catches and surveys, the retrospective, and what sets its scale."""

import numpy as np
import xarray as xr

from ...core import Result
from ...core.quantities import describe
from ..analyses.cohorts import size_label
from ..tables import size_of
from ..wording import capital, number
from . import style
from .residuals import bubbles, standardised
from .style import DATA, POSTERIOR, Figures, Plot

_MOST_PANELS = 18


def cohort_figures(result: Result) -> Figures:
    if "forecast" in result.extras:
        yield trend_figure(result)
    if "starts" in result.extras:
        yield from _starts(result.extras["starts"])
    for tree in result.posteriors:
        observed, again = tree["observed_data"].to_dataset(), tree["posterior_predictive"]
        caught, predicted = (part.where(part > 0) for part in (observed["catch"], again["catch"]))
        residuals = standardised(np.log(caught), np.log(predicted))
        yield "Catch residuals by age and year", bubbles(residuals, "Year", "Age")
        series = {
            f"age {age}": (caught.sel(age=age), predicted.sel(age=age))
            for age in caught["age"].values
        }
        yield "Catch at each age, and the model's 95% prediction", _fits(series)
        if "index" in observed:
            labels = observed["index_series"].values
            both = [
                part["index"].assign_coords(year=observed["index_year"])
                for part in (observed, again)
            ]
            series = {
                name: (both[0][labels == name], both[1][..., labels == name])
                for name in dict.fromkeys(labels)
            }
            yield "Survey indices, and the model's 95% prediction", _fits(series)
    if "retrospective" in result.extras:
        yield (
            "Retrospective: the same model with the last years left out",
            _peels(result.extras["retrospective"]),
        )


def trend_figure(result: Result) -> tuple[str, Plot]:
    ahead, draws = result.extras["forecast"], result.posteriors[0]["posterior"]
    name = size_of(ahead)
    figure, ax = style.panel("Year", capital(size_label(result.posteriors[0])))
    style.band(ax, draws["year"], draws[name], label="posterior, 95%")
    parts = [draws[name].isel(year=[-1]), ahead[name]]
    if f"{name}_after" in ahead:  # an older result lacks it
        after = ahead[f"{name}_after"].isel(year=[-1])
        parts.append(after.assign_coords(year=after["year"] + 1))
    coming = xr.concat(parts, "year")
    style.band(ax, coming["year"], coming, style.colour(0), "forecast")
    if "limit" in ahead.attrs:
        ax.axhline(ahead.attrs["limit"], color=style.WRONG, linestyle=":", label="limit")
    ax.set_ylim(bottom=0)
    style.whole_numbers(ax.xaxis)
    style.legend(ax)
    return "The stock, and where it is heading", figure


def _starts(profile: xr.Dataset) -> Figures:
    figure, axes = style.panels(2, height=2.1)
    for ax, name in zip(axes, ("recruits", "relative_recruits"), strict=True):
        for at, start in enumerate(profile["start"].values):
            line = profile[name].sel(start=start)
            ax.plot(
                line["year_class"], line, color=style.colour(at), label=f"start {number(start)}"
            )
        style.title(ax, capital(describe(name).label))
        style.whole_numbers(ax.xaxis)
    style.log_scale(axes[0])
    axes[1].set_xlabel("Year class")
    style.legend(axes[0])
    yield "Multi-cohort analysis from three starts", figure


def _fits(series: dict[str, tuple[xr.DataArray, xr.DataArray]]) -> Plot:
    shown = list(series.items())[:_MOST_PANELS]
    figure, axes = style.panels(len(shown), 2, 1.4)
    for at, (ax, (name, (observed, predicted))) in enumerate(zip(axes, shown, strict=True)):
        style.band(ax, observed["year"], predicted)
        ax.plot(observed["year"], observed, ".", color=DATA, markersize=3)
        style.log_scale(ax)
        style.whole_numbers(ax.xaxis, 4)
        style.title(ax, name, f"series {at + 1}")
    return figure


def _peels(peels: xr.Dataset) -> Plot:
    names = [str(name) for name in peels.data_vars if f"{name}_rho" in peels]
    figure, axes = style.panels(len(names), height=1.6)
    recent = peels.isel(year=slice(-20, None))
    for ax, name in zip(axes, names, strict=True):
        for peel in recent["peel"].values:
            line, tint = (
                recent[name].sel(peel=peel).dropna("year"),
                style.colour(peel - 1) if peel else POSTERIOR,
            )
            ax.plot(line["year"], line, "o-", color=tint, markevery=[-1], markersize=4)
        style.title(
            ax, f"{capital(describe(name).label)}: Mohn's rho {float(peels[f'{name}_rho']):.2f}"
        )
        style.whole_numbers(ax.xaxis)
    return figure
