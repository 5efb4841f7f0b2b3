"""Reads a stock's yearly catches, and the indices of its biomass."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from .. import tables
from ..errors import InputError, listing
from ..groups import Groups
from ..production import FEWEST_OF_A_SERIES, CatchAndIndex
from ..questions import Answer
from ..tables import Columns, Layout, ReadOptions, Role, Source, Table
from ..tables.headers import key
from ..tables.numbers import is_missing
from ..tables.roles import EFFORT, FLEET, MONTH, QUARTER, YEAR
from .index_choice import IndexSources, split_names, surveys_among
from .indices import headers_in
from .yearly import (
    INDEX_NAME,
    INDEX_TIME,
    Total,
    names_an_index,
    read_index_columns,
    refuse_logarithms,
    split_index,
    times_of_rows,
    with_a_column_for_each_series,
)

_SPICT_HEADERS = ["timestart", "timeend", "fleet", "obs"]
_MID_YEAR = 0.5


@tables.reader
def read_catch_and_index(
    source: Source | CatchAndIndex,
    *,
    catch: Columns | None = None,
    index: Columns | None = None,
    index_files: Sequence[Source] = (),
    index_sd: Source | None = None,
    survey_index: Columns | None = None,
    group: Columns | None = None,
    **options: Unpack[ReadOptions],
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
        The columns of the indices, if their headers are unusual, or to use only some. This and
        `ignore` may also name those of `index_files`.
    index_files : list of path or DataFrame, default ()
        Further tables of indices by year, in any layout that `read_indices` takes.
    index_sd : path or DataFrame, optional
        A table like that of the indices, with the CV of each value, as JABBA's file of errors is.
    survey_index : str or list of str, optional
        The indices that are from surveys, if their names do not say so.
    group : str or list of str, optional
        The column, or columns, that tell several stocks apart.
    {shared options}

    Returns
    -------
    CatchAndIndex or Groups of CatchAndIndex
        From the first year with a catch to the year after the last; with `group`, for each label.

    Notes
    -----
    A blank catch, or a year with no row, is unknown and is never read as zero. An index that is
    blank, zero or negative is missing. A column such as `cv` or `cpue_se` gives its errors.

    The catches of fleets, quarters or months are added up by year. An index is placed by its own
    column of times, such as SPiCT's `timeI`, if it has one. Catch over effort is of the middle of
    the year.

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
    if isinstance(source, CatchAndIndex):
        tables.refuse_table_options(
            "data already read",
            catch=catch,
            index=index,
            index_files=index_files,
            index_sd=None if index_sd is None else [index_sd],
            survey_index=survey_index,
            group=group,
            **options,
        )
        return source

    notation = ReadOptions(encoding=options.get("encoding"), decimal=options.get("decimal"))

    # `index` and `ignore` may name columns of this table, or of the files beside it.
    beside = [header for file in index_files for header in headers_in(file, notation)]
    left_out, _ = split_names(options.get("ignore"), beside)
    if beside:
        own = tables.load_table(source, rearrange=_rearranged, **options | {"ignore": None}).headers
        beside = [header for header in beside if header not in own]
    chosen, index = split_names(index, beside)
    _, options["ignore"] = split_names(options.get("ignore"), beside)
    sources = IndexSources(index_files, index_sd, notation, chosen, left_out)

    named = {"catch": catch, "index": index}
    table = tables.load_table(source, named, rearrange=_rearranged, **options)
    return tables.read_table(table, _layouts(bool(index_files)), group, sources, survey_index)


def _rearranged(table: Table) -> Table:
    """SPiCT's file has a row for each observation. Fleet 1 is the catch, and others are indices."""
    if [key(header) for header in table.headers[:4]] != _SPICT_HEADERS:
        return with_a_column_for_each_series(table)

    start, end, fleet = (table.numbers(column, required=True) for column in range(3))
    is_catch = fleet == 1
    table.refuse(is_catch & (end > np.floor(start) + 1), 1, "ends a catch of more than one year")
    columns = {
        "year": np.where(is_catch, start, (start + end) / 2),
        "catch": np.where(is_catch, table.cells[:, 3], ""),
        "series": np.where(is_catch, "", "fleet " + table.texts(2)),
        "index": np.where(is_catch, "", table.cells[:, 3]),
    }
    cells = pd.DataFrame(columns).to_numpy(object)
    return replace(table, headers=list(columns), cells=cells, notation={})


def _stock(table: Table, sources: IndexSources, survey_index: Columns | None) -> CatchAndIndex:
    times, _ = times_of_rows(table)
    catch_of_row = _catch_of_rows(table)
    for column in table.columns_of("year"):
        problem = "is missing, though there is a catch"
        table.refuse(np.isnan(times) & np.isfinite(catch_of_row), column, problem)

    own = read_index_columns(table, with_errors=True)
    if not own and not sources.files and "effort" in table:
        own = _catch_per_effort(table, catch_of_row, times)
    indices = sources.gathered(table, own)
    surveys = surveys_among([index.name for index in indices], survey_index)
    return _on_common_years(table, _yearly_catch(table, catch_of_row, times), indices, surveys)


def _catch_of_rows(table: Table) -> np.ndarray:
    """The sum for each row. A blank among several columns is a fleet that did not fish."""
    refuse_logarithms(table, "catch")
    columns = table.columns_of("catch", "discards")
    units = {table.unit(column) for column in columns} - {""}
    if len(units) > 1:
        table.fail(f"the catches are in {listing(sorted(units))}. Use one unit.")

    parts = pd.DataFrame({column: table.numbers(column) for column in columns})
    if (parts.isna().any(axis=1) & parts.notna().any(axis=1)).any():
        table.guess(f"Took the blanks among {table.titles(columns)} as no catch.")
    if "discards" in table:
        table.guess(f"Added up {table.titles(columns)} as the catch.")
    return parts.sum(axis=1, min_count=1).to_numpy()


def _yearly_catch(table: Table, catch: np.ndarray, times: np.ndarray) -> pd.Series:
    """The catches of all the fleets and parts of each year. A row for each index repeats them."""
    parts = [*table.columns_of("fleet"), *table.ignored]
    rows = pd.DataFrame({"time": times, "part": table.codes(*parts), "catch": catch}).dropna()
    rows = rows.drop_duplicates()
    if rows.duplicated(["time", "part"]).any():
        label = table.title(table["series"])
        answers = [
            Answer("they are stocks", {"group": label}),
            Answer("they are fleets", table.option_for("fleet", table["series"])),
        ]
        table.ask(f"{table.name}: the rows of each {label!r} have their own catch.", answers)

    at_each_time = rows.groupby("time")["catch"]
    is_repeated = at_each_time.size().max() > 1 and at_each_time.nunique().max() == 1
    if is_repeated and "fleet" in table and "fleet" not in table.given:
        answers = [
            Answer("that is the whole catch", table.option_for("series", table["fleet"])),
            Answer("it is each fleet's own", table.option_for("fleet", table["fleet"])),
        ]
        table.ask(f"{table.name}: all the fleets have the same catch in every year.", answers)

    by_year = rows.groupby(np.floor(rows["time"]).astype(int))
    yearly = by_year["catch"].sum()
    periods = by_year["time"].nunique()
    if len(periods) > 2:
        # The file may begin or end part of the way through a year.
        is_cut = (periods < periods.iloc[1:-1].min()) & (periods.iloc[1:-1].min() > 1)
        if is_cut.any():
            table.guess(f"Left out {listing(yearly.index[is_cut])}, with only a part of its catch.")
        yearly = yearly[~is_cut]
    return yearly


def _catch_per_effort(table: Table, catch: np.ndarray, times: np.ndarray) -> list[Total]:
    """A year's catch over its effort is in proportion to the stock's mean over that year."""
    table.guess(
        f"Took the catch over {table.titles(table.roles['effort'])} as the index. That holds only "
        "if this effort took the whole catch, and has not grown more efficient."
    )
    effort = table.numbers(table["effort"])
    rows = pd.DataFrame({"catch": catch, "effort": effort})
    rows = rows.where((rows["effort"] > 0) & rows["catch"].notna(), axis=0)
    sums = rows.groupby([np.floor(times), table.codes(*table.columns_of("fleet"))]).transform("sum")
    rates = (sums["catch"] / sums["effort"].where(sums["effort"] > 0)).to_numpy()
    return split_index(table, "catch per effort", rates, np.floor(times) + _MID_YEAR, is_timed=True)


def _on_common_years(
    table: Table, catch: pd.Series, indices: Sequence[Total], surveys: Sequence[str] | None
) -> CatchAndIndex:
    """The stock from its first catch to the year after its last."""
    if catch.empty:
        raise InputError(f"{table.name} has no catch in any year.")
    years = np.arange(catch.index.min(), catch.index.max() + 2)
    unknown = np.setdiff1d(years[:-1], catch.index)
    if len(unknown):
        table.caution(
            f"There is no catch for {listing(unknown)}, so it is taken as unknown. If there was no "
            "fishing, give 0."
        )

    usable = {}
    for index in indices:
        within = _usable_values(table, index.name, pd.Series(index.values, index.years), years)
        if within.count() >= FEWEST_OF_A_SERIES:
            usable[index.name] = within
        elif np.isfinite(index.values).any():
            table.caution(f"Left out {index.name}: it has under two values in the years of catch.")
    if not usable:
        table.fail("no index has two values in the years of the catch.")

    timing = {it.name: it.timing for it in indices if it.name in usable and it.timing is not None}
    log_sd = {
        it.name: pd.Series(it.log_sd, it.years).reindex(years).where(usable[it.name].notna())
        for it in indices
        if it.name in usable and it.log_sd is not None
    }
    unit = table.unit(table["catch"])
    notes = table.account()
    return CatchAndIndex(years, catch.reindex(years), usable, unit, notes, timing, log_sd, surveys)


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


_YEAR = replace(YEAR, meanings=("season", "time"))
_CATCH = Role("catch", ("landings", "total"), fewest=1)
_INDEX = Role("index", ("rate",), headed=names_an_index, fewest=1)


def _layouts(has_index_files: bool) -> list[Layout]:
    """Discards are added only to landings, since a catch may hold them already."""
    keys = (_YEAR, QUARTER, MONTH, FLEET, INDEX_NAME)
    layout = Layout(
        "yearly catches",
        _stock,
        needs=(_CATCH, _INDEX),
        may_have=(*keys, INDEX_TIME, EFFORT),
        unheaded=("year", "catch", "index"),
        keys=tuple(role.name for role in keys),
        apart=("stock", "species"),
        may_hide=(INDEX_TIME, _CATCH, _INDEX, _YEAR),
        harmless=("count", "age", "length", "recruits"),
    )
    by_effort = replace(layout, needs=(_CATCH, EFFORT), may_have=keys, unheaded=())
    alone = replace(layout, needs=(_CATCH,), may_have=(*layout.may_have, _INDEX))
    layouts = [alone] if has_index_files else [layout, by_effort]
    with_discards = [
        replace(it, needs=(*it.needs, Role("discards")), possible=_catch_is_landings)
        for it in layouts
    ]
    return [*with_discards, *layouts]


def _catch_is_landings(table: Table) -> bool:
    """And whether the discards are known in every year of them."""
    catch, discards = table["catch"], table["discards"]
    are_known = table.test(catch, is_missing) | ~table.test(discards, is_missing)
    is_headed_so = (table.meaning(catch), table.meaning(discards)) == ("landings", "discards")
    return is_headed_so and bool(are_known.all())
