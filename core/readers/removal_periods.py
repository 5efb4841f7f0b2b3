"""The order in which the rows of a depletion table were fished."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..errors import listing
from ..tables import Table
from ..tables.dates import month_number, readings
from ..tables.headers import words_of
from ..tables.leftovers import mostly_one_step
from ..tables.numbers import is_missing, is_number
from . import removal_headers as headers

_NUMBER_WORDS = {"no", "nr", "num", "number", "id", "of", "fishing", "sampling", "electrofishing"}
_DAY_WORDS = {"day", "night", "doy", "julian", "jday", "week", "wk", "日", "週"}
_FEWEST_SHUFFLED = 4  # with fewer rows, small catches such as 2, 3, 1 would pass for an order
_SHORTEST_MONTH = 28
_PLACE_VALUE = 1000  # above any month, week or day of the year
# A pause this long, in days and beside the usual one, may part two experiments: a judgement.
_LONG_PAUSE = 90
_USUAL_PAUSES = 5


class Order(NamedTuple):
    """The columns that put the rows in order, the coarsest first, and what they hold."""

    columns: tuple[int, ...] = ()
    kind: Literal["rows", "passes", "dates", "calendar"] = "rows"


def find_order(table: Table) -> Order:
    """Choose the columns that give the order, and keep them from any other use."""
    order = _given_order(table) or _headed_order(table) or _evident_order(table) or Order()
    table.used.update(dict.fromkeys(order.columns, "order"))
    return order


def numbers_the_rows(table: Table, column: int) -> bool:
    """Whether the values count upwards by one, or are the numbers from 1 in a shuffled order."""
    values = table.rough_numbers(column)
    steps = np.diff(values)
    if len(values) > 1 and (steps == 1).all():
        return True
    shuffled = len(values) >= _FEWEST_SHUFFLED and (steps > 0).any()
    return bool(shuffled and np.array_equal(np.sort(values), np.arange(1, len(values) + 1)))


def holds_dates(table: Table, column: int) -> bool:
    """Whether the cells are dates, and not numbers that a spreadsheet might mean as dates."""
    return table.mostly(column, lambda cell: not is_number(cell) and bool(readings(cell)))


def period_keys(table: Table, order: Order) -> np.ndarray:
    """A number for each row that rises with time, and is shared by the rows of one period."""
    if order.kind == "rows":
        return np.arange(1.0, len(table) + 1)
    if order.kind == "dates":
        return table.dates(order.columns[0]).astype(float)

    keys = np.zeros(len(table))
    for column in order.columns:
        keys = keys * _PLACE_VALUE + _ordinals(table, column)
    return keys


def in_sequence(table: Table, order: Order, keys: np.ndarray) -> np.ndarray:
    """The distinct keys, from the first period to the last."""
    as_written = pd.unique(keys)
    ascending = np.sort(as_written)
    if order.kind == "dates":
        _caution_if_interrupted(table, ascending)
    if np.array_equal(as_written, ascending):
        return ascending

    names = table.titles(order.columns)
    if order.kind == "calendar" and _turns_over(table, order, as_written):
        table.guess(f"Took {names} to run into the next month or year, and kept the rows' order.")
        return as_written
    table.notes.append(f"Put the rows in the order of {names}.")
    return ascending


def period_labels(order: Order, keys: np.ndarray) -> np.ndarray:
    """What to call the periods: their dates or numbers, or else 1, 2, 3 and so on."""
    if order.kind == "dates":
        return np.array(keys.astype("int64").astype("datetime64[D]").astype(str).tolist())
    if len(order.columns) > 1:
        return np.arange(1, len(keys) + 1)
    if (keys % 1).any():
        return keys
    return keys.astype(int)


def _given_order(table: Table) -> Order | None:
    for column in table.free():
        role = table.roles.get(column)
        if role == "date":
            return Order((column,), "dates")
        if role in ("occasion", "time"):
            return _order_by(table, column)
    return None


def _order_by(table: Table, column: int) -> Order:
    if holds_dates(table, column):
        return Order((column,), "dates")
    return Order((column,), "passes")


def _headed_order(table: Table) -> Order | None:
    """A column of passes is preferred to one of dates, and that to days, months and years."""
    free = [column for column in table.free() if table.varies(column)]

    def headed(words: set[str] | frozenset[str]) -> list[int]:
        stems = {column: set(words_of(table.headers[column])) - _NUMBER_WORDS for column in free}
        return [column for column, stem in stems.items() if stem and stem <= words]

    passes = headed(headers.PASS_WORDS)
    # 'Removal' may head the fish removed, and 'Passes' how many were made.
    passes = [column for column in passes if _could_be_passes(table, column)]
    if passes:
        return _order_by(table, min(passes, key=lambda column: not _says_pass(table, column)))

    dates = [column for column in free if table.role_of(column) == "date"]
    dates += [column for column in free if holds_dates(table, column)]
    if dates:
        return Order((dates[0],), "dates")

    years = [column for column in free if table.role_of(column) == "year"]
    months = [column for column in free if table.role_of(column) in ("month", "quarter")]
    days = headed({*_DAY_WORDS, "year"})
    days = [column for column in days if column not in years]
    days.sort(key=table.count_distinct, reverse=True)
    if months or days:
        return Order((*months[:1], *days[:1]), "calendar")

    for column in free:
        # 'Time' and 'Days' may also be how long the fishing lasted.
        if table.role_of(column) in ("time", "sample") and _advances(table, column):
            return Order((column,), "passes")
    if years and table.count_distinct(years[0]) > len(table) / 2:
        return Order((years[0],), "passes")
    return None


def _evident_order(table: Table) -> Order | None:
    """A column with an unknown header whose values can only be the numbers of the periods."""
    for column in table.free():
        if table.role_of(column) is not None or not numbers_the_rows(table, column):
            continue
        is_catch = headers.has_word(table, column, headers.CATCH_WORDS)
        if is_catch or headers.is_effort(table, column) or headers.is_place(table, column):
            continue
        if table.headers[column] and len(table.headers) > 1:
            table.assume({column: "occasion"})
            return Order((column,), "passes")
    return None


def _says_pass(table: Table, column: int) -> bool:
    return "pass" in words_of(table.headers[column])


def _could_be_passes(table: Table, column: int) -> bool:
    if not headers.has_word(table, column, frozenset({"removal", "haul", "passes"})):
        return True
    return not table.is_numeric(column) or _advances(table, column)


def _advances(table: Table, column: int) -> bool:
    """Whether the values rise down the table, or are evenly spaced once they are sorted."""
    values = table.rough_numbers(column)
    if headers.is_effort(table, column) or not np.isfinite(values).all():
        return False
    if (np.diff(values) > 0).all():
        return True
    distinct = np.unique(values)
    return bool(distinct[0] <= 1 and mostly_one_step(np.diff(distinct)))


def _ordinals(table: Table, column: int) -> np.ndarray:
    """The numbers in cells such as 2, 'Pass 2', 'second', 'B' or, for months, 'Feb'."""
    if table.test(column, lambda cell: is_number(cell) or is_missing(cell)).all():
        return table.numbers(column)

    texts = table.texts(column)
    numbers = {text: _ordinal(text) for text in pd.unique(texts)}
    if all(len(text) == 1 and text.isalpha() for text in numbers) and "I" not in numbers:
        numbers = {text: ord(text.casefold()) - ord("a") + 1 for text in numbers}
    values = np.array([numbers[text] for text in texts], float)
    table.refuse(np.isnan(values), column, "does not say which pass it is. Number the passes")
    return values


def _ordinal(text: str) -> int | None:
    parts = headers.split_ordinal(text)
    if parts is None:
        return month_number(text)
    return parts[1]


def _turns_over(table: Table, order: Order, as_written: np.ndarray) -> bool:
    """Whether the periods run like days 30, 31, 1, 2, or from November to February."""
    steps = np.diff(as_written)
    if (steps < 0).sum() != 1 or as_written[-1] > as_written[0]:
        return False
    if table.role_of(order.columns[0]) == "month":
        # Months that follow on once sorted, and are not a whole year, are merely out of order.
        months = np.unique(as_written // _PLACE_VALUE ** (len(order.columns) - 1))
        return len(months) == 12 or bool((np.diff(months) > 1).any())
    if len(order.columns) > 1 or as_written.max() < _SHORTEST_MONTH:
        return False
    # Sorting would open a gap wider than all the other steps together.
    return bool(as_written[0] - as_written[-1] > steps[steps > 0].sum() + 1)


def _caution_if_interrupted(table: Table, days: np.ndarray) -> None:
    pauses = np.diff(days)
    if not len(pauses):
        return
    long = pauses > max(_LONG_PAUSE, _USUAL_PAUSES * np.median(pauses))
    if long.any():
        resumed = period_labels(Order(kind="dates"), days[1:][long])
        table.caution(
            f"Fishing resumed on {listing(resumed)} after a long pause. All the dates were taken "
            "as one experiment, in which no fish arrived, left or died."
        )
