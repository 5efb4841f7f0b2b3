"""Weight and selectivity by age, for yield per recruit."""

from collections.abc import Mapping
from typing import overload

import numpy as np

from ..choices import DateOrder, DecimalMark
from ..docstrings import shared_options
from ..errors import InputError
from ..groups import Groups
from ..limits import within_limit
from ..mortality import Schedule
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
from ..tables.headers import key
from ..tables.leftovers import account_for_rest, require_one_sample
from .ages import find_age_column, has_plus_group, read_ages

# Only this reader knows these headers. In other tables, 'F' is far more often the females.
_F_HEADERS = ("f", "fatage", "faa", "fishingmortality", "fcurrent", "harvest", "漁獲係数")
_LARGEST_VALUE = 1e12  # far above any weight in any unit, so a larger one is a typing error


@overload
def read_schedule(source: Source, *, group: Columns, **options: object) -> Groups[Schedule]: ...
@overload
def read_schedule(
    source: Source | Schedule, *, group: None = None, **options: object
) -> Schedule: ...
@shared_options  # type: ignore[misc]
def read_schedule(
    source: Source | Schedule,
    *,
    group: Columns | None = None,
    where: Where = None,
    columns: Mapping[str, str] | None = None,
    ignore: Columns | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> Schedule | Groups[Schedule]:
    """Read weight and selectivity by age, for yield per recruit.

    The table has a row for each whole year of age, in any order, with:

    - `age`, of which the oldest may be a plus group, written as "7+";
    - `weight`, that of a fish in the catch;
    - `selectivity`, or else `F`, which is divided by its largest value;
    - optionally `maturity` (from 0 to 1), `stock_weight` and `m` (natural mortality, per year).

    Parameters
    ----------
    source : str, path, DataFrame or Schedule
        A CSV, text or xlsx file, or a DataFrame. Data already read are returned as they are.
    group : str or list of str, optional
        The column, or columns, to split the table by. By default an age may come only once.
    {reading options}

    Returns
    -------
    Schedule or Groups of Schedule
        By age: `ages` in years, `weight` in the file's unit, `selectivity`, and any `maturity`,
        `stock_weight` and `m`. `plus_group` says whether the oldest age is one, and `notes` how
        the table was read. With `group`, there is one for each label.

    Raises
    ------
    InputError
        If the table cannot be read, a value is missing, or an age is skipped or repeated.

    Examples
    --------
    A made-up schedule, with fishing mortality in place of selectivity:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = pd.DataFrame(
    ...     {"age": [1, 2, "3+"], "weight": [0.2, 0.9, 2.1], "F": [0.1, 0.3, 0.4]}
    ... )
    >>> schedule = core.read_schedule(table)
    >>> schedule.selectivity.round(2).tolist()
    [0.25, 0.75, 1.0]
    >>> schedule.plus_group
    True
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
    if isinstance(source, Schedule):
        refuse_table_options("data already read", group, options)
        return source

    table = load_table(source, **options)
    if group:
        return read_groups(table, group, _schedule)
    return _schedule(table)


def _schedule(table: Table) -> Schedule:
    age_column = find_age_column(table)
    table.leave_out_missing(age_column)
    ages, is_plus = read_ages(table, age_column, age_unit=None)
    table.refuse(ages % 1 > 0, age_column, "is not a whole number of years")
    within_limit(np.ptp(ages) + 1, "ages", table.name, f"Is {ages.max():.0f} mistyped?")
    require_one_sample(table, ages, age_column, can_pool=False)

    by_age = np.argsort(ages)
    stock_weight = _optional_values(table, "stock_weight", by_age)
    weight = _values(table, table.require("weight"))[by_age]
    selectivity = _selectivity(table)[by_age]
    maturity = _optional_values(table, "maturity", by_age, highest=1)
    m = _optional_values(table, "m", by_age)

    return Schedule(
        ages=ages[by_age].astype(int),
        weight=weight,
        selectivity=selectivity,
        maturity=maturity,
        stock_weight=stock_weight,
        m=m,
        plus_group=has_plus_group(table, ages, is_plus),
        notes=account_for_rest(table, harmless=("length",)),
    )


def _values(table: Table, column: int, highest: float = _LARGEST_VALUE) -> np.ndarray:
    """The column's numbers, of which none may be missing."""
    return table.numbers(column, required=True, highest=highest)


def _optional_values(
    table: Table, role: str, order: np.ndarray, highest: float = _LARGEST_VALUE
) -> np.ndarray | None:
    """The numbers of the column with this role, in the given order of rows; or None."""
    column = table.find(role)
    if column is None:
        return None
    return _values(table, column, highest)[order]


def _selectivity(table: Table) -> np.ndarray:
    """Each row's selectivity: from its own column, or else F over the largest F."""
    f_columns = [column for column in table.free() if key(table.headers[column]) in _F_HEADERS]
    if table.with_role("selectivity") or len(f_columns) != 1:
        return _values(table, table.require("selectivity"))

    f_column = f_columns[0]
    table.used[f_column] = "F at age"
    f = _values(table, f_column)
    if not f.any():
        raise InputError(f"{table.name}: F is zero at every age, so it gives no pattern.")

    table.guess(
        f"Took {table.title(f_column)!r}, divided by its largest value of {f.max():g}, "
        "as the selectivity. Each F in the results is that at the most fished age."
    )
    return f / f.max()
