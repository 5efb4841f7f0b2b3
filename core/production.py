"""A stock that is known only by its yearly catch, and by indices of its biomass."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .errors import InputError, listing
from .yearly import as_series, as_years

FEWEST_INDEX_YEARS = 5  # r, K, catchability and an SD, with one to spare
FEWEST_OF_A_SERIES = 2  # a single value is used up by its own catchability


@dataclass(frozen=True, eq=False, init=False)
class CatchAndIndex:
    """The catch of each year, in weight, and one or more indices of the stock's biomass.

    Parameters
    ----------
    years : array_like
        Consecutive years.
    catch : array_like
        The total catch of each year. NaN is a catch that is not known, and zero a year without
        fishing. The last year may have an index and no catch yet.
    index : array_like, or dict of str to array_like
        An index for each year, such as catch per effort or a survey, with NaN where there is none.
        Give several as a dict by name.
    catch_unit : str, default ""
        The unit of the catch, which biomass will have too.
    notes : tuple of str, default ()
        How the data were read.
    timing : dict of str to float, optional
        The share of the year that has passed when an index is taken, by its name. An index that
        has none is of the start of the year.

    Attributes
    ----------
    years : numpy.ndarray
        The years of catch, and the one after them.
    catch : numpy.ndarray
        The catch of each of those but the last.
    index : dict of str to numpy.ndarray
        Each index, for all of those years.

    Examples
    --------
    A made-up stock, surveyed in all years but one:

    >>> from yearclass import core
    >>> survey = [9.1, 8.0, None, 5.2, 5.9, 6.6]
    >>> stock = core.CatchAndIndex(range(2001, 2007), [20, 35, 40, 15, 10, 12], survey)
    >>> int(stock.years[-1]), len(stock.catch), list(stock.index)
    (2007, 6, ['index'])
    >>> len(stock.until(2006).catch)
    6
    """

    years: np.ndarray
    catch: np.ndarray
    index: dict[str, np.ndarray]
    catch_unit: str
    notes: tuple[str, ...]
    timing: dict[str, float]

    def __init__(
        self,
        years: ArrayLike,
        catch: ArrayLike,
        index: ArrayLike | Mapping[str, ArrayLike],
        catch_unit: str = "",
        notes: tuple[str, ...] = (),
        timing: Mapping[str, float] | None = None,
    ) -> None:
        years = as_years(years)
        if (np.diff(years) > 1).any():
            skipped = years[np.argmax(np.diff(years) > 1)] + 1
            raise InputError(
                f"The years skip {skipped}. Give it a catch, or NaN if that is unknown."
            )

        catch = as_series(catch, "catch", len(years))
        named = index if isinstance(index, Mapping) else {"index": index}
        indices = {str(name): as_series(named[name], str(name), len(years)) for name in named}
        if not np.isnan(catch[-1]):
            years = np.r_[years, years[-1] + 1]
            indices = {name: np.r_[values, np.nan] for name, values in indices.items()}
        catch = catch[: len(years) - 1]

        _require_catches(catch)
        _require_indices(indices)
        timing = {name: float((timing or {}).get(name, 0)) for name in indices}
        if not all(0 <= share <= 1 for share in timing.values()):
            raise InputError("The timing of an index is a share of the year, from 0 to 1.")

        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(
            years=years,
            catch=catch,
            index=indices,
            catch_unit=catch_unit,
            notes=notes,
            timing=timing,
        )

    def until(self, last_year: int) -> Self:
        """The same stock without the catches and indices after a year.

        Parameters
        ----------
        last_year : int
            The last year to keep.

        Returns
        -------
        CatchAndIndex
            The shorter data. An index that is left with fewer than two values is dropped.
        """
        kept = self.years <= last_year
        indices = {
            name: values[kept]
            for name, values in self.index.items()
            if np.isfinite(values[kept]).sum() >= FEWEST_OF_A_SERIES
        }
        catch = np.r_[self.catch, np.nan][kept]
        return type(self)(
            self.years[kept], catch, indices, self.catch_unit, self.notes, self.timing
        )

    def with_timing(self, timing: float | None) -> Self:
        """The same stock, with every index taken at one time of year.

        Parameters
        ----------
        timing : float or None
            The share of the year that has passed by then. None leaves each index its own.

        Returns
        -------
        CatchAndIndex
            The same catches and indices.
        """
        if timing is None:
            return self
        catch = np.r_[self.catch, np.nan]
        timings = dict.fromkeys(self.index, timing)
        return type(self)(self.years, catch, self.index, self.catch_unit, self.notes, timings)

    def to_dataset(self) -> xr.Dataset:
        """The data as they are stored in a result.

        Returns
        -------
        xarray.Dataset
            `catch` [year] and `index` [survey, year], with the attribute `catch_unit`. The last
            year has no catch.
        """
        return xr.Dataset(
            {
                "catch": ("year", np.r_[self.catch, np.nan]),
                "index": (("survey", "year"), np.array(list(self.index.values()))),
            },
            {"year": self.years, "survey": list(self.index)},
            {"catch_unit": self.catch_unit},
        )


def _require_catches(catch: np.ndarray) -> None:
    if (catch < 0).any():
        raise InputError("A catch is below zero. Give NaN for one that is not known.")
    if not (catch > 0).any():
        raise InputError("Nothing was caught, so these data cannot show what the stock produces.")
    if np.isnan(catch[[0, -1]]).any():
        raise InputError(
            "The series must begin with a known catch, and end a year after one at most."
        )


def _require_indices(indices: Mapping[str, np.ndarray]) -> None:
    for name, values in indices.items():
        if (values <= 0).any():
            raise InputError(
                f"{name} has a value of zero or less. Give NaN for one that is missing."
            )

    short = [name for name in indices if np.isfinite(indices[name]).sum() < FEWEST_OF_A_SERIES]
    if short:
        raise InputError(f"An index needs two or more values, which {listing(short)} lacks.")
    years = int(np.isfinite(list(indices.values())).any(axis=0).sum())
    if years < FEWEST_INDEX_YEARS:
        raise InputError(
            f"A production model needs an index in {FEWEST_INDEX_YEARS} or more years of catch, "
            f"and these data have both in {years}."
        )
