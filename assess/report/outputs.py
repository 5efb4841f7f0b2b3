"""Writes results into a folder: all together or not at all, and never over the user's files."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...core import InputError, Result
from ...core.file_sets import make_stage, replace_set, undo_unfinished
from ...core.spelling import option
from ..csv_files import csv_bytes
from .ownership import require_replaceable
from .result_tables import CONTRASTS, tables_of

# Every analysis writes these. The folder's record lists any others that one wrote.
FILES: Sequence[str] = ("estimates.csv", "comparison.csv", "checks.csv", "result.nc", "report.html")


def write(result: Result, out: str | os.PathLike[str], *, stages: Sequence[Result] = ()) -> Path:
    """Write the files of an analysis, all together or not at all.

    They are `report.html`, `estimates.csv`, `comparison.csv`, `checks.csv` and `result.nc`. Catch
    at age also gets its yearly summary, and N and F by year and age, in the folder `tables`. A
    posterior with groups gets `tables/contrasts.csv`.

    Parameters
    ----------
    result : Result
        What an analysis returned.
    out : str or Path
        The folder, which is made if need be. The files of an earlier analysis are replaced.
    stages : list of Result, optional
        Earlier analyses on which this one rests. Each gets a section of the report.

    Returns
    -------
    Path
        The report.

    Raises
    ------
    InputError
        If that would replace a file that the analysis read, one that yearclass did not write, or
        one that has been edited since. Nothing is then written.

    Examples
    --------
    >>> from yearclass import assess, core
    >>> result = assess.tagging(core.datasets.iida_bay(), methods="schnabel", bayes=False)
    >>> assess.write(result, "tags").as_posix()
    'tags/report.html'
    """
    from .page import report  # it imports Matplotlib, which `write_files` does not need

    contents = {name: csv_bytes(table) for name, table in tables_of(result).items()}
    contents["result.nc"] = result.to_bytes()
    contents["report.html"] = report(result, stages).encode(errors="replace")
    write_files(Path(out), contents, result.sources)
    return Path(out, "report.html")


def files_for(tables: Iterable[str], options: Mapping[str, object]) -> list[str]:
    """The files that an analysis may write, given its subject's tables and the user's options."""
    of_groups = [CONTRASTS] if options.get("group") else []
    return [*tables, *of_groups, *FILES]


def write_files(folder: Path, contents: Mapping[str, bytes], inputs: Sequence[Path] = ()) -> None:
    """Replace the earlier set of these files. A set is known by its last file, the main one."""
    names = list(contents)
    require_free(folder, names, inputs)
    with _explaining_failure(folder):
        folder.mkdir(parents=True, exist_ok=True)
        replace_set(folder, _name_of_set(names), contents)


def require_free(folder: Path, names: Sequence[str] = FILES, inputs: Sequence[Path] = ()) -> None:
    """Find out before a long fit that these files can be written, and that nothing will be lost."""
    paths = (folder, *folder.absolute().parents)
    existing = next((path for path in paths if os.path.lexists(path)), folder)
    with _explaining_failure(existing):
        undo_unfinished(folder)
        require_replaceable(folder, _name_of_set(names), names, inputs)
        existing.mkdir(exist_ok=True)  # this fails if it is a file
        make_stage(existing).rmdir()


def _name_of_set(names: Sequence[str]) -> str:
    return Path(names[-1]).stem


@contextmanager
def _explaining_failure(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write to {folder}: {cause}. Earlier results are untouched. "
            f"Close any that are open, free some space, or choose another {option('out')}."
        ) from error
