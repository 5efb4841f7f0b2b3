"""The commands that are not one analysis: run, design and reproduce."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Exit, Option

from ...core.errors import InputError, listing
from ...core.spelling import flag_of
from ..options import text
from ..report.terminal import bullet
from ..studies.designs import DESIGNS, settings_for
from .commands import Cluster, Run, flags_of
from .running import (
    BAD_INPUT,
    MISSED,
    RESULTS,
    SEED,
    UNRELIABLE,
    Console,
    folder_for_results,
    printing_warnings,
)

if TYPE_CHECKING:
    import pandas as pd

_HELP = {name: option.help for name, option in (flags_of(Run) | flags_of(Cluster)).items()}
Quiet = Annotated[bool, Option("--quiet", help=_HELP["quiet"])]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help=_HELP["scheduler"])]


def run(
    files: Annotated[
        list[Path],
        Argument(
            metavar="STOCK.toml...",
            help="Give one TOML file for each stock, or the folder of a catch-at-age assessment.",
        ),
    ],
    out: Annotated[Path, Option(metavar="DIR", help=_HELP["out"])] = RESULTS,
    seed: Annotated[int | None, Option(help="Use this seed in place of the file's.")] = None,
    tolerance: Annotated[
        float | None,
        Option(help="How near a point estimate must be, as a share, in place of the file's."),
    ] = None,
    no_bayes: Annotated[bool, Option("--no-bayes", help=_HELP["no_bayes"])] = False,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Run the whole chain for a stock, from raw files to advice.

    Several files make a batch, with a folder for each stock.
    """
    from ..batch import dask_executor
    from ..chain.stock import require_free_for_stocks, run_batch, run_stock

    out = folder_for_results(out, (), partial(require_free_for_stocks, files))
    console = Console(quiet)
    bayes = not no_bayes
    with dask_executor(scheduler) as executor:
        if len(files) == 1:
            result = run_stock(
                files[0],
                out,
                seed=seed,
                bayes=bayes,
                executor=executor,
                progress=not quiet,
                tolerance=tolerance,
            )
            console.conclude(result, out / "report.html")
        else:
            progress = False if quiet else None
            stocks = run_batch(
                files,
                out,
                seed=seed,
                bayes=bayes,
                executor=executor,
                progress=progress,
                tolerance=tolerance,
            )
            _conclude_batch(stocks, quiet)


def _conclude_batch(stocks: "pd.DataFrame", quiet: bool) -> None:
    for row in stocks.itertuples():
        line = bullet(f"{row.stock}: {row.status}. {row.message}", "- ")
        if row.status != "done":
            print(line, file=sys.stderr)
        elif not quiet:
            print(line)

    statuses = set(stocks["status"])
    if "failed" in statuses:
        raise Exit(BAD_INPUT)
    if "unreliable" in statuses:
        raise Exit(UNRELIABLE)


def design(
    context: Context,
    kind: Annotated[str, Argument(help=f"The kinds of study are {listing(DESIGNS, most=99)}.")],
    replicates: Annotated[int, Option(help="The number of studies to simulate.")] = 100,
    out: Annotated[
        Path,
        Option(metavar="DIR", help="The folder for design.csv. A stopped run resumes from it."),
    ] = RESULTS,
    seed: Annotated[int, Option(help="The same seed gives the same simulated studies.")] = SEED,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Simulate a planned study, and print how well each method would recover the truth."""
    given = _settings_in(context.args)
    settings = settings_for(kind, given)

    from ..batch import dask_executor
    from ..csv_files import csv_bytes
    from ..report.outputs import require_free, write_files
    from ..studies.recovery import design_study

    out = folder_for_results(out, (), partial(require_free, names=["design.csv"]))
    with dask_executor(scheduler) as executor, printing_warnings():
        scores = design_study(
            kind,
            replicates=replicates,
            seed=seed,
            executor=executor,
            resume=out / "replicates",
            progress=False if quiet else None,
            **given,
        )
    write_files(out, {"design.csv": csv_bytes(scores)})

    if not quiet:
        used = ", ".join(f"{name} {value:g}" for name, value in settings.items())
        print(f"{replicates} simulated studies with {used}\n")
        print(scores.to_string(index=False, na_rep="", float_format="{:.0%}".format))
        print("\nBias, error and the 95% interval's width are relative to the true value.")


def design_help() -> str:
    """The help of `design`, with each kind's settings and their defaults."""
    paragraphs = [
        "Would a planned study be enough? Simulate it and see.",
        "Each kind has its own settings, shown here with their defaults.",
    ]
    for kind, study in DESIGNS.items():
        lines = [f"\b\n{kind}"]  # the backspace stops Click from joining the lines
        for name, setting in study.settings.items():
            usage = f"{flag_of(name)} {setting.default:g}"
            lines.append(f"  {usage:<20} {setting.help}")
        paragraphs.append("\n".join(lines))
    return "\n\n".join(paragraphs)


def _settings_in(arguments: list[str]) -> dict[str, float]:
    """{'tags': 500.0} for ['--tags', '500'] or ['--tags=500']."""
    words = [part for word in arguments for part in word.split("=", 1)]
    flags = words[::2]
    values = words[1::2]
    if len(flags) != len(values) or not all(flag.startswith("--") for flag in flags):
        raise InputError("Give each setting a value, as in --occasions 6 --tags 500.")

    return {
        flag.removeprefix("--").replace("-", "_"): text.number(value, flag)
        for flag, value in zip(flags, values, strict=True)
    }


def reproduce(
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write reproduce.csv into this folder.")
    ] = None,
    every: Annotated[
        bool, Option("--all", help="Print every value, and not only the furthest off of each kind.")
    ] = False,
    seed: Annotated[int, Option(hidden=True)] = SEED,  # a script may give every command one
    quiet: Quiet = False,
) -> None:
    """Compute the source papers' tables again, and check them."""
    from ..csv_files import csv_bytes
    from ..report.outputs import require_free, write_files
    from ..studies import published

    if out is not None:
        require_free(out, ["reproduce.csv"])
    values = published.reproduce()
    if out is not None:
        write_files(out, {"reproduce.csv": csv_bytes(values)})

    missed = (values["status"] == "missed").any()
    if missed or not quiet:
        print(published.summary(values, every))
    if missed:
        raise Exit(MISSED)
