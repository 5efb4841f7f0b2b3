"""Yield and spawning per recruit."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import InputError, Schedule, Source, read_schedule
from ...core.equations.growth import fixed_curve
from ...core.equations.per_recruit import ByAge, ByCurve, PerRecruit
from ...core.errors import require_positive
from ...core.estimates import Estimates
from .size import Growth


def yield_per_recruit(
    growth: Growth,
    *,
    m: float,
    winf: float = 1.0,
    age_recruit: float = 0.0,
    age_capture: float | None = None,
    exponent: float = 3.0,
    age_mature: float | None = None,
    spr: float = 0.3,
    f: ArrayLike | None = None,
) -> xr.Dataset:
    """Beverton and Holt's Fmax, F0.1 and the centroid age at Fmax, for any growth curve.

    Yield is per fish alive at `age_recruit`, in the unit of `winf`; fishing starts at
    `age_capture`. With `age_mature`, `f_spr` leaves the share `spr` of unfished spawning. The
    curves are given at the values `f`. Matches TropFishR's `ypr`.
    """
    curve, p = fixed_curve(growth)
    require_positive(m=m, winf=winf)
    ages = check_ages(age_recruit, age_capture, age_mature, exponent)
    draws = {name: np.array([value]) for name, value in p.items()}
    result = reference_estimates(
        ByCurve(curve, draws, np.array([m]), winf, exponent, *ages), spr, f
    )
    if curve.zero_at_t0 and p["t0"] > ages[1]:
        result.warn(f"Fish are caught before t0, {p['t0']:.2g}; their length counts as zero.")
    return result.dataset().assign_coords(curve=curve.name)


def yield_by_age(
    data: Schedule | Source, *, m: float | None = None, spr: float = 0.3, f: ArrayLike | None = None
) -> xr.Dataset:
    """The same reference points from weight and selectivity by age. Matches fishmethods' `ypr`.

    Spawning is at the start of the year. `survivorship` is that without fishing.
    """
    schedule = read_schedule(data)
    model = schedule_model(schedule, schedule_m(schedule, m)[None])
    result = reference_estimates(model, spr, f)
    result.coords["age"] = schedule.ages
    result.detail("survivorship", model.survivorship(np.zeros(1))[0], ("age",))
    return result.dataset()


def check_ages(
    recruit: float, capture: float | None, mature: float | None, exponent: float
) -> tuple[float, float, float | None]:
    capture = recruit if capture is None else capture
    require_positive(exponent=exponent, age_mature=mature)
    if not 0 <= recruit <= capture < np.inf:
        raise InputError(
            f"The age at recruitment, {recruit:g}, must be from 0 to that at capture, {capture:g}."
        )
    return recruit, capture, mature


def check_spr(spr: float) -> float:
    if not 0 < spr < 1:
        raise InputError(f"The spawning ratio is a proportion, such as 0.3, and not {spr:g}.")
    return spr


def schedule_m(schedule: Schedule, m: float | None) -> np.ndarray:
    if m is None and schedule.m is None:
        raise InputError("Yield per recruit needs natural mortality. Give it with --m.")
    values = np.broadcast_to(schedule.m if m is None else m, schedule.ages.shape)  # type: ignore[arg-type]
    require_positive(m=values.min())
    return values


def schedule_model(schedule: Schedule, m: np.ndarray) -> ByAge:
    weight = schedule.weight if schedule.stock_weight is None else schedule.stock_weight
    spawning = None if schedule.maturity is None else weight * schedule.maturity
    return ByAge(
        schedule.ages, schedule.weight, schedule.selectivity, m, spawning, schedule.plus_group
    )


def reference_estimates(model: PerRecruit, spr: float, f: ArrayLike | None) -> Estimates:
    points = {name: value[0] for name, value in model.reference_points(check_spr(spr)).items()}
    reach = 3 * min(points["fmax"], 2 * points["f01"], 10 * model.scale[0])
    grid = np.linspace(0, reach, 61) if f is None else np.ravel(f).astype(float)
    result = Estimates("beverton_holt", f=grid)
    for name, value in points.items():
        why = "no F brings spawning so low" if name == "f_spr" else "yield never peaks"
        result.add(name, value, undefined=why)
    result.detail("yield_per_recruit", model.harvest(grid), ("f",))
    if model.spawns:
        result.detail("spawning_per_recruit", model.spawning(grid), ("f",))
    if np.isinf(points["fmax"]):
        result.warn(
            "Yield per recruit rises with F and never peaks, so there is no Fmax. Use F0.1."
        )
    return result
