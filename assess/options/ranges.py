"""The numbers that an option may be. Every numeric option names its range in its annotation.

An example is `Annotated[float | None, ranges.POSITIVE]`. No range holds NaN or infinity.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isfinite

from ...core.errors import InputError
from ...core.limits import LIMITS

_LARGEST_LOG_SD = 3  # a judgement: more is a percentage
_LARGEST_AGE_CV = 0.5  # as `models.Growth` has it


@dataclass(frozen=True, eq=False, repr=False)
class Range:
    """`words` end the sentence "It must be …", and `holds` tests all of an option's numbers."""

    words: str
    holds: Callable[[Sequence[float]], bool]

    def __repr__(self) -> str:
        return "..."  # it would only clutter the signatures in help()

    def require(self, typed: str, *numbers: float) -> None:
        """Refuse numbers that are outside the range. `typed` is the option, as the user has it."""
        are_finite = all(isinstance(number, int) or isfinite(number) for number in numbers)
        if not (are_finite and self.holds(numbers)):
            raise InputError(f"{typed} must be {self.words}, and not {shown(numbers)}.")


def shown(numbers: Sequence[float]) -> str:
    """Such as '17,12'."""
    return ",".join(str(number).removesuffix(".0") for number in numbers)


def each(words: str, holds: Callable[[float], bool]) -> Range:
    """A range for each of an option's numbers by itself."""
    return Range(words, lambda numbers: all(map(holds, numbers)))


def between(lowest: float, highest: float) -> Range:
    """From one number to another, with both."""
    return each(f"from {lowest:,} to {highest:,}", lambda x: lowest <= x <= highest)


ANY = each("a number", lambda _: True)
POSITIVE = each("above zero", lambda x: x > 0)
ZERO_OR_MORE = each("zero or more", lambda x: x >= 0)

SHARE = between(0, 1)
BELOW_ONE = each("from 0 to below 1", lambda x: 0 <= x < 1)
POSITIVE_SHARE = each("above 0 and at most 1, such as 0.45 for 45%", lambda x: 0 < x <= 1)
CHANCE = each("above 0 and below 1, such as 0.3 for 30%", lambda x: 0 < x < 1)

LOG_SD = between(0, _LARGEST_LOG_SD)
AGE_CV = between(0, _LARGEST_AGE_CV)
WHOLE_AGE = between(0, LIMITS["ages"])
SEED = each("from 0 to 2**63 - 1", lambda x: 0 <= x < 2**63)
ODD_FROM_THREE = each("an odd number, 3 or more", lambda x: x >= 3 and x % 2 == 1)

# These are of several numbers together.
RISING = Range("in rising order", lambda numbers: all(a < b for a, b in pairwise(numbers)))
IN_ORDER = Range("in rising order", lambda numbers: all(a <= b for a, b in pairwise(numbers)))
NOT_ALL_ZERO = Range("above zero at some age", any)
FOR_SOME_YEARS = Range(
    f"for at most {LIMITS['years']} years", lambda numbers: len(numbers) <= LIMITS["years"]
)
