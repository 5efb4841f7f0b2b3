"""How a subject declares the layouts of its tables, and the roles of their columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .dates import readings
from .header_row import is_year
from .headers import clean, words_of
from .numbers import is_number
from .table import Table
from .vocabulary import ASIDE, LABELS, MEASUREMENTS, POPULATIONS, SUBSAMPLES, TIMES

_SEASON = re.compile(r"\d{4}\s*[/–-]\s*(?:\d{2}|\d{4})")  # '1990/91'
_FEWEST_ROWS_PER_LABEL = 1.5  # a judgement: with fewer on average, a column names its rows


# What a column must hold to have a role. These may refuse a column, and never choose one.


def holds_anything(table: Table, column: int) -> bool:
    return bool(table.texts(column).any())


def holds_numbers(table: Table, column: int) -> bool:
    return table.is_numeric(column)


def holds_words(table: Table, column: int) -> bool:
    return holds_anything(table, column) and not table.is_numeric(column)


def holds_dates(table: Table, column: int) -> bool:
    """A number passes only as a spreadsheet's date under a header that says so."""
    if table.meaning(column) is None and table.is_numeric(column):
        return "date" in words_of(table.headers[column]) and table.mostly(column, readings)
    return table.mostly(column, readings)


def holds_years(table: Table, column: int) -> bool:
    """Calendar years or seasons; or any numbers, under a header that says that they are years."""
    if table.mostly(column, lambda cell: _SEASON.fullmatch(clean(cell))):
        return True
    if table.meaning(column) in ("year", "cohort"):
        return table.mostly(column, lambda cell: is_number(cell) or clean(cell)[-1:].isdigit())
    values = np.floor(table.rough_numbers(column))
    values = np.unique(values[np.isfinite(values)])
    return len(values) > 0 and all(map(is_year, values))


@dataclass(frozen=True)
class Role:
    """What a column may be for. Its `name` is also the meaning of the headers that suit it best.

    Attributes
    ----------
    meanings
        Further meanings from `vocabulary` that will do, the best first.
    headed
        Whether a header that only this subject knows will do, if no other has been found.
    holds
        Whether a column's contents allow it.
    fewest
        With 1 or more, the role can have several columns and needs so many. They are those that
        the user lists, or all that `headed` accepts.
    by_word
        Whether one word of a header is enough even though the role is optional, as in
        'Date caught'.
    needs_header
        Whether being the only column that could have it is not enough.
    """

    name: str
    meanings: tuple[str, ...] = ()
    headed: Callable[[str], object] | None = None
    holds: Callable[[Table, int], bool] = holds_numbers
    fewest: int = 0
    by_word: bool = False
    needs_header: bool = False

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")


def spelt(headers: str) -> Callable[[str], bool]:
    """A test for `Role.headed`, which accepts these headers in any case and spacing."""
    return lambda header: "".join(words_of(header)) in headers.split(" ")


@dataclass(frozen=True)
class Layout:
    """One way in which a subject's table is laid out.

    Attributes
    ----------
    name
        Follows "Read FILE as".
    read
        Makes the data of one group from a table whose columns have their roles.
    needs, may_have
        The roles that it cannot do without, and the others.
    possible
        Whether the contents allow this layout, once the columns have their roles.
    unheaded
        The roles of the columns, in order, if a file may have no header.
    keys
        The roles that tell one row of a sample from the next. None if the rows are a list of fish,
        or need not differ.
    row_is_sample
        Whether each row is a whole sample.
    can_add
        Whether `read` adds up the rows that differ only in a column that was ignored.
    pools
        The meanings of the labels whose fish are pooled unasked, where there are no `keys`.
    apart
        The meanings of the labels whose samples are analysed one by one, unasked. None is any
        column of words with an unknown header.
    may_hide
        The roles that a column with an unknown header might have, and so change the answer.
    harmless
        The meanings of the other columns that cannot change it.
    keeps_groups
        Whether `read` takes the whole table, and deals with its groups itself.
    """

    name: str
    read: Callable[..., Any]
    needs: tuple[Role, ...]
    may_have: tuple[Role, ...] = ()
    possible: Callable[[Table], bool] = lambda _: True
    unheaded: tuple[str, ...] = ()
    keys: tuple[str, ...] | None = None
    row_is_sample: bool = False
    can_add: bool = True
    pools: tuple[str, ...] = (*SUBSAMPLES, *TIMES)
    apart: tuple[str | None, ...] = ()
    may_hide: tuple[Role, ...] = ()
    harmless: tuple[str, ...] = MEASUREMENTS
    keeps_groups: bool = False


YEAR = Role("year", ("season",), holds=holds_years, by_word=True)
DATE = Role("date", holds=holds_dates, by_word=True)
QUARTER = Role("quarter", holds=holds_anything)
MONTH = Role("month", holds=holds_anything)
FLEET = Role("fleet", holds=holds_anything)
EFFORT = Role("effort", by_word=True)


def numbers_the_rows(table: Table, column: int) -> bool:
    """Whether the column only counts or names the rows, as R's unheaded first column does."""
    if len(table) < 2 or table.repeats(column):
        return False
    if not table.headers[column] and column == 0:
        return not (table.rough_numbers(column) % 1 > 0).any()
    counts_up = (np.diff(table.rough_numbers(column)) == 1).all()
    return bool(counts_up and table.has_header and table.meaning(column) in (None, "id"))


def is_whole(table: Table, column: int) -> bool:
    """Whether the column holds numbers, and none has a fraction."""
    return table.is_numeric(column) and not (table.rough_numbers(column) % 1 > 0).any()


def is_unknown(table: Table, column: int) -> bool:
    """Whether the header is not known; or is one such as 'Trap' or 'Lake' over amounts."""
    if table.meaning(column) not in (*POPULATIONS, "fleet", "haul"):
        return table.meaning(column) is None
    if not table.is_numeric(column) or column in table.group:
        return False
    in_order = (np.diff(table.rough_numbers(column)) >= 0).all()
    return not is_whole(table, column) or not (in_order or _has_few_values(table, column))


def _has_few_values(table: Table, column: int) -> bool:
    return table.count_distinct(column) <= len(table) / _FEWEST_ROWS_PER_LABEL


def is_label(table: Table, column: int) -> bool:
    """Whether the column names sets of rows: by its header, or because it repeats a few words."""
    meaning = table.meaning(column)
    if meaning in LABELS:
        return True
    is_aside = meaning in (ASIDE, "id", "tag")
    return not is_aside and holds_words(table, column) and _has_few_values(table, column)


def is_tabulated(table: Table, column: int, fewest: int = 3) -> bool:
    """Whether each sample has each of the column's values once, as no list of fish would."""
    others = [it for it in table.columns if it != column and table.meaning(it) not in MEASUREMENTS]
    labels = [it for it in others if is_label(table, it) and table.repeats(it)]
    labels += table.group
    return not table.repeats(column, *labels) and len(table) >= fewest * table.count_distinct(
        *labels
    )
