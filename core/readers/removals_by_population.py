"""Removals with a row for each population, and a column for each pass."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..depletion import Removals
from ..errors import InputError, MixedSamples, listing
from ..groups import Groups
from ..spelling import option
from ..tables import Columns, Table, read_groups
from ..tables.leftovers import LABEL_ROLES, account_for_rest, is_row_number, mixed_samples
from ..tables.numbers import is_missing
from ..tables.selection import named_columns
from . import removal_headers as headers

_ROW = "row"  # the group that stands for a row's number, where no column tells rows apart
_SHORT_STEMS = {"c", "p", "r", "n", "x", "t", "no", "fish", "day", "week", "night", "sample", "第"}
_NEVER_PASSES = {"age", "length", "len", "year", "class", "size", "cpue", "date"}
_EFFORT_STEMS = {*headers.EFFORT_WORDS, "time", "e", "f"}


class PassColumns(NamedTuple):
    """The column of each pass's catch and effort, by the number of the pass."""

    catch: dict[int, int]
    effort: dict[int, int]


class UnlabelledRows(MixedSamples):
    """Several populations, which only their rows tell apart."""

    @property
    def remedy(self) -> str:
        return f"Give {option('group', _ROW)} for each, or add a column that names them."


def find_pass_columns(table: Table) -> PassColumns | None:
    """The columns of a series such as 'pass_1', 'pass_2', if the table has one."""
    series: dict[tuple[str, ...], dict[int, int]] = {}
    for column in table.free():
        parts = headers.split_ordinal(table.headers[column])
        if parts is None or column in table.roles:
            continue
        stem, number = parts
        if not _NEVER_PASSES.isdisjoint(stem) or not headers.ASIDE_WORDS.isdisjoint(stem):
            continue
        if number in series.setdefault(stem, {}):
            twins = table.titles([series[stem][number], column])
            raise InputError(
                f"{table.name}: {twins} could each be pass {number}. Name the catch of every "
                f"pass with {option('catch')}."
            )
        series[stem][number] = column

    series = {stem: columns for stem, columns in series.items() if len(columns) > 1}
    efforts = [stem for stem in series if not _EFFORT_STEMS.isdisjoint(stem)]
    others = [stem for stem in series if stem not in efforts]
    known = {*headers.PASS_WORDS, *headers.CATCH_WORDS, *_SHORT_STEMS}
    catches = [stem for stem in others if known.issuperset(stem)]
    if not catches and not table.with_role("catch", "count", "caught", "occasion"):
        catches = [stem for stem in others if min(series[stem]) == 1]
    if not catches:
        return None

    for stems, what in ((catches, "catch"), (efforts, "effort")):
        if len(stems) > 1:
            rivals = table.titles(min(series[stem].values()) for stem in stems)
            raise InputError(
                f"{table.name}: {rivals} could each begin the {what} by pass. Name the columns "
                f"of one series, in order, with {option(what)}."
            )

    catch = dict(sorted(series[catches[0]].items()))
    if not known.issuperset(catches[0]):
        table.guess(f"Took {table.titles(catch.values())} as the catches of successive passes.")
    skipped = [number + 1 for number in list(catch)[:-1] if number + 1 not in catch]
    if min(catch) > 1:
        skipped.insert(0, 1)
    if skipped:
        table.caution(f"No column was found for pass {listing(skipped)}, so it is left out.")
    return PassColumns(catch, series[efforts[0]] if efforts else {})


def read_by_population(
    table: Table, passes: PassColumns, group: Columns | None
) -> Removals | Groups[Removals]:
    """One population, or with `group` one for each label."""
    table.used.update(dict.fromkeys(passes.catch.values(), "catch by pass"))
    passes = _with_effort(table, passes)
    if not group:
        return _one_population(table, passes)

    names = [group] if isinstance(group, str) else list(group)
    if _ROW in names and not table.matching(_ROW):
        table.headers.append(_ROW)
        table.cells = np.column_stack([table.cells, table.rows.astype(str).astype(object)])
    _make_labels_distinct(table, named_columns(table, names))
    return read_groups(table, names, partial(_one_population, passes=passes))


def _with_effort(table: Table, passes: PassColumns) -> PassColumns:
    """The passes, with a column of effort for each of them or for none."""
    if not passes.effort:
        column = table.find("effort")
        if column is None:
            return passes
        table.guess(f"Took {table.titles([column])} as the effort of each pass, and not of all.")
        return passes._replace(effort=dict.fromkeys(passes.catch, column))

    if set(passes.effort) != set(passes.catch):
        raise InputError(
            f"{table.name} has the catch of passes {listing(passes.catch)}, but the effort of "
            f"{listing(passes.effort)}. Name their columns with {option('catch')} and "
            f"{option('effort')}."
        )
    table.used.update(dict.fromkeys(passes.effort.values(), "effort by pass"))
    return passes


def _label_columns(table: Table) -> list[int]:
    """The columns that name the rows: those known to, and as many others as are needed."""
    known = []
    others = []
    for column in table.free():
        if not table.varies(column) or headers.has_word(table, column, headers.ASIDE_WORDS):
            continue
        is_text = not table.is_numeric(column)
        is_whole = not np.nansum(table.rough_numbers(column) % 1)
        names_place = headers.is_place(table, column) and (is_text or is_whole)
        is_code = is_whole and table.count_distinct(column) <= len(table) / 2
        if names_place or table.role_of(column) in (*LABEL_ROLES, "age"):
            known.append(column)
        elif is_text or is_code or is_row_number(table, column):
            others.append(column)

    labels = known
    for column in sorted(others, key=table.is_numeric):
        if table.count_distinct(*labels, column) > table.count_distinct(*labels):
            labels.append(column)
    return sorted(labels)


def _make_labels_distinct(table: Table, group: list[int]) -> None:
    """Name blank labels, and add the row's number to those that nothing else tells apart."""
    for column in group:
        table.cells[table.test(column, is_missing), column] = "blank"

    codes = table.codes(*group, *_label_columns(table), *table.ignored)
    twins = pd.Series(codes).duplicated(keep=False).to_numpy()
    if not twins.any():
        return

    table.guess(
        f"Rows {listing(table.rows[twins])} share their labels with another row. They were kept "
        "apart, and their row numbers added to the labels."
    )
    labels = table.texts(group[-1])
    for position in np.flatnonzero(twins):
        table.cells[position, group[-1]] = f"{labels[position]} (row {table.rows[position]})"


def _refuse_several_populations(table: Table) -> None:
    """Rows may be added together only if they differ in a column that the user has ignored."""
    if len(table) == 1:
        return

    labels = _label_columns(table)
    cause = f"{table.name} holds {len(table):,} populations, one on each row."
    if labels and table.repeats(*labels):
        raise MixedSamples(cause, [table.title(column) for column in labels], can_pool=True)
    if labels:
        raise mixed_samples(table, labels, can_pool=True)
    if not any(map(table.varies, table.ignored)):
        raise UnlabelledRows(cause, [_ROW])


def _one_population(table: Table, passes: PassColumns) -> Removals:
    _refuse_several_populations(table)
    numbers = np.array(list(passes.catch))
    catch = np.column_stack(
        [table.numbers(column, usually_whole=True) for column in passes.catch.values()]
    )

    blank = np.isnan(catch)
    effort = None
    unit_of_effort = ""
    if passes.effort:
        effort_columns = [passes.effort[number] for number in passes.catch]
        effort = np.column_stack([table.numbers(column) for column in effort_columns])
        blank |= (catch == 0) & (effort == 0)
        for index, column in enumerate(effort_columns):
            lacking = ~blank[:, index] & ~(effort[:, index] > 0)
            table.refuse(lacking, column, "is no effort, but the pass has a catch")
        unit_of_effort = headers.effort_unit(table, effort_columns[0])

    made = ~blank.all(axis=0)
    if blank[:, made].any():
        raise InputError(f"{table.name}: rows with different passes cannot be pooled.")
    if not made.all():
        table.guess(f"Took pass {listing(numbers[~made])} as not made, and not as a zero catch.")
    if len(table) > 1:
        table.notes.append(f"Added up the catches of {len(table):,} rows.")
    if effort is not None:
        effort = effort.mean(axis=0)[made]

    return Removals(
        catch.sum(axis=0)[made],
        effort,
        numbers[made],
        headers.catch_unit(table, passes.catch[numbers[0]]),
        unit_of_effort,
        account_for_rest(table, ("total", "age")),
    )
