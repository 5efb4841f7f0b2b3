"""Catch by age, as a table or as a list of fish."""

from functools import partial
from typing import Any, Unpack, overload

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..groups import Groups
from ..limits import LIMITS, within_limit
from ..mortality import AgeCounts
from ..tables import (
    Columns,
    ReadOptions,
    Source,
    Table,
    load_table,
    read_groups,
    refuse_table_options,
)
from ..tables.classes import KINDS
from ..tables.leftovers import MEASUREMENTS, account_for_rest, find_counts, require_one_sample
from ..tables.numbers import is_missing
from ..units import AgeUnit
from .age_key import caution_if_stratified, raise_by_key
from .ages import age_column, read_ages
from .measured import lengths_of

# A missing row is a believable zero only where the next age has few fish, or few beside the peak.
_FEW_FISH = 20
_FEW_OF_PEAK = 0.05


@overload
def read_age_counts(source: Source, *, group: Columns, **options: Any) -> Groups[AgeCounts]: ...
@overload
def read_age_counts(
    source: Source | AgeCounts, *, group: None = None, **options: Any
) -> AgeCounts: ...
def read_age_counts(  # type: ignore[misc]
    source: Source | AgeCounts,
    *,
    age: str | None = None,
    catch: str | None = None,
    group: Columns | None = None,
    age_unit: AgeUnit | None = None,
    **options: Unpack[ReadOptions],
) -> AgeCounts | Groups[AgeCounts]:
    """Read catch by age, or a list of fish.

    Write a plus group as '7+'. In a list with lengths, fish that were not aged are shared out by
    an age–length key.

    Parameters
    ----------
    source
        A file or a DataFrame.
    age, catch
        The headers of these columns, if they are unusual.
    group
        The column, or columns, to split the table by. The result is then a `Groups`.
    age_unit
        The unit of the ages, if their header does not give it. They are converted to years.
    **options
        `where`, and the other settings of every reader: see `core.tables.ReadOptions`.
    """
    if isinstance(source, AgeCounts):
        refuse_table_options("data already read", group, {"age_unit": age_unit, **options})
        return source
    table = load_table(source, {"age": age, "catch": catch}, **options)
    if not table.has_header and not table.roles and len(table.headers) <= 2:
        table.assume(dict(zip(table.free(), ("age", "catch"), strict=False)))
    read = partial(_age_counts, age_unit=age_unit)
    return read_groups(table, group, read) if group else read(table)


def has_plus_group(table: Table, ages: np.ndarray, plus: np.ndarray) -> bool:
    if plus.any() and (plus != (ages == ages.max())).any():
        raise InputError(f"{table.name}: only the oldest age can be a plus group.")
    return bool(plus.any())


def _age_counts(table: Table, age_unit: str | None) -> AgeCounts:
    _refuse_lengths_alone(table)
    ages_at = age_column(table)
    catch_at = table.find("catch", "count", "percent")
    if catch_at is None:
        catch_at = find_counts(table, table.rough_numbers(ages_at), "catch", evenly_spaced=True)
    if catch_at is None or _is_by_length_and_age(table, ages_at):
        return _from_fish(table, ages_at, catch_at, age_unit)
    return _from_table(table, ages_at, catch_at, age_unit)


def _refuse_lengths_alone(table: Table) -> None:
    columns = range(len(table.headers))
    lengths = [column for column in columns if table.spelt_role(column) in ("length", *KINDS)]
    ages = [column for column in table.with_role("age") if column not in lengths]
    if (lengths or table.hinted("length", *KINDS)) and not (ages or table.hinted("age")):
        raise InputError(
            f"{table.name} has lengths but no column of ages, and a slope against length is not "
            f"Z. {table.describe_columns()} Lengths need a length-converted catch curve, with L∞ "
            "and K, which yearclass does not fit yet. `yearclass lengths` can split them into age "
            "groups. If a column does hold ages, head it 'age'."
        )


def _is_by_length_and_age(table: Table, ages_at: int) -> bool:
    """Whether each row counts the fish of one length and age, as in a key."""
    lengths = table.with_role("length", "lower", "mid")
    if len(lengths) != 1:
        return False
    return bool(
        table.repeats(ages_at)
        and table.repeats(*lengths)
        and "mean" not in table.headers[lengths[0]].casefold()
        and table.codes(*lengths).max() >= table.codes(ages_at).max() / 2
    )


def _from_table(table: Table, ages_at: int, catch_at: int, age_unit: str | None) -> AgeCounts:
    table.leave_out_missing(ages_at)
    ages, plus = read_ages(table, ages_at, age_unit)
    require_one_sample(table, ages, ages_at, can_pool=True)
    catch = table.numbers(catch_at)
    if table.role_of(catch_at) == "percent" or table.unit(catch_at) == "%":
        catch = catch / np.nansum(catch)
        table.guess(f"Took {table.title(catch_at)!r} as shares of the catch, and not as counts.")

    every, place = _even_ages(table, ages, _common_step(ages))
    values = np.bincount(place, catch, len(every))
    absent = np.bincount(place, minlength=len(every)) == 0
    zeros = absent & _in_thin_tail(values)
    values[absent & ~zeros] = np.nan
    if zeros.any():
        table.guess(f"There is no row for age {listing(every[zeros])}: took that as zero fish.")
    if np.isnan(values).any():
        table.guess(f"Took age {listing(every[np.isnan(values)])} as unrecorded, not as zero.")
    notes = account_for_rest(table, MEASUREMENTS)
    return AgeCounts(every, values, has_plus_group(table, ages, plus), notes)


def _in_thin_tail(values: np.ndarray) -> np.ndarray:
    """The ages past the peak of a table of whole counts at which a zero would be no surprise."""
    if np.nansum(values % 1) or not np.nansum(values):
        return np.zeros(len(values), bool)
    following = pd.Series(np.where(values > 0, values, np.nan)).bfill().fillna(0).to_numpy()
    past_peak = np.arange(len(values)) > np.nanargmax(values)
    return past_peak & (following <= max(_FEW_FISH, _FEW_OF_PEAK * np.nanmax(values)))


def _from_fish(
    table: Table, ages_at: int, counts_at: int | None, age_unit: str | None
) -> AgeCounts:
    if counts_at is None and not table.repeats(ages_at):
        raise InputError(
            f"{table.name} has no catch column. {table.describe_columns()} Name it with --catch."
        )
    lengths_at = _length_column(table)
    keyed = lengths_at is not None and bool(
        (table.test(ages_at, is_missing) & ~table.test(lengths_at, is_missing)).any()
    )
    table.leave_out_missing(lengths_at if keyed else ages_at, counts_at)
    fish = np.ones(len(table)) if counts_at is None else table.numbers(counts_at)
    ages, plus = read_ages(table, ages_at, age_unit)

    sample_size = None
    if lengths_at is not None and keyed:
        table.used[lengths_at] = "length"
        aged = np.isfinite(ages)
        sample_size = float(fish[aged].sum())
        fish = raise_by_key(table, lengths_of(table, lengths_at), aged, fish)
        ages, plus = ages[aged], plus[aged]
    elif lengths_at is not None and np.isfinite(lengths := table.rough_numbers(lengths_at)).all():
        effect = "Old fish are then too common, and Z too low. Add the fish that were not aged."
        caution_if_stratified(table, lengths, fish, effect)
    if counts_at is None:
        table.notes.append("There is no catch column, so each row was counted as one fish.")

    plus_group = has_plus_group(table, ages, plus)
    step = _common_step(ages)
    if step < 1 and _too_fine(ages, step):
        table.guess("Counted the fish by whole years of age.")
        ages, step = np.floor(ages + 1e-9), 1.0
    every, place = _even_ages(table, ages, step)
    notes = account_for_rest(table, MEASUREMENTS, "catch" if counts_at is None else None)
    return AgeCounts(every, np.bincount(place, fish), plus_group, notes, sample_size)


def _length_column(table: Table) -> int | None:
    """Any length will do for a key, so the fullest is taken unless the user has named one."""
    columns = table.with_role("length", "lower", "mid") or table.hinted("length")
    columns = [column for column in columns if column in table.roles] or columns
    columns = [column for column in columns if table.is_numeric(column)]
    return min(columns, key=lambda column: table.test(column, is_missing).sum(), default=None)


def _common_step(ages: np.ndarray) -> float:
    """The largest step on which all these ages lie; one year, if there are too few to tell."""
    gaps = np.diff(np.unique(ages))
    if not len(gaps):
        return 1.0
    for parts in range(1, 101):
        step = gaps.min() / parts
        if np.allclose(gaps / step, np.rint(gaps / step), rtol=0, atol=0.02):
            break
    whole_years = not (gaps % 1).any()
    if whole_years and len(gaps) < 3:
        return 1.0
    return float(gaps.sum() / np.rint(gaps.sum() / step))


def _too_fine(ages: np.ndarray, step: float) -> bool:
    """Whether fractions of age tell the date of capture, and not which cohort a fish is of."""
    steps = np.ptp(ages) / step + 1
    mostly_empty = len(np.unique(ages)) < 0.6 * steps
    return np.ptp(ages) >= 3 and (step < 0.25 or mostly_empty or steps > LIMITS["ages"])


def _even_ages(table: Table, ages: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced ages from the youngest to the oldest, and each row's place among them."""
    place = np.rint((ages - ages.min()) / step).astype(int)
    hint = f"Is {ages.max():g} mistyped? Ages must be evenly spaced."
    within_limit(place.max() + 1, "ages", table.name, hint)
    every = (ages.min() + step * np.arange(place.max() + 1)).round(10)
    if step > 1:
        table.guess(f"Took the ages to be in classes {step:g} years wide.")
    return (every if (every % 1).any() else every.astype(int)), place
