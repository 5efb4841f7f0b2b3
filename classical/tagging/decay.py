"""Mortality and abundance from the decline of one series of recaptures."""

import numpy as np
import xarray as xr

from ...core import Captures, InputError, Source, read_captures
from ...core.errors import listing
from ...core.estimates import Estimates
from ..regression import Line, fit_line


def beverton_holt(data: Captures | Source, *, releases: int = 1, lags: int = 0) -> xr.Dataset:
    """Z and F per interval, and abundance by lag, from log recaptures against time.

    The first `releases` occasions are pooled and followed for `lags` occasions (default: all
    that remain). Z includes tag loss. Three releases and six lags give Kato & Yamada's Table 7.
    """
    released, recaptures, catches = _series(data, releases, lags)
    result = Estimates("beverton_holt", lag=np.arange(1, len(catches) + 1))
    line = _decline(recaptures, recaptures, result)
    z, f = _z_and_f(line, released)
    gradient = np.array([1, 1 / np.expm1(z) - 1 / z]) if z else np.array([1, -0.5])
    share = _lost_per_unit_rate(z)
    result.add("z", z, se=line.slope_se)
    result.add("f", f, se=f * np.sqrt(gradient @ line.covariance @ gradient))
    result.add("abundance", catches / (f * share), ("lag",))
    for name, coefficient in (("total", z), ("fishing", f), ("other", z - f)):
        result.detail(f"{name}_rate", coefficient * share)
    return result.dataset()


def nose(data: Captures | Source, *, releases: int = 1, lags: int = 0) -> xr.Dataset:
    """Tag loss, natural mortality and abundance at release, from the fall in the marked share.

    Takes the same series as `beverton_holt`, and matches Kato & Yamada's Table 7.
    """
    released, recaptures, catches = _series(data, releases, lags)
    result = Estimates("nose")
    z, f = _z_and_f(_decline(recaptures, recaptures, result), released)
    line = _decline(catches / np.maximum(recaptures, 1), recaptures)
    loss = line.slope
    inverse_share = np.exp(line.intercept) / (1 + loss / 2)
    gradient = np.array([1, -1 / (2 + loss)])
    relative_se = np.sqrt(gradient @ line.covariance @ gradient)
    abundance = released * inverse_share
    result.add("tag_loss", loss, se=line.slope_se)
    result.add("m", z - f - loss)
    result.add("initial_abundance", abundance, se=abs(abundance) * relative_se)
    result.detail("inverse_marked_fraction", inverse_share)
    result.detail("tag_loss_rate", loss * _lost_per_unit_rate(z))
    result.detail("natural_rate", (z - f - loss) * _lost_per_unit_rate(z))
    return result.dataset()


def _series(
    data: Captures | Source, releases: int, lags: int
) -> tuple[float, np.ndarray, np.ndarray]:
    captures = read_captures(data)
    return captures.recapture_series(releases, lags or len(captures.caught) - releases)


def _decline(values: np.ndarray, recaptures: np.ndarray, result: Estimates | None = None) -> Line:
    used = recaptures > 0
    if used.sum() < 2:
        raise InputError("A decline cannot be fitted to recaptures at fewer than two lags.")
    if result is not None and not used.all():
        empty = listing(np.flatnonzero(~used) + 1)
        result.warn(f"The regression left out lag {empty}, which had no recaptures.")
    return fit_line(np.flatnonzero(used), np.log(values[used]))


def _lost_per_unit_rate(z: float) -> float:
    return -np.expm1(-z) / z if z else 1.0


def _z_and_f(line: Line, released: float) -> tuple[float, float]:
    z = -line.slope
    return z, np.exp(line.intercept) / (released * _lost_per_unit_rate(z))
