"""Several data sets from one table, each to be analysed by itself."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NoReturn, TypeVar

from numpy.linalg import LinAlgError

from .errors import InputError, listing
from .notes import Caution
from .questions import Question

Data = TypeVar("Data")
Outcome = TypeVar("Outcome")

BETWEEN_LABELS = " / "  # in the label of a group that several columns make: 'North / 2001'


@dataclass(frozen=True, eq=False)
class Groups(Mapping[str, Data]):
    """A data set for each label, which a reader returns when it is given `group`.

    It works like a dict that cannot be changed. Hand it whole to a function in `assess`, or take
    one group, as in `groups["North"]`, for a model. Most classical estimators take them all.

    Parameters
    ----------
    parts : dict
        The data set of each label. A label from several columns is such as "North / 2001".
    columns : tuple of str, default ()
        The headers of the columns that the labels came from.
    notes : tuple of str, default ()
        How the table was read, and any groups that could not be.

    Examples
    --------
    Made-up catches from two lakes:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = pd.DataFrame({
    ...     "lake": ["North", "North", "North", "South", "South", "South"],
    ...     "age": [1, 2, 3, 1, 2, 3],
    ...     "catch": [90, 30, 10, 80, 40, 20],
    ... })
    >>> lakes = core.read_age_counts(table, group="lake")
    >>> list(lakes)
    ['North', 'South']
    >>> lakes["South"].catch.tolist()
    [80.0, 40.0, 20.0]
    """

    parts: dict[str, Data]
    columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __getitem__(self, label: str) -> Data:
        return self.parts[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self.parts)

    def __len__(self) -> int:
        return len(self.parts)

    def apply(self, step: Callable[[str, Data], Outcome]) -> "Groups[Outcome]":
        """Run a function on each group, and leave out any group for which it fails.

        Parameters
        ----------
        step : callable
            Called as ``step(label, data)`` for each group in turn.

        Returns
        -------
        Groups
            What `step` gave for each label. A group is left out, and named in the `notes`, if its
            data could not be used or its calculation failed.

        Raises
        ------
        InputError
            If every group fails. Where all fail alike, their own error is raised.

        Examples
        --------
        >>> from yearclass import core
        >>> catches = core.Groups({"North": [90, 30, 10], "South": [80, 40, 20]})
        >>> dict(catches.apply(lambda label, catch: sum(catch)))
        {'North': 130, 'South': 140}
        """
        outcomes = {}
        failures: dict[str, Exception] = {}
        for label, data in self.parts.items():
            try:
                outcomes[label] = step(label, data)
            except Question:  # the user can settle it, and lose no group
                raise
            except (InputError, RuntimeError, ArithmeticError, LinAlgError) as error:
                failures[label] = error

        if not outcomes:
            _raise_for_all(failures)

        cautions = [Caution(f"Left out group {label}. {why}") for label, why in failures.items()]
        return Groups(outcomes, self.columns, (*self.notes, *cautions))


def of_group(label: str, sentence: str) -> str:
    """The sentence, opened with the group that it is about."""
    return f"Group {label}: {sentence}"


def _raise_for_all(failures: Mapping[str, Exception]) -> NoReturn:
    """Raise the error that all the groups share, or else one that quotes the first group's."""
    label, first = next(iter(failures.items()))
    if all(str(error) == str(first) for error in failures.values()):
        raise first
    raise InputError(
        f"None of the groups {listing(failures)} can be used. In group {label}: {first}"
    ) from first
