"""The demo and the study designs of catch at age."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr
from scipy.special import expit

from .... import classical, models
from ....core import CatchAtAge, Result, Survey, datasets
from ....core.cohorts import shares_of
from ....core.index_series import index_series
from ....models.model import Simulated
from ....models.simulators import NOTES
from ....models.simulators.cohorts import (
    SurveyDesign,
    drifting_f,
    noisy_catch,
    noisy_stock,
    surveyed,
    with_freaks,
)
from ...options.given import those_of_use
from ...options.shared import Request
from ..design import EVERY_ELEMENT, SIMULATION_SEED, Design, Elements, require_below_one
from .options import cohorts
from .published import LAST_AGE, OLDEST, M

_RECRUITS = 1e6
_SURVEY_CATCHABILITY = 1e-3
_SELECTIVITY_OF_YOUNGEST = 0.3  # roughly, for the catches from which default priors are scaled


def demo(request: Request) -> Result:
    """Wang & Tanaka's analysis of yellowfin."""
    yellowfin = replace(datasets.yellowfin(), catch_unit="fish")
    options = those_of_use(cohorts, request, m=M, last_age=LAST_AGE, oldest=OLDEST)
    return cohorts(yellowfin, **options)


def design(years: int, ages: int, f: float, m: float, catch_sd: float, survey_sd: float) -> Design:
    """A million recruits a year, a plus group, and one survey of all but the oldest age."""
    # The default ages of mean F follow the catches, and so would differ from the truth's.
    f_ages = (2, max(ages - 1, 2))
    model = models.MultiCohort(_steady_stock(years, ages, f, m), m=m, f_ages=f_ages)

    simulate = partial(
        model.simulate,
        fishing_mortality=f,
        selectivity_step=np.r_[1.0, np.zeros(max(ages - 3, 0))],
        recruits=_RECRUITS,
        recruit_sd=0.5,
        recruit_correlation=0.3,
        effort_sd=0.15,
        catch_sd=catch_sd,
        survey_catchability=_SURVEY_CATCHABILITY,
        survey_sd=survey_sd,
    )
    born_within_the_data = slice(ages - 1, None)
    return Design(
        model=model,
        simulate=simulate,
        classical=[partial(classical.vpa, m=m, f_ages=f_ages)],
        quantities={
            "recruits": born_within_the_data,
            "mean_f": EVERY_ELEMENT,
            "total_abundance": EVERY_ELEMENT,
        },
    )


def state_space_design(
    years: int,
    ages: int,
    f: float,
    m: float,
    catch_sd: float,
    survey_sd: float,
    drift: float,
    survival_sd: float,
    year_sd: float,
    power: float,
    persistence: float,
    survey_drift: float,
    second_f: float,
    freaks: float,
) -> Design:
    """The same stock and survey, with a logistic selectivity that drifts, as no model assumes."""
    require_below_one(persistence=persistence, freaks=freaks)

    f_ages = (2, max(ages - 1, 2))
    steady = _steady_stock(years, ages, f, m)
    planned = replace(steady, stock_weight=steady.ages**1.5, maturity=expit(2 * steady.ages - 6))
    planned = planned.with_m(m)
    series = index_series(planned).series
    catchability = np.full(len(series), _SURVEY_CATCHABILITY)
    survey = SurveyDesign(series, catchability, survey_sd, year_sd, power, persistence)

    true_m = planned.natural_mortality(None)
    fished = planned.fished_ages(f_ages)

    def simulate(seed: int) -> Simulated:
        rng = np.random.default_rng(seed)
        f_of_fleets = {"first": drifting_f(rng, planned, f, drift)}
        if second_f:
            f_of_fleets["second"] = drifting_f(rng, planned, second_f, drift, of_young=True)
        true_f = np.sum(list(f_of_fleets.values()), axis=0)
        stock = noisy_stock(rng, planned, _RECRUITS, true_f, survival_sd)

        catches = {}
        for name, own_f in f_of_fleets.items():
            catch = noisy_catch(
                rng,
                planned,
                stock=stock * (own_f / true_f),
                f=true_f,
                m=true_m,
                catch_sd=catch_sd,
                equation="baranov",
            )
            catches[name] = with_freaks(rng, catch, freaks)
        taken = surveyed(rng, planned, survey, stock, true_f, true_m)
        catchability = np.exp(np.cumsum(rng.normal(0, survey_drift, (years, 1)), axis=0))
        data = replace(
            planned,
            catch=np.sum(list(catches.values()), axis=0),
            fleet_shares=shares_of(catches) if second_f else {},
            surveys=(replace(taken, index=with_freaks(rng, taken.index * catchability, freaks)),),
            notes=NOTES,
        )

        by_fleet = [own_f[:, fished].mean(axis=1) for own_f in f_of_fleets.values()]
        truth = {
            "ssb": ("year", planned.spawning_biomass(stock, true_f, true_m)),
            "mean_f": ("year", true_f[:, fished].mean(axis=1)),
            "fleet_f": (("fleet", "year"), by_fleet),
        }
        return Simulated(data, xr.Dataset(truth, {"year": planned.years}))

    last_year = slice(-1, None)
    quantities: dict[str, Elements] = {"ssb": last_year, "mean_f": last_year}
    if second_f:
        quantities["fleet_f"] = (EVERY_ELEMENT, last_year)
    return Design(
        model=models.StateSpace(planned, f_ages=f_ages),
        simulate=simulate,
        classical=[partial(classical.tuned_vpa, f_ages=f_ages, seed=SIMULATION_SEED)],
        quantities=quantities,
    )


def _steady_stock(year_count: int, age_count: int, f: float, m: float) -> CatchAtAge:
    """Data of the planned shape and size, with no noise."""
    years = np.arange(2001, 2001 + year_count)
    ages = np.arange(1, age_count + 1)
    abundance = _RECRUITS * np.exp(-(f + m) * (ages - 1)) * np.ones((year_count, 1))

    catch = abundance * f * np.where(ages > 1, 1, _SELECTIVITY_OF_YOUNGEST)
    survey = Survey("survey", years, ages[:-1], _SURVEY_CATCHABILITY * abundance[:, :-1])
    return CatchAtAge(years, ages, catch, plus_group=True, surveys=(survey,))
