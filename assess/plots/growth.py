"""Growth curves, catch curves, large fish and yield per recruit."""

from typing import Any

import numpy as np
import xarray as xr

from ...core import Result
from ...core.draws import draws_of
from ...core.equations.growth import CURVES, increment
from ..tables import quantiles
from ..wording import title_of
from . import style
from .style import DATA, POSTERIOR, Figures, Plot

_MOST_POINTS = 3000
_MOST_GROUPS = 7


def growth_figures(result: Result) -> Figures:
    if "ages" in result.inputs:
        yield from _length_at_age(result, result.inputs["ages"])
    for point in (point for point in result.classical if point.attrs["method"] == "fabens"):
        tags = result.inputs["tags"]
        figure, ax = style.panel(style.with_unit("Increment expected", tags), "Increment observed")
        expected = increment(tags["length_release"], tags["years"], point["linf"], point["k"])
        ax.plot(expected, tags["length_recapture"] - tags["length_release"], ".", color=DATA)
        ax.axline((float(expected.mean()),) * 2, slope=1, color=style.colour(0))
        yield "Growth between release and recapture, against the Fabens curve", figure


def _length_at_age(result: Result, fish: xr.Dataset) -> Figures:
    points = {p.attrs["method"]: p for p in result.classical if p.attrs["method"] in CURVES}
    trees = [tree for tree in result.posteriors if tree.attrs["model"] == "growth"]
    fits = {tree["posterior"]["curve"].item(): tree["posterior"].to_dataset() for tree in trees}
    groups = fish["group"].values[:_MOST_GROUPS] if "group" in fish.dims else [None]
    ages = np.linspace(0, 1.1 * float(fish["age"].max()), 80)
    shown = fish.isel(row=slice(None, None, 1 + fish.sizes["row"] // _MOST_POINTS))

    def scatter() -> tuple[Plot, Any]:
        figure, ax = style.panel("Age (years)", style.with_unit("Length", fish), 3.7)
        codes = shown.get("group_number")
        tint = DATA if codes is None else [style.colour(code) for code in codes.values]
        ax.scatter(shown["age"], shown["length"], 9, tint, alpha=0.35, linewidths=0)
        ax.set_ylim(0, 1.12 * float(fish["length"].max()))
        return figure, ax

    def of(fit: xr.Dataset, group: str | None) -> xr.Dataset:
        return fit if group is None else fit.sel(group=group)

    for curve in list(points | fits)[:1]:
        figure, ax = scatter()
        for number, group in enumerate(groups):
            tint = POSTERIOR if group is None else style.colour(number)
            label = "posterior, 95%" if group is None else style.plain(group, f"group {number + 1}")
            if curve in fits:
                p = {
                    n: draws_of(of(fits[curve], group)[n])[::4, None]
                    for n in CURVES[curve].parameters
                }
                style.band(ax, ages, CURVES[curve].mean_length(ages, p), tint, label, 0.3)
            if curve in points:
                p = {n: of(points[curve], group)[n].values for n in CURVES[curve].parameters}
                named = "least squares" if curve in fits or group is None else label
                line = "black" if curve in fits else tint
                ax.plot(
                    ages,
                    CURVES[curve].mean_length(ages, p),
                    "--",
                    color=line,
                    linewidth=1,
                    label=named,
                )
        style.legend(ax)
        yield f"Length at age, with the {title_of(curve)} curve", figure
    if len(points) > 1 and groups[0] is None:
        figure, ax = scatter()
        for number, (curve, point) in enumerate(points.items()):
            p = {name: point[name].values for name in CURVES[curve].parameters}
            ax.plot(
                ages,
                CURVES[curve].mean_length(ages, p),
                color=style.colour(number),
                label=title_of(curve),
            )
        style.legend(ax)
        yield "The least-squares curves, which part where the data end", figure


def mortality_figures(result: Result) -> Figures:
    counts = result.inputs["catch"]
    figure, ax = style.panel("Age (years)", "Catch")
    for tree in result.posteriors:
        sampled = tree["observed_data"]["catch"]
        raised_by = float(counts["catch"].sel(age=sampled["age"]).sum() / sampled.sum())
        again = tree["posterior_predictive"]["catch"] * raised_by
        style.band(ax, again["age"], again, label="predicted, 95%")
    for point in (point for point in result.classical if "intercept" in point):
        ages = np.array([point.attrs["first_age"], point.attrs["last_age"]])
        weighted = point.attrs["method"].endswith("weighted")
        line = np.exp(float(point["intercept"]) - float(point["z"]) * ages)
        ax.plot(
            ages, line, "--", color=style.colour(weighted), label=title_of(point.attrs["method"])
        )
    caught = counts["catch"].where(counts["catch"] > 0)
    ax.plot(counts["age"], caught, "o", color=DATA, label="observed")
    style.log_scale(ax)
    ax.set_ylim(0.4 * float(caught.min()), 3 * float(caught.max()))
    if counts["age"].dtype.kind == "i":
        style.whole_numbers(ax.xaxis)
    style.legend(ax)
    plus = "; the last age is a plus group" * counts.attrs["plus_group"]
    yield f"The catch curve, on a log scale{plus}", figure


def large_fish_figures(result: Result) -> Figures:
    figure, ax = style.panel("Age (years)", "Probability")
    for tree in result.posteriors[:1]:
        mean = tree["posterior"]["age_probability"].mean(("chain", "draw"))
        ax.bar(mean["age"], mean, color=POSTERIOR, alpha=0.4, label="with uncertain inputs")
    for number, point in enumerate(result.classical):
        label = f"Inoko, {title_of(point['curve'].item())}"
        ax.plot(
            point["age"], point["age_probability"], ".-", color=style.colour(number), label=label
        )
    style.legend(ax)
    yield "The probable age of such a fish", figure


def yield_figures(result: Result) -> Figures:
    unit = ", by each curve's W∞" * (len(result.classical) > 1)
    figure, ax = style.panel("F", "Yield per recruit" + unit, 3.6)
    for tree in [tree for tree in result.posteriors if "yield_per_recruit" in tree["posterior"]][
        :1
    ]:
        draws = tree["posterior"]["yield_per_recruit"]
        of = f" ({title_of(draws['curve'].item())})" if len(result.classical) > 1 else ""
        style.band(ax, draws["f"], draws, label=f"posterior{of}, 95%")
    for number, point in enumerate(result.classical):
        label = title_of(point["curve"].item()) if len(result.classical) > 1 else "classical"
        ax.plot(
            point["f"], point["yield_per_recruit"], "--", color=style.colour(number), label=label
        )
        for name, marker in (("f01", "s"), ("fmax", "o")):
            height = np.interp(point[name], point["f"], point["yield_per_recruit"], right=np.nan)
            ax.plot(point[name], height, marker, color=style.colour(number))
    style.legend(ax)
    yield "Yield per recruit, with the classical F0.1 (square) and Fmax (circle)", figure
    for tree in result.posteriors[:1]:
        draws = tree["posterior"]
        figure, ax = style.panel("F", "Chance that this F is too high")
        top = np.nan_to_num(quantiles(draws_of(draws["f01"]), [0.99])[0], posinf=5)
        grid = np.linspace(0, 2.5 * top, 200)
        for name, label, tint in (("f01", "F0.1", POSTERIOR), ("fmax", "Fmax", style.colour(4))):
            risk = (draws_of(draws[name])[:, None] < grid).mean(axis=0)
            ax.plot(grid, risk, color=tint, label=f"above {label}")
        if "current_f" in draws:
            low, high = quantiles(draws_of(draws["current_f"]), [0.025, 0.975])
            ax.axvspan(low, high, color="#999999", alpha=0.3, linewidth=0, label="F now, 95%")
        ax.yaxis.set_major_formatter("{x:.0%}")
        style.legend(ax)
        yield "The risk of overfishing at each F", figure
