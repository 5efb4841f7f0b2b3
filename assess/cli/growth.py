"""The `growth`, `large-fish`, `mortality` and `yield` commands."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from . import options as o
from .running import analysis

Mortality = Annotated[float | None, Option(help="Natural mortality, per year.")]


@analysis
def growth(
    file: o.File,
    shared: Any,
    reading: Any,
    age: o.Column = None,
    length: o.Column = None,
    group: o.GroupColumn = None,
    age_unit: o.AgeUnit = None,
    groups: Annotated[
        str, Option(metavar="pooled|separate", help="Share strength or not.")
    ] = "pooled",
    error: Annotated[str, Option(metavar="constant|cv|lognormal", help="Of length.")] = "constant",
    increments: Annotated[
        Path | None, Option(metavar="FILE", help="Tags, to join the ages.")
    ] = None,
    weight: Annotated[
        str | None, Option(metavar="COLUMN", help="Add a length-weight curve.")
    ] = None,
) -> Any:
    """Growth curves from lengths at age, or from tag increments."""
    from ... import assess
    from ...core import read_increments
    from ...core.readers.growth import read_growth
    from ...core.tables.conditions import if_present
    from ..analyses.length_weight import add_weight_curves

    unit: Any = age_unit
    data = read_growth(file, age=age, length=length, group=group, age_unit=unit, **reading)
    tags = increments and read_increments(increments, where=if_present(reading["where"]))
    result = assess.growth(data, increments=tags, error=error, groups=groups, **shared)
    if weight:
        add_weight_curves(result, file, length, weight, group, reading)
    return result


@analysis
def large_fish(
    shared: Any,
    length: Annotated[float, Option(help="The fish's length, in the unit of L∞.")],
    growth: o.Growth = None,
    linf: o.Linf = None,
    k: o.K = None,
    t0: o.T0 = None,
    cv: Annotated[float | None, Option(help="Of length at age. Default: from --growth.")] = None,
    survival: Annotated[float | None, Option(help="Per year, such as 0.45.")] = None,
    mortality: Annotated[Path | None, Option(metavar="RESULT.nc", help="For --survival.")] = None,
    z_sd: Annotated[float, Option(help="Log SD of the Z behind --survival; 0 fixes it.")] = 0.31,
    recruits: Annotated[float, Option(help="Fish at age 0.")] = 1.0,
    oldest: Annotated[int, Option(help="The last age counted.")] = 30,
    exactly: Annotated[bool, Option("--exactly", help="Of that length, and not above it.")] = False,
    group: o.Group = None,
    curve: o.Curve = None,
) -> Any:
    """The number and probable age of very large fish."""
    from ... import assess

    if (source := o.growth_of(growth, linf=linf, k=k, t0=t0)) is None:
        raise BadParameter("give --growth RESULT.nc, or --linf, --k and --t0.")
    if (survival is None) == (mortality is None):
        raise BadParameter("give either --survival or --mortality RESULT.nc.")
    return assess.large_fish(
        source,
        length=length,
        survival=mortality or survival or 0.0,
        cv=cv,
        recruits=recruits,
        z_sd=z_sd,
        oldest=oldest,
        exactly=exactly,
        group=group,
        curve=curve,
        **shared,
    )


@analysis
def mortality(
    file: o.File,
    shared: Any,
    reading: Any,
    age: o.Column = None,
    catch: o.Column = None,
    group: o.GroupColumn = None,
    age_unit: o.AgeUnit = None,
    ages: Annotated[
        str | None, Option(metavar="2-7", help="In years. Default: from the peak.")
    ] = None,
    m: Mortality = None,
    max_age: o.MaxAge = None,
) -> Any:
    """Total mortality from the decline of catch with age."""
    from ... import assess
    from ...core import read_age_counts
    from ..grouping import read_samples

    data = read_samples(
        read_age_counts, file, age=age, catch=catch, group=group, age_unit=age_unit, **reading
    )
    return assess.mortality(data, ages=o.span(ages, "--ages"), m=m, max_age=max_age, **shared)


@analysis
def yield_per_recruit(
    shared: Any,
    reading: Any,
    file: Annotated[Path | None, Argument(help="Weight, and selectivity or F, by age.")] = None,
    growth: o.Growth = None,
    winf: Annotated[float, Option(help="Asymptotic weight: the unit of yield.")] = 1.0,
    k: o.K = None,
    t0: o.T0 = None,
    m: Mortality = None,
    m_sd: Annotated[float, Option(help="Log SD of M in the posterior; 0 fixes it.")] = 0.31,
    max_age: o.MaxAge = None,
    age_recruit: Annotated[float, Option(help="Yield is per fish of this age.")] = 0.0,
    age_capture: Annotated[float | None, Option(help="Default: the age at recruitment.")] = None,
    age_mature: Annotated[float | None, Option(help="Adds spawning per recruit.")] = None,
    spr: Annotated[float, Option(help="The target share of unfished spawning.")] = 0.3,
    exponent: Annotated[float, Option(help="Of the length-weight curve.")] = 3.0,
    f: Annotated[float | None, Option(help="An F whose risk you want to know.")] = None,
    group: Annotated[
        str | None, Option(help="One group of --growth, or the column of FILE that has groups.")
    ] = None,
    curve: o.Curve = None,
) -> Any:
    """Fmax and F0.1, and the risk of exceeding them."""
    from ... import assess
    from ...core import read_schedule
    from ...core.tables import refuse_table_options

    source = o.growth_of(growth, k=k, t0=t0)
    if (source is None) == (file is None):
        raise BadParameter("give one of --growth RESULT.nc, --k with --t0, or a FILE by age.")
    if file is not None:
        source = read_schedule(file, group=group, **reading)
    else:
        refuse_table_options("a growth curve", None, reading)
    if file is None and growth is None:
        source["linf"] = 1.0  # only length relative to L∞ matters
    return assess.yield_per_recruit(
        source,
        m=m,
        m_sd=m_sd,
        max_age=max_age,
        f=f,
        winf=winf,
        age_recruit=age_recruit,
        age_capture=age_capture,
        exponent=exponent,
        age_mature=age_mature,
        spr=spr,
        group=None if file else group,
        curve=curve,
        **shared,
    )
