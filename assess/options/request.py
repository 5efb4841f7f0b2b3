"""The options that every analysis has."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...core.errors import InputError
from ...core.spelling import option

if TYPE_CHECKING:
    from ...models.priors import PriorLike


class Request(NamedTuple):
    """What the user asks of an analysis, whatever its subject."""

    methods: Sequence[str] | str | None = None
    bayes: bool = True
    seed: int | None = None
    priors: "Mapping[str, PriorLike] | None" = None
    progress: bool | None = None


def refuse_options(given: Mapping[str, object], needed: str) -> None:
    """Raise if any of these options was given, since it would have no effect."""
    for name, value in given.items():
        if value is not None:
            raise InputError(f"{option(name)} applies only to {needed}.")
