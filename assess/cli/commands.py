"""Makes a command out of a function that returns a `Result`, with the function's own options."""

import inspect
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from ...core.files import files_among
from ...core.spelling import flag_of, negative_flag_of
from ..options import kinds
from ..options.declared import CommandForm, Option, options_of, summary_of
from .running import RESULTS, SEED, Console, folder_for_results

if TYPE_CHECKING:
    from ...core import Result

Values = dict[str, Any]  # by option's name, as the parser gives them


class Run(NamedTuple):
    """How the command is to be run. Python has `bayes`, `progress` and `assess.write` instead.

    Parameters
    ----------
    out : Path
        The folder for the results.
    no_bayes : bool
        Run the classical methods only.
    quiet : bool
        Print only errors.
    """

    out: Annotated[Path, kinds.FOLDER] = RESULTS
    no_bayes: Annotated[bool, kinds.SWITCH] = False
    quiet: Annotated[bool, kinds.SWITCH] = False


class Cluster(NamedTuple):
    """Where many fits are to be run. Python has `executor` instead.

    Parameters
    ----------
    scheduler : str
        Run the fits on the Dask scheduler at this address, and not in local processes.
    """

    scheduler: Annotated[str | None, kinds.ADDRESS] = None


def analysis_command(
    analyse: Callable[..., "Result"], forms: Sequence[CommandForm] = (), tables: Iterable[str] = ()
) -> Callable[..., None]:
    """The command that calls `analyse`, writes its files and prints the answer."""
    declared = options_of(analyse)
    replaced = {"bayes", "progress", "executor", "resume"}.union(*(form.replaces for form in forms))
    direct = {name: option for name, option in declared.items() if name not in replaced}
    if "bayes" in declared:  # any other has the seed of the result that it is given
        direct["seed"] = direct["seed"]._replace(default=SEED)

    offered: dict[str, Option] = {}
    for form in forms:
        offered |= options_of(form.translate)
    offered |= direct
    offered |= flags_of(Run)
    if "bayes" not in declared:
        del offered["no_bayes"]
    if "executor" in declared:
        offered |= flags_of(Cluster)

    def command(values: Values) -> None:
        arguments = chosen(values, direct)
        for form in forms:
            arguments |= form.translate(**chosen(values, options_of(form.translate)))
        run = Run(**chosen(values, offered.keys() & Run._fields))
        console = Console(run.quiet)

        # Imported only now, so that `--help` stays quick.
        from ..analysis.later_steps import keeping_early_results
        from ..batch import dask_executor
        from ..report.outputs import files_for, require_free, write

        inputs = files_among(arguments)
        check_folder = partial(require_free, names=files_for(tables, arguments), inputs=inputs)
        out = folder_for_results(run.out, inputs, check_folder)

        def written(result: "Result") -> Path:
            for name, option in offered.items():
                if option.is_positional and isinstance(values[name], Path):
                    result.title += f": {values[name].absolute().name}"
            result.command = console.command_line()
            return write(result, out)

        def keep_early(result: "Result") -> None:
            report = written(result)
            if not run.quiet:
                print(f"The main results are in {report}. Checks follow.", file=sys.stderr)

        with dask_executor(values.get("scheduler")) as executor, keeping_early_results(keep_early):
            supplied = {
                "bayes": not run.no_bayes,
                "progress": not run.quiet,
                "executor": executor,
                "resume": out / "replicates",
            }
            result = analyse(**arguments, **chosen(supplied, declared.keys() & supplied))
        console.conclude(result, written(result))

    return typer_function(command, offered, summary_of(analyse))


def flags_of(record: Callable[..., object]) -> dict[str, Option]:
    """The fields of a record, as options that are given by flags."""
    options = options_of(record)
    return {name: option._replace(is_positional=False) for name, option in options.items()}


def chosen(values: Values, names: Iterable[str]) -> Values:
    return {name: values[name] for name in names}


def typer_function(
    command: Callable[[Values], None], options: Mapping[str, Option], summary: str
) -> Callable[..., None]:
    """A function with the signature from which Typer makes these options."""

    def function(**typed: object) -> None:
        command({name: _value(option, typed[name]) for name, option in options.items()})

    parameters = [_parameter(option, options) for option in options.values()]
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    function.__doc__ = _with_flags(summary, options)
    return function


def _value(option: Option, typed: object) -> object:
    if typed is None:
        return option.default
    if option.kind.from_text is None:
        return typed
    return option.kind.from_text(typed, flag_of(option.name))


def _parameter(option: Option, beside: Mapping[str, Option]) -> inspect.Parameter:
    help_text = _with_flags(option.help, beside)
    kind = option.kind
    if option.is_positional:
        declaration = typer.Argument(help=help_text, metavar=kind.metavar, show_default=False)
    elif kind is kinds.FLAG:
        flags = f"{flag_of(option.name)}/{negative_flag_of(option.name)}"
        declaration = typer.Option(flags, help=help_text)
    else:
        declaration = typer.Option(flag_of(option.name), help=help_text, metavar=kind.metavar)

    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if option.default == () else option.default,
        annotation=Annotated[kind.typed_as | None, declaration],
    )


def _with_flags(text: str, options: Mapping[str, Option]) -> str:
    """The text with each `argument` as the command line spells it."""

    def spelt(match: re.Match[str]) -> str:
        option = options.get(match[1])
        if option is None:
            return match[1]
        if option.is_positional:
            return option.kind.metavar or option.name.upper()
        return flag_of(option.name)

    return re.sub(r"`([^`]+)`", spelt, text)
