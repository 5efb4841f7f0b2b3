"""Survey indices by year and age."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from .. import tables
from ..errors import InputError, listing
from ..notes import Summary, announced
from ..questions import Question
from ..spelling import option
from ..surveys import Survey
from ..tables import ReadOptions, Role, Source, Table
from ..tables.headers import words_of
from ..tables.vocabulary import LABELS
from . import flr
from .known_errors import log_sd_beside
from .lowestoft import heading_of, read_tuning
from .series import label_of
from .year_age import layouts_by_year_and_age, places_of


@tables.reader
def read_survey(
    source: Source | Survey, *, timing: float = 0.5, **options: Unpack[ReadOptions]
) -> Survey:
    """Read one index of abundance by year and age.

    Parameters
    ----------
    source : path, pandas.DataFrame or Survey
        A table in any form that `read_catch_at_age` takes, or a Lowestoft tuning file with one
        fleet. A survey that is already read comes back as it is.
    timing : float, default 0.5
        The share of the year, from 0 to 1, that has passed when the survey is taken. A Lowestoft
        file, or a survey that is already read, keeps its own.
    {shared options}

    Returns
    -------
    Survey
        The index [year, age], named after its file or its fleet. Give it to `read_catch_at_age` in
        `surveys`.

    Notes
    -----
    If there is a column of effort, the values are divided by it, unless they are headed "index" or
    "cpue". A column headed like "CV", "SE" or "log SE", straight after the values, gives their
    known errors. For an index that is a total over the ages, see `read_indices`.

    Examples
    --------
    Made-up catches in a survey whose effort doubled:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = pd.DataFrame(
    ...     [[2001, 10, 50, 20], [2002, 20, 60, 50]], columns=["year", "effort", "age_1", "age_2"]
    ... )
    >>> survey = core.read_survey(table, timing=0.25)
    >>> survey.ages.tolist(), survey.index.tolist()
    ([1, 2], [[5.0, 2.0], [3.0, 2.5]])
    """
    if isinstance(source, Survey):
        tables.refuse_table_options("data already read", **options)
        return source

    surveys = _surveys_in(source, timing, options)
    if len(surveys) != 1:
        names = listing(survey.name for survey in surveys)
        raise InputError(
            f"This file holds {len(surveys)} surveys ({names}). "
            "Give it to read_catch_at_age in `surveys`, which takes them all."
        )
    announced(surveys[0].notes)
    return surveys[0]


def read_surveys(
    source: Source, timing: float, options: ReadOptions, lowestoft: bool = False
) -> list[Survey]:
    """Every survey in a file beside the main one.

    `lowestoft` insists on that format, so that a damaged file is an error with its line number.
    """
    if lowestoft and isinstance(source, str | os.PathLike):
        return read_tuning(Path(source), options.get("encoding"))
    with tables.other_file():
        return _surveys_in(source, timing, options)


def _surveys_in(source: Source, timing: float, options: ReadOptions) -> list[Survey]:
    """A column that tells several surveys apart gives them their names."""
    if isinstance(source, str | os.PathLike):
        heading = heading_of(Path(source))
        if heading is not None and heading.kind == "tuning":
            surveys = read_tuning(Path(source), options.get("encoding"))
            read = Summary(f"Read {Path(source).name} as {listing(it.name for it in surveys)}.")
            return [replace(survey, notes=(read, *survey.notes)) for survey in surveys]

    table = tables.load_table(source, rearrange=flr.with_a_column_for_each_slot, **options)
    if not any(table.meaning(it) == "age" or label_of(table.headers[it]) for it in table.columns):
        _refuse_total(table)
    try:
        return [tables.read_table(table, _LAYOUTS, None, timing)]
    except Question as question:
        if not question.is_evident:
            raise
        groups = tables.read_table(table, _LAYOUTS, question.answers[0].options["group"], timing)
    return [replace(it, name=name, notes=groups.notes + it.notes) for name, it in groups.items()]


def _one_survey(table: Table, timing: float) -> Survey:
    places = places_of(table, "index")
    name = Path(table.name).stem
    if "age" in table and table.meaning(table["age"]) != "age":  # the rows may as well be indices
        if len(places.ages) == 1 or "index" in words_of(name):
            _refuse_total(table)
        table.guess(f"Took the rows of {table.name} as ages {listing(places.ages)}.")

    grid = places.grid("index")
    index = grid.values
    if "effort" in table and table.meaning(table["index"]) not in ("index", "rate"):
        effort = places.effort()
        index = index / np.where(effort > 0, effort, np.nan)[:, None]
        table.guess(
            f"Divided the values in {table.name} by {table.titles(table.roles['effort'])}. If they "
            "are per unit of effort already, remove that column."
        )
    log_sd = log_sd_beside(places, "index")
    notes = table.account()
    return Survey(name, grid.years, grid.ages, index, timing, grid.plus_group, notes, sd=log_sd)


def _refuse_total(table: Table) -> None:
    if table.has_header and "age" not in table.given:
        raise InputError(
            f"{table.name} does not give ages, so it may be an aggregate index: a total of "
            f"numbers, biomass or SSB. {option('surveys')} takes indices at age: give a total with "
            f"{option('indices')}. If these are ages, head their column 'age', or their columns "
            "age_1, age_2, …."
        )


_LAYOUTS = layouts_by_year_and_age(
    _one_survey,
    Role("index", ("rate", "catch", "count", "value")),
    may_have=(Role("effort"),),
    can_add=False,
    apart=(*LABELS, "index", None),
)
