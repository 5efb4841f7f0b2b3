"""The command line. Each command imports what it needs only when it runs."""

import atexit
import gc
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from ...core.errors import InputError
from ...core.questions import Question
from ...core.spelling import Interface, flag_words, speaking
from ..report.shell import command_text
from ..studies.demos import run_demo
from ..vocabulary import DERIVED, SUBJECTS
from . import tools
from .commands import analysis_command
from .compare import compare_command
from .running import BAD_INPUT, INTERRUPTED, typed

_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # a judgement; Python's own is 700 or 2,000

app = typer.Typer(
    help="Fish stock assessment that tells you how far to trust a point estimate.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for subject in SUBJECTS:
    command = analysis_command(subject.analyse, subject.command_forms, subject.tables)
    app.command(subject.command)(command)
for record in DERIVED.values():
    if record.analyse is not None:
        app.command(record.name)(analysis_command(record.analyse, tables=record.tables))
app.command("compare")(compare_command())
app.command()(tools.run)
# The settings of a design depend on its kind, so the command reads them itself.
app.command(
    help=tools.design_help(),
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)(tools.design)
app.command("demo")(analysis_command(run_demo))
app.command()(tools.reproduce)


@app.callback(invoke_without_command=True)
def _version(
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    if version:
        from importlib.metadata import version as installed

        print(f"yearclass {installed('yearclass')}")
        raise typer.Exit


@speaking(Interface.COMMAND_LINE)
def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. It exits 0; or 2 for bad input, 3 for a failed fit and 130 after Ctrl-C."""
    typed[:] = sys.argv[1:] if arguments is None else map(str, arguments)
    if arguments is None:  # the process is ours
        _collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # an old console cannot show L∞
            stream.reconfigure(errors="replace")

    try:
        with warnings.catch_warnings():
            app(list(typed), prog_name="yearclass")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Question as question:
        print(f"Error: {_with_whole_commands(question)}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)


def _with_whole_commands(question: Question) -> str:
    """Each answer as the command that was typed, with the options that settle it."""
    remedies = []
    for condition, options in question.answers:
        flags = [word for name, value in options.items() for word in flag_words(name, value)]
        remedies.append(f"If {condition}:\n  {command_text(['yearclass', *typed, *flags])}")
    return question.with_remedies(remedies)


def _collect_garbage_seldom() -> None:
    """Python otherwise searches the libraries' objects again and again as they are imported."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # and once more on the way out
