"""Methods that work backwards from a terminal F: single-cohort analysis and VPA."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import brentq, root

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.cohorts import CohortIndex
from ...core.equations.cohorts import EQUATIONS, caught_share
from ...core.errors import choose, require_positive
from .stock import stock_estimates

_quiet = np.errstate(divide="ignore", invalid="ignore", over="ignore")


@_quiet
def single_cohort(
    data: CatchAtAge | Source,
    *,
    m: ArrayLike | None = None,
    terminal_f: float | Mapping[int, float] = 0.4,
    last_age: int | None = None,
    scale_by_effort: bool = False,
    equation: str = "pope",
    terminal: str | None = None,
    f_ages: tuple[int, int] | None = None,
) -> xr.Dataset:
    """Work each year class back from `terminal_f` (one value, or one for each) at `last_age`.

    A class last seen n years younger starts from `terminal_f` × exp(−nM), as in Wang & Tanaka's
    Table 13, which this matches. `terminal` is the equation of that first step: 'pope',
    'baranov' or 'plus_group'. TropFishR's `VPA` uses the last two.
    """
    table = read_catch_at_age(data).with_m(m).complete("Single-cohort analysis")
    choose(equation, EQUATIONS, "equation")
    terminal = choose(terminal or equation, (*EQUATIONS, "plus_group"), "terminal equation")
    if scale_by_effort and table.effort is None:
        raise InputError("Scaling the terminal F by effort needs an effort column.")
    last = len(table.ages) - 1 - table.plus_group if last_age is None else last_age - table.ages[0]
    if not 0 <= last < len(table.ages):
        raise InputError(f"The last age, {last_age}, is not in the table.")
    natural, index = table.natural_mortality(None), CohortIndex(*table.catch.shape)
    catch, loss = index.by_cohort(table.catch, 0), index.by_cohort(natural)
    abundance, f = np.full((2, *catch.shape), np.nan)
    for c, name in enumerate(table.coords["year_class"]):
        end = min(last, np.flatnonzero(index.inside[c])[-1])
        given = terminal_f.get(name) if isinstance(terminal_f, Mapping) else terminal_f
        require_positive(terminal_f=given)
        if given is None or not catch[c, end] > 0:
            continue
        f[c, end] = given * np.exp(-loss[c, end:last].sum())
        if scale_by_effort and table.effort is not None:
            f[c, end] *= table.effort[index.year[c, end]] / table.effort[0]
        rates = f[c, end], loss[c, end]
        share = (
            rates[0] / sum(rates) if terminal == "plus_group" else caught_share(*rates, terminal)
        )
        abundance[c, end] = catch[c, end] / share
        for a in range(end - 1, -1, -1):
            f[c, a] = _f_before(
                catch[c, a : a + 1], loss[c, a : a + 1], abundance[c, a + 1], equation
            )
            abundance[c, a] = abundance[c, a + 1] * np.exp(f[c, a] + loss[c, a])
    by_year = index.by_year(abundance), index.by_year(f)
    return stock_estimates(
        "single_cohort", table, natural, abundance[:, 0], *by_year, f_ages
    ).dataset()


@_quiet
def vpa(
    data: CatchAtAge | Source,
    *,
    m: ArrayLike | None = None,
    terminal_f: ArrayLike | None = None,
    average_years: int = 3,
    equation: str = "pope",
    f_ages: tuple[int, int] | None = None,
) -> xr.Dataset:
    """Untuned virtual population analysis, by Pope's or Baranov's `equation`. Matches frasyr.

    F in the last year is `terminal_f` (one value, or one for each age), or else each age's mean
    over the `average_years` before. The oldest age, plus group or not, has the F of the age below.
    """
    table = read_catch_at_age(data).with_m(m).complete("VPA")
    choose(equation, EQUATIONS, "equation")
    natural = table.natural_mortality(None)
    if terminal_f is None:
        last = _average_terminal_f(table, natural, average_years, equation)
    else:
        last = table.spread(terminal_f, "The terminal F")[-1]
        require_positive(terminal_f=last.min())
    abundance, f = _backwards(table.catch, natural, last, table.plus_group, equation)
    recruits = np.r_[np.full(len(table.ages) - 1, np.nan), abundance[:, 0]]
    return stock_estimates("vpa", table, natural, recruits, abundance, f, f_ages).dataset()


def _average_terminal_f(table: CatchAtAge, m: np.ndarray, years: int, equation: str) -> np.ndarray:
    if not 1 <= years < len(table.years):
        raise InputError(f"F cannot be averaged over {years} earlier years. Give --terminal-f.")
    recent = slice(-years - 1, None)

    # An age with no recent catch has no F to average, and stays at zero.
    fished = np.array((table.catch[recent][:-1, :-1] > 0).any(axis=0))
    fished[-1] |= table.plus_group and (table.catch[recent][:-1, -1] > 0).any()
    unsettled = InputError(
        f"No terminal F equals its own mean over the {years} years before, so these catches "
        "do not settle it. Give it with --terminal-f."
    )
    if not fished.any() or (table.catch[-1, :-1][~fished] > 0).any():
        raise unsettled

    def whole(log_f: np.ndarray) -> np.ndarray:
        f = np.zeros(len(fished))
        f[fished] = np.exp(log_f)
        return np.r_[f, f[-1]]

    def averaged(log_f: np.ndarray) -> np.ndarray:
        f = _backwards(table.catch[recent], m[recent], whole(log_f), table.plus_group, equation)[1]
        earlier = f[:-1, :-1][:, fished]
        return np.log(np.nansum(earlier, axis=0) / np.isfinite(earlier).sum(axis=0))

    guess = np.full(fished.sum(), np.log(0.5))
    for _ in range(20):
        guess = averaged(guess)
    found = root(lambda log_f: averaged(log_f) - log_f, guess, tol=1e-13)
    if not (np.abs(found.fun).max() < 1e-9 and 1e-4 < np.exp(found.x).max() < 10):
        raise unsettled
    return whole(found.x)


def _backwards(
    catch: np.ndarray, m: np.ndarray, last_f: np.ndarray, plus_group: bool, equation: str
) -> tuple[np.ndarray, np.ndarray]:
    abundance, f = np.full((2, *catch.shape), np.nan)
    years, ages = catch.shape
    for t in range(years - 1, -1, -1):
        for a in range(ages):
            merged = plus_group and a >= ages - 2
            cells = slice(ages - 2, ages) if merged else slice(a, a + 1)
            older = ages - 1 if merged else a + 1
            survivors = abundance[t + 1, older] if t + 1 < years and older < ages else np.nan
            if survivors > 0:
                f[t, a] = _f_before(catch[t, cells], m[t, cells], survivors, equation)
            else:  # the cohort is last seen here
                f[t, a] = last_f[a] if t == years - 1 else f[t, a - 1] if a else np.nan
            if catch[t, a] > 0:
                abundance[t, a] = catch[t, a] / caught_share(f[t, a], m[t, a], equation)
            elif survivors > 0 and not merged:
                abundance[t, a] = survivors * np.exp(m[t, a])
            elif survivors > 0 and f[t, a] > 0:
                abundance[t, a] = 0
    return abundance, f


def _f_before(catch: np.ndarray, m: np.ndarray, survivors: float, equation: str) -> float:
    """The one F under which these catches leave these survivors."""
    if not catch.any():
        return 0.0
    pope = np.log1p((catch * np.exp(-m / 2)).sum() / survivors)
    if equation == "pope" or not np.isfinite(pope):
        return float(pope)

    def excess(f: float) -> float:
        return float((catch * np.exp(-f - m) / caught_share(f, m, equation)).sum() / survivors - 1)

    return float(brentq(excess, pope / 10, pope * 10 + 1, xtol=1e-300, rtol=1e-14))
