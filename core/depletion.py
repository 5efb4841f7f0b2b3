"""The catches of a depletion or removal experiment."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .errors import InputError
from .limits import LARGEST_COUNT


@dataclass(frozen=True, eq=False, init=False)
class Removals:
    """Successive catches from one closed population, none of which was put back.

    Parameters
    ----------
    catch : array_like
        The catch of each pass or period, in order, as numbers of fish or in `catch_unit`.
        Leave out a pass that was not made: a zero is a pass that caught nothing.
    effort : array_like, optional
        The effort of each period, above zero. By default all periods had the same effort.
    periods : array_like, optional
        A label for each period, such as its number or date. By default 1, 2, 3 and so on.
    catch_unit : str, default ""
        The unit of a catch that is not a count of single fish, such as "kg" or "thousands".
    effort_unit : str, default ""
        The unit of effort, such as "hours".
    notes : tuple of str, default ()
        How the data were read.

    Attributes
    ----------
    total : float
        The sum of the catches.
    caught_before : numpy.ndarray
        The catch taken before each period.
    effort_or_ones : numpy.ndarray
        The effort of each period, or one unit for each if none was given.
    are_counts : bool
        Whether the catches are whole numbers with no unit, and so count single fish.
    has_equal_effort : bool
        Whether every period had the same effort.

    Examples
    --------
    >>> from yearclass import core
    >>> removals = core.Removals([60, 30, 15])
    >>> removals.total, removals.caught_before.tolist()
    (105.0, [0.0, 60.0, 90.0])
    >>> core.Removals([60, 30, 15], catch_unit="kg").are_counts
    False
    """

    catch: np.ndarray
    effort: np.ndarray | None
    periods: np.ndarray
    catch_unit: str
    effort_unit: str
    notes: tuple[str, ...]

    def __init__(
        self,
        catch: ArrayLike,
        effort: ArrayLike | None = None,
        periods: ArrayLike | None = None,
        catch_unit: str = "",
        effort_unit: str = "",
        notes: tuple[str, ...] = (),
    ) -> None:
        catch = _series(catch, "catch")
        if len(catch) < 2:
            raise InputError(
                f"Depletion needs the catches of two or more passes, and these data have "
                f"{len(catch)}."
            )

        if effort is not None:
            effort = _series(effort, "effort")
            if len(effort) != len(catch):
                raise InputError(f"There are {len(catch)} catches, but {len(effort)} efforts.")
            if (effort == 0).any():
                raise InputError("Every effort must be above zero. Leave out a period without any.")

        if periods is None:
            periods = np.arange(1, len(catch) + 1)
        periods = np.array(periods)
        if periods.shape != catch.shape or len(np.unique(periods)) < len(catch):
            raise InputError(f"The {len(catch)} catches need as many periods, all different.")

        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(
            catch=catch,
            effort=effort,
            periods=periods,
            catch_unit=catch_unit,
            effort_unit=effort_unit,
            notes=notes,
        )

    @property
    def total(self) -> float:
        """The sum of the catches."""
        return float(self.catch.sum())

    @property
    def caught_before(self) -> np.ndarray:
        """The catch taken before each period."""
        return np.r_[0, np.cumsum(self.catch)[:-1]]

    @property
    def effort_or_ones(self) -> np.ndarray:
        """The effort of each period, or one unit for each if none was given."""
        if self.effort is None:
            return np.ones(len(self.catch))
        return self.effort

    @property
    def are_counts(self) -> bool:
        """Whether the catches are whole numbers with no unit, and so count single fish."""
        return not self.catch_unit and not (self.catch % 1).any()

    @property
    def has_equal_effort(self) -> bool:
        """Whether every period had the same effort."""
        effort = self.effort_or_ones
        return bool(np.allclose(effort, effort[0], rtol=1e-9, atol=0))

    def to_dataset(self) -> xr.Dataset:
        """The data as they are stored in a result.

        Returns
        -------
        xarray.Dataset
            `catch` [period] and, if it was given, `effort` [period]. The attributes are
            `catch_unit` and `effort_unit`.
        """
        variables = {"catch": ("period", self.catch)}
        if self.effort is not None:
            variables["effort"] = ("period", self.effort)
        units = {"catch_unit": self.catch_unit, "effort_unit": self.effort_unit}
        return xr.Dataset(variables, {"period": self.periods}, units)


def _series(values: ArrayLike, name: str) -> np.ndarray:
    """The values as floats, if they are one row of numbers and none is missing or negative."""
    try:
        series = np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be a list of numbers, one for each period.") from None

    if series.ndim != 1:
        raise InputError(f"The {name} must be a list of numbers, one for each period.")
    if np.isnan(series).any():
        raise InputError(f"One {name} is missing. Leave out a pass that was not made.")
    if ((series < 0) | (series > LARGEST_COUNT)).any():
        raise InputError(f"Every {name} must be from 0 to {LARGEST_COUNT:g}.")
    return series
