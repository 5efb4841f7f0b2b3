"""The Jolly–Seber model's survival, capture and recruitment, in the form that the sampler moves.

The priors are those that `JollySeber` describes. The changes of coordinates here, and the
constants, which are judgements, change the sampler's path and not the posterior.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from ...core import Captures
from ...core.choices import RateForm
from ...core.equations import Array
from ..engine import likelihoods
from ..engine.graph import Bounds, Graph, Values
from ..engine.numpy_graphs import PriorGraph
from ..priors import Prior, allows_any_positive
from .guesses import guess_rates

# The likelihood may fall steeply once an interval's recruits pass this share of the stock.
_STEEP_RECRUITMENT = 0.2
# What overdispersion roughly adds to the variance of a log catch.
_EXTRA_CATCH_VARIANCE = 0.1


class Entrants(NamedTuple):
    """The expected numbers of unmarked fish that join the population."""

    first: Array  # those present on the first occasion
    recruits: Array  # by (…, interval)
    by_occasion: Array  # the two together, by the occasion on which they can first be caught


class Rates:
    """Declares the rates. `forms` has the form of each, under the name of its prior."""

    def __init__(
        self,
        data: Captures,
        forms: Mapping[str, RateForm],
        first_abundance_prior: Prior,
        overdispersed: bool,
    ) -> None:
        self._data = data
        self._forms = forms
        self._overdispersed = overdispersed
        self._guesses = guess_rates(data, overdispersed)
        self.rough_capture = self._guesses.capture.value

        # Whether the first stock and the first recruits are sampled as their sum and its split.
        self._joined = forms["recruits"] == "pooled" and allows_any_positive(first_abundance_prior)

    def log_survival(self, graph: Graph, intervals: Array) -> Array:
        """log φ over each whole interval, by (…, interval)."""
        guess = self._guesses.survival
        log_odds = self._log_odds(
            graph, "survival", "release", guess.value, logit(guess.value), guess.information
        )
        return -graph.xp.softplus(-log_odds) * intervals

    def capture_log_odds(self, graph: Graph, rough_capture: Array, rough_unmarked: Array) -> Array:
        """logit p by (…, occasion). `rough_unmarked` is the stock that `rough_capture` would leave.

        Large catches pin down the product of the stock and p. So the sampler moves p relative to
        the value at which the current stock would give the observed catch.
        """
        xp = graph.xp
        guess, from_marks = self._guesses.capture
        counts = self._data.caught - self._data.recaptured + 0.5  # the half keeps a zero usable

        # The information on logit p from the unmarked catch, and from the marked fish.
        catch_variance = 1 / counts
        if self._overdispersed:
            catch_variance = catch_variance + _EXTRA_CATCH_VARIANCE
        from_counts = (1 - guess) ** 2 / catch_variance
        information = from_counts + from_marks

        pull = graph.data("capture_pull", from_counts / information / (1 - guess))
        shortfall = xp.log(graph.data("rough_counts", counts) / (rough_unmarked * rough_capture))
        centre = xp.log(rough_capture / (1 - rough_capture)) + pull * shortfall
        return self._log_odds(graph, "capture_probability", "occasion", guess, centre, information)

    def entrants(self, graph: Graph, intervals: Array) -> Entrants:
        """The first stock U[1], and the recruits B of each whole interval."""
        xp = graph.xp
        log_recruits = self._log_recruits(graph)
        if self._joined:
            first, log_recruits = self._split_first_total(graph, log_recruits, intervals)
        else:
            first = graph.prior("first_abundance", start=self._guesses.first_abundance)

        recruits = xp.exp(log_recruits) * intervals
        return Entrants(first, recruits, xp.concatenate([first[..., None], recruits], -1))

    def _log_recruits(self, graph: Graph) -> Array:
        """The log of the recruits per median interval, by (…, interval)."""
        guess = self._guesses.recruits
        log_rate = graph.xp.log(self._parameter(graph, "recruits", "release", guess.value, np.inf))

        rough_stock = (self._data.caught[1:] + 1) / self.rough_capture[1:]
        wall = np.log(_STEEP_RECRUITMENT * rough_stock / self._data.intervals)
        if self._joined:
            wall[0] += 1  # the first recruits may take over most of the first stock
        return self._spread(
            graph, "recruits", "release", log_rate, np.log(guess.value), guess.information, wall
        )

    def _split_first_total(
        self, graph: Graph, log_proposed: Array, intervals: Array
    ) -> tuple[Array, Array]:
        """The first stock, and the log of each interval's recruits per median interval.

        The data pin down the sum of that stock and the first recruits, so the sampler moves the
        sum. The first of the recruits that it proposes are then squeezed to fit within the sum.
        """
        xp = graph.xp
        _, typical_recruits = graph.parameters["recruits"]
        _, recruits_sd = graph.parameters["recruits_sd"]
        prior = graph.distribution("first_abundance")

        def split(log_total: Array) -> tuple[Values, Array]:
            proposed = log_proposed[..., 0]
            squeeze = xp.softplus(proposed + xp.log(intervals[0]) - log_total)
            first = xp.exp(log_total - squeeze)
            squeezed = proposed - squeeze
            log_recruits = xp.concatenate([squeezed[..., None], log_proposed[..., 1:]], -1)

            # The recruits' prior was counted at the proposed value, and belongs at the real one.
            counted = likelihoods.normal(proposed, xp.log(typical_recruits), recruits_sd, xp)
            due = likelihoods.normal(squeezed, xp.log(typical_recruits), recruits_sd, xp)
            with_jacobian = graph.log_density(prior, first) + log_total - squeeze
            values = {"first_abundance": first, "recruits_effect": log_recruits}
            return values, with_jacobian + due - counted

        def draw(prior_graph: PriorGraph) -> Values:
            first = prior_graph.variable("first_abundance", prior, (), Bounds(0))
            return {"first_abundance": first, "recruits_effect": log_proposed}

        start = np.log(self._guesses.first_abundance)
        values = graph.joint("first_total", (), start, split, draw, direct=True)
        first = graph.keep("first_abundance", (), values["first_abundance"])
        return first, values["recruits_effect"]

    def _log_odds(
        self,
        graph: Graph,
        name: str,
        dim: str,
        guess: np.ndarray,
        centre: Array,
        information: np.ndarray,
    ) -> Array:
        """The log odds of the named probability, by (…, `dim`)."""
        probability = self._parameter(graph, name, dim, guess, 1)
        log_odds = graph.xp.log(probability) - graph.xp.log1p(-probability)
        return self._spread(graph, name, dim, log_odds, centre, information)

    def _parameter(
        self, graph: Graph, name: str, dim: str, guess: np.ndarray, upper: float
    ) -> Array:
        """What the named prior is on: every value of a free rate, or else the typical value."""
        if self._forms[name] == "free":
            return graph.prior(name, (dim,), upper=upper, start=guess)
        return graph.prior(name, upper=upper, start=np.median(guess))

    def _spread(
        self,
        graph: Graph,
        name: str,
        dim: str,
        linked: Array,
        centre: Array,
        information: np.ndarray,
        wall: np.ndarray | None = None,
    ) -> Array:
        """A rate by (…, `dim`) on its link scale, from its parameter `linked` on that scale.

        `centre`, `information` and `wall` guide the sampler, as `Graph.pooled` describes.
        """
        form = self._forms[name]
        if form == "free":
            return linked
        if form == "constant":
            return linked[..., None] + graph.data(f"{dim}_zeros", np.zeros(len(information)))

        sd = graph.prior(f"{name}_sd")[..., None]
        typical = linked[..., None]
        return graph.pooled(f"{name}_effect", (dim,), typical, sd, centre, information, wall)
