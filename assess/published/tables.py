"""Every published table beside our own figures."""

import pandas as pd

from ...core.errors import quietly
from .cohorts import yellowfin_cohorts
from .growth import inoko, mortality_chapter, yellowfin_growth
from .tagging import kato_yamada

_NOT_REPRODUCIBLE = (
    "Not reproducible, because their data are not printed: Ohnishi's results, and Wang & Tanaka's "
    "Tables 4 to 7."
)


def reproduce() -> pd.DataFrame:
    """A row for each printed value, whose `status` is 'matched', 'misprint' or 'missed'."""
    with quietly():
        papers = (kato_yamada, inoko, mortality_chapter, yellowfin_growth, yellowfin_cohorts)
        return pd.DataFrame([row for paper in papers for row in paper().rows])


def summary(values: pd.DataFrame, every: bool = False) -> str:
    """Each quantity by its value that is furthest off, and then every misprint and miss."""
    lines = []
    off = (values["ours"] - values["printed"]).abs() / (values["tolerance"] + 1e-300)
    values = values.assign(off=off.where(values["status"] == "matched", -1))
    for (paper, table), rows in values.groupby(["paper", "table"], sort=False):
        lines.append(f"\n{paper}, {table}")
        for quantity, own in rows.groupby("quantity", sort=False):
            count = f"{len(own)} values, " * (len(own) > 1)
            lines.append(f"  {quantity} ({count}tolerance: {own['rule'].iloc[0]})")
            shown = every | (own.index == own["off"].idxmax()) | (own["status"] != "matched")
            lines += [
                f"    {row.status:9}printed {row.printed:<13.8g} ours {row.ours:<14.8g} "
                + "; ".join(filter(None, [row.place, row.note]))
                for row in own[shown].itertuples()
            ]
    counts = values["status"].value_counts()
    total = (
        f"Of {len(values):,} printed values, {counts.get('matched', 0):,} are matched, "
        f"{counts.get('misprint', 0)} are known misprints and {counts.get('missed', 0)} are missed."
    )
    shown_note = [] if every else ["Each quantity shows its furthest value; --all shows them all."]
    return "\n".join([*shown_note, *lines, "", _NOT_REPRODUCIBLE, total])
