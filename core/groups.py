"""Several data sets from one table, each to be analysed by itself."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

from numpy.linalg import LinAlgError

from .errors import InputError, MixedSamples, listing
from .notes import Caution

Data = TypeVar("Data")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True, eq=False)
class Groups(Mapping[str, Data]):
    """What a reader returns when it is given `group`: a data set for each label.

    It works like a dict. Hand it whole to a function in `assess`, or take one group, as in
    `groups["North"]`, for a classical estimator or a model.

    Attributes
    ----------
    parts
        The data set of each label.
    columns
        The headers of the columns that the labels came from.
    notes
        How the table was read, and any groups that could not be.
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
        """Run `step(label, data)` on each group. One that fails is left out, with a caution."""
        outcomes = {}
        failures: dict[str, Exception] = {}
        for label, data in self.parts.items():
            try:
                outcomes[label] = step(label, data)
            except MixedSamples as mixed:
                raise mixed.within(self.columns) from None
            except (InputError, RuntimeError, ArithmeticError, LinAlgError) as error:
                failures[label] = error

        if not outcomes:
            label, first = next(iter(failures.items()))
            if len({str(error) for error in failures.values()}) == 1:
                raise first
            raise InputError(
                f"None of the groups {listing(failures)} can be used. In group {label}: {first}"
            ) from first
        cautions = [Caution(f"Left out group {label}. {why}") for label, why in failures.items()]
        return Groups(outcomes, self.columns, (*self.notes, *cautions))


def of_group(label: str, sentence: str) -> str:
    """The sentence, opened with the group that it is about."""
    return f"Group {label}: {sentence}"
