"""Whether anything moves through a series of length samples. ELEFAN finds a curve even if not."""

import numpy as np
from scipy.stats import chi2_contingency

from ...core import LengthFrequency

# All are judgements.
_SIGNIFICANT = 0.01
_FEWEST_FOR_ORDER = 8  # samples
_LONGEST_GAP = 1.5 / 12  # years: in this time, a mode seldom leaves the classes that it was in
_SHUFFLES = 1000
_SHUFFLE_SEED = 0


def has_moving_modes(data: LengthFrequency) -> bool:
    """Whether the samples differ by more than chance, and frequent ones resemble their neighbours.

    Samples from a few hauls differ too, but one is then no more like the next than like any other.
    """
    assert data.times is not None
    order = np.argsort(data.times)
    counts = data.counts[order][:, data.counts.mean(axis=0) >= 1]
    counts = counts[counts.any(axis=1)]
    if not counts.size:
        return False
    test = chi2_contingency(counts)
    if test.pvalue > _SIGNIFICANT:
        return False
    if len(counts) < _FEWEST_FOR_ORDER or np.median(np.diff(data.times[order])) > _LONGEST_GAP:
        return True

    residuals = (counts - test.expected_freq) / np.sqrt(test.expected_freq)
    likeness = residuals @ residuals.T
    in_turn = np.tile(np.arange(len(counts)), (_SHUFFLES, 1))
    shuffled = np.random.default_rng(_SHUFFLE_SEED).permuted(in_turn, axis=1)
    by_chance = likeness[shuffled[:, :-1], shuffled[:, 1:]].sum(axis=1)
    return bool(np.mean(by_chance >= likeness.trace(offset=1)) < _SIGNIFICANT)
