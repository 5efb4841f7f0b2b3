"""A digest of all that a stage rests on, to tell whether its kept result still holds."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import xarray as xr

from ...core import InputError, Result
from ...core.file_sets import digest_of
from ...core.files import files_in
from ...core.readers.cohorts import is_stock_folder
from ...core.readers.sam_settings import settings_files
from ...core.result import Extra

_STAGE = Extra("stage")


def fingerprint(*inputs: object) -> str:
    """The digest of these settings and the files that they name, and of yearclass itself."""
    return _digest([_our_code(), *inputs])


def stamp(result: Result, digest: str) -> None:
    """Keep a stage's fingerprint in its result."""
    _STAGE.store(result, xr.Dataset(attrs={"fingerprint": digest}))


def stamp_of(result: Result) -> str | None:
    """The fingerprint that a result was made with, if it was made as a stage."""
    stage = _STAGE.of(result)
    return None if stage is None else stage.attrs.get("fingerprint")


def _digest(value: object) -> str:
    if isinstance(value, Path):
        return _digest_of_path(value)
    if isinstance(value, dict):
        return _digest(sorted((key, _digest(part)) for key, part in value.items()))
    if isinstance(value, list | tuple):
        value = [_digest(part) for part in value]
    return hashlib.sha256(repr(value).encode()).hexdigest()


def _digest_of_path(path: Path) -> str:
    """Files count by their content, so that moving a project refits nothing."""
    if not is_stock_folder(path):
        return _digest_of_content(path)

    folder = path if path.is_dir() else path.parent
    files = files_in(folder)
    if not path.is_dir():  # one Lowestoft file stands for all those beside it, and their errors
        files = [it for it in files if is_stock_folder(it) or it.stem.endswith(("_cv", "_sd"))]
    contents = {file.name: _digest_of_content(file) for file in (*files, *settings_files(folder))}
    return _digest([path.is_dir() or path.name, contents])


def _digest_of_content(path: Path) -> str:
    try:
        return digest_of(path)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


@cache
def _our_code() -> str:
    """A corrected estimator must not be hidden by a kept result."""
    root = Path(__file__).parents[2]
    folders = [root / name for name in ("core", "classical", "models", "assess")]
    sources = [path for folder in folders for path in sorted(folder.rglob("*.py"))]
    return _digest([version("yearclass"), *map(_digest_of_content, sources)])
