"""Raised numbers and percentages, brought back to the number of fish that were measured."""

from typing import NamedTuple

import numpy as np

from ..errors import listing
from ..spelling import option
from ..tables import Table

# The constants below are all judgements.
# How far rounding may move the total of a sample's shares from 100, or from 1.
_PERCENT_TOLERANCE = 1.5
_PROPORTION_TOLERANCE = 0.015

# Whole numbers look raised if there are too many fish, or if many of them have a common factor.
_TOO_MANY_TO_MEASURE = 200_000
_MOST_VALUES_WITH_CHANCE_FACTOR = 5

# The search for whole fish in the given proportions.
_MOST_FISH_IN_CLASS = 20_000
_MOST_CHANCE_OF_FALSE_MATCH = 0.01
_MOST_DECIMALS = 6
_PRECISION_IF_UNROUNDED = 1e-7  # as a share of the largest value

# Few length samples hold less information than 50 random fish, or more than 1,000.
_SMALLEST_ASSUMED_SIZE = 50
_LARGEST_ASSUMED_SIZE = 1000


class Measured(NamedTuple):
    """The fish that were measured, and what they stood for."""

    counts: np.ndarray  # by sample and class
    raised_totals: np.ndarray | None  # by sample, if the file held raised numbers


def measured_fish(
    table: Table, frequencies: np.ndarray, sample_size: float | None, headed_percent: bool
) -> Measured:
    """Counts by sample and class whose totals say how much information each sample holds."""
    totals = frequencies.sum(axis=1)
    has_fish = totals > 0
    add_to_100 = has_fish.any() and np.allclose(totals[has_fish], 100, atol=_PERCENT_TOLERANCE)
    add_to_1 = np.allclose(totals[has_fish], 1, atol=_PROPORTION_TOLERANCE)

    # One sample may well be of 100 fish. Several that all add up to 100 are percentages.
    surely_percent = headed_percent or (add_to_100 and has_fish.sum() > 1)
    are_whole = not (frequencies % 1).any()
    if sample_size is None and are_whole and not surely_percent:
        _mention_if_raised(table, frequencies)
        return Measured(frequencies, raised_totals=None)

    if sample_size is None:
        counts = _estimate_counts(table, frequencies)
    else:
        counts = frequencies * sample_size / np.where(has_fish, totals, 1)[:, None]
        table.notes.append(f"Scaled each sample to {sample_size:g} fish.")

    if headed_percent or add_to_100 or add_to_1:
        return Measured(counts, raised_totals=None)
    return Measured(counts, raised_totals=totals)


def _mention_if_raised(table: Table, counts: np.ndarray) -> None:
    """Say that whole numbers were taken as fish measured, if they look raised."""
    largest_sample = counts.sum(axis=1).max()
    distinct = np.unique(counts[counts > 0].astype(np.int64))
    have_common_factor = (
        len(distinct) > _MOST_VALUES_WITH_CHANCE_FACTOR and np.gcd.reduce(distinct) > 1
    )
    if largest_sample > _TOO_MANY_TO_MEASURE or have_common_factor:
        table.guess(
            f"Took the counts, up to {largest_sample:,.0f} in a sample, as fish measured. If they "
            "were raised, the intervals are too narrow: give the number measured with "
            f"{option('sample_size')}."
        )


def _estimate_counts(table: Table, frequencies: np.ndarray) -> np.ndarray:
    """The fish measured, by sample and class, where the user has not said how many there were."""
    precision = _precision(frequencies)
    counts = np.zeros(frequencies.shape)
    any_size_assumed = False
    for sample in np.flatnonzero(frequencies.any(axis=1)):
        sample_counts = _whole_counts_behind(frequencies[sample], precision)
        if sample_counts is None:
            sample_counts = _counts_at_assumed_size(frequencies[sample])
            any_size_assumed = True
        counts[sample] = sample_counts

    sizes = listing([f"{size:,.0f}" for size in counts.sum(axis=1) if size > 0], most=4)
    opening = "These frequencies are raised numbers or shares, and not counts."
    if any_size_assumed:
        table.caution(
            f"{opening} The sample size was taken as {sizes} fish, which is rough, and the "
            f"intervals depend on it. Give the number measured with {option('sample_size')}."
        )
    else:
        table.guess(
            f"{opening} They are in the proportions of {sizes} whole fish, which was taken as the "
            f"sample size. If it is not, give {option('sample_size')}."
        )
    return counts


def _precision(frequencies: np.ndarray) -> float:
    """The most by which rounding can have moved a value."""
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(frequencies, frequencies.round(decimals), rtol=1e-12, atol=0):
            return 0.5 * 10.0**-decimals
    return _PRECISION_IF_UNROUNDED * frequencies.max()


def _whole_counts_behind(frequencies: np.ndarray, precision: float) -> np.ndarray | None:
    """The fewest whole fish in one sample's proportions; None if a match could be chance."""
    nonzero = frequencies[frequencies > 0]
    for fish_in_fullest_class in range(1, _MOST_FISH_IN_CLASS):
        one_fish = nonzero.max() / fish_in_fullest_class
        slack = 2 * precision / one_fish  # in fish: both a class and the fullest were rounded
        if slack >= 0.5:  # any number is that close to a whole one
            return None

        counts = nonzero / one_fish
        are_whole = np.abs(counts - counts.round()).max() <= slack
        if not are_whole or counts.min() <= 0.5:
            continue

        # Each other value falls this near a whole number with probability 2 × slack, at each try.
        other_values = len(np.unique(nonzero)) - 1
        chance = (2 * slack) ** other_values * fish_in_fullest_class
        if chance >= _MOST_CHANCE_OF_FALSE_MATCH:
            return None
        return (frequencies / one_fish).round()
    return None


def _counts_at_assumed_size(frequencies: np.ndarray) -> np.ndarray:
    """One sample scaled so that its rarest class is one fish, within the limits on its size."""
    total = frequencies.sum()
    rarest = frequencies[frequencies > 0].min()
    size = np.clip(round(total / rarest), _SMALLEST_ASSUMED_SIZE, _LARGEST_ASSUMED_SIZE)
    return frequencies * size / total
