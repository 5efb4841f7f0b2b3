"""Samples in which only some fish were aged, usually a fixed number from each length class."""

import numpy as np

from ..errors import InputError
from ..tables import Table
from .length_classes import measuring_unit

# The widths that a sampler might choose: 1, 2, 2.5 and 5, times a power of ten.
_ROUND_WIDTHS = np.outer(10.0 ** np.arange(-3, 5), [1, 2, 2.5, 5]).ravel()
_ROUNDING_SLACK = 1e-9  # keeps a length that lies on an edge in the class above it

# The limits of a key. Both are judgements.
_FEWEST_KEY_CLASSES = 8  # a coarser key mixes the sampler's own classes, and so is biased
_MOST_UNKEYED_SHARE = 0.02  # of all fish, in classes where none was aged

# The signs of a quota for each class. These are judgements, which a random sample seldom meets.
_FEWEST_QUOTA_CLASSES = 3
_SMALLEST_QUOTA = 3
_FEWEST_FULL_CLASSES = 4


def raise_by_key(
    table: Table, lengths: np.ndarray, is_aged: np.ndarray, fish: np.ndarray
) -> np.ndarray:
    """The number of fish that each aged row stands for, by an age–length key.

    `fish` is the number in each row. An aged row is raised by the fish measured in its length
    class, over the fish aged in that class.
    """
    if not fish[is_aged].any():
        raise InputError(f"{table.name} has no fish with both an age and a length.")

    width = _key_width(lengths, is_aged, fish)
    table.guess(
        f"Only {fish[is_aged].sum():,.0f} of {fish.sum():,.0f} fish were aged, so they were raised "
        f"to all by an age–length key, with classes {width:g} wide. Intervals count only the aged."
    )

    aged_in_class = _total_in_own_class(lengths, width, np.where(is_aged, fish, 0))
    unkeyed = aged_in_class == 0
    if fish[unkeyed].any():
        table.caution(
            f"The key left out {fish[unkeyed].sum():,.0f} fish, of length "
            f"{lengths[unkeyed].min():g} to {lengths[unkeyed].max():g}, in classes where none was "
            "aged. Their ages are under-counted."
        )

    measured_in_class = _total_in_own_class(lengths, width, fish)
    raised = fish * measured_in_class / np.where(unkeyed, np.inf, aged_in_class)
    return raised[is_aged]


def caution_if_stratified(
    table: Table, lengths: np.ndarray, fish: np.ndarray | None, effect: str
) -> None:
    """Caution if most length classes have the same number of fish, as a random sample would not.

    `effect` is a sentence that says what this does to the answer.
    """
    for width in _round_widths(lengths, _FEWEST_QUOTA_CLASSES):
        counts = np.bincount(_class_numbers(lengths, width), fish)
        counts = counts[counts > 0]
        quota = counts.max()
        full_classes = int((counts == quota).sum())

        mostly_full = full_classes >= _FEWEST_FULL_CLASSES and full_classes > len(counts) / 2
        if mostly_full and quota >= _SMALLEST_QUOTA:
            table.caution(
                f"{full_classes} of the {len(counts)} length classes have exactly {quota:.0f} aged "
                f"fish, so the sample looks stratified by length. {effect}"
            )
            return


def _key_width(lengths: np.ndarray, is_aged: np.ndarray, fish: np.ndarray) -> float:
    """The narrowest round class width that leaves few fish unkeyed, or else the widest allowed."""
    aged_fish = np.where(is_aged, fish, 0)
    aged_lengths = lengths[is_aged]
    # Fish beyond the range of the aged ones are no reason for a coarser key.
    within_range = (lengths >= aged_lengths.min()) & (lengths <= aged_lengths.max())

    widths = _round_widths(lengths, _FEWEST_KEY_CLASSES)
    for width in widths:
        unkeyed = _total_in_own_class(lengths, width, aged_fish) == 0
        if fish[unkeyed & within_range].sum() <= _MOST_UNKEYED_SHARE * fish.sum():
            return width
    return widths[-1]


def _round_widths(lengths: np.ndarray, fewest_classes: int) -> list[float]:
    """The unit of measurement, then each round width that gives enough classes, rising."""
    unit = measuring_unit(lengths)
    widest = np.ptp(lengths) / fewest_classes
    wider_than_unit = [width for width in _ROUND_WIDTHS if unit < width <= widest]
    return [unit, *wider_than_unit]


def _total_in_own_class(lengths: np.ndarray, width: float, fish: np.ndarray) -> np.ndarray:
    """For each row, the sum of `fish` over all the rows of its length class."""
    class_of_row = _class_numbers(lengths, width)
    return np.bincount(class_of_row, fish)[class_of_row]


def _class_numbers(lengths: np.ndarray, width: float) -> np.ndarray:
    """Each length's class, numbered from 0 among the classes that are not empty."""
    widths_from_zero = np.floor(lengths / width + _ROUNDING_SLACK)
    _, class_of_row = np.unique(widths_from_zero, return_inverse=True)
    return class_of_row
