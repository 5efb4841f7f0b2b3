"""The Jolly–Seber model: an m-array for marked fish, and counts for unmarked ones."""

from dataclasses import replace
from typing import get_args

import numpy as np
import xarray as xr

from ...core import Captures, Source, read_captures
from ...core.checks import Check
from ...core.choices import RateForm
from ...core.equations import NUMPY, Array, ArrayLibrary
from ...core.errors import choose
from ...core.spelling import option
from ..engine import laws, likelihoods, predictive
from ..engine.graph import Graph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, lognormal
from ..simulators.tagging import open_population
from .rates import Rates
from .uncaught import Uncaught
from .unseen import draw_population

_CELLS_NAMED = 3  # the worst cells of the m-array, which a failed check names
_LEAST_SPREAD = 0.1  # a judgement, so that a cell whose replicates are all zero can be ranked
# Vague rates leave steeper corners. At the usual settings, most fits of Iida Bay diverged.
_SETTINGS_IF_OVERDISPERSED = Settings(target_accept=0.98, tune=400, draws=1300)
_MOST_OCCASIONS_FOR_LOW_RANK = 25  # a judgement: learning correlations costs more with more


class JollySeber(Model):
    """An open population, with losses on capture and unequal intervals.

    This is the Bayesian form of `classical.jolly_seber`. Unlike those estimates, its survival is
    never above 1, and its recruits are never below zero.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Capture histories or an m-array of three or more occasions, in any form that
        `core.read_captures` reads.
    survival : {"pooled", "constant", "free"}, default "pooled"
        Whether survival varies around a typical value, is the same throughout, or has an
        independent value for each interval.
    capture : {"pooled", "constant", "free"}, default "pooled"
        The same for the probability of capture on each occasion.
    recruits : {"pooled", "constant", "free"}, default "pooled"
        The same for the expected recruits.
    overdispersed : bool, default False
        Whether to widen the intervals for fish that are not caught independently, such as those
        that school.
    priors : dict, optional
        Priors in place of the defaults, by name, such as ``{"survival": "Beta(8, 2)"}``.

    Notes
    -----
    **Equations.** On occasion i, a fish is caught with probability p[i]. The interval after it is
    Δ[i] times as long as the median interval. A share φ[i] of the fish survive it, and B[i]
    recruits are expected to join them. Pooled rates are::

        logit p[i] ~ Normal(logit capture_probability, capture_probability_sd)
        logit(φ[i] ^ (1/Δ[i])) ~ Normal(logit survival, survival_sd)
        log(B[i] / Δ[i]) ~ Normal(log recruits, recruits_sd)

    A constant rate has no SD. Each value of a free rate has the named prior to itself.

    A fish at large just after occasion i reaches occasion j alive and not yet caught with the
    chance w[i, j]. Of s[i] fish released, m[i, j] are next caught on j, and the rest never::

        w[i, j] = φ[i] × the product of (1 − p[k]) φ[k] over i < k < j
        m[i, ·] ~ Multinomial(s[i], w[i, ·] p[·])

    The unmarked stock U loses every fish that is caught, and gives the unmarked catch u::

        U[1] = first_abundance
        U[i + 1] = U[i] (1 − p[i]) φ[i] + B[i]
        u[i] ~ Poisson(U[i] p[i])

    If `overdispersed`, m is Dirichlet-multinomial with a concentration, and u is negative
    binomial with the extra CV catch_cv.

    Marked and unmarked fish are taken to mix, and to be equally catchable. Tags are neither lost
    nor missed, and emigration counts as death.

    **Priors.** LN(x, s) is lognormal with median x and log SD s.

    ========================== ==========================================
    Name                       Default
    ========================== ==========================================
    ``survival``               Beta(1, 1), per median interval
    ``capture_probability``    Beta(1, 1)
    ``recruits``               LN(mean catch, 2), per median interval
    ``first_abundance``        LN(5 × mean catch, 2)
    ``survival_sd``            LN(0.5, 0.6), if survival is pooled
    ``capture_probability_sd`` LN(0.5, 0.6), if capture is pooled
    ``recruits_sd``            LN(0.5, 0.6), if recruits are pooled
    ``concentration``          LN(100, 1.5), if `overdispersed`
    ``catch_cv``               LN(0.2, 0.8), if `overdispersed`
    ========================== ==========================================

    **Reported quantities.** These have the dimension occasion. Each parameter above is reported
    too; those of the three rates end in ``_typical``, unless the rate is free.

    ======================= ================================================================
    Name                    Meaning
    ======================= ================================================================
    ``abundance``           Fish alive: a count, never below the number known to be alive
    ``marked``              Marked fish alive. It is NaN on the first occasion
    ``survival``            φ, over the interval that follows. It is NaN on the last occasion
    ``recruits``            Fish that joined in that interval. It is NaN on the last occasion
    ``capture_probability`` p
    ======================= ================================================================

    The data cannot determine the first abundance unless capture is constant, nor the last
    abundance and survival unless either rate is. The fit marks them in ``prior_driven``.

    For the dipper data with constant rates, the tests require the medians to be within 0.02 of
    the maximum likelihood values, φ = 0.560 and p = 0.903. Kato and Yamada's data from Iida Bay
    fail the check of the m-array, unless `overdispersed`.

    References
    ----------
    Jolly, G. M. (1965). Explicit estimates from capture-recapture data with both death and
    immigration-stochastic model. Biometrika 52:225–247.

    Seber, G. A. F. (1965). A note on the multiple-recapture census. Biometrika 52:249–259.

    Examples
    --------
    Made-up histories of fish on three occasions:

    >>> import pandas as pd
    >>> from yearclass import models
    >>> histories = pd.DataFrame({
    ...     "history": ["100", "110", "101", "111", "010", "011", "001"],
    ...     "count": [60, 14, 8, 5, 55, 16, 62],
    ... })
    >>> model = models.JollySeber(histories, survival="constant", capture="constant")
    >>> list(model.priors)
    ['survival', 'capture_probability', 'recruits', 'first_abundance', 'recruits_sd']
    >>> posterior = model.fit(seed=1)["posterior"]
    >>> bool(0.2 < posterior["capture_probability_typical"].median() < 0.5)
    True
    """

    name = "jolly_seber"
    settings = Settings(target_accept=0.96, tune=400, draws=1100)

    def __init__(
        self,
        data: Captures | Source,
        *,
        survival: RateForm = "pooled",
        capture: RateForm = "pooled",
        recruits: RateForm = "pooled",
        overdispersed: bool = False,
        priors: Priors = None,
    ) -> None:
        self.data = read_captures(data)
        m_array = self.data.require_m_array("Jolly–Seber")
        self._unmarked_catch = self.data.caught - self.data.recaptured

        # The first column can never be filled, so it holds the fish never seen again.
        never_seen_again = self.data.released - m_array.sum(1)
        self._fates = np.column_stack([never_seen_again, m_array[:, 1:]])[:-1]
        self._is_later = np.triu(np.ones(self._fates[:, 1:].shape, bool))

        self._forms: dict[str, RateForm] = {
            "survival": survival,
            "capture_probability": capture,
            "recruits": recruits,
        }
        for name, form in self._forms.items():
            choose(form, get_args(RateForm), f"form of {name}")
        self._overdispersed = overdispersed
        self.options = (survival, capture, recruits, overdispersed)
        if overdispersed:
            is_short = len(self.data.occasions) <= _MOST_OCCASIONS_FOR_LOW_RANK
            self.settings = replace(_SETTINGS_IF_OVERDISPERSED, low_rank=is_short)

        occasions = self.data.occasions
        self.coords = {
            "occasion": occasions,
            "release": occasions[:-1],
            "next_caught": occasions[1:],
        }
        super().__init__(self._default_priors(), priors)
        self._rates = Rates(self.data, self._forms, self.priors["first_abundance"], overdispersed)

    def _default_priors(self) -> dict[str, Prior]:
        mean_catch = max(self.data.caught.mean(), 1)
        priors = {
            "survival": Prior("Beta(1, 1)"),
            "capture_probability": Prior("Beta(1, 1)"),
            "recruits": lognormal(mean_catch, 2),
            "first_abundance": lognormal(5 * mean_catch, 2),
        }
        for name, form in self._forms.items():
            if form == "pooled":
                priors[f"{name}_sd"] = lognormal(0.5, 0.6)
        if self._overdispersed:
            priors["concentration"] = lognormal(100, 1.5)
            priors["catch_cv"] = lognormal(0.2, 0.8)
        return priors

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        intervals = graph.data("intervals", self.data.intervals)
        log_phi = self._rates.log_survival(graph, intervals)
        entrants = self._rates.entrants(graph, intervals)

        # A first pass, under rough values of p, only tells the sampler where to look for p.
        rough_p = graph.data("rough_capture", self._rates.rough_capture)
        rough = Uncaught(log_phi, xp.log1p(-rough_p), xp)
        logit_p = self._rates.capture_log_odds(graph, rough_p, rough.unmarked(entrants))
        p = xp.sigmoid(logit_p)
        uncaught = Uncaught(log_phi, -xp.softplus(logit_p), xp)

        state = {
            "never_caught": uncaught.never_caught(p),
            "log_leaving": uncaught.log_leaving,
            "log_reaching": uncaught.log_reaching,
            "unmarked": uncaught.unmarked(entrants),
            "entrants": entrants.by_occasion,
            "capture": p,
            "survival": xp.exp(log_phi),
        }
        if self._overdispersed:
            state["concentration"] = graph.prior("concentration")[..., None]
            state["size"] = graph.prior("catch_cv")[..., None] ** -2

        self._observe_marked(graph, state)
        self._observe_unmarked(graph, state)
        return state

    def _observe_marked(self, graph: Graph, state: Values) -> None:
        """Add the likelihood of m. Most cells of a long study are empty, and add nothing to it."""
        xp = graph.xp
        rows, columns = np.nonzero(self._fates[:, 1:])
        release = graph.data("filled_release", rows)
        next_caught = graph.data("filled_next_caught", columns)
        counts = graph.data("fates", np.r_[self._fates[:, 0], self._fates[rows, columns + 1]])
        released = graph.data("released", self._fates.sum(axis=1))

        def log_likelihood() -> Array:
            log_caught = state["log_reaching"] + xp.log(state["capture"][..., 1:])
            log_shares = log_caught[..., next_caught] - state["log_leaving"][..., release]
            log_never = xp.log(state["never_caught"] + likelihoods.TINY)
            log_shares = xp.concatenate([log_never, log_shares], -1)
            if not self._overdispersed:
                return (counts * log_shares).sum(-1)
            return likelihoods.dirichlet_multinomial(
                counts, xp.exp(log_shares), released, state["concentration"], xp
            )

        laws.observe(graph, "m_array", log_likelihood, lambda: self._law_of_m(state, xp))

    def _observe_unmarked(self, graph: Graph, state: Values) -> None:
        xp = graph.xp
        u = graph.data("counts", self._unmarked_catch)
        mean = state["unmarked"] * state["capture"]

        def log_likelihood() -> Array:
            if self._overdispersed:
                return likelihoods.negative_binomial(u, mean, state["size"], xp)
            return likelihoods.poisson(u, mean, xp)

        laws.observe(graph, "unmarked_catch", log_likelihood, lambda: self._law_of_u(state))

    def _law_of_m(self, state: Values, xp: ArrayLibrary = NUMPY) -> laws.Law:
        never_caught = state["never_caught"][..., None]
        shares = xp.concatenate([_next_caught(state, self._is_later, xp), never_caught], -1)
        return laws.multinomial(
            ("release", "next_caught"),
            counts=np.roll(self._fates, -1, axis=1),
            shares=shares,
            concentration=state.get("concentration"),
            shown=slice(0, -1),
            possible=self._is_later,
        )

    def _law_of_u(self, state: Values) -> laws.Law:
        mean = state["unmarked"] * state["capture"]
        return laws.counts(("occasion",), self._unmarked_catch, mean, state.get("size"))

    def _derived_quantities(self, state: Values, xp: ArrayLibrary) -> Labelled:
        return {
            "survival": (("occasion",), _then_blank(state["survival"], xp)),
            "capture_probability": (("occasion",), state["capture"]),
        }

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        fish = draw_population(self.data, state, rng)
        return self._by_occasion(state, fish.marked + fish.unmarked, fish.marked, fish.recruits)

    def _by_occasion(
        self, state: Values, abundance: np.ndarray, marked: np.ndarray, recruits: np.ndarray
    ) -> Labelled:
        """The reported quantities, with NaN on the occasions that have no value."""
        rates = self._derived_quantities(state, NUMPY)
        is_first = np.arange(marked.shape[-1]) == 0
        return {
            "abundance": (("occasion",), abundance.astype(float)),
            "marked": (("occasion",), np.where(is_first, np.nan, marked)),
            "survival": rates["survival"],
            "recruits": (("occasion",), _then_blank(recruits, NUMPY)),
            "capture_probability": rates["capture_probability"],
        }

    def _reported(self, graph: Graph, state: Values, rng: np.random.Generator) -> Labelled:
        reported = super()._reported(graph, state, rng)
        for name in ("survival", "recruits"):
            if self._forms[name] == "free":  # then there is no typical value
                del reported[f"{name}_typical"]
        return reported

    def confounded(self) -> dict[str, np.ndarray]:
        names = ("abundance", "capture_probability", "marked", "survival", "recruits")
        masks = {name: np.zeros(len(self.data.occasions), bool) for name in names}
        if self._forms["capture_probability"] == "constant":
            return masks

        # No marked fish tell the first p from the first stock, or that stock from its recruits.
        for name in ("abundance", "capture_probability", "recruits"):
            masks[name][0] = True

        # No later occasion tells the last p from survival over the interval before it.
        if self._forms["survival"] != "constant":
            for name in ("abundance", "capture_probability", "marked"):
                masks[name][-1] = True
            for name in ("survival", "recruits"):
                masks[name][-2] = True
        return masks

    def observed(self) -> xr.Dataset:
        return xr.Dataset(
            {
                "m_array": (("release", "next_caught"), self._fates[:, 1:]),
                "unmarked_catch": ("occasion", self._unmarked_catch),
            },
            coords=self.coords,
        )

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        return {
            "m_array": self._law_of_m(state).sample(rng),
            "unmarked_catch": self._law_of_u(state).sample(rng),
        }

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        observed = self._fates[:, 1:]
        expected = self.data.released[:-1, None] * _next_caught(state, self._is_later, NUMPY)
        of_data = predictive.freeman_tukey(observed, expected)
        of_replicates = predictive.freeman_tukey(replicated["m_array"], expected)

        remedy = _worst_cells(observed, expected, replicated["m_array"])
        if not self._overdispersed:
            remedy += f" {option('overdispersed', True)} allows for the extra scatter."
        return [predictive.fit_check("m_array_fit", of_data, of_replicates, "the m-array", remedy)]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[Captures, Labelled]:
        caught = self.data.caught
        put_back = np.where(caught > 0, self.data.released / np.maximum(caught, 1), 1)
        study = open_population(
            rng,
            entrants=state["entrants"],
            survival=state["survival"],
            capture=state["capture"],
            put_back=put_back,
            times=self.data.times,
            clumping=state.get("size"),
        )
        return study.data, self._by_occasion(state, study.abundance, study.marked, study.recruits)


def _next_caught(state: Values, is_later: np.ndarray, xp: ArrayLibrary) -> Array:
    """w[i, j] p[j], by (…, release, next occasion). `is_later` marks the possible cells."""
    log_w = state["log_reaching"][..., None, :] - state["log_leaving"][..., None]
    w = xp.exp(log_w * is_later) * is_later  # masked inside too, where it could overflow
    return w * state["capture"][..., None, 1:]


def _then_blank(by_interval: Array, xp: ArrayLibrary) -> Array:
    """By occasion, with NaN on the last, which no interval follows."""
    return xp.concatenate([by_interval, np.full(1, np.nan)], -1)


def _worst_cells(observed: np.ndarray, expected: np.ndarray, replicated: np.ndarray) -> str:
    """A sentence that names the cells of the m-array that are furthest from their replicates."""
    roots = np.sqrt(replicated)  # the variance of a count's root hardly depends on its mean
    surprise = np.abs(np.sqrt(observed) - roots.mean(0)) / (roots.std(0) + _LEAST_SPREAD)

    cells = []
    for position in np.argsort(-surprise, axis=None)[:_CELLS_NAMED]:
        row, column = np.unravel_index(position, surprise.shape)
        cells.append(
            f"released on occasion {row + 1} and next caught on {column + 2}: "
            f"{observed[row, column]:.0f} fish "
            f"against {expected[:, row, column].mean():.1f} expected"
        )
    return f"The worst cells are fish {'; '.join(cells)}."
