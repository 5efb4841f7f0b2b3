"""Ages and times at large, in years whatever the file's unit."""

import numpy as np

from ..errors import InputError, choose
from ..limits import OLDEST_AGE
from ..tables import Table
from ..tables.header_row import is_year
from ..units import YEARS_IN, time_unit

_RARE_AGE = 40  # few stocks have older fish, and many tables of months or days do
_IMPOSSIBLE_AGE = 210  # the oldest known bony fish were about 205


def age_column(table: Table) -> int:
    column = table.require("age")
    if table.spelt_role(column) in ("length", "lower", "mid", "upper"):
        raise InputError(f"{table.name}: {table.title(column)!r} holds lengths, and not ages.")
    return column


def read_ages(table: Table, column: int, age_unit: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Ages in years, with NaN for fish not aged; and which of them are plus groups."""
    ages, plus = table.numbers_with_plus(column, highest=OLDEST_AGE)
    marked = set(ages[plus])
    if marked == {0} or (len(marked) > 1 and plus[np.isfinite(ages)].all()):
        table.guess("Read ages such as 0+ as that many whole years, and not as plus groups.")
        plus = np.zeros(len(ages), bool)
    return ages * YEARS_IN[_age_unit(table, column, ages, age_unit)], plus


def stated_unit(table: Table, column: int, given: str | None) -> str | None:
    """The unit of time that the user gave, or else the header's. Conversions are noted."""
    headed = time_unit(table.unit(column))
    unit = headed if given is None else choose(given, YEARS_IN, "--age-unit")
    if headed and headed != unit:
        table.caution(f"{table.title(column)!r} says {headed}, but was read in {unit}, as asked.")
    if unit not in (None, "years"):
        table.guess(
            f"Converted {table.title(column)!r} from {unit} to years. Every age in the options "
            "and results is in years, and every rate is per year."
        )
    return unit


def _age_unit(table: Table, column: int, ages: np.ndarray, given: str | None) -> str:
    if unit := stated_unit(table, column, given):
        return unit
    known = np.unique(ages[np.isfinite(ages)])
    if not len(known):
        return "years"
    if is_year(known[0]) and is_year(known[-1]):
        raise InputError(
            f"{table.name}: {table.title(column)!r} runs from {known[0]:.0f} to {known[-1]:.0f}, "
            "like calendar years and not ages. If they are ages in days, give --age-unit days."
        )

    taken = f"Took {table.title(column)!r}, which reaches {known[-1]:g}, to be in years."
    remedy = "If it is in months or days, give --age-unit."
    by_quarters = len(known) > 2 and not (known % 3).any()
    if known[-1] > _IMPOSSIBLE_AGE:
        table.caution(f"{taken} No fish lives so long. {remedy}")
    elif known[-1] > _RARE_AGE or by_quarters or table.unit(column):
        table.guess(f"{taken} {remedy}")
    return "years"
