"""What the readers of yearly series share: the layouts, the years, and the columns of values."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from ..errors import InputError
from ..limits import within_limit
from ..tables import ReadOptions, Source, Table, load_table
from ..tables.header_row import is_year
from ..tables.headers import numbered, words_of
from ..tables.leftovers import is_row_number

_YEAR_WORDS = {"year", "yr", "season", "cohort", "yearclass", "time", "timec", "brood"}
_SEASON = re.compile(r"(\d{4})\s*[/–-]\s*(?:\d{2}|\d{4})")  # '1990/91'
# A column whose header has one of these describes a series, and is none itself.
_ABOUT_A_SERIES = {"sd", "se", "cv", "stdev", "std", "error", "var", "variance", "ci", "cl"}
_ABOUT_A_SERIES |= {"low", "lower", "lo", "lci", "lcl", "high", "upper", "hi", "uci", "ucl"}
_LOGARITHMS = {"log", "ln", "logged"}
_FEWEST_YEARS_ACROSS = 3


def load_yearly(
    source: Source,
    own_options: Sequence[str],
    known: Collection[str],
    **options: Unpack[ReadOptions],
) -> Table:
    """The table, with a row for each year even if the file has a column for each."""
    table = load_table(source, known_headers=known, **options)
    table.own_options = tuple(own_options)

    years = columns_of_years(table)
    names = [column for column in table.free() if column not in years]
    if len(years) < _FEWEST_YEARS_ACROSS or len(names) != 1 or not table.has_header:
        return table

    series = pd.DataFrame(table.cells[:, list(years)].T, columns=table.texts(names[0]))
    series.insert(0, "year", list(years.values()))
    return _rearranged(table, series, "Read each row as a series, and each column as a year.")


def columns_of_years(table: Table) -> dict[int, int]:
    """The year of each column that is headed by one, if there are several."""
    labels = {column: numbered(table.headers[column]) for column in table.free()}
    years = {column: it.number for column, it in labels.items() if it and is_year(it.number)}
    return years if len(years) > 1 else {}


def with_a_column_for_each_series(table: Table) -> Table:
    """The same table, unless it has only a year, the name of a series and a value in each row."""
    years = table.with_role("year")
    others = [it for it in table.free() if it not in years and not is_row_number(table, it)]
    names = [column for column in others if not table.is_numeric(column)]
    if len(years) != 1 or len(others) != 2 or len(names) != 1:
        return table
    if not table.repeats(*years) or table.repeats(*years, *names):
        return table

    (values,) = set(others) - set(names)
    rows = pd.DataFrame(
        {
            "year": table.texts(years[0]),
            "name": table.texts(*names),
            "value": table.cells[:, values],
        }
    )
    series = rows.pivot(index="year", columns="name", values="value").reset_index()
    return _rearranged(table, series, f"Read {table.titles(names)} as the names of the series.")


def _rearranged(table: Table, series: pd.DataFrame, note: str) -> Table:
    return replace(
        load_table(series),
        name=table.name,
        notes=[*table.notes, note],
        decimal=table.decimal,
        own_options=table.own_options,
    )


def read_years(table: Table) -> np.ndarray:
    """The year of each row. A table without years is taken to be in their order."""
    if not table.with_role("year"):
        likely = [column for column in table.free() if _looks_like_years(table, column)]
        if not likely:
            table.guess(
                f"{table.name} has no column of years, so its rows were taken as consecutive "
                f"years. If it has one, give {table.option('year')}."
            )
            return np.arange(1, len(table) + 1)
        table.assume({likely[0]: "year"})

    column = table.require("year")
    table.leave_out_missing(column)
    seasons = [_SEASON.fullmatch(text) for text in table.texts(column)]
    if all(seasons):
        table.guess(f"Named each season in {table.titles([column])} by the year that it begins in.")
        years = np.array([int(season[1]) for season in seasons if season])
    else:
        years = table.numbers(column, whole=True).astype(int)
    within_limit(np.ptp(years) + 1, "years", table.name, "Is a year mistyped?")
    return years


def _looks_like_years(table: Table, column: int) -> bool:
    if all(_SEASON.fullmatch(text) for text in table.texts(column)):
        return True
    values = table.rough_numbers(column)
    values = values[np.isfinite(values)]
    if not len(values) or (values % 1).any():
        return False
    if _YEAR_WORDS & set(words_of(table.headers[column])):
        return True
    # Catches and indices do not step by one.
    steps = np.diff(np.unique(values))
    is_calendar = all(map(is_year, values))
    return len(steps) > 0 and np.median(steps) == 1 and (is_calendar or not table.has_header)


def series_columns(table: Table, is_named: Callable[[set[str]], bool] | None = None) -> list[int]:
    """The free columns of numbers that could be a series; or those whose header's words pass."""
    found = []
    for column in table.free():
        words = header_words(table, column)
        if not table.is_numeric(column) or words & _ABOUT_A_SERIES or is_row_number(table, column):
            continue
        if is_named is None or is_named(words):
            found.append(column)
    return found


def header_words(table: Table, column: int) -> set[str]:
    """The words of a header, with any number parted from its word: 'cpue' and '2' of 'CPUE2'."""
    return {
        part for word in words_of(table.headers[column]) for part in re.findall(r"\d+|\D+", word)
    }


def no_column(table: Table, what: str) -> str:
    """The opening of an error, for a table that lacks a series or has no numbers in it."""
    text = f"{table.name} has no {what} column. {table.describe_columns()}"
    empty = [
        column for column in table.free() if not np.isfinite(table.rough_numbers(column)).any()
    ]
    return f"{text} There are no numbers in {table.titles(empty)}." if empty else text


def refuse_logarithms(table: Table, column: int) -> None:
    """Raise if the header says that the column holds logarithms."""
    if _LOGARITHMS & header_words(table, column):
        raise InputError(
            f"{table.name}: {table.titles([column])} seems to hold logarithms. Give the values "
            "themselves, or rename the column if it does not."
        )
