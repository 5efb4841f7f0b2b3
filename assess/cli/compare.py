"""The `compare` command."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from ...core.options import ReadOptions, taking
from ..options import kinds, ranges
from ..options.declared import options_of, summary_of
from ..options.given import checked
from ..options.shared import Column
from .commands import typer_function
from .running import Console, printing_warnings


def compare_command() -> Callable[..., None]:
    return typer_function(
        lambda values: _compare(**values), options_of(_compare), summary_of(_compare)
    )


@taking(ReadOptions)
def _compare(
    estimates: Annotated[Path, kinds.FILE],
    result: Annotated[Path, kinds.RESULT_FILE],
    *,
    out: Annotated[Path | None, kinds.FOLDER] = None,
    level: Annotated[float, ranges.CHANCE] = 0.95,
    tolerance: Annotated[float | None, ranges.POSITIVE_SHARE] = None,
    group: Column = None,
    quiet: Annotated[bool, kinds.SWITCH] = False,
    **shared: Any,
) -> None:
    """Judge anyone's point estimates against a posterior.

    Parameters
    ----------
    estimates : Path
        A table with the columns quantity and estimate, and one for each dimension, such as year.
        Or an assessment's summary, with a row for each year and columns such as Rec, SSB and Fbar.
        Or another result.nc, such as last year's, whose medians are judged.
    result : Path
        The result.nc of the analysis whose posterior is to judge.
    out : Path, optional
        Also write the files of an analysis into this folder.
    level : float
        The share of the posterior inside each printed interval.
    tolerance : float, optional
        How near a point estimate must be, as a share of itself. By default it is that of `result`,
        which is 0.2 unless the analysis was given another.
    group : str, optional
        The column of `estimates` that holds the posterior's groups.
    quiet : bool
        Print only errors.
    {shared options}
    """
    reading = checked(_compare, locals()).reading

    from ...core import Result
    from ..report.outputs import require_free, write
    from ..verdicts.comparison import compare, posterior_trees
    from ..verdicts.findings import verdict_findings
    from ..verdicts.judged import judged_result
    from ..verdicts.point_estimates import read_estimates

    if out is not None:
        require_free(out, inputs=[estimates, result])

    fitted = Result.load(result)
    if tolerance is not None:
        fitted.tolerance = tolerance
    with printing_warnings():
        given = read_estimates(estimates, posterior_trees(fitted), group, reading)
        comparison = compare(given.rows, given.trees, level=level, tolerance=fitted.tolerance)

    if out is not None:
        console = Console(quiet)
        judged = judged_result(given, fitted, comparison)
        judged.command = console.command_line()
        write(judged, out)
    if not quiet:
        what_was_read = given.notes[0]
        verdicts = "\n".join(verdict_findings(comparison.to_frame()))
        print(what_was_read, comparison, verdicts, sep="\n\n")
