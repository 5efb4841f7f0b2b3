"""The types of the options that many subjects have. `core.docstrings` has their help."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, TypeAlias

from . import kinds

if TYPE_CHECKING:
    from ...core import tables
    from ...models.priors import PriorLike

Column: TypeAlias = Annotated[str | None, kinds.COLUMN]
Columns: TypeAlias = Annotated[str | Sequence[str] | None, kinds.COLUMNS]

Where: TypeAlias = Annotated["tables.Where", kinds.CONDITIONS]
Roles: TypeAlias = Annotated[Mapping[str, str] | None, kinds.ROLES]
Ignored: TypeAlias = Annotated[str | Sequence[str] | None, kinds.REPEATED_COLUMNS]

Catches: TypeAlias = Annotated[Sequence[float] | None, kinds.SERIES]

Methods: TypeAlias = Annotated[Sequence[str] | str | None, kinds.METHODS]
Priors: TypeAlias = Annotated["Mapping[str, PriorLike] | None", kinds.PRIORS]
