"""Numbers at age: each year class's recruits, and its survivors from then on."""

from typing import NamedTuple

import numpy as np

from ...core import CatchAtAge
from ...core.cohort_index import CohortIndex
from ...core.equations import Array, ArrayLibrary, cumulative_from_zero
from ..engine import processes
from ..engine.graph import Graph


class Stock(NamedTuple):
    """The logarithms of the numbers of fish."""

    log_recruits: Array  # by (…, year class)
    log_n: Array  # by (…, year, age), at the start of the year


class Abundance:
    """N[y, youngest] = R[y], and N[y + 1, a + 1] = N[y, a] exp(−Z[y, a]).

    log R is AR(1) if `ar1`, and otherwise a random walk.
    """

    def __init__(self, data: CatchAtAge, *, ar1: bool) -> None:
        self._data = data
        self._ar1 = ar1
        self._index = CohortIndex(*data.catch.shape)

    @property
    def ever_caught(self) -> np.ndarray:
        """Marks the year classes that have a catch above zero."""
        catches_above_zero = self._index.by_cohort(self._data.catch > 0, 0).sum(axis=1)
        return catches_above_zero > 0

    def stock(self, graph: Graph, z: Array, log_caught_share: Array) -> Stock:
        """The stock under total mortality `z`. Both arguments are by (…, year, age)."""
        xp = graph.xp
        # [year, age] turns a table by year into one by year class, and [cohort, age] turns it back.
        age = graph.data("age_index", self._index.age)
        cohort = graph.data("cohort_index", self._index.cohort)
        year = graph.data("year_index", self._index.year)

        # Before the first year, cohorts are taken to have met the first year's mortality.
        log_survivors = -cumulative_from_zero(z[..., year, age], xp)[..., cohort, age]
        log_catch_per_recruit = (log_survivors + log_caught_share)[..., year, age]
        log_recruits = self._log_recruits(graph, log_catch_per_recruit)

        log_n = log_recruits[..., cohort] + log_survivors
        if self._data.plus_group:
            oldest = _log_plus_group(log_n, z, xp)
            log_n = xp.concatenate([log_n[..., :-1], oldest[..., None]], -1)
        return Stock(log_recruits, log_n)

    def _log_recruits(self, graph: Graph, log_catch_per_recruit: Array) -> Array:
        """log R by (…, year class).

        The data pin down a year class's mean log catch, whatever F may be. So the sampler moves
        that, which is log R plus the year class's mean log catch per recruit.
        """
        weights, log_catch = self._catches_by_cohort()
        known = weights.any(axis=1)
        mean_log_catch = (weights * log_catch).sum(axis=1)
        offset = (log_catch_per_recruit * graph.data("cohort_weights", weights)).sum(-1)

        # Likewise, it moves the typical recruitment as the typical catch.
        typical_offset = (offset * graph.data("known_cohorts", known / known.sum())).sum(-1)
        typical = graph.scaled("recruits", (), typical_offset, mean_log_catch[known].mean())
        log_typical = graph.xp.log(typical)

        # A year class with no catch to go by is moved as its departure from the typical.
        offset = offset - log_typical[..., None] * graph.data("unseen_cohort", ~known)

        correlation = graph.prior("recruit_correlation", upper=1) if self._ar1 else None
        sd = graph.prior("recruit_sd")
        return processes.autoregression(
            graph, "cohort_size", "year_class", log_typical, sd, correlation, offset, mean_log_catch
        )

    def _catches_by_cohort(self) -> tuple[np.ndarray, np.ndarray]:
        """Weights that average each year class's catches, and their logs, by (year class, age)."""
        catch = self._data.catch
        usable = catch > 0
        if self._data.plus_group:
            usable[:, -1] = False  # it mixes several year classes

        # Ages that are caught more are taken to be measured better.
        weight_of_age = np.nansum(catch, axis=0) ** 0.5
        weights = self._index.by_cohort(usable * weight_of_age, 0)
        totals = np.where(weights.any(axis=1), weights.sum(axis=1), 1)

        log_catch = self._index.by_cohort(np.log(np.where(usable, catch, 1)), 0)
        return weights / totals[:, None], log_catch


def _log_plus_group(log_n: Array, z: Array, xp: ArrayLibrary) -> Array:
    """The log of the survivors of all who have reached the oldest age, by (…, year).

    With A[y] fish reaching that age, P[y] = A[y] + P[y − 1] exp(−Z[y − 1]). That is a running sum
    of the arrivals, each discounted by the mortality since. The first year is in a steady state,
    so that P = A / (1 − exp(−Z)).
    """
    log_arrivals = log_n[..., -1]
    z_oldest = z[..., -1]
    log_first = log_arrivals[..., :1] - xp.log(-xp.expm1(-z_oldest[..., :1]))
    log_arrivals = xp.concatenate([log_first, log_arrivals[..., 1:]], -1)

    summed_z = cumulative_from_zero(z_oldest[..., :-1], xp)
    summed_z = summed_z - summed_z[..., -1][..., None] / 2  # keeps the exponentials in range
    return xp.log(xp.cumsum(xp.exp(log_arrivals + summed_z), -1)) - summed_z
