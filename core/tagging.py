"""Mark–recapture data, reduced to the counts that every estimator needs."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from .errors import InputError
from .limits import within_limit


@dataclass(frozen=True, eq=False)
class Captures:
    """Counts by occasion.

    `released` includes recaptured fish that were put back; `caught - released` are losses on
    capture. `m_array[i, j]` counts fish released on occasion i and next caught on occasion j
    (from 0); a Schnabel table has none. `times` places the occasions, in any unit.
    """

    caught: np.ndarray
    released: np.ndarray
    recaptured: np.ndarray
    m_array: np.ndarray | None = None
    times: np.ndarray | None = None
    groups: dict[str, "Captures"] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        within_limit(len(self.caught), "occasions")
        if len(self.caught) < 2:
            raise InputError("Mark–recapture needs at least two occasions.")
        faults = {
            "a count is negative or missing": ~(np.minimum(self.released, self.recaptured) >= 0),
            "more fish were released than caught": self.released > self.caught,
            "more fish were recaptured than caught": self.recaptured > self.caught,
            "more fish were recaptured than had been marked": self.recaptured > self.at_large,
        }
        if self.m_array is not None:
            faults["more were seen again than released"] = self.m_array.sum(1) > self.released
        if self.times is not None:
            faults["its time is not after the one before"] = np.r_[False, ~(self.intervals > 0)]
        for problem, where in faults.items():
            if where.any():
                raise InputError(f"On occasion {np.argmax(where) + 1}, {problem}.")

    @property
    def occasions(self) -> np.ndarray:
        return np.arange(1, len(self.caught) + 1)

    @property
    def intervals(self) -> np.ndarray:
        """Time between occasions, as a multiple of the median interval."""
        if self.times is None:
            return np.ones(len(self.caught) - 1)
        gaps = np.diff(self.times)
        return gaps / (np.median(np.abs(gaps)) or 1)

    @property
    def at_large(self) -> np.ndarray:
        """Marked fish before each occasion, if none had died or left."""
        return np.r_[0, np.cumsum(self.released - self.recaptured)[:-1]]

    def require_m_array(self, method: str) -> np.ndarray:
        if self.m_array is None:
            raise InputError(
                f"{method} needs to know when each recaptured fish was released, and a Schnabel "
                "table does not say. Give capture histories or an m-array."
            )
        if len(self.caught) < 3:
            raise InputError(f"{method} needs three or more occasions. Use petersen or chapman.")
        return self.m_array

    def recapture_series(self, releases: int, lags: int) -> tuple[float, np.ndarray, np.ndarray]:
        """Pool the first releases by time since release: fish released, recaptures and catches."""
        m_array = self.require_m_array("A recapture series")
        if releases < 1 or lags < 3 or releases + lags > len(self.caught):
            raise InputError(
                f"A series of {releases} releases followed for {lags} occasions cannot be made "
                f"from {len(self.caught)} occasions. It needs at least 1 release and 3 lags, and "
                "the two must add up to no more than the occasions: see --releases and --lags."
            )
        if np.ptp(self.intervals[: releases + lags - 1]) > 0.25:
            raise InputError("Pooling releases by lag needs evenly spaced occasions.")
        start = np.arange(releases)[:, None]
        later = start + np.arange(1, lags + 1)
        total = float(self.released[:releases].sum())
        return total, m_array[start, later].sum(0), self.caught[later].sum(0)

    def to_dataset(self) -> xr.Dataset:
        names = ("caught", "released", "recaptured", "times")
        columns = {n: ("occasion", getattr(self, n)) for n in names if getattr(self, n) is not None}
        data = xr.Dataset(columns, coords={"occasion": self.occasions})
        if self.m_array is not None:
            data["m_array"] = (("occasion", "next_caught"), self.m_array)
            data = data.assign_coords(next_caught=self.occasions)
        return data


def from_histories(
    seen: np.ndarray,
    counts: np.ndarray,
    times: np.ndarray | None = None,
    groups: np.ndarray | None = None,
    notes: tuple[str, ...] = (),
) -> Captures:
    """Reduce 0/1 histories. A negative count is that many fish lost on their last capture."""
    size = seen.shape[1]
    within_limit(size, "occasions")
    fish, occasion = np.nonzero(seen)
    weight = np.abs(counts)[fish]
    again = np.r_[fish[1:] == fish[:-1], False][: len(fish)]
    m_array = np.zeros((size, size))
    np.add.at(m_array, (occasion[again], occasion[np.roll(again, 1)]), weight[again])
    caught = np.bincount(occasion, weight, size)
    lost = np.bincount(occasion, weight * (~again & (counts[fish] < 0)), size)
    labels = [] if groups is None else list(dict.fromkeys(groups))
    within_limit(len(labels), "groups")
    parts = {
        str(label): from_histories(seen[groups == label], counts[groups == label], times)
        for label in labels
    }
    return Captures(caught, caught - lost, m_array.sum(0), m_array, times, parts, notes)
