"""Ages and times at large, in years whatever the file's unit."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError, choose
from ..limits import OLDEST_AGE
from ..spelling import option
from ..tables import Role, Table
from ..tables.header_row import is_year
from ..tables.headers import meaning_of
from ..units import YEARS_IN, time_unit
from .series import without_stems

_RARE_AGE = 40  # a judgement: few stocks have older fish, and many tables of months or days do
_IMPOSSIBLE_AGE = 210  # the oldest known bony fish were about 205
_MONTHS_IN_QUARTER = 3
_ROUNDING_SLACK = 1e-9  # keeps an age converted from 24 months from falling just short of 2


def _holds_ages(table: Table, column: int) -> bool:
    """Under a header that says nothing, the numbers must also be few enough years."""
    bare, _ = without_stems(table, column).without_plus(column)
    if not bare.is_numeric(column):
        return False
    says_nothing = table.has_header and not table.likely_meanings(column)
    return not (says_nothing and (bare.rough_numbers(column) > _RARE_AGE).any())


AGE = Role("age", holds=_holds_ages)


class Ages(NamedTuple):
    """The age in each row of a table."""

    years: np.ndarray  # NaN for a fish that was not aged
    is_plus: np.ndarray  # whether it was written as a plus group, such as '7+'


def read_ages(table: Table, age_unit: str | None = None) -> Ages:
    """The ages in years, and which of them are plus groups."""
    column = table["age"]
    if meaning_of(table.headers[column]).name in ("length", "lower", "mid", "upper"):
        table.fail(f"{table.title(column)!r} holds lengths, and not ages.")

    bare, is_plus = without_stems(table, column).without_plus(column)
    ages = bare.numbers(column, highest=OLDEST_AGE)
    if _plus_means_part_of_a_year(ages, is_plus):
        table.guess("Read ages such as 0+ as that many whole years, and not as plus groups.")
        is_plus = np.zeros(len(ages), bool)

    unit = stated_unit(table, column, age_unit)
    if unit is None:
        _check_ages_look_like_years(table, column, ages)
        unit = "years"
    return Ages(ages * YEARS_IN[unit], is_plus)


def has_plus_group(table: Table, ages: np.ndarray, is_plus: np.ndarray) -> bool:
    """Whether the oldest age is a plus group. A plus sign on any other is refused."""
    if not is_plus.any():
        return False
    is_oldest = ages == ages.max()
    if (is_plus != is_oldest).any():
        raise InputError(f"{table.name}: only the oldest age can be a plus group.")
    return True


def completed_years(ages: np.ndarray) -> np.ndarray:
    """Ages rounded down to whole years."""
    return np.floor(ages + _ROUNDING_SLACK)


def stated_unit(table: Table, column: int, age_unit: str | None) -> str | None:
    """The unit of time that the user gave, or else the header's. Conversions are noted."""
    header_unit = time_unit(table.unit(column))
    unit = header_unit
    if age_unit is not None:
        unit = choose(age_unit, YEARS_IN, option("age_unit"))

    title = table.title(column)
    if header_unit and header_unit != unit:
        table.caution(f"{title!r} says {header_unit}, but was read in {unit}, as asked.")
    if unit not in (None, "years"):
        table.guess(
            f"Converted {title!r} from {unit} to years. Every age in the options "
            "and results is in years, and every rate is per year."
        )
    return unit


def _plus_means_part_of_a_year(ages: np.ndarray, is_plus: np.ndarray) -> bool:
    """Whether these are ages such as 0+, 1+ and 2+, for fish some way past their birthday."""
    ages_with_plus = set(ages[is_plus])
    if ages_with_plus == {0}:
        return True
    return len(ages_with_plus) > 1 and bool(is_plus[np.isfinite(ages)].all())


def _check_ages_look_like_years(table: Table, column: int, ages: np.ndarray) -> None:
    """Ages with no unit are taken as years. Say so, or refuse, if they look like something else."""
    distinct = np.unique(ages[np.isfinite(ages)])
    if not len(distinct):
        return
    youngest = distinct[0]
    oldest = distinct[-1]
    title = table.title(column)

    if is_year(youngest) and is_year(oldest):
        raise InputError(
            f"{table.name}: {title!r} runs from {youngest:.0f} to {oldest:.0f}, like calendar "
            f"years and not ages. If they are ages in days, give {option('age_unit', 'days')}."
        )

    reading = f"Took {title!r}, which reaches {oldest:g}, to be in years."
    remedy = f"If it is in months or days, give {option('age_unit')}."
    like_quarterly_months = len(distinct) > 2 and not (distinct % _MONTHS_IN_QUARTER).any()
    has_unknown_unit = bool(table.unit(column))
    if oldest > _IMPOSSIBLE_AGE:
        table.caution(f"{reading} No fish lives so long. {remedy}")
    elif oldest > _RARE_AGE or like_quarterly_months or has_unknown_unit:
        table.guess(f"{reading} {remedy}")
