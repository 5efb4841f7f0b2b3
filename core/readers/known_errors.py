"""The known errors of a catch at age and its surveys: in a column, or in files of their own."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError, listing
from ..notes import Guess
from ..surveys import Survey
from ..tables import ReadOptions, Source, Table, load_table, other_file
from ..tables.headers import words_of
from .biology import read_by_age
from .grid import Grid
from .index_errors import MOST_CV, is_error_of, log_sd_in, names_an_error, names_no_subject
from .indices import columns_of_ages, with_errors_from
from .lowestoft import Heading, heading_of, read_tuning
from .year_age import Places, names_an_age
from .yearly import Total


def log_sd_of_cv(cv: np.ndarray) -> np.ndarray:
    """The SD of the log of a lognormal error. A CV that is not above zero is unknown."""
    return np.sqrt(np.log1p(np.where(cv > 0, cv, np.nan) ** 2))


def log_sd_beside(places: Places, role: str) -> np.ndarray | None:
    """The SD of the log of each cell [year, age], if the table has a column of its errors.

    Rows that are added up into one cell are taken to have independent errors.
    """
    column = _error_column(places, role)
    if column is None:
        return None
    log_sd = log_sd_in(places.table, column, places.table[role])[places.row]

    sizes = np.nan_to_num(places.values(role))
    totals = places.totals(sizes)
    variance = places.totals(np.where(sizes > 0, sizes * log_sd, 0) ** 2)
    of_sum = np.sqrt(variance) / np.where(totals > 0, totals, np.nan)
    return np.where(totals > 0, of_sum, places.means(log_sd, sizes))


def _error_column(places: Places, role: str) -> int | None:
    """It bears the name of the values, or bears none and comes straight after them.

    A wide table has one error for each year or age, which must be a CV or on the log scale.
    """
    table = places.table
    values = table.roles[role]
    for column in table.free():
        header = table.headers[column]
        if not (names_an_error(header) and table.is_numeric(column)):
            continue
        is_named = len(values) == 1 and is_error_of(header, table.headers[values[0]])
        is_relative = "log" in header.casefold() or "cv" in words_of(header)
        follows = column == max(values) + 1 and names_no_subject(header)
        if is_named or (follows and (is_relative or len(values) == 1)):
            return column
    return None


def with_errors(
    surveys: Sequence[Survey], source: Source, options: ReadOptions
) -> tuple[Survey, ...]:
    """The surveys, with the errors in a file: one for each year, or for each year and age."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    name = path.name if path else "the table of errors"
    if not surveys:
        raise InputError(f"There is no survey or index for the errors in {name}.")

    with other_file():
        is_lowestoft = path is not None and heading_of(path) is not None
        by_age = is_lowestoft or _is_by_age(load_table(source, **options))
    if by_age:
        errors = _errors_at_age(surveys, source, options, name)
    else:
        errors = _errors_by_year(surveys, source, options)

    changed = []
    for survey in surveys:
        if survey not in errors:
            changed.append(survey)
            continue
        log_sd, note = as_log_sd(errors[survey], name, survey.name)
        changed.append(replace(survey, sd=log_sd, notes=(*survey.notes, note)))
    return tuple(changed)


def _is_by_age(table: Table) -> bool:
    return bool(columns_of_ages(table)) or sum(map(names_an_age, table.headers)) > 1


def as_log_sd(errors: np.ndarray, file_name: str, of: str) -> tuple[np.ndarray, Guess]:
    """The errors in a file as SDs of logs, and a note. They are CVs if its name says so."""
    known = errors[errors > 0]
    if not len(known):
        raise InputError(f"{file_name} has no errors for the years and ages of {of}.")
    if np.median(known) > MOST_CV:
        raise InputError(
            f"The errors of {of} in {file_name} are about {np.median(known):.3g}. Give each as a "
            "CV, such as 0.2, and not in percent or in the unit of the values."
        )
    if "cv" in words_of(Path(file_name).stem):
        return log_sd_of_cv(errors), Guess(f"Took {file_name} as the CVs of {of}.")
    note = Guess(f"Took {file_name} as the SDs of the logs of {of}.")
    return np.where(errors > 0, errors, np.nan), note


def _errors_by_year(
    surveys: Sequence[Survey], source: Source, options: ReadOptions
) -> dict[Survey, np.ndarray]:
    """A column [year, 1] for each survey that the file names. A year's error serves every age."""
    totals = [Total(survey.name, survey.years, survey.index[:, 0]) for survey in surveys]
    totals = with_errors_from(source, options, totals)
    return {
        survey: total.log_sd[:, None]
        for survey, total in zip(surveys, totals, strict=True)
        if total.log_sd is not None
    }


def _errors_at_age(
    surveys: Sequence[Survey], source: Source, options: ReadOptions, name: str
) -> dict[Survey, np.ndarray]:
    """A table [year, age] for each survey that the file is named after, or for the only one."""
    if isinstance(source, str | os.PathLike) and heading_of(Path(source)) == Heading("tuning"):
        fleets = read_tuning(Path(source), options.get("encoding"))
        grids = [Grid(fleet.name, fleet.years, fleet.ages, fleet.index) for fleet in fleets]
    else:
        grids = [replace(read_by_age(source, options, "sd"), name=Path(name).stem)]

    pairs = [(it, grid) for it in surveys for grid in grids if is_error_of(grid.name, it.name)]
    at_age = [survey for survey in surveys if not survey.is_total]
    if not pairs and len(at_age) == len(grids) == 1:
        pairs = [(at_age[0], grids[0])]
    if not pairs:
        raise InputError(
            f"{name} has errors at age, and does not say for which of "
            f"{listing(it.name for it in surveys)}. Name it after a survey at age, as in "
            f"{(at_age or surveys)[0].name}_cv.csv."
        )
    return {survey: grid.at(survey.years, survey.ages) for survey, grid in pairs}
