"""Tables of the growth of tagged fish."""

from functools import partial
from typing import Any, Unpack, overload

import numpy as np

from ..errors import InputError
from ..groups import Groups
from ..growth import Increments
from ..limits import LONGEST_FISH
from ..notes import Guess
from ..tables import (
    Columns,
    ReadOptions,
    Source,
    Table,
    load_table,
    read_groups,
    refuse_table_options,
)
from ..tables.leftovers import account_for_rest
from ..units import YEARS_IN, AgeUnit, length_factor
from .ages import stated_unit
from .measured import lengths_of

_TIMES = {"years_at_large": "years", "days_at_large": "days", "time_at_large": None, "time": None}
# A time with no unit is in years if the longest is under the first, and in days if over the second.
_SURELY_YEARS = 12
_SURELY_DAYS = 200


@overload
def read_increments(source: Source, *, group: Columns, **options: Any) -> Groups[Increments]: ...
@overload
def read_increments(
    source: Source | Increments, *, group: None = None, **options: Any
) -> Increments: ...
def read_increments(  # type: ignore[misc]
    source: Source | Increments,
    *,
    group: Columns | None = None,
    age_unit: AgeUnit | None = None,
    **options: Unpack[ReadOptions],
) -> Increments | Groups[Increments]:
    """Read each tagged fish's length at release and at recapture, and the time between.

    Parameters
    ----------
    source
        A file or a DataFrame, with `length_release`; `length_recapture` or `increment`; and
        `years_at_large`, `days_at_large`, or `date_release` and `date_recapture`.
    group
        The column, or columns, to split the table by. The result is then a `Groups`.
    age_unit
        The unit of the time at large, if its header does not give it.
    **options
        `where`, and the other settings of every reader: see `core.tables.ReadOptions`.
    """
    if isinstance(source, Increments):
        refuse_table_options("data already read", group, {"age_unit": age_unit, **options})
        return source
    table = load_table(source, **options)
    read = partial(increments, time_unit=age_unit)
    return read_groups(table, group, read) if group else read(table)


def holds_increments(table: Table) -> bool:
    if table.with_role("length_release") and table.with_role("length_recapture"):
        return True
    return bool(table.with_role("length_release", "length_recapture")) and not (
        table.with_role("age") and table.with_role("length")
    )


def increments(table: Table, time_unit: str | None) -> Increments:
    first = table.require("length_release")
    second = table.find("length_recapture", "increment")
    if second is None:
        second = table.require("length_recapture")
    table.leave_out_missing(first, second)
    years = _years_at_large(table, time_unit)
    table.leave_out(years == 0, "no time at large", Guess)

    unit = table.unit(first) or table.unit(second)
    factor = length_factor(table.unit(second), unit)
    if factor != 1:
        table.guess(f"Converted {table.title(second)!r} to {unit}.")
    elif table.unit(second) not in ("", unit):
        raise InputError(f"{table.name}: the two lengths are in different units.")
    start = lengths_of(table, first)
    if table.role_of(second) == "increment":
        end = start + factor * table.numbers(second, lowest=-LONGEST_FISH, highest=LONGEST_FISH)
        table.refuse(end <= 0, second, "is a loss of more than the fish's length")
    else:
        end = factor * lengths_of(table, second)
    harmless = ("weight", "increment", "date_release", "date_recapture", *_TIMES)
    return Increments(start, end, years[years > 0], unit, account_for_rest(table, harmless))


def _years_at_large(table: Table, given: str | None) -> np.ndarray:
    dated = table.with_role("date_release") and table.with_role("date_recapture")
    has_unit = table.with_role("years_at_large", "days_at_large")
    column = None if dated and not has_unit else table.find(*_TIMES)
    if column is None and dated:
        released, recaptured = table.require("date_release"), table.require("date_recapture")
        table.leave_out_missing(released, recaptured)
        start, end = table.dates_together(released, recaptured)
        table.refuse(end < start, recaptured, "is before the release")
        return (end - start).astype(float) * YEARS_IN["days"]
    if column is None:
        raise InputError(
            f"{table.name} has no time at large. {table.describe_columns()} It needs "
            "'years_at_large', 'days_at_large', or 'date_release' and 'date_recapture'. "
            f"Name one with {table.option('time_at_large')}."
        )

    table.leave_out_missing(column)
    named = _TIMES[table.role_of(column) or "time"]
    if table.headers[column].casefold() in ("day", "days"):
        named = "days"
    unit = named or stated_unit(table, column, given) or _likely_unit(table, column)
    return table.numbers(column, highest=1000 / YEARS_IN[unit]) * YEARS_IN[unit]


def _likely_unit(table: Table, column: int) -> str:
    times = table.numbers(column)
    longest = times.max()
    whole = not (times % 1).any()
    if longest <= _SURELY_YEARS or (not whole and longest <= 3 * _SURELY_YEARS):
        unit = "years"
    elif longest > _SURELY_DAYS:
        unit = "days"
    else:
        raise InputError(
            f"{table.name}: {table.title(column)!r} has no unit, and reaches {longest:g}. "
            "Give --age-unit, or put the unit in its header, as in 'dt (days)'."
        )
    table.guess(
        f"Took {table.title(column)!r}, which reaches {longest:g}, to be in {unit}. "
        "If it is not, give --age-unit."
    )
    return unit
