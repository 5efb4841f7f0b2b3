"""Estimates for a closed population. Each is given for every occasion, from the second."""

import numpy as np
import xarray as xr
from scipy.special import gammaincinv, ndtri

from ...core import Captures, Source, read_captures
from ...core.errors import choose
from ...core.estimates import Estimates
from ..regression import t_interval

_Z = ndtri(0.975)
_quiet = np.errstate(divide="ignore", invalid="ignore")
Interval = tuple[np.ndarray, np.ndarray]


@_quiet
def petersen(data: Captures | Source, *, bailey: bool = False) -> xr.Dataset:
    """N = nM/m, taking every earlier release as still at large (Kato & Yamada's Table 6).

    `bailey` gives Bailey's form, M(n + 1)/(m + 1).
    """
    captures = read_captures(data)
    n, m, marked = captures.caught + bailey, captures.recaptured + bailey, captures.at_large
    se = np.sqrt(marked**2 * n * (n - m) / (m**2 * (m + bailey)))
    return _abundance("bailey" if bailey else "petersen", captures, n * marked / m, se)


@_quiet
def chapman(data: Captures | Source, *, interval: str = "binomial") -> xr.Dataset:
    """N = (M + 1)(n + 1)/(m + 1) − 1. Matches FSA's `mrClosed`.

    The 95% `interval` is 'binomial' (Wilson's), 'poisson' (exact) or 'normal'.
    """
    choose(interval, ("binomial", "poisson", "normal"), "interval")
    captures = read_captures(data)
    n, m, marked = captures.caught, captures.recaptured, captures.at_large

    def estimate(recaptures: np.ndarray) -> np.ndarray:
        return (marked + 1) * (n + 1) / (recaptures + 1) - 1

    se = np.sqrt((marked + 1) * (n + 1) * (marked - m) * (n - m) / ((m + 1) ** 2 * (m + 2)))
    if interval == "normal":
        limits = estimate(m) - _Z * se, estimate(m) + _Z * se
    else:
        few, many = _poisson(m) if interval == "poisson" else np.subtract(_wilson(m + 1, n + 1), 1)
        limits = estimate(many), estimate(few)
    return _abundance("chapman", captures, np.where(n > 0, estimate(m), np.nan), se, limits)


@_quiet
def schnabel(
    data: Captures | Source, *, corrected: bool = False, interval: str = "poisson"
) -> xr.Dataset:
    """The running estimate Σ nM / Σ m; the last occasion's uses all the data.

    Matches Kato & Yamada's Table 6 and FSA's `mrClosed`. `corrected` adds one to the recaptures,
    which is FSA's default. The 95% `interval` is 'poisson' or 'normal' (for 1/N, inverted).
    """
    choose(interval, ("poisson", "normal"), "interval")
    captures = read_captures(data)
    exposure = np.cumsum(captures.caught * captures.at_large)
    recaptures = np.cumsum(captures.recaptured)
    inverse = (recaptures + corrected) / exposure
    inverse_se = np.sqrt(recaptures + corrected) / exposure
    if interval == "poisson":
        low, high = ((count + corrected) / exposure for count in _poisson(recaptures))
    else:
        low, high = t_interval(inverse, inverse_se, captures.occasions - 1)
    method = f"schnabel{'_corrected' * corrected}"
    return _from_inverse(method, captures, inverse, inverse_se, (low, high))


@_quiet
def schumacher_eschmeyer(data: Captures | Source) -> xr.Dataset:
    """The running regression estimate Σ nM² / Σ mM. Matches FSA's `mrClosed`."""
    captures = read_captures(data)
    n, m, marked = captures.caught, captures.recaptured, captures.at_large
    weight, product = np.cumsum(n * marked**2), np.cumsum(m * marked)
    freedom = np.cumsum(n > 0) - 2
    residual = np.maximum(np.nancumsum(m**2 / n) - product**2 / weight, 0)
    inverse, se = product / weight, np.sqrt(residual / np.where(freedom, freedom, np.nan) / weight)
    limits = t_interval(inverse, se, freedom)
    return _from_inverse("schumacher_eschmeyer", captures, inverse, se, limits)


def _poisson(count: np.ndarray) -> Interval:
    return np.where(count > 0, gammaincinv(count, 0.025), 0), gammaincinv(count + 1, 0.975)


def _wilson(count: np.ndarray, trials: np.ndarray) -> Interval:
    half = _Z * np.sqrt(count * (trials - count) / trials + _Z**2 / 4)
    centre, scale = count + _Z**2 / 2, trials / (trials + _Z**2)
    return (centre - half) * scale, (centre + half) * scale


def _from_inverse(
    method: str, captures: Captures, inverse: np.ndarray, se: np.ndarray, limits: Interval
) -> xr.Dataset:
    upper = np.where(limits[0] > 0, 1 / limits[0], np.nan)
    return _abundance(method, captures, 1 / inverse, se / inverse**2, (1 / limits[1], upper))


def _abundance(
    method: str,
    captures: Captures,
    value: np.ndarray,
    se: np.ndarray,
    interval: Interval | None = None,
) -> xr.Dataset:
    unmarked = captures.at_large == 0
    result = Estimates(method, occasion=captures.occasions)
    result.add(
        "abundance",
        np.where(unmarked, np.nan, value),
        ("occasion",),
        se=se,
        interval=interval,
        undefined=np.where(unmarked, "no fish was marked yet", "no marked fish was recaptured"),
    )
    if not captures.recaptured.any():
        result.warn("No marked fish was recaptured, so these data set no upper limit on abundance.")
    return result.dataset()
