"""Jolly–Seber estimates for an open population, in Jolly's (1965) notation."""

import numpy as np
import xarray as xr

from ...core import Captures, Source, read_captures
from ...core.errors import listing
from ...core.estimates import Estimates

_BY_OCCASION = ("occasion",)


@np.errstate(divide="ignore", invalid="ignore")
def jolly_seber(data: Captures | Source, *, corrected: bool = False) -> xr.Dataset:
    """Abundance, marked fish, survival, recruits and capture probability by occasion.

    Survival and recruits at occasion i cover the interval to i + 1. `corrected` adds Seber's
    ones against small-sample bias, and matches FSA's `mrOpen`. The plain form matches Kato &
    Yamada's Table 5, except for their standard error of recruits, which has only two of its
    five terms (kept here as `recruits_se_two_terms`).

    `abundance_se` is conditional on the true abundance, as in FSA; `abundance_se_full` adds the
    chance variation of abundance itself. `survival_se` includes that of survival;
    `survival_se_sampling` does not.
    """
    captures = read_captures(data)
    m_array = captures.require_m_array("Jolly–Seber")
    n, s, m = captures.caught, captures.released, captures.recaptured
    r = m_array.sum(axis=1)
    z = np.cumsum(r - m) - r
    one = float(corrected)

    marked = _finite(m + (s + one) * z / (r + one))
    marked[0], marked[-1] = 0, np.nan
    abundance = _finite((n + one) * marked / (m + one))
    abundance[0] = np.nan
    at_large = marked - m + s
    survival = _finite(_next(marked) / at_large)
    recruits = _next(abundance) - survival * (abundance - n + s)

    unmarked_share = 1 - marked / abundance
    d = 1 / r - 1 / s
    marked_variance = (marked - m) * at_large * d
    h = marked_variance / marked**2
    missed = np.r_[0, ((marked - m) * d / at_large)[1:]]
    w = abundance * (abundance - n) * unmarked_share / m
    abundance_variance = abundance * (abundance - n) * at_large * d / marked + w
    sampling_variance = survival**2 * (_next(h) + missed)
    survival_variance = sampling_variance + survival * (1 - survival) / at_large
    odds = unmarked_share / (1 - unmarked_share)
    two_terms = recruits**2 * _next(h) + missed * (survival * s * odds) ** 2
    turnover = (abundance - n) * (_next(abundance) - recruits) * unmarked_share / at_large
    recruits_variance = two_terms + turnover * (1 - survival) + _next(w) + survival**2 * w
    capture = m / marked
    chance = _chance_variance(abundance, recruits, survival * (abundance - n + s) / abundance)

    result = Estimates(f"jolly_seber{'_corrected' * corrected}", occasion=captures.occasions)
    here = _reasons(captures.occasions, r, m)
    either = np.where(np.isfinite(abundance), np.roll(here, -1), here)
    marked_reason = np.where(np.isfinite(marked), np.roll(here, -1), here)
    marked[0] = np.nan  # zero by definition, so not an estimate
    for name, value, variance, reason in (
        ("abundance", abundance, abundance_variance, here),
        ("marked", marked, marked_variance, here),
        ("survival", survival, survival_variance, marked_reason),
        ("recruits", recruits, recruits_variance, either),
        ("capture_probability", capture, capture**2 * (h + (1 - capture) / m), here),
    ):
        result.add(name, value, _BY_OCCASION, se=np.sqrt(variance), undefined=reason)
    for name, value in {
        "abundance_se_full": np.sqrt(abundance_variance + chance),
        "survival_se_sampling": np.sqrt(sampling_variance),
        "recruits_se_two_terms": np.sqrt(two_terms),
        "marked_fraction": m / n,
        "seen_again": r,
        "missed": z,
    }.items():
        result.detail(name, value, _BY_OCCASION)
    if len(lost := captures.occasions[:-1][r[:-1] == 0]):
        result.warn(
            f"No fish released on occasion {listing(lost)} was seen again, so Jolly–Seber "
            "estimates that depend on it are undefined or have no standard error. Pool it with "
            "a neighbour, or use the posterior."
        )
    return result.dataset()


def _next(values: np.ndarray) -> np.ndarray:
    return np.r_[values[1:], np.nan]


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)


def _reasons(occasions: np.ndarray, seen_again: np.ndarray, recaptured: np.ndarray) -> np.ndarray:
    reasons = [
        f"no release from occasion {i} was seen again"
        if r == 0
        else f"no marked fish was caught on occasion {i}"
        if m == 0
        else "too few fish"
        for i, r, m in zip(occasions, seen_again, recaptured, strict=True)
    ]
    return np.array(["needs an earlier occasion", *reasons[1:-1], "needs a later occasion"])


def _chance_variance(abundance: np.ndarray, recruits: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """N − Σ N(j)²/B(j), where N(j) is what is left of recruit group j."""
    variance = np.full(len(abundance), np.nan)
    squares = abundance[1]
    for i in range(1, len(abundance)):
        variance[i] = abundance[i] - squares
        squares = squares * kept[i] ** 2 + recruits[i]
    return variance
