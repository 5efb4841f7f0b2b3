"""Catch at age, with whatever effort, biology and surveys go with it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .equations.cohorts import spawning_biomass
from .errors import InputError, listing, warn
from .limits import within_limit

BY_YEAR_AND_AGE = ("year", "age")
_GRIDS = (
    "catch",
    "catch_sd",
    "m",
    "catch_weight",
    "stock_weight",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
)


@dataclass(frozen=True, eq=False)
class Survey:
    """An index by year and age, taken when the share `timing` of the year has passed.

    With `plus_group`, its oldest age includes all older fish. An age of −1 marks an aggregate.
    """

    name: str
    years: np.ndarray
    ages: np.ndarray
    index: np.ndarray
    timing: float = 0.5
    plus_group: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.timing <= 1:
            raise InputError(f"The timing of survey {self.name} must be from 0 to 1 of a year.")

    def pooled_from(self, age: int) -> "Survey":
        """The survey with this age and all older ones added up, if it has older ones."""
        old = self.ages >= age
        if old.sum() < 2 or age not in self.ages:
            return self
        counted = np.isfinite(self.index[:, old])
        total = np.where(counted[:, 0], np.nansum(self.index[:, old], axis=1), np.nan)
        index = np.column_stack([self.index[:, ~old], total])
        return replace(self, ages=self.ages[self.ages <= age], index=index, plus_group=True)


@dataclass(frozen=True, eq=False)
class CatchAtAge:
    """Arrays have a row for each year and a column for each age. NaN is missing; zero is zero.

    `catch_sd` is the known error of each catch, on the log scale. A year class is named by the
    year in which it has the youngest age. The units, such as 'thousands' and 'kg', are labels:
    nothing is converted.
    """

    years: np.ndarray
    ages: np.ndarray
    catch: np.ndarray
    plus_group: bool = False
    effort: np.ndarray | None = None
    m: np.ndarray | None = None
    catch_weight: np.ndarray | None = None
    stock_weight: np.ndarray | None = None
    maturity: np.ndarray | None = None
    f_before_spawning: np.ndarray | None = None
    m_before_spawning: np.ndarray | None = None
    catch_sd: np.ndarray | None = None
    surveys: tuple[Survey, ...] = ()
    notes: tuple[str, ...] = ()
    catch_unit: str = ""
    weight_unit: str = ""

    def __post_init__(self) -> None:
        for what, labels in (("years", self.years), ("ages", self.ages)):
            within_limit(len(labels), what)
            if len(labels) < 2 or (np.diff(labels) != 1).any():
                raise InputError(f"Catch at age needs two or more consecutive {what}.")
        for name in _GRIDS:
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, self.spread(values, name))
        if not (self.catch > 0).any():
            raise InputError("The table has no catch above zero.")
        if self.effort is not None:
            idle = (self.effort <= 0) & (self.catch > 0).any(axis=1)
            if idle.any():
                raise InputError(f"There is catch but no effort in {listing(self.years[idle])}.")

    @classmethod
    def from_lengths(cls, catch: xr.DataArray, *, plus_group: int | None = None) -> "CatchAtAge":
        """The `catch` by year and age from a length analysis, with ages from `plus_group` summed.

        Posterior draws become their median, and a `catch_sd` that the cohort model adds to its own.
        """
        if plus_group is not None:
            older = catch.sel(age=slice(plus_group, None)).sum("age").expand_dims(age=[plus_group])
            catch = xr.concat([catch.sel(age=slice(None, plus_group - 1)), older], "age")
        years = np.arange(int(catch["year"].min()), int(catch["year"].max()) + 1)
        catch = catch.reindex(year=years).transpose(..., *BY_YEAR_AND_AGE)
        draws = catch.values.reshape(-1, *catch.shape[-2:])
        sd = np.log(np.where(draws > 0, draws, np.nan)).std(axis=0) if len(draws) > 1 else None
        notes = ("The catch at age was estimated from lengths.",)
        middle = np.median(draws, axis=0)
        return cls(
            years, catch["age"].values, middle, plus_group is not None, catch_sd=sd, notes=notes
        )

    @property
    def coords(self) -> dict[str, np.ndarray]:
        classes = np.arange(self.years[0] - len(self.ages) + 1, self.years[-1] + 1)
        return {"year": self.years, "age": self.ages, "year_class": classes}

    @property
    def oldest_label(self) -> str:
        return f"{self.ages[-1]}+" if self.plus_group else str(self.ages[-1])

    @property
    def last_catch_year(self) -> int:
        """A last year of zeros is a year whose catches are not in yet."""
        return int(self.years[(self.catch > 0).any(axis=1)][-1])

    @property
    def never_caught(self) -> np.ndarray:
        """The ages whose catch is recorded, and always zero."""
        return (self.catch == 0).any(axis=0) & ~(self.catch > 0).any(axis=0)

    def spread(self, values: ArrayLike, name: str) -> np.ndarray:
        """One value, one for each age, or a whole table, as a whole table."""
        shape = (len(self.years), len(self.ages))
        try:
            grid = np.broadcast_to(np.asarray(values, float), shape).copy()
        except ValueError:
            raise InputError(
                f"{name} needs one value, one for each of the {shape[1]} ages ({self.ages[0]} to "
                f"{self.oldest_label}), or a table of {shape[0]} years by {shape[1]} ages."
            ) from None
        highest = 1 if name == "maturity" or name.endswith("spawning") else np.inf
        bad = (grid < 0) | (grid > highest) | np.isinf(grid)
        bad |= np.isnan(grid) & (name not in ("catch", "catch_sd", "catch_weight"))
        for year, age in np.argwhere(bad)[:1]:
            raise InputError(
                f"{name} is {grid[year, age]:g} at age {self.ages[age]} in {self.years[year]}. "
                f"It must be a number from 0{' to 1' if highest == 1 else ' up'}."
            )
        return grid

    def natural_mortality(self, m: ArrayLike | None) -> np.ndarray:
        if m is None and self.m is None:
            raise InputError("Cohort analysis needs natural mortality. Give it with --m.")
        given = np.asarray(self.m if m is None else m)
        with_catch = self.last_catch_year - self.years[0] + 1
        if given.ndim == 2 and with_catch <= len(given) < len(self.years):
            given = given[np.minimum(np.arange(len(self.years)), len(given) - 1)]
        return self.spread(given, "M")

    def with_m(self, m: ArrayLike | None) -> "CatchAtAge":
        """The data with M as one of their tables, so that it is cut whenever they are."""
        return replace(self, m=self.natural_mortality(m))

    def with_survey_year(self) -> "CatchAtAge":
        """The data with one more year and no catch in it, if a survey was taken in that year."""
        year = self.years[-1] + 1
        if year > self.last_catch_year + 1 or not any(year in own.years for own in self.surveys):
            return self
        longer: dict[str, Any] = {"years": np.r_[self.years, year]}
        for name in (*_GRIDS, "effort"):
            if (values := getattr(self, name)) is not None:
                unknown = name in ("catch", "catch_sd", "effort")
                last = np.full_like(values[-1:], np.nan, float) if unknown else values[-1:]
                longer[name] = np.concatenate([values, last])
        return replace(self, **longer)

    def pooled_from(self, age: int) -> "CatchAtAge":
        """The data with a plus group from this age. Its biology is averaged by the catch."""
        if not self.ages[0] < age <= self.ages[-1]:
            raise InputError(
                f"The plus group must begin at an age from {self.ages[1]} to {self.ages[-1]}."
            )
        if age == self.ages[-1]:
            return replace(self, plus_group=True)
        old = self.ages >= age
        caught = np.nan_to_num(self.catch[:, old])
        total = caught.sum(axis=1, keepdims=True)
        shares = np.where(total > 0, caught / np.where(total > 0, total, 1), self.ages[old] == age)

        pooled: dict[str, Any] = {}
        for name in _GRIDS:
            if (values := getattr(self, name)) is None:
                continue
            if name == "catch":
                # Empty cells after a year's last age are part of it. One before that is a gap.
                known = np.isfinite(values[:, old])
                whole = known[:, 0] & (known[:, :-1] >= known[:, 1:]).all(axis=1)
                oldest = np.where(whole, total[:, 0], np.nan)
            else:
                oldest = np.minimum(
                    (np.nan_to_num(values[:, old]) * shares).sum(axis=1), values[:, old].max(axis=1)
                )
            pooled[name] = np.column_stack([values[:, ~old], oldest])
        return replace(self, ages=self.ages[self.ages <= age], plus_group=True, **pooled)

    def until(self, last_year: int) -> "CatchAtAge":
        keep = self.years <= last_year
        names = [name for name in (*_GRIDS, "effort", "years") if getattr(self, name) is not None]
        return replace(self, **{name: getattr(self, name)[keep] for name in names})

    def complete(self, method: str) -> "CatchAtAge":
        """The years up to the last catch, which a method that subtracts catches needs whole."""
        data = self.until(self.last_catch_year)
        if (self.catch[len(data.years) :] == 0).any():
            warn(f"{method} stops at {self.last_catch_year}, since every later catch is zero.")
        if (gaps := np.isnan(data.catch).any(axis=1)).any():
            raise InputError(
                f"{method} subtracts every catch from the stock, and catches are missing in "
                f"{listing(data.years[gaps])}. If old ages are empty because the plus group began "
                "younger, give --plus-age. Write 0 only where nothing was caught. The Bayesian "
                "model treats missing catches as unobserved."
            )
        return data

    def spawning_biomass(self, abundance: Any, f: Any, m: Any) -> Any:
        if self.stock_weight is None or self.maturity is None:
            return None
        return spawning_biomass(
            abundance,
            f,
            m,
            stock_weight=self.stock_weight,
            maturity=self.maturity,
            f_before_spawning=self.f_before_spawning,
            m_before_spawning=self.m_before_spawning,
        )

    def fished_ages(self, chosen: tuple[int, int] | None = None) -> np.ndarray:
        """The ages of mean F: by default, the most caught age and up to two after it."""
        peak = self.ages[np.nansum(self.catch, axis=0).argmax()]
        low, high = chosen or (peak, max(peak, min(peak + 2, self.ages[-2])))
        if not self.ages[0] <= low <= high <= self.ages[-1]:
            raise InputError(f"Ages {low} to {high} are not within the table's ages.")
        return (self.ages >= low) & (self.ages <= high)

    def to_dataset(self) -> xr.Dataset:
        grids = {
            n: (BY_YEAR_AND_AGE, getattr(self, n)) for n in _GRIDS if getattr(self, n) is not None
        }
        data = xr.Dataset(grids, {"year": self.years, "age": self.ages})
        if self.effort is not None:
            data["effort"] = ("year", self.effort)
        for number, survey in enumerate(self.surveys, start=1):
            labels = {"year": survey.years, "age": survey.ages}
            about = {"long_name": survey.name, "timing": survey.timing}
            data[f"survey_{number}"] = xr.DataArray(
                survey.index, labels, BY_YEAR_AND_AGE, attrs=about
            )
        return data.assign_attrs(
            plus_group=int(self.plus_group),
            catch_unit=self.catch_unit,
            weight_unit=self.weight_unit,
        )


class CohortIndex:
    """Moves between tables by (year, age) and by (year class, age)."""

    def __init__(self, years: int, ages: int) -> None:
        self.age = np.arange(ages)
        self.cohort = np.arange(years)[:, None] - self.age + ages - 1
        year = np.arange(years + ages - 1)[:, None] + self.age - ages + 1
        self.year = np.clip(year, 0, years - 1)
        self.inside = year == self.year

    def by_cohort(self, table: np.ndarray, outside: float | None = None) -> np.ndarray:
        """Years beyond the table take `outside`, or else the nearest year's value."""
        values = table[..., self.year, self.age]
        return values if outside is None else np.where(self.inside, values, outside)

    def by_year(self, table: np.ndarray) -> np.ndarray:
        return table[..., self.cohort, self.age]
