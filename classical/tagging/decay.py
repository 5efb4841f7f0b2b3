"""Mortality and abundance from the decline of one series of recaptures.

Time is counted in intervals between occasions. A lag is the number of them since release.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core import Captures, InputError, Source, read_captures
from ...core.errors import listing
from ...core.estimates import Estimates
from ..reading import reads_with
from ..regression import Line, fit_line


class _Series(NamedTuple):
    """The first releases, pooled by the time since release."""

    released: float
    recaptures: np.ndarray  # by lag
    catches: np.ndarray  # by lag: all the fish among which those recaptures were found


class _Decline(NamedTuple):
    """The line through log recaptures, and the total and fishing mortality that it gives."""

    line: Line
    z: float
    f: float


@reads_with(read_captures)
def beverton_holt(data: Captures | Source, *, releases: int = 1, lags: int = 0) -> xr.Dataset:
    """Total and fishing mortality, and abundance, from the decline of recaptures with time.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Capture histories or an m-array, from evenly spaced occasions.
    releases : int, default 1
        How many of the first occasions' releases to pool.
    lags : int, default 0
        For how many occasions to follow each release: at least 3, or 0 for all that remain.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `z` and `f`, per interval between occasions, each with `_se` and `_flag`. `abundance`
        [lag], in fish, with `_flag`; it is summed over the pooled releases, as the catches are.
        `total_rate`, `fishing_rate` and `other_rate` are the shares of the tagged fish lost in an
        interval: in all, to fishing, and otherwise. `recaptures` and `recaptures_fitted` [lag] are
        the regression's points and its line.

    Notes
    -----
    If s fish are released, and at lag t there are m recaptures in a catch of n::

        m = s (F/Z)(1 − exp(−Z)) exp(−Z (t − 1))
        N = n Z / (F (1 − exp(−Z)))

    Z and F come from the regression of ln m on t − 1, which leaves out lags with no recaptures.
    Z includes tag loss and emigration.

    Three releases and six lags give Kato & Yamada's Table 7, to 0.01% or its last printed digit,
    and to 0.1% for abundance.

    References
    ----------
    Kato, F. and Yamada, Y. Estimation of abundance and related parameters of the age I red sea
    bream, Pagrus major, in Iida Bay, by the multiple tag-recapture census.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> fit = classical.beverton_holt(core.datasets.iida_bay(), releases=3, lags=6)
    >>> round(float(fit["z"]), 3), round(float(fit["f"]), 3)
    (0.358, 0.054)
    """
    series = _pooled_series(data, releases, lags)
    result = Estimates("beverton_holt", lag=np.arange(1, len(series.catches) + 1))
    line, z, f = _fit_decline(series, result)
    mean_alive = _mean_share_alive(z)

    # The delta method, from the derivatives of ln F by the intercept and by the slope.
    by_slope = 1 / np.expm1(z) - 1 / z if z else -0.5  # which is its limit at Z = 0
    f_se = f * _delta_se(line, by_slope)

    result.add("z", z, se=line.slope_se)
    result.add("f", f, se=f_se)
    result.add("abundance", series.catches / (f * mean_alive), ("lag",))
    result.detail("total_rate", z * mean_alive)
    result.detail("fishing_rate", f * mean_alive)
    result.detail("other_rate", (z - f) * mean_alive)
    _add_regression(result, "recaptures", series.recaptures, line)
    return result.dataset()


@reads_with(read_captures)
def nose(data: Captures | Source, *, releases: int = 1, lags: int = 0) -> xr.Dataset:
    """Tag loss, natural mortality and abundance at release, from the fall in the marked share.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Capture histories or an m-array, from evenly spaced occasions.
    releases : int, default 1
        How many of the first occasions' releases to pool.
    lags : int, default 0
        For how many occasions to follow each release: at least 3, or 0 for all that remain.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `tag_loss` and `m`, per interval between occasions, and `initial_abundance`, in fish. Each
        is one number with a `_flag`, and all but `m` have a `_se`. `inverse_marked_fraction` is
        the number of fish for each tagged one at release. `tag_loss_rate` and `natural_rate` are
        the shares of the tagged fish lost in an interval to each cause. `fish_per_recapture` and
        `fish_per_recapture_fitted` [lag] are the regression's points, n/m, and its line.

    Notes
    -----
    Deaths take tagged and untagged fish alike, so only tag loss, T, lowers the marked share. If s
    fish are released, as a share α of the stock, and at lag t there are m recaptures in a catch
    of n::

        ln(n/m) = ln((1 + T/2) / α) + T (t − 1)
        N₀ = s / α

    Natural mortality is Z − F − T, with Z and F from `beverton_holt`. Recruits also lower the
    marked share, and so are taken for tag loss.

    Three releases and six lags give Kato & Yamada's Table 7, to 0.01% or its last printed digit.

    References
    ----------
    Kato, F. and Yamada, Y. Estimation of abundance and related parameters of the age I red sea
    bream, Pagrus major, in Iida Bay, by the multiple tag-recapture census.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> fit = classical.nose(core.datasets.iida_bay(), releases=3, lags=6)
    >>> round(float(fit["tag_loss"]), 3), round(float(fit["initial_abundance"]), -2)
    (0.204, 101900.0)
    """
    series = _pooled_series(data, releases, lags)
    result = Estimates("nose", lag=np.arange(1, len(series.catches) + 1))
    decline = _fit_decline(series, result)

    # Lags with no recaptures are left out of the line; the floor only spares a division by zero.
    fish_per_recapture = series.catches / np.maximum(series.recaptures, 1)
    line = _fit_log_line(fish_per_recapture, series)
    tag_loss = line.slope
    natural_mortality = decline.z - decline.f - tag_loss

    # The first catch is on average half an interval after release, when some tags are gone.
    fish_per_tag = np.exp(line.intercept) / (1 + tag_loss / 2)
    abundance = series.released * fish_per_tag
    abundance_se = abs(abundance) * _delta_se(line, by_slope=-1 / (2 + tag_loss))

    mean_alive = _mean_share_alive(decline.z)
    result.add("tag_loss", tag_loss, se=line.slope_se)
    result.add("m", natural_mortality)
    result.add("initial_abundance", abundance, se=abundance_se)
    result.detail("inverse_marked_fraction", fish_per_tag)
    result.detail("tag_loss_rate", tag_loss * mean_alive)
    result.detail("natural_rate", natural_mortality * mean_alive)
    points = np.where(series.recaptures > 0, fish_per_recapture, np.nan)
    _add_regression(result, "fish_per_recapture", points, line)
    return result.dataset()


def _add_regression(result: Estimates, name: str, points: np.ndarray, line: Line) -> None:
    fitted = np.exp(line.intercept + line.slope * np.arange(len(points)))
    result.detail(name, points, ("lag",))
    result.detail(f"{name}_fitted", fitted, ("lag",))


def _pooled_series(data: Captures | Source, releases: int, lags: int) -> _Series:
    captures = read_captures(data)
    if not lags:
        lags = len(captures.caught) - releases
    return _Series(*captures.recapture_series(releases, lags))


def _fit_decline(series: _Series, result: Estimates) -> _Decline:
    """Z and F from the recaptures, with a warning in `result` for any lag that is left out."""
    used = series.recaptures > 0
    if used.sum() < 2:
        raise InputError("A decline cannot be fitted to recaptures at fewer than two lags.")
    if not used.all():
        empty = listing(np.flatnonzero(~used) + 1)
        result.warn(f"The regression left out lag {empty}, which had no recaptures.")

    line = _fit_log_line(series.recaptures, series)
    z = -line.slope
    f = np.exp(line.intercept) / (series.released * _mean_share_alive(z))
    return _Decline(line, z, f)


def _fit_log_line(values: np.ndarray, series: _Series) -> Line:
    """The line of log `values` against lag − 1, over the lags that had recaptures."""
    used = series.recaptures > 0
    return fit_line(np.flatnonzero(used), np.log(values[used]))


def _mean_share_alive(z: float) -> float:
    """(1 − exp(−Z))/Z. Times any part of Z, it is the share lost to that cause in an interval."""
    if z == 0:
        return 1.0
    return -np.expm1(-z) / z


def _delta_se(line: Line, by_slope: float) -> float:
    """The standard error of the intercept plus a function of the slope, given its derivative."""
    gradient = np.array([1, by_slope])
    return np.sqrt(gradient @ line.covariance @ gradient)
