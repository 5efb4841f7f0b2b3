"""Reference points for a stock, from whichever stages it has, and what makes them uncertain."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ...core import Schedule
from ...core.equations.growth import GrowthCurve
from ...core.equations.per_recruit import ByAge, ByCurve, PerRecruit
from ...models.growth.consequences import DRAWS
from ..tables import quantiles

# A plus group keeps growing, so a growth curve's schedule runs this many years past it.
_YEARS_IN_PLUS_GROUP = 15
Curves = list[tuple[GrowthCurve, dict[str, np.ndarray], np.ndarray]]  # with the draws it serves


@dataclass
class Sources:
    """Draws of everything that the advice rests on, as one row for each draw."""

    m: np.ndarray
    curves: Curves
    weight: tuple[float, float]
    age_mature: float | None
    age_capture: float = 0.0
    selectivity: np.ndarray | None = None
    schedule: Schedule | None = None  # the cohort model's ages, with M relative to its mean
    equation: str = "baranov"
    current_f: np.ndarray | None = None

    def model(self, varying: set[str] | None = None) -> PerRecruit:
        """With the sources that are not `varying` held at their typical values."""

        def own(name: str, draws: np.ndarray) -> np.ndarray:
            if varying is None or name in varying:
                return draws
            return np.broadcast_to(np.median(draws, axis=0), draws.shape)

        m = own("natural mortality", self.m)
        if self.schedule is None or self.selectivity is None:
            curve, p, _ = self.curves[0]
            p, (a, b) = {n: own("growth", v) for n, v in p.items()}, self.weight
            return ByCurve(
                curve, p, m, a * p["linf"] ** b, b, 0.0, self.age_capture, self.age_mature
            )
        table: Any = self.schedule
        more = _YEARS_IN_PLUS_GROUP * bool(self.curves and table.plus_group)
        ages = np.arange(table.ages[0], table.ages[-1] + 1 + more)
        at = np.minimum(ages, table.ages[-1]) - ages[0]
        catch, stock = table.weight, table.stock_weight
        if self.curves:
            catch, stock = (own("growth", self._weights(ages + time)) for time in (0.5, 0))
        spawning = None if table.maturity is None or stock is None else stock * table.maturity[at]
        selectivity = own("selectivity", self.selectivity)[:, at]
        return ByAge(
            ages,
            catch,
            selectivity,
            m[:, None] * table.m[at],
            spawning,
            table.plus_group,
            self.equation,
        )

    def _weights(self, ages: np.ndarray) -> np.ndarray:
        length = np.zeros((len(self.m), len(ages)))
        for curve, p, rows in self.curves:
            length[rows] = curve.mean_length(ages, {n: v[rows, None] for n, v in p.items()})
        return self.weight[0] * np.maximum(length, 0) ** self.weight[1]

    def uncertainty(self, spr: float) -> xr.Dataset:
        """The 95% interval of F/F0.1 (or of F0.1, with no F) under each source alone, and all."""
        names = ["growth"] * bool(self.curves) + ["natural mortality"] * bool(np.ptp(self.m))
        names += ["selectivity"] * (self.selectivity is not None)
        names += ["current F"] * bool(self.current_f is not None and np.ptp(self.current_f))
        limits = []
        for varying in [*({name} for name in names), set(names)]:
            f01 = self.model(varying).reference_points(spr)["f01"]
            advice = f01 if self.current_f is None else self._f(self.current_f, varying) / f01
            limits.append(quantiles(advice, [0.025, 0.975]))
        lower, upper = np.transpose(limits)
        return xr.Dataset(
            {"lower": ("source", lower), "upper": ("source", upper)},
            {"source": [*names, "all together"]},
            {"quantity": "F0.1" if self.current_f is None else "F / F0.1"},
        )

    def _f(self, f: np.ndarray, varying: set[str]) -> np.ndarray:
        """A higher M explains the same data with a lower F. That part of F's spread is M's."""
        away = self.m - self.m.mean()
        from_m = away * (away @ f / (away @ away) if np.ptp(self.m) else 0)
        rest = f - from_m
        held = np.full(DRAWS, np.median(rest))
        return from_m * ("natural mortality" in varying) + (
            rest if "current F" in varying else held
        )
