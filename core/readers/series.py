"""Years, the parts of a year, and runs of columns such as age_1, age_2, …."""

import datetime as dt
import re

import numpy as np

from ..limits import within_limit
from ..questions import Answer
from ..tables import Table
from ..tables.dates import month_number
from ..tables.header_row import is_year
from ..tables.headers import Numbered, clean, numbered

_SEASON = re.compile(r"(\d{4})\s*[/–-]\s*(\d{2}|\d{4})")  # '1990/91'
_HAS_STEM = re.compile(rf"\d*[^\W\d]|{_SEASON.pattern}")
_LATEST_YEAR = 2200  # any later is a typing error
_IN_A_YEAR = {"month": 12, "quarter": 4}


def label_of(text: str) -> Numbered | None:
    """As `numbered`. A season such as '1990/91' has the number of its first year."""
    season = _SEASON.fullmatch(text)
    if season and str(int(season[1]) + 1).endswith(season[2]):
        return Numbered("", int(season[1]), plus=False)
    return numbered(text)


def names_a_year(header: str) -> bool:
    """Whether a header is like '2019', 'X2019', 'TL 2019' or '2019/20'."""
    label = label_of(header)
    return label is not None and is_year(label.number)


def without_stems(table: Table, column: int) -> Table:
    """The same table, with 3+ for a cell such as 'age_3+', and 2 for 'Q2', 'Feb' or 'second'."""

    def bare(cell: object) -> object:
        label = label_of(cell) if isinstance(cell, str) else None
        if label is None:
            return month_number(cell) or cell
        return f"{label.number}+" if label.plus else label.number

    if not table.mostly(column, lambda cell: _HAS_STEM.match(clean(cell))):
        return table
    distinct, of_row = table.spellings(column)
    return table.with_column(column, np.array([bare(cell) for cell in distinct], object)[of_row])


def years_of(table: Table, column: int, whole: bool = True) -> np.ndarray:
    """The year of each row, with NaN where there is none."""
    if table.test(column, lambda cell: bool(_SEASON.fullmatch(str(cell)))).any():
        table.guess(f"Named each season in {table.titles([column])} by the year that it begins in.")
    years = without_stems(table, column).numbers(column, whole=whole, usually_whole=whole)
    hint = f"Is {np.nanmin(years):.0f} or {np.nanmax(years):.0f} mistyped?"
    within_limit(np.nanmax(years) - np.nanmin(years) + 1, "years", table.name, hint)
    table.refuse(years > _LATEST_YEAR, column, "is not a year")
    crosses_century = np.nanmin(years) == 0 and np.nanmax(years) == 99
    return with_centuries(table, years) if crosses_century else years


def with_centuries(table: Table, years: np.ndarray) -> np.ndarray:
    """Years of two digits in full. Catches lie in the past."""
    full = years + np.where(years <= dt.date.today().year % 100, 2000, 1900)
    table.guess(f"Took the years of two digits as {np.nanmin(full):.0f} to {np.nanmax(full):.0f}.")
    return full


def parts_of_year(table: Table) -> tuple[np.ndarray, int]:
    """Each row's month or quarter, from 0, and how many a year has. With neither, that is 1."""
    for role, in_a_year in _IN_A_YEAR.items():
        if role in table:
            bare = without_stems(table, table[role])
            parts = bare.numbers(
                table[role], whole=True, lowest=1, highest=in_a_year, required=True
            )
            return parts - 1, in_a_year
    return np.zeros(len(table)), 1


def series_of(table: Table, role: str) -> dict[int, Numbered]:
    """The columns of a role, in the order of their numbers, or else in that which the user gave."""
    columns = table.roles[role]
    labels = {it: label for it in columns if (label := label_of(table.headers[it]))}
    stems = list(dict.fromkeys(label.stem for label in labels.values()))
    if len(labels) < len(columns) or (role in table.given and len(stems) > 1):
        return {column: Numbered("", number, False) for number, column in enumerate(columns, 1)}

    if len(stems) > 1 or len({label.number for label in labels.values()}) < len(labels):
        answers = []
        for stem in stems:
            own = [column for column in columns if labels[column].stem == stem]
            others = ",".join(table.title(column) for column in columns if column not in own)
            if others:
                answers.append(Answer(f"{table.titles(own, 3)} are the ones", {"ignore": others}))
        table.ask(f"{table.name}: {table.titles(columns)} are not one series.", answers)
    return dict(sorted(labels.items(), key=lambda item: item[1].number))
