"""A table that hands out validated columns by their role, and records how it was read."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import spelling
from ..errors import InputError, listing
from ..limits import LARGEST_COUNT
from ..notes import announced
from .cells import Cells
from .conditions import Condition
from .dates import EXCEL_EPOCH, USUAL_ORDERS, Readings, readings
from .decimal_mark import find_decimal_mark
from .headers import clean, hints_at, role_and_unit
from .numbers import is_missing, parse_number

_PLUS_GROUP = re.compile(
    r"(?:>=|≥|≧)\s*(?P<after_sign>.+)"  # '>=7'
    r"|(?P<before_sign>.+?)\s*(?:歳|才)?\s*(?:\+|plus|以上)"  # '7+'
)
_YEARS_OLD = re.compile("[歳才]魚?$")  # as Japanese tables write it after an age


class NumbersWithPlus(NamedTuple):
    """A column's values, and whether each was marked as a plus group."""

    values: np.ndarray
    plus: np.ndarray


@dataclass
class Table(Cells):
    """Cells as they were typed, and what has been decided about each column.

    A column's role comes from `roles` if it is there, and otherwise from its header. A reader takes
    its columns with `find` and `require`, and their values with `numbers`, `dates` and `texts`.
    """

    decimal: str | None = None  # the mark, if the user gave it
    date_order: str | None = None  # likewise
    epoch: dt.date = EXCEL_EPOCH
    has_header: bool = True
    roles: dict[int, str] = field(default_factory=dict)  # that the user gave or a reader assumed
    own_options: tuple[str, ...] = ()  # roles that have an option of their own, such as `age`
    used: dict[int, str] = field(default_factory=dict)  # what each was used as, in words
    ignored: set[int] = field(default_factory=set)
    conditions: list[Condition] = field(default_factory=list)  # that chose these rows
    labels: set[int] = field(default_factory=set)  # columns whose values the user chose by name

    def part(self, keep: np.ndarray) -> "Table":
        """Some of the rows, as a table with its own notes."""
        return replace(
            self,
            headers=list(self.headers),
            cells=self.cells[keep],
            rows=self.rows[keep],
            notes=[],
            roles=dict(self.roles),
            used=dict(self.used),
            conditions=list(self.conditions),
            labels=set(self.labels),
        )

    def copy(self) -> "Table":
        """A table on which a reading can be tried, and leave no trace on this one."""
        return self.part(np.ones(len(self), bool))

    def account(self) -> tuple[str, ...]:
        """How the table was read, in sentences for the report. Guesses and cautions also warn."""
        headers_by_use: dict[str, list[str]] = {}
        for column, use in sorted(self.used.items()):
            headers_by_use.setdefault(use, []).append(repr(self.headers[column]))
        uses = [f"{listing(headers, most=4)} as {use}" for use, headers in headers_by_use.items()]
        sentences = [*self.notes, f"Used {len(self):,} rows, with {'; '.join(uses)}."]

        unused = [repr(self.headers[column]) for column in self.columns if column not in self.used]
        if unused:
            sentences.append(f"Did not use {listing(unused)}.")
        return announced(sentences)

    # The roles of columns

    def role_of(self, column: int) -> str | None:
        """The role that the column was given, or else the one that its header spells."""
        return self.roles.get(column) or self.spelt_role(column)

    def spelt_role(self, column: int) -> str | None:
        """The role that the column's header spells, whatever role it was given."""
        return role_and_unit(self.headers[column]).role

    def unit(self, column: int) -> str:
        """The unit in the column's header, or ''."""
        return role_and_unit(self.headers[column]).unit

    def free(self) -> list[int]:
        """The columns that nothing has used, and that the user has not set aside."""
        only_labels = {column for column in self.labels if self.role_of(column) is None}
        taken = {*self.used, *self.ignored, *only_labels}
        return [column for column in self.columns if column not in taken]

    def with_role(self, *roles: str) -> list[int]:
        """The columns, used or not, that have one of these roles and are not ignored."""
        heeded = [column for column in self.columns if column not in self.ignored]
        return [column for column in heeded if self.role_of(column) in roles]

    def hinted(self, *roles: str) -> list[int]:
        """Columns of numbers with an unknown header, of which one word has one of these roles."""
        return [
            column
            for column in self.free()
            if self.role_of(column) is None
            and hints_at(self.headers[column], *roles)
            and self.is_numeric(column)
        ]

    def option(self, role: str) -> str:
        """The option that gives a column this role, as the user would type it."""
        if role in self.own_options:
            return spelling.option(role)
        return spelling.option("columns", {role: "COLUMN"})

    def find(self, *roles: str) -> int | None:
        """Use a column as the first of `roles`, for which the others may stand. None if none is."""
        columns = self._best_suited(roles)
        if not columns:
            return None

        role = roles[0]
        if len(columns) > 1:
            raise InputError(
                f"{self.name}: {self.titles(columns)} could each be the {role} column. "
                f"Choose with {self.option(role)}, or rename one."
            )
        self.used[columns[0]] = _in_words(role)
        return columns[0]

    def require(self, *roles: str) -> int:
        """As `find`, but a header such as 'Fork length at capture' will do if it has no rival."""
        role = roles[0]
        if not self._best_suited(roles):
            hinted = self.hinted(*roles)
            if len(hinted) == 1:
                self.assume({hinted[0]: role})

        column = self.find(*roles)
        if column is None:
            raise InputError(
                f"{self.name} has no {_in_words(role)} column. "
                f"{self.describe_columns()} Name it with {self.option(role)}."
            )
        return column

    def assume(self, roles: Mapping[int, str]) -> None:
        """Give columns roles that their headers do not state, and say so."""
        self.roles.update(roles)
        taken = [f"{self.titles([column])} as {_in_words(role)}" for column, role in roles.items()]
        last_role = list(roles.values())[-1]
        self.guess(f"Took {listing(taken)}. If that is wrong, give {self.option(last_role)}.")

    def _best_suited(self, roles: tuple[str, ...]) -> list[int]:
        """The free columns of the earliest role that has any. A given role beats any header."""
        free = self.free()
        for role_of in (self.roles.get, self.role_of):
            for role in roles:
                columns = [column for column in free if role_of(column) == role]
                if columns:
                    return columns
        return []

    # The values of columns

    def numbers(
        self,
        column: int,
        *,
        whole: bool = False,
        usually_whole: bool = False,
        lowest: float = 0,
        highest: float = LARGEST_COUNT,
        required: bool = False,
    ) -> np.ndarray:
        """The column's values, with NaN for missing ones, which are never taken as zero.

        `whole` refuses fractions, and `required` refuses missing values. `usually_whole` refuses
        nothing, but settles that '1,234' is over a thousand.
        """
        distinct, of_row = self.spellings(column)
        mark = self.decimal or find_decimal_mark(self, column, distinct, whole or usually_whole)
        parsed = [np.nan if is_missing(cell) else parse_number(cell, mark) for cell in distinct]
        unreadable = np.array([number is None for number in parsed], bool)
        self.refuse(unreadable[of_row], column, "is not a number")

        values = np.array(parsed, float)[of_row]
        too_low = "is negative" if lowest == 0 else f"is below {lowest:g}"
        self.refuse(values < lowest, column, f"{too_low}. Leave the cell empty if it is missing")
        self.refuse(values > highest, column, f"is above the limit of {highest:g}. Is it mistyped?")
        if whole:
            self.refuse(values > np.floor(values), column, "is not a whole number")
        if required:
            self.refuse(np.isnan(values), column, "is missing, and a value is needed")
        return values

    def numbers_with_plus(
        self,
        column: int,
        *,
        whole: bool = False,
        lowest: float = 0,
        highest: float = LARGEST_COUNT,
        required: bool = False,
    ) -> NumbersWithPlus:
        """Values such as 5, 6, '7+', and which are plus groups. The cells lose their signs."""
        distinct, of_row = self.spellings(column)
        bare = np.array([_without_plus(cell) for cell in distinct], object)
        plus = np.array([_match_plus(cell) is not None for cell in distinct], bool)

        self.cells[:, column] = bare[of_row]
        values = self.numbers(
            column, whole=whole, lowest=lowest, highest=highest, required=required
        )
        return NumbersWithPlus(values, plus[of_row])

    def dates(self, column: int) -> np.ndarray:
        """The column as days, with NaT for missing ones."""
        return self.dates_together(column)[0]

    def dates_together(self, *columns: int) -> np.ndarray:
        """A row of days for each column. They all have one order of day, month and year."""
        cells = self.cells[:, list(columns)].T
        of_cell, distinct = pd.factorize(cells.ravel(), use_na_sentinel=False)
        of_cell = of_cell.reshape(cells.shape)

        present = np.array([not is_missing(cell) for cell in distinct], bool)
        possible = [readings(cell, self.epoch) for cell in distinct[present]]
        unreadable = np.zeros(len(distinct), bool)
        unreadable[present] = [not by_order for by_order in possible]
        for column, of_row in zip(columns, of_cell, strict=True):
            self.refuse(unreadable[of_row], column, "is not a date")

        days = np.full(len(distinct), np.datetime64("NaT", "D"))
        days[present] = self.settle_dates(possible, f"column {self.titles(columns)}")
        return days[of_cell]

    def settle_dates(self, read: list[Readings], where: str) -> np.ndarray:
        """These cells as days, under the one order of day, month and year that suits them all."""
        if self.date_order:
            by_order = _dates_under([self.date_order], read)
        else:
            by_order = _dates_under(USUAL_ORDERS, read)

        if not by_order and not self.date_order:
            by_order = _dates_under(["ydm"], read)
            if by_order:
                self.guess(f"Read the dates in {where} as year, day, month.")

        outcomes = set(by_order.values())  # several orders will do, if they give the same dates
        if len(outcomes) != 1:
            problem = f"can be read as {listing(by_order)}" if by_order else "follow no one order"
            raise InputError(
                f"{self.name}, {where}: the dates {problem}. Give "
                f"{spelling.option('date_order', 'dmy')}, mdy, ymd or ydm, or write them as "
                "2024-02-01."
            )
        return np.array(outcomes.pop(), "datetime64[D]")


def _in_words(role: str) -> str:
    return role.replace("_", " ")


def _match_plus(cell: object) -> re.Match[str] | None:
    return _PLUS_GROUP.fullmatch(clean(cell)) if isinstance(cell, str) else None


def _without_plus(cell: object) -> object:
    """'7' for '7+', '>=7' or '7歳'. Any other cell is left as it is."""
    if not isinstance(cell, str):
        return cell
    marked = _match_plus(cell)
    if marked:
        cell = marked["after_sign"] or marked["before_sign"]
    return _YEARS_OLD.sub("", cell)


def _dates_under(orders: Iterable[str], read: list[Readings]) -> dict[str, tuple[dt.date, ...]]:
    """The cells' dates under each of these orders in which every cell is a date."""
    dates = {}
    for order in orders:
        if all(order in by_order for by_order in read):
            dates[order] = tuple(by_order[order] for by_order in read)
    return dates
