"""The stock against MSY, the fit to its indices, and its production curve."""

import numpy as np
import xarray as xr

from ....core import Result
from ....core.draws import draws_of, quantiles
from ....core.equations.production import during_year, surplus
from ... import style
from ...advising.figures import kobe_figure, projection_figures
from ...refits.figure import retrospective_figure
from ...style import DATA, POSTERIOR, Figures, Plot
from ...vocabulary import describe, title_of
from ...wording import capital, with_unit

_MOST_PANELS = 12
_POINTS_ON_A_CURVE = 60


def figures(result: Result) -> Figures:
    """The answer first, and then how well it fits."""
    stock = result.inputs["stock"]
    tree = next(iter(result.posteriors), None)
    yield from kobe_figure(result)
    yield "The catch, and the fit to each index", _fits(stock, tree, result.classical)
    yield from projection_figures(result)
    yield "What the stock produces at each size", _production(stock, tree, result.classical)
    yield from retrospective_figure(result, lambda name: capital(describe(name).label))


def _fits(stock: xr.Dataset, tree: xr.DataTree | None, points: list[xr.Dataset]) -> Plot:
    surveys = stock["survey"].values[:_MOST_PANELS]
    figure, (of_catch, *axes) = style.panels(1 + len(surveys), height=1.8)
    of_catch.bar(stock["year"], stock["catch"], color="#aaaaaa", label=style.unlisted("catch"))
    style.title(of_catch, with_unit("Catch", stock.attrs["catch_unit"]))
    if tree is not None:
        of_catch.axhline(float(tree["posterior"]["msy"].median()), color=POSTERIOR, linestyle=":")
        style.title(of_catch, f"{of_catch.get_title('left')}, and the median MSY (dotted)")

    for number, (ax, survey) in enumerate(zip(axes, surveys, strict=True)):
        if tree is not None:
            observed = tree["observed_data"]
            is_own = (observed["index_survey"] == survey).values
            predicted = tree["posterior_predictive"]["index"][..., is_own]
            style.band(ax, observed["index_year"][is_own], predicted, label="predicted, 95%")

        index = stock["index"].sel(survey=survey)
        places = np.flatnonzero(np.isfinite(index.values))
        for position, point in enumerate(points):
            timing = np.broadcast_to(point.attrs["index_timing"], len(surveys))[number]
            within = places[places < len(index) - (timing > 0)]
            biomass = point["biomass"].values
            seen = during_year(biomass[within], biomass[within + (timing > 0)], timing)
            fitted = float(point["catchability"].sel(survey=survey)) * seen
            label = title_of(point.attrs["method"])
            ax.plot(index["year"][within], fitted, "--", color=style.colour(position), label=label)
        ax.plot(index["year"], index, "o", color=DATA, markersize=3, label="observed")
        ax.set(xlim=of_catch.get_xlim(), ylim=(0, None))
        style.title(ax, survey, f"index {number + 1}")

    for ax in figure.axes:
        style.whole_numbers(ax.xaxis)
    style.legend(axes[0])
    return figure


def _production(stock: xr.Dataset, tree: xr.DataTree | None, points: list[xr.Dataset]) -> Plot:
    y_label = with_unit("Surplus production", stock.attrs["catch_unit"])
    figure, ax = style.panel("Biomass over carrying capacity", y_label, 3.6)
    shares = np.linspace(1e-6, 1, _POINTS_ON_A_CURVE)

    if tree is not None:
        draws = tree["posterior"]
        r, capacity, shape = (
            draws_of(draws[it])[:, None] for it in ("r", "carrying_capacity", "shape")
        )
        style.band(ax, shares, capacity * surplus(shares, r, shape), label="posterior, 95%")
        (past_shares,) = quantiles(draws_of(draws["biomass"]) / capacity, [0.5])
        ax.plot(
            past_shares, stock["catch"], ".-", color=DATA, linewidth=0.5, label="each year's catch"
        )

    for position, point in enumerate(points):
        curve = float(point["carrying_capacity"]) * surplus(
            shares, float(point["r"]), point.attrs["shape"]
        )
        ax.plot(
            shares, curve, "--", color=style.colour(position), label=title_of(point.attrs["method"])
        )
    ax.set(xlim=(0, None), ylim=(0, min(ax.get_ylim()[1], 3 * float(stock["catch"].max()))))
    style.legend(ax)
    return figure
