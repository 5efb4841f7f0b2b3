"""Compiled code on disk, in the user's private cache folder.

An entry is a zip of machine code and a JSON description. Its name is a hash of our source, the
library versions and the processor, so a stale entry is never found.
"""

import hashlib
import io
import json
import os
import sys
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
from platformdirs import user_cache_path

from ...core.files import write_whole

_ENTRIES_KEPT = 40


class Compiled(NamedTuple):
    library: Any  # keeps the code in memory
    address: int
    origin: str


@cache
def compiled(function: Callable[..., int], signature: Any) -> Compiled:
    """A C function, loaded from the cache or else compiled and stored there."""
    versions = [module.__version__ for module in (numba, llvmlite, np)]
    described = repr((function.__name__, sys.version, versions, _codegen().magic_tuple()))
    source = Path(function.__code__.co_filename).read_bytes()
    key = hashlib.sha256(described.encode() + source).hexdigest()[:40]
    folder = _private_folder()
    if folder and (found := _load(folder, key)):
        return found
    built = numba.cfunc(signature, error_model="numpy")(function)
    if folder and not built._library.has_dynamic_globals:
        _store(folder, key, built._library, built.native_name)
    return Compiled(built, built.address, "compiler")


def _load(folder: Path, key: str) -> Compiled | None:
    try:
        with zipfile.ZipFile(folder / f"{key}.zip") as archive:  # checks each member's CRC
            about = json.loads(archive.read("about.json"))
            code = (archive.read("object"), archive.read("bitcode"))
        if about["key"] != key:
            return None
        library = _codegen().unserialize_library((about["library"], "object", code))
        return Compiled(library, library.get_pointer_to_function(about["symbol"]), "disk")
    except (OSError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return None


def _store(folder: Path, key: str, library: Any, symbol: str) -> None:
    name, _, (code, bitcode) = library.serialize_using_object_code()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("about.json", json.dumps({"key": key, "library": name, "symbol": symbol}))
        archive.writestr("object", code)
        archive.writestr("bitcode", bitcode)
    with suppress(OSError):  # a full or read-only cache costs time, and nothing else
        write_whole(folder / f"{key}.zip", buffer.getvalue())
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
