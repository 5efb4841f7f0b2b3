"""The stock of every posterior draw, stepped forward a year at a time."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core import coming_biology
from ...core.cohorts import BIOLOGY_FIELDS
from ...core.constants import HIGHEST_PROJECTED_F, RECENT_YEARS
from ...core.draws import draws_of
from ...core.equations.cohorts import caught_share, spawning_biomass
from ...core.equations.per_recruit import ByAge
from ...core.equations.solving import last_not_below_zero
from ..population import Future
from ..population.future_surveys import FutureSurveys, sees_coming_recruits
from ..population.steps import steps_of
from .future_recruits import FromCurves, Typical

_TINY_M = 1e-300  # keeps Baranov's F / (F + M) defined where both are zero


class Assumed(NamedTuple):
    """What a projection takes to be true of the coming years."""

    recruits: Typical | FromCurves | None = None  # None leaves them to the fit's own part
    known_recruits: Mapping[int, float] = {}  # by year
    average_years: int = RECENT_YEARS  # the last ones, whose selectivity and biology carry on
    parts: Mapping[str, np.ndarray] = {}  # of the catch, as shares of its weight at each age


def last_caught(posterior: xr.DataTree) -> int:
    """The last year with a catch. A survey may run past it.

    Later years of zeros are those whose catch is not in yet, unless zeros were fitted as censored.
    """
    catch = posterior["observed_data"]["catch"]
    are_zeros_known = posterior["constant_data"].attrs.get("zeros") == "censored"
    is_known = catch >= 0 if are_zeros_known else catch > 0
    return int(catch["year"][is_known.any("age")][-1])


class Projection:
    """It begins in the last year with a catch, and the parts of the fitted model step it on.

    In the current `year`, `n` is the numbers at its start and `f` and `m` are the mortalities, by
    (draw, age). `biology` has that year's weights and so on, by age.
    """

    def __init__(
        self, posterior: xr.DataTree, rng: np.random.Generator, assumed: Assumed | None = None
    ) -> None:
        self._assumed = assumed = assumed or Assumed()
        draws = posterior["posterior"]
        constants = posterior["constant_data"].to_dataset()
        self._equation = constants.attrs["equation"]
        self._plus_group = bool(constants.attrs["plus_group"])
        self._ages = constants["age"].values

        self.year = last_caught(posterior)
        last = self.year - int(constants["year"][0])
        recent = slice(max(last + 1 - assumed.average_years, 0), last + 1)

        tables = constants[[name for name in BIOLOGY_FIELDS if name in constants]]
        self._usual_biology = _arrays(tables.isel(year=recent).mean("year"))
        self._coming_biology = coming_biology.from_stored(constants)
        self.biology = _arrays(tables.isel(year=last))
        self._sizes = list(draws_of(draws[self.size_name])[:, : last + 1].T)

        steps = steps_of(posterior, self._sizes, rng)
        self._step_m = steps.pop("m")
        self._step_survivors = steps.pop("survivors")
        self._step_recruits = steps.pop("recruits")
        if assumed.recruits is not None:
            self._step_recruits = partial(
                assumed.recruits.step, Future({}, {}, self._sizes, rng, {})
            )
        self._step_fleets = steps
        self._surveys = FutureSurveys(posterior, rng) if sees_coming_recruits(posterior) else None

        # Each fleet's F at age, for each unit of the stock's mean F.
        mean_f = draws_of(draws["mean_f"])[:, recent].mean(axis=1, keepdims=True)
        self._fleets = {it: draws_of(draws[it])[:, recent].mean(axis=1) / mean_f for it in steps}
        self._selectivity = np.sum(list(self._fleets.values()), axis=0)

        abundance = draws_of(draws["abundance"])
        self.n = abundance[:, last]
        self.f = draws_of(draws["fishing_mortality"])[:, last]
        self.m = self._step_m(self.biology["m"])
        self._surveyed_year: tuple[np.ndarray, dict[str, np.ndarray]] | None = None
        if last + 1 < constants.sizes["year"]:
            as_fitted = tables.isel(year=last + 1).drop_vars("catch_weight", errors="ignore")
            self._surveyed_year = (abundance[:, last + 1].copy(), _arrays(as_fitted))

    @property
    def catch_in(self) -> str:
        """The weights that the catch is weighed by, or 'numbers' if there are none."""
        for name in ("catch_weight", "stock_weight"):
            if name in self.biology:
                return name
        return "numbers"

    @property
    def size_name(self) -> str:
        """The quantity that measures the stock."""
        if "stock_weight" in self.biology and "maturity" in self.biology:
            return "ssb"
        return "total_abundance"

    def start_next_year(self) -> None:
        """Age the survivors by a year and draw new recruits, unless the fit has that year."""
        self._sizes[-1] = self.size()  # now that its F is settled
        self.year += 1
        for fleet, step in self._step_fleets.items():
            self._fleets[fleet] = step(self._fleets[fleet])
        self._selectivity = np.sum(list(self._fleets.values()), axis=0)

        if self._surveyed_year is None:
            self._grow_older()
        else:
            self._begin_year(*self._surveyed_year)
            self._surveyed_year = None
        if self.year in self._assumed.known_recruits:
            self.n[:, 0] = self._assumed.known_recruits[self.year]

    def hold_selectivity(self) -> None:
        """Keep it as it is now, though the fit may have it drift."""
        self._step_fleets = {}

    def _grow_older(self) -> None:
        # Recruits of age 0 need this year's SSB, in which the last recruits stand in for them.
        last_recruits = self.n[:, 0]
        survivors = self.n * np.exp(-self.f - self.m)
        n = np.column_stack([last_recruits, survivors[:, :-1]])
        if self._plus_group:
            n[:, -1] += survivors[:, -1]
        self._begin_year(n, {})

        self.n[:, 0] = self._step_recruits(last_recruits)
        if self._surveys is not None:
            self.n[:, 0] = self._surveys.seen_young(self.year, self.n[:, 0])
        self.n[:, 1:] = self._step_survivors(self.n[:, 1:])

    def _begin_year(self, n: np.ndarray, as_fitted: dict[str, np.ndarray]) -> None:
        self.n = n
        self.biology = {
            name: coming_biology.in_year(self._coming_biology, self.year, name, otherwise=usual)
            for name, usual in (self._usual_biology | as_fitted).items()
        }
        self.m = self._step_m(self.biology["m"])
        self._sizes.append(self.size())

    def per_recruit(self) -> ByAge:
        """The life of a recruit under the present selectivity and the usual biology."""
        biology = self._usual_biology
        m = np.broadcast_to(self._step_m(biology["m"]), self._selectivity.shape)
        reaches_spawning = np.exp(-biology.get("m_before_spawning", 0) * m)
        spawning_weight = np.nan_to_num(biology["stock_weight"] * biology["maturity"])
        return ByAge(
            self._ages,
            np.nan_to_num(biology[self.catch_in]),
            self._selectivity,
            m + _TINY_M,
            spawning_weight * reaches_spawning,
            self._plus_group,
            self._equation,
            biology.get("f_before_spawning"),
        )

    def fish_at(self, mean_f: np.ndarray) -> None:
        """Set the mortality of this year, and of later years until it is set again."""
        self.f = mean_f[:, None] * self._selectivity

    def numbers_caught(self, f: np.ndarray) -> np.ndarray:
        """This year's catch by (draw, age), under this F at age."""
        return self.n * caught_share(f, self.m + _TINY_M, self._equation)

    def catch_at(self, mean_f: np.ndarray, part: str = "") -> np.ndarray:
        """This year's catch in each draw, or one part of it, if it were fished at this mean F."""
        caught = self.numbers_caught(mean_f[:, None] * self._selectivity)
        if self.catch_in == "numbers":
            return caught.sum(axis=1)
        weight = np.nan_to_num(self.biology[self.catch_in])  # an age never caught may have none
        return caught @ (weight * self._assumed.parts.get(part, 1))

    def f_that_takes(self, catch: float | np.ndarray) -> np.ndarray:
        """The mean F that takes this catch in each draw, or else the highest F."""
        no_f = np.zeros(len(self.n))
        if not np.any(catch):
            return no_f
        return last_not_below_zero(lambda f: catch - self.catch_at(f), no_f, HIGHEST_PROJECTED_F)

    def recruits(self) -> np.ndarray:
        return self.n[:, 0]

    def size(self) -> np.ndarray:
        """This year's spawning biomass or total abundance in each draw."""
        if self.size_name == "total_abundance":
            return self.n.sum(axis=1)
        return spawning_biomass(
            self.n,
            self.f,
            self.m,
            stock_weight=self.biology["stock_weight"],
            maturity=self.biology["maturity"],
            f_before_spawning=self.biology.get("f_before_spawning"),
            m_before_spawning=self.biology.get("m_before_spawning"),
        )


def _arrays(tables: xr.Dataset) -> dict[str, np.ndarray]:
    return {str(name): table.values for name, table in tables.data_vars.items()}
