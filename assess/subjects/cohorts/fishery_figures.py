"""The fishery: its catch by year, and its selectivity by age."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps

from ....core import Result
from ....core.constants import RECENT_YEARS
from ....core.errors import listing
from ....core.fitted_stock import best_first
from ... import style
from ...style import POSTERIOR, Figures, Plot
from ...vocabulary import title_of
from ...wording import with_unit
from .catches import catch_by_fleet, catch_unit, last_year_of_catch, yearly_catch

_WHOLE = "whole catch"
_NOT_DIVIDED = "#999999"
# These are judgements of what can be told apart in one panel.
_MOST_EARLIER_PERIODS = 4
_SHORTEST_PERIOD = 5  # years
_SHADES = (0.35, 0.95)  # from the earliest period to the latest


def fishery_figures(result: Result) -> Figures:
    """The catch as it was recorded, and the selectivity of the leading fit."""
    data = result.inputs["catch"]
    catches = _recorded_catches(data)
    if not catches.empty:
        yield f"The catch by year{_left_out(data)}", _stacked_catches(catches, catch_unit(data))

    if result.posteriors:
        fit = result.posteriors[0]["posterior"].to_dataset()
        source = "posterior"
    else:
        fit = best_first(result.classical)[0]
        source = title_of(fit.attrs["method"])
    caught = fit.sel(year=slice(None, last_year_of_catch(data)))
    yield f"Selectivity: F at each age over mean F ({source})", _selectivity(caught)


def _recorded_catches(data: xr.Dataset) -> pd.DataFrame:
    """A column for each fleet, and one for the whole catch of the years that are not divided."""
    whole = yearly_catch(data).to_series()
    by_fleet = {name: catch.to_series() for name, catch in catch_by_fleet(data).items()}
    table = pd.DataFrame(by_fleet, index=whole.index)
    table[_WHOLE] = whole.where(table.isna().all(axis=1))
    return table.dropna(how="all").dropna(how="all", axis=1)


def _left_out(data: xr.Dataset) -> str:
    """Words for the caption, since a catch that was not recorded looks like none."""
    if "unrecorded" not in data:
        return ""
    parts = []
    for fleet, marks in data["unrecorded"].to_pandas().iterrows():
        years = marks.index[marks == 1].to_numpy()
        if len(years):
            is_one_run = (np.diff(years) == 1).all()
            parts.append(f"{fleet} in {_span(years) if is_one_run else listing(years)}")
    return f" (not recorded: {'; '.join(parts)})" if parts else ""


def _stacked_catches(catches: pd.DataFrame, unit: str) -> Plot:
    figure, ax = style.panel("Year", with_unit("Catch", unit))
    has_fleets = list(catches) != [_WHOLE]
    bottom = np.zeros(len(catches))
    for position, name in enumerate(catches):
        colour = style.colour(position) if has_fleets else POSTERIOR
        if has_fleets and name == _WHOLE:
            colour = _NOT_DIVIDED
        heights = catches[name].fillna(0).to_numpy()
        label = style.plain(name, f"fleet {position + 1}")
        ax.bar(catches.index, heights, width=0.85, bottom=bottom, color=colour, label=label)
        bottom = bottom + heights

    ax.set_ylim(0, 1.05 * bottom.max())
    style.whole_numbers(ax.xaxis)
    if has_fleets:
        style.legend(ax)
    figure.numbers = catches.reset_index()
    return figure


def _selectivity(fit: xr.Dataset) -> Plot:
    """The last years, with their interval if there are draws, beside earlier periods."""
    figure, ax = style.panel("Age", "F over mean F")
    years = fit["year"].values
    ages = fit["age"].values

    earlier = _periods(years[:-RECENT_YEARS])
    shades = colormaps["Oranges"](np.linspace(*_SHADES, len(earlier)))
    for period, shade in zip(earlier, shades, strict=True):
        line = _in_period(fit, period)
        if "draw" in line.dims:
            line = line.median(("chain", "draw"))
        ax.plot(ages, line, "--", color=shade, linewidth=1.2, label=_span(period))

    recent = years[-RECENT_YEARS:]
    latest = _in_period(fit, recent)
    if "draw" in latest.dims:
        style.band(ax, ages, latest, label=f"{_span(recent)}, 95%")
    else:
        ax.plot(ages, latest, color=POSTERIOR, label=_span(recent))

    ax.set_ylim(bottom=0)
    style.whole_numbers(ax.xaxis, 12)
    style.legend(ax)
    return figure


def _periods(years: np.ndarray) -> list[np.ndarray]:
    """The years in a few runs of about equal length."""
    if not len(years):
        return []
    count = np.clip(len(years) // _SHORTEST_PERIOD, 1, _MOST_EARLIER_PERIODS)
    return np.array_split(years, count)


def _in_period(fit: xr.Dataset, years: np.ndarray) -> xr.DataArray:
    """Selectivity by age, from those of these years that have a mean F."""
    mean_f = fit["mean_f"].sel(year=years)
    f = fit["fishing_mortality"].sel(year=years)
    return (f / mean_f.where(mean_f > 0)).mean("year")


def _span(years: np.ndarray) -> str:
    return f"{years[0]}–{years[-1]}" if len(years) > 1 else str(years[0])
