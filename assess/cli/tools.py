"""The commands that are not one analysis: compare, run, design, demo and reproduce."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Context, Exit, Option

from ..studies.settings import SETTINGS
from . import options as o
from .running import (
    BAD_INPUT,
    UNRELIABLE,
    analysis,
    bullet,
    command_line,
    conclude,
    prepare,
    reading_options,
)

Table = Annotated[Path | None, Option(metavar="DIR", help="Also write the table here.")]
# So that a script can give every command the same options.
UnusedSeed = Annotated[int, Option(hidden=True)]


def compare(
    estimates: Annotated[Path, Argument(help="Columns quantity, estimate and any dimensions.")],
    result: Annotated[Path, Argument(help="The result.nc of an analysis.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Also write the five files.")] = None,
    level: Annotated[float, Option(help="Of the printed intervals.")] = 0.95,
    group: Annotated[
        str | None, Option(metavar="COLUMN", help="The column that holds the posterior's groups.")
    ] = None,
    where: o.Where = None,
    column: o.Roles = None,
    ignore: o.Ignore = None,
    header: o.Header = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    seed: UnusedSeed = 1,
    quiet: o.Quiet = False,
) -> None:
    """Judge anyone's point estimates against a posterior."""
    from ... import assess
    from ...core import Result
    from ..point_estimates import judged_result, read_estimates

    fitted = Result.load(result)
    reading = reading_options(
        where=where,
        column=column,
        ignore=ignore,
        header=header,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows, notes = read_estimates(estimates, fitted.posteriors, group, **reading)
        comparison = assess.compare(rows, fitted, level=level)
    for warning in caught:
        print(f"Take care: {warning.message}", file=sys.stderr)
    if out is not None:
        if (
            out.resolve() in (result.resolve().parent, estimates.resolve().parent)
            and (out / "result.nc").exists()
        ):
            raise BadParameter("that would replace the results being compared.", param_hint="--out")
        prepare(out)
        judged = judged_result(rows, fitted, notes)
        judged.command = command_line()
        assess.write(judged, out)
    if not quiet:
        print(comparison)


def run(
    files: Annotated[list[Path], Argument(metavar="STOCK.toml...", help="One for each stock.")],
    out: o.Out = o.RESULTS,
    seed: Annotated[int | None, Option(help="In place of the file's.")] = None,
    no_bayes: o.NoBayes = False,
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
) -> None:
    """The whole chain for a stock, from raw files to advice.

    Several files make a batch, with a folder for each stock.
    """
    prepare(out)
    from ..chain.stock import run_batch, run_stock
    from ..studies.batch import dask_executor

    with dask_executor(scheduler) as executor:
        shared: dict[str, Any] = {"seed": seed, "bayes": not no_bayes, "executor": executor}
        if len(files) == 1:
            result = run_stock(files[0], out, progress=not quiet, **shared)
            return conclude(result, out / "report.html", quiet)
        table = run_batch(files, out, progress=False if quiet else None, **shared)
    for row in table.itertuples():
        if not quiet or row.status != "done":
            line = bullet(f"{row.stock}: {row.status}. {row.message}", "- ")
            print(line, file=sys.stdout if row.status == "done" else sys.stderr)
    for status, code in (("failed", BAD_INPUT), ("unreliable", UNRELIABLE)):
        if (table["status"] == status).any():
            raise Exit(code)


def design(
    context: Context,
    kind: Annotated[str, Argument(help=", ".join(SETTINGS))],
    replicates: Annotated[int, Option(help="Simulated studies.")] = 100,
    out: Annotated[Path, Option(metavar="DIR", help="For design.csv, and to resume.")] = o.RESULTS,
    seed: o.Seed = 1,
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
) -> None:
    """Would a planned study be enough? Simulate it and see.

    Each kind has its own settings, with these defaults:
    """
    words = [part for word in context.args for part in word.split("=", 1)]
    if len(words) % 2 or not all(word.startswith("--") for word in words[::2]):
        raise BadParameter("give each setting a value, as in --occasions 6 --tags 500.")
    settings = {
        name[2:].replace("-", "_"): o.numbers(value, name, 1)[0]
        for name, value in zip(words[::2], words[1::2], strict=True)
    }
    from ... import assess
    from ...core.errors import choose
    from ..outputs import require_writable, write_files
    from ..studies.batch import dask_executor
    from ..tables import csv_bytes

    for name in settings:
        choose(name, SETTINGS[choose(kind, SETTINGS, "design")], "setting")
    require_writable(out)
    with dask_executor(scheduler) as executor, warnings.catch_warnings(record=True) as caught:
        table = assess.design_study(
            kind,
            replicates=replicates,
            seed=seed,
            executor=executor,
            resume=out / "replicates",
            progress=False if quiet else None,
            **settings,
        )
    for warning in caught:
        print(f"Take care: {warning.message}", file=sys.stderr)
    write_files(out, {"design.csv": csv_bytes(table)})
    if not quiet:
        used = ", ".join(f"{name} {value:g}" for name, value in (SETTINGS[kind] | settings).items())
        print(f"{replicates} simulated studies with {used}\n")
        print(table.to_string(index=False, na_rep="", float_format="{:.0%}".format))
        print("\nBias, error and the 95% interval's width are relative to the true value.")


design.__doc__ = f"{(design.__doc__ or '').strip()}\n\n    " + "\n\n    ".join(
    f"{kind}: " + " ".join(f"--{n.replace('_', '-')} {v:g}" for n, v in settings.items())
    for kind, settings in SETTINGS.items()
)


@analysis
def demo(
    shared: Any,
    name: Annotated[
        str, Argument(help="iida-bay, yellowfin, growth, large-fish, mortality, yield or lengths.")
    ] = "iida-bay",
) -> Any:
    """Analyse bundled or simulated data."""
    from ..demos import run_demo

    return run_demo(name, **shared)


def reproduce(
    out: Table = None,
    every: Annotated[
        bool, Option("--all", help="Print every value, not one line a table.")
    ] = False,
    seed: UnusedSeed = 1,
    quiet: o.Quiet = False,
) -> None:
    """Compute the source papers' tables again, and check them."""
    from ..outputs import write_files
    from ..published import tables
    from ..tables import csv_bytes

    values = tables.reproduce()
    if out is not None:
        write_files(out, {"reproduce.csv": csv_bytes(values)})
    missed = (values["status"] == "missed").any()
    if missed or not quiet:
        print(tables.summary(values, every))
    if missed:
        raise Exit(1)
