"""Logs of fish: a row for each capture, or for each release and its recapture."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..spelling import option
from ..tables import Columns, Table
from ..tables.headers import clean
from ..tables.leftovers import MEASUREMENTS, account_for_rest
from ..tables.selection import claim_group_columns, group_labels, named_columns
from ..tagging import Captures, from_histories
from .occasions import OCCASION_ROLES, occasions_of_rows, occasions_on_days

_YES = ("1", "yes", "y", "true", "t")
_NO = ("0", "no", "n", "false", "f")
_HARMLESS_ROLES = (*MEASUREMENTS, "length_release", "length_recapture")
# A judgement: the most occasions with recaptures alone, as a share of those with releases.
_MOST_SHARE_WITHOUT_TAGGING = 0.25


def holds_log(table: Table) -> bool:
    """Whether the rows have dates of release and recapture, or a tag and an occasion."""
    if _has_date_pairs(table):
        return True
    has_tags = bool(table.with_role("tag", "id") or table.hinted("tag", "id"))
    return has_tags and bool(table.with_role(*OCCASION_ROLES))


def holds_fish_without_tags(table: Table) -> bool:
    """Whether there is a row for each fish, which says only whether it was already marked."""
    if not table.with_role("occasion", "sample", "date") or table.with_role("tag", "id"):
        return False
    return any(table.mostly(column, _is_yes_or_no) for column in table.with_role("recaptured"))


def are_separate_studies(table: Table, group: Columns) -> bool:
    """Whether a log's groups are years, or otherwise share none of their occasions."""
    group_columns = named_columns(table, group)
    if any(table.role_of(column) == "year" for column in group_columns):
        return True

    occasion_columns = [
        column for column in table.with_role(*OCCASION_ROLES) if column not in group_columns
    ]
    if not occasion_columns:
        return False
    occasions = table.count_distinct(*occasion_columns)
    return table.count_distinct(*occasion_columns, *group_columns) == occasions


def read_log(table: Table, group: Columns | None, period: str) -> Captures:
    """The captures in a log of tags, with its dates pooled into occasions by `period`."""
    if group:
        claim_group_columns(table, group)
    if _has_date_pairs(table):
        return _read_date_pairs(table, group, period)
    return _read_row_for_each_capture(table, group, period)


def read_fish_without_tags(table: Table, period: str) -> Captures:
    """The totals on each occasion, from a row for each fish that says whether it was marked."""
    recaptured_column = table.require("recaptured")
    occasions = occasions_of_rows(table, period)
    caught = np.bincount(occasions.numbers).astype(float)
    recaptured = np.bincount(occasions.numbers, _says_yes(table, recaptured_column))

    table.guess("Counted each row as one fish, marked and put back.")
    notes = account_for_rest(table, harmless=("length", "weight", "age"))
    return Captures(
        caught=caught, released=caught, recaptured=recaptured, times=occasions.times, notes=notes
    )


def _read_row_for_each_capture(table: Table, group: Columns | None, period: str) -> Captures:
    """A log in which each row is one tag, caught on one occasion."""
    tag_column = table.require("tag", "id")
    table.leave_out_missing(tag_column)
    occasion_of_row, times = occasions_of_rows(table, period)
    fish_of_row, tags = pd.factorize(table.texts(tag_column))
    seen = np.zeros((len(tags), occasion_of_row.max() + 1), bool)
    seen[fish_of_row, occasion_of_row] = True

    repeats = len(table) - int(seen.sum())
    if repeats:
        table.guess(f"{repeats:,} repeat captures within an occasion were counted once.")
    if table.role_of(tag_column) == "id" and len(tags) == len(table):
        table.caution(
            f"No value of {table.title(tag_column)!r} comes twice, so it may only number the rows. "
            f"Name the tags with {table.option('tag')}."
        )

    counts = np.ones(len(tags))
    released_column = table.find("released")
    if released_column is not None:
        was_kept = ~_says_yes(table, released_column)
        seen_later = occasion_of_row < _last_occasion(seen)[fish_of_row]
        table.refuse(was_kept & seen_later, released_column, "says kept, but the tag is seen later")
        counts[fish_of_row[was_kept]] = -1  # a loss on capture

    labels = _group_of_each_fish(table, group, fish_of_row)
    notes = account_for_rest(table, _HARMLESS_ROLES)
    return from_histories(seen, counts, times, labels, notes)


def _last_occasion(seen: np.ndarray) -> np.ndarray:
    """The occasion on which each fish was last caught, from 0."""
    occasions_from_end = np.argmax(seen[:, ::-1], axis=1)
    return seen.shape[1] - 1 - occasions_from_end


def _has_date_pairs(table: Table) -> bool:
    return bool(table.with_role("date_release") and table.with_role("date_recapture"))


def _read_date_pairs(table: Table, group: Columns | None, period: str) -> Captures:
    """A log with a row for each release, and a date of recapture if the fish was seen again."""
    release_column = table.require("date_release")
    recapture_column = table.require("date_recapture")
    tag_column = table.find("tag", "id")
    table.leave_out_missing(release_column, tag_column)

    release_days, recapture_days = table.dates_together(release_column, recapture_column)
    was_recaptured = ~np.isnat(recapture_days)
    too_early = was_recaptured & (recapture_days < release_days)
    table.refuse(too_early, recapture_column, "is before the release")
    if was_recaptured.all():
        raise InputError(
            f"{table.name} has only fish that were recaptured. Abundance and survival also need "
            "a row for each tagged fish that was not. For growth, use `yearclass growth`."
        )

    capture_days = np.r_[release_days, recapture_days[was_recaptured]]
    occasion_of_capture, times = occasions_on_days(table, capture_days, period)
    release_occasions = occasion_of_capture[: len(table)]
    recapture_occasions = occasion_of_capture[len(table) :]
    _require_recaptures_during_tagging(table, release_occasions, recapture_occasions)
    table.caution(
        "Took each occasion's catch to be its new tags and its recaptures, all put back. If "
        "unmarked fish were also caught, as by a fishery, abundance is too low."
    )

    fish_of_row = np.arange(len(table)) if tag_column is None else table.codes(tag_column)
    seen = np.zeros((fish_of_row.max() + 1, occasion_of_capture.max() + 1), bool)
    seen[fish_of_row, release_occasions] = True
    seen[fish_of_row[was_recaptured], recapture_occasions] = True

    labels = _group_of_each_fish(table, group, fish_of_row)
    notes = account_for_rest(table, _HARMLESS_ROLES)
    return from_histories(seen, np.ones(len(seen)), times, labels, notes)


def _require_recaptures_during_tagging(
    table: Table, release_occasions: np.ndarray, recapture_occasions: np.ndarray
) -> None:
    """Refuse a log with many occasions on which no fish was tagged. The last one may be so."""
    with_tagging = set(release_occasions)
    with_recaptures = set(recapture_occasions)
    last = max(with_tagging | with_recaptures)
    without_tagging = with_recaptures - with_tagging - {last}

    if len(without_tagging) > _MOST_SHARE_WITHOUT_TAGGING * len(with_tagging):
        raise InputError(
            f"{table.name}: most recaptures fall when no fish was being tagged, so the unmarked "
            f"fish caught with them are unknown. Pool the dates with {option('period', 'month')} "
            "or year, or give totals of the fish caught and recaptured."
        )


def _group_of_each_fish(
    table: Table, group: Columns | None, fish_of_row: np.ndarray
) -> np.ndarray | None:
    """Each fish's label, which must be the same in all its rows; None without `group`."""
    if not group:
        return None
    label_of_row = group_labels(table, group)
    _, first_rows = np.unique(fish_of_row, return_index=True)
    label_of_fish = label_of_row[first_rows]

    has_changed = label_of_row != label_of_fish[fish_of_row]
    table.refuse(has_changed, named_columns(table, group)[0], "differs from this tag's first row")
    return label_of_fish


def _is_yes_or_no(cell: object) -> bool:
    return clean(cell).casefold() in (*_YES, *_NO)


def _says_yes(table: Table, column: int) -> np.ndarray:
    """Which rows of a column of yes and no say yes. Any other word is refused."""
    words = pd.Series(table.texts(column), dtype=object).str.casefold()
    is_yes = words.isin(_YES).to_numpy()
    is_no = words.isin(_NO).to_numpy()
    table.refuse(~is_yes & ~is_no, column, "is not yes, no, 1 or 0")
    return is_yes
