"""Tables of lengths at age."""

from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from ..errors import InputError
from ..groups import Groups
from ..growth import Increments, LengthAtAge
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
from ..tables.headers import key
from ..tables.leftovers import MEASUREMENTS, account_for_rest
from ..tables.selection import claim_group_columns, group_labels
from ..units import AgeUnit
from .age_key import caution_if_stratified
from .ages import age_column, read_ages
from .increments import holds_increments, increments
from .measured import lengths_of


def read_length_at_age(
    source: Source | LengthAtAge,
    *,
    age: str | None = None,
    length: str | None = None,
    group: Columns | None = None,
    age_unit: AgeUnit | None = None,
    **options: Unpack[ReadOptions],
) -> LengthAtAge:
    """Read single fish, counts of fish, or mean lengths with sample sizes and SDs.

    Parameters
    ----------
    source
        A file or a DataFrame.
    age, length
        The headers of these columns, if they are unusual.
    group
        The column, or columns, whose groups get a curve each. Otherwise all fish are pooled.
    age_unit
        The unit of the ages, if their header does not give it. They are converted to years.
    **options
        `where`, and the other settings of every reader: see `core.tables.ReadOptions`.
    """
    if isinstance(source, LengthAtAge):
        already = None if source.labels else group
        refuse_table_options("data already read", already, {"age_unit": age_unit, **options})
        return source
    table = load_table(source, {"age": age, "length": length}, **options)
    return _length_at_age(table, group, age_unit)


def read_growth(
    source: Source | LengthAtAge | Increments | Groups[Increments],
    *,
    age: str | None = None,
    length: str | None = None,
    group: Columns | None = None,
    age_unit: AgeUnit | None = None,
    **options: Unpack[ReadOptions],
) -> LengthAtAge | Increments | Groups[Increments]:
    """Lengths at age or tag increments, whichever the table holds."""
    if isinstance(source, LengthAtAge):
        return read_length_at_age(source, group=group, age_unit=age_unit, **options)
    if isinstance(source, Increments | Groups):
        refuse_table_options("data already read", group, {"age_unit": age_unit, **options})
        return source
    table = load_table(source, {"age": age, "length": length}, **options)
    if length is not None or not holds_increments(table):
        return _length_at_age(table, group, age_unit)
    if group:
        return read_groups(table, group, partial(increments, time_unit=age_unit))
    return increments(table, age_unit)


def _length_at_age(table: Table, group: Columns | None, age_unit: str | None) -> LengthAtAge:
    if not table.has_header and not table.roles:
        _assume_columns(table)
    ages_at = age_column(table)
    lengths_at = table.require("length")
    counts_at = table.find("count")
    sds_at = None if counts_at is None else table.find("sd")
    table.leave_out_missing(ages_at, lengths_at)
    if group:
        claim_group_columns(table, group)

    ages, plus = read_ages(table, ages_at, age_unit)
    if plus.all():
        raise InputError(f"{table.name}: every age has a plus sign. Write exact ages without it.")
    table.leave_out(plus, "a plus group has no one age", Guess)
    ages = ages[~plus]
    counts = None
    if counts_at is not None:
        counts = table.numbers(counts_at, whole=True, required=True)
        table.leave_out(counts == 0, "no fish")
        ages, counts = ages[counts > 0], counts[counts > 0]
    if not len(table):
        raise InputError(f"{table.name} records no fish.")

    groups = group_labels(table, group) if group else None
    lengths = lengths_of(table, lengths_at)
    header = key(table.headers[lengths_at])
    means = bool(table.with_role("sd")) or "mean" in header or "平均" in header
    if counts is not None and not means:
        means = not pd.DataFrame({"age": ages, "group": groups}).duplicated().any()
        if means:
            table.guess("Read each row as a mean length and its sample size.")
        else:
            table.notes.append("Read each row as that many fish of one length.")
    if not means:
        effect = "That makes young fish look too small and old ones too large, and so biases K."
        caution_if_stratified(table, lengths, counts, effect)

    sds = None if sds_at is None else table.numbers(sds_at)
    notes = account_for_rest(table, MEASUREMENTS, "count" if counts is None else None)
    return LengthAtAge(ages, lengths, counts, sds, groups, means, table.unit(lengths_at), notes)


def _assume_columns(table: Table) -> None:
    """With no header, two columns of numbers are age and length; length is the larger."""
    numeric = [column for column in table.free() if table.is_numeric(column)]
    if len(numeric) == 2:
        numeric.sort(key=lambda column: float(np.nanmedian(table.rough_numbers(column))))
        table.assume({numeric[0]: "age", numeric[1]: "length"})
