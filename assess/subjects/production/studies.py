"""The demo and the study design of surplus production."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from .... import classical, models
from ....core import CatchAndIndex, InputError, Result
from ....core.production import FEWEST_INDEX_YEARS
from ....models.simulators import NOTES
from ....models.simulators.production import Productivity, under_harvest_rates
from ....models.simulators.recruitment import in_runs
from ...options.shared import Request
from ..design import EVERY_ELEMENT, SIMULATION_SEED, Design, require_below_one
from .options import production

_CAPACITY = 100_000  # tonnes
_FIRST_YEAR = 1991
_FIRST_F = 0.2  # over Fmsy
_TURNS = (0, 0.4, 0.55, 0.7, 1)  # as shares of the series: F rises, stays, falls and stays
_EFFORT_SD = 0.15  # of log F, about that history
_HIGHEST_RATE = 0.9
_LAST_CATCH_YEAR = slice(-2, -1)


@dataclass(frozen=True)
class _Fishery:
    """A stock that is fished harder and harder, and then at another rate."""

    stock: Productivity
    years: int = 30
    initial_depletion: float = 1.0
    peak_f: float = 2.0
    last_f: float = 0.8
    process_sd: float = 0.1
    index_sd: float = 0.2
    persistence: float = 0.0
    commercial: float = 0.0
    creep: float = 0.0

    def simulate(self, seed: int) -> models.Simulated:
        rng = np.random.default_rng(seed)
        r, capacity, shape = self.stock
        fmsy = r / shape
        bmsy = capacity * (np.exp(-1) if shape == 1 else shape ** (1 / (1 - shape)))

        levels = [_FIRST_F, self.peak_f, self.peak_f, self.last_f, self.last_f]
        history = np.interp(np.linspace(0, 1, self.years), _TURNS, levels)
        rates = np.minimum(fmsy * history * rng.lognormal(0, _EFFORT_SD, self.years), _HIGHEST_RATE)
        luck = in_runs(rng, self.years, self.process_sd, self.persistence)
        biomass = under_harvest_rates(self.stock, self.initial_depletion * capacity, rates, luck)

        catchability = (1 + self.creep) ** np.arange(self.years) / capacity
        errors = in_runs(rng, self.years, self.index_sd, self.persistence)
        index = catchability * biomass[:-1] * np.exp(errors)
        years = _FIRST_YEAR + np.arange(self.years)
        name = "cpue" if self.commercial or self.creep else "survey"
        data = CatchAndIndex(years, rates * biomass[:-1], {name: index}, "t", NOTES)

        truth = {"msy": fmsy * bmsy, "fmsy": fmsy, "b_over_bmsy": ("year", biomass / bmsy)}
        return models.Simulated(
            data, xr.Dataset(truth | {"f_over_fmsy": ("year", np.r_[rates, np.nan] / fmsy)})
        )


def demo(request: Request, peels: int | None = None) -> Result:
    """The stock of the default design."""
    fishery = _Fishery(Productivity(r=0.4, capacity=_CAPACITY, shape=2))
    return production(fishery.simulate(SIMULATION_SEED).data, peels=peels, **request.arguments)


def design(years: int, r: float, shape: float, **settings: float) -> Design:
    """One index, in every year. The ratios are scored in the last year with a catch."""
    require_below_one(persistence=settings["persistence"], creep=abs(settings["creep"]))
    if years < FEWEST_INDEX_YEARS:
        raise InputError(
            f"A production model needs {FEWEST_INDEX_YEARS} or more years, not {years}."
        )

    fishery = _Fishery(Productivity(r, _CAPACITY, shape), years, **settings)
    return Design(
        model=models.SurplusProduction(fishery.simulate(SIMULATION_SEED).data),
        simulate=fishery.simulate,
        classical=[classical.schaefer],
        quantities={
            "b_over_bmsy": _LAST_CATCH_YEAR,
            "fmsy": EVERY_ELEMENT,
            "msy": EVERY_ELEMENT,
            "f_over_fmsy": _LAST_CATCH_YEAR,
        },
    )
