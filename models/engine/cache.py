"""Keeps the evaluator's machine code on disk, so that only a machine's first fit compiles it.

The entries are in the user's private cache folder, or in `YEARCLASS_CACHE` if that is set. Each is
a zip of machine code and a JSON description. Its name is a hash of our source, the library
versions and the processor, so a stale entry is never found. A damaged one is compiled again.
"""

import hashlib
import io
import json
import os
import stat
import sys
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import llvmlite
import numba
import numpy as np
from numba.core.codegen import CodeLibrary, JITCPUCodegen
from numba.core.typing import Signature
from platformdirs import user_cache_path

from ...core.files import write_whole

_ENTRIES_KEPT = 40  # a judgement: each environment or release needs two
_SOURCES = ("evaluator.py", "operations.py", "loops.py", "elementary.py")  # of the machine code
_KEY_LENGTH = 40  # hexadecimal digits of the hash

# All that reading a missing, cut-short or garbled entry can raise.
_UNREADABLE = (
    OSError,
    EOFError,
    KeyError,
    ValueError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


class Compiled(NamedTuple):
    """A C function that is ready to call."""

    library: object  # keeps the code in memory
    address: int
    origin: Literal["compiler", "disk"]


@cache
def compiled(function: Callable[..., int], signature: Signature) -> Compiled:
    """A C function, loaded from the cache or else compiled and stored there."""
    key = _key(function)
    folder = _private_folder()
    if folder is not None:
        stored = _load(folder, key)
        if stored is not None:
            return stored

    built = numba.cfunc(signature, error_model="numpy")(function)
    # Code with dynamic globals holds addresses that are good only in this process.
    if folder is not None and not built._library.has_dynamic_globals:
        _store(folder, key, built._library, built.native_name)
    return Compiled(built, built.address, "compiler")


def _key(function: Callable[..., int]) -> str:
    """A hash of everything that the function's machine code depends on."""
    versions = [module.__version__ for module in (numba, llvmlite, np)]
    processor = _codegen().magic_tuple()
    setting = repr((function.__name__, sys.version, versions, processor))
    source = b"".join(Path(__file__).with_name(name).read_bytes() for name in _SOURCES)
    return hashlib.sha256(setting.encode() + source).hexdigest()[:_KEY_LENGTH]


def _load(folder: Path, key: str) -> Compiled | None:
    """The stored function, or None if there is no sound entry for it."""
    try:
        with zipfile.ZipFile(folder / f"{key}.zip") as archive:  # checks each member's CRC
            about = json.loads(archive.read("about.json"))
            code = (archive.read("object"), archive.read("bitcode"))
        if about["key"] != key:
            return None

        library = _codegen().unserialize_library((about["library"], "object", code))
        return Compiled(library, library.get_pointer_to_function(about["symbol"]), "disk")
    except _UNREADABLE:
        return None


def _store(folder: Path, key: str, library: CodeLibrary, symbol: str) -> None:
    """Write an entry, and delete the oldest if there are too many."""
    name, _, (code, bitcode) = library.serialize_using_object_code()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("about.json", json.dumps({"key": key, "library": name, "symbol": symbol}))
        archive.writestr("object", code)
        archive.writestr("bitcode", bitcode)

    with suppress(OSError):  # a full or read-only cache costs time, and nothing else
        write_whole(folder / f"{key}.zip", buffer.getvalue())
        oldest_first = sorted(folder.glob("*.zip"), key=os.path.getmtime)
        for entry in oldest_first[:-_ENTRIES_KEPT]:
            entry.unlink()


def _private_folder() -> Path | None:
    """The cache folder, or None if others can write to it, since entries are run as code."""
    root = os.environ.get("YEARCLASS_CACHE") or user_cache_path("yearclass")
    folder = Path(root) / "compiled"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None

    if hasattr(os, "geteuid"):  # Windows has no such owners or modes
        is_ours = status.st_uid == os.geteuid()
        others_can_write = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if others_can_write or not is_ours:
            return None
    return folder


@cache
def _codegen() -> JITCPUCodegen:
    """Numba's code generator, with the runtime that stored code needs to allocate arrays."""
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)
    return cpu_target.target_context.codegen()
