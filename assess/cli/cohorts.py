"""The `cohorts` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from . import options as o
from .running import analysis

ByAge = Annotated[str | None, Option(metavar="X[,X...]", help="One value, or one for each age.")]
ByYear = Annotated[str | None, Option(metavar="X[,X...]", help="For each coming year.")]


@analysis
def cohorts(
    file: Annotated[Path, Argument(help="A table, a Lowestoft folder, or a lengths result.nc.")],
    shared: Any,
    reading: Any,
    m: ByAge = None,
    effort: o.Column = None,
    use_effort: Annotated[bool, Option("--use-effort/--no-effort", help="If there is any.")] = True,
    plus_group: Annotated[bool | None, Option(help="Whether the oldest age is one.")] = None,
    plus_age: Annotated[int | None, Option(help="Pool a lengths result from here.")] = None,
    weights: ByAge = None,
    maturity: ByAge = None,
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
    from ...core import read_catch_at_age, read_survey
    from ..analyses.handover import catch_from_lengths
    from ..studies.batch import dask_executor

    if plus_age is not None and file.suffix != ".nc":
        raise BadParameter("it applies only to a lengths result.", param_hint="--plus-age")
    data = read_catch_at_age(
        catch_from_lengths(file, plus_age) if file.suffix == ".nc" else file,
        effort=effort,
        plus_group=plus_group,
        weights=o.numbers(weights, "--weights"),
        maturity=o.numbers(maturity, "--maturity"),
        surveys=[read_survey(path, timing=survey_timing) for path in survey or []],
        **reading,
    )
    with dask_executor(scheduler) as executor:
        return assess.cohorts(
            data,
            m=o.numbers(m, "--m"),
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
