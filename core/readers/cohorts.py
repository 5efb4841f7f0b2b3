"""Catch at age from a table, a folder or an ASAP file, with its biology and surveys."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from .. import tables
from ..cohorts import Biology, BiologyField, CatchAtAge
from ..groups import Groups
from ..notes import Guess, Summary, announced
from ..spelling import option
from ..surveys import Survey
from ..tables import Columns, ReadOptions, Role, Source, Table
from ..tables.conditions import conditions_of, if_present
from ..tables.roles import FLEET, MONTH, QUARTER
from . import flr
from .asap import read_asap
from .asap_file import is_asap_file
from .fleet_rows import with_fleets
from .grid import in_one_unit
from .known_errors import log_sd_beside
from .lowestoft import heading_of
from .plus_groups import oldest_looks_like_plus_group, pool_if_plus_age_changes
from .stock_additions import ROLE_OF_FIELD, Additions, ByAge, with_additions
from .stock_folder import aggregate_indices, read_folder
from .year_age import Places, layouts_by_year_and_age, places_of


@tables.reader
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
    index_sd: Source | Sequence[Source] | None = None,
    group: Columns | None = None,
    **options: Unpack[ReadOptions],
) -> CatchAtAge | Groups[CatchAtAge]:
    """Read catch in numbers by year and age, with any effort, biology and surveys.

    Parameters
    ----------
    source : path, pandas.DataFrame or CatchAtAge
        A table, a folder or an ASAP file, as under Notes. Data that are already read come back
        with whatever the other arguments add.
    effort : str, optional
        The header of the effort column, if it is unusual.
    plus_group : bool, optional
        Whether the oldest age is a plus group. By default it is if it is headed like "7+" or has
        too many fish for one age, and always in a folder, an FLR stock or an ASAP file.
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
        `weights` serve for the stock too, unless the data have their own.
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
    index_sd : path or pandas.DataFrame, or a list of them, optional
        The known errors of the surveys and indices, as SDs of logs, or as CVs if the file's name
        has "cv" in it. A table has `year` and a column named after each survey or index. Or it is
        by year and age, and its file is named after its survey, if there are several.
    group : str or list of str, optional
        The column, or columns, that tell stocks apart.
    {shared options}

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
      `m`. A column headed like "CV", straight after the catch, gives its known errors.
    - Any of those with a column of fleets, quarters or months, whose catches are added up.
    - FLR's long form, of a stock or of one quantity.
    - A folder of Lowestoft files, or of tables such as frasyr's `caa.csv`, `waa.csv`, `maa.csv`
      and `M.csv`. An index file, or any one Lowestoft file, stands for its folder. SAM's
      `model.cfg` gives the ages of mean F.
    - An input file of ASAP 3, with its biology, fleets, indices, CVs and ages of mean F.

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
        indices=_listed(indices),
        index_of=index_of,
        index_timing=index_timing,
        index_sd=() if index_sd is None else _listed(index_sd),
    )
    # The encoding and the decimal mark carry over to the files of biology and surveys.
    notation = ReadOptions(encoding=options.get("encoding"), decimal=options.get("decimal"))
    of_table = {**options, "encoding": None, "decimal": None, "effort": effort, "group": group}

    if isinstance(source, CatchAtAge):
        # The catch has no rows left to choose. A condition that is optional may still choose those
        # of the other files, as it does for one group's surveys.
        conditions = conditions_of(options.get("where"))
        of_table["where"] = [condition for condition in conditions if condition.required]
        tables.refuse_table_options("data already read", **of_table)
        return with_additions(source, additions, notation | ReadOptions(where=conditions))
    if isinstance(source, str | os.PathLike) and is_asap_file(Path(source)):
        tables.refuse_table_options("an ASAP file", **of_table)
        data = _with_summary(read_asap(Path(source), notation["encoding"]))
        return _finish(data, additions, notation)
    if isinstance(source, str | os.PathLike) and is_stock_folder(Path(source)):
        tables.refuse_table_options("a folder of files", **of_table)
        return _read_folder(Path(source), additions, notation)

    table = tables.load_table(
        source, {"effort": effort}, rearrange=flr.with_a_column_for_each_slot, **options
    )
    return tables.read_table(table, _LAYOUTS, group, additions, notation)


def is_stock_folder(path: Path) -> bool:
    """Whether the path stands for a whole folder of files."""
    return os.path.isdir(path) or heading_of(path) is not None  # noqa: PTH112 (never raises)


def _listed(sources: Source | Sequence[Source]) -> Sequence[Source]:
    return [sources] if isinstance(sources, str | os.PathLike | pd.DataFrame) else sources


def _read_folder(path: Path, additions: Additions, options: ReadOptions) -> CatchAtAge:
    if additions.index_of and not additions.indices:
        additions = replace(additions, indices=aggregate_indices(path))
    given = [
        *additions.indices,
        *additions.surveys,
        *additions.index_sd,
        *additions.biology.values(),
    ]
    read_elsewhere = [Path(it) for it in given if isinstance(it, str | os.PathLike)]

    data = read_folder(path, options, additions.survey_timing, read_elsewhere)
    return _finish(_with_customary_plus_group(_with_summary(data), additions), additions, options)


def _with_summary(data: CatchAtAge) -> CatchAtAge:
    """The data with the size of the catch added to their first note, which says what was read."""
    years, ages = data.years[np.isfinite(data.catch).any(axis=1)], data.ages
    summary = Summary(
        f"{data.notes[0]} The catch is {np.nansum(data.catch):,.0f} in all, of ages {ages[0]} to "
        f"{ages[-1]} in {years[0]} to {years[-1]}."
    )
    return replace(data, notes=(summary, *data.notes[1:]))


def _from_flr(table: Table, additions: Additions, notation: ReadOptions) -> CatchAtAge:
    data = _with_customary_plus_group(flr.read_stock(table), additions)
    return _finish(data, additions, notation | ReadOptions(where=if_present(table.conditions)))


def _from_table(table: Table, additions: Additions, notation: ReadOptions) -> CatchAtAge:
    """The catch of a wide or long table, with the effort and biology in its other columns."""
    places = places_of(table, "catch")
    catch = places.grid("catch")
    parts = [it for it in table.columns_of("fleet", "quarter", "month") if table.varies(it)]
    if parts:
        table.guess(f"Added up the catches that differ in {table.titles(parts)}.")

    biology, weight_unit = _biology_columns(places)
    plus_age = places.youngest_plus_age
    if plus_age is not None and plus_age < places.ages[-1]:
        table.guess(f"The plus age changes between years, so all were pooled from age {plus_age}.")
    data = CatchAtAge(
        catch.years,
        catch.ages,
        catch.values,
        effort=places.effort() if "effort" in table else None,
        catch_sd=log_sd_beside(places, "catch"),
        notes=table.account(),
        catch_unit=catch.unit,
        weight_unit=weight_unit,
        **biology,
    )
    if "fleet" in table and table["fleet"] in parts:
        data = with_fleets(data, places)
    data = data if plus_age is None else data.pooled_from(plus_age)
    return _finish(data, additions, notation | ReadOptions(where=if_present(table.conditions)))


def _biology_columns(places: Places) -> tuple[Biology, str]:
    """A long table's biology, and the unit of weight. Rows of one cell are averaged by catch."""
    table = places.table
    grids = {}
    for role in ROLE_OF_FIELD.values():
        if role in table:
            grid = places.grid(role, weights=places.values("catch"))
            grids[role] = replace(grid, name=f"{table.titles(table.roles[role])} in {table.name}")
    weights = in_one_unit({role: grid for role, grid in grids.items() if "weight" in role})
    grids |= weights

    caught = np.nansum(places.grid("catch").values, axis=0) > 0
    biology: Biology = {}
    for field, role in ROLE_OF_FIELD.items():
        if role in grids:
            needed = caught if field == "catch_weight" else True
            biology[field] = grids[role].catch_weights(
                places.years, places.ages, table.notes, needed
            )
            table.notes += grids[role].notes
    if "catch_weight" in biology and "maturity" in biology:
        biology.setdefault("stock_weight", biology["catch_weight"])
    return biology, next((grid.unit for grid in weights.values()), "")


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
        data = replace(data, plus_group=True)
        notes.append(
            Guess(
                f"The oldest age, {data.ages[-1]}, looks like a plus group, and was taken as one: "
                f"it has too many fish for one age. If it is one age, give "
                f"{option('plus_group', False)}."
            )
        )
    for survey in data.surveys:
        notes += survey.notes
    return replace(data, notes=announced(notes))


_EFFORT = Role("effort")
_LAYOUTS = [
    *flr.layouts(_from_flr),
    *layouts_by_year_and_age(
        _from_table,
        Role("catch", ("count", "caught", "landings", "index", "value"), fewest=1),
        tuple(map(Role, ROLE_OF_FIELD.values())),
        may_have=(_EFFORT, FLEET, QUARTER, MONTH),
        keys=("fleet", "quarter", "month"),
        may_hide=(_EFFORT,),
        harmless=("length",),
    ),
]
