"""Numbers by age for a catch curve, and the schedules by age behind yield per recruit."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from .errors import InputError


@dataclass(frozen=True, eq=False)
class AgeCounts:
    """Catch, or catch per effort, at consecutive ages. NaN is an age that was not recorded."""

    ages: np.ndarray
    catch: np.ndarray
    plus_group: bool = False
    notes: tuple[str, ...] = ()

    @property
    def are_counts(self) -> bool:
        return not np.nansum(self.catch % 1)

    def limb(self, ages: tuple[int, int] | None = None) -> "AgeCounts":
        """The given ages, or else all from the most caught true age."""
        true_ages = np.nan_to_num(self.catch[: max(len(self.catch) - self.plus_group, 1)])
        low, high = ages or (self.ages[true_ages.argmax()], self.ages[-1])
        if not self.ages[0] <= low <= high <= self.ages[-1]:
            raise InputError(
                f"Ages {low} to {high} are not within the data's {self.ages[0]} to {self.ages[-1]}."
            )
        keep = (self.ages >= low) & (self.ages <= high)
        if np.isfinite(self.catch[keep]).sum() < 2 or not np.nansum(self.catch[keep]):
            raise InputError(
                f"Mortality needs catches at two or more fully selected ages, and ages {low} to "
                f"{high} do not have them. Choose the ages with --ages."
            )
        return AgeCounts(
            self.ages[keep], self.catch[keep], self.plus_group and bool(keep[-1]), self.notes
        )

    def to_dataset(self) -> xr.Dataset:
        return xr.Dataset(
            {"catch": ("age", self.catch)}, {"age": self.ages}, {"plus_group": int(self.plus_group)}
        )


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
