"""Writing files whole, and listing folders, in ways that also hold on Windows."""

import os
from pathlib import Path

from .errors import InputError

_HIDDEN_PREFIXES = (".", "~$")  # the second marks Excel's lock on an open workbook
_WINDOWS_FILES = ("thumbs.db", "desktop.ini")


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that a reader never sees half a file."""
    partial = path.with_name(f".{path.name}.partial")  # one that a kill leaves is used next time
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def files_among(value: object) -> list[Path]:
    """The files that exist among some options, which may be in lists and dicts."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [path for item in value for path in files_among(item)]
    # Unlike Path.is_file, this takes any text without raising.
    if isinstance(value, str | os.PathLike) and os.path.isfile(value):  # noqa: PTH113
        return [Path(value).absolute()]
    return []


def files_in(folder: Path) -> list[Path]:
    """The folder's files, without those that the system or Excel keeps for itself."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from error
    return [path for path in paths if not _is_hidden(path.name)]


def _is_hidden(name: str) -> bool:
    return name.startswith(_HIDDEN_PREFIXES) or name.lower() in _WINDOWS_FILES
