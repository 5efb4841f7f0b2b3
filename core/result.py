"""The result format: everything that one analysis found, in one netCDF tree."""

import json
import os
from dataclasses import dataclass, field
from importlib.metadata import version
from io import BytesIO
from pathlib import Path

import xarray as xr

from .checks import Check, checks_dataset, stored_checks
from .errors import InputError
from .estimates import stored_warnings
from .files import write_whole
from .groups import of_group

FORMAT_VERSION = 1
_OWN_GROUP = "yearclass"
_PACKAGES = ("yearclass", "pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy", "xarray")
_LARGEST_UNPACKED = 8e9


@dataclass
class Result:
    """One analysis: classical estimates, posteriors, the input, and what was concluded.

    The first posterior is stored at the top of the file, where ArviZ looks for it.
    """

    subject: str
    title: str = ""
    classical: list[xr.Dataset] = field(default_factory=list)
    posteriors: list[xr.DataTree] = field(default_factory=list)
    inputs: dict[str, xr.Dataset] = field(default_factory=dict)
    extras: dict[str, xr.Dataset] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    command: str = ""
    versions: dict[str, str] = field(default_factory=lambda: {p: version(p) for p in _PACKAGES})

    @property
    def warnings(self) -> list[str]:
        parts: list[xr.Dataset | xr.DataTree] = [*self.classical, *self.posteriors]
        texts = [text for part in parts for text in _labelled_warnings(part)]
        return list(dict.fromkeys(texts))

    @property
    def reliable(self) -> bool:
        """Whether every posterior passed the sampler's checks."""
        return all(tree.attrs.get("reliable", 1) for tree in self.posteriors)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file whole or not at all."""
        write_whole(Path(path), self.to_bytes())

    def to_bytes(self) -> bytes:
        # HDF5 can crash when the disk fills under it, so it only ever writes to memory.
        buffer = BytesIO()
        self._to_tree().to_netcdf(buffer, engine="h5netcdf")
        return buffer.getvalue()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read a `result.nc` from this or any earlier release."""
        if not Path(path).is_file():
            raise InputError(f"There is no result file at {path}.")
        try:
            with xr.open_datatree(path, engine="h5netcdf", decode_timedelta=False) as tree:
                _check_format(tree, path)
                return cls._from_tree(tree.load())
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
            raise InputError(
                f"{path} is not a yearclass result file, or is damaged ({error}). "
                "Give the result.nc that an analysis wrote."
            ) from error

    def _to_tree(self) -> xr.DataTree:
        nodes: dict[str, xr.Dataset] = {"/": xr.Dataset()}
        # Groups are numbered, so that users' labels never become netCDF names.
        for number, tree in enumerate(self.posteriors):
            base = f"/{_OWN_GROUP}/posteriors/{number}" if number else ""
            nodes[base or "/"] = xr.Dataset(attrs=tree.attrs)
            nodes |= {f"{base}/{name}": node.to_dataset() for name, node in tree.children.items()}
        nodes |= {f"/classical/{number}": data for number, data in enumerate(self.classical)}
        nodes |= {f"/input/{name}": data for name, data in self.inputs.items()}
        nodes |= {f"/{_OWN_GROUP}/extras/{name}": data for name, data in self.extras.items()}
        if self.checks:
            nodes[f"/{_OWN_GROUP}/checks"] = checks_dataset(self.checks)
        nodes["/"].attrs |= {
            "format_version": FORMAT_VERSION,
            "subject": self.subject,
            "title": self.title,
            "command": self.command,
            **{name: json.dumps(getattr(self, name)) for name in ("findings", "notes", "versions")},
        }
        return xr.DataTree.from_dict(nodes)

    @classmethod
    def _from_tree(cls, tree: xr.DataTree) -> "Result":
        attrs = dict(tree.attrs)
        del attrs["format_version"]
        fields = {name: attrs.pop(name) for name in ("subject", "title", "command")}
        fields |= {name: json.loads(attrs.pop(name)) for name in ("findings", "notes", "versions")}
        own = tree.children.get(_OWN_GROUP, xr.DataTree())
        posteriors = [node.copy() for node in _numbered(own, "posteriors")]
        if "posterior" in tree.children:
            first = tree.drop_nodes([_OWN_GROUP, "classical", "input"], errors="ignore")
            first.attrs = attrs
            posteriors.insert(0, first)
        for posterior in posteriors:
            posterior.name = None
        return cls(
            classical=[node.to_dataset() for node in _numbered(tree, "classical")],
            posteriors=posteriors,
            inputs=_named(tree, "input"),
            extras=_named(own, "extras"),
            checks=stored_checks(own),
            **fields,
        )


def _labelled_warnings(output: xr.Dataset | xr.DataTree) -> list[str]:
    """The warnings of an estimate or posterior, each naming its group if it is of one only."""
    texts = stored_warnings(output)
    coords = output["posterior"].coords if isinstance(output, xr.DataTree) else output.coords
    if "group" not in coords or coords["group"].ndim > 0:
        return texts
    return [of_group(coords["group"].item(), text) for text in texts]


def _check_format(tree: xr.DataTree, path: object) -> None:
    found = tree.attrs.get("format_version")
    if found is None:
        raise InputError(f"{path} has no format version, so yearclass did not write it.")
    if found > FORMAT_VERSION:
        raise InputError(
            f"{path} is in result format {found}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade yearclass to open it."
        )
    if tree.nbytes > _LARGEST_UNPACKED:
        raise InputError(f"{path} would unpack to {tree.nbytes / 1e9:,.0f} GB, which is refused.")


def _numbered(tree: xr.DataTree, group: str) -> list[xr.DataTree]:
    children = tree.children.get(group, xr.DataTree()).children
    return [children[name] for name in sorted(children, key=int)]


def _named(tree: xr.DataTree, group: str) -> dict[str, xr.Dataset]:
    children = tree.children.get(group, xr.DataTree()).children
    return {name: node.to_dataset() for name, node in children.items()}
