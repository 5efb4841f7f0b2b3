"""Yield and spawning per recruit."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import InputError, Schedule, Source, read_schedule
from ...core.equations.growth import fixed_curve
from ...core.equations.per_recruit import ByAge, ByCurve, PerRecruit
from ...core.errors import require_positive
from ...core.estimates import Estimates
from ...core.spelling import option
from ..reading import reads_with
from .size import Growth

_GRID_SIZE = 61  # enough values of F to draw a smooth yield curve


class LifeAges(NamedTuple):
    """The ages in years at which a fish is counted as a recruit, is first caught, and matures."""

    recruit: float
    capture: float
    mature: float | None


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
    """Find Beverton and Holt's yield per recruit, Fmax and F0.1, for any growth curve.

    Parameters
    ----------
    growth : xarray.Dataset or dict
        A fitted curve, or its parameters, such as ``{"linf": 60, "k": 0.2, "t0": -0.5}``. The key
        "curve" names another form than von Bertalanffy's or the biphasic.
    m : float
        Natural mortality, per year.
    winf : float, default 1.0
        The weight of a fish of length L∞. Yield is in its unit.
    age_recruit : float, default 0.0
        The age in years at which recruits are counted.
    age_capture : float, optional
        The age in years from which fish are caught. By default, `age_recruit`.
    exponent : float, default 3.0
        The power of length to which weight is proportional.
    age_mature : float, optional
        The age in years from which fish spawn. Without it, nothing is said of spawning.
    spr : float, default 0.3
        The share of unfished spawning per recruit that `f_spr` leaves.
    f : array_like, optional
        The values of F, per year, at which to give the curves. By default there are 61, from zero
        to about three times Fmax.

    Returns
    -------
    xarray.Dataset
        The reference points are single numbers, each with a `_flag` that says why it is NaN if it
        is. The coordinate `curve` names the growth curve.

        - `fmax` (per year): the F of greatest yield. It is NaN where yield never peaks.
        - `f01` (per year): the F at which the slope of yield is a tenth of that at F = 0.
        - `centroid_age` (years): the mean age of the catch by weight, at Fmax.
        - `max_yield` (unit of `winf`): yield per recruit at Fmax.
        - `yield_per_recruit` (unit of `winf`) and `centroid_at_f` (years), by `f`.
        - With `age_mature`, `f_spr` (per year), and `spawning_per_recruit` (unit of `winf`, times
          years) by `f`.

    Notes
    -----
    With L(t) the length at age t, b the exponent, tr the age at recruitment and tc at capture::

        w(t) = W∞ (L(t) / L∞)^b
        N(t) = exp(−M (t − tr) − F max(t − tc, 0))
        yield = F ∫ w(t) N(t) dt, from tc to ∞
        spawning = ∫ w(t) N(t) dt, from the age at maturity to ∞

    Length before a von Bertalanffy or biphasic t0 counts as zero. TropFishR's `ypr` is matched to
    1e-5, and check values by quadrature to 1e-6.

    References
    ----------
    Beverton R. J. H. & Holt S. J. (1957). On the Dynamics of Exploited Fish Populations. Fishery
    Investigations, Series II, 19. HMSO, London.

    Examples
    --------
    >>> from yearclass import classical
    >>> fit = classical.yield_per_recruit({"linf": 60, "k": 0.2, "t0": -0.5}, m=0.32)
    >>> round(float(fit["fmax"]), 3), round(float(fit["f01"]), 3)
    (0.213, 0.145)
    """
    curve, parameters = fixed_curve(growth)
    require_positive(m=m, winf=winf)
    ages = check_ages(age_recruit, age_capture, age_mature, exponent)

    one_draw = {name: np.array([value]) for name, value in parameters.items()}
    model = ByCurve(curve, one_draw, np.array([m]), winf, exponent, *ages)
    result = reference_estimates(model, spr, f)

    t0 = parameters["t0"]
    if curve.zero_at_t0 and t0 > ages.capture:
        result.warn(f"Fish are caught before t0, {t0:.2g}; their length counts as zero.")
    return result.dataset().assign_coords(curve=curve.name)


@reads_with(read_schedule)
def yield_by_age(
    data: Schedule | Source, *, m: float | None = None, spr: float = 0.3, f: ArrayLike | None = None
) -> xr.Dataset:
    """Find yield per recruit, Fmax and F0.1 from a schedule of weight and selectivity by age.

    Parameters
    ----------
    data : Schedule, path or DataFrame
        A row for each `age`, with `weight` and `selectivity`, and any of `maturity`,
        `stock_weight` and `m`. The last age may be a plus group.
    m : float, optional
        Natural mortality at every age, per year. It is needed if the schedule has none, and
        otherwise replaces the schedule's.
    spr : float, default 0.3
        The share of unfished spawning per recruit that `f_spr` leaves.
    f : array_like, optional
        The values of F, per year, at which to give the curves. By default there are 61, from zero
        to about three times Fmax.
    {shared options}

    Returns
    -------
    xarray.Dataset
        Weights are in the schedule's unit, and a recruit is a fish of its first age.

        - `fmax`, `f01`, `centroid_age` and `max_yield`, and `yield_per_recruit` by `f`, as for
          the function `yield_per_recruit`.
        - With maturity, `f_spr` (per year), and `spawning_per_recruit` by `f`.
        - `survivorship`, by `age`: the fish alive per recruit, without fishing.

    Notes
    -----
    With selectivity s and weight w at each age a::

        Z[a] = M[a] + F s[a]
        N[a + 1] = N[a] exp(−Z[a]), from N = 1 at the first age
        yield = Σ w[a] N[a] (1 − exp(−Z[a])) F s[a] / Z[a]
        spawning = Σ stock_weight[a] maturity[a] N[a]

    So spawning is at the start of the year. A plus group's N is divided by 1 − exp(−Z).
    fishmethods' `ypr` is matched to 1e-5 on haddock.

    References
    ----------
    Beverton R. J. H. & Holt S. J. (1957). On the Dynamics of Exploited Fish Populations. Fishery
    Investigations, Series II, 19. HMSO, London.

    Examples
    --------
    A made-up schedule, in kg:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> schedule = pd.DataFrame({
    ...     "age": [1, 2, 3, 4, 5, 6],
    ...     "weight": [0.1, 0.4, 0.9, 1.5, 2.0, 2.4],
    ...     "selectivity": [0.1, 0.5, 1, 1, 1, 1],
    ... })
    >>> fit = classical.yield_by_age(schedule, m=0.2)
    >>> round(float(fit["fmax"]), 2), round(float(fit["f01"]), 2)
    (0.56, 0.37)
    """
    schedule = read_schedule(data)
    one_draw = schedule_m(schedule, m)[None]
    model = schedule_model(schedule, one_draw)

    result = reference_estimates(model, spr, f)
    result.coords["age"] = schedule.ages
    result.detail("survivorship", model.survivorship(np.zeros(1))[0], ("age",))
    return result.dataset()


def check_ages(
    recruit: float, capture: float | None, mature: float | None, exponent: float
) -> LifeAges:
    """Refuse impossible ages or a bad weight exponent. Capture is by default at recruitment."""
    if capture is None:
        capture = recruit
    require_positive(exponent=exponent, age_mature=mature)
    if not 0 <= recruit <= capture < np.inf:
        raise InputError(
            f"The age at recruitment, {recruit:g}, must be from 0 to that at capture, {capture:g}."
        )
    return LifeAges(recruit, capture, mature)


def check_spr(spr: float) -> float:
    """Return the spawning ratio, or refuse it if it is not a proportion."""
    if not 0 < spr < 1:
        raise InputError(f"The spawning ratio is a proportion, such as 0.3, and not {spr:g}.")
    return spr


def schedule_m(schedule: Schedule, m: float | None) -> np.ndarray:
    """Natural mortality at each age: `m` if it is given, and otherwise the schedule's."""
    given = schedule.m if m is None else m
    if given is None:
        raise InputError(f"Yield per recruit needs natural mortality. Give it with {option('m')}.")
    m_at_age = np.broadcast_to(given, schedule.ages.shape)
    require_positive(m=m_at_age.min())
    return m_at_age


def schedule_model(schedule: Schedule, m: np.ndarray, equation: str = "baranov") -> ByAge:
    """The per-recruit model of a schedule, with natural mortality `m` by draw and age."""
    spawning_weight = None
    if schedule.maturity is not None:
        stock_weight = schedule.weight if schedule.stock_weight is None else schedule.stock_weight
        spawning_weight = stock_weight * schedule.maturity
    return ByAge(
        schedule.ages,
        schedule.weight,
        schedule.selectivity,
        m,
        spawning_weight,
        schedule.plus_group,
        equation,
    )


def reference_estimates(model: PerRecruit, spr: float, f: ArrayLike | None) -> Estimates:
    """The reference points of a model with a single draw, and its curves at the values `f`."""
    points = model.reference_points(check_spr(spr))
    grid = model.f_grid(points, _GRID_SIZE) if f is None else np.ravel(f).astype(float)

    result = Estimates("beverton_holt", f=grid)
    for name, draws in points.items():
        reason = "no F brings spawning so low" if name == "f_spr" else "yield never peaks"
        result.add(name, draws[0], undefined=reason)
    result.detail("yield_per_recruit", model.harvest(grid), ("f",))
    with np.errstate(invalid="ignore"):
        result.detail("centroid_at_f", model.centroid(grid), ("f",))
    if model.spawns:
        result.detail("spawning_per_recruit", model.spawning(grid), ("f",))

    if np.isinf(points["fmax"][0]):
        result.warn(
            "Yield per recruit rises with F and never peaks, so there is no Fmax. Use F0.1."
        )
    return result
