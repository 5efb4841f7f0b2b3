"""The reference points that advice goes by: those agreed, and otherwise our own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from ...core import InputError
from ...core.errors import listing
from ...core.spelling import option
from ..wording import number, percent, share
from .harvest_rule import HarvestRule, History, ShortCut, error_sd_of
from .options import AgreedPoints
from .stock import Stock

# As ICES sets them.
LIMIT_OVER_BMSY = 0.3  # for a production model
TRIGGER_OVER_BMSY = 0.5
_SDS_OF_MARGIN = 1.645  # a stock that is estimated at the trigger is then 95% sure to be safe
_USUAL_SIZE_SD = 0.2  # of log SSB, where an assessment gives none

# The search for Fmsy. All are judgements, which leave it good to a few percent.
_F_OVER_F01 = np.geomspace(0.1, 6, 17)
_DRAWS = 400
_YEARS = 80
_SETTLED_YEARS = 40  # the last ones

_ANOTHER_UNIT = 50  # a judgement: no agreed size is this many times beyond all that were seen
_AGREED = "as agreed"


class ReferencePoints(NamedTuple):
    """Each has a value for every draw. `basis` says in words where each came from."""

    fmsy: np.ndarray
    limit: np.ndarray
    trigger: np.ndarray
    basis: dict[str, str]

    def is_agreed(self, name: str) -> bool:
        return self.basis[name] == _AGREED

    def medians(self) -> dict[str, float]:
        return {name: float(np.median(getattr(self, name))) for name in self.basis}


def reference_points(stock: Stock, agreed: AgreedPoints) -> ReferencePoints:
    require_unit_of_stock(agreed, np.median(stock.size, axis=0))
    basis = dict.fromkeys(("fmsy", "limit", "trigger"), _AGREED)
    for_each_draw = np.ones(stock.draws)

    if agreed.limit is None:
        limit = np.minimum(stock.limit, agreed.trigger or np.inf)
        basis["limit"] = stock.limit_basis
    else:
        limit = agreed.limit * for_each_draw

    if agreed.trigger is not None:
        trigger = agreed.trigger * for_each_draw
    elif stock.is_relative and agreed.limit is None:
        trigger = TRIGGER_OVER_BMSY * stock.bmsy
        basis["trigger"] = f"{percent(TRIGGER_OVER_BMSY)} of Bmsy"
    else:
        sd = np.log(stock.size[:, -1]).std() if stock.draws > 1 else _USUAL_SIZE_SD
        trigger = np.median(limit) * np.exp(_SDS_OF_MARGIN * sd) * for_each_draw
        basis["trigger"] = "the limit, with a margin for the assessment's error"

    if agreed.fmsy is not None:
        fmsy = agreed.fmsy * for_each_draw
    elif stock.is_relative or stock.draws == 1:
        fmsy = stock.fmsy
        basis["fmsy"] = "as estimated"
    else:
        one_f, basis["fmsy"] = stock.found_fmsy or _one_fmsy(stock, limit, trigger[0], agreed.risk)
        fmsy = one_f * for_each_draw
    return ReferencePoints(fmsy, limit, trigger, basis)


def require_unit_of_stock(agreed: AgreedPoints, sizes: np.ndarray) -> None:
    """Refuse a limit or a trigger that is far outside the stock's estimated `sizes`."""
    sizes = sizes[sizes > 0]
    given = {name: getattr(agreed, name) for name in ("limit", "trigger")}
    for name, size in given.items():
        if size and len(sizes):
            require_unit(option(name), size, sizes, "The stock has been")


def sound_sizes(points: Sequence[xr.Dataset], name: str) -> np.ndarray:
    """All the classical estimates of the stock's size that are not flagged."""
    return np.hstack([[], *(point[name].where(point[f"{name}_flag"] == "") for point in points)])


def require_unit(typed: str, value: float, known: np.ndarray, opening: str) -> None:
    """`opening` begins a sentence on the `known` values, in whose unit this one must be."""
    if not known.min() / _ANOTHER_UNIT < value < known.max() * _ANOTHER_UNIT:
        ends = dict.fromkeys(map(number, (known.min(), known.max())))
        between = "between " if len(ends) > 1 else ""
        raise InputError(
            f"{typed} is {number(value)}, which seems to be in another unit. {opening} "
            f"{between}{listing(ends)}, in the unit of the files. Give it in that unit."
        )


def _one_fmsy(stock: Stock, limit: np.ndarray, trigger: float, risk: float) -> tuple[float, str]:
    """The F with the greatest long-term landings, unless the rule would then risk too much.

    Each draw's landings count as a share of its own best, so that the largest stocks do not decide.
    """
    rows = stock.evenly_spaced(_DRAWS)
    some = stock.of_draws(rows)
    error_sd = error_sd_of(stock)

    def settled(rule: HarvestRule) -> dict[str, np.ndarray]:
        history = History(some.project(), some.f[:, -1])
        history.projection.hold_selectivity()
        history.follow(ShortCut(rule, error_sd, np.random.default_rng([stock.seed, 3])), _YEARS)
        return {name: it[:, -_SETTLED_YEARS:] for name, it in history.draws().items()}

    def risk_at(f: float) -> float:
        return float(np.mean(settled(HarvestRule(f, trigger))["size"] < limit[rows, None]))

    f01 = min(np.median(stock.f01), np.median(stock.fmsy) or np.inf)
    trials = f01 * _F_OVER_F01
    landings = np.array([settled(HarvestRule(f))["landings"].mean(axis=1) for f in trials])
    curve = CubicSpline(np.log(trials), (landings / landings.max(axis=0)).mean(axis=1))
    finely = np.geomspace(trials[0], trials[-1], 1000)
    best = float(finely[curve(np.log(finely)).argmax()])

    # Some stocks often fall below their limit unfished, and no F could then be within the risk.
    accepted = max(risk, 2 * risk_at(0))
    tried = {best: risk_at(best)}
    if tried[best] <= accepted:
        return best, "the F with the greatest long-term yield"
    for f in [*trials[trials < best][::-1], 0]:
        tried[f] = risk_at(f)
        if tried[f] <= accepted:
            break

    above, within = list(tried)[-2:]
    capped = float(np.interp(accepted, [tried[within], tried[above]], [within, above]))
    how = f"within {share(risk)}" if accepted == risk else "within twice that of no fishing"
    return capped, f"lowered from {number(best, 2)} to keep the long-term risk {how}"
