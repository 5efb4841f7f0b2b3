"""Totals by occasion: Petersen's three numbers, Schnabel tables and m-arrays."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..limits import within_limit
from ..questions import Answer
from ..tables import Layout, Role, Table
from ..tables.dates import readings
from ..tables.headers import numbered
from ..tables.numbers import is_missing, is_number
from ..tables.roles import holds_anything, spelt
from ..tables.vocabulary import LABELS, MEASUREMENTS, POPULATIONS
from ..tagging import Captures
from .histories import Settings
from .series import series_of

# The textbooks' letters, in the case that tells them apart: FSA's, Ricker's two, and Seber's.
_NOTATIONS = (
    {"n": "caught", "m": "recaptured", "M": "marked", "r": "released", "R": "released"},
    {"C": "caught", "R": "recaptured", "M": "marked"},
    {"Ct": "caught", "Rt": "recaptured", "Mt": "marked"},
    {"n2": "caught", "m2": "recaptured", "n1": "marked"},
)
_YEAR_OF_YEARLESS_DATES = 2001  # any year of 365 days will do


def read_letters_as_roles(table: Table) -> None:
    """Give their meanings to columns that are headed with a textbook's letters."""
    named = [column for columns in table.given.values() for column in columns]
    column_of = {table.headers[it]: it for it in table.free() if it not in named}
    for notation in _NOTATIONS:
        found = {role: [column_of[it]] for it, role in notation.items() if it in column_of}
        if {"caught", "recaptured"} <= found.keys():
            table.given = found | table.given
            return


def _read_after_marking(table: Table, _: Settings) -> Captures:
    """Petersen's totals, or a Schnabel table that leaves out the first marking."""
    marked, caught, recaptured = (
        table.numbers(table[role], whole=True, required=True)
        for role in ("marked", "caught", "recaptured")
    )
    table.refuse(recaptured > caught, table["recaptured"], "is more than were caught")
    table.refuse(recaptured > marked, table["recaptured"], "is more than had been marked")
    if len(table) > 1:
        table.guess(
            f"Read {table.titles(table.roles['marked'])} as the marked fish at large before each "
            "sample, and added their first marking as occasion 1."
        )
    return Captures(
        caught=np.r_[marked[0], caught],
        released=np.r_[marked[0], np.diff(marked) + recaptured[:-1], caught[-1]],
        recaptured=np.r_[0, recaptured],
        notes=table.account(),
    )


def _read_petersen(table: Table, settings: Settings) -> Captures:
    """Rows that differ only in what was ignored, such as sex, are added up."""
    if len(table) > 1:
        totals = {it: table.numbers(it).sum() for it in table.columns_of(*_PETERSEN_ROLES)}
        table.leave_out(np.arange(len(table)) > 0, None)
        for column, total in totals.items():
            table = table.with_column(column, [total])
    return _read_after_marking(table, settings)


def _read_schnabel(table: Table, _: Settings) -> Captures:
    """The fish caught and recaptured on each occasion, from the first."""
    _put_in_order(table)
    caught = table.numbers(table["caught"], whole=True, required=True)
    recaptured = _counts(table, table["recaptured"], may_be_blank=np.arange(len(table)) == 0)
    table.refuse(recaptured > caught, table["recaptured"], "is more than were caught")

    released = _releases(table, caught, recaptured)
    too_many = recaptured > _at_large(released, recaptured)
    table.refuse(too_many, table["recaptured"], "is more than had been marked and released")
    try:
        times = _times(table)
    except InputError:  # closed estimates do not depend on time, so it may be written in any way
        times = None
    return Captures(caught, released, recaptured, times=times, notes=table.account())


def _read_m_array(table: Table, _: Settings) -> Captures:
    """The fish caught on each occasion, and when those released were next caught."""
    _put_in_order(table)
    caught = table.numbers(table["caught"], whole=True, required=True)
    m_array = _m_array(table)
    recaptured = m_array.sum(axis=0)
    table.refuse(recaptured > caught, table["caught"], "is fewer than this occasion's recaptures")
    for column in table.columns_of("recaptured"):
        totals = np.nan_to_num(table.rough_numbers(column))
        if not np.array_equal(totals, m_array.sum(axis=1)):
            problem = "is not the total of the m-array's row, nor of its column. Is one mistyped?"
            table.refuse(totals != recaptured, column, problem)

    released = _releases(table, caught, recaptured)
    blamed = table.columns_of("released", "caught")[0]
    table.refuse(m_array.sum(axis=1) > released, blamed, "is fewer than this row's recaptures")
    return Captures(caught, released, recaptured, m_array, _times(table), notes=table.account())


def _m_array(table: Table) -> np.ndarray:
    """The fish released on each occasion (rows) and next caught on each (columns)."""
    occasions = len(table)
    series = series_of(table, "m_array")
    # A column for occasion 1 could hold only zeros, so it may be there or not.
    if {label.number for label in series.values()} - {1} != set(range(2, occasions + 1)):
        table.fail(f"an m-array of {occasions} occasions needs next_2 to next_{occasions}.")

    m_array = np.zeros((occasions, occasions))
    for column, label in series.items():
        not_yet_released = np.arange(1, occasions + 1) >= label.number
        counts = _counts(table, column, may_be_blank=not_yet_released)
        impossible = not_yet_released & (counts > 0)
        table.refuse(impossible, column, "counts recaptures before their release")
        m_array[:, label.number - 1] = counts
    return m_array


def _counts(table: Table, column: int, may_be_blank: np.ndarray) -> np.ndarray:
    """The column's counts. A blank is zero in the rows that `may_be_blank`, and else refused."""
    counts = table.numbers(column, whole=True)
    table.refuse(np.isnan(counts) & ~may_be_blank, column, "is missing. Write 0 if there were none")
    return np.nan_to_num(counts)


def _at_large(released: np.ndarray, recaptured: np.ndarray) -> np.ndarray:
    """The marked fish before each occasion, if none had died or left."""
    return np.r_[0, np.cumsum(released - recaptured)[:-1]]


def _releases(table: Table, caught: np.ndarray, recaptured: np.ndarray) -> np.ndarray:
    """The marked fish put back on each occasion: all those caught, unless a column says not."""
    role = next((it for it in ("released", "newly_marked", "marked", "died") if it in table), None)
    if role is None:
        table.guess("There is no column of releases, so every fish was taken as put back.")
        return caught

    column = table[role]
    may_be_blank = np.arange(len(table)) == (0 if role == "marked" else len(table) - 1)
    values = _counts(table, column, may_be_blank | (role == "died"))
    if role == "marked":
        released = _releases_from_marked(table, values, caught, recaptured)
    else:
        by_role = {"released": values, "newly_marked": values + recaptured, "died": caught - values}
        released = by_role[role]
    table.refuse(released > caught, column, "is more than were caught")
    table.refuse(released < 0, column, "would leave fewer than no fish to put back")
    return released


def _releases_from_marked(
    table: Table, marked: np.ndarray, caught: np.ndarray, recaptured: np.ndarray
) -> np.ndarray:
    """'Marked' has three usual meanings. Ask, unless the numbers leave only one of them."""
    column = table["marked"]
    title = table.titles([column])
    if marked[0] == 0:
        table.guess(f"Read {title} as the marked fish at large before each sample.")
        return np.r_[np.diff(marked) + recaptured[:-1], caught[-1]]
    if (marked + recaptured > caught).any():
        table.guess(f"Read {title} as all the marked fish put back.")
        return marked
    if not np.array_equal((marked + recaptured)[:-1], caught[:-1]) and recaptured[:-1].any():
        answers = [
            Answer("it counts only new marks", table.option_for("newly_marked", column)),
            Answer("it counts all that went back", table.option_for("released", column)),
        ]
        table.ask(f"{table.name}: {title} may or may not include the recaptured fish.", answers)
    table.guess(f"Read {title} as the fish newly marked, with every recaptured fish put back too.")
    return marked + recaptured


def _put_in_order(table: Table) -> None:
    """Sort the rows by their occasions, if a column numbers them."""
    for column in table.columns_of("occasion"):
        is_last_row = np.arange(len(table)) == len(table) - 1  # which may be one of totals
        table.refuse(table.test(column, is_missing) & ~is_last_row, column, "is missing")
        table.leave_out_missing(column)
        if table.test(column, is_number).all():
            order = np.argsort(table.numbers(column))
            table.cells = table.cells[order]
            table.rows = table.rows[order]
    within_limit(len(table), "occasions", table.name)


def _times(table: Table) -> np.ndarray | None:
    """The time of each occasion, if a column gives it. Dates may all lack a year, as '3 June'."""
    if "time" not in table:
        return None
    column = table["time"]
    if table.meaning(column) != "date":
        return table.numbers(column, required=True)

    lack_years = not table.mostly(column, readings)
    if lack_years:
        dated = [f"{cell} {_YEAR_OF_YEARLESS_DATES}" for cell in table.cells[:, column]]
        table = table.with_column(column, dated)
    (days,) = table.dates(column)
    table.refuse(np.isnat(days), column, "is missing, and a date is needed")
    elapsed = (days - days[0]).astype(float)
    if lack_years:  # a date that goes back is in the next year
        elapsed += 365 * np.r_[0, np.cumsum(np.diff(elapsed) < 0)]
    return elapsed


# What the contents must be like


def _rough(table: Table, *roles: str) -> list[np.ndarray]:
    return [np.nan_to_num(table.rough_numbers(table[role])) for role in roles]


def _has_a_row_for_each_study(table: Table) -> bool:
    """Whether labels such as lake and sex name every row, and nothing numbers the occasions."""
    labels = [it for it in table.columns if table.meaning(it) in (*POPULATIONS, "group")]
    return "occasion" not in table and not table.repeats(*labels)


def _begins_with_first_marking(table: Table) -> bool:
    if "marked" not in table:
        return len(table) > 1
    marked, recaptured = _rough(table, "marked", "recaptured")
    first = np.argmin(_rough(table, "occasion")[0]) if "occasion" in table else 0
    return not (marked[first] and recaptured[first]) and not _has_a_row_for_each_study(table)


def _marks_follow_on(table: Table) -> bool:
    """Whether the marked fish rise by no more than the unmarked catch, as in one census."""
    marked, caught, recaptured = _rough(table, "marked", "caught", "recaptured")
    follows = (np.diff(marked) >= 0) & (np.diff(marked) <= (caught - recaptured)[:-1])
    if "occasion" in table and table.repeats(table["occasion"]):
        return True  # several censuses, which a label must tell apart
    are_years = "time" in table and table.meaning(table["time"]) == "year"
    names = [it for it in table.free() if table.meaning(it) is None and not table.repeats(it)]
    are_named = _has_a_row_for_each_study(table) or (
        names and not table.columns_of("occasion", "time")
    )
    return bool(follows.all()) and not are_years and not are_named


def _is_m_array(table: Table) -> bool:
    """A few columns such as 'net 1' may stand beside totals, and are none."""
    columns = table.roles["m_array"]
    are_enough = "recaptured" not in table or 2 * len(columns) >= len(table) - 1
    return are_enough and all(numbered(table.headers[column]) for column in columns)


def _could_be_losses(table: Table, column: int) -> bool:
    """Whether the column lies within the catch, and does more than confirm that all went back."""
    if table.columns_of("released", "newly_marked", "marked") or "recaptured" not in table:
        return False
    caught, recaptured = _rough(table, "caught", "recaptured")
    values = np.nan_to_num(table.rough_numbers(column))
    confirming = (caught, caught - recaptured, _at_large(caught, recaptured))
    confirms = any(np.array_equal(values[:-1], it[:-1]) for it in confirming)
    return table.is_numeric(column) and bool((values <= caught).all()) and not confirms


def _holds_times(table: Table, column: int) -> bool:
    """A year that comes twice is a label."""
    is_label = table.meaning(column) == "year" and table.repeats(column)
    return holds_anything(table, column) and not is_label


_PETERSEN_ROLES = ("marked", "caught", "recaptured")
_CAUGHT = Role("caught", ("catch",))
_RECAPTURED = Role("recaptured")
_RELEASES = (Role("released"), Role("newly_marked"), Role("marked"), Role("died"))
_WHEN = (
    Role("occasion", ("sample",), spelt("t i"), holds_anything),
    Role("time", ("date", "day", "year"), holds=_holds_times),
)
_SCHNABEL = Layout(
    "totals by occasion",
    _read_schnabel,
    needs=(_CAUGHT, _RECAPTURED),
    may_have=(*_RELEASES, *_WHEN),
    possible=_begins_with_first_marking,
    keys=("occasion",),
    can_add=False,
    apart=(*LABELS, None),
    may_hide=(Role("released", holds=_could_be_losses), Role("died", holds=_could_be_losses)),
    harmless=(*MEASUREMENTS, "effort"),
)
LAYOUTS = [
    replace(
        _SCHNABEL,
        name="an m-array",
        read=_read_m_array,
        needs=(_CAUGHT, Role("m_array", headed=numbered, fewest=1)),
        may_have=(*_SCHNABEL.may_have, _RECAPTURED),
        possible=_is_m_array,
    ),
    _SCHNABEL,
    replace(
        _SCHNABEL,
        read=_read_after_marking,
        needs=(_CAUGHT, _RECAPTURED, Role("marked")),
        may_have=(Role("released"), *_WHEN),
        possible=_marks_follow_on,
    ),
    Layout(
        "Petersen's totals",
        _read_petersen,
        needs=(_CAUGHT, _RECAPTURED, Role("marked", ("released",))),
        keys=(),
        row_is_sample=True,
    ),
]
