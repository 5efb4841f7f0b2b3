"""VPA whose last year is tuned to indices of abundance, as in ADAPT."""

from collections.abc import Hashable, Sequence
from typing import Literal, TypeVar, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.choices import Equation, TuningObjective
from ...core.equations.cohorts import EQUATIONS
from ...core.errors import choose, listing, require_positive
from ...core.estimates import Estimates
from ...core.index_series import Series, index_series
from ...core.spelling import option
from .back_calculation import BackCalculation, Stock, without_float_warnings
from .bootstrap import resampled_parameters
from .optimum import BOUNDS, search, with_known_values
from .stock import recruits_of, stock_estimates, until_last_catch, warn_of_gaps, warn_of_uncaught
from .tuning import Index, IndexFit, Ridge, Tuning

Entry = TypeVar("Entry")

DEGENERATE = "not determined: the tuning has no clear optimum"

_FEWEST_REPLICATES = 20  # a judgement


@without_float_warnings
def tuned_vpa(
    data: CatchAtAge | Source,
    *,
    m: ArrayLike | None = None,
    objective: TuningObjective = "least_squares",
    ridge: float = 0,
    ridge_towards: Literal["zero", "recent"] = "zero",
    ridge_weights: ArrayLike = 1,
    selectivity: ArrayLike | Literal["recent"] | None = None,
    average_years: int = 3,
    oldest_ratio: float = 1,
    powers: float | Sequence[float | None] | None = 1,
    index_weights: float | Sequence[float] = 1,
    sd_groups: Sequence[Hashable] | None = None,
    terminal_f: ArrayLike | None = None,
    equation: Equation = "pope",
    f_ages: tuple[int, int] | None = None,
    bootstrap: int = 200,
    seed: int | None = None,
) -> xr.Dataset:
    """Reconstruct the stock by VPA, from the last year's F that fits the indices best.

    A series is one age of a survey, or an index that is a total. Options for each series follow the
    order of the data's surveys, and within one, of its ages.

    Parameters
    ----------
    data : CatchAtAge, path or pandas.DataFrame
        Catch at age with at least one survey or index, or anything that `core.read_catch_at_age`
        reads as such. An index may run one year past the catch.
    m : float or array_like, optional
        Natural mortality per year: one number, one for each age, or a table by year and age. By
        default, that in the data.
    objective : {"least_squares", "likelihood"}, default "least_squares"
        Whether all the series have the same error, or each has its own.
    ridge : float, default 0
        The weight λ of a penalty on the last year's F, from 0 to below 1. It steadies an F that
        the indices hardly determine.
    ridge_towards : {"zero", "recent"}, default "zero"
        Whether the penalty pulls F towards zero, which inflates the stock, or towards each age's
        mean F over the `average_years` before.
    ridge_weights : float or array_like, default 1
        Each age's weight in the penalty. That of the oldest age is not used.
    selectivity : array_like or "recent", optional
        Relative F at each age in the last year, so that only its level is searched for. "recent"
        takes the mean pattern of the `average_years` before. By default each age has its own F.
    average_years : int, default 3
        The number of years before the last that count as recent.
    oldest_ratio : float, default 1
        F at the oldest age over F at the age below, in every year.
    powers : float, None or list of them, default 1
        The power b of abundance to which the indices are proportional: one for all, or one for each
        series. None has it estimated.
    index_weights : float or list of float, default 1
        The weight of each series in the objective.
    sd_groups : list, optional
        A label for each series. Under "likelihood", those with the same label share an SD.
    terminal_f : float or array_like, optional
        F per year in the last year, one number or one for each age, in place of a search. That of
        the oldest age is not used.
    equation : {"pope", "baranov"}, default "pope"
        The catch equation: Pope's takes the catch at mid-year, and Baranov's all through the year.
    f_ages : tuple of two int, optional
        The first and last ages of `mean_f`. By default, the most caught age and up to two after it.
    bootstrap : int, default 200
        The number of replicates behind the standard errors and intervals. 0 gives none.
    seed : int, optional
        The seed of the bootstrap. The same seed gives the same intervals.

    Returns
    -------
    xarray.Dataset
        The estimates of `vpa`, each with its ``_se``, ``_lower`` and ``_upper``. A year that has
        only an index has the survivors of the year before, and no recruits or F. Also:

        - ``objective``: the value that was minimised, with any penalty.
        - ``index_catchability``, ``index_power`` and ``index_sd`` [series]: q, b and the root mean
          square of the residuals in the series' group.
        - ``index_residual`` [series, year]: e.

        If the optimum is degenerate, there is a warning, every estimate is flagged, and the
        attribute ``degenerate`` says why. Otherwise that is empty.

    See Also
    --------
    vpa : The equations by which the catches are worked back.

    Notes
    -----
    A series I measures X, which is the abundance of its ages when it is taken, or their biomass or
    spawning biomass. Its q and any b come from a regression, and with weights w::

        e = log I − log q − b log X
        least_squares   L = Σ w e²
        likelihood      L = Σ w (½ log(2πσ²) + e² / (2σ²)),   where σ² is the mean e² of the group
        minimised       (1 − λ) L + λ Σ ridge_weights × (F − target)²

    The two objectives differ in scale, so a λ does not carry over from one to the other. The search
    is from several starts. An optimum is degenerate if an F is above 5, if the indices leave the
    standard error of a log F above 3, or if a series is fitted exactly under "likelihood".

    The bootstrap draws normal errors about the fitted indices, with each series' SD and each
    survey's correlation between ages in a year, and searches again. Catches and M are taken as
    exact, so the intervals shrink to nothing in the early years, where they are too narrow.

    This matches frasyr's ``vpa(tune = TRUE)`` on two stocks: to 1e-9 at a given F and in
    the objective, and otherwise to 1e-4. Its q for a biomass is 1,000 times ours. frasyr counts the
    unknown recruits of a year past the catch as none, where we leave out a value that needs them.

    References
    ----------
    Gavaris, S. (1988). An adaptive framework for the estimation of population size. CAFSAC Research
    Document 88/29.

    Examples
    --------
    A made-up steady stock whose F is 0.5, and then 0.25 in the last year, with an exact index:

    >>> import numpy as np
    >>> from yearclass import classical, core
    >>> years, ages = np.arange(2001, 2009), np.arange(1, 5)
    >>> stock = 1000 * np.exp(-0.7 * (ages - 1)) * np.ones((8, 1))
    >>> f = np.where(years < 2008, 0.5, 0.25)[:, None]
    >>> catch = stock * np.exp(-0.1) * (1 - np.exp(-f))
    >>> survey = core.Survey("trawl", years, ages, stock / 50, timing=0)
    >>> data = core.CatchAtAge(years, ages, catch, m=0.2, surveys=(survey,))
    >>> classical.tuned_vpa(data, bootstrap=0)["mean_f"].values[-2:].round(3).tolist()
    [0.5, 0.25]
    """
    choose(objective, get_args(TuningObjective), "objective")
    choose(ridge_towards, ("zero", "recent"), "target of the ridge penalty")
    choose(equation, EQUATIONS, "equation")
    require_positive(average_years=average_years, oldest_ratio=oldest_ratio)
    if not 0 <= ridge < 1:
        raise InputError(f"{option('ridge')} must be from 0 to below 1, not {ridge:g}.")
    if bootstrap and bootstrap < _FEWEST_REPLICATES:
        raise InputError(
            f"A bootstrap needs {_FEWEST_REPLICATES} replicates or more, or 0 for none."
        )

    table = _with_any_index_year(read_catch_at_age(data).with_m(m))
    caught = table.until(table.last_catch_year)
    all_series, cautions = index_series(table)
    zeros = sum(series.is_zero.sum() for series in all_series)
    if zeros:
        cautions.append(f"Tuned VPA takes logarithms, so it left out the zeros ({zeros}).")
    for series in all_series:
        if series.coming:
            cautions.append(
                f"Tuned VPA left out the last of {series.label}: those fish join the stock after "
                "the table's last year."
            )
    all_series = [series.only(~series.is_zero) for series in all_series]
    pattern = _selectivity(table, selectivity)
    tuning = Tuning(
        BackCalculation(
            caught.catch, caught.natural_mortality(None), table.plus_group, equation, oldest_ratio
        ),
        table.natural_mortality(None),
        _indices(all_series, index_weights, powers, sd_groups),
        objective,
        Ridge(
            ridge, table.spread(ridge_weights, "ridge_weights")[-1, :-1], ridge_towards == "recent"
        ),
        average_years,
        pattern,
        updates_selectivity=isinstance(selectivity, str),
    )
    tuning = with_known_values(tuning, cautions)
    log_indices = [np.log(index.series.values) for index in tuning.indices]

    best = None
    fault = ""
    if terminal_f is None:
        best, fault = search(tuning, log_indices, table.ages)
        last_f = tuning.last_f(best)
    else:
        last_f = tuning.with_oldest(table.spread(terminal_f, "The terminal F")[-1, :-1])
        require_positive(terminal_f=last_f[tuning.searched].min())
    stock = _reported(tuning, last_f)
    fits = tuning.fits(tuning.stock(last_f), log_indices)

    replicates = None
    if best is not None and bootstrap and not fault:
        rng = np.random.default_rng(seed)
        optima = resampled_parameters(tuning, best, fits, BOUNDS, bootstrap, rng)
        replicates = _reported(tuning, tuning.last_f(optima))

    recruits = recruits_of(stock.abundance)
    result = stock_estimates(
        "tuned_vpa",
        table,
        m=tuning.m,
        recruits=recruits,
        abundance=stock.abundance,
        f=stock.f,
        f_ages=f_ages,
        replicates=replicates,
        doubt=DEGENERATE if fault else "",
    )
    for caution in cautions:
        result.warn(caution)
    warn_of_gaps(result, table)
    warn_of_uncaught(result, table, stock)
    if fault:
        remedy = f"a larger {option('ridge')}" if ridge else option("ridge", 0.5)
        result.warn(
            f"The tuned VPA's optimum is degenerate: {fault}. Do not use its last years. A penalty "
            f"on F may cure that: try {remedy}."
        )

    result.detail("objective", tuning.misfit(last_f, log_indices).objective)
    _add_fits(result, tuning, fits)
    return result.dataset(
        minimised=objective,
        ridge=ridge,
        ridge_towards=ridge_towards,
        degenerate=fault,
        equation=equation,
    )


def _with_any_index_year(data: CatchAtAge) -> CatchAtAge:
    """The data up to the last catch, and the year after if an index was taken in it."""
    next_year = data.last_catch_year + 1
    if not any((survey.index[survey.years == next_year] > 0).any() for survey in data.surveys):
        return until_last_catch(data, "Tuned VPA")
    return data.until(next_year).with_survey_year()


def _selectivity(table: CatchAtAge, given: ArrayLike | None) -> np.ndarray | None:
    """Relative F by age, or for "recent" the flat pattern from which its updates begin."""
    if given is None:
        return None
    if isinstance(given, str):
        choose(given, ("recent",), "selectivity")
        return np.ones(len(table.ages))
    pattern = table.spread(given, "selectivity")[-1]
    if (pattern[:-1] == 0)[table.until(table.last_catch_year).catch[-1, :-1] > 0].any():
        raise InputError(
            "selectivity must be above zero at each age that was caught in the last year."
        )
    return pattern


def _indices(
    series: Sequence[Series],
    weights: float | Sequence[float],
    powers: float | Sequence[float | None] | None,
    sd_groups: Sequence[Hashable] | None,
) -> list[Index]:
    def for_each(given: Entry | Sequence[Entry], name: str) -> list[Entry]:
        if not isinstance(given, Sequence | np.ndarray):
            return [given] * len(series)
        if len(given) != len(series):
            labels = listing(it.label for it in series)
            raise InputError(
                f"{name} has {len(given)} entries, for {len(series)} series: {labels}."
            )
        return list(given)

    each_weight: list[float] = for_each(weights, "index_weights")
    if not all(0 <= weight < np.inf for weight in each_weight):
        raise InputError("Each of index_weights must be a number, zero or more.")
    each_power: list[float | None] = for_each(powers, "powers")
    for power in each_power:
        require_positive(powers=power)
    labels: list[Hashable] = for_each(sd_groups or range(len(series)), "sd_groups")

    entries = zip(series, each_weight, each_power, map(labels.index, labels), strict=True)
    return [Index(*entry) for entry in entries]


def _reported(tuning: Tuning, last_f: np.ndarray) -> Stock:
    """The whole stock. A year with no catch has no F of its own."""
    calculation = tuning.calculation
    stock = tuning.with_index_year(calculation.with_uncaught(calculation.stock(last_f)))
    stock.f[..., len(tuning.calculation.catch) :, :] = np.nan
    return stock


def _add_fits(result: Estimates, tuning: Tuning, fits: list[IndexFit]) -> None:
    residuals = np.full((len(fits), len(tuning.m)), np.nan)
    for row, index, fit in zip(residuals, tuning.indices, fits, strict=True):
        row[index.series.rows] = fit.residuals

    result.coords["series"] = [index.series.label for index in tuning.indices]
    result.detail("index_catchability", np.exp([fit.log_q for fit in fits]), ("series",))
    result.detail("index_power", np.array([fit.power for fit in fits], float), ("series",))
    result.detail("index_sd", np.sqrt(tuning.variances(fits)), ("series",))
    result.detail("index_residual", residuals, ("series", "year"))
