"""What advice needs to know of an assessed stock, whichever model assessed it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

# As ICES sets them for stocks that are assessed by a production model.
LIMIT_OVER_BMSY = 0.3
TRIGGER_OVER_BMSY = 0.5


class Projection(Protocol):
    """The stock of every draw, a year at a time. It begins in the last year with a catch."""

    first_year: int  # the one after that

    def start_next_year(self) -> None: ...

    def fish_at(self, f: np.ndarray, /) -> None: ...

    def catch_at(self, f: np.ndarray, /) -> np.ndarray: ...

    def f_that_takes(self, catch: float, /) -> np.ndarray: ...

    def size(self) -> np.ndarray: ...


class Names(NamedTuple):
    """The quantities that measure the stock, and their units, which may be ''."""

    size: str  # "ssb" or "biomass"
    size_at_msy: str  # "ssb_msy" or "bmsy"
    size_unit: str
    catch_unit: str


@dataclass(frozen=True)
class Stock:
    """Every array has a row for each draw. Point estimates are a single draw, with no noise."""

    names: Names
    years: np.ndarray  # those with a catch
    size: np.ndarray  # by year
    f: np.ndarray  # by year
    msy: np.ndarray
    fmsy: np.ndarray
    bmsy: np.ndarray  # zero where the stock cannot replace itself
    f01: np.ndarray
    project: Callable[[], Projection]  # gives the same luck each time
    undetermined: tuple[str, ...] = ()  # those of the reference points that rest on priors
    is_size_known: bool = True  # False if the priors, and not the data, say how large it is
    method: str = ""  # for point estimates, the name of that which gave the reference points
    source: str = ""  # and in words, all that they come from
    doubt: str = ""  # a sentence on why the advice should not be relied on

    def share_of_bmsy(self, share: float) -> np.ndarray:
        """A size in each draw. A stock that cannot replace itself is below it at any size."""
        return share * np.where(self.bmsy > 0, self.bmsy, np.inf)

    def limit(self, given: float | None) -> np.ndarray:
        """The size that the stock should not fall below."""
        if given is None:
            return self.share_of_bmsy(LIMIT_OVER_BMSY)
        return np.full(len(self.bmsy), float(given))
