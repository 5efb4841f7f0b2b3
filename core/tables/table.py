"""A table of raw cells that hands out validated columns, and records how it was read."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..limits import LARGEST_COUNT
from ..notes import Caution, Guess, announced
from . import dates
from .conditions import Condition
from .headers import clean, hints_at, key, role_and_unit
from .numbers import ambiguous_mark, decimal_marks, is_missing, is_number, parse_number

_PLUS = re.compile(r"(?:>=|≥|≧)\s*(.+)|(.+?)\s*(?:歳|才)?\s*(?:\+|plus|以上)")
_CELLS_JUDGED = 1000
_MANY_ROWS = 0.2  # losing more than this share to empty cells suggests a misread layout


def _label(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if is_missing(cell) else clean(cell)


@dataclass
class Table:
    """Cells as they were typed, and what has been decided about each column.

    A column's role comes from `roles` if it is there, and otherwise from its header.
    """

    name: str
    headers: list[str]
    cells: np.ndarray
    rows: np.ndarray  # as the user's editor numbers them
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    date_order: str | None = None
    epoch: dt.date = dates.EXCEL_EPOCH
    has_header: bool = True
    roles: dict[int, str] = field(default_factory=dict)
    own_options: tuple[str, ...] = ()  # roles that have an option of their own, such as --age
    used: dict[int, str] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)
    conditions: list[Condition] = field(default_factory=list)  # that chose these rows
    labels: set[int] = field(default_factory=set)  # columns whose values the user chose by name

    def __len__(self) -> int:
        return len(self.rows)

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
        return self.part(np.ones(len(self), bool))

    def free(self) -> list[int]:
        """The columns that nothing has used, and that the user has not set aside."""
        labels = (column for column in self.labels if self.role_of(column) is None)
        taken = {*self.used, *self.ignored, *labels}
        return [column for column in range(len(self.headers)) if column not in taken]

    def role_of(self, column: int) -> str | None:
        return self.roles.get(column) or self.spelt_role(column)

    def spelt_role(self, column: int) -> str | None:
        return role_and_unit(self.headers[column])[0]

    def with_role(self, *roles: str) -> list[int]:
        columns = range(len(self.headers))
        return [c for c in columns if c not in self.ignored and self.role_of(c) in roles]

    def unit(self, column: int) -> str:
        return role_and_unit(self.headers[column])[1]

    def title(self, column: int) -> str:
        """What the user may call the column in an option: its header, or else its position."""
        return self.headers[column] or str(column + 1)

    def titles(self, columns: Iterable[int]) -> str:
        names = (repr(self.headers[c]) if self.headers[c] else f"column {c + 1}" for c in columns)
        return listing(names, most=20)

    def option(self, role: str) -> str:
        """The option that gives a column this role."""
        return f"--{role}" if role in self.own_options else f"--column {role}=COLUMN"

    def matching(self, name: str) -> list[int]:
        """The columns that the user may mean by this header, or by this position from 1."""
        bare = [re.sub(r"[(\[].*", "", header) for header in self.headers]
        positions = [str(column + 1) for column in range(len(self.headers))]
        for names, wanted in (
            (self.headers, clean(name)),
            (map(key, self.headers), key(name)),
            (map(key, bare), key(name)),
            (positions, clean(name)),
        ):
            if wanted and (found := [c for c, own in enumerate(names) if own == wanted]):
                return found
        return []

    def locate(self, name: str) -> int:
        found = self.matching(name)
        if not found:
            raise InputError(f"{self.name} has no column {name!r}. {self.describe_columns()}")
        if len(found) > 1:
            raise InputError(
                f"{self.name} has {len(found)} columns called {name!r}. Rename one, or give its "
                f"position ({listing(column + 1 for column in found)}) in place of its name."
            )
        return found[0]

    def find(self, *roles: str) -> int | None:
        """Use the column that was given one of `roles`, or else is headed with the first."""
        free = self.free()
        given = [[c for c in free if self.roles.get(c) == role] for role in roles]
        headed = [[c for c in free if self.role_of(c) == role] for role in roles]
        found: list[int] = next(filter(None, given + headed), [])
        if len(found) > 1:
            raise InputError(
                f"{self.name}: {self.titles(found)} could each be the {roles[0]} column. "
                f"Choose with {self.option(roles[0])}, or rename one."
            )
        if not found:
            return None
        self.used[found[0]] = roles[0].replace("_", " ")
        return found[0]

    def hinted(self, *roles: str) -> list[int]:
        """Columns of numbers with an unknown header, of which one word has one of these roles."""
        unknown = [column for column in self.free() if self.role_of(column) is None]
        return [c for c in unknown if hints_at(self.headers[c], *roles) and self.is_numeric(c)]

    def require(self, *roles: str) -> int:
        """As `find`, but a header such as 'Fork length at capture' will do if it has no rival."""
        if not set(self.with_role(*roles)) & set(self.free()):
            hinted = self.hinted(*roles)
            if len(hinted) == 1:
                self.assume({hinted[0]: roles[0]})
        column = self.find(*roles)
        if column is None:
            raise InputError(
                f"{self.name} has no {roles[0].replace('_', ' ')} column. "
                f"{self.describe_columns()} Name it with {self.option(roles[0])}."
            )
        return column

    def assume(self, roles: Mapping[int, str]) -> None:
        """Give columns roles that their headers do not state, and say so."""
        self.roles.update(roles)
        readings = [f"{self.titles([c])} as {role.replace('_', ' ')}" for c, role in roles.items()]
        option = self.option(list(roles.values())[-1])
        self.guess(f"Took {listing(readings)}. If that is wrong, give {option}.")

    def guess(self, sentence: str) -> None:
        self.notes.append(Guess(sentence))

    def guesses(self) -> str:
        """What has been assumed so far, for an error that may follow from it."""
        return " ".join(note for note in self.notes if isinstance(note, Guess))

    def caution(self, sentence: str) -> None:
        self.notes.append(Caution(sentence))

    def codes(self, *columns: int) -> np.ndarray:
        """A number for each row, shared by the rows that agree in all these columns."""
        codes = np.zeros(len(self), np.int64)
        for column in columns:
            own, distinct = pd.factorize(self.cells[:, column], use_na_sentinel=False)
            if len(distinct) <= _CELLS_JUDGED:  # few enough for ' A' and 'A' to be worth joining
                own = pd.factorize(np.array([_label(cell) for cell in distinct], object))[0][own]
            codes = pd.factorize(codes * len(distinct) + own)[0]
        return codes

    def count_distinct(self, *columns: int) -> int:
        """How many different values, or combinations of values, the rows have."""
        return int(self.codes(*columns).max(initial=-1)) + 1

    def varies(self, column: int) -> bool:
        return self.count_distinct(column) > 1

    def repeats(self, *columns: int) -> bool:
        """Whether any two rows agree in all these columns."""
        return self.count_distinct(*columns) < len(self)

    def mostly(self, column: int, predicate: Callable[..., bool]) -> bool:
        """Whether most of the filled cells pass, judged from a sample of a long column."""
        step = 1 + len(self) // _CELLS_JUDGED
        filled = [cell for cell in self.cells[::step, column] if not is_missing(cell)]
        return 2 * sum(map(predicate, filled)) > len(filled)

    def is_numeric(self, column: int) -> bool:
        return self.mostly(column, is_number)

    def rough_numbers(self, column: int) -> np.ndarray:
        """For judging what a column is. Whatever is not plainly a number is NaN."""
        codes, distinct = self._distinct(column)
        texts = (c.rstrip("+").replace(",", ".") if isinstance(c, str) else c for c in distinct)
        values = np.array([parse_number(text) for text in texts], float)
        return np.where(np.isfinite(values), values, np.nan)[codes]

    def describe_columns(self) -> str:
        return f"Its columns are {listing(map(repr, self.headers), most=12)}."

    def test(self, column: int, predicate: Callable[..., bool]) -> np.ndarray:
        codes, distinct = self._distinct(column)
        return np.array([predicate(cell) for cell in distinct], bool)[codes]

    def texts(self, column: int) -> np.ndarray:
        """Labels, with '' for missing ones. A spreadsheet's 3.0 is the label '3'."""
        codes, distinct = self._distinct(column)
        return np.array([_label(cell) for cell in distinct], object)[codes]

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
        """The column's values, with NaN for missing ones, which are never taken as zero."""
        codes, distinct = self._distinct(column)
        mark = self._decimal_mark(column, distinct, whole or usually_whole)
        parsed = [np.nan if is_missing(cell) else parse_number(cell, mark) for cell in distinct]
        self.refuse(np.array([p is None for p in parsed], bool)[codes], column, "is not a number")
        values = np.array(parsed, float)[codes]
        low = "is negative" if lowest == 0 else f"is below {lowest:g}"
        self.refuse(values < lowest, column, f"{low}. Leave the cell empty if it is missing")
        self.refuse(values > highest, column, f"is above the limit of {highest:g}. Is it mistyped")
        if whole:
            self.refuse(values > np.floor(values), column, "is not a whole number")
        if required:
            self.refuse(np.isnan(values), column, "is missing, and a value is needed")
        return values

    def numbers_with_plus(self, column: int, **rules: Any) -> tuple[np.ndarray, np.ndarray]:
        """Values such as 5, 6, '7+', and which of them are plus groups."""
        codes, distinct = self._distinct(column)
        marks = [_PLUS.fullmatch(clean(c)) if isinstance(c, str) else None for c in distinct]
        bare = [m[1] or m[2] if m else c for m, c in zip(marks, distinct, strict=True)]
        bare = [re.sub("[歳才]魚?$", "", c) if isinstance(c, str) else c for c in bare]
        self.cells[:, column] = np.array(bare, object)[codes]
        return self.numbers(column, **rules), np.array([bool(m) for m in marks], bool)[codes]

    def dates(self, column: int) -> np.ndarray:
        """The column as days, with NaT for missing ones."""
        return self.dates_together(column)[0]

    def dates_together(self, *columns: int) -> np.ndarray:
        """A row of days for each column. They all have one order of day, month and year."""
        cells = self.cells[:, list(columns)].T
        codes, distinct = pd.factorize(cells.ravel(), use_na_sentinel=False)
        codes = codes.reshape(cells.shape)
        read = [None if is_missing(c) else dates.readings(c, self.epoch) for c in distinct]
        for column, own in zip(columns, codes, strict=True):
            self.refuse(np.array([r == {} for r in read], bool)[own], column, "is not a date")
        found = self.settle_dates([r for r in read if r], f"column {self.titles(columns)}")
        days = np.full(len(read), np.datetime64("NaT", "D"))
        days[[r is not None for r in read]] = found
        return days[codes]

    def settle_dates(self, read: list[dict[str, dt.date]], where: str) -> np.ndarray:
        """Choose the one order of day, month and year under which all of these are dates."""

        def under(orders: Iterable[str]) -> dict[str, tuple[dt.date, ...]]:
            return {o: tuple(r[o] for r in read) for o in orders if all(o in r for r in read)}

        options = under([self.date_order] if self.date_order else dates.USUAL_ORDERS)
        if not options and not self.date_order and (options := under(["ydm"])):
            self.guess(f"Read the dates in {where} as year, day, month.")
        if len(set(options.values())) != 1:
            problem = f"can be read as {listing(options)}" if options else "follow no one order"
            raise InputError(
                f"{self.name}, {where}: the dates {problem}. "
                "Give --date-order dmy, mdy, ymd or ydm, or write them as 2024-02-01."
            )
        return np.array(next(iter(options.values())), "datetime64[D]")

    def refuse(self, bad: np.ndarray, column: int, problem: str) -> None:
        if bad.any():
            position = int(np.argmax(bad))
            more = f" ({bad.sum() - 1:,} more rows are like it)" if bad.sum() > 1 else ""
            shown = clean(self.cells[position, column])[:40]
            end = "?" if problem.endswith(("mistyped", "one study")) else "."
            self.fail(position, column, f"{shown!r} {problem}{end}{more}")

    def fail(self, position: int, column: int, problem: str) -> NoReturn:
        raise InputError(
            f"{self.name}, row {self.rows[position]}, column {self.headers[column]!r}: {problem}"
        )

    def leave_out(self, unwanted: Any, reason: str | None, kind: type[str] = str) -> None:
        """Drop rows. `kind` is that of the note: plain, a `Guess` or a `Caution`."""
        if not unwanted.any():
            return
        if reason:
            rows = self.rows[unwanted]
            noun = "rows" if len(rows) > 1 else "row"
            self.notes.append(kind(f"Left out {noun} {listing(rows)}: {reason}."))
        self.cells = self.cells[~unwanted]
        self.rows = self.rows[~unwanted]

    def leave_out_missing(self, *columns: int | None) -> None:
        for column in (column for column in columns if column is not None):
            missing = self.test(column, is_missing)
            kind = Caution if missing.mean() > _MANY_ROWS else Guess
            self.leave_out(missing, f"no {self.headers[column] or 'label'}", kind)
            if not len(self):
                raise InputError(f"{self.name} has no row with a {self.headers[column]!r} value.")

    def keep_columns(self, columns: list[int]) -> None:
        self.headers = [self.headers[column] for column in columns]
        self.cells = self.cells[:, columns]

    def account(self) -> tuple[str, ...]:
        """How the table was read, in sentences for the report."""
        by_role: dict[str, list[str]] = {}
        for column, role in sorted(self.used.items()):
            by_role.setdefault(role, []).append(repr(self.headers[column]))
        used = "; ".join(f"{listing(names, 4)} as {role}" for role, names in by_role.items())
        unused = [repr(h) for c, h in enumerate(self.headers) if c not in self.used]
        ignored = [f"Did not use {listing(unused)}."] if unused else []
        return announced([*self.notes, f"Used {len(self):,} rows, with {used}.", *ignored])

    def _distinct(self, column: int) -> tuple[np.ndarray, list[Any]]:
        """Parse each spelling once: a million fish have few distinct ages."""
        codes, distinct = pd.factorize(self.cells[:, column], use_na_sentinel=False)
        return codes, [cell.item() if isinstance(cell, np.number) else cell for cell in distinct]

    def _decimal_mark(self, column: int, distinct: list[Any], whole: bool) -> str:
        if self.decimal:
            return self.decimal
        proven = decimal_marks(distinct)
        if len(proven) > 1:
            commas = self.test(column, lambda cell: decimal_marks([cell]) == {","})
            self.refuse(commas, column, "has a decimal comma, but other rows have a point")
        doubtful = next((cell for cell in distinct if ambiguous_mark(cell)), None)
        if doubtful is not None and not proven:
            proven = {self._settle_mark(column, doubtful, whole)}
        if proven == {","}:
            self.notes.append("Read commas in numbers as decimal marks, and points as thousands.")
        return proven.pop() if proven else "."

    def _settle_mark(self, column: int, doubtful: str, whole: bool) -> str:
        """Decide what '1,234' or '1.234' means, from the rest of the table."""
        mark = ambiguous_mark(doubtful) or "."
        elsewhere = decimal_marks(pd.unique(self.cells[:20_000].ravel()))
        if len(elsewhere) == 1:
            return elsewhere.pop()
        if self.delimiter in (",", " ") or (mark == "." and not self.delimiter):
            return "."
        if whole:
            return "," if mark == "." else "."
        hundreds = self.test(column, lambda cell: bool(re.fullmatch(r"\d{2,3}", clean(cell))))
        if mark == "." and self.delimiter != ";" and not hundreds.any():
            return "."
        self.fail(
            int(np.argmax(self.test(column, lambda cell: cell == doubtful))),
            column,
            f"the {mark!r} in {doubtful!r} may mark decimals or thousands. "
            "Say which is the decimal mark with --decimal point or --decimal comma.",
        )
