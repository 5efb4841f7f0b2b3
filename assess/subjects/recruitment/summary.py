"""The answer of stock and recruitment, for the first screen."""

import pandas as pd
import xarray as xr

from ....core import Result
from ...advising.stored import RECRUIT_CURVES
from ...advising.table import advice_in
from ...report.summary import KeyQuantity, Summary, by_method, key_quantity
from ...vocabulary import title_of
from .findings import best_point

_IN_WEIGHT = ("msy", "ssb_msy", "unfished_ssb")
_NO_RELATION = "These data show no relation between spawning biomass and recruitment."


def summary(result: Result, comparison: pd.DataFrame) -> Summary:
    """Whether recruitment depends on the stock; and Fmsy and MSY, or else the best curve."""
    point = best_point(result.classical)
    tree = result.posteriors[-1] if result.posteriors else None
    curves = RECRUIT_CURVES.of(result)
    if point is None or curves is None:
        return Summary([], [])

    unit = curves.attrs["ssb_unit"]
    answer = [] if curves.attrs["depends_on_ssb"] else [_NO_RELATION]
    if "fmsy" not in point:
        sentences, keys = _of_best_curve(result, point, curves)
        return Summary([*answer, *sentences], keys)

    keys = [key_quantity(name, point, tree) for name in ("fmsy", "steepness", *_IN_WEIGHT)]
    fmsy, steepness, msy, ssb_msy, _ = keys
    over_all = "over all the curves, " if "weight" in curves else ""
    answer += [
        f"{over_all}Fmsy is {fmsy.stated('a year')}, and steepness {steepness.stated()}"
        f"{fmsy.source}.",
        f"MSY is {msy.stated(unit)}, at an SSB of {ssb_msy.stated()}.",
    ]
    causes = []
    if "weight" in curves:
        causes.append(
            "The table sets the best classical curve against the mixture of all the curves. The "
            "verdicts below judge each curve by its own posterior."
        )
    units = dict.fromkeys(_IN_WEIGHT, unit or "the unit of SSB")
    return Summary(answer, keys, causes, units=units, advice=advice_in(result))


def _of_best_curve(
    result: Result, point: xr.Dataset, curves: xr.Dataset
) -> tuple[list[str], list[KeyQuantity]]:
    """For a table with no schedule. The parameters of different curves cannot be mixed."""
    name = curves["weight"].idxmax().item() if "weight" in curves else point.attrs["method"]
    tree = next((it for it in result.posteriors if it["posterior"]["curve"] == name), None)
    own_point = by_method(result.classical, name)
    keys = [key_quantity(it, own_point, tree) for it in ("a", "b", "sigma")]

    a, b, sigma = keys
    is_best = " fits best, and" if len(result.classical) > 1 else ""
    sentences = [
        f"The {title_of(name)} curve{is_best} has an a of {a.stated('recruits per unit of SSB')} "
        f"and a b of {b.stated()}.",
        f"Log recruits vary about it with an SD of {sigma.stated()}.",
    ]
    return sentences, keys
