"""Weight and selectivity by age, for yield per recruit."""

from typing import Any, Unpack, overload

import numpy as np

from ..errors import InputError
from ..groups import Groups
from ..limits import within_limit
from ..mortality import Schedule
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
from ..tables.leftovers import account_for_rest, require_one_sample
from .ages import age_column, read_ages
from .mortality import has_plus_group

# 'F' is no role of every table, where it is far more often the females.
_F_AT_AGE = ("f", "fatage", "faa", "fishingmortality", "fcurrent", "harvest", "漁獲係数")
_HEAVIEST = 1e12


@overload
def read_schedule(source: Source, *, group: Columns, **options: Any) -> Groups[Schedule]: ...
@overload
def read_schedule(source: Source | Schedule, *, group: None = None, **options: Any) -> Schedule: ...
def read_schedule(  # type: ignore[misc]
    source: Source | Schedule, *, group: Columns | None = None, **options: Unpack[ReadOptions]
) -> Schedule | Groups[Schedule]:
    """Read `age`, `weight`, and `selectivity` or `F`, with any `maturity`, `stock_weight` and `m`.

    Parameters
    ----------
    source
        A file or a DataFrame, with a row for each year of age.
    group
        The column, or columns, to split the table by. The result is then a `Groups`.
    **options
        `where`, and the other settings of every reader: see `core.tables.ReadOptions`.
    """
    if isinstance(source, Schedule):
        refuse_table_options("data already read", group, options)
        return source
    table = load_table(source, **options)
    return read_groups(table, group, _schedule) if group else _schedule(table)


def _schedule(table: Table) -> Schedule:
    ages_at = age_column(table)
    table.leave_out_missing(ages_at)
    ages, plus = read_ages(table, ages_at, None)
    table.refuse(ages % 1 > 0, ages_at, "is not a whole number of years")
    within_limit(np.ptp(ages) + 1, "ages", table.name, f"Is {ages.max():.0f} mistyped?")
    require_one_sample(table, ages, ages_at, can_pool=False)
    order = np.argsort(ages)

    def values(column: int, highest: float = _HEAVIEST) -> np.ndarray:
        return table.numbers(column, required=True, highest=highest)[order]

    def optional(role: str, highest: float = _HEAVIEST) -> np.ndarray | None:
        column = table.find(role)
        return None if column is None else values(column, highest)

    stock_weight = optional("stock_weight")
    weight = values(table.require("weight"))
    if (rates := _f_column(table)) is None:
        selectivity = values(table.require("selectivity"))
    else:
        selectivity = values(rates)
        if not selectivity.any():
            raise InputError(f"{table.name}: F is zero at every age, so it gives no pattern.")
        table.guess(
            f"Took {table.title(rates)!r}, divided by its largest value of {selectivity.max():g}, "
            "as the selectivity. Each F in the results is that at the most fished age."
        )
        selectivity = selectivity / selectivity.max()
    return Schedule(
        ages[order].astype(int),
        weight,
        selectivity,
        maturity=optional("maturity", highest=1),
        stock_weight=stock_weight,
        m=optional("m"),
        plus_group=has_plus_group(table, ages, plus),
        notes=account_for_rest(table, harmless=("length",)),
    )


def _f_column(table: Table) -> int | None:
    found = [column for column in table.free() if key(table.headers[column]) in _F_AT_AGE]
    if table.with_role("selectivity") or len(found) != 1:
        return None
    table.used[found[0]] = "F at age"
    return found[0]
