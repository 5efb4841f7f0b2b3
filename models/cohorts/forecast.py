"""Short-term forecasts from a catch-at-age posterior."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core import InputError
from ...core.constants import RECENT_YEARS
from ...core.draws import draws_of
from ...core.equations.cohorts import caught_share, spawning_biomass
from ...core.limits import within_limit
from ..engine.trees import Labelled, draws_dataset

_HIGHEST_F = 5.0  # takes over 99% of the fish, so a catch that needs more is out of reach
_HALVINGS = 50  # of the range from 0 to the highest F, which finds an F to about 1e-14
_CATCH_TOLERANCE = 1e-6  # a catch that is short of the plan by less than this share has met it
_TINY_M = 1e-300  # keeps Baranov's F / (F + M) defined where both are zero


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
        What `MultiCohort.fit` returned.
    f : sequence of float, optional
        The mean F, per year, in each year after the last of the data. Give this or `catch`.
    catch : sequence of float, optional
        The catch in each of those years. It is in weight (the data's numbers times their weights)
        if the data had any weights, and otherwise in numbers.
    limit : float, optional
        A size below which the stock should not fall. The stock's size is its spawning biomass if
        the data had stock weights and maturity, and otherwise its total abundance.
    seed : int, optional
        The seed for future recruitment. The same seed gives the same forecast.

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
    The stock follows the equations of `MultiCohort`, with new recruits drawn from each draw's own
    recruitment process. Selectivity, M, weights and maturity are the means of the last three
    years. Any fishing before spawning in the year after the plan is at the plan's last F.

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
    plan = _checked_plan(f, catch)
    if posterior.attrs.get("model") != "multi_cohort":
        raise InputError("A forecast needs the posterior of the catch-at-age model.")

    stock = _Projection(posterior, np.random.default_rng(seed))
    result = draws_dataset(
        _follow_plan(stock, plan, by_catch=catch is not None),
        {"year": stock.first_year + np.arange(len(plan))},
        posterior["posterior"].sizes["chain"],
    )
    result.attrs["catch_in"] = stock.catch_in

    if limit is not None:
        below = result[f"{stock.size_name}_after"] < limit
        result["probability_below"] = below.mean(("chain", "draw"))
        result.attrs["limit"] = limit
    if catch is not None:
        short = result["catch"] < plan * (1 - _CATCH_TOLERANCE)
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


def _follow_plan(stock: "_Projection", plan: np.ndarray, by_catch: bool) -> Labelled:
    """Step the stock through the plan. Gives each quantity by (draw, year)."""
    yearly: dict[str, list[np.ndarray]] = defaultdict(list)
    for target in plan:
        stock.start_next_year()
        mean_f = stock.f_that_takes(target) if by_catch else np.full(len(stock.n), target)
        stock.fish_at(mean_f)

        yearly["mean_f"].append(mean_f)
        yearly["catch"].append(stock.catch_at(mean_f))
        yearly[stock.size_name].append(stock.size())
        yearly["recruits"].append(stock.n[:, 0])

    stock.start_next_year()
    yearly[f"{stock.size_name}_after"] = [*yearly[stock.size_name][1:], stock.size()]
    return {name: (("year",), np.column_stack(years)) for name, years in yearly.items()}


class _Projection:
    """The stock of every draw, moved on a year at a time from the last year of the data.

    `n` is the numbers at the start of the current year, by (draw, age).
    """

    def __init__(self, posterior: xr.DataTree, rng: np.random.Generator) -> None:
        draws = posterior["posterior"]
        constants = posterior["constant_data"].to_dataset()
        self._rng = rng
        self._equation = constants.attrs["equation"]
        self._plus_group = bool(constants.attrs["plus_group"])
        self.first_year = int(constants["year"][-1]) + 1

        recent = constants.drop_vars("fished").isel(year=slice(-RECENT_YEARS, None)).mean("year")
        self._biology = {str(name): table.values for name, table in recent.data_vars.items()}

        # A prior on M is on its mean, so each draw scales the whole table.
        m_scale: np.ndarray | float = 1.0
        if "m" in draws:
            m_scale = draws_of(draws["m"])[:, None] / float(constants["m"].mean())
        self._m = self._biology["m"] * m_scale

        past_f = draws_of(draws["fishing_mortality"])
        recent_f = past_f[:, -RECENT_YEARS:].mean(axis=1)
        recent_mean_f = recent_f[:, constants["fished"].values].mean(axis=1, keepdims=True)
        self._selectivity = recent_f / recent_mean_f

        self._log_typical_recruits = np.log(draws_of(draws["recruits_typical"]))
        self._recruit_sd = draws_of(draws["recruit_sd"])
        self._recruit_correlation: np.ndarray | float = 1.0  # that of a random walk
        if "recruit_correlation" in draws:
            self._recruit_correlation = draws_of(draws["recruit_correlation"])

        self.n = draws_of(draws["abundance"])[:, -1]
        self._f = past_f[:, -1]
        self._z = self._f + constants["m"].values[-1] * m_scale

    @property
    def catch_in(self) -> str:
        """The weights that the catch is weighed by, or 'numbers' if there are none."""
        for name in ("catch_weight", "stock_weight"):
            if name in self._biology:
                return name
        return "numbers"

    @property
    def size_name(self) -> str:
        """The quantity that measures the stock."""
        if "stock_weight" in self._biology and "maturity" in self._biology:
            return "ssb"
        return "total_abundance"

    def start_next_year(self) -> None:
        """Age the survivors by a year, and draw new recruits."""
        departure = np.log(self.n[:, 0]) - self._log_typical_recruits
        log_median = self._log_typical_recruits + self._recruit_correlation * departure
        recruits = self._rng.lognormal(log_median, self._recruit_sd)

        survivors = self.n * np.exp(-self._z)
        self.n = np.column_stack([recruits, survivors[:, :-1]])
        if self._plus_group:
            self.n[:, -1] += survivors[:, -1]

    def fish_at(self, mean_f: np.ndarray) -> None:
        """Set the mortality of this year, and of later years until it is set again."""
        self._f = mean_f[:, None] * self._selectivity
        self._z = self._f + self._m

    def catch_at(self, mean_f: np.ndarray) -> np.ndarray:
        """This year's catch in each draw, if it were fished at this mean F."""
        f = mean_f[:, None] * self._selectivity
        caught = self.n * caught_share(f, self._m + _TINY_M, self._equation)
        if self.catch_in == "numbers":
            return caught.sum(axis=1)
        weight = np.nan_to_num(self._biology[self.catch_in])  # an age never caught may have none
        return (caught * weight).sum(axis=1)

    def f_that_takes(self, catch: float) -> np.ndarray:
        """The mean F that takes this catch in each draw, or else the highest F, by bisection."""
        mean_f = np.zeros(len(self.n))
        if catch == 0:
            return mean_f

        step = _HIGHEST_F
        for _ in range(_HALVINGS):
            step /= 2
            higher = mean_f + step
            mean_f = np.where(self.catch_at(higher) <= catch, higher, mean_f)
        return mean_f

    def size(self) -> np.ndarray:
        """This year's spawning biomass or total abundance in each draw."""
        if self.size_name == "total_abundance":
            return self.n.sum(axis=1)
        return spawning_biomass(
            self.n,
            self._f,
            self._m,
            stock_weight=self._biology["stock_weight"],
            maturity=self._biology["maturity"],
            f_before_spawning=self._biology.get("f_before_spawning"),
            m_before_spawning=self._biology.get("m_before_spawning"),
        )
