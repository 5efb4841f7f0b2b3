"""The Jolly–Seber model: an m-array for marked fish, and counts for unmarked ones."""

import numpy as np
import xarray as xr
from scipy.special import logit

from ... import classical
from ...core import Captures, Source, read_captures
from ...core.checks import Check
from ...core.equations import Array, cumulative_from_zero
from ...core.errors import choose, quietly
from ..engine import likelihoods, predictive
from ..engine.graph import Bounds, Graph, PriorGraph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, allows_any_positive, lognormal
from ..simulators.tagging import open_population
from .unseen import draw_population

_FORMS = ("pooled", "constant", "free")


class JollySeber(Model):
    """An open population, with losses on capture and unequal intervals.

    `survival`, `capture` and `recruits` are each 'pooled' (they vary by occasion around a common
    value), 'constant' or 'free'. `overdispersed` widens the intervals for fish that are not
    caught independently, such as those that school.
    """

    name = "jolly_seber"
    settings = Settings(target_accept=0.96, tune=400, draws=1100)

    def __init__(
        self,
        data: Captures | Source,
        *,
        survival: str = "pooled",
        capture: str = "pooled",
        recruits: str = "pooled",
        overdispersed: bool = False,
        priors: Priors = None,
    ) -> None:
        self.data = read_captures(data)
        m_array = self.data.require_m_array("Jolly–Seber")
        # The first column can never be filled, so it holds the fish never seen again.
        self._fates = np.column_stack([self.data.released - m_array.sum(1), m_array[:, 1:]])[:-1]
        self._unmarked = self.data.caught - self.data.recaptured
        forms = {"survival": survival, "capture_probability": capture, "recruits": recruits}
        self._forms = {
            name: choose(form, _FORMS, f"form of {name}") for name, form in forms.items()
        }
        self._overdispersed = overdispersed
        self.options = (survival, capture, recruits, overdispersed)
        occasions = self.data.occasions
        self.coords = {
            "occasion": occasions,
            "release": occasions[:-1],
            "next_caught": occasions[1:],
        }
        catch = max(self.data.caught.mean(), 1)
        defaults = {
            "survival": Prior("Beta(1, 1)"),
            "capture_probability": Prior("Beta(1, 1)"),
            "recruits": lognormal(catch, 2),
            "first_abundance": lognormal(5 * catch, 2),
        }
        pooled = [name for name, form in self._forms.items() if form == "pooled"]
        defaults |= {f"{name}_sd": lognormal(0.5, 0.6) for name in pooled}
        if overdispersed:
            defaults |= {"concentration": lognormal(100, 1.5), "catch_cv": lognormal(0.2, 0.8)}
        super().__init__(defaults, priors)
        self._joined = recruits == "pooled" and allows_any_positive(self.priors["first_abundance"])
        self._guesses = _guesses(self.data, overdispersed)

    def define(self, graph: Graph) -> Values:
        xp, size = graph.xp, len(self._unmarked)
        intervals = graph.data("intervals", self.data.intervals)
        later = graph.data("later", np.triu(np.ones((size - 1, size - 1))))
        log_survival = -xp.softplus(-self._rate(graph, "survival", "release")) * intervals
        first, recruits = self._entrants(graph, intervals)
        entrants = xp.concatenate([first[..., None], recruits], -1)

        def follow(log_missed: Array) -> tuple[Array, Array]:
            """The unmarked stock, and the chance that a fish at large just after occasion i is
            alive, and still not caught, at j + 1."""
            elapsed = cumulative_from_zero(log_survival + log_missed[..., 1:], xp)
            arrival = elapsed[..., 1:] - log_missed[..., 1:]
            waiting = xp.exp((arrival[..., None, :] - elapsed[..., :-1, None]) * later) * later
            carried = ((entrants * xp.exp(log_missed))[..., :-1, None] * waiting).sum(-2)
            return xp.concatenate([first[..., None], recruits + carried], -1), waiting

        rough = graph.data("rough_capture", self._guesses["capture_probability"][0])
        odds = self._capture_odds(graph, rough, follow(xp.log1p(-rough))[0])
        capture = xp.sigmoid(odds)
        unmarked, waiting = follow(-xp.softplus(odds))
        seen = waiting * capture[..., None, 1:]
        shares = xp.concatenate([1 - seen.sum(-1)[..., None], seen], -1)

        state = {"shares": shares, "unmarked": unmarked, "entrants": entrants, "capture": capture}
        state["survival"] = xp.exp(log_survival)
        fates, counts = graph.data("fates", self._fates), graph.data("counts", self._unmarked)
        expected = unmarked * capture
        if self._overdispersed:
            concentration = state["concentration"] = graph.prior("concentration")[..., None]
            size_ = state["size"] = graph.prior("catch_cv")[..., None] ** -2
            graph.observe(
                "m_array",
                ("release",),
                lambda: likelihoods.dirichlet_multinomial(fates, shares, concentration, xp),
            )
            graph.observe(
                "unmarked_catch",
                ("occasion",),
                lambda: likelihoods.negative_binomial(counts, expected, size_, xp),
            )
        else:
            graph.observe(
                "m_array", ("release",), lambda: likelihoods.multinomial(fates, shares, xp)
            )
            graph.observe(
                "unmarked_catch", ("occasion",), lambda: likelihoods.poisson(counts, expected, xp)
            )
        return state

    def _entrants(self, graph: Graph, intervals: Array) -> tuple[Array, Array]:
        """The first stock and the recruits. The data pin down the sum of that stock and the first
        recruits, so the sampler moves the sum and its split."""
        xp, name = graph.xp, "first_abundance"
        logs, start = self._rate(graph, "recruits", "release"), self._guesses[name][0]
        if not self._joined:
            return graph.prior(name, start=start), xp.exp(logs) * intervals
        mean, sd = (graph.parameters[own][1] for own in ("recruits", "recruits_sd"))
        free, span, prior = logs[..., 0], xp.log(intervals[0]), graph.distribution(name)

        def split(total: Array) -> tuple[Values, Array]:
            squeeze = xp.softplus(free + span - total)
            first, early = xp.exp(total - squeeze), free - squeeze
            # The recruits' prior moves from the free value to the real one.
            before, after = (likelihoods.normal(v, xp.log(mean), sd, xp) for v in (free, early))
            density = graph.log_density(prior, first) + total - squeeze + after - before
            return {"first": first, "early": early}, density

        def draw(drawing: PriorGraph) -> Values:
            return {"first": drawing.variable(name, prior, (), Bounds(0)), "early": free}

        found = graph.joint("first_total", (), np.log(start), split, draw)
        logs = xp.concatenate([found["early"][..., None], logs[..., 1:]], -1)
        return graph.keep(name, (), found["first"]), xp.exp(logs) * intervals

    def _capture_odds(self, graph: Graph, rough: Array, unmarked: Array) -> Array:
        """Large catches pin the product of stock and capture probability, so the sampler moves
        the second relative to the first."""
        xp, (guess, from_marks) = graph.xp, self._guesses["capture_probability"]
        counts = self._unmarked + 0.5
        from_counts = (1 - guess) ** 2 / (1 / counts + 0.1 * self._overdispersed)
        information = from_counts + from_marks
        pull = graph.data("capture_pull", from_counts / information / (1 - guess))
        shortfall = xp.log(graph.data("rough_counts", counts) / (unmarked * rough))
        centre = xp.log(rough / (1 - rough)) + pull * shortfall
        return self._rate(graph, "capture_probability", "occasion", (centre, information))

    def _rate(
        self, graph: Graph, name: str, dim: str, hint: tuple[Array, Array] | None = None
    ) -> Array:
        """A rate on each occasion, as log odds (or, for recruits, as a logarithm)."""
        xp, form, (guess, information) = graph.xp, self._forms[name], self._guesses[name]
        is_count = name == "recruits"
        start = guess if form == "free" else np.median(guess)
        value = graph.prior(
            name, (dim,) * (form == "free"), upper=np.inf if is_count else 1, start=start
        )
        linked = xp.log(value) if is_count else xp.log(value) - xp.log1p(-value)
        if form == "free":
            return linked
        if form == "constant":
            return linked[..., None] + graph.data(f"{dim}_zeros", np.zeros(len(guess)))
        centre, weight = hint or (np.log(guess) if is_count else logit(guess), information)
        sd = graph.prior(f"{name}_sd")[..., None]
        stock = (self.data.caught[1:] + 1) / self._guesses["capture_probability"][0][1:]
        wall = np.log(0.2 * stock / self.data.intervals) if is_count else None
        if wall is not None and self._joined:
            wall[0] += 1  # the first recruits may take over most of the first stock
        return graph.pooled(f"{name}_effect", (dim,), linked[..., None], sd, centre, weight, wall)

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        marked, unmarked, recruits = draw_population(self.data, state, rng)
        return _by_occasion(
            marked + unmarked, marked, state["survival"], recruits, state["capture"]
        )

    def _reported(self, graph: Graph, state: Values, rng: np.random.Generator) -> Labelled:
        reported = super()._reported(graph, state, rng)
        for name in ("survival", "recruits"):
            if self._forms[name] == "free":  # then there is no typical value
                del reported[f"{name}_typical"]
        return reported

    def confounded(self) -> dict[str, np.ndarray]:
        occasion, last = self.data.occasions, len(self._unmarked)
        start = self._forms["capture_probability"] != "constant"
        end = start and self._forms["survival"] != "constant"
        ends = start & (occasion == 1) | end & (occasion == last)
        return {
            "abundance": ends,
            "capture_probability": ends,
            "marked": end & (occasion == last),
            "survival": end & (occasion == last - 1),
            "recruits": start & (occasion == 1) | end & (occasion == last - 1),
        }

    def observed(self) -> xr.Dataset:
        return xr.Dataset(
            {
                "m_array": (("release", "next_caught"), self._fates[:, 1:]),
                "unmarked_catch": ("occasion", self._unmarked),
            },
            coords=self.coords,
        )

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        released, expected = self.data.released[:-1], state["unmarked"] * state["capture"]
        rows = predictive.multinomial_counts(
            rng, released, state["shares"], state.get("concentration")
        )
        return {
            "m_array": rows[..., 1:],
            "unmarked_catch": predictive.poisson_counts(rng, expected, state.get("size")),
        }

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        observed, again = self._fates[:, 1:], replicated["m_array"]
        expected = self.data.released[:-1, None] * state["shares"][..., 1:]
        surprise = np.abs(np.sqrt(observed) - np.sqrt(again).mean(0)) / (
            np.sqrt(again).std(0) + 0.1
        )
        worst = np.dstack(np.unravel_index(np.argsort(-surprise, axis=None)[:3], surprise.shape))[0]
        cells = "; ".join(
            f"released on occasion {i + 1} and next caught on {j + 2}: {observed[i, j]:.0f} fish "
            f"against {expected[:, i, j].mean():.1f} expected"
            for i, j in worst
        )
        remedy = "" if self._overdispersed else " --overdispersed allows for the extra scatter."
        ours, theirs = (predictive.freeman_tukey(counts, expected) for counts in (observed, again))
        where = f"The worst cells are fish {cells}.{remedy}"
        return [predictive.fit_check("m_array_fit", ours, theirs, "the m-array", where)]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[Captures, Labelled]:
        put_back = np.where(
            self.data.caught > 0, self.data.released / np.maximum(self.data.caught, 1), 1
        )
        survival, capture = state["survival"], state["capture"]
        data, abundance, marked, recruits = open_population(
            rng, state["entrants"], survival, capture, put_back, self.data.times, state.get("size")
        )
        return data, _by_occasion(abundance, marked, survival, recruits, capture)


def _by_occasion(
    abundance: Array, marked: Array, survival: Array, recruits: Array, capture: Array
) -> Labelled:
    blank = np.full((*survival.shape[:-1], 1), np.nan)
    values = {
        "abundance": abundance.astype(float),
        "marked": np.concatenate([blank, marked[..., 1:]], -1),
        "survival": np.concatenate([survival, blank], -1),
        "recruits": np.concatenate([recruits, blank], -1),
        "capture_probability": capture,
    }
    return {name: (("occasion",), value) for name, value in values.items()}


@np.errstate(divide="ignore", invalid="ignore")
def _guesses(data: Captures, overdispersed: bool) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Rough values, with their precision on the link scale, to start and scale the sampler."""
    with quietly():
        point = classical.jolly_seber(data, corrected=True)

    def rough(name: str, low: float, high: float, fallback: float) -> tuple[np.ndarray, np.ndarray]:
        value, se = np.clip(point[name].values, low, high), point[f"{name}_se"].values
        known = np.isfinite(value)
        value = np.where(known, value, np.median(value[known]) if known.any() else fallback)
        precision = (value * (1 - value if high < 1 else 1) / se) ** 2
        precision = precision**2 / (precision + 4)  # a vague estimate is no guide on a log scale
        precision = precision / (1 + overdispersed * precision)
        return value, np.where(np.isfinite(precision), np.minimum(precision, data.caught), 0)

    capture = rough("capture_probability", 1e-4, 0.95, 0.3)
    survival, precision = rough("survival", 0.05, 0.95, 0.7)
    catch = max(data.caught.mean(), 1)
    recruits, certainty = rough("recruits", 0.2 * catch, np.inf, catch)
    return {
        "capture_probability": capture,
        "survival": (np.clip(survival[:-1] ** (1 / data.intervals), 0.01, 0.99), precision[:-1]),
        "recruits": (recruits[:-1] / data.intervals, certainty[:-1]),
        "first_abundance": ((data.caught[0] + 1) / capture[0][0], np.zeros(1)),
    }
