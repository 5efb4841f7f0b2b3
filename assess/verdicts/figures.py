"""Point estimates drawn over posterior intervals."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import ArrayLike

from ...core.errors import listing
from .. import style
from ..style import POSTERIOR, WRONG, Figures, Plot
from ..vocabulary import GROUP, VARIANTS, describe, title_of
from ..wording import capital, with_unit
from .comparison import CLASSICAL_LIMITS
from .group_figures import of_first_method, sorted_intervals
from .long_tables import dimensions

# These dimensions name a row. Any other is an axis.
_LABELS = (*VARIANTS, GROUP)
_MOST_PANELS = 12
FEWEST_SORTED = 4  # groups. Fewer leave room for a line for every method
_FEW_PLACES = 3  # such as chosen ages. They make no series, and so each gets its own figure
_MOST_FIGURES_OF_A_QUANTITY = 4
_MOST_ROWS = 24  # in one list, so that their labels do not overlap
_MOST_BARS = 25  # a longer series is drawn as a band
_MEDIAN = style.unlisted("posterior median")

# Classical intervals. All three are by eye.
_BESIDE_IN_A_LIST = 0.25  # of the gap between rows
_BESIDE_IN_A_SERIES = 0.25  # of the gap between occasions or years
_FURTHER_REACH = 0.5  # of the axis that the rest of the figure needs


class _Panel(NamedTuple):
    """Rows that can be drawn together: one quantity, along the same axes."""

    heading: str
    rows: pd.DataFrame


def comparison_figure(table: pd.DataFrame) -> Plot:
    """One figure, with a panel for each quantity."""
    lacking = [name for name in CLASSICAL_LIMITS if name not in table]  # as in a user's own table
    panels = list(_panels(table.assign(**dict.fromkeys(lacking, np.nan))))[:_MOST_PANELS]
    width = style.WIDTH if len(panels) == 1 else 10
    figure, axes = style.panels(len(panels), columns=2, height=3, width=width)
    for ax, panel in zip(axes, panels, strict=True):
        _draw(ax, panel.rows)
        style.title(ax, panel.heading)

    with_most_labels = max(axes, key=lambda ax: len(ax.get_legend_handles_labels()[1]))
    style.legend(with_most_labels)
    return figure


def verdict_figures(
    table: pd.DataFrame,
    quantities: Sequence[str],
    units: Mapping[str, str],
    reference_lines: Mapping[str, Mapping[str, float]],
) -> Figures:
    """A figure for each of these quantities that the table has, with any lines of its own."""
    for name in quantities:
        rows = table[(table["quantity"] == name) & _has_a_value(table)]
        if GROUP in rows and rows[GROUP].nunique() >= FEWEST_SORTED:
            drawn = _of_many_groups(rows, units.get(name))
        else:
            drawn = _one_by_one(rows, units.get(name), reference_lines.get(name, {}))
        for heading, figure in drawn:
            shown = set(() if figure.numbers is None else figure.numbers)
            has_both = {"estimate", "median"} <= shown
            yield f"{heading}: point estimates over the posterior" if has_both else heading, figure


def _one_by_one(rows: pd.DataFrame, unit: str | None, lines: Mapping[str, float]) -> Figures:
    for heading, alike in list(_panels(rows))[:_MOST_FIGURES_OF_A_QUANTITY]:
        height = 3.5 if _axes_of(alike) else min(1.3 + 0.3 * len(alike), 8)
        figure, (ax,) = style.panels(height=height)
        _draw(ax, alike, unit)
        style.reference_lines(ax, lines)
        style.legend(ax)
        figure.numbers = alike.dropna(axis=1, how="all")
        yield heading, figure


def _of_many_groups(rows: pd.DataFrame, unit: str | None) -> Figures:
    """One figure, of the first method's variant: a panel for each group, or all in order."""
    name = capital(describe(rows["quantity"].iloc[0]).label)
    label = with_unit(name, unit)
    for dim in dimensions(rows):
        first = rows[dim].iloc[0]
        if dim in VARIANTS and pd.notna(first) and rows[dim].nunique() > 1:
            rows = rows[rows[dim].isna() | (rows[dim] == first)]
            name += f" ({title_of(first)})"
    axes = _axes_of(rows[rows["method"] == rows["method"].iloc[0]])
    along = " and ".join(axes).replace("_", " ")

    if not axes:
        yield f"{name} of each group", sorted_intervals(rows, label)
    elif (
        len(axes) == 1 and rows["estimate"].isna().all() and rows[axes[0]].nunique() <= _FEW_PLACES
    ):
        for place, at_place in rows.groupby(axes[0]):
            heading = f"{name} of each group, at {along} {listing([place])}"
            yield heading, sorted_intervals(at_place, label)
    elif rows[GROUP].nunique() <= _MOST_PANELS:
        series = of_first_method(rows.dropna(subset=axes), axes)
        yield f"{name} of each group, by {along}", _small_multiples(series, unit)
    elif len(axes) == 1:
        last = rows.drop_duplicates([GROUP, "method"], keep="last")
        yield (
            f"{name} of each group, at its last {along}",
            sorted_intervals(last, label),
        )


def _small_multiples(rows: pd.DataFrame, unit: str | None) -> Plot:
    groups = list(rows.groupby(GROUP, sort=False))
    columns = 2 if len(groups) <= 4 else 3
    figure, axes = style.panels(len(groups), columns, height=1.5)
    for number, (ax, (label, own)) in enumerate(zip(axes, groups, strict=True), start=1):
        _draw(ax, own, unit)
        style.title(ax, str(label), f"group {number}")
    style.as_multiples(axes, columns)
    style.legend(max(axes, key=lambda ax: len(ax.get_legend_handles_labels()[1])))
    figure.numbers = rows.dropna(axis=1, how="all")
    return figure


def _has_a_value(table: pd.DataFrame) -> pd.Series:
    return table[["estimate", "median"]].notna().any(axis=1)


def _axes_of(rows: pd.DataFrame) -> list[str]:
    axes = [dim for dim in dimensions(rows) if dim not in _LABELS]
    is_one_sample = axes == ["sample"] and rows["sample"].nunique() == 1
    return [] if is_one_sample else axes


def _panels(table: pd.DataFrame) -> Iterator[_Panel]:
    table = table[_has_a_value(table)]
    for name, rows in table.groupby("quantity", sort=False):
        label = capital(describe(str(name)).label)
        axes = _axes_of(rows)
        if not axes:
            yield from _lists(label, rows)
            continue

        # Two methods may give the same quantity along different axes.
        axes_of_row = rows[axes].notna().apply(lambda used: ", ".join(used.index[used]), axis=1)
        for along, alike in rows.groupby(axes_of_row, sort=False):
            if not along:
                yield from _lists(label, alike)
            elif label.endswith(along):
                yield from _panels_by_label(label, alike)
            else:
                yield from _panels_by_label(f"{label} by {along.replace('_', ' ')}", alike)


def _lists(heading: str, rows: pd.DataFrame) -> Iterator[_Panel]:
    """A long list is shared out among several panels."""
    if len(rows) <= _MOST_ROWS:
        yield _Panel(heading, rows)
        return
    for first in range(0, len(rows), _MOST_ROWS):
        page = rows.iloc[first : first + _MOST_ROWS]
        yield _Panel(f"{heading}, rows {first + 1} to {first + len(page)} of {len(rows)}", page)


def _panels_by_label(heading: str, rows: pd.DataFrame) -> Iterator[_Panel]:
    """A series has a panel for each of its groups and variants."""
    varying = [dim for dim in dimensions(rows) if dim in _LABELS and rows[dim].nunique() > 1]
    if not varying:
        yield _Panel(heading, rows)
        return
    for labels, alike in rows.groupby(varying, sort=False):
        yield _Panel(f"{heading} ({', '.join(labels)})", alike)


def _draw(ax: Axes, rows: pd.DataFrame, unit: str | None = None) -> None:
    label = with_unit(capital(describe(rows["quantity"].iloc[0]).label), unit)

    axes = _axes_of(rows)
    if not axes:
        _draw_list(ax, rows)
        ax.set_xlabel(style.plain(label), family=style.fonts())
    elif len(axes) == 1:
        _draw_series(ax, rows, axes[0])
        ax.set_xlabel(capital(axes[0].replace("_", " ")))
        ax.set_ylabel(style.plain(label), family=style.fonts(), size=9)
    else:
        _draw_against_median(ax, rows)
        ax.set_xlabel(style.plain(with_unit("Posterior median", unit)), family=style.fonts())
        ax.set_ylabel("Point estimate")


def _draw_list(ax: Axes, rows: pd.DataFrame) -> None:
    """A line for each row, one below the other."""
    y = -np.arange(len(rows))
    if rows["median"].notna().any():
        finite = rows[["estimate", "median", "upper"]].replace(np.inf, np.nan)
        upper = rows["upper"].replace(np.inf, 2 * finite.max(axis=None))
        ax.hlines(y, rows["lower"], upper, POSTERIOR, linewidth=9, alpha=0.3, label=_interval(rows))
        ax.plot(
            rows["median"], y, "|", color=POSTERIOR, markersize=12, markeredgewidth=2, label=_MEDIAN
        )

    has_limits = rows["estimate_lower"].notna().any()
    beside = y - _BESIDE_IN_A_LIST if has_limits and rows["median"].notna().any() else y
    label = "point estimate, 95%" if has_limits else "point estimate"
    ax.plot(rows["estimate"], beside, "o", color=style.colour(0), label=label)
    _ring_impossible(ax, rows["estimate"], beside, rows)

    names = [_row_name(row, number) for number, (_, row) in enumerate(rows.iterrows(), start=1)]
    ax.set_yticks(y, names)
    ax.set_ylim(y[-1] - 0.6, 0.6)
    if _needs_log_scale(rows):
        style.log_scale(ax.xaxis)

    if has_limits:
        with _within_reach(ax.xaxis, rows):
            ax.hlines(beside, *_own_limits(rows), style.colour(0), label=style.unlisted(label))


def _row_name(row: pd.Series, number: int) -> str:
    """The row's variant, or else its method; and its group."""
    method = title_of(row["method"])
    for dim in VARIANTS:
        if pd.notna(row.get(dim)):
            method = title_of(row[dim])

    name = f"{method}, {row[GROUP]}" if pd.notna(row.get(GROUP)) else method
    return style.plain(name, f"{method}, row {number}")


def _draw_series(ax: Axes, rows: pd.DataFrame, dim: str) -> None:
    """The rows along one dimension."""
    x = rows[dim]
    if not pd.api.types.is_numeric_dtype(x):
        x = pd.Series(pd.factorize(x)[0] + 1, x.index)
    x = x.astype(float)

    posterior = rows.assign(x=x).dropna(subset="median").drop_duplicates("x").sort_values("x")
    is_long = len(posterior) > _MOST_BARS
    limits = (posterior["x"], posterior["lower"], posterior["upper"])
    if is_long:
        ax.fill_between(*limits, color=POSTERIOR, alpha=0.2, linewidth=0, label=_interval(rows))
        ax.plot(posterior["x"], posterior["median"], color=POSTERIOR, label=_MEDIAN)
    elif not posterior.empty:
        ax.vlines(*limits, POSTERIOR, linewidth=9, alpha=0.3, label=_interval(rows))
        ax.plot(
            posterior["x"],
            posterior["median"],
            "_",
            color=POSTERIOR,
            markersize=11,
            markeredgewidth=2,
            label=_MEDIAN,
        )
    places = _side_by_side(x, rows)
    _draw_points(ax, places, rows, size=3 if is_long else 4.5)

    if _needs_log_scale(rows):
        style.log_scale(ax.yaxis)
    with _within_reach(ax.yaxis, rows):
        for number, (method, own) in enumerate(rows.groupby("method", sort=False)):
            label = style.unlisted(f"{title_of(str(method))}, 95%")
            colour = style.colour(number)
            ax.vlines(places[own.index], *_own_limits(own), colour, linewidth=0.8, label=label)

    values = _central_values(rows)
    possible = describe(rows["quantity"].iloc[0])
    if values.min() < possible.lower:
        ax.axhline(possible.lower, color=WRONG, linewidth=0.8, linestyle=":")
    elif possible.lower == 0 and ax.get_yscale() == "linear":
        ax.set_ylim(bottom=0)
    if values.max() > possible.upper:
        ax.axhline(possible.upper, color=WRONG, linewidth=0.8, linestyle=":")

    has_long_labels = x.max() >= 100
    style.whole_numbers(ax.xaxis, 6 if has_long_labels else 11)


def _side_by_side(x: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """Each method's points a little apart from the others', if their intervals would overlap."""
    with_limits = rows.dropna(subset="estimate_lower")["method"].unique()
    if len(with_limits) < 2:
        return x
    shifts = np.linspace(-_BESIDE_IN_A_SERIES, _BESIDE_IN_A_SERIES, len(with_limits))
    return x + rows["method"].map(dict(zip(with_limits, shifts, strict=True))).fillna(0)


def _own_limits(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    return rows["estimate_lower"], rows["estimate_upper"]


@contextmanager
def _within_reach(axis: Axis, rows: pd.DataFrame) -> Iterator[None]:
    """Let the classical intervals widen the axis only so far, or one would flatten all else."""
    axis.axes.autoscale_view()
    low, high = axis.get_view_interval()
    yield
    axis.axes.autoscale_view()
    new_low, new_high = axis.get_view_interval()

    if axis.get_scale() == "log":
        limits = max(new_low, low / 2), min(new_high, high * 2)
    else:
        reach = _FURTHER_REACH * (high - low)
        floor = min(low, describe(rows["quantity"].iloc[0]).lower)
        limits = max(new_low, low - reach, floor), min(new_high, high + reach)
    if axis is axis.axes.xaxis:
        axis.axes.set_xlim(limits)
    else:
        axis.axes.set_ylim(limits)


def _central_values(rows: pd.DataFrame) -> pd.Series:
    return rows[["estimate", "median"]].stack().dropna()


def _needs_log_scale(rows: pd.DataFrame) -> bool:
    """A few huge values would flatten the rest. But a log scale cannot show zero, or near it."""
    values = _central_values(rows)
    return 20 * values.median() < values.max() < 1e8 * values.min()


def _draw_against_median(ax: Axes, rows: pd.DataFrame) -> None:
    """Each estimate against the posterior, for a quantity with too many dimensions for a series."""
    limits = (rows["estimate"], rows["lower"], rows["upper"])
    ax.hlines(*limits, POSTERIOR, linewidth=2, alpha=0.25, label=_interval(rows))
    _draw_points(ax, rows["median"], rows, size=2.5)

    ends = [rows["median"].min(), rows["median"].max()]
    ax.plot(ends, ends, color=POSTERIOR, linewidth=1, label="equal")


def _draw_points(ax: Axes, x: pd.Series, rows: pd.DataFrame, size: float) -> None:
    for number, (method, of_method) in enumerate(rows.groupby("method", sort=False)):
        if of_method["estimate"].isna().all():
            continue
        label = style.plain(title_of(str(method)), f"method {number + 1}")
        ax.plot(
            x[of_method.index],
            of_method["estimate"],
            style.MARKERS[number % len(style.MARKERS)],
            label=label,
            color=style.colour(number),
            markersize=size,
        )
    _ring_impossible(ax, x, rows["estimate"], rows)


def _ring_impossible(ax: Axes, x: ArrayLike, y: ArrayLike, rows: pd.DataFrame) -> None:
    impossible = (rows["verdict"] == "impossible").to_numpy()
    if impossible.any():
        ax.plot(
            np.asarray(x)[impossible],
            np.asarray(y)[impossible],
            "o",
            color=WRONG,
            markersize=10,
            fillstyle="none",
            label="impossible",
        )


def _interval(rows: pd.DataFrame) -> str:
    return f"posterior, {rows['level'].iloc[0]:.0%}"
