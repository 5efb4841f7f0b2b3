"""Survey indices by year and age."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from ..cohorts import Survey
from ..errors import InputError, MixedSamples, listing
from ..notes import announced
from ..tables import ReadOptions, Source, Table, load_table, read_groups
from ..tables.headers import key, numbered, words_of
from ..tables.leftovers import account_for_rest
from . import flr
from .lowestoft import heading_of, read_tuning
from .year_age import has_years_and_ages, read_cells, value_column

_SERIES = {"index", "idx", "survey", "fleet", "series"}  # 'index2' is not age 2


def read_survey(source: Source, *, timing: float = 0.5, **options: Unpack[ReadOptions]) -> Survey:
    """Read an index by year and age.

    Parameters
    ----------
    source
        A file or a DataFrame in any form that a catch at age may have, or a Lowestoft tuning file
        with one fleet. Catches with a column of effort are divided by it.
    timing
        The share of the year that has passed when the survey is taken. A Lowestoft file gives
        its own.
    **options
        `where`, and the other settings of every reader: see `core.tables.ReadOptions`.
    """
    surveys = read_surveys(source, timing, options)
    if len(surveys) != 1:
        raise InputError(
            f"This file holds {len(surveys)} surveys ({listing(own.name for own in surveys)}). "
            "Give it to read_catch_at_age in `surveys`, which takes them all."
        )
    announced(surveys[0].notes)
    return surveys[0]


def read_surveys(
    source: Source, timing: float, options: ReadOptions, lowestoft: bool = False
) -> list[Survey]:
    """Every survey in a file. A column that tells them apart gives them their names."""
    if isinstance(source, str | os.PathLike):
        heading = heading_of(Path(source))
        if lowestoft or (heading and heading.kind == "tuning"):
            return list(read_tuning(Path(source), options.get("encoding")))
    table = load_table(source, **options)
    if (slot := flr.slot_column(table)) is not None and "index" in table.texts(slot):
        table.leave_out(table.texts(slot) != "index", None)
        table.used[slot] = "slot"

    whole = table.copy()
    whole.notes += table.notes
    try:
        return [_survey(whole, timing)]
    except MixedSamples as mixed:
        table.guess(f"Read {table.name} as a survey for each {listing(mixed.columns)}.")
        groups = read_groups(table, mixed.columns, lambda part: _survey(part, timing))
    return [
        replace(survey, name=label, notes=groups.notes + survey.notes)
        for label, survey in groups.items()
    ]


def _survey(table: Table, timing: float) -> Survey:
    stems = {label[0] for header in table.headers if (label := numbered(header))}
    if stems & _SERIES or (table.has_header and not has_years_and_ages(table)):
        raise _not_by_age(table)
    flr.set_aside_constant_dimensions(table)
    effort_at = table.find("effort")
    side_is_named = bool(table.with_role("age", "year"))
    cells = read_cells(table, can_pool=False)
    if not side_is_named and "years" in table.used.values():
        if len(cells.ages) == 1 or "index" in words_of(Path(table.name).stem):
            raise _not_by_age(table)
        table.guess(f"Took the rows of {table.name} as ages {listing(cells.ages)}.")

    column = value_column(cells, "catch", "count", "index")
    grid = cells.grid(column)
    index = grid.values
    per_effort = column is not None and key(table.headers[column]) in ("index", "cpue")
    if effort_at is not None and not per_effort:
        effort = cells.by_year(effort_at)
        index = index / np.where(effort > 0, effort, np.nan)[:, None]
        table.guess(
            f"Divided the values in {table.name} by {table.title(effort_at)!r}. If they are per "
            "unit of effort already, remove that column."
        )
    notes = account_for_rest(table, ("sd",))
    name = Path(table.name).stem
    return Survey(name, grid.years, grid.ages, index, timing, grid.plus_group, notes)


def _not_by_age(table: Table) -> InputError:
    return InputError(
        f"{table.name} does not give ages, so it may be an aggregate index: a total of numbers, "
        "biomass or SSB. --survey takes only indices at age, and a total cannot be fitted yet. If "
        "these are ages, head their column 'age', or their columns age_1, age_2, …."
    )
