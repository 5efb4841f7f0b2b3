"""Point estimates drawn over posterior intervals."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...core.quantities import describe
from ..tables import dimensions
from ..wording import capital, title_of
from . import style
from .style import POSTERIOR, WRONG, Plot

_LABELS = ("curve", "group", "estimator")
_MOST_PANELS = 12
_MOST_BARS = 25


def comparison_figure(table: pd.DataFrame) -> Plot:
    parts = list(split(table))[:_MOST_PANELS]
    figure, axes = style.panels(len(parts), 2, 3, 5.6 if len(parts) == 1 else 10)
    for ax, (heading, rows) in zip(axes, parts, strict=True):
        draw(ax, rows)
        style.title(ax, heading)
    style.legend(max(axes, key=lambda ax: len(ax.get_legend_handles_labels()[1])))
    return figure


def verdict_figures(table: pd.DataFrame, quantities: tuple[str, ...]) -> Iterator[tuple[str, Plot]]:
    for name in quantities:
        for heading, rows in list(split(table[table["quantity"] == name]))[:4]:
            listed = not set(dimensions(rows)) - set(_LABELS)
            figure, (ax,) = style.panels(height=min(1.3 + 0.3 * len(rows), 8) if listed else 3.5)
            draw(ax, rows)
            style.legend(ax)
            judged = rows["median"].notna().any()
            yield heading + ": point estimates over the posterior" * int(judged), figure


def split(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Rows that can share a panel: one quantity, along the same dimensions."""
    table = table[table[["estimate", "median"]].notna().any(axis=1)]
    for name, rows in table.groupby("quantity", sort=False):
        along = [dim for dim in dimensions(rows) if dim not in _LABELS]
        by = rows[along].notna().apply(lambda used: ", ".join(used.index[used]), axis=1)
        for dims, part in rows.groupby(by, sort=False) if along else [("", rows)]:
            heading = capital(describe(str(name)).label)
            if dims and not heading.endswith(dims):
                heading += f" by {dims}".replace("_", " ")
            labels = [
                n for n in dimensions(part) if n in _LABELS and dims and part[n].nunique() > 1
            ]
            if not labels:
                yield heading, part
            for label, own in part.groupby(labels, sort=False) if labels else ():
                yield f"{heading} ({', '.join(label)})", own


def draw(ax: Any, rows: pd.DataFrame) -> None:
    along = [dim for dim in dimensions(rows) if dim not in _LABELS]
    label = capital(describe(rows["quantity"].iloc[0]).label)
    if not along:
        _listed(ax, rows)
        ax.set_xlabel(style.plain(label))
    elif len(along) == 1:
        _series(ax, rows, along[0])
        ax.set(xlabel=capital(along[0].replace("_", " ")), ylabel=style.plain(label))
    else:
        _against(ax, rows)
        ax.set(xlabel="Posterior median", ylabel="Point estimate")


def _listed(ax: Any, rows: pd.DataFrame) -> None:
    y, names = -np.arange(len(rows)), []
    for number, (_, row) in enumerate(rows.iterrows(), start=1):
        parts = [title_of(row["method"])]
        parts += [title_of(row[n]) for n in ("curve", "estimator") if pd.notna(row.get(n))]
        parts = parts[-1:] + [row[n] for n in ("group",) if pd.notna(row.get(n))]
        names.append(style.plain(", ".join(parts), f"{parts[0]}, row {number}"))
    if rows["median"].notna().any():
        reach = 2 * rows[["estimate", "median", "upper"]].replace(np.inf, np.nan).max(axis=None)
        upper = rows["upper"].replace(np.inf, reach)
        ax.hlines(y, rows["lower"], upper, POSTERIOR, linewidth=9, alpha=0.3, label=_interval(rows))
        ax.plot(rows["median"], y, "|", color=POSTERIOR, markersize=12, markeredgewidth=2)
    ax.plot(rows["estimate"], y, "o", color=style.colour(0), label="point estimate")
    _cross(ax, rows["estimate"], y, rows)
    ax.set_yticks(y, names)
    ax.set_ylim(y[-1] - 0.6, 0.6)


def _series(ax: Any, rows: pd.DataFrame, dim: str) -> None:
    x = rows[dim]
    x = (
        x if pd.api.types.is_numeric_dtype(x) else pd.Series(pd.factorize(x)[0] + 1, x.index)
    ).astype(float)
    once = rows.assign(x=x).dropna(subset="median").drop_duplicates("x").sort_values("x")
    if len(once) > _MOST_BARS:
        shade = {"color": POSTERIOR, "alpha": 0.2, "linewidth": 0, "label": _interval(rows)}
        ax.fill_between(once["x"], once["lower"], once["upper"], **shade)
        ax.plot(once["x"], once["median"], color=POSTERIOR)
    elif len(once):
        bars = {"linewidth": 9, "alpha": 0.3, "label": _interval(rows)}
        ax.vlines(once["x"], once["lower"], once["upper"], POSTERIOR, **bars)
        ax.plot(once["x"], once["median"], "_", color=POSTERIOR, markersize=11, markeredgewidth=2)
    _points(ax, x, rows, 3 if len(once) > _MOST_BARS else 5)
    values = rows[["estimate", "median"]].stack().dropna()
    if 20 * values.median() < values.max() < 1e8 * values.min():
        style.log_scale(ax)
    _, lowest, highest = describe(rows["quantity"].iloc[0])
    for edge, crossed in ((lowest, values.min() < lowest), (highest, values.max() > highest)):
        if crossed:
            ax.axhline(edge, color=WRONG, linewidth=0.8, linestyle=":")
    style.whole_numbers(ax.xaxis, 11 if x.max() < 100 else 6)


def _against(ax: Any, rows: pd.DataFrame) -> None:
    bars = {"linewidth": 2, "alpha": 0.25, "label": _interval(rows)}
    ax.hlines(rows["estimate"], rows["lower"], rows["upper"], POSTERIOR, **bars)
    _points(ax, rows["median"], rows, 2.5)
    ends = [rows["median"].min(), rows["median"].max()]
    ax.plot(ends, ends, color=POSTERIOR, linewidth=1, label="equal")


def _points(ax: Any, x: pd.Series, rows: pd.DataFrame, size: float) -> None:
    for number, (method, own) in enumerate(rows.groupby("method", sort=False)):
        marker, label = style.MARKERS[number % len(style.MARKERS)], title_of(str(method))
        look = {"color": style.colour(number), "markersize": size}
        ax.plot(
            x[own.index],
            own["estimate"],
            marker,
            label=style.plain(label, f"method {number + 1}"),
            **look,
        )
    _cross(ax, x, rows["estimate"], rows)


def _cross(ax: Any, x: Any, y: Any, rows: pd.DataFrame) -> None:
    if (wrong := (rows["verdict"] == "impossible").to_numpy()).any():
        look = {"color": WRONG, "markersize": 10, "fillstyle": "none", "label": "impossible"}
        ax.plot(np.asarray(x)[wrong], np.asarray(y)[wrong], "o", **look)


def _interval(rows: pd.DataFrame) -> str:
    return f"posterior, {rows['level'].iloc[0]:.0%}"
