"""A fit records which parts step it into the future, so that a forecast needs only the fit."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Self

import numpy as np
import xarray as xr

from ...core import InputError
from ...core.draws import draws_of
from .part import KINDS, Future, Part, within

# The attribute of `constant_data`. For each quantity, it has a class and the scope of its names.
STEPS = "steps"
WHOLE_F = "fishing_mortality"
_UNCHANGING = dict.fromkeys(("m", "recruits", "survivors", WHOLE_F), ("Part", ""))

Step = Callable[[np.ndarray], np.ndarray]


class _Shared(dict[str, np.ndarray]):
    """Arrays that no step alters, and that copies of a projection can therefore share."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


def record(parts: Mapping[str, Part]) -> str:
    """Each quantity's part is known by the class that has its `step`, which may be a parent."""
    steps = {}
    for quantity, part in parts.items():
        kind = next(it for it in type(part).__mro__ if "step" in vars(it))
        steps[quantity] = (_name_of(kind), part.scope)
    return json.dumps(steps)


def recorded(fit: xr.DataTree) -> dict[str, tuple[str, str]]:
    """What `record` stored. Only the fit of a `Population` has any."""
    attrs = fit["constant_data"].attrs if "constant_data" in fit.children else {}
    return json.loads(attrs.get(STEPS, "{}"))


def steps_of(
    fit: xr.DataTree, sizes: list[np.ndarray], rng: np.random.Generator
) -> dict[str, Step]:
    """The step of "m", "recruits", "survivors", and of each fleet's F under its variable's name.

    Point estimates have no record, and their steps change nothing.
    """
    draws = {name: draws_of(it) for name, it in fit["posterior"].data_vars.items()}
    constants = {name: it.values for name, it in fit["constant_data"].data_vars.items()}
    kinds = {_name_of(kind): kind for kind in KINDS}

    steps: dict[str, Step] = {}
    for quantity, (kind, scope) in (recorded(fit) or _UNCHANGING).items():
        if kind not in kinds:
            raise InputError(f"This fit has a part of the class {kind}. Define or import it first.")
        own_constants = _Shared(constants | within(scope, constants))
        future = Future(_Shared(within(scope, draws)), own_constants, sizes, rng, memory={})
        steps[quantity] = partial(kinds[kind].step, future)
    return steps


def _name_of(kind: type) -> str:
    """The package's own go by their bare names, so that a stored fit outlives a move."""
    if kind.__module__.startswith(f"{__package__}."):
        return kind.__name__
    return f"{kind.__module__}.{kind.__qualname__}"
