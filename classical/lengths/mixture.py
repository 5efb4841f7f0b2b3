"""The likelihood of a mixture of age groups in length classes, and the search for its maximum."""

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from ...core import InputError, LengthFrequency
from ...core.equations.lengths import DISTRIBUTIONS, class_shares, deviates, growing_means
from ...core.errors import choose, require_positive
from ...core.limits import within_limit
from ...core.spelling import option
from .descent import Effort, Slopes, descend

# Means on a growth curve have a first mean, the gain in the year after it, and K.
CURVE_PARAMETERS = 3
# The step of numerical derivatives. Every parameter is scaled to be of order one.
STEP = 1e-6

# The tuned values below are judgements, with which the fits reach mixdist's optima.

# With more parameters than this, starts are few.
_MANY_PARAMETERS = 300
_STARTS = 12
_STARTS_WITH_FREE_SDS = 60  # whose likelihood has many more peaks
_STARTS_WITH_MANY_PARAMETERS = 3
_MORE_FOR_ONE_SAMPLE = 3  # times as many, since they are cheap and its peaks are many
_SLOPES_AT_ONCE = 2_000_000  # which bounds the memory
# The best start is refined, and one more for every this many.
_STARTS_FOR_EACH_REFINED = 8
# Steps of expectation–maximisation for a start's proportions, and what is added to each of them:
# a proportion that starts at zero has no slope, and would stay there.
_STARTING_EM_STEPS = 10
_STARTING_PROPORTION_FLOOR = 1e-3
# Keep a wild step of the search from overflowing, or from dividing by zero.
_LOG_SPREAD_RANGE = (-30, 5)
_SMALLEST_EXPECTED = 1e-300
# Below this, a residual's exact derivative is nearly 0/0, and its limit is used.
_SMALL_RESIDUAL = 1e-4

_ROUGH = Effort(tolerance=1e-5, most_steps=40)
_REFINED = Effort(tolerance=1e-13, most_steps=400)


class Mixture:
    """Age groups that share their means and SDs between samples, but not their proportions.

    The search works on one vector, `x`. It begins with the `shape`, of length `shapes`:

    - each component's mean, or else the first mean, first gain and K of a growth curve, with
      lengths in units of `scale`;
    - the log of each component's SD, of their one SD, or of their one CV.

    The rest are `roots`: the square root of each component's proportion in each sample. Squares
    cannot be negative, and counts are taken as Poisson, whose maximum has proportions that add up
    to one. So the search needs no constraints. It is least squares on the deviance residuals.

    Most methods also take several `x` at once, along leading axes.
    """

    def __init__(
        self, data: LengthFrequency, components: int, sd: str, means: str | None, distribution: str
    ) -> None:
        require_positive(components=components)
        within_limit(components, "components", "The mixture")
        self.data = data
        self.components = components
        self.counts = data.padded(data.counts)  # with an open class at each end
        self.sd = choose(sd, ("free", "equal", "cv"), option("sd"))
        self.means = choose(means or default_means(data), ("free", "growth"), option("means"))
        self.distribution = choose(distribution, DISTRIBUTIONS, "distribution")

        # Years of growth since the first mean, by season and component. If the means do not move
        # from sample to sample, there is one season; otherwise each sample is a season.
        offsets = data.years_since_recruitment()
        if self.means != "growth" or not offsets.any():
            offsets = np.zeros(1)
        self.years = offsets[:, None] + np.arange(components)
        if self.means == "growth" and len(np.unique(self.years)) < CURVE_PARAMETERS:
            raise InputError("Means on a growth curve need three or more components or seasons.")

        samples = len(data.samples)
        self._mean_parameters = CURVE_PARAMETERS if self.means == "growth" else components
        self._spread_parameters = components if self.sd == "free" else 1
        self.shapes = self._mean_parameters + self._spread_parameters
        self.parameters = self.shapes + samples * (components - 1)
        self.freedom = data.counts.size - samples - self.parameters

        # The range of the lengths, without stray fish.
        self.scale = float(np.ptp(data.quantiles([0.01, 0.99])))

    def split(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shape, and the roots by (…, sample, 1, component)."""
        shape = x[..., : self.shapes]
        roots = x[..., self.shapes :].reshape(*x.shape[:-1], -1, 1, self.components)
        return shape, roots

    def moments(self, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and SDs by (…, season, component), in the unit of the lengths."""
        shape = shape[..., None, :]
        if self.means == "growth":
            first = shape[..., 0:1]
            gain = shape[..., 1:2]
            k = shape[..., 2:3]
            scaled_mean = growing_means(self.years, first, gain, k)
        else:
            scaled_mean = shape[..., : self._mean_parameters]
        mean = np.abs(scaled_mean) * self.scale

        spread = np.exp(shape[..., self._mean_parameters :].clip(*_LOG_SPREAD_RANGE))
        if self.sd == "cv":
            return mean, spread * mean
        return mean, spread * np.full(mean.shape, self.scale)

    def shares(self, shape: np.ndarray) -> np.ndarray:
        """The share of a component that is in each class, by (…, season, component, class)."""
        mean, sd = self.moments(shape)
        return class_shares(self.data.cuts, mean, sd, self.distribution)

    def expected(self, x: np.ndarray) -> np.ndarray:
        """The expected counts, by sample and class."""
        shape, roots = self.split(x)
        numbers = self.data.fish[:, None, None] * roots**2
        return (numbers @ self.shares(shape))[..., 0, :] + _SMALLEST_EXPECTED

    def residuals(self, x: np.ndarray) -> np.ndarray:
        """One signed residual for each count. Their squares add up to the deviance."""
        expected = self.expected(x)
        counts = self.counts
        deviance = 2 * (xlogy(counts, counts / expected) - counts + expected)
        return (np.sign(expected - counts) * np.sqrt(np.maximum(deviance, 0))).reshape(
            *x.shape[:-1], -1
        )

    def information(self, x: np.ndarray) -> np.ndarray:
        """The expected information of the parameters, at one `x`."""
        shape, roots = self.split(x)
        shares = self.shares(shape)
        weights = (self.data.fish[:, None] / np.sqrt(self.expected(x)))[..., None]
        by_shape = weights * self._slopes_by_shape(shape, roots)
        by_root = weights * (2 * roots * shares.mT)

        # A sample's roots move only its own counts, so each sample is one block on a diagonal.
        diagonal = sparse.block_diag([sparse.coo_array(block) for block in by_root])
        slopes = sparse.hstack(
            [sparse.coo_array(by_shape.reshape(-1, self.shapes)), diagonal], "csr"
        )
        return (slopes.T @ slopes).toarray()

    def residual_slopes(self, x: np.ndarray, residuals: np.ndarray) -> Slopes:
        """The derivatives of the `residuals` by `x`, through those of the expected counts."""
        shape, roots = self.split(x)
        shares = self.shares(shape)
        fish = self.data.fish[:, None]
        expected = fish * (roots**2 @ shares)[..., 0, :] + _SMALLEST_EXPECTED
        residuals = residuals.reshape(expected.shape)

        excess = 1 - self.counts / expected
        is_small = np.abs(residuals) <= _SMALL_RESIDUAL
        weights = (fish * np.where(is_small, expected**-0.5, excess / residuals))[..., None]

        # A root near zero has almost no slope, and only this term tells it where to stop.
        by_proportion = fish * (shares @ excess[..., None])[..., 0]
        return Slopes(
            shared=weights * self._slopes_by_shape(shape, roots),
            own=weights * (2 * roots * shares.mT),
            own_curvature=2 * np.maximum(by_proportion, 0),
        )

    def _slopes_by_shape(self, shape: np.ndarray, roots: np.ndarray) -> np.ndarray:
        """How each class's share of a sample changes with the shape: (…, sample, class, shape)."""

        def deviates_at(moments: np.ndarray) -> np.ndarray:
            mean, sd = moments
            return deviates(self.data.cuts, mean, sd, self.distribution)

        moments = np.array(self.moments(shape))
        density = np.exp(-(deviates_at(moments) ** 2) / 2) / np.sqrt(2 * np.pi)

        # By (mean or SD, …, season, component, shape).
        steps = STEP * np.eye(self.shapes)
        higher = np.array(self.moments(shape[..., None, :] + steps))
        lower = np.array(self.moments(shape[..., None, :] - steps))
        moment_slopes = np.moveaxis(higher - lower, -3, -1) / (2 * STEP)

        below_each_cut = 0
        for number in range(len(moments)):
            nudge = np.zeros_like(moments)
            nudge[number] = STEP * moments[1]  # a small part of the SD
            change = deviates_at(moments + nudge) - deviates_at(moments - nudge)
            by_moment = density * change / (2 * nudge[number][..., None])
            below_each_cut += (roots**2 * by_moment.mT) @ moment_slopes[number]
        return np.diff(below_each_cut, axis=-2, prepend=0, append=0)

    @np.errstate(all="ignore")
    def fit(self, starts: int | None = None) -> np.ndarray:
        """The `x` of least deviance, from rough descents from many starts and the best refined."""
        rng = np.random.default_rng(0)  # the same data must give the same estimate
        starts = starts or self._usual_starts()

        points = np.array([self._start(rng, attempt) for attempt in range(starts)])
        promising = self._descend(points, _ROUGH)[: 1 + starts // _STARTS_FOR_EACH_REFINED]
        return self._descend(promising, _REFINED)[0]

    def _usual_starts(self) -> int:
        if self.parameters > _MANY_PARAMETERS:
            return _STARTS_WITH_MANY_PARAMETERS
        starts = _STARTS_WITH_FREE_SDS if self.sd == "free" else _STARTS
        return starts * _MORE_FOR_ONE_SAMPLE if len(self.counts) == 1 else starts

    def _descend(self, points: np.ndarray, effort: Effort) -> np.ndarray:
        """Where the descent from each row ends, in order from the least deviance."""
        slopes = len(points) * self.counts.size * (self.shapes + self.components)
        batches = np.array_split(points, min(len(points), 1 + slopes // _SLOPES_AT_ONCE))
        ends = np.vstack([descend(self, batch, effort) for batch in batches])
        return ends[np.argsort([(self.residuals(x) ** 2).sum() for x in ends], kind="stable")]

    def _start(self, rng: np.random.Generator, attempt: int) -> np.ndarray:
        """A random `x`. The ranges here are judgements, which need only give varied starts."""
        shortest, longest = self.data.quantiles([0.005, 0.995])

        # In turn, the means are spread evenly over the lengths, evenly over the fish, or at random.
        jitter = rng.uniform(0.1, 0.9, self.components)
        places = (np.arange(self.components) + jitter) / self.components
        spacings = [
            shortest + places * (longest - shortest),
            self.data.quantiles(places),
            np.sort(rng.uniform(shortest, longest, self.components)),
        ]
        means = spacings[attempt % len(spacings)] / self.scale

        # An SD is a fraction of the distance between neighbouring means.
        spread = rng.uniform(0.15, 0.5, self._spread_parameters) / self.components
        if self.sd == "cv":
            spread = spread / means.mean()

        if self.means == "growth":
            shape = np.concatenate([self._starting_curve(rng, longest), np.log(spread)])
        else:
            shape = np.concatenate([means, np.log(spread)])

        proportions = _proportions(self.counts, self.shares(shape), _STARTING_EM_STEPS)
        roots = np.sqrt(proportions + _STARTING_PROPORTION_FLOOR)
        return np.concatenate([shape, roots.ravel()])

    def _starting_curve(self, rng: np.random.Generator, longest: float) -> np.ndarray:
        """The first mean, gain and K of a random curve from the small fish to the `longest`."""
        k = rng.uniform(0.05, 1)
        first = self.data.quantiles([rng.uniform(0.01, 0.2)])[0] / self.scale
        growth_per_unit_gain = growing_means(self.years.max(), 0, 1, k)
        gain = (longest / self.scale - first) / growth_per_unit_gain
        return np.array([first, gain, k])


def default_means(data: LengthFrequency) -> str:
    """Fish grow between dated samples, so those cannot share free means."""
    return "growth" if data.years_since_recruitment().any() else "free"


def _proportions(counts: np.ndarray, shares: np.ndarray, steps: int) -> np.ndarray:
    """Each sample's proportions of known components, by expectation–maximisation."""
    components = shares.shape[-2]
    proportions = np.full((len(counts), 1, components), 1 / components)
    observed = (counts / counts.sum(axis=1, keepdims=True))[:, None]
    for _ in range(steps):
        observed_over_expected = observed / (proportions @ shares)
        proportions = proportions * (observed_over_expected @ np.swapaxes(shares, -1, -2))
    return proportions[:, 0]
