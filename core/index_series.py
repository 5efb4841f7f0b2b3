"""What each index measures in a stock's table, for every method that is fitted to indices.

A series is one age of a survey, or its plus group, or a total. Each has its own catchability.
An age below the catch's youngest is an index of the recruits of a later year.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .cohorts import CatchAtAge
from .errors import InputError, listing
from .spelling import option
from .surveys import Survey

_WORDS = {"ssb": "SSB", "biomass": "biomass", "numbers": "numbers"}

# A zero says that there were fewer fish than the survey can find. These judgements make of it a
# rough value: this share of its series' smallest, with this SD on the log scale.
_ZERO_OVER_SMALLEST = 0.5
_SD_OF_ZERO = 0.8
_YEARS_FROM_A_COUNT = 3  # further from any fish of its age, a zero may mean that none was aged


class Series(NamedTuple):
    """Values that are proportional to Σ weight × N × exp(−f_share × F − m_share × M), over ages.

    `weight` and the two shares have a row for each value, and a column for each age of the stock.
    """

    survey: str
    label: str
    rows: np.ndarray  # the position in the stock's table of the year that each value measures
    values: np.ndarray  # all above zero
    weight: np.ndarray
    f_share: np.ndarray
    m_share: np.ndarray
    age: int  # the first age of an index at age, or −1 for a total
    sd: np.ndarray  # the known error of each log value, or zero
    is_zero: np.ndarray  # marks the values that stand for zeros
    lag: int = 0  # for fish too young for the table, the years until they are its recruits
    coming: Mapping[int, float] = {}  # of later recruits, by year of joining

    @property
    def surveyed_rows(self) -> np.ndarray:
        """The position of the year in which each value was taken."""
        return self.rows - self.lag

    @property
    def columns(self) -> np.ndarray:
        """The positions of the ages that count."""
        return np.flatnonzero((self.weight > 0).any(axis=0))

    def only(self, kept: np.ndarray) -> "Series":
        """The series with those of its values that are marked."""
        return self._replace(
            rows=self.rows[kept],
            values=self.values[kept],
            weight=self.weight[kept],
            f_share=self.f_share[kept],
            m_share=self.m_share[kept],
            sd=self.sd[kept],
            is_zero=self.is_zero[kept],
        )

    def measured(self, abundance: np.ndarray, f: np.ndarray, m: np.ndarray) -> np.ndarray:
        """The sum for each value, by (…, value), from tables by (…, year, age).

        It is NaN if the abundance of an age that counts is unknown.
        """
        columns = self.columns
        cells = (..., self.rows[:, None], columns)
        weight = self.weight[:, columns]
        present = abundance[cells]
        if self.m_share.any():
            present = present * np.exp(-self.m_share[:, columns] * m[cells])
        if self.f_share.any():
            f_share = self.f_share[:, columns]
            present = present * np.exp(-np.where(f_share > 0, f_share * f[cells], 0))
        return np.where(weight > 0, weight * present, 0).sum(axis=-1)


class IndexSeries(NamedTuple):
    """Every series that can be used, and a sentence on each part of a survey that cannot."""

    series: list[Series]
    cautions: list[str]

    @property
    def surveys(self) -> list[str]:
        """The names of the surveys that have a series, in order."""
        return list(dict.fromkeys(series.survey for series in self.series))


def index_series(data: CatchAtAge) -> IndexSeries:
    """The series of the data's surveys, within the years of the catch and up to its oldest age."""
    found = IndexSeries([], [])
    for name, survey in named_surveys(data).items():
        if data.plus_group:
            survey = survey.pooled_from(data.ages[-1])
        in_years = _usable_years(data, survey, found.cautions)
        columns = _usable_columns(data, survey, found.cautions)

        is_counted = _counted_zeros(survey)
        zeros = int(((survey.index == 0) & ~is_counted)[np.ix_(in_years, columns)].sum())
        if zeros:
            found.cautions.append(
                f"{zeros} zeros in {survey.name} were treated as missing, since it found nothing "
                "in their years, or nothing of their ages for years around."
            )

        for column in columns:
            joining = survey.years + _lag(data, survey, column)
            is_reached = joining <= data.years[-1]
            is_positive = survey.index[:, column] > 0
            if (in_years & is_reached & is_positive).any():
                usable = in_years & is_reached & (is_positive | is_counted[:, column])
                is_coming = in_years & ~is_reached & is_positive
                values = survey.index[is_coming, column]
                coming = dict(zip(joining[is_coming].tolist(), values, strict=True))
                series = _series(data, name, survey, column, usable)
                found.series.append(series._replace(coming=coming))
    return found


def named_surveys(data: CatchAtAge) -> dict[str, Survey]:
    """The surveys by name. One whose name is taken gets its number too."""
    named: dict[str, Survey] = {}
    for number, survey in enumerate(data.surveys, start=1):
        named[f"{survey.name} {number}" if survey.name in named else survey.name] = survey
    return named


def _usable_years(data: CatchAtAge, survey: Survey, cautions: list[str]) -> np.ndarray:
    """Marks the survey's years that the catch table has."""
    usable = np.isin(survey.years, data.years)
    left_out = survey.years[~usable & (survey.index > 0).any(axis=1)]
    if len(left_out):
        cautions.append(
            f"Left out {listing(left_out)} of {survey.name}: the catch does not reach so far."
        )
    return usable


def _counted_zeros(survey: Survey) -> np.ndarray:
    """Marks the zeros that mean few fish, and not that nobody looked, by (year, age)."""
    is_positive = survey.index > 0
    is_near = np.abs(survey.years[:, None] - survey.years) <= _YEARS_FROM_A_COUNT
    was_taken = is_positive.any(axis=1, keepdims=True)
    return (survey.index == 0) & was_taken & (is_near @ is_positive)


def _lag(data: CatchAtAge, survey: Survey, column: int) -> int:
    """The years until the fish of a column reach the table's youngest age."""
    return 0 if survey.is_total else max(int(data.ages[0] - survey.ages[column]), 0)


def _usable_columns(data: CatchAtAge, survey: Survey, cautions: list[str]) -> np.ndarray:
    """The positions of the survey's ages that the catch table reaches, or of its total."""
    if survey.is_total:
        lacking = _biology_lacking(data, survey)
        if lacking:
            cautions.append(
                f"Left out {survey.name}: an index of {_WORDS[survey.measures]} needs {lacking}."
            )
        return np.arange(0 if lacking else 1)

    usable = survey.ages <= data.ages[-1]
    if survey.plus_group and survey.ages[-1] < data.ages[0]:
        usable[-1] = False  # it mixes the stock with fish that have yet to join it
    if not usable.all():
        left_out = listing(survey.ages[~usable])
        cautions.append(f"Left out age {left_out} of {survey.name}, which the catch lacks.")
    return np.flatnonzero(usable)


def _biology_lacking(data: CatchAtAge, survey: Survey) -> str:
    """The options that would give what this total needs, or '' if the data have it all."""
    lacking = []
    if survey.measures != "numbers" and data.stock_weight is None:
        lacking.append(option("weights"))
    if survey.measures == "ssb" and data.maturity is None:
        lacking.append(option("maturity"))
    return " and ".join(lacking)


def _series(data: CatchAtAge, name: str, survey: Survey, column: int, usable: np.ndarray) -> Series:
    age = int(survey.ages[column])
    lag = _lag(data, survey, column)
    f_share = m_share = np.full(data.catch.shape, 0 if lag else survey.timing, float)

    if survey.is_total:
        label = f"{name}, {_WORDS[survey.measures]}"
        weight = _weight_in_total(data, survey)
        if survey.measures == "ssb" and survey.timing == 0:
            f_share = f_share if data.f_before_spawning is None else data.f_before_spawning
            m_share = m_share if data.m_before_spawning is None else data.m_before_spawning
    elif survey.plus_group and age == survey.ages[-1] and age < data.ages[-1]:
        label = f"{name}, age {age}+"
        weight = np.ones(data.catch.shape) * (data.ages >= age)
    else:
        label = f"{name}, age {age}"
        weight = np.ones(data.catch.shape) * (data.ages == age + lag)

    rows = (survey.years[usable] + lag - data.years[0]).astype(int)
    has_no_fish = ~(weight[rows] > 0).any(axis=1)
    if has_no_fish.any():
        raise InputError(
            f"{name} measures {_WORDS[survey.measures]} in {listing(data.years[rows][has_no_fish])}"
            ", when the weights or maturity of its ages are all zero."
        )

    values = survey.index[usable, column]
    is_zero = values == 0
    known_sd = 0.0 if survey.sd is None else np.nan_to_num(survey.sd[usable, column])
    return Series(
        survey=name,
        label=label,
        rows=rows,
        values=np.where(is_zero, _ZERO_OVER_SMALLEST * values[~is_zero].min(), values),
        weight=weight[rows],
        f_share=f_share[rows],
        m_share=m_share[rows],
        age=age,
        sd=np.where(is_zero, _SD_OF_ZERO, known_sd),
        is_zero=is_zero,
        lag=lag,
    )


def _weight_in_total(data: CatchAtAge, survey: Survey) -> np.ndarray:
    """What one fish adds to a total, by (year, age)."""
    first, last = survey.summed_ages or (data.ages[0], data.ages[-1])
    if not data.ages[0] <= first <= min(last, data.ages[-1]):
        raise InputError(
            f"{survey.name} is of ages {first} to {last}, and the catch has ages {data.ages[0]} to "
            f"{data.oldest_label}."
        )
    weight = np.ones(data.catch.shape) * ((data.ages >= first) & (data.ages <= last))
    if survey.measures != "numbers" and data.stock_weight is not None:
        weight = weight * data.stock_weight
    if survey.measures == "ssb" and data.maturity is not None:
        weight = weight * data.maturity
    return weight
