"""Catch at age, both ways."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ... import classical, models
from ...core import CatchAtAge, InputError, Result, Source, read_catch_at_age
from ...core.checks import Check
from ...core.errors import listing
from ...core.quantities import describe
from ..peels import most_peels, retrospective
from ..tables import size_of
from ..wording import chance, number, percent, spread, title_of
from .analysis import Analysis, Shared
from .scale import judge_scale, profile_start

_LARGEST_RHO = 0.2  # a common rule of thumb for long-lived fish


def cohorts(
    data: CatchAtAge | Source,
    *,
    m: ArrayLike | None = None,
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
    **shared: Unpack[Shared],
) -> Result:
    """Recruits, abundance and F, with a retrospective of `peels` years (default: 3) and a forecast.

    The forecast is for three years at the recent F, unless `forecast_f` or `forecast_catch` is
    given. The other options are those of the classical methods and of `models.MultiCohort`.
    """
    table, run = read_catch_at_age(data), Analysis("cohorts", "Catch at age", **shared)
    run.take("catch", table)
    if m is None and table.m is None and "m" in run.priors:
        m = run.priors["m"].quantile(0.5)
    table.natural_mortality(m)
    both: dict[str, Any] = {"m": m, "f_ages": f_ages}
    forward: dict[str, Any] = both | {"start": start, "use_effort": use_effort}
    estimators: dict[str, Callable[..., xr.Dataset]] = {
        "multi_cohort": partial(classical.multi_cohort, **forward),
        "tanaka": partial(classical.tanaka, **forward),
        "single_cohort": partial(_single_cohort, terminal_f, last_age, equation=equation, **both),
        "vpa": partial(classical.vpa, terminal_f=terminal_f, equation=equation, **both),
    }
    by_effort = table.effort is not None and use_effort
    suitable = ["multi_cohort", "single_cohort"] if by_effort else ["vpa"]
    for method in run.methods(
        estimators, suitable + ["multi_cohort"] * bool(start and not by_effort)
    ):
        if start and method == "multi_cohort":  # a start that fails is the user's to mend
            run.result.classical.append(estimators[method](table))
        else:
            run.estimate(method, partial(estimators[method], table))
    options: dict[str, Any] = both | {
        "use_effort": use_effort,
        "equation": equation,
        "zeros": zeros,
    }
    options |= {"selectivity": selectivity, "recruitment": recruitment, "error": error}
    for model in run.models([partial(models.MultiCohort, table, **options)]):
        tree = run.fit(model)
        for sentence in trend_findings(tree):
            run.say(sentence)
        judge_scale(run, tree)
        _forecast(run, tree, forecast_f, forecast_catch, limit)
        _look_back(run, model, tree, peels, executor)
    for point in run.result.classical:
        name = title_of(point.attrs["method"])
        run.say(
            f"the {name} analysis gives a mean recruitment of {number(point['mean_recruits'])}."
        )
        if point.attrs["method"] == "multi_cohort":
            profile_start(run, point, partial(estimators["multi_cohort"], table))
    return run.finish()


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
    return int(tree["observed_data"]["catch"].dropna("year", how="all")["year"][-1])


def trend_findings(tree: xr.DataTree) -> list[str]:
    draws, fished = tree["posterior"].to_dataset(), tree["constant_data"]["fished"]
    size, years, ages = draws[size_of(draws)], draws["year"].values, fished["age"][fished].values
    earlier = years[max(len(years) - 11, 0)]
    change = size.sel(year=years[-1]) / size.sel(year=earlier)
    recruits, third = draws["abundance"].isel(age=0), max(len(years) // 3, 1)
    ratio = recruits[..., -third:].mean("year") / recruits[..., :third].mean("year")
    return [
        f"{describe(size_of(draws)).label} in {years[-1]} is {spread(size[..., -1])}, which is "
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
    run.result.extras["forecast"], last = ahead, ahead.isel(year=-1)
    plan = listing(map(number, dict.fromkeys(f or catch or ())))
    below = "" if limit is None else f", and the chance that it is under {number(limit)} is "
    run.say(
        f"with {'F' if f else 'a catch'} of {plan}, {describe(size_of(ahead)).label} in "
        f"{int(last['year'])} would be {spread(last[size_of(ahead)])}"
        f"{below and below + chance(last['probability_below'])}."
    )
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
