"""What advice needs to know of an assessed stock, whichever model assessed it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np

_BY_DRAW = ("size", "f", "msy", "fmsy", "bmsy", "f01", "limit")


class Projection(Protocol):
    """The stock of every draw, a year at a time. It begins in the last year with a catch."""

    year: int

    def start_next_year(self) -> None: ...

    def hold_selectivity(self) -> None: ...

    def fish_at(self, f: np.ndarray, /) -> None: ...

    def catch_at(self, f: np.ndarray, /, part: str = "") -> np.ndarray: ...

    def f_that_takes(self, catch: float | np.ndarray, /) -> np.ndarray: ...

    def size(self) -> np.ndarray: ...

    def recruits(self) -> np.ndarray | None: ...


class Dynamics(Protocol):
    """A fit, ready to be projected. It can be sent to another process."""

    def project(self, rng: np.random.Generator) -> Projection: ...

    def of_draws(self, rows: np.ndarray) -> Self: ...


class Names(NamedTuple):
    """The quantities that measure the stock, and their units, which may be ''."""

    size: str  # "ssb" or "biomass"
    size_at_msy: str  # "ssb_msy" or "bmsy"
    size_unit: str
    catch_unit: str


@dataclass(frozen=True)
class Stock:
    """Every array has a row for each draw. Point estimates are a single draw, with no noise.

    The reference points here are each draw's own. Those of the advice are `ReferencePoints`.
    """

    names: Names
    years: np.ndarray  # those with a catch
    size: np.ndarray  # by year
    f: np.ndarray  # by year
    last_catch: float
    msy: np.ndarray
    fmsy: np.ndarray
    bmsy: np.ndarray  # zero where the stock cannot replace itself
    f01: np.ndarray
    limit: np.ndarray
    limit_basis: str  # in words
    dynamics: Dynamics
    seed: int = 0
    parts: tuple[str, ...] = ()  # of the catch, which a projection can give
    found_fmsy: tuple[float, str] | None = None  # and its basis, if the search need not be repeated
    is_late_spawner: bool = False
    assumptions: str = ""  # of the coming years, in a sentence
    undetermined: tuple[str, ...] = ()  # those of the reference points that rest on priors
    is_size_known: bool = True  # False if the priors, and not the data, say how large it is
    method: str = ""  # for point estimates, the name of that which gave the reference points
    source: str = ""  # and in words, all that they come from
    doubt: str = ""  # a sentence on why the advice should not be relied on

    @property
    def draws(self) -> int:
        return len(self.fmsy)

    @property
    def is_relative(self) -> bool:
        """Whether F and size are well known only over each draw's own Fmsy and Bmsy."""
        return self.names.size == "biomass"

    def project(self) -> Projection:
        """It meets the same luck each time."""
        return self.dynamics.project(np.random.default_rng([self.seed, 2]))

    def of_draws(self, rows: np.ndarray) -> Self:
        chosen = {name: getattr(self, name)[rows] for name in _BY_DRAW}
        return replace(self, dynamics=self.dynamics.of_draws(rows), **chosen)

    def evenly_spaced(self, count: int) -> np.ndarray:
        """The rows of so many draws. Some are repeated if there are too few."""
        return np.arange(count) * self.draws // count
