"""Total mortality from the decline of catch with age, and natural mortality from life history."""

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ..core import AgeCounts, InputError, Source, read_age_counts
from ..core.errors import choose, listing, require_positive
from ..core.estimates import Estimates
from .regression import fit_line, t_interval

Ages = tuple[float, float] | None
_NO_DECLINE = 0.005  # a year: far below the M of the longest-lived fish
_quiet = np.errstate(divide="ignore", invalid="ignore")


def catch_curve(
    data: AgeCounts | Source, *, ages: Ages = None, weighted: bool = False, m: float | None = None
) -> xr.Dataset:
    """Z from the slope of log catch over `ages` (default: from the peak). Matches FSA.

    `weighted` weights each age by its fitted log catch. With `m`, F = Z − M is given too.
    """
    limb = read_age_counts(data).limb(ages)
    result = Estimates(f"catch_curve{'_weighted' * weighted}")
    used = limb.catch > 0
    if (limb.catch == 0).any():
        empty = listing(limb.ages[limb.catch == 0])
        result.warn(f"The catch curve left out age {empty}: a catch of zero has no logarithm.")
    if limb.plus_group:
        used[-1] = False
        result.warn("The catch curve left out the plus group, which is not one age.")
    if used.sum() < 2:
        raise InputError("A catch curve needs two or more true ages with a catch: see --ages.")
    x, y = limb.ages[used], np.log(limb.catch[used])
    line = fit_line(x, y)
    if weighted:
        weights = np.maximum(line.intercept + line.slope * x, 0)
        if (weights > 0).sum() < 2:
            raise InputError("The weighted catch curve needs counts above 1, and not rates.")
        line = fit_line(x, y, weights)
    result.detail("intercept", line.intercept)
    interval = t_interval(-line.slope, line.slope_se, line.freedom)
    return _report(result, limb, -line.slope, line.slope_se, interval, m)


@_quiet
def chapman_robson(
    data: AgeCounts | Source,
    *,
    ages: Ages = None,
    correction: str = "smith",
    m: float | None = None,
) -> xr.Dataset:
    """Survival from the mean age of the catch. Matches FSA's `chapmanRobson`.

    `correction` is 'none', 'hoenig' (for bias in Z) or 'smith' (for overdispersion too, judged
    from the ages used). With a plus group, survival is the maximum-likelihood estimate.
    """
    choose(correction, ("smith", "hoenig", "none"), "correction")
    limb = _unbroken(data, ages, "Chapman–Robson").as_sampled()
    if not limb.are_counts:
        raise InputError(
            "Chapman–Robson needs counts of fish, and these values are not whole numbers. "
            "For rates such as catch per effort, use catch_curve."
        )
    steps = np.arange(len(limb.ages))
    n, total = limb.catch.sum(), steps @ limb.catch
    if limb.plus_group:
        trials = total + n - limb.catch[-1]
        survival, bias = total / trials, 0.0
        variance = survival * (1 - survival) / trials
        z_se = np.sqrt(variance) / survival
    else:
        survival = total / (n + total - 1)
        variance = survival * (survival - (total - 1) / (n + total - 2))
        bias = (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1)) * (correction != "none")
        z_se = np.sqrt(variance) / survival
        if correction != "none":
            z_se = 2 * np.sinh((-np.log(survival) - bias) / 2) / np.sqrt(n)
    z = -np.log(survival) - bias
    if correction == "smith":
        expected = limb.catch[0] * survival**steps
        expected[-1] /= 1 - survival * limb.plus_group
        z_se *= np.sqrt(((limb.catch - expected) ** 2 / expected).sum() / (len(steps) - 1))
    # So far a step has been one age class, which need not be a year.
    z, z_se = z / limb.step, z_se / limb.step
    se = np.sqrt(variance) * survival ** (1 / limb.step - 1) / limb.step
    survival = survival ** (1 / limb.step)
    half = ndtri(0.975)
    result = Estimates("chapman_robson")
    result.add("survival", survival, se=se, interval=(survival - half * se, survival + half * se))
    return _report(result, limb, z, z_se, (z - half * z_se, z + half * z_se), m)


@_quiet
def cohort_ratio(
    data: AgeCounts | Source, *, ages: Ages = None, m: float | None = None
) -> xr.Dataset:
    """S = (C₁ + … + Cₜ)/(C₀ + … + Cₜ₋₁), for one cohort through time. A plus group is left out."""
    limb = _unbroken(data, ages, "The cohort ratio")
    catch = limb.catch[: len(limb.catch) - limb.plus_group]
    z = -np.log(catch[1:].sum() / catch[:-1].sum()) / limb.step
    return _report(Estimates("cohort_ratio"), limb, z, np.nan, (np.nan, np.nan), m)


def natural_mortality(
    *,
    max_age: float | None = None,
    k: float | None = None,
    linf_cm: float | None = None,
    temperature: float | None = None,
) -> xr.Dataset:
    """Every empirical estimate of M that the given values allow. Matches FSA's `metaM`."""
    require_positive(max_age=max_age, k=k, linf_cm=linf_cm, temperature=temperature)
    found: dict[str, float] = {}
    if max_age:
        inverse = {
            "tauchi_tanaka": 2.5,
            "akamine": 3,
            "hewitt_hoenig": 4.22,
            "then_max_age": 5.109,
            "hamel_cope": 5.4,
        }
        found |= {name: factor / max_age for name, factor in inverse.items()}
        found |= {
            "hoenig": np.exp(1.44) * max_age**-0.982,
            "hoenig_fish": np.exp(1.46) * max_age**-1.01,
            "then_log_linear": np.exp(1.717) * max_age**-1.01,
            "then_nls": 4.899 * max_age**-0.916,
        }
    if k:
        found |= {"jensen_1.5": 1.5 * k, "jensen_1.6": 1.6 * k, "jensen_linear": 0.21 + 1.47 * k}
        found["then_k"] = 1.692 * k
    if k and linf_cm:
        found["then_growth"] = 4.118 * k**0.73 * linf_cm**-0.33
    if k and linf_cm and temperature:
        found["pauly"] = 10**-0.0066 * linf_cm**-0.279 * k**0.6543 * temperature**0.4634
    if not found:
        raise InputError("An estimate of M needs max_age or k.")
    result = Estimates("natural_mortality", estimator=list(found))
    result.add("m", list(found.values()), ("estimator",))
    return result.dataset()


def _unbroken(data: AgeCounts | Source, ages: Ages, method: str) -> AgeCounts:
    limb = read_age_counts(data).limb(ages)
    if (gaps := np.isnan(limb.catch)).any():
        raise InputError(
            f"{method} needs every age, and age {listing(limb.ages[gaps])} is missing. "
            "Write 0 if none was caught."
        )
    return limb


def _report(
    result: Estimates, limb: AgeCounts, z: float, se: float, interval: tuple, m: float | None
) -> xr.Dataset:
    require_positive(m=m)
    low, high = interval
    result.add("z", z, se=se, interval=interval, undefined="no fish is beyond the first age")
    if "survival" not in result.variables:
        result.add(
            "survival", np.exp(-z), se=np.exp(-z) * se, interval=(np.exp(-high), np.exp(-low))
        )
    if m is not None:
        result.add("f", z - m, se=se, interval=(low - m, high - m))
        if z < m:
            result.warn(
                f"{result.method} gives Z = {z:.2f}, below M = {m:g}, so F would be negative. "
                "M is too high, or the ages used are not fully selected."
            )
    if abs(z) < _NO_DECLINE:
        result.warn(
            "The catch does not fall with age, so Z is about zero. Check that the numbers of fish "
            "were read, and that the sample is not a fixed number from each class."
        )
    return result.dataset(first_age=limb.ages[0].item(), last_age=limb.ages[-1].item())
