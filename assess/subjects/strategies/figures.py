"""Catch against risk, and each rule's stock and catch by year."""

import xarray as xr

from ....core import Result
from ... import style
from ...advising.sentences import size_name
from ...style import WRONG, Figures, Plot
from ...wording import capital, with_unit
from .summary import PATHS, SCORES, best_rule

_AS_PERCENT = "{x:.0%}"


def figures(result: Result) -> Figures:
    scores = result.extras[SCORES.name]
    caption = f"Catch against risk, by {scores.attrs['estimator']}, with Monte Carlo errors"
    yield caption, _catch_against_risk(scores)
    best, _ = best_rule(scores)
    yield (
        f"Each rule's medians by year, with 95% for {best}",
        _paths(result.extras[PATHS.name], best),
    )


def _catch_against_risk(scores: xr.Dataset) -> Plot:
    """An open mark is the same rule under perfect knowledge."""
    y_label = with_unit("Yearly catch", scores.attrs["catch_unit"])
    figure, axes = style.panels(2, columns=2, height=3.6)
    titles = {"risk": "In all the years", "late_risk": "In the later half"}
    for ax, (risk, title) in zip(axes, titles.items(), strict=True):
        for position, rule in enumerate(scores["rule"].values):
            row = scores.sel(rule=rule)
            colour = style.colour(position)
            own = (float(row[risk]), float(row["catch"]))
            perfect = (float(row[f"perfect_{risk}"]), float(row["perfect_catch"]))
            ax.plot(*zip(own, perfect, strict=True), color=colour, linewidth=0.7, alpha=0.6)
            ax.plot(*perfect, "o", color=colour, markerfacecolor="white")
            errors = (float(row["catch_se"]), float(row[f"{risk}_se"]))
            ax.errorbar(*own, *errors, "o", color=colour, label=rule)

        ax.plot([], [], "o", color=style.DATA, markerfacecolor="white", label="perfect knowledge")
        ax.axvline(scores.attrs["accepted_risk"], color=WRONG, linestyle=":", label="accepted risk")
        ax.set(xlim=(-0.01, None), ylim=(0, 1.1 * ax.get_ylim()[1]), xlabel="Greatest yearly risk")
        ax.xaxis.set_major_formatter(_AS_PERCENT)
        style.title(ax, title)
    axes[0].set_ylabel(style.plain(y_label), family=style.fonts())
    style.legend(axes[0])
    figure.numbers = scores.to_dataframe().reset_index()
    return figure


def _paths(paths: xr.Dataset, best: str) -> Plot:
    figure, (of_size, of_catch, of_risk) = style.panels(3, height=1.6)
    for position, rule in enumerate(paths["rule"].values):
        own = paths.sel(rule=rule)
        colour = style.colour(position)
        for ax, years, name in ((of_size, "year_after", "size"), (of_catch, "year", "catch")):
            if rule == best:
                style.band(ax, own[years], own[name].values, colour, rule)
            else:
                ax.plot(own[years], own[name].sel(quantile=0.5), color=colour, label=rule)
        of_risk.plot(own["year_after"], own["probability_below"], color=colour, label=rule)

    attrs = paths.attrs
    style.reference_lines(of_size, {"limit": attrs["limit"], "trigger": attrs["trigger"]})
    style.title(of_size, with_unit(capital(size_name(paths)), attrs["size_unit"]))
    style.title(of_catch, with_unit("Catch", attrs["catch_unit"]))
    style.title(of_risk, "Chance of being below the limit")
    of_risk.yaxis.set_major_formatter(_AS_PERCENT)
    for ax in figure.axes:
        ax.set_ylim(bottom=0)
        style.whole_numbers(ax.xaxis)
    style.legend(of_size)
    return figure
