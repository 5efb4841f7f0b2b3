"""Capture histories: one text column, or a column of 0 and 1 for each occasion."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..limits import LARGEST_COUNT, within_limit
from ..notes import Guess
from ..questions import Answer
from ..spelling import option
from ..tables import Layout, Role, Table
from ..tables.dates import month_number, readings
from ..tables.headers import clean, meaning_of, numbered
from ..tables.numbers import parse_number
from ..tables.selection import group_labels
from ..tables.vocabulary import SUBSAMPLES
from ..tagging import Captures, from_histories
from .series import series_of

_FEWEST_LIVE_DEAD_DIGITS = 4  # two digits are far more likely a Petersen study than one pair


class Settings(NamedTuple):
    """The options of `read_captures` that the layouts heed."""

    period: str
    has_times: bool  # a time for every digit shows that histories are not live–dead pairs


def at_times(captures: Captures, times: np.ndarray) -> Captures:
    """The same captures, and those of their groups, with the occasions at these times."""
    groups = {label: replace(group, times=times) for label, group in captures.groups.items()}
    return replace(captures, times=times, groups=groups)


def _captures(
    table: Table, seen: np.ndarray, unsampled: np.ndarray, times: np.ndarray | None = None
) -> Captures:
    """From whether each row's fish were seen on each occasion, of which some were not sampled."""
    if unsampled.any():
        table.guess(
            f"Read the dots at occasion {listing(np.flatnonzero(unsampled) + 1)} as not sampled. "
            f"The others are numbered 1 to {(~unsampled).sum()}, and keep their spacing in time."
        )
        times = np.arange(len(unsampled), dtype=float) if times is None else times
        seen, times = seen[:, ~unsampled], times[~unsampled]

    counts = np.ones(len(table))
    if "count" in table:  # a negative count is of fish lost on their last capture
        counts = table.numbers(table["count"], whole=True, lowest=-LARGEST_COUNT, required=True)

    ever_caught = seen.any(axis=1)
    table.leave_out(~ever_caught, "never caught", Guess)
    if not len(table):
        raise InputError(f"{table.name} records no captures.")
    labels = group_labels(table) if table.group else None
    return from_histories(seen[ever_caught], counts[ever_caught], times, labels, table.account())


def _from_text(table: Table, settings: Settings) -> Captures:
    column = table["history"]
    table.leave_out_missing(column)
    # A spreadsheet keeps the leading zeros of '0110 and of ="0110".
    texts = pd.Series(table.texts(column), dtype=object).str.strip("'=\"")
    problem = "is not made of 0 and 1. Only live recaptures in one state can be read"
    table.refuse(~texts.str.fullmatch("[01.]+").to_numpy(bool), column, problem)
    _require_equal_lengths(table, column, texts)

    characters = np.frombuffer("".join(texts).encode(), "S1").reshape(len(texts), -1)
    seen = characters == b"1"
    if not settings.has_times:
        _ask_if_live_dead_pairs(table, seen)

    is_dot = characters == b"."
    unsampled = is_dot.all(axis=0)
    table.refuse(
        is_dot[:, ~unsampled].any(axis=1),
        column,
        "has a dot for an occasion that was sampled for other fish. Occasions not sampled must be "
        f"the same for all: choose such fish with {option('where')}, or give them a file of their "
        "own",
    )
    return _captures(table, seen, unsampled)


def _require_equal_lengths(table: Table, column: int, texts: pd.Series) -> None:
    """Refuse any history that is shorter than the longest."""
    lengths = texts.str.len().to_numpy()
    occasions = lengths.max()
    within_limit(occasions, "occasions", table.name)

    problem = f"is shorter than the longest history, of {occasions} occasions. "
    if not texts.str.startswith("0").any():
        problem += "A spreadsheet has probably dropped its leading zeros. "
    problem += "Store the column as text, with a digit for every occasion"
    table.refuse(lengths < occasions, column, problem)


def _ask_if_live_dead_pairs(table: Table, seen: np.ndarray) -> None:
    """Stop at MARK's LDLD… form, in which no history starts with a D and nothing follows one."""
    digits = seen.shape[1]
    seen = seen[seen.any(axis=1)]
    if digits % 2 == 1 or digits < _FEWEST_LIVE_DEAD_DIGITS or not len(seen):
        return

    first_capture = seen.argmax(axis=1)
    all_start_alive = (first_capture % 2 == 0).all()
    later_captures = seen.sum(axis=1, keepdims=True) - seen.cumsum(axis=1)
    seen_again = seen & (later_captures > 0)
    any_seen_after_death = seen_again[:, 1::2].any()

    if all_start_alive and not any_seen_after_death:
        times = list(range(1, digits + 1))
        table.ask(
            f"{table.name} looks like live–dead or known-fate data, with a pair of digits for each "
            f"of {digits // 2} occasions: no history starts at an even place, or goes on after "
            "one. Only live recaptures can be analysed.",
            [Answer(f"these are {digits} occasions of live recaptures", {"times": times})],
        )


def _from_columns(table: Table, _: Settings) -> Captures:
    series = series_of(table, "occasion")
    within_limit(len(series), "occasions", table.name)
    values = np.column_stack([table.numbers(column, whole=True) for column in series])
    unsampled = np.array([table.test(it, lambda cell: clean(cell) == ".").all() for it in series])

    has_zeros = (values == 0).any()
    for occasion, column in enumerate(series):
        table.refuse(values[:, occasion] > 1, column, "is not 0 or 1")
        if has_zeros and not unsampled[occasion]:
            is_blank = np.isnan(values[:, occasion])
            table.refuse(is_blank, column, "is missing. Write 0 if the fish was not caught")
    if np.isnan(values[:, ~unsampled]).any():
        table.guess("The histories have no zeros, so blanks were read as not caught.")

    numbers = np.array([label.number for label in series.values()], float)
    if len(set(np.diff(numbers))) == 1:
        return _captures(table, values == 1, unsampled)
    table.guess(
        f"Took the numbers in {table.titles(series)} as their times: see {option('times')}."
    )
    return _captures(table, values == 1, unsampled, numbers - numbers[0])


def _holds_histories(table: Table, column: int) -> bool:
    if table.meaning(column) == "history":
        return True
    return bool(table.test(column, lambda cell: bool(re.fullmatch("[01]{2,}", clean(cell)))).all())


def _holds_zeros_and_ones(table: Table, column: int) -> bool:
    return table.mostly(column, lambda cell: parse_number(cell) in (0, 1))


def _names_an_occasion(header: str) -> bool:
    label = numbered(header)
    if label is not None:
        return meaning_of(label.stem).name != "age"
    return bool(readings(header) or month_number(header))


def _holds_counts(table: Table, column: int) -> bool:
    """Beside histories, a column of 0 and 1 is a flag, unless its header says otherwise."""
    is_flag = np.isin(table.rough_numbers(column), (0, 1)).all() and not table.meaning(column)
    return table.is_numeric(column) and not is_flag


_COUNT = Role("count", holds=_holds_counts)
_OCCASIONS = Role("occasion", headed=_names_an_occasion, holds=_holds_zeros_and_ones, fewest=2)
AS_TEXT = Layout(
    "capture histories",
    _from_text,
    needs=(Role("history", holds=_holds_histories),),
    may_have=(_COUNT,),
    unheaded=("history", "count"),
    pools=SUBSAMPLES,
    may_hide=(_COUNT,),
    keeps_groups=True,
)
IN_COLUMNS = replace(AS_TEXT, read=_from_columns, needs=(_OCCASIONS,), unheaded=())
