"""Length frequencies to ages, both ways."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr

from ... import classical, models
from ...core import (
    Groups,
    InputError,
    LengthFrequency,
    Result,
    Source,
    read_landings,
    read_length_frequency,
)
from ...core.equations.growth import fixed_curve
from ...core.errors import choose, listing
from ...core.lengths import Landings
from ...core.notes import Guess
from ...core.tables import Columns, Where
from ...core.tables.conditions import if_present
from ..grouping import each_group, read_data
from ..wording import number, percent, spread, title_of
from .analysis import Analysis, Shared
from .handover import Curve, GrowthSource, curves_of, growth_groups, note_curve, result_of

_MOST_YEARS = 12
_OTHER_UNIT = 4  # the largest fish are within this factor of L∞; mm and cm are further apart


def lengths(
    data: LengthFrequency | Groups[LengthFrequency] | Source,
    *,
    components: int | None = None,
    sd: str = "cv",
    means: str | None = None,
    distribution: str = "normal",
    overdispersed: bool = True,
    growth: GrowthSource | None = None,
    group: Columns | None = None,
    curve: str | None = None,
    cohorts_per_year: int = 1,
    birthday: float | None = None,
    sd_curve: tuple[float, float] | None = None,
    smallest_sample: float = 500,
    landings: Landings | Source | None = None,
    weight: tuple[float, float] | None = None,
    where: Where = None,
    growth_group: str | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """Age groups in one length frequency or a series, and catch at age if there are `landings`.

    The options are those of `models.LengthMixture`, and `smallest_sample` that of `wang_tanaka`.
    Without `components`, their number comes from the ages read, the `growth` curve, or AIC.

    `group` and `where` are those of `read_length_frequency`. If the `growth` result has groups,
    each group of lengths takes the curve with its own label, unless `growth_group` picks one. A
    `group` that is one of those labels also picks it.
    """
    if growth is not None and not isinstance(growth, Mapping):
        growth = result_of(growth, "growth")
    if landings is not None and growth is None:
        raise InputError("Catch at age needs real ages, and so a growth curve: give --growth.")
    group, growth_group = column_and_growth_group(group, growth_group, growth)
    read = read_data(read_length_frequency, data, group=group, where=where)
    landed = landings_for(read, landings, where)
    shape: dict[str, Any] = {"sd": sd, "means": means, "distribution": distribution}

    def analyse(label: str | None, frequency: LengthFrequency) -> Result:
        run = Analysis("lengths", "Lengths to ages", **shared)
        run.take("lengths", frequency)
        known = None
        if growth is not None:
            own = growth_group or (label if growth_groups(growth) else None)
            known = _curve_for(run, frequency, curves_of(growth, own, curve)[0][0])
        series: dict[str, Any] = {"cohorts_per_year": cohorts_per_year, "birthday": birthday}
        series |= {"sd_curve": sd_curve, "weight": weight}
        series["landings"] = _own_landings(run, landed, label)

        has_ages = frequency.aged is not None
        suitable = []
        if known:
            suitable.append("wang_tanaka")
        elif not has_ages:
            suitable.append("maximum_likelihood")
        if has_ages:
            suitable.append("age_length_key")
        methods = run.methods(("maximum_likelihood", "wang_tanaka", "age_length_key"), suitable)
        if "wang_tanaka" in methods and not known:
            raise InputError(
                "wang_tanaka needs a growth curve: give --growth, or --linf, --k and --t0."
            )
        count = components
        if count is None:
            count = _count(run, frequency, known, cohorts_per_year, shape)
        estimators: dict[str, Callable[..., xr.Dataset]] = {
            "maximum_likelihood": partial(classical.length_mixture, components=count, **shape),
            "wang_tanaka": partial(
                classical.wang_tanaka,
                growth=known and known.point,
                components=count,
                smallest_sample=smallest_sample,
                **series,
            ),
            "age_length_key": classical.age_length_key,
        }
        for method in methods:
            run.estimate(method, partial(estimators[method], frequency))

        options: dict[str, Any] = shape | series
        options |= {"overdispersed": overdispersed, "growth": known and known.draws}
        mixture = partial(models.LengthMixture, frequency, components=count, **options)
        for model in run.models([mixture]):
            run.fit(model)
        how_many, run.result.findings = run.result.findings, []
        _describe(run, frequency)
        run.result.findings += how_many
        return run.finish()

    return each_group(read, analyse)


def column_and_growth_group(
    group: Columns | None, growth_group: str | None, growth: GrowthSource | None
) -> tuple[Any, str | None]:
    """`group` means a group of the growth result if it has one of that name, or else a column."""
    if isinstance(group, str) and growth_group is None and group in growth_groups(growth):
        return None, group
    return group, growth_group


def landings_for(frequencies: object, landings: Any, where: Where) -> Any:
    """Each group must have its own landings, or every one would be raised to them all."""
    if landings is None or isinstance(landings, Groups):
        return landings
    if not isinstance(frequencies, Groups):
        return read_landings(landings, where=if_present(where))
    if isinstance(landings, Mapping):
        raise InputError("Lengths in groups need landings in a table with the same groups.")
    return read_landings(landings, group=frequencies.columns, where=if_present(where))


def _own_landings(run: Analysis, landed: Any, label: str | None) -> Landings | None:
    if isinstance(landed, Groups):
        run.note(*landed.notes)
        landed = landed[choose(str(label), landed, "group of the landings")]
    if landed is not None:
        run.note(*landed.notes)
    return landed


def _curve_for(run: Analysis, data: LengthFrequency, curve: Curve) -> Curve:
    """The growth curve in the unit of these lengths."""
    note_curve(run, curve)
    converted = curve.in_unit(data.unit)
    if converted is not curve:
        run.note(Guess(f"Converted the growth curve from {curve.unit} to {data.unit}."))
    if converted.point is not None:
        linf = float(converted.point["linf"])
        largest = data.quantiles([0.99])[0]
        if not linf / _OTHER_UNIT < largest < linf * _OTHER_UNIT:
            run.caution(
                "same_unit",
                f"L∞ is {number(linf)}, and the largest fish are about {number(largest)}. Are the "
                "growth curve and the lengths in the same unit?",
            )
    return converted


def _count(
    run: Analysis, data: LengthFrequency, curve: Curve | None, per_year: int, shape: dict[str, Any]
) -> int:
    if curve:
        form, p = fixed_curve(curve.point)
        reach = min(data.quantiles([0.995])[0], 0.95 * p["linf"])
        years = 1 + int((form.mean_length(np.arange(1, _MOST_YEARS), p) < reach).sum())
        if data.aged is not None:
            years = max(years, data.youngest_age + data.aged.shape[2])
        run.say(f"the growth curve needs {years} years to span these lengths; see --components.")
        return years * per_year
    if data.aged is not None:
        return data.aged.shape[2]
    run.announce("Trying each number of components")
    scores = run.result.extras["components"] = classical.mixture_components(data, **shape)
    best = int(scores["aic"].idxmin())
    run.say(
        f"AIC chose the number of components, {best}. Old ages overlap, so there may be more ages "
        "than that: set --components from what you know of the species."
    )
    return best


def _describe(run: Analysis, data: LengthFrequency) -> None:
    samples = len(data.samples)
    unit = f" {data.unit}" if data.unit else ""
    run.say(
        f"{data.fish.sum():,.0f} fish were measured{f', in {samples} samples' * (samples > 1)}."
    )
    for tree in run.result.posteriors:
        draws = tree["posterior"].to_dataset()
        quarterly = "year_of_life" in draws.dims
        shares = draws["age_proportion" if quarterly else "proportion"]
        shares = shares.mean("sample") if "sample" in shares.dims else shares
        dim, middle = shares.dims[-1], shares.median(("chain", "draw"))
        what, peak = str(dim).replace("_", " "), int(middle.idxmax())
        if len(middle) > 1:
            run.say(
                f"the commonest {what} is number {peak}, with "
                f"{spread(shares.sel({dim: peak}), percent)} "
                f"of the fish{' in the average sample' * (samples > 1)}."
            )
        if draws["mean_length"].ndim == 3 and not quarterly:
            means = draws["mean_length"].median(("chain", "draw")).values
            run.say(
                f"the components' mean lengths are {listing(map(number, means))}{unit}, and their "
                f"shares {listing(map(percent, middle.values))}."
            )
        if "linf" in draws and "gain" in draws:
            run.say(
                f"taking the components to be a year apart, L∞ is {spread(draws['linf'])}{unit}, "
                f"and K is {spread(draws['k'])} a year."
            )
        if "catch" in draws:
            last = draws["catch"].isel(year=-1)
            age = int(last.median(("chain", "draw")).idxmax())
            run.say(
                f"the {int(last['year'])} catch had {spread(last.sel(age=age))} fish of age {age}."
            )
    for point in run.result.classical:
        name = title_of(point.attrs["method"])
        if "linf" in point:
            run.say(
                f"by {name}, L∞ is {number(point['linf'])}{unit}, and K is {number(point['k'])} "
                "a year."
            )
        if "deviance" in point:
            run.say(
                f"the {name} fit has a deviance of {number(point['deviance'])} on "
                f"{int(point['freedom'])} degrees of freedom (p = {number(point['p'], 2)})."
            )
        elif "mean_age" in point:
            run.say(f"by {name}, the mean year of life is {number(point['mean_age'].mean())}.")
        else:
            run.say(f"by the {name}, the commonest age is {int(point['age_proportion'].idxmax())}.")
