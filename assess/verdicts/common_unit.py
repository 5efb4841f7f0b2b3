"""Puts another assessment's amounts in the unit of the posterior, if the two plainly differ.

One gives fish in thousands or weights in tonnes, and the next in ones or kg. No two assessments
of a stock differ a thousandfold, so such a ratio is one of units, and no matter for a verdict.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.notes import Caution
from ..vocabulary import GROUP, describe
from .long_tables import Row
from .matching import Judge

_AMOUNTS = ("recruits", "abundance", "total_abundance", "ssb", "biomass")
_IN_THE_UNIT = ("estimate", "se", "lower", "upper")
_WORDS = {1: "a thousand", 2: "a million", 3: "a billion"}  # by power of a thousand
_FURTHEST_FROM_A_POWER = 4  # a judgement of the most by which two assessments differ throughout


def in_common_unit(
    rows: Sequence[Row], trees: Sequence[xr.DataTree]
) -> tuple[list[Row], list[Caution]]:
    """The rows, and a caution for each quantity whose unit was changed."""
    judges = [Judge(tree) for tree in trees]
    rows = [dict(row) for row in rows]
    series: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        if row["quantity"] in _AMOUNTS:
            series.setdefault((row["quantity"], row.get(GROUP, "")), []).append(row)

    cautions = []
    for (quantity, _), own_rows in series.items():
        power = _power_of_a_thousand(own_rows, judges)
        if not power:
            continue
        for row in own_rows:
            row.update({name: row[name] / 1000.0**power for name in _IN_THE_UNIT if name in row})
        cautions.append(_caution(quantity, power))
    return rows, cautions


def _power_of_a_thousand(rows: Sequence[Row], judges: Sequence[Judge]) -> int:
    """That by which the estimates exceed the posterior's medians, or 0 if there is none."""
    ratios = []
    for row in rows:
        match = next(filter(None, (judge.find(row) for judge in judges)), None)
        if match is not None and row["estimate"] > 0:
            ratios.append(row["estimate"] / np.median(match.draws))
    if not ratios:
        return 0

    ratio = np.median(ratios)
    for power in (*_WORDS, *(-power for power in _WORDS)):
        if 1 / _FURTHEST_FROM_A_POWER < ratio / 1000.0**power < _FURTHEST_FROM_A_POWER:
            return power
    return 0


def _caution(quantity: str, power: int) -> Caution:
    size, remedy = ("larger", "divided") if power > 0 else ("smaller", "multiplied")
    return Caution(
        f"The given values of {describe(quantity).label} are about {_WORDS[abs(power)]} times "
        f"{size} than the posterior's, as if in another unit. They were {remedy} by "
        f"{1000 ** abs(power):,} before they were judged."
    )
