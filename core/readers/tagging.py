"""Mark–recapture data: which layout a file has, and how its groups are read."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack, overload

import numpy as np

from ..errors import InputError, choose
from ..groups import Groups
from ..tables import (
    Columns,
    ReadOptions,
    Source,
    Table,
    load_table,
    read_groups,
    refuse_table_options,
)
from ..tagging import Captures
from . import histories, tag_logs, tag_totals
from .mark import read_inp


@overload
def read_captures(source: Source | Captures, *, group: None = None, **options: Any) -> Captures: ...
@overload
def read_captures(
    source: Source | Captures, *, group: Columns, **options: Any
) -> Captures | Groups[Captures]: ...
def read_captures(  # type: ignore[misc]
    source: Source | Captures,
    *,
    group: Columns | None = None,
    times: Sequence[float] | None = None,
    period: str = "day",
    inp_groups: int | None = None,
    **options: Unpack[ReadOptions],
) -> Captures | Groups[Captures]:
    """Read an m-array, Schnabel or Petersen totals, capture histories, a MARK file or a tag log.

    Parameters
    ----------
    source
        A file or a DataFrame.
    group
        The column, or columns, of groups; for an .inp file, any name asks for its count columns.
        Groups that share their occasions fill `Captures.groups`. Separate studies, such as the
        totals of several years, cannot be pooled, and are returned as a `Groups`.
    times
        The time of each occasion, if they are unevenly spaced.
    period
        'day', 'week', 'month' or 'year': how a log's dates are pooled into occasions.
    inp_groups
        How many of the numbers after each history of an .inp file are counts.
    **options
        `where`, and the other settings of every reader: see `core.tables.ReadOptions`.
    """
    captures: Captures | Groups[Captures]
    if isinstance(source, Captures):
        refuse_table_options("data already read", None if source.groups else group, options)
        captures = source
    elif isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".inp":
        captures = read_inp(Path(source), bool(group), inp_groups, times is not None, options)
    else:
        table = load_table(source, **options)
        captures = _from_table(table, group, choose(period, tag_logs.PERIODS, "period"), times)
    if times is None:
        return captures
    if isinstance(captures, Groups):
        return captures.apply(lambda _, study: _at_times(study, times))
    return _at_times(captures, times)


def _from_table(
    table: Table, group: Columns | None, period: str, times: Sequence[float] | None
) -> Captures | Groups[Captures]:
    tag_totals.read_letters_as_roles(table)
    if tag_totals.holds_totals(table):
        read = tag_totals.read_totals
    elif tag_totals.holds_fish_without_tags(table):
        read = partial(tag_totals.count_fish, period=period)
    elif not _is_log(table):
        return histories.read_histories(table, group, known_live=times is not None)
    elif group and tag_logs.are_separate_studies(table, group):
        read = partial(tag_logs.read_log, group=None, period=period)
    else:
        return tag_logs.read_log(table, group, period)
    return read_groups(table, group, read) if group else read(table)


def _is_log(table: Table) -> bool:
    """A log may have columns of 0 and 1 too, but only in a log does a tag come twice."""
    if not tag_logs.holds_log(table) or table.with_role("history"):
        return False
    repeats = any(table.repeats(tag) for tag in table.with_role("tag"))
    return repeats or not histories.holds_histories(table)


def _at_times(captures: Captures, times: Sequence[float]) -> Captures:
    if len(times) != len(captures.caught):
        raise InputError(f"There are {len(captures.caught)} occasions but {len(times)} times.")
    placed = np.array(times, float)
    groups = {label: replace(part, times=placed) for label, part in captures.groups.items()}
    return replace(captures, times=placed, groups=groups)
