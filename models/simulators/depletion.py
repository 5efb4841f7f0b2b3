"""Simulated depletion experiments."""

import numpy as np

from ...core import Removals
from . import NOTES, refuse_too_many


def removed_fish(
    rng: np.random.Generator, design: Removals, abundance: int, catchability: float, cv: float
) -> Removals:
    """Fish by fish: each is caught in the period when the fishing outlasts its luck."""
    refuse_too_many(abundance)
    fishing = np.cumsum(_fishing_mortality(rng, design, catchability, cv))
    luck = rng.exponential(size=abundance)

    # The place after the last period holds the fish that were never caught.
    fates = np.bincount(np.searchsorted(fishing, luck), minlength=len(fishing) + 1)
    return _with_catch(design, fates[:-1])


def removed_amounts(
    rng: np.random.Generator, design: Removals, abundance: float, catchability: float, cv: float
) -> Removals:
    """Fish so many that each period takes exactly its share of those that are left."""
    catches = []
    left = abundance
    for fishing in _fishing_mortality(rng, design, catchability, cv):
        survivors = left * np.exp(-fishing)
        catches.append(left - survivors)
        left = survivors

    if design.are_counts:
        return _with_catch(design, np.rint(catches))
    return _with_catch(design, np.array(catches))


def _fishing_mortality(
    rng: np.random.Generator, design: Removals, catchability: float, cv: float
) -> np.ndarray:
    """Catchability times effort, with a gamma-distributed catchability for each period."""
    fishing = catchability * design.effort_or_ones
    if cv == 0:
        return fishing
    return fishing * rng.gamma(cv**-2, cv**2, len(fishing))


def _with_catch(design: Removals, catch: np.ndarray) -> Removals:
    return Removals(
        catch, design.effort, design.periods, design.catch_unit, design.effort_unit, NOTES
    )
