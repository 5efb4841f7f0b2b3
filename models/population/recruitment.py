"""Recruitment: the fish that join the stock at the youngest age."""

from typing import NamedTuple, get_args

import numpy as np

from ...core import CatchAtAge, choices
from ...core.equations import Array
from ...core.errors import choose
from ..engine import processes
from ..priors import Prior, lognormal
from .part import Future, Part
from .scope import Scope


class Guide(NamedTuple):
    """The dimension of the recruits, and how the sampler should move them."""

    dim: str
    start: np.ndarray  # of what the sampler moves, which is log R plus any offset
    offset: Array | None = None  # makes of each log R something that the data pin down
    known: np.ndarray | None = None  # marks the year classes that have an offset
    z: Array | None = None  # by (…, year, age), if recruits can be worked out year by year


class Recruitment(Part):
    """Log recruitment is AR(1), or a random walk, whatever the size of the stock.

    ::

        u[y] = log(R[y] / recruits)
        u[y] ~ Normal(recruit_correlation × u[y − 1], recruit_sd)

    The prior on `recruits` is centred on 1.5 times those that a typical year's catch accounts for.

    Parameters
    ----------
    process : {"ar1", "random_walk"}, default "ar1"
        The correlation of a random walk is 1.
    """

    variances = ("recruit_sd", "recruit_correlation")

    def __init__(self, process: choices.RecruitProcess = "ar1") -> None:
        self._is_ar1 = choose(process, get_args(choices.RecruitProcess), "recruitment") == "ar1"

    def prepare(self, data: CatchAtAge) -> None:
        self.priors = {
            "recruits": lognormal(self.context.rough_recruits, 2),
            "recruit_sd": lognormal(0.5, 0.5),
        }
        if self._is_ar1:
            self.priors["recruit_correlation"] = Prior("Beta(2, 2)")

    def define(self, graph: Scope, guide: Guide) -> tuple[Array, ...]:
        """The log of the typical recruitment, and log R along the guide's dimension."""
        log_typical, offset = _log_typical_and_offset(graph, guide)
        correlation = graph.prior("recruit_correlation", upper=1) if self._is_ar1 else None
        sd = graph.prior("recruit_sd")
        log_recruits = processes.autoregression(
            graph, "cohort_size", guide.dim, log_typical, sd, correlation, offset, guide.start
        )
        return log_typical, log_recruits

    @staticmethod
    def step(future: Future, last_recruits: np.ndarray) -> np.ndarray:
        draws = future.draws
        log_typical = np.log(draws["recruits_typical"])
        carried = draws.get("recruit_correlation", 1) * (np.log(last_recruits) - log_typical)
        return future.rng.lognormal(log_typical + carried, draws["recruit_sd"])


def _log_typical_and_offset(graph: Scope, guide: Guide) -> tuple[Array, Array]:
    start, offset, known = guide.start, guide.offset, guide.known
    if offset is None or known is None:
        return graph.xp.log(graph.prior("recruits", start=np.exp(start.mean()))), 0.0

    # The sampler moves the typical recruitment with the typical offset.
    typical_offset = (offset * graph.data("known_cohorts", known / known.sum())).sum(-1)
    log_typical = graph.xp.log(graph.scaled("recruits", (), typical_offset, start[known].mean()))

    # A year class with no catch to go by is moved as its departure from the typical.
    return log_typical, offset - log_typical[..., None] * graph.data("unseen_cohort", ~known)
