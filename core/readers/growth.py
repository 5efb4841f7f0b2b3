"""Tables of lengths at age, and of tag increments."""

from typing import Unpack

import numpy as np
import pandas as pd

from ..errors import InputError
from ..growth import Increments, LengthAtAge
from ..limits import LONGEST_FISH, OLDEST_AGE
from ..reading import ReadOptions, Source, Table, load_table
from ..reading.headers import key

_YEARS_IN = {"years_at_large": 1.0, "days_at_large": 1 / 365.25}
_TIME_UNITS = {"y": 1.0, "d": 1 / 365.25, "m": 1 / 12, "w": 7 / 365.25}


def read_length_at_age(
    source: Source | LengthAtAge,
    *,
    age: str | None = None,
    length: str | None = None,
    group: str | None = None,
    **options: Unpack[ReadOptions],
) -> LengthAtAge:
    """Read single fish, counts of fish, or mean lengths with sample sizes and SDs.

    `age` and `length` name columns with unusual headers. Groups are pooled unless `group` names
    their column.
    """
    if isinstance(source, LengthAtAge):
        return source
    return length_at_age(load_table(source, [age, length, group], **options), age, length, group)


def read_increments(source: Source | Increments, **options: Unpack[ReadOptions]) -> Increments:
    """Read `length_release`, `length_recapture`, and `years_at_large` or `days_at_large`."""
    return source if isinstance(source, Increments) else increments(load_table(source, **options))


def read_growth(
    source: Source | LengthAtAge | Increments,
    *,
    age: str | None = None,
    length: str | None = None,
    group: str | None = None,
    **options: Unpack[ReadOptions],
) -> LengthAtAge | Increments:
    """Whichever of the two the table holds."""
    if isinstance(source, LengthAtAge | Increments):
        return source
    table = load_table(source, [age, length, group], **options)
    if length is None and table.with_role("length_release", "length_recapture"):
        if group is not None:
            raise InputError("Tag increments cannot be split by --group. Give one file a group.")
        return increments(table)
    return length_at_age(table, age, length, group)


def lengths_of(table: Table, column: int) -> np.ndarray:
    values = table.numbers(column, highest=LONGEST_FISH)
    table.refuse(values == 0, column, "is zero. Leave the cell empty if the length is missing")
    return values


def length_at_age(
    table: Table, age: str | None, length: str | None, group: str | None
) -> LengthAtAge:
    age_column = table.require("age", named=age, option=True)
    length_column = table.require("length", named=length, option=True)
    group_column = None if group is None else table.require("group", named=group)
    count_column, sd_column = table.find("count"), table.find("sd")
    table.leave_out_missing(age_column, length_column, group_column)
    plus = table.numbers_with_plus(age_column, highest=OLDEST_AGE)[1]
    if plus.all():
        raise InputError(f"{table.name}: every age has a plus sign. Write exact ages without it.")
    table.leave_out(plus, "a plus group has no one age")
    if count_column is not None:
        table.leave_out(table.numbers(count_column, whole=True, required=True) == 0, "no fish")
    ages = table.numbers(age_column)
    groups = None if group_column is None else table.texts(group_column)
    counts = None if count_column is None else table.numbers(count_column)
    if not len(table):
        raise InputError(f"{table.name} records no fish.")
    header = key(table.headers[length_column])
    means = sd_column is not None or "mean" in header or "平均" in header
    if counts is not None and not means:
        means = not pd.DataFrame({"age": ages, "group": groups}).duplicated().any()
    if counts is not None:
        table.notes.append(
            "Read each row as a mean length and its sample size."
            if means
            else "Read each row as that many fish of one length."
        )
    sd = None if sd_column is None or counts is None else table.numbers(sd_column)
    lengths, unit = lengths_of(table, length_column), table.unit(length_column)
    return LengthAtAge(ages, lengths, counts, sd, groups, means, unit, table.account())


def increments(table: Table) -> Increments:
    first, second = table.require("length_release"), table.require("length_recapture")
    role = next((role for role in (*_YEARS_IN, "time_at_large") if table.with_role(role)), None)
    time = table.require(role or "years_at_large")
    factor = _YEARS_IN.get(role or "") or _TIME_UNITS.get(table.unit(time)[:1])
    if factor is None:
        raise InputError(
            f"{table.name}: {table.headers[time]!r} has no unit. "
            "Head it years_at_large or days_at_large."
        )
    if len({table.unit(first), table.unit(second)} - {""}) > 1:
        raise InputError(f"{table.name}: the two lengths are in different units.")
    table.leave_out_missing(first, second, time)
    table.leave_out(table.numbers(time) == 0, "no time at large")
    lengths = lengths_of(table, first), lengths_of(table, second)
    years = table.numbers(time, highest=1000 / factor) * factor
    return Increments(*lengths, years, table.unit(first), table.account())
