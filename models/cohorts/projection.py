"""The stock of every posterior draw, stepped forward a year at a time."""

import numpy as np
import xarray as xr

from ...core.constants import HIGHEST_PROJECTED_F, RECENT_YEARS
from ...core.draws import draws_of
from ...core.equations import NUMPY
from ...core.equations.cohorts import caught_share, spawning_biomass
from ...core.equations.per_recruit import ByAge
from .future_recruits import AsInThePast, FutureRecruits
from .states import place_of_ages, sd_of_shocks, sd_of_survival

_HALVINGS = 50  # of the range from 0 to the highest F, which finds an F to about 1e-14
_TINY_M = 1e-300  # keeps Baranov's F / (F + M) defined where both are zero


def last_caught(posterior: xr.DataTree) -> int:
    """The last year with a catch. A survey may run past it.

    Later years of zeros are those whose catch is not in yet, unless zeros were fitted as censored.
    """
    catch = posterior["observed_data"]["catch"]
    are_zeros_known = posterior["constant_data"].attrs.get("zeros") == "censored"
    is_known = catch >= 0 if are_zeros_known else catch > 0
    return int(catch["year"][is_known.any("age")][-1])


class Projection:
    """It begins in the last year with a catch.

    `n` is the numbers at the start of the current year, by (draw, age).
    """

    def __init__(
        self,
        posterior: xr.DataTree,
        rng: np.random.Generator,
        recruits: FutureRecruits | None = None,
    ) -> None:
        draws = posterior["posterior"]
        constants = posterior["constant_data"].to_dataset()
        self._rng = rng
        self._equation = constants.attrs["equation"]
        self._plus_group = bool(constants.attrs["plus_group"])
        self._ages = constants["age"].values

        self.first_year = last_caught(posterior) + 1
        last = self.first_year - 1 - int(constants["year"][0])
        recent = slice(max(last + 1 - RECENT_YEARS, 0), last + 1)

        tables = constants.drop_vars(["fished", "f_column"], errors="ignore")
        self._usual_biology = _arrays(tables.isel(year=recent).mean("year"))
        self._biology = _arrays(tables.isel(year=last))

        # A prior on M is on its mean, so each draw scales the whole table.
        self._m_scale: np.ndarray | float = 1.0
        if "m" in draws:
            self._m_scale = draws_of(draws["m"])[:, None] / float(constants["m"].mean())

        past_f = draws_of(draws["fishing_mortality"])
        recent_mean_f = draws_of(draws["mean_f"])[:, recent].mean(axis=1, keepdims=True)
        self._selectivity = past_f[:, recent].mean(axis=1) / recent_mean_f
        self._noise = _Noise(draws, constants) if "survival_sd" in draws else None

        self._recruits = recruits or AsInThePast(draws)
        self._sizes = list(draws_of(draws[self.size_name])[:, :last].T)  # before the current year

        abundance = draws_of(draws["abundance"])
        self.n = abundance[:, last]
        self._f = past_f[:, last]
        self._surveyed_year: tuple[np.ndarray, dict[str, np.ndarray]] | None = None
        if last + 1 < constants.sizes["year"]:
            self._surveyed_year = (abundance[:, last + 1], _arrays(tables.isel(year=last + 1)))

    @property
    def _m(self) -> np.ndarray:
        return self._biology["m"] * self._m_scale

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
        """Age the survivors by a year and draw new recruits, unless the fit has that year."""
        self._sizes.append(self.size())
        if self._noise is not None:
            self._selectivity = self._noise.drifted(self._selectivity, self._rng)
        if self._surveyed_year is not None:
            self.n, self._biology = self._surveyed_year
            self._surveyed_year = None
            return

        last_recruits = self.n[:, 0]
        survivors = self.n * np.exp(-self._f - self._m)
        self.n = np.column_stack([last_recruits, survivors[:, :-1]])
        if self._plus_group:
            self.n[:, -1] += survivors[:, -1]
        self._biology = self._usual_biology

        # Recruits of age 0 need this year's SSB, in which the last recruits stand in for them.
        self.n[:, 0] = self._recruits.after(last_recruits, [*self._sizes, self.size()], self._rng)
        if self._noise is not None:
            self.n[:, 1:] *= self._noise.of_survivors(self._rng)

    def per_recruit(self) -> ByAge:
        """The life of a recruit under the present selectivity and the usual biology."""
        biology = self._usual_biology
        m = np.broadcast_to(biology["m"] * self._m_scale, self._selectivity.shape)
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
        self._f = mean_f[:, None] * self._selectivity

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

        step = HIGHEST_PROJECTED_F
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


class _Noise:
    """The process noise of the state-space model, by (draw, age)."""

    def __init__(self, draws: xr.DataTree, constants: xr.Dataset) -> None:
        self._column = constants["f_column"].values
        self._fished = constants["fished"].values
        self._survival_sd = sd_of_survival(draws_of(draws["survival_sd"]), NUMPY)[:, None]
        sd, self._correlation, young_sd = (
            draws_of(draws[name]) for name in ("f_step_sd", "f_step_correlation", "young_step_sd")
        )
        place = place_of_ages(self._column.max() + 1)[..., None]
        self._shock_sd = sd_of_shocks(sd, self._correlation, young_sd, place, NUMPY)

    def of_survivors(self, rng: np.random.Generator) -> np.ndarray:
        return rng.lognormal(0, self._survival_sd, (len(self._survival_sd), len(self._column) - 1))

    def drifted(self, selectivity: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Next year's selectivity, whose mean at the fished ages is still 1."""
        steps = self._shock_sd * rng.standard_normal(self._shock_sd.shape)
        for column in reversed(range(len(steps) - 1)):
            steps[column] += self._correlation * steps[column + 1]
        f = selectivity * np.exp(steps.T[:, self._column])
        return f / f[:, self._fished].mean(axis=1, keepdims=True)


def _arrays(tables: xr.Dataset) -> dict[str, np.ndarray]:
    return {str(name): table.values for name, table in tables.data_vars.items()}
