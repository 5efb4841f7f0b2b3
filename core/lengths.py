"""Length frequencies, and the ages of the cohorts within them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from .errors import InputError, listing, require_positive
from .limits import within_limit

Landings = Mapping[int, float]


@dataclass(frozen=True, eq=False)
class LengthFrequency:
    """`counts[sample, class]` between `edges`, of which the first and last may be infinite.

    `times` are in decimal years. `aged[sample, class, i]` counts the measured fish that were read
    as age `youngest_age + i`. If the file held raised numbers, `counts` are the fish measured, and
    `raised_totals` what each sample stood for.
    """

    edges: np.ndarray
    counts: np.ndarray
    samples: tuple[str, ...] = ("all",)
    times: np.ndarray | None = None
    aged: np.ndarray | None = None
    youngest_age: int = 0
    unit: str = ""
    notes: tuple[str, ...] = ()
    raised_totals: np.ndarray | None = None

    def __post_init__(self) -> None:
        within_limit(len(self.samples), "samples")
        within_limit(len(self.edges) - 1, "length classes")
        if self.counts.shape != (len(self.samples), len(self.edges) - 1):
            raise InputError("Counts need a row for each sample, and a column for each class.")
        if np.isfinite(self.edges).sum() < 3 or not (np.diff(self.edges) > 0).all():
            raise InputError("Length frequencies need three or more rising class edges.")
        if not (self.counts >= 0).all() or not self.counts.any():
            raise InputError("Counts of fish must be zero or more, and not all zero.")

    @property
    def fish(self) -> np.ndarray:
        return self.counts.sum(axis=1)

    @property
    def closed_edges(self) -> np.ndarray:
        """The edges, with an open class as wide as its neighbour."""
        e = self.edges
        return np.clip(
            e,
            2 * e[1] - e[2] if np.isinf(e[0]) else e[0],
            2 * e[-2] - e[-3] if np.isinf(e[-1]) else e[-1],
        )

    @property
    def mids(self) -> np.ndarray:
        return (self.closed_edges[1:] + self.closed_edges[:-1]) / 2

    @property
    def inside(self) -> slice:
        """Where these classes lie among all the gaps between, below and above the finite edges."""
        return slice(int(np.isfinite(self.edges[0])), -1 if np.isfinite(self.edges[-1]) else None)

    @property
    def cuts(self) -> np.ndarray:
        return self.edges[np.isfinite(self.edges)]

    def padded(self, values: np.ndarray) -> np.ndarray:
        """Counts for every gap: no fish was found beyond a closed end."""
        whole = np.zeros((len(values), len(self.cuts) + 1, *values.shape[2:]))
        whole[:, self.inside] = values
        return whole

    def quantiles(self, shares: np.ndarray | list[float]) -> np.ndarray:
        total = np.r_[0, np.cumsum(self.counts.sum(axis=0) + 1e-9)]
        return np.interp(shares, total / total[-1], self.closed_edges)

    def with_at_least(self, fish: float) -> tuple["LengthFrequency", list[str]]:
        """The samples that are large enough, and a warning that names the others."""
        keep = self.fish.round(6) >= fish
        if keep.all():
            return self, []
        if not keep.any():
            raise InputError(f"No sample has {fish:g} fish or more.")
        parts = {
            n: getattr(self, n)[keep]
            for n in ("counts", "times", "aged", "raised_totals")
            if getattr(self, n) is not None
        }
        samples = np.array(self.samples)
        why = "no fish" if not self.fish[~keep].any() else f"fewer than {fish:g} fish"
        caution = f"Left out sample {listing(samples[~keep])}, with {why}."
        return replace(self, samples=tuple(samples[keep].tolist()), **parts), [caution]

    def cohort_ages(self, components: int, per_year: int, birthday: float | None) -> np.ndarray:
        """The age of each cohort in each sample. In undated samples the first is one step old.

        Cohorts are born at `birthday` (a share of the year) and evenly after. By default that is
        1 January for yearly cohorts, and in step with the first sample for others.
        """
        within_limit(components, "components", "The mixture")
        require_positive(components=components, cohorts_per_year=per_year)
        first = np.ones(len(self.samples))
        if self.times is not None:
            born = (self.times[0] if per_year > 1 else 0) if birthday is None else birthday
            first = ((self.times - born) * per_year - 0.1) % 1 + 0.1
        if per_year > 1:  # so that calendar months of unequal length share their curves
            first = np.maximum(np.round(first * 12) / 12, 0.1)
        return (first.round(4)[:, None] + np.arange(components)) / per_year

    def years_since_recruitment(self) -> np.ndarray:
        """The time of year of each sample, from that of the one with the smallest fish."""
        if self.times is None:
            return np.zeros(len(self.samples))
        share = np.cumsum(self.counts, axis=1) / self.fish[:, None]
        small = [np.interp(0.1, np.r_[0, row], self.closed_edges) for row in share]
        return np.maximum((self.times - self.times[np.argmin(small)] + 0.03) % 1 - 0.03, 0).round(3)

    def to_dataset(self) -> xr.Dataset:
        coords = {"sample": list(self.samples), "length": self.mids}
        data = xr.Dataset(
            {"count": (("sample", "length"), self.counts)}, coords, {"unit": self.unit}
        )
        data = data.assign(lower=("length", self.edges[:-1]), upper=("length", self.edges[1:]))
        if self.times is not None:
            data["time"] = ("sample", self.times)
        if self.aged is not None:
            data["aged"] = (("sample", "length", "age"), self.aged)
            data = data.assign_coords(age=self.youngest_age + np.arange(self.aged.shape[2]))
        return data


def by_year_of_life(proportion: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """Sum cohorts' proportions by (sample, year of life), the first year being up to age 1."""
    year = np.ceil(ages - 0.02).clip(1).astype(int)
    return np.einsum(
        "...sk,ska->...sa", proportion, year[..., None] == np.arange(1, year.max() + 1)
    )


class Raising:
    """Raises samples to the landed weight, as numbers by year and by age at the year's start."""

    def __init__(
        self,
        data: LengthFrequency,
        ages: np.ndarray,
        landings: Landings,
        weight: tuple[float, float] | None,
    ) -> None:
        if data.times is None or weight is None:
            raise InputError("Raising to the landings needs dated samples and --weight A,B.")
        require_positive(weight_coefficient=weight[0], weight_exponent=weight[1])
        year = np.floor(data.times).astype(int)
        years = [y for y in np.unique(year) if landings.get(int(y), np.nan) > 0]
        if not years:
            raise InputError("No year has both length samples and landings.")
        age = year[:, None] - np.floor(data.times[:, None] - ages + 0.02).astype(int)
        self.coords = {"year": np.array(years), "age": np.arange(age.min(), age.max() + 1)}
        self._in_age = age[..., None] == self.coords["age"]
        totals = data.fish if data.raised_totals is None else data.raised_totals
        self._in_year = (np.array(years)[:, None] == year) * totals
        mean_weight = data.counts @ (weight[0] * np.abs(data.mids) ** weight[1]) / data.fish
        sampled = self._in_year @ mean_weight
        self._factor = np.array([landings[int(y)] for y in years]) / sampled

    def catch(self, proportion: np.ndarray) -> np.ndarray:
        by_age = np.einsum("...sk,ska->...sa", proportion, self._in_age)
        return self._factor[:, None] * (self._in_year @ by_age)
