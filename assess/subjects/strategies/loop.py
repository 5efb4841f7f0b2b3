"""One rule and one estimator, followed through the years on a block of replicates."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...advising.catch_options import through_intermediate_year
from ...advising.options import AdviceOptions, Intermediate
from ...advising.stock import Projection
from ..production.stock import BiomassDynamics
from ..recruitment.assessed import AgeDynamics
from .by_age import AgeRecords, TunedVpa
from .by_biomass import BiomassRecords, ProductionFit
from .estimators import Anchor, Estimator, FromIndex, Perfect, Setting, WithError


class Task(NamedTuple):
    """All that a worker needs. Its luck comes from the seed of its stock, whatever the rule."""

    setting: Setting
    estimator: str
    years: int
    options: AdviceOptions
    error_sd: float  # of the short cut
    anchor: Anchor | None  # of a rule on the index
    point: xr.Dataset | None  # the stock's own classical result


class CatchLimit:
    """A `Manager` that takes the advised catch, within any cap, or failing that last year's."""

    def __init__(self, estimator: Estimator, cap: float | None) -> None:
        self._estimator = estimator
        self._cap = cap
        self.failures: list[np.ndarray] = []

    def observe(self, truth: Projection, f: np.ndarray) -> None:
        self._estimator.observe(truth, f)
        self._last_catch = truth.catch_at(f)

    def f_for(self, truth: Projection) -> np.ndarray:
        advised = self._estimator.advise(truth)
        has_failed = ~np.isfinite(advised)
        self.failures.append(has_failed)

        last = self._last_catch
        catch = np.where(has_failed, last, advised)
        if self._cap is not None:
            capped = np.clip(catch, (1 - self._cap) * last, (1 + self._cap) * last)
            catch = np.where(last > 0, capped, catch)  # or a closed fishery could never open
        return truth.f_that_takes(catch)


def follow(task: Task) -> dict[str, list[list[float]]]:
    """By (replicate, year): `catch`, `landings`, `f`, `failed`, and the `size` that they leave."""
    stock = task.setting.stock
    history = through_intermediate_year(stock, task.options.in_between() or Intermediate())
    manager = CatchLimit(_estimator(task), task.setting.rule.cap)
    history.follow(manager, task.years)

    projection = history.projection
    projection.start_next_year()
    draws = history.draws()
    sizes = np.column_stack([draws["size"], projection.size()])
    yearly = {name: draws[name][:, 1:] for name in ("catch", "landings", "f")}
    yearly["size"] = sizes[:, 1:-1] if stock.is_late_spawner else sizes[:, 2:]
    yearly["failed"] = np.column_stack(manager.failures)
    return {name: values.astype(float).tolist() for name, values in yearly.items()}


def _estimator(task: Task) -> Estimator:
    setting = task.setting
    rng = np.random.default_rng([setting.stock.seed, 3])
    if task.estimator == "perfect":
        return Perfect(setting)
    if task.estimator == "shortcut":
        return WithError(setting.harvest_rule(), task.error_sd, rng)

    dynamics = setting.stock.dynamics
    assert isinstance(dynamics, AgeDynamics | BiomassDynamics)
    records = (
        AgeRecords(dynamics, rng)
        if isinstance(dynamics, AgeDynamics)
        else BiomassRecords(dynamics, rng)
    )
    if task.anchor is not None:
        return FromIndex(task.anchor, records)

    assert task.point is not None
    if isinstance(records, AgeRecords):
        return TunedVpa(setting, task.point, records)
    return ProductionFit(setting, task.point, records, task.options)
