"""Gives the surveys at age the times of year that the user says they are taken."""

from collections.abc import Sequence
from dataclasses import replace

from ....core import CatchAtAge, InputError
from ....core.errors import listing, warn
from ....core.notes import Guess
from ....core.spelling import option

USUAL_TIMING = 0.5


def with_timings(data: CatchAtAge, timings: Sequence[float]) -> CatchAtAge:
    """The data with a timing for each survey, in their order. The note says which got which."""
    names = [survey.name for survey in data.surveys if not survey.is_total]
    if len(timings) != len(names):
        there_are = f"the surveys at age are {listing(names, 20)}" if names else "no survey at age"
        raise InputError(
            f"{option('survey_timing')} takes one value, or one for each survey. It has "
            f"{len(timings)}, and {there_are}."
        )

    remaining = iter(timings)
    surveys = [it if it.is_total else replace(it, timing=next(remaining)) for it in data.surveys]
    pairs = [f"{name} at {timing:g}" for name, timing in zip(names, timings, strict=True)]
    note = Guess(f"Took {listing(pairs, len(pairs))} of the year.")
    warn(note)
    return replace(data, surveys=tuple(surveys), notes=(*data.notes, note))


def require_a_use(stocks: Sequence[CatchAtAge], timing: float) -> None:
    """Refuse one timing for all the surveys, if the readers gave it to none."""
    surveys = [survey for data in stocks for survey in data.surveys if not survey.is_total]
    if timing != USUAL_TIMING and all(survey.timing != timing for survey in surveys):
        raise InputError(
            f"{option('survey_timing')} applies only to a survey at age whose file does not give "
            "its timing, and there is none."
        )
