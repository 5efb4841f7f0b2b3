"""Tells the user what is being fitted, in a few lines however many groups there are."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import ceil

_MOST_GROUPS_ANNOUNCED = 10

# The number of the group that is being analysed, and how many there are.
_place = ContextVar("place", default=(1, 1))


@contextmanager
def at_group(number: int, groups: int) -> Iterator[None]:
    """Meanwhile, steps are those of this group."""
    token = _place.set((number, groups))
    try:
        yield
    finally:
        _place.reset(token)


def is_announced() -> bool:
    """Whether the present group is among those whose progress is shown."""
    number, groups = _place.get()
    every = ceil(groups / _MOST_GROUPS_ANNOUNCED)
    return (number - 1) % every == 0


def announce(step: str) -> None:
    """Say that a long step is beginning."""
    number, groups = _place.get()
    place = f", for group {number:,} of {groups:,}" if groups > 1 else ""
    print(f"{step}{place}...", file=sys.stderr)
