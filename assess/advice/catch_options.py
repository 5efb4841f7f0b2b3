"""What each catch of the coming year would leave, and what it would risk.

Managers set a catch, and not an F. So each option is turned into one catch, its median, and that
same catch is then taken from every draw of the stock.
"""

from copy import deepcopy

import numpy as np
import xarray as xr

from ...core.constants import CATCH_TOLERANCE, HIGHEST_PROJECTED_F
from ...core.draws import MEDIAN_AND_95, quantiles
from ...core.equations.solving import last_not_below_zero
from . import stored
from .harvest_rule import HarvestRule
from .options import AdviceOptions
from .stock import Stock

_TRIAL_CATCHES = 101
_BEYOND_THE_OPTIONS = 1.25  # how far the curve of risk runs, over the largest option


class ComingYear:
    """The first year without a catch. Every catch that is tried meets the same luck."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._start = stock.project()
        self._start.start_next_year()
        self.year = self._start.first_year

    def catch_at(self, f: np.ndarray) -> float:
        """The median catch, if each draw were fished at its own value of this F."""
        return float(np.median(self._start.catch_at(np.minimum(f, HIGHEST_PROJECTED_F))))

    def catch_by_rule(self, rule: HarvestRule) -> float:
        return self.catch_at(rule.f_at(self._start.size()))

    def outcome(self, catch: float, limit: np.ndarray) -> dict[str, float]:
        """A row of the table."""
        f = self._start.f_that_takes(catch)
        size_after = self._size_after(f)

        row = {"catch": catch}
        for name, draws in (("f", f), ("size_after", size_after)):
            limits = quantiles(draws, MEDIAN_AND_95).tolist()
            row |= dict(zip((f"{name}_lower", name, f"{name}_upper"), limits, strict=True))
        is_short = self._start.catch_at(f) < catch * (1 - CATCH_TOLERANCE)
        return row | {
            "change": float(np.median(size_after / self._start.size())) - 1,
            "probability_below": float(np.mean((size_after < limit) | is_short)),
            "probability_above_fmsy": float(np.mean(f > self._stock.fmsy * (1 + CATCH_TOLERANCE))),
            "probability_not_met": float(is_short.mean()),
        }

    def largest_safe_catches(self, limit: np.ndarray) -> np.ndarray:
        """The catch that leaves each draw just at its limit, or −∞ if it is below it unfished."""
        no_f = np.zeros(len(limit))
        can_be_safe = self._size_after(no_f) >= limit
        f = last_not_below_zero(lambda f: self._size_after(f) - limit, no_f, HIGHEST_PROJECTED_F)
        return np.where(can_be_safe, self._start.catch_at(f), -np.inf)

    def _size_after(self, f: np.ndarray) -> np.ndarray:
        """The stock that this F leaves for the next year."""
        projection = deepcopy(self._start)
        projection.fish_at(f)
        projection.start_next_year()
        return projection.size()


def catch_options(
    stock: Stock, point: Stock | None, rule: HarvestRule, options: AdviceOptions
) -> xr.Dataset:
    """The table. `stock` is the posterior if there is one, and `point` then its classical twin."""
    coming = ComingYear(stock)
    limit = stock.limit(options.limit)
    catches = {stored.NO_FISHING: 0.0, stored.PRESENT_F: coming.catch_at(stock.f[:, -1])}
    if stock.is_size_known:
        catches |= _by_reference_points(coming, stock, point, rule)

    has_draws = len(limit) > 1
    safe_catches = np.sort(coming.largest_safe_catches(limit))
    largest = safe_catches[int(options.risk * len(safe_catches))]
    if has_draws and stock.is_size_known and largest >= 0:
        catches[stored.LARGEST_SAFE] = float(largest)
    catches |= {f"a catch of {catch:,.10g}": float(catch) for catch in options.catches}

    rows = [coming.outcome(catch, limit) for catch in catches.values()]
    table = xr.Dataset(
        {name: ("option", [row[name] for row in rows]) for name in rows[0]},
        {"option": list(catches)},
        {
            "year": coming.year,
            "limit": float(np.median(limit)),
            "is_limit_given": int(options.limit is not None),
            "risk": options.risk,
        },
    )
    if not has_draws:
        return table.drop_vars([name for name in rows[0] if name.startswith("probability")])
    if not stock.is_size_known:
        return table

    trials = np.linspace(0, _BEYOND_THE_OPTIONS * max(catches.values()), _TRIAL_CATCHES)
    risks = np.searchsorted(safe_catches, trials) / len(safe_catches)
    return table.assign(risk_of_catch=xr.DataArray(risks, {"trial_catch": trials}))


def _by_reference_points(
    coming: ComingYear, stock: Stock, point: Stock | None, rule: HarvestRule
) -> dict[str, float]:
    catches = {}
    if np.isfinite(np.median(stock.f01)):
        catches[stored.AT_F01] = coming.catch_at(stock.f01)
    catches[stored.AT_FMSY] = coming.catch_at(stock.fmsy)
    catches[stored.BY_THE_RULE] = coming.catch_by_rule(rule)
    if point is not None:
        catches[stored.BY_POINT_ESTIMATES] = ComingYear(point).catch_at(point.fmsy)
    return catches
