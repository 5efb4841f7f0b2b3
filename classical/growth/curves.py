"""Growth curves by least squares."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import chdtrc, fdtrc

from ...core import Increments, InputError, LengthAtAge, Source, read_increments, read_length_at_age
from ...core.equations.growth import (
    BIPHASIC,
    GOMPERTZ,
    LOGISTIC,
    VON_BERTALANFFY,
    GrowthCurve,
    curve_named,
    increment,
)
from ...core.estimates import Estimates
from ...core.growth import AgeSums
from ..regression import fit_line, t_interval
from .search import FASTEST, SLOWEST, Parameters, best_curve, minimise

NO_ASYMPTOTE = "not determined: no asymptote is in sight"
UNDETERMINED = "not determined by these data"
_quiet = np.errstate(all="ignore")


class _Fit(NamedTuple):
    p: Parameters
    se: Parameters
    rss: float
    n: float
    doubts: dict[str, str]
    cautions: list[str]


def von_bertalanffy(data: LengthAtAge | Source) -> xr.Dataset:
    """L = L∞(1 − exp(−K(t − t0))), for each group if the data have groups. Matches R's `nls`.

    `aicc` counts the variance as a parameter, as R does; `aicc_curve_only` does not.
    """
    return fit_curve(data, VON_BERTALANFFY)


def biphasic(data: LengthAtAge | Source) -> xr.Dataset:
    """Ohnishi's curve: von Bertalanffy's, with K changing from k1 to k2 at age tm.

    `mean_k` weights the two by the time in each phase, from age 0 to the oldest fish.
    """
    return fit_curve(data, BIPHASIC)


def gompertz(data: LengthAtAge | Source) -> xr.Dataset:
    """L = L∞ exp(−exp(−K(t − t0))), where t0 is the age of fastest growth. Matches R's `nls`."""
    return fit_curve(data, GOMPERTZ)


def logistic(data: LengthAtAge | Source) -> xr.Dataset:
    """L = L∞ / (1 + exp(−K(t − t0))), where t0 is the age of fastest growth. Matches R's `nls`."""
    return fit_curve(data, LOGISTIC)


def fit_curve(data: LengthAtAge | Source, curve: GrowthCurve) -> xr.Dataset:
    fish = read_length_at_age(data)
    fits = _fits(fish, curve)
    result = _estimates(curve.name, fits, fish.labels)
    if curve.k_changes:
        oldest = fish.age.max()
        means = [f.p["k2"] + (f.p["k1"] - f.p["k2"]) * f.p["tm"] / oldest for f in fits]
        doubts = [f.doubts.get("k1") or f.doubts.get("k2", "") for f in fits]
        row = slice(None) if fish.labels else 0
        result.add("mean_k", means[row], ("group",) * bool(fish.labels), doubt=doubts[row])
    return result.dataset()


@_quiet
def fabens(data: Increments | Source) -> xr.Dataset:
    """L∞ and K from tag increments. Matches R's `nls`. `mean_increment` is the mean per year."""
    tags = read_increments(data)
    start, years, gain = tags.length_release, tags.years, tags.gain

    def share(x: np.ndarray) -> np.ndarray:
        return -np.expm1(-np.exp(x) * years)

    def linf(x: np.ndarray) -> np.ndarray:
        s = share(x)
        return (s * (gain + s * start)).sum(-1, keepdims=True) / (s * s).sum(-1, keepdims=True)

    box = np.log([[SLOWEST, FASTEST]]) - np.log(years.max())
    x = minimise(lambda x: gain - (linf(x) - start) * share(x), gain, box, [80])[1]
    p = {"linf": float(linf(x)[0]), "k": float(np.exp(x[0]))}
    rss = float(((gain - increment(start, years, p["linf"], p["k"])) ** 2).sum())
    se = _standard_errors(
        lambda q: increment(start, years, **q), p, np.ones(len(gain)), rss, len(gain)
    )
    unbounded = tags.length_recapture.max() < 0.5 * p["linf"] or not se["linf"] < 0.5 * p["linf"]
    result = _estimates("fabens", [_Fit(p, se, rss, len(gain), *_doubts(p, se, unbounded))], [])
    result.detail("mean_increment", np.mean(gain / years))
    return result.dataset()


def growth_group_test(data: LengthAtAge, *, curve: str = "von_bertalanffy") -> xr.Dataset:
    """Likelihood-ratio and F tests of a curve for each group against one for all."""
    if len(data.labels) < 2:
        raise InputError("A test between groups needs two or more groups: see --group.")
    separate, (pooled,) = _fits(data, curve_named(curve)), _fits(data.pooled(), curve_named(curve))
    rss, size = sum(fit.rss for fit in separate), len(pooled.p)
    extra, left = size * (len(separate) - 1), pooled.n - size * len(separate)
    with np.errstate(all="ignore"):
        ratio = np.divide(pooled.rss, rss)
        chi_square, f = pooled.n * np.log(ratio), (ratio - 1) * left / extra
    values = {"chi_square": chi_square, "freedom": extra, "p": chdtrc(extra, chi_square)}
    return xr.Dataset(values | {"f": f, "f_p": fdtrc(extra, left, f)})


def _fits(fish: LengthAtAge, curve: GrowthCurve) -> list[_Fit]:
    sums, fits = fish.sums(), []
    for code, label in enumerate(fish.labels or [""]):
        own = AgeSums(*(column[sums.group == code] for column in sums))
        if len(own.age) < len(curve.parameters):
            holder = f"group {label!r} has" if label else "these data have"
            raise InputError(
                f"The {curve.name} curve needs fish of {len(curve.parameters)} or more different "
                f"ages, and {holder} {len(own.age)}."
            )
        fits.append(_fit(own, curve))
    return fits


@_quiet
def _fit(sums: AgeSums, curve: GrowthCurve) -> _Fit:
    found = best_curve(curve, sums.age, sums.mean, sums.fish)
    p, n = {name: found[name] for name in curve.parameters}, sums.observations.sum()
    fitted = curve.mean_length(sums.age, p)
    rss = float(sums.squares.sum() + sums.fish @ (sums.mean - fitted) ** 2)
    se = _standard_errors(lambda q: curve.mean_length(sums.age, q), p, sums.fish, rss, n)
    line = fit_line(sums.age, sums.mean, sums.fish)
    growing = line.slope > 2 * line.slope_se
    unbounded = growing and (fitted[-1] < 0.5 * p["linf"] or se["linf"] > 0.5 * p["linf"])
    doubts, cautions = _doubts(p, se, unbounded)
    if not np.isfinite(rss):
        cautions.append("Length does not rise with age in these data, so no growth curve fits.")
    elif curve is VON_BERTALANFFY and not unbounded and curve.mean_length(0, p) > p["linf"] / 3:
        cautions.append(
            f"t0 is {p['t0']:.2g}: the curve makes a newborn fish over a third of L∞. Young fish "
            "are missing, or only the largest of them were caught. Its Fmax will be too high."
        )
    return _Fit(p, se, rss, n, doubts, cautions)


def _standard_errors(
    predict: Callable[[dict], np.ndarray], p: Parameters, weight: np.ndarray, rss: float, n: float
) -> Parameters:
    steps = {name: 1e-6 * (abs(value) + (name in ("t0", "tm"))) for name, value in p.items()}
    columns = [predict(p | {k: p[k] + h}) - predict(p | {k: p[k] - h}) for k, h in steps.items()]
    slopes = np.sqrt(weight)[:, None] * np.transpose(columns) / 2
    if not np.isfinite(slopes).all():
        return dict.fromkeys(p, np.nan)
    _, singular, directions = np.linalg.svd(slopes, full_matrices=False)
    # A direction that the data do not see gives its parameters a huge error, not a zero one.
    spread = np.sqrt(((directions / np.maximum(singular, 1e-9 * singular[0])[:, None]) ** 2).sum(0))
    sigma = np.sqrt(rss / (n - len(p))) if n > len(p) else np.nan
    return {name: float(sigma * s * steps[name]) for name, s in zip(p, spread, strict=True)}


def _doubts(p: Parameters, se: Parameters, unbounded: bool) -> tuple[dict[str, str], list[str]]:
    rates = [name for name in p if name.startswith("k")]
    if unbounded:
        caution = (
            "No asymptote is in sight: the largest fish are still growing almost as fast as the "
            "smallest, so these data do not determine L∞ or K. Add older fish, or a prior on L∞."
        )
        return dict.fromkeys(p, NO_ASYMPTOTE), [caution]
    vague = [name for name in rates if not se[name] < p[name]]
    vague += ["t0"] * ("t0" in p and rates[0] in vague) + ["tm"] * ("tm" in p and bool(vague))
    caution = f"These data do not determine {', '.join(vague)}: the errors exceed the estimates."
    return dict.fromkeys(vague, UNDETERMINED), [caution] * bool(vague)


@_quiet
def _estimates(method: str, fits: list[_Fit], labels: list[str]) -> Estimates:
    result = Estimates(method, **({"group": labels} if labels else {}))
    dims = ("group",) * bool(labels)

    def column(read: Callable[[_Fit], object]) -> np.ndarray:
        return np.array([read(fit) for fit in fits]).reshape((-1,) * len(dims))

    size, n, rss = len(fits[0].p), column(lambda f: f.n), column(lambda f: f.rss)
    for name in fits[0].p:
        value = np.reshape([fit.p[name] for fit in fits], n.shape)
        se = np.reshape([fit.se[name] for fit in fits], n.shape)
        doubt = np.reshape([fit.doubts.get(name, "") for fit in fits], n.shape)
        interval = t_interval(value, se, n - size)
        result.add(name, value, dims, se=se, interval=interval, doubt=doubt, undefined=UNDETERMINED)
    log_likelihood = -n / 2 * (np.log(2 * np.pi * rss / n) + 1)

    def aicc(count: int) -> np.ndarray:
        return np.where(n > count + 1, 2 * count * n / (n - count - 1) - 2 * log_likelihood, np.nan)

    result.add("sigma", np.sqrt(rss / (n - size)), dims, undefined="too few fish")
    result.add("rss", rss, dims)
    result.add("aicc", aicc(size + 1), dims, undefined="too few fish, or an exact fit")
    for name, detail in {
        "n": n,
        "log_likelihood": log_likelihood,
        "aicc_curve_only": aicc(size),
    }.items():
        result.detail(name, detail, dims)
    for label, fit in zip(labels or [""], fits, strict=True):
        for caution in fit.cautions:
            result.warn(f"{method}{f', group {label}' if label else ''}: {caution}")
    return result
