"""A stop in reading that an option can settle, with the options that would."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .errors import InputError
from .spelling import option


class Answer(NamedTuple):
    """One thing that may be true of a file, and the options that say so."""

    condition: str  # goes after "If": "'ton' is the catch"
    options: Mapping[str, Any]


class Question(InputError):
    """A file can be read in several ways, and only the user knows which is right.

    `columns` shows the file's columns. A question `is_evident` if the file plainly holds several
    samples, so that an analysis may take the first answer, which is to fit each, without asking.
    """

    def __init__(
        self, problem: str, answers: Sequence[Answer], columns: str = "", is_evident: bool = False
    ) -> None:
        super().__init__(problem, answers, columns, is_evident)  # all, so that it can be pickled
        self.problem = problem
        self.answers = answers
        self.columns = columns
        self.is_evident = is_evident

    def __str__(self) -> str:
        remedies = []
        for condition, options in self.answers:
            spelt = " ".join(option(name, value) for name, value in options.items())
            remedies.append(f"If {condition}, give {spelt}")
        return self.with_remedies(remedies)

    def with_remedies(self, remedies: Sequence[str]) -> str:
        """The problem, the columns, and then these ways out."""
        paragraphs = [self.problem, self.columns, "\n".join(remedies)]
        return "\n\n".join(filter(None, paragraphs))
