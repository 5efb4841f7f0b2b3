"""Writing files whole, and listing folders, in ways that also hold on Windows."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

_HIDDEN_PREFIXES = (".", "~$")  # the second marks Excel's lock on an open workbook
_WINDOWS_FILES = ("thumbs.db", "desktop.ini")


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """A short-lived folder, from which finished files are moved into `parent`.

    `tempfile` will not do. On Windows its folders are private, and files moved out of them stay
    so; and where writing is forbidden, it tries one name after another for hours.
    """
    folder = parent / f".partial-{secrets.token_hex(6)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that a reader never sees half a file."""
    with staging_folder(path.parent) as folder:
        partial = folder / path.name
        partial.write_bytes(content)
        partial.replace(path)


def files_in(folder: Path) -> list[Path]:
    """The folder's files, without those that the system or Excel keeps for itself."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from error
    return [path for path in paths if not _is_hidden(path.name)]


def _is_hidden(name: str) -> bool:
    return name.startswith(_HIDDEN_PREFIXES) or name.lower() in _WINDOWS_FILES
