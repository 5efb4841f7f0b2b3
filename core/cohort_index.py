"""Follows year classes through a table by year and age."""

import numpy as np


class CohortIndex:
    """Moves between tables by [year, age] and by [year class, age], given their sizes.

    Its attributes are positions, counted from zero:

        age      [age]               each column
        cohort   [year, age]         the year class in each cell
        year     [year class, age]   the year of each cell, or the table's nearest year
        inside   [year class, age]   whether that year is really in the table
    """

    def __init__(self, years: int, ages: int) -> None:
        # Year class 0 has the oldest age in the first year.
        oldest = ages - 1
        self.age = np.arange(ages)
        self.cohort = np.arange(years)[:, None] - self.age + oldest

        true_year = np.arange(years + oldest)[:, None] + self.age - oldest
        self.year = np.clip(true_year, 0, years - 1)
        self.inside = true_year == self.year

    def by_cohort(self, table: np.ndarray, outside: float | None = None) -> np.ndarray:
        """The table by year class. Years beyond it take `outside`, or the nearest year's value."""
        values = table[..., self.year, self.age]
        if outside is None:
            return values
        return np.where(self.inside, values, outside)

    def by_year(self, table: np.ndarray) -> np.ndarray:
        """A table by year class and age, laid out by year and age."""
        return table[..., self.cohort, self.age]
