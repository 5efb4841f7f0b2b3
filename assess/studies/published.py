"""Every published table beside our own figures."""

import pandas as pd

from ...core.errors import quietly
from ..subjects import SUBJECTS
from .ledger import Ledger

# The order in which papers are listed. Any other comes after these.
_PAPERS = ("Kato & Yamada", "Inoko", "Mortality chapter", "Wang & Tanaka")
_NOT_REPRODUCIBLE = (
    "Not reproducible, because their data are not printed: Ohnishi's results, and Wang & Tanaka's "
    "Tables 4 to 7."
)


def reproduce() -> pd.DataFrame:
    """Compute the source papers' tables again, and set each value beside the printed one.

    Returns
    -------
    DataFrame
        A row for each printed value: its `paper`, `table`, `quantity` and `place`; the `printed`
        value and `ours`; the `tolerance`, and the `rule` that it comes from; a `status` of
        "matched", "misprint" or "missed"; and a `note` on any misprint.

    Examples
    --------
    >>> from yearclass import assess
    >>> sorted(set(assess.reproduce()["status"]))
    ['matched', 'misprint']
    """
    with quietly():
        ledgers = _ledgers()
    return pd.DataFrame([entry for ledger in ledgers for entry in ledger.entries])


def summary(values: pd.DataFrame, every: bool = False) -> str:
    """Each quantity by its value that is furthest off, with every misprint and miss."""
    lines = []
    if not every:
        lines.append("Each quantity shows its furthest value; --all shows them all.")

    for (paper, table), of_table in values.groupby(["paper", "table"], sort=False):
        lines.append(f"\n{paper}, {table}")
        for quantity, rows in of_table.groupby("quantity", sort=False):
            lines += _lines_for(str(quantity), rows, every)

    counts = values["status"].value_counts()
    total = (
        f"Of {len(values):,} printed values, {counts.get('matched', 0):,} are matched, "
        f"{counts.get('misprint', 0)} are known misprints and {counts.get('missed', 0)} are missed."
    )
    return "\n".join([*lines, "", _NOT_REPRODUCIBLE, total])


def _ledgers() -> list[Ledger]:
    ledgers = [compute() for subject in SUBJECTS for compute in subject.published]
    rank = {paper: number for number, paper in enumerate(_PAPERS)}
    return sorted(ledgers, key=lambda ledger: rank.get(ledger.paper, len(rank)))


def _lines_for(quantity: str, rows: pd.DataFrame, every: bool) -> list[str]:
    count = f"{len(rows)} values, " if len(rows) > 1 else ""
    lines = [f"  {quantity} ({count}tolerance: {rows['rule'].iloc[0]})"]

    if not every:
        is_matched = rows["status"] == "matched"
        # The tiny term keeps an exact match, with no tolerance, from being 0/0.
        distance = (rows["ours"] - rows["printed"]).abs() / (rows["tolerance"] + 1e-300)
        furthest = distance.where(is_matched, -1).idxmax()
        rows = rows[(rows.index == furthest) | ~is_matched]

    for row in rows.itertuples():
        remarks = "; ".join(filter(None, [row.place, row.note]))
        lines.append(
            f"    {row.status:9}printed {row.printed:<13.8g} ours {row.ours:<14.8g} {remarks}"
        )
    return lines
