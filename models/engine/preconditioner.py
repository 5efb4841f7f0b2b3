"""Changes of coordinates that make a posterior look round to the sampler.

NUTS takes steps as short as the posterior's narrowest direction, and as many as it needs to cross
the widest. A catch-at-age model has hundreds of states, each tied to a few neighbours, and so has
both. `Whitening` undoes those ties with a Cholesky factor of the curvature, which is mostly zeros.
This is the idea of Monnahan's sparse NUTS. `ridges` adds a change for what is curved.

Each change has a constant Jacobian, so the posterior is the same however well it was chosen. Its
arithmetic is put at the front of the tape.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from .operations import Op
from .tape import Slots, Tape

if TYPE_CHECKING:
    from .taped import TapedDensity

# All of these are judgements, tried on catch-at-age models of 40 to 1,200 parameters.
MOST_WHITENED = 4000  # coordinates: the factor is found from a full matrix
CURVATURE_POINTS = 8  # the curvature at one draw may be negative, and its mean over many is not
_NUDGE = 1e-4  # for differences of the gradient, in conditional SDs
_LEAST_CURVATURE = 0.1  # as a share of the variance of the gradient, which has the same mean
_WEAKEST_TIE = 1e-3  # a smaller partial correlation is taken as none
_MANY_TIES = 5  # times the median number
_DAMPINGS = (0, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1)  # added to the diagonal, until one works


class Change(Protocol):
    """From the sampler's coordinates z to coordinates x, along the last axis."""

    def forward(self, z: np.ndarray) -> np.ndarray: ...

    def inverse(self, x: np.ndarray) -> np.ndarray: ...

    def record(self, tape: Tape, z: Slots) -> Slots: ...


class Preconditioner(NamedTuple):
    """Changes in turn. The first gives the model's own position, and the sampler moves the last."""

    changes: tuple[Change, ...] = ()

    def then(self, change: Change) -> Preconditioner:
        return Preconditioner((*self.changes, change))

    def forward(self, z: np.ndarray) -> np.ndarray:
        for change in reversed(self.changes):
            z = change.forward(z)
        return z

    def record(self, tape: Tape, z: Slots) -> Slots:
        for change in reversed(self.changes):
            z = change.record(tape, z)
        return z


class Whitening:
    """x = centre + scale · L⁻ᵀz, where LLᵀ is the curvature of the scaled coordinates.

    The lines of L are in `order`. Line i is zero but for its diagonal and the `lengths[i]` entries
    just left of that.
    """

    def __init__(
        self, density: TapedDensity, pilot: np.ndarray, last: tuple[str, ...] = ()
    ) -> None:
        """`pilot` holds some rough draws, one in each row. Parameters may be named to go `last`."""
        self._centre = pilot.mean(axis=0)
        self._scale, curvature = _mean_curvature(density, pilot)

        is_tied = np.abs(curvature) > _WEAKEST_TIE
        self._order = _banded_order(is_tied, np.isin(density.names, last))
        self._places = np.argsort(self._order)
        in_order = np.ix_(self._order, self._order)

        # A Cholesky factor is zero to the left of where each line of its matrix begins.
        lines = np.arange(len(self._order))
        firsts = is_tied[in_order].argmax(axis=1)
        self._lengths = lines - firsts
        self._is_kept = (lines >= firsts[:, None]) & (lines < lines[:, None])
        self._factor = _factor(np.eye(len(lines)) + curvature[in_order] * self._is_kept)

    def forward(self, z: np.ndarray) -> np.ndarray:
        columns = z.reshape(-1, z.shape[-1]).T
        solved = linalg.solve_triangular(self._factor, columns, lower=True, trans="T")
        return self._centre + self._scale * solved.T[:, self._places].reshape(z.shape)

    def inverse(self, x: np.ndarray) -> np.ndarray:
        return ((x - self._centre) / self._scale)[..., self._order] @ self._factor

    def record(self, tape: Tape, z: Slots) -> Slots:
        diagonal = np.diag(self._factor)
        entries = (self._factor / diagonal)[self._is_kept]
        solved = tape.solve(tape.elementwise(Op.MUL, z, 1 / diagonal), entries, self._lengths)
        scaled = tape.elementwise(Op.MUL, Slots(solved.numbers[self._places]), self._scale)
        return tape.elementwise(Op.ADD, scaled, self._centre)


def _mean_curvature(density: TapedDensity, pilot: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each coordinate's SD given the others, and minus the Hessian in units of those SDs."""
    size = pilot.shape[1]
    _, gradients = density.with_gradients(pilot)
    rough_scale = 1 / np.sqrt(np.mean(gradients**2, axis=0))

    curvature = np.zeros((size, size))
    for row in np.linspace(0, len(pilot) - 1, CURVATURE_POINTS).astype(int):
        values, nudged = density.with_gradients(pilot[row] + _NUDGE * np.diag(rough_scale))
        changes = np.where(np.isfinite(values)[:, None], nudged - gradients[row], 0)
        curvature -= changes * rough_scale / (_NUDGE * CURVATURE_POINTS)

    roots = np.sqrt(np.maximum(np.diag(curvature), _LEAST_CURVATURE))
    curvature = (curvature + curvature.T) / (2 * np.outer(roots, roots))
    np.fill_diagonal(curvature, 1)
    return rough_scale / roots, curvature


def _banded_order(is_tied: np.ndarray, goes_last: np.ndarray) -> np.ndarray:
    """An order that puts tied coordinates near each other, and those tied to very many last."""
    ties = is_tied.sum(axis=1)
    is_border = goes_last | (ties > _MANY_TIES * np.median(ties))
    band = np.flatnonzero(~is_border)
    within = reverse_cuthill_mckee(sparse.csr_matrix(is_tied[np.ix_(band, band)]), True)
    return np.r_[band[within], np.flatnonzero(is_border)]


def _factor(lower_half: np.ndarray) -> np.ndarray:
    """A Cholesky factor, damped if need be. Failing that, one that changes nothing."""
    identity = np.eye(len(lower_half))
    for damping in _DAMPINGS:
        try:
            return linalg.cholesky(lower_half + damping * identity, lower=True)
        except linalg.LinAlgError:
            continue
    return identity
