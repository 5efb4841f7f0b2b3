"""The time to grow between lengths, weight from length, and the age of very large fish."""

from collections.abc import Mapping
from typing import TypeAlias, Unpack

import numpy as np
import xarray as xr

from ...core import InputError, Source
from ...core.equations.growth import fixed_curve, large_fish_per_recruit
from ...core.errors import require_positive
from ...core.estimates import Estimates
from ...core.limits import within_limit
from ...core.readers.measured import lengths_of
from ...core.tables import ReadOptions, Table, load_table
from ..regression import fit_line, t_interval

Growth: TypeAlias = xr.Dataset | Mapping[str, float | str]


def growth_time(start: float, end: float, *, linf: float, k: float) -> float:
    """Years for a von Bertalanffy fish to grow between two lengths (Wang & Tanaka's Table 8)."""
    require_positive(linf=linf, k=k)
    if not 0 <= start <= end < linf:
        raise InputError(f"A fish with L∞ {linf:g} never grows from {start:g} to {end:g}.")
    return float(np.log((linf - start) / (linf - end)) / k)


def length_weight(
    data: Source,
    *,
    length: str | None = None,
    weight: str | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Weight = coefficient × length^exponent, by regression on logarithms.

    The curve gives median weight; multiply it by `mean_correction` for mean weight.
    """
    return weight_curve(load_table(data, {"length": length, "weight": weight}, **options))


def weight_curve(table: Table) -> xr.Dataset:
    columns = table.require("length"), table.require("weight")
    table.leave_out_missing(*columns)
    lengths, weights = lengths_of(table, columns[0]), table.numbers(columns[1])
    table.refuse(weights == 0, columns[1], "is zero. Leave the cell empty if the weight is missing")
    if len(set(lengths)) < 3:
        raise InputError("A length–weight curve needs three or more different lengths.")
    line, result = fit_line(np.log(lengths), np.log(weights)), Estimates("length_weight")
    log_se, coefficient = np.sqrt(line.covariance[0, 0]), np.exp(line.intercept)
    low, high = np.exp(t_interval(line.intercept, log_se, line.freedom))
    result.add("weight_coefficient", coefficient, se=coefficient * log_se, interval=(low, high))
    interval = t_interval(line.slope, line.slope_se, line.freedom)
    result.add("weight_exponent", line.slope, se=line.slope_se, interval=interval)
    residuals = np.log(weights / coefficient / lengths**line.slope)
    result.detail("mean_correction", np.exp(residuals @ residuals / line.freedom / 2))
    return result.dataset()


def inoko(
    growth: Growth,
    *,
    length: float,
    cv: float,
    survival: float,
    recruits: float = 1.0,
    oldest: int = 30,
    exactly: bool = False,
) -> xr.Dataset:
    """The expected number of fish above `length` at each age, and so the probable age of one.

    `growth` is a fitted curve or a mapping such as {'linf': 590, 'k': 0.165, 't0': -0.42}.
    `exactly` asks about a fish of just that length. Inoko's tables are twice what his method
    gives: they match with 2 × 10⁷ recruits, not his stated 10⁷.
    """
    require_positive(length=length, cv=cv, survival=survival, recruits=recruits, oldest=oldest)
    within_limit(oldest, "ages", "The age range")
    if survival > 1 or cv > 1:
        raise InputError("Survival and the CV are proportions: write 45% as 0.45.")
    curve, p = fixed_curve(growth)
    ages = np.arange(1, oldest + 1)
    mean = curve.mean_length(ages, p)
    expected = recruits * large_fish_per_recruit(length, ages, mean, cv * mean, survival, exactly)
    if not expected.sum() > 0:
        raise InputError(f"No fish reaches {length:g} under this curve. Is it in the unit of L∞?")
    result = Estimates("inoko", age=ages)
    result.add("expected_number", expected, ("age",))
    result.add("age_probability", expected / expected.sum(), ("age",))
    result.detail("mean_length", mean, ("age",))
    if expected[-1] > 0.005 * expected.sum():
        result.warn(
            f"Such fish are still likely at age {oldest}, the last counted: raise --oldest."
        )
    return result.dataset()
