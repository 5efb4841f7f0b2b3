"""Spawning biomass, paired with the recruits that it produced."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .errors import InputError, listing
from .yearly import as_series, as_years

FEWEST_PAIRS = 6  # a curve with autocorrelation has four parameters, and AICc needs two more


@dataclass(frozen=True, eq=False, init=False)
class RecruitSeries:
    """Spawning biomass (SSB) by year, each with the recruits that it produced.

    Parameters
    ----------
    years : array_like
        The years of spawning, in order. Some may be skipped.
    ssb : array_like
        The spawning biomass of each year, or an index of it, above zero.
    recruits : array_like
        The recruits that were spawned in each year, at whatever age they were counted.
    ssb_unit : str, default ""
        The unit of spawning biomass, such as "tonnes".
    recruit_unit : str, default ""
        The unit of recruits, such as "millions".
    notes : tuple of str, default ()
        How the data were read.

    Examples
    --------
    A made-up stock, with no estimate for 2004:

    >>> from yearclass import core
    >>> years = [2001, 2002, 2003, 2005, 2006, 2007]
    >>> series = core.RecruitSeries(years, [90, 70, 40, 25, 30, 55], [52, 61, 38, 30, 41, 44])
    >>> float(series.to_dataset()["recruits"].sel(year=2005))
    30.0
    """

    years: np.ndarray
    ssb: np.ndarray
    recruits: np.ndarray
    ssb_unit: str
    recruit_unit: str
    notes: tuple[str, ...]

    def __init__(
        self,
        years: ArrayLike,
        ssb: ArrayLike,
        recruits: ArrayLike,
        ssb_unit: str = "",
        recruit_unit: str = "",
        notes: tuple[str, ...] = (),
    ) -> None:
        if np.size(years) < FEWEST_PAIRS:
            raise InputError(
                f"A stock–recruit curve needs {FEWEST_PAIRS} or more years with both SSB and "
                f"recruits, and these data have {np.size(years)}."
            )
        years = as_years(years)
        ssb = as_series(ssb, "SSB", len(years))
        recruits = as_series(recruits, "recruits", len(years))
        for name, values in (("SSB", ssb), ("Recruitment", recruits)):
            is_unusable = ~(values > 0)
            if is_unusable.any():
                raise InputError(
                    f"{name} is not above zero for the spawning of {listing(years[is_unusable])}, "
                    "and the curves are fitted to logarithms. Give a small value for a year class "
                    "that failed, and leave out a year that has no estimate."
                )
        for name, values in (("SSB", ssb), ("Recruitment", recruits)):
            if np.ptp(values) == 0:
                raise InputError(f"{name} is the same in every year, so no curve can be fitted.")

        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(
            years=years,
            ssb=ssb,
            recruits=recruits,
            ssb_unit=ssb_unit,
            recruit_unit=recruit_unit,
            notes=notes,
        )

    def to_dataset(self) -> xr.Dataset:
        """The data as they are stored in a result.

        Returns
        -------
        xarray.Dataset
            `ssb` and `recruits` by the `year` of spawning. The attributes are `ssb_unit` and
            `recruit_unit`.
        """
        return xr.Dataset(
            {"ssb": ("year", self.ssb), "recruits": ("year", self.recruits)},
            {"year": self.years},
            {"ssb_unit": self.ssb_unit, "recruit_unit": self.recruit_unit},
        )
