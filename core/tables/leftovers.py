"""The columns that have no role. The reading stops at any that could change the answer."""

from typing import NoReturn

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..questions import Answer
from ..spelling import option
from .headers import meaning_of, words_of
from .numbers import is_missing
from .roles import Layout, Role, is_label, numbers_the_rows
from .selection import ROW
from .table import Table
from .vocabulary import ASIDE, LABELS, MEASUREMENTS, POPULATIONS, TIMES

_NEVER_MATTER = (ASIDE, "id", "tag", "sd", "method")
_AMOUNTS = ("count", "catch", "landings", "discards")
_RAISING_WORDS = {"raising", "raised", "expansion", "factor", "rf", "weighting"}

# These are judgements.
_TOTAL_TOLERANCE = 0.01  # relative, for a total of values that have been rounded
_MANY_ROWS = 20  # if so many whole numbers all differ, they name fish and do not count them
_FEWEST_FISH_IN_STOCK = 8  # on average, for a column of numbers to name stocks
_MOST_COLUMNS_OFFERED = 3


def account_for_rest(table: Table, layout: Layout) -> None:
    """Stop if a column that is left could be a count, a time, a part of the catch or a stock."""
    left = [
        column
        for column in table.free()
        if table.meaning(column) not in _NEVER_MATTER
        and not table.was_chosen_by(column)
        and table.varies(column, within=table.group)
        and (layout.row_is_sample or not numbers_the_rows(table, column))
    ]
    if layout.keys is None:
        _ask_about_values(table, layout, left)
        _require_one_population(table, layout, left)
    else:
        labels = _separating_labels(table, layout, left)
        if not layout.row_is_sample or not labels:
            _ask_about_values(table, layout, [it for it in left if it not in labels])
        _require_one_sample(table, layout, labels)


# Columns that could have a role


def _ask_about_values(table: Table, layout: Layout, left: list[int]) -> None:
    # A user who has chosen among the columns has seen the others.
    has_chosen = any(role.name in table.given for role in layout.may_hide)
    roles = [role for role in layout.may_hide if role.name not in table or not has_chosen]

    roles_of = {}
    for column in left:
        suspected = [role for role in roles if _could_have(table, layout, column, role)]
        if suspected:
            roles_of[column] = suspected
    doubtful = _without_known_parts(table, list(roles_of))
    if not doubtful:
        return

    titles = table.titles(doubtful)
    answers = [Answer(f"{titles} can be left out", {"ignore": _names(table, doubtful)})]
    for column in doubtful[:_MOST_COLUMNS_OFFERED]:
        others = [it for it in doubtful if it != column]
        rest = {"ignore": _names(table, others)} if others else {}
        title = table.titles([column])
        for role in roles_of[column]:
            if role.fewest and role.name in table:
                both = table.option_for(role.name, *table.roles[role.name], column)
                answers.append(Answer(f"{title} is further {role.words}", both | rest))
            if role.fewest < 2:
                alone = table.option_for(role.name, column)
                answers.append(Answer(f"{title} is the {role.words}", alone | rest))

    possible = dict.fromkeys(role.words for column in doubtful for role in roles_of[column])
    table.ask(
        f"{table.name}: {titles} would be left out, but may be {' or '.join(possible)}.", answers
    )


def _likely_meanings(table: Table, column: int) -> frozenset[str]:
    known = table.meaning(column)
    return frozenset([known]) if known else meaning_of(table.headers[column]).suggests


def _could_have(table: Table, layout: Layout, column: int, role: Role) -> bool:
    meanings = _likely_meanings(table, column)
    if meanings and meanings <= {*layout.harmless, *_NEVER_MATTER, *LABELS} - {role.name}:
        return False
    suitable = {None, role.name, *role.meanings}
    if role.name in _AMOUNTS:
        suitable |= {*_AMOUNTS, "caught", "total"}
    if table.meaning(column) not in suitable or not role.holds(table, column):
        return False
    if role.name not in _AMOUNTS or layout.keys is not None:
        return True

    # Beside a list of fish, numbers are measurements unless they could count fish.
    if meanings & {*_AMOUNTS, "total"} or _RAISING_WORDS & {*words_of(table.headers[column])}:
        return True
    fish_have_names = any(table.meaning(it) in ("id", "tag") for it in table.columns)
    all_differ = len(table) >= _MANY_ROWS and not table.repeats(column)
    are_whole = not (table.rough_numbers(column) % 1 > 0).any()
    return are_whole and not fish_have_names and not all_differ


def _without_known_parts(table: Table, columns: list[int]) -> list[int]:
    """These columns, less those that prove to be the total or the parts of what was read."""
    amounts = table.columns_of(*_AMOUNTS)
    if not amounts or not columns:
        return columns

    def total(of: list[int]) -> np.ndarray:
        values = pd.DataFrame({column: table.rough_numbers(column) for column in of})
        return values.sum(axis=1, min_count=1).to_numpy()

    def is_the_whole(values: np.ndarray) -> bool:
        both = np.isfinite(values + whole)
        return both.any() and np.allclose(values[both], whole[both], rtol=_TOTAL_TOLERANCE)

    whole = total(amounts)
    columns = [column for column in columns if not is_the_whole(total([column]))]
    named_parts = [it for it in columns if table.meaning(it) in ("landings", "discards")]
    if not columns or is_the_whole(total(columns)):
        return []
    are_landings = [table.meaning(column) for column in named_parts] == ["landings"]
    if named_parts and is_the_whole(total(named_parts)):
        return [column for column in columns if column not in named_parts]
    if are_landings and not (total(named_parts) > whole * (1 + _TOTAL_TOLERANCE)).any():
        return [column for column in columns if column not in named_parts]
    return columns


# Columns that could tell samples apart


def _require_one_population(table: Table, layout: Layout, left: list[int]) -> None:
    """Pool a list's fish across labels such as sex, and stop at any that may name a stock."""
    occasions = [*table.group, *table.columns_of("occasion", "date")]
    labels = [
        column
        for column in left
        if (is_label(table, column) or _could_number_stocks(table, column))
        and table.meaning(column) not in layout.harmless
        and (table.meaning(column) not in TIMES or table.varies(column, within=occasions))
    ]
    _refuse_totals(table, labels)

    def is_pooled(column: int) -> bool:
        meanings = _likely_meanings(table, column)
        return bool(meanings) and meanings <= {*layout.pools, *layout.harmless}

    apart = [column for column in labels if not is_pooled(column)]
    if apart:
        _ask_about_samples(table, layout, apart)
    if labels:
        table.guess(
            f"Pooled rows that differ in {table.titles(labels)}. "
            f"To keep them apart, give {option('group')} or {option('where')}."
        )


def _could_number_stocks(table: Table, column: int) -> bool:
    """Whether an unknown column has a few whole numbers, and is no flag of 0 and 1."""
    is_flag = set(table.texts(column)) <= {"0", "1", ""}
    are_few = _FEWEST_FISH_IN_STOCK * table.count_distinct(column) <= len(table)
    return table.meaning(column) is None and _is_code(table, column) and are_few and not is_flag


def _identifying(table: Table, layout: Layout) -> list[int]:
    """The columns in which no two rows of the table may all agree."""
    columns = [*table.columns_of(*layout.keys or ()), *table.group]
    if layout.can_add:
        columns += [column for column in table.ignored if table.meaning(column) != "version"]
    return columns


def _repeated(table: Table, layout: Layout, labels: list[int]) -> np.ndarray:
    """Which rows are like an earlier one. Rows that lack their first key are like no other."""
    repeated = pd.Series(table.codes(*_identifying(table, layout), *labels)).duplicated().to_numpy()
    for column in table.columns_of(*layout.keys or ())[:1]:
        repeated = repeated & ~table.test(column, is_missing)
    return repeated


def _separating_labels(table: Table, layout: Layout, left: list[int]) -> list[int]:
    """The labels of separate populations, and as many others as tell repeated rows apart."""
    labels = [column for column in left if table.meaning(column) in POPULATIONS]
    if "year" in layout.apart and not layout.row_is_sample:
        labels += [it for it in left if table.meaning(it) == "year" and table.repeats(it)]
    known = [column for column in left if table.meaning(column) in LABELS]
    if layout.row_is_sample:
        words = [column for column in left if not table.is_numeric(column)]
        labels = [column for column in known if column in words or _is_code(table, column)]
    else:
        words = [column for column in left if is_label(table, column)]
        if not table.columns_of(*layout.keys or ()):  # the rows are taken in order
            codes = [it for it in left if table.meaning(it) is None and _in_blocks(table, [it])]
            return sorted({*labels, *codes, *(it for it in words if table.repeats(it))})

    codes = [column for column in left if _is_code(table, column)]
    codes = [it for it in codes if table.meaning(it) in (None, *MEASUREMENTS)]
    if not layout.row_is_sample:
        known = [column for column in known if table.repeats(column)]
        codes = [column for column in codes if table.count_distinct(column) <= len(table) / 2]
    for column in (*known, *words, *codes):
        if (
            _repeated(table, layout, [*labels, column]).sum()
            < _repeated(table, layout, labels).sum()
        ):
            labels.append(column)
    return sorted(labels)


def _is_code(table: Table, column: int) -> bool:
    return table.is_numeric(column) and not (table.rough_numbers(column) % 1 > 0).any()


def _require_one_sample(table: Table, layout: Layout, labels: list[int]) -> None:
    keys = table.columns_of(*layout.keys or ())
    _refuse_totals(table, [*labels, *keys[1:]])
    repeated = _repeated(table, layout, labels)
    if keys and repeated.any():
        versions = [it for it in table.ignored if table.meaning(it) == "version"]
        if versions:
            raise InputError(f"{table.titles(versions)} names copies, which cannot be added up.")
        table.refuse(repeated, keys[0], "appears twice, and no column tells the two rows apart")
    if labels:
        _ask_about_samples(table, layout, labels)

    if layout.row_is_sample and repeated.any():
        if not table.group:
            answer = Answer("each is to be analysed by itself", {"group": ROW})
            table.ask(
                f"{table.name} holds {len(table):,} samples, one in each row.", [answer], True
            )
        _number_the_twins(table, layout)


def _number_the_twins(table: Table, layout: Layout) -> None:
    """Add the row's number to the label of each sample that nothing else tells from another."""
    twins = pd.Series(table.codes(*_identifying(table, layout))).duplicated(keep=False).to_numpy()
    labels = table.texts(table.group[-1])
    for position in np.flatnonzero(twins):
        labels[position] += f" (row {table.rows[position]})"
    table.cells = table.with_column(table.group[-1], labels).cells
    table.guess(f"Rows {listing(table.rows[twins])} share their labels, and were kept apart.")


def _refuse_totals(table: Table, labels: list[int]) -> None:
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


def _ask_about_samples(table: Table, layout: Layout, labels: list[int]) -> NoReturn:
    each = {"group": _names(table, [*table.group, *labels])}
    answers = [Answer("each is to be analysed by itself", each)]

    first = [f"{table.title(column)}={table.texts(column)[0]}" for column in labels]
    answers.append(Answer("only the first is wanted", {"where": first}))
    if all(table.meaning(column) != "version" for column in labels):
        answers.append(Answer("they are all parts of one", {"ignore": _names(table, labels)}))

    def is_apart(column: int) -> bool:
        is_known = table.meaning(column) is not None or not table.is_numeric(column)
        return layout.row_is_sample or (is_known and table.meaning(column) in layout.apart)

    is_evident = (
        not table.group and all(map(is_apart, labels)) and _are_whole(table, layout, labels)
    )
    count = table.count_distinct(*table.group, *labels)
    problem = f"{table.name} holds {count:,} samples, told apart by {table.titles(labels)}."
    table.ask(problem, answers, is_evident)


def _are_whole(table: Table, layout: Layout, labels: list[int]) -> bool:
    """Whether each label's rows look like a whole sample, and not like some rows of one."""
    if layout.row_is_sample or layout.keys is None:
        return True
    if table.columns_of(*layout.keys):
        return bool(_repeated(table, layout, []).any())
    return _in_blocks(table, labels)


def _in_blocks(table: Table, labels: list[int]) -> bool:
    """Whether each label's rows lie together, and are several."""
    codes = table.codes(*table.group, *labels)
    return bool(np.count_nonzero(np.diff(codes)) == codes.max() and np.bincount(codes).min() > 1)


def _names(table: Table, columns: list[int]) -> str:
    return ",".join(map(table.title, columns))
