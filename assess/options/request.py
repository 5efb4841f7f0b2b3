"""The options that every analysis has."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ...models.priors import PriorLike


class Request(NamedTuple):
    """What the user asks of an analysis, whatever its subject."""

    methods: Sequence[str] | str | None = None
    bayes: bool = True
    seed: int | None = None
    priors: "Mapping[str, PriorLike] | None" = None
    progress: bool | None = None
