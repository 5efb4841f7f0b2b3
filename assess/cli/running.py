"""What happens around every analysis: its shared options, its files and its exit status."""

import inspect
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ..shell import command_text
from . import options as o

if TYPE_CHECKING:
    from ...core import Result

BAD_INPUT, UNRELIABLE, INTERRUPTED = 2, 3, 130
typed: list[str] = []  # the command, for the report


def _shared(
    *,
    out: o.Out = o.RESULTS,
    method: o.Method = None,
    no_bayes: o.NoBayes = False,
    seed: o.Seed = 1,
    prior: o.Priors = None,
    quiet: o.Quiet = False,
) -> dict[str, Any]:
    priors = o.pairs(prior, "--prior", "linf=Normal(400, 50)")
    methods = [word.lower().replace("-", "_") for word in o.words(method)]
    return {
        "methods": methods,
        "bayes": not no_bayes,
        "seed": seed,
        "priors": priors,
        "progress": not quiet,
    }


def reading_options(
    *,
    where: o.Where = None,
    column: o.Roles = None,
    ignore: o.Ignore = None,
    header: o.Header = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    date_order: o.DateOrder = None,
) -> dict[str, Any]:
    return {
        "where": where,
        "columns": o.pairs(column, "--column", "released=retmarks"),
        "ignore": ignore,
        "header": header,
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
        "date_order": date_order,
    }


def analysis(command: Callable[..., "Result"]) -> Callable[..., None]:
    """Make a command. Its `shared` and `reading` arguments stand for those groups of options."""
    own = dict(inspect.signature(command).parameters)
    bundles = {"shared": _shared, "reading": reading_options}
    groups = {n: inspect.signature(b).parameters for n, b in bundles.items() if own.pop(n, None)}  # type: ignore[arg-type]

    @wraps(command)
    def run(**given: Any) -> None:
        out, quiet = given["out"], given["quiet"]
        for name, group in groups.items():
            given[name] = bundles[name](**{key: given.pop(key) for key in group})  # type: ignore[operator]
        prepare(out)
        from ..outputs import write

        result = command(**given)
        if file := given.get("file"):
            result.title += f": {Path(file).absolute().name}"
        result.command = command_line()
        conclude(result, write(result, out), quiet)

    parameters = [*own.values(), *(p for group in groups.values() for p in group.values())]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def prepare(out: Path) -> None:
    from ...core import YearclassWarning
    from ..outputs import require_writable

    require_writable(out)
    warnings.simplefilter("ignore", YearclassWarning)  # they are printed from the result


def command_line() -> str:
    return command_text(["yearclass", *typed])


def conclude(result: "Result", report: Path, quiet: bool) -> None:
    from ..report import cautions, guesses

    if not quiet:
        print(f"\n{result.title}\n")
        for sentence in result.findings:
            print(bullet(sentence, "- "))
        for sentence in cautions(result):
            print(bullet(f"Take care: {sentence}", "! "))
        for sentence in guesses(result):
            print(bullet(f"Assumed: {sentence}", "? "))
        print(f"\nThe report is {report}")
    if not result.reliable:
        print(
            f"The sampler failed its checks, so the posterior is unreliable. See {report}",
            file=sys.stderr,
        )
        raise typer.Exit(UNRELIABLE)


def bullet(sentence: str, mark: str) -> str:
    if not sys.stdout.isatty():
        return mark + sentence
    width = min(shutil.get_terminal_size().columns, 100)
    return textwrap.fill(sentence, width, initial_indent=mark, subsequent_indent="  ")
