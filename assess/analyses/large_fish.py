"""The age of a very large fish, both ways."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr

from ... import classical, models
from ...core import InputError, Result
from ...core.constants import M_LOG_SD
from ...core.equations.growth import CURVES
from ...core.errors import require_positive
from ..grouping import one_group, split
from ..wording import number, spread, title_of
from .analysis import Analysis, Shared
from .handover import (
    Curve,
    GrowthSource,
    add_stacked,
    curves_of,
    growth_groups,
    inputs_for,
    note_curve,
    result_of,
)


def large_fish(
    growth: GrowthSource,
    *,
    length: float,
    survival: float | Result | str | os.PathLike[str],
    cv: float | None = None,
    recruits: float = 1.0,
    z_sd: float = M_LOG_SD,
    oldest: int = 30,
    exactly: bool = False,
    group: str | None = None,
    curve: str | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """How many fish above `length` there are at each age, and so how old one of them is.

    `growth` is a growth result, or numbers such as {'linf': 590, 'k': 0.165, 't0': -0.42}.
    `survival` is a mortality result, or a number, whose Z is then uncertain by a log SD of `z_sd`.
    `group` picks one group of either result.
    """
    run = Analysis("large_fish", "The age of a very large fish", **shared)
    run.methods(["inoko"], [])
    growth = growth if isinstance(growth, Mapping) else result_of(growth, "growth")
    only_of_mortality = False
    if not isinstance(survival, float | int):
        mortality = result_of(survival, "mortality")
        only_of_mortality = bool(split(mortality)) and not growth_groups(growth)
        survival = one_group(mortality, group)
    curves, weights = curves_of(growth, None if only_of_mortality else group, curve)
    rate, uncertain_rate = _survival(survival, z_sd)
    asked: dict[str, Any] = {"length": length, "oldest": oldest, "exactly": exactly}
    for each in curves:
        note_curve(run, each)
        if each.point is not None:
            own: dict[str, Any] = {
                "cv": cv or _implied_cv(each, length),
                "survival": rate,
                "recruits": recruits,
            }
            run.estimate(
                "inoko", partial(classical.inoko, each.point, **own, **asked), curve=each.name
            )
    if not run.result.classical and curves[0].point is not None:
        run.finish()  # raises the refusal
    for each in curves if run.bayes else []:
        fitted = isinstance(each.draws, xr.DataTree)
        others = {"survival": uncertain_rate, "recruits": recruits}
        others["cv"] = cv if cv or fitted else _implied_cv(each, length)
        draws, rest = inputs_for(run, each, others)
        run.result.posteriors.append(models.large_fish(draws, seed=run.seed, **rest, **asked))
    if run.bayes:
        add_stacked(run, weights)
    run.result.inputs["question"] = xr.Dataset({"length": length, "survival": rate})
    unit = " for each unit of length" * exactly + " for each recruit" * (recruits == 1)
    size = f"{length:g} {curves[0].unit}".strip()
    _describe(run, f"a fish {'of' if exactly else 'above'} {size}", unit)
    return run.finish()


def _survival(survival: Any, z_sd: float) -> tuple[float, Any]:
    if not isinstance(survival, float | int):
        result = result_of(survival, "mortality")
        draws = [tree["posterior"]["survival"] for tree in result.posteriors]
        rate = float(result.classical[0]["survival"] if result.classical else draws[0].median())
        return (rate, draws[0]) if draws else _survival(rate, z_sd)
    require_positive(survival=survival, z_sd=z_sd or None)
    if survival >= 1 or not z_sd:
        return survival, survival
    variance = (survival * np.log(survival) * z_sd) ** 2
    size = max(survival * (1 - survival) / variance - 1, 2)
    return survival, f"Beta({survival * size:.6g}, {(1 - survival) * size:.6g})"


def _implied_cv(curve: Curve, length: float) -> float:
    """A fitted SD, as a share of the mean length of the oldest fish."""
    if not isinstance(curve.point, xr.Dataset):
        raise InputError("The age of a large fish needs the CV of length at age: give --cv.")
    tree = curve.draws
    oldest = float(tree["constant_data"]["oldest_age"]) if isinstance(tree, xr.DataTree) else np.inf
    return float(
        curve.point["sigma"] / min(CURVES[curve.name].mean_length(oldest, curve.point), length)
    )


def _describe(run: Analysis, fish: str, unit: str) -> None:
    def ages(probability: xr.DataArray) -> str:
        age, total = probability["age"].values, probability.values.cumsum()
        low, high = age[np.searchsorted(total / total[-1], [0.025, 0.975])]
        return (
            f"most probably {age[probability.values.argmax()]} years old (95% from {low} to {high})"
        )

    for tree in run.result.posteriors[:1]:
        draws = tree["posterior"]
        run.say(
            f"allowing for uncertainty in the inputs, {fish} is "
            f"{ages(draws['age_probability'].mean(('chain', 'draw')))}. The expected number of "
            f"such fish is {spread(draws['expected_number'].sum('age'))}{unit}."
        )
    for point in run.result.classical:
        run.say(
            f"by Inoko's method on the {title_of(point['curve'].item())} curve, {fish} is "
            f"{ages(point['age_probability'])}, and {number(point['expected_number'].sum())} "
            f"are expected{unit}."
        )
