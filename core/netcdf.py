"""Datasets in one netCDF 4 file, with checksums that show any damage.

Large variables carry HDF5's own checksum, which every program that reads them verifies. But HDF5
has none for text or single numbers, passes a block that is all zeros, and can hang on damaged text.
So a CRC of the whole file follows HDF5's part of it, where other programs do not look.

A `DataTree` is not used, as its time grows with the square of the number of groups.
"""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import SEEK_END, BytesIO
from pathlib import Path

import h5netcdf
import numpy as np
import xarray as xr

Nodes = dict[str, xr.Dataset]  # by path, such as "/classical/0"

# Values in a variable. Both are judgements.
_WORTH_A_CHECKSUM = 1_000  # it adds 2 kB
_WORTH_NARROWING = 10_000

_HDF5_VERSION = ("v108", "v108")  # the oldest whose own headers have checksums
_STATED_LENGTH = slice(28, 36)  # the bytes in which that version says how long its part is
_CRC_BYTES = 4


def to_bytes(nodes: Nodes) -> bytes:
    """The whole file."""
    # HDF5 can crash when the disk fills under it, so it only ever writes to memory.
    buffer = BytesIO()
    with h5netcdf.File(buffer, "w", libver=_HDF5_VERSION) as file:
        for path, data in nodes.items():
            # `to_netcdf` would ask any open Dask client for a lock, which fails with no file name.
            store = xr.backends.H5NetCDFStore(file, group=path, mode="w")
            _narrowed(data).dump_to_store(store, encoding=_with_checksums(data))

    crc = _crc(buffer.getvalue())
    buffer.seek(0, SEEK_END)
    buffer.write(crc)
    return buffer.getvalue()


@contextmanager
def opened(path: Path) -> Iterator[Nodes]:
    """The file's datasets, not yet loaded. It raises a `ValueError` if the CRC shows damage."""
    _verify(path)
    nodes = xr.open_groups(path, engine="h5netcdf", decode_timedelta=False)
    try:
        yield nodes
    finally:
        for node in nodes.values():
            node.close()


def loaded(data: xr.Dataset) -> xr.Dataset:
    """In memory, and in double precision again."""
    data = data.load()
    narrow = [name for name, variable in data.data_vars.items() if variable.dtype == np.float32]
    return data.assign({name: data[name].astype(float) for name in narrow})


def _verify(path: Path) -> None:
    """A file has no CRC if an early release wrote it, or another program has changed it."""
    with path.open("rb") as file:
        length = int.from_bytes(file.read(_STATED_LENGTH.stop)[_STATED_LENGTH], "little")
        has_crc = path.stat().st_size == length + _CRC_BYTES
        file.seek(0)
        if has_crc and _crc(file.read(length)) != file.read():
            raise ValueError("its checksum is wrong")


def _crc(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CRC_BYTES, "little")


def _with_checksums(data: xr.Dataset) -> dict[object, dict[str, bool]]:
    return {
        name: {"fletcher32": True}
        for name, variable in data.variables.items()
        if variable.dtype.kind in "fiub" and variable.size >= _WORTH_A_CHECKSUM
    }


@np.errstate(over="ignore")
def _narrowed(data: xr.Dataset) -> xr.Dataset:
    """With each large variable in single precision, if that loses nothing."""
    data = data.copy()
    for name, variable in data.data_vars.items():
        if variable.dtype == float and variable.size > _WORTH_NARROWING:
            narrow = variable.astype(np.float32)
            if np.array_equal(narrow, variable, equal_nan=True):
                data[name] = narrow
    return data
