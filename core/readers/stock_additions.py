"""Joins to a catch at age what the user gives beside it: biology, surveys and a plus group."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..cohorts import Biology, BiologyField, CatchAtAge
from ..errors import InputError
from ..spelling import option
from ..surveys import Survey
from ..tables import ReadOptions, Source
from .biology import read_by_age
from .grid import Grid, as_coming, in_one_unit
from .indices import as_surveys, read_totals
from .known_errors import with_errors
from .surveys import read_surveys

ByAge: TypeAlias = ArrayLike | Source

# The biology that a column or an argument can give, and the role of such a column.
ROLE_OF_FIELD: dict[BiologyField, str] = {
    "catch_weight": "weight",
    "stock_weight": "stock_weight",
    "maturity": "maturity",
    "m": "m",
}
WEIGHT_FIELDS: tuple[BiologyField, ...] = ("catch_weight", "stock_weight")


@dataclass(frozen=True)
class Additions:
    """The arguments of `read_catch_at_age` that add to the catch. `biology` has those given."""

    plus_group: bool | None
    plus_age: int | None
    biology: Mapping[BiologyField, ByAge]
    surveys: Sequence[Survey | Source]
    survey_timing: float
    indices: Sequence[Source]
    index_of: str | Sequence[str] | None
    index_timing: float
    index_sd: Sequence[Source]


def with_additions(data: CatchAtAge, additions: Additions, options: ReadOptions) -> CatchAtAge:
    """The data with everything added. `options` are for reading any of it that is in files."""
    if additions.plus_group is not None:
        data = replace(data, plus_group=additions.plus_group)
    if additions.biology:
        data = _with_biology(data, additions.biology, options)
    if additions.index_of and not additions.indices:
        raise InputError(
            f"{option('index_of')} says what an index measures. Give its file with "
            f"{option('indices')}."
        )
    if additions.surveys or additions.indices:
        data = _with_surveys(data, additions, options)
    for source in additions.index_sd:
        data = _having_surveys(data, with_errors(data.surveys, source, options))

    if additions.plus_age is None:
        return data
    if additions.plus_group is False:
        raise InputError(
            f"{option('plus_age')} makes a plus group, so it cannot go with "
            f"{option('plus_group', False)}."
        )
    return data.pooled_from(additions.plus_age)


def _with_biology(
    data: CatchAtAge, biology: Mapping[BiologyField, ByAge], options: ReadOptions
) -> CatchAtAge:
    """The data with these tables in place of their own, each read from its file if it has one."""
    grids: dict[BiologyField, Grid] = {}
    coming = {str(name): it for name, it in (data.coming or {}).items() if name not in biology}
    in_files = []
    for field, given in biology.items():
        if isinstance(given, str | os.PathLike) or _is_frame_to_read(given, data):
            grids[field] = read_by_age(given, options, ROLE_OF_FIELD[field])
            in_files.append(grids[field].name)
        else:
            grids[field] = _as_grid(data, field, data.spread(given, field), unit="")
    if "catch_weight" in grids and data.stock_weight is None:
        grids.setdefault("stock_weight", grids["catch_weight"])

    # Weights that the data keep come first, so that their unit is the one that holds.
    weights: dict[str, Grid] = {}
    for field in sorted(WEIGHT_FIELDS, key=lambda field: field in grids):
        if field in grids:
            weights[field] = grids[field]
        elif getattr(data, field) is not None and grids.keys() & WEIGHT_FIELDS:
            weights[field] = _as_grid(data, field, getattr(data, field), data.weight_unit)
    weights = in_one_unit(weights)
    unit = next((grid.unit for grid in weights.values()), data.weight_unit)

    notes = list(data.notes)
    tables: Biology = {}
    for field in grids:
        grid = weights.get(field, grids[field])
        notes += grid.notes
        tables[field] = grid.filled(data.years, data.ages, notes)
        if grid.name in in_files:
            coming[field] = grid.after(data.last_catch_year, data.ages)
    data = replace(data, coming=as_coming(coming))
    if "catch_weight" in biology:
        data = replace(data, fleet_weights={})  # they were the parts of the weights replaced
    return replace(data, weight_unit=unit, notes=tuple(dict.fromkeys(notes)), **tables)


def _as_grid(data: CatchAtAge, field: BiologyField, table: np.ndarray, unit: str) -> Grid:
    return Grid(f"the {field.replace('_', ' ')}s", data.years, data.ages, table, unit=unit)


def _is_frame_to_read(given: ByAge, data: CatchAtAge) -> bool:
    """Whether this is a DataFrame, other than one of bare numbers in the shape of the catch."""
    if not isinstance(given, pd.DataFrame):
        return False
    labelled = any(str(header).lower() in ("age", "year") for header in given.columns)
    fits_catch = given.shape in (data.catch.shape, (1, len(data.ages)))
    return labelled or not fits_catch


def _with_surveys(data: CatchAtAge, additions: Additions, options: ReadOptions) -> CatchAtAge:
    """The data with more surveys after their own, and a further year if a survey reaches it."""
    surveys = list(data.surveys)
    for source in additions.surveys:
        if isinstance(source, Survey):
            surveys.append(source)
        else:
            surveys += read_surveys(source, additions.survey_timing, options)

    totals = []
    for source in additions.indices:
        totals += read_totals(source, options, with_errors=True)
    if totals:
        surveys += as_surveys(totals, additions.index_of, additions.index_timing)
    return _having_surveys(data, surveys).with_survey_year()


def _having_surveys(data: CatchAtAge, surveys: Sequence[Survey]) -> CatchAtAge:
    notes = dict.fromkeys([*data.notes, *(note for survey in surveys for note in survey.notes)])
    return replace(data, surveys=tuple(surveys), notes=tuple(notes))
