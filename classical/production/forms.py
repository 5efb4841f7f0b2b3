"""Schaefer's, Fox's, and Pella and Tomlinson's models, with observation error alone."""

import numpy as np
import xarray as xr

from ...core import CatchAndIndex, InputError, Source, read_catch_and_index
from ...core.equations.production import FOX, SCHAEFER, msy_points
from ...core.errors import listing, require_positive
from ...core.estimates import UNDETERMINED, Estimates
from ...core.quantities import describe
from ...core.spelling import option
from ..reading import reads_with
from ..regression import t_interval
from .contrast import lack_of_contrast
from .search import Problem, timing_of, usable_indices

# What rests on telling a productive stock from a large one.
NEED_CONTRAST = (
    "r",
    "carrying_capacity",
    "msy",
    "bmsy",
    "fmsy",
    "biomass",
    "f_over_fmsy",
    "catchability",
)

_DIMS = dict.fromkeys(("biomass", "b_over_bmsy", "f_over_fmsy"), ("year",))
_DIMS["catchability"] = ("survey",)
_STEP = 1e-6  # in the logarithm of a parameter, for the standard errors


@reads_with(read_catch_and_index)
def schaefer(
    data: CatchAndIndex | Source, *, free_start: bool = False, index_timing: float | None = None
) -> xr.Dataset:
    """Fit Schaefer's model, in which a stock produces most at half its carrying capacity.

    Parameters
    ----------
    data : CatchAndIndex, path or DataFrame
        The catch of every year, and one or more indices of biomass.
    free_start : bool, default False
        Whether to estimate the first year's biomass. Otherwise it is the carrying capacity.
    index_timing : float, optional
        The share of the year that has passed when the indices are taken: 0.5 for mid-year. By
        default it is as the data say, or else 0.
    {shared options}

    Returns
    -------
    xarray.Dataset
        The estimates `r`, `carrying_capacity`, `msy`, `bmsy` and `fmsy`; `biomass`, `b_over_bmsy`
        and `f_over_fmsy` [year]; `catchability` and `sigma` [survey]; and with a free start,
        `initial_depletion`. Biomass is at the start of the year, and runs a year past the catch. F
        is the catch over that biomass. `nll` is the negative log-likelihood of the log indices.

    Notes
    -----
    The stock follows its equation exactly, and each index has lognormal error ::

        B(t + 1) = B + r B (1 − B/K) − C(t)
        log I(t) ~ Normal(log(q B(t)), sigma)

    Each index has its own sigma, unless one has fewer than six values. The search is global, over
    an r up to 2 and a K up to 1,000 times the largest catch. Estimates are flagged if it ends at a
    limit, or if the data cannot tell r from K. Intervals are by the delta method on the log scale.
    They take the stock to have no variation of its own, and so are too narrow for a real one.

    MQMF's `fitSPM` is matched to 3e-4. Polacheck et al.'s estimates for albacore are near the
    optimum and not at it, and are matched only to 3%.

    References
    ----------
    Schaefer, M. B. (1954). Some aspects of the dynamics of populations important to the management
    of the commercial marine fisheries. Inter-American Tropical Tuna Commission Bulletin 1:27–56.

    Polacheck, T., Hilborn, R. and Punt, A. E. (1993). Fitting surplus production models: comparing
    methods and measuring uncertainty. Canadian Journal of Fisheries and Aquatic Sciences
    50:2597–2607.

    Examples
    --------
    A made-up stock, with an r of 0.4 and a K of 1,000:

    >>> from yearclass import classical, core
    >>> catch = [150, 200, 220, 200, 150, 60, 40, 40, 50, 60]
    >>> index = [100, 85, 70, 56, 46, 41, 45, 51, 57, 62]
    >>> fit = classical.schaefer(core.CatchAndIndex(range(2001, 2011), catch, index))
    >>> round(float(fit["msy"]), -1)
    100.0
    """
    return _fit("schaefer", data, SCHAEFER, free_start, index_timing)


@reads_with(read_catch_and_index)
def fox(
    data: CatchAndIndex | Source, *, free_start: bool = False, index_timing: float | None = None
) -> xr.Dataset:
    """Fit Fox's model, in which a stock produces most at 37% of its carrying capacity.

    Parameters
    ----------
    data : CatchAndIndex, path or DataFrame
        The catch of every year, and one or more indices of biomass.
    free_start : bool, default False
        Whether to estimate the first year's biomass. Otherwise it is the carrying capacity.
    index_timing : float, optional
        The share of the year that has passed when the indices are taken: 0.5 for mid-year. By
        default it is as the data say, or else 0.
    {shared options}

    Returns
    -------
    xarray.Dataset
        As from `schaefer`, which also gives the method. Production is −r B log(B/K), so Fmsy is r.

    References
    ----------
    Fox, W. W. (1970). An exponential surplus-yield model for optimizing exploited fish populations.
    Transactions of the American Fisheries Society 99:80–88.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> catch = [150, 200, 220, 200, 150, 60, 40, 40, 50, 60]
    >>> index = [100, 85, 70, 56, 46, 41, 45, 51, 57, 62]
    >>> fit = classical.fox(core.CatchAndIndex(range(2001, 2011), catch, index))
    >>> round(float(fit["bmsy"] / fit["carrying_capacity"]), 2)
    0.37
    """
    return _fit("fox", data, FOX, free_start, index_timing)


@reads_with(read_catch_and_index)
def pella_tomlinson(
    data: CatchAndIndex | Source,
    *,
    shape: float | None = None,
    free_start: bool = False,
    index_timing: float | None = None,
) -> xr.Dataset:
    """Fit Pella and Tomlinson's model, whose production may peak at any size of stock.

    Parameters
    ----------
    data : CatchAndIndex, path or DataFrame
        The catch of every year, and one or more indices of biomass.
    shape : float, optional
        The n of SPiCT and the m of JABBA, which is MQMF's p + 1. Schaefer's is 2, and Fox's 1. By
        default it is estimated, from 0.1 to 8, though data seldom say much of it.
    free_start : bool, default False
        Whether to estimate the first year's biomass. Otherwise it is the carrying capacity.
    index_timing : float, optional
        The share of the year that has passed when the indices are taken: 0.5 for mid-year. By
        default it is as the data say, or else 0.
    {shared options}

    Returns
    -------
    xarray.Dataset
        As from `schaefer`, which also gives the method, and `shape` if that was estimated.
        Production is (r/p) B (1 − (B/K)^p), with p = shape − 1, so Fmsy is r/shape. Other texts
        leave out the 1/p, and their r is then not this one.

    References
    ----------
    Pella, J. J. and Tomlinson, P. K. (1969). A generalized stock production model. Inter-American
    Tropical Tuna Commission Bulletin 13:419–496.

    Examples
    --------
    >>> from yearclass import classical, core
    >>> catch = [150, 200, 220, 200, 150, 60, 40, 40, 50, 60]
    >>> index = [100, 85, 70, 56, 46, 41, 45, 51, 57, 62]
    >>> stock = core.CatchAndIndex(range(2001, 2011), catch, index)
    >>> fit = classical.pella_tomlinson(stock, shape=3)
    >>> round(float(fit["r"] / fit["fmsy"]))
    3
    """
    return _fit("pella_tomlinson", data, shape, free_start, index_timing)


def check_options(data: CatchAndIndex, shape: float | None) -> None:
    """Refuse an impossible shape or timing."""
    if shape is not None and not shape > 0:
        raise InputError(
            f"{option('shape')} must be above zero, not {shape:g}. It is 2 for Schaefer's model "
            "and 1 for Fox's, which is p + 1."
        )
    require_positive(shape=shape)
    if not np.isfinite(usable_indices(data)).any(axis=1).all():
        raise InputError("An index that is taken during a year needs that year's catch.")


def _fit(
    method: str,
    source: CatchAndIndex | Source,
    shape: float | None,
    free_start: bool,
    timing: float | None,
) -> xr.Dataset:
    data = read_catch_and_index(source).with_timing(timing)
    check_options(data, shape)
    if np.isnan(data.catch).any():
        unknown = listing(data.years[:-1][np.isnan(data.catch)])
        raise InputError(f"This method needs every year's catch, and there is none for {unknown}.")

    fixed = {} if shape is None else {"shape": shape}
    if not free_start:
        fixed["initial_depletion"] = 1.0
    problem = Problem(data, fixed)
    freedom = len(problem.series) - len(problem.free) - len(data.index)
    if freedom < 1:
        raise InputError(f"{len(problem.series)} values of the index are too few for this method.")

    logs = problem.best()
    fitted = problem.fitted(logs)
    result = Estimates(method, year=data.years, survey=list(data.index))
    undetermined = _undetermined(result, data, problem.at_a_limit(logs))

    log_errors = _log_errors(problem, data, logs, freedom)
    for name, value in _quantities(problem, data, logs).items():
        with np.errstate(over="ignore"):  # what is not determined may have no upper limit
            lower, upper = np.exp(t_interval(0, log_errors[name], freedom))
            interval = (value * lower, value * np.where(value > 0, upper, 1))
        result.add(
            name,
            value,
            _DIMS.get(name, ()),
            se=value * log_errors[name],
            interval=interval,
            undefined="the year has no catch yet",
            doubt=UNDETERMINED if name in undetermined else "",
        )
    result.add("sigma", fitted.sigma, ("survey",))
    result.detail("nll", fitted.nll)
    fitted_shape = float(problem.parameters(logs)["shape"])
    return result.dataset(shape=fitted_shape, index_timing=timing_of(data))


def _undetermined(result: Estimates, data: CatchAndIndex, limited: list[str]) -> tuple[str, ...]:
    """The estimates that should not be believed, after a warning."""
    if limited:
        name = result.method.replace("_", "–").title()
        labels = listing(describe(it).label for it in limited)
        result.warn(f"The {name} fit ran to a limit of its search, for {labels}.")
        return (*NEED_CONTRAST, *limited, "b_over_bmsy")

    lacking = lack_of_contrast(data)
    if lacking:
        result.warn(f"{lacking} So these data do not determine MSY.")
    return NEED_CONTRAST if lacking else ()


def _quantities(problem: Problem, data: CatchAndIndex, logs: np.ndarray) -> dict[str, np.ndarray]:
    """All that is estimated, at these parameters."""
    given = problem.parameters(logs)
    fitted = problem.fitted(logs)
    points = msy_points(given["r"], given["carrying_capacity"], given["shape"])
    harvest_rate = np.r_[data.catch, np.nan] / fitted.biomass
    return {
        **{name: given[name] for name in problem.free},
        **points,
        "biomass": fitted.biomass,
        "b_over_bmsy": fitted.biomass / points["bmsy"][..., None],
        "f_over_fmsy": harvest_rate / points["fmsy"][..., None],
        "catchability": np.exp(fitted.log_catchability),
    }


@np.errstate(divide="ignore", invalid="ignore")
def _log_errors(
    problem: Problem, data: CatchAndIndex, logs: np.ndarray, freedom: int
) -> dict[str, np.ndarray]:
    """The standard error of each quantity's logarithm."""
    steps = _STEP * np.eye(len(logs))
    above = logs[:, None] + steps
    below = logs[:, None] - steps

    sigma = problem.fitted(logs).sigma * np.sqrt(len(problem.series) / freedom)
    change = problem.fitted(above).residuals - problem.fitted(below).residuals
    slopes = change / (2 * _STEP) / sigma[problem.series]
    sizes, directions = np.linalg.eigh(slopes @ slopes.T)
    root_of_covariance = directions / np.sqrt(np.abs(sizes))

    errors = {}
    at_below = _quantities(problem, data, below)
    for name, at_above in _quantities(problem, data, above).items():
        gradient = np.nan_to_num(np.log(at_above / at_below[name])) / (2 * _STEP)
        errors[name] = np.linalg.norm(gradient.T @ root_of_covariance, axis=-1)
    errors["catchability"] = np.hypot(
        errors["catchability"], sigma / np.sqrt(np.bincount(problem.series))
    )
    return errors
