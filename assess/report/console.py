"""The report's first screen, as lines for a console."""

from collections.abc import Sequence

from ...core import Result
from ...core.checks import READ
from .cautions import by_kind, group_labels, guesses
from .first_screen import KeyRow, first_screen
from .summary import Advice
from .terminal import bullet

# Where each group has its own.
_MOST_TABLES = 3
_MOST_ASSUMED = 8


def summary_lines(result: Result) -> list[str]:
    """The answer, the trust in it and the table; then what else a user must know of."""
    screen = first_screen(result)
    read = dict.fromkeys(check.message for check in result.checks if check.check == READ)
    lines = [result.title, *(bullet(sentence, "") for sentence in read)]
    lines += ["", bullet(" ".join(screen.summary.answer), ""), ""]

    if screen.differences:
        lines += ["Do the groups differ?", *(bullet(text, "- ") for text in screen.differences), ""]

    lines.append(f"Can it be trusted? {screen.trust.level}.")
    lines += [bullet(reason, "- ") for reason in screen.trust.reasons]
    lines.append(bullet(f"Next: {screen.trust.next_step}", "- "))

    if screen.nearness:
        lines += ["", bullet(screen.nearness, "")]
    if screen.rows:
        lines += ["", *_table(screen.rows, screen.tolerance)]
    if screen.rows_left_out:
        lines.append(screen.rows_left_out)

    all_advice = screen.summary.advice
    for advice in all_advice[:_MOST_TABLES]:
        if own := _advice(advice, [*screen.trust.reasons, *screen.other_cautions]):
            lines += ["", *own]
    if all_advice[_MOST_TABLES:]:
        lines.append("The report has the tables of the other groups.")

    remarks = [bullet(remark, "- ") for remark in screen.remarks]
    remarks += [bullet(f"Take care: {text}", "! ") for text in screen.other_cautions]
    remarks += [bullet(f"Assumed: {text}", "? ") for text in _assumed(result)]
    return [*lines, "", *remarks] if remarks else lines


def _assumed(result: Result) -> list[str]:
    groups = group_labels(result)
    assumed = by_kind(guesses(result), groups)
    further = assumed[_MOST_ASSUMED:] if groups else []
    if further:
        return [
            *assumed[:_MOST_ASSUMED],
            f"{len(further):,} more things, which the report lists.",
        ]
    return assumed


def _table(rows: Sequence[KeyRow], tolerance: str) -> list[str]:
    methods = {row.method for row in rows if row.method}
    headings = ["", "Classical", "Posterior (95% interval)", "Difference"]
    headings += [f"Within {tolerance}", "Verdict"]
    if len(methods) == 1:
        headings[1] += f" ({methods.pop()})"

    cells = []
    for row in rows:
        classical = f"{row.classical} ({row.method})" if methods and row.method else row.classical
        posterior = f"{row.posterior} ({row.posterior_interval})" if row.posterior else ""
        cells.append([row.label, classical, posterior, row.difference, row.within, row.verdict])

    return _aligned(headings, cells)


def _advice(advice: Advice, said_elsewhere: Sequence[str]) -> list[str]:
    remarks = [bullet(remark, "- ") for remark in advice.in_brief if remark not in said_elsewhere]
    if not advice.rows:
        return remarks
    title = f"{advice.title} for group {advice.group}" if advice.group else advice.title
    table = _aligned(advice.headings, [[cell.text for cell in row] for row in advice.rows])
    return [title, *table, *remarks]


def _aligned(headings: Sequence[str], cells: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table, without any column that is empty."""
    columns = [column for column in zip(headings, *cells, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]
