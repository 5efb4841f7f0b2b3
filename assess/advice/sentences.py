"""The stored advice, put into words."""

from collections.abc import Collection

import xarray as xr

from ...core import Result
from ...core.errors import listing
from ..verdicts.long_tables import doubt_about
from ..vocabulary import describe
from ..wording import chance, number, percent, spread
from . import stored
from .stock import LIMIT_OVER_BMSY, TRIGGER_OVER_BMSY

_SHORT_NAMES = {"ssb": "SSB", "biomass": "biomass"}

_REFERENCE_POINTS = ("msy", "fmsy", "bmsy", "ssb_msy")


def size_name(data: xr.Dataset) -> str:
    """'SSB' or 'biomass', from any of the advice's extras."""
    return _SHORT_NAMES[data.attrs["size"]]


def bmsy_name(data: xr.Dataset) -> str:
    return "SSB at MSY" if data.attrs["size"] == "ssb" else "Bmsy"


def status(result: Result) -> list[str]:
    """Where the stock stands against MSY in its last year. There is nothing without advice."""
    kobe = stored.KOBE.of(result)
    if kobe is None:
        return []
    last = kobe.isel(year=-1)
    sentence = (
        f"In {int(last['year'])}, {size_name(kobe)} was about {percent(last['b_over_bmsy'])} of "
        f"{bmsy_name(kobe)}, and F about {percent(last['f_over_fmsy'])} of Fmsy"
    )
    if "probability" not in kobe:
        return [f"{sentence}, by the point estimates."]

    chances = kobe["probability"].to_series()
    is_low = chances[stored.OVERFISHED] + chances[stored.BOTH]
    is_hard_fished = chances[stored.OVERFISHING] + chances[stored.BOTH]
    return [
        f"{sentence}: the chance that the stock was below that level is {chance(is_low)}, and that "
        f"F was above Fmsy, {chance(is_hard_fished)}."
    ]


def no_safe_catch(result: Result) -> list[str]:
    """A sentence if the table of catch options advises none."""
    table = stored.CATCH_OPTIONS.of(result)
    if table is None or stored.AT_FMSY in table["option"]:
        return []
    return ["No catch can be called safe, since these data do not show how large the stock is."]


def catch_at_fmsy(result: Result) -> list[str]:
    """The catch that Fmsy gives, with its risk and the largest catch within the user's."""
    table = stored.CATCH_OPTIONS.of(result)
    if table is None or no_safe_catch(result):
        return no_safe_catch(result)
    row = table.sel(option=stored.AT_FMSY)
    sentence = f"Fmsy gives a catch of {_catch(row)} in {table.attrs['year']}"
    if "probability_below" not in table:
        return [f"{sentence}."]
    return [
        f"{sentence}, and the chance that this leaves the stock below its limit is {_risk(row)}."
    ]


def all_the_advice(result: Result) -> list[str]:
    """Every sentence, in the order in which a manager would ask."""
    table = stored.CATCH_OPTIONS.of(result)
    if table is None:
        return []
    sentences = [table.attrs["doubt"], *status(result), *catch_at_fmsy(result)]
    if "risk_of_catch" in table:
        sentences += [_largest_safe(table), _of_point_estimates(table)]
    projected = stored.HARVEST_RULE.of(result)
    if projected is not None:
        sentences.append(_under_the_rule(projected))
    return [sentence for sentence in sentences if sentence]


def of_limit(table: xr.Dataset) -> str:
    """What the limit is."""
    size = _amount(table.attrs["limit"], table.attrs["size_unit"])
    if table.attrs["is_limit_given"]:
        return f"The limit is {size_name(table)} of {size}, as you gave it."
    return (
        f"The limit is {percent(LIMIT_OVER_BMSY)} of each draw's own {bmsy_name(table)}, and its "
        f"median is {size}. Give the stock's agreed limit if it has one."
    )


def _largest_safe(table: xr.Dataset) -> str:
    risk = f"{100 * table.attrs['risk']:g}%"
    if stored.LARGEST_SAFE not in table["option"]:
        unfished = _risk(table.sel(option=stored.NO_FISHING))
        return f"No catch keeps that chance within {risk}: even with no fishing it is {unfished}."

    row = table.sel(option=stored.LARGEST_SAFE)
    sentence = f"The largest catch that keeps that chance within {risk} is {_catch(row)}."
    if row["catch"] > table["catch"].sel(option=stored.AT_FMSY):
        sentence += " That is a ceiling for one year, and not a catch that could be kept up."
    return sentence


def _of_point_estimates(table: xr.Dataset) -> str:
    if stored.BY_POINT_ESTIMATES not in table["option"]:
        return ""
    row = table.sel(option=stored.BY_POINT_ESTIMATES)
    return (
        f"The point estimates alone ({table.attrs['point_source']}) would advise {_catch(row)}. "
        "Under the posterior, the chance "
        f"that this is above Fmsy is {chance(row['probability_above_fmsy'])}, and that it leaves "
        f"the stock below its limit, {_risk(row)}."
    )


def _under_the_rule(projected: xr.Dataset) -> str:
    rule = projected.attrs
    target = f"an F of {number(rule['target_f'])}" if rule["is_target_given"] else "Fmsy"
    trigger = f"{percent(TRIGGER_OVER_BMSY)} of {bmsy_name(projected)}"
    if rule["is_trigger_given"]:
        trigger = _amount(rule["trigger"], rule["size_unit"])

    last = projected.isel(year=-1)
    return (
        f"Under a harvest rule of {target}, falling to zero in a straight line below {trigger}, "
        f"{size_name(projected)} in {int(last['year'])} would be "
        f"{spread(last['size'], unit=rule['size_unit'])}, with a median catch of "
        f"{_amount(last['catch'].sel(quantile=0.5), rule['catch_unit'])} and a chance of "
        f"{_risk(last)} of being below the limit. This assumes a perfect assessment in every year, "
        "and a catch that is taken exactly, so the real risk is higher."
    )


def _amount(value: float | xr.DataArray, unit: str) -> str:
    return f"{number(value)} {unit}".strip()


def _catch(row: xr.Dataset) -> str:
    return _amount(row["catch"], row.attrs["catch_unit"])


def _risk(row: xr.Dataset) -> str:
    return chance(row["probability_below"])


def doubt_about_fit(tree: xr.DataTree, name: str) -> str:
    """If this posterior cannot judge; otherwise ''."""
    doubt = doubt_about(tree)
    if not doubt:
        return ""
    fault = "does not fit its data" if doubt == "misfit" else "failed the sampler's checks"
    return f"Do not use this advice: the {name} behind it {fault}."


def doubt_about_points(undetermined: Collection[str]) -> str:
    """If any reference point is among these quantities; otherwise ''."""
    labels = [describe(name).label for name in _REFERENCE_POINTS if name in undetermined]
    if not labels:
        return ""
    return (
        f"These data do not determine {listing(labels)}, so what rests on "
        f"{'that' if len(labels) == 1 else 'those'} below is largely assumed."
    )
