"""What every command does alike: check the folder, print the answer, and set the exit status."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from ...core.errors import YearclassWarning
from ..report.shell import command_text

if TYPE_CHECKING:
    from ...core import Result

MISSED = 1
BAD_INPUT = 2
UNRELIABLE = 3
INTERRUPTED = 130

RESULTS = Path("results")
SEED = 1  # so that a command gives the same answer each time

FolderCheck = Callable[[Path], None]  # raises if the command's results cannot go in the folder

typed: list[str] = []  # the words of the command that is running, for the report


def folder_for_results(out: Path, inputs: Sequence[Path], require_free: FolderCheck) -> Path:
    """`out`, once it has passed the check. If it is only the default, another may be taken."""
    from ..report.ownership import WouldReplace

    if any(word.partition("=")[0] == "--out" for word in typed):
        require_free(out)
        return out

    try:
        require_free(out)
    except WouldReplace as refusal:
        cause = refusal.cause
    else:
        if not any(path.match(f"{out}-*/result.nc") for path in inputs):
            return out
        cause = f"An earlier step of this chain may be in {out}."

    beside = Path(f"{out}-{typed[0]}")
    for number in count(2):
        with suppress(WouldReplace):
            require_free(beside)
            break
        beside = Path(f"{out}-{typed[0]}-{number}")
    print(f"{cause} So the new results go in {beside}.", file=sys.stderr)
    return beside


class Console:
    """One command's dealings with the user."""

    def __init__(self, quiet: bool) -> None:
        warnings.simplefilter("ignore", YearclassWarning)  # they are printed from the result
        self.quiet = quiet

    def command_line(self) -> str:
        """The command, as it can be pasted back into the shell."""
        return command_text(["yearclass", *typed])

    def conclude(self, result: "Result", report: Path) -> None:
        """Print what was found, and exit with the status for a fit that failed its checks."""
        if not self.quiet:
            print("", result, "", f"The report is {report}", sep="\n")

        if not result.reliable:
            message = "The sampler failed its checks, so the posterior is unreliable."
            print(f"{message} See {report}", file=sys.stderr)
            raise typer.Exit(UNRELIABLE)


@contextmanager
def printing_warnings() -> Iterator[None]:
    """Print warnings afterwards as plain sentences, for a command with no result to hold them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", YearclassWarning)
        yield
    for warning in caught:
        print(f"Take care: {warning.message}", file=sys.stderr)
