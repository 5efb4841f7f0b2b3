"""The sampler's coordinates for each sample's proportions.

Log proportions follow a random walk over the components, so their steps are independent a priori
and stay so under any rotation. Each sample's steps are rotated to the axes of its data's
information, where some directions are known from the data and the rest from the prior.

All of this changes the sampler's path, and not the posterior. The constants are judgements.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

_ITERATIONS = 60  # of Fisher scoring
_DAMPING = 0.7  # the share of each move that is taken
_SETTLED = 30  # the iteration at which the fit is close enough to show its overdispersion
_NO_OVERDISPERSION = 1e6  # a concentration at which counts are all but multinomial
_LOWEST_CONCENTRATION = 5
_HIGHEST_CONCENTRATION_PER_FISH = 30
_WEAK_INFORMATION = 0.01  # below this, undoing the prior's pull would only magnify noise
_TINY = 1e-12


class Rotation(NamedTuple):
    """Each sample's axes, and what its data say along them."""

    basis: np.ndarray  # (sample, component, direction): log proportions from rotated steps
    guess: np.ndarray  # (sample, direction): the rotated steps that the data alone suggest
    information: np.ndarray  # (sample, direction): 1/variance of that guess
    concentration: float  # a rough Dirichlet-multinomial concentration


class _Scoring(NamedTuple):
    """The likelihood of each sample, near one value of its steps."""

    mixed: np.ndarray  # (sample, class): the expected share of each class
    score: np.ndarray  # (sample, step): the slope of the log-likelihood
    information: np.ndarray  # (sample, step, step): its expected curvature


def rotate(counts: np.ndarray, shares: np.ndarray, step_sd: float, overdispersed: bool) -> Rotation:
    """Find each sample's axes at the mode of its posterior, with the components held fixed.

    `counts` is by (sample, class), and `shares` by (sample, component, class). `step_sd` is the
    prior SD of a step in log proportion.
    """
    samples, components, _ = shares.shape
    fish = counts.sum(axis=1)
    observed = counts / fish[:, None]

    # Turns steps into log proportions with mean zero.
    summing = np.tril(np.ones((components, components - 1)), -1)
    summing -= summing.mean(axis=0)
    prior_information = np.eye(components - 1) / step_sd**2

    steps = np.zeros((samples, components - 1))
    concentration = _NO_OVERDISPERSION
    for iteration in range(_ITERATIONS):
        effective_fish = fish * (1 + concentration) / (fish + concentration)
        scoring = _score(steps, summing, shares, observed, effective_fish)
        slope = scoring.score - steps / step_sd**2
        move = np.linalg.solve(scoring.information + prior_information, slope[..., None])[..., 0]

        longest = np.abs(move).max(axis=1, keepdims=True, initial=0)
        steps += _DAMPING * move / np.maximum(longest, 1)
        if overdispersed and iteration == _SETTLED:
            concentration = _rough_concentration(observed, scoring.mixed, fish)

    information, axes = np.linalg.eigh(scoring.information)
    information = np.maximum(information, _TINY)

    # The prior has pulled the mode towards zero, and the guess is that of the data alone.
    mode = (steps[:, None] @ axes)[:, 0]
    prior_over_data = 1 / (np.maximum(information, _WEAK_INFORMATION) * step_sd**2)
    guess = mode * (1 + prior_over_data)
    return Rotation(summing @ axes, guess, information, concentration)


def _score(
    steps: np.ndarray,
    summing: np.ndarray,
    shares: np.ndarray,
    observed: np.ndarray,
    effective_fish: np.ndarray,
) -> _Scoring:
    """The score and information of multinomial samples with the `observed` shares by class."""
    proportion = softmax(steps @ summing.T, axis=1)
    mixed = (proportion[:, None] @ shares)[:, 0]

    # How each class's share changes with each step, by (sample, step, class).
    slopes = summing.T @ (proportion[..., None] * (shares - mixed[:, None]))

    score = effective_fish[:, None] * (slopes @ (observed / mixed)[..., None])[..., 0]
    weighted_slopes = effective_fish[:, None, None] * (slopes / mixed[:, None])
    return _Scoring(mixed, score, weighted_slopes @ slopes.transpose(0, 2, 1))


def _rough_concentration(observed: np.ndarray, mixed: np.ndarray, fish: np.ndarray) -> float:
    """The concentration that explains the scatter beyond the multinomial's.

    Each class adds about 1/fish + 1/concentration to Pearson's statistic on the shares. Only the
    classes that expect more than one fish are counted.
    """
    counted = fish[:, None] * mixed > 1
    pearson = ((observed - mixed) ** 2 / mixed * counted).sum()
    from_sampling = (counted.sum(axis=1) / fish).sum()
    concentration = counted.sum() / max(pearson - from_sampling, _TINY)

    highest = _HIGHEST_CONCENTRATION_PER_FISH * fish.mean()
    return float(np.clip(concentration, _LOWEST_CONCENTRATION, highest))
