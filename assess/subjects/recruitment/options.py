"""`assess.recruitment`, whose signature and docstring declare the subject's options."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from ....core.choices import Autocorrelation, Equation
from ....core.options import ReadOptions, taking
from ...advising.options import RECORDS, AdviceOptions
from ...options import kinds, ranges
from ...options.given import checked
from ...options.shared import (
    Column,
    Columns,
    Fitting,
    Methods,
)
from ...options.uses import ADVICE, For, Needs

if TYPE_CHECKING:
    from ....core import Groups, RecruitSeries, Result, Schedule, Source

METHODS = ("ricker", "beverton_holt_recruitment", "hockey_stick")
_TABLE = "a table of recruits"


@taking(*RECORDS, ReadOptions, Fitting)
def recruitment(
    data: Annotated["RecruitSeries | Groups[RecruitSeries] | Result | Source", kinds.FILE],
    *,
    autocorrelation: Autocorrelation | None = None,
    recruit_age: Annotated[int | None, ranges.WHOLE_AGE] = None,
    schedule: Annotated["Schedule | Source | None", kinds.FILE, For(_TABLE)] = None,
    m: Annotated[float | None, ranges.POSITIVE, Needs("schedule")] = None,
    plus_group: Annotated[bool | None, Needs("schedule")] = None,
    equation: Annotated[Equation | None, Needs("schedule")] = None,
    ssb: Annotated[Column, For(_TABLE)] = None,
    recruits: Annotated[Column, For(_TABLE)] = None,
    group: Columns = None,
    methods: Annotated[Methods, kinds.METHODS.among(*METHODS)] = None,
    **shared: Any,
) -> "Result":
    """Fit recruits to spawning biomass, and find steepness and MSY.

    From a cohorts result, the uncertainty of both is carried through, and there is catch advice.

    Parameters
    ----------
    data : file name, DataFrame, RecruitSeries or Result
        A table of year, SSB and recruits, or the result.nc of a cohorts analysis.
    autocorrelation : {"none", "joint", "two_step"}, optional
        Whether good and bad years come in runs, and how the classical methods fit that. By default
        the model allows for runs, and the classical methods do not.
    schedule : file name, DataFrame or Schedule, optional
        A table of weight, maturity, selectivity or F, and M, by age from that of the recruits. A
        table of recruits needs it for steepness and MSY.
    m : float, optional
        Natural mortality at every age, per year, in place of the schedule's.
    plus_group : bool, optional
        Whether the schedule's oldest age includes all older fish. By default it does.
    equation : {"pope", "baranov"}, optional
        Whether the catch of that schedule is taken at mid-year (pope) or, as by default, all
        through the year (baranov).
    ssb : str, optional
        The header of the column of spawning biomass, if it is unusual.
    recruits : str, optional
        The header of the column of recruits, if it is unusual.
    group : str or list of str, optional
        Analyse each stock that this column, or several columns, tell apart.
    {shared options}

    Returns
    -------
    Result
        For each curve, `a`, `b` and `sigma`; and with a schedule or a cohorts result `steepness`,
        `fmsy`, `msy`, `ssb_msy` and `unfished_ssb`. The last posterior mixes the curves, and its
        `curve` is "stacked". The extra "recruit_curves" has their weights. From a cohorts result
        there are also the extras of its advice.

    See Also
    --------
    yearclass.models.StockRecruit : The model, with its equations and priors.
    yearclass.classical.equilibrium_msy : How the reference points are defined.

    Notes
    -----
    The methods are "ricker", "beverton_holt_recruitment" and "hockey_stick"; see the functions of
    those names in `yearclass.classical`. Each method also chooses its Bayesian curve. The priors
    are `a`, `b`, `sigma` and `autocorrelation`. `b` means something else in each curve, so a prior
    on it needs a single method.

    Give `recruit_age` for a table that has recruits in the year when they were counted.

    With a cohorts result, `where` may choose the years of spawning, as in "year>=1998".

    References
    ----------
    Hilborn, R. and Walters, C. J. (1992). Quantitative Fisheries Stock Assessment: Choice, Dynamics
    and Uncertainty. New York: Chapman and Hall.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import assess
    >>> made_up = pd.DataFrame({"year": range(2001, 2008), "ssb": [10, 130, 40, 170, 90, 25, 60]})
    >>> made_up["recruits"] = [26, 27, 57, 18, 47, 43, 52]
    >>> result = assess.recruitment(made_up, recruit_age=0, bayes=False)
    >>> min(result.classical, key=lambda fit: float(fit["aicc"])).attrs["method"]
    'ricker'
    """
    given = checked(recruitment, locals())

    from ....core import read_recruits
    from ....core.tables import refuse_table_options
    from ...analysis.earlier import is_result
    from ...analysis.grouping import each_group, read_data
    from .analysis import analyse_table, life_history
    from .of_cohorts import recruitment_of_cohorts

    if is_result(data):
        given = given.without(_TABLE, "This is a cohorts result.")
        of_table = given.taken_by(read_recruits)
        where = of_table.pop("where")
        del of_table["recruit_age"]
        refuse_table_options("a cohorts result", **of_table)
        advice = given.record(AdviceOptions)
        return recruitment_of_cohorts(data, given.request, autocorrelation, where, advice)

    given = given.without(ADVICE, "That needs a cohorts result, with numbers at age to project.")
    life = (
        None if schedule is None else life_history(schedule, m, plus_group, equation, recruit_age)
    )
    series = read_data(read_recruits, data, given)
    analyse = partial(
        analyse_table, request=given.request, autocorrelation=autocorrelation, life=life
    )
    return each_group(series, analyse)
