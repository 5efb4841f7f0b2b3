"""The separable and the state-space model, each a `Population` of chosen parts."""

from typing import get_args

from numpy.typing import ArrayLike

from ...core import CatchAtAge, Source
from ...core.choices import CatchError, Equation, Recruitment, RecruitProcess, Selectivity, Zeros
from ...core.errors import choose
from .. import population as parts
from ..engine.sampler import Settings
from ..model import Priors
from ..population.flexible_surveys import PRIORS as OF_FLEXIBLE_SURVEYS
from ..population.population import Population

_OF_STATES = (*parts.MovingF.priors, *parts.NoisySurvival.priors)
_OPTIONS_OF_PRIORS: dict[str, dict[str, object]] = {
    "effort_sd": {"model": "separable"},
    "drift_sd": {"selectivity": "drifting"},
    "recruit_correlation": {"recruitment": "ar1"},
    "survey_catchability": {"surveys": None},
    "survey_sd": {"surveys": None},
    "survey_tails": {"surveys": None},
    "density_dependence": {"recruitment": "beverton_holt"},
    "survey_year_sd": {"surveys": None, "model": "state-space"},
    **{name: {"model": "state-space"} for name in _OF_STATES},
    **{name: {"surveys": None, "flexible_surveys": True} for name in OF_FLEXIBLE_SURVEYS},
}


class MultiCohort(Population):
    """A separable catch-at-age model, of catches with any effort and surveys.

    F is the product of an age's selectivity and a year's effort. Without effort, its yearly level
    is a random walk. This is the Bayesian form of `classical.multi_cohort`.

    Parameters
    ----------
    data : CatchAtAge, path or DataFrame
        Catch in numbers, for three or more years and ages, or anything that
        `core.read_catch_at_age` reads. Its effort, surveys, weights and maturity are used.
    m : float or array_like, optional
        Natural mortality per year: one value, one for each age, or a table by year and age. By
        default, the data's own. It is taken as known, unless `priors` has one named "m".
    use_effort : bool, default True
        Whether F follows the data's effort, if they have any. Missing years are interpolated.
    selectivity : {"fixed", "drifting"}, default "fixed"
        Whether selectivity is the same in all years, or a random walk for each age.
    recruitment : {"ar1", "random_walk"}, default "ar1"
        How log recruitment changes from one year class to the next.
    zeros : {"missing", "censored"}, default "missing"
        Whether a catch of zero is left out, or lies below the smallest catch of its age.
    error : {"lognormal", "normal"}, default "lognormal"
        The error of the catches. The normal error is that of Wang and Tanaka.
    equation : {"pope", "baranov"}, default "pope"
        Whether the catch is taken at mid-year, or all through the year.
    f_ages : tuple of int, optional
        The first and last age of mean F. By default, those of the data's `fished_ages`.
    priors : dict, optional
        Priors in place of the defaults, by name, such as ``{"m": "Normal(0.2, 0.05)"}``.

    See Also
    --------
    Population : What is reported.
    StateSpace : Lets F move by age and year, as a present-day stock needs.
    forecast : Projects the posterior under a planned F or catch.

    Notes
    -----
    The equations are in the help of its parts, in `models.population`: `SeparableF`,
    `Selectivity`, `Recruitment`, `Survival`, `Catches`, and `Surveys` without year effects.

    Catches and effort say little about the absolute size of a stock, which may then rest on the
    priors. Relative recruitment is much better determined.

    No published table has this model's results. For North Sea cod, the tests require its log
    spawning biomass to correlate with SAM's at 0.9 or more.

    References
    ----------
    Wang, C.-H. and Tanaka, S. Development of a multi-cohort analysis method and its application
    to the Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    >>> from yearclass import core, models
    >>> model = models.MultiCohort(core.datasets.yellowfin().until(1965), m=0.4)
    >>> mean_f = model.fit(seed=1)["posterior"]["mean_f"].median(("chain", "draw"))
    >>> bool(mean_f.sel(year=1962) > mean_f.sel(year=1952))
    True
    """

    name = "multi_cohort"
    _options_of_priors = _OPTIONS_OF_PRIORS

    def __init__(
        self,
        data: CatchAtAge | Source,
        *,
        m: ArrayLike | None = None,
        use_effort: bool = True,
        selectivity: Selectivity = "fixed",
        recruitment: RecruitProcess = "ar1",
        zeros: Zeros = "missing",
        error: CatchError = "lognormal",
        equation: Equation = "pope",
        f_ages: tuple[int, int] | None = None,
        priors: Priors = None,
    ) -> None:
        choose(selectivity, get_args(Selectivity), "selectivity")
        fishing = parts.SeparableF(drifting=selectivity == "drifting")
        super().__init__(
            data,
            m=m,
            recruitment=parts.Recruitment(recruitment),
            survival=parts.Survival(),
            fleets=[parts.Fleet(fishing=fishing, catches=parts.Catches(error))],
            surveys=parts.Surveys(year_effects=False),
            use_effort=use_effort,
            zeros=zeros,
            equation=equation,
            f_ages=f_ages,
            priors=priors,
        )
        # With so few states, even the variances mix well in short chains.
        self.settings = Settings(
            precondition=True, target_accept=0.93, tune=300, draws=1250, jitter=0.1
        )


class StateSpace(Population):
    """A state-space catch-at-age model, in the manner of SAM.

    Each fleet's F moves by age and year, survival is noisy, and all the ages of a survey may be
    high or low together in a year. This is the Bayesian counterpart of `classical.tuned_vpa`.

    Parameters
    ----------
    data : CatchAtAge, path or DataFrame
        Catch in numbers, for three or more years and ages, or anything that
        `core.read_catch_at_age` reads. Without a survey, the last years are hardly determined.
    m : float or array_like, optional
        Natural mortality per year: one value, one for each age, or a table by year and age. By
        default, the data's own. It is taken as known, unless `priors` has one named "m".
    use_effort : bool, default True
        Whether F is expected to change as the data's effort does, if they have any.
    recruitment : {"ar1", "random_walk", "beverton_holt", "ricker"}, default "ar1"
        How log recruitment changes from one year to the next. With the last two, it is AR(1) about
        that stock–recruit curve.
    zeros : {"missing", "censored"}, default "missing"
        Whether a catch of zero is left out, or lies below the smallest catch of its age.
    equation : {"baranov", "pope"}, default "baranov"
        Whether the catch is taken all through the year, or at mid-year.
    f_ages : tuple of int, optional
        The first and last age of mean F. By default, those of the data's `fished_ages`.
    flexible_surveys : bool, default True
        Whether an index may drift, follow a power of the stock, have errors that last from year to
        year, and be noisier at some ages. If not, it is in proportion to the stock.
    priors : dict, optional
        Priors in place of the defaults, by name, such as ``{"m": "Normal(0.2, 0.05)"}``.

    See Also
    --------
    Population : What is reported, and how to change a part.
    MultiCohort : The separable model, whose selectivity is fixed.
    forecast : Projects the posterior under a planned F or catch.

    Notes
    -----
    The equations are in the help of its parts, in `models.population`: `MovingF`, `Recruitment`,
    `NoisySurvival`, `GroupedCatches`, and `FlexibleSurveys` or else `Surveys`.

    References
    ----------
    Nielsen, A. and Berg, C. W. (2014). Estimation of time-varying selectivity in stock assessments
    using state-space models. Fisheries Research 158:96–101.

    Examples
    --------
    A made-up steady stock whose F is 0.5, and the same simulated again with noise:

    >>> import numpy as np
    >>> from yearclass import core, models
    >>> years, ages = np.arange(2001, 2013), np.arange(1, 5)
    >>> stock = 1000 * np.exp(-0.7 * (ages - 1)) * np.ones((12, 1))
    >>> survey = core.Survey("trawl", years, ages, stock / 50, timing=0)
    >>> design = core.CatchAtAge(years, ages, 0.36 * stock, m=0.2, surveys=(survey,))
    >>> truth = {"fishing_mortality": 0.5, "selectivity_step": 0, "f_step_sd": 0.1}
    >>> simulated = models.StateSpace(design).simulate(seed=1, **truth).data
    >>> models.StateSpace(simulated).fit(seed=1)["posterior"]["fishing_mortality"].dims
    ('chain', 'draw', 'year', 'age')
    """

    name = "state_space"
    _options_of_priors = _OPTIONS_OF_PRIORS

    def __init__(
        self,
        data: CatchAtAge | Source,
        *,
        m: ArrayLike | None = None,
        use_effort: bool = True,
        recruitment: Recruitment = "ar1",
        zeros: Zeros = "missing",
        equation: Equation = "baranov",
        f_ages: tuple[int, int] | None = None,
        flexible_surveys: bool = True,
        priors: Priors = None,
    ) -> None:
        super().__init__(
            data,
            m=m,
            recruitment=_recruitment(recruitment),
            surveys=parts.FlexibleSurveys() if flexible_surveys else parts.Surveys(),
            use_effort=use_effort,
            zeros=zeros,
            equation=equation,
            f_ages=f_ages,
            priors=priors,
        )


def _recruitment(kind: Recruitment) -> parts.Recruitment:
    if kind == "ar1" or kind == "random_walk":
        return parts.Recruitment(kind)
    choose(kind, get_args(Recruitment), "recruitment")
    return parts.FromSpawners(kind)
