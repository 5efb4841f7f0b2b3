"""Notes on how data were read. Plain text goes to the report; these kinds go further."""

from collections.abc import Iterable

from .errors import warn


class Summary(str):
    """What was read: the roles of the columns, the rows and the totals. Every run prints it."""


class Guess(str):
    """A reading that is very probably right, and on which the answer depends."""


class Caution(str):
    """Something in the data, or left out of them, that may make the answer wrong."""


def announced(notes: Iterable[str]) -> tuple[str, ...]:
    """The notes, each once, after a warning for every guess and caution among them."""
    distinct = tuple(dict.fromkeys(notes))
    for note in distinct:
        if isinstance(note, Guess | Caution):
            warn(str(note))
    return distinct
