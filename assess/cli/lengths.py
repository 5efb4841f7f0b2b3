"""The `lengths` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from . import options as o
from .running import analysis


@analysis
def lengths(
    file: o.File,
    shared: Any,
    reading: Any,
    length: o.Column = None,
    count: o.Column = None,
    bins: Annotated[str | None, Option(metavar="lower|mid|upper", help="What labels mark.")] = None,
    width: Annotated[float | None, Option(help="Of the classes for single lengths.")] = None,
    sample_size: Annotated[
        float | None, Option(help="Fish measured in each sample of raised numbers or percentages.")
    ] = None,
    components: Annotated[int | None, Option(help="The number of cohorts in a sample.")] = None,
    sd: Annotated[str, Option(metavar="free|equal|cv|age", help="Of the components.")] = "cv",
    means: Annotated[str | None, Option(metavar="free|growth", help="Of the components.")] = None,
    distribution: Annotated[str, Option(metavar="normal|lognormal", help="Of length.")] = "normal",
    overdispersed: Annotated[bool, Option(help="Fish caught together are alike.")] = True,
    growth: o.Growth = None,
    group: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Fit each group of this column. Or as --growth-group."),
    ] = None,
    growth_group: o.Group = None,
    curve: o.Curve = None,
    linf: o.Linf = None,
    k: o.K = None,
    t0: o.T0 = None,
    cohorts_per_year: Annotated[int, Option(help="Such as 4; it needs a growth curve.")] = 1,
    birthday: Annotated[float | None, Option(help="As a share of the year.")] = None,
    sd_curve: Annotated[str | None, Option(metavar="SD,RATE", help="Fixes SD at age.")] = None,
    smallest_sample: Annotated[float, Option(help="Fewest fish for wang_tanaka.")] = 500,
    landings: Annotated[Path | None, Option(metavar="FILE", help="Weight by year.")] = None,
    weight: Annotated[str | None, Option(metavar="A,B", help="Weight is A × length^B.")] = None,
) -> Any:
    """Age groups from length frequencies, and catch at age."""
    from ... import assess
    from ...core import read_length_frequency
    from ..analyses.lengths import column_and_growth_group, landings_for

    curves = o.growth_of(growth, linf=linf, k=k, t0=t0)
    column, growth_group = column_and_growth_group(group, growth_group, curves)
    data = read_length_frequency(
        file,
        length=length,
        count=count,
        bins=bins,
        width=width,
        sample_size=sample_size,
        group=column,
        **reading,
    )
    return assess.lengths(
        data,
        components=components,
        sd=sd,
        means=means,
        distribution=distribution,
        overdispersed=overdispersed,
        growth=curves,
        growth_group=growth_group,
        curve=curve,
        cohorts_per_year=cohorts_per_year,
        birthday=birthday,
        sd_curve=o.numbers(sd_curve, "--sd-curve", 2),
        smallest_sample=smallest_sample,
        landings=landings_for(data, landings, reading["where"]),
        weight=o.numbers(weight, "--weight", 2),
        **shared,
    )
