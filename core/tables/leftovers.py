"""The columns that have no role. The reading stops at any that could change the answer."""

import numpy as np
import pandas as pd

from ..questions import Answer
from . import samples
from .headers import may_be_an_age, words_of
from .roles import Layout, Role, is_unknown, is_whole, numbers_the_rows
from .table import Table
from .vocabulary import ASIDE, LABELS

_NEVER_MATTER = (ASIDE, "id", "tag", "sd", "method")
_AMOUNTS = ("count", "catch", "landings", "discards")
_RAISING_WORDS = {"raising", "raised", "expansion", "factor", "rf", "weighting"}

# These are judgements.
_TOTAL_TOLERANCE = 0.01  # relative, for a total of values that have been rounded
_MANY_ROWS = 20  # if so many whole numbers all differ, they name fish and do not count them
_MOST_COLUMNS_OFFERED = 3


def account_for_rest(table: Table, layout: Layout) -> None:
    """Stop if a column that is left could be a count, a time, a part of the catch or a stock."""
    left = [
        column
        for column in table.free()
        if table.meaning(column) not in _NEVER_MATTER
        and not table.was_chosen_by(column)
        and table.varies(column, within=table.group)
    ]
    if layout.row_is_sample:
        samples.require_one_row(table, layout, left)
        return

    left = [column for column in left if not numbers_the_rows(table, column)]
    if layout.keys is None:
        _ask_about_values(table, layout, left)
        samples.require_one_population(table, layout, left)
    else:
        labels = samples.separating_labels(table, layout, left)
        _ask_about_values(table, layout, [column for column in left if column not in labels])
        samples.require_one_sample(table, layout, labels)


def _ask_about_values(table: Table, layout: Layout, left: list[int]) -> None:
    # A user who has chosen among the columns has seen the others.
    has_chosen = any(role.name in table.given for role in layout.may_hide)
    roles = [role for role in layout.may_hide if role.name not in table or not has_chosen]
    roles_of = {it: [role for role in roles if _could_have(table, layout, it, role)] for it in left}
    doubtful = _without_known_parts(table, [column for column in left if roles_of[column]])
    if not doubtful:
        return

    titles = table.titles(doubtful)
    answers = [Answer(f"{titles} can be left out", {"ignore": table.names(doubtful)})]
    for column in doubtful[:_MOST_COLUMNS_OFFERED]:
        others = [it for it in doubtful if it != column]
        rest = {"ignore": table.names(others)} if others else {}
        title = table.titles([column])
        for role in roles_of[column]:
            if role.fewest and role.name in table:
                both = table.option_for(role.name, *table.roles[role.name], column)
                answers.append(Answer(f"{title} is further {role.words}", both | rest))
            if role.fewest < 2:
                alone = table.option_for(role.name, column)
                answers.append(Answer(f"{title} is the {role.words}", alone | rest))

    possible = " or ".join(dict.fromkeys(role.words for it in doubtful for role in roles_of[it]))
    table.ask(f"{table.name}: {titles} would be left out, but may be the {possible}.", answers)


def _could_have(table: Table, layout: Layout, column: int, role: Role) -> bool:
    meanings = table.likely_meanings(column)
    suitable = {role.name, *role.meanings}
    if role.name in _AMOUNTS:
        suitable |= {*_AMOUNTS, "caught", "total"}
    harmless = {*layout.harmless, *_NEVER_MATTER} - {role.name}
    if table.meaning(column) is None:
        harmless |= {*LABELS} - {role.name, "year"}

    if not is_unknown(table, column) and table.meaning(column) not in suitable:
        return False
    if (meanings and meanings <= harmless) or not role.holds(table, column):
        return False
    if role.name not in _AMOUNTS or layout.keys is not None:
        return True
    return _could_count_fish(table, column)


def _could_count_fish(table: Table, column: int) -> bool:
    """Beside a list of fish, other numbers are measurements."""
    meanings = table.likely_meanings(column)
    if meanings & {*_AMOUNTS, "total"} or _RAISING_WORDS & {*words_of(table.headers[column])}:
        return True
    if (meanings and meanings <= {*LABELS}) or may_be_an_age(table.headers[column]):
        return False
    fish_have_names = any(table.meaning(it) in ("id", "tag") for it in table.columns)
    all_differ = len(table) >= _MANY_ROWS and not table.repeats(column)
    return is_whole(table, column) and not fish_have_names and not all_differ


def _without_known_parts(table: Table, columns: list[int]) -> list[int]:
    """These columns, less those that prove to be the total or the parts of what was read."""
    amounts = table.columns_of(*_AMOUNTS)
    if not amounts:
        return columns

    def share(parts: list[int]) -> pd.Series:
        """What these columns add up to in each row, as a share of what was read."""
        values = pd.DataFrame({it: table.rough_numbers(it) for it in (*parts, *amounts)})
        return (values[parts].sum(axis=1, min_count=1) / values[amounts].sum(axis=1)).dropna()

    def add_up(parts: list[int]) -> bool:
        return not share(parts).empty and np.allclose(share(parts), 1, atol=_TOTAL_TOLERANCE)

    columns = [column for column in columns if not add_up([column])]
    named = [column for column in columns if table.meaning(column) in ("landings", "discards")]
    are_landings = [table.meaning(column) for column in named] == ["landings"]
    if add_up(columns):
        return []
    if add_up(named) or (are_landings and (share(named) <= 1 + _TOTAL_TOLERANCE).all()):
        return [column for column in columns if column not in named]
    return columns
