"""The demo and the study design of catch at age."""

from functools import partial

import numpy as np

from .... import classical, models
from ....core import CatchAtAge, Result, Survey, datasets
from ...options.request import Request
from ...studies.designs import EVERY_ELEMENT, Design
from .options import cohorts
from .published import LAST_AGE, M

_RECRUITS = 1e6
_SURVEY_CATCHABILITY = 1e-3
_SELECTIVITY_OF_YOUNGEST = 0.3  # roughly, for the catches from which default priors are scaled


def demo(request: Request) -> Result:
    """Wang & Tanaka's analysis of yellowfin."""
    return cohorts(datasets.yellowfin(), m=M, last_age=LAST_AGE, **request._asdict())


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


def _steady_stock(year_count: int, age_count: int, f: float, m: float) -> CatchAtAge:
    """Data of the planned shape and size, with no noise."""
    years = np.arange(2001, 2001 + year_count)
    ages = np.arange(1, age_count + 1)
    abundance = _RECRUITS * np.exp(-(f + m) * (ages - 1)) * np.ones((year_count, 1))

    catch = abundance * f * np.where(ages > 1, 1, _SELECTIVITY_OF_YOUNGEST)
    survey = Survey("survey", years, ages[:-1], _SURVEY_CATCHABILITY * abundance[:, :-1])
    return CatchAtAge(years, ages, catch, plus_group=True, surveys=(survey,))
