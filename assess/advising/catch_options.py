"""What each catch in the year of the advice would leave, and what it would risk.

Managers set a catch, and not an F. So each option is turned into one catch, its median, and that
same catch is then taken from every draw of the stock.
"""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np
import xarray as xr

from ...core import InputError
from ...core.constants import CATCH_TOLERANCE, HIGHEST_PROJECTED_F
from ...core.draws import MEDIAN_AND_95, quantiles
from ...core.equations.solving import last_not_below_zero
from ...core.spelling import option
from ..wording import percent
from . import stored
from .harvest_rule import HarvestRule, History
from .options import AdviceOptions, Intermediate
from .reference_points import ReferencePoints, require_unit
from .stock import Stock

# As at ICES.
_CHANGE_OF_CATCH = 0.15
_SHARE_OF_PRODUCTION_RULE = 0.35  # the percentile of the rule's catch, for a production model

_TRIAL_CATCHES = 101
_BEYOND_THE_OPTIONS = 1.25  # how far the curve of risk runs, over the largest option


def through_intermediate_year(stock: Stock, plan: Intermediate | None) -> History:
    """The stock at the end of the year before that of the advice."""
    history = History(stock.project(), stock.f[:, -1])
    if plan is None:
        return history

    projection = history.projection
    projection.start_next_year()
    if plan.catch is None:
        history.fish_at(history.last_f if plan.f is None else np.full(stock.draws, plan.f))
        return history

    typed = f"The catch of {option('intermediate')}"
    if plan.catch and stock.last_catch:
        require_unit(typed, plan.catch, np.array([stock.last_catch]), "The last catch was")
    f = projection.f_that_takes(plan.catch)
    if np.median(projection.catch_at(f)) < plan.catch * (1 - CATCH_TOLERANCE):
        raise InputError(f"{typed} is more than the stock could supply in {projection.year}.")
    history.fish_at(f)
    return history


class YearOfAdvice:
    """Every catch that is tried in it meets the same luck."""

    def __init__(self, stock: Stock, plan: Intermediate | None) -> None:
        self._stock = stock
        self._start = through_intermediate_year(stock, plan).projection
        self._size_before = self._start.size()
        self._start.start_next_year()
        self.year = self._start.year
        self.year_after = self.year + (not stock.is_late_spawner)

    def catch_at(self, f: np.ndarray | float, percentile: float = 0.5) -> float:
        """That of the catches, if each draw were fished at its own value of this F."""
        f = np.minimum(f * np.ones(self._stock.draws), HIGHEST_PROJECTED_F)
        return float(np.quantile(self._start.catch_at(f), percentile))

    def catch_by_rule(self, rule: HarvestRule) -> float:
        """The rule goes by this year's size, which may itself depend on the F before spawning."""
        no_f = np.zeros(self._stock.draws)
        f = last_not_below_zero(lambda f: rule.f_at(self._size(f)) - f, no_f, HIGHEST_PROJECTED_F)
        return self.catch_at(f, _SHARE_OF_PRODUCTION_RULE if self._stock.is_relative else 0.5)

    def outcome(self, catch: float, points: ReferencePoints) -> dict[str, float]:
        """A row of the table."""
        f = self._start.f_that_takes(catch)
        taken = self._start.catch_at(f)
        is_short = taken < catch * (1 - CATCH_TOLERANCE)
        size_after = self._size_after(f)
        size_before = self._size_before if self._stock.is_late_spawner else self._size(f)

        row = {"catch": catch, "landings": catch}
        for part in self._stock.parts:
            of_part = self._start.catch_at(f, part).sum()
            row[part] = catch * of_part / taken.sum() if catch else 0.0
        for name, draws in (("f", f), ("size_after", size_after)):
            lower, median, upper = quantiles(draws, MEDIAN_AND_95).tolist()
            row |= {name: median, f"{name}_lower": lower, f"{name}_upper": upper}
        return row | {
            "change": float(np.median(size_after / size_before)) - 1,
            "probability_below": float(np.mean((size_after < points.limit) | is_short)),
            "probability_above_fmsy": float(np.mean(f > points.fmsy * (1 + CATCH_TOLERANCE))),
            "probability_not_met": float(is_short.mean()),
        }

    def catches_that_leave(self, size: np.ndarray) -> np.ndarray:
        """The catch that leaves each draw at its size, or −∞ if it is below it unfished, sorted."""
        no_f = np.zeros(len(size))
        can_reach = self._size_after(no_f) >= size
        f = last_not_below_zero(lambda f: self._size_after(f) - size, no_f, HIGHEST_PROJECTED_F)
        return np.sort(np.where(can_reach, self._start.catch_at(f), -np.inf))

    def _size(self, f: np.ndarray) -> np.ndarray:
        self._start.fish_at(f)
        return self._start.size()

    def _size_after(self, f: np.ndarray) -> np.ndarray:
        """The stock that this F leaves for the next spawning, or else the next year."""
        if self._stock.is_late_spawner:
            return self._size(f)
        projection = deepcopy(self._start)
        projection.fish_at(f)
        projection.start_next_year()
        return projection.size()


def catch_options(
    stock: Stock,
    point: Stock | None,
    points: ReferencePoints,
    rule: HarvestRule,
    options: AdviceOptions,
) -> xr.Dataset:
    """The table. `stock` is the posterior if there is one, and `point` then its classical twin."""
    plan = options.in_between()
    coming = YearOfAdvice(stock, plan)
    safe_catches = coming.catches_that_leave(points.limit)
    has_draws = stock.draws > 1

    catches = {}
    if stock.is_size_known:
        catches[stored.BY_THE_RULE] = coming.catch_by_rule(rule)
        catches[stored.AT_FMSY] = coming.catch_at(points.fmsy)
    catches[stored.NO_FISHING] = 0.0
    catches[stored.PRESENT_F] = coming.catch_at(stock.f[:, -1])
    catches |= _about_the_last_catch(stock, plan)
    if stock.is_size_known:
        if np.isfinite(np.median(stock.f01)):
            catches[stored.AT_F01] = coming.catch_at(stock.f01)
        middle = stock.draws // 2
        catches[stored.AT_TRIGGER] = coming.catches_that_leave(points.trigger)[middle]
        catches[stored.AT_LIMIT] = safe_catches[middle]
        if has_draws:
            catches[stored.LARGEST_SAFE] = safe_catches[int(options.risk * stock.draws)]
        if point is not None:
            catches |= _by_point_estimates(point, options)
    catches |= {f"an F of {f:.10g}": coming.catch_at(f) for f in _listed(options.f_options)}
    catches |= {f"a catch of {catch:,.10g}": catch for catch in _listed(options.catch_options)}
    catches = {label: float(catch) for label, catch in catches.items() if catch >= 0}

    rows = [coming.outcome(catch, points) for catch in catches.values()]
    table = xr.Dataset(
        {name: ("option", [row[name] for row in rows]) for name in rows[0]},
        {"option": list(catches)},
        {"year": coming.year, "year_after": coming.year_after, "advised": _advised(catches)},
    )
    if not has_draws:
        return table.drop_vars([name for name in rows[0] if name.startswith("probability")])
    if not stock.is_size_known:
        return table

    trials = np.linspace(0, _BEYOND_THE_OPTIONS * max(catches.values()), _TRIAL_CATCHES)
    risks = np.searchsorted(safe_catches, trials) / len(safe_catches)
    return table.assign(risk_of_catch=xr.DataArray(risks, {"trial_catch": trials}))


def _advised(catches: dict[str, float]) -> str:
    """As at ICES: the rule, unless its catch would most likely leave the stock below the limit."""
    if stored.BY_THE_RULE not in catches:
        return ""
    if stored.AT_LIMIT not in catches:
        return stored.NO_FISHING
    return min(stored.BY_THE_RULE, stored.AT_LIMIT, key=catches.__getitem__)


def _about_the_last_catch(stock: Stock, plan: Intermediate | None) -> dict[str, float]:
    """The last catch that is known, which may be that of the intermediate year."""
    year, catch = stock.years[-1], stock.last_catch
    if plan is not None and plan.catch is not None:
        year, catch = year + 1, plan.catch
    if not catch > 0:
        return {}
    change = percent(_CHANGE_OF_CATCH)
    return {
        f"{change} less than in {year}": (1 - _CHANGE_OF_CATCH) * catch,
        f"{change} more than in {year}": (1 + _CHANGE_OF_CATCH) * catch,
    }


def _by_point_estimates(point: Stock, options: AdviceOptions) -> dict[str, float]:
    try:
        coming = YearOfAdvice(point, options.in_between())
    except InputError:  # their stock cannot supply the intermediate year's catch
        return {}
    return {stored.BY_POINT_ESTIMATES: coming.catch_at(options.fmsy or point.fmsy)}


def _listed(numbers: Sequence[float] | None) -> list[float]:
    return [] if numbers is None else np.ravel(numbers).astype(float).tolist()
