"""Reads the catches of depletion and removal experiments, whichever way they are laid out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack, overload

import numpy as np
import pandas as pd

from ..choices import DateOrder, DecimalMark
from ..depletion import Removals
from ..docstrings import shared_options
from ..errors import InputError
from ..groups import Groups
from ..spelling import option
from ..tables import Columns, ReadOptions, Source, Table, Where, load_table, refuse_table_options
from ..tables.numbers import is_missing, is_number, parse_number
from ..tables.selection import named_columns
from .removal_headers import KNOWN_HEADERS
from .removal_periods import holds_dates, numbers_the_rows
from .removals_by_period import read_by_period
from .removals_by_population import PassColumns, find_pass_columns, read_by_population


@overload
def read_removals(
    source: Source,
    *,
    catch: Columns | None = None,
    effort: Columns | None = None,
    group: Columns,
    **options: Unpack[ReadOptions],
) -> Groups[Removals]: ...
@overload
def read_removals(
    source: Source | Removals,
    *,
    catch: Columns | None = None,
    effort: Columns | None = None,
    group: None = None,
    **options: Unpack[ReadOptions],
) -> Removals: ...
@shared_options  # type: ignore[misc]
def read_removals(
    source: Source | Removals,
    *,
    catch: Columns | None = None,
    effort: Columns | None = None,
    group: Columns | None = None,
    where: Where = None,
    columns: Mapping[str, str] | None = None,
    ignore: str | Sequence[str] | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> Removals | Groups[Removals]:
    """Read the successive catches of a depletion or removal experiment.

    Parameters
    ----------
    source : path, DataFrame or Removals
        The table, in one of the layouts below. A `Removals` is returned as it is.
    catch : str or list of str, optional
        The column of catches, if its header is unusual. Where each pass has a column, give them
        all, in order.
    effort : str or list of str, optional
        The column of effort, if its header is unusual, or one such column for each pass.
    group : str or list of str, optional
        The column, or columns, that tell several experiments apart.
    {reading options}

    Returns
    -------
    Removals or Groups of Removals
        The catches in the order that they were taken; with `group`, those of each label.

    Notes
    -----
    The table may have:

    - **A row for each period**, with the catch, in numbers or weight, and perhaps the effort.
      Catch per effort may stand in for either. A column of passes, dates, days, weeks or months
      gives the order, which is otherwise that of the rows. Name an unusual one with
      ``columns={"occasion": HEADER}``.
    - **A row for each population**, with columns such as `pass_1`, `pass_2` or `first`, `second`,
      and perhaps `effort_1`, `effort_2`. Rows that share their labels are told apart by their row
      numbers. If there are no labels, give ``group="row"``.
    - **A row for each fish**, with the pass that caught it.
    - **No header**: the period if there is one, the catch, and then any effort. Three or more
      columns of catches are taken as passes.

    A blank catch is a pass that was not made. It is left out, and never read as zero. A table of
    several sites, species or years is refused without `group` or `where`.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import core
    >>> days = pd.DataFrame({"day": [2, 1, 3], "catch": [30, 60, 15], "effort": [5, 6, 5]})
    >>> core.read_removals(days).catch.tolist()
    [60.0, 30.0, 15.0]
    >>> sites = pd.DataFrame({"site": ["A", "B"], "pass_1": [40, 9], "pass_2": [12, 4]})
    >>> core.read_removals(sites, group="site")["B"].catch.tolist()
    [9.0, 4.0]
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
    if isinstance(source, Removals):
        refuse_table_options("data already read", group, options)
        if catch or effort:
            named = option("catch" if catch else "effort")
            raise InputError(f"{named} applies to a table, and not to data already read.")
        return source

    table = _load(source, {"catch": _if_single(catch), "effort": _if_single(effort)}, options)
    passes = _named_passes(table, named_columns(table, catch), named_columns(table, effort))
    if passes is None and not table.has_header:
        passes = _read_by_position(table, named_columns(table, group))
    if passes is None:
        return read_by_period(table, group)
    return read_by_population(table, passes, group)


def _if_single(names: Columns | None) -> str | None:
    """The name of one column; None for what may be a list of several."""
    if isinstance(names, str) and "," not in names:
        return names
    return None


def _load(source: Source, named: Mapping[str, str | None], options: ReadOptions) -> Table:
    """The table, without a header if its first row turns out to be a population's catches."""
    load = partial(load_table, source, named, known_headers=KNOWN_HEADERS)
    if options["header"] is not None or isinstance(source, pd.DataFrame):
        return load(**options)

    headless = options.copy()
    headless["header"] = False
    try:
        table = load(**options)
    except InputError as error:
        try:
            return _as_one_population(load(**headless))
        except InputError:
            raise error from None

    numbers = [number for number in map(parse_number, table.headers) if number is not None]
    if len(numbers) > 1 and (np.diff(numbers) != 1).any() and is_number(table.headers[-1]):
        table = load(**headless)
        table.guess(f"{table.name} has no header, so its first row was read as data.")
    return table


def _as_one_population(table: Table) -> Table:
    """A file of one line of numbers, with a column for each of them."""
    cells = re.split(r"[\s,;]+", " ".join(map(str, table.cells[0])).strip())
    if len(table) > 1 or not all(map(is_number, cells)):
        raise InputError(f"{table.name} is not one line of catches.")
    return replace(load_table(pd.DataFrame([cells])), name=table.name)


def _named_passes(table: Table, catch: list[int], effort: list[int]) -> PassColumns | None:
    """The column of each pass, as the user or the headers name them, if passes have columns."""
    if len(effort) == 1:
        table.roles[effort[0]] = "effort"
    if len(catch) == 1:
        table.roles[catch[0]] = "catch"

    passes = None
    if len(catch) > 1:
        passes = PassColumns(dict(enumerate(catch, start=1)), {})
    elif table.has_header and "catch" not in table.roles.values():
        passes = find_pass_columns(table)

    if len(effort) <= 1:
        return passes
    if passes is None or len(effort) != len(passes.catch):
        raise InputError(
            f"{option('effort')} names {len(effort)} columns, so {option('catch')} must name as "
            "many: one for each pass."
        )
    return passes._replace(effort=dict(zip(passes.catch, effort, strict=True)))


def _read_by_position(table: Table, group: list[int]) -> PassColumns | None:
    """Give roles to the columns of a table without a header, or else find its passes."""
    if "catch" in table.roles.values():
        return None

    free = [column for column in table.free() if column not in (*table.roles, *group)]
    dates = [column for column in free if holds_dates(table, column)]
    numeric = [
        column
        for column in free
        if table.is_numeric(column) or table.test(column, is_missing).all()
    ]
    labels = [*group, *(column for column in free if column not in (*numeric, *dates))]
    if not numeric:
        return None

    # A population to a row: one row, or rows that all have their own names.
    is_wide = len(table) == 1 or (bool(labels) and not table.repeats(*labels) and not dates)
    if not is_wide and not dates and len(numeric) > 1 and _counts_up(table, numeric[0], labels):
        first = numeric.pop(0)
        if len(numeric) <= 2:
            table.assume({first: "occasion"})
        else:
            table.assume({first: "group"})

    if len(numeric) > 2 or (is_wide and len(numeric) > 1):
        table.guess(
            f"Took {table.titles(numeric)} as the catches of successive passes. If that is wrong, "
            f"give {option('catch')}."
        )
        return PassColumns(dict(enumerate(numeric, start=1)), {})

    roles = ["catch"]
    if len(numeric) == 2 and "effort" not in table.roles.values():
        roles.append("effort")
        if not table.varies(numeric[0]) and table.varies(numeric[1]):
            roles.reverse()
    table.assume(dict(zip(numeric, roles, strict=False)))
    return None


def _counts_up(table: Table, column: int, labels: list[int]) -> bool:
    """Whether the column numbers the rows of each label."""
    codes = table.codes(*labels)
    return all(numbers_the_rows(table.part(codes == code), column) for code in set(codes))
