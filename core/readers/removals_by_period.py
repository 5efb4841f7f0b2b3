"""Removals with a row for each period, or for each fish."""

from functools import partial

import numpy as np
import pandas as pd

from ..depletion import Removals
from ..errors import InputError, listing
from ..groups import Groups
from ..limits import within_limit
from ..notes import Caution, Guess
from ..spelling import option
from ..tables import Columns, Table, read_groups
from ..tables.leftovers import (
    LABEL_ROLES,
    MEASUREMENTS,
    account_for_rest,
    is_row_number,
)
from ..tables.numbers import is_missing
from ..tables.selection import named_columns
from . import removal_headers as headers
from .removal_columns import Layout, find_layout
from .removal_experiments import refuse_fish_of_several_experiments, refuse_several_experiments
from .removal_periods import Order, in_sequence, period_keys, period_labels

_KINDS_OF_FISH = frozenset({"sex", "age", "age0", "stage", "size", "class"})
_DAYS_IN_A_YEAR = 365


def read_by_period(table: Table, group: Columns | None) -> Removals | Groups[Removals]:
    """One experiment, or with `group` one for each label."""
    group_columns = named_columns(table, group)
    table.used.update(dict.fromkeys(group_columns, "group"))
    layout = find_layout(table)
    table.leave_out_missing(*layout.order.columns)

    # The whole table settles the order of day and month, and shows which passes were made.
    rows = pd.DataFrame({"key": period_keys(table, layout.order)}, index=table.rows)
    places = [column for column in group_columns if not _is_kind_of_fish(table, column)]
    rows["place"] = table.codes(*places)
    rows["effort"] = np.nan
    if layout.effort is not None:
        rows["effort"] = table.rough_numbers(layout.effort)
    if layout.catch is not None:
        rows["fished"] = ~table.test(layout.catch, is_missing)
    else:
        rows["fished"] = layout.lists_fish

    read = partial(_one_experiment, layout=layout, all_rows=rows)
    if group:
        return read_groups(table, group, read)
    return read(table)


def _is_kind_of_fish(table: Table, column: int) -> bool:
    """Whether the column parts fish that were caught together, as species does."""
    is_known = table.role_of(column) in ("species", "age")
    return is_known or headers.has_word(table, column, _KINDS_OF_FISH)


def _one_experiment(table: Table, layout: Layout, all_rows: pd.DataFrame) -> Removals:
    keys = all_rows.loc[table.rows, "key"].to_numpy()
    layout, keys = _with_years(table, layout, keys)
    if layout.lists_fish:
        refuse_fish_of_several_experiments(table, layout)
    else:
        refuse_several_experiments(table, layout, keys)
        if layout.effort is None and layout.rate is None:
            _refuse_possible_effort(table, layout)
            _note_empty_effort(table)

    all_keys = pd.Series(keys, index=table.rows)
    catch, effort = _catch_and_effort(table, layout)
    periods = _by_period(table, layout, all_keys[table.rows].to_numpy(), catch, effort)
    if layout.order.kind == "passes":
        periods = _with_empty_passes(table, layout, periods, all_rows, set(keys))
    periods = periods.loc[in_sequence(table, layout.order, periods.index.to_numpy())]

    unit_of_catch = ""
    for column in (layout.rate, layout.catch):
        if column is not None:
            unit_of_catch = headers.catch_unit(table, column)
    unit_of_effort = ""
    if layout.effort is not None:
        unit_of_effort = headers.effort_unit(table, layout.effort)

    if layout.lists_fish:
        notes = account_for_rest(table, (*MEASUREMENTS, "id", "tag"), "catch")
    else:
        notes = account_for_rest(table, ("length", "sd"), "effort" if effort is None else None)
    return Removals(
        periods["catch"],
        None if effort is None else periods["effort"],
        period_labels(layout.order, periods.index.to_numpy()),
        unit_of_catch,
        unit_of_effort,
        notes,
    )


def _with_years(table: Table, layout: Layout, keys: np.ndarray) -> tuple[Layout, np.ndarray]:
    """Let a season run over the New Year, if it lasts less than a year."""
    years = [column for column in table.free() if table.role_of(column) == "year"]
    if not years or table.count_distinct(years[0]) != 2:
        return layout, keys

    year = table.rough_numbers(years[0])
    if layout.order.kind == "dates" and np.ptp(keys) < _DAYS_IN_A_YEAR / 2:
        table.used[years[0]] = "order"
    if layout.order.kind == "calendar" and np.ptp(year) == 1:
        is_later = year == year.max()
        if keys[is_later].max() < keys[~is_later].min():
            table.used[years[0]] = "order"
            table.guess(f"Took the two years in {table.titles(years[:1])} as one season.")
            order = Order((years[0], *layout.order.columns), "calendar")
            return layout._replace(order=order), period_keys(table, order)
    return layout, keys


def _refuse_possible_effort(table: Table, layout: Layout) -> None:
    """Without a column of effort, an unknown one that varies may be it, and change the answer."""
    not_effort = headers.ASIDE_WORDS | headers.DERIVED_WORDS | headers.CATCH_WORDS
    candidates = [
        column
        for column in table.free()
        if table.is_numeric(column)
        and table.varies(column)
        and table.role_of(column) not in (*LABEL_ROLES, *MEASUREMENTS, "catch", "count", "total")
        and not headers.has_word(table, column, not_effort | {"day", "week"})
        and not headers.catch_unit(table, column)
        and not is_row_number(table, column)
    ]
    # A catch that the user picked from several columns leaves the others as other catches.
    was_chosen = layout.catch in table.roles and not table.guesses()
    if candidates and not (was_chosen and table.spelt_role(layout.catch or 0) is None):
        names = [table.title(column) for column in candidates]
        raise InputError(
            f"{table.name} has no effort column, but {table.titles(candidates)} could be one. "
            f"If so, give {option('effort', names[0])}. If effort was equal, give "
            f"{option('ignore', names)}."
        )


def _note_empty_effort(table: Table) -> None:
    """A column for effort that nobody filled in suggests that effort was meant to vary."""
    empty = [
        column
        for column in table.free()
        if headers.is_effort(table, column) and table.test(column, is_missing).all()
    ]
    if empty:
        table.guess(f"Took the effort to be equal, since nothing is in {table.titles(empty)}.")


def _catch_and_effort(table: Table, layout: Layout) -> tuple[np.ndarray, np.ndarray | None]:
    """Each row's catch and effort, after leaving out the rows of passes that were not made."""
    _leave_out_unfished(table, layout)
    effort = None
    if layout.effort is not None:
        effort = table.numbers(layout.effort)
        table.refuse(~(effort > 0), layout.effort, "is no effort, but the row has a catch")

    if layout.catch is not None:
        is_count = not headers.catch_unit(table, layout.catch)
        catch = table.numbers(layout.catch, usually_whole=is_count)
        if layout.rate is not None:
            rate = table.numbers(layout.rate, required=True)
            problem = "leaves the effort unknown. Add a column of effort"
            table.refuse((rate == 0) | (catch == 0), layout.rate, problem)
            table.guess(f"Took the effort to be the catch over {table.titles([layout.rate])}.")
            effort = catch / rate
        return catch, effort

    if layout.rate is not None and effort is not None:
        table.guess(f"Took the catch to be {table.titles([layout.rate])} times the effort.")
        catch = table.numbers(layout.rate) * effort
        if np.allclose(catch, np.rint(catch), rtol=1e-9, atol=0):
            catch = np.rint(catch)
        return catch, effort

    table.guess(
        "There is no catch column, so each row was counted as one fish. A last pass that caught "
        "nothing leaves no row: if there was one, give the catch of each pass instead."
    )
    return np.ones(len(table)), effort


def _leave_out_unfished(table: Table, layout: Layout) -> None:
    column = layout.rate if layout.catch is None else layout.catch
    if column is None:
        return

    kind: type[str] = Guess
    blank = table.test(column, is_missing)
    if layout.effort is not None and (table.rough_numbers(layout.effort)[blank] > 0).any():
        kind = Caution  # fish may have been removed, and not recorded
    table.leave_out(blank, "a blank catch is a pass that was not made, and not a zero", kind)
    if layout.effort is not None:
        idle = (table.rough_numbers(column) == 0) & (table.rough_numbers(layout.effort) == 0)
        table.leave_out(idle, "no effort and no catch")
    if not len(table):
        raise InputError(f"{table.name} has no row with a catch.")


def _by_period(
    table: Table, layout: Layout, keys: np.ndarray, catch: np.ndarray, effort: np.ndarray | None
) -> pd.DataFrame:
    """The catch and effort of each period, by its key, in the order of the rows."""
    rows = pd.DataFrame({"catch": catch, "effort": np.nan if effort is None else effort})
    grouped = rows.groupby(keys, sort=False)
    periods = grouped.sum()
    if len(periods) == len(rows):
        return periods

    by_gear = any(
        headers.has_word(table, column, headers.GEAR_WORDS) and table.varies(column)
        for column in range(len(table.headers))
        if column not in (layout.catch, layout.effort, layout.rate)
    )
    if effort is None:
        by_length = bool(table.with_role("length", "tag"))
        if not layout.lists_fish and not by_length and grouped.size().nunique() > 1:
            table.caution("The periods have different numbers of rows, so effort may be unequal.")
    elif (grouped["effort"].nunique() == 1).all() and (layout.lists_fish or not by_gear):
        periods["effort"] = grouped["effort"].first()
        table.notes.append("The rows of a period repeat its effort, which was counted once.")
    elif layout.lists_fish:
        raise InputError(
            f"{table.name} lists single fish, but those of one pass differ in effort. "
            "Give the catch and effort of each pass instead."
        )
    else:
        table.guess("Added up the effort of the rows of each period.")
    return periods


def _with_empty_passes(
    table: Table, layout: Layout, periods: pd.DataFrame, all_rows: pd.DataFrame, listed: set[float]
) -> pd.DataFrame:
    """Add a zero for each pass that has no row, but is known to have been made."""
    place = all_rows.loc[table.rows[0], "place"]
    same_place = all_rows[(all_rows["place"] == place) & all_rows["fished"]]
    made = same_place.groupby("key")["effort"].first()

    skipped: set[float] = set()
    last = max([*listed, *made.index])
    is_pass = headers.has_word(table, layout.order.columns[0], headers.PASS_WORDS)
    if is_pass and min(listed) <= len(all_rows):  # and so not a year, say
        if layout.lists_fish:
            within_limit(last, "occasions", table.name)
        first = 1 if layout.lists_fish else int(min(listed))
        if last - first < 2 * len(all_rows) or layout.lists_fish:
            skipped = set(np.arange(first, last, dtype=float)) - listed - set(made.index)

    if layout.lists_fish and layout.effort is None:
        made = made.reindex([*made.index, *skipped])
    elif skipped:
        table.caution(
            f"There is no row for pass {listing(sorted(skipped))}, so it was taken as not made. "
            "If it caught nothing, give it a row with a catch of 0."
        )

    empty = made[~made.index.isin(list(listed))]
    if empty.empty:
        return periods
    table.guess(f"Pass {listing(sorted(empty.index))} has no row: took it to have caught nothing.")
    return pd.concat([periods, pd.DataFrame({"catch": 0.0, "effort": empty})]).sort_index()
