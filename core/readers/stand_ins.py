"""Stands in for a fleet's catch in the years when the others' were recorded and its own was not."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import InputError, listing
from ..notes import Caution

# A judgement: enough years to smooth over year classes, and few enough to be of the same fishery.
_NEAREST_YEARS = 5


class StandIns:
    """The catches [fleet, year, age] of fleets, any of which may be empty for whole years.

    `is_unrecorded` [fleet, year] marks those years, if another fleet caught something in them.
    """

    def __init__(self, names: Sequence[str], years: np.ndarray, catches: np.ndarray) -> None:
        self.names = names
        self.years = years
        self.recorded = catches
        self._is_empty = np.isnan(catches).all(axis=2)
        self.is_unrecorded = self._is_empty & (catches > 0).any(axis=(0, 2))

    def unrecorded(self) -> dict[str, tuple[int, ...]]:
        """The years that each fleet lacks, for those that lack any."""
        return {
            name: tuple(self.years[marked].tolist())
            for name, marked in zip(self.names, self.is_unrecorded, strict=True)
            if marked.any()
        }

    def catches(self) -> np.ndarray:
        """The catches, with a stand-in for each year that was not recorded."""
        catches = self.recorded.copy()
        for fleet, year in np.argwhere(self.is_unrecorded):
            nearest = self._nearest_years(fleet, year)
            others = self.recorded[~self._is_empty[:, year]].sum(axis=0)
            own_then = np.nansum(self.recorded[fleet, nearest], axis=0)
            others_then = np.nansum(others[nearest], axis=0)

            # An age that only this fleet catches goes by the others' catch of all ages.
            stand_in = own_then * np.nansum(others[year]) / others_then.sum()
            shared = others_then > 0
            stand_in[shared] = others[year, shared] * own_then[shared] / others_then[shared]
            catches[fleet, year] = stand_in
        return catches

    def weights(self, weights: np.ndarray) -> np.ndarray:
        """Mean weights [fleet, year, age], with those of the same nearest years for a stand-in."""
        weights = weights.copy()
        for fleet, year in np.argwhere(self.is_unrecorded):
            nearest = self._nearest_years(fleet, year)
            mean = mean_by_numbers(weights[fleet, nearest], self.recorded[fleet, nearest])
            weights[fleet, year] = np.where(weights[fleet, year] > 0, weights[fleet, year], mean)
        return weights

    def cautions(self) -> list[Caution]:
        """A sentence or two on each fleet that has a stand-in."""
        return [
            Caution(
                f"{_catch_of(name)} not recorded in {runs_of(years)}. The state-space model "
                "estimates those years. The classical methods take a stand-in, from the ratio to "
                f"the rest of the catch at each age in the nearest {_NEAREST_YEARS} recorded years "
                "or fewer, and the separable model takes that as a rough guess. If none were "
                "caught, write 0."
            )
            for name, years in self.unrecorded().items()
        ]

    def _nearest_years(self, fleet: int, year: int) -> np.ndarray:
        """The positions of the nearest years that have both this fleet and those of this year."""
        others = ~self._is_empty[:, year]
        has_all = ~self._is_empty[fleet] & ~self._is_empty[others].any(axis=0)
        (usable,) = np.nonzero(has_all & (self.recorded[others] > 0).any(axis=(0, 2)))
        if not len(usable):
            raise InputError(
                f"{_catch_of(self.names[fleet])} not recorded in {self.years[year]}, nor in any "
                "year that has the same other catches, so there is nothing to estimate it from. "
                "Write estimates there, or 0 where there were none."
            )
        return nearest_to(year, usable)


def nearest_to(year: int, years: np.ndarray) -> np.ndarray:
    """The few of these years that are nearest to that one."""
    return years[np.argsort(abs(years - year), kind="stable")[:_NEAREST_YEARS]]


def early_zeros_of_discards(years: np.ndarray, catches: Mapping[str, np.ndarray]) -> list[Caution]:
    """A caution if the discards begin with years of zeros, which often mean 'not recorded'."""
    name = next((it for it in catches if it.casefold() in ("discards", "discard")), None)
    if name is None or not (catches[name] > 0).any():
        return []
    first_year = years[(catches[name] > 0).any(axis=1)][0]
    was_fished = (np.array(list(catches.values())) > 0).any(axis=(0, 2))
    is_zero = (years < first_year) & (catches[name] == 0).any(axis=1) & was_fished
    if not is_zero.any():
        return []
    return [
        Caution(
            f"The discards are all zero in {runs_of(years[is_zero])}, and were read as none. If "
            "they were not recorded then, the catch is too low in those years: give the landings "
            "and discards alone, with NA for those discards, and they will be estimated."
        )
    ]


def mean_by_numbers(weights: np.ndarray, catches: np.ndarray) -> np.ndarray:
    """Weights averaged over the first axis by their catches. Where there is none, the first."""
    numbers = np.nan_to_num(catches)
    numbers[0][~numbers.any(axis=0)] = 1
    return (np.where(numbers > 0, weights, 0) * (numbers / numbers.sum(axis=0))).sum(axis=0)


def runs_of(years: Sequence[int] | np.ndarray) -> str:
    """Years for a sentence: '1980 to 2005 and 2009'."""
    runs = np.split(np.asarray(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return listing(f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs)


def _catch_of(name: str) -> str:
    if name in ("landings", "discards"):
        return f"The {name} were"
    return f"The catch of {name} was"
