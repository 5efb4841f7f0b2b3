"""A sampling design: a model of data of the planned size, the truth, and the classical rivals."""

from collections.abc import Callable, Mapping, Sequence
from types import EllipsisType
from typing import NamedTuple

import xarray as xr

from ...core import InputError
from ...core.limits import within_limit
from ...core.spelling import option
from ...models.model import Model, Simulated
from ...models.simulators import refuse_too_many
from ..options import ranges
from ..subject import Setting
from .plans import DESIGNS, settings_for

Elements = slice | EllipsisType
EVERY_ELEMENT = ...


class Design(NamedTuple):
    """What is needed to simulate one study and score its answers."""

    model: Model  # of data of the planned size; `with_data` refits it to each simulated set
    simulate: Callable[[int], Simulated]  # from a seed
    classical: Sequence[Callable[..., xr.Dataset]]  # each takes the simulated data
    quantities: Mapping[str, Elements]  # each with those of its elements that are scored


def make_design(kind: str, **given: float) -> Design:
    """The design of this kind, with its default for any setting that is not given."""
    values = settings_for(kind, given)
    study = DESIGNS[kind]
    checked = {name: _checked(name, values[name], study.settings[name]) for name in values}
    return study.make(**checked)


def _checked(name: str, value: float, setting: Setting) -> float:
    allowed = ranges.ZERO_OR_MORE if setting.may_be_zero else ranges.POSITIVE
    if setting.may_be_negative:
        allowed = ranges.ANY
    allowed.require(option(name), value)
    if setting.counts is None:
        return value

    if value % 1:
        raise InputError(f"{option(name)} must be a whole number, and not {value:g}.")
    if setting.counts == "fish":
        refuse_too_many(value)
    else:
        within_limit(value, setting.counts, "The design", f"Give a smaller {option(name)}.")
    return int(value)


def require_below_one(**shares: float) -> None:
    """Refuse a share or a correlation that may have been given as a percentage."""
    for name, value in shares.items():
        if value >= 1:
            raise InputError(f"{option(name)} must be below 1, such as 0.5, and not {value:g}.")
