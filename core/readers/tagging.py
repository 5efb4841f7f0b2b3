"""Mark–recapture data: which layout a file has, and how its groups are read."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import overload

import numpy as np

from ..choices import DateOrder, DecimalMark, LogPeriod
from ..docstrings import shared_options
from ..errors import InputError, choose
from ..groups import Groups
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
from ..tagging import Captures
from . import histories, tag_logs, tag_totals
from .mark import read_inp
from .occasions import PERIODS, at_times


@overload
def read_captures(
    source: Source | Captures, *, group: None = None, **options: object
) -> Captures: ...
@overload
def read_captures(
    source: Source | Captures, *, group: Columns, **options: object
) -> Captures | Groups[Captures]: ...
@shared_options  # type: ignore[misc]
def read_captures(
    source: Source | Captures,
    *,
    group: Columns | None = None,
    times: Sequence[float] | None = None,
    period: LogPeriod = "day",
    inp_groups: int | None = None,
    where: Where = None,
    columns: Mapping[str, str] | None = None,
    ignore: Columns | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> Captures | Groups[Captures]:
    """Read mark–recapture data, and reduce them to counts by occasion.

    The table may have any of these layouts:

    - Capture histories: a column of 0 and 1 for each occasion, or one text column `history`;
      with an optional `count`, which is negative for fish lost on their last capture.
    - A MARK file, whose name ends in ".inp": a history, then a count for each group.
    - An m-array: `caught`, `released`, and `next_2`, `next_3` and so on, which count the fish
      released on the row's occasion and next caught on that one; with an optional `time` or `date`.
    - A Schnabel table: `caught` and `recaptured`, with an optional `released` or `marked`.
    - Petersen's totals: `marked`, `caught` and `recaptured` (or `M`, `C` and `R`), in one row.
    - A log of captures: `tag`, and `date` or `occasion`; with an optional `released` (yes or no).
    - A log of releases: `date_release`, and `date_recapture` if the fish was seen again.
    - Fish with no tag of their own: `occasion`, and `recaptured` (yes or no).

    Parameters
    ----------
    source : str, path, DataFrame or Captures
        A CSV, text, xlsx or MARK file, or a DataFrame. Data already read are returned as they
        are, or at new `times`.
    group : str or list of str, optional
        The column, or columns, of groups. For a MARK file, any name asks for its columns of
        counts. By default all fish are pooled.
    times : list of float, optional
        The time of each occasion, in any unit. By default they are the file's, or else are evenly
        spaced.
    period : {"day", "week", "month", "year"}, default "day"
        The period into which a log's dates are pooled, to make one occasion.
    inp_groups : int, optional
        How many of the numbers after each history of a MARK file are counts, and not covariates.
        By default the file's statements say, or else it is judged from the numbers.
    {reading options}

    Returns
    -------
    Captures or Groups of Captures
        By occasion: the fish `caught`, `released` and `recaptured`, and any `times`. `m_array`
        counts fish by occasion of release and of next capture, if the layout tells fish apart.
        `notes` says how the table was read.

        Groups that share their occasions are in `groups`. Separate studies, such as the totals of
        several years, cannot be pooled, and are returned as a `Groups`.

    Raises
    ------
    InputError
        If the table cannot be read, holds several studies, or has counts that cannot all be true.

    Notes
    -----
    `released` includes recaptured fish that were put back. An occasion with a dot in every
    history was not sampled.

    Only live recaptures in one state can be read. Histories that look like MARK's live–dead pairs
    are refused, unless `times` gives a time for every digit.

    Examples
    --------
    Made-up histories over three occasions:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = pd.DataFrame(
    ...     {"history": ["100", "110", "101", "010", "011"], "count": [40, 6, 4, 30, 5]}
    ... )
    >>> captures = core.read_captures(table)
    >>> captures.caught.tolist(), captures.recaptured.tolist()
    ([50.0, 41.0, 9.0], [0.0, 6.0, 9.0])
    >>> captures.m_array.tolist()
    [[0.0, 6.0, 4.0], [0.0, 0.0, 5.0], [0.0, 0.0, 0.0]]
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
    known_live = times is not None  # a time for every digit shows that they are not live–dead pairs

    captures: Captures | Groups[Captures]
    if isinstance(source, Captures):
        unmet_group = None if source.groups else group
        refuse_table_options("data already read", unmet_group, options)
        captures = source
    elif isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".inp":
        captures = read_inp(Path(source), bool(group), inp_groups, known_live, options)
    else:
        table = load_table(source, **options)
        choose(period, PERIODS, "period")
        captures = _read_any_layout(table, group, period, known_live)

    if times is None:
        return captures
    if isinstance(captures, Groups):
        return captures.apply(lambda _, study: _at_given_times(study, times))
    return _at_given_times(captures, times)


def _read_any_layout(
    table: Table, group: Columns | None, period: str, known_live: bool
) -> Captures | Groups[Captures]:
    """The table's captures. Only histories and logs can keep groups within one study."""
    tag_totals.read_letters_as_roles(table)
    if tag_totals.holds_totals(table):
        return _read_studies(table, group, tag_totals.read_totals)
    if tag_logs.holds_fish_without_tags(table):
        return _read_studies(table, group, partial(tag_logs.read_fish_without_tags, period=period))
    if not _is_log(table):
        return histories.read_histories(table, group, known_live)
    if group and tag_logs.are_separate_studies(table, group):
        return _read_studies(table, group, partial(tag_logs.read_log, group=None, period=period))
    return tag_logs.read_log(table, group, period)


def _read_studies(
    table: Table, group: Columns | None, read: Callable[[Table], Captures]
) -> Captures | Groups[Captures]:
    """A study for each group, or the whole table as one."""
    if group:
        return read_groups(table, group, read)
    return read(table)


def _is_log(table: Table) -> bool:
    """Whether this is a log. One may have columns of 0 and 1 too, if its tags come twice."""
    if not tag_logs.holds_log(table) or table.with_role("history"):
        return False
    tags_repeat = any(table.repeats(column) for column in table.with_role("tag"))
    return tags_repeat or not histories.holds_histories(table)


def _at_given_times(captures: Captures, times: Sequence[float]) -> Captures:
    if len(times) != len(captures.caught):
        raise InputError(f"There are {len(captures.caught)} occasions but {len(times)} times.")
    return at_times(captures, np.array(times, float))
