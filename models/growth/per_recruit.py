"""Yield per recruit and its reference points, for each draw of the inputs."""

import numpy as np
import xarray as xr

from ...classical.growth.per_recruit import check_ages, check_spr, schedule_m, schedule_model
from ...core import Schedule, Source, read_schedule
from ...core.equations.per_recruit import ByCurve, PerRecruit
from ..engine import trees
from ..priors import Uncertain
from .inputs import DRAWS, GrowthDraws, Inputs

_GRID_SIZE = 31  # values of F on the yield curve, few because each is stored for every draw


def yield_per_recruit(
    growth: GrowthDraws,
    *,
    m: Uncertain,
    winf: Uncertain = 1.0,
    age_recruit: float = 0.0,
    age_capture: float | None = None,
    exponent: float = 3.0,
    age_mature: float | None = None,
    spr: float = 0.3,
    seed: int | None = None,
) -> xr.DataTree:
    """Find yield per recruit, Fmax and F0.1, for every draw of uncertain growth and mortality.

    An uncertain input is a number, a prior such as "Normal(0.3, 0.05)", or draws from a posterior
    such as ``fit["posterior"]["m"]``.

    Parameters
    ----------
    growth : xarray.DataTree or dict
        A `Growth` posterior of one group, or a curve's parameters, each an uncertain input. The
        key "curve" names another form than von Bertalanffy's or the biphasic.
    m : float, Prior, str or xarray.DataArray
        Natural mortality, per year.
    winf : float, Prior, str or xarray.DataArray, default 1.0
        The weight of a fish of length L∞. Yield is in its unit.
    age_recruit : float, default 0.0
        The age in years at which recruits are counted.
    age_capture : float, optional
        The age in years from which fish are caught. By default, `age_recruit`.
    exponent : float, default 3.0
        The power of length to which weight is proportional.
    age_mature : float, optional
        The age in years from which fish spawn. Without it, there is no `f_spr`.
    spr : float, default 0.3
        The share of unfished spawning per recruit that `f_spr` leaves.
    seed : int, optional
        The seed of the draws from priors. By default one is chosen, and kept in the result.

    Returns
    -------
    xarray.DataTree
        Its `posterior` has 4,000 draws, by `chain` and `draw`, of each input that varies, and of:

        - `fmax` (per year): the F of greatest yield, which is infinite where yield never peaks.
        - `f01` (per year): the F at which the slope of yield is a tenth of that at F = 0.
        - `centroid_age` (years) and `max_yield` (unit of `winf`), both at Fmax.
        - With `age_mature`, `f_spr` (per year).
        - `yield_per_recruit` (unit of `winf`), by `f`.

    Notes
    -----
    Each draw is as in `classical.yield_per_recruit`. With L(t) the length at age t, b the exponent,
    tr the age at recruitment and tc at capture::

        w(t) = W∞ (L(t) / L∞)^b
        N(t) = exp(−M (t − tr) − F max(t − tc, 0))
        yield = F ∫ w(t) N(t) dt, from tc to ∞
        spawning = ∫ w(t) N(t) dt, from the age at maturity to ∞

    References
    ----------
    Beverton R. J. H. & Holt S. J. (1957). On the Dynamics of Exploited Fish Populations. Fishery
    Investigations, Series II, 19. HMSO, London.

    Examples
    --------
    Fmax is 0.21 at the median M, so the chance that an F of 0.21 is above it is about a half:

    >>> from yearclass import models
    >>> growth = {"linf": 60, "k": 0.2, "t0": -0.5}
    >>> fit = models.yield_per_recruit(growth, m="LogNormal(median=0.32, sigma=0.31)", seed=1)
    >>> round(float((fit["posterior"]["fmax"] < 0.21).mean()), 1)
    0.5
    """
    inputs = Inputs(seed)
    curve, parameters = inputs.growth(growth)
    ages = check_ages(age_recruit, age_capture, age_mature, exponent)
    m_draws = inputs.draw("m", m)
    winf_draws = inputs.draw("winf", winf)

    model = ByCurve(curve, parameters, m_draws, winf_draws, exponent, *ages)
    return reference_tree(inputs, model, spr, curve=curve.name)


def yield_by_age(
    data: Schedule | Source, *, m: Uncertain, spr: float = 0.3, seed: int | None = None
) -> xr.DataTree:
    """Find yield per recruit, Fmax and F0.1 from a schedule, for every draw of an uncertain M.

    Parameters
    ----------
    data : Schedule, path or DataFrame
        A row for each `age`, with `weight` and `selectivity`, and any of `maturity`,
        `stock_weight` and `m`. The last age may be a plus group.
    m : float, Prior, str or xarray.DataArray
        Natural mortality per year: a number, a prior, or draws from a posterior. If the schedule
        has M by age, that is scaled to have this mean.
    spr : float, default 0.3
        The share of unfished spawning per recruit that `f_spr` leaves.
    seed : int, optional
        The seed of the draws from a prior. By default one is chosen, and kept in the result.

    Returns
    -------
    xarray.DataTree
        Its `posterior` has 4,000 draws, by `chain` and `draw`, of `m` if it varies, and of:

        - `fmax`, `f01`, `centroid_age` and `max_yield`, and `yield_per_recruit` by `f`, as for the
          function `yield_per_recruit`. Weights are in the schedule's unit.
        - With maturity, `f_spr` (per year).

    Notes
    -----
    Each draw is as in `classical.yield_by_age`. With selectivity s and weight w at each age a::

        Z[a] = M[a] + F s[a]
        N[a + 1] = N[a] exp(−Z[a]), from N = 1 at the first age
        yield = Σ w[a] N[a] (1 − exp(−Z[a])) F s[a] / Z[a]
        spawning = Σ stock_weight[a] maturity[a] N[a]

    References
    ----------
    Beverton R. J. H. & Holt S. J. (1957). On the Dynamics of Exploited Fish Populations. Fishery
    Investigations, Series II, 19. HMSO, London.

    Examples
    --------
    A made-up schedule, in kg:

    >>> import pandas as pd
    >>> from yearclass import models
    >>> schedule = pd.DataFrame({
    ...     "age": [1, 2, 3, 4, 5, 6],
    ...     "weight": [0.1, 0.4, 0.9, 1.5, 2.0, 2.4],
    ...     "selectivity": [0.1, 0.5, 1, 1, 1, 1],
    ... })
    >>> fit = models.yield_by_age(schedule, m="LogNormal(median=0.2, sigma=0.31)", seed=1)
    >>> round(float(fit["posterior"]["f01"].median()), 1)
    0.4
    """
    schedule = read_schedule(data)
    inputs = Inputs(seed)
    pattern = schedule_m(schedule, 1.0 if schedule.m is None else None)
    m_at_age = inputs.draw("m", m)[:, None] * pattern / pattern.mean()
    return reference_tree(inputs, schedule_model(schedule, m_at_age), spr)


def reference_tree(inputs: Inputs, model: PerRecruit, spr: float, **labels: str) -> xr.DataTree:
    """The posterior of a model's reference points and yield curve, beside its `inputs`."""
    points = model.reference_points(check_spr(spr))
    answers: trees.Labelled = {name: ((), draws) for name, draws in points.items()}

    grid = model.f_grid(points, _GRID_SIZE)
    yield_at_f = [model.harvest(np.full(DRAWS, f)) for f in grid]
    answers["yield_per_recruit"] = (("f",), np.transpose(yield_at_f))
    return inputs.tree("yield_per_recruit", answers, {"f": grid}, **labels)
