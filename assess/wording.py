"""Numbers and verdicts, put into words."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import Result
from ..core.errors import listing
from ..core.quantities import describe
from . import tables

_NAMES = {
    "jolly_seber": "Jolly–Seber",
    "jolly_seber_corrected": "corrected Jolly–Seber",
    "schumacher_eschmeyer": "Schumacher–Eschmeyer",
    "beverton_holt": "Beverton–Holt",
    "von_bertalanffy": "von Bertalanffy",
    "chapman_robson": "Chapman–Robson",
    "catch_curve_weighted": "weighted catch curve",
    "wang_tanaka": "Wang–Tanaka",
    "multi_cohort": "multi-cohort",
    "single_cohort": "single-cohort",
    "age_length_key": "age–length key",
    "vpa": "VPA",
}
_SURNAMES = ("petersen", "chapman", "schnabel", "nose", "gompertz", "fabens", "inoko", "tanaka")


def title_of(name: str) -> str:
    """A method, model or curve, as a sentence would have it."""
    return _NAMES.get(name, name.title() if name in _SURNAMES else name.replace("_", " "))


def capital(text: str) -> str:
    return text if text.startswith("t₀") else text[:1].upper() + text[1:]


def number(value: Any, digits: int = 3) -> str:
    value = float(value)
    if not np.isfinite(value):
        return "undefined" if np.isnan(value) else "−∞" if value < 0 else "∞"
    rounded = float(f"{value:.{digits}g}")
    text = (
        f"{rounded:,.0f}" if 10 ** (digits - 1) <= abs(rounded) < 1e10 else f"{rounded:.{digits}g}"
    )
    return text.replace("-", "−")


def chance(events: Any) -> str:
    share = float(np.mean(events))
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def spread(draws: xr.DataArray | np.ndarray, form: Any = number) -> str:
    low, middle, high = tables.quantiles(np.ravel(draws), [0.025, 0.5, 0.975])
    return f"{form(middle)} (95% interval {form(low)} to {form(high)})"


def percent(share: Any) -> str:
    return f"{float(share):z.0%}".replace("-", "−")


def name_of(tree: xr.DataTree) -> str:
    """'growth (Gompertz)', or 'Jolly–Seber (F)'."""
    labels = tables.labels_of(tree["posterior"].to_dataset())
    parts = ", ".join(title_of(v) if n == "curve" else str(v) for n, v in labels.items())
    return title_of(tree.attrs.get("model", "model")) + f" ({parts})" * bool(parts)


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Rounded text for reading, without the columns that no row uses."""

    def cell(value: Any) -> str:
        return (
            "" if pd.isna(value) else number(value, 4) if isinstance(value, float) else str(value)
        )

    text = table.astype(object).map(cell)
    if "percentile" in table:
        text["percentile"] = [cell(round(p, 1)) for p in table["percentile"]]
    return text.loc[:, (text != "").any()]


def verdict_findings(comparison: pd.DataFrame) -> list[str]:
    if comparison.empty:
        return []
    judged = comparison[comparison["verdict"] != "undefined"]
    counts = judged["verdict"].value_counts()
    parts = [f"{count:,} {_counted(verdict, count)}" for verdict, count in counts.items()]
    if len(counts) == 1 and counts.index[0] == "agrees":
        return ["Every point estimate that can be compared agrees with the posterior."]
    summary = f"Of the point estimates compared with the posterior, {listing(parts)}."
    return [summary] * bool(parts) + failures(comparison)


def failures(comparison: pd.DataFrame) -> list[str]:
    """A sentence for each method with estimates that do not hold up."""
    sentences = []
    for method, rows in comparison.groupby("method", sort=False):
        if len(wrong := rows[rows["verdict"] == "impossible"]):
            sentences.append(_impossible(method, wrong))
        if len(outside := rows[rows["verdict"] == "disagrees"]):
            totals = rows[rows["verdict"] != "undefined"]["quantity"].value_counts()
            shares = [
                describe(name).label + f" ({count} of {totals[name]})" * int(totals[name] > 1)
                for name, count in outside["quantity"].value_counts(sort=False).items()
            ]
            sentences.append(
                f"The {title_of(str(method))} estimate is outside the posterior interval for "
                f"{listing(shares, 5)}."
            )
    return sentences


def classical_findings(result: Result) -> list[str]:
    """What can be said of the point estimates with no posterior."""
    table = tables.estimates(result)
    wrong = table[table["flag"].astype(str).str.startswith("impossible")]
    return [_impossible(method, rows) for method, rows in wrong.groupby("method", sort=False)]


def _counted(verdict: str, count: int) -> str:
    if verdict in ("agrees", "disagrees"):
        return verdict if count == 1 else verdict[:-1]
    if verdict == "unreliable":
        return "cannot be judged, because the sampler failed its checks"
    return f"{'is' if count == 1 else 'are'} {verdict}"


def _impossible(method: object, rows: pd.DataFrame) -> str:
    parts = []
    for name, own in rows.groupby("quantity", sort=False):
        dims = [dim for dim in tables.dimensions(own) if dim != "curve"]
        values = [
            number(row["estimate"])
            + f" ({', '.join(f'{dim} {row[dim]}' for dim in dims)})".replace("_", " ") * bool(dims)
            for _, row in own.iterrows()
        ]
        parts.append(f"{describe(str(name)).label} of {listing(values, 4)}")
    return f"The {title_of(str(method))} estimate has impossible values: {'; '.join(parts)}."
