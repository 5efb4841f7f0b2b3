"""The SSB below which recruitment begins to fail: the default limit of a stock with ages."""

import numpy as np

from ....classical.recruitment.search import best_curve, has_a_break
from ....core import RecruitSeries
from ....core.equations.recruitment import HOCKEY_STICK

_AT_THE_BREAK = "where recruitment begins to fail"
_AT_THE_LOWEST = "about the lowest SSB seen, since recruitment has not failed"
_TRIALS = 80  # of the break, over the range of SSB


def limit_of_point(series: RecruitSeries) -> tuple[np.ndarray, str]:
    """As one draw, and in words."""
    if not has_a_break(series):
        return np.array([series.ssb.min()]), _AT_THE_LOWEST
    return np.array([best_curve(HOCKEY_STICK, series, in_runs=False).b]), _AT_THE_BREAK


def limit_of_draws(
    medians: RecruitSeries,
    ssb: np.ndarray,
    recruits: np.ndarray,
    rho: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, str]:
    """For each draw's own series by (draw, year), one draw of a hockey stick's break within it.

    Year classes that come in runs, with the autocorrelation `rho`, count as fewer. Without a clear
    break, it is beforehand as likely to lie below all the data, where it counts as their lowest.
    """
    breaks = np.geomspace(ssb.min(axis=1), ssb.max(axis=1), _TRIALS)
    log_recruits = np.log(recruits)
    variances = [(log_recruits - HOCKEY_STICK.log_shape(ssb, b[:, None])).var(1) for b in breaks]
    independent_years = ssb.shape[1] * (1 - rho) / (1 + rho)
    log_weights = -independent_years / 2 * np.log(variances)
    if not has_a_break(medians):
        log_weights[0] += np.log(_TRIALS)

    # Adding Gumbel noise and taking the greatest draws each trial in proportion to its weight.
    drawn = (log_weights + rng.gumbel(size=breaks.shape)).argmax(axis=0)
    basis = _AT_THE_BREAK if np.median(drawn) else _AT_THE_LOWEST
    return breaks[drawn, np.arange(len(ssb))], basis
