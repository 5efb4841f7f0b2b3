"""Numbers by age for a catch curve, and the schedules by age behind yield per recruit."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from .errors import InputError
from .spelling import option

# How far a range of ages may be out, in steps between ages. Both are judgements.
_OVERHANG = 1 / 2  # beyond the data, so that 2 to 7 may be asked of ages 2.5 to 6.5
_ROUNDING = 1 / 8  # short of an age that it is to take in, so that 0.58 stands for seven months


@dataclass(frozen=True, eq=False)
class AgeCounts:
    """Catch by age, from which a catch curve estimates mortality.

    `read_age_counts` makes one from a file or DataFrame.

    Parameters
    ----------
    ages : numpy.ndarray
        Evenly spaced ages, rising, in years.
    catch : numpy.ndarray
        The number caught, or the catch per effort, at each age. NaN is an age that was not
        recorded, which is not the same as 0.
    plus_group : bool, default False
        Whether the oldest age includes all older fish.
    notes : tuple of str, default ()
        How the data were read.
    sample_size : float, optional
        The number of fish that were aged, if `catch` has been raised from them.

    Attributes
    ----------
    are_counts : bool
        Whether the numbers of fish are known: the catches are whole, or there is a `sample_size`.
    step : float
        The years from one age to the next.

    Examples
    --------
    A made-up catch, raised from 100 aged fish:

    >>> import numpy as np
    >>> from yearclass import core
    >>> counts = core.AgeCounts(
    ...     ages=np.array([1, 2, 3, 4]), catch=np.array([2000, 5000, 2000, 1000]), sample_size=100
    ... )
    >>> counts.as_sampled().catch.tolist()
    [20.0, 50.0, 20.0, 10.0]
    >>> limb = counts.limb()
    >>> limb.ages.tolist(), float(limb.sample_size)
    ([2, 3, 4], 80.0)
    """

    ages: np.ndarray
    catch: np.ndarray
    plus_group: bool = False
    notes: tuple[str, ...] = ()
    sample_size: float | None = None

    @property
    def are_counts(self) -> bool:
        """Whether the numbers of fish are known: the catches are whole, or have a sample size."""
        if self.sample_size is not None:
            return True
        return bool(np.nansum(self.catch % 1) == 0)

    @property
    def step(self) -> float:
        """The years from one age to the next."""
        return float(np.diff(self.ages).min()) if len(self.ages) > 1 else 1.0

    def as_sampled(self) -> "AgeCounts":
        """Scale the catch to the fish that were aged, on which its precision rests.

        Returns
        -------
        AgeCounts
            The catch, scaled to sum to `sample_size`. It is unchanged if there is none.
        """
        if self.sample_size is None:
            return self
        return replace(self, catch=self.catch * self.sample_size / np.nansum(self.catch))

    def limb(self, ages: tuple[float, float] | None = None) -> "AgeCounts":
        """Keep the descending limb: the ages that are fully selected.

        Parameters
        ----------
        ages : tuple of (float, float), optional
            The first and last age to keep, in years. By default, from the age that was most
            caught, other than a plus group, to the oldest.

        Returns
        -------
        AgeCounts
            Those ages, with their share of any `sample_size`.

        Raises
        ------
        InputError
            If the ages are not within the data, or fewer than two of them were recorded, or none
            was caught.
        """
        first, last = ages or (self._peak_age(), self.ages[-1])
        overhang = _OVERHANG * self.step
        if not self.ages[0] - overhang <= first <= last <= self.ages[-1] + overhang:
            raise InputError(
                f"Ages {first:g} to {last:g} are not within the data's {self.ages[0]:g} to "
                f"{self.ages[-1]:g} years: see {option('ages')}."
            )

        rounding = _ROUNDING * self.step
        keep = (self.ages >= first - rounding) & (self.ages <= last + rounding)
        catch = self.catch[keep]
        if np.isfinite(catch).sum() < 2 or np.nansum(catch) == 0:
            raise InputError(
                f"Mortality needs catches at two or more fully selected ages, and ages {first:g} "
                f"to {last:g} do not have them. Choose the ages with {option('ages')}."
            )

        sample_size = None
        if self.sample_size is not None:
            sample_size = np.nansum(self.as_sampled().catch[keep])
        keeps_plus_group = self.plus_group and bool(keep[-1])
        return AgeCounts(self.ages[keep], catch, keeps_plus_group, self.notes, sample_size)

    def to_dataset(self) -> xr.Dataset:
        """Give the data as a result stores them.

        Returns
        -------
        xarray.Dataset
            `catch` along `age`, with the attributes `plus_group` (0 or 1) and `age_unit`.
        """
        return xr.Dataset(
            {"catch": ("age", self.catch)},
            coords={"age": self.ages},
            attrs={"plus_group": int(self.plus_group), "age_unit": "years"},
        )

    def _peak_age(self) -> float:
        """The age that was most caught. A plus group is several ages, and so does not count."""
        catch = self.catch
        if self.plus_group and len(catch) > 1:
            catch = catch[:-1]
        return self.ages[np.nan_to_num(catch).argmax()]


@dataclass(frozen=True, eq=False)
class Schedule:
    """Weight, selectivity and maturity by age, from which yield per recruit is worked out.

    `read_schedule` makes one from a file or DataFrame.

    Parameters
    ----------
    ages : numpy.ndarray
        Consecutive ages, in years.
    weight : numpy.ndarray
        The mean weight of a fish in the catch at each age. Yield is in the same unit.
    selectivity : numpy.ndarray
        Fishing mortality at each age, as a share of that on a fully selected fish.
    maturity : numpy.ndarray, optional
        The share of the fish at each age that are mature, from 0 to 1.
    stock_weight : numpy.ndarray, optional
        The mean weight of a fish in the stock at each age. By default, `weight`.
    m : numpy.ndarray, optional
        Natural mortality at each age, per year.
    plus_group : bool, default False
        Whether the oldest age includes all older fish.
    notes : tuple of str, default ()
        How the data were read.

    Examples
    --------
    A made-up schedule:

    >>> import numpy as np
    >>> from yearclass import core
    >>> schedule = core.Schedule(
    ...     ages=np.array([1, 2, 3]),
    ...     weight=np.array([0.2, 0.6, 1.1]),
    ...     selectivity=np.array([0.1, 0.7, 1.0]),
    ...     maturity=np.array([0.0, 0.5, 1.0]),
    ...     plus_group=True,
    ... )
    >>> float(schedule.to_dataset()["weight"].sel(age=2))
    0.6
    """

    ages: np.ndarray
    weight: np.ndarray
    selectivity: np.ndarray
    maturity: np.ndarray | None = None
    stock_weight: np.ndarray | None = None
    m: np.ndarray | None = None
    plus_group: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        breaks = np.diff(self.ages) != 1
        if breaks.any():
            age = self.ages[np.argmax(breaks)]
            raise InputError(f"A schedule needs one row for each age, and breaks after age {age}.")
        if not (self.weight * self.selectivity > 0).any():
            raise InputError("No age has both a weight and a selectivity above zero.")

    def to_dataset(self) -> xr.Dataset:
        """Give the schedule as a result stores it.

        Returns
        -------
        xarray.Dataset
            `weight` and `selectivity` along `age`, with any `maturity`, `stock_weight` and `m`,
            and the attribute `plus_group` (0 or 1).
        """
        columns = {
            "weight": self.weight,
            "selectivity": self.selectivity,
            "maturity": self.maturity,
            "stock_weight": self.stock_weight,
            "m": self.m,
        }
        return xr.Dataset(
            {name: ("age", values) for name, values in columns.items() if values is not None},
            coords={"age": self.ages},
            attrs={"plus_group": int(self.plus_group)},
        )
