"""Lets a PyMC model call a model's `quantities` and `replicate`, which are NumPy code."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn

import numpy as np
import pytensor
import pytensor.tensor as pt

from ...core.equations import Array
from ...core.errors import InputError, listing
from ..engine.graph import Values
from ..engine.numpy_graphs import GivenGraph, extremes_allowed

if TYPE_CHECKING:
    from ..model import Model


def state_at(model: Model, names: Sequence[str], values: Sequence[np.ndarray]) -> Values:
    """What `define` returns for one draw of the variables that it declares under these names."""
    given = {
        name: np.asarray(value, float)[None] for name, value in zip(names, values, strict=True)
    }
    return model.define(GivenGraph(model.priors, model.coords, given))


class Quantities(pytensor.graph.Op):
    """The quantities that are named in `shapes`, from the variables that are named in `inputs`.

    Some are random even when those are known, such as the number of fish that were never caught.
    Their random numbers are seeded by the draw itself, as a PyMC deterministic has no others.
    """

    def __init__(
        self, model: Model, inputs: Sequence[str], shapes: dict[str, tuple[int, ...]]
    ) -> None:
        self._model = model
        self._inputs = inputs
        self._shapes = shapes

    def make_node(self, *inputs: Array) -> Array:
        outputs = [pt.tensor(dtype="float64", shape=shape) for shape in self._shapes.values()]
        return pytensor.graph.Apply(self, [pt.as_tensor(value) for value in inputs], outputs)

    @extremes_allowed
    def perform(self, node: Array, inputs: list[np.ndarray], storage: list[list[Array]]) -> None:
        digest = hashlib.sha256(b"".join(np.asarray(value).tobytes() for value in inputs)).digest()
        rng = np.random.default_rng(int.from_bytes(digest))

        quantities = self._model.quantities(state_at(self._model, self._inputs, inputs), rng)
        for output, name in zip(storage, self._shapes, strict=True):
            _, values = quantities[name]
            output[0] = np.array(values[0], float)

    def refuse(self, *_: object) -> NoReturn:
        raise InputError(
            f"{listing(self._shapes)} are worked out from each draw afterwards, and have no "
            "gradient, so no likelihood can depend on them. Write it in terms of the model's "
            "other variables."
        )

    # Without this PyMC would turn, with no warning, to a sampler that needs no gradient.
    pullback = refuse
    if not hasattr(pytensor.graph.Op, "pullback"):
        grad = refuse
