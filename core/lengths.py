"""Length frequencies, and the ages of the cohorts within them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from .errors import InputError, listing, require_positive
from .limits import within_limit
from .spelling import option

Landings = Mapping[int, float]  # the weight landed in each year

_TRACE = 1e-9  # added to every class, so that cumulative counts always rise

# These are judgements.
_YOUNGEST_AGE = 0.1  # in intervals between cohorts: a younger cohort is taken to be absent yet
_SMALL_FISH_SHARE = 0.1  # the quantile of length that shows when recruits arrive
_SAME_SEASON = 0.03  # years, or 11 days: a sample so little before recruitment is taken as at it
_BIRTHDAY_SLACK = 0.02  # years, or a week: an age so little over a whole number is taken as that


@dataclass(frozen=True, eq=False)
class LengthFrequency:
    """Numbers of fish by length class, in one sample or several.

    `read_length_frequency` makes one from a file or DataFrame.

    Parameters
    ----------
    edges : numpy.ndarray
        The rising edges of the classes, in `unit`: one more than there are classes. The first and
        last are infinite if their classes are open. Three or more must be finite.
    counts : numpy.ndarray
        The fish measured, by sample and class.
    samples : tuple of str, default ("all",)
        The label of each sample.
    times : numpy.ndarray, optional
        When each sample was taken, in decimal years such as 2021.5.
    aged : numpy.ndarray, optional
        How many of the measured fish were read as each age, by sample, class and age.
    youngest_age : int, default 0
        The first age of `aged`, in years. The others follow a year apart.
    unit : str, default ""
        The unit of length, such as "cm". Empty if it is unknown.
    notes : tuple of str, default ()
        How the data were read.
    raised_totals : numpy.ndarray, optional
        The number of fish that each sample stood for, if the file held raised numbers.

    Attributes
    ----------
    fish : numpy.ndarray
        The number of fish in each sample.
    closed_edges : numpy.ndarray
        The edges, with an open class made as wide as its neighbour.
    mids : numpy.ndarray
        The midpoint of each class, between its `closed_edges`.
    cuts : numpy.ndarray
        The finite edges. They cut all possible lengths into ``len(cuts) + 1`` intervals.
    inside : slice
        Which of those intervals are the classes.

    Examples
    --------
    Two made-up samples, taken in April and October:

    >>> import numpy as np
    >>> from yearclass import core
    >>> lengths = core.LengthFrequency(
    ...     edges=np.array([10.0, 20.0, 30.0, np.inf]),
    ...     counts=np.array([[30, 15, 5], [2, 6, 2]]),
    ...     samples=("April", "October"),
    ...     times=np.array([2021.25, 2021.75]),
    ...     unit="cm",
    ... )
    >>> lengths.mids.tolist()
    [15.0, 25.0, 35.0]
    >>> lengths.cohort_ages(components=2, per_year=1, birthday=None).tolist()
    [[0.25, 1.25], [0.75, 1.75]]
    >>> large, cautions = lengths.with_at_least(20)
    >>> large.samples, cautions
    (('April',), ['Left out sample October, with fewer than 20 fish.'])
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
        classes = len(self.edges) - 1
        within_limit(len(self.samples), "samples")
        within_limit(classes, "length classes")

        if self.counts.shape != (len(self.samples), classes):
            raise InputError("Counts need a row for each sample, and a column for each class.")
        if np.isfinite(self.edges).sum() < 3 or not (np.diff(self.edges) > 0).all():
            raise InputError("Length frequencies need three or more rising class edges.")
        if not (self.counts >= 0).all() or not self.counts.any():
            raise InputError("Counts of fish must be zero or more, and not all zero.")

    @property
    def fish(self) -> np.ndarray:
        """The number of fish in each sample."""
        return self.counts.sum(axis=1)

    @property
    def closed_edges(self) -> np.ndarray:
        """The edges, with an open class made as wide as its neighbour."""
        edges = self.edges
        lowest = 2 * edges[1] - edges[2] if np.isinf(edges[0]) else edges[0]
        highest = 2 * edges[-2] - edges[-3] if np.isinf(edges[-1]) else edges[-1]
        return np.clip(edges, lowest, highest)

    @property
    def mids(self) -> np.ndarray:
        """The midpoint of each class, between its `closed_edges`."""
        edges = self.closed_edges
        return (edges[1:] + edges[:-1]) / 2

    @property
    def cuts(self) -> np.ndarray:
        """The finite edges. They cut all possible lengths into `len(cuts) + 1` intervals."""
        return self.edges[np.isfinite(self.edges)]

    @property
    def inside(self) -> slice:
        """Which of the intervals below, between and above the `cuts` are the classes."""
        start = 1 if np.isfinite(self.edges[0]) else 0
        stop = -1 if np.isfinite(self.edges[-1]) else None
        return slice(start, stop)

    def padded(self, values: np.ndarray) -> np.ndarray:
        """Add an empty class beyond each closed end, where no fish was found.

        Parameters
        ----------
        values : numpy.ndarray
            Numbers by sample and class, with any further axes, such as `counts` or `aged`.

        Returns
        -------
        numpy.ndarray
            The same numbers, by sample and by interval below, between and above the `cuts`.
        """
        intervals = len(self.cuts) + 1
        padded = np.zeros((len(values), intervals, *values.shape[2:]))
        padded[:, self.inside] = values
        return padded

    def quantiles(self, shares: np.ndarray | list[float]) -> np.ndarray:
        """Find the lengths below which given shares of the fish lie, in all samples together.

        Parameters
        ----------
        shares : array_like
            Shares from 0 to 1.

        Returns
        -------
        numpy.ndarray
            A length for each share, in `unit`. Fish are taken as spread evenly within a class.
        """
        by_class = self.counts.sum(axis=0) + _TRACE
        below_edge = np.r_[0, np.cumsum(by_class)]
        return np.interp(shares, below_edge / below_edge[-1], self.closed_edges)

    def with_at_least(self, fish: float) -> tuple["LengthFrequency", list[str]]:
        """Keep the samples that are large enough.

        Parameters
        ----------
        fish : float
            The fewest fish that a sample may have.

        Returns
        -------
        kept : LengthFrequency
            The samples with that many fish or more.
        cautions : list of str
            A sentence that names the other samples, if there are any.

        Raises
        ------
        InputError
            If no sample is large enough.
        """
        keep = self.fish.round(6) >= fish  # scaled counts may sum to a hair under their total
        if keep.all():
            return self, []
        if not keep.any():
            raise InputError(f"No sample has {fish:g} fish or more.")

        samples = np.array(self.samples)
        kept = replace(
            self,
            samples=tuple(samples[keep].tolist()),
            counts=self.counts[keep],
            times=None if self.times is None else self.times[keep],
            aged=None if self.aged is None else self.aged[keep],
            raised_totals=None if self.raised_totals is None else self.raised_totals[keep],
        )
        shortfall = f"fewer than {fish:g} fish" if self.fish[~keep].any() else "no fish"
        return kept, [f"Left out sample {listing(samples[~keep])}, with {shortfall}."]

    def cohort_ages(self, components: int, per_year: int, birthday: float | None) -> np.ndarray:
        """Work out the age of each cohort in each sample.

        Parameters
        ----------
        components : int
            The number of cohorts in a sample.
        per_year : int
            The number of cohorts born in a year, at even intervals.
        birthday : float or None
            When one of them is born, as a share of the year. With None, yearly cohorts are born on
            1 January, and others in step with the first sample.

        Returns
        -------
        numpy.ndarray
            Ages in years, by sample and cohort, the youngest first.

        Notes
        -----
        A cohort is first counted when it is a tenth of an interval old. In samples with no
        `times`, the youngest cohort is one whole interval old.
        """
        within_limit(components, "components", "The mixture")
        require_positive(components=components, cohorts_per_year=per_year)

        # Until the last line, ages are in intervals between cohorts.
        if self.times is None:
            youngest = np.ones(len(self.samples))
        else:
            if birthday is None:
                birthday = self.times[0] if per_year > 1 else 0
            intervals_since_birthday = (self.times - birthday) * per_year
            youngest = (intervals_since_birthday - _YOUNGEST_AGE) % 1 + _YOUNGEST_AGE

        if per_year > 1:  # so that calendar months of unequal length share their curves
            to_nearest_twelfth = np.round(youngest * 12) / 12
            youngest = np.maximum(to_nearest_twelfth, _YOUNGEST_AGE)
        return (youngest.round(4)[:, None] + np.arange(components)) / per_year

    def years_since_recruitment(self) -> np.ndarray:
        """Place each sample in a year that begins when the recruits arrive.

        That is taken to be the season of the sample with the smallest fish, judged by the length
        below which a tenth of its fish lie.

        Returns
        -------
        numpy.ndarray
            A time from 0 to 1 year for each sample. All are 0 if there are no `times`.
        """
        if self.times is None:
            return np.zeros(len(self.samples))

        cumulative_shares = np.cumsum(self.counts, axis=1) / self.fish[:, None]
        small_lengths = [
            np.interp(_SMALL_FISH_SHARE, np.r_[0, shares], self.closed_edges)
            for shares in cumulative_shares
        ]
        recruitment = self.times[np.argmin(small_lengths)]

        since = (self.times - recruitment + _SAME_SEASON) % 1 - _SAME_SEASON
        return np.maximum(since, 0).round(3)

    def to_dataset(self) -> xr.Dataset:
        """Give the data as a result stores them.

        Returns
        -------
        xarray.Dataset
            `count` (sample, length), where the coordinate `length` holds the `mids`, and the edges
            `lower` and `upper` (length). Any `time` (sample) and `aged` (sample, length, age) are
            there too, and the attribute `unit`.
        """
        data = xr.Dataset(
            {"count": (("sample", "length"), self.counts)},
            coords={"sample": list(self.samples), "length": self.mids},
            attrs={"unit": self.unit},
        )
        data["lower"] = ("length", self.edges[:-1])
        data["upper"] = ("length", self.edges[1:])
        if self.times is not None:
            data["time"] = ("sample", self.times)
        if self.aged is not None:
            data["aged"] = (("sample", "length", "age"), self.aged)
            data = data.assign_coords(age=self.youngest_age + np.arange(self.aged.shape[2]))
        return data


def by_year_of_life(proportion: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """Sum cohorts' proportions by (sample, year of life), the first year being up to age 1.

    `ages` are by (sample, cohort). So is `proportion`, after any leading axes of draws.
    """
    year_of_life = np.ceil(ages - _BIRTHDAY_SLACK).clip(1).astype(int)
    in_year = year_of_life[..., None] == np.arange(1, year_of_life.max() + 1)
    return _sum_by_age(proportion, in_year)


class Raising:
    """Raises samples to the landed weight, as numbers by year and by age at the year's start.

    With n[s] fish in sample s, of mean weight w[s], and a proportion p[s, a] of them at age a,

        catch[y, a] = landings[y] × Σ n[s] p[s, a] / Σ n[s] w[s]

    where the sums are over the samples of year y. `ages` are those of the cohorts by (sample,
    cohort), and `weight` is (a, b) of the curve a × length^b. `coords` holds the years and ages.
    """

    def __init__(
        self,
        data: LengthFrequency,
        ages: np.ndarray,
        landings: Landings,
        weight: tuple[float, float] | None,
    ) -> None:
        if data.times is None or weight is None:
            raise InputError(
                f"Raising to the landings needs dated samples and {option('weight')} A,B."
            )
        coefficient = weight[0]
        exponent = weight[1]
        require_positive(weight_coefficient=coefficient, weight_exponent=exponent)

        year_of_sample = np.floor(data.times).astype(int)
        years = np.array(
            [year for year in np.unique(year_of_sample) if landings.get(int(year), np.nan) > 0]
        )
        if not len(years):
            raise InputError("No year has both length samples and landings.")

        birth_year = np.floor(data.times[:, None] - ages + _BIRTHDAY_SLACK).astype(int)
        age_of_cohort = year_of_sample[:, None] - birth_year
        whole_ages = np.arange(age_of_cohort.min(), age_of_cohort.max() + 1)
        self.coords = {"year": years, "age": whole_ages}
        self._is_of_age = age_of_cohort[..., None] == whole_ages  # by sample, cohort and age

        fish = data.fish if data.raised_totals is None else data.raised_totals
        in_year = years[:, None] == year_of_sample
        self._fish = in_year * fish  # by year and sample

        weight_of_class = coefficient * np.abs(data.mids) ** exponent
        mean_weight = data.counts @ weight_of_class / data.fish
        landed = np.array([landings[int(year)] for year in years])
        self._raising_factor = landed / (self._fish @ mean_weight)

    def catch(self, proportion: np.ndarray) -> np.ndarray:
        """Numbers by (year, age), from proportions by (sample, cohort) after any axes of draws."""
        sampled = self._fish @ _sum_by_age(proportion, self._is_of_age)
        return self._raising_factor[:, None] * sampled


def _sum_by_age(proportion: np.ndarray, is_of_age: np.ndarray) -> np.ndarray:
    """Proportions by (sample, age), given whether each (sample, cohort) is of each age."""
    return (proportion[..., None, :] @ is_of_age.astype(float))[..., 0, :]
