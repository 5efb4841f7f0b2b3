"""Methods that work backwards from a terminal F: single-cohort analysis and VPA.

Throughout, `f` and `m` are fishing and natural mortality per year, and abundance is at the start
of the year.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import root

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.choices import Equation
from ...core.cohort_index import CohortIndex
from ...core.equations.cohorts import EQUATIONS, caught_share
from ...core.errors import choose, listing, require_positive
from ...core.spelling import option
from .back_calculation import BackCalculation, Stock, f_that_leaves, without_float_warnings
from .stock import recruits_of, stock_estimates, until_last_catch, warn_of_gaps, warn_of_uncaught

TerminalEquation = Literal["pope", "baranov", "plus_group"]

# The search for a terminal F that equals its own recent mean. These are all judgements: plain
# repetition from a middling F comes near the answer, and a root finder then makes it exact.
_FIRST_GUESS_OF_F = 0.5
_REPETITIONS = 20
_ROOT_TOLERANCE = 1e-13
_LARGEST_MISMATCH = 1e-9  # in log F
# The search can also slide towards no fishing or endless fishing, and neither is an answer.
_LOWEST_CREDIBLE_F = 1e-4
_HIGHEST_CREDIBLE_F = 10


@without_float_warnings
def single_cohort(
    data: CatchAtAge | Source,
    *,
    m: ArrayLike | None = None,
    terminal_f: float | Mapping[int, float] = 0.4,
    last_age: int | None = None,
    scale_by_effort: bool = False,
    equation: Equation = "pope",
    terminal: TerminalEquation | None = None,
    f_ages: tuple[int, int] | None = None,
) -> xr.Dataset:
    """Work each year class back, by itself, from an assumed F at its last age.

    Parameters
    ----------
    data : CatchAtAge, path or pandas.DataFrame
        Catch at age, or anything that `core.read_catch_at_age` reads. No catch may be missing.
    m : float or array_like, optional
        Natural mortality per year: one number, one for each age, or a table by year and age. By
        default, that in the data.
    terminal_f : float or dict, default 0.4
        F per year at `last_age`: one number, or one for each year class, as in ``{1970: 0.5}``.
        A year class that the dict lacks gets no estimate.
    last_age : int, optional
        The age to work back from. Older ages are not used. By default, the oldest age that is not
        a plus group.
    scale_by_effort : bool, default False
        Whether to multiply each terminal F by its year's effort over the first year's effort.
    equation : {"pope", "baranov"}, default "pope"
        The catch equation: Pope's takes the catch at mid-year, and Baranov's all through the year.
    terminal : {"pope", "baranov", "plus_group"}, optional
        The equation that turns the last catch into an abundance. By default, `equation`.
        "plus_group" takes that catch as all that the year class will ever yield.
    f_ages : tuple of two int, optional
        The first and last ages of `mean_f`. By default, the most caught age and up to two after it.

    Returns
    -------
    xarray.Dataset
        Numbers of fish are in the unit of the catch. Each estimate has a ``_flag`` variable, which
        says why a value is missing or doubtful.

        - ``recruits`` [year_class]: the number at the youngest age.
        - ``mean_recruits``: their mean.
        - ``relative_recruits`` [year_class]: recruits over their mean.
        - ``abundance`` [year, age]: the number at the start of the year.
        - ``total_abundance`` [year]: its sum, if every age has an estimate.
        - ``fishing_mortality`` [year, age]: F, per year.
        - ``mean_f`` [year]: its mean over `f_ages`.
        - ``harvest_rate`` [year, age]: 1 − exp(−F).
        - ``ssb`` [year]: spawning biomass, in numbers times the unit of weight, if the data have
          stock weights and maturity.

    See Also
    --------
    vpa : Works back from the last year, and can carry a plus group.

    Notes
    -----
    The catch C of a stock of N fish, of which N′ = N exp(−F − M) are left a year later, is::

        pope         C = N exp(−M/2) (1 − exp(−F))
        baranov      C = N F / (F + M) (1 − exp(−F − M))
        plus_group   C = N F / (F + M)

    The terminal F gives N at the last age, and each younger age's F is then the one that leaves
    N′. As in Wang & Tanaka, a year class last seen n years short of `last_age` starts from
    `terminal_f` × exp(−nM), and catches before the first year count as zero.

    This matches the columns of constant F in their Table 13 to 2e-6. Their column scaled by effort
    needs a terminal F of 0.5296, and not the stated 0.4; its last two values were not scaled.
    With `terminal` as "baranov" or "plus_group", it matches TropFishR's ``VPA`` to 1e-5.

    References
    ----------
    Pope, J. G. (1972). An investigation of the accuracy of virtual population analysis using
    cohort analysis. ICNAF Research Bulletin 9, 65–74.

    Wang, C.-H. & Tanaka, S. Development of a multi-cohort analysis method and its application to
    the Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    Millions of recruits in the 1960 year class of yellowfin:

    >>> from yearclass import classical
    >>> from yearclass.core import datasets
    >>> fit = classical.single_cohort(datasets.yellowfin(), m=0.4, terminal_f=0.4, last_age=4)
    >>> round(float(fit["recruits"].sel(year_class=1960)) / 1e6, 2)
    7.25
    """
    table = read_catch_at_age(data).with_m(m).complete("Single-cohort analysis")
    choose(equation, EQUATIONS, "equation")
    terminal = terminal or equation
    choose(terminal, (*EQUATIONS, "plus_group"), "terminal equation")
    if scale_by_effort and table.effort is None:
        raise InputError("Scaling the terminal F by effort needs an effort column.")
    last = _column_of_last_age(table, last_age)

    index = CohortIndex(*table.catch.shape)
    m_by_year = table.natural_mortality(None)
    m_by_cohort = index.by_cohort(m_by_year)
    catch = index.by_cohort(table.catch, outside=0)

    cohorts = Stock.unknown(catch.shape)
    for row, year_class in enumerate(table.coords["year_class"]):
        given_f = terminal_f.get(year_class) if isinstance(terminal_f, Mapping) else terminal_f
        require_positive(terminal_f=given_f)
        last_seen = min(last, np.flatnonzero(index.inside[row])[-1])
        if given_f is None or not catch[row, last_seen] > 0:
            continue

        last_f = given_f * np.exp(-m_by_cohort[row, last_seen:last].sum())
        if scale_by_effort and table.effort is not None:
            last_f *= table.effort[index.year[row, last_seen]] / table.effort[0]

        ages = slice(last_seen + 1)
        cohort = _work_back_cohort(
            catch[row, ages], m_by_cohort[row, ages], last_f, equation, terminal
        )
        cohorts.abundance[row, ages] = cohort.abundance
        cohorts.f[row, ages] = cohort.f

    result = stock_estimates(
        "single_cohort",
        table,
        m=m_by_year,
        recruits=cohorts.abundance[:, 0],
        abundance=index.by_year(cohorts.abundance),
        f=index.by_year(cohorts.f),
        f_ages=f_ages,
    )
    return result.dataset(equation=equation)


def _column_of_last_age(table: CatchAtAge, last_age: int | None) -> int:
    """The position among the ages of `last_age`, or else of the oldest single age."""
    if last_age is None:
        oldest = len(table.ages) - 1
        return oldest - 1 if table.plus_group else oldest
    if not table.ages[0] <= last_age <= table.ages[-1]:
        raise InputError(f"The last age, {last_age}, is not in the table.")
    return last_age - table.ages[0]


def _work_back_cohort(
    catch: np.ndarray,
    m: np.ndarray,
    last_f: float,
    equation: Equation,
    terminal: TerminalEquation,
) -> Stock:
    """One year class by age, from its catches and its F at the last of them."""
    abundance, f = Stock.unknown(catch.shape)

    if terminal == "plus_group":
        share = last_f / (last_f + m[-1])
    else:
        share = caught_share(last_f, m[-1], terminal)
    f[-1] = last_f
    abundance[-1] = catch[-1] / share

    for age in reversed(range(len(catch) - 1)):
        survivors = abundance[age + 1]
        this_age = slice(age, age + 1)
        f[age] = f_that_leaves(survivors, catch[this_age], m[this_age], equation)
        abundance[age] = survivors * np.exp(f[age] + m[age])
    return Stock(abundance, f)


@without_float_warnings
def vpa(
    data: CatchAtAge | Source,
    *,
    m: ArrayLike | None = None,
    terminal_f: ArrayLike | None = None,
    average_years: int = 3,
    equation: Equation = "pope",
    f_ages: tuple[int, int] | None = None,
) -> xr.Dataset:
    """Reconstruct the stock by virtual population analysis (VPA), without tuning to any index.

    Parameters
    ----------
    data : CatchAtAge, path or pandas.DataFrame
        Catch at age, or anything that `core.read_catch_at_age` reads.
    m : float or array_like, optional
        Natural mortality per year: one number, one for each age, or a table by year and age. By
        default, that in the data.
    terminal_f : float or array_like, optional
        F per year in the last year: one number, or one for each age. By default, each age's mean
        F over the `average_years` before.
    average_years : int, default 3
        The number of years in that mean. It is not used if `terminal_f` is given.
    equation : {"pope", "baranov"}, default "pope"
        The catch equation: Pope's takes the catch at mid-year, and Baranov's all through the year.
    f_ages : tuple of two int, optional
        The first and last ages of `mean_f`. By default, the most caught age and up to two after it.

    Returns
    -------
    xarray.Dataset
        Numbers of fish are in the unit of the catch. Each estimate has a ``_flag`` variable, which
        says why a value is missing or doubtful.

        - ``recruits`` [year_class]: the number at the youngest age, from the first year on.
        - ``mean_recruits``: their mean.
        - ``relative_recruits`` [year_class]: recruits over their mean.
        - ``abundance`` [year, age]: the number at the start of the year.
        - ``total_abundance`` [year]: its sum, if every age has an estimate.
        - ``fishing_mortality`` [year, age]: F, per year.
        - ``mean_f`` [year]: its mean over `f_ages`.
        - ``harvest_rate`` [year, age]: 1 − exp(−F).
        - ``ssb`` [year]: spawning biomass, in numbers times the unit of weight, if the data have
          stock weights and maturity.

    See Also
    --------
    tuned_vpa : Finds the terminal F that fits indices best.
    single_cohort : Works back from one age, in each year class by itself.

    Notes
    -----
    The catch C of a stock of N fish, of which N′ = N exp(−F − M) are left a year later, is::

        pope      C = N exp(−M/2) (1 − exp(−F))
        baranov   C = N F / (F + M) (1 − exp(−F − M))

    The terminal F gives N in the last year, and each earlier F is then the one that leaves N′.
    Before the last year the oldest age, plus group or not, has the F of the age below. The
    survivors of both those ages make up the next year's plus group.

    A year class has no estimate up to its last missing catch. Those that had reached the oldest
    ages by then start from the F of those ages just after the gap.

    With a plus group, by either equation, this matches frasyr's untuned ``vpa`` to 1e-5.

    References
    ----------
    Gulland, J. A. (1965). Estimation of mortality rates. Annex to Arctic Fisheries Working Group
    Report. ICES CM 1965, Document 3.

    Pope, J. G. (1972). An investigation of the accuracy of virtual population analysis using
    cohort analysis. ICNAF Research Bulletin 9, 65–74.

    Examples
    --------
    Made-up catches, whose oldest age is a plus group:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> catch = pd.DataFrame(
    ...     [[2001, 100, 60, 30], [2002, 110, 55, 28], [2003, 90, 62, 33]],
    ...     columns=["year", "1", "2", "3+"],
    ... )
    >>> fit = classical.vpa(catch, m=0.2, terminal_f=0.5)
    >>> fit["abundance"].sel(age=1).round().values.tolist()
    [276.0, 334.0, 253.0]
    >>> fit["mean_f"].round(2).values.tolist()
    [0.64, 0.52, 0.5]
    """
    table = until_last_catch(read_catch_at_age(data).with_m(m), "VPA")
    choose(equation, EQUATIONS, "equation")
    m_by_year = table.natural_mortality(None)
    calculation = BackCalculation(table.catch, m_by_year, table.plus_group, equation)

    if terminal_f is None:
        last_f = _average_terminal_f(calculation, table.years, average_years)
    else:
        last_f = table.spread(terminal_f, "The terminal F")[-1]
        require_positive(terminal_f=last_f.min())
    stock = calculation.with_uncaught(calculation.stock(last_f))

    result = stock_estimates(
        "vpa",
        table,
        m=m_by_year,
        recruits=recruits_of(stock.abundance),
        abundance=stock.abundance,
        f=stock.f,
        f_ages=f_ages,
    )
    warn_of_gaps(result, table)
    warn_of_uncaught(result, table, stock)
    return result.dataset(equation=equation)


def _average_terminal_f(whole: BackCalculation, all_years: np.ndarray, years: int) -> np.ndarray:
    """The F at each age in the last year that equals its own mean over the `years` before.

    Those earlier Fs depend on the terminal F in turn, so it has to be solved for.
    """
    if not 1 <= years < len(whole.catch):
        raise InputError(
            f"F cannot be averaged over {years} earlier years. Give {option('terminal_f')}."
        )
    recent = whole.last(years + 1)
    recent_catch = recent.catch
    gaps = all_years[-years - 1 :][np.isnan(recent_catch).any(axis=1)]
    if len(gaps):
        raise InputError(
            f"F cannot be averaged over the last years: catches are missing in {listing(gaps)}. "
            f"Give {option('terminal_f')}."
        )

    # The unknowns are the Fs below the oldest age, which takes that of the age before it.
    # An age with no catch in the earlier years has no F to average, and stays at zero.
    caught_earlier = np.any(recent_catch[:-1] > 0, axis=0)
    fished = caught_earlier[:-1].copy()
    if whole.plus_group and caught_earlier[-1]:
        fished[-1] = True
    caught_only_in_last_year = (recent_catch[-1, :-1] > 0) & ~fished
    if not fished.any() or caught_only_in_last_year.any():
        raise _unsettled(years)

    def f_at_every_age(log_f: np.ndarray) -> np.ndarray:
        f = np.zeros(len(fished))
        f[fished] = np.exp(log_f)
        return np.r_[f, f[-1]]

    def log_of_earlier_mean(log_f: np.ndarray) -> np.ndarray:
        stock = recent.stock(f_at_every_age(log_f))
        earlier_f = stock.f[:-1, :-1][:, fished]
        return np.log(np.nansum(earlier_f, axis=0) / np.isfinite(earlier_f).sum(axis=0))

    guess = np.full(fished.sum(), np.log(_FIRST_GUESS_OF_F))
    for _ in range(_REPETITIONS):
        guess = log_of_earlier_mean(guess)
    solution = root(lambda x: log_of_earlier_mean(x) - x, guess, tol=_ROOT_TOLERANCE)

    solved = np.abs(solution.fun).max() < _LARGEST_MISMATCH
    credible = _LOWEST_CREDIBLE_F < np.exp(solution.x).max() < _HIGHEST_CREDIBLE_F
    if not (solved and credible):
        raise _unsettled(years)
    return f_at_every_age(solution.x)


def _unsettled(years: int) -> InputError:
    return InputError(
        f"No terminal F equals its own mean over the {years} years before, so these catches "
        f"do not settle it. Give it with {option('terminal_f')}."
    )
