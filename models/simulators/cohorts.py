"""A simulated stock, stepped through year by year."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import CatchAtAge, Survey
from ...core.choices import Equation
from . import NOTES


class SurveyDesign(NamedTuple):
    """A survey to simulate."""

    name: str
    timing: float  # the share of the year that has passed
    catchability: np.ndarray  # by (year, age), and NaN where the survey has no value
    sd: float  # of the log index


def fished_stock(
    rng: np.random.Generator,
    design: CatchAtAge,
    *,
    recruits: np.ndarray,
    f: np.ndarray,
    m: np.ndarray,
    catch_sd: np.ndarray,
    surveys: Sequence[SurveyDesign],
    equation: Equation,
    normal_error: bool,
) -> CatchAtAge:
    """The design, with new surveys and a new catch wherever it has one above zero.

    `recruits` is by year class, from the oldest in the first year. `f`, `m` and `catch_sd` are by
    (year, age), and `catch_sd` is on the log scale unless `normal_error`.
    """
    survival = np.exp(-f - m)
    stock = _numbers_at_age(recruits, survival, design.plus_group)

    survivors = stock * survival
    if equation == "pope":
        # The fish just before mid-year, less those just after it.
        true_catch = stock * np.exp(-m / 2) - survivors * np.exp(m / 2)
    else:
        true_catch = (stock - survivors) * f / (f + m)

    noise = catch_sd * rng.standard_normal(true_catch.shape)
    catch = np.maximum(true_catch + noise, 0) if normal_error else true_catch * np.exp(noise)
    catch = np.where(design.catch > 0, catch, np.nan)

    indices = []
    for survey in surveys:
        expected = survey.catchability * stock * survival**survey.timing
        index = expected * rng.lognormal(0, survey.sd, expected.shape)
        indices.append(Survey(survey.name, design.years, design.ages, index, survey.timing))
    return replace(design, catch=catch, surveys=tuple(indices), notes=NOTES)


def _numbers_at_age(recruits: np.ndarray, survival: np.ndarray, plus_group: bool) -> np.ndarray:
    """The fish alive at the start of each year, by (year, age)."""
    years, ages = survival.shape
    stock = np.zeros((years, ages))

    # The fish of the first year have met that year's mortality all their lives.
    for age in range(ages):
        stock[0, age] = recruits[ages - 1 - age] * survival[0, :age].prod()
    if plus_group:
        stock[0, -1] /= 1 - survival[0, -1]

    for year in range(1, years):
        survivors = stock[year - 1] * survival[year - 1]
        stock[year, 0] = recruits[ages - 1 + year]
        stock[year, 1:] = survivors[:-1]
        if plus_group:
            stock[year, -1] += survivors[-1]
    return stock
