"""Wang & Tanaka's decomposition of a series of length frequencies along a known growth curve."""

import numpy as np
import xarray as xr
from scipy.optimize import nnls

from ...core import InputError, LengthFrequency, Source, read_landings, read_length_frequency
from ...core.equations.growth import fixed_curve
from ...core.equations.lengths import sd_at_age
from ...core.errors import choose, require_positive
from ...core.estimates import Estimates
from ...core.lengths import Landings, Raising, by_year_of_life
from ..growth.size import Growth
from . import peeling

_PASSES = 20
_FACTORS = [f[f > 0] for f in (1 + 2 * np.arange(-5, 6) / 5**power for power in range(4))]


def wang_tanaka(
    data: LengthFrequency | Source,
    *,
    growth: Growth,
    components: int = 32,
    cohorts_per_year: int = 4,
    birthday: float | None = None,
    sd_curve: tuple[float, float] | None = None,
    reweight: str = "search",
    smallest_sample: float = 500,
    reach: int = 2,
    sd_search: tuple[float, float, float] = (1, 7, 0.15),
    rare: float = 0.01,
    landings: Landings | Source | None = None,
    weight: tuple[float, float] | None = None,
) -> xr.Dataset:
    """Peel modes, fit SD at age, track cohorts, reweight, group into ages, and raise to the catch.

    `sd_curve` (the largest SD, and its rate per year) skips the fit to the modes. `reweight` is
    the paper's 'search' or its exact optimum, 'nnls'. `reach` and `sd_search` (from, to, step) are
    in class widths. A cohort is ignored below the share `rare` of the mean class count. With
    `landings` by year and `weight` (a and b of a × length^b), `catch` is numbers by year and age.
    """
    choose(reweight, ("search", "nnls"), "reweighting")
    frequency, cautions = read_length_frequency(data).with_at_least(max(smallest_sample, 1))
    mids, counts, widths = frequency.mids, frequency.counts, np.diff(frequency.closed_edges)
    if np.ptp(widths) > 1e-6 * widths[0]:
        raise InputError("Wang & Tanaka's procedure needs length classes of equal width.")
    curve, p = fixed_curve(growth)
    ages = frequency.cohort_ages(components, cohorts_per_year, birthday)
    means = curve.mean_length(ages, p)
    centres = np.rint((means - mids[0]) / widths[0]).astype(int)
    sds = widths[0] * np.arange(sd_search[0], sd_search[1] + 1e-9, sd_search[2])
    modes = np.array(
        [peeling.peel(c, mids, at, reach, sds, rare) for c, at in zip(counts, centres, strict=True)]
    )
    largest, rate = sd_curve or peeling.fit_sd_curve(ages, modes)
    require_positive(largest_sd=largest, sd_rate=rate)
    sd = sd_at_age(ages, largest, rate)
    present = np.array(
        [
            [peeling.is_present(c, at, c.mean(), rare) for at in row]
            for c, row in zip(counts, centres, strict=True)
        ]
    )
    if not (placed := present.any(axis=1)).all():
        raise InputError(
            f"No cohort of this growth curve falls among the fish of sample "
            f"{frequency.samples[placed.argmin()]}."
        )
    shapes = peeling.curves(mids, means, sd) * present[..., None]
    if reweight == "nnls":
        numbers = np.array(
            [nnls(s.T, c, maxiter=100 * components)[0] for s, c in zip(shapes, counts, strict=True)]
        )
    else:
        overlap = np.maximum(shapes.sum(axis=1), 1e-9)
        numbers = _search(
            counts,
            shapes,
            np.take_along_axis(counts / overlap, centres.clip(0, len(mids) - 1), 1) * present
            + 0.1 * present,
        )
    proportion = numbers / numbers.sum(axis=1, keepdims=True)

    by_cohort, by_age = ("sample", "component"), by_year_of_life(proportion, ages)
    result = Estimates(
        "wang_tanaka",
        sample=list(frequency.samples),
        component=np.arange(1, components + 1),
        year_of_life=np.arange(1, by_age.shape[1] + 1),
    )
    result.add("proportion", proportion, by_cohort)
    result.add("age_proportion", by_age, ("sample", "year_of_life"))
    result.add("mean_age", by_age @ result.coords["year_of_life"], ("sample",))
    if landings is not None:
        raising = Raising(frequency, ages, read_landings(landings), weight)
        result.coords |= raising.coords
        result.add("catch", raising.catch(proportion), ("year", "age"))
    details = {"mean_length": means, "sd_length": sd, "cohort_age": ages}
    details |= dict(
        zip(("mode_length", "mode_sd", "mode_number"), modes.transpose(2, 0, 1), strict=True)
    )
    if frequency.times is not None:
        grid = np.linspace(0, 1.5 * ages.max(), 2000)
        mode_age = np.interp(modes[..., 0], curve.mean_length(grid, p), grid, np.nan, np.nan)
        details["mode_track"] = peeling.track(frequency.times[:, None] - mode_age, frequency.times)
    for name, values in details.items():
        result.detail(name, values, by_cohort)
    result.detail(
        "squared_error", ((counts - (numbers[:, None] @ shapes)[:, 0]) ** 2).sum(1), ("sample",)
    )
    result.detail("largest_sd", largest)
    result.detail("sd_rate", rate)
    for caution in cautions:
        result.warn(caution)
    return result.dataset()


def _search(counts: np.ndarray, shapes: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Scale one cohort at a time, in ever finer steps, in all the samples at once."""
    left = counts - (numbers[:, None] @ shapes)[:, 0]
    for _ in range(_PASSES):
        before = numbers.copy()
        for cohort in range(numbers.shape[1]):
            for factors in _FACTORS:
                part, added = numbers[:, cohort, None] * shapes[:, cohort], factors - 1
                change = np.outer((part * part).sum(1), added**2) - 2 * np.outer(
                    (part * left).sum(1), added
                )
                best = np.where(change.min(axis=1) < 0, added[change.argmin(axis=1)], 0)
                numbers[:, cohort] *= 1 + best
                left -= best[:, None] * part
        if (numbers == before).all():
            break
    return numbers
