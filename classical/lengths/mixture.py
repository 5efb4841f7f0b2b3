"""Maximum-likelihood mixtures of length classes."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.optimize import least_squares
from scipy.special import chdtrc, xlogy

from ...core import InputError, LengthFrequency, Source, read_length_frequency
from ...core.equations.lengths import DISTRIBUTIONS, asymptote, class_shares, growing_means
from ...core.errors import choose, quietly, require_positive
from ...core.estimates import Estimates
from ...core.limits import within_limit

_DENSE_UP_TO = 300


class Mixture:
    """Shape parameters, followed by the square root of each component's number in each sample."""

    def __init__(
        self, data: LengthFrequency, components: int, sd: str, means: str | None, distribution: str
    ) -> None:
        require_positive(components=components)
        within_limit(components, "components", "The mixture")
        self.data, self.size, self.counts = data, components, data.padded(data.counts)
        self.sd = choose(sd, ("free", "equal", "cv"), "--sd")
        self.means = choose(means or default_means(data), ("free", "growth"), "--means")
        self.distribution = choose(distribution, DISTRIBUTIONS, "distribution")
        offsets = data.years_since_recruitment() * (self.means == "growth")
        self.years = offsets[: len(offsets) if offsets.any() else 1, None] + np.arange(components)
        self.for_means = 3 if self.means == "growth" else components
        self.shapes = self.for_means + (components if sd == "free" else 1)
        self.parameters = self.shapes + len(data.samples) * (components - 1)
        self.freedom = data.counts.size - len(data.samples) - self.parameters
        if self.means == "growth" and len(np.unique(self.years)) < 3:
            raise InputError("Means on a growth curve need three or more components or seasons.")
        self.scale = float(np.ptp(data.quantiles([0.01, 0.99])))

    def moments(self, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and SDs by (…, season, component)."""
        shape = shape[..., None, :]
        mean = shape[..., : self.for_means]
        if self.means == "growth":
            mean = growing_means(self.years, shape[..., :1], shape[..., 1:2], shape[..., 2:3])
        mean, spread = np.abs(mean) * self.scale, np.exp(shape[..., self.for_means :].clip(-30, 5))
        return mean, spread * (mean if self.sd == "cv" else self.scale + 0 * mean)

    def shares(self, shape: np.ndarray) -> np.ndarray:
        return class_shares(self.data.cuts, *self.moments(shape), self.distribution)

    def split(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return x[: self.shapes], x[self.shapes :].reshape(-1, 1, self.size)

    def expected(self, x: np.ndarray) -> np.ndarray:
        shape, roots = self.split(x)
        return (self.data.fish[:, None, None] * roots**2 @ self.shares(shape))[:, 0] + 1e-300

    def residuals(self, x: np.ndarray) -> np.ndarray:
        expected, counts = self.expected(x), self.counts
        deviance = 2 * (xlogy(counts, counts / expected) - counts + expected)
        return (np.sign(expected - counts) * np.sqrt(np.maximum(deviance, 0))).ravel()

    def slopes(self, x: np.ndarray, factor: np.ndarray) -> Any:
        """The derivatives of the expected counts, each row times its `factor`."""
        (shape, roots), step = self.split(x), 1e-6 * np.eye(self.shapes)
        rows = self.data.fish[:, None] * factor.reshape(self.counts.shape)
        change = (self.shares(shape + step) - self.shares(shape - step)) / 2e-6
        by_shape = ((roots**2 @ change)[..., 0, :] * rows).reshape(self.shapes, -1).T
        blocks = 2 * roots * self.shares(shape).transpose(0, 2, 1) * rows[..., None]
        if len(x) > _DENSE_UP_TO:
            return sparse.hstack([by_shape, sparse.block_diag(list(blocks))], "csr")
        by_number = np.einsum("sbk,st->sbtk", blocks, np.eye(len(blocks))).reshape(
            len(by_shape), -1
        )
        return np.hstack([by_shape, by_number])

    def jacobian(self, x: np.ndarray) -> Any:
        expected, residuals = self.expected(x).ravel(), self.residuals(x)
        exact = (1 - self.counts.ravel() / expected) / residuals
        return self.slopes(x, np.where(np.abs(residuals) > 1e-4, exact, expected**-0.5))

    def start(self, rng: np.random.Generator, kind: int) -> np.ndarray:
        places = (np.arange(self.size) + rng.uniform(0.1, 0.9, self.size)) / self.size
        low, high = self.data.quantiles([0.005, 0.995])
        spaced = [
            low + places * (high - low),
            self.data.quantiles(places),
            np.sort(rng.uniform(low, high, self.size)),
        ]
        mean = spaced[kind % 3] / self.scale
        spread = rng.uniform(0.15, 0.5, self.shapes - self.for_means) / self.size
        if self.sd == "cv":
            spread = spread / mean.mean()
        if self.means == "growth":
            k, first = (
                rng.uniform(0.05, 1),
                self.data.quantiles([rng.uniform(0.01, 0.2)])[0] / self.scale,
            )
            mean = np.array(
                [first, (high / self.scale - first) / growing_means(self.years.max(), 0, 1, k), k]
            )
        shape = np.r_[mean, np.log(spread)]
        return np.r_[
            shape, np.sqrt(proportions_for(self.counts, self.shares(shape), 10) + 1e-3).ravel()
        ]

    @np.errstate(all="ignore")
    def fit(self, starts: int | None = None) -> np.ndarray:
        rng = np.random.default_rng(0)  # the same data must give the same estimate
        starts = starts or (
            3 if self.parameters > _DENSE_UP_TO else 60 if self.sd == "free" else 12
        )
        rough = [self._descend(self.start(rng, kind), 1e-5, 40) for kind in range(starts)]
        best = sorted(rough, key=lambda fit: fit.cost)[: 1 + starts // 8]
        return min((self._descend(fit.x, 1e-13, 400) for fit in best), key=lambda fit: fit.cost).x

    def _descend(self, x: np.ndarray, tolerance: float, most: int) -> Any:
        return least_squares(
            self.residuals, x, self.jacobian, ftol=tolerance, xtol=1e-12, max_nfev=most
        )


def default_means(data: LengthFrequency) -> str:
    """Fish grow between dated samples, so those cannot share free means."""
    return "growth" if data.years_since_recruitment().any() else "free"


def proportions_for(counts: np.ndarray, shares: np.ndarray, steps: int) -> np.ndarray:
    """Proportions of known components, by expectation–maximisation."""
    weights = np.full((len(counts), 1, shares.shape[-2]), 1 / shares.shape[-2])
    observed = (counts / counts.sum(axis=1, keepdims=True))[:, None]
    for _ in range(steps):
        weights = weights * ((observed / (weights @ shares)) @ np.swapaxes(shares, -1, -2))
    return weights[:, 0]


def length_mixture(
    data: LengthFrequency | Source,
    *,
    components: int,
    sd: str = "cv",
    means: str | None = None,
    distribution: str = "normal",
) -> xr.Dataset:
    """Proportions, means and SDs of `components` age groups, from many starts. Matches mixdist.

    `sd` is 'free', 'equal' or one 'cv'. `means` are 'free' or on a 'growth' curve, which is the
    default for samples from different seasons. Samples share means and SDs, and have their own
    proportions. Standard errors are from the expected information. Means on a curve also give
    its `linf` and `k`, taking the components to be a year apart.
    """
    frequency, cautions = read_length_frequency(data).with_at_least(1)
    model = Mixture(frequency, components, sd, means, distribution)
    if model.freedom < 0:
        raise InputError(
            f"{components} components have more parameters than these classes can fit."
        )
    x = model.fit()
    order = np.argsort(model.moments(x[: model.shapes])[0][0])

    def reported(x: np.ndarray) -> np.ndarray:
        shape, roots = model.split(x)
        weights = roots[:, 0] ** 2
        parts = [weights / weights.sum(axis=1, keepdims=True), *model.moments(shape)]
        return np.vstack(parts)[:, order]

    slopes = model.slopes(x, model.expected(x) ** -0.5)
    information = slopes.T @ slopes
    covariance = np.linalg.inv(information + 1e-9 * np.eye(len(x)))
    change = (
        np.array([reported(x + step) - reported(x - step) for step in 1e-6 * np.eye(len(x))]) / 2e-6
    )
    errors = np.sqrt(np.abs((np.tensordot(covariance, change, 1) * change).sum(0)))
    result = Estimates("maximum_likelihood", component=np.arange(1, components + 1))
    samples = len(frequency.samples)
    cuts = [samples, samples + len(model.years)]
    names = ("proportion", "mean_length", "sd_length")
    for name, value, se in zip(
        names, np.split(reported(x), cuts), np.split(errors, cuts), strict=True
    ):
        doubt = np.where(
            se > (0.5 if name == "proportion" else value), "not determined by these data", ""
        )
        row = slice(None) if len(value) > 1 else 0
        result.add(
            name,
            value[row],
            ("sample",) * (len(value) > 1) + ("component",),
            se=se[row],
            doubt=doubt[row],
        )
    if model.means == "growth":
        _add_growth(result, x[:3], covariance[:3, :3], model.scale)
    if samples > 1:
        result.coords["sample"] = list(frequency.samples)
    deviance = float((model.residuals(x) ** 2).sum())
    result.add("deviance", deviance)
    for name, detail in {
        "freedom": model.freedom,
        "p": chdtrc(model.freedom, deviance),
        "aic": deviance + 2 * model.parameters,
        "bic": deviance + np.log(frequency.fish.sum()) * model.parameters,
    }.items():
        result.detail(name, detail)
    for caution in cautions:
        result.warn(caution)
    if (reported(x)[cuts[1] :] < np.diff(frequency.cuts).min() / 3).any():
        result.warn(
            "A component is narrower than a length class, so it is probably not an age group."
        )
    return result.dataset(distribution=distribution)


@np.errstate(all="ignore")
def _add_growth(result: Estimates, shape: np.ndarray, covariance: np.ndarray, scale: float) -> None:
    """L∞ and K of the curve on which the means lie, from its first mean, first gain and K."""

    def curve(shape: np.ndarray) -> np.ndarray:
        return np.array([scale * np.sign(shape[0]) * asymptote(*shape), shape[2]])

    slopes = np.array([curve(shape + h) - curve(shape - h) for h in 1e-6 * np.eye(3)]) / 2e-6
    errors = np.sqrt(np.abs(np.diag(slopes.T @ covariance @ slopes)))
    for name, value, se in zip(("linf", "k"), curve(shape), errors, strict=True):
        doubt = "" if se < abs(value) else "not determined by these data"
        result.add(name, value, se=se, doubt=doubt)


def mixture_components(
    data: LengthFrequency | Source,
    *,
    most: int = 8,
    sd: str = "cv",
    means: str | None = None,
    distribution: str = "normal",
) -> xr.Dataset:
    """Deviance, AIC and BIC for each number of components, until AIC has risen twice.

    Old ages overlap, so the best score is a lower bound on the number of ages present.
    """
    frequency, fits = read_length_frequency(data), {}
    refusal = InputError("most must be 1 or more.")
    for count in range(1, most + 1):
        try:
            with quietly():
                fit = length_mixture(
                    frequency, components=count, sd=sd, means=means, distribution=distribution
                )
        except InputError as error:
            refusal = error
            continue
        fits[count] = fit[["deviance", "freedom", "p", "aic", "bic"]]
        if count >= min(fits, key=lambda n: float(fits[n]["aic"])) + 2:
            break
    if not fits:
        raise refusal
    return xr.concat(list(fits.values()), "components", combine_attrs="drop").assign_coords(
        components=list(fits)
    )
