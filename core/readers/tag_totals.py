"""Totals by occasion: Petersen's three numbers, Schnabel tables and m-arrays."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..limits import within_limit
from ..tables import Table, dates
from ..tables.headers import clean, numbered
from ..tables.leftovers import LABEL_ROLES, account_for_rest, mixed_samples, separating_columns
from ..tables.numbers import is_missing, is_number
from ..tagging import Captures
from .tag_logs import NO, YES, occasions_of, yes_or_no

# The textbooks' letters, with the case that tells them apart: FSA's, Ricker's, then Seber's.
_LETTERS = (
    {"n": "caught", "m": "recaptured", "M": "marked", "R": "released"},
    {"C": "caught", "R": "recaptured", "M": "marked"},
    {"Ct": "caught", "Rt": "recaptured", "Mt": "marked"},
    {"n2": "caught", "m2": "recaptured", "n1": "marked"},
)


def read_letters_as_roles(table: Table) -> None:
    headers = {table.headers[column]: column for column in table.free()}
    for letters in _LETTERS:
        if set(list(letters)[:2]) <= set(headers) and not table.with_role("caught"):
            if "n" in letters and "R" not in headers:
                letters = letters | {"r": "released"}
            roles = {headers[letter]: role for letter, role in letters.items() if letter in headers}
            table.roles = roles | table.roles
            return


def holds_totals(table: Table) -> bool:
    caught = table.with_role("caught", "catch") or table.hinted("caught", "catch")
    again = table.with_role("released", "recaptured", "marked") or table.hinted("recaptured")
    return bool(caught and (again or _numbered_columns(table)))


def holds_fish_without_tags(table: Table) -> bool:
    """A row for each fish, saying only whether it was already marked."""
    answers = {*YES, *NO}
    return (
        bool(table.with_role("occasion", "sample", "date"))
        and not table.with_role("tag", "id")
        and any(
            table.mostly(column, lambda cell: clean(cell).casefold() in answers)
            for column in table.with_role("recaptured")
        )
    )


def count_fish(table: Table, period: str) -> Captures:
    marked_at = table.require("recaptured")
    occasion, times = occasions_of(table, period)
    caught = np.bincount(occasion).astype(float)
    recaptured = np.bincount(occasion, yes_or_no(table, marked_at))
    table.guess("Counted each row as one fish, marked and put back.")
    notes = account_for_rest(table, ("length", "weight", "age"))
    return Captures(caught, caught, recaptured, None, times, notes=notes)


def read_totals(table: Table) -> Captures:
    caught_at = table.require("caught", "catch")
    has_m_array = bool(_numbered_columns(table)) and not _is_schnabel(table)
    recaptured_at = table.find("recaptured") if has_m_array else table.require("recaptured")
    marked_at = table.find("marked")
    if len(table) == 1 and marked_at is None:
        marked_at = table.find("released")
        if marked_at is None:
            marked_at = table.require("marked")
    if recaptured_at is not None and marked_at is not None and _starts_marked(table, marked_at):
        return _after_marking(table, marked_at, caught_at, recaptured_at)

    _require_one_study(table, recaptured_at)
    _put_in_order(table)
    caught = table.numbers(caught_at, whole=True, required=True)
    first = np.arange(len(table)) == 0
    m_array = _m_array(table) if has_m_array else None
    if m_array is not None:
        recaptured = m_array.sum(0)
        table.refuse(recaptured > caught, caught_at, "is fewer than this occasion's recaptures")
    elif recaptured_at is not None:
        recaptured = _counts_with_blank(table, recaptured_at, first)
        table.refuse(recaptured > caught, recaptured_at, "is more than were caught")

    released_at = table.find("released")
    if released_at is None:
        released = _implied_releases(table, caught, recaptured, marked_at)
    else:
        released = _counts_with_blank(table, released_at, first[::-1])
        table.refuse(released > caught, released_at, "is more than were caught")
    if m_array is not None:
        blamed = caught_at if released_at is None else released_at
        table.refuse(m_array.sum(1) > released, blamed, "is fewer than this row's recaptures")
    elif recaptured_at is not None:
        too_many = recaptured > _at_large(released, recaptured)
        table.refuse(too_many, recaptured_at, "is more than had been marked and released")

    times = _times(table, needed=has_m_array)
    notes = account_for_rest(table, harmless=() if has_m_array else ("effort",))
    return Captures(caught, released, recaptured, m_array, times, notes=notes)


def _numbered_columns(table: Table) -> dict[int, int]:
    labels = {c: numbered(table.headers[c]) for c in table.free() if c not in table.roles}
    return {column: label[1] for column, label in labels.items() if label}


def _is_schnabel(table: Table) -> bool:
    """One numbered column, such as 'net 1', does not make an m-array of a longer table."""
    few = len(_numbered_columns(table)) < (len(table) - 1) / 2
    return few and bool(table.with_role("recaptured"))


def _at_large(released: np.ndarray, recaptured: np.ndarray) -> np.ndarray:
    return np.r_[0, np.cumsum(released - recaptured)[:-1]]


def _starts_marked(table: Table, marked_at: int) -> bool:
    """Whether the first row comes after fish were marked, and so can have recaptures."""
    recaptured = table.rough_numbers(table.with_role("recaptured")[0])
    return len(table) == 1 or bool(table.rough_numbers(marked_at)[0] > 0 and recaptured[0] > 0)


def _after_marking(table: Table, marked_at: int, caught_at: int, recaptured_at: int) -> Captures:
    """Petersen's totals, or a Schnabel table that leaves out the first marking."""
    marked, caught, recaptured = (
        table.numbers(column, whole=True, required=True)
        for column in (marked_at, caught_at, recaptured_at)
    )
    table.refuse(recaptured > caught, recaptured_at, "is more than were caught")
    table.refuse(recaptured > marked, recaptured_at, "is more than had been marked")
    added = np.diff(marked)
    if len(table) > 1:
        naming = [c for c in table.free() if not table.repeats(c)]
        timed = table.with_role("occasion", "sample", "date", "time")
        follow_on = ((added >= 0) & (added <= (caught - recaptured)[:-1])).all()
        if naming and not (timed and follow_on):
            naming.sort(key=lambda c: table.is_numeric(c) and table.role_of(c) not in LABEL_ROLES)
            raise mixed_samples(table, naming[:1])
        if not follow_on:
            raise InputError(
                f"{table.name} seems to have a Petersen study in each row. Add a column that "
                "names them, and give it to --group."
            )
        table.guess(
            f"Read {table.title(marked_at)!r} as the marked fish at large before each sample, and "
            "added their first marking as occasion 1."
        )
    released = np.r_[marked[0], added + recaptured[:-1], caught[-1]]
    notes = account_for_rest(table, ("occasion", "sample", "date", "time"))
    return Captures(np.r_[marked[0], caught], released, np.r_[0, recaptured], notes=notes)


def _require_one_study(table: Table, recaptured_at: int | None) -> None:
    """Studies that lie one under another each begin again: at occasion 1, or with no recapture."""
    for column in table.free():
        counts_from_one = table.is_numeric(column) and _counts_occasions(
            table.rough_numbers(column)
        )
        if table.role_of(column) in ("occasion", "sample") or counts_from_one:
            occasions = table.codes(column)
            if pd.Series(occasions).duplicated().any():
                if labels := separating_columns(table, occasions):
                    raise mixed_samples(table, labels)
                again = pd.Series(occasions).duplicated().to_numpy()
                table.refuse(again, column, "appears twice. Is this more than one study")
    if recaptured_at is None:
        return

    recaptured = np.nan_to_num(table.rough_numbers(recaptured_at))
    for column in table.free():
        if table.is_numeric(column) and table.role_of(column) not in LABEL_ROLES:
            continue
        blocks = table.codes(column)
        starts = np.unique(blocks, return_index=True)[1]
        restarts = len(starts) > 1 and not recaptured[starts].any()
        if restarts and (np.bincount(blocks, recaptured) > 0).sum() > 1:
            raise mixed_samples(table, [column])


def _counts_occasions(values: np.ndarray) -> bool:
    """1, 2, 3, and perhaps 1, 2, 3 again."""
    steps = np.diff(values)
    return values[0] == 1 and bool(((steps == 1) | ((values[1:] == 1) & (steps < 0))).all())


def _put_in_order(table: Table) -> None:
    order = table.find("occasion", "sample")
    if order is None:
        counting = [c for c in table.free() if _counts_occasions(table.rough_numbers(c))]
        table.used.update(dict.fromkeys(counting[:1], "occasion"))
    else:  # only a last row, of totals, may go unlabelled
        table.refuse(np.r_[table.test(order, is_missing)[:-1], False], order, "is missing")
        table.leave_out_missing(order)
    within_limit(len(table), "occasions", table.name)
    if order is not None and table.test(order, is_number).all():
        rank = np.argsort(table.numbers(order))
        table.cells = table.cells[rank]
        table.rows = table.rows[rank]


def _counts_with_blank(table: Table, column: int, may_be_blank: np.ndarray) -> np.ndarray:
    counts = table.numbers(column, whole=True)
    table.refuse(np.isnan(counts) & ~may_be_blank, column, "is missing. Write 0 if there were none")
    return np.nan_to_num(counts)


def _implied_releases(
    table: Table, caught: np.ndarray, recaptured: np.ndarray, marked_at: int | None
) -> np.ndarray:
    """With no column of releases, all fish were put back unless another column says otherwise."""
    if marked_at is not None:
        marked = np.nan_to_num(table.numbers(marked_at, whole=True))
        if marked[0] == 0:
            meaning = "the marked fish at large before each sample"
            released = np.r_[np.diff(marked) + recaptured[:-1], caught[-1]]
        elif (marked + recaptured <= caught).all():
            meaning = "the fish newly marked, with every recaptured fish put back too"
            released = marked + recaptured
        else:
            meaning = "all the marked fish put back"
            released = marked
        table.refuse((released < 0) | (released > caught), marked_at, f"cannot be {meaning}")
        table.guess(
            f"Read {table.title(marked_at)!r} as {meaning}. If that is wrong, name the fish put "
            f"back with {table.option('released')}."
        )
        return released

    if columns := _possible_releases(table, caught, recaptured):
        column = columns[0]
        values = np.nan_to_num(table.rough_numbers(column))
        # Only a count that includes recaptured fish can exceed the unmarked catch.
        if (values > caught - recaptured).any() and values.sum() > caught.sum() / 2:
            table.assume({column: "released"})
            last = np.arange(len(table)) == len(table) - 1
            return _counts_with_blank(table, table.require("released"), last)
        title = table.title(column)
        raise InputError(
            f"{table.name} has no column of releases, and {title!r} may be it, or the deaths. "
            f'If it counts the marked fish put back, give --column "released={title}". '
            f'If every fish was put back, give --ignore "{title}".'
        )
    table.guess("There is no column of releases, so every fish was taken as put back.")
    return caught


def _possible_releases(table: Table, caught: np.ndarray, recaptured: np.ndarray) -> list[int]:
    """Unknown counts within the catch, other than those that follow if all fish are put back."""
    implied = (caught - recaptured, _at_large(caught, recaptured))
    columns = []
    for column in table.free():
        if table.role_of(column) is not None or not table.is_numeric(column):
            continue
        values = np.nan_to_num(table.rough_numbers(column))
        if any(np.array_equal(values[:-1], known[:-1]) for known in implied):
            table.used[column] = "a check on the releases"
        elif ((values <= caught) & (values % 1 == 0)).all():
            columns.append(column)
    return sorted(columns, key=lambda column: -np.nansum(table.rough_numbers(column)))


def _times(table: Table, needed: bool) -> np.ndarray | None:
    """Closed estimates do not depend on time, so their dates may be written in any way."""
    column = table.find("time", "date", "year")
    if column is None:
        return None
    if table.role_of(column) == "year" and table.repeats(column):
        del table.used[column]
        return None
    try:
        if table.role_of(column) != "date":
            return table.numbers(column, required=True)
        return _days(table, column)
    except InputError:
        if needed:
            raise
        table.notes.append(f"Could not read {table.title(column)!r}, and took the rows in order.")
        return None


def _days(table: Table, column: int) -> np.ndarray:
    yearless = not any(table.test(column, lambda cell: bool(dates.readings(cell))))
    if yearless:
        table = table.copy()
        table.cells[:, column] = [f"{cell} 2001" for cell in table.cells[:, column]]
    days = table.dates(column)
    table.refuse(np.isnat(days), column, "is missing, and a date is needed")
    elapsed = (days - days[0]).astype(float)
    if yearless:  # a date that goes back is in the next year
        elapsed += 365 * np.r_[0, np.cumsum(np.diff(elapsed) < 0)]
    return elapsed


def _m_array(table: Table) -> np.ndarray:
    size = len(table)
    columns = _numbered_columns(table)
    if sorted(set(columns.values()) - {1}) != list(range(2, size + 1)) or len(columns) > size:
        raise InputError(
            f"{table.name} has {size} occasions, so its m-array needs one column each for next_2 "
            f"to next_{size}. {table.describe_columns()}"
        )
    m_array = np.zeros((size, size))
    for column, occasion in columns.items():
        too_early = np.arange(1, size + 1) >= occasion
        counts = _counts_with_blank(table, column, too_early)
        table.refuse(too_early & (counts > 0), column, "counts recaptures before their release")
        m_array[:, occasion - 1] = counts
        table.used[column] = "the m-array"
    return m_array
