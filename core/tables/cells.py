"""Cells as they were typed, with the notes and errors that point to them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError, listing
from ..notes import Caution, Guess
from .headers import clean, key
from .numbers import decimal_marks, is_missing, is_number, parse_number

# These are judgements.
_CELLS_JUDGED = 1000  # of a long column, to tell what kind it is
_MANY_ROWS = 0.2  # losing more than this share to empty cells suggests a misread layout
_LONGEST_QUOTE = 40  # characters of a cell that an error shows


@dataclass
class Cells:
    """Headed columns of cells. It can say what a column is like, but not what it is for.

    A column is known by its position from 0, and so is a row, except in `rows` and in messages.
    """

    name: str
    headers: list[str]
    cells: np.ndarray  # by row and column
    rows: np.ndarray  # as the user's editor numbers them
    delimiter: str = ""  # none for a workbook or DataFrame
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    # Naming columns

    @property
    def columns(self) -> range:
        return range(len(self.headers))

    def title(self, column: int) -> str:
        """What to call the column in an option: its header if that will do, or its position."""
        header = self.headers[column]
        is_plain = header.isprintable() and not re.search("[,=<>!#]", header)
        if is_plain and self.headers.count(header) == 1 and header:
            return header
        return f"#{column + 1}" if str(column + 1) in self.headers else str(column + 1)

    def names(self, columns: Iterable[int]) -> str:
        """What to call several columns in one option."""
        return ",".join(map(self.title, columns))

    def titles(self, columns: Iterable[int], most: int = 8) -> str:
        """The columns as a sentence names them: "'age', 'sex' and column 4"."""
        names = []
        for column in columns:
            header = self.headers[column]
            is_named = header and header != f"column #{column + 1}"
            names.append(repr(header) if is_named else f"column {column + 1}")
        return listing(names, most)

    def matching(self, name: str) -> list[int]:
        """The columns that the user may mean by this header, or by this position from 1."""
        strictest_first = [
            (clean(name), self.headers),
            (clean(name), [f"#{column + 1}" for column in self.columns]),
            (key(name), [key(header) for header in self.headers]),
            (key(name), [key(re.sub(r"[(\[].*", "", header)) for header in self.headers]),
            (clean(name), [str(column + 1) for column in self.columns]),
        ]
        for wanted, names in strictest_first:
            if wanted and wanted in names:
                return [column for column in self.columns if names[column] == wanted]
        return []

    def locate(self, name: str) -> int:
        """The one column that the user means by this header or position."""
        columns = self.matching(name)
        if not columns:
            others = self.titles(self.columns, most=12)
            raise InputError(f"{self.name} has no column {name!r}. Its columns are {others}.")
        if len(columns) > 1:
            positions = listing(column + 1 for column in columns)
            raise InputError(
                f"{self.name} has {len(columns)} columns called {name!r}. Rename one, or give its "
                f"position ({positions}) in place of its name."
            )
        return columns[0]

    # Looking at columns

    def spellings(self, column: int) -> tuple[list[object], np.ndarray]:
        """The column's distinct cells, so that each is parsed once, and which each row has."""
        of_row, cells = pd.factorize(self.cells[:, column], use_na_sentinel=False)
        return [cell.item() if isinstance(cell, np.number) else cell for cell in cells], of_row

    def test(self, column: int, predicate: Callable[..., object]) -> np.ndarray:
        """Whether each row's cell passes."""
        distinct, of_row = self.spellings(column)
        return np.array([bool(predicate(cell)) for cell in distinct], bool)[of_row]

    def texts(self, column: int) -> np.ndarray:
        """Labels, with '' for missing ones. 3.0 is '3', and 'NORTH' is the more usual 'North'."""
        distinct, of_row = self.spellings(column)
        labels = [_label(cell) for cell in distinct]
        usual: dict[str, str] = {}
        for place in np.argsort(-np.bincount(of_row), kind="stable"):
            labels[place] = usual.setdefault(labels[place].casefold().rstrip("."), labels[place])
        return np.array(labels, object)[of_row]

    def rough_numbers(self, column: int) -> np.ndarray:
        """Numbers for judging what a column is. Whatever is not plainly a number is NaN."""
        distinct, of_row = self.spellings(column)
        mark = "," if decimal_marks(distinct) == {","} else "."
        values = np.array([parse_number(str(cell).rstrip("+"), mark) for cell in distinct], float)
        return np.where(np.isfinite(values), values, np.nan)[of_row]

    def mostly(self, column: int, predicate: Callable[..., object]) -> bool:
        """Whether half or more of the filled cells pass, judged from a sample of a long column."""
        step = 1 + len(self) // _CELLS_JUDGED
        filled = [cell for cell in self.cells[::step, column] if not is_missing(cell)]
        if not filled:  # the sample may have missed a few
            filled = [cell for cell in self.spellings(column)[0] if not is_missing(cell)]
        passing = [cell for cell in filled if predicate(cell)]
        return len(passing) >= max(len(filled) / 2, 1)

    def is_numeric(self, column: int) -> bool:
        """Whether the column mostly holds numbers."""
        return self.mostly(column, is_number)

    def codes(self, *columns: int) -> np.ndarray:
        """A number for each row, shared by the rows that agree in all these columns."""
        codes = np.zeros(len(self), np.int64)
        for column in columns:
            of_row, labels = pd.factorize(self.texts(column))
            codes, _ = pd.factorize(codes * len(labels) + of_row)
        return codes

    def count_distinct(self, *columns: int) -> int:
        """How many different values, or combinations of values, the rows have."""
        return int(self.codes(*columns).max(initial=-1)) + 1

    def repeats(self, *columns: int) -> bool:
        """Whether any two rows agree in all these columns."""
        return self.count_distinct(*columns) < len(self)

    def varies(self, column: int, within: Iterable[int] = ()) -> bool:
        """Whether two rows differ in this column, though they agree in those of `within`."""
        return self.count_distinct(*within, column) > self.count_distinct(*within)

    # Notes and errors

    def guess(self, sentence: str) -> None:
        """Note a reading that is very probably right, and on which the answer depends."""
        self.notes.append(Guess(sentence))

    def caution(self, sentence: str) -> None:
        """Note something that may make the answer wrong."""
        self.notes.append(Caution(sentence))

    def cell_at(self, position: int, column: int) -> str:
        """Where a cell is in the user's file, and what it holds."""
        quoted = clean(self.cells[position, column])[:_LONGEST_QUOTE]
        place = f"row {self.rows[position]}, column {self.headers[column]!r}"
        return f"{self.name}, {place}: {quoted!r}"

    def refuse(self, bad: np.ndarray, column: int, problem: str) -> None:
        """If any row is `bad`, quote the first one's cell and go on: 'is not a number', say."""
        if not bad.any():
            return
        sentence = f"{self.cell_at(int(np.argmax(bad)), column)} {problem}"
        if not problem.endswith("?"):
            sentence += "."
        if bad.sum() > 1:
            sentence += f" ({bad.sum() - 1:,} more rows are like it)"
        raise InputError(sentence)

    def fail(self, problem: str) -> NoReturn:
        """Raise an error about the whole table."""
        raise InputError(f"{self.name}: {problem}")

    # Dropping rows

    def leave_out(self, unwanted: ArrayLike, reason: str | None, kind: type[str] = str) -> None:
        """Drop rows, with a note if there is a `reason`. Its `kind` is str, Guess or Caution."""
        unwanted = np.asarray(unwanted)
        if not unwanted.any():
            return

        if reason:
            rows = self.rows[unwanted]
            noun = "rows" if len(rows) > 1 else "row"
            self.notes.append(kind(f"Left out {noun} {listing(rows)}: {reason}."))
        self.cells = self.cells[~unwanted]
        self.rows = self.rows[~unwanted]

    def leave_out_missing(self, *columns: int) -> None:
        """Drop the rows with no value in any one of these columns."""
        for column in columns:
            header = self.headers[column]
            missing = self.test(column, is_missing)
            kind = Caution if missing.mean() > _MANY_ROWS else Guess
            self.leave_out(missing, f"no {header or 'label'}", kind)
            if not len(self):
                raise InputError(f"{self.name} has no row with a {header!r} value.")


def _label(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if is_missing(cell) else clean(cell)
