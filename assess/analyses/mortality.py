"""Total mortality from a catch curve, both ways."""

from collections.abc import Callable
from functools import partial
from typing import Unpack

import xarray as xr

from ... import classical, models
from ...core import AgeCounts, Groups, Result, Source, read_age_counts
from ...core.errors import listing
from ...core.tables import Columns, Where
from ...core.units import AgeUnit
from ..grouping import each_group, read_samples
from ..wording import chance, number, percent, spread, title_of
from .analysis import Analysis, Shared

_ESTIMATORS: dict[str, Callable[..., xr.Dataset]] = {
    "catch_curve": classical.catch_curve,
    "catch_curve_weighted": partial(classical.catch_curve, weighted=True),
    "chapman_robson": classical.chapman_robson,
    "cohort_ratio": classical.cohort_ratio,
}


def mortality(
    data: AgeCounts | Groups[AgeCounts] | Source,
    *,
    ages: tuple[float, float] | None = None,
    m: float | None = None,
    max_age: float | None = None,
    group: Columns | None = None,
    where: Where = None,
    age_unit: AgeUnit | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """Z and survival a year over `ages` (in years; default: from the peak), and F if `m` is given.

    `max_age` adds the empirical estimates of M from longevity. `group`, `where` and `age_unit` are
    those of `read_age_counts`.
    """
    read = read_samples(read_age_counts, data, group=group, where=where, age_unit=age_unit)
    return each_group(read, lambda _, counts: _mortality(counts, ages, m, max_age, shared))


def _mortality(
    counts: AgeCounts,
    ages: tuple[float, float] | None,
    m: float | None,
    max_age: float | None,
    shared: Shared,
) -> Result:
    run = Analysis("mortality", "Mortality", **shared)
    limb = counts.limb(ages)
    run.take("catch", counts)
    suitable = _ESTIMATORS if counts.are_counts else ["catch_curve", "cohort_ratio"]
    for method in run.methods(_ESTIMATORS, suitable):
        run.estimate(method, partial(_ESTIMATORS[method], counts, ages=ages, m=m))
    span = f"over ages {limb.ages[0]:.4g} to {limb.ages[-1]:.4g}{'+' if limb.plus_group else ''}"
    for model in run.models([partial(models.CatchCurve, counts, ages=ages, m=m)]):
        draws = run.fit(model)["posterior"]
        run.say(
            f"{span}, Z is {spread(draws['z'])} a year, so "
            f"{spread(draws['survival'], percent)} of fish survive each year."
        )
        if m is not None:
            run.say(
                f"with M = {m:g}, F is {spread(draws['f'])}. The chance that Z is below M, so that "
                f"F would be negative, is {chance(draws['f'] < 0)}."
            )
    values = [f"{number(p['z'])} ({title_of(p.attrs['method'])})" for p in run.result.classical]
    if values:
        run.say(f"the classical estimates of Z a year {span} are {listing(values)}.")
    if max_age is not None:
        natural = classical.natural_mortality(max_age=max_age)
        run.result.classical.append(natural)
        run.say(
            f"for a longevity of {max_age:g} years, the empirical estimates of M run from "
            f"{number(natural['m'].min())} to {number(natural['m'].max())}."
        )
    return run.finish()
