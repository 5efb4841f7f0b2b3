"""Yield per recruit, and the risk of overfishing."""

import numpy as np
import xarray as xr

from ....core import Result
from ....core.draws import draws_of
from ...report import style
from ...report.style import POSTERIOR, Figures, Plot
from ...verdicts.long_tables import quantiles
from ...vocabulary import title_of

_F01_IF_ENDLESS = 5  # where to end the axis if F0.1 has no upper limit


def figures(result: Result) -> Figures:
    """The yield curves, and for a posterior the chance that each F is too high."""
    caption = "Yield per recruit, with the classical F0.1 (square) and Fmax (circle)"
    yield caption, _yield_curves(result)
    if result.posteriors:
        yield "The risk of overfishing at each F", _risk(result.posteriors[0]["posterior"])


def _yield_curves(result: Result) -> Plot:
    has_rivals = len(result.classical) > 1
    y_label = "Yield per recruit, by each curve's W∞" if has_rivals else "Yield per recruit"
    figure, ax = style.panel("F", y_label, height=3.6)

    # A stacked posterior has no curve of its own, since its parts differ in W∞.
    posteriors = [tree["posterior"] for tree in result.posteriors]
    curves = [draws["yield_per_recruit"] for draws in posteriors if "yield_per_recruit" in draws]
    if curves:
        draws = curves[0]
        of_curve = f" ({title_of(draws['curve'].item())})" if has_rivals else ""
        style.band(ax, draws["f"], draws, label=f"posterior{of_curve}, 95%")

    for number, point in enumerate(result.classical):
        colour = style.colour(number)
        label = title_of(point["curve"].item()) if has_rivals else "classical"
        ax.plot(point["f"], point["yield_per_recruit"], "--", color=colour, label=label)
        for name, marker in (("f01", "s"), ("fmax", "o")):
            height = np.interp(point[name], point["f"], point["yield_per_recruit"], right=np.nan)
            ax.plot(point[name], height, marker, color=colour)

    style.legend(ax)
    return figure


def _risk(draws: xr.DataTree) -> Plot:
    figure, ax = style.panel("F", "Chance that this F is too high")
    (high_f01,) = np.nan_to_num(quantiles(draws_of(draws["f01"]), [0.99]), posinf=_F01_IF_ENDLESS)
    f = np.linspace(0, 2.5 * high_f01, 200)

    for name, label, colour in (("f01", "F0.1", POSTERIOR), ("fmax", "Fmax", style.colour(4))):
        risk = (draws_of(draws[name])[:, None] < f).mean(axis=0)
        ax.plot(f, risk, color=colour, label=f"above {label}")
    if "current_f" in draws:
        low, high = quantiles(draws_of(draws["current_f"]), [0.025, 0.975])
        ax.axvspan(low, high, color="#999999", alpha=0.3, linewidth=0, label="F now, 95%")

    ax.yaxis.set_major_formatter("{x:.0%}")
    style.legend(ax)
    return figure
