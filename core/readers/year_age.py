"""Tables by year and age: ages across, years across, or a row for each cell."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..limits import within_limit
from ..spelling import on_command_line
from ..tables import Layout, Role, Table
from ..tables.header_row import is_year
from ..tables.headers import Numbered, key, meaning_of, words_of
from ..tables.roles import YEAR, holds_years, spelt
from ..tables.vocabulary import PLUS_WORDS
from ..units import time_unit
from .ages import AGE
from .grid import Grid
from .series import label_of, series_of, with_centuries, without_stems, years_of

_AGE_WORDS = {"x", "a", "n", "c", "v", "age", "at", "catch", "yr", "yo", "wr", "歳"}  # R adds X

# A judgement: a series that starts above this is of years or lengths, and not of ages.
_OLDEST_FIRST_AGE = 25

# Added to every weight of a mean, so that rows whose weights are all zero count equally.
_NEGLIGIBLE_WEIGHT = 1e-200


@dataclass
class Places:
    """Where each value of a table belongs.

    The arrays have an entry for each value: its year, its age, whether that age is marked as a
    plus group, and its row in the table. A wide table's values are taken row by row.
    """

    table: Table
    year: np.ndarray
    age: np.ndarray
    plus: np.ndarray
    row: np.ndarray

    @property
    def years(self) -> np.ndarray:
        return np.arange(int(self.year.min()), int(self.year.max()) + 1)

    @property
    def ages(self) -> np.ndarray:
        return np.arange(int(self.age.min()), int(self.age.max()) + 1)

    @property
    def youngest_plus_age(self) -> int | None:
        return int(self.age[self.plus].min()) if self.plus.any() else None

    def values(self, role: str) -> np.ndarray:
        """The numbers in a long table's columns added up, or those in a wide table's body."""
        values = np.column_stack([self.table.numbers(it) for it in self.table.roles[role]])
        is_long = "year" in self.table and "age" in self.table
        return values.sum(axis=1) if is_long else values.ravel()

    def grid(self, role: str, weights: np.ndarray | None = None) -> Grid:
        """Those numbers. Any that share a cell are added up, or averaged if there are `weights`."""
        values = self.values(role)
        if weights is None:
            has_value = self.totals(np.ones(len(values))) > 0
            by_cell = np.where(has_value, self.totals(values), np.nan)
        else:
            by_cell = self.means(values, weights)

        unit = self.table.unit(self.table[role])
        return Grid(self.table.name, self.years, self.ages, by_cell, bool(self.plus.any()), unit)

    def means(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The weighted mean of the known values in each cell of a grid."""
        weights = np.where(np.isnan(values), 0, np.nan_to_num(weights) + _NEGLIGIBLE_WEIGHT)
        total_weight = self.totals(weights)
        shares = weights / np.where(total_weight > 0, total_weight, 1)[self._cells]
        return np.where(total_weight > 0, self.totals(np.nan_to_num(values) * shares), np.nan)

    def effort(self) -> np.ndarray:
        """The effort of each year. The rows of its ages repeat it, and its quarters add up."""
        table = self.table
        part = table.codes(*table.columns_of("quarter", "month"))[self.row]
        each_part = pd.Series(table.numbers(table["effort"])[self.row]).groupby([self.year, part])
        differs = each_part.nunique() > 1
        if differs.any():
            table.fail(f"there are several values of effort for {differs.idxmax()[0]:.0f}.")
        return each_part.max().groupby(level=0).sum(min_count=1).reindex(self.years).to_numpy()

    @property
    def _cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Each value's row and column in a grid, as an index."""
        return (self.year - self.years[0]).astype(int), (self.age - self.ages[0]).astype(int)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The sum of the values in each cell of a grid."""
        totals = np.zeros((len(self.years), len(self.ages)))
        np.add.at(totals, self._cells, values)
        return totals


def layouts_by_year_and_age(
    read: Callable[..., Any], value: Role, in_long_form: tuple[Role, ...] = (), **declared: Any
) -> list[Layout]:
    """The three layouts of a quantity. Their `read` calls `places_of`.

    `in_long_form` are roles that only a long table has room for. The rest are as for `Layout`.
    """
    layout = Layout(f"{value.words} by year and age", read, (), **declared)
    layout = replace(layout, keys=("year", "age", *(layout.keys or ())))
    long = replace(
        layout,
        needs=(YEAR, AGE, value),
        may_have=(*layout.may_have, *in_long_form),
        unheaded=("year", "age", value.name),
        may_hide=(value, *layout.may_hide, *in_long_form),
        possible=lambda table: table.has_header or table.repeats(table["year"]),
    )
    # R writes the names of rows under an empty header, and reads that back as X.
    years_down = replace(YEAR, headed=_heads_row_names, holds=_holds_years_down)
    ages_down = replace(AGE, headed=_heads_row_names, holds=_holds_ages_down)
    wide = replace(layout, may_hide=(*layout.may_hide, Role(value.name, fewest=2)))
    return [
        long,
        replace(
            wide,
            needs=(years_down, Role(value.name, headed=names_an_age, fewest=1)),
            possible=_is_across(names_an_age, value.name),
        ),
        replace(
            wide,
            needs=(ages_down, Role(value.name, headed=_names_a_year, fewest=1)),
            possible=_is_across(_names_a_year, value.name),
        ),
    ]


def places_of(table: Table, role: str) -> Places:
    """Find the year and age of every value."""
    table.leave_out_missing(*table.columns_of("year", "age"))
    rows = np.arange(len(table))
    if "year" in table and "age" in table:
        places = Places(table, years_of(table, table["year"]), *_whole_ages(table), rows)
    elif "year" in table:
        labels = _ages_across(table, role)
        row, column = np.indices((len(table), len(labels))).reshape(2, -1)
        _, ages, plus = map(np.array, zip(*labels, strict=True))
        places = Places(table, years_of(table, table["year"])[row], ages[column], plus[column], row)
    else:
        series = series_of(table, role)
        table.roles[role] = list(series)
        years = np.array([label.number for label in series.values()], float)
        if years.max() <= 99 and (years.min() > _OLDEST_FIRST_AGE or np.ptp(years) == 99):
            years = with_centuries(table, years)
        row, column = np.indices((len(table), len(years))).reshape(2, -1)
        ages, plus = _whole_ages(table)
        places = Places(table, years[column], ages[row], plus[row], row)

    _require_credible(places)
    for what, every, given in (
        ("year", places.years, places.year),
        ("age", places.ages, places.age),
    ):
        if len(absent := np.setdiff1d(every, given)):
            table.guess(f"{table.name} has no data for {what} {listing(absent)}.")
    return places


def _whole_ages(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The ages of the rows, and which of them are marked as plus groups."""
    column = table["age"]
    if time_unit(table.unit(column)) not in (None, "years"):
        table.fail("the ages must be in whole years.")
    bare, is_plus = without_stems(table, column).without_plus(column)
    return bare.numbers(column, whole=True), is_plus


def _ages_across(table: Table, role: str) -> list[Numbered]:
    """The age of each column. A plus group may be headed 'plus', or 'X10.' as R writes '10+'."""
    unnumbered = [it for it in table.roles[role] if key(table.headers[it]) in PLUS_WORDS]
    table.roles[role] = [column for column in table.roles[role] if column not in unnumbered]
    series = series_of(table, role)
    oldest = list(series)[-1]
    if unnumbered:
        series[unnumbered[0]] = Numbered("", series[oldest].number + 1, plus=True)
    elif [it for it in series if table.headers[it].endswith(".")] == [oldest]:
        series[oldest] = series[oldest]._replace(plus=True)
    table.roles[role] = list(series)
    return list(series.values())


def _require_credible(places: Places) -> None:
    """Refuse years, ages and plus groups that cannot be what they seem."""
    name = places.table.name
    year = places.year
    age = places.age
    year_hint = f"Is {year.min():.0f} or {year.max():.0f} mistyped?"
    within_limit(np.ptp(year) + 1, "years", name, year_hint)
    within_limit(np.ptp(age) + 1, "ages", name, f"Is {age.max():.0f} mistyped?")

    if age.min() > _OLDEST_FIRST_AGE:
        length_analysis = "yearclass lengths" if on_command_line() else "assess.lengths"
        raise InputError(
            f"{name}: the ages would run from {age.min():.0f} to {age.max():.0f}. If those "
            f"are years, write them in full. If they are lengths, see `{length_analysis}`."
        )

    oldest_that_year = pd.Series(age).groupby(year).transform("max").to_numpy()
    if (places.plus & (age < oldest_that_year)).any():
        raise InputError(f"{name}: only the oldest age of a year can be a plus group.")


_heads_row_names = spelt(" x rownames unnamed0 yearage ageyear yearsages agesyears")


def _holds_years_down(table: Table, column: int) -> bool:
    """Under a header such as 'season', years may have two digits."""
    return holds_years(table, column) or (
        table.meaning(column) == "season" and table.is_numeric(column)
    )


def _holds_ages_down(table: Table, column: int) -> bool:
    return AGE.holds(table, column) and not holds_years(table, column)


def names_an_age(header: str) -> bool:
    """Whether a header is like '3', 'age_3' or 'plus'."""
    label = label_of(header)
    if label is None:
        return key(header) in PLUS_WORDS
    words = set(words_of(label.stem))
    is_named = words <= _AGE_WORDS or any(meaning_of(word).name == "age" for word in words)
    return is_named and not is_year(label.number)


def _names_a_year(header: str) -> bool:
    label = label_of(header)
    if label is None:
        return False
    return (
        is_year(label.number)
        or label.stem in ("", "x", "y")
        or meaning_of(label.stem).name == "year"
    )


def _is_across(names: Callable[[str], bool], role: str) -> Callable[[Table], bool]:
    """A wide table's columns must be headed by their ages or years, whatever the user says."""

    def is_across(table: Table) -> bool:
        headers = [table.headers[column] for column in table.roles[role]]
        return all(map(label_of, headers[:1])) and all(label_of(it) or names(it) for it in headers)

    return is_across
