"""Works out all the advice for a stock, and keeps it in the result."""

import numpy as np
import xarray as xr

from ...core import InputError, Result
from ...core.draws import quantiles
from ...core.estimates import UNDETERMINED, Estimates
from ...models.engine.sampler import CHAINS
from ...models.engine.trees import draws_dataset
from ..analysis.run import Analysis
from . import sentences, stored
from .catch_options import catch_options
from .harvest_rule import HarvestRule
from .options import AdviceOptions
from .outlook import outlook
from .reference_points import ReferencePoints, reference_points
from .stock import Stock

NO_ADVICE = "advice"  # the check that fails if there can be none


def give_advice(
    result: Result, posterior: Stock | None, point: Stock | None, options: AdviceOptions
) -> None:
    """From the posterior if there is one, and otherwise from the point estimates."""
    stock = posterior or point
    if stock is None:
        raise InputError("No method gave a stock that can be projected.")
    if not np.median(stock.bmsy) > 0 and options.fmsy is None:
        raise InputError("By these estimates the stock cannot replace itself, so it has no MSY.")

    points = reference_points(stock, options)
    target = points.fmsy if options.target_f is None else options.target_f
    rule = HarvestRule(target, points.trigger)
    table = catch_options(stock, point if posterior else None, points, rule, options)

    parts = {stored.CATCH_OPTIONS: table, stored.KOBE: _kobe(stock, options, points)}
    if point is not None:
        parts[stored.MSY_POINT] = _point_estimates(point, options)
    if posterior is not None:
        parts[stored.MSY_DRAWS] = _draws(posterior, options, points)
    if table.attrs["advised"]:
        advised = float(table["catch"].sel(option=table.attrs["advised"]))
        parts[stored.HARVEST_RULE] = outlook(stock, advised, points, rule, options)

    table.attrs |= {
        "risk": options.risk,
        "options": options.to_text(),
        "doubt": sentences.doubt_about_stock(stock, points),
        "point_source": "" if point is None else point.source,
        "fmsy_basis": points.basis["fmsy"],
        "points": sentences.of_points(stock, points),
        "assumed": sentences.of_intermediate_year(stock, options.in_between()),
        "assumptions": stock.assumptions,
    }
    shared = {
        **stock.names._asdict(),
        **points.medians(),
        "last_year": int(stock.years[-1]),
        "is_trigger_given": int(points.is_agreed("trigger")),
        "is_fmsy_given": int(points.is_agreed("fmsy")),
        "is_limit_given": int(points.is_agreed("limit")),
    }
    for extra, data in parts.items():
        extra.store(result, data.assign_attrs(shared))


def say_why_none(run: Analysis, error: InputError, is_missed: bool) -> None:
    """`is_missed` is whether the user had reason to expect advice, which makes this a caution."""
    message = f"There is no catch advice. {error}"
    stored.WHY_NONE.store(run.result, xr.Dataset(attrs={"reason": message}))
    if is_missed:
        run.caution(NO_ADVICE, message)
    else:
        run.say(message)


def copy_advice(source: Result, result: Result) -> None:
    """Give one result the advice of another."""
    for extra in stored.ALL_OF_THE_ADVICE:
        data = extra.of(source)
        if data is not None:
            extra.store(result, data)


def _ratios(stock: Stock, options: AdviceOptions, fmsy: np.ndarray) -> dict[str, np.ndarray]:
    """By draw and year. An agreed trigger stands for Bmsy, as it does at ICES."""
    # A stock that cannot replace itself has no Fmsy, and is below Bmsy at any size.
    bmsy = np.where(stock.bmsy > 0, stock.bmsy, np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        f_over_fmsy = np.where(stock.f == 0, 0, stock.f / (options.fmsy or fmsy[:, None]))
    return {
        "b_over_bmsy": stock.size / (options.trigger or bmsy[:, None]),
        "f_over_fmsy": f_over_fmsy,
    }


def _latest(stock: Stock, options: AdviceOptions, fmsy: np.ndarray) -> dict[str, np.ndarray]:
    """The last year's ratios, and the stock's own estimates of the reference points."""
    latest = {name: ratio[:, -1] for name, ratio in _ratios(stock, options, fmsy).items()}
    return latest | {"msy": stock.msy, "fmsy": stock.fmsy, stock.names.size_at_msy: stock.bmsy}


def _undetermined(stock: Stock, options: AdviceOptions) -> set[str]:
    """A ratio to an agreed point is as well known as the stock itself."""
    agreed = {"f_over_fmsy": options.fmsy, "b_over_bmsy": options.trigger}
    settled = [name for name, point in agreed.items() if point and not stock.is_relative]
    return set(stock.undetermined).difference(settled)


def _kobe(stock: Stock, options: AdviceOptions, points: ReferencePoints) -> xr.Dataset:
    ratios = _ratios(stock, options, points.fmsy)
    medians = {name: ("year", quantiles(ratio, [0.5])[0]) for name, ratio in ratios.items()}
    kobe = xr.Dataset(medians, {"year": stock.years})
    if stock.draws == 1:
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


def _draws(stock: Stock, options: AdviceOptions, points: ReferencePoints) -> xr.Dataset:
    latest = _latest(stock, options, points.fmsy)
    draws = draws_dataset({name: ((), it) for name, it in latest.items()}, {}, CHAINS)
    for name, variable in draws.items():
        variable.attrs["prior_driven"] = int(name in _undetermined(stock, options))
    return draws


def _point_estimates(stock: Stock, options: AdviceOptions) -> xr.Dataset:
    estimates = Estimates(stock.method)
    undetermined = _undetermined(stock, options)
    for name, value in _latest(stock, options, stock.fmsy).items():
        estimates.add(name, value[0], doubt=UNDETERMINED if name in undetermined else "")
    return estimates.dataset()
