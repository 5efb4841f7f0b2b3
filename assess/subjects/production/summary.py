"""The answer of surplus production, for the first screen."""

import pandas as pd

from ....core import Result
from ...advising.key_quantities import against_agreed_points
from ...advising.sentences import advised_catch, status
from ...advising.table import advice_in, reference_lines
from ...report.summary import Summary, key_quantity
from .stock import leading_point

_IN_WEIGHT = ("msy", "bmsy", "carrying_capacity", "biomass")
_WHY_TOO_NARROW = "That is usual: the classical methods take the stock to follow its curve exactly."


def summary(result: Result, comparison: pd.DataFrame) -> Summary:
    """MSY, where the stock stands against it, and the advised catch."""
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

    answer = f"MSY is {msy.stated(unit)}{msy.source}."
    if msy.is_prior_driven:
        answer = f"These data do not determine MSY. With the priors it is {msy.stated(unit)}."
    units = dict.fromkeys(_IN_WEIGHT, unit or "the catch's unit")
    return Summary(
        [answer, *status(result), *advised_catch(result)],
        against_agreed_points(keys, result),
        units=units,
        also_decisive=["b_over_bmsy"],
        why_too_narrow=_WHY_TOO_NARROW,
        advice=advice_in(result),
        reference_lines=reference_lines(result),
    )
