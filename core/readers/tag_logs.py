"""Logs of fish, with a row for each capture."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..errors import listing
from ..groups import Groups
from ..limits import within_limit
from ..questions import Answer
from ..spelling import option
from ..tables import Layout, Role, Table, read_groups
from ..tables.headers import clean
from ..tables.numbers import is_number
from ..tables.roles import DATE, YEAR, holds_anything
from ..tables.selection import group_labels
from ..tables.vocabulary import MEASUREMENTS
from ..tagging import Captures, from_histories
from .histories import Settings
from .series import without_stems

# The periods into which dates can be pooled, with pandas' code for each.
PERIODS = {"day": "D", "week": "W", "month": "M", "year": "Y"}
_YES = ("1", "yes", "y", "true", "t")
_NO = ("0", "no", "n", "false", "f")


def _read_log(table: Table, settings: Settings) -> Captures | Groups[Captures]:
    """Groups that share no occasions, as years do, are separate studies."""
    occasions = table.columns_of("year", "occasion", "date")
    if table.group and not any(table.varies(it, within=occasions) for it in table.group):
        return read_groups(table, partial(_one_log, settings=settings))
    return _one_log(table, settings)


def _one_log(table: Table, settings: Settings) -> Captures:
    table.leave_out_missing(table["tag"])
    occasion_of_row, times = _occasions(table, settings.period)
    fish_of_row = table.codes(table["tag"])
    seen = np.zeros((fish_of_row.max() + 1, occasion_of_row.max() + 1), bool)
    seen[fish_of_row, occasion_of_row] = True

    repeats = len(table) - int(seen.sum())
    if repeats:
        table.guess(f"{repeats:,} repeat captures within an occasion were counted once.")

    counts = np.ones(len(seen))
    if "released" in table:
        was_kept = ~_says_yes(table, table["released"])
        last_occasion = pd.Series(occasion_of_row).groupby(fish_of_row).transform("max").to_numpy()
        problem = "says kept, but the tag is seen later"
        table.refuse(was_kept & (occasion_of_row < last_occasion), table["released"], problem)
        counts[fish_of_row[was_kept]] = -1  # a loss on capture

    labels = None
    if table.group:
        label_of_row = group_labels(table)
        labels = label_of_row[np.unique(fish_of_row, return_index=True)[1]]
        has_changed = label_of_row != labels[fish_of_row]
        table.refuse(has_changed, table.group[0], "differs from this tag's first row")
    return from_histories(seen, counts, times, labels, table.account())


def _read_fish_without_tags(table: Table, settings: Settings) -> Captures:
    """The totals on each occasion, from a row for each fish that says whether it had a mark."""
    occasion_of_row, times = _occasions(table, settings.period)
    had_mark = _says_yes(table, table["recaptured"])
    went_back_marked = np.ones(len(table), bool)
    if "marked" in table:
        went_back_marked = had_mark | _says_yes(table, table["marked"])
    if "released" in table:
        went_back_marked &= _says_yes(table, table["released"])
    if not table.columns_of("marked", "released"):
        table.guess("Took every fish to have been marked and put back.")

    return Captures(
        caught=np.bincount(occasion_of_row).astype(float),
        released=np.bincount(occasion_of_row, went_back_marked),
        recaptured=np.bincount(occasion_of_row, had_mark),
        times=times,
        notes=table.account(),
    )


def _occasions(table: Table, period: str) -> tuple[np.ndarray, np.ndarray | None]:
    """The occasion of each row, from 0, and the time of each if they have more than names."""
    column = table.columns_of("date", "occasion", "year")[0]
    table.leave_out_missing(column)
    if "date" in table:
        days = pd.DatetimeIndex(table.dates(column)[0])
        return _occasions_at(table, days.to_period(PERIODS[period]).asi8.astype(float))

    if "occasion" in table and "year" in table and table.varies(table["year"]):
        year = table.title(table["year"])
        as_occasions = table.option_for("occasion", table["year"]) | {"ignore": table.title(column)}
        answers = [
            Answer("each year is a study", {"group": year}),
            Answer("each year is one occasion", as_occasions),
        ]
        table.ask(f"{table.name} has several occasions in each of several years.", answers)

    numbered = without_stems(table, column)
    if table.test(column, is_number).all():
        return _occasions_at(table, table.numbers(column))
    if numbered.test(column, is_number).all() and table.meaning(column) != "month":
        return _occasions_at(table, numbered.numbers(column))

    occasion_of_row, labels = pd.factorize(table.texts(column))
    within_limit(len(labels), "occasions", table.name)
    table.guess(f"Took the occasions in the order in which they come: {listing(labels)}.")
    return occasion_of_row, None


def _occasions_at(table: Table, time_of_row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    times, occasion_of_row = np.unique(time_of_row, return_inverse=True)
    hint = f"Pool dates with {option('period', 'week')} or month."
    within_limit(len(times), "occasions", table.name, hint)
    return occasion_of_row, times - times[0]


def holds_yes_or_no(table: Table, column: int) -> bool:
    return table.mostly(column, lambda cell: clean(cell).casefold() in (*_YES, *_NO))


def _says_yes(table: Table, column: int) -> np.ndarray:
    """Which rows of a column of yes and no say yes. Any other word is refused."""
    words = pd.Series(table.texts(column), dtype=object).str.casefold()
    table.refuse(~words.isin((*_YES, *_NO)).to_numpy(), column, "is not yes, no, 1 or 0")
    return words.isin(_YES).to_numpy()


_OCCASION = Role("occasion", ("sample", "time", "day"), holds=holds_anything)
_MARKED, _RECAPTURED, _RELEASED = (
    Role(name, holds=holds_yes_or_no) for name in ("marked", "recaptured", "released")
)
_LOG = Layout(
    "a log of tags",
    _read_log,
    needs=(Role("tag", ("id",), holds=holds_anything),),
    may_have=(_RELEASED,),
    possible=lambda table: table.repeats(table["tag"]),
    harmless=(*MEASUREMENTS, "marked", "recaptured"),
    keeps_groups=True,
)
_UNTAGGED = Layout(
    "fish that had a mark or had none",
    _read_fish_without_tags,
    needs=(_RECAPTURED,),
    may_have=(_MARKED, _RELEASED),
    may_hide=(_MARKED,),
)
LAYOUTS = [
    replace(layout, needs=(*layout.needs, when), may_have=(*layout.may_have, *beside))
    for layout in (_LOG, _UNTAGGED)
    for when, beside in ((DATE, ()), (_OCCASION, (YEAR,)), (YEAR, ()))
]
