"""Catch at age from a table or a folder, with the biology and surveys that go with it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias, Unpack, overload

import pandas as pd
from numpy.typing import ArrayLike

from ..cohorts import CatchAtAge, Survey
from ..errors import InputError
from ..groups import Groups
from ..notes import Caution, Guess, announced
from ..tables import (
    Columns,
    ReadOptions,
    Source,
    Table,
    load_table,
    read_groups,
    refuse_table_options,
)
from ..tables.conditions import conditions_of, if_present
from ..tables.leftovers import account_for_rest
from ..tables.numbers import is_missing
from . import flr
from .biology import read_by_age
from .lowestoft import heading_of
from .plus_groups import oldest_looks_like_plus_group, pool_if_plus_age_changes
from .stock_folder import read_folder
from .surveys import read_surveys
from .year_age import VALUE_ROLES, read_cells, value_column

ByAge: TypeAlias = ArrayLike | Source | None
_FIELD_OF_ROLE = {
    "weight": "catch_weight",
    "stock_weight": "stock_weight",
    "maturity": "maturity",
    "m": "m",
}


@dataclass(frozen=True)
class _Additions:
    """What the user gives beside the catch."""

    plus_group: bool | None
    plus_age: int | None
    biology: dict[str, ByAge]  # by role
    surveys: Sequence[Survey | Source]
    survey_timing: float
    spelling: ReadOptions  # how the files are written


@overload
def read_catch_at_age(source: Source, *, group: Columns, **options: Any) -> Groups[CatchAtAge]: ...
@overload
def read_catch_at_age(
    source: Source | CatchAtAge, *, group: None = None, **options: Any
) -> CatchAtAge: ...
def read_catch_at_age(  # type: ignore[misc]
    source: Source | CatchAtAge,
    *,
    effort: str | None = None,
    plus_group: bool | None = None,
    weights: ByAge = None,
    maturity: ByAge = None,
    surveys: Sequence[Survey | Source] = (),
    stock_weights: ByAge = None,
    m: ByAge = None,
    plus_age: int | None = None,
    survey_timing: float = 0.5,
    group: Columns | None = None,
    **options: Unpack[ReadOptions],
) -> CatchAtAge | Groups[CatchAtAge]:
    """Read catch in numbers by year and age.

    Parameters
    ----------
    source
        A table, FLR's long form, or a folder of Lowestoft or frasyr files. A Lowestoft index
        file, or any one Lowestoft file, stands for its folder.
    effort
        The header of the effort column, if it is unusual.
    plus_group
        Whether the oldest age is a plus group. By default it is if it is headed like '7+', and
        always in a folder or an FLR stock.
    weights, stock_weights, maturity, m
        Each is one number, one for each age, an array by year and age, or a file. `weights` serve
        for the stock too, unless there are `stock_weights`.
    surveys
        Files of indices at age, or the results of `read_survey`.
    plus_age
        Pool this age and all older ones into a plus group.
    survey_timing
        The share of the year that has passed when those surveys are taken whose files do not say.
    group
        The column, or columns, that tell stocks apart. The result is then a `Groups`.
    **options
        `where`, and the other settings of every reader: see `core.tables.ReadOptions`.
    """
    biology = {"weight": weights, "stock_weight": stock_weights, "maturity": maturity, "m": m}
    spelling: ReadOptions = {"encoding": options.get("encoding"), "decimal": options.get("decimal")}
    added = _Additions(plus_group, plus_age, biology, surveys, survey_timing, spelling)
    if isinstance(source, CatchAtAge):
        conditions = conditions_of(options.get("where"))
        required = [condition for condition in conditions if condition.required]
        refuse_table_options("data already read", group, {**options, "where": required})
        return _with_additions(source, added, {**spelling, "where": conditions})
    if isinstance(source, str | os.PathLike) and is_stock_folder(Path(source)):
        refuse_table_options("a folder of files", group, options)
        data = read_folder(Path(source), spelling, survey_timing)
        return _finish(_plus_by_convention(data, added), added, spelling)

    def read(table: Table) -> CatchAtAge:
        if flr.holds_stock(table):
            data = _plus_by_convention(flr.read_stock(table), added)
        else:
            data = _from_table(table)
        return _finish(data, added, {**spelling, "where": if_present(table.conditions)})

    table = load_table(source, {"effort": effort}, **options)
    return read_groups(table, group, read) if group else read(table)


def is_stock_folder(path: Path) -> bool:
    """Whether the path stands for a whole folder of files."""
    return os.path.isdir(path) or heading_of(path) is not None  # noqa: PTH112 (never raises)


def _from_table(table: Table) -> CatchAtAge:
    flr.set_aside_constant_dimensions(table)
    effort_at = table.find("effort")
    cells = read_cells(table, can_pool=True)
    catch_at = value_column(cells, *VALUE_ROLES)
    catch = cells.grid(catch_at)

    fields: dict[str, Any] = {"catch_unit": catch.unit}
    for role, field in _FIELD_OF_ROLE.items():
        column = None if catch_at is None else table.find(role)
        if column is None or table.test(column, is_missing).all():
            continue
        grid = cells.grid(column, weights=cells.values(catch_at))
        grid = replace(grid, name=f"{table.title(column)!r} in {table.name}")
        fill = grid.catch_weights if role == "weight" else grid.filled
        fields[field] = fill(cells.years, cells.ages, table.notes)
        if role.endswith("weight"):
            fields["weight_unit"] = grid.unit
    if "catch_weight" in fields and "maturity" in fields:
        fields.setdefault("stock_weight", fields["catch_weight"])
    if effort_at is not None:
        fields["effort"] = cells.by_year(effort_at)

    plus_age = cells.youngest_plus_age
    if plus_age is not None and plus_age < cells.ages[-1]:
        table.guess(f"The plus age changes between years, so all were pooled from age {plus_age}.")
    notes = account_for_rest(table, ("sd",), "effort" if effort_at is None else None)
    data = CatchAtAge(catch.years, catch.ages, catch.values, notes=notes, **fields)
    return data if plus_age is None else data.pooled_from(plus_age)


def _plus_by_convention(data: CatchAtAge, added: _Additions) -> CatchAtAge:
    if data.plus_group or added.plus_group is not None or added.plus_age is not None:
        return data
    note = Guess(
        f"Took age {data.ages[-1]} as a plus group, as is usual in this format. If it is not, "
        "give --no-plus-group."
    )
    return replace(data, plus_group=True, notes=(*data.notes, note))


def _finish(data: CatchAtAge, added: _Additions, options: ReadOptions) -> CatchAtAge:
    data = _with_additions(data, added, options)
    if added.plus_age is None and added.plus_group is not False:
        data = pool_if_plus_age_changes(data)
    notes = list(data.notes)
    if added.plus_group is None and not data.plus_group and oldest_looks_like_plus_group(data):
        notes.append(
            Caution(
                f"The oldest age, {data.ages[-1]}, looks like a plus group: it has too many fish "
                "for one age. It was taken as one age, which can inflate the stock without limit. "
                "Give --plus-group, or --no-plus-group if it is one age."
            )
        )
    notes += [note for survey in data.surveys for note in survey.notes]
    return replace(data, notes=announced(notes))


def _with_additions(data: CatchAtAge, added: _Additions, options: ReadOptions) -> CatchAtAge:
    notes = list(data.notes)
    changes: dict[str, Any] = {}
    for role, given in added.biology.items():
        if _is_file(given, data):
            grid = read_by_age(given, options, role)
            notes += grid.notes
            given = grid.filled(data.years, data.ages, notes)
            if role.endswith("weight"):
                changes["weight_unit"] = grid.unit
        elif given is not None and role.endswith("weight"):
            changes["weight_unit"] = ""
        if given is not None:
            changes[_FIELD_OF_ROLE[role]] = given
    if "catch_weight" in changes:
        changes.setdefault("stock_weight", changes["catch_weight"])
    if added.plus_group is not None:
        changes["plus_group"] = added.plus_group

    surveys = list(data.surveys)
    for source in added.surveys:
        if isinstance(source, Survey):
            surveys.append(source)
        else:
            surveys += read_surveys(source, added.survey_timing, options)
    if added.surveys:
        changes["surveys"] = tuple(surveys)
        notes += [note for survey in surveys for note in survey.notes]
    if changes:
        data = replace(data, notes=tuple(dict.fromkeys(notes)), **changes)
    if added.surveys:
        data = data.with_survey_year()
    if added.plus_age is None:
        return data
    if added.plus_group is False:
        raise InputError("--plus-age makes a plus group, so it cannot go with --no-plus-group.")
    return data.pooled_from(added.plus_age)


def _is_file(given: Any, data: CatchAtAge) -> bool:
    """A DataFrame of bare numbers, in the shape of the catch, is an array."""
    if isinstance(given, pd.DataFrame):
        labelled = any(str(header).lower() in ("age", "year") for header in given.columns)
        return labelled or given.shape not in (data.catch.shape, (1, len(data.ages)))
    return isinstance(given, str | os.PathLike)
