"""Works out all the advice for a stock, and keeps it in the result."""

import numpy as np
import xarray as xr

from ...core import Result
from ...core.draws import quantiles
from ...core.estimates import UNDETERMINED, Estimates
from ...models.engine.sampler import CHAINS
from ...models.engine.trees import draws_dataset
from ..analysis.run import Analysis
from . import stored
from .catch_options import catch_options
from .harvest_rule import HarvestRule, under_the_rule
from .options import AdviceOptions
from .stock import Stock

NO_ADVICE = "advice"  # the check that fails if there can be none


def give_advice(
    run: Analysis, posterior: Stock | None, point: Stock | None, options: AdviceOptions
) -> None:
    """From the posterior if there is one, and otherwise from the point estimates."""
    stock = posterior or point
    if stock is None:
        return
    if not np.median(stock.bmsy) > 0:
        run.caution(
            NO_ADVICE,
            "There are no catch options: by these estimates the stock cannot replace itself even "
            "unfished, so it has no MSY.",
        )
        return

    rule = HarvestRule.of(stock, options)
    table = catch_options(stock, point if posterior else None, rule, options)
    table.attrs |= {"doubt": stock.doubt, "point_source": "" if point is None else point.source}

    parts = {stored.KOBE: _kobe(stock), stored.CATCH_OPTIONS: table}
    if point is not None:
        parts[stored.MSY_POINT] = _point_estimates(point)
    if posterior is not None:
        parts[stored.MSY_DRAWS] = _draws(posterior)
    if posterior is not None and posterior.is_size_known:
        parts[stored.HARVEST_RULE] = under_the_rule(posterior, rule, options)
    for extra, data in parts.items():
        extra.store(
            run.result, data.assign_attrs(stock.names._asdict(), last_year=int(stock.years[-1]))
        )


def copy_advice(source: Result, result: Result) -> None:
    """Give one result the advice of another."""
    for extra in stored.ALL_OF_THE_ADVICE:
        data = extra.of(source)
        if data is not None:
            extra.store(result, data)


def _ratios(stock: Stock) -> dict[str, np.ndarray]:
    """By draw and year."""
    with np.errstate(divide="ignore", invalid="ignore"):  # Fmsy is zero if the stock must die out
        f_over_fmsy = np.where(stock.f == 0, 0, stock.f / stock.fmsy[:, None])
    return {"b_over_bmsy": stock.size / stock.share_of_bmsy(1)[:, None], "f_over_fmsy": f_over_fmsy}


def _latest(stock: Stock) -> dict[str, np.ndarray]:
    """The last year's ratios, and the reference points."""
    points = {"msy": stock.msy, "fmsy": stock.fmsy, stock.names.size_at_msy: stock.bmsy}
    return {name: ratio[:, -1] for name, ratio in _ratios(stock).items()} | points


def _kobe(stock: Stock) -> xr.Dataset:
    ratios = _ratios(stock)
    medians = {name: ("year", quantiles(ratio, [0.5])[0]) for name, ratio in ratios.items()}
    kobe = xr.Dataset(medians, {"year": stock.years})
    if len(stock.fmsy) == 1:
        return kobe

    is_low = ratios["b_over_bmsy"][:, -1] < 1
    is_hard_fished = ratios["f_over_fmsy"][:, -1] > 1
    quadrants = {
        stored.SAFE: ~is_low & ~is_hard_fished,
        stored.OVERFISHING: ~is_low & is_hard_fished,
        stored.OVERFISHED: is_low & ~is_hard_fished,
        stored.BOTH: is_low & is_hard_fished,
    }
    chances = [float(is_there.mean()) for is_there in quadrants.values()]
    return kobe.assign(probability=xr.DataArray(chances, {"quadrant": list(quadrants)}))


def _draws(stock: Stock) -> xr.Dataset:
    draws = draws_dataset({name: ((), it) for name, it in _latest(stock).items()}, {}, CHAINS)
    for name, variable in draws.items():
        variable.attrs["prior_driven"] = int(name in stock.undetermined)
    return draws


def _point_estimates(stock: Stock) -> xr.Dataset:
    estimates = Estimates(stock.method)
    for name, value in _latest(stock).items():
        estimates.add(name, value[0], doubt=UNDETERMINED if name in stock.undetermined else "")
    return estimates.dataset()
