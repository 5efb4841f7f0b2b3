"""Tables by year and age: years down, years across, or one row for each cell."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..limits import within_limit
from ..tables import Table
from ..tables.header_row import is_year
from ..tables.headers import key, numbered, role_and_unit
from ..tables.leftovers import is_row_number, require_one_sample
from ..tables.numbers import is_missing
from ..units import time_unit
from .grid import Grid

VALUE_ROLES = ("catch", "count", "index")
_PLUS_HEADERS = ("plus", "plusgroup", "plusgp", "ageplus", "gp", "pg", "older")
_OLDEST_FIRST_AGE = 25  # a series that starts above this is of years


class _Heading(NamedTuple):
    stem: str
    number: int
    plus: bool


@dataclass
class Cells:
    """Where each value of a table belongs."""

    table: Table
    year: np.ndarray
    age: np.ndarray
    plus: np.ndarray
    row: np.ndarray
    wide_columns: list[int]  # empty in the long form

    @property
    def years(self) -> np.ndarray:
        return np.arange(int(self.year.min()), int(self.year.max()) + 1)

    @property
    def ages(self) -> np.ndarray:
        return np.arange(int(self.age.min()), int(self.age.max()) + 1)

    def grid(self, column: int | None = None, weights: np.ndarray | None = None) -> Grid:
        """A long table's column, or a wide table's body.

        Rows that share a cell are added up, or averaged if there are `weights`.
        """
        table = self.table
        values = self.values(column)
        place = ((self.year - self.years[0]).astype(int), (self.age - self.ages[0]).astype(int))

        def totals(each: np.ndarray) -> np.ndarray:
            summed = np.zeros((len(self.years), len(self.ages)))
            np.add.at(summed, place, each)
            return summed

        if weights is None:
            body = np.where(totals(np.ones(len(values))) > 0, totals(values), np.nan)
        else:
            weights = np.where(np.isnan(values), 0, np.nan_to_num(weights) + 1e-200)
            total = totals(weights)
            share = weights / np.where(total > 0, total, 1)[place]
            body = np.where(total > 0, totals(np.nan_to_num(values) * share), np.nan)
        unit = table.unit(self.wide_columns[0] if column is None else column)
        return Grid(table.name, self.years, self.ages, body, bool(self.plus.any()), unit)

    def values(self, column: int | None) -> np.ndarray:
        if column is not None:
            return self.table.numbers(column)
        return np.column_stack([self.table.numbers(own) for own in self.wide_columns]).ravel()

    def by_year(self, column: int) -> np.ndarray:
        """A column, such as effort, that has one value for each year."""
        values = pd.Series(self.table.numbers(column)[self.row]).groupby(self.year)
        if (differing := values.nunique() > 1).any():
            raise InputError(
                f"{self.table.name} gives several values of {self.table.title(column)!r} for "
                f"{differing.idxmax():.0f}."
            )
        return values.max().reindex(self.years).to_numpy()

    @property
    def youngest_plus_age(self) -> int | None:
        return int(self.age[self.plus].min()) if self.plus.any() else None


def has_years_and_ages(table: Table) -> bool:
    return bool(table.with_role("year") and table.with_role("age")) or bool(_headings(table))


def read_cells(table: Table, can_pool: bool) -> Cells:
    """`can_pool` says whether rows that differ only in an ignored column may be added up."""
    if not table.has_header and not table.roles:
        _assume_columns(table)
    if table.with_role("year") and table.with_role("age"):
        cells = _long(table, can_pool)
    elif headings := _headings(table):
        cells = _wide(table, headings, can_pool)
    elif table.hinted("year", "age"):
        cells = _long(table, can_pool)
    else:
        raise InputError(
            f"{table.name} is not a table by year and age. {table.describe_columns()} It needs "
            "'year' and a column for each age (age_1, age_2, …), 'age' and a column for each "
            "year, or 'year', 'age' and 'catch'. Name any that has another header, as in "
            "--column year=COLUMN."
        )

    year, age = cells.year, cells.age
    hint = f"Is {year.min():.0f} or {year.max():.0f} mistyped?"
    within_limit(np.ptp(year) + 1, "years", table.name, hint)
    within_limit(np.ptp(age) + 1, "ages", table.name, f"Is {age.max():.0f} mistyped?")
    if age.min() > _OLDEST_FIRST_AGE:
        raise InputError(
            f"{table.name}: the ages would run from {age.min():.0f} to {age.max():.0f}. If those "
            "are years, write them in full. If they are lengths, see `yearclass lengths`."
        )
    oldest_that_year = pd.Series(age).groupby(year).transform("max").to_numpy()
    if (cells.plus & (age < oldest_that_year)).any():
        raise InputError(f"{table.name}: only the oldest age of a year can be a plus group.")
    for what, wanted, found in (("year", cells.years, year), ("age", cells.ages, age)):
        if len(absent := np.setdiff1d(wanted, found)):
            table.guess(f"{table.name} has no data for {what} {listing(absent)}.")
    return cells


def value_column(cells: Cells, *roles: str) -> int | None:
    """The long form's column of values, which FLR heads 'data'. A wide table has none."""
    table = cells.table
    if cells.wide_columns:
        return None
    if not table.with_role(*roles):
        unknown = [c for c in table.free() if table.role_of(c) is None and table.is_numeric(c)]
        unknown = [c for c in unknown if table.varies(c) and not is_row_number(table, c)]
        generic = [c for c in table.free() if key(table.headers[c]) in ("data", "value")]
        if len(generic) == 1:
            table.roles[generic[0]] = roles[0]
        elif len(unknown) == 1:
            table.assume({unknown[0]: roles[0]})
    return table.require(*roles)


def _assume_columns(table: Table) -> None:
    first = table.rough_numbers(0)
    if not all(map(is_year, first)):
        return
    if len(table.headers) == 3 and len(set(first)) < len(first):
        table.assume({0: "year", 1: "age", 2: "catch"})
        return
    table.headers = ["year", *(f"age_{age}" for age in range(1, len(table.headers)))]
    table.guess(
        f"Took the columns of {table.name} as the year, and then ages 1 to "
        f"{len(table.headers) - 1}. If that is wrong, add a header."
    )


def _long(table: Table, can_pool: bool) -> Cells:
    year_at = table.require("year")
    age_at = table.require("age")
    table.leave_out_missing(year_at, age_at)
    year = _full_years(table, table.numbers(year_at, whole=True))
    age, plus = _whole_ages(table, age_at)
    require_one_sample(table, table.codes(year_at, age_at), age_at, can_pool)
    return Cells(table, year, age, plus, np.arange(len(table)), [])


def _whole_ages(table: Table, column: int) -> tuple[np.ndarray, np.ndarray]:
    if time_unit(table.unit(column)) not in (None, "years"):
        raise InputError(f"{table.name}: catch at age needs ages in whole years.")
    return table.numbers_with_plus(column, whole=True)


def _headings(table: Table) -> dict[int, _Heading]:
    found = {c: numbered(table.headers[c]) for c in table.free() if c not in table.roles}
    return {column: _Heading(*label) for column, label in found.items() if label}


def _wide(table: Table, headings: dict[int, _Heading], can_pool: bool) -> Cells:
    numbers = [heading.number for heading in headings.values()]
    stems = {heading.stem for heading in headings.values()}
    if len(set(numbers)) < len(numbers) or len(stems) > 1:
        raise InputError(
            f"{table.name}: {table.titles(headings)} are not one series with one column for each. "
            "Set aside any that does not belong with --ignore."
        )
    stem = stems.pop()
    years_across = _are_years(table, numbers, stem)
    if not years_across:
        if stem not in ("", "x", "a") and role_and_unit(stem)[0] != "age":
            table.guess(f"Took the numbers in {table.titles(headings)} as ages.")
        _add_unnumbered_plus_group(table, headings)
    table.used.update(dict.fromkeys(headings, "years" if years_across else "ages"))

    side = _side_column(table, "age" if years_across else "year")
    table.leave_out_missing(side)
    across = np.array([heading.number for heading in headings.values()], float)
    row, column = np.indices((len(table), len(headings))).reshape(2, -1)
    if years_across:
        age, plus = _whole_ages(table, side)
        require_one_sample(table, age, side, can_pool)
        year = _full_years(table, across, across=True)
        return Cells(table, year[column], age[row], plus[row], row, list(headings))
    year = _full_years(table, table.numbers(side, whole=True))
    require_one_sample(table, year, side, can_pool)
    plus = np.array([heading.plus for heading in headings.values()])
    return Cells(table, year[row], across[column], plus[column], row, list(headings))


def _are_years(table: Table, numbers: list[int], stem: str) -> bool:
    """What the headers and the side column say comes first, and then the size of the numbers."""
    said = role_and_unit(stem)[0]
    if said == "year" or (table.with_role("age") and said != "age"):
        return True
    if said == "age" or (table.with_role("year") and not is_year(min(numbers))):
        return False
    return numbers[0] > _OLDEST_FIRST_AGE


def _add_unnumbered_plus_group(table: Table, headings: dict[int, _Heading]) -> None:
    """A column headed 'plus' after the oldest age; or R's 'X10.', which was once '10+'."""
    last = max(headings, key=lambda column: headings[column].number)
    oldest = headings[last]
    if last + 1 in table.free() and key(table.headers[last + 1]) in _PLUS_HEADERS:
        last += 1
        headings[last] = _Heading(oldest.stem, oldest.number + 1, True)
    elif [c for c in headings if table.headers[c].endswith(".")] == [last]:
        headings[last] = oldest._replace(plus=True)
    else:
        return
    table.guess(f"Took {table.title(last)!r} as the plus group, from age {headings[last].number}.")


def _side_column(table: Table, role: str) -> int:
    if not table.with_role(role):
        whole = [c for c in table.free() if table.mostly(c, lambda cell: bool(numbered(cell)))]
        unknown = [column for column in whole if table.role_of(column) in (None, "time")]
        dated = [column for column in whole if all(map(is_year, table.rough_numbers(column)))]
        if role == "year" and len(dated) == 1:
            unknown = dated
        elif len(unknown) > 1:
            unknown = [column for column in unknown if table.headers[column]]
        if len(unknown) == 1 and not table.headers[unknown[0]] and (role == "age" or dated):
            table.roles[unknown[0]] = role
        elif len(unknown) == 1:
            table.assume({unknown[0]: role})
    column = table.require(role)
    table.cells[:, column] = [_without_stem(cell) for cell in table.cells[:, column]]
    return column


def _without_stem(cell: object) -> object:
    """'3+' for a row labelled 'age_3+'."""
    label = None if is_missing(cell) else numbered(cell)
    if not label or not label[0]:
        return cell
    return f"{label[1]}+" if label[2] else str(label[1])


def _full_years(table: Table, years: np.ndarray, across: bool = False) -> np.ndarray:
    """Years of two digits, where they are surely that and not a count from 1."""
    ordered = np.unique(years)
    wraps = len(ordered) > 1 and ordered[-1] == 99 and ordered[0] == 0
    if ordered[-1] > 99 or not (wraps or (across and ordered[0] > _OLDEST_FIRST_AGE)):
        return years
    full = years + np.where(years <= dt.date.today().year % 100, 2000, 1900)
    table.guess(
        f"Took the years of two digits in {table.name} as {full.min():.0f} to {full.max():.0f}."
    )
    return full
