"""One look for every figure, and labels that stay plain text in any script."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from io import BytesIO
from math import ceil

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import font_manager, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..core.draws import MEDIAN_AND_95, draws_of, quantiles
from .wording import number

POSTERIOR = "#1f6aa5"
DATA = "#444444"
WRONG = "#c1272d"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c7a00", "#000000")
MARKERS = "osD^vPX"

WIDTH = 5.6  # inches: still legible on a phone
_ROUND_STEPS = [1, 2, 5, 10]
_ALIKE_IN_SIZE = 4  # times. Within it, small panels share one scale
_SMALL_MARKS = 0.5  # of their usual size
_LONGEST_LABEL = 70
_LONGEST_IN_THREE_COLUMNS = 23  # letters in a legend's labels
_LARGEST_IN_FULL = 5000  # so that a year never becomes "2.01k"
_LARGEST_WITH_SUFFIX = 1e15
_FEW_POWERS_OF_TEN = 30  # a log axis of a smaller range would have only a label or two
_ASIAN_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "Hiragino Sans",
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "IPAexGothic",
    "IPAGothic",
)


class Plot(Figure):
    """A figure that shows itself in a notebook, with or without pyplot."""

    numbers: pd.DataFrame | None = None  # what it shows, if positions alone do not tell that

    def _repr_png_(self) -> bytes:
        return png(self, 100)


Figures = Iterator[tuple[str, Plot]]  # each with its caption


def png(figure: Figure, dpi: int) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def svg(figure: Figure) -> bytes:
    """The same figure always gives the same file."""
    buffer = BytesIO()
    with rc_context({"svg.hashsalt": "yearclass"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()


def panels(
    count: int = 1, columns: int = 1, height: float = 3.3, width: float = WIDTH
) -> tuple[Plot, list[Axes]]:
    """A figure of `count` panels, each `height` inches high."""
    columns = min(columns, count)
    rows = ceil(count / columns)
    whole_height = height * rows
    if rows > 1:
        whole_height += 0.3  # for the legend
    figure = Plot(figsize=(width, whole_height), layout="constrained")

    has_room = columns == 1 or width > WIDTH
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=9 if columns == 1 else 8, labelfontfamily=fonts())
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(_short)
            axis.set_major_locator(ticker.MaxNLocator(6 if has_room else 3, steps=_ROUND_STEPS))
    return figure, axes


def panel(x_label: str, y_label: str, height: float = 3.3) -> tuple[Plot, Axes]:
    """A figure of one panel."""
    figure, (ax,) = panels(height=height)
    ax.set_xlabel(plain(x_label), family=fonts())
    ax.set_ylabel(plain(y_label), family=fonts(), wrap=True)
    return figure, ax


def as_multiples(axes: Sequence[Axes], columns: int) -> None:
    """Make small panels of like kind: one pair of labels for all, few ticks, and small marks."""
    figure = axes[0].figure
    figure.supylabel(axes[0].get_ylabel(), family=fonts(), size=9)
    for ax in axes[:-columns]:
        ax.set_xlabel("")

    bottoms, tops = np.transpose([ax.get_ylim() for ax in axes])
    is_linear = all(ax.get_yscale() == "linear" for ax in axes)
    for ax in axes:
        if is_linear and tops.max() < _ALIKE_IN_SIZE * tops.min():
            ax.set_ylim(bottoms.min(), tops.max())
        ax.set_ylabel("")
        ax.xaxis.label.set_fontsize(9)
        whole_numbers(ax.xaxis, 3)
        for line in ax.lines:
            line.set_markersize(_SMALL_MARKS * line.get_markersize())
        for bars in ax.collections:
            bars.set_linewidth(_SMALL_MARKS * np.asarray(bars.get_linewidth()))


def title(ax: Axes, text: str, fallback: str = "") -> None:
    ax.set_title(plain(text, fallback), family=fonts(), size=9, loc="left")


def legend(ax: Axes) -> None:
    """A legend below the figure, where it hides no data. A repeated label is shown once."""
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return

    shown = dict(zip(labels, handles, strict=True))
    ax.figure.legend(
        shown.values(),
        shown.keys(),
        loc="outside lower center",
        ncols=3 if max(map(len, shown)) <= _LONGEST_IN_THREE_COLUMNS else 2,
        frameon=False,
        prop={"family": fonts(), "size": 8},
    )


def whole_numbers(axis: Axis, bins: int = 8) -> None:
    axis.set_major_locator(ticker.MaxNLocator(bins, integer=True, steps=_ROUND_STEPS))


def log_scale(axis: Axis) -> None:
    """Make `ax.xaxis` or `ax.yaxis` logarithmic, with plain numbers on it."""
    if axis is axis.axes.xaxis:
        axis.axes.set_xscale("log")
    else:
        axis.axes.set_yscale("log")
    axis.set_major_formatter(_short)
    axis.set_minor_formatter(ticker.NullFormatter())

    low, high = axis.get_data_interval()
    if 0 < low < high < _FEW_POWERS_OF_TEN * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))


def band(
    ax: Axes,
    x: ArrayLike,
    draws: xr.DataArray | np.ndarray,
    colour: str = POSTERIOR,
    label: str = "",
    alpha: float = 0.2,
) -> None:
    """The median and 95% interval of draws along `x`."""
    values = draws_of(draws) if isinstance(draws, xr.DataArray) else draws
    lower, median, upper = quantiles(values, MEDIAN_AND_95)
    name = label or "posterior, 95%"
    ax.fill_between(
        np.asarray(x), lower, upper, color=colour, alpha=alpha, linewidth=0, label=unlisted(name)
    )
    ax.plot(np.asarray(x), median, color=colour, linewidth=1.5, label=label or unlisted(name))


def reference_lines(ax: Axes, levels: Mapping[str, float]) -> None:
    """A level line for each label. A limit is drawn as a danger."""
    for label, level in levels.items():
        colour, dashes = (WRONG, ":") if label == "limit" else (DATA, "--")
        ax.axhline(level, color=colour, linestyle=dashes, linewidth=1.1, label=label)


def unlisted(label: str) -> str:
    """A label for the figure's table of numbers, which the legend leaves out."""
    return f"_{label}"


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def with_unit(name: str, data: xr.Dataset) -> str:
    """An axis's label, with the unit of the data if they have one that can be drawn."""
    unit = data.attrs.get("unit", "")
    if unit and _drawable(unit):
        return f"{name} ({unit})"
    return name


def plain(label: object, fallback: str = "") -> str:
    """A user's label, never read as mathematics; or `fallback`, where no font can draw it."""
    text = str(label)
    if not _drawable(text):
        return fallback or text.encode("ascii", "ignore").decode().replace("$", r"\$")

    if len(text) > _LONGEST_LABEL:
        text = text[: _LONGEST_LABEL - 1] + "…"
    if text.startswith("_"):
        text = " " + text  # or Matplotlib would leave it out of a legend
    return text.replace("$", r"\$")


@cache
def fonts() -> list[str]:
    """Matplotlib's own font, and one for Japanese if any is installed."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    asian = [name for name in _ASIAN_FONTS if name in installed]
    return ["DejaVu Sans", *asian[:1]]


def _short(value: float, position: object = None) -> str:
    """A tick's label, such as '2.5M'."""
    if abs(value) >= _LARGEST_WITH_SUFFIX:
        return number(value)
    for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= max(size, _LARGEST_IN_FULL):
            return f"{value / size:.5g}{suffix}".replace("-", "−")
    return number(value, 5).replace(",", "")


def _drawable(text: str) -> bool:
    faces = [font_manager.get_font(font_manager.findfont(name)) for name in fonts()]
    return all(any(face.get_char_index(ord(letter)) for face in faces) for letter in text)
