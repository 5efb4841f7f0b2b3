"""Tables of the growth of tagged fish."""

from collections.abc import Mapping
from functools import partial
from typing import overload

import numpy as np

from ..choices import DateOrder, DecimalMark
from ..docstrings import shared_options
from ..errors import InputError
from ..groups import Groups
from ..growth import Increments
from ..limits import LONGEST_FISH
from ..notes import Guess
from ..spelling import option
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
from ..tables.leftovers import account_for_rest
from ..units import YEARS_IN, AgeUnit, length_factor
from .ages import stated_unit
from .measured import lengths_of

_TIME_ROLES = ("years_at_large", "days_at_large", "time_at_large", "time")  # the best first
_HARMLESS_ROLES = ("weight", "increment", "date_release", "date_recapture", *_TIME_ROLES)
_MOST_YEARS_AT_LARGE = 1000  # any longer is a typing error

# A time with no unit is judged by the longest in its column. These limits are judgements.
_SURELY_YEARS = 12  # up to here
_SURELY_YEARS_IF_FRACTIONAL = 36  # up to here, since days and months are usually whole
_SURELY_DAYS = 200  # above here


@overload
def read_increments(source: Source, *, group: Columns, **options: object) -> Groups[Increments]: ...
@overload
def read_increments(
    source: Source | Increments, *, group: None = None, **options: object
) -> Increments: ...
@shared_options  # type: ignore[misc]
def read_increments(
    source: Source | Increments,
    *,
    group: Columns | None = None,
    age_unit: AgeUnit | None = None,
    where: Where = None,
    columns: Mapping[str, str] | None = None,
    ignore: Columns | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> Increments | Groups[Increments]:
    """Read each tagged fish's length at release and at recapture, and the time between.

    The table has a row for each fish, with:

    - `length_release` (or `Lm`, `L1`);
    - `length_recapture` (or `Lr`, `L2`), or else `increment`;
    - `years_at_large`, `days_at_large` or `dt`, or else `date_release` and `date_recapture`.

    Parameters
    ----------
    source : str, path, DataFrame or Increments
        A CSV, text or xlsx file, or a DataFrame. Data already read are returned as they are.
    group : str or list of str, optional
        The column, or columns, to split the table by. By default all fish are pooled.
    age_unit : {"years", "months", "weeks", "days"}, optional
        The unit of a time at large such as `dt`, whose name has none. By default it is taken from
        the header, as in "dt (days)", or else judged from the values.
    {reading options}

    Returns
    -------
    Increments or Groups of Increments
        By fish: `length_release` and `length_recapture` in the headers' `unit`, and `years` at
        large. `notes` says how the table was read. With `group`, there is one for each label.

    Raises
    ------
    InputError
        If the table cannot be read, could be read in several ways, or has fewer than three fish.

    Notes
    -----
    A time with no unit is taken as years if the longest is at most 12 (36 if any has a fraction),
    and as days if it passes 200. Otherwise `age_unit` is needed. A year is 365.25 days.

    Fish with a missing value, or with no time at large, are left out and named in the notes.

    Examples
    --------
    Three made-up fish:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = pd.DataFrame(
    ...     {"L1 (cm)": [52, 60, 75], "L2 (cm)": [70, 68, 96], "days_at_large": [365, 180, 730]}
    ... )
    >>> tags = core.read_increments(table)
    >>> tags.gain.tolist(), tags.unit
    ([18.0, 8.0, 21.0], 'cm')
    >>> tags.years.round(2).tolist()
    [1.0, 0.49, 2.0]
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
    if isinstance(source, Increments):
        refuse_table_options("data already read", group, {"age_unit": age_unit, **options})
        return source

    table = load_table(source, **options)
    if group:
        return read_groups(table, group, partial(increments_from_table, time_unit=age_unit))
    return increments_from_table(table, age_unit)


def holds_increments(table: Table) -> bool:
    """Whether the table is one of tagged fish, and not of lengths at age."""
    has_release = bool(table.with_role("length_release"))
    has_recapture = bool(table.with_role("length_recapture"))
    if has_release and has_recapture:
        return True
    if table.with_role("age") and table.with_role("length"):
        return False
    return has_release or has_recapture


def increments_from_table(table: Table, time_unit: str | None) -> Increments:
    """The tagged fish of one table. `time_unit` is the user's unit for the time at large."""
    release_column = table.require("length_release")
    recapture_column = table.find("length_recapture", "increment")
    if recapture_column is None:
        recapture_column = table.require("length_recapture")
    table.leave_out_missing(release_column, recapture_column)

    years = _years_at_large(table, time_unit)
    table.leave_out(years == 0, "no time at large", Guess)

    unit = table.unit(release_column) or table.unit(recapture_column)
    factor = _factor_to_unit(table, recapture_column, unit)
    at_release = lengths_of(table, release_column)
    if table.role_of(recapture_column) == "increment":
        gain = table.numbers(recapture_column, lowest=-LONGEST_FISH, highest=LONGEST_FISH)
        at_recapture = at_release + factor * gain
        problem = "is a loss of more than the fish's length"
        table.refuse(at_recapture <= 0, recapture_column, problem)
    else:
        at_recapture = factor * lengths_of(table, recapture_column)

    notes = account_for_rest(table, _HARMLESS_ROLES)
    return Increments(at_release, at_recapture, years[years > 0], unit, notes)


def _factor_to_unit(table: Table, column: int, unit: str) -> float:
    """What turns the column's lengths into `unit`. Units that cannot be converted are refused."""
    factor = length_factor(table.unit(column), unit)
    if factor != 1:
        table.guess(f"Converted {table.title(column)!r} to {unit}.")
    elif table.unit(column) not in ("", unit):
        raise InputError(f"{table.name}: the two lengths are in different units.")
    return factor


def _years_at_large(table: Table, time_unit: str | None) -> np.ndarray:
    """Each fish's years at large. Dates are preferred to a time whose name has no unit."""
    has_dates = bool(table.with_role("date_release") and table.with_role("date_recapture"))
    has_time_with_unit = bool(table.with_role("years_at_large", "days_at_large"))
    if has_dates and not has_time_with_unit:
        return _years_between_dates(table)

    column = table.find(*_TIME_ROLES)
    if column is None and has_dates:
        return _years_between_dates(table)
    if column is None:
        raise InputError(
            f"{table.name} has no time at large. {table.describe_columns()} It needs "
            "'years_at_large', 'days_at_large', or 'date_release' and 'date_recapture'. "
            f"Name one with {table.option('time_at_large')}."
        )

    table.leave_out_missing(column)
    years_in_unit = YEARS_IN[_unit_of_time(table, column, time_unit)]
    return table.numbers(column, highest=_MOST_YEARS_AT_LARGE / years_in_unit) * years_in_unit


def _years_between_dates(table: Table) -> np.ndarray:
    release_column = table.require("date_release")
    recapture_column = table.require("date_recapture")
    table.leave_out_missing(release_column, recapture_column)

    released, recaptured = table.dates_together(release_column, recapture_column)
    table.refuse(recaptured < released, recapture_column, "is before the release")
    days = (recaptured - released).astype(float)
    return days * YEARS_IN["days"]


def _unit_of_time(table: Table, column: int, time_unit: str | None) -> str:
    """The unit in the column's name; or else the user's, the header's, or the likely one."""
    role = table.role_of(column)
    if role == "days_at_large" or table.headers[column].casefold() in ("day", "days"):
        return "days"
    if role == "years_at_large":
        return "years"
    return stated_unit(table, column, time_unit) or _likely_unit(table, column)


def _likely_unit(table: Table, column: int) -> str:
    """Years or days, by the longest time. Times that could be in several units are refused."""
    times = table.numbers(column)
    longest = times.max()
    has_fractions = (times % 1).any()
    most_years = _SURELY_YEARS_IF_FRACTIONAL if has_fractions else _SURELY_YEARS

    if longest <= most_years:
        unit = "years"
    elif longest > _SURELY_DAYS:
        unit = "days"
    else:
        raise InputError(
            f"{table.name}: {table.title(column)!r} has no unit, and reaches {longest:g}. "
            f"Give {option('age_unit')}, or put the unit in its header, as in 'dt (days)'."
        )

    table.guess(
        f"Took {table.title(column)!r}, which reaches {longest:g}, to be in {unit}. "
        f"If it is not, give {option('age_unit')}."
    )
    return unit
