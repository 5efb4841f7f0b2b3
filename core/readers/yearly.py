"""What the tables of yearly series share: their shapes, and the times and values of indices."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import listing
from ..tables import Role, Table
from ..tables.headers import meaning_of, words_of
from ..tables.roles import holds_words, holds_years
from ..tables.vocabulary import ASIDE, ASIDE_WORDS, LABELS, MEANING_OF
from .index_errors import error_columns, log_sd_in, names_an_error
from .series import label_of, names_a_year, parts_of_year, years_of

_FEWEST_YEARS_ACROSS = 2
_LOGARITHMS = {"log", "ln", "logged"}
_UNSTANDARDISED = {"nominal", "raw"}
_NEAR_THE_YEAR = 1.5  # an "index" that is this near to the year, in every row, is a time


class Total(NamedTuple):
    """One index as its file gives it, before it is known what it measures."""

    name: str
    years: np.ndarray
    values: np.ndarray
    timing: float | None = None  # the share of the year that has passed, if the file says
    notes: tuple[str, ...] = ()
    log_sd: np.ndarray | None = None  # the known error of each value, if the file gives that


def with_a_column_for_each_series(table: Table) -> Table:
    """The same table, turned if it has a column for each year, or one that names each value."""
    across = [column for column in table.columns if names_a_year(table.headers[column])]
    by_meaning = {table.meaning(column): column for column in table.columns}
    frame = pd.DataFrame(table.cells)
    errors = []

    if len(across) >= _FEWEST_YEARS_ACROSS and "year" not in by_meaning:
        beside = [column for column in table.columns if column not in across]
        words = [it for it in beside if holds_words(table, it) and table.meaning(it) != ASIDE]
        names = by_meaning.get("series", next(reversed(words or beside), None))
        labels = [column for column in words if column != names]
        frame["name"] = np.arange(1, len(table) + 1) if names is None else table.texts(names)
        frame = frame.melt([*labels, "name"], across, var_name="year", value_name="value")
        years = {it: label.number for it in across if (label := label_of(table.headers[it]))}
        frame["year"] = frame["year"].map(years)
    elif {"year", "series", "value"} <= by_meaning.keys():
        labels = [it for it in table.columns if table.meaning(it) in LABELS]
        labels = [it for it in labels if table.meaning(it) not in ("year", "series")]
        frame = frame.rename(columns={by_meaning["year"]: "year", by_meaning["value"]: "value"})
        frame["name"] = table.texts(by_meaning["series"])
        errors = [column for column in table.columns if names_an_error(table.headers[column])]
    else:
        return table

    if frame.duplicated([*labels, "year", "name"]).any():
        table.fail("a series has several values for one year. Give each series its own name.")
    turned = frame.pivot(index=[*labels, "year"], columns="name", values="value")
    turned = turned[pd.unique(frame["name"])]
    for column in errors:
        own = frame.pivot(index=[*labels, "year"], columns="name", values=column)
        turned = turned.join(own.add_suffix(f" {table.headers[column]}"))
    turned = turned.reset_index()
    headers = [*(table.headers[it] for it in labels), *map(str, turned.columns[len(labels) :])]
    return table.turned(headers, turned)


def refuse_logarithms(table: Table, *roles: str) -> None:
    """Raise if a header says that its column holds logarithms."""
    for column in table.columns_of(*roles):
        if _LOGARITHMS.intersection(words_of(table.headers[column])):
            table.fail(f"{table.titles([column])} holds logarithms. Give the values themselves.")


def bare_words(header: str) -> list[str]:
    """The header's words, without any number that is joined to one, as in 'CPUE2'."""
    return [word.rstrip("0123456789") or word for word in words_of(header)]


def names_an_index(header: str) -> bool:
    """Whether a header is like 'cpue', 'Spring survey', 'obsI2' or 'Catch (kg/day)'."""
    words = bare_words(header)
    if _UNSTANDARDISED.intersection(words):  # beside its standardised form, it would count twice
        return False
    meanings = {meaning_of(header).name, *map(MEANING_OF.get, [*words, "".join(words)])}
    is_about_one = meanings & {ASIDE, "index_time", "year", "effort"} or ASIDE_WORDS & {*words}
    is_named = meanings & {"index", "rate"} or "biomass" in words or words in (["i"], ["bt"])
    return bool(is_named) and (meaning_of(header).name == "rate" or not is_about_one)


def _names_an_index_time(header: str) -> bool:
    return MEANING_OF.get("".join(bare_words(header))) == "index_time"


def _holds_times(table: Table, column: int) -> bool:
    return _names_an_index_time(table.headers[column]) or holds_years(table, column)


INDEX_TIME = Role("index_time", headed=_names_an_index_time, holds=_holds_times, fewest=1)
INDEX_NAME = Role("series", ("index",), holds=holds_words)


def times_of_rows(table: Table) -> tuple[np.ndarray, bool]:
    """Each row's time in years, and whether the table says when in the year that is."""
    if "year" not in table:
        table.guess(f"{table.name} has no column of years, so its rows were taken as consecutive.")
        return np.arange(1.0, len(table) + 1), False
    years = years_of(table, table["year"], whole=False)
    parts, in_a_year = parts_of_year(table)
    if in_a_year > 1:
        return years + (parts + 0.5) / in_a_year, True
    return years, bool((years % 1 > 0).any())


def read_index_columns(table: Table, with_errors: bool = False) -> list[Total]:
    """A series for each column of indices, and for each name or fleet that has its own values."""
    refuse_logarithms(table, "index")
    columns = table.columns_of("index")
    time_columns = table.columns_of("index_time")
    if len(time_columns) not in (0, 1, len(columns)):
        table.fail(f"{table.titles(time_columns)} are not the times of {table.titles(columns)}.")

    errors = error_columns(table, columns) if with_errors else {}
    totals = []
    for number, column in enumerate(columns):
        values = table.numbers(column, lowest=-np.inf)
        times, is_timed = times_of_rows(table)
        time_column = table.first_of("year")
        if time_columns:
            time_column = time_columns[number % len(time_columns)]
            times = years_of(table, time_column, whole=False)
            is_timed = bool((times % 1 > 0).any())
        if time_column is not None:
            is_untimed = np.isnan(times) & np.isfinite(values)
            table.refuse(is_untimed, time_column, "is missing, though the index has a value")

        known = np.isfinite(values)
        if known.sum() > 2 and (np.abs(values - times)[known] < _NEAR_THE_YEAR).all():
            table.fail(f"{table.titles([column])} tracks the year, so it is a time and no index.")
        log_sd = log_sd_in(table, errors[column], column) if column in errors else None
        totals += split_index(table, table.headers[column], values, times, is_timed, log_sd)
    return totals


def split_index(
    table: Table,
    name: str,
    values: np.ndarray,
    times: np.ndarray,
    is_timed: bool,
    log_sd: np.ndarray | None = None,
) -> list[Total]:
    """One column as yearly series. A year's value is the mean of those taken during it."""
    rows = pd.DataFrame({"time": times, "value": values, "name": name})
    differs = rows.groupby("time")["value"].nunique().max() > 1
    column = table.first_of("series", "fleet") if differs else table.first_of("series")
    if column is not None:
        prefix = f"{name}, " if len(table.columns_of("index")) > 1 else ""
        rows["name"] = prefix + table.texts(column)

    totals = []
    for label, own in rows.dropna(subset="time").groupby("name", sort=False):
        distinct = own.dropna().drop_duplicates()
        repeated = distinct["time"][distinct["time"].duplicated()]
        if len(repeated):
            table.fail(f"{label} has several values for {listing(repeated.unique())}.")

        years = np.floor(own["time"]).astype(int)
        usable = own[own["value"] > 0]
        means = usable["value"].groupby(years).mean()
        # Zeros and codes such as -99 stay, for a note, only where a year has nothing else.
        by_year = means.combine_first(own["value"].groupby(years).first())
        timing = float((usable["time"] % 1).mean()) if is_timed and len(usable) else None
        total = Total(str(label), by_year.index.to_numpy(), by_year.to_numpy(), timing)
        if log_sd is not None:
            errors = pd.Series(log_sd)[usable.index].groupby(years)
            of_mean = errors.mean() / np.sqrt(errors.size())
            total = total._replace(log_sd=of_mean.reindex(by_year.index).to_numpy())
        totals.append(total)
    return totals
