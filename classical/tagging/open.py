"""Jolly–Seber estimates for an open population, in Jolly's (1965) notation."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core import Captures, Source, read_captures
from ...core.errors import listing
from ...core.estimates import Estimates
from ..reading import reads_with

_BY_OCCASION = ("occasion",)


class _Counts(NamedTuple):
    """Numbers of fish on each occasion."""

    n: np.ndarray  # caught
    s: np.ndarray  # released
    m: np.ndarray  # caught, and already marked
    r: np.ndarray  # released, and seen again
    z: np.ndarray  # seen before and after the occasion, but not on it


class _Population(NamedTuple):
    """The estimates for each occasion."""

    marked: np.ndarray  # M, just before the catch
    at_large: np.ndarray  # M − m + s: marked fish just after the release
    abundance: np.ndarray  # N, just before the catch
    survival: np.ndarray  # φ, to the next occasion
    recruits: np.ndarray  # B, that join before the next occasion and are alive then
    capture: np.ndarray  # p


class _Variances(NamedTuple):
    """Jolly's large-sample variances for each occasion."""

    marked: np.ndarray
    abundance: np.ndarray  # given the true abundance
    abundance_full: np.ndarray  # with the chance variation of abundance itself
    survival: np.ndarray
    survival_sampling: np.ndarray  # without the chance variation of survival itself
    recruits: np.ndarray
    recruits_two_terms: np.ndarray  # as Kato & Yamada computed it
    capture: np.ndarray


@reads_with(read_captures)
@np.errstate(divide="ignore", invalid="ignore")
def jolly_seber(data: Captures | Source, *, corrected: bool = False) -> xr.Dataset:
    """Abundance, marked fish, survival, recruits and capture probability of an open population.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Capture histories or an m-array, from three or more occasions.
    corrected : bool, default False
        Add Seber's ones, against small-sample bias.
    {shared options}

    Returns
    -------
    xarray.Dataset
        All by [occasion], each with its `_se` and `_flag`:

        - `abundance` and `marked`: fish alive just before the catch;
        - `survival`: the share that lives to the next occasion, and does not leave;
        - `recruits`: fish that join before the next occasion;
        - `capture_probability`.

        A value that the method cannot give, as on the first and last occasions, is NaN. An
        impossible one, such as survival above 1, is kept and flagged. The working figures are
        `marked_fraction` (m/n), `seen_again` (r), `missed` (z) and three other standard errors,
        which the notes describe. `recaptured_so_far` [occasion, last_caught_by] counts the fish of
        each catch that were last caught on an earlier occasion or before it; z is its sum over the
        later catches.

    Notes
    -----
    On occasion i, n fish are caught, m of them marked, and s are released, of which r are seen
    again. Another z are seen before and after it, but not on it::

        M = m + s z / r          corrected: m + (s + 1) z / (r + 1)
        N = n M / m              corrected: (n + 1) M / (m + 1)
        φᵢ = Mᵢ₊₁ / (Mᵢ − mᵢ + sᵢ)
        Bᵢ = Nᵢ₊₁ − φᵢ (Nᵢ − nᵢ + sᵢ)
        p = m / M

    `abundance_se` is conditional on the true abundance, as in FSA; `abundance_se_full` adds the
    chance variation of abundance itself. `survival_se` includes that of survival, and
    `survival_se_sampling` does not.

    The corrected form matches FSA's `mrOpen` to 1e-6, apart from the standard error of recruits,
    on which FSA and program JOLLY disagree. The plain form matches Kato & Yamada's Table 4, and in
    Table 5 N to 0.01% and φ to 0.6%. Their B follows from their φ, and differs from ours by up to
    375 fish. Their standard error of recruits has only two of its five terms, and is kept here as
    `recruits_se_two_terms`.

    References
    ----------
    Jolly, G. M. (1965). Explicit estimates from capture-recapture data with both death and
    immigration-stochastic model. Biometrika 52:225–247.

    Seber, G. A. F. (1965). A note on the multiple-recapture census. Biometrika 52:249–259.

    Kato, F. and Yamada, Y. Estimation of abundance and related parameters of the age I red sea
    bream, Pagrus major, in Iida Bay, by the multiple tag-recapture census.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> fit = classical.jolly_seber(core.datasets.iida_bay())
    >>> round(float(fit["abundance"].sel(occasion=2)), -3)
    67000.0
    >>> first = fit.sel(occasion=1)
    >>> round(float(first["survival"]), 2), first["survival_flag"].item()
    (1.94, 'impossible: above 1')
    """
    captures = read_captures(data)
    counts = _count(captures)
    population = _estimate(counts, corrected)
    variances = _variances(counts, population)

    method = "jolly_seber_corrected" if corrected else "jolly_seber"
    result = Estimates(method, occasion=captures.occasions)
    _add_estimates(result, population, variances, _reasons_for_no_estimate(counts))

    details = {
        "abundance_se_full": np.sqrt(variances.abundance_full),
        "survival_se_sampling": np.sqrt(variances.survival_sampling),
        "recruits_se_two_terms": np.sqrt(variances.recruits_two_terms),
        "marked_fraction": counts.m / counts.n,
        "seen_again": counts.r,
        "missed": counts.z,
    }
    for name, values in details.items():
        result.detail(name, values, _BY_OCCASION)

    result.coords["last_caught_by"] = captures.occasions
    so_far = np.cumsum(captures.require_m_array("Jolly–Seber"), axis=0)
    so_far = np.where(captures.occasions[:, None] < captures.occasions, so_far, np.nan)
    result.detail("recaptured_so_far", so_far.T, ("occasion", "last_caught_by"))

    never_seen_again = captures.occasions[:-1][counts.r[:-1] == 0]
    if len(never_seen_again):
        result.warn(
            f"No fish released on occasion {listing(never_seen_again)} was seen again, so "
            "Jolly–Seber estimates that depend on it are undefined or have no standard error. "
            "Pool it with a neighbour, or use the posterior."
        )
    return result.dataset()


def _count(captures: Captures) -> _Counts:
    r = captures.require_m_array("Jolly–Seber").sum(axis=1)
    m = captures.recaptured
    # Of the releases up to an occasion that will be seen again, Σ (r − m) are still to come.
    z = np.cumsum(r - m) - r
    return _Counts(captures.caught, captures.released, m, r, z)


def _estimate(counts: _Counts, corrected: bool) -> _Population:
    """The estimates, by the equations in `jolly_seber`."""
    n, s, m, r, z = counts
    added = 1.0 if corrected else 0.0

    marked = _finite_or_nan(m + (s + added) * z / (r + added))
    marked[0] = 0
    marked[-1] = np.nan
    at_large = marked - m + s

    abundance = _finite_or_nan((n + added) * marked / (m + added))
    abundance[0] = np.nan

    survival = _finite_or_nan(_next(marked) / at_large)
    recruits = _next(abundance) - survival * (abundance - n + s)
    return _Population(marked, at_large, abundance, survival, recruits, capture=m / marked)


def _variances(counts: _Counts, population: _Population) -> _Variances:
    """Jolly's variances, built from the few terms that they share."""
    n, s, m, r, _ = counts
    marked, at_large, abundance, survival, recruits, capture = population
    unmarked_share = 1 - marked / abundance

    # The relative variance of r/s, the share of a release that is seen again.
    return_error = 1 / r - 1 / s
    marked_variance = (marked - m) * at_large * return_error
    # The relative variances of M, and of M − m + s. At first, the latter is just the release.
    marked_error = marked_variance / marked**2
    at_large_error = (marked - m) * return_error / at_large
    at_large_error[0] = 0

    # Abundance is uncertain through M, and through the marked share of the catch.
    through_marked = abundance * (abundance - n) * at_large * return_error / marked
    through_share = abundance * (abundance - n) * unmarked_share / m
    abundance_variance = through_marked + through_share

    survival_sampling = survival**2 * (_next(marked_error) + at_large_error)
    survival_chance = survival * (1 - survival) / at_large

    unmarked_odds = unmarked_share / (1 - unmarked_share)
    recruits_two_terms = (
        recruits**2 * _next(marked_error) + at_large_error * (survival * s * unmarked_odds) ** 2
    )
    turnover = (abundance - n) * (_next(abundance) - recruits) * unmarked_share / at_large
    recruits_variance = (
        recruits_two_terms
        + turnover * (1 - survival)
        + _next(through_share)
        + survival**2 * through_share
    )

    return _Variances(
        marked=marked_variance,
        abundance=abundance_variance,
        abundance_full=abundance_variance + _chance_variance(counts, population),
        survival=survival_sampling + survival_chance,
        survival_sampling=survival_sampling,
        recruits=recruits_variance,
        recruits_two_terms=recruits_two_terms,
        capture=capture**2 * (marked_error + (1 - capture) / m),
    )


def _chance_variance(counts: _Counts, population: _Population) -> np.ndarray:
    """The variance of abundance itself: N − Σ N(j)²/B(j), where N(j) is left of recruits B(j)."""
    abundance = population.abundance
    share_kept = population.survival * (abundance - counts.n + counts.s) / abundance

    variance = np.full(len(abundance), np.nan)
    sum_of_squares = abundance[1]  # the fish of the second occasion are the first group
    for i in range(1, len(abundance)):
        variance[i] = abundance[i] - sum_of_squares
        sum_of_squares = sum_of_squares * share_kept[i] ** 2 + population.recruits[i]
    return variance


def _reasons_for_no_estimate(counts: _Counts) -> np.ndarray:
    """For each occasion, what to say if its abundance or marked fish cannot be estimated."""
    reasons = ["needs an earlier occasion"]
    for i in range(1, len(counts.n) - 1):
        if counts.r[i] == 0:
            reasons.append(f"no release from occasion {i + 1} was seen again")
        elif counts.m[i] == 0:
            reasons.append(f"no marked fish was caught on occasion {i + 1}")
        else:
            reasons.append("too few fish")
    reasons.append("needs a later occasion")
    return np.array(reasons)


def _add_estimates(
    result: Estimates, population: _Population, variances: _Variances, reasons: np.ndarray
) -> None:
    """Put the five estimates in `result`, with their errors and the reasons for their gaps."""

    def add(name: str, values: np.ndarray, variance: np.ndarray, undefined: np.ndarray) -> None:
        result.add(name, values, _BY_OCCASION, se=np.sqrt(variance), undefined=undefined)

    # Survival and recruits need two occasions. If this one is sound, the fault is in the next.
    next_reasons = np.roll(reasons, -1)
    survival_reasons = np.where(np.isfinite(population.marked), next_reasons, reasons)
    recruits_reasons = np.where(np.isfinite(population.abundance), next_reasons, reasons)

    marked = population.marked.copy()
    marked[0] = np.nan  # zero by definition, so not an estimate

    add("abundance", population.abundance, variances.abundance, reasons)
    add("marked", marked, variances.marked, reasons)
    add("survival", population.survival, variances.survival, survival_reasons)
    add("recruits", population.recruits, variances.recruits, recruits_reasons)
    add("capture_probability", population.capture, variances.capture, reasons)


def _next(values: np.ndarray) -> np.ndarray:
    """For each occasion, the value on the one after it."""
    return np.append(values[1:], np.nan)


def _finite_or_nan(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)
