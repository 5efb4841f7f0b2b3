"""The five files of an analysis, written all together or not at all."""

import os
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ..core import InputError, Result
from ..core.checks import Check
from ..core.files import staging_folder
from .comparison import compare
from .tables import csv_bytes, estimates


def write(result: Result, out: str | os.PathLike[str], *, stages: Sequence[Result] = ()) -> Path:
    """Write the three tables, `result.nc` and the report into `out`, and return the report's path.

    `stages` are earlier analyses to include in the report.
    """
    from .report import report

    contents = {
        "estimates.csv": csv_bytes(estimates(result)),
        "comparison.csv": csv_bytes(compare(result).to_frame()),
        "checks.csv": csv_bytes(pd.DataFrame(result.checks, columns=Check._fields)),
        "result.nc": result.to_bytes(),
        "report.html": report(result, stages).encode(errors="replace"),
    }
    write_files(Path(out), contents)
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
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with staging_folder(folder) as stage:
            yield stage
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write to {folder}: {cause}. Earlier results are untouched. "
            "Close any that are open, free some space, or choose another --out."
        ) from error


def _swap(stage: Path, folder: Path, names: list[str]) -> None:
    """Undone if one file cannot be replaced, as when Excel has it open."""
    moves: list[tuple[Path, Path]] = []
    try:
        for name in names:
            steps = [(folder / name, stage / f"old-{name}")] * os.path.lexists(folder / name)
            for source, target in [*steps, (stage / name, folder / name)]:
                source.replace(target)
                moves.append((source, target))
    except OSError:
        for source, target in reversed(moves):
            target.replace(source)
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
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
