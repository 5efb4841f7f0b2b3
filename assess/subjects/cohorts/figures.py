"""The stock, its fit to catches and surveys, the retrospective, and what sets its scale."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps

from ....core import Result
from ....core.fitted_stock import size_of, units_of
from ... import style
from ...advising.figures import advice_figures
from ...advising.table import reference_lines
from ...refits.figure import YEARS_OF_PEELS, retrospective_figure
from ...report.residual_figure import bubbles, standardised
from ...style import DATA, POSTERIOR, Figures, Plot
from ...vocabulary import describe, title_of
from ...wording import capital, number, with_unit
from . import SUBJECT
from .effort_figures import effort_figures
from .findings import drift_by_survey
from .fishery_figures import fishery_figures
from .forecast import FORECAST
from .leave_out import WITHOUT_SURVEY
from .mean_age import AGE_COMPOSITION
from .scale import M_PROFILE, STARTS

_MOST_PANELS = 18
_AGES_IN_A_COLUMN = 16  # of a legend


class _Series(NamedTuple):
    """Observations by year, and the model's replicates of them."""

    name: str
    observed: xr.DataArray
    predicted: xr.DataArray


def figures(result: Result) -> Figures:
    """The answer first, and then how well it fits."""
    yield from trend_figure(result)
    yield from advice_figures(result)
    yield from fishery_figures(result)

    composition = AGE_COMPOSITION.of(result)
    if composition is not None:
        source = title_of(composition.attrs["source"])
        yield f"The age composition of the stock ({source})", _composition(composition)
    yield from effort_figures(result)

    starts = STARTS.of(result)
    if starts is not None:
        first_year = int(result.classical[0]["year"][0])
        recruited = starts.sel(year_class=slice(first_year, None))
        yield "Multi-cohort analysis from three starts", _starts(recruited)
    profile = M_PROFILE.of(result)
    if profile is not None:
        yield "Multi-cohort analysis over a range of M", _over_m(profile)

    for tree in result.posteriors:
        yield from _fit_to_catches(tree)
        if "index" in tree["observed_data"]:
            yield from _fit_to_surveys(tree)
        if "survey_drift" in tree["posterior"]:
            yield "Drift in each survey's catchability, relative to its mean", _drifts(tree)

    yield from retrospective_figure(result, partial(_heading, attrs=result.inputs["catch"].attrs))
    without = WITHOUT_SURVEY.of(result)
    if without is not None:
        yield "The same model without each survey in turn", _left_out(result.posteriors[0], without)


def trend_figure(result: Result) -> Figures:
    """The size of the stock with its forecast, if the posterior has one."""
    forecast = FORECAST.of(result)
    if forecast is None or not result.posteriors:
        return

    tree = result.posteriors[0]
    name = size_of(forecast)
    size = tree["posterior"][name].sel(year=slice(None, int(forecast["year"][0]) - 1))
    figure, ax = style.panel("Year", _heading(name, tree["constant_data"].attrs))
    style.band(ax, size["year"], size, label="posterior, 95%")

    after = forecast[f"{name}_after"].isel(year=[-1])
    after = after.assign_coords(year=after["year"] + 1)
    coming = xr.concat([size.isel(year=[-1]), forecast[name], after], "year")
    style.band(ax, coming["year"], coming, style.colour(0), "forecast")

    lines = {"limit": forecast.attrs["limit"]} if "limit" in forecast.attrs else {}
    style.reference_lines(ax, reference_lines(result).get(name, lines))
    ax.set_ylim(bottom=0)
    style.whole_numbers(ax.xaxis)
    style.legend(ax)
    yield "The stock, and where it is heading", figure


def _heading(quantity: str, attrs: Mapping[str, str]) -> str:
    """A quantity's label with its unit, given the attributes of the catch."""
    unit = {**SUBJECT.units, **units_of(attrs)}.get(quantity)
    return with_unit(capital(describe(quantity).label), unit)


def _composition(composition: xr.Dataset) -> Plot:
    figure, ax = style.panel("Year", "Share of the stock's numbers")
    shares = composition["proportion"].transpose("age", "year")
    colours = colormaps["viridis"](np.linspace(0, 1, shares.sizes["age"]))
    labels = [f"age {age}" for age in shares["age"].values]
    ax.stackplot(shares["year"], shares, labels=labels, colors=colours, linewidth=0)

    ax.set_ylim(0, 1)
    ax.margins(x=0)
    ax.yaxis.set_major_formatter("{x:.0%}")
    style.whole_numbers(ax.xaxis)
    ax.legend(
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        ncols=1 + len(labels) // _AGES_IN_A_COLUMN,
        frameon=False,
        fontsize=8,
        reverse=True,
    )
    figure.numbers = shares.to_dataframe().reset_index()
    return figure


def _over_m(profile: xr.Dataset) -> Plot:
    figure, axes = style.panels(2, height=1.7)
    for ax, name in zip(axes, ("ssc", "mean_recruits"), strict=True):
        label = describe(name).label
        ax.plot(
            profile["m"], profile[name], "o-", color=style.colour(0), label=style.unlisted(label)
        )
        style.title(ax, capital(label))
    axes[-1].set_xlabel("M (per year)")
    return figure


def _starts(profile: xr.Dataset) -> Plot:
    figure, axes = style.panels(2, height=2.1)
    for ax, name in zip(axes, ("recruits", "relative_recruits"), strict=True):
        for position, start in enumerate(profile["start"].values):
            line = profile[name].sel(start=start)
            label = f"start {number(start)}"
            ax.plot(line["year_class"], line, color=style.colour(position), label=label)
        style.title(ax, capital(describe(name).label))
        style.whole_numbers(ax.xaxis)

    absolute, relative = axes
    style.log_scale(absolute.yaxis)
    relative.set_xlabel("Year class")
    style.legend(absolute)
    return figure


def _fit_to_catches(tree: xr.DataTree) -> Figures:
    """The fit to the whole catch, which is `catch`, and to each fleet's, which is `NAME_catch`."""
    for name, replicates in tree["posterior_predictive"].data_vars.items():
        if name.endswith("catch") and "age" in replicates.dims:
            observed = _above_zero(tree["observed_data"][name])
            fleet = name.removesuffix("catch").removesuffix("_")
            yield from _fit_to_catch(observed, _above_zero(replicates), fleet)


def _fit_to_catch(observed: xr.DataArray, predicted: xr.DataArray, fleet: str) -> Figures:
    residuals = _residuals(observed, predicted)
    fitted_ages = residuals.dropna("age", how="all")["age"].values
    if not len(fitted_ages):
        return

    whose = f" ({fleet})" if fleet else ""
    yield f"Catch residuals by age and year{whose}", bubbles(residuals, "Year", "Age")

    by_age = [
        _Series(f"age {age}", observed.sel(age=age), predicted.sel(age=age)) for age in fitted_ages
    ]
    yield f"Catch at each age{whose}, and the model's 95% prediction", _fits(by_age)


def _residuals(observed: xr.DataArray, replicates: xr.DataArray) -> xr.DataArray:
    """On the log scale. One freak among the replicates must not set a cell's SD."""
    limits = np.quantile(replicates, [0.005, 0.995], axis=(0, 1))
    return standardised(np.log(observed), np.log(replicates.clip(*limits)))


def _above_zero(catch: xr.DataArray) -> xr.DataArray:
    return catch.where(catch > 0)


def _fit_to_surveys(tree: xr.DataTree) -> Figures:
    series = _survey_series(tree)
    for first in range(0, len(series), _MOST_PANELS):
        more = ", continued" if first else ""
        yield f"Survey indices, and the model's 95% prediction{more}", _fits(series[first:])

    observed = tree["observed_data"]["index"]
    residuals = _residuals(observed, tree["posterior_predictive"]["index"])
    table = residuals.to_dataframe("residual").rename(columns={"index_year": "year"})
    is_at_age = table.groupby("index_survey")["index_age"].transform("nunique") > 1

    for survey, rows in table[is_at_age].groupby("index_survey", sort=False):
        by_age = rows.set_index(["year", "index_age"])["residual"].to_xarray()
        yield f"Residuals of {survey} by age and year", bubbles(by_age, "Year", "Age")
    if not is_at_age.all():
        yield "Residuals of the indices that have one series", _yearly_residuals(table[~is_at_age])


def _yearly_residuals(table: pd.DataFrame) -> Plot:
    series = table.groupby("index_series", sort=False)
    figure, axes = style.panels(min(series.ngroups, _MOST_PANELS), height=1.4)
    for position, (ax, (name, rows)) in enumerate(zip(axes, series, strict=False)):
        colours = np.where(rows["residual"] > 0, POSTERIOR, style.WRONG)
        ax.bar(rows["year"], rows["residual"], width=0.6, color=colours)
        ax.axhline(0, color=DATA, linewidth=0.8)
        ax.set_ylabel("SDs")
        style.whole_numbers(ax.xaxis)
        style.title(ax, str(name), f"series {position + 1}")
    return figure


def _drifts(tree: xr.DataTree) -> Plot:
    drifts = drift_by_survey(tree)
    figure, axes = style.panels(min(len(drifts), _MOST_PANELS), height=1.4)
    for position, (ax, (name, drift)) in enumerate(zip(axes, drifts.items(), strict=False)):
        style.band(ax, drift["year"], np.exp(drift - drift.mean("year")))
        ax.axhline(1, color=DATA, linewidth=0.8)
        style.whole_numbers(ax.xaxis)
        style.title(ax, name, f"survey {position + 1}")
    return figure


def _left_out(tree: xr.DataTree, medians: xr.Dataset) -> Plot:
    names = [size_of(medians), "mean_f"]
    recent = medians.isel(year=slice(-YEARS_OF_PEELS, None))

    figure, axes = style.panels(len(names), height=2)
    for ax, name in zip(axes, names, strict=True):
        lines = recent[name].dropna("year")
        draws = tree["posterior"][name].sel(year=lines["year"])
        style.band(ax, lines["year"], draws, label="every survey, 95%")
        for position, survey in enumerate(lines["left_out"].values):
            line = lines.sel(left_out=survey)
            ax.plot(
                line["year"], line, "--", color=style.colour(position), label=f"without {survey}"
            )
        style.title(ax, _heading(name, tree["constant_data"].attrs))
        style.whole_numbers(ax.xaxis)
    style.legend(axes[0])
    return figure


def _survey_series(tree: xr.DataTree) -> list[_Series]:
    """The indices are stored end to end, each labelled with its series and year."""
    data = tree["observed_data"].to_dataset()
    names = data["index_series"].values
    observed = data["index"].assign_coords(year=data["index_year"])
    predicted = tree["posterior_predictive"]["index"].assign_coords(year=data["index_year"])
    return [
        _Series(name, observed[names == name], predicted[..., names == name])
        for name in tree["posterior"]["survey_age"].values
    ]


def _fits(series: Sequence[_Series]) -> Plot:
    shown = series[:_MOST_PANELS]
    figure, axes = style.panels(len(shown), columns=2, height=1.4)
    for position, (ax, (name, observed, predicted)) in enumerate(zip(axes, shown, strict=True)):
        style.band(ax, observed["year"], predicted)
        label = style.unlisted("observed")
        ax.plot(observed["year"], observed, ".", color=DATA, markersize=3, label=label)
        style.log_scale(ax.yaxis)
        style.whole_numbers(ax.xaxis, 4)
        style.title(ax, name, f"series {position + 1}")
    return figure
