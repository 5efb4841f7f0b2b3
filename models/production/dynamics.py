"""The stock of the production model: its parameters, its catches, and its biomass year by year."""

from typing import NamedTuple

import numpy as np

from ...core import CatchAndIndex
from ...core.equations import Array
from ...core.equations.production import HIGHEST_R, next_share, softened_surplus, surplus
from ..engine import likelihoods
from ..engine.bounds import Bounds
from ..engine.graph import Graph, Values
from ..engine.numpy_graphs import PriorGraph
from ..families import Distribution
from ..priors import allows_any_positive

_UNKNOWN_CATCH_SD = 0.5  # of its logarithm, about its neighbours'. A judgement.
_LEAST_GUESS = 0.01  # of the largest catch, for an unknown one between years of no fishing
_STARTING_SHARE = 0.7  # of K, in every year: a stock so large supplies any of its catches
_ONE_SD = (0.16, 0.5, 0.84)  # the quantiles of a prior that give its centre and spread
_BY_YEAR = ("year_of_catch",)


class _Given(NamedTuple):
    """What the biomass depends on, besides r. Each has a last axis, of years or of one."""

    first: Array  # the log of the first year's biomass over K
    catch_share: Array  # of K
    shape: Array
    process_sd: Array


class Dynamics:
    """Declares all that does not concern the indices."""

    def __init__(self, data: CatchAndIndex, shape: float | None, free_start: bool) -> None:
        self._shape = shape
        self._free_start = free_start
        self._is_unknown = np.isnan(data.catch)

        years = data.years[:-1]
        known = ~self._is_unknown
        self._catch = np.interp(years, years[known], data.catch[known])
        self.coords = {"year_of_catch": years}
        if self._is_unknown.any():
            self.coords["year_without_catch"] = years[self._is_unknown]
        self.options = (shape is None, free_start, bool(self._is_unknown.any()))

    def declare(self, graph: Graph, process_sd: Array) -> Values:
        """`r`, `capacity` and `shape`; and by year the `catch`, `process_error` and `biomass`."""
        capacity = graph.prior("carrying_capacity")
        zero = 0 * capacity  # gives a constant any axis of draws
        if self._shape is None:
            shape = graph.prior("shape")
        else:
            shape = graph.keep("shape", (), zero + graph.data("given_shape", float(self._shape)))

        if self._free_start:
            first = graph.xp.log(graph.prior("initial_depletion"))
        else:
            first = graph.pooled("first_error", (), 0.0, process_sd, guess=0.0, information=0.0)

        catch = zero[..., None] + self._catches(graph)
        given = _Given(
            first[..., None], catch / capacity[..., None], shape[..., None], process_sd[..., None]
        )
        path = _path(graph, given)
        return {
            "r": graph.keep("r", (), path["r"]),
            "capacity": capacity,
            "shape": shape,
            "catch": catch,
            "process_error": path["process_error"],
            "biomass": capacity[..., None] * graph.xp.exp(path["log_share"]),
        }

    def _catches(self, graph: Graph) -> Array:
        known = graph.data("known_catch", np.where(self._is_unknown, 0, self._catch))
        if not self._is_unknown.any():
            return known

        dims = ("year_without_catch",)
        guesses = np.maximum(self._catch[self._is_unknown], _LEAST_GUESS * self._catch.max())
        errors = graph.pooled("catch_error", dims, 0.0, _UNKNOWN_CATCH_SD, 0.0, information=0.0)
        unknown = graph.data("guessed_catch", guesses) * graph.xp.exp(errors)
        graph.keep("unknown_catch", dims, unknown)

        slot = graph.data("slot_of_year", np.maximum(np.cumsum(self._is_unknown) - 1, 0))
        return known + graph.data("is_unknown", self._is_unknown) * unknown[..., slot]


def _path(graph: Graph, given: _Given) -> Values:
    """`r`, each year's `process_error`, and `log_share`: the log of each year's biomass over K.

    The sampler moves the biomass, which the indices measure. Moving the errors would let a small
    change in an early year decide whether the stock survives.
    """
    xp = graph.xp
    plain_r = None if allows_any_positive(graph.priors["r"]) else graph.prior("r", upper=HIGHEST_R)

    def log_median_after(log_share: Array, caught: Array, r: Array) -> Array:
        share = xp.exp(log_share)
        produced = softened_surplus(share, r[..., None], given.shape, xp)
        return xp.log(next_share(share, produced, caught, xp))

    def transform(later: Array) -> tuple[Values, Array]:
        log_share = xp.concatenate([given.first, later], -1)
        r, of_r = (plain_r, 0.0) if plain_r is not None else _r_of_path(graph, given, log_share)
        errors = later - log_median_after(log_share[..., :-1], given.catch_share, r)
        # Each error depends on its own year and the one before, which adds no Jacobian.
        log_prior = likelihoods.normal(errors, 0.0, given.process_sd, xp).sum(-1) + of_r
        return {"r": r, "process_error": errors, "log_share": log_share}, log_prior

    def draw(prior: PriorGraph) -> Values:
        r = plain_r if plain_r is not None else prior.prior("r", upper=HIGHEST_R)
        normal = Distribution("Normal", {"mu": 0.0, "sigma": given.process_sd})
        errors = prior.variable("process_error", normal, _BY_YEAR, Bounds())

        log_shares = [given.first]
        for year in range(*graph.shape(_BY_YEAR)):
            log_median = log_median_after(log_shares[-1], given.catch_share[..., year, None], r)
            log_shares.append(log_median + errors[..., year, None])
        return {"r": r, "process_error": errors, "log_share": xp.concatenate(log_shares, -1)}

    return graph.joint("log_share", _BY_YEAR, np.log(_STARTING_SHARE), transform, draw, direct=True)


def _r_of_path(graph: Graph, given: _Given, log_share: Array) -> tuple[Array, Array]:
    """r, sampled by its distance from the value that the biomass implies; and its log prior.

    Production is in proportion to r, so that value is the slope of a regression. It is sharp for a
    small stock and vague for a large one, and no one step of the sampler would suit both.
    """
    xp = graph.xp
    low, median, high = (graph.priors["r"].quantile(share) for share in _ONE_SD)
    prior_centre = graph.data("rough_r", median)
    prior_weight = graph.data("weight_of_rough_r", (2 / (high - low)) ** 2)

    share = xp.exp(log_share)
    noise = given.process_sd * share[..., 1:]
    per_unit_of_r = surplus(share[..., :-1], 1.0, given.shape, xp) / noise
    produced = (share[..., 1:] - share[..., :-1] + given.catch_share) / noise
    precision = (per_unit_of_r**2).sum(-1) + prior_weight
    centre = ((per_unit_of_r * produced).sum(-1) + prior_weight * prior_centre) / precision

    sd = 1 / xp.sqrt(precision)
    unbounded = centre / sd + graph.coordinates("r_scaled", (), 0.0)
    positive = sd * xp.softplus(unbounded)
    squeeze = 1 / xp.sqrt(1 + (positive / HIGHEST_R) ** 2)  # which hardly changes a usual r
    r = positive * squeeze
    log_jacobian = xp.log(sd) - xp.softplus(-unbounded) + 3 * xp.log(squeeze)
    return r, graph.log_density(graph.distribution("r"), r) + log_jacobian
