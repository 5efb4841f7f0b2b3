"""One least-squares growth fit: its errors, and what its data leave in doubt."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core import Increments, InputError, LengthAtAge
from ...core.equations import Array
from ...core.equations.growth import AGE_PARAMETERS, VON_BERTALANFFY, GrowthCurve, increment
from ...core.estimates import UNDETERMINED
from ...core.growth import AgeSums
from ...core.spelling import option
from ..regression import fit_line
from .search import best_curve, best_for_increments

NO_ASYMPTOTE = "not determined: no asymptote is in sight"
_RATES = ("k", "k1", "k2")

# These shares of L∞ are judgements. No asymptote is in sight if the largest fish are below the
# first, or the standard error of L∞ is above the second. Newborn fish should be below the third.
_LEAST_REACHED = 0.5
_LARGEST_LINF_ERROR = 0.5
_LARGEST_NEWBORN = 1 / 3

_RELATIVE_STEP = 1e-6  # for derivatives: central differences are then good to about 1e-10
_LEAST_SINGULAR_VALUE = 1e-9  # as a share of the greatest: just above those derivatives' error


class Doubts(NamedTuple):
    """A flag for each parameter that is in doubt, and sentences that explain to the user."""

    flags: dict[str, str]
    cautions: list[str]


@dataclass(frozen=True)
class GrowthFit:
    """The curve of one group of fish. `rss` is the residual sum of squares of `n` observations."""

    estimates: dict[str, float]
    se: dict[str, float]
    rss: float
    n: float
    doubts: Doubts

    @property
    def undetermined(self) -> list[str]:
        """The parameters that are in doubt, have no value, or have an impossible one."""
        names = []
        for name, value in self.estimates.items():
            is_impossible = value < 0 and name not in AGE_PARAMETERS
            if name in self.doubts.flags or not np.isfinite(value) or is_impossible:
                names.append(name)
        return names


def fit_groups(fish: LengthAtAge, curve: GrowthCurve) -> list[GrowthFit]:
    """A fit for each group in the order of its label, or just one if there are no groups."""
    all_sums = fish.sums()
    fits = []
    for code, label in enumerate(fish.labels or [""]):
        in_group = all_sums.group == code
        sums = AgeSums(*(column[in_group] for column in all_sums))
        require_enough_ages(curve, len(sums.age), label)
        fits.append(_fit_ages(sums, curve))
    return fits


def groups_with_few_ages(fish: LengthAtAge, curve: GrowthCurve) -> list[str]:
    """The labels of the groups that have fewer different ages than the curve has parameters."""
    ages = np.bincount(fish.sums().group)
    needed = len(curve.parameters)
    return [label for code, label in enumerate(fish.labels) if ages[code] < needed]


def require_groups(fish: LengthAtAge) -> None:
    """Refuse fish that are all of one group, for a test between groups."""
    if len(fish.labels) < 2:
        raise InputError(f"A test between groups needs two or more groups: see {option('group')}.")


def require_enough_ages(curve: GrowthCurve, ages: int, group: str = "") -> None:
    """Refuse data with fewer different ages than the curve has parameters."""
    needed = len(curve.parameters)
    if ages < needed:
        holder = f"group {group!r} has" if group else "these data have"
        raise InputError(
            f"The {curve.name} curve needs fish of {needed} or more different ages, "
            f"and {holder} {ages}."
        )


@np.errstate(all="ignore")
def _fit_ages(sums: AgeSums, curve: GrowthCurve) -> GrowthFit:
    """The mean lengths at age, weighted by their numbers, give the same fit as the single fish."""

    def predict(parameters: dict[str, float]) -> np.ndarray:
        return curve.mean_length(sums.age, parameters)

    estimates = best_curve(curve, sums.age, sums.mean, sums.fish)
    fitted = predict(estimates)
    rss = float(sums.squares.sum() + sums.fish @ (sums.mean - fitted) ** 2)
    n = sums.observations.sum()
    se = _standard_errors(predict, estimates, sums.fish, rss, n)

    linf = estimates["linf"]
    line = fit_line(sums.age, sums.mean, sums.fish)
    is_growing = line.slope > 2 * line.slope_se
    is_far_off = fitted[-1] < _LEAST_REACHED * linf or se["linf"] > _LARGEST_LINF_ERROR * linf
    no_asymptote = is_growing and is_far_off
    doubts = _without_asymptote(estimates) if no_asymptote else _vague_rates(estimates, se)

    if not np.isfinite(rss):
        doubts.cautions.append(
            "Length does not rise with age in these data, so no growth curve fits."
        )
    elif curve is VON_BERTALANFFY and not no_asymptote and lacks_young_fish(estimates):
        doubts.cautions.append(
            f"t0 is {estimates['t0']:.2g}: the curve makes a newborn fish over a third of L∞. "
            "Young fish are missing, or only the largest of them were caught. Its Fmax will be "
            "too high."
        )
    return GrowthFit(estimates, se, rss, n, doubts)


@np.errstate(all="ignore")
def fit_increments(tags: Increments) -> GrowthFit:
    """Fabens' L∞ and K, from the growth of tagged fish."""

    def predict(parameters: dict[str, float]) -> np.ndarray:
        return increment(tags.length_release, tags.years, parameters["linf"], parameters["k"])

    estimates = best_for_increments(tags.length_release, tags.years, tags.gain)
    rss = float(((tags.gain - predict(estimates)) ** 2).sum())
    n = len(tags.gain)
    se = _standard_errors(predict, estimates, np.ones(n), rss, n)

    linf = estimates["linf"]
    is_precise = se["linf"] < _LARGEST_LINF_ERROR * linf  # false if there is no standard error
    if tags.length_recapture.max() < _LEAST_REACHED * linf or not is_precise:
        doubts = _without_asymptote(estimates)
    else:
        doubts = _vague_rates(estimates, se)
    return GrowthFit(estimates, se, rss, n, doubts)


def _standard_errors(
    predict: Callable[[dict[str, float]], np.ndarray],
    estimates: dict[str, float],
    weight: np.ndarray,
    rss: float,
    n: float,
) -> dict[str, float]:
    """The square roots of the diagonal of σ² (JᵀJ)⁻¹, where J is the weighted Jacobian."""
    steps = []
    differences = []
    for name, value in estimates.items():
        size = abs(value)
        if name in AGE_PARAMETERS:
            size += 1  # an age may be zero
        step = _RELATIVE_STEP * size
        above = predict(estimates | {name: value + step})
        below = predict(estimates | {name: value - step})
        steps.append(step)
        differences.append(above - below)

    # J is per step, and not per unit, so that its columns are of like size.
    jacobian = np.sqrt(weight)[:, None] * np.transpose(differences) / 2
    if not np.isfinite(jacobian).all():
        return dict.fromkeys(estimates, np.nan)

    # A direction that the data do not see gives its parameters a huge error, not a zero one.
    _, singular_values, directions = np.linalg.svd(jacobian, full_matrices=False)
    singular_values = np.maximum(singular_values, _LEAST_SINGULAR_VALUE * singular_values[0])
    spreads = np.sqrt(((directions / singular_values[:, None]) ** 2).sum(0))

    freedom = n - len(estimates)
    sigma = np.sqrt(rss / freedom) if freedom > 0 else np.nan
    errors = sigma * spreads * steps
    return dict(zip(estimates, errors.tolist(), strict=True))


def _without_asymptote(estimates: dict[str, float]) -> Doubts:
    """Every parameter is in doubt when the fish show no sign of slowing down."""
    caution = (
        "No asymptote is in sight: the largest fish are still growing almost as fast as the "
        "smallest, so these data do not determine L∞ or K. Add older fish, or a prior on L∞."
    )
    return Doubts(flags=dict.fromkeys(estimates, NO_ASYMPTOTE), cautions=[caution])


def _vague_rates(estimates: dict[str, float], se: dict[str, float]) -> Doubts:
    """A rate is in doubt unless it exceeds its error, and so are the ages that depend on it."""
    rates = [name for name in estimates if name in _RATES]
    undetermined = [name for name in rates if not se[name] < estimates[name]]
    if not undetermined:
        return Doubts(flags={}, cautions=[])

    if "t0" in estimates and rates[0] in undetermined:
        undetermined.append("t0")
    if "tm" in estimates:
        undetermined.append("tm")
    caution = (
        f"These data do not determine {', '.join(undetermined)}: the errors exceed the estimates."
    )
    return Doubts(flags=dict.fromkeys(undetermined, UNDETERMINED), cautions=[caution])


def lacks_young_fish(estimates: Mapping[str, Array]) -> Array:
    """Ohnishi's symptom: t0 is so far below zero that a newborn fish would be large."""
    return VON_BERTALANFFY.mean_length(0, estimates) > _LARGEST_NEWBORN * estimates["linf"]
