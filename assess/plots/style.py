"""One look for every figure, and labels that stay plain text in any script."""

from collections.abc import Iterator
from functools import cache
from io import BytesIO
from math import ceil
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import font_manager, ticker
from matplotlib.figure import Figure

from ...core.draws import draws_of
from ..tables import quantiles

POSTERIOR, DATA, WRONG = "#1f6aa5", "#444444", "#c1272d"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c7a00", "#000000")
MARKERS = "osD^vPX"
_WIDTH = 5.6  # inches: still legible on a phone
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

    def _repr_png_(self) -> bytes:
        return png(self, 100)


Figures = Iterator[tuple[str, Plot]]  # each with its caption


def png(figure: Figure, dpi: int) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def panels(
    count: int = 1, columns: int = 1, height: float = 3.3, width: float = _WIDTH
) -> tuple[Plot, list[Any]]:
    columns = min(columns, count)
    rows = ceil(count / columns)
    figure = Plot(figsize=(width, height * rows + 0.3 * (rows > 1)), layout="constrained")
    axes = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=9 if columns == 1 else 8, labelfontfamily=fonts())
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(short)
            axis.set_major_locator(
                ticker.MaxNLocator(6 if columns == 1 or width > _WIDTH else 3, steps=[1, 2, 5, 10])
            )
    return figure, axes


def panel(x: str, y: str, height: float = 3.3) -> tuple[Plot, Any]:
    figure, (ax,) = panels(height=height)
    ax.set_xlabel(plain(x), family=fonts())
    ax.set_ylabel(plain(y), family=fonts())
    return figure, ax


def title(ax: Any, text: str, fallback: str = "") -> None:
    ax.set_title(plain(text, fallback), family=fonts(), size=9, loc="left")


def legend(ax: Any) -> None:
    """Below the figure, where it hides no data."""
    handles, labels = ax.get_legend_handles_labels()
    if labels:
        shown = dict(zip(labels, handles, strict=True))
        ax.figure.legend(
            shown.values(),
            shown.keys(),
            loc="outside lower center",
            ncols=3 if max(map(len, shown)) < 24 else 2,
            frameon=False,
            prop={"family": fonts(), "size": 8},
        )


def whole_numbers(axis: Any, bins: int = 8) -> None:
    axis.set_major_locator(ticker.MaxNLocator(bins, integer=True, steps=[1, 2, 5, 10]))


def log_scale(ax: Any, which: str = "y") -> None:
    for name in which:
        getattr(ax, f"set_{name}scale")("log")
        getattr(ax, f"{name}axis").set_major_formatter(short)
        getattr(ax, f"{name}axis").set_minor_formatter(ticker.NullFormatter())


def band(
    ax: Any, x: Any, draws: Any, colour: str = POSTERIOR, label: str = "", alpha: float = 0.2
) -> None:
    """The median and 95% interval of draws along `x`."""
    values = draws_of(draws) if isinstance(draws, xr.DataArray) else draws
    low, middle, high = quantiles(values, [0.025, 0.5, 0.975])
    ax.fill_between(np.asarray(x), low, high, color=colour, alpha=alpha, linewidth=0)
    ax.plot(np.asarray(x), middle, color=colour, linewidth=1.5, label=label or None)


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def with_unit(name: str, data: xr.Dataset) -> str:
    unit = data.attrs.get("unit", "")
    return f"{name} ({unit})" if unit and _drawable(unit) else name


def short(value: float, position: object = None) -> str:
    for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= max(size, 5000):
            return f"{value / size:.5g}{suffix}".replace("-", "−")
    return f"{value:.5g}".replace("-", "−")


def plain(text: object, fallback: str = "") -> str:
    """A user's label, never read as mathematics; or `fallback`, where no font can draw it."""
    text = str(text)
    if not _drawable(text):
        return fallback or text.encode("ascii", "ignore").decode().replace("$", r"\$")
    text = text if len(text) <= 60 else f"{text[:59]}…"
    return " " * text.startswith("_") + text.replace("$", r"\$")


@cache
def fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _ASIAN_FONTS if name in installed][:1]]


def _drawable(text: str) -> bool:
    faces = [font_manager.get_font(font_manager.findfont(name)) for name in fonts()]
    return all(any(face.get_char_index(ord(letter)) for face in faces) for letter in text)
