"""What every part of a population has."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...core import CatchAtAge
from ..priors import Prior
from .context import Context

_OF_EVERY_PART = ("year", "age", "year_class")

# Every class of part that has been defined. A stored fit names those that step it forward.
KINDS: list[type["Part"]] = []


class Future(NamedTuple):
    """What a part's `step` is given. The names are the part's own, without its scope."""

    draws: Mapping[str, np.ndarray]  # of the posterior, each with one first axis of draws
    constants: Mapping[str, np.ndarray]  # the data's biology, and the part's own `constants`
    sizes: list[np.ndarray]  # of the stock in every year so far, each by draw
    rng: np.random.Generator
    memory: dict[str, np.ndarray]  # whatever the part's earlier steps left in it


class Part:
    """One process or observation of a `Population`, with its own priors and equations.

    To write one, subclass the part that it replaces, or `Observation`. Its constructor takes only
    its options. A population works on a copy, so one part can serve many data sets.

    Attributes
    ----------
    name : str
        Goes before every name of this part, and of the parts that it holds: the `catch_sd` of the
        fleet "trawl" is `trawl_catch_sd`. Two holders share parameters only if they hold the very
        same object, which is then named after the first.
    priors : dict of str to Prior
        Its default priors.
    coords : dict of str to sequence
        The labels of its dimensions, besides `year`, `age` and `year_class`.
    cautions : tuple of str
        Warnings that every fit should give.
    variances : tuple of str
        Those of its priors that are on SDs and correlations, which may mix slowly.
    vanishing : tuple of str
        Those that tidy data push towards zero, which is then no conflict with the prior.
    context : Context
        The data and the options that all the parts have in common. It is set before `prepare`.
    """

    name = ""
    priors: Mapping[str, Prior] = {}
    coords: Mapping[str, Any] = {}  # the labels may be arrays, lists or ranges
    cautions: tuple[str, ...] = ()
    variances: tuple[str, ...] = ()
    vanishing: tuple[str, ...] = ()
    context: Context
    scope = ""  # its holders' names and its own, each with an underscore

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        KINDS.append(cls)

    def prepare(self, data: CatchAtAge) -> None:
        """Set whatever depends on the data. In a fleet, their catch is that fleet's."""

    def define(self, graph: Any, /, *inputs: Any, **named: Any) -> Any:
        """Declare its data, parameters and equations, as `Model.define` does.

        Each kind of part says what it is given and returns. `graph.use(part)` gives what a part
        that this one holds returns.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method `define`.")

    @staticmethod
    def step(future: Future, value: np.ndarray) -> np.ndarray:
        """What the part makes of its quantity, by (draw, …), in the next year of a forecast.

        It has only the stored fit to go by. Unless a part says otherwise, nothing changes.
        """
        return value

    def constants(self) -> xr.Dataset:
        """Whatever `step` needs besides the draws, to be stored with the fit."""
        return xr.Dataset()

    def scoped(self, name: str) -> str:
        """One of its names, as the whole model knows it."""
        return name if name in _OF_EVERY_PART else self.scope + name

    def held(self) -> list["Part"]:
        """The parts among its attributes, alone or in lists."""
        found = []
        for value in vars(self).values():
            items = value if isinstance(value, list | tuple) else [value]
            found += [item for item in items if isinstance(item, Part)]
        return found


KINDS.append(Part)


def within(scope: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values whose names have this scope, under their names without it."""
    return {name.removeprefix(scope): it for name, it in values.items() if name.startswith(scope)}
