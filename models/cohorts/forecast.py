"""Short-term forecasts from a catch-at-age posterior."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core import InputError
from ...core.draws import draws_of
from ...core.equations.cohorts import caught_share
from ...core.limits import within_limit
from ..engine.trees import draws_dataset

_RECENT_YEARS = 3
_HIGHEST_F = 5.0


def forecast(
    posterior: xr.DataTree,
    *,
    f: Sequence[float] | None = None,
    catch: Sequence[float] | None = None,
    limit: float | None = None,
    seed: int | None = None,
) -> xr.Dataset:
    """Project every draw of a `MultiCohort` fit under a mean F or a catch for each coming year.

    Selectivity, M, weights and maturity are the means of the last three years. The stock is `ssb`
    if the data had weights and maturity, and otherwise `total_abundance`. The catch is in weight if
    they had any weights; the attribute `catch_in` says which.

    A year's stock is measured before most or all of its catch. `ssb_after` (or
    `total_abundance_after`) is the stock a year later, which that catch leaves, and
    `probability_below` is the chance that this is under `limit`. Any fishing before spawning in
    the year after the plan is at the plan's last F. `catch_not_met` is the chance that the catch
    cannot be taken even with F = 5.
    """
    if (f is None) == (catch is None):
        raise InputError("A forecast needs either an F or a catch for each year, and not both.")
    plan = np.asarray(catch if f is None else f, float).ravel()
    within_limit(len(plan), "years", "The forecast")
    if not len(plan) or not (np.isfinite(plan) & (plan >= 0)).all():
        raise InputError("Each F or catch of a forecast must be a number, zero or more.")
    if posterior.attrs.get("model") != "multi_cohort":
        raise InputError("A forecast needs the posterior of the catch-at-age model.")
    rng, fixed = np.random.default_rng(seed), posterior["constant_data"].to_dataset()
    draws = {str(name): draws_of(v) for name, v in posterior["posterior"].data_vars.items()}
    recent = fixed.drop_vars("fished").isel(year=slice(-_RECENT_YEARS, None)).mean("year")
    biology = {str(name): variable.values for name, variable in recent.data_vars.items()}
    scale = draws["m"][:, None] / float(fixed["m"].mean()) if "m" in draws else 1.0
    m, equation = biology["m"] * scale, fixed.attrs["equation"]
    pattern = draws["fishing_mortality"][:, -_RECENT_YEARS:].mean(axis=1)
    pattern /= pattern[:, fixed["fished"].values].mean(axis=1, keepdims=True)
    catch_in = next(
        (name for name in ("catch_weight", "stock_weight") if name in biology), "numbers"
    )
    weight = np.nan_to_num(biology.get(catch_in, 1.0))
    spawning = "stock_weight" in biology and "maturity" in biology
    size = "ssb" if spawning else "total_abundance"
    stock, mean = draws["abundance"][:, -1], np.log(draws["recruits_typical"])
    z = draws["fishing_mortality"][:, -1] + fixed["m"].values[-1] * scale

    def taken(level: np.ndarray) -> np.ndarray:
        share = caught_share(level[:, None] * pattern, m + 1e-300, equation)
        return (stock * share * weight).sum(axis=1)

    def a_year_later() -> np.ndarray:
        away = draws.get("recruit_correlation", 1) * (np.log(stock[:, 0]) - mean)
        survivors = stock * np.exp(-z)
        recruits = rng.lognormal(mean + away, draws["recruit_sd"])
        older = np.column_stack([recruits, survivors[:, :-1]])
        older[:, -1] += survivors[:, -1] * fixed.attrs["plus_group"]
        return older

    def stock_size() -> np.ndarray:
        if not spawning:
            return stock.sum(axis=1)
        lost = (
            biology.get("f_before_spawning", 0) * (z - m) + biology.get("m_before_spawning", 0) * m
        )
        return (stock * biology["stock_weight"] * biology["maturity"] * np.exp(-lost)).sum(axis=1)

    rows = []
    for target in plan:
        stock = a_year_later()
        level, high = np.full(len(stock), target if catch is None else 0.0), _HIGHEST_F
        for _ in range(0 if catch is None or not target else 50):
            high /= 2
            level += high * (taken(level + high) <= target)
        z = level[:, None] * pattern + m
        rows.append((level, taken(level), stock_size(), stock[:, 0]))
    stock = a_year_later()
    names = ("mean_f", "catch", size, "recruits")
    columns = dict(zip(names, np.transpose(rows, (1, 2, 0)), strict=True))
    columns[f"{size}_after"] = np.column_stack([columns[size][:, 1:], stock_size()])
    years = {"year": int(fixed["year"][-1]) + 1 + np.arange(len(plan))}
    result = draws_dataset(
        {n: (("year",), v) for n, v in columns.items()},
        years,
        posterior["posterior"].sizes["chain"],
    )
    result.attrs["catch_in"] = catch_in
    if limit is not None:
        result["probability_below"] = (result[f"{size}_after"] < limit).mean(("chain", "draw"))
        result.attrs["limit"] = limit
    if catch is not None:
        result["catch_not_met"] = (result["catch"] < plan * (1 - 1e-6)).mean(("chain", "draw"))
    return result
