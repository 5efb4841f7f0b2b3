"""Gives an estimator the arguments of its subject's reader, such as `group` and `where`."""

import inspect
import re
from collections.abc import Callable, Collection
from functools import wraps
from typing import Any, TypeAlias

import xarray as xr

from ..core import Captures, Groups
from ..core.tables import refuse_table_options
from .by_group import estimate_each

Estimator: TypeAlias = Callable[..., xr.Dataset]

_EACH_GROUP = (
    "The column, or columns, whose groups get an estimate each, with the same other arguments.\n"
    "    The result then has the dimension `group`. A group that cannot be used is left out, with\n"
    "    a warning."
)


def reads_with(
    reader: Callable[..., Any], group_help: str = _EACH_GROUP
) -> Callable[[Estimator], Estimator]:
    """Let an estimator take the keyword arguments of `reader`, and data in `Groups`.

    They join its signature, and their help replaces the line `{shared options}` of its docstring.
    Where both have an argument of one name, it stays the estimator's.
    """

    def decorate(estimator: Estimator) -> Estimator:
        signature = inspect.signature(estimator)
        _source, *keywords = inspect.signature(reader).parameters.values()
        added = {it.name: it for it in keywords if it.name not in signature.parameters}

        @wraps(estimator)
        def estimate(data: object, **options: object) -> xr.Dataset:
            reading = {name: value for name, value in options.items() if name in added}
            own = {name: value for name, value in options.items() if name not in added}
            data = _read(reader, data, reading)
            if isinstance(data, Groups):
                return estimate_each(data, lambda sample: estimator(sample, **own))
            return estimator(data, **own)

        whole = signature.replace(parameters=[*signature.parameters.values(), *added.values()])
        estimate.__signature__ = whole  # type: ignore[attr-defined]
        if estimator.__doc__:  # `python -OO` leaves none
            shared = _help_of(reader, added, group_help)
            text = inspect.cleandoc(estimator.__doc__)
            estimate.__doc__ = text.replace("{shared options}", shared)
        return estimate

    return decorate


def _read(reader: Callable[..., Any], source: object, options: dict[str, object]) -> object:
    """The data as the options ask for them. With none, reading is left to the estimator."""
    if isinstance(source, Groups):
        refuse_table_options("data already read", **options)
        return source
    if not options:
        return source

    data = reader(source, **options)
    if isinstance(data, Captures) and data.groups and options.get("group"):
        return Groups(data.groups, notes=data.notes)  # histories hold the whole and its groups
    return data


def _help_of(reader: Callable[..., Any], names: Collection[str], group_help: str) -> str:
    """The entries for these arguments in the reader's docstring."""
    from_parameters = (inspect.getdoc(reader) or "").partition("Parameters\n----------\n")[2]
    parameters = from_parameters.partition("\n\nReturns\n")[0]

    # An entry starts at the margin, and its description is indented.
    entries = {entry.partition(" : ")[0]: entry for entry in re.split(r"\n(?=\S)", parameters)}
    entries["group"] = f"group : str or list of str, optional\n    {group_help}"
    return "\n".join(entries[name] for name in names if name in entries)
