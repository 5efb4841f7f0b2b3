"""Length frequencies to ages, both ways."""

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr

from ... import classical, models
from ...core import InputError, LengthFrequency, Result, Source, read_length_frequency
from ...core.equations.growth import fixed_curve, mean_length
from ...core.errors import listing
from ...core.lengths import Landings
from ..wording import number, percent, spread, title_of
from .analysis import Analysis, Shared
from .handover import Curve, GrowthSource, curves_of, note_curve

_MOST_YEARS = 12


def lengths(
    data: LengthFrequency | Source,
    *,
    components: int | None = None,
    sd: str = "cv",
    means: str | None = None,
    distribution: str = "normal",
    overdispersed: bool = True,
    growth: GrowthSource | None = None,
    group: str | None = None,
    curve: str | None = None,
    cohorts_per_year: int = 1,
    birthday: float | None = None,
    sd_curve: tuple[float, float] | None = None,
    smallest_sample: float = 500,
    landings: Landings | Source | None = None,
    weight: tuple[float, float] | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """Age groups in one length frequency or a series, and catch at age if there are `landings`.

    The options are those of `models.LengthMixture`, and `smallest_sample` that of `wang_tanaka`.
    Without `components`, their number comes from the ages read, the `growth` curve, or AIC.
    """
    frequency, run = read_length_frequency(data), Analysis("lengths", "Lengths to ages", **shared)
    run.take("lengths", frequency)
    known = None if growth is None else curves_of(growth, group, curve)[0][0]
    if known:
        note_curve(run, known)
    elif landings is not None:
        raise InputError("Catch at age needs real ages, and so a growth curve: give --growth.")
    shape: dict[str, Any] = {"sd": sd, "means": means, "distribution": distribution}
    series: dict[str, Any] = {"cohorts_per_year": cohorts_per_year, "birthday": birthday}
    series |= {"sd_curve": sd_curve, "landings": landings, "weight": weight}
    has_ages = frequency.aged is not None
    suitable = ["wang_tanaka"] if known else ["maximum_likelihood"] * (not has_ages)
    valid = ("maximum_likelihood", "wang_tanaka", "age_length_key")
    methods = run.methods(valid, suitable + ["age_length_key"] * has_ages)
    if "wang_tanaka" in methods and not known:
        raise InputError(
            "wang_tanaka needs a growth curve: give --growth, or --linf, --k and --t0."
        )
    if components is None:
        components = _count(run, frequency, known, cohorts_per_year, shape)
    estimators: dict[str, Callable[..., xr.Dataset]] = {
        "maximum_likelihood": partial(classical.length_mixture, components=components, **shape),
        "wang_tanaka": partial(
            classical.wang_tanaka,
            growth=known and known.point,
            components=components,
            smallest_sample=smallest_sample,
            **series,
        ),
        "age_length_key": classical.age_length_key,
    }
    for method in methods:
        run.estimate(method, partial(estimators[method], frequency))
    options: dict[str, Any] = (
        shape | series | {"overdispersed": overdispersed, "growth": known and known.draws}
    )
    for model in run.models(
        [partial(models.LengthMixture, frequency, components=components, **options)]
    ):
        run.fit(model)
    how_many, run.result.findings = run.result.findings, []
    _describe(run, frequency)
    run.result.findings += how_many
    return run.finish()


def _count(
    run: Analysis, data: LengthFrequency, curve: Curve | None, per_year: int, shape: dict[str, Any]
) -> int:
    if curve:
        name, p = fixed_curve(curve.point)
        reach = min(data.quantiles([0.995])[0], 0.95 * p["linf"])
        years = 1 + int((mean_length(name, np.arange(1, _MOST_YEARS), p) < reach).sum())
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
                f"the components' mean lengths are {listing(map(number, means))}, and their shares "
                f"{listing(map(percent, middle.values))}."
            )
        if "catch" in draws:
            last = draws["catch"].isel(year=-1)
            age = int(last.median(("chain", "draw")).idxmax())
            run.say(
                f"the {int(last['year'])} catch had {spread(last.sel(age=age))} fish of age {age}."
            )
    for point in run.result.classical:
        name = title_of(point.attrs["method"])
        if "deviance" in point:
            run.say(
                f"the {name} fit has a deviance of {number(point['deviance'])} on "
                f"{int(point['freedom'])} degrees of freedom (p = {number(point['p'], 2)})."
            )
        elif "mean_age" in point:
            run.say(f"by {name}, the mean year of life is {number(point['mean_age'].mean())}.")
        else:
            run.say(f"by the {name}, the commonest age is {int(point['age_proportion'].idxmax())}.")
