"""One quantity by year and age, as a file gives it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import InputError, listing
from ..notes import Guess

_GRAMS_IN = {"g": 1, "gram": 1, "kg": 1000, "kilogram": 1000, "lb": 453.59237, "t": 1e6}
_ANOTHER_UNIT = 100  # a judgement: one stock's typical weights never differ this many times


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
        rows = years - self.years[0] if len(self.years) else np.zeros_like(years)
        columns = ages - self.ages[0] if len(self.ages) else np.zeros_like(ages)
        chosen = pd.DataFrame(self.values).reindex(index=rows, columns=columns)
        return chosen.to_numpy(float, copy=True)

    def after(self, last_year: int, ages: np.ndarray) -> xr.DataArray:
        """The values of later years, by year and age. A year of zeros only holds its place."""
        years = self.years[self.years > last_year]
        values = self.at(years, np.minimum(ages, self.ages[-1]) if self.plus_group else ages)
        is_given = (values >= 0) & (values > 0).any(axis=1, keepdims=True)
        return xr.DataArray(np.where(is_given, values, np.nan), {"year": years, "age": ages})

    def filled(self, years: np.ndarray, ages: np.ndarray, notes: list[str]) -> np.ndarray:
        """As `at`, for weights, maturity or M, which need a value at every age."""
        return self.catch_weights(years, ages, notes, needed=True)

    def catch_weights(
        self,
        years: np.ndarray,
        ages: np.ndarray,
        notes: list[str],
        needed: np.ndarray | bool = False,
    ) -> np.ndarray:
        """As `at`, with each gap filled from the latest earlier year, or else the first later one.

        A negative value is a gap too. An age that has no values is an error if it is `needed`.
        Otherwise it takes those of the age below, or zero.
        """
        within_plus_group = np.minimum(ages, self.ages[-1]) if self.plus_group else ages
        values = pd.DataFrame(self.at(years, within_plus_group))
        values = values.mask(values < 0)
        age_is_given = values.notna().any().to_numpy()
        if (needed & ~age_is_given).any():
            raise InputError(
                f"{self.name} has no value at age {listing(ages[needed & ~age_is_given])} in "
                f"{years[0]} to {years[-1]}, which the catch needs. Add values for that age."
            )

        year_has_gap = values.loc[:, age_is_given].isna().any(axis=1).to_numpy()
        if year_has_gap.any():
            lacking = f"{self.name} lacks values for {listing(years[year_has_gap])}"
            notes.append(Guess(f"{lacking}, so the nearest year's were carried forward or back."))
        every_year = values.ffill().bfill()
        return every_year.ffill(axis=1).fillna(0).to_numpy(float, copy=True)


def as_coming(tables: Mapping[str, xr.DataArray]) -> xr.Dataset | None:
    """Tables from `Grid.after`, as a stock keeps them. It is None if they hold nothing."""
    given = [table.rename(name) for name, table in tables.items() if table.notnull().any()]
    return xr.merge(given, join="outer") if given else None


def in_one_unit(weights: Mapping[str, Grid]) -> dict[str, Grid]:
    """Tables of weight, each in the unit of the first that states one.

    Those that state none are taken to have it, unless their sizes show that they cannot.
    """
    unit = next((grid.unit for grid in weights.values() if grid.unit), "")
    converted = {}
    typical = {}
    for key, grid in weights.items():
        own, wanted = (_GRAMS_IN.get(word.removesuffix("s")) for word in (grid.unit, unit))
        values = grid.values
        notes = grid.notes
        if own and wanted and own != wanted:
            values = values * own / wanted
            notes = [*notes, f"Converted {grid.name} from {grid.unit} to {unit}."]
        converted[key] = replace(grid, values=values, unit=unit, notes=notes)
        if (values > 0).any():
            typical[grid.name] = np.median(values[values > 0])

    if typical and max(typical.values()) > _ANOTHER_UNIT * min(typical.values()):
        sizes = listing(f"{weight:.3g} in {name}" for name, weight in typical.items())
        raise InputError(
            f"A typical weight is {sizes}, so they cannot be in one unit. Convert them, or put "
            "(g) or (kg) in each one's Lowestoft title, or in the header of its column of weights."
        )
    return converted
