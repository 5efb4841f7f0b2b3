"""The advice, put into words."""

import numpy as np
import xarray as xr

from ...core import Result
from ...core.errors import listing
from ..verdicts.long_tables import doubt_about
from ..vocabulary import describe
from ..wording import chance, number, percent, share, spread
from . import stored
from .options import Intermediate
from .reference_points import ReferencePoints
from .stock import Stock


def size_name(data: xr.Dataset) -> str:
    """'SSB' or 'biomass', from any of the advice's extras."""
    return "SSB" if data.attrs["size"] == "ssb" else "biomass"


def bmsy_name(data: xr.Dataset) -> str:
    """What the Kobe plot sets the stock against."""
    if data.attrs["is_trigger_given"]:
        return "the trigger"
    return "SSB at MSY" if data.attrs["size"] == "ssb" else "Bmsy"


def when_left(table: xr.Dataset) -> str:
    """When the stock that a catch leaves is measured."""
    year = table.attrs["year_after"]
    return f"at spawning in {year}" if year == table.attrs["year"] else f"in {year}"


def status(result: Result) -> list[str]:
    """Where the stock stands against MSY in its last year. There is nothing without advice."""
    kobe = stored.KOBE.of(result)
    if kobe is None:
        return []
    last = kobe.isel(year=-1)
    fmsy = "the agreed Fmsy" if kobe.attrs["is_fmsy_given"] else "Fmsy"
    sentence = (
        f"In {int(last['year'])}, {size_name(kobe)} was about {percent(last['b_over_bmsy'])} of "
        f"{bmsy_name(kobe)}, and F about {percent(last['f_over_fmsy'])} of {fmsy}"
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


def advised_catch(result: Result) -> list[str]:
    """The one catch that is advised, with its year and its risk, if there is any advice."""
    table = stored.CATCH_OPTIONS.of(result)
    if table is None:
        return []
    advised = table.attrs["advised"]
    if not advised:
        return ["No catch can be called safe, since these data do not show how large the stock is."]

    row = table.sel(option=advised)
    year = table.attrs["year"]
    after = f"{size_name(table)} {when_left(table)}"
    if advised == stored.NO_FISHING:
        even_so = f", with a chance of {_risk(row)}" if "probability_below" in row else ""
        return [f"No catch is advised for {year}: even so, {after} is below the limit{even_so}."]

    catch = _catch(row)
    if row["landings"] < row["catch"]:
        catch += f" ({number(row['landings'])} landed)"
    if "probability_below" not in row:
        return [f"By the point estimates, the advised catch for {year} is {catch}."]
    is_risky = row["probability_below"] > table.attrs["risk"]
    too_high = f", which is more than the accepted {share(table.attrs['risk'])}" if is_risky else ""
    return [
        f"The advised catch for {year} is {catch}, with a chance of {_risk(row)} that {after} is "
        f"below the limit{too_high}."
    ]


def all_the_advice(result: Result) -> list[str]:
    """Every sentence, in the order in which a manager would ask."""
    table = stored.CATCH_OPTIONS.of(result)
    if table is None:
        return []
    sentences = [table.attrs["doubt"], *advised_catch(result), *status(result)]
    sentences += [table.attrs[name] for name in ("points", "assumed", "assumptions")]
    if "risk_of_catch" in table:
        sentences += [_largest_safe(table), _of_point_estimates(table)]
    projected = stored.HARVEST_RULE.of(result)
    if projected is not None and "probability_below" in projected:
        sentences.append(_under_the_rule(projected))
    return [sentence for sentence in sentences if sentence]


def of_points(stock: Stock, points: ReferencePoints) -> str:
    """Each reference point, and where it came from."""
    medians = points.medians()
    fmsy, limit, trigger = (points.basis[name] for name in ("fmsy", "limit", "trigger"))
    unit = stock.names.size_unit
    return (
        f"Fmsy is {number(medians['fmsy'])} ({fmsy}), the limit {amount(medians['limit'], unit)} "
        f"({limit}) and the trigger {amount(medians['trigger'], unit)} ({trigger})."
    )


def of_intermediate_year(stock: Stock, plan: Intermediate | None) -> str:
    if plan is None:
        return ""
    year = stock.years[-1] + 1
    if plan.catch is not None:
        return f"The catch of {year} is taken to be {amount(plan.catch, stock.names.catch_unit)}."
    if plan.f is not None:
        return f"F in {year} is taken to be {number(plan.f)}."
    return (
        f"F in {year} is taken to be as in {year - 1}, about {number(np.median(stock.f[:, -1]))}."
    )


def _largest_safe(table: xr.Dataset) -> str:
    risk = share(table.attrs["risk"])
    if stored.LARGEST_SAFE not in table["option"]:
        unfished = _risk(table.sel(option=stored.NO_FISHING))
        return f"No catch keeps the risk within {risk}: even with no fishing it is {unfished}."

    row = table.sel(option=stored.LARGEST_SAFE)
    sentence = f"The largest catch that keeps the risk within {risk} is {_catch(row)}."
    if row["catch"] > table["catch"].sel(option=stored.AT_FMSY):
        sentence += " That is a ceiling for one year, and not a catch that could be kept up."
    return sentence


def _of_point_estimates(table: xr.Dataset) -> str:
    if stored.BY_POINT_ESTIMATES not in table["option"]:
        return ""
    row = table.sel(option=stored.BY_POINT_ESTIMATES)
    return (
        f"At Fmsy, the point estimates alone ({table.attrs['point_source']}) would give "
        f"{_catch(row)}. Under the posterior, the chance that this is above Fmsy is "
        f"{chance(row['probability_above_fmsy'])}, and that it leaves the stock below its limit, "
        f"{_risk(row)}."
    )


def _under_the_rule(projected: xr.Dataset) -> str:
    rule = projected.attrs
    last = projected.isel(year=-1)
    sentence = (
        f"Under the harvest rule (an F of {number(rule['target_f'])}, falling to zero below the "
        f"trigger), {size_name(projected)} in {int(last['year'])} would be "
        f"{spread(last['size'], unit=rule['size_unit'])}, with a median catch of "
        f"{amount(last['catch'].sel(quantile=0.5), rule['catch_unit'])} and a chance of "
        f"{_risk(last)} of being below the limit. {rule['assessments']}"
    )
    past = projected["past_size"].sel(quantile=0.5).values
    beyond = beyond_the_data(float(last["size"].sel(quantile=0.5)), past, rule["size_unit"])
    return f"{sentence} {beyond}".strip()


def beyond_the_data(size: float, past: np.ndarray, unit: str) -> str:
    """A sentence if a projected size is larger than any in the past; otherwise ''."""
    if size <= past.max():
        return ""
    return (
        f"The stock has not been seen above {amount(past.max(), unit)}, and nothing is known of "
        "how it would grow and breed there."
    )


def amount(value: float | xr.DataArray, unit: str) -> str:
    return f"{number(value)} {unit}".strip()


def _catch(row: xr.Dataset) -> str:
    return amount(row["catch"], row.attrs["catch_unit"])


def _risk(row: xr.Dataset) -> str:
    return chance(row["probability_below"])


def doubt_about_fit(tree: xr.DataTree, name: str) -> str:
    """If this posterior cannot judge; otherwise ''."""
    doubt = doubt_about(tree)
    if not doubt:
        return ""
    fault = "does not fit its data" if doubt == "misfit" else "failed the sampler's checks"
    return f"Do not use this advice: the {name} behind it {fault}."


def doubt_about_stock(stock: Stock, points: ReferencePoints) -> str:
    """Any about its fit, and about those of its own reference points that the advice uses."""
    used = [] if points.is_agreed("fmsy") else ["fmsy"]
    if stock.is_relative:
        used = ["msy", *used, "bmsy"]
    labels = [describe(name).label for name in used if name in stock.undetermined]
    if not labels:
        return stock.doubt
    return (
        f"{stock.doubt} These data do not determine {listing(labels)}, so what rests on "
        f"{'that' if len(labels) == 1 else 'those'} is largely assumed."
    ).strip()
