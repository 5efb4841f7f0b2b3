"""The lengths of fish, and the number of fish that a row stands for."""

import numpy as np

from ..limits import LONGEST_FISH
from ..questions import Answer
from ..tables import Role, Table
from ..tables.roles import is_label

LENGTH = Role("length")
COUNT = Role("count")

# These are judgements.
_FEWEST_TO_JUDGE = 20  # fish, among which one can be seen to be out of place
_STRAY_RATIO = 2.5  # to the next longest fish. A lost decimal point gives ten
_MOST_STRAYS = 0.02  # as a share of the fish
_FEWEST_ALIKE = 5  # rows to a label on average, for their equal counts to be no chance


def lengths_of(table: Table, column: int, fish: np.ndarray | None = None) -> np.ndarray:
    """The column's lengths, with NaN for missing ones. `fish` is the number in each row."""
    lengths = table.numbers(column, highest=LONGEST_FISH)
    table.refuse(lengths == 0, column, "is zero. Leave the cell empty if the length is missing")
    ask_about_strays(table, column, lengths, fish)
    return lengths


def ask_about_strays(
    table: Table, column: int, lengths: np.ndarray, fish: np.ndarray | None = None
) -> None:
    """Stop at a few fish far longer than all others, unless the user has chosen the lengths."""
    fish = np.where(np.isnan(lengths), 0, 1 if fish is None else fish)
    is_chosen = any(column in table.matching(it.column) for it in table.conditions)
    if is_chosen or fish.sum() < _FEWEST_TO_JUDGE:
        return

    distinct = np.unique(lengths[fish > 0])
    for usual in distinct[:-1][distinct[1:] > _STRAY_RATIO * distinct[:-1]]:
        is_stray = (lengths > usual) & (fish > 0)
        if fish[is_stray].sum() <= max(_MOST_STRAYS * fish.sum(), 1):
            title = table.title(column)
            answers = [
                Answer("it is mistyped", {"where": f"{title}<={usual:.10g}"}),
                Answer("it is right", {"where": f"{title}<={distinct[-1]:.10g}"}),
            ]
            cell = table.cell_at(int(np.argmax(is_stray)), column)
            table.ask(f"{cell} is far longer than the rest, which reach {usual:g}.", answers)


def require_own_counts(table: Table) -> None:
    """Stop if the count is one number for a whole sample, as its size or the stock's would be."""
    column = table["count"]
    if "count" in table.given or not (table.rough_numbers(column) > 1).all():
        return
    if "length" in table and _rises_evenly(table.rough_numbers(table["length"])):
        return  # the rows are classes, and not fish

    labels = [it for it in table.columns if it != column and is_label(table, it)]
    for label in [[], *([it] for it in labels), labels]:
        is_large = len(table) >= _FEWEST_ALIKE * table.count_distinct(*label)
        if is_large and not table.varies(column, within=label):
            title = table.titles([column])
            answers = [
                Answer("each row is one fish", {"ignore": table.title(column)}),
                Answer(f"{title} does count each row's fish", table.option_for("count", column)),
            ]
            table.ask(f"{table.name}: {title} is the same for all the rows of a sample.", answers)


def _rises_evenly(lengths: np.ndarray) -> bool:
    steps = np.diff(lengths)
    return bool((steps > 0).all() and np.allclose(steps, steps[:1]))
