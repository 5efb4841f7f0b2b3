"""Catch at age, both ways."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ... import classical, models
from ...core import CatchAtAge, Groups, InputError, Result, Source, read_catch_at_age
from ...core.checks import Check
from ...core.errors import listing
from ...core.quantities import describe
from ...core.tables import Columns, Where, refuse_table_options
from ...core.tables.conditions import if_present
from ...core.tables.selection import conditions_for
from ...core.units import biomass_unit
from ..grouping import each_group
from ..peels import most_peels, retrospective
from ..tables import size_of
from ..wording import chance, number, percent, spread, title_of
from .analysis import Analysis, Shared
from .catch_oddities import can_be_sampled, inspected
from .handover import catch_from_lengths
from .scale import judge_scale, profile_start

_LARGEST_RHO = 0.2  # a common rule of thumb for long-lived fish


def cohorts(
    data: CatchAtAge | Groups[CatchAtAge] | Source,
    *,
    m: ArrayLike | os.PathLike[str] | None = None,
    use_effort: bool = True,
    start: float | None = None,
    terminal_f: ArrayLike | None = None,
    last_age: int | None = None,
    equation: str = "pope",
    f_ages: tuple[int, int] | None = None,
    selectivity: str = "fixed",
    recruitment: str = "ar1",
    zeros: str = "missing",
    error: str = "lognormal",
    peels: int | None = None,
    forecast_f: Sequence[float] | None = None,
    forecast_catch: Sequence[float] | None = None,
    limit: float | None = None,
    executor: Executor | None = None,
    group: Columns | None = None,
    where: Where = None,
    **shared: Unpack[Shared],
) -> Result:
    """Recruits, abundance and F, with a retrospective of `peels` years (default: 3) and a forecast.

    The forecast is for three years at the recent F, unless `forecast_f` or `forecast_catch` is
    given. `m` may be a file. `group` and `where` are those of `read_catch_at_age`. The other
    options are those of the classical methods and of `models.MultiCohort`.
    """
    is_file = isinstance(m, str | os.PathLike)
    read = read_stock(data, group=group, where=where, m=m if is_file else None)
    numbers: Any = None if is_file else m

    def analyse(_: str | None, table: CatchAtAge) -> Result:
        run = Analysis("cohorts", "Catch at age", **shared)
        given = numbers
        if given is None and table.m is None and "m" in run.priors:
            given = run.priors["m"].quantile(0.5)
        whole = table.with_m(given)
        table = inspected(run, table, zeros)
        run.take("catch", table)
        run.bayes = run.bayes and can_be_sampled(run, table)
        both: dict[str, Any] = {"m": whole.until(table.years[-1]).m, "f_ages": f_ages}
        forward: dict[str, Any] = both | {"start": start, "use_effort": use_effort}
        backward: dict[str, Any] = both | {"equation": equation}
        estimators: dict[str, Callable[..., xr.Dataset]] = {
            "multi_cohort": partial(classical.multi_cohort, **forward),
            "tanaka": partial(classical.tanaka, **forward),
            "single_cohort": partial(_single_cohort, terminal_f, last_age, **backward),
            "vpa": partial(classical.vpa, terminal_f=terminal_f, **backward),
        }
        if table.effort is not None and use_effort:
            suitable = ["multi_cohort", "single_cohort"]
        else:
            suitable = ["vpa", "multi_cohort"] if start else ["vpa"]
        for method in run.methods(estimators, suitable):
            if start and method == "multi_cohort":  # a start that fails is the user's to mend
                run.result.classical.append(estimators[method](table))
            else:
                run.estimate(method, partial(estimators[method], table))

        options: dict[str, Any] = {"use_effort": use_effort, "zeros": zeros, "error": error}
        options |= backward
        options |= {"selectivity": selectivity, "recruitment": recruitment}
        for model in run.models([partial(models.MultiCohort, table, **options)]):
            tree = run.fit(model)
            for sentence in trend_findings(tree):
                run.say(sentence)
            judge_scale(run, tree)
            _forecast(run, tree, forecast_f, forecast_catch, limit)
            _look_back(run, model, tree, peels, executor)
        for point in run.result.classical:
            _say_recruitment(run, point, table.catch_unit)
            if point.attrs["method"] == "multi_cohort":
                profile_start(run, point, partial(estimators["multi_cohort"], table))
        return run.finish()

    return each_group(read, analyse)


def read_stock(source: Any, **options: Any) -> CatchAtAge | Groups[CatchAtAge]:
    """As `read_catch_at_age`, but `source` may also be a lengths result, its file, or groups.

    A lengths result has no rows, so `where` then chooses those of the surveys and other files.
    """
    is_result = isinstance(source, str | os.PathLike) and Path(source).suffix == ".nc"
    if is_result or isinstance(source, Result):
        source = catch_from_lengths(source, options.pop("plus_age", None))
        if options.get("surveys") and not isinstance(source, Groups):
            options["where"] = if_present(options.get("where"))
    if not isinstance(source, Groups):
        return read_catch_at_age(source, **options)

    options.pop("group", None)
    refuse_table_options("data already in groups", None, {"where": options.pop("where", None)})
    return source.apply(
        lambda label, part: read_catch_at_age(part, where=conditions_for(source, label), **options)
    )


def _say_recruitment(run: Analysis, point: xr.Dataset, unit: str) -> None:
    value = number(point["mean_recruits"])
    if unit:
        value += f" ({unit})"
    if flag := point["mean_recruits_flag"].item():
        value += f", which is {flag}"
    run.say(f"the {title_of(point.attrs['method'])} analysis gives a mean recruitment of {value}.")


def _single_cohort(
    terminal_f: Any, last_age: int | None, table: CatchAtAge, **options: Any
) -> xr.Dataset:
    if np.size(terminal_f) > 1:
        raise InputError("Single-cohort analysis takes one terminal F, and not one for each age.")
    given: dict[str, Any] = (
        {} if terminal_f is None else {"terminal_f": float(np.ravel(terminal_f)[0])}
    )
    return classical.single_cohort(table, last_age=last_age, **given, **options)


def last_caught(tree: xr.DataTree) -> int:
    return int(years_with_catch(tree["observed_data"]["catch"])[-1])


def years_with_catch(catch: xr.DataArray) -> np.ndarray:
    return catch["year"].values[(catch > 0).any("age").values]


def size_label(tree: xr.DataTree) -> str:
    """'spawning biomass (tonnes)', as far as the files gave their units."""
    size = size_of(tree["posterior"])
    unit = _weight_of_fish(tree) if size == "ssb" else tree["constant_data"].attrs.get("catch_unit")
    return f"{describe(size).label} ({unit})" if unit else describe(size).label


def _weight_of_fish(tree: xr.DataTree) -> str:
    about = tree["constant_data"].attrs
    return biomass_unit(about.get("catch_unit", ""), about.get("weight_unit", ""))


def _catch_unit(tree: xr.DataTree, ahead: xr.Dataset) -> str:
    if ahead.attrs["catch_in"] == "numbers":
        return "in numbers of fish, as in the catch at age"
    unit = _weight_of_fish(tree) or "weight"
    if ahead.attrs["catch_in"] == "stock_weight":
        return f"in {unit}, by the stock's weights since there are none for the catch"
    return f"in {unit}"


def trend_findings(tree: xr.DataTree) -> list[str]:
    draws, fished = tree["posterior"].to_dataset(), tree["constant_data"]["fished"]
    size, years, ages = draws[size_of(draws)], draws["year"].values, fished["age"][fished].values
    earlier = years[max(len(years) - 11, 0)]
    change = size.sel(year=years[-1]) / size.sel(year=earlier)
    recruits, third = draws["abundance"].isel(age=0), max(len(years) // 3, 1)
    ratio = recruits[..., -third:].mean("year") / recruits[..., :third].mean("year")
    return [
        f"{size_label(tree)} in {years[-1]} is {spread(size[..., -1])}, which is "
        f"{spread(change, percent)} of that in {earlier}. The chance that it has fallen is "
        f"{chance(change < 1)}.",
        f"mean F at age{'s' * (len(ages) > 1)} {listing(ages)} in {last_caught(tree)} is "
        f"{spread(draws['mean_f'].sel(year=last_caught(tree)))}.",
        f"recruitment in the last {third} years is {spread(ratio, percent)} of that in the first "
        f"{third}. The chance that it has declined is {chance(ratio < 1)}.",
    ]


def _forecast(
    run: Analysis,
    tree: xr.DataTree,
    f: Sequence[float] | None,
    catch: Sequence[float] | None,
    limit: float | None,
) -> None:
    if f is None and catch is None:
        recent = tree["posterior"]["mean_f"].sel(year=slice(None, last_caught(tree)))[..., -3:]
        f = [float(recent.mean("year").median())] * 3
    ahead = models.forecast(tree, f=f, catch=catch, limit=limit, seed=run.seed)
    run.result.extras["forecast"] = ahead
    last = ahead.isel(year=-1)
    year = int(last["year"])
    size = size_of(ahead)
    plan = listing(map(number, dict.fromkeys(np.ravel(np.array(catch if f is None else f)))))
    plan = f"a catch of {plan} ({_catch_unit(tree, ahead)})" if f is None else f"F of {plan}"
    sentence = (
        f"with {plan} up to {year}, {size_label(tree)} in {year + 1} would be "
        f"{spread(last[f'{size}_after'])}"
    )
    if limit is not None:
        risk = chance(last["probability_below"])
        sentence += f", and the chance that it is under {number(limit)} is {risk}"
    run.say(f"{sentence}.")
    if catch is not None and (short := float(ahead["catch_not_met"].max())) > 0.01:
        message = (
            f"The chance that the stock cannot supply the forecast's catch is {chance(short)}."
        )
        run.caution("forecast_catch_met", message, short)


def _look_back(
    run: Analysis, model: Any, tree: xr.DataTree, peels: int | None, executor: Executor | None
) -> None:
    peels = min(3, most_peels(model) // 2) if peels is None else peels
    if not peels:
        return
    run.announce(f"Refitting {peels} times for the retrospective")
    found = retrospective(
        model, tree, peels=peels, executor=executor, progress=None if run.progress else False
    )
    run.result.extras["retrospective"], size = found, size_of(found)
    rho, others = float(found[f"{size}_rho"]), (found[f"{n}_rho"] for n in ("mean_f", "recruits"))
    message = (
        "Over {} peels, Mohn's rho is {:.2f} for {}, {:.2f} for mean F and {:.2f} for recruits."
    ).format(found.sizes["peel"] - 1, rho, describe(size).label, *map(float, others))
    if abs(rho) > _LARGEST_RHO:
        message += f" The latest stock size has tended to be too {'high' if rho > 0 else 'low'}."
    run.result.checks.append(Check("mohns_rho", rho, abs(rho) <= _LARGEST_RHO, message))
    if failed := peels - int(found["reliable"][1:].sum()):
        run.caution("peels_reliable", f"{failed} of the retrospective's fits failed.", failed)
