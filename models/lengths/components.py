"""The means and SDs of a mixture's components: their priors, starts and equations."""

from math import inf
from typing import Any

import numpy as np
import xarray as xr

from ...classical.lengths.mixture import Mixture, default_means
from ...core import InputError, LengthFrequency
from ...core.equations import Array, cumulative_from_zero
from ...core.equations.growth import Coordinates, ReferenceAges, curve_of
from ...core.equations.lengths import asymptote, growing_means, sd_at_age
from ...core.errors import choose, require_positive
from ..engine.graph import Graph
from ..growth.consequences import GrowthDraws, Inputs
from ..priors import Prior, lognormal


class Components:
    """Means are ordered by construction: by positive gaps, or along a growth curve."""

    def __init__(
        self,
        data: LengthFrequency,
        size: int,
        means: str | None,
        sd: str,
        growth: GrowthDraws | None,
        per_year: int,
        birthday: float | None,
        sd_curve: tuple[float, float] | None,
    ) -> None:
        self.sd = "age" if sd_curve else choose(sd, ("free", "equal", "cv", "age"), "--sd")
        self.means = (
            "known"
            if growth is not None
            else choose(means or default_means(data), ("free", "growth"), "--means")
        )
        self.sd_curve, self.priors, self.start = sd_curve, dict[str, Prior](), dict[str, Any]()
        self.ages = data.cohort_ages(size, per_year, birthday)
        low, high = data.quantiles([0.01, 0.99])
        self._floor, self.spread = 0.01 * high, (high - low) / (size / per_year + 1)
        if growth is not None:
            self._take_growth(growth)
        elif per_year != 1 or self.sd == "age":
            raise InputError(
                "Several cohorts a year, or SD by age, need a growth curve: give --growth."
            )
        else:
            self.ages = data.years_since_recruitment()[:, None] * (
                self.means == "growth"
            ) + np.arange(size)
            self._guess_means(data, size, low)
        self.seasons, self.season = np.unique(self.ages, axis=0, return_inverse=True)
        if self.sd == "cv":
            self.priors["cv"] = lognormal(0.1, 0.7)
        elif self.sd != "age":
            self.priors["sigma"] = lognormal(0.35 * self.spread, 0.5)
        elif sd_curve is None:
            self.priors |= {
                "largest_sd": lognormal(0.1 * high, 0.7),
                "sd_rate": lognormal(0.5, 0.7),
            }
        else:
            require_positive(largest_sd=sd_curve[0], sd_rate=sd_curve[1])

    def _take_growth(self, growth: GrowthDraws) -> None:
        self._fixed: dict[str, float] = {}
        self._normal: tuple[np.ndarray, np.ndarray] | None = None
        if isinstance(growth, xr.DataTree):
            # A growth posterior is close to normal in the coordinates in which it was sampled.
            self._curve, p = Inputs(0).growth(growth)
            if self._curve.k_changes:
                raise InputError("A biphasic posterior cannot guide a mixture. Give its estimates.")
            young = 1.0 if not self._curve.zero_at_t0 else max(1.0, p["t0"].max() + 0.25)
            self._reference = (
                young,
                max(0.7 * float(growth["constant_data"]["oldest_age"]), young + 1),
            )
            free = np.array(self._curve.to_coordinates(p, ReferenceAges(*self._reference)))
            self._normal = free.mean(axis=1), np.linalg.cholesky(np.cov(free))
            return
        self._curve, given = curve_of(growth)
        for name, value in given.items():
            if isinstance(value, str | Prior):
                self.priors[name] = Prior(value)
            else:
                self._fixed[name] = float(value)
        self._uncertain = list(self.priors)

    def _guess_means(self, data: LengthFrequency, size: int, low: float) -> None:
        self.priors["first_mean"] = lognormal(max(low, 0) + self.spread / 2, 0.3)
        if self.means == "growth":
            self.priors |= {"gain": lognormal(1.5 * self.spread, 0.5), "k": lognormal(0.3, 0.8)}
        elif size > 1:
            self.priors["gap"] = lognormal(self.spread, 0.4)
        point = Mixture(data, size, "cv" if self.sd == "cv" else "equal", self.means, "normal")
        shape = point.fit(starts=6)[: point.shapes]
        mean, sd = (np.sort(values[0]) for values in point.moments(shape))
        gap = np.clip(np.diff(mean), 0.5 * self.spread, 2 * self.spread)
        self.start = {"first_mean": mean[0], "gap": gap, "cv": sd[0] / mean[0], "sigma": sd.mean()}
        if self.means == "growth":
            first, gain = np.abs(shape[:2]) * point.scale
            self.start |= {"first_mean": first, "gain": gain, "k": np.clip(shape[2], 0.05, 3)}
        if data.aged is not None and data.aged.shape[2] == size and self.means == "free":
            aged = data.aged.sum(axis=0)
            read = aged.sum(axis=0) > 0
            mean = np.interp(
                np.arange(size),
                np.flatnonzero(read),
                (data.mids @ aged)[read] / aged.sum(axis=0)[read],
            )
            self.start |= {
                "first_mean": mean[0],
                "gap": np.maximum(np.diff(mean), 0.3 * self.spread),
                "cv": 0.1,
                "sigma": 0.1 * mean.mean(),
            }

    def moments(self, graph: Graph) -> tuple[Array, Array]:
        """Means and SDs by (…, season, component)."""
        xp, ages = graph.xp, graph.data("cohort_ages", self.seasons)

        def scalar(name: str, lower: float = 0) -> Array:
            return graph.prior(name, lower=lower, start=self.start.get(name))[..., None, None]

        if self.means == "known":
            if self._normal is None:
                p = {
                    name: graph.data(f"fixed_{name}", value) for name, value in self._fixed.items()
                }
                p |= {
                    name: scalar(name, -inf if name in ("t0", "tm") else 0)
                    for name in self._uncertain
                }
            else:
                p = self._from_posterior(graph, *self._normal)
            mean = xp.maximum(
                self._curve.mean_length(ages, p, xp), graph.data("floor", self._floor)
            )
        elif self.means == "growth":
            first, gain, k = scalar("first_mean"), scalar("gain"), scalar("k")
            graph.keep("linf", (), asymptote(first, gain, k, xp)[..., 0, 0])
            mean = growing_means(ages, first, gain, k, xp)
        else:
            mean = scalar("first_mean") + 0 * ages
            if "gap" in self.priors:
                gaps = graph.prior("gap", ("older",), start=self.start["gap"])
                mean = mean + cumulative_from_zero(gaps, xp)[..., None, :]
        if self.sd == "age":
            names = ("largest_sd", "sd_rate")
            largest, rate = (
                map(graph.data, names, np.array(self.sd_curve, float))
                if self.sd_curve
                else map(scalar, names)
            )
            return mean, sd_at_age(ages, largest, rate, xp)
        if self.sd == "free":
            return mean, graph.prior("sigma", ("component",), start=self.start.get("sigma"))[
                ..., None, :
            ] + 0 * mean
        return mean, scalar("cv") * mean if self.sd == "cv" else scalar("sigma") + 0 * mean

    def _from_posterior(
        self, graph: Graph, centre: np.ndarray, root: np.ndarray
    ) -> dict[str, Array]:
        away = graph.pooled("growth_draw", ("coordinate",), 0.0, graph.data("one", 1.0), 0.0, 0.0)
        free = graph.data("growth_centre", centre) + (
            graph.data("growth_root", root) * away[..., None, :]
        ).sum(-1)
        young, old = graph.data("young", self._reference[0]), graph.data("old", self._reference[1])
        p = self._curve.to_parameters(
            Coordinates(free[..., 0], free[..., 1], free[..., 2]),
            ReferenceAges(young, old),
            None,
            graph.xp,
        )[0]
        return {name: graph.keep(name, (), value)[..., None, None] for name, value in p.items()}

    @property
    def options(self) -> tuple[object, ...]:
        return (
            self.means,
            self.sd,
            self._curve.name if self.means == "known" else "",
            len(self.seasons) == 1,
        )
