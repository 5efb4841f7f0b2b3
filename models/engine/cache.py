"""Compiled models on disk, in the user's private cache folder.

An entry is a zip of machine code and a JSON description. Its name is a hash of the model's
structure, our source, the library versions and the processor, so a stale entry is never found.
"""

import hashlib
import io
import json
import os
import sys
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from ...core import equations
from ...core.result import write_whole
from .compiler import Compiled

_LIBRARIES = ("pymc", "pytensor", "numba", "llvmlite", "numpy", "scipy")
_ENTRIES_KEPT = 300


def key(structure: object, sources: Iterable[Path]) -> str:
    shared = [*Path(__file__).parent.glob("*.py"), *Path(equations.__file__).parent.glob("*.py")]
    digest = hashlib.sha256(repr((structure, _platform())).encode())
    for path in sorted({*shared, *sources}):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:40]


def load(name: str) -> Compiled | None:
    folder = _private_folder()
    if folder is None:
        return None
    try:
        with zipfile.ZipFile(folder / f"{name}.zip") as archive:  # checks each member's CRC
            about = json.loads(archive.read("about.json"))
            code = (archive.read("object"), archive.read("bitcode"))
        if about["key"] != name:
            return None
        library = _codegen().unserialize_library((about["library"], "object", code))
        return Compiled(library, about["symbol"], about["inputs"], portable=True)
    except (OSError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return None


def store(name: str, compiled: Compiled) -> None:
    folder = _private_folder()
    if folder is None or not compiled.portable:
        return
    library, _, (code, bitcode) = compiled.library.serialize_using_object_code()
    about = {"key": name, "library": library, "symbol": compiled.symbol, "inputs": compiled.inputs}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("about.json", json.dumps(about))
        archive.writestr("object", code)
        archive.writestr("bitcode", bitcode)
    with suppress(OSError):  # a full or read-only cache costs time, and nothing else
        write_whole(folder / f"{name}.zip", buffer.getvalue())
        for old in sorted(folder.glob("*.zip"), key=os.path.getmtime)[:-_ENTRIES_KEPT]:
            old.unlink()


def _private_folder() -> Path | None:
    """Entries are run as code, so a folder that others can write to is not used."""
    folder = Path(os.environ.get("YEARCLASS_CACHE") or user_cache_path("yearclass")) / "compiled"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    if hasattr(os, "geteuid") and (status.st_uid != os.geteuid() or status.st_mode & 0o022):
        return None
    return folder


@cache
def _codegen() -> Any:
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)
    return cpu_target.target_context.codegen()


@cache
def _platform() -> object:
    return sys.version, _codegen().magic_tuple(), [version(name) for name in _LIBRARIES]
