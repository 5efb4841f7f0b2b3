"""Replaces a set of files, such as an analysis's, all together or not at all.

No system renames several files in one step. So the new ones are written to a staging folder, all
the old ones are moved out to it, and only then are the new ones moved in. The folder never holds a
mixture, and if the process dies meanwhile, the next one to come by puts the old set back.

Each set has a hidden record of its files' digests, by which they are later known as ours.
"""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

# The digest of each file, by its path within the folder, such as "tables/summary.csv".
Record = dict[str, str]

_DIGITS_OF_A_STAGE = 12


def replace_set(folder: Path, set_name: str, contents: Mapping[str, bytes]) -> None:
    """Put these files in place of all that the set had. The last of them is the last to arrive."""
    stage = make_stage(folder)
    try:
        with FileLock(stage / "lock"):  # the system releases it if this process dies
            record = {}
            for name, content in contents.items():
                (stage / "new" / name).parent.mkdir(parents=True, exist_ok=True)
                (stage / "new" / name).write_bytes(content)
                record[name] = hashlib.sha256(content).hexdigest()
            (stage / "record").write_bytes(json.dumps(record, indent=1).encode())

            for name in [*reversed(record), *record_of(folder, set_name)]:
                if os.path.lexists(folder / name):
                    _move(folder / name, stage / "old" / name)
            for name in record:
                _move(stage / "new" / name, folder / name)
            (stage / "record").replace(_path_of_record(folder, set_name))  # now it is done
    finally:
        undo_unfinished(folder)


def make_stage(folder: Path) -> Path:
    """A new staging folder inside `folder`.

    `tempfile` will not do. On Windows its folders are private, and files moved out of them stay
    so; and where writing is forbidden, it tries one name after another for hours.
    """
    stage = folder / f".partial-{secrets.token_hex(_DIGITS_OF_A_STAGE // 2)}"
    stage.mkdir()
    return stage


def undo_unfinished(folder: Path) -> None:
    """Put back any set whose replacement was cut short, and delete the staging folders."""
    for stage in folder.glob(".partial-" + "[0-9a-f]" * _DIGITS_OF_A_STAGE):
        # It is left for now if its writer is still at work, or a file cannot be moved.
        with suppress(OSError):
            with FileLock(stage / "lock", timeout=0):
                if (stage / "record").exists():
                    _move_back(stage, folder)
                    (stage / "record").unlink()
            shutil.rmtree(stage)


def record_of(folder: Path, set_name: str) -> Record:
    """The files of the set that was last written here. It is empty if there is no sound record."""
    return _read_record(_path_of_record(folder, set_name))


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _move_back(stage: Path, folder: Path) -> None:
    """This too may be cut short, and run again. It spares a file that was edited meanwhile."""
    for name, digest in reversed(_read_record(stage / "record").items()):
        was_moved_in = not (stage / "new" / name).exists() and (folder / name).is_file()
        if was_moved_in and digest_of(folder / name) == digest:
            _move(folder / name, stage / "new" / name)

    for old in list((stage / "old").rglob("*")):
        place = folder / old.relative_to(stage / "old")
        if old.is_file() and not os.path.lexists(place):
            _move(old, place)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _path_of_record(folder: Path, set_name: str) -> Path:
    return folder / f".yearclass-{set_name}.json"


def _read_record(path: Path) -> Record:
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, NotADirectoryError, TypeError, ValueError):
        return {}
