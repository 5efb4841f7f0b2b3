"""A mixture of age groups, for one length frequency or a series."""

import numpy as np
import xarray as xr

from ...core import InputError, LengthFrequency, Source, read_landings, read_length_frequency
from ...core.checks import Check
from ...core.equations import Array
from ...core.equations.lengths import DISTRIBUTIONS, class_shares
from ...core.errors import choose
from ...core.lengths import Landings, Raising, by_year_of_life
from ..engine import likelihoods, predictive
from ..engine.graph import Graph, LayoutGraph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..growth.consequences import GrowthDraws
from ..model import Model, Priors
from ..priors import lognormal
from ..simulators.lengths import measured_fish
from .components import Components
from .weights import rotate


class LengthMixture(Model):
    """Samples share their components' means and SDs, and have their own smoothed proportions.

    `means` are 'free' or on a 'growth' curve that is estimated. Or `growth` gives the curve, as
    numbers, priors or a `Growth` posterior; cohorts then have real ages, `cohorts_per_year` may be
    above 1, and `landings` with `weight` give draws of `catch` by year and age. `sd` is 'free',
    'equal', 'cv' or a curve by 'age', which `sd_curve` fixes. Aged fish in the data join the fit.
    """

    name = "length_mixture"
    settings = Settings(target_accept=0.93, tune=500, draws=1250, thin=2, jitter=0.05, jumps=True)

    def __init__(
        self,
        data: LengthFrequency | Source,
        *,
        components: int,
        sd: str = "cv",
        means: str | None = None,
        distribution: str = "normal",
        overdispersed: bool = True,
        growth: GrowthDraws | None = None,
        cohorts_per_year: int = 1,
        birthday: float | None = None,
        sd_curve: tuple[float, float] | None = None,
        landings: Landings | Source | None = None,
        weight: tuple[float, float] | None = None,
        priors: Priors = None,
    ) -> None:
        self.data, cautions = read_length_frequency(data).with_at_least(1)
        frequency, self.cautions = self.data, tuple(cautions)
        self._distribution = choose(distribution, DISTRIBUTIONS, "distribution")
        self._parts = Components(
            frequency, components, means, sd, growth, cohorts_per_year, birthday, sd_curve
        )
        self._counts, self._overdispersed = frequency.padded(frequency.counts), overdispersed
        self._by_sample = ("sample",) * (len(frequency.samples) > 1)
        self._aged = self._aged_cells(components, cohorts_per_year, growth is not None)
        self.options = (*self._parts.options, distribution, overdispersed)
        self.coords = {
            "sample": list(frequency.samples),
            "length": frequency.mids,
            "component": np.arange(1, components + 1),
            "older": np.arange(2, components + 1),
            "coordinate": np.arange(3),
        }
        if cohorts_per_year > 1:
            years = by_year_of_life(self._parts.ages, self._parts.ages).shape[1]
            self.coords["year_of_life"] = np.arange(1, years + 1)
        self._raising = None
        if landings is not None:
            if growth is None:
                raise InputError(
                    "Catch at age needs real ages, and so a growth curve: give --growth."
                )
            self._raising = Raising(frequency, self._parts.ages, read_landings(landings), weight)
            self.coords |= self._raising.coords
        self._keyed = self._aged is not None and growth is None and not self._by_sample
        if self._keyed:  # so that an age–length key can be compared
            self.coords["age"] = frequency.youngest_age + np.arange(components)
        defaults = dict(self._parts.priors)
        if components > 1:
            defaults["proportion_sd"] = lognormal(1.2 / cohorts_per_year**0.5, 0.4)
        if overdispersed:
            defaults["concentration"] = lognormal(1000, 2)
        super().__init__(defaults, priors)
        if not self.priors:
            raise InputError("One component with a fixed mean and SD leaves nothing to estimate.")
        layout = LayoutGraph(self.priors, self.coords)
        shares = class_shares(frequency.cuts, *self._parts.moments(layout), distribution)
        shares = shares.reshape(-1, *shares.shape[-2:])[self._parts.season]
        step_sd = self.priors["proportion_sd"].quantile(0.5) if components > 1 else 1
        self._rotation = rotate(self._counts, shares, step_sd, overdispersed)
        if len(frequency.samples) * components > 100:
            self.settings = Settings(target_accept=0.85, tune=300, jitter=0.05)

    def _aged_cells(
        self, components: int, per_year: int, real_ages: bool
    ) -> tuple[np.ndarray, ...] | None:
        """Sample, component, class and count of the aged fish."""
        if self.data.aged is None:
            return None
        aged = self.data.padded(self.data.aged)
        sample, length, age = np.nonzero(aged)
        first = (
            np.floor(self._parts.ages[sample, 0]).astype(int)
            if real_ages
            else self.data.youngest_age
        )
        component = age + self.data.youngest_age - first
        if per_year > 1 or component.min() < 0 or component.max() >= components:
            raise InputError(
                f"The aged fish need one component for each year of age, and so --components "
                f"{component.max() + 1} or more, with one cohort a year "
                "and none younger than the first."
            )
        return sample, component, length, aged[sample, length, age]

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        mean, sd = self._parts.moments(graph)
        shares = class_shares(graph.data("cuts", self.data.cuts), mean, sd, self._distribution, xp)
        proportion, season = self._proportions(graph), graph.data("season", self._parts.season)
        if len(self._parts.seasons) == 1:
            mixed = xp.dot(proportion, shares[..., 0, :, :])
        else:
            mixed = xp.matmul(proportion[..., None, :], shares[..., season, :, :])[..., 0, :]
        state = {"mean": mean, "sd": sd, "proportion": proportion, "mixed": mixed}

        # Empty classes add nothing to either likelihood.
        sample, length = np.nonzero(self._counts)
        seen = mixed[..., graph.data("filled_sample", sample), graph.data("filled_class", length)]
        count = graph.data("counts", self._counts[sample, length])
        if self._overdispersed:
            size = graph.prior("concentration", start=self._rotation.concentration)[..., None]
            state["concentration"] = size = likelihoods.bounded(size)
            fish = graph.data("fish", self.data.fish)
            graph.add("sample_sizes", lambda: -likelihoods.log_rising(size, fish, xp))
            graph.add("classes", lambda: likelihoods.log_rising(size * seen, count, xp))
        else:
            graph.add("classes", lambda: count * xp.log(seen))
        if self._aged is not None:
            names = ("aged_sample", "aged_component", "aged_class", "aged_count")
            s, k, b, n = map(graph.data, names, self._aged)
            joint = proportion[..., s, k] * shares[..., season[s], k, b]
            graph.add("ages", lambda: n * xp.log(joint / mixed[..., s, b]))
        # Fixed curves have no axis of draws, so they borrow one.
        zero = 0 * (
            mixed[..., :1, :1] + (state["concentration"][..., None] if self._overdispersed else 0)
        )
        state |= {name: state[name] + zero for name in ("mean", "sd", "proportion")}
        return state

    def _proportions(self, graph: Graph) -> Array:
        if "proportion_sd" not in self.priors:
            return graph.data("whole", np.ones((len(self._counts), 1)))
        turn, sd = self._rotation, graph.prior("proportion_sd")[..., None, None]
        steps = graph.pooled("steps", ("sample", "older"), 0.0, sd, turn.guess, turn.information)
        basis = graph.data("rotation", turn.basis.transpose(0, 2, 1))
        weights = graph.xp.exp(graph.xp.matmul(steps[..., None, :], basis)[..., 0, :])
        return weights / weights.sum(-1)[..., None]

    def _cells(self) -> int:
        components = len(self.coords["component"])
        per_class = components if len(self._parts.seasons) > 1 else 1
        return self._counts.size * per_class + len(self._counts) * components**2 // 4

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        proportion, seasonal = state["proportion"], len(self._parts.seasons) > 1
        values: Labelled = {
            "proportion": (
                (*self._by_sample, "component"),
                proportion if self._by_sample else proportion[:, 0],
            )
        }
        for name in ("mean", "sd"):
            dims = ("sample",) * seasonal + ("component",)
            values[f"{name}_length"] = (dims, state[name][:, self._parts.season if seasonal else 0])
        if "year_of_life" in self.coords:
            by_age = by_year_of_life(proportion, self._parts.ages)
            values["age_proportion"] = (("sample", "year_of_life"), by_age)
            values["mean_age"] = (("sample",), by_age @ self.coords["year_of_life"])
        if self._keyed:
            values["age_proportion"] = (("age",), proportion[:, 0])
        if self._raising is not None:
            values["catch"] = (("year", "age"), self._raising.catch(proportion))
        return values

    def pointwise(self, graph: Graph, state: Values) -> Labelled:
        if self._overdispersed:
            terms = likelihoods.dirichlet_multinomial(
                self._counts, state["mixed"], state["concentration"], graph.xp
            )
        else:
            terms = likelihoods.multinomial(self._counts, state["mixed"], graph.xp)
        return {"count": (("sample",), terms)}

    def constants(self) -> xr.Dataset:
        ages = {"cohort_age": (("sample", "component"), self._parts.ages)}
        return xr.Dataset(ages, attrs={"distribution": self._distribution})

    def observed(self) -> xr.Dataset:
        return self.data.to_dataset()[["count"]]

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        counts = predictive.multinomial_counts(
            rng, self.data.fish, state["mixed"], state.get("concentration")
        )
        return {"count": counts[..., self.data.inside]}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        expected = (self.data.fish[:, None] * state["mixed"])[..., self.data.inside]
        observed, again = (
            predictive.freeman_tukey(c, expected) for c in (self.data.counts, replicated["count"])
        )
        remedy = "Try more --components, or another form of --sd."
        return [
            predictive.fit_check("length_fit", observed, again, "the length frequencies", remedy)
        ]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[LengthFrequency, Labelled]:
        mean, sd = (state[name][self._parts.season] for name in ("mean", "sd"))
        concentration = float(state["concentration"][0]) if self._overdispersed else np.inf
        lognormal = self._distribution == "lognormal"
        return measured_fish(
            rng, self.data, state["proportion"], mean, sd, concentration, lognormal
        ), {}
