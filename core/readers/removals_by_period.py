"""Removals with a row for each period, or for each fish."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..depletion import Removals
from ..errors import InputError, listing
from ..groups import Groups
from ..limits import within_limit
from ..notes import Caution, Guess
from ..spelling import option
from ..tables import Columns, Table, read_groups
from ..tables.headers import words_of
from ..tables.leftovers import (
    LABEL_ROLES,
    MEASUREMENTS,
    account_for_rest,
    is_row_number,
    mixed_samples,
    separating_columns,
)
from ..tables.numbers import is_missing
from ..tables.selection import named_columns
from . import removal_headers as headers
from .removal_periods import Order, find_order, in_sequence, period_keys, period_labels

_KINDS_OF_FISH = frozenset({"sex", "age", "age0", "stage", "size", "class"})
_DAYS_IN_A_YEAR = 365


class _Layout(NamedTuple):
    """The columns of the table. With neither `catch` nor `rate`, each row is one fish."""

    order: Order
    catch: int | None
    effort: int | None
    rate: int | None  # catch per effort, where the catch or the effort must be worked out

    @property
    def lists_fish(self) -> bool:
        return self.catch is None and self.rate is None


def read_by_period(table: Table, group: Columns | None) -> Removals | Groups[Removals]:
    """One experiment, or with `group` one for each label."""
    group_columns = named_columns(table, group)
    table.used.update(dict.fromkeys(group_columns, "group"))
    layout = _find_layout(table)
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


def _find_layout(table: Table) -> _Layout:
    order = find_order(table)
    effort = _find_effort(table)
    rates = [column for column in table.free() if _holds_rates(table, column)]
    table.used.update(dict.fromkeys(rates, "catch per effort"))
    catch = _find_catch(table, order, may_guess=not rates)

    if catch is not None and effort is not None:
        for column in rates:
            del table.used[column]
        return _Layout(order, catch, effort, None)
    if len(rates) > 1:
        raise InputError(
            f"{table.name}: {table.titles(rates)} could each be the catch per effort. "
            f"Set the others aside with {option('ignore')}."
        )
    if rates and catch is None and effort is None:
        raise InputError(
            f"{table.name} has catch per effort in {table.titles(rates)}, but neither the catch "
            f"nor the effort, so what was removed is unknown. {table.describe_columns()} "
            f"Name one with {option('catch')} or {option('effort')}."
        )
    return _Layout(order, catch, effort, rates[0] if rates else None)


def _holds_rates(table: Table, column: int) -> bool:
    if table.roles.get(column) == "catch":
        return False
    is_rate = table.role_of(column) == "index" or headers.is_rate(table, column)
    return is_rate and table.is_numeric(column)


def _find_effort(table: Table) -> int | None:
    column = table.find("effort")
    if column is not None:
        return column

    candidates = [
        column
        for column in table.free()
        if column not in table.roles
        and table.is_numeric(column)
        and headers.is_effort(table, column)
    ]
    return _take_only(table, candidates, "effort")


def _take_only(table: Table, candidates: list[int], role: str) -> int | None:
    """Use the one candidate for a role, and say so. Between several, the user must choose."""
    if len(candidates) > 1:
        raise InputError(
            f"{table.name}: {table.titles(candidates)} could each be the {role}. "
            f"Choose with {option(role)}."
        )
    if not candidates:
        return None
    table.assume({candidates[0]: role})
    return table.find(role)


def _find_catch(table: Table, order: Order, may_guess: bool) -> int | None:
    """The column of catches; None if there is none, or if each row is one fish."""
    column = table.find("catch", "caught", "count", "landings")
    if column is not None:
        return column

    numeric = [
        column
        for column in table.free()
        if table.is_numeric(column)
        and not headers.has_word(table, column, headers.DERIVED_WORDS | headers.ASIDE_WORDS)
        and not headers.is_place(table, column)
        and not is_row_number(table, column)
        and table.role_of(column) in (None, "id", "total", "weight")
    ]
    hinted = [
        column
        for column in numeric
        if headers.has_word(table, column, headers.CATCH_WORDS)
        and not {"id", "tag"} & set(words_of(table.headers[column]))
    ]
    if hinted or not may_guess:
        return _take_only(table, hinted, "catch")

    if _could_list_fish(table, order, numeric):
        return None
    column = _take_only(table, numeric, "catch")
    if column is None:
        raise InputError(
            f"{table.name} has no catch column. {table.describe_columns()} Name it with "
            f"{option('catch')}. A list of single fish needs a column of passes: name that with "
            f"{table.option('occasion')}."
        )
    return column


def _could_list_fish(table: Table, order: Order, numeric: list[int]) -> bool:
    """Whether periods repeat, in a way that no labels of several experiments explain."""
    groups = [column for column, use in table.used.items() if use == "group"]
    if not order.columns or not table.repeats(*order.columns, *groups):
        return False
    if not numeric or table.with_role("length", "tag"):
        return True

    labels_only = table.copy()
    labels_only.ignored = table.ignored | set(numeric)
    cells = table.codes(*order.columns, *groups, *table.ignored)
    return table.repeats(*order.columns, *groups, *table.ignored) and not separating_columns(
        labels_only, cells
    )


def _is_kind_of_fish(table: Table, column: int) -> bool:
    """Whether the column parts fish that were caught together, as species does."""
    is_known = table.role_of(column) in ("species", "age")
    return is_known or headers.has_word(table, column, _KINDS_OF_FISH)


def _one_experiment(table: Table, layout: _Layout, all_rows: pd.DataFrame) -> Removals:
    keys = all_rows.loc[table.rows, "key"].to_numpy()
    layout, keys = _with_years(table, layout, keys)
    if layout.lists_fish:
        _refuse_fish_of_several_experiments(table, layout)
    else:
        _refuse_several_experiments(table, layout, keys)
        _refuse_possible_effort(table, layout)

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


def _with_years(table: Table, layout: _Layout, keys: np.ndarray) -> tuple[_Layout, np.ndarray]:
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


def _known_labels(table: Table) -> list[int]:
    """The columns whose headers say that their rows are of different populations."""
    return [
        column
        for column in table.free()
        if table.varies(column)
        and (table.role_of(column) in ("species", "year") or headers.is_place(table, column))
    ]


def _refuse_fish_of_several_experiments(table: Table, layout: _Layout) -> None:
    labels = _known_labels(table)
    passes = [*labels, *layout.order.columns]
    for column in table.free():
        # One pass on two dates is two experiments.
        is_date = table.role_of(column) in ("date", "month")
        if is_date and table.count_distinct(*passes, column) > table.count_distinct(*passes):
            labels.append(column)
            break
    if labels:
        raise mixed_samples(table, sorted(labels), can_pool=True)


def _refuse_several_experiments(table: Table, layout: _Layout, keys: np.ndarray) -> None:
    """Stop unless the rows are one series, or add up to one."""
    labels = [column for column in _known_labels(table) if table.repeats(column)]
    if labels:
        raise mixed_samples(table, labels + _further_labels(table, keys, labels), can_pool=True)

    if not pd.Series(keys).duplicated().any():
        # Passes that are numbered straight through are one series, whatever else changes.
        if layout.order.kind != "passes":
            _refuse_blocks(table, layout, keys)
        return

    pooled = [column for column in table.free() if _is_pooled_unasked(table, column)]
    if labels := _further_labels(table, keys, [*pooled, *table.ignored]):
        raise mixed_samples(table, labels, can_pool=True)
    repeated = pd.Series(_cells(table, keys, [*pooled, *table.ignored])).duplicated().to_numpy()
    if not pooled:
        problem = "appears twice, and no column tells the two rows apart"
        table.refuse(repeated, layout.order.columns[-1], problem)
    else:
        table.used.update(dict.fromkeys(pooled, "parts of a period"))
        table.guess(f"Added up the rows of each period, which differ in {table.titles(pooled)}.")


def _is_pooled_unasked(table: Table, column: int) -> bool:
    """Whether the column splits one population's catch, by gear or by length."""
    is_part = headers.has_word(table, column, headers.GEAR_WORDS)
    return (is_part or table.role_of(column) in ("length", "tag")) and table.varies(column)


def _cells(table: Table, keys: np.ndarray, columns: list[int]) -> np.ndarray:
    """A number for each row, shared by those of one period that agree in these columns."""
    return pd.factorize(keys)[0] * len(table) + table.codes(*columns)


def _further_labels(table: Table, keys: np.ndarray, columns: list[int]) -> list[int]:
    """The columns that it takes, besides these, for no period to be repeated."""
    cells = _cells(table, keys, columns)
    if not pd.Series(cells).duplicated().any():
        return []
    ages = [column for column in table.free() if table.role_of(column) == "age"]
    return separating_columns(table, cells) or [column for column in ages if table.varies(column)]


def _refuse_blocks(table: Table, layout: _Layout, keys: np.ndarray) -> None:
    """Stop at a label that parts the series into runs, or into equal turns, of several rows."""
    for column in table.free():
        if table.is_numeric(column) and table.role_of(column) not in ("group", "sample", "age"):
            continue
        if table.role_of(column) == "month" or headers.has_word(table, column, headers.ASIDE_WORDS):
            continue
        codes = table.codes(column)[np.argsort(keys)]
        sizes = np.bincount(codes)
        if len(sizes) < 2 or sizes.min() < 2:
            continue
        in_runs = np.count_nonzero(np.diff(codes)) == len(sizes) - 1
        in_turns = layout.order.kind == "rows" and np.ptp(sizes) == 0
        if in_runs or in_turns:
            raise mixed_samples(table, [column], can_pool=True)


def _refuse_possible_effort(table: Table, layout: _Layout) -> None:
    """Without a column of effort, an unknown one that varies may be it, and change the answer."""
    if layout.effort is not None or layout.rate is not None:
        return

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


def _catch_and_effort(table: Table, layout: _Layout) -> tuple[np.ndarray, np.ndarray | None]:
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


def _leave_out_unfished(table: Table, layout: _Layout) -> None:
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
    table: Table, layout: _Layout, keys: np.ndarray, catch: np.ndarray, effort: np.ndarray | None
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
    table: Table, layout: _Layout, periods: pd.DataFrame, all_rows: pd.DataFrame, listed: set[float]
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
