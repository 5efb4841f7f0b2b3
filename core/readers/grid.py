"""One quantity by year and age, as a file gives it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..notes import Caution, Guess


@dataclass(frozen=True, eq=False)
class Grid:
    """`values` has a row for each year and a column for each age. NaN is missing.

    `years` or `ages` is empty if the values are the same for all of them.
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
        frame = pd.DataFrame(self.values)
        rows = years - self.years[0] if len(self.years) else np.zeros(len(years), int)
        columns = ages - self.ages[0] if len(self.ages) else np.zeros(len(ages), int)
        return frame.reindex(index=rows, columns=columns).to_numpy(float, copy=True)

    def catch_weights(self, years: np.ndarray, ages: np.ndarray, notes: list[str]) -> np.ndarray:
        """As `filled`, but ages too young to be caught need have no weight, and get zero."""
        weighed = np.cumsum((self.at(years, ages) >= 0).any(axis=0)) > 0
        values = np.zeros((len(years), len(ages)))
        if weighed.any():
            values[:, weighed] = self.filled(years, ages[weighed], notes)
        if not weighed.all():
            young = listing(ages[~weighed])
            notes.append(Guess(f"{self.name} has no catch weight at age {young}: took it as zero."))
        return values

    def filled(self, years: np.ndarray, ages: np.ndarray, notes: list[str]) -> np.ndarray:
        """For weights, maturity and M: gaps take the nearest year's value, or the oldest age's."""
        values = pd.DataFrame(self.at(years, ages))
        values = values.mask(values < 0)
        known = values.notna().any().to_numpy()
        if not known[0]:
            raise InputError(
                f"{self.name} has no value at age {ages[0]} in {years[0]} to {years[-1]}, "
                "which the catch needs."
            )

        gaps = values.loc[:, known].isna().any(axis=1).to_numpy()
        if gaps.any():
            notes.append(
                Guess(
                    f"{self.name} lacks values for {listing(years[gaps])}, so the nearest year's "
                    "were carried forward or back."
                )
            )
        if not known.all():
            notes.append(
                Caution(f"{self.name} lacks age {listing(ages[~known])}: used the age below.")
            )
        return values.ffill().bfill().ffill(axis=1).to_numpy(float, copy=True)
