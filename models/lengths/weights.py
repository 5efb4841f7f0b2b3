"""The sampler's coordinates for each sample's proportions.

Log proportions follow a random walk over the components, so their steps are independent a priori
and stay so under any rotation. Each sample's steps are rotated to the axes of its data's
information, where some directions are known from the data and the rest from the prior.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax


class Rotation(NamedTuple):
    basis: np.ndarray  # (sample, component, direction): log proportions from rotated steps
    guess: np.ndarray
    information: np.ndarray
    concentration: float


def rotate(counts: np.ndarray, shares: np.ndarray, step_sd: float, overdispersed: bool) -> Rotation:
    """`shares` is by (sample, component, class)."""
    size = shares.shape[1]
    sums = np.tril(np.ones((size, size - 1)), -1)
    sums -= sums.mean(axis=0)
    fish = counts.sum(axis=1)
    observed, steps, concentration = counts / fish[:, None], np.zeros((len(fish), size - 1)), 1e6
    for iteration in range(60):  # Fisher scoring for the posterior mode, in damped steps
        effective = (fish * (1 + concentration) / (fish + concentration))[:, None]
        weights = softmax(steps @ sums.T, axis=1)
        mixed = (weights[:, None] @ shares)[:, 0]
        slopes = sums.T @ (weights[..., None] * (shares - mixed[:, None]))
        information = effective[..., None] * (slopes / mixed[:, None]) @ slopes.transpose(0, 2, 1)
        score = effective * (slopes @ (observed / mixed)[..., None])[..., 0] - steps / step_sd**2
        move = np.linalg.solve(information + np.eye(size - 1) / step_sd**2, score[..., None])[
            ..., 0
        ]
        steps += 0.7 * move / np.maximum(np.abs(move).max(axis=1, keepdims=True, initial=0), 1)
        if overdispersed and iteration == 30:
            filled = fish[:, None] * mixed > 1
            pearson = ((observed - mixed) ** 2 / mixed * filled).sum() - (
                filled.sum(axis=1) / fish
            ).sum()
            concentration = float(np.clip(filled.sum() / max(pearson, 1e-12), 5, 30 * fish.mean()))
    strengths, axes = np.linalg.eigh(information)
    strengths, mode = np.maximum(strengths, 1e-12), (steps[:, None] @ axes)[:, 0]
    guess = mode * (1 + 1 / (np.maximum(strengths, 0.01) * step_sd**2))  # undoes the prior's pull
    return Rotation(sums @ axes, guess, strengths, concentration)
