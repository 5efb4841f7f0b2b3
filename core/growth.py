"""Growth data: lengths at age, and increments from tags."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .errors import InputError
from .limits import within_limit


class AgeSums(NamedTuple):
    """All that a normal likelihood needs from the fish of each group and age."""

    group: np.ndarray
    age: np.ndarray
    fish: np.ndarray
    observations: np.ndarray  # fewer than the fish where only their mean is known
    mean: np.ndarray
    squares: np.ndarray  # about the mean


@dataclass(frozen=True, eq=False)
class LengthAtAge:
    """A row is `count` fish of one length or, if `means`, their mean length with any `sd`.

    Ages are in years, and lengths in `unit`.
    """

    age: np.ndarray
    length: np.ndarray
    count: np.ndarray | None = None
    sd: np.ndarray | None = None
    group: np.ndarray | None = None
    means: bool = False
    unit: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not (np.isfinite(self.age + self.length) & (self.length > 0)).all():
            raise InputError("Every fish needs an age, and a length above zero.")
        within_limit(len(self.labels), "groups")

    @cached_property
    def _grouping(self) -> tuple[np.ndarray, list[str]]:
        if self.group is None:
            return np.zeros(len(self.age), int), []
        codes, labels = pd.factorize(self.group, sort=True)
        return codes, [str(label) for label in labels]

    @property
    def codes(self) -> np.ndarray:
        return self._grouping[0]

    @property
    def labels(self) -> list[str]:
        return self._grouping[1]

    @property
    def fish(self) -> np.ndarray:
        return np.ones(len(self.age)) if self.count is None else self.count

    def pooled(self) -> "LengthAtAge":
        return replace(self, group=None)

    def only_groups(self, labels: Sequence[str]) -> "LengthAtAge":
        keep = np.isin(np.array(self.labels)[self.codes], labels)
        columns = {name: getattr(self, name) for name in ("age", "length", "count", "sd", "group")}
        return replace(self, **{n: own[keep] for n, own in columns.items() if own is not None})

    def sums(self, log: bool = False, most_ages: int | None = None) -> AgeSums:
        """Beyond `most_ages` distinct ages, neighbours are merged at their mean age."""
        ages, at = np.unique(self.age, return_inverse=True)
        if most_ages and len(ages) > most_ages:
            at = np.rint((self.age - ages[0]) / np.ptp(ages) * (most_ages - 1)).astype(int)
        cells, cell = np.unique(self.codes * len(ages) + at, return_inverse=True)
        values, fish = np.log(self.length) if log else self.length, self.fish
        sd = np.full(len(fish), np.nan) if self.sd is None else self.sd
        within = np.nan_to_num((fish - 1) * (sd / self.length if log else sd) ** 2)
        total = np.bincount(cell, fish)
        age, mean = (np.bincount(cell, fish * v) / total for v in (self.age, values))
        return AgeSums(
            cells // len(ages),
            age.round(10),
            total,
            np.bincount(cell, np.where(self.means & np.isnan(sd), 1, fish)),
            mean,
            np.bincount(cell, fish * (values - mean[cell]) ** 2 + within),
        )

    def to_dataset(self) -> xr.Dataset:
        names = ("age", "length", "count", "sd")
        data = xr.Dataset(
            {n: ("row", getattr(self, n)) for n in names if getattr(self, n) is not None}
        )
        if self.labels:
            data = data.assign(group_number=("row", self.codes)).assign_coords(group=self.labels)
        return data.assign_attrs(unit=self.unit, means=int(self.means), age_unit="years")


@dataclass(frozen=True, eq=False)
class Increments:
    """Tagged fish: length at release and recapture, and the years between."""

    length_release: np.ndarray
    length_recapture: np.ndarray
    years: np.ndarray
    unit: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(self.years) < 3 or not (self.years > 0).all():
            raise InputError("Growth from tags needs three or more fish, each at large for a time.")

    @property
    def gain(self) -> np.ndarray:
        return self.length_recapture - self.length_release

    def to_dataset(self) -> xr.Dataset:
        names = ("length_release", "length_recapture", "years")
        return xr.Dataset({n: ("tag", getattr(self, n)) for n in names}, attrs={"unit": self.unit})
