"""One quantity in many groups: each group's interval, in order of size."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import style
from ..style import DATA, POSTERIOR, WRONG, Plot
from ..vocabulary import GROUP, title_of

_MOST_NAMED = 45  # groups. The names of more would overlap, and so only some are shown
_NAMES_OF_MANY = 15
_LONGEST_NAME = 30  # letters, so that the names leave room for the intervals
_ROW_HEIGHT = 0.15  # inches
_LOG_FROM = 20  # times: the greatest value over the least
_IN_DOUBT = ("prior-driven", "misfit", "unreliable")
_NUMBERS = (GROUP, "method", "estimate", "estimate_lower", "estimate_upper")
_NUMBERS_OF_POSTERIOR = ("median", "lower", "upper", "verdict")


def sorted_intervals(rows: pd.DataFrame, label: str) -> Plot:
    """Rows of a comparison, of which the first method's are drawn. The greatest is at the top."""
    groups = _in_order(rows)
    is_named = len(groups) <= _MOST_NAMED
    height = max(2.6, 1.2 + _ROW_HEIGHT * len(groups)) if is_named else 5
    figure, (ax,) = style.panels(height=height)

    room = 72 * (height - 1) / len(groups)  # in points, for each group
    centres = groups["centre"]
    is_logged = centres.min() > 0 and centres.max() > _LOG_FROM * centres.min()
    reach = _reach(groups, is_logged)
    _draw_posterior(ax, groups, reach, room)
    _draw_estimates(ax, groups, reach, room)

    ax.axvline(centres.median(), color=DATA, linestyle=":", linewidth=1, label="middle group")
    if is_logged:
        style.log_scale(ax.xaxis)
    ax.set_xlim(reach)
    ax.set_xlabel(style.plain(label), family=style.fonts())
    _name_groups(ax, groups[GROUP].tolist(), is_named)
    style.legend(ax)

    figure.numbers = groups[[*_NUMBERS, *_NUMBERS_OF_POSTERIOR]].dropna(axis=1, how="all")
    return figure


def of_first_method(rows: pd.DataFrame, axes: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each group and place. Where the first method has none, only the posterior stays."""
    method = rows["method"].iloc[0]
    others = rows[rows["method"] != method]
    others = others.assign(estimate=np.nan, estimate_lower=np.nan, estimate_upper=np.nan)
    others["verdict"] = others["verdict"].where(others["verdict"].isin(_IN_DOUBT), "")

    rows = pd.concat([rows[rows["method"] == method], others], ignore_index=True)
    return rows.drop_duplicates([GROUP, *axes]).assign(method=method)


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    groups = of_first_method(rows)
    groups["centre"] = groups["median"].fillna(groups["estimate"])
    groups = groups.dropna(subset="centre").sort_values("centre", ascending=False, kind="stable")
    return groups.reset_index(drop=True)


def _reach(groups: pd.DataFrame, is_logged: bool) -> tuple[float, float]:
    """The ends of the axis. A few very wide intervals run off it, and so flatten nothing."""
    has_posterior = groups["median"].notna().any()
    limits = ["lower", "upper"] if has_posterior else ["estimate_lower", "estimate_upper"]
    values = groups[["centre", "estimate", *limits]].astype(float)
    if is_logged:
        values = np.log(values.where(values > 0))
    values = values.where(np.isfinite(values))

    centres = values["centre"]
    typical_width = np.nan_to_num((values[limits[1]] - values[limits[0]]).median())
    slack = max(centres.quantile(0.75) - centres.quantile(0.25), 2 * typical_width)
    most_estimates = values["estimate"].quantile([0.05, 0.95])
    low = max(values.min(axis=None), np.nanmin([centres.min(), *most_estimates]) - slack)
    high = min(values.max(axis=None), np.nanmax([centres.max(), *most_estimates]) + slack)
    if not is_logged and centres.min() >= 0:
        low = max(low, 0)

    margin = 0.03 * (high - low) or 0.1 * abs(high) or 1
    if is_logged:
        return np.exp(low - margin), np.exp(high + margin)
    return low - margin, high + margin


def _draw_posterior(
    ax: Axes, groups: pd.DataFrame, reach: tuple[float, float], room: float
) -> None:
    known = groups.dropna(subset="median")
    is_doubted = known["verdict"].isin(_IN_DOUBT)
    kinds = ((~is_doubted, POSTERIOR, "posterior, 95%"), (is_doubted, DATA, "cannot judge"))
    for is_of_kind, colour, label in kinds:
        own = known[is_of_kind]
        if own.empty:
            continue
        width = min(0.7 * room, 8) if room > 2 else room
        _bars(ax, own["lower"], own["upper"], reach, color=colour, linewidth=width, alpha=0.3)
        ax.plot([], [], color=colour, linewidth=6, alpha=0.3, label=label)
        size = np.clip(room, 1.5, 10)
        ax.plot(own["median"], own.index, "|", color=colour, markersize=size, markeredgewidth=1.6)


def _draw_estimates(
    ax: Axes, groups: pd.DataFrame, reach: tuple[float, float], room: float
) -> None:
    """The classical intervals are drawn only where there is no posterior for them to hide."""
    known = groups.dropna(subset="estimate")
    if known.empty:
        return
    colour = style.colour(0)
    if groups["median"].isna().all():
        limits = known["estimate_lower"], known["estimate_upper"]
        _bars(ax, *limits, reach, color=colour, linewidth=min(room, 1.5), alpha=0.5)

    size = np.clip(0.5 * room, 1.6, 5)
    label = style.plain(title_of(groups["method"].iloc[0]), "point estimate")
    ax.plot(known["estimate"], known.index, "o", color=colour, markersize=size, markeredgewidth=0)
    ax.plot([], [], "o", color=colour, markersize=4, label=label)

    for marker, end, beyond in zip("<>", reach, (np.less, np.greater), strict=True):
        rows = known.index[beyond(known["estimate"], end)]
        if len(rows):
            look: dict[str, Any] = {"color": colour, "markersize": 4, "clip_on": False}
            ax.plot(np.full(len(rows), end), rows, marker, label="off the scale", **look)

    impossible = known[known["verdict"] == "impossible"]
    if not impossible.empty:
        places = impossible["estimate"].clip(*reach), impossible.index
        ax.plot(*places, "o", color=WRONG, fillstyle="none", clip_on=False, label="impossible")


def _bars(
    ax: Axes, lower: pd.Series, upper: pd.Series, reach: tuple[float, float], **look: Any
) -> None:
    """All in one broken line, which makes a far smaller file than a line for each would."""
    gaps = np.full(len(lower), np.nan)
    x = np.column_stack([lower.clip(*reach), upper.clip(*reach), gaps]).astype(float)
    ax.plot(x.ravel(), np.repeat(lower.index, 3), solid_capstyle="butt", snap=False, **look)


def _name_groups(ax: Axes, labels: Sequence[str], is_named: bool) -> None:
    count = len(labels)
    rows = np.linspace(0, count - 1, count if is_named else _NAMES_OF_MANY).round().astype(int)
    names = [style.plain(_shortened(labels[row]), f"rank {row + 1}") for row in rows]
    ax.set_yticks(rows, names, size=8)

    margin = max(0.7, 0.01 * count)
    ax.set_ylim(count - 1 + margin, -margin)
    if not is_named:
        ax.set_ylabel(f"{count:,} groups in order, of which a few are named", size=9)


def _shortened(label: str) -> str:
    """Its middle is dropped, since the end of a crossed label may be all that sets it apart."""
    if len(label) <= _LONGEST_NAME:
        return label
    half = _LONGEST_NAME // 2
    return f"{label[:half]}…{label[1 - half :]}"
