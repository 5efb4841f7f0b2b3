"""What the sampler needs of a model, and the draws of one run.

There are two routes. `taped` runs the log-density on a tape, and samples it with nutpie. It is the
quick one, but it knows only some operations and reaches inside nutpie and Numba. `compiled` has
PyTensor compile the same log-density, and samples it with PyMC's own NUTS.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...core.errors import InputError

if TYPE_CHECKING:
    from .progress import Progress
    from .sampler import Settings
    from .tensor_graph import LogDensity

# How closely a route must agree with NumPy. A judgement: above rounding, and below any mistake.
_RELATIVE_TOLERANCE = 1e-7
_ABSOLUTE_TOLERANCE = 1e-5


class RouteError(RuntimeError):
    """This route cannot sample this model, for a reason that is no fault of the data."""


class Chains(NamedTuple):
    """The draws of one run."""

    positions: np.ndarray  # (chain, draw, coordinate)
    stats: dict[str, np.ndarray]  # the sampler's statistics, each as (chain, draw)
    gradients: int = 0  # taken in all, those of tuning included


class Density(ABC):
    """A log-density and its gradient, as a function of the *position*.

    That is all the parameters in one vector, each on the unbounded scale on which it is sampled.
    """

    sampler: str  # as it is named in the result
    origin: str  # of the machine code
    step_work: float  # roughly the nanoseconds that one step of the sampler takes

    def __init__(self, log_density: LogDensity) -> None:
        self._log_density = log_density
        if not np.isfinite(log_density.at_start):
            raise InputError(
                "The data have no probability at the model's starting values. "
                "Check that any priors you gave are in the data's units."
            )

        starts = log_density.starts
        self.start = np.concatenate([values.ravel() for values in starts.values()])
        sizes = [values.size for values in starts.values()]
        self.names = np.repeat(list(starts), sizes)  # the parameter of each coordinate

    @abstractmethod
    def __call__(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-density and its gradient. If either is not finite, the log-density is −∞."""

    def at_each(self, positions: np.ndarray) -> np.ndarray:
        """The log-density of each row."""
        return np.array([self(position)[0] for position in positions])

    @abstractmethod
    def run(self, centre: np.ndarray, settings: Settings, seed: int, progress: Progress) -> Chains:
        """Run the chains, each from a point near `centre`, and keep every step after tuning."""

    def suited(self, settings: Settings) -> Settings:
        """A model's settings, as this route needs them."""
        return settings

    def _check_start(self, found: float) -> None:
        """Raise unless the log-density that was found at the start is the one expected."""
        expected = self._log_density.at_start
        if not np.isclose(found, expected, rtol=_RELATIVE_TOLERANCE, atol=_ABSOLUTE_TOLERANCE):
            raise RouteError(
                f"The log-density came to {found}, and should be {expected}. Does everything "
                "that changes with the data pass through graph.data?"
            )
