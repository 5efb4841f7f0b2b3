"""The options that every analysis has, and the types of those that many have."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from ...core.constants import TOLERANCE
from . import kinds, ranges
from .uses import MODEL, For

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ...core import Source
    from ...models.priors import PriorLike
    from .given import Given

Column: TypeAlias = Annotated[str | None, kinds.COLUMN]
Columns: TypeAlias = Annotated[str | Sequence[str] | None, kinds.COLUMNS]

ByAge = Annotated["ArrayLike | Source | None", kinds.NUMBERS_OR_FILE]
Weights = Annotated[ByAge, ranges.ZERO_OR_MORE, ranges.NOT_ALL_ZERO]

# The retrospective.
Peels: TypeAlias = Annotated[int | None, ranges.ZERO_OR_MORE, For(MODEL, unless=0)]
Workers: TypeAlias = Annotated[Executor | None, kinds.EXECUTOR, For(MODEL)]

Positive: TypeAlias = Annotated[float | None, ranges.POSITIVE]
Seed: TypeAlias = Annotated[int | None, ranges.SEED]
Methods: TypeAlias = Annotated[Sequence[str] | str | None, kinds.METHODS]
AnyPriors: TypeAlias = Annotated["Mapping[str, PriorLike] | None", kinds.PRIORS]


@dataclass(frozen=True)
class Fitting:
    """What the user asks of an analysis, whatever its subject.

    Parameters
    ----------
    methods : str or list of str, optional
        The classical methods to run. By default, all those that suit the data.
    bayes : bool, default True
        Whether to fit the Bayesian model as well as the classical methods.
    seed : int, optional
        The seed of the random numbers. The same seed gives the same draws.

        Without one, a seed is chosen at random and kept in the result.
    priors : dict, optional
        Replace a default prior, by name, with a distribution such as "Normal(400, 50)". The report
        lists the names.

        The names are the keys: ``{"linf": "Normal(400, 50)"}``.
    progress : bool, optional
        Whether to say what is being fitted. By default, only on a terminal.
    tolerance : float, default 0.2
        How near a point estimate must be, as a share of itself. The comparison gives the chance
        that the truth is that near.
    """

    methods: Methods = None
    bayes: bool = True
    seed: Seed = None
    priors: Annotated[AnyPriors, For(MODEL)] = None
    progress: bool | None = None
    tolerance: Annotated[float, ranges.POSITIVE_SHARE, For(MODEL)] = TOLERANCE

    @property
    def arguments(self) -> dict[str, Any]:
        """As any subject's function takes them."""
        return {it.name: getattr(self, it.name) for it in fields(Fitting)}


@dataclass(frozen=True)
class Request(Fitting):
    """The same, with all the options that were given, so that an unused one can be refused."""

    given: "Given | None" = None
