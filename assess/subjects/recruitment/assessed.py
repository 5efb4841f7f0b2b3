"""One side of a cohorts result, as a stock whose recruits can be paired and projected."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from ....core import InputError, RecruitSeries
from ....core.coming_biology import from_stored
from ....core.constants import TARGET_SPR
from ....core.draws import draws_in_rows, draws_of, evenly_thinned
from ....core.equations.per_recruit import ByAge
from ....core.errors import listing
from ....core.fitted_stock import as_one_draw, is_late_spawner, years_to_recruit
from ....core.recruitment import FEWEST_PAIRS
from ....core.spelling import option
from ....core.units import biomass_unit
from ....models.cohorts.future_recruits import FromCurves
from ....models.cohorts.projection import Assumed, Projection, last_caught
from ....models.engine.sampler import CHAINS
from ....models.growth.inputs import DRAWS
from ....models.population.steps import STEPS
from ....models.recruitment.carrying import AssessedDraws
from ....models.recruitment.mixture import CurveDraws
from ...advising.options import AdviceOptions
from ...advising.reference_points import require_unit
from ...advising.stock import Names, Stock
from .parts_of_catch import parts_of_catch

_NEEDED = ["abundance", "fishing_mortality", "mean_f", "ssb"]
_BIOLOGY_IN_WORDS = {
    "catch_weight": "catch weights",
    "stock_weight": "stock weights",
    "maturity": "maturity",
    "m": "M",
}


@dataclass(frozen=True)
class AgeDynamics:
    """The `Dynamics` of a fit by age. `catch` has the data that it was fitted to."""

    fit: xr.DataTree
    catch: xr.Dataset
    recruits: FromCurves
    assumed: Assumed

    def project(self, rng: np.random.Generator) -> Projection:
        return Projection(self.fit, rng, self.assumed._replace(recruits=self.recruits))

    def of_draws(self, rows: np.ndarray) -> "AgeDynamics":
        fit = self.fit.copy()
        fit["posterior"] = draws_in_rows(fit["posterior"].to_dataset(), rows)
        return AgeDynamics(fit, self.catch, self.recruits.of_draws(rows), self.assumed)


class Assessed:
    """A posterior of catch at age, or a classical result laid out as one with a single draw."""

    def __init__(self, tree: xr.DataTree, catch: xr.Dataset, options: AdviceOptions) -> None:
        self._tree = tree
        self._options = options
        self._draws = tree["posterior"].to_dataset().sel(year=slice(None, last_caught(tree)))
        self._years = self._draws["year"].values
        self._catch = catch.sel(year=self._years)
        self._numbers_unit = catch.attrs.get("catch_unit", "")
        self._weight_unit = biomass_unit(self._numbers_unit, catch.attrs.get("weight_unit", ""))

        usual_age = years_to_recruit(self._catch)
        self.recruit_age = usual_age if options.recruit_age is None else options.recruit_age

    @classmethod
    def of_posterior(cls, tree: xr.DataTree, catch: xr.Dataset, options: AdviceOptions) -> Self:
        """With as many draws as the curves will have."""
        draws = tree["posterior"].to_dataset().reset_coords(drop=True)
        groups = {name: tree[name].to_dataset() for name in ("constant_data", "observed_data")}
        groups["posterior"] = evenly_thinned(draws, DRAWS // CHAINS)
        groups["/"] = tree.to_dataset()
        return cls(xr.DataTree.from_dict(groups), catch, options)

    @classmethod
    def of_point(cls, point: xr.Dataset, catch: xr.Dataset, options: AdviceOptions) -> Self | None:
        """None if the method leaves out too much to be projected."""
        tree = as_one_draw(point, catch, options.average_years)
        if tree is None:
            return None
        assessed = cls(tree, catch, options)
        return assessed if len(assessed.years_of_spawning()) >= FEWEST_PAIRS else None

    def years_of_spawning(self) -> np.ndarray:
        """Those for which there is both an SSB, and the recruits that it gave."""
        ssb, recruits = self._paired()
        is_known = ((ssb > 0) & (recruits > 0)).all(axis=0)
        return self._years[np.flatnonzero(is_known)]

    def draws(self, years: np.ndarray) -> AssessedDraws:
        """Those of these years of spawning."""
        ssb, recruits = (table[:, years - self._years[0]] for table in self._paired())
        return AssessedDraws(ssb, recruits, self.per_recruit)

    def medians(self, years: np.ndarray) -> RecruitSeries:
        ssb, recruits, _ = self.draws(years)
        middles = (np.median(ssb, axis=0), np.median(recruits, axis=0))
        return RecruitSeries(years, *middles, self._weight_unit, self._numbers_unit)

    @cached_property
    def per_recruit(self) -> ByAge:
        """Under the selectivity and biology of the last years, at any mean F."""
        assumed = Assumed(average_years=self._options.average_years)
        return Projection(self._tree, np.random.default_rng(0), assumed).per_recruit()

    def with_medians_as_points(self) -> "Assessed":
        """The posterior's medians, for when no classical method gives a whole stock."""
        medians = self._tree["posterior"].to_dataset()[_NEEDED].median(("chain", "draw"))
        constants = self._tree["constant_data"].to_dataset()
        tree = self._tree.copy()
        tree["posterior"] = medians.expand_dims(("chain", "draw"))
        # Points have no noise to carry on, nor surveys to go by.
        without_surveys = constants.drop_dims("survey_age", errors="ignore")
        tree["constant_data"] = without_surveys.assign_attrs({STEPS: "{}"})
        return Assessed(tree, self._catch, self._options)

    def stock(self, recruitment: xr.Dataset, seed: int) -> Stock:
        """For advice, given each draw's curve and its reference points, as they are stored."""
        of_draws = {name: variable.values for name, variable in recruitment.items()}
        curves = CurveDraws(*(of_draws[name] for name in CurveDraws._fields))
        recruits = FromCurves(curves, recruitment.attrs["recruit_age"], of_draws["largest_ssb"])
        parts = parts_of_catch(self._catch.isel(year=slice(-self._options.average_years, None)))
        assumed = Assumed(None, self._known_recruits(), self._options.average_years, parts)

        last = self._catch.isel(year=-1)
        weights = last["catch_weight" if "catch_weight" in last else "stock_weight"]
        return Stock(
            names=Names("ssb", "ssb_msy", self._weight_unit, self._weight_unit),
            years=self._years,
            size=draws_of(self._draws["ssb"]),
            f=draws_of(self._draws["mean_f"]),
            last_catch=float((last["catch"] * weights).sum()),
            msy=of_draws["msy"],
            fmsy=of_draws["fmsy"],
            bmsy=of_draws["ssb_msy"],
            f01=self.per_recruit.reference_points(TARGET_SPR)["f01"],
            limit=of_draws["limit"],
            limit_basis=recruitment.attrs["limit_basis"],
            dynamics=AgeDynamics(self._tree, self._catch, recruits, assumed),
            seed=seed,
            parts=tuple(parts),
            is_late_spawner=is_late_spawner(self._catch),
            assumptions=self._assumptions(),
            undetermined=tuple(recruitment.attrs["undetermined"].split()),
            method=recruitment.attrs["method"],
            source=recruitment.attrs["source"],
            doubt=recruitment.attrs["doubt"],
        )

    def _known_recruits(self) -> dict[int, float]:
        typed = option("coming_recruits")
        known = self._options.recruits_by_year()
        past = np.median(draws_of(self._draws["abundance"].isel(age=0)), axis=0)
        for year, number in known.items():
            if year <= self._years[-1]:
                raise InputError(f"{typed} is for the years after {self._years[-1]}, not {year}.")
            require_unit(f"{typed} for {year}", number, past[past > 0], "Recruits have been")
        return known

    def _assumptions(self) -> str:
        first, last = self._years[-self._options.average_years :][[0, -1]]
        usual = f"the means of {first} to {last}" if first < last else f"those of {last}"
        coming = from_stored(self._tree["constant_data"].to_dataset())
        given = [
            f"{words} to {int(coming[name].dropna('year', how='all')['year'][-1])}"
            for name, words in _BIOLOGY_IN_WORDS.items()
            if name in coming
        ]
        if known := self._options.recruits_by_year():
            given.append(f"recruits in {listing(known)}")
        but = f", except as given: {listing(given)}" if given else ""
        return f"Selectivity and biology are {usual}{but}."

    def _paired(self) -> tuple[np.ndarray, np.ndarray]:
        """SSB and its recruits, by draw and year of spawning."""
        recruits = draws_of(self._draws["abundance"].isel(age=0))[:, self.recruit_age :]
        return draws_of(self._draws["ssb"])[:, : recruits.shape[1]], recruits
