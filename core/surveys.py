"""An index of abundance: at age, or one total for each year."""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import xarray as xr

from .choices import IndexOf
from .errors import InputError, choose

TOTAL = -1  # the age of an index that is a total over the ages, as in Lowestoft files


@dataclass(frozen=True, eq=False)
class Survey:
    """An index of abundance: by year and age, or one total for each year.

    `read_survey` and `read_indices` make them from files. The Bayesian models and
    `classical.tuned_vpa` use them.

    Parameters
    ----------
    name : str
        What the survey is called in results and figures.
    years : numpy.ndarray of int
        The year of each row of `index`.
    ages : numpy.ndarray of int
        The age of each column of `index`, in years. The one age −1 marks an index that is a
        total over the ages.
    index : numpy.ndarray
        The index [year, age], in any unit that is proportional to numbers of fish, such as fish
        per tow. NaN is missing.
    timing : float, default 0.5
        The share of the year, from 0 to 1, that has passed when the survey is taken. For an
        index of SSB, 0 means at spawning.
    plus_group : bool, default False
        Whether the oldest age includes all older fish.
    notes : tuple of str, default ()
        How the survey was read, in sentences for the report.
    measures : {"ssb", "biomass", "numbers"}, default "ssb"
        What a total is proportional to. An index at age does not use this.
    summed_ages : tuple of two int, optional
        The first and last ages in a total. By default, all.
    sd : numpy.ndarray, optional
        The known error of each value [year, age], as the standard deviation of its log. NaN is
        unknown. One number, or a column with one for each year, is spread over the table.

    Examples
    --------
    A made-up survey of three ages in two years:

    >>> import numpy as np
    >>> from yearclass import core
    >>> index = np.array([[12.0, 5.0, 2.0], [9.0, 7.0, 3.0]])
    >>> spring = core.Survey("Spring", np.array([2001, 2002]), np.array([1, 2, 3]), index, 0.25)
    >>> spring.pooled_from(2).index.tolist()
    [[12.0, 7.0], [9.0, 10.0]]
    """

    name: str
    years: np.ndarray
    ages: np.ndarray
    index: np.ndarray
    timing: float = 0.5
    plus_group: bool = False
    notes: tuple[str, ...] = ()
    measures: IndexOf = "ssb"
    summed_ages: tuple[int, int] | None = None
    sd: np.ndarray | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.timing <= 1:
            raise InputError(f"The timing of survey {self.name} must be from 0 to 1 of a year.")
        choose(self.measures, get_args(IndexOf), "kind of index")
        if self.sd is None:
            return

        try:
            sd = np.broadcast_to(np.asarray(self.sd, float), self.index.shape).copy()
        except ValueError:
            raise InputError(f"The sd of survey {self.name} needs its index's shape.") from None
        if ((sd < 0) | np.isinf(sd)).any():
            raise InputError(f"The sd of survey {self.name} must be numbers from 0 up, or NaN.")
        object.__setattr__(self, "sd", sd)  # the class is frozen

    def pooled_from(self, age: int) -> "Survey":
        """Add up one age and all older ones into a plus group.

        Parameters
        ----------
        age : int
            The first age of the plus group. A year that lacks this age lacks the plus group.

        Returns
        -------
        Survey
            The pooled survey, or this one if it does not have both that age and an older one.
            The plus group's `sd` is the mean over its ages, weighted by their values.
        """
        old = self.ages >= age
        if old.sum() < 2 or age not in self.ages:
            return self

        old_index = self.index[:, old]
        has_first_age = np.isfinite(old_index[:, 0])
        total = np.where(has_first_age, np.nansum(old_index, axis=1), np.nan)
        index = np.column_stack([self.index[:, ~old], total])

        sd = None
        if self.sd is not None:
            # The ages come from the same hauls, so their errors are not taken to cancel.
            errors = np.where(old_index > 0, old_index * self.sd[:, old], 0).sum(axis=1)
            sd = np.column_stack([self.sd[:, ~old], errors / np.where(total > 0, total, np.nan)])
        return replace(self, ages=self.ages[self.ages <= age], index=index, sd=sd, plus_group=True)

    def younger_than(self, age: int) -> "Survey":
        """Leave out one age and all older ones.

        Parameters
        ----------
        age : int
            The first age to leave out.

        Returns
        -------
        Survey
            A copy with the younger ages.
        """
        kept = self.ages < age
        return replace(
            self,
            ages=self.ages[kept],
            index=self.index[:, kept],
            sd=None if self.sd is None else self.sd[:, kept],
            plus_group=self.plus_group and bool(kept.all()),
        )

    @property
    def is_total(self) -> bool:
        """Whether the index is one total for each year, and not at age."""
        return bool(self.ages[0] < 0)

    @property
    def oldest_age(self) -> float:
        """That of the oldest fish which it counts. It is infinite if there is no limit."""
        if self.is_total:
            return np.inf if self.summed_ages is None else self.summed_ages[1]
        return np.inf if self.plus_group else int(self.ages[-1])

    @property
    def last_year(self) -> int:
        """The last year with a value above zero, or else the year before the first."""
        measured = self.years[(self.index > 0).any(axis=1)]
        return int(measured.max(initial=self.years.min() - 1))

    def until(self, last_year: int) -> "Survey":
        """Leave out the values after a year.

        Parameters
        ----------
        last_year : int
            The last year to keep.

        Returns
        -------
        Survey
            A copy whose later values are missing.
        """
        is_late = self.years[:, None] > last_year
        sd = None if self.sd is None else np.where(is_late, np.nan, self.sd)
        return replace(self, index=np.where(is_late, np.nan, self.index), sd=sd)

    def to_dataset(self, name: str) -> xr.Dataset:
        """Label the survey, as it is stored in a result.

        Parameters
        ----------
        name : str
            What to call the index. Its known errors, if it has any, are `NAME_sd`.

        Returns
        -------
        xarray.Dataset
            Each by [year, age], or for a total by [year].
        """
        attributes = {"long_name": self.name, "timing": self.timing}
        dataset = xr.Dataset(coords={"year": self.years, "age": self.ages})
        dataset[name] = (("year", "age"), self.index, attributes)
        if self.sd is not None:
            dataset[f"{name}_sd"] = (("year", "age"), self.sd)
        if self.is_total:
            dataset[name].attrs["measures"] = self.measures
            return dataset.isel(age=0, drop=True)
        return dataset
