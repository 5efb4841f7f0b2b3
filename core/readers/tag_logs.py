"""Logs of tags: a row for each capture, or for each release and its recapture."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..limits import within_limit
from ..tables import Columns, Table
from ..tables.leftovers import MEASUREMENTS, account_for_rest
from ..tables.numbers import is_number
from ..tables.selection import claim_group_columns, group_labels, named_columns
from ..tagging import Captures, from_histories

PERIODS = {"day": "D", "week": "W", "month": "M", "year": "Y"}
YES = ("1", "yes", "y", "true", "t")
NO = ("0", "no", "n", "false", "f")
_CLOCKS = ("date", "year", "occasion", "sample", "time", "date_release")
_HARMLESS = (*MEASUREMENTS, "length_release", "length_recapture")


class Occasions(NamedTuple):
    numbers: np.ndarray  # the occasion of each row, from 0
    times: np.ndarray | None


def holds_log(table: Table) -> bool:
    tagged = table.with_role("tag", "id") or table.hinted("tag", "id")
    return _has_date_pairs(table) or bool(tagged and table.with_role(*_CLOCKS))


def are_separate_studies(table: Table, group: Columns) -> bool:
    """Groups of one study share its occasions. Years of a log by date or by sample do not."""
    columns = named_columns(table, group)
    if any(table.role_of(column) == "year" for column in columns):
        return True
    clocks = [column for column in table.with_role(*_CLOCKS) if column not in columns]
    return bool(clocks) and table.count_distinct(*clocks, *columns) == table.count_distinct(*clocks)


def read_log(table: Table, group: Columns | None, period: str) -> Captures:
    if group:
        claim_group_columns(table, group)
    if _has_date_pairs(table):
        return _read_date_pairs(table, group, period)
    tag_at = table.require("tag", "id")
    table.leave_out_missing(tag_at)
    occasion, times = occasions_of(table, period)
    fish, tags = pd.factorize(table.texts(tag_at))
    seen = np.zeros((len(tags), occasion.max() + 1), bool)
    seen[fish, occasion] = True
    if repeats := len(table) - int(seen.sum()):
        table.guess(f"{repeats:,} repeat captures within an occasion were counted once.")
    if table.role_of(tag_at) == "id" and len(tags) == len(table):
        table.caution(
            f"No value of {table.title(tag_at)!r} comes twice, so it may only number the rows. "
            f"Name the tags with {table.option('tag')}."
        )

    counts = np.ones(len(tags))
    if (fate_at := table.find("released")) is not None:
        kept = ~yes_or_no(table, fate_at)
        last = seen.shape[1] - 1 - np.argmax(seen[:, ::-1], axis=1)
        table.refuse(
            kept & (occasion < last[fish]), fate_at, "says kept, but the tag is seen later"
        )
        counts[fish[kept]] = -1
    labels = _group_of_each_fish(table, group, fish)
    return from_histories(seen, counts, times, labels, account_for_rest(table, _HARMLESS))


def occasions_of(table: Table, period: str) -> Occasions:
    """Rows with no occasion are left out of the table."""
    numbered = [c for c in table.with_role("occasion", "sample") if c in table.free()]
    years = [c for c in table.with_role("year") if c in table.free()]
    if numbered and years and not table.with_role("date"):
        return _within_years(table, table.require("year"), table.require("occasion", "sample"))
    column = table.require(*_CLOCKS)
    table.leave_out_missing(column)
    if table.role_of(column) in ("date", "date_release"):
        return _at_moments(table, _periods(table.dates(column), period))
    if table.test(column, is_number).all():
        return _at_moments(table, table.numbers(column))

    index, labels = pd.factorize(table.texts(column))
    within_limit(len(labels), "occasions", table.name)
    table.guess(f"Took the occasions in the order in which they come: {listing(labels)}.")
    return Occasions(index, None)


def yes_or_no(table: Table, column: int) -> np.ndarray:
    words = pd.Series(table.texts(column), dtype=object).str.casefold()
    table.refuse(~words.isin([*YES, *NO]).to_numpy(), column, "is not yes, no, 1 or 0")
    return words.isin(YES).to_numpy()


def _within_years(table: Table, year_at: int, sample_at: int) -> Occasions:
    table.leave_out_missing(year_at, sample_at)
    years = table.numbers(year_at, whole=True)
    if table.test(sample_at, is_number).all():
        samples = table.numbers(sample_at)
    else:
        samples = table.codes(sample_at)
    if not np.ptp(years):
        return _at_moments(table, samples)
    table.guess(
        f"Took each year as one occasion, pooling its {table.title(sample_at)!r}. For a study in "
        f"each year, give --group {table.title(year_at)}."
    )
    return _at_moments(table, years)


def _periods(days: np.ndarray, period: str) -> np.ndarray:
    return pd.DatetimeIndex(days).to_period(PERIODS[period]).asi8.astype(float)


def _at_moments(table: Table, moments: np.ndarray) -> Occasions:
    times, index = np.unique(moments, return_inverse=True)
    within_limit(len(times), "occasions", table.name, "Pool dates with --period week or month.")
    return Occasions(index, times - times[0])


def _group_of_each_fish(table: Table, group: Columns | None, fish: np.ndarray) -> np.ndarray | None:
    if not group:
        return None
    by_row = group_labels(table, group)
    labels = by_row[np.unique(fish, return_index=True)[1]]
    column = named_columns(table, group)[0]
    table.refuse(by_row != labels[fish], column, "differs from this tag's first row")
    return labels


def _has_date_pairs(table: Table) -> bool:
    return bool(table.with_role("date_release") and table.with_role("date_recapture"))


def _read_date_pairs(table: Table, group: Columns | None, period: str) -> Captures:
    """Every tagged fish has a row, whose date of recapture is empty if it was never seen again."""
    released_at = table.require("date_release")
    recaptured_at = table.require("date_recapture")
    tag_at = table.find("tag", "id")
    table.leave_out_missing(released_at, tag_at)
    released, recaptured = table.dates_together(released_at, recaptured_at)
    again = ~np.isnat(recaptured)
    table.refuse(again & (recaptured < released), recaptured_at, "is before the release")
    if again.all():
        raise InputError(
            f"{table.name} has only fish that were recaptured. Abundance and survival also need "
            "a row for each tagged fish that was not. For growth, use `yearclass growth`."
        )

    occasion, times = _at_moments(table, _periods(np.r_[released, recaptured[again]], period))
    tagging_days = set(occasion[: len(table)])
    if len(set(occasion) - tagging_days - {occasion.max()}) > len(tagging_days) / 4:
        raise InputError(
            f"{table.name}: most recaptures fall when no fish was being tagged, so the unmarked "
            "fish caught with them are unknown. Pool the dates with --period month or year, or "
            "give totals of the fish caught and recaptured."
        )
    table.caution(
        "Took each occasion's catch to be its new tags and its recaptures, all put back. If "
        "unmarked fish were also caught, as by a fishery, abundance is too low."
    )
    fish = np.arange(len(table)) if tag_at is None else table.codes(tag_at)
    seen = np.zeros((fish.max() + 1, occasion.max() + 1), bool)
    seen[np.r_[fish, fish[again]], occasion] = True
    labels = _group_of_each_fish(table, group, fish)
    notes = account_for_rest(table, _HARMLESS)
    return from_histories(seen, np.ones(len(seen)), times, labels, notes)
