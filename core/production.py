"""A stock that is known only by its yearly catch, and by indices of its biomass."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .errors import InputError, listing
from .spelling import option
from .yearly import as_series, as_years

Indices = Mapping[str, np.ndarray]

FEWEST_INDEX_YEARS = 5  # r, K, catchability and an SD, with one to spare
FEWEST_OF_A_SERIES = 2  # a single value is used up by its own catchability

# The names that say that an index does not come from the fishery.
_SURVEY = re.compile(
    "survey|acoustic|research|scientific|independent|調査"
    "|(?<![a-z])(?:rv|ibts|bts|bits|medits|depm|eggs?)(?![a-z])",
    re.IGNORECASE,
)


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
    log_sd : dict of str to array_like, optional
        The known sampling error of each year's value, by the name of its index: the SD of its log,
        which is about its CV. A value with NaN gets the index's largest.
    surveys : list of str, optional
        The names of the indices that are from surveys. Any other is taken to be the fishery's own.
        By default they are those with a word such as "survey" or "acoustic" in their name.

    Attributes
    ----------
    years : numpy.ndarray
        The years of catch, and the one after them.
    catch : numpy.ndarray
        The catch of each of those but the last.
    index : dict of str to numpy.ndarray
        Each index, for all of those years.
    log_sd : dict of str to numpy.ndarray
        The same for the errors, which are zero for an index that has none.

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
    log_sd: dict[str, np.ndarray]
    surveys: tuple[str, ...]

    def __init__(
        self,
        years: ArrayLike,
        catch: ArrayLike,
        index: ArrayLike | Mapping[str, ArrayLike],
        catch_unit: str = "",
        notes: tuple[str, ...] = (),
        timing: Mapping[str, float] | None = None,
        log_sd: Mapping[str, ArrayLike] | None = None,
        surveys: Sequence[str] | None = None,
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
        errors = {name: _errors_of(name, log_sd or {}, len(years)) for name in indices}
        if not np.isnan(catch[-1]):
            years = np.r_[years, years[-1] + 1]
            indices = {name: np.r_[values, np.nan] for name, values in indices.items()}
            errors = {name: np.r_[values, values.max()] for name, values in errors.items()}
        catch = catch[: len(years) - 1]

        _require_catches(catch)
        _require_indices(indices)
        timing = {name: float((timing or {}).get(name, 0)) for name in indices}
        if not all(0 <= share <= 1 for share in timing.values()):
            raise InputError("The timing of an index is a share of the year, from 0 to 1.")
        if surveys is None:
            surveys = [name for name in indices if _SURVEY.search(name)]

        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(
            years=years,
            catch=catch,
            index=indices,
            catch_unit=catch_unit,
            notes=notes,
            timing=timing,
            log_sd=errors,
            surveys=tuple(name for name in indices if name in surveys),
        )

    def _with(self, **changes: Any) -> Self:
        """The same stock, but for these arguments."""
        return type(self)(**vars(self) | {"catch": np.r_[self.catch, np.nan]} | changes)

    def _in_years(self, is_kept: np.ndarray, catch: np.ndarray, index: Indices) -> Self:
        """The stock in some years of these series, without any index that is left too short."""
        indices = {
            name: values[is_kept]
            for name, values in index.items()
            if np.isfinite(values[is_kept]).sum() >= FEWEST_OF_A_SERIES
        }
        log_sd = {name: values[is_kept] for name, values in self.log_sd.items()}
        return self._with(
            years=self.years[is_kept], catch=catch[is_kept], index=indices, log_sd=log_sd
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
        return self._in_years(self.years <= last_year, np.r_[self.catch, np.nan], self.index)

    def with_timing(self, timing: float | Sequence[float] | None) -> Self:
        """The same stock, with its indices taken at other times of year.

        Parameters
        ----------
        timing : float, list of float or None
            The share of the year that has passed by then: one for all the indices, or one for each
            in their order. None leaves each index its own.

        Returns
        -------
        CatchAndIndex
            The same catches and indices.
        """
        if timing is None:
            return self
        if np.size(timing) not in (1, len(self.index)):
            raise InputError(
                f"{option('index_timing')} takes one value, or one for each index. It has "
                f"{np.size(timing)}, and the indices are {listing(self.index, 20)}."
            )
        timings = np.broadcast_to(timing, len(self.index))
        return self._with(timing=dict(zip(self.index, timings, strict=True)))

    def to_dataset(self) -> xr.Dataset:
        """The data as they are stored in a result.

        Returns
        -------
        xarray.Dataset
            `catch` [year]; `index` and its `log_sd` [survey, year]; and `is_survey` [survey]; with
            the attribute `catch_unit`. The last year has no catch.
        """
        return xr.Dataset(
            {
                "catch": ("year", np.r_[self.catch, np.nan]),
                "index": (("survey", "year"), np.array(list(self.index.values()))),
                "log_sd": (("survey", "year"), np.array(list(self.log_sd.values()))),
                "is_survey": ("survey", [int(name in self.surveys) for name in self.index]),
            },
            {"year": self.years, "survey": list(self.index)},
            {"catch_unit": self.catch_unit},
        )


def _errors_of(name: str, log_sd: Mapping[str, ArrayLike], years: int) -> np.ndarray:
    errors = as_series(log_sd.get(name, np.zeros(years)), f"the errors of {name}", years)
    if (errors < 0).any():
        raise InputError(f"An error of {name} is below zero. Give NaN for one that is not known.")
    return np.nan_to_num(errors, nan=np.nanmax(errors, initial=0))


def _require_catches(catch: np.ndarray) -> None:
    if (catch < 0).any():
        raise InputError("A catch is below zero. Give NaN for one that is not known.")
    if not (catch > 0).any():
        raise InputError("Nothing was caught, so these data cannot show what the stock produces.")
    if np.isnan(catch[[0, -1]]).any():
        raise InputError(
            "The series must begin with a known catch, and end a year after one at most."
        )


def _require_indices(indices: Indices) -> None:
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
