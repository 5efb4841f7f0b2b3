"""The five files of an analysis, written all together or not at all."""

import os
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ...core import InputError, Result
from ...core.checks import Check
from ...core.files import staging_folder
from ...core.spelling import option
from ..verdicts.long_tables import estimates
from ..verdicts.of_result import verdicts_of
from .csv_files import csv_bytes

FILES = ("estimates.csv", "comparison.csv", "checks.csv", "result.nc", "report.html")


def write(result: Result, out: str | os.PathLike[str], *, stages: Sequence[Result] = ()) -> Path:
    """Write the five files of an analysis, all together or not at all.

    They are `report.html`, `estimates.csv`, `comparison.csv`, `checks.csv` and `result.nc`.

    Parameters
    ----------
    result : Result
        What an analysis returned.
    out : str or Path
        The folder, which is made if need be. Earlier files of these names are replaced.
    stages : list of Result, optional
        Earlier analyses on which this one rests. Each gets a section of the report.

    Returns
    -------
    Path
        The report.

    Examples
    --------
    >>> from yearclass import assess, core
    >>> result = assess.tagging(core.datasets.iida_bay(), methods="schnabel", bayes=False)
    >>> assess.write(result, "tags").as_posix()
    'tags/report.html'
    """
    from .page import report  # it imports Matplotlib, which `write_files` does not need

    contents = (
        csv_bytes(estimates(result)),
        csv_bytes(verdicts_of(result)),
        csv_bytes(pd.DataFrame(result.checks, columns=Check._fields)),
        result.to_bytes(),
        report(result, stages).encode(errors="replace"),
    )
    write_files(Path(out), dict(zip(FILES, contents, strict=True)))
    return Path(out, "report.html")


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Stage every file before any is replaced, so that a failure leaves the earlier set whole."""
    with _staging(folder) as stage:
        for name, content in contents.items():
            if (folder / name).is_dir():
                raise IsADirectoryError(0, f"{name} is a folder")
            (stage / name).write_bytes(content)
        with _uninterrupted():
            _swap(stage, folder, list(contents))


def require_writable(folder: Path) -> None:
    """Find out before a long fit, and leave no empty folder behind."""
    paths = (folder, *folder.absolute().parents)
    existing = next((path for path in paths if os.path.lexists(path)), folder)
    with _staging(existing):
        pass


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A place to write inside `folder`. Any failure there becomes an error that names the cause."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with staging_folder(folder) as stage:
            yield stage
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write to {folder}: {cause}. Earlier results are untouched. "
            f"Close any that are open, free some space, or choose another {option('out')}."
        ) from error


def _swap(stage: Path, folder: Path, names: list[str]) -> None:
    """Move the staged files in. It is undone if one fails, as when Excel has the file open."""
    moves = []
    for name in names:
        if os.path.lexists(folder / name):
            moves.append((folder / name, stage / f"old-{name}"))
        moves.append((stage / name, folder / name))

    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            target.replace(source)
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C until the step is over. Only the main thread ever receives it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    pressed = []
    before = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if pressed:
        raise KeyboardInterrupt
