"""Catch at age from a table or a folder, with the biology and surveys that go with it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, overload

import numpy as np
import pandas as pd

from ..choices import DateOrder, DecimalMark
from ..cohorts import Biology, BiologyField, CatchAtAge, shares_of
from ..docstrings import shared_options
from ..groups import Groups
from ..notes import Caution, Guess, announced
from ..spelling import option
from ..surveys import Survey
from ..tables import (
    Columns,
    ReadOptions,
    Source,
    Table,
    Where,
    load_table,
    read_groups,
    refuse_table_options,
)
from ..tables.conditions import conditions_of, if_present
from ..tables.headers import key
from ..tables.leftovers import account_for_rest, refuse_if_never_pooled
from ..tables.numbers import is_missing
from . import flr
from .lowestoft import heading_of
from .plus_groups import oldest_looks_like_plus_group, pool_if_plus_age_changes
from .stock_additions import ROLE_OF_FIELD, WEIGHT_FIELDS, Additions, ByAge, with_additions
from .stock_folder import aggregate_indices, read_folder
from .year_age import VALUE_ROLES, Cells, read_cells, value_column

_FLEET_HEADERS = ("fleet", "fleetname", "gear", "metier", "catchcategory", "漁業種類")


@overload
def read_catch_at_age(
    source: Source, *, group: Columns, **options: object
) -> Groups[CatchAtAge]: ...
@overload
def read_catch_at_age(
    source: Source | CatchAtAge, *, group: None = None, **options: object
) -> CatchAtAge: ...
@shared_options  # type: ignore[misc]
def read_catch_at_age(
    source: Source | CatchAtAge,
    *,
    effort: str | None = None,
    plus_group: bool | None = None,
    weights: ByAge | None = None,
    maturity: ByAge | None = None,
    surveys: Sequence[Survey | Source] = (),
    stock_weights: ByAge | None = None,
    m: ByAge | None = None,
    plus_age: int | None = None,
    survey_timing: float = 0.5,
    indices: Sequence[Source] = (),
    index_of: str | Sequence[str] | None = None,
    index_timing: float = 0,
    group: Columns | None = None,
    where: Where = None,
    columns: Mapping[str, str] | None = None,
    ignore: str | Sequence[str] | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> CatchAtAge | Groups[CatchAtAge]:
    """Read catch in numbers by year and age, with any effort, biology and surveys.

    Parameters
    ----------
    source : path, pandas.DataFrame or CatchAtAge
        A table or a folder, in one of the forms under Notes. Data that are already read come back
        with whatever the other arguments add.
    effort : str, optional
        The header of the effort column, if it is unusual.
    plus_group : bool, optional
        Whether the oldest age is a plus group. By default it is if it is headed like "7+", and
        always in a folder or an FLR stock.
    weights : float, array_like, path or pandas.DataFrame, optional
        The mean weight of a fish in the catch, in any unit: one number, one for each age, an array
        by year and age, or a table by age or by year and age. A year that a table lacks takes the
        values of the last year before it, or else of the first year after.
    maturity : float, array_like, path or pandas.DataFrame, optional
        The share of fish that are mature, from 0 to 1, in the same forms.
    surveys : sequence of path, pandas.DataFrame or Survey, default ()
        Indices at age, as `read_survey` takes or returns them. A file may hold several.
    stock_weights : float, array_like, path or pandas.DataFrame, optional
        The mean weight of a fish in the stock, in the same forms as `weights`. By default,
        `weights` serve for the stock too.
    m : float, array_like, path or pandas.DataFrame, optional
        Natural mortality per year, in the same forms.
    plus_age : int, optional
        Pool this age and all older ones into a plus group.
    survey_timing : float, default 0.5
        The share of the year that has passed when those surveys are taken whose files do not say.
    indices : sequence of path or pandas.DataFrame, default ()
        Indices that are one total for each year, as `read_indices` takes them.
    index_of : str or list of str, optional
        What they measure, as for `read_indices`. Given alone, it is of a folder's `index.csv`.
    index_timing : float, default 0
        The share of the year that has passed when they are taken. For SSB, 0 means at spawning.
    group : str or list of str, optional
        The column, or columns, that tell stocks apart.
    {reading options}

    Returns
    -------
    CatchAtAge or Groups of CatchAtAge
        The data, whose `notes` say how they were read. With `group`, the data of each stock.

    Notes
    -----
    These forms are read:

    - Years down: `year`, `age_1`, `age_2`, …, and perhaps `effort`.
    - Years across: `age`, and a column for each year.
    - Long: `year`, `age`, `catch`, and perhaps `effort`, `weight`, `stock_weight`, `maturity` and
      `m`.
    - Any of those with a column `fleet` or `gear`, whose catches are added up.
    - FLR's long form, of a stock or of one quantity.
    - A folder of Lowestoft files, or of tables such as frasyr's `caa.csv`, `waa.csv`, `maa.csv`
      and `M.csv`. An index file, or any one Lowestoft file, stands for its folder.

    An empty cell is missing, and never zero. `where` also chooses rows in the files of biology and
    surveys, if they have its columns. `encoding` and `decimal` apply to every file.

    Examples
    --------
    Made-up catches, whose oldest age is a plus group:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = pd.DataFrame(
    ...     [[2001, 100, 60, 30], [2002, 110, 55, 28], [2003, 90, 62, 33]],
    ...     columns=["year", "age_1", "age_2", "age_3+"],
    ... )
    >>> data = core.read_catch_at_age(table, m=0.2, maturity=[0, 0.5, 1], where="year>=2002")
    >>> data.years.tolist(), data.ages.tolist(), data.plus_group
    ([2002, 2003], [1, 2, 3], True)
    >>> data.maturity.tolist()
    [[0.0, 0.5, 1.0], [0.0, 0.5, 1.0]]
    """
    biology: dict[BiologyField, ByAge | None] = {
        "catch_weight": weights,
        "stock_weight": stock_weights,
        "maturity": maturity,
        "m": m,
    }
    additions = Additions(
        plus_group=plus_group,
        plus_age=plus_age,
        biology={field: given for field, given in biology.items() if given is not None},
        surveys=surveys,
        survey_timing=survey_timing,
        indices=[indices] if isinstance(indices, str | os.PathLike | pd.DataFrame) else indices,
        index_of=index_of,
        index_timing=index_timing,
    )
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

    if isinstance(source, CatchAtAge):
        return _add_to_data(source, additions, group, options)
    if isinstance(source, str | os.PathLike) and is_stock_folder(Path(source)):
        refuse_table_options("a folder of files", group, options)
        return _read_folder(Path(source), additions, options)

    table = load_table(source, {"effort": effort}, **options)
    if group:
        return read_groups(table, group, lambda rows: _read_table(rows, additions, options))
    return _read_table(table, additions, options)


def is_stock_folder(path: Path) -> bool:
    """Whether the path stands for a whole folder of files."""
    return os.path.isdir(path) or heading_of(path) is not None  # noqa: PTH112 (never raises)


def _for_other_files(options: ReadOptions, where: Where = None) -> ReadOptions:
    """The options that carry over from the catch to the files of biology and surveys."""
    return ReadOptions(
        encoding=options.get("encoding"), decimal=options.get("decimal"), where=where
    )


def _add_to_data(
    data: CatchAtAge, additions: Additions, group: Columns | None, options: ReadOptions
) -> CatchAtAge:
    """Data that are already read, with the additions."""
    # The catch has no rows left to choose. A condition that is optional may still choose those
    # of the other files, as it does for one group's surveys.
    conditions = conditions_of(options.get("where"))
    required = [condition for condition in conditions if condition.required]
    refuse_table_options("data already read", group, {**options, "where": required})
    return with_additions(data, additions, _for_other_files(options, conditions))


def _read_folder(path: Path, additions: Additions, options: ReadOptions) -> CatchAtAge:
    file_options = _for_other_files(options)
    if additions.index_of and not additions.indices:
        additions = replace(additions, indices=aggregate_indices(path))
    given = [*additions.indices, *additions.surveys]
    read_elsewhere = [Path(it) for it in given if isinstance(it, str | os.PathLike)]

    data = read_folder(path, file_options, additions.survey_timing, read_elsewhere)
    data = _with_customary_plus_group(data, additions)
    return _finish(data, additions, file_options)


def _read_table(table: Table, additions: Additions, options: ReadOptions) -> CatchAtAge:
    if flr.holds_stock(table):
        data = _with_customary_plus_group(flr.read_stock(table), additions)
    else:
        data = _from_ordinary_table(table)
    return _finish(data, additions, _for_other_files(options, if_present(table.conditions)))


def _from_ordinary_table(table: Table) -> CatchAtAge:
    """The catch of a wide or long table, with the effort and biology in its other columns."""
    flr.set_aside_constant_dimensions(table)
    effort_column = table.find("effort")
    fleet_column = _fleet_column(table)
    cells = read_cells(table, can_pool=True)
    catch_column = value_column(cells, *VALUE_ROLES)
    catch = cells.grid(catch_column)
    shares = {} if fleet_column is None else _fleet_shares(cells, catch_column, fleet_column)

    biology = _biology_columns(cells, catch_column)
    effort = None if effort_column is None else cells.by_year(effort_column)

    plus_age = cells.youngest_plus_age
    if plus_age is not None and plus_age < cells.ages[-1]:
        table.guess(f"The plus age changes between years, so all were pooled from age {plus_age}.")
    notes = account_for_rest(table, ("sd",), may_be="effort" if effort is None else None)

    data = CatchAtAge(
        catch.years,
        catch.ages,
        catch.values,
        effort=effort,
        notes=notes,
        catch_unit=catch.unit,
        weight_unit=biology.weight_unit,
        fleet_shares=shares,
        **biology.tables,
    )
    return data if plus_age is None else data.pooled_from(plus_age)


def _fleet_column(table: Table) -> int | None:
    """The column that names each row's fleet, if one does. Its rows may then be added up."""
    for column in table.free():
        if key(table.headers[column]) in _FLEET_HEADERS and table.varies(column):
            refuse_if_never_pooled(table, column)
            table.ignored.add(column)
            table.guess(f"Added up the catches of each {table.title(column)!r}.")
            return column
    return None


def _fleet_shares(
    cells: Cells, catch_column: int | None, fleet_column: int
) -> dict[str, np.ndarray]:
    fleets = cells.table.texts(fleet_column)[cells.row]
    catch = cells.values(catch_column)
    return shares_of(
        {name: cells.totals(catch * (fleets == name)) for name in dict.fromkeys(fleets)}
    )


class _BiologyColumns(NamedTuple):
    tables: Biology
    weight_unit: str


def _biology_columns(cells: Cells, catch_column: int | None) -> _BiologyColumns:
    """The biology in a long table. Rows that share a cell are averaged by their catches."""
    table = cells.table
    tables: Biology = {}
    weight_unit = ""
    if catch_column is None:  # a wide table has no room for any
        return _BiologyColumns(tables, weight_unit)

    for field, role in ROLE_OF_FIELD.items():
        column = table.find(role)
        if column is None or table.test(column, is_missing).all():
            continue
        grid = cells.grid(column, weights=cells.values(catch_column))
        grid = replace(grid, name=f"{table.title(column)!r} in {table.name}")

        if field == "catch_weight":
            caught = np.nansum(cells.grid(catch_column).values, axis=0) > 0
            tables[field] = grid.catch_weights(cells.years, cells.ages, table.notes, caught)
        else:
            tables[field] = grid.filled(cells.years, cells.ages, table.notes)
        if field in WEIGHT_FIELDS:
            weight_unit = grid.unit

    if "catch_weight" in tables and "maturity" in tables:
        tables.setdefault("stock_weight", tables["catch_weight"])
    return _BiologyColumns(tables, weight_unit)


def _with_customary_plus_group(data: CatchAtAge, additions: Additions) -> CatchAtAge:
    """The data with their oldest age as a plus group, unless that is already settled."""
    if data.plus_group or additions.plus_group is not None or additions.plus_age is not None:
        return data
    note = Guess(
        f"Took age {data.ages[-1]} as a plus group, as is usual in this format. If it is not, "
        f"give {option('plus_group', False)}."
    )
    return replace(data, plus_group=True, notes=(*data.notes, note))


def _finish(data: CatchAtAge, additions: Additions, options: ReadOptions) -> CatchAtAge:
    """Make the additions, look for a plus group that was not declared, and announce the notes."""
    data = with_additions(data, additions, options)
    if additions.plus_age is None and additions.plus_group is not False:
        data = pool_if_plus_age_changes(data)

    notes = list(data.notes)
    undeclared = additions.plus_group is None and not data.plus_group
    if undeclared and oldest_looks_like_plus_group(data):
        notes.append(
            Caution(
                f"The oldest age, {data.ages[-1]}, looks like a plus group: it has too many fish "
                "for one age. It was taken as one age, which can inflate the stock without limit. "
                f"Give {option('plus_group', True)}, or {option('plus_group', False)} if it is "
                "one age."
            )
        )
    for survey in data.surveys:
        notes += survey.notes
    return replace(data, notes=announced(notes))
