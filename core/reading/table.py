"""A table of raw cells that hands out validated columns, and records how it was read."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..limits import LARGEST_COUNT
from . import dates
from .headers import clean, key, role_and_unit
from .numbers import ambiguous_mark, decimal_marks, is_missing, parse_number

_PLUS = re.compile(r"(?:>=|≥|≧)\s*(.+)|(.+?)\s*(?:歳|才)?\s*(?:\+|plus|以上)")


@dataclass
class Table:
    name: str
    headers: list[str]
    cells: np.ndarray
    rows: np.ndarray
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    date_order: str | None = None
    used: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def with_role(self, *roles: str) -> list[int]:
        return [c for c, header in enumerate(self.headers) if role_and_unit(header)[0] in roles]

    def unit(self, column: int) -> str:
        return role_and_unit(self.headers[column])[1]

    def find(self, *roles: str, named: str | None = None) -> int | None:
        """The column that the user named, or the one with the first of `roles` that is present."""
        option = f"--{roles[0].replace('_', '-')}"
        if named is not None:
            found = [c for c, header in enumerate(self.headers) if header == clean(named)]
            found = found or [c for c, h in enumerate(self.headers) if key(h) == key(named)]
            bare = [key(re.sub(r"[(\[].*", "", header)) for header in self.headers]
            found = found or [c for c, header in enumerate(bare) if header == key(named)]
            if not found:
                raise InputError(f"{self.name} has no column {named!r}. {self.describe_columns()}")
        else:
            free = ([c for c in self.with_role(role) if c not in self.used] for role in roles)
            found = next(filter(None, free), [])
        if len(found) > 1:
            names = listing(repr(self.headers[column]) for column in found)
            raise InputError(
                f"{self.name}: {names} could each be the {roles[0]} column. "
                f"Choose with {option}, or rename one."
            )
        if found:
            self.used[found[0]] = roles[0].replace("_", " ")
        return found[0] if found else None

    def require(self, *roles: str, named: str | None = None, option: bool = False) -> int:
        column = self.find(*roles, named=named)
        if column is None:
            remedy = f"Name it with --{roles[0]}" if option else f"Head it {roles[0]!r}"
            raise InputError(
                f"{self.name} has no {roles[0].replace('_', ' ')} column. "
                f"{self.describe_columns()} {remedy}."
            )
        return column

    def describe_columns(self) -> str:
        return f"Its columns are {listing(map(repr, self.headers), most=12)}."

    def test(self, column: int, predicate: Callable[..., bool]) -> np.ndarray:
        codes, distinct = self._distinct(column)
        return np.array([predicate(cell) for cell in distinct], bool)[codes]

    def texts(self, column: int) -> np.ndarray:
        """Labels, with '' for missing ones. A spreadsheet's 3.0 is the label '3'."""
        codes, distinct = self._distinct(column)
        whole = (int(c) if isinstance(c, float) and c.is_integer() else c for c in distinct)
        return np.array(["" if is_missing(c) else clean(c) for c in whole], object)[codes]

    def numbers(
        self,
        column: int,
        *,
        whole: bool = False,
        lowest: float = 0,
        highest: float = LARGEST_COUNT,
        required: bool = False,
    ) -> np.ndarray:
        """The column's values, with NaN for missing ones, which are never taken as zero."""
        codes, distinct = self._distinct(column)
        mark = self._decimal_mark(column, distinct, whole)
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
        codes, distinct = self._distinct(column)
        read = [None if is_missing(cell) else dates.readings(cell) for cell in distinct]
        self.refuse(np.array([r == {} for r in read], bool)[codes], column, "is not a date")
        found = self.settle_dates([r for r in read if r], f"column {self.headers[column]!r}")
        days = np.full(len(read), np.datetime64("NaT", "D"))
        days[[r is not None for r in read]] = found
        return days[codes]

    def settle_dates(self, read: list[dict[str, dt.date]], where: str) -> np.ndarray:
        """Choose the one order of day, month and year under which all of these are dates."""
        orders = [self.date_order] if self.date_order else dates.ORDERS
        options = {o: tuple(r[o] for r in read) for o in orders if all(o in r for r in read)}
        if len(set(options.values())) != 1:
            problem = f"can be read as {listing(options)}" if options else "follow no one order"
            raise InputError(
                f"{self.name}, {where}: the dates {problem}. "
                "Give --date-order dmy, mdy or ymd, or write them as 2024-02-01."
            )
        return np.array(next(iter(options.values())), "datetime64[D]")

    def refuse(self, bad: np.ndarray, column: int, problem: str) -> None:
        if bad.any():
            position = int(np.argmax(bad))
            more = f" ({bad.sum() - 1:,} more rows are like it)" if bad.sum() > 1 else ""
            shown = clean(self.cells[position, column])[:40]
            end = "?" if problem.endswith("mistyped") else "."
            self.fail(position, column, f"{shown!r} {problem}{end}{more}")

    def fail(self, position: int, column: int, problem: str) -> NoReturn:
        raise InputError(
            f"{self.name}, row {self.rows[position]}, column {self.headers[column]!r}: {problem}"
        )

    def leave_out(self, unwanted: Any, reason: str | None) -> None:
        if not unwanted.any():
            return
        if reason:
            rows = self.rows[unwanted]
            self.notes.append(f"Left out row{'s' * (len(rows) > 1)} {listing(rows)}: {reason}.")
        self.cells, self.rows = self.cells[~unwanted], self.rows[~unwanted]

    def leave_out_missing(self, *columns: int | None) -> None:
        for column in (column for column in columns if column is not None):
            self.leave_out(self.test(column, is_missing), f"no {self.headers[column] or 'label'}")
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
        return (*dict.fromkeys(self.notes), f"Used {len(self):,} rows, with {used}.", *ignored)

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
