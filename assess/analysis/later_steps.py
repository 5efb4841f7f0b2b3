"""Slow checks that follow an analysis, and must not put its main results at risk.

Whoever writes the files says where an early result should go, with `keeping_early_results`. The
analysis hands that result over before it begins its later steps.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import Result
from ...core.checks import Check
from ...core.errors import listing

COMPLETE = "complete"  # the check that an early result fails

Keeper = Callable[[Result], object]

_keeper: ContextVar[Keeper | None] = ContextVar("keeper", default=None)


class Step(NamedTuple):
    """Work that adds to a result which is already of use."""

    name: str  # in words, such as "the retrospective"
    run: Callable[[], None]


@contextmanager
def keeping_early_results(keeper: Keeper) -> Iterator[None]:
    """Meanwhile, give `keeper` the result of any analysis that has later steps, before those."""
    token = _keeper.set(keeper)
    try:
        yield
    finally:
        _keeper.reset(token)


def run_later_steps(early: Result, steps: Sequence[Step]) -> None:
    """Have the early result kept, marked with what it lacks, and then run the steps."""
    keeper = _keeper.get()
    if steps and keeper is not None:
        lacking = listing(dict.fromkeys(step.name for step in steps))
        message = (
            f"These results were written before {lacking} had been run. If the command has "
            "stopped, run it again to add what is missing."
        )
        keeper(replace(early, checks=[*early.checks, Check(COMPLETE, np.nan, False, message)]))
    for step in steps:
        step.run()
