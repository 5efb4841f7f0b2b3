"""Samples in which only some fish were aged, usually a fixed number from each length class."""

import numpy as np

from ..errors import InputError
from ..tables import Table
from ..tables.classes import measuring_unit

_ROUND_WIDTHS = np.outer(10.0 ** np.arange(-3, 5), [1, 2, 2.5, 5]).ravel()
_FEWEST_CLASSES = 8  # a coarser key mixes the sampler's own classes, and so is biased
_UNKEYED_SHARE = 0.02
_SMALLEST_QUOTA = 3


def raise_by_key(
    table: Table, lengths: np.ndarray, aged: np.ndarray, fish: np.ndarray
) -> np.ndarray:
    """The number of fish that each aged row stands for: its class's fish over those aged."""
    if not fish[aged].any():
        raise InputError(f"{table.name} has no fish with both an age and a length.")
    within_range = (lengths >= lengths[aged].min()) & (lengths <= lengths[aged].max())
    widths = _widths(lengths, _FEWEST_CLASSES)
    for width in widths:
        classes = _classes(lengths, width)
        read = np.bincount(classes, fish * aged)
        unkeyed = read[classes] == 0
        if fish[unkeyed & within_range].sum() <= _UNKEYED_SHARE * fish.sum():
            break

    table.guess(
        f"Only {fish[aged].sum():,.0f} of {fish.sum():,.0f} fish were aged, so they were raised to "
        f"all by an age–length key, with classes {width:g} wide. Intervals count only the aged."
    )
    if fish[unkeyed].any():
        table.caution(
            f"The key left out {fish[unkeyed].sum():,.0f} fish, of length "
            f"{lengths[unkeyed].min():g} to {lengths[unkeyed].max():g}, in classes where none was "
            "aged. Their ages are under-counted."
        )
    measured = np.bincount(classes, fish)
    return (fish * measured[classes] / np.where(unkeyed, np.inf, read[classes]))[aged]


def caution_if_stratified(
    table: Table, lengths: np.ndarray, fish: np.ndarray | None, effect: str
) -> None:
    """A random sample does not have the same number of fish in most length classes."""
    for width in _widths(lengths, 3):
        counts = np.bincount(_classes(lengths, width), fish)
        counts = counts[counts > 0]
        quota = counts.max()
        full = int((counts == quota).sum())
        if quota >= _SMALLEST_QUOTA and full >= 4 and full > len(counts) / 2:
            table.caution(
                f"{full} of the {len(counts)} length classes have exactly {quota:.0f} aged fish, "
                f"so the sample looks stratified by length. {effect}"
            )
            return


def _widths(lengths: np.ndarray, fewest_classes: int) -> list[float]:
    """Round class widths, from the narrowest."""
    unit = measuring_unit(lengths)
    widest = np.ptp(lengths) / fewest_classes
    return [unit, *(width for width in _ROUND_WIDTHS if unit < width <= widest)]


def _classes(lengths: np.ndarray, width: float) -> np.ndarray:
    return np.unique(np.floor(lengths / width + 1e-9), return_inverse=True)[1]
