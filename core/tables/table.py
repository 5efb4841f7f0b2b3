"""A table whose columns have roles. It hands out their values, and says how it was read."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np
import pandas as pd

from ..errors import listing
from ..limits import LARGEST_COUNT
from ..notes import Summary, announced
from ..questions import Answer, Question
from .cells import Cells
from .conditions import Condition
from .dates import EXCEL_EPOCH
from .headers import clean, key, meaning_of
from .notation import date_order_of, decimal_mark_of, parse_dates
from .numbers import is_missing, parse_number
from .vocabulary import PLUS_WORDS

_PLUS_GROUP = re.compile(r"(?:>=|≥|≧)\s*(.+)|(.+?)\s*(?:歳|才)?\s*(?:\+|plus|以上)")  # '>=7', '7+'
_YEARS_OLD = re.compile("[歳才]魚?$")  # as Japanese tables write it after an age

# The roles whose total, and those whose range, the summary gives.
_SUMMED = ("count", "catch", "landings", "discards", "effort", "caught", "released", "recaptured")
_RANGED = ("year", "age", "length", "ssb", "recruits", "length_release", "length_recapture")
_MOST_COLUMNS_SHOWN = 30
_WIDEST_VALUES = 40  # characters


@dataclass
class Table(Cells):
    """Cells as they were typed, and what has been decided about each column.

    `table["age"]` is the column with that role, and `"age" in table` says whether there is one.
    """

    decimal: str | None = None  # the mark, if the user gave it
    date_order: str | None = None  # likewise
    epoch: dt.date = EXCEL_EPOCH
    has_header: bool = True
    given: dict[str, list[int]] = field(default_factory=dict)  # by the user, for each meaning
    own_options: tuple[str, ...] = ()  # roles that have an option of their own, such as `age`
    ignored: list[int] = field(default_factory=list)
    group: list[int] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)  # that chose these rows
    roles: dict[str, list[int]] = field(default_factory=dict)
    layout: str = ""  # in words
    whole: "Table | None" = None  # of which this is one group
    notation: dict[object, str] = field(default_factory=dict)  # as settled for the whole table

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def __getitem__(self, role: str) -> int:
        return self.roles[role][0]

    def columns_of(self, *roles: str) -> list[int]:
        """The columns that have any of these roles."""
        return [column for role in roles for column in self.roles.get(role, [])]

    def first_of(self, *roles: str) -> int | None:
        """The column of the first of these roles that has one."""
        return next(iter(self.columns_of(*roles)), None)

    def copy(self) -> "Table":
        """A table on which a reading can be tried, and leave no trace on this one."""
        return replace(self, roles=dict(self.roles), notes=list(self.notes))

    def part(self, rows: np.ndarray) -> "Table":
        """Some of the rows, as a table with its own notes."""
        chosen = replace(self, cells=self.cells[rows], rows=self.rows[rows], notes=[], whole=self)
        return chosen.copy()

    def turned(self, headers: list[str], frame: pd.DataFrame) -> "Table":
        """The same file, with its cells laid out anew."""
        cells = frame.astype(object).where(frame.notna(), "").to_numpy(object)
        notes = [*self.notes, "Turned the table, so its rows are no longer those of the file."]
        rows = np.arange(1, len(cells) + 1)
        return replace(self, headers=headers, cells=cells, rows=rows, notes=notes, notation={})

    # What the columns are

    def meaning(self, column: int) -> str | None:
        """The meaning that the user gave the column, or else that of its header."""
        for meaning, columns in self.given.items():
            if column in columns:
                return meaning
        return meaning_of(self.headers[column]).name

    def likely_meanings(self, column: int) -> frozenset[str]:
        """The column's meaning, or else those that the words of its header suggest."""
        known = self.meaning(column)
        return frozenset([known]) if known else meaning_of(self.headers[column]).suggests

    def unit(self, column: int) -> str:
        """The unit in the column's header, or ''."""
        return meaning_of(self.headers[column]).unit

    def free(self) -> list[int]:
        """The columns that have no role, and that the user has not set aside."""
        taken = {*self.columns_of(*self.roles), *self.ignored}
        return [column for column in self.columns if column not in taken]

    def was_chosen_by(self, column: int) -> bool:
        """Whether the user chose the rows by their labels in this column."""
        named = [condition.column for condition in self.conditions if condition.test == "="]
        return any(column in self.matching(name) for name in named)

    def option_for(self, role: str, *columns: int) -> dict[str, object]:
        """The option that gives these columns a role."""
        names = self.names(columns)
        return {role: names} if role in self.own_options else {"columns": {role: names}}

    # Telling the user

    def account(self) -> tuple[str, ...]:
        """How the table was read, in sentences for the report. Guesses and cautions also warn."""
        if self.whole is not None:
            return announced(self.notes)

        uses = [self._use(role, columns) for role, columns in self.roles.items()]
        if self.group:
            uses.append(f"{self.titles(self.group)} as {self.count_distinct(*self.group):,} groups")
        rows = "1 row" if len(self) == 1 else f"{len(self):,} rows"
        summary = f"Read {self.name} as {self.layout} ({rows}): {'; '.join(uses)}."

        used = {*self.columns_of(*self.roles), *self.group}
        unused = [column for column in self.columns if column not in used]
        if unused:
            summary += f" Did not use {self.titles(unused)}."
        return announced([Summary(summary), *self.notes])

    def _use(self, role: str, columns: list[int]) -> str:
        use = f"{self.titles(columns, most=4)} as {role.replace('_', ' ')}"
        if role not in (*_SUMMED, *_RANGED):
            return use
        values = np.concatenate([self.rough_numbers(column) for column in columns])
        if np.isnan(values).all():
            return use
        if role in _SUMMED:
            return f"{use} ({round(np.nansum(np.abs(values)), 2):,.15g} in all)"
        return f"{use} ({np.nanmin(values):.7g} to {np.nanmax(values):.7g})"

    def ask(self, problem: str, answers: Sequence[Answer], is_evident: bool = False) -> NoReturn:
        """Stop, and show each column with a few values and its role, as far as that is known."""
        role_of = {column: role for role, columns in self.roles.items() for column in columns}
        role_of |= dict.fromkeys(self.ignored, "ignored") | dict.fromkeys(self.group, "group")

        lines = [("Column", "Values", "Role")]
        in_runs = {column for columns in self.roles.values() for column in columns[3:]}
        for column in [it for it in self.columns if it not in in_runs][:_MOST_COLUMNS_SHOWN]:
            values = ", ".join(text or "blank" for text in pd.unique(self.texts(column))[:3])
            likely = " or ".join(sorted(self.likely_meanings(column)))
            role = role_of.get(column, f"{likely}?").replace("aside?", "not needed")
            lines.append((self.title(column), values[:_WIDEST_VALUES], role.replace("_", " ")))

        first, second = (max(len(line[place]) for line in lines) for place in (0, 1))
        shown = [f"  {name:{first}}  {values:{second}}  {role}" for name, values, role in lines]
        if len(self.headers) >= len(lines):
            shown.append(f"  and {len(self.headers) - len(lines) + 1} more")
        raise Question(problem, answers, "\n".join(shown), is_evident)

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
        if column not in self.notation:
            mark = decimal_mark_of(self.whole or self, column, whole or usually_whole, self.decimal)
            self.notation[column] = mark

        distinct, of_row = self.spellings(column)
        mark = self.notation[column]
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

    def without_plus(self, column: int) -> tuple["Table", np.ndarray]:
        """The same table with 7 for '7+', '>=7' or '7歳', and which rows were plus groups."""

        def bare(cell: object) -> object:
            if not isinstance(cell, str):
                return cell
            if key(cell) in PLUS_WORDS:  # as ICES writes '+gp' under the oldest age
                return np.nanmax(self.rough_numbers(column), initial=0) + 1
            sign = _PLUS_GROUP.fullmatch(clean(cell))
            return _YEARS_OLD.sub("", sign[1] or sign[2] if sign else cell)

        distinct, of_row = self.spellings(column)
        is_plus = self.test(
            column, lambda it: _PLUS_GROUP.fullmatch(clean(it)) or key(it) in PLUS_WORDS
        )
        return self.with_column(
            column, np.array(list(map(bare, distinct)), object)[of_row]
        ), is_plus

    def with_column(self, column: int, cells: Sequence[object] | np.ndarray) -> "Table":
        """The same table with other cells in one column, so that errors still point to the file."""
        changed = self.cells.copy()
        changed[:, column] = cells
        return replace(self, cells=changed)

    def dates(self, *columns: int) -> np.ndarray:
        """A row of days for each column, all in one order of day and month. NaT is missing."""
        whole = self.whole or self
        if columns not in self.notation:
            cells = pd.unique(whole.cells[:, list(columns)].ravel())
            place = f"{self.name}, column {listing(self.headers[it] for it in columns)}"
            self.notation[columns] = date_order_of(cells, place, self.date_order)

        days = []
        for column in columns:
            distinct, of_row = self.spellings(column)
            days.append(parse_dates(distinct, self.notation[columns], self.epoch)[of_row])
            self.refuse(
                np.isnat(days[-1]) & ~self.test(column, is_missing), column, "is not a date"
            )
        return np.array(days)
