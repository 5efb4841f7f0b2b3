"""Numbers by age for a catch curve, and the schedules by age behind yield per recruit."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from .errors import InputError


@dataclass(frozen=True, eq=False)
class AgeCounts:
    """Catch, or catch per effort, at evenly spaced ages in years.

    NaN is an age that was not recorded. `sample_size` is the number of fish that were aged, if
    `catch` has been raised from them.
    """

    ages: np.ndarray
    catch: np.ndarray
    plus_group: bool = False
    notes: tuple[str, ...] = ()
    sample_size: float | None = None

    @property
    def are_counts(self) -> bool:
        return self.sample_size is not None or not np.nansum(self.catch % 1)

    @property
    def step(self) -> float:
        """The years from one age to the next."""
        return float(np.diff(self.ages).min()) if len(self.ages) > 1 else 1.0

    def as_sampled(self) -> "AgeCounts":
        """The catch scaled to the fish that were aged, which is what its precision rests on."""
        if self.sample_size is None:
            return self
        return replace(self, catch=self.catch * self.sample_size / np.nansum(self.catch))

    def limb(self, ages: tuple[float, float] | None = None) -> "AgeCounts":
        """The given ages, or else all from the most caught true age."""
        true_ages = np.nan_to_num(self.catch[: max(len(self.catch) - self.plus_group, 1)])
        low, high = ages or (self.ages[true_ages.argmax()], self.ages[-1])
        slack = self.step / 2  # so that 0.58 stands for seven months, and 2-7 for 2.5 to 6.5
        if not self.ages[0] - slack <= low <= high <= self.ages[-1] + slack:
            raise InputError(
                f"Ages {low:g} to {high:g} are not within the data's {self.ages[0]:g} to "
                f"{self.ages[-1]:g} years."
            )
        keep = (self.ages >= low - slack / 4) & (self.ages <= high + slack / 4)
        if np.isfinite(self.catch[keep]).sum() < 2 or not np.nansum(self.catch[keep]):
            raise InputError(
                f"Mortality needs catches at two or more fully selected ages, and ages {low:g} to "
                f"{high:g} do not have them. Choose the ages with --ages."
            )
        size = None if self.sample_size is None else np.nansum(self.as_sampled().catch[keep])
        plus_group = self.plus_group and bool(keep[-1])
        return AgeCounts(self.ages[keep], self.catch[keep], plus_group, self.notes, size)

    def to_dataset(self) -> xr.Dataset:
        about = {"plus_group": int(self.plus_group), "age_unit": "years"}
        return xr.Dataset({"catch": ("age", self.catch)}, {"age": self.ages}, about)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Weight and selectivity at consecutive ages. `stock_weight` defaults to the catch `weight`."""

    ages: np.ndarray
    weight: np.ndarray
    selectivity: np.ndarray
    maturity: np.ndarray | None = None
    stock_weight: np.ndarray | None = None
    m: np.ndarray | None = None
    plus_group: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if (np.diff(self.ages) != 1).any():
            gap = self.ages[np.argmax(np.diff(self.ages) != 1)]
            raise InputError(f"A schedule needs one row for each age, and breaks after age {gap}.")
        if not (self.weight * self.selectivity > 0).any():
            raise InputError("No age has both a weight and a selectivity above zero.")

    def to_dataset(self) -> xr.Dataset:
        names = ("weight", "selectivity", "maturity", "stock_weight", "m")
        columns = {n: ("age", getattr(self, n)) for n in names if getattr(self, n) is not None}
        return xr.Dataset(columns, {"age": self.ages}, {"plus_group": int(self.plus_group)})
