"""Reads a stock's yearly catches, and the indices of its biomass."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import overload

import numpy as np
import pandas as pd

from ..choices import DateOrder, DecimalMark
from ..docstrings import shared_options
from ..errors import InputError, listing
from ..groups import Groups
from ..production import FEWEST_OF_A_SERIES, CatchAndIndex
from ..spelling import option
from ..tables import Columns, ReadOptions, Source, Table, Where, read_groups, refuse_table_options
from ..tables.conditions import if_present
from ..tables.headers import key
from ..tables.leftovers import account_for_rest, require_one_sample
from ..tables.selection import named_columns
from .indices import read_totals
from .yearly import (
    header_words,
    load_yearly,
    no_column,
    read_years,
    refuse_logarithms,
    series_columns,
    with_a_column_for_each_series,
)

_CATCH_WORDS = {"catch", "catches", "landings", "landing", "yield", "harvest", "removals"}
_CATCH_WORDS |= {"c", "ct", "obsc", "captura", "capturas", "漁獲量", "水揚量"}
_DISCARD_WORDS = {"discards", "discard", "discarded", "bycatch", "投棄量"}
_INDEX_WORDS = {"index", "indices", "cpue", "lpue", "survey", "abundance", "biomass", "bt"}
_INDEX_WORDS |= {"i", "obsi", "indice", "índice", "指数", "資源量指数", "資源量指標値"}
_RATE_WORDS = {"per", "rate"}  # with these, a catch is an index
_NEITHER = {"tac", "quota", "advice", "advised", "agreed", "limit", "time", "timing", "value"}
_KNOWN = [*_CATCH_WORDS, *_INDEX_WORDS]
_TOTAL_TOLERANCE = 0.01  # relative, for a total of catches that have been rounded


@overload
def read_catch_and_index(
    source: Source, *, group: Columns, **options: object
) -> Groups[CatchAndIndex]: ...
@overload
def read_catch_and_index(
    source: Source | CatchAndIndex, *, group: None = None, **options: object
) -> CatchAndIndex: ...
@shared_options  # type: ignore[misc]
def read_catch_and_index(
    source: Source | CatchAndIndex,
    *,
    catch: Columns | None = None,
    index: Columns | None = None,
    index_files: Sequence[Source] = (),
    group: Columns | None = None,
    where: Where = None,
    columns: Mapping[str, str] | None = None,
    ignore: Columns | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> CatchAndIndex | Groups[CatchAndIndex]:
    """Read a stock's yearly catches, and the indices of its biomass.

    Parameters
    ----------
    source : path, DataFrame or CatchAndIndex
        A table with `year`, `catch` and a column for each index, or else `effort`. It may instead
        have a row for each series and a column for each year, or a column that names the series.
        Data already read are returned as they are.
    catch : str or list of str, optional
        The column of catch, if its header is unusual. Several, such as fleets, are added up.
    index : str or list of str, optional
        The columns of the indices, if their headers are unusual, or to use only some.
    index_files : list of path or DataFrame, default ()
        Further tables of indices by year, in any layout that `read_indices` takes.
    group : str or list of str, optional
        The column, or columns, that tell several stocks apart.
    {reading options}

    Returns
    -------
    CatchAndIndex or Groups of CatchAndIndex
        From the first year with a catch to the year after the last; with `group`, for each label.

    Notes
    -----
    A blank catch, or a year with no row, is unknown and is never read as zero. An index that is
    blank, zero or negative is missing.

    Examples
    --------
    Made-up catches and effort, whose ratio is the index:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = {"year": range(2001, 2006), "catch": [20, 36, 42, 15, 12], "days": [2, 4, 7, 3, 2]}
    >>> stock = core.read_catch_and_index(pd.DataFrame(table), columns={"effort": "days"})
    >>> stock.index["catch per effort"].tolist()
    [10.0, 9.0, 6.0, 5.0, 6.0, nan]
    """
    options = ReadOptions(
        where=where,
        columns=columns,
        ignore=ignore,
        header=header,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
    )
    if isinstance(source, CatchAndIndex):
        refuse_table_options("data already read", group, options)
        for name, value in (("catch", catch), ("index", index), ("index_files", len(index_files))):
            if value:
                raise InputError(
                    f"{option(name)} applies to a table, and not to data already read."
                )
        return source

    table = load_yearly(source, ("catch", "index"), _KNOWN, **options)
    notation = ReadOptions(encoding=encoding, decimal=decimal)
    read = partial(_stock, catch=catch, index=index, files=index_files, notation=notation)
    return read_groups(table, group, read) if group else read(table)


def _stock(
    table: Table,
    catch: Columns | None,
    index: Columns | None,
    files: Sequence[Source],
    notation: ReadOptions,
) -> CatchAndIndex:
    table = with_a_column_for_each_series(table)
    catch_columns = named_columns(table, catch) or _given_role(table, "catch", "landings")
    index_columns = named_columns(table, index) or _given_role(table, "index")
    table.used.update(dict.fromkeys(catch_columns, "catch") | dict.fromkeys(index_columns, "index"))

    years = read_years(table)
    catch_columns = catch_columns or _find_catch(table, has_other_indices=bool(files))
    index_columns = index_columns or _find_indices(table, is_needed=not files)
    catches = _total_catch(table, catch_columns)

    indices = _indices(table, years, catches, index_columns)
    for source in files:
        indices = _with_file(table, indices, source, notation)
    if not indices:
        indices = {"catch per effort": _catch_per_effort(table, years, catches)}

    by_year = pd.Series(catches, years).groupby(level=0).first()
    return _on_common_years(table, by_year, indices, table.unit(catch_columns[0]))


def _given_role(table: Table, *roles: str) -> list[int]:
    return [column for column, role in table.roles.items() if role in roles]


def _is_index(words: set[str]) -> bool:
    is_rate = bool(words & _CATCH_WORDS and words & _RATE_WORDS and "harvest" not in words)
    return (is_rate or bool(words & _INDEX_WORDS)) and not words & _NEITHER


def _is_catch(words: set[str]) -> bool:
    is_other = _is_index(words) or words & (_NEITHER | _RATE_WORDS)
    return bool(words & (_CATCH_WORDS | _DISCARD_WORDS)) and not is_other


def _find_catch(table: Table, has_other_indices: bool) -> list[int]:
    """The columns that add up to the catch."""
    found = [it for it in series_columns(table, _is_catch) if not _is_per_effort(table, it)]
    if len(found) > 1:
        found = _whole_or_parts(table, found)
    if not found:
        unknown = [it for it in _unknown(table) if not _is_index(header_words(table, it))]
        has_index = has_other_indices or len(series_columns(table)) > len(unknown)
        if not (len(unknown) == 1 and has_index) and not (unknown and not table.has_header):
            raise InputError(
                f"{no_column(table, 'catch')} Name it with {option('catch')}, or give several to "
                "add up."
            )
        found = unknown[:1]
        table.assume({found[0]: "catch"})
    table.used.update(dict.fromkeys(found, "catch"))
    return found


def _is_per_effort(table: Table, column: int) -> bool:
    """Whether a header such as 'Catch (kg/day)' is of a rate. A catch is itself per year."""
    _, slash, per = table.headers[column].replace(" per ", "/").rpartition("/")
    return bool(slash) and key(per) not in ("y", "yr", "year", "a")


def _whole_or_parts(table: Table, columns: list[int]) -> list[int]:
    """The column of catch that totals the others, or else those of landings and discards."""
    values = {column: np.nan_to_num(table.numbers(column)) for column in columns}
    for column in columns:
        others = sum(values[it] for it in columns if it != column)
        if len(columns) > 2 and np.allclose(values[column], others, rtol=_TOTAL_TOLERANCE):
            table.used.update({it: "part of the catch" for it in columns if it != column})
            return [column]

    kept = [column for column in columns if not header_words(table, column) & _DISCARD_WORDS]
    if len(kept) == 1 and header_words(table, kept[0]) & {"landings", "landing", "水揚量"}:
        table.guess(f"Added up {table.titles(columns)} as the catch. See {option('catch')}.")
        return columns
    every = ",".join(map(table.title, columns))
    raise InputError(
        f"{table.name}: {table.titles(columns)} could each be the catch. Choose one with "
        f"{option('catch')}, or add them up with {option('catch', every)}."
    )


def _unknown(table: Table) -> list[int]:
    """The columns of numbers whose headers say nothing of what they are."""
    return [
        column
        for column in series_columns(table, lambda words: not words & _NEITHER)
        if table.role_of(column) in (None, "weight", "total") and table.varies(column)
    ]


def _find_indices(table: Table, is_needed: bool) -> list[int]:
    """The columns of indices. There are none if effort is to give one."""
    found = [
        column
        for column in series_columns(table)
        if _is_index(header_words(table, column)) or _is_per_effort(table, column)
    ]
    if not found and is_needed and not (table.with_role("effort") or table.hinted("effort")):
        found = _unknown(table)
        if not found or (len(found) > 1 and table.has_header):
            raise InputError(
                f"{no_column(table, 'index')} Name one or more with {option('index')}, or give a "
                f"file of them with {option('index_files')}."
            )
        table.assume(dict.fromkeys(found, "index"))
    table.used.update(dict.fromkeys(found, "index"))
    return found


def _total_catch(table: Table, columns: list[int]) -> np.ndarray:
    """The sum for each row. A blank among several columns is a fleet that did not fish."""
    units = {table.unit(column) for column in columns} - {""}
    if len(units) > 1:
        raise InputError(
            f"{table.name}: the catches are in {listing(sorted(units))}. Use one unit."
        )

    for column in columns:
        refuse_logarithms(table, column)
    parts = pd.DataFrame({column: table.numbers(column) for column in columns})
    is_partial = parts.isna().any(axis=1) & parts.notna().any(axis=1)
    if is_partial.any():
        table.guess(f"Took the blanks among {table.titles(columns)} as no catch.")
    return parts.sum(axis=1, min_count=1).to_numpy()


def _indices(
    table: Table, years: np.ndarray, catches: np.ndarray, columns: list[int]
) -> dict[str, pd.Series]:
    """Each index by year. A year may have a row for each, if they all give it the same catch."""
    for column in columns:
        refuse_logarithms(table, column)
    values = {it: pd.Series(table.numbers(it, lowest=-np.inf), years) for it in columns}

    names = [it for it in table.free() if not table.is_numeric(it) and table.varies(it)]
    has_one_catch = (pd.Series(catches).groupby(years).nunique() <= 1).all()
    is_long = len(set(years)) < len(years) and len(names) == len(columns) == 1 and has_one_catch
    year_column = next(iter(table.with_role("year")), 0)
    if not is_long:
        require_one_sample(table, years, year_column, can_pool=False)
        return {table.headers[it] or f"index {it + 1}": values[it] for it in columns}

    table.used[names[0]] = "names of the indices"
    table.guess(f"Read {table.titles(names)} as naming several indices of one stock.")
    labels = table.texts(names[0])
    require_one_sample(table, table.codes(year_column, *names), year_column, can_pool=False)
    return {label: values[columns[0]][labels == label] for label in dict.fromkeys(labels)}


def _with_file(
    table: Table, indices: dict[str, pd.Series], source: Source, notation: ReadOptions
) -> dict[str, pd.Series]:
    """These indices, and those of another file. The rows that were chosen are chosen there too."""
    joined = dict(indices)
    for total in read_totals(source, notation | ReadOptions(where=if_present(table.conditions))):
        if total.name in joined:
            raise InputError(f"Two indices are named {total.name!r}. Rename or remove one.")
        joined[total.name] = pd.Series(total.values, total.years.astype(int))
        table.notes += total.notes
    return joined


def _catch_per_effort(table: Table, years: np.ndarray, catches: np.ndarray) -> pd.Series:
    column = table.require("effort")
    table.guess(
        f"Took the catch over {table.titles([column])} as the index. That holds only if this "
        "effort took the whole catch, and has not grown more efficient."
    )
    effort = table.numbers(column)
    return pd.Series(catches / np.where(effort > 0, effort, np.nan), years)


def _on_common_years(
    table: Table, catch: pd.Series, indices: Mapping[str, pd.Series], unit: str
) -> CatchAndIndex:
    """The stock from its first catch to the year after its last."""
    known = catch.dropna()
    if known.empty:
        raise InputError(f"{table.name} has no catch in any year.")
    years = np.arange(known.index.min(), known.index.max() + 2)
    unknown = np.setdiff1d(years[:-1], known.index)
    if len(unknown):
        table.caution(
            f"There is no catch for {listing(unknown)}, so it is taken as unknown. If there was no "
            "fishing, give 0."
        )

    usable = {}
    for name, values in indices.items():
        within = _usable_values(table, name, values, years)
        if within.count() >= FEWEST_OF_A_SERIES:
            usable[name] = within
        else:
            table.caution(
                f"Left out {name}, which has fewer than two values in the years of catch."
            )
    if not usable:
        raise InputError(f"{table.name}: no index has two values in the years of the catch.")

    notes = account_for_rest(table, may_be="index")
    return CatchAndIndex(years, catch.reindex(years), usable, unit, notes)


def _usable_values(table: Table, name: str, values: pd.Series, years: np.ndarray) -> pd.Series:
    if (values < 0).sum() > (values > 0).sum() / 2 and values[values < 0].nunique() > 1:
        raise InputError(
            f"{table.name}: {name} is often below zero, like a logarithm or an anomaly. An index "
            "must be in proportion to the stock."
        )
    if (values < 0).any():
        table.guess(f"Read the negative values of {name} as missing.")
    if (values == 0).any():
        table.caution(
            f"Read the zeros of {name} as missing, in {listing(values.index[values == 0])}. If the "
            "stock was too small to find, give a small value."
        )

    positive = values[values > 0]
    outside = positive.index.difference(years)
    if len(outside):
        table.caution(f"Left out {name} in {listing(outside)}, which the catches do not reach.")
    return positive.reindex(years)
