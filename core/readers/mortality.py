"""Tables with one row for each age."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..limits import OLDEST_AGE, within_limit
from ..mortality import AgeCounts, Schedule
from ..reading import ReadOptions, Source, Table, load_table


def read_age_counts(
    source: Source | AgeCounts,
    *,
    age: str | None = None,
    catch: str | None = None,
    **options: Unpack[ReadOptions],
) -> AgeCounts:
    """Read catch by age, or a list of aged fish. Write a plus group as '7+'."""
    if isinstance(source, AgeCounts):
        return source
    table = load_table(source, [age, catch], **options)
    age_column = table.require("age", named=age, option=True)
    catch_column = table.find("catch", "count", named=catch)
    ages, plus = _ages(table, age_column)
    repeated = pd.Series(ages).duplicated().to_numpy()
    every = np.arange(ages.min(), ages.max() + 1)
    if catch_column is None:
        if not repeated.any():
            table.require("catch", option=True)
        table.notes.append("There is no catch column, so each row was counted as one fish.")
        return AgeCounts(every, np.bincount(ages - every[0]).astype(float), plus, table.account())
    table.refuse(repeated, age_column, "appears twice. Give one row for each age")
    values = np.full(len(every), np.nan)
    values[ages - every[0]] = table.numbers(catch_column)
    if np.isnan(values).any():
        table.notes.append(
            f"Took age {listing(every[np.isnan(values)])} as unrecorded, not as zero."
        )
    return AgeCounts(every, values, plus, table.account())


def read_schedule(source: Source | Schedule, **options: Unpack[ReadOptions]) -> Schedule:
    """Read `age`, `weight` and `selectivity`, with any `maturity`, `stock_weight` and `m`."""
    if isinstance(source, Schedule):
        return source
    table = load_table(source, **options)
    ages, plus = _ages(table, table.require("age"))
    order = np.argsort(ages)
    found: dict[str, Any] = {role: table.require(role) for role in ("weight", "selectivity")}
    found |= {role: table.find(role) for role in ("maturity", "stock_weight", "m")}
    columns: dict[str, Any] = {
        role: table.numbers(column, required=True, highest=1 if role == "maturity" else 1e12)[order]
        for role, column in found.items()
        if column is not None
    }
    return Schedule(ages[order], plus_group=plus, notes=table.account(), **columns)


def _ages(table: Table, column: int) -> tuple[np.ndarray, bool]:
    table.leave_out_missing(column)
    ages, plus = table.numbers_with_plus(column, whole=True, highest=OLDEST_AGE)
    within_limit(np.ptp(ages) + 1, "ages", table.name, f"Is {ages.max():.0f} mistyped?")
    if plus.any() and (plus != (ages == ages.max())).any():
        raise InputError(f"{table.name}: only the oldest age can be a plus group.")
    return ages.astype(int), bool(plus.any())
