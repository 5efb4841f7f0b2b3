"""Draws the fish that were alive but not caught, which the likelihood sums over.

Given the rates, their numbers are binomial and Poisson, so abundance is an actual count of fish
and is never below the number known to be alive.
"""

import numpy as np

from ...core import Captures
from ..engine.graph import Values
from ..engine.predictive import poisson_counts


def draw_population(
    data: Captures, state: Values, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Marked fish, unmarked fish and recruits, by draw and occasion."""
    survival, missed, entrants = state["survival"], 1 - state["capture"], state["entrants"]
    draws, size = missed.shape
    seen_again = data.require_m_array("Jolly–Seber").sum(axis=1)
    vanished = np.rint(data.released - seen_again).astype(int)
    never = np.column_stack([np.clip(state["shares"][..., 0], 1e-300, 1), np.ones(draws)])
    lingers = np.clip(np.nan_to_num(survival * missed[:, 1:] * never[:, 1:] / never[:, :-1]), 0, 1)

    # Forwards: fish that are alive now and will never be caught (again).
    hidden_entrants = poisson_counts(rng, entrants * missed * never)
    hidden_marked, hidden = np.zeros((draws, size), int), hidden_entrants.copy()
    for i in range(size - 1):
        hidden_marked[:, i + 1] = rng.binomial(hidden_marked[:, i] + vanished[i], lingers[:, i])
        hidden[:, i + 1] += rng.binomial(hidden[:, i], lingers[:, i])

    # Backwards: unmarked fish that are alive now and will be caught, now or later.
    destined = np.tile(np.rint(data.caught - data.recaptured).astype(int), (draws, 1))
    recruits = hidden_entrants[:, 1:].copy()
    is_new = np.clip(np.nan_to_num(entrants / state["unmarked"]), 0, 1)
    for i in range(size - 1, 0, -1):
        new = rng.binomial(destined[:, i], is_new[:, i])
        recruits[:, i - 1] += new
        destined[:, i - 1] += destined[:, i] - new

    known_marked = np.r_[0, np.cumsum(seen_again - data.recaptured)[:-1]]
    return known_marked + hidden_marked, destined + hidden, recruits
