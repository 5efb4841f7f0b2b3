"""Length at age."""

from math import inf
from typing import NamedTuple, get_args

import numpy as np
import xarray as xr

from ...core import Increments, InputError, LengthAtAge, Source, read_increments, read_length_at_age
from ...core.checks import Check
from ...core.choices import ErrorForm, GroupForm
from ...core.equations import NUMPY, Array, ArrayLibrary
from ...core.equations.growth import (
    VON_BERTALANFFY,
    Coordinates,
    CurveName,
    PhaseChange,
    ReferenceAges,
    curve_named,
)
from ...core.errors import choose
from ...core.spelling import option
from ..engine import laws, predictive
from ..engine.graph import Bounds, Dims, Graph, Values
from ..engine.numpy_graphs import PriorGraph
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, allows_any_positive, lognormal, normal
from ..simulators.growth import aged_fish
from .increments import increment_sd_prior, observe_increments
from .outline import MOST_AGES, outline_of

_MOST_POINTWISE = 1000  # fish; each adds a log-likelihood for every draw to the result

# A biphasic posterior has a kink at every age, and may have a mode for each of several tm.
_BIPHASIC_SETTINGS = Settings(target_accept=0.97, jitter=0.01, jumps=True, scan="tm")


class _Spread(NamedTuple):
    """How pooled groups differ in one of a curve's coordinates."""

    name: str  # of the SD between groups
    prior_median: float
    information_per_fish: float  # rough, since it guides the sampler and is no part of the model


# In the order of `Coordinates`. The numbers are judgements.
_SPREADS = (_Spread("size_sd", 0.1, 3), _Spread("gain_sd", 0.2, 1.5), _Spread("k_sd", 0.25, 0.03))


class _Discrepancies(NamedTuple):
    """For each draw, how far a set of lengths is from the model."""

    of_means: np.ndarray  # the χ² of the mean lengths at age
    of_spread: np.ndarray  # the trend with length in the squared standardised residuals


class Growth(Model):
    """A growth curve through lengths at age.

    Parameters
    ----------
    data : LengthAtAge, path or DataFrame
        Single fish, or mean lengths with their numbers, with ages in years. Data that were read
        with groups get a curve for each group.
    curve : {"von_bertalanffy", "biphasic", "gompertz", "logistic"}, default "von_bertalanffy"
        The form of mean length at age.
    error : {"constant", "cv", "lognormal"}, default "constant"
        How lengths scatter about the curve: normally with a constant SD, normally with a constant
        CV, or lognormally.
    groups : {"pooled", "separate"}, default "pooled"
        Whether the groups' curves are partially pooled, and so share strength, or are unrelated.
    increments : Increments, path or DataFrame, optional
        Tagged fish that share L∞ and K with the aged ones, in the same unit of length. They can
        join only a von Bertalanffy curve with no groups.
    priors : dict, optional
        Priors by name, such as ``{"linf": "Normal(60, 10)"}``, in place of the defaults below.

    Notes
    -----
    Mean length L at age t is one of::

        von_bertalanffy   L = L∞ (1 − exp(−K (t − t0)))
        biphasic          L = L∞ (1 − exp(−k1 (min(t, tm) − t0) − k2 max(t − tm, 0)))
        gompertz          L = L∞ exp(−exp(−K (t − t0)))
        logistic          L = L∞ / (1 + exp(−K (t − t0)))

    where k2 = k_ratio × k1. A fish's length is one of::

        constant          length ~ Normal(L, sigma)
        cv                length ~ Normal(L, cv × L)
        lognormal         log length ~ Normal(log L, √log(1 + cv²))

    and a tagged fish that is at large for Δt years gains::

        gain ~ Normal((L∞ − length at release) (1 − exp(−K Δt)), sigma_increment)

    Pooled groups vary normally about a typical curve in three ways: in log size, in gain between a
    young and an old age, and in log K. They share any change of phase, and each has its own
    scatter. Ages are taken to be read without error, and the gear not to select by length within
    an age.

    The default priors follow. LN(median, SD of the logarithm) is lognormal, "largest" is the
    largest mean length at an age, and "oldest" is the oldest age.

    - `linf`: LN(1.1 × largest, 0.5).
    - `k`, or `k1`: LN(3 / oldest, 1).
    - `t0`: Normal(0, 0.3 × oldest), below the youngest age. For the Gompertz and logistic curves,
      where it is the age of fastest growth, Normal(0.2 × oldest, 0.5 × oldest).
    - `k_ratio`: LN(1, 0.7). `tm`: uniform from the second age to the last but one.
    - `sigma`: LN(0.07 × largest, 1). Or `cv`: LN(0.1, 1).
    - `size_sd`, `gain_sd` and `k_sd`, between pooled groups: LN(0.1, 0.7), LN(0.2, 0.7) and
      LN(0.25, 0.7).
    - `sigma_increment`: LN(0.05 × mean length at recapture, 1).

    The posterior holds each of those, and `k2`. Lengths are in the data's unit, rates per year and
    ages in years. With groups, the curve's parameters and the scatter are by `group`, and the
    typical curve of pooled groups is `linf_typical` and so on. Pointwise log-likelihoods are for at
    most 1,000 fish, evenly spread through the table.

    References
    ----------
    von Bertalanffy L. (1938). A quantitative theory of organic growth. Human Biology 10:181–213.

    Ricker W. E. (1979). Growth rates and models. In Hoar, Randall & Brett (eds), Fish Physiology
    8:677–743. Academic Press.

    For the biphasic curve, see `classical.biphasic`.

    Examples
    --------
    Simulated fish, whose true L∞ is 60 cm:

    >>> import numpy as np
    >>> from yearclass import core, models
    >>> age = np.repeat(np.arange(1.0, 13), 20)
    >>> length = np.random.default_rng(1).normal(60 * (1 - np.exp(-0.3 * (age + 0.5))), 2)
    >>> fit = models.Growth(core.LengthAtAge(age, length)).fit(seed=1)
    >>> 58 < float(fit["posterior"]["linf"].median()) < 62
    True
    """

    name = "growth"
    settings = Settings(low_rank=True, target_accept=0.95, tune=400, jitter=0.1)

    def __init__(
        self,
        data: LengthAtAge | Source,
        *,
        curve: CurveName = "von_bertalanffy",
        error: ErrorForm = "constant",
        groups: GroupForm = "pooled",
        increments: Increments | Source | None = None,
        priors: Priors = None,
    ) -> None:
        self.data = read_length_at_age(data)
        self._curve = curve_named(curve)
        self._error = choose(error, get_args(ErrorForm), "error")
        choose(groups, get_args(GroupForm), "form of groups")
        has_groups = bool(self.data.labels)
        self._is_pooled = has_groups and groups == "pooled"
        self._by_group: Dims = ("group",) if has_groups else ()

        self._tags = None if increments is None else read_increments(increments)
        if self._tags is not None and (self._curve is not VON_BERTALANFFY or has_groups):
            raise InputError("Tag increments can join only a von Bertalanffy curve with no groups.")

        # A cell is the fish of one group and age.
        self._sums = self.data.sums(log=error == "lognormal", most_ages=MOST_AGES)
        self.coords = {"cell": np.arange(len(self._sums.age)), "coordinate": np.arange(3)}
        if has_groups:
            self.coords["group"] = self.data.labels
        self.labels = {"curve": curve}

        # What least squares cannot determine from the ages, tags still may.
        self._outline = outline_of(self.data, self._curve)
        least_squares = self._outline.least_squares
        self._undetermined = least_squares.undetermined if self._tags is None else []
        if "linf" in self._undetermined:
            self.cautions = tuple(least_squares.doubts.cautions[:1])

        super().__init__(self._default_priors(), priors)
        self._uses_coordinates = self._priors_have_no_limits()
        self.options = (curve, error, groups, self._uses_coordinates)
        if self._curve.k_changes:
            self.settings = _BIPHASIC_SETTINGS

    def _default_priors(self) -> dict[str, Prior]:
        """Weak priors, by judgement, that scale with the data so that its units do not matter."""
        ages = self._outline.ages
        oldest = ages[-1]
        largest = self._outline.largest

        priors = {
            "linf": lognormal(1.1 * largest, 0.5),
            self._curve.first_rate: lognormal(3 / oldest, 1),  # 95% of L∞ by the oldest age
        }
        if self._curve.zero_at_t0:
            priors["t0"] = normal(0, 0.3 * oldest)
        else:
            priors["t0"] = normal(0.2 * oldest, 0.5 * oldest)
        if self._curve.k_changes:
            priors["k_ratio"] = lognormal(1, 0.7)
            priors["tm"] = Prior(f"Uniform({ages[1]}, {ages[-2]})")

        if self._error == "constant":
            priors["sigma"] = lognormal(0.07 * largest, 1)
        else:
            priors["cv"] = lognormal(0.1, 1)
        if self._is_pooled:
            for spread in _SPREADS:
                priors[spread.name] = lognormal(spread.prior_median, 0.7)
        if self._tags is not None:
            priors["sigma_increment"] = increment_sd_prior(self._tags)
        return priors

    def _priors_have_no_limits(self) -> bool:
        """The curve's coordinates reach every L∞, K and t0, so hard limits rule them out."""
        return self.priors["t0"].support() == (-inf, inf) and all(
            allows_any_positive(self.priors[name]) for name in self._bounds()
        )

    def _bounds(self) -> dict[str, Bounds]:
        """The possible ranges of L∞, the first K and t0: the youngest fish must have a length."""
        latest_t0 = self._outline.reference.young if self._curve.zero_at_t0 else inf
        return {"linf": Bounds(0), self._curve.first_rate: Bounds(0), "t0": Bounds(-inf, latest_t0)}

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        sums = self._sums
        state = self._curve_parameters(graph)
        scatter_name = "sigma" if self._error == "constant" else "cv"
        state["scatter"] = graph.prior(scatter_name, self._by_group)

        age = graph.data("ages", sums.age)
        group = graph.data("groups", sums.group)
        mean, sd = self._moments(state, age, group, xp)

        fish = graph.data("fish", sums.fish)
        observed_mean = graph.data("means", sums.mean)
        observations = graph.data("observations", sums.observations)
        squares = graph.data("squares", sums.squares)

        def log_likelihood() -> Array:
            # That of all the fish in a cell, less a constant, from their sufficient statistics.
            squares_about_curve = squares + fish * (observed_mean - mean) ** 2
            return -observations * xp.log(sd) - squares_about_curve / (2 * sd**2)

        laws.observe(graph, "length", log_likelihood, lambda: self._law_of_lengths(state, xp))
        if self.data.means and self.data.sd is not None:
            graph.laws["length_sd"] = lambda: self._law_of_sds(state, xp)
        if self._tags is not None:
            observe_increments(graph, self._tags, state["linf"], state["k"], "sigma_increment")
        return state | {"mean": mean, "sd": sd}

    def _curve_parameters(self, graph: Graph) -> Values:
        """The parameters of the curve, or of each group's."""
        # The priors are on each separate group's curve, or on the typical one of pooled groups.
        dims = () if self._is_pooled else self._by_group
        young, old = self._outline.reference
        ages = ReferenceAges(graph.data("young", young), graph.data("old", old))

        change = None
        if self._curve.k_changes:
            change = PhaseChange(graph.prior("k_ratio", dims), graph.prior("tm", dims, lower=young))

        if self._uses_coordinates:
            parameters = self._sample_coordinates(graph, dims, ages, change)
        else:
            parameters = self._sample_directly(graph, dims)
        if change is not None:
            parameters |= {"k2": parameters["k1"] * change.k_ratio, "tm": change.tm}

        if self._is_pooled:
            return self._vary_by_group(graph, parameters, ages, change)
        return parameters

    def _sample_coordinates(
        self, graph: Graph, dims: Dims, ages: ReferenceAges, change: PhaseChange | None
    ) -> Values:
        """L∞, the first K and t0 under their priors, while the sampler moves the coordinates."""
        bounds = self._bounds()

        def transform(free: Array) -> tuple[Values, Array]:
            coordinates = Coordinates(free[..., 0], free[..., 1], free[..., 2])
            parameters, log_density = self._curve.to_parameters(coordinates, ages, change, graph.xp)
            for name in bounds:
                log_prior = graph.log_density(graph.distribution(name), parameters[name])
                log_density = log_density + log_prior
            return parameters, log_density

        def draw(prior: PriorGraph) -> Values:
            return {
                name: prior.variable(name, prior.distribution(name), dims, bounds[name])
                for name in bounds
            }

        start = self._outline.start
        parameters = graph.joint(
            "reference", (*dims, "coordinate"), start, transform, draw, direct=True
        )
        return {name: graph.keep(name, dims, parameters[name]) for name in bounds}

    def _sample_directly(self, graph: Graph, dims: Dims) -> Values:
        """L∞, the first K and t0, each sampled as itself."""
        ages = self._outline.reference
        no_change = PhaseChange(k_ratio=1.0, tm=ages.old) if self._curve.k_changes else None
        start, _ = self._curve.to_parameters(Coordinates(*self._outline.start), ages, no_change)
        return {
            name: graph.prior(name, dims, lower=lower, upper=upper, start=start[name])
            for name, (lower, upper) in self._bounds().items()
        }

    def _vary_by_group(
        self, graph: Graph, typical: Values, ages: ReferenceAges, change: PhaseChange | None
    ) -> Values:
        """Each group's parameters, from coordinates that are normal about the `typical` curve's."""
        fish = np.bincount(self._sums.group, self._sums.fish)
        centres = self._curve.to_coordinates(typical, ages, graph.xp)

        effects = []
        for spread, centre, guess in zip(_SPREADS, centres, self._outline.start, strict=True):
            sd = graph.prior(spread.name)
            information = fish * spread.information_per_fish
            name = f"{spread.name}_effect"
            effects.append(
                graph.pooled(name, ("group",), centre[..., None], sd[..., None], guess, information)
            )

        if change is not None:  # it is shared, and adding zero repeats it for each group
            change = PhaseChange(*(value[..., None] + 0 * effects[0] for value in change))
        return self._curve.to_parameters(Coordinates(*effects), ages, change, graph.xp).parameters

    def _moments(
        self, state: Values, age: Array, group: Array, xp: ArrayLibrary
    ) -> tuple[Array, Array]:
        """The mean and SD of length, or of its logarithm, at each age in its group."""
        index = group if self._by_group else None  # None adds the axis that a group would select
        parameters = {name: state[name][..., index] for name in self._curve.parameters}
        mean = self._curve.mean_length(age, parameters, xp)
        scatter = state["scatter"][..., index]

        # Adding zero gives an SD the shape of the mean.
        if self._error == "lognormal":
            return xp.log(mean), xp.sqrt(xp.log1p(scatter**2)) + 0 * mean
        if self._error == "cv":
            return mean, scatter * mean
        return mean, scatter + 0 * mean

    def _derived_quantities(self, state: Values, xp: ArrayLibrary) -> Labelled:
        return {name: (self._by_group, state[name]) for name in self._curve.parameters}

    def confounded(self) -> dict[str, bool]:
        names = list(self._undetermined)
        if "k" in names:  # data that cannot fix one K cannot fix two
            names += ["k1", "k2"]
        return dict.fromkeys(names, True)

    def constants(self) -> xr.Dataset:
        return xr.Dataset({"oldest_age": self._outline.ages[-1]}, attrs={"error": self._error})

    def observed(self) -> xr.Dataset:
        sums = self._sums
        variables = {"mean": ("cell", sums.mean), "squares": ("cell", sums.squares)}
        design = {
            "age": ("cell", sums.age),
            "fish": ("cell", sums.fish),
            "group_number": ("cell", sums.group),
        }
        return xr.Dataset(variables, design, attrs={"error": self._error})

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        sums = self._sums
        sd = np.abs(state["sd"])  # with a CV, a prior's curve below zero makes it negative
        return {
            "mean": rng.normal(state["mean"], sd / np.sqrt(sums.fish)),
            "squares": rng.gamma((sums.observations - 1) / 2, 2 * sd**2),  # SD² times a χ²
        }

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        observed = self._discrepancies(state, self._sums.mean, self._sums.squares)
        expected = self._discrepancies(state, replicated["mean"], replicated["squares"])
        other_error = "cv" if self._error == "constant" else "constant"
        return [
            predictive.fit_check(
                "curve_fit",
                observed.of_means,
                expected.of_means,
                "mean length at age",
                f"Try another curve, or {option('group')}.",
            ),
            predictive.fit_check(
                "spread_fit",
                observed.of_spread,
                expected.of_spread,
                "the spread of length at age",
                f"Try {option('error', other_error)}.",
            ),
        ]

    def _discrepancies(
        self, state: Values, means: np.ndarray, squares: np.ndarray
    ) -> _Discrepancies:
        """How far cells with these `means`, and `squares` about them, are from each draw."""
        sums = self._sums
        fitted = state["mean"]
        variance = state["sd"] ** 2
        chi_square = sums.fish * (means - fitted) ** 2 / variance

        average_length = fitted @ sums.observations / sums.observations.sum()
        centred_length = fitted - average_length[:, None]
        trend = ((chi_square + squares / variance) * centred_length).sum(1)
        return _Discrepancies(of_means=chi_square.sum(1), of_spread=np.abs(trend))

    def _law_of_lengths(self, state: Values, xp: ArrayLibrary, most: float = inf) -> laws.Law:
        """Of each fish or mean length, or of at `most` so many, spread evenly over the table."""
        data = self.data

        # A row of mean length is one observation, and any other row has one for each of its fish.
        observations = np.ones(len(data.age)) if data.means else data.fish
        total = observations.sum()
        picks = np.rint(np.linspace(0, total - 1, int(min(total, most))))
        rows = np.searchsorted(np.cumsum(observations), picks, side="right")

        mean, sd = self._moments(state, data.age[rows], data.codes[rows], xp)
        fish_averaged = data.fish[rows] / observations[rows]
        law = laws.lognormal if self._error == "lognormal" else laws.normal
        return law(("fish",), data.length[rows], mean, sd / np.sqrt(fish_averaged))

    def _law_of_sds(self, state: Values, xp: ArrayLibrary) -> laws.Law:
        """Of the SDs that are given with mean lengths."""
        data = self.data
        assert data.sd is not None
        _, sd = self._moments(state, data.age, data.codes, xp)
        if self._error == "lognormal":
            sd = sd * data.length
        return laws.sample_sd(("fish",), data.sd, sd, data.fish)

    def _pointwise_laws(self, graph: Graph, state: Values) -> dict[str, laws.Law]:
        return {"length": self._law_of_lengths(state, NUMPY, _MOST_POINTWISE)}

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[LengthAtAge, Labelled]:
        return aged_fish(rng, self.data, self._curve.name, self._error, state), {}
