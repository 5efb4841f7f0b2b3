"""Wang & Tanaka's multi-cohort analysis, which works forwards from recruits."""

from collections.abc import Sequence
from contextlib import suppress
from math import ceil

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.cohorts import CohortIndex
from ...core.errors import quietly, require_positive
from .stock import stock_estimates

_MOST_ITERATIONS = 50_000
_quiet = np.errstate(divide="ignore", invalid="ignore")


class _StockTooSmall(InputError):
    pass


class _Projection:
    """The stock at mid-year is recruits × `surviving` − `removed`, by year class and age."""

    def __init__(self, data: CatchAtAge | Source, m: ArrayLike | None) -> None:
        self.data = read_catch_at_age(data).with_m(m).complete("Multi-cohort analysis")
        self.m = self.data.natural_mortality(None)
        self.index = CohortIndex(*self.m.shape)
        catch = self.data.catch.copy()
        if self.data.plus_group:  # it belongs to no one year class
            catch[:, -1] = 0
        self.catch, self.loss = self.index.by_cohort(catch, 0), self.index.by_cohort(self.m)
        self.surviving = np.exp(self.loss / 2 - np.cumsum(self.loss, axis=1))
        self.as_recruits = self.catch / self.surviving
        self.removed = (np.cumsum(self.as_recruits, axis=1) - self.as_recruits) * self.surviving
        self.seen = self.catch > 0

    def smallest_start(self) -> int:
        return ceil(self.as_recruits.sum(axis=1).max())

    def mid_year(self, recruits: np.ndarray, iteration: int) -> np.ndarray:
        stock = recruits[:, None] * self.surviving - self.removed
        if (short := self.seen & (stock < self.catch)).any():
            c, a = np.argwhere(short)[0]
            raise _StockTooSmall(
                f"After {iteration} iterations the stock at age {self.data.ages[a]} in "
                f"{self.data.years[self.index.year[c, a]]} is {stock[c, a]:,.0f}, below its catch "
                f"of {self.catch[c, a]:,.0f}. Try a larger --start (at least "
                f"{self.smallest_start():,}) or a smaller M."
            )
        return stock


def smallest_start(data: CatchAtAge | Source, *, m: ArrayLike | None = None) -> int:
    """The largest virtual population: the fewest recruits that can supply every cohort's catch."""
    return _Projection(data, m).smallest_start()


def multi_cohort(
    data: CatchAtAge | Source,
    *,
    m: ArrayLike | None = None,
    start: float | None = None,
    use_effort: bool = True,
    f_ages: tuple[int, int] | None = None,
) -> xr.Dataset:
    """Fit catch = catchability × effort × stock by Wang & Tanaka's iteration.

    Matches their Tables 14 to 22. Every year class begins at `start` (default: the smallest
    possible, doubled until the iteration runs), which sets the absolute scale.
    Zero catches count as missing. Without effort, a
    relative effort with mean 1 is estimated too. `ssn_history` and `ssc_history` hold each step.
    """
    return _run("multi_cohort", _Projection(data, m), start, use_effort, f_ages)


def tanaka(
    data: CatchAtAge | Source,
    *,
    m: ArrayLike | None = None,
    start: float | None = None,
    use_effort: bool = True,
    f_ages: tuple[int, int] | None = None,
) -> xr.Dataset:
    """As `multi_cohort`, but each step solves exactly for the recruits, keeping every stock
    at or above its catch. It takes many more steps, and no table prints its results."""
    return _run("tanaka", _Projection(data, m), start, use_effort, f_ages)


def multi_cohort_profile(
    data: CatchAtAge | Source, *, m: Sequence[float], start: Sequence[float]
) -> xr.Dataset:
    """SSC and recruits for each M and start, NaN where the iteration fails (Tables 16 to 20)."""
    table = read_catch_at_age(data).complete("Multi-cohort analysis")
    ssc = np.full((len(m), len(start)), np.nan)
    recruits = np.full((*ssc.shape, len(table.coords["year_class"])), np.nan)
    failure = np.full(ssc.shape, "", object)
    for i, j in np.ndindex(ssc.shape):
        try:
            with quietly():
                fit = multi_cohort(table, m=m[i], start=start[j])
            ssc[i, j], recruits[i, j] = fit["ssc"], fit["recruits"]
        except InputError as error:
            failure[i, j] = str(error)
    dims = ("m", "start")
    return xr.Dataset(
        {
            "ssc": (dims, ssc),
            "recruits": ((*dims, "year_class"), recruits),
            "failure": (dims, failure.astype(str)),
        },
        {"m": list(m), "start": list(start), "year_class": table.coords["year_class"]},
    )


def _run(
    method: str,
    stock: _Projection,
    start: float | None,
    use_effort: bool,
    f_ages: tuple[int, int] | None,
) -> xr.Dataset:
    require_positive(start=start)
    starts = [start] if start else [stock.smallest_start() * 2**n for n in range(8)]
    for attempt in starts[:-1]:
        with suppress(_StockTooSmall):
            return _iterate(method, stock, attempt, use_effort, f_ages)
    return _iterate(method, stock, starts[-1], use_effort, f_ages)


@_quiet
def _iterate(
    method: str,
    stock: _Projection,
    start: float,
    use_effort: bool,
    f_ages: tuple[int, int] | None,
) -> xr.Dataset:
    data, index, catch, seen = stock.data, stock.index, stock.catch, stock.seen
    known = data.effort is not None and use_effort
    effort = data.effort if data.effort is not None and known else np.ones(len(data.years))
    if np.isnan(effort).any():
        raise InputError(f"Effort is missing in {data.years[np.isnan(effort)][0]}.")
    recruits = np.where(seen.any(axis=1), float(start), 0)
    q = np.full(len(data.ages), 0.1 / effort.mean())
    year, history = index.year.ravel(), []

    def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        return top / np.where(bottom > 0, bottom, np.inf)

    for iteration in range(_MOST_ITERATIONS):
        fitted = stock.mid_year(recruits, iteration) * seen * q * effort[index.year]
        step = ratio((catch * fitted).sum(0), (fitted * fitted).sum(0))
        q, fitted = q * step, fitted * step
        if not known:
            sums = (np.bincount(year, (part * fitted).ravel()) for part in (catch, fitted))
            step = ratio(*sums)
            effort, fitted = effort * step, fitted * step[index.year]
        if method == "tanaka":
            rate = seen * q * effort[index.year]
            slope, target = rate * stock.surviving, catch + rate * stock.removed
            updated = ratio((slope * target).sum(1), (slope * slope).sum(1))
            updated = np.maximum(updated, stock.as_recruits.sum(axis=1) * (1 + 1e-12))
            fitted = updated[:, None] * slope - rate * stock.removed
        else:
            step = ratio((catch * fitted).sum(1), (fitted * fitted).sum(1))
            updated, fitted = recruits * step, fitted * step[:, None]
        history.append((((updated - recruits) ** 2).sum(), ((catch - fitted) ** 2).sum()))
        recruits = updated
        # The paper stops at one fish. Catches in thousands or millions need a relative rule.
        if history[-1][0] < min(1, (1e-6 * start) ** 2):
            break
    if not known:
        q, effort = q * effort.mean(), effort / effort.mean()
    recruits, q = np.where(seen.any(axis=1), recruits, np.nan), np.where(q > 0, q, np.nan)
    abundance = index.by_year(stock.mid_year(recruits, len(history)) * np.exp(stock.loss / 2))
    if data.plus_group:
        abundance[:, -1] = np.nan
    harvest = q * np.where(effort > 0, effort, np.nan)[:, None]
    result = stock_estimates(
        method, data, stock.m, recruits, abundance, -np.log1p(-harvest), f_ages, harvest
    )
    result.add("catchability", q, ("age",), undefined="no catch of this age was used")
    result.add("ssc", history[-1][1])
    result.detail("effort", effort, ("year",))
    result.coords["iteration"] = np.arange(1, len(history) + 1)
    for name, values in zip(("ssn_history", "ssc_history"), np.transpose(history), strict=True):
        result.detail(name, values, ("iteration",))
    rests_on = (
        "keeping each stock just above its catch, or on its starting value where that does not bind"
        if method == "tanaka"
        else f"its starting value, {start:,.0f} recruits"
    )
    result.warn(
        f"The absolute scale of {method} depends on {rests_on}. "
        "Trust its relative recruits, and not its numbers of fish."
    )
    if len(history) == _MOST_ITERATIONS:
        result.warn(f"{method} had not settled after {_MOST_ITERATIONS:,} iterations.")
    if data.plus_group:
        result.warn(f"{method} left out the plus group, which belongs to no one year class.")
    return result.dataset(start=float(start))
