"""Growth, both ways."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr

from ... import classical, models
from ...classical.growth.curves import fit_curve
from ...core import Groups, Increments, InputError, LengthAtAge, Result, Source, read_increments
from ...core.checks import Check
from ...core.equations.growth import CURVES
from ...core.errors import listing
from ...core.notes import Guess
from ...core.readers.growth import read_growth
from ...core.tables import Columns, Where
from ...core.tables.conditions import if_present
from ...core.units import AgeUnit, length_factor
from ..grouping import each_group
from ..tables import prior_driven
from ..wording import number, percent, spread, title_of
from .analysis import Analysis, Maker, Shared

_WORST_PARETO_K = 0.7


def growth(
    data: LengthAtAge | Increments | Groups[Increments] | Source,
    *,
    increments: Increments | Source | None = None,
    error: str = "constant",
    groups: str = "pooled",
    group: Columns | None = None,
    where: Where = None,
    age_unit: AgeUnit | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """Growth curves from lengths at age, from tag increments, or from both. Rates are per year.

    By default every curve that the ages can support is fitted, and they are weighted by stacking.
    `error` and `groups` are options of `models.Growth`; `group`, `where` and `age_unit` are those
    of `read_length_at_age`.
    """
    read: Any = read_growth(data, group=group, where=where, age_unit=age_unit)
    if increments is not None and not isinstance(read, LengthAtAge):
        raise InputError("--increments joins tags to ages, and these data are tags already.")
    if increments is not None and not isinstance(increments, Increments):
        increments = read_increments(increments, where=if_present(where))
    return each_group(read, lambda _, own: _growth(own, increments, error, groups, shared))


def _growth(
    read: LengthAtAge | Increments,
    increments: Increments | None,
    error: str,
    groups: str,
    shared: Shared,
) -> Result:
    run = Analysis("growth", "Growth", **shared)
    fish = _without_small_groups(run, read) if isinstance(read, LengthAtAge) else None
    tags = read if isinstance(read, Increments) else increments
    if fish and tags:
        tags = _in_unit(run, tags, fish.unit)
    for name, part in (("ages", fish), ("tags", tags)):
        if part:
            run.take(name, part)
    suitable = ["von_bertalanffy"] * bool(fish) + ["fabens"] * bool(tags)
    methods = run.methods([*CURVES, "fabens"], suitable)
    makers: list[Maker] = []
    for method in methods:
        if method == "fabens":
            if not tags:
                raise InputError("Fabens needs tags: length_release, length_recapture and a time.")
            run.estimate(method, partial(classical.fabens, tags))
            makers.append(partial(models.Fabens, tags))
        elif fish is None:
            raise InputError(f"The {method} curve needs ages, and these data are tag increments.")
        else:
            point = run.estimate(method, partial(fit_curve, fish, CURVES[method]))
            joint = tags if method == "von_bertalanffy" and not fish.labels else None
            options: dict[str, Any] = {
                "curve": method,
                "error": error,
                "groups": groups,
                "increments": joint,
            }
            makers.append(partial(models.Growth, fish, **options))
            if not run.asked and method == "von_bertalanffy" and point is not None:
                methods += _rivals(fish, point)
    several = len(set(methods) & set(CURVES)) > 1
    trees = [run.fit(model, several and model.name == "growth") for model in run.models(makers)]
    choice, best = [], None
    if several:
        choice = _choose_curve(run, [tree for tree in trees if "log_likelihood" in tree.children])
    if "curves" in run.result.extras:
        name = run.result.extras["curves"]["weight"].idxmax().item()
        best = next(tree for tree in trees if tree["posterior"]["curve"] == name)
    shown = [t for t in trees if t is trees[0] or t is best or t.attrs["model"] == "fabens"]
    _describe(run, shown, read.unit)
    for sentence in choice:
        run.say(sentence)
    if fish and len(fish.labels) > 1 and (fitted := _fitted_curves(run.result)):
        _test_groups(run, fish, fitted[0].attrs["method"])
    return run.finish()


def _without_small_groups(run: Analysis, fish: LengthAtAge) -> LengthAtAge:
    """A group with fewer ages than a curve has parameters must not cost the others their fit."""
    curves = [name for name in run.asked if name in CURVES] or ["von_bertalanffy"]
    needed = max(len(CURVES[name].parameters) for name in curves)
    ages = dict(zip(fish.labels, np.bincount(fish.sums().group), strict=False))
    small = [label for label, count in ages.items() if count < needed]
    if not small or len(small) == len(ages):
        return fish
    kept = fish.only_groups([label for label in ages if label not in small])
    run.caution(
        "groups_fitted",
        f"Left out group {listing(small)}, with {fish.fish.sum() - kept.fish.sum():,.0f} fish in "
        f"all: a curve needs {needed} or more different ages.",
    )
    return kept


def _in_unit(run: Analysis, tags: Increments, unit: str) -> Increments:
    factor = length_factor(tags.unit, unit)
    if factor == 1:
        return tags
    run.note(Guess(f"Converted the tags' lengths from {tags.unit} to {unit}, to match the ages'."))
    release, recapture = tags.length_release * factor, tags.length_recapture * factor
    return replace(tags, length_release=release, length_recapture=recapture, unit=unit)


def _rivals(fish: LengthAtAge, point: xr.Dataset) -> list[str]:
    """Data that cannot fix one curve cannot choose between several."""
    if any((point[f"{name}_flag"] != "").any() for name in ("linf", "k")):
        return []
    ages = np.bincount(fish.sums().group).min()
    return ["biphasic"] * int(ages >= 8) + ["gompertz", "logistic"] * int(ages >= 5)


def _fitted_curves(result: Result) -> list[xr.Dataset]:
    return [point for point in result.classical if point.attrs["method"] in CURVES]


def _describe(run: Analysis, trees: list[xr.DataTree], unit: str) -> None:
    unit = f", with lengths in {unit} and K per year" if unit else ", with K per year"
    for tree in trees:
        draws = tree["posterior"].to_dataset()
        curve = draws["curve"].item()
        rates = {"k": "K"} if "k" in draws else {"k1": "K₁", "k2": "K₂"}
        for group in draws["group"].values[:6] if "group" in draws.dims else [None]:
            own = draws if group is None else draws.sel(group=group)
            values = [
                f"{label} is {spread(own[n])}" for n, label in ({"linf": "L∞"} | rates).items()
            ]
            opening = "" if group is None else f"For group {group}, "
            run.say(f"{opening}on the {title_of(curve)} curve {listing(values)}{unit}.")
        if prior_driven(tree, "linf").any():
            run.say("that L∞ comes from its prior more than from these fish.")
    for point in run.result.classical[:1]:
        values = [
            f"{label} = {listing(map(number, np.ravel(point[name])))}"
            for name, label in (("linf", "L∞"), ("k", "K"))
            if name in point
        ]
        by = f", for groups {listing(point['group'].values)}" if "group" in point.dims else ""
        method = title_of(point.attrs["method"])
        run.say(f"least squares ({method}) gives {'; '.join(values)}{by}{unit}.")


def _choose_curve(run: Analysis, trees: list[xr.DataTree]) -> list[str]:
    said = []
    scores = {
        p.attrs["method"]: float(p["aicc"].sum(skipna=False)) for p in _fitted_curves(run.result)
    }
    ranked = sorted((score, name) for name, score in scores.items() if np.isfinite(score))
    if len(ranked) > 1:
        behind = [f"{title_of(n)} by {score - ranked[0][0]:.1f}" for score, n in ranked[1:]]
        said.append(f"AICc prefers the {title_of(ranked[0][1])} curve: it beats {listing(behind)}.")
    if not trees:
        return said
    curves = run.result.extras["curves"] = models.compare_curves(trees)
    for tree in trees:
        del tree["log_likelihood"]  # it would be most of the result file
    weights = curves["weight"].to_series().sort_values(ascending=False)
    shares = [f"{title_of(name)} {percent(weight)}" for name, weight in weights.items()]
    said.append(f"by how well they predict fish left out, the curves weigh {listing(shares)}.")
    worst = float(curves["pareto_k"].max())
    message = (
        "No one observation sways the comparison of curves."
        if worst <= _WORST_PARETO_K
        else "A few observations sway the fit, so the curves' weights are rough."
    )
    run.result.checks.append(Check("pareto_k", worst, worst <= _WORST_PARETO_K, message))
    return said


def _test_groups(run: Analysis, fish: LengthAtAge, curve: str) -> None:
    test = run.result.extras["group_test"] = classical.growth_group_test(fish, curve=curve)
    differ = "differ" if test["p"] < 0.05 else "cannot be told apart"
    run.say(
        f"the groups' curves {differ} by a likelihood-ratio test (χ² = "
        f"{number(test['chi_square'])} on {int(test['freedom'])} df, p = {number(test['p'], 2)})."
    )
