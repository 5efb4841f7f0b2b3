"""Wang & Tanaka's decomposition of a series of length frequencies along a known growth curve."""

from typing import Literal, get_args

import numpy as np
import xarray as xr
from scipy.optimize import nnls

from ...core import InputError, LengthFrequency, Source, read_landings, read_length_frequency
from ...core.equations.growth import CurveValues, fixed_curve
from ...core.equations.lengths import sd_at_age
from ...core.errors import choose, require_positive
from ...core.estimates import Estimates
from ...core.lengths import Landings, Raising, by_year_of_life
from ..growth.size import Growth
from . import peeling

Reweighting = Literal["search", "nnls"]

_BY_COHORT = ("sample", "component")

# The paper's limits on its search for the cohorts' numbers.
_MOST_PASSES = 20
_STEP_SIZES = 4

_SEED_FISH = 0.1  # a cohort that began at zero could never be scaled up
_NNLS_STEPS_PER_COHORT = 100  # a judgement, far above SciPy's 3, since old cohorts overlap closely

# The growth curve is inverted on a grid of ages, which runs past the oldest cohort by judgement.
_INVERSION_AGES = 2000
_INVERSION_REACH = 1.5


def wang_tanaka(
    data: LengthFrequency | Source,
    *,
    growth: Growth,
    components: int = 32,
    cohorts_per_year: int = 4,
    birthday: float | None = None,
    sd_curve: tuple[float, float] | None = None,
    reweight: Reweighting = "search",
    smallest_sample: float = 500,
    reach: int = 2,
    sd_search: tuple[float, float, float] = (1, 7, 0.15),
    rare: float = 0.01,
    landings: Landings | Source | None = None,
    weight: tuple[float, float] | None = None,
) -> xr.Dataset:
    """Turn length frequencies into ages along a known growth curve, by Wang & Tanaka's procedure.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        One or more samples, in length classes of equal width.
    growth : xarray.Dataset or dict
        A fitted curve, or its parameters, such as ``{"linf": 212.4, "k": 0.292, "t0": -0.04}``,
        in the data's unit of length.
    components : int, default 32
        The number of cohorts in each sample, from the youngest alive.
    cohorts_per_year : int, default 4
        The number of cohorts born each year, at even intervals.
    birthday : float, optional
        When a cohort is born, as a share of the year. By default this is 1 January for yearly
        cohorts, and in step with the first sample for others.
    sd_curve : (float, float), optional
        The largest SD of length, and its rate per year. By default they are fitted to the modes.
    reweight : {"search", "nnls"}, default "search"
        The paper's search for the cohorts' numbers, or its exact optimum by non-negative least
        squares.
    smallest_sample : float, default 500
        Samples with fewer fish are left out, with a warning.
    reach : int, default 2
        How many classes a mode may be from its cohort's mean length.
    sd_search : (float, float, float), default (1, 7, 0.15)
        The first and last SD tried for a mode, and the step between them, in class widths.
    rare : float, default 0.01
        A cohort is ignored where its classes hold less than this share of the mean class count.
    landings : dict, path or DataFrame, optional
        The weight landed in each year. It needs dated samples and `weight`.
    weight : (float, float), optional
        The a and b of weight = a × length^b, in the units of the landings and the lengths.

    Returns
    -------
    xarray.Dataset
        Lengths are in the data's unit, and ages in years.

        - `proportion`, by `sample` and `component`: each cohort's share of the fish.
        - `age_proportion`, by `sample` and `year_of_life`, which counts from 1; and `mean_age`, by
          `sample`, on that count.
        - With landings, `catch`: numbers by `year`, and by `age` at the start of the year.
        - `cohort_age`, `mean_length` and `sd_length`, by `sample` and `component`.
        - `mode_length`, `mode_sd` and `mode_number`, by the same, and NaN where no mode was found.
          For dated samples, `mode_track` gives one number to the modes of one cohort.
        - `squared_error`, by `sample`: the sum of squares of the counts about the fit.
        - `largest_sd` and `sd_rate`: the curve of SD at age.

    Notes
    -----
    The steps are:

    1. Peel a normal curve from each sample at each cohort's mode, youngest first.
    2. Fit SD = largest_sd (1 − exp(−sd_rate × age)) to those modes.
    3. Track the modes from sample to sample by their dates of birth.
    4. Give each cohort its mean from the growth curve and its SD from step 2, and find the numbers
       that best fit the counts.
    5. Group the cohorts into ages, and raise the samples to the landed weight.

    The paper's curve of SD at age (Table 3) is matched, but for one misprint. The whole procedure
    is tested on simulated samples, and not against the paper's age compositions.

    References
    ----------
    Wang C.-H. & Tanaka S. Development of a multi-cohort analysis method and its application to the
    Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    A simulated sample of three yearly cohorts:

    >>> import numpy as np
    >>> import pandas as pd
    >>> from yearclass import classical
    >>> age = np.repeat([1, 2, 3], [5000, 3000, 2000])
    >>> mean = 80 * (1 - np.exp(-0.3 * age))
    >>> sd = 3 * (1 - np.exp(-0.7 * age))
    >>> fish = pd.DataFrame({"length": np.random.default_rng(1).normal(mean, sd).round()})
    >>> fit = classical.wang_tanaka(
    ...     fish, growth={"linf": 80, "k": 0.3, "t0": 0}, components=3, cohorts_per_year=1
    ... )
    >>> fit["age_proportion"].values.round(1).tolist()
    [[0.5, 0.3, 0.2]]
    """
    choose(reweight, get_args(Reweighting), "reweighting")
    frequency, cautions = read_length_frequency(data).with_at_least(max(smallest_sample, 1))
    width = _class_width(frequency)
    known = fixed_curve(growth)

    # Arrays are by sample and cohort. A cohort's centre is the class that holds its mean length.
    ages = frequency.cohort_ages(components, cohorts_per_year, birthday)
    means = known.curve.mean_length(ages, known.parameters)
    centres = np.rint((means - frequency.mids[0]) / width).astype(int)

    first_sd, last_sd, sd_step = sd_search
    trial_sds = width * np.arange(first_sd, last_sd + 1e-9, sd_step)
    modes = _peel_samples(frequency, centres, reach, trial_sds, rare)
    largest_sd, sd_rate = sd_curve or peeling.fit_sd_curve(ages, modes)
    require_positive(largest_sd=largest_sd, sd_rate=sd_rate)
    sds = sd_at_age(ages, largest_sd, sd_rate)

    is_present = _present_cohorts(frequency, centres, rare)
    shapes = np.where(is_present[..., None], peeling.curves(frequency.mids, means, sds), 0)
    if reweight == "nnls":
        numbers = _exact_numbers(frequency.counts, shapes)
    else:
        guess = _guess_numbers(frequency.counts, shapes, centres)
        numbers = _search_numbers(frequency.counts, shapes, np.where(is_present, guess, 0))

    result = _composition(frequency, ages, numbers, landings, weight)
    result.detail("mean_length", means, _BY_COHORT)
    result.detail("sd_length", sds, _BY_COHORT)
    result.detail("cohort_age", ages, _BY_COHORT)
    _add_modes(result, modes, frequency.times, known, oldest=ages.max())
    residuals = _residuals(frequency.counts, shapes, numbers)
    result.detail("squared_error", (residuals**2).sum(1), ("sample",))
    result.detail("largest_sd", largest_sd)
    result.detail("sd_rate", sd_rate)
    for caution in cautions:
        result.warn(caution)
    return result.dataset()


def _class_width(frequency: LengthFrequency) -> float:
    widths = np.diff(frequency.closed_edges)
    if np.ptp(widths) > 1e-6 * widths[0]:
        raise InputError("Wang & Tanaka's procedure needs length classes of equal width.")
    return widths[0]


def _peel_samples(
    frequency: LengthFrequency, centres: np.ndarray, reach: int, trial_sds: np.ndarray, rare: float
) -> np.ndarray:
    """Modes by sample and cohort, with a last axis of their length, SD and number of fish."""
    modes = []
    for counts, sample_centres in zip(frequency.counts, centres, strict=True):
        modes.append(peeling.peel(counts, frequency.mids, sample_centres, reach, trial_sds, rare))
    return np.array(modes)


def _present_cohorts(frequency: LengthFrequency, centres: np.ndarray, rare: float) -> np.ndarray:
    """Whether each sample has fish near each cohort's mean. A sample with no cohort is refused."""
    rows = []
    for sample, counts, classes in zip(frequency.samples, frequency.counts, centres, strict=True):
        is_present = [peeling.is_present(counts, centre, counts.mean(), rare) for centre in classes]
        if not any(is_present):
            raise InputError(
                f"No cohort of this growth curve falls among the fish of sample {sample}."
            )
        rows.append(is_present)
    return np.array(rows)


def _residuals(counts: np.ndarray, shapes: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Counts less the fit. `shapes` is each cohort's share in each class, for each sample."""
    return counts - (numbers[:, None] @ shapes)[:, 0]


def _exact_numbers(counts: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """The numbers in each cohort, none negative, with the least sum of squared residuals."""
    most_steps = _NNLS_STEPS_PER_COHORT * shapes.shape[1]
    numbers = []
    for sample_shapes, sample_counts in zip(shapes, counts, strict=True):
        solution, _ = nnls(sample_shapes.T, sample_counts, maxiter=most_steps)
        numbers.append(solution)
    return np.array(numbers)


def _guess_numbers(counts: np.ndarray, shapes: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The number that would fill each cohort's central class, if all cohorts were as strong."""
    overlap = np.maximum(shapes.sum(axis=1), 1e-9)
    nearest_class = centres.clip(0, counts.shape[1] - 1)
    return np.take_along_axis(counts / overlap, nearest_class, 1) + _SEED_FISH


def _search_numbers(counts: np.ndarray, shapes: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """Scale one cohort at a time, in ever finer steps, in all the samples at once."""
    numbers = guess.copy()
    residuals = _residuals(counts, shapes, numbers)
    trials = [_trial_changes(fineness) for fineness in range(_STEP_SIZES)]

    for _ in range(_MOST_PASSES):
        before = numbers.copy()
        for cohort in range(numbers.shape[1]):
            for changes in trials:
                cohort_counts = numbers[:, cohort, None] * shapes[:, cohort]
                change = _best_change(cohort_counts, residuals, changes)
                numbers[:, cohort] *= 1 + change
                residuals -= change[:, None] * cohort_counts
        if (numbers == before).all():
            break
    return numbers


def _trial_changes(fineness: int) -> np.ndarray:
    """Relative changes to try: five steps each way, of 2, then 0.4, then 0.08, and so on."""
    factors = 1 + 2 * np.arange(-5, 6) / 5**fineness
    return factors[factors > 0] - 1


def _best_change(
    cohort_counts: np.ndarray, residuals: np.ndarray, changes: np.ndarray
) -> np.ndarray:
    """For each sample, the change that most lowers its sum of squares, or zero if none does."""
    # Σ(residual − change × count)² − Σ residual², multiplied out.
    squares = (cohort_counts * cohort_counts).sum(1)
    products = (cohort_counts * residuals).sum(1)
    rise = np.outer(squares, changes**2) - 2 * np.outer(products, changes)
    return np.where(rise.min(axis=1) < 0, changes[rise.argmin(axis=1)], 0)


def _composition(
    frequency: LengthFrequency,
    ages: np.ndarray,
    numbers: np.ndarray,
    landings: Landings | Source | None,
    weight: tuple[float, float] | None,
) -> Estimates:
    """The cohorts' `numbers` as shares by cohort and by age, and raised to any landings."""
    proportion = numbers / numbers.sum(axis=1, keepdims=True)
    age_proportion = by_year_of_life(proportion, ages)
    years_of_life = np.arange(1, age_proportion.shape[1] + 1)

    result = Estimates(
        "wang_tanaka",
        sample=list(frequency.samples),
        component=np.arange(1, numbers.shape[1] + 1),
        year_of_life=years_of_life,
    )
    result.add("proportion", proportion, _BY_COHORT)
    result.add("age_proportion", age_proportion, ("sample", "year_of_life"))
    result.add("mean_age", age_proportion @ years_of_life, ("sample",))

    if landings is not None:
        raising = Raising(frequency, ages, read_landings(landings), weight)
        result.coords |= raising.coords
        result.add("catch", raising.catch(proportion), ("year", "age"))
    return result


def _add_modes(
    result: Estimates,
    modes: np.ndarray,
    times: np.ndarray | None,
    known: CurveValues,
    oldest: float,
) -> None:
    """Record the modes and, if the samples are dated, which of them are of one cohort."""
    length, sd, number = np.moveaxis(modes, -1, 0)
    result.detail("mode_length", length, _BY_COHORT)
    result.detail("mode_sd", sd, _BY_COHORT)
    result.detail("mode_number", number, _BY_COHORT)
    if times is None:
        return

    grid_ages = np.linspace(0, _INVERSION_REACH * oldest, _INVERSION_AGES)
    grid_lengths = known.curve.mean_length(grid_ages, known.parameters)
    age = np.interp(length, grid_lengths, grid_ages, left=np.nan, right=np.nan)
    born = times[:, None] - age
    result.detail("mode_track", peeling.track(born, times), _BY_COHORT)
