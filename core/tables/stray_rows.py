"""Rows among the data that are not data: blanks, comments, totals, units and footnotes."""

import re

import numpy as np

from ..notes import Guess
from .header_row import is_one_of_a_series, is_value
from .headers import clean, meaning_of
from .table import Table

_UNIT = re.compile(r"[(\[].*[)\]]|mm|cm|g|kg|years?|yrs?|months?|weeks?|days?|-")
_PROSE = re.compile(r"[^\W\d]{2}.*[\s:]|^[*※`]|注")  # several words, 'Source:', or a note's mark

# These are judgements.
_LABEL_COLUMNS = 3  # how far from the left the word 'Total' is looked for
_FEWEST_ROWS_PER_TOTAL = 4


def drop_rows_that_are_not_data(table: Table) -> None:
    """Leave only the data in the table. Every row that goes is noted, unless it was blank."""
    _drop_blanks(table)
    if not len(table):
        return

    table.leave_out(table.test(0, _is_comment), "a comment")
    table.leave_out(_repeats_of_header(table), "the header again")
    table.leave_out(_totals(table), "a totals row", Guess)
    _move_units_into_headers(table)
    _drop_footnotes(table)


def _drop_blanks(table: Table) -> None:
    """Drop the blank rows, and the blank columns that have no header."""
    blank = np.zeros(table.cells.shape, bool)
    for column in table.columns:
        blank[:, column] = table.test(column, lambda cell: not clean(cell))

    kept = [
        column for column in table.columns if table.headers[column] or not blank[:, column].all()
    ]
    table.headers = [table.headers[column] for column in kept]
    table.cells = table.cells[:, kept]
    table.leave_out(blank.all(axis=1), None)


def _is_comment(cell: object) -> bool:
    return str(cell).startswith(("# ", "##"))


def _repeats_of_header(table: Table) -> np.ndarray:
    """Which rows are the header again, as where files have been joined end to end."""

    def same_as_header(column: int) -> np.ndarray:
        return table.test(column, lambda cell: clean(cell) == table.headers[column])

    return np.all([same_as_header(column) for column in table.columns], axis=0)


def _totals(table: Table) -> np.ndarray:
    """Which rows are labelled as totals or means of the others."""
    most_totals = max(1, len(table) // _FEWEST_ROWS_PER_TOTAL)
    totals = np.zeros(len(table), bool)
    for column in table.columns[:_LABEL_COLUMNS]:
        labelled = table.test(column, _says_total)

        # A group that happens to be called 'all' has many rows. Totals are few, and are either
        # labelled in the first column or come last.
        are_few = labelled.sum() <= most_totals
        come_last = len(labelled) > 0 and labelled[-1]
        if are_few and (column == 0 or come_last):
            totals |= labelled
    return totals


def _says_total(cell: object) -> bool:
    """Whether the cell is like 'Total' or 'Mean 1979-2014'."""
    label = re.fullmatch(r"([^\W\d]\D*)[\W\d]*", clean(cell))
    return label is not None and meaning_of(label[1]).name == "total"


def _move_units_into_headers(table: Table) -> None:
    """Where the first row holds only units, make 'Length' above 'mm' into 'Length (mm)'."""
    if len(table) < 2 or not table.has_header:
        return
    units = [clean(cell) for cell in table.cells[0]]
    if not all(_UNIT.fullmatch(unit) for unit in units if unit):
        return

    for column, unit in enumerate(units):
        if unit:
            table.headers[column] += f" ({unit.strip('()[]')})"
    table.leave_out(np.arange(len(table)) == 0, "units")


def _drop_footnotes(table: Table) -> None:
    """Drop the notes at the foot of the table, provided that two or more rows stand above them."""
    end = len(table)
    while end > 1 and _is_footnote(table.cells[end - 1]):
        end -= 1
    if end > 1:
        table.leave_out(np.arange(len(table)) >= end, "a note below the table")


def _is_footnote(row: np.ndarray) -> bool:
    """Whether a row, which is not blank, begins with prose and has no number or date."""
    texts = [text for text in map(clean, row) if text]
    if not _PROSE.search(texts[0]) or is_one_of_a_series(texts[0]):
        return False
    return not any(map(is_value, texts))
