"""The Jolly–Seber model: an m-array for marked fish, and counts for unmarked ones."""

from functools import partial
from typing import NamedTuple, get_args

import numpy as np
import xarray as xr

from ...core import Captures, Source, read_captures
from ...core.checks import Check
from ...core.choices import RateForm
from ...core.equations import Array, ArrayLibrary, cumulative_from_zero
from ...core.errors import choose
from ...core.spelling import option
from ..engine import likelihoods, predictive
from ..engine.graph import Graph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, lognormal
from ..simulators.tagging import open_population
from .rates import Entrants, Rates
from .unseen import draw_population

_CELLS_NAMED = 3  # the worst cells of the m-array, which a failed check names
_LEAST_SPREAD = 0.1  # a judgement, so that a cell whose replicates are all zero can be ranked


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

        self._forms: dict[str, RateForm] = {
            "survival": survival,
            "capture_probability": capture,
            "recruits": recruits,
        }
        for name, form in self._forms.items():
            choose(form, get_args(RateForm), f"form of {name}")
        self._overdispersed = overdispersed
        self.options = (survival, capture, recruits, overdispersed)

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
        releases = len(self._fates)
        intervals = graph.data("intervals", self.data.intervals)
        is_later = graph.data("later", np.triu(np.ones((releases, releases))))

        log_phi = self._rates.log_survival(graph, intervals)
        entrants = self._rates.entrants(graph, intervals)

        # A first pass, under rough values of p, only tells the sampler where to look for p.
        rough_p = graph.data("rough_capture", self._rates.rough_capture)
        rough = _follow_uncaught(entrants, log_phi, xp.log1p(-rough_p), is_later, xp)
        logit_p = self._rates.capture_log_odds(graph, rough_p, rough.unmarked)
        p = xp.sigmoid(logit_p)
        uncaught = _follow_uncaught(entrants, log_phi, -xp.softplus(logit_p), is_later, xp)

        next_caught = uncaught.w * p[..., None, 1:]
        never_caught = 1 - next_caught.sum(-1)[..., None]
        shares = xp.concatenate([never_caught, next_caught], -1)

        state = {
            "shares": shares,
            "unmarked": uncaught.unmarked,
            "entrants": entrants.by_occasion,
            "capture": p,
            "survival": xp.exp(log_phi),
        }
        return state | self._observe(graph, shares, uncaught.unmarked * p)

    def _observe(self, graph: Graph, shares: Array, expected_catch: Array) -> Values:
        """Add the likelihoods of m and u. Returns their dispersions, if they have any."""
        xp = graph.xp
        m = graph.data("fates", self._fates)
        u = graph.data("counts", self._unmarked_catch)

        dispersions: Values = {}
        if self._overdispersed:
            concentration = graph.prior("concentration")[..., None]
            size = graph.prior("catch_cv")[..., None] ** -2
            dispersions = {"concentration": concentration, "size": size}
            of_m = partial(likelihoods.dirichlet_multinomial, m, shares, concentration, xp)
            of_u = partial(likelihoods.negative_binomial, u, expected_catch, size, xp)
        else:
            of_m = partial(likelihoods.multinomial, m, shares, xp)
            of_u = partial(likelihoods.poisson, u, expected_catch, xp)

        graph.observe("m_array", ("release",), of_m)
        graph.observe("unmarked_catch", ("occasion",), of_u)
        return dispersions

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        fish = draw_population(self.data, state, rng)
        return _by_occasion(state, fish.marked + fish.unmarked, fish.marked, fish.recruits)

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
        fates = predictive.multinomial_counts(
            rng, self.data.released[:-1], state["shares"], state.get("concentration")
        )
        expected_catch = state["unmarked"] * state["capture"]
        unmarked_catch = predictive.poisson_counts(rng, expected_catch, state.get("size"))
        return {"m_array": fates[..., 1:], "unmarked_catch": unmarked_catch}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        observed = self._fates[:, 1:]
        expected = self.data.released[:-1, None] * state["shares"][..., 1:]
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
        return study.data, _by_occasion(state, study.abundance, study.marked, study.recruits)


class _Uncaught(NamedTuple):
    """What becomes of fish for as long as they are not caught."""

    w: Array  # by (…, release, next occasion): the chance of getting there alive and uncaught
    unmarked: Array  # U, by (…, occasion)


def _follow_uncaught(
    entrants: Entrants, log_phi: Array, log_missed: Array, is_later: Array, xp: ArrayLibrary
) -> _Uncaught:
    """w and U, from log φ and log(1 − p). `is_later` marks the cells of w that can be reached."""
    # Each product in w is the ratio of two running products from the first occasion.
    log_leaving = cumulative_from_zero(log_phi + log_missed[..., 1:], xp)
    log_reaching = log_leaving[..., 1:] - log_missed[..., 1:]
    log_w = log_reaching[..., None, :] - log_leaving[..., :-1, None]
    w = xp.exp(log_w * is_later) * is_later  # masked inside too, where it could overflow

    # Unmarked fish that are missed on arrival fare just as released ones do.
    missed_on_arrival = entrants.by_occasion * xp.exp(log_missed)
    carried_over = (missed_on_arrival[..., :-1, None] * w).sum(-2)
    unmarked = xp.concatenate([entrants.first[..., None], entrants.recruits + carried_over], -1)
    return _Uncaught(w, unmarked)


def _by_occasion(
    state: Values, abundance: np.ndarray, marked: np.ndarray, recruits: np.ndarray
) -> Labelled:
    """The reported quantities, with NaN on the occasions that have no value."""
    survival = state["survival"]
    blank = np.full((*survival.shape[:-1], 1), np.nan)
    values = {
        "abundance": abundance.astype(float),
        "marked": np.concatenate([blank, marked[..., 1:]], -1),
        "survival": np.concatenate([survival, blank], -1),
        "recruits": np.concatenate([recruits, blank], -1),
        "capture_probability": state["capture"],
    }
    return {name: (("occasion",), value) for name, value in values.items()}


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
