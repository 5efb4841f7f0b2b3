"""A simulated stock, stepped through year by year."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import CatchAtAge, Survey
from ...core.choices import Equation
from ...core.index_series import Series, named_surveys

# Of the stocks of planned studies. All are judgements of what is usual.
_STEEPNESS = 1.5  # of selectivity, in log odds for each year of age
_F_STEP_SD = 0.15
_RECRUIT_SD = 0.5
_FREAK_FACTORS = (5, 100)


class SurveyDesign(NamedTuple):
    """One of a design's surveys, to simulate again."""

    series: Sequence[Series]
    catchability: np.ndarray  # of each series
    sd: float  # of the log index
    year_sd: float = 0  # of the error that all the series share in a year
    power: float = 1  # of the stock, which the index follows about each series' geometric mean
    persistence: float = 0  # the correlation of a series' errors in successive years
    sd_ratio: np.ndarray | float = 1  # multiplies the errors of each series
    drift: np.ndarray | float = 0  # in log catchability, by year
    tails: float | None = None  # the degrees of freedom of the errors, unless they are normal


def noisy_catch(
    rng: np.random.Generator,
    design: CatchAtAge,
    *,
    stock: np.ndarray,
    f: np.ndarray,
    m: np.ndarray,
    catch_sd: np.ndarray | float,
    equation: Equation,
    normal_error: bool = False,
    tails: np.ndarray | None = None,
) -> np.ndarray:
    """A catch wherever the design has one above zero. Its SD is of the log, unless it is normal."""
    survival = np.exp(-f - m)
    survivors = stock * survival
    if equation == "pope":
        # The fish just before mid-year, less those just after it.
        true_catch = stock * np.exp(-m / 2) - survivors * np.exp(m / 2)
    else:
        true_catch = (stock - survivors) * f / (f + m)

    noise = catch_sd * _errors(rng, tails, true_catch.shape)
    catch = np.maximum(true_catch + noise, 0) if normal_error else true_catch * np.exp(noise)
    return np.where(design.catch > 0, catch, np.nan)


def drifting_f(
    rng: np.random.Generator, design: CatchAtAge, f: float, drift: float, of_young: bool = False
) -> np.ndarray:
    """F by (year, age), under a logistic selectivity whose middle age wanders.

    `drift` is the SD of that age's yearly steps. The level of F wanders too, about `f`. The
    selectivity of a fleet `of_young` fish falls with age, from two years later.
    """
    years = len(design.years)
    middle_age = design.ages[1] + np.cumsum(rng.normal(0, drift, years))
    past_middle = design.ages - middle_age[:, None]
    selectivity = 1 / (1 + np.exp(-_STEEPNESS * (2 - past_middle if of_young else past_middle)))
    walk = np.cumsum(rng.normal(0, _F_STEP_SD, years))
    return f * np.exp(walk - walk.mean())[:, None] * selectivity


def noisy_stock(
    rng: np.random.Generator, design: CatchAtAge, recruits: float, f: np.ndarray, survival_sd: float
) -> np.ndarray:
    """Abundance by (year, age), with noise in its recruits and its survival."""
    years, ages = design.catch.shape
    survival = np.exp(-f - design.natural_mortality(None))
    year_classes = recruits * rng.lognormal(0, _RECRUIT_SD, years + ages - 1)
    first_year = steady_first_year(year_classes, survival[0], design.plus_group)
    luck = rng.lognormal(0, survival_sd, (years - 1, ages - 1))
    return numbers_at_age(first_year, year_classes[ages:], survival, design.plus_group, luck)


def with_freaks(rng: np.random.Generator, values: np.ndarray, share: float) -> np.ndarray:
    """The values, of which about this share is many times too high or too low."""
    if not share:
        return values
    least, most = np.log(_FREAK_FACTORS)
    log_factor = rng.uniform(least, most, values.shape)
    sign = rng.choice([-1, 0, 1], values.shape, p=[share / 2, 1 - share, share / 2])
    return values * np.exp(sign * log_factor)


def steady_first_year(recruits: np.ndarray, survival: np.ndarray, plus_group: bool) -> np.ndarray:
    """The fish at each age, if they have met this `survival` at age all their lives.

    `recruits` is by year class, from the oldest.
    """
    ages = len(survival)
    stock = np.array([recruits[ages - 1 - age] * survival[:age].prod() for age in range(ages)])
    if plus_group:
        stock[-1] /= 1 - survival[-1]
    return stock


def numbers_at_age(
    first_year: np.ndarray,
    later_recruits: np.ndarray,
    survival: np.ndarray,
    plus_group: bool,
    luck: np.ndarray | None = None,
) -> np.ndarray:
    """The fish alive at the start of each year, by (year, age).

    `luck` multiplies the survivors that make each age but the first, in each year but the first.
    """
    stock = np.zeros(survival.shape)
    stock[0] = first_year
    for year in range(1, len(stock)):
        survivors = stock[year - 1] * survival[year - 1]
        stock[year, 0] = later_recruits[year - 1]
        stock[year, 1:] = survivors[:-1]
        if plus_group:
            stock[year, -1] += survivors[-1]
        if luck is not None:
            stock[year, 1:] *= luck[year - 1]
    return stock


def surveyed(
    rng: np.random.Generator,
    design: CatchAtAge,
    survey: SurveyDesign,
    stock: np.ndarray,
    f: np.ndarray,
    m: np.ndarray,
) -> Survey:
    """One of the design's surveys, taken again."""
    errors = survey.sd * _errors(
        rng, survey.tails, (len(stock), max(stock.shape[1], len(survey.series)))
    )
    if survey.year_sd:
        errors += rng.normal(0, survey.year_sd, (len(stock), 1))
    fresh_share = np.sqrt(1 - survey.persistence**2)
    for year in range(1, len(stock)):
        errors[year] = survey.persistence * errors[year - 1] + fresh_share * errors[year]
    sd_ratio = np.broadcast_to(survey.sd_ratio, len(survey.series))

    index = np.full((len(stock), len(survey.series)), np.nan)
    known_sd = index.copy()
    for column, (series, q) in enumerate(zip(survey.series, survey.catchability, strict=True)):
        rows = series.rows
        taken = series.surveyed_rows
        alive = stock[rows] * np.exp(-series.f_share * f[rows] - series.m_share * m[rows])
        in_proportion = q * (alive * series.weight).sum(axis=1)
        typical = np.exp(np.log(in_proportion).mean())
        index[taken, column] = in_proportion * (in_proportion / typical) ** (survey.power - 1)
        index[taken, column] *= np.exp(sd_ratio[column] * errors[taken, column])
        if series.sd.any():
            known_sd[taken, column] = series.sd
            index[taken, column] *= rng.lognormal(0, series.sd)

    oldest = survey.series[-1]
    return replace(
        named_surveys(design)[oldest.survey],
        years=design.years,
        ages=np.array([series.age for series in survey.series]),
        index=index * np.exp(np.reshape(survey.drift, (-1, 1))),
        sd=known_sd if np.isfinite(known_sd).any() else None,
        plus_group=oldest.age >= 0 and len(oldest.columns) > 1,
        notes=(),
    )


def _errors(
    rng: np.random.Generator, tails: np.ndarray | float | None, shape: tuple[int, ...]
) -> np.ndarray:
    """Standard normal errors, or Student's with so many degrees of freedom."""
    return rng.standard_normal(shape) if tails is None else rng.standard_t(tails, shape)
