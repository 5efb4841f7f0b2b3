"""Length at age."""

from math import inf

import numpy as np
import xarray as xr

from ...classical.growth.curves import fit_curve
from ...core import Increments, InputError, LengthAtAge, Source, read_increments, read_length_at_age
from ...core.checks import Check
from ...core.equations import NUMPY, Array
from ...core.equations.growth import (
    VON_BERTALANFFY,
    Coordinates,
    PhaseChange,
    ReferenceAges,
    curve_named,
)
from ...core.errors import choose, quietly
from ...core.estimates import stored_warnings
from ..engine import likelihoods, predictive
from ..engine.graph import Bounds, DrawsGraph, Graph, PriorGraph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, allows_any_positive, lognormal, normal
from ..simulators.growth import aged_fish
from .increments import increment_sd_prior, observe_increments

_MOST_AGES = 2000
_MOST_POINTWISE = 1000
_SPREADS = {"size_sd": 0.1, "gain_sd": 0.2, "k_sd": 0.25}


class Growth(Model):
    """A `curve` ('von_bertalanffy', 'biphasic', 'gompertz' or 'logistic') through lengths at age.

    `error` is a 'constant' SD, a constant 'cv', or 'lognormal'. If the data have groups, their
    curves are partially 'pooled' or 'separate'. Tag `increments` share L∞ and K with the ages.
    Pointwise log-likelihoods are for at most 1,000 fish, evenly spread through the table.
    """

    name = "growth"
    settings = Settings(low_rank=True, target_accept=0.95, tune=400, jitter=0.1)

    def __init__(
        self,
        data: LengthAtAge | Source,
        *,
        curve: str = "von_bertalanffy",
        error: str = "constant",
        groups: str = "pooled",
        increments: Increments | Source | None = None,
        priors: Priors = None,
    ) -> None:
        fish = self.data = read_length_at_age(data)
        self._curve = curve_named(curve)
        self._error = choose(error, ("constant", "cv", "lognormal"), "error")
        self._pooled = choose(
            groups, ("pooled", "separate"), "form of groups"
        ) == "pooled" and bool(fish.labels)
        self._tags = None if increments is None else read_increments(increments)
        if self._tags and (self._curve is not VON_BERTALANFFY or fish.labels):
            raise InputError("Tag increments can join only a von Bertalanffy curve with no groups.")
        self._sums = fish.sums(error == "lognormal", _MOST_AGES)
        self._by_group = ("group",) * bool(fish.labels)
        self.labels = {"curve": curve}
        self.coords = {"cell": np.arange(len(self._sums.age)), "coordinate": np.arange(3)}
        if fish.labels:
            self.coords["group"] = fish.labels
        self._survey_the_data()
        super().__init__(self._default_priors(), priors)
        self._unbounded = self.priors["t0"].support()[0] == -inf and all(
            allows_any_positive(self.priors[name]) for name in self._names
        )
        self.options = (curve, error, groups, self._unbounded)
        if self._curve.k_changes:
            self.settings = Settings(target_accept=0.97, jitter=0.01, jumps=True, scan="tm")

    def _survey_the_data(self) -> None:
        """The reference ages, a starting curve, and what least squares could not determine."""
        sums = self.data.pooled().sums(most_ages=_MOST_AGES)
        summary = LengthAtAge(
            sums.age,
            sums.mean,
            sums.fish,
            np.sqrt(sums.squares / np.maximum(sums.fish - 1, 1)),
            means=True,
        )
        if len(sums.age) < len(self._curve.parameters):
            fit_curve(summary, self._curve)  # refuses, and says why
        with quietly():
            simple = self._curve.with_one_k
            point = fit_curve(summary, simple)
        self._vague = (
            [] if self._tags else [n for n in simple.parameters if point[f"{n}_flag"].item()]
        )
        if "linf" in self._vague:
            self.cautions = tuple(w.split(": ", 1)[1] for w in stored_warnings(point)[:1])
        self._ages, self._largest = sums.age, float(sums.mean.max())
        share = np.cumsum(sums.fish) / sums.fish.sum()
        self._young, self._old = (
            sums.age[0],
            max(sums.age[np.searchsorted(share, 0.9)], sums.age[1]),
        )
        span = self._old - self._young
        k = float(np.clip(np.nan_to_num(point["k"].item()), 0.5 / span, 5 / span))
        shape = np.expm1(-k * (sums.age - self._young)) / np.expm1(-k * span)
        gain, first = np.polyfit(shape, sums.mean, 1, w=np.sqrt(sums.fish))
        first, gain = max(first, 0.05 * self._largest), max(gain, 0.05 * self._largest)
        self._start = self._curve.rough_coordinates(first, gain, k, span)
        self._names = ("linf", self._curve.first_rate, "t0")

    def _default_priors(self) -> dict[str, Prior]:
        oldest, sigmoid = self._ages[-1], not self._curve.zero_at_t0
        priors = {
            "linf": lognormal(1.1 * self._largest, 0.5),
            self._names[1]: lognormal(3 / oldest, 1),
            "t0": normal(0.2 * oldest, 0.5 * oldest) if sigmoid else normal(0, 0.3 * oldest),
        }
        if self._curve.k_changes:
            priors["k_ratio"] = lognormal(1, 0.7)
            priors["tm"] = Prior(f"Uniform({self._ages[1]}, {self._ages[-2]})")
        if self._error == "constant":
            priors["sigma"] = lognormal(0.07 * self._largest, 1)
        else:
            priors["cv"] = lognormal(0.1, 1)
        if self._pooled:
            priors |= {name: lognormal(median, 0.7) for name, median in _SPREADS.items()}
        if self._tags:
            priors["sigma_increment"] = increment_sd_prior(self._tags)
        return priors

    def define(self, graph: Graph) -> Values:
        xp, sums = graph.xp, self._sums
        state = self._parameters(graph)
        scatter = "sigma" if self._error == "constant" else "cv"
        state["scatter"] = graph.prior(scatter, self._by_group)
        mean, sd = self._moments(
            state, graph.data("ages", sums.age), graph.data("groups", sums.group), xp
        )
        fish, means = graph.data("fish", sums.fish), graph.data("means", sums.mean)
        count, squares = (
            graph.data("observations", sums.observations),
            graph.data("squares", sums.squares),
        )
        graph.observe(
            "length",
            ("cell",),
            lambda: -count * xp.log(sd) - (squares + fish * (means - mean) ** 2) / (2 * sd**2),
        )
        if self._tags:
            observe_increments(graph, self._tags, state["linf"], state["k"], "sigma_increment")
        return state | {"mean": mean, "sd": sd}

    def _parameters(self, graph: Graph) -> Values:
        xp, curve, dims = graph.xp, self._curve, () if self._pooled else self._by_group
        ages = ReferenceAges(graph.data("young", self._young), graph.data("old", self._old))
        latest = self._young if curve.zero_at_t0 else inf
        bounds = dict(zip(self._names, [Bounds(0), Bounds(0), Bounds(-inf, latest)], strict=True))
        phases = {}
        if self._curve.k_changes:
            phases = {
                "k_ratio": graph.prior("k_ratio", dims),
                "tm": graph.prior("tm", dims, lower=self._young),
            }

        def transform(free: Array) -> tuple[Values, Array]:
            triple = free[..., 0], free[..., 1], free[..., 2]
            p, density = curve.to_parameters(
                Coordinates(*triple), ages, PhaseChange(**phases) if phases else None, xp
            )
            return p, sum((graph.log_density(graph.distribution(n), p[n]) for n in bounds), density)

        def draw(prior: PriorGraph) -> Values:
            return {n: prior.variable(n, prior.distribution(n), dims, b) for n, b in bounds.items()}

        if self._unbounded:
            found = graph.joint("reference", (*dims, "coordinate"), self._start, transform, draw)
            p = {name: graph.keep(name, dims, found[name]) for name in bounds}
        else:
            rough = PhaseChange(1.0, self._old) if phases else None
            start = curve.to_parameters(
                Coordinates(*self._start), ReferenceAges(self._young, self._old), rough
            )[0]
            p = {
                n: graph.prior(n, dims, lower=b.lower, upper=b.upper, start=start[n])
                for n, b in bounds.items()
            }
        if phases:
            p |= {"k2": p["k1"] * phases["k_ratio"], "tm": phases["tm"]}
        if not self._pooled:
            return p
        fish = np.bincount(self._sums.group, self._sums.fish)
        effects = [
            graph.pooled(
                f"{name}_effect",
                ("group",),
                centre[..., None],
                graph.prior(name)[..., None],
                start,
                fish * each,
            )
            for name, centre, start, each in zip(
                _SPREADS,
                curve.to_coordinates(p, ages, xp),
                self._start,
                (3, 1.5, 0.03),
                strict=True,
            )
        ]
        shared = {name: value[..., None] + 0 * effects[0] for name, value in phases.items()}
        return curve.to_parameters(
            Coordinates(*effects), ages, PhaseChange(**shared) if shared else None, xp
        )[0]

    def _moments(self, state: Values, age: Array, group: Array, xp: Array) -> tuple[Array, Array]:
        """The mean and SD of length, or of its logarithm."""
        at = group if self._by_group else None
        mean = self._curve.mean_length(
            age, {n: state[n][..., at] for n in self._curve.parameters}, xp
        )
        scatter = state["scatter"][..., at]
        if self._error == "lognormal":
            return xp.log(mean), xp.sqrt(xp.log1p(scatter**2)) + 0 * mean
        return mean, scatter * mean if self._error == "cv" else scatter + 0 * mean

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        return {name: (self._by_group, state[name]) for name in self._curve.parameters}

    def confounded(self) -> dict[str, bool]:
        return dict.fromkeys(self._vague + ["k1", "k2"] * ("k" in self._vague), True)

    def constants(self) -> xr.Dataset:
        return xr.Dataset({"oldest_age": self._ages[-1]}, attrs={"error": self._error})

    def observed(self) -> xr.Dataset:
        sums = self._sums
        columns = {"mean": sums.mean, "squares": sums.squares, "age": sums.age, "fish": sums.fish}
        columns["group_number"] = sums.group
        return xr.Dataset(
            {n: ("cell", v) for n, v in columns.items()}, attrs={"error": self._error}
        )

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        sums, sd = self._sums, np.abs(state["sd"])
        return {
            "mean": rng.normal(state["mean"], sd / np.sqrt(sums.fish)),
            "squares": rng.gamma((sums.observations - 1) / 2, 2 * sd**2),
        }

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        sums, mean, variance = self._sums, state["mean"], state["sd"] ** 2
        size = mean - (mean @ sums.observations / sums.observations.sum())[:, None]
        misses, trends = [], []
        for means, squares in (
            (sums.mean, sums.squares),
            (replicated["mean"], replicated["squares"]),
        ):
            miss = sums.fish * (means - mean) ** 2 / variance
            misses.append(miss.sum(1))
            trends.append(np.abs(((miss + squares / variance) * size).sum(1)))
        other = "cv" if self._error == "constant" else "constant"
        return [
            predictive.fit_check(
                "curve_fit",
                misses[0],
                misses[1],
                "mean length at age",
                "Try another curve, or --group.",
            ),
            predictive.fit_check(
                "spread_fit",
                trends[0],
                trends[1],
                "the spread of length at age",
                f"Try --error {other}.",
            ),
        ]

    def pointwise(self, graph: DrawsGraph, state: Values) -> Labelled:
        fish = self.data
        weights = np.ones(len(fish.age)) if fish.means else fish.fish
        picks = np.linspace(0, weights.sum() - 1, int(min(weights.sum(), _MOST_POINTWISE)))
        rows = np.searchsorted(np.cumsum(weights), np.rint(picks), side="right")
        mean, sd = self._moments(state, fish.age[rows], fish.codes[rows], NUMPY)
        sd = sd / np.sqrt(fish.fish[rows] / weights[rows])
        length = fish.length[rows]
        if self._error == "lognormal":
            return {
                "length": (
                    ("fish",),
                    likelihoods.normal(np.log(length), mean, sd, NUMPY) - np.log(length),
                )
            }
        return {"length": (("fish",), likelihoods.normal(length, mean, sd, NUMPY))}

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[LengthAtAge, Labelled]:
        return aged_fish(rng, self.data, self._curve.name, self._error, state), {}
