"""The answer of surplus production, for the first screen."""

import pandas as pd

from ....core import Result
from ...advice.sentences import catch_at_fmsy, no_safe_catch, status
from ...advice.table import advice_in
from ...report.summary import Summary, key_quantity
from .stock import leading_point

_IN_WEIGHT = ("msy", "bmsy", "carrying_capacity", "biomass")
_WHY_TOO_NARROW = "That is usual: the classical methods take the stock to follow its curve exactly."


def summary(result: Result, comparison: pd.DataFrame) -> Summary:
    """MSY, where the stock stands against it, and the catch that Fmsy would give."""
    point = leading_point(result.classical)
    tree = next(iter(result.posteriors), None)
    fit = point if tree is None else tree["posterior"]
    if fit is None:
        return Summary([], [])

    stock = result.inputs.get("stock")
    unit = "" if stock is None else stock.attrs["catch_unit"]
    year = int(fit["year"][-2])
    msy = key_quantity("msy", point, tree)
    keys = [
        msy,
        key_quantity("b_over_bmsy", point, tree, f"B/Bmsy in {year}", year=year),
        key_quantity("f_over_fmsy", point, tree, f"F/Fmsy in {year}", year=year),
        key_quantity("fmsy", point, tree),
        key_quantity("bmsy", point, tree),
    ]

    answer = [f"MSY is {msy.stated(unit)}{msy.source}.", *status(result), *catch_at_fmsy(result)]
    if msy.is_prior_driven:
        answer = [f"These data do not determine MSY. With the priors it is {msy.stated(unit)}."]
        answer += [*status(result), *no_safe_catch(result)]
    units = dict.fromkeys(_IN_WEIGHT, unit or "the catch's unit")
    return Summary(
        answer,
        keys,
        units=units,
        also_decisive=["b_over_bmsy"],
        why_too_narrow=_WHY_TOO_NARROW,
        advice=advice_in(result),
    )
