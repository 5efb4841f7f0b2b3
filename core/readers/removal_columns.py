"""Which columns of a table by period hold the order, the catch and the effort."""

from typing import NamedTuple

from ..errors import InputError
from ..spelling import option
from ..tables import Table
from ..tables.headers import words_of
from ..tables.leftovers import (
    is_row_number,
    separating_columns,
)
from . import removal_headers as headers
from .removal_periods import Order, find_order


class Layout(NamedTuple):
    """The columns of the table. With neither `catch` nor `rate`, each row is one fish."""

    order: Order
    catch: int | None
    effort: int | None
    rate: int | None  # catch per effort, where the catch or the effort must be worked out

    @property
    def lists_fish(self) -> bool:
        return self.catch is None and self.rate is None


def find_layout(table: Table) -> Layout:
    order = find_order(table)
    effort = _find_effort(table)
    rates = [column for column in table.free() if _holds_rates(table, column)]
    table.used.update(dict.fromkeys(rates, "catch per effort"))
    catch = _find_catch(table, order, may_guess=not rates)

    if catch is not None and effort is not None:
        for column in rates:
            del table.used[column]
        return Layout(order, catch, effort, None)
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
    return Layout(order, catch, effort, rates[0] if rates else None)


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
