"""Draws the fish that were alive but not caught, which the likelihood sums over.

Given the rates, their numbers are binomial and Poisson, so abundance is an actual count of fish
and is never below the number known to be alive. A fish is called hidden here if it is alive, and
is not caught on this occasion or on any later one.
"""

from typing import NamedTuple

import numpy as np

from ...core import Captures
from ..engine.graph import Values
from ..engine.likelihoods import TINY
from ..engine.predictive import poisson_counts


class Population(NamedTuple):
    """Whole numbers of fish in each draw."""

    marked: np.ndarray  # by (draw, occasion)
    unmarked: np.ndarray  # by (draw, occasion)
    recruits: np.ndarray  # by (draw, interval)


def draw_population(data: Captures, state: Values, rng: np.random.Generator) -> Population:
    """The fish alive on each occasion: those that are caught then or later, and the hidden."""
    seen_again = data.require_m_array("Jolly–Seber").sum(axis=1)
    never_seen_again = np.rint(data.released - seen_again).astype(int)

    hidden = _hidden_fish(never_seen_again, state, rng)
    unmarked, recruits = _unmarked_fish_to_be_caught(data, state, rng)
    marked = np.r_[0, np.cumsum(seen_again - data.recaptured)[:-1]]
    return Population(
        marked=marked + hidden.marked,
        unmarked=unmarked + hidden.unmarked,
        recruits=recruits + hidden.recruits,
    )


def _hidden_fish(
    never_seen_again: np.ndarray, state: Values, rng: np.random.Generator
) -> Population:
    """The hidden fish, drawn forwards from those that arrive or are released and then vanish."""
    missed = 1 - state["capture"]
    draws, occasions = missed.shape

    # χ is the chance that a fish at large just after an occasion is never caught again. Given
    # that it is not, it is still alive on the next occasion with the chance `lingers`.
    chi = np.column_stack([np.clip(state["never_caught"], TINY, 1), np.ones(draws)])
    lingers = _as_probability(state["survival"] * missed[:, 1:] * chi[:, 1:] / chi[:, :-1])

    entrants = poisson_counts(rng, state["entrants"] * missed * chi)
    marked = np.zeros((draws, occasions), int)
    unmarked = entrants.copy()
    for i in range(occasions - 1):
        marked[:, i + 1] = rng.binomial(marked[:, i] + never_seen_again[i], lingers[:, i])
        unmarked[:, i + 1] += rng.binomial(unmarked[:, i], lingers[:, i])
    return Population(marked, unmarked, entrants[:, 1:])


def _unmarked_fish_to_be_caught(
    data: Captures, state: Values, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Unmarked fish that are caught now or later, by occasion, and their recruits by interval.

    They are drawn backwards from their capture: each has either just arrived, or was already
    there on the occasion before.
    """
    just_arrived = _as_probability(state["entrants"] / state["unmarked"])
    draws, occasions = just_arrived.shape

    unmarked_catch = np.rint(data.caught - data.recaptured).astype(int)
    unmarked = np.tile(unmarked_catch, (draws, 1))
    recruits = np.zeros((draws, occasions - 1), int)
    for i in range(occasions - 1, 0, -1):
        recruits[:, i - 1] = rng.binomial(unmarked[:, i], just_arrived[:, i])
        unmarked[:, i - 1] += unmarked[:, i] - recruits[:, i - 1]
    return unmarked, recruits


def _as_probability(ratio: np.ndarray) -> np.ndarray:
    """The ratio held within 0 to 1, which rounding and extreme prior draws can take it out of."""
    return np.clip(np.nan_to_num(ratio), 0, 1)
