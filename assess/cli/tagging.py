"""The `tagging` command."""

from typing import Annotated, Any

from typer import BadParameter, Option

from . import options as o
from .running import analysis

Rates = Annotated[str | None, Option(metavar="RATES", help="Of survival,capture,recruits.")]


@analysis
def tagging(
    file: o.File,
    shared: Any,
    reading: Any,
    constant: Rates = None,
    free: Rates = None,
    overdispersed: Annotated[bool, Option("--overdispersed", help="For fish that school.")] = False,
    group: o.GroupColumn = None,
    times: Annotated[str | None, Option(metavar="0,1,3", help="Of uneven occasions.")] = None,
    period: Annotated[str, Option(help="Pool a log by day, week, month or year.")] = "day",
    inp_groups: Annotated[int | None, Option(help="Count columns of a MARK file.")] = None,
    releases: Annotated[int, Option(help="Releases pooled in the decay series.")] = 1,
    lags: Annotated[int, Option(help="Occasions in the decay series; 0 is all.")] = 0,
) -> Any:
    """Abundance and survival from mark-recapture.

    FILE is an m-array, capture histories, a MARK .inp file, Schnabel or Petersen totals, or a log.
    Rates vary by occasion around a common value, unless they are --constant or --free.
    """
    from ... import assess
    from ...core import read_captures
    from ...core.errors import choose
    from ..grouping import read_samples

    if both := set(o.words(constant)) & set(o.words(free)):
        raise BadParameter(f"{both.pop()} cannot be both constant and free.")
    forms: dict[str, Any] = {
        choose(rate, ("survival", "capture", "recruits"), "rate"): form
        for form, rates in (("constant", constant), ("free", free))
        for rate in o.words(rates)
    }
    when = o.numbers(times, "--times")
    data = read_samples(
        read_captures,
        file,
        group=group,
        times=when,
        period=period,
        inp_groups=inp_groups,
        **reading,
    )
    return assess.tagging(
        data, overdispersed=overdispersed, releases=releases, lags=lags, **forms, **shared
    )
