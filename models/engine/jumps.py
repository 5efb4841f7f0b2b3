"""Metropolis jumps, for small posteriors whose modes NUTS finds but seldom moves between.

A mixture fitted to the NUTS draws proposes points anywhere in the posterior. The result is a new
set of Markov chains with the same target, so the usual checks apply to it.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_normal, multivariate_t

_COMPONENTS = 12
_REFINEMENTS = 15
_STEPS_PER_DRAW = 16
_TAILS = 5  # degrees of freedom: chains stick wherever the proposal is thinner than the target
_WIDE_SHARE = 0.1


def jump(
    log_density: Callable[[np.ndarray], np.ndarray],
    pilot: np.ndarray,
    scouted: Sequence[np.ndarray],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Positions shaped like `pilot`, as (chain, draw, coordinate), and their log-densities.

    `scouted` holds further draws, from modes that the pilot may not have reached.
    """
    chains, draws, size = pilot.shape
    shares, parts = _proposal(np.concatenate([pilot, *scouted], axis=1).reshape(-1, size), rng)
    steps = draws * (1 + _STEPS_PER_DRAW)  # the first `draws` steps are warm-up
    positions, heights = np.empty_like(pilot), np.empty((chains, draws))
    for chain in range(chains):
        counts = rng.multinomial(steps, shares)
        drawn = [p.rvs(n, rng).reshape(n, size) for p, n in zip(parts, counts, strict=True) if n]
        points = np.vstack([pilot[chain, -1], rng.permutation(np.vstack(drawn))])
        target = log_density(points)
        proposed = logsumexp([part.logpdf(points) for part in parts], axis=0, b=shares[:, None])
        kept = _walk(target - proposed, rng)[draws::_STEPS_PER_DRAW]
        positions[chain], heights[chain] = points[kept], target[kept]
    return positions, heights


def _walk(log_weights: np.ndarray, rng: np.random.Generator) -> list[int]:
    """The point that the chain holds after each offer. It starts at the first."""
    weights, held, path = log_weights.tolist(), 0, []
    for offer, slack in enumerate(rng.exponential(size=len(weights) - 1).tolist(), 1):
        if weights[offer] + slack > weights[held]:
            held = offer
        path.append(held)
    return path


def _proposal(points: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, list[Any]]:
    """A normal mixture by EM, given heavy tails and one wide component."""
    count, size = points.shape
    spread = np.atleast_2d(np.cov(points.T))
    floor = 1e-5 * np.diag(np.diag(spread))
    scale = np.sqrt(np.diag(spread))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        means = scale * kmeans2(points / scale, _COMPONENTS, minit="++", rng=rng)[0]
    shares, shapes = np.full(_COMPONENTS, 1 / _COMPONENTS), [spread / 4 + floor] * _COMPONENTS
    for _ in range(_REFINEMENTS):
        fits = [multivariate_normal.logpdf(points, *own) for own in zip(means, shapes, strict=True)]
        # Each component keeps a trace of every point, so that none collapses.
        members = softmax(fits + np.log(shares)[:, None], axis=0) + 0.1 / count
        shares = members.sum(axis=1) / members.sum()
        means = members @ points / members.sum(axis=1, keepdims=True)
        shapes = [np.cov(points.T, aweights=own).reshape(size, size) + floor for own in members]
    parts = [multivariate_t(*own, df=_TAILS) for own in zip(means, shapes, strict=True)]
    parts.append(multivariate_t(points.mean(axis=0), 2 * spread + floor, df=_TAILS))
    return np.r_[(1 - _WIDE_SHARE) * shares, _WIDE_SHARE], parts
