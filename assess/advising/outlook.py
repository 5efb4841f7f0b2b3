"""The stock's past, and its future if the advice is taken and the rule is followed after it."""

import numpy as np
import xarray as xr

from ...core.draws import MEDIAN_AND_95, quantiles
from .catch_options import through_intermediate_year
from .harvest_rule import HarvestRule, ShortCut, error_sd_of
from .options import AdviceOptions
from .reference_points import ReferencePoints
from .stock import Stock

_WITH_ERROR = "This allows for each year's assessment being late and in error."


def outlook(
    stock: Stock, advised: float, points: ReferencePoints, rule: HarvestRule, options: AdviceOptions
) -> xr.Dataset:
    """Quantiles by year, and the risk. Point estimates go no further than their table does."""
    history = through_intermediate_year(stock, options.in_between())
    history.projection.start_next_year()
    history.fish_at(history.projection.f_that_takes(advised))

    history.projection.hold_selectivity()
    rng = np.random.default_rng([stock.seed, 3])
    if stock.draws > 1:
        history.follow(ShortCut(rule, error_sd_of(stock), rng), options.horizon - 1)

    coords = {"quantile": list(MEDIAN_AND_95), "year": history.years, "past_year": stock.years}
    projected = xr.Dataset(coords=coords)
    coming = history.draws()
    for name, draws in coming.items():
        projected[name] = (("quantile", "year"), quantiles(draws, MEDIAN_AND_95))
    for name, draws in (("past_size", stock.size), ("past_f", stock.f)):
        projected[name] = (("quantile", "past_year"), quantiles(draws, MEDIAN_AND_95))
    if stock.draws > 1:
        is_below = coming["size"] < points.limit[:, None]
        projected["probability_below"] = ("year", is_below.mean(axis=0))
    return projected.assign_attrs(target_f=float(np.median(rule.target)), assessments=_WITH_ERROR)
