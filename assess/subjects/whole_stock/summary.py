"""The answer for a whole stock, for the first screen."""

from ....core import Result
from ....core.draws import draws_of
from ....core.result import Extra
from ...advising.key_quantities import msy_keys, msy_units
from ...advising.sentences import advised_catch, status
from ...advising.table import advice_in
from ...report.summary import KeyQuantity, Summary, key_quantity, posterior_with
from ...vocabulary import describe
from ...wording import chance
from ..cohorts.findings import size_and_change
from ..length_based.summary import fishing_keys, state_of_spr

_PER_YEAR = ("current_f", "f01", "fmax", "f_spr", "m")

PROBABILITY_ABOVE = Extra("probability_above")  # that F is above `f01`, and above `fmax`
STOCK_SIZE = Extra("stock_size")  # the draws of `ssb` or `total_abundance`, by `year`


def summary(result: Result) -> Summary:
    """Where the stock stands against MSY, yield per recruit and SPR, as far as is known."""
    of_yield = _of_yield_per_recruit(result)
    tree = posterior_with(result, "fmsy")
    if not of_yield.key_quantities:
        keys = msy_keys(result, tree, "msy", "b_over_bmsy", "f_over_fmsy", "fmsy", "bmsy")
    else:
        keys = msy_keys(result, tree, "b_over_bmsy", "f_over_fmsy")
    of_spr = summary_of_spr(result)
    return Summary(
        [
            *status(result),
            *advised_catch(result),
            *of_yield.answer[:1],
            *of_spr.answer,
            *of_yield.answer[1:],
        ],
        [*of_yield.key_quantities, *keys, *of_spr.key_quantities],
        units={**of_yield.units, **msy_units(result)},
        also_decisive=["f01", "b_over_bmsy"],
        advice=advice_in(result),
    )


def _of_yield_per_recruit(result: Result) -> Summary:
    point = next((point for point in result.classical if "f01" in point), None)
    tree = posterior_with(result, "f01")
    if point is None and tree is None:
        return Summary([], [])

    f = key_quantity("current_f", point, tree, "F now")
    f01 = key_quantity("f01", point, tree)
    fmax = key_quantity("fmax", point, tree)
    keys = [f, f01, fmax, key_quantity("f_over_f01", point, tree, "F over F0.1")]
    units = dict.fromkeys(_PER_YEAR, "per year")

    above = PROBABILITY_ABOVE.of(result)
    if above is None:
        answer = [f"F0.1 is {f01.stated('a year')}, and Fmax is {fmax.stated()}{f01.source}."]
    else:
        answer = [
            f"The chance that F is above F0.1 is {chance(above['f01'])}, and above Fmax, "
            f"{chance(above['fmax'])}.",
            f"F is now {f.stated('a year')}.",
        ]

    stored = STOCK_SIZE.of(result)
    if stored is not None:
        (name,) = map(str, stored.data_vars)
        latest = stored[name].isel(year=-1)
        label = f"{describe(name).label} in {int(latest['year'])}"
        keys.append(KeyQuantity(label, name, None, tree, draws_of(latest)))
        units[name] = stored.attrs["unit"]
        answer.append(size_and_change(stored[name], stored.attrs["unit"]))
    return Summary(answer, keys, units=units)


def summary_of_spr(result: Result) -> Summary:
    """What a stock's result has of it, which may be nothing."""
    spr, f_over_m, _ = fishing_keys(result)
    if not spr.has_value:
        return Summary([], [])
    return Summary([state_of_spr(result, spr)], [spr, f_over_m])
