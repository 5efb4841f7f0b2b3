"""The result format: everything that one analysis found, in one netCDF tree.

The groups of a file are:

    /posterior, /sample_stats, ...    the first posterior, where ArviZ looks for it
    /classical/0, 1, ...              the classical estimates
    /input/NAME                       the data
    /yearclass/posteriors/1, 2, ...   any further posteriors
    /yearclass/extras/NAME
    /yearclass/checks

Estimates and posteriors are numbered, so that users' labels never become netCDF names. The rest of
a result is in the attributes of the root, beside those of the first posterior.
"""

import json
import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xarray as xr

from . import netcdf
from .checks import Check, checks_dataset, stored_checks
from .constants import TOLERANCE
from .errors import InputError
from .estimates import stored_warnings
from .file_sets import undo_unfinished
from .files import write_whole
from .groups import of_group
from .netcdf import Nodes
from .upgrades import upgrade

FORMAT_VERSION = 1

_OWN_GROUP = "yearclass"
_TEXT_FIELDS = ("subject", "title", "command")  # stored as they are
_JSON_FIELDS = ("findings", "notes", "versions", "tolerance")
_PACKAGES = ("yearclass", "pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy", "xarray")
_LARGEST_UNPACKED = 8e9  # bytes: a judgement of what would exhaust a laptop's memory


_version_of = cache(version)  # each group's result asks, and each answer searches the disk


def _installed_versions() -> dict[str, str]:
    return {package: _version_of(package) for package in _PACKAGES}


@dataclass
class Result:
    """One analysis: classical estimates, posteriors, the input, and what was concluded.

    The analyses in `assess` return one, and `result.nc` holds one. Hand it to `assess.compare`
    for the verdicts, or to `assess.write` for the report. `print` gives the report's first screen
    as the command does, and a notebook shows that with its figure.

    Parameters
    ----------
    subject : str
        The kind of analysis, such as "growth" or "tagging".
    title : str, default ""
        The heading of the report.
    classical : list of xarray.Dataset, optional
        What each classical estimator returned. Its name is in the attribute `method`.
    posteriors : list of xarray.DataTree, optional
        What each model's `fit` returned.
    inputs : dict of str to xarray.Dataset, optional
        The data that were analysed, as their `to_dataset` gives them.
    extras : dict of str to xarray.Dataset, optional
        Further results that belong to no one method, such as a forecast.
    checks : list of Check, optional
        The checks of the analysis as a whole. Each posterior holds its own as well.
    findings : list of str, optional
        The conclusions, as sentences.
    notes : list of str, optional
        How the data were read and what was assumed, as sentences.
    command : str, default ""
        The command line that made the result, if one did.
    versions : dict of str to str, optional
        The versions of yearclass and of the main packages under it. By default, those installed.
    sources : list of Path, optional
        The files that the analysis read, which `assess.write` will not replace. They are not saved.
    tolerance : float, default 0.2
        The share of a point estimate within which the comparison gives the truth's chance to lie.

    Attributes
    ----------
    warnings : list of str
        The warnings of all the estimates and posteriors, each once.
    reliable : bool
        Whether every posterior passed the sampler's checks. True if there is no posterior.

    Notes
    -----
    The first posterior is stored at the top of the file, where ArviZ looks for it. So
    `arviz.from_netcdf` and `xarray.open_datatree` open the file too.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> estimate = classical.schnabel(core.datasets.iida_bay())
    >>> result = core.Result("tagging", title="Iida Bay", classical=[estimate])
    >>> result.save("result.nc")
    >>> loaded = core.Result.load("result.nc")
    >>> loaded.title
    'Iida Bay'
    >>> loaded.classical[0].attrs["method"]
    'schnabel'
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
    versions: dict[str, str] = field(default_factory=_installed_versions)
    sources: list[Path] = field(default_factory=list)
    tolerance: float = TOLERANCE

    @property
    def warnings(self) -> list[str]:
        """The warnings of all the estimates and posteriors, each once."""
        texts = []
        for output in [*self.classical, *self.posteriors]:
            texts += _labelled_warnings(output)
        return list(dict.fromkeys(texts))

    @property
    def reliable(self) -> bool:
        """Whether every posterior passed the sampler's checks."""
        return all(tree.attrs.get("reliable", True) for tree in self.posteriors)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as a netCDF file, whole or not at all.

        Parameters
        ----------
        path : str or path
            The file, in a folder that exists. A file that is already there is replaced.
        """
        write_whole(Path(path), self.to_bytes())

    def to_bytes(self) -> bytes:
        """Give the result as a netCDF file in memory.

        Returns
        -------
        bytes
            What `save` would write.
        """
        return netcdf.to_bytes(self._to_nodes())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read a `result.nc` from this or any earlier release.

        Parameters
        ----------
        path : str or path
            The file that `save` or a command wrote.

        Returns
        -------
        Result
            The whole result, in memory. The file is closed again.

        Raises
        ------
        InputError
            If the file is missing or damaged, is not a result, or is in a newer format.
        """
        undo_unfinished(Path(path).parent)
        if not Path(path).is_file():
            raise InputError(f"There is no result file at {path}.")

        try:
            with netcdf.opened(Path(path)) as nodes:
                _check_format(nodes, path)
                result = cls._from_nodes({name: netcdf.loaded(it) for name, it in nodes.items()})
            upgrade(result)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
            raise InputError(
                f"{path} is not a yearclass result file, or is damaged ({error}). "
                "Give the result.nc that an analysis wrote, or run that analysis again."
            ) from error
        return result

    def __str__(self) -> str:
        # The report is built on this layer, so it is looked up only when it is asked for.
        console = import_module("...assess.report.console", __name__)
        return "\n".join(console.summary_lines(self))

    def _repr_html_(self) -> str:
        page = import_module("...assess.report.page", __name__)
        return page.notebook_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython's plain text, which would otherwise be every array of the result."""
        printer.text("\n".join([self.title or self.subject, *self.findings]))

    def _to_nodes(self) -> Nodes:
        nodes = {"/": xr.Dataset()}
        for number, posterior in enumerate(self.posteriors):
            nodes |= _nodes_of_posterior(posterior, number)
        for number, estimates in enumerate(self.classical):
            nodes[f"/classical/{number}"] = estimates
        for name, data in self.inputs.items():
            nodes[f"/input/{name}"] = data
        for name, data in self.extras.items():
            nodes[f"/{_OWN_GROUP}/extras/{name}"] = data
        if self.checks:
            nodes[f"/{_OWN_GROUP}/checks"] = checks_dataset(self.checks)

        attrs = nodes["/"].attrs
        attrs["format_version"] = FORMAT_VERSION
        for name in _TEXT_FIELDS:
            attrs[name] = getattr(self, name)
        for name in _JSON_FIELDS:
            attrs[name] = json.dumps(getattr(self, name))
        return nodes

    @classmethod
    def _from_nodes(cls, nodes: Nodes) -> "Result":
        children = _children_by_parent(nodes)
        attrs = nodes["/"].attrs
        texts = {name: attrs[name] for name in _TEXT_FIELDS}
        decoded = {name: json.loads(attrs[name]) for name in _JSON_FIELDS if name in attrs}
        checks = {"checks": children[f"/{_OWN_GROUP}"].get("checks", checks_dataset([]))}
        return cls(
            posteriors=_stored_posteriors(attrs, children),
            classical=list(_in_order(children["/classical"]).values()),
            inputs=children["/input"],
            extras=children[f"/{_OWN_GROUP}/extras"],
            checks=stored_checks(xr.DataTree.from_dict(checks)),
            **texts,
            **decoded,
        )


def _labelled_warnings(output: xr.Dataset | xr.DataTree) -> list[str]:
    """The warnings of an estimate or posterior, each naming its group if it is of one only."""
    texts = stored_warnings(output)
    if not texts:
        return []

    coords = output["posterior"].coords if isinstance(output, xr.DataTree) else output.coords
    if "group" not in coords or coords["group"].ndim > 0:
        return texts
    return [of_group(coords["group"].item(), text) for text in texts]


def _nodes_of_posterior(posterior: xr.DataTree, number: int) -> Nodes:
    """The posterior's attributes and groups, by their paths in the file."""
    base = "" if number == 0 else f"/{_OWN_GROUP}/posteriors/{number}"
    nodes = {base or "/": xr.Dataset(attrs=posterior.attrs)}
    for name, group in posterior.children.items():
        nodes[f"{base}/{name}"] = group.to_dataset()
    return nodes


def _stored_posteriors(
    attrs: Mapping[str, Any], children: Mapping[str, Nodes]
) -> list[xr.DataTree]:
    """The posteriors of a file, each as a tree of its own, as `fit` returned it."""
    posteriors = []
    if "posterior" in children[""]:
        of_result = ("format_version", *_TEXT_FIELDS, *_JSON_FIELDS)
        own_attrs = {name: value for name, value in attrs.items() if name not in of_result}
        others = (_OWN_GROUP, "classical", "input")
        groups = {name: node for name, node in children[""].items() if name not in others}
        posteriors.append({"/": xr.Dataset(attrs=own_attrs), **groups})

    further = f"/{_OWN_GROUP}/posteriors"
    for number, root in _in_order(children[further]).items():
        posteriors.append({"/": root, **children[f"{further}/{number}"]})
    return [xr.DataTree.from_dict(groups) for groups in posteriors]


def _check_format(nodes: Nodes, path: str | os.PathLike[str]) -> None:
    """Refuse a file that is not ours, is too new or is too large, before it is loaded."""
    file_format = nodes["/"].attrs.get("format_version")
    if file_format is None:
        raise InputError(f"{path} has no format version, so yearclass did not write it.")
    if file_format > FORMAT_VERSION:
        raise InputError(
            f"{path} is in result format {file_format}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade yearclass to open it."
        )
    size = sum(node.nbytes for node in nodes.values())
    if size > _LARGEST_UNPACKED:
        raise InputError(f"{path} would unpack to {size / 1e9:,.0f} GB, which is refused.")


def _children_by_parent(nodes: Nodes) -> defaultdict[str, Nodes]:
    """The nodes just under each path, by their own names. The root's path is "" here."""
    children: defaultdict[str, Nodes] = defaultdict(dict)
    for path, node in nodes.items():
        parent, _, name = path.rpartition("/")
        if name:
            children[parent][name] = node
    return children


def _in_order(numbered: Nodes) -> Nodes:
    return {name: numbered[name] for name in sorted(numbered, key=int)}


@dataclass(frozen=True)
class Extra:
    """One entry of `Result.extras`. The code that writes it and that reads it share this object.

    Its name is a path in `result.nc`, and so must never change.
    """

    name: str

    def store(self, result: Result, data: xr.Dataset) -> None:
        """Keep `data` in the result."""
        result.extras[self.name] = data

    def of(self, result: Result) -> xr.Dataset | None:
        """The entry, or None if this result has none."""
        return result.extras.get(self.name)
