"""A sampling design: a model of data of the planned size, the truth, and the classical rivals."""

from collections.abc import Callable, Mapping, Sequence
from types import EllipsisType
from typing import NamedTuple

import xarray as xr

from ...core import InputError
from ...core.spelling import option
from ...models.model import Model, Simulated

Elements = slice | EllipsisType | tuple[EllipsisType, slice]
EVERY_ELEMENT = ...

SIMULATION_SEED = 0  # a demo's simulated data stay the same whatever the sampler's seed


class Design(NamedTuple):
    """What is needed to simulate one study and score its answers."""

    model: Model  # of data of the planned size; `with_data` refits it to each simulated set
    simulate: Callable[[int], Simulated]  # from a seed
    classical: Sequence[Callable[..., xr.Dataset]]  # each takes the simulated data
    quantities: Mapping[str, Elements]  # each with those of its elements that are scored


def require_below_one(**shares: float) -> None:
    """Refuse a share or a correlation that may have been given as a percentage."""
    for name, value in shares.items():
        if value >= 1:
            raise InputError(f"{option(name)} must be below 1, such as 0.5, and not {value:g}.")
