"""Numbers and names, as a sentence or a table shows them."""

from collections.abc import Callable
from typing import SupportsFloat

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..verdicts.long_tables import MEDIAN_AND_95, labels_of, quantiles
from ..vocabulary import VARIANTS, title_of

_SUBSCRIPTS = "₀₁₂"
_LONGEST_IN_FULL = 1e10  # a larger number gets an exponent
_DIGITS_IN_TABLES = 4


def capital(text: str) -> str:
    """The text with a capital letter, unless it begins with a symbol such as t₀."""
    if len(text) > 1 and text[1] in _SUBSCRIPTS:
        return text
    return text[:1].upper() + text[1:]


def number(value: SupportsFloat, digits: int = 3) -> str:
    """A number to so many significant digits: '0.513', '1,230' or '−∞'."""
    value = float(value)
    if np.isnan(value):
        return "undefined"
    if np.isinf(value):
        return "−∞" if value < 0 else "∞"

    rounded = float(f"{value:.{digits}g}")
    if 10 ** (digits - 1) <= abs(rounded) < _LONGEST_IN_FULL:
        text = f"{rounded:,.0f}"
    else:
        text = f"{rounded:.{digits}g}"
    return text.replace("-", "−")


def percent(share: SupportsFloat) -> str:
    return f"{float(share):z.0%}".replace("-", "−")


def chance(events: ArrayLike) -> str:
    """How often something holds in the draws. It is never given as certain."""
    share = float(np.mean(np.asarray(events)))
    if share < 0.01:
        return "under 1%"
    if share > 0.99:
        return "over 99%"
    return f"{share:.0%}"


def spread(draws: ArrayLike, form: Callable[[float], str] = number) -> str:
    """The median of the draws, with their 95% interval."""
    lower, median, upper = quantiles(np.ravel(draws), MEDIAN_AND_95)
    return f"{form(median)} (95% interval {form(lower)} to {form(upper)})"


def name_of(tree: xr.DataTree) -> str:
    """A fit's model, with the variant or group that sets it apart from its neighbours."""
    model = title_of(tree.attrs.get("model", "model"))
    labels = [
        title_of(label) if name in VARIANTS else str(label)
        for name, label in labels_of(tree["posterior"].to_dataset()).items()
    ]
    return f"{model} ({', '.join(labels)})" if labels else model


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Rounded text for reading, without the columns that no row uses."""
    text = table.astype(object).map(_cell)
    if "percentile" in table:
        text["percentile"] = [_cell(round(percentile, 1)) for percentile in table["percentile"]]
    return text.loc[:, (text != "").any()]


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return number(value, _DIGITS_IN_TABLES)
    return str(value)
