"""The `cohorts` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import options as o
from .running import analysis

ByAge = Annotated[str | None, Option(metavar="X[,X...]", help="One value, or one for each age.")]
Biology = Annotated[
    str | None,
    Option(metavar="X[,X...]|FILE", help="One value, one for each age, or a file by year and age."),
]
ByYear = Annotated[str | None, Option(metavar="X[,X...]", help="For each coming year.")]


@analysis
def cohorts(
    file: Annotated[Path, Argument(help="A table, a stock's folder, or a lengths result.nc.")],
    shared: Any,
    reading: Any,
    group: o.GroupColumn = None,
    m: Biology = None,
    effort: o.Column = None,
    use_effort: Annotated[bool, Option("--use-effort/--no-effort", help="If there is any.")] = True,
    plus_group: Annotated[bool | None, Option(help="Whether the oldest age is one.")] = None,
    plus_age: Annotated[int | None, Option(help="Pool the ages from this one up.")] = None,
    weights: Biology = None,
    stock_weights: Biology = None,
    maturity: Biology = None,
    survey: Annotated[list[Path] | None, Option(metavar="FILE", help="An index at age.")] = None,
    survey_timing: Annotated[float, Option(help="As a share of the year.")] = 0.5,
    start: Annotated[float | None, Option(help="Recruits that multi_cohort begins at.")] = None,
    terminal_f: ByAge = None,
    last_age: Annotated[int | None, Option(help="Where single_cohort begins.")] = None,
    equation: Annotated[str, Option(metavar="pope|baranov", help="The catch equation.")] = "pope",
    f_ages: Annotated[str | None, Option(metavar="2-4", help="The ages of mean F.")] = None,
    selectivity: Annotated[str, Option(metavar="fixed|drifting", help="Over time.")] = "fixed",
    recruitment: Annotated[str, Option(metavar="ar1|random_walk", help="Over time.")] = "ar1",
    zeros: Annotated[str, Option(metavar="missing|censored", help="Zero catches.")] = "missing",
    error: Annotated[str, Option(metavar="lognormal|normal", help="Of the catch.")] = "lognormal",
    peels: Annotated[int | None, Option(help="Years of retrospective. Default: 3.")] = None,
    forecast_f: ByYear = None,
    forecast_catch: ByYear = None,
    limit: Annotated[float | None, Option(help="A stock size to stay above.")] = None,
    scheduler: o.Scheduler = None,
) -> Any:
    """Recruits, abundance and F from catch at age."""
    from ... import assess
    from ..analyses.cohorts import read_stock
    from ..studies.batch import dask_executor

    data = read_stock(
        file,
        effort=effort,
        plus_group=plus_group,
        plus_age=plus_age,
        weights=o.numbers_or_file(weights, "--weights"),
        stock_weights=o.numbers_or_file(stock_weights, "--stock-weights"),
        maturity=o.numbers_or_file(maturity, "--maturity"),
        m=o.numbers_or_file(m, "--m"),
        surveys=survey or (),
        survey_timing=survey_timing,
        group=group,
        **reading,
    )
    with dask_executor(scheduler) as executor:
        return assess.cohorts(
            data,
            use_effort=use_effort,
            start=start,
            terminal_f=o.numbers(terminal_f, "--terminal-f"),
            last_age=last_age,
            equation=equation,
            f_ages=o.span(f_ages, "--f-ages"),
            selectivity=selectivity,
            recruitment=recruitment,
            zeros=zeros,
            error=error,
            peels=peels,
            forecast_f=o.numbers(forecast_f, "--forecast-f"),
            forecast_catch=o.numbers(forecast_catch, "--forecast-catch"),
            limit=limit,
            executor=executor,
            **shared,
        )
