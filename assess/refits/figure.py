"""The figure of a retrospective."""

from collections.abc import Callable

import xarray as xr
from matplotlib.axes import Axes

from ...core import Result
from .. import style
from ..style import POSTERIOR, Figures
from .retrospective import RETROSPECTIVE, quantities_in

YEARS_OF_PEELS = 20  # earlier years hardly change, and would crowd the later ones


def retrospective_figure(result: Result, heading: Callable[[str], str]) -> Figures:
    """A panel for each quantity, if the result has a retrospective. `heading` names one."""
    peeled = RETROSPECTIVE.of(result)
    if peeled is None:
        return
    names = quantities_in(peeled)
    recent = peeled.isel(year=slice(-YEARS_OF_PEELS, None))

    figure, axes = style.panels(len(names), height=1.8)
    for ax, name in zip(axes, names, strict=True):
        for peel in recent["peel"].values:
            _draw_peel(ax, recent.sel(peel=peel), name)
        title = f"{heading(name)}: Mohn's rho {float(peeled[f'{name}_rho']):z.2f}"
        if f"{name}_held" in peeled:
            title += f", held {float(peeled[f'{name}_held'].mean()):.0%}"
        style.title(ax, title)
        style.whole_numbers(ax.xaxis)
    yield "Retrospective: what the model said with the last years left out, beside today", figure


def _draw_peel(ax: Axes, fit: xr.Dataset, name: str) -> None:
    """The medians. Today's have their interval throughout, and a peel's in its last year."""
    peel = int(fit["peel"])
    fit = fit.sel(year=fit[name].dropna("year")["year"])
    colour = style.colour(peel - 1) if peel else POSTERIOR
    label = style.unlisted(f"peel {peel}")
    ax.plot(fit["year"], fit[name], "o-", color=colour, markevery=[-1], markersize=4, label=label)
    if f"{name}_lower" not in fit:
        return

    lower, upper = fit[f"{name}_lower"], fit[f"{name}_upper"]
    if peel:
        ax.vlines(fit["year"][-1], lower[-1], upper[-1], color=colour, linewidth=2)
    else:
        ax.fill_between(fit["year"], lower, upper, color=colour, alpha=0.2, linewidth=0)
