"""Catch at age, with whatever effort, biology and surveys go with it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypedDict, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from . import coming_biology
from .constants import RECENT_YEARS
from .equations.cohorts import spawning_biomass
from .errors import InputError, choose, listing, warn
from .limits import within_limit
from .pooling import PlusGroup, surveys_for_plus_group
from .spelling import option
from .surveys import Survey

BY_YEAR_AND_AGE = ("year", "age")

BiologyField = Literal[
    "m", "catch_weight", "stock_weight", "maturity", "f_before_spawning", "m_before_spawning"
]
BIOLOGY_FIELDS: tuple[BiologyField, ...] = get_args(BiologyField)

_TABLES = ("catch", "catch_sd", *BIOLOGY_FIELDS)
_PROPORTIONS = ("maturity", "f_before_spawning", "m_before_spawning", "fleet_shares")
_MAY_HAVE_GAPS = ("catch", "catch_sd", "catch_weight", "fleet_shares", "fleet_weights")

# Mean F is for the main ages of the catch. How many follow the most caught one is a judgement.
_FISHED_AGES_AFTER_PEAK = 2


class Biology(TypedDict, total=False):
    """Those tables of a stock's biology that are known, as arguments of `CatchAtAge`."""

    m: np.ndarray
    catch_weight: np.ndarray
    stock_weight: np.ndarray
    maturity: np.ndarray
    f_before_spawning: np.ndarray
    m_before_spawning: np.ndarray


@dataclass(frozen=True, eq=False)
class CatchAtAge:
    """Catch in numbers by year and age, with the effort, biology and surveys that go with it.

    `read_catch_at_age` makes one from a file or a folder. It is never changed: each method that
    alters the data returns a copy.

    Whatever is marked [year, age] may be given as one number, one for each age, or a whole table,
    and is kept as a table with a row for each year and a column for each age.

    Parameters
    ----------
    years : numpy.ndarray of int
        Two or more consecutive years.
    ages : numpy.ndarray of int
        Two or more consecutive ages, in years.
    catch : numpy.ndarray
        The numbers caught [year, age], in `catch_unit`. NaN is missing, and zero is zero.
    plus_group : bool, default False
        Whether the oldest age includes all older fish.
    effort : numpy.ndarray, optional
        Fishing effort [year], in any unit.
    m : numpy.ndarray, optional
        Natural mortality [year, age], per year.
    catch_weight : numpy.ndarray, optional
        The mean weight of a fish in the catch [year, age], in `weight_unit`.
    stock_weight : numpy.ndarray, optional
        The mean weight of a fish in the stock [year, age], in `weight_unit`.
    maturity : numpy.ndarray, optional
        The share of fish that are mature [year, age], from 0 to 1.
    f_before_spawning : numpy.ndarray, optional
        The share of the year's F that comes before spawning [year, age]. By default, none.
    m_before_spawning : numpy.ndarray, optional
        The share of the year's M that comes before spawning [year, age]. By default, none.
    catch_sd : numpy.ndarray, optional
        The known error of each catch [year, age], as a standard deviation on the log scale.
    surveys : tuple of Survey, default ()
        Indices of abundance, at age or as totals.
    notes : tuple of str, default ()
        How the data were read, in sentences for the report.
    catch_unit : str, default ""
        The unit of the catch, such as "thousands". It is a label: nothing is converted.
    weight_unit : str, default ""
        The unit of the weights, such as "kg". It too is only a label.
    fleet_shares : dict of str to numpy.ndarray, optional
        For a catch that is the sum of several fleets, or of landings and discards, the share of
        each in the numbers caught [year, age]. It is NaN for all of them in a year when only the
        total is known.
    fleet_weights : dict of str to numpy.ndarray, optional
        For any of those fleets, the mean weight of a fish in its own catch [year, age], in
        `weight_unit`. NaN is unknown.
    unrecorded : dict of str to tuple of int, optional
        For any of those fleets, the years in which its catch was not recorded. There, `catch`,
        `fleet_shares` and the weights hold a stand-in for it, which is not an observation.
    f_ages : tuple of two int, optional
        The first and last ages of mean F, as the stock's own settings give them.
    coming : xarray.Dataset, optional
        Any of the biology above for years after the last catch, by `year` and `age`. NaN is not
        given. Forecasts and advice use it.

    Notes
    -----
    A year class is named by the year in which it has the youngest age.

    Examples
    --------
    Made-up catches of three ages in two years:

    >>> import numpy as np
    >>> from yearclass import core
    >>> catch = np.array([[100, 60, 30], [110, 55, 28]])
    >>> data = core.CatchAtAge(np.array([2001, 2002]), np.array([1, 2, 3]), catch, m=0.2)
    >>> data.m.tolist()
    [[0.2, 0.2, 0.2], [0.2, 0.2, 0.2]]
    >>> data.coords["year_class"].tolist()
    [1999, 2000, 2001, 2002]
    >>> pooled = data.pooled_from(2)
    >>> pooled.oldest_label, pooled.catch.tolist()
    ('2+', [[100.0, 90.0], [110.0, 83.0]])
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
    fleet_shares: Mapping[str, np.ndarray] = field(default_factory=dict)
    fleet_weights: Mapping[str, np.ndarray] = field(default_factory=dict)
    unrecorded: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    f_ages: tuple[int, int] | None = None
    coming: xr.Dataset | None = None

    def __post_init__(self) -> None:
        _require_consecutive(self.years, "years")
        _require_consecutive(self.ages, "ages")

        for name, values in self._tables().items():
            object.__setattr__(self, name, self.spread(values, name))  # the class is frozen
        self._check_fleets()

        if not self._years_with_catch.any():
            raise InputError("The table has no catch above zero.")
        if self.effort is not None:
            idle = (self.effort <= 0) & self._years_with_catch
            if idle.any():
                raise InputError(f"There is catch but no effort in {listing(self.years[idle])}.")

    @classmethod
    def from_lengths(cls, catch: xr.DataArray, *, plus_group: int | None = None) -> "CatchAtAge":
        """Take the catch at age that a length analysis has estimated.

        Parameters
        ----------
        catch : xarray.DataArray
            Numbers caught [year, age]. Any other dimensions hold posterior draws.
        plus_group : int, optional
            The age from which catches are added up into a plus group. By default there is none.

        Returns
        -------
        CatchAtAge
            The catch, which is missing in any year that was not sampled. Draws become their
            median, and their spread a `catch_sd` that the cohort model adds to its own error.
        """
        if plus_group is not None:
            younger = catch.sel(age=slice(None, plus_group - 1))
            older = catch.sel(age=slice(plus_group, None)).sum("age")
            catch = xr.concat([younger, older.expand_dims(age=[plus_group])], "age")

        years = np.arange(int(catch["year"].min()), int(catch["year"].max()) + 1)
        catch = catch.reindex(year=years).transpose(..., *BY_YEAR_AND_AGE)
        draws = catch.values.reshape(-1, *catch.shape[-2:])

        catch_sd = None
        if len(draws) > 1:
            log_draws = np.log(np.where(draws > 0, draws, np.nan))
            catch_sd = log_draws.std(axis=0)

        return cls(
            years,
            catch["age"].values,
            np.median(draws, axis=0),
            plus_group=plus_group is not None,
            catch_sd=catch_sd,
            notes=("The catch at age was estimated from lengths.",),
        )

    @property
    def coords(self) -> dict[str, np.ndarray]:
        """The labels of the dimensions `year`, `age` and `year_class`."""
        first_class = self.years[0] - len(self.ages) + 1
        year_classes = np.arange(first_class, self.years[-1] + 1)
        return {"year": self.years, "age": self.ages, "year_class": year_classes}

    @property
    def oldest_label(self) -> str:
        """The oldest age as it is printed: '7', or '7+' for a plus group."""
        return f"{self.ages[-1]}+" if self.plus_group else str(self.ages[-1])

    @property
    def last_catch_year(self) -> int:
        """The last year with a catch. Later years of zeros are those whose catch is not in yet."""
        return int(self.years[self._years_with_catch][-1])

    @property
    def never_caught(self) -> np.ndarray:
        """For each age, whether its catch is recorded and always zero."""
        return (self.catch == 0).any(axis=0) & ~(self.catch > 0).any(axis=0)

    def spread(self, values: ArrayLike, name: str) -> np.ndarray:
        """Make a whole table by year and age, and check its values.

        Parameters
        ----------
        values : array_like
            One number, one for each age, or a table [year, age]. None may be negative.
        name : str
            What the values are, for an error message. Those named "maturity",
            "f_before_spawning" or "m_before_spawning" may not be above 1. Only those named
            "catch", "catch_sd" or "catch_weight" may be missing.

        Returns
        -------
        numpy.ndarray
            A new table [year, age].
        """
        n_years = len(self.years)
        n_ages = len(self.ages)
        try:
            table = np.broadcast_to(np.asarray(values, float), (n_years, n_ages)).copy()
        except ValueError:
            raise InputError(
                f"{name} needs one value, one for each of the {n_ages} ages ({self.ages[0]} to "
                f"{self.oldest_label}), or a table of {n_years} years by {n_ages} ages."
            ) from None

        bad = (table < 0) | np.isinf(table)
        allowed = "from 0 up"
        if name in _PROPORTIONS:
            bad |= table > 1
            allowed = "from 0 to 1"
        if name not in _MAY_HAVE_GAPS:
            bad |= np.isnan(table)

        if bad.any():
            row, column = np.argwhere(bad)[0]
            raise InputError(
                f"{name} is {table[row, column]:g} at age {self.ages[column]} in "
                f"{self.years[row]}. It must be a number {allowed}."
            )
        return table

    def natural_mortality(self, m: ArrayLike | None) -> np.ndarray:
        """Choose the natural mortality of an analysis: that given, or else the data's own.

        Parameters
        ----------
        m : array_like or None
            M per year: one number, one for each age, or a table [year, age]. A table need reach
            only the last year with a catch, since its last row serves for later years.

        Returns
        -------
        numpy.ndarray
            M [year, age], per year.
        """
        if m is None:
            m = self.m
        if m is None:
            raise InputError(
                f"Cohort analysis needs natural mortality. Give it with {option('m')}."
            )

        given = np.asarray(m)
        fewest_rows = self.last_catch_year - self.years[0] + 1
        if given.ndim == 2 and fewest_rows <= len(given) < len(self.years):
            rows = np.minimum(np.arange(len(self.years)), len(given) - 1)
            given = given[rows]
        return self.spread(given, "M")

    def with_m(self, m: ArrayLike | None) -> "CatchAtAge":
        """Make M one of the data's tables, so that it is cut or pooled whenever they are.

        Parameters
        ----------
        m : array_like or None
            M per year, as for `natural_mortality`. None keeps the data's own, which must exist.

        Returns
        -------
        CatchAtAge
            A copy with this M.
        """
        coming = self.coming
        if coming and m is not None and np.ndim(m) < 2:  # it is then that of every year
            coming = coming.drop_vars("m", errors="ignore")
        return replace(self, m=self.natural_mortality(m), coming=coming)

    def with_survey_year(self) -> "CatchAtAge":
        """Add the year after the last catch, if a survey was taken in it.

        Returns
        -------
        CatchAtAge
            A copy with one more year, whose catch and effort are missing and whose biology is
            as given for it, or else that of the year before. If there is no such year to add, the
            data themselves.
        """
        next_year = self.years[-1] + 1
        follows_catch = next_year == self.last_catch_year + 1
        surveyed = any(next_year in survey.years for survey in self.surveys)
        if not (follows_catch and surveyed):
            return self

        biology: Biology = {}
        for name, table in self._biology().items():
            added = coming_biology.in_year(self.coming, next_year, name, otherwise=table[-1])
            biology[name] = np.vstack([table, added])
        return replace(
            self,
            years=np.r_[self.years, next_year],
            catch=_with_missing_year(self.catch),
            catch_sd=None if self.catch_sd is None else _with_missing_year(self.catch_sd),
            effort=None if self.effort is None else _with_missing_year(self.effort),
            fleet_shares=self._each_share(_with_missing_year),
            fleet_weights={name: _with_last_year(it) for name, it in self.fleet_weights.items()},
            **biology,
        )

    def pooled_from(self, age: int) -> "CatchAtAge":
        """Add up one age and all older ones into a plus group.

        Parameters
        ----------
        age : int
            The first age of the plus group. It must be above the youngest age.

        Returns
        -------
        CatchAtAge
            A copy that ends at this age. The plus group's biology is the mean over its ages,
            weighted by their catches. A survey whose ages miss over a third of the plus group's
            catch does not measure it, and so loses the ages that are in it. Any of `f_ages`
            that are in the plus group become that group.
        """
        if not self.ages[0] < age <= self.ages[-1]:
            raise InputError(
                f"The plus group must begin at an age from {self.ages[1]} to {self.ages[-1]}: see "
                f"{option('plus_age')}."
            )
        if age == self.ages[-1]:
            return replace(self, plus_group=True)

        surveys, cautions = surveys_for_plus_group(self.surveys, self.ages, self.catch, age)
        old = self.ages >= age
        plus_group = PlusGroup(self.catch, old)
        biology: Biology = {}
        for name, table in self._biology().items():
            biology[name] = plus_group.averaged(table)
        fleet_weights = {
            name: PlusGroup(self.catch * self.fleet_shares[name], old).averaged(weights)
            for name, weights in self.fleet_weights.items()
        }
        f_ages = self.f_ages and (min(self.f_ages[0], age), min(self.f_ages[1], age))
        usual_catch = np.nansum(self.catch[self._years_with_catch][-RECENT_YEARS:], axis=0)
        return replace(
            self,
            ages=self.ages[self.ages <= age],
            plus_group=True,
            catch=plus_group.pooled_catch(),
            catch_sd=None if self.catch_sd is None else plus_group.averaged(self.catch_sd),
            fleet_shares=self._each_share(plus_group.averaged),
            fleet_weights=fleet_weights,
            f_ages=f_ages,
            coming=coming_biology.pooled(self.coming, usual_catch, age) if self.coming else None,
            surveys=tuple(surveys),
            notes=(*self.notes, *cautions),
            **biology,
        )

    def until(self, last_year: int) -> "CatchAtAge":
        """Leave out the latest years, as a retrospective analysis does.

        Parameters
        ----------
        last_year : int
            The last year to keep.

        Returns
        -------
        CatchAtAge
            A copy whose catch, effort and biology end in that year. The surveys are kept whole.
        """
        keep = self.years <= last_year
        biology: Biology = {}
        for name, table in self._biology().items():
            biology[name] = table[keep]
        unrecorded = {
            name: tuple(year for year in years if year <= last_year)
            for name, years in self.unrecorded.items()
        }
        return replace(
            self,
            years=self.years[keep],
            catch=self.catch[keep],
            catch_sd=None if self.catch_sd is None else self.catch_sd[keep],
            effort=None if self.effort is None else self.effort[keep],
            fleet_shares=self._each_share(lambda share: share[keep]),
            fleet_weights={name: weights[keep] for name, weights in self.fleet_weights.items()},
            unrecorded=unrecorded,
            **biology,
        )

    def complete(self, method: str) -> "CatchAtAge":
        """Keep the years up to the last catch, and refuse them if any catch is missing.

        A method that subtracts catches from the stock needs every one of them.

        Parameters
        ----------
        method : str
            The name of that method, to begin a warning or an error.

        Returns
        -------
        CatchAtAge
            A copy that ends in `last_catch_year`.
        """
        data = self.until(self.last_catch_year)
        later_catches = self.catch[len(data.years) :]
        if (later_catches == 0).any():
            warn(f"{method} stops at {self.last_catch_year}, since every later catch is zero.")

        gaps = np.isnan(data.catch).any(axis=1)
        if gaps.any():
            raise InputError(
                f"{method} subtracts every catch from the stock, and catches are missing in "
                f"{listing(data.years[gaps])}. If old ages are empty because the plus group began "
                f"younger, give {option('plus_age')}. Write 0 only where nothing was caught. The "
                "Bayesian model treats missing catches as unobserved."
            )
        return data

    def spawning_biomass(
        self, abundance: np.ndarray, f: np.ndarray, m: np.ndarray
    ) -> np.ndarray | None:
        """Weigh the mature fish that live to spawn, using these data's biology.

        Parameters
        ----------
        abundance : numpy.ndarray
            Numbers at the start of the year [..., year, age]. Leading axes may hold draws.
        f : numpy.ndarray
            Fishing mortality [..., year, age], per year.
        m : numpy.ndarray
            Natural mortality [..., year, age], per year.

        Returns
        -------
        numpy.ndarray or None
            Spawning biomass [..., year], in the unit of `abundance` times `weight_unit`. None if
            the data lack stock weights or maturity.

        Notes
        -----
        Summed over the ages::

            lost = f_before_spawning × f + m_before_spawning × m
            ssb  = Σ abundance × exp(−lost) × maturity × stock_weight
        """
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
        """Mark the ages over which mean F is taken.

        Parameters
        ----------
        chosen : tuple of two int, optional
            The first and last of them. By default they are `f_ages`. Failing those, they are the
            age that gives the most catch and up to two after it, short of the oldest age. That
            catch is in weight if there are catch weights, and a plus group is passed over.

        Returns
        -------
        numpy.ndarray of bool
            For each age, whether it counts towards mean F.
        """
        first, last = chosen or self.f_ages or self._most_caught_ages()
        if not self.ages[0] <= first <= last <= self.ages[-1]:
            raise InputError(
                f"Ages {first} to {last} are not within the table's ages, {self.ages[0]} to "
                f"{self.oldest_label}: see {option('f_ages')}."
            )
        return (self.ages >= first) & (self.ages <= last)

    def f_by_fleet(self, f: np.ndarray, fished: np.ndarray) -> np.ndarray:
        """Share mean F out among the fleets, by their shares of the numbers caught at each age.

        Parameters
        ----------
        f : numpy.ndarray
            Fishing mortality [..., year, age], per year. Leading axes may hold draws.
        fished : numpy.ndarray of bool
            For each age, whether it counts towards mean F.

        Returns
        -------
        numpy.ndarray
            Each fleet's part of mean F [..., fleet, year], in the order of `fleet_shares`. It is
            NaN in a year whose catch is missing, or known only as a total.
        """
        ages = np.flatnonzero(fished)
        shares = np.array([share[:, ages] for share in self.fleet_shares.values()])
        return (f[..., ages][..., None, :, :] * shares).mean(-1)

    def to_dataset(self) -> xr.Dataset:
        """Label the data, as they are stored in a result.

        Returns
        -------
        xarray.Dataset
            `catch` and each other table that is known [year, age], under its own name; `effort`
            [year]; `fleet_share` and `fleet_weight` [fleet, year, age]; `unrecorded` [fleet, year],
            which is 0 or 1; and `survey_1`, `survey_2`, … [year, age] or for a total [year], within
            the catch's years and ages, with any known errors as `survey_1_sd`, …. The biology of
            later years has `coming_` before its names [coming_year, age].
            The attributes are `plus_group` (0 or 1), `catch_unit`, `weight_unit` and any `f_ages`.
        """
        tables = {name: (BY_YEAR_AND_AGE, table) for name, table in self._tables().items()}
        dataset = xr.Dataset(tables, {"year": self.years, "age": self.ages})
        if self.effort is not None:
            dataset["effort"] = ("year", self.effort)

        if self.fleet_shares:
            shares = np.array(list(self.fleet_shares.values()))
            dataset["fleet_share"] = (("fleet", *BY_YEAR_AND_AGE), shares)
            dataset.coords["fleet"] = list(self.fleet_shares)
        if self.fleet_weights:
            unknown = np.full(self.catch.shape, np.nan)
            weights = [self.fleet_weights.get(name, unknown) for name in self.fleet_shares]
            dataset["fleet_weight"] = (("fleet", *BY_YEAR_AND_AGE), np.array(weights))
        if self.unrecorded:
            marks = [np.isin(self.years, self.unrecorded.get(it, ())) for it in self.fleet_shares]
            dataset["unrecorded"] = (("fleet", "year"), np.array(marks, int))

        for number, survey in enumerate(self.surveys, start=1):
            for name, values in survey.to_dataset(f"survey_{number}").items():
                dataset[name] = values

        if self.coming:
            dataset.update(coming_biology.to_stored(self.coming))
        if self.f_ages:
            dataset.attrs["f_ages"] = list(self.f_ages)
        return dataset.assign_attrs(
            plus_group=int(self.plus_group),
            catch_unit=self.catch_unit,
            weight_unit=self.weight_unit,
        )

    @property
    def _years_with_catch(self) -> np.ndarray:
        return np.any(self.catch > 0, axis=1)

    def _check_fleets(self) -> None:
        """Make whole tables of what is by fleet. Without any fleets, none of it is kept."""
        weights = {}
        unrecorded = {}
        if self.fleet_shares:
            for name, table in self.fleet_weights.items():
                choose(name, self.fleet_shares, "fleet")
                weights[name] = self.spread(table, "fleet_weights")
            for name, years in self.unrecorded.items():
                choose(name, self.fleet_shares, "fleet")
                if len(outside := np.setdiff1d(years, self.years)):
                    raise InputError(f"{listing(outside)} of `unrecorded` is not among the years.")
                if len(years):
                    unrecorded[name] = tuple(map(int, years))

        shares = self._each_share(lambda share: self.spread(share, "fleet_shares"))
        object.__setattr__(self, "fleet_shares", shares)
        object.__setattr__(self, "fleet_weights", weights)
        object.__setattr__(self, "unrecorded", unrecorded)

    def _most_caught_ages(self) -> tuple[int, int]:
        catch = self.catch
        if self.catch_weight is not None and (self.catch_weight > 0).any():
            catch = catch * self.catch_weight
        by_age = np.nansum(catch, axis=0)
        if self.plus_group:
            by_age = by_age[:-1]
        first = self.ages[by_age.argmax()]
        return first, max(first, min(first + _FISHED_AGES_AFTER_PEAK, self.ages[-2]))

    def _each_share(self, change: Callable[[np.ndarray], np.ndarray]) -> dict[str, np.ndarray]:
        return {name: change(share) for name, share in self.fleet_shares.items()}

    def _tables(self) -> dict[str, np.ndarray]:
        """Every table by year and age that the data have, by name."""
        tables = {name: getattr(self, name) for name in _TABLES}
        return {name: table for name, table in tables.items() if table is not None}

    def _biology(self) -> dict[BiologyField, np.ndarray]:
        """The tables of biology that the data have, by name."""
        tables = self._tables()
        return {name: tables[name] for name in BIOLOGY_FIELDS if name in tables}


def shares_of(catch_by_fleet: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each fleet's share of each cell's catch. Where none was caught, its share of the year's."""
    catches = np.array(list(catch_by_fleet.values()))
    total = catches.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        of_year = np.nansum(catches, axis=2, keepdims=True) / np.nansum(total, axis=1)[:, None]
        shares = np.where(total == 0, of_year, catches / total)
    return dict(zip(catch_by_fleet, np.minimum(shares, 1), strict=True))


def _require_consecutive(labels: np.ndarray, what: str) -> None:
    within_limit(len(labels), what)
    if len(labels) < 2 or (np.diff(labels) != 1).any():
        raise InputError(f"Catch at age needs two or more consecutive {what}.")


def _with_missing_year(values: np.ndarray) -> np.ndarray:
    """The values with one more row, of NaN."""
    return np.concatenate([values, np.full_like(values[-1:], np.nan, float)])


def _with_last_year(values: np.ndarray) -> np.ndarray:
    """The values with their last row once more."""
    return np.concatenate([values, values[-1:]])
