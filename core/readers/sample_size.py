"""Raised numbers and percentages, brought back to the number of fish that were measured."""

from typing import NamedTuple

import numpy as np

from ..errors import listing
from ..tables import Table

_LARGEST_SEARCHED = 20_000
# Few length samples hold less information than 50 random fish, or more than 1,000.
_ASSUMED_SIZES = (50, 1000)
_TOO_MANY_TO_MEASURE = 200_000
_BY_CHANCE = 0.01


class Measured(NamedTuple):
    counts: np.ndarray
    raised_totals: np.ndarray | None


def measured_fish(
    table: Table, values: np.ndarray, sample_size: float | None, percent: bool
) -> Measured:
    """Counts by sample and class whose totals say how much information each sample holds."""
    totals = values.sum(axis=1)
    filled = totals > 0
    whole = not (values % 1).any()
    shares = percent or (filled.any() and np.allclose(totals[filled], 100, atol=1.5))
    if sample_size is None and whole and not percent and not (shares and filled.sum() > 1):
        _mention_if_raised(table, values)
        return Measured(values, None)

    if sample_size is None:
        counts = _estimate(table, values)
    else:
        counts = values * sample_size / np.where(filled, totals, 1)[:, None]
        table.notes.append(f"Scaled each sample to {sample_size:g} fish.")
    shares = shares or np.allclose(totals[filled], 1, atol=0.015)
    return Measured(counts, None if shares else totals)


def _mention_if_raised(table: Table, counts: np.ndarray) -> None:
    largest = counts.sum(axis=1).max()
    filled = counts[counts > 0].astype(np.int64)
    if largest > _TOO_MANY_TO_MEASURE or (len(np.unique(filled)) > 5 and np.gcd.reduce(filled) > 1):
        table.guess(
            f"Took the counts, up to {largest:,.0f} in a sample, as fish measured. If they were "
            "raised, the intervals are too narrow: give the number measured with --sample-size."
        )


def _estimate(table: Table, values: np.ndarray) -> np.ndarray:
    precision = _precision(values)
    counts = np.zeros(values.shape)
    assumed = False
    for sample in np.flatnonzero(values.any(axis=1)):
        row = values[sample]
        recovered = _whole_counts_behind(row, precision)
        if recovered is None:
            assumed = True
            size = np.clip(round(row.sum() / row[row > 0].min()), *_ASSUMED_SIZES)
            counts[sample] = row * size / row.sum()
        else:
            counts[sample] = recovered

    sizes = listing((f"{size:,.0f}" for size in counts.sum(axis=1) if size), most=4)
    opening = "These frequencies are raised numbers or shares, and not counts."
    if assumed:
        table.caution(
            f"{opening} The sample size was taken as {sizes} fish, which is rough, and the "
            "intervals depend on it. Give the number measured with --sample-size."
        )
    else:
        table.guess(
            f"{opening} They are in the proportions of {sizes} whole fish, which was taken as the "
            "sample size. If it is not, give --sample-size."
        )
    return counts


def _precision(values: np.ndarray) -> float:
    """The most by which rounding can have moved a value."""
    for decimals in range(7):
        if np.allclose(values, values.round(decimals), rtol=1e-12, atol=0):
            return 0.5 * 10.0**-decimals
    return 1e-7 * values.max()


def _whole_counts_behind(row: np.ndarray, precision: float) -> np.ndarray | None:
    """The fewest whole fish in these proportions, unless so close a match could be chance."""
    seen = row[row > 0]
    for most in range(1, _LARGEST_SEARCHED):
        one_fish = seen.max() / most
        slack = 2 * precision / one_fish
        if slack >= 0.5:
            return None
        counts = seen / one_fish
        if np.abs(counts - counts.round()).max() <= slack and counts.min() > 0.5:
            chance = (2 * slack) ** (len(np.unique(seen)) - 1) * most
            return (row / one_fish).round() if chance < _BY_CHANCE else None
    return None
