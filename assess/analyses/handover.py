"""Takes what one analysis found, for the next."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import xarray as xr

from ... import models
from ...core import CatchAtAge, Groups, InputError, Result
from ...core.equations.growth import CURVES, fixed_curve
from ...core.errors import choose
from ...core.units import length_factor
from ..grouping import group_labels, split
from .analysis import Analysis

GrowthSource = Result | str | os.PathLike[str] | Mapping[str, Any]
_NOT_RECRUITED = 0.001


class Curve(NamedTuple):
    name: str
    point: Any  # a classical fit, plain numbers, or None
    draws: Any  # a posterior, or else the numbers again
    unit: str = ""  # of length, if the growth data gave it

    def in_unit(self, unit: str) -> "Curve":
        """The curve for lengths in another unit, where both units are known."""
        factor = length_factor(self.unit, unit)
        if factor == 1:
            return self
        point = None if self.point is None else self.point.assign(linf=self.point["linf"] * factor)
        draws = self.draws.copy()
        if isinstance(draws, xr.DataTree):
            draws["posterior"]["linf"] = draws["posterior"]["linf"] * factor
        else:
            draws["linf"] *= factor
        return Curve(self.name, point, draws, unit)


def result_of(source: Result | str | os.PathLike[str], subject: str) -> Result:
    result = source if isinstance(source, Result) else Result.load(source)
    if result.subject != subject:
        raise InputError(f"A {subject} result is needed here, and this one is of {result.subject}.")
    return result


def growth_groups(growth: GrowthSource | None) -> list[str]:
    if growth is None or isinstance(growth, Mapping):
        return []
    return group_labels(result_of(growth, "growth"))


def curves_of(
    growth: GrowthSource, group: str | None, only: str | None = None
) -> tuple[list[Curve], xr.DataArray | None]:
    """Each curve both ways, and their stacking weights if there are any."""
    if isinstance(growth, Mapping):
        form, numbers = fixed_curve(growth)
        return [Curve(form.name, growth, {"curve": form.name, **numbers})], None
    result = result_of(growth, "growth")
    points = {p.attrs["method"]: p for p in result.classical if p.attrs["method"] in CURVES}
    trees = {
        t["posterior"]["curve"].item(): t for t in result.posteriors if t.attrs["model"] == "growth"
    }
    names = list(points | trees)
    if not names:
        raise InputError("Tags alone give no t0, so this growth curve cannot be placed in age.")
    curves = []
    for name in [choose(only, names, "curve")] if only else names:
        point, draws = (_of_group(part.get(name), group) for part in (points, trees))
        if draws is None:
            draws = {"curve": name, **{n: float(point[n]) for n in CURVES[name].parameters}}
        curves.append(Curve(name, point, draws, result.inputs["ages"].attrs.get("unit", "")))
    stacked = "curves" in result.extras and len(curves) > 1
    return curves, result.extras["curves"]["weight"] if stacked else None


def _of_group(fit: Any, group: str | None) -> Any:
    if fit is None:
        return None
    data = fit["posterior"] if isinstance(fit, xr.DataTree) else fit
    if "group" not in data.dims:
        if group is not None:
            raise InputError("This growth fit has no groups, so --group does not apply.")
        return fit
    labels = data["group"].values.tolist()
    if group is None:
        raise InputError(
            f"This growth fit has groups {', '.join(labels)}. Choose one with --group."
        )
    return fit.sel(group=choose(group, labels, "group"), drop=True)


def inputs_for(
    run: Analysis, curve: Curve, others: Mapping[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """The growth and the other inputs, with the user's priors in place of plain numbers."""
    numbers = {} if isinstance(curve.draws, xr.DataTree) else curve.draws
    given = run.uncertain({n: v for n, v in numbers.items() if n != "curve"} | dict(others))
    rest = {name: given.pop(name) for name in others}
    return ({"curve": curve.name, **given} if numbers else curve.draws), rest


def add_stacked(run: Analysis, weights: xr.DataArray | None) -> None:
    """The stacked answer goes first, as the one to quote."""
    if weights is not None:
        run.result.posteriors.insert(0, models.stack(run.result.posteriors, weights, run.seed))


def note_curve(run: Analysis, curve: Curve) -> None:
    """Carry over a doubt that would otherwise stay behind in the growth report."""
    flags = getattr(curve.point, "data_vars", {})
    if "linf_flag" in flags and (flag := flags["linf_flag"].item()):
        run.caution("growth_determined", f"L∞ of the {curve.name} curve is {flag}.")


def catch_from_lengths(
    source: Result | str | os.PathLike[str], plus_age: int | None
) -> CatchAtAge | Groups[CatchAtAge]:
    """The catch at age of a lengths analysis, with its uncertainty and a plus group."""
    result = result_of(source, "lengths")
    if parts := split(result):
        return parts.apply(lambda _, part: _catch_of(part, plus_age))
    return _catch_of(result, plus_age)


def _catch_of(result: Result, plus_age: int | None) -> CatchAtAge:
    fits: list[Any] = [*(tree["posterior"] for tree in result.posteriors), *result.classical]
    catch = next((fit["catch"] for fit in fits if "catch" in fit), None)
    if catch is None:
        raise InputError("This lengths result has no catch at age: it needs --landings.")
    by_age = catch.sum([dim for dim in catch.dims if dim != "age"])
    caught = catch["age"][by_age.cumsum() > _NOT_RECRUITED * by_age.sum()]
    youngest, oldest = int(caught.min()), int(caught.max())
    if plus_age is not None and not youngest < plus_age <= oldest:
        raise InputError(f"The plus group must begin at an age from {youngest + 1} to {oldest}.")
    data = CatchAtAge.from_lengths(catch.sel(age=caught), plus_group=plus_age or oldest)
    left_out = f"Left out the ages below {youngest}, which are under 0.1% of the catch."
    return replace(data, notes=data.notes + (left_out,) * (len(caught) < len(by_age)))
