"""Yield per recruit, both ways."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ... import classical, models
from ...classical.growth.per_recruit import schedule_m
from ...core import Groups, InputError, Result, Schedule, Source, read_schedule
from ...core.constants import M_LOG_SD
from ...core.errors import require_positive
from ...core.tables import Where, refuse_table_options
from ...models.priors import lognormal
from ..grouping import each_group, read_data
from ..wording import chance, number, spread, title_of
from .analysis import Analysis, Shared
from .handover import Curve, GrowthSource, add_stacked, curves_of, inputs_for, note_curve, result_of

_JENSEN = 1.6


def yield_per_recruit(
    growth: GrowthSource | Schedule | Groups[Schedule] | Source,
    *,
    m: float | None = None,
    m_sd: float = M_LOG_SD,
    max_age: float | None = None,
    f: float | None = None,
    winf: float = 1.0,
    age_recruit: float = 0.0,
    age_capture: float | None = None,
    exponent: float = 3.0,
    age_mature: float | None = None,
    spr: float = 0.3,
    group: str | None = None,
    curve: str | None = None,
    where: Where = None,
    **shared: Unpack[Shared],
) -> Result:
    """Fmax and F0.1 from a growth result, plain numbers or a schedule, with the risk at `f`.

    M is `m`, or 5.4 / `max_age`, or else 1.6 K. In the posterior it has a log SD of `m_sd`, unless
    there is a prior named 'm'. `group` picks one group of a growth result; for a table by age,
    it and `where` are those of `read_schedule`. The other options are those of
    `classical.yield_per_recruit`.
    """
    require_positive(m=m, m_sd=m_sd or None, f=f or None)
    fishery: dict[str, Any] = {"age_recruit": age_recruit, "age_capture": age_capture}
    fishery |= {"exponent": exponent, "age_mature": age_mature, "spr": spr}

    def analyse(_: str | None, source: Any) -> Result:
        run = Analysis("yield_per_recruit", "Yield per recruit", **shared)
        run.methods(["beverton_holt"], [])
        natural = m
        if m is None and "m" in run.priors:
            natural = run.priors["m"].quantile(0.5)
        elif m is None and max_age is not None:
            natural = models.natural_mortality_prior(max_age).quantile(0.5)
        if isinstance(source, Schedule):
            _by_age(run, source, natural, m_sd, spr)
        else:
            natural = natural or _from_k(run, curves_of(source, group)[0])
            _by_curve(run, *curves_of(source, group, curve), natural, m_sd, winf, fishery)
        inputs, run.result.findings = run.result.findings, []
        _describe(run, f)
        run.result.findings += inputs
        return run.finish()

    if _is_by_age(growth):
        return each_group(read_data(read_schedule, growth, group=group, where=where), analyse)
    refuse_table_options("a growth curve", None, {"where": where})
    source: Any = growth
    return analyse(None, source if isinstance(source, Mapping) else result_of(source, "growth"))


def _is_by_age(source: object) -> bool:
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")
    return isinstance(source, Schedule | Groups | pd.DataFrame)


def _by_age(run: Analysis, schedule: Schedule, m: float | None, m_sd: float, spr: float) -> None:
    run.take("schedule", schedule)
    run.result.classical.append(classical.yield_by_age(schedule, m=m, spr=spr))
    natural = _uncertain_m(run, float(schedule_m(schedule, m).mean()), m_sd)
    if run.bayes:
        given = run.uncertain({"m": natural})
        run.result.posteriors.append(models.yield_by_age(schedule, spr=spr, seed=run.seed, **given))


def _by_curve(
    run: Analysis,
    curves: list[Curve],
    weights: xr.DataArray | None,
    m: float,
    m_sd: float,
    winf: float,
    fishery: dict[str, Any],
) -> None:
    natural = _uncertain_m(run, m, m_sd)
    for each in curves:
        note_curve(run, each)
        if each.point is not None:
            estimator = partial(classical.yield_per_recruit, each.point, m=m, winf=winf)
            run.estimate("beverton_holt", partial(estimator, **fishery))
        if run.bayes:
            draws, rest = inputs_for(run, each, {"m": natural, "winf": winf})
            tree = models.yield_per_recruit(draws, seed=run.seed, **rest, **fishery)
            run.result.posteriors.append(tree)
    if run.bayes:
        add_stacked(run, weights)


def _from_k(run: Analysis, curves: list[Curve]) -> float:
    points = [each.point for each in curves if each.name == "von_bertalanffy"]
    if not points or points[0] is None or not float(points[0]["k"]) > 0:
        raise InputError("Yield per recruit needs natural mortality. Give --m or --max-age.")
    run.caution("m_given", "No M was given, so it was taken as 1.6 K, a rough rule. See --m.")
    return _JENSEN * float(points[0]["k"])


def _uncertain_m(run: Analysis, m: float, m_sd: float) -> Any:
    prior = run.priors.get("m", lognormal(m, m_sd) if m_sd else None)
    if run.bayes and prior is not None:
        low, high = (number(prior.quantile(share)) for share in (0.025, 0.975))
        run.say(f"M is {m:.3g} in the classical answer, and from {low} to {high} in the posterior.")
    return prior or m


def _describe(run: Analysis, f: float | None) -> None:
    trees = run.result.posteriors
    for tree in trees[:1]:
        draws = tree["posterior"]
        over = "over all the growth curves, " * (len(trees) > 1)
        run.say(f"{over}F0.1 is {spread(draws['f01'])}, and Fmax is {spread(draws['fmax'])}.")
        if np.isinf(draws["fmax"]).mean() > 0.01:
            run.say(f"the chance that yield never peaks is {chance(np.isinf(draws['fmax']))}.")
        if "f_spr" in draws:
            run.say(f"the F that leaves the target share of spawning is {spread(draws['f_spr'])}.")
        if f is not None:
            run.say(
                f"the chance that F = {f:g} is above F0.1 is {chance(draws['f01'] < f)}; above "
                f"Fmax, {chance(draws['fmax'] < f)}."
            )
    for point in run.result.classical:
        on = f" on the {title_of(point['curve'].item())} curve" if "curve" in point.coords else ""
        run.say(
            f"the classical F0.1{on} is {number(point['f01'])}, "
            f"and Fmax is {number(point['fmax'])}." + _risk(point["fmax"], trees)
        )


def _risk(fmax: xr.DataArray, trees: list[xr.DataTree]) -> str:
    if not trees or np.isnan(fmax):
        return ""
    overfishes = trees[0]["posterior"]["fmax"].values < float(fmax)
    return f" The chance that this Fmax overfishes is {chance(overfishes)}."
