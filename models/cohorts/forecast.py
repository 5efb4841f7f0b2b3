"""Short-term forecasts from a catch-at-age posterior."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core import InputError
from ...core.constants import CATCH_TOLERANCE
from ...core.limits import within_limit
from ..engine.trees import Labelled, draws_dataset
from ..population.steps import recorded
from .projection import Projection


def forecast(
    posterior: xr.DataTree,
    *,
    f: Sequence[float] | None = None,
    catch: Sequence[float] | None = None,
    limit: float | None = None,
    seed: int | None = None,
) -> xr.Dataset:
    """Project every draw of a catch-at-age fit, under a mean F or a catch for each coming year.

    Parameters
    ----------
    posterior : xarray.DataTree
        What the `fit` of `MultiCohort`, `StateSpace` or any other `Population` returned.
    f : sequence of float, optional
        The mean F, per year, in each year from the first without a catch. Give this or `catch`.
    catch : sequence of float, optional
        The catch in each of those years. It is in weight (the data's numbers times their weights)
        if the data had any weights, and otherwise in numbers.
    limit : float, optional
        A size below which the stock should not fall. The stock's size is its spawning biomass if
        the data had stock weights and maturity, and otherwise its total abundance.
    seed : int, optional
        The seed for future recruitment and other noise. The same seed gives the same forecast.

    Returns
    -------
    xarray.Dataset
        These have the dimensions (chain, draw, year):

        - ``mean_f``, per year.
        - ``catch``. The attribute ``catch_in`` says whether it is weighed by "catch_weight" or
          "stock_weight", or is in "numbers".
        - ``ssb``, or else ``total_abundance``: the stock's size, before most or all of the
          year's catch.
        - ``ssb_after``, or else ``total_abundance_after``: its size a year later, which that
          catch leaves.
        - ``recruits``, in the data's numbers.

        These have the dimension (year):

        - ``probability_below``, if `limit` is given: the chance that the size a year later is
          under it. The limit is kept as an attribute.
        - ``catch_not_met``, if `catch` is given: the chance that it cannot be taken, even with a
          mean F of 5.

    Notes
    -----
    The stock is stepped on by the model's own parts, so new recruits come from each draw's
    recruitment process. If a survey was taken in the first year without a catch, that year begins
    with the fitted numbers, recruits included. A survey of fish too young for the catch informs
    the recruits of later years.

    Selectivity, M, weights and maturity are the means of the last three years with a catch, except
    where the data give a later year its own biology. After `StateSpace`, survival stays noisy and
    selectivity goes on drifting. Any fishing before spawning in the year after the plan is at the
    plan's last F.

    Examples
    --------
    >>> from yearclass import models
    >>> from yearclass.core import datasets
    >>> fit = models.MultiCohort(datasets.yellowfin().until(1965), m=0.4).fit(seed=1)
    >>> ahead = models.forecast(fit, f=[0.3, 0.3, 0], limit=5e6, seed=1)
    >>> ahead["year"].values.tolist()
    [1966, 1967, 1968]
    >>> ahead.attrs["catch_in"]
    'numbers'
    >>> float(ahead["catch"].sel(year=1968).max())
    0.0
    >>> ahead["probability_below"].dims
    ('year',)
    """
    if not recorded(posterior):
        raise InputError("A forecast needs the posterior of a catch-at-age model.")

    stock = Projection(posterior, np.random.default_rng(seed))
    return projected(stock, posterior["posterior"].sizes["chain"], f, catch, limit)


def projected(
    stock: Projection,
    chains: int,
    f: Sequence[float] | None,
    catch: Sequence[float] | None,
    limit: float | None,
) -> xr.Dataset:
    """What `forecast` gives, for any stock that is ready to be stepped forward."""
    plan = _checked_plan(f, catch)
    years = stock.year + 1 + np.arange(len(plan))
    result = draws_dataset(
        _follow_plan(stock, plan, by_catch=catch is not None),
        {"year": years},
        chains,
    )
    result.attrs["catch_in"] = stock.catch_in

    if limit is not None:
        below = result[f"{stock.size_name}_after"] < limit
        result["probability_below"] = below.mean(("chain", "draw"))
        result.attrs["limit"] = limit
    if catch is not None:
        short = result["catch"] < plan * (1 - CATCH_TOLERANCE)
        result["catch_not_met"] = short.mean(("chain", "draw"))
    return result


def _checked_plan(f: Sequence[float] | None, catch: Sequence[float] | None) -> np.ndarray:
    """Whichever of the two was given, as one number for each year."""
    if (f is None) == (catch is None):
        raise InputError("A forecast needs either an F or a catch for each year, and not both.")
    plan = np.asarray(catch if f is None else f, float).ravel()
    within_limit(len(plan), "years", "The forecast")
    if not len(plan) or not (np.isfinite(plan) & (plan >= 0)).all():
        raise InputError("Each F or catch of a forecast must be a number, zero or more.")
    return plan


def _follow_plan(stock: Projection, plan: np.ndarray, by_catch: bool) -> Labelled:
    """Step the stock through the plan. Gives each quantity by (draw, year)."""
    yearly: dict[str, list[np.ndarray]] = defaultdict(list)
    for target in plan:
        stock.start_next_year()
        mean_f = stock.f_that_takes(target) if by_catch else np.full(len(stock.n), target)
        stock.fish_at(mean_f)

        yearly["mean_f"].append(mean_f)
        yearly["catch"].append(stock.catch_at(mean_f))
        yearly[stock.size_name].append(stock.size())
        yearly["recruits"].append(stock.recruits())

    stock.start_next_year()
    yearly[f"{stock.size_name}_after"] = [*yearly[stock.size_name][1:], stock.size()]
    return {name: (("year",), np.column_stack(years)) for name, years in yearly.items()}
