"""The labels that have no role. The reading stops at any that may tell samples apart."""

from typing import NoReturn

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..questions import Answer
from ..spelling import option
from .headers import may_be_an_age, meaning_of
from .numbers import is_missing
from .roles import Layout, is_label, is_unknown, is_whole
from .selection import ROW
from .table import Table
from .vocabulary import LABELS, MEASUREMENTS, POPULATIONS, TIMES

_EACH = "each is to be analysed by itself"
_FEWEST_FISH_IN_STOCK = 8  # a judgement: on average, for a column of numbers to name stocks


# A list of fish


def require_one_population(table: Table, layout: Layout, left: list[int]) -> None:
    """Pool the fish across labels such as sex, and stop at any that may name a stock."""
    occasions = [*table.group, *table.columns_of("occasion", "date")]
    labels = [
        column
        for column in left
        if (is_label(table, column) or _could_number_stocks(table, column))
        and table.meaning(column) not in layout.harmless
        and (table.meaning(column) not in TIMES or table.varies(column, within=occasions))
    ]
    _ask_about_totals(table, labels)

    pooled = {*layout.pools, *layout.harmless}
    meanings = {column: table.likely_meanings(column) for column in labels}
    apart = [it for it in labels if not meanings[it] or not meanings[it] <= pooled]
    if apart:
        _ask_about_samples(table, apart, is_evident=_are_always_apart(table, layout, apart))
    if labels:
        table.guess(
            f"Pooled rows that differ in {table.titles(labels)}. "
            f"To keep them apart, give {option('group')} or {option('where')}."
        )


def _could_number_stocks(table: Table, column: int) -> bool:
    """Whether an unknown column has a few whole numbers, and is no age or flag of 0 and 1."""
    if table.meaning(column) is not None or not is_whole(table, column):
        return False
    if may_be_an_age(table.headers[column]):
        return False
    is_flag = set(table.texts(column)) <= {"0", "1", ""}
    return _FEWEST_FISH_IN_STOCK * table.count_distinct(column) <= len(table) and not is_flag


# A table in which each age, year or pass has one row


def separating_labels(table: Table, layout: Layout, left: list[int]) -> list[int]:
    """The labels of separate populations, and as many others as tell repeated rows apart."""
    labels = [it for it in left if table.meaning(it) in POPULATIONS and not is_unknown(table, it)]
    if "year" in layout.apart:
        labels += [it for it in left if table.meaning(it) == "year" and table.repeats(it)]
    words = [column for column in left if is_label(table, column) and table.repeats(column)]
    words = [
        column for column in words if not table.is_numeric(column) or not is_unknown(table, column)
    ]

    if not _keys(table, layout):  # the rows are taken in order, so any label may part them
        codes = [it for it in left if table.meaning(it) is None and _in_blocks(table, [it])]
        return sorted({*labels, *words, *codes})
    codes = [it for it in _codes(table, left) if 2 * table.count_distinct(it) <= len(table)]
    return _with_enough_labels(table, layout, labels, [*words, *codes])


def require_one_sample(table: Table, layout: Layout, labels: list[int]) -> None:
    """Stop if these labels part the rows, or if rows are repeated that nothing tells apart."""
    keys = _keys(table, layout)
    _ask_about_totals(table, [*labels, *keys[1:]])
    if keys:
        repeated = _repeated(table, layout, labels)
        copies = [column for column in table.ignored if table.meaning(column) == "version"]
        if copies and repeated.any():
            raise InputError(f"{table.titles(copies)} names copies, which cannot be added up.")
        table.refuse(repeated, keys[0], "appears twice, and no column tells the two rows apart")

    if labels:
        # Each label's rows must look like a whole sample, and not like some rows of one.
        are_whole = _repeated(table, layout, []).any() if keys else _in_blocks(table, labels)
        is_evident = bool(are_whole) and _are_always_apart(table, layout, labels)
        _ask_about_samples(table, labels, is_evident)


def _in_blocks(table: Table, labels: list[int]) -> bool:
    """Whether each label's rows lie together, and are several."""
    codes = table.codes(*table.group, *labels)
    return bool(np.count_nonzero(np.diff(codes)) == codes.max() and np.bincount(codes).min() > 1)


# A table in which each row is a sample


def require_one_row(table: Table, layout: Layout, left: list[int]) -> None:
    """Stop unless each group has one row, or rows that differ only in what was ignored."""
    words = [column for column in left if not table.is_numeric(column)]
    known = [
        it for it in left if table.meaning(it) in LABELS and (it in words or is_whole(table, it))
    ]
    labels = _with_enough_labels(table, layout, known, [*words, *_codes(table, left)])
    _ask_about_totals(table, labels)
    if labels:
        _ask_about_samples(table, labels, is_evident=True)

    twins = pd.Series(table.codes(*_identifying(table, layout))).duplicated(keep=False).to_numpy()
    if twins.any() and not table.group:
        problem = f"{table.name} holds {len(table):,} samples, one in each row."
        table.ask(problem, [Answer(_EACH, {"group": ROW})], is_evident=True)
    if twins.any():
        names = table.texts(table.group[-1])
        names[twins] += [f" (row {row})" for row in table.rows[twins]]
        table.cells = table.with_column(table.group[-1], names).cells
        table.guess(f"Rows {listing(table.rows[twins])} share their labels, and were kept apart.")


# Steps of all three


def _keys(table: Table, layout: Layout) -> list[int]:
    return table.columns_of(*(layout.keys or ()))


def _codes(table: Table, left: list[int]) -> list[int]:
    """The columns of numbers that might be labels, though their headers do not say so."""
    return [it for it in left if table.meaning(it) in (None, *MEASUREMENTS) and is_whole(table, it)]


def _identifying(table: Table, layout: Layout) -> list[int]:
    """The columns in which no two rows of the table may all agree."""
    columns = [*_keys(table, layout), *table.group]
    if layout.can_add:
        columns += [column for column in table.ignored if table.meaning(column) != "version"]
    return columns


def _repeated(table: Table, layout: Layout, labels: list[int]) -> np.ndarray:
    """Which rows are like an earlier one. Rows that lack their first key are like no other."""
    repeated = pd.Series(table.codes(*_identifying(table, layout), *labels)).duplicated().to_numpy()
    keys = _keys(table, layout)
    return repeated & ~table.test(keys[0], is_missing) if keys else repeated


def _with_enough_labels(
    table: Table, layout: Layout, labels: list[int], further: list[int]
) -> list[int]:
    """These labels, and each further one that tells more of the rows apart."""
    for column in further:
        repeats = _repeated(table, layout, labels).sum()
        if _repeated(table, layout, [*labels, column]).sum() < repeats:
            labels = [*labels, column]
    return sorted(labels)


def _are_always_apart(table: Table, layout: Layout, labels: list[int]) -> bool:
    unknown_numbers = [it for it in labels if table.meaning(it) is None and table.is_numeric(it)]
    return not unknown_numbers and all(table.meaning(it) in layout.apart for it in labels)


def _ask_about_totals(table: Table, labels: list[int]) -> None:
    """Stop at a label such as 'All' among others, whose rows may count the others again."""
    for column in labels:
        texts = pd.unique(table.texts(column))
        totals = [text for text in texts if meaning_of(text).name == "total"]
        if totals and len(texts) > 1:
            title = table.title(column)
            answers = [
                Answer("they are the total of the others", {"where": f"{title}!={totals[0]}"}),
                Answer("only they are wanted", {"where": f"{title}={totals[0]}"}),
            ]
            table.ask(f"{table.name}: the rows with {title} {totals[0]!r} may be totals.", answers)


def _ask_about_samples(table: Table, labels: list[int], is_evident: bool) -> NoReturn:
    first = [f"{table.title(column)}={table.texts(column)[0]}" for column in labels]
    answers = [
        Answer(_EACH, {"group": table.names([*table.group, *labels])}),
        Answer("only the first is wanted", {"where": first}),
    ]
    if all(table.meaning(column) != "version" for column in labels):
        answers.append(Answer("they are all parts of one", {"ignore": table.names(labels)}))

    count = table.count_distinct(*table.group, *labels)
    problem = f"{table.name} holds {count:,} samples, told apart by {table.titles(labels)}."
    table.ask(problem, answers, is_evident and not table.group)
