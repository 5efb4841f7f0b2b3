"""Which files in a folder of results may be replaced: those that yearclass wrote, as it left them.

The set's record settles that. A folder may have none, if its files were copied there or are from
an early release. They are then known by their contents.
"""

import os
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

import pandas as pd

from ...core import InputError, Result
from ...core.file_sets import Record, digest_of, record_of
from ...core.spelling import option
from ..csv_files import csv_bytes
from .result_tables import tables_of

# Something that each of these files has had in every release.
_MARKS = {
    "result.nc": b'{"yearclass": "',
    "report.html": b"Made with yearclass ",
    "design.csv": b"quantity,method,bias,error,typical_error,coverage,width,usable",
    "reproduce.csv": b"paper,table,quantity,place,printed,ours,tolerance,rule,status,note",
    "stocks.csv": b"stock,status,message",
}
_REWORDED_COLUMNS = ["flag", "verdict", "message"]  # releases differ in these


class WouldReplace(InputError):
    """Writing to the folder would lose a file. `cause` is the sentence that says which."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.cause} Move or rename that file, or choose another {option('out')}."


def require_replaceable(
    folder: Path, set_name: str, names: Sequence[str], inputs: Sequence[Path]
) -> None:
    """Refuse if a file of these names, or of the earlier set, is an input or is not ours."""
    record = record_of(folder, set_name)
    present = [name for name in dict.fromkeys([*names, *record]) if os.path.lexists(folder / name)]

    for path in (folder / name for name in present):
        if path.exists() and any(path.samefile(given) for given in inputs if given.exists()):
            raise WouldReplace(f"The results would replace {path}, which is one of their inputs.")

    for subfolder in {(folder / name).parent for name in names} - {folder}:
        if os.path.lexists(subfolder) and not subfolder.is_dir():
            raise WouldReplace(f"The results need a folder where there is the file {subfolder}.")

    for name in present:
        if not _is_ours(folder, name, record):
            raise WouldReplace(
                f"The results would replace {folder / name}, which yearclass did not write, or "
                "which has been changed since."
            )


def _is_ours(folder: Path, name: str, record: Record) -> bool:
    path = folder / name
    if not path.is_file():
        return False
    if record.get(name) == digest_of(path):
        return True
    # Nobody edits a result.nc. One that differs is damaged, or was saved from Python.
    if name in record and name != "result.nc":
        return False
    if name in _MARKS:
        return _MARKS[name] in path.read_bytes()
    return _is_table_of_the_result(folder, name)


def _is_table_of_the_result(folder: Path, name: str) -> bool:
    """Whether a CSV file has just the rows that the result.nc beside it gives."""
    try:
        found = pd.read_csv(folder / name)
        table = tables_of(Result.load(folder / "result.nc"))[name]
        expected = pd.read_csv(BytesIO(csv_bytes(table)))[found.columns]
        pd.testing.assert_frame_equal(
            found.drop(columns=_REWORDED_COLUMNS, errors="ignore"),
            expected.drop(columns=_REWORDED_COLUMNS, errors="ignore"),
            check_dtype=False,
            rtol=1e-9,
            atol=0,
        )
    except (AssertionError, KeyError, ValueError):
        return False
    return True
