"""The weight landed in each year."""

from collections.abc import Mapping
from typing import overload

import numpy as np

from ..choices import DateOrder, DecimalMark
from ..docstrings import shared_options
from ..groups import Groups
from ..lengths import Landings
from ..tables import (
    Columns,
    ReadOptions,
    Source,
    Table,
    Where,
    load_table,
    read_groups,
)
from ..tables.leftovers import account_for_rest, require_one_sample


class LandedWeights(dict[int, float]):
    """Weight by year, with notes on how it was read."""

    notes: tuple[str, ...] = ()


@overload
def read_landings(
    source: Source, *, group: Columns, **options: object
) -> Groups[LandedWeights]: ...
@overload
def read_landings(
    source: Source | Landings, *, group: None = None, **options: object
) -> LandedWeights: ...
@shared_options  # type: ignore[misc]
def read_landings(
    source: Source | Landings,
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
) -> LandedWeights | Groups[LandedWeights]:
    """Read the weight landed in each year, to which length samples can be raised.

    The table has a row for each year, with `year` and `landings` (or `weight`, or `catch`). Two
    columns with no header are taken as those, in that order.

    Parameters
    ----------
    source : str, path, DataFrame or dict
        A CSV, text or xlsx file, a DataFrame, or a dict of weights by year. A dict is taken whole,
        whatever the other arguments.
    group : str or list of str, optional
        The column, or columns, to split the table by. By default a year may come only once.
    {reading options}

    Returns
    -------
    dict or Groups of dict
        The weight landed, by year. Its attribute `notes` says how the table was read. With
        `group`, there is one for each label.

    Raises
    ------
    InputError
        If the table cannot be read, or has several rows for a year.

    Notes
    -----
    Weights are not converted, so they must be in the unit that the length–weight curve gives.

    Examples
    --------
    Made-up landings at two ports, for one port and then for both:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = pd.DataFrame(
    ...     {"port": list("AABB"), "year": [2021, 2022] * 2, "landings": [410, 385, 90, 120]}
    ... )
    >>> core.read_landings(table, where="port=A")
    {2021: 410.0, 2022: 385.0}
    >>> core.read_landings(table, ignore="port")
    {2021: 500.0, 2022: 505.0}
    """
    if isinstance(source, Mapping):
        weights = LandedWeights({int(year): float(weight) for year, weight in source.items()})
        weights.notes = getattr(source, "notes", ())
        return weights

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
    table = load_table(source, **options)
    if group:
        return read_groups(table, group, _landings)
    return _landings(table)


def _landings(table: Table) -> LandedWeights:
    if not table.has_header and not table.roles and len(table.headers) == 2:
        table.assume({0: "year", 1: "landings"})
    year_column = table.require("year")
    weight_column = table.require("landings", "weight", "catch")
    table.leave_out_missing(year_column, weight_column)

    years = table.numbers(year_column, whole=True).astype(int)
    require_one_sample(table, years, year_column, can_pool=True)
    unit = table.unit(weight_column)
    if unit:
        table.guess(f"The landings are in {unit}, so the length–weight curve must give {unit} too.")

    distinct_years, year_of_row = np.unique(years, return_inverse=True)
    totals = np.bincount(year_of_row, table.numbers(weight_column))
    weights = LandedWeights(zip(distinct_years.tolist(), totals.tolist(), strict=True))
    weights.notes = account_for_rest(table)
    return weights
