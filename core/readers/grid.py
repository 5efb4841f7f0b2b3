"""One quantity by year and age, as a file gives it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..notes import Caution, Guess


@dataclass(frozen=True, eq=False)
class Grid:
    """`values` has a row for each year and a column for each age. NaN is missing.

    `years` or `ages` is empty if the values are the same for all of them. `name` is what a message
    calls the grid, and is usually that of its file.
    """

    name: str
    years: np.ndarray
    ages: np.ndarray
    values: np.ndarray
    plus_group: bool = False
    unit: str = ""
    notes: list[str] = field(default_factory=list)

    def at(self, years: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """The values in these years and ages, with NaN where the file has none."""
        rows = _positions(years, among=self.years)
        columns = _positions(ages, among=self.ages)
        chosen = pd.DataFrame(self.values).reindex(index=rows, columns=columns)
        return chosen.to_numpy(float, copy=True)

    def filled(self, years: np.ndarray, ages: np.ndarray, notes: list[str]) -> np.ndarray:
        """As `at`, for weights, maturity or M, with every gap filled and noted in `notes`.

        A negative value is a gap too. A gap takes the latest earlier year's value, or else the
        first later one. An age with no values at all takes those of the age below.
        """
        values = pd.DataFrame(self.at(years, ages))
        values = values.mask(values < 0)
        age_is_given = values.notna().any().to_numpy()
        if not age_is_given[0]:
            raise InputError(
                f"{self.name} has no value at age {ages[0]} in {years[0]} to {years[-1]}, "
                "which the catch needs."
            )

        year_has_gap = values.loc[:, age_is_given].isna().any(axis=1).to_numpy()
        if year_has_gap.any():
            notes.append(
                Guess(
                    f"{self.name} lacks values for {listing(years[year_has_gap])}, so the nearest "
                    "year's were carried forward or back."
                )
            )
        if not age_is_given.all():
            absent = listing(ages[~age_is_given])
            notes.append(Caution(f"{self.name} lacks age {absent}: used the age below."))

        every_year = values.ffill().bfill()
        every_age = every_year.ffill(axis=1)
        return every_age.to_numpy(float, copy=True)

    def catch_weights(self, years: np.ndarray, ages: np.ndarray, notes: list[str]) -> np.ndarray:
        """As `filled`, but ages too young to be caught need have no weight, and get zero."""
        has_weight = (self.at(years, ages) >= 0).any(axis=0)
        old_enough = np.cumsum(has_weight) > 0  # from the first age that has a weight

        weights = np.zeros((len(years), len(ages)))
        if old_enough.any():
            weights[:, old_enough] = self.filled(years, ages[old_enough], notes)
        if not old_enough.all():
            young = listing(ages[~old_enough])
            notes.append(Guess(f"{self.name} has no catch weight at age {young}: took it as zero."))
        return weights


def _positions(wanted: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Where years or ages lie along a grid's axis. One without labels has a single place."""
    if not len(among):
        return np.zeros(len(wanted), int)
    return wanted - among[0]
