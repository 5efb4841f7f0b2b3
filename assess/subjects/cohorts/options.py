"""`assess.cohorts`, whose signature and docstring declare the subject's options."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from ....core.choices import (
    CatchError,
    CohortModel,
    Equation,
    Recruitment,
    Selectivity,
    TuningObjective,
    Zeros,
)
from ....core.errors import InputError
from ....core.options import ReadOptions, taking
from ....core.spelling import option
from ...advising.options import RECORDS, AdviceOptions
from ...options import kinds, ranges
from ...options.given import checked
from ...options.shared import (
    AnyPriors,
    ByAge,
    Column,
    Columns,
    Fitting,
    Methods,
    Peels,
    Positive,
    Weights,
    Workers,
)
from ...options.uses import MODEL, Excludes, For, ForModelOrAsValues, Needs

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ....core import CatchAtAge, Groups, Result, Source, Survey

ByYear = Annotated[Sequence[float] | None, kinds.SERIES, ranges.ZERO_OR_MORE, ranges.FOR_SOME_YEARS]

METHODS = ("multi_cohort", "tanaka", "single_cohort", "vpa", "tuned_vpa")
EFFORT = "a catch with effort"
SPAWNERS = "spawning biomass"
INDEX = "a stock with a survey or an index"
SEVERAL_INDICES = "a stock with two or more surveys or indices"


@taking(*RECORDS, ReadOptions, Fitting)
def cohorts(
    data: Annotated["CatchAtAge | Groups[CatchAtAge] | Result | Source", kinds.FILE],
    *,
    m: Annotated[ByAge, ranges.ZERO_OR_MORE] = None,
    m_sd: Annotated[float, ranges.LOG_SD, For(MODEL)] = 0,
    model: Annotated[CohortModel, For(MODEL)] = "auto",
    use_effort: bool = True,
    start: Annotated[float | None, ranges.POSITIVE, For("multi_cohort", "tanaka")] = None,
    terminal_f: Annotated[
        "ArrayLike | None", kinds.NUMBERS, ranges.POSITIVE, For("vpa", "single_cohort")
    ] = None,
    last_age: Annotated[int | None, ranges.WHOLE_AGE, For("single_cohort")] = None,
    scale_by_effort: Annotated[bool, kinds.SWITCH, For(EFFORT), For("single_cohort")] = False,
    oldest: Annotated[int | None, ranges.WHOLE_AGE] = None,
    ridge: Annotated[float | None, ranges.BELOW_ONE, For("tuned_vpa")] = None,
    objective: Annotated[TuningObjective, For("tuned_vpa")] = "least_squares",
    equation: Annotated[Equation | None, For("vpa", "single_cohort", "tuned_vpa", MODEL)] = None,
    f_ages: Annotated[
        tuple[int, int] | None, kinds.WHOLE_AGE_RANGE, ranges.WHOLE_AGE, ranges.IN_ORDER
    ] = None,
    selectivity: Annotated[Selectivity | None, For(MODEL)] = None,
    flexible_surveys: Annotated[bool | None, For(MODEL), For(INDEX)] = None,
    recruitment: Annotated[Recruitment, For(MODEL)] = "ar1",
    zeros: Zeros = "missing",
    error: Annotated[CatchError, For(MODEL)] = "lognormal",
    peels: Peels = None,
    leave_out: Annotated[bool, kinds.SWITCH, For(MODEL), For(SEVERAL_INDICES)] = False,
    forecast_f: Annotated[ByYear, Excludes("forecast_catch")] = None,
    forecast_catch: ByYear = None,
    limit: Positive = None,
    advice: bool = True,
    executor: Workers = None,
    effort: Column = None,
    plus_group: bool | None = None,
    plus_age: Annotated[int | None, ranges.WHOLE_AGE, Excludes("plus_group", False)] = None,
    weights: Weights = None,
    stock_weights: Weights = None,
    maturity: Annotated[ByAge, ranges.SHARE, ranges.NOT_ALL_ZERO, For(SPAWNERS)] = None,
    surveys: Annotated["Sequence[Survey | Source]", kinds.FILES] = (),
    survey_timing: Annotated[float | Sequence[float], kinds.NUMBERS, ranges.SHARE] = 0.5,
    indices: Annotated["Sequence[Source]", kinds.FILES] = (),
    index_of: Annotated[str | Sequence[str] | None, kinds.WORDS] = None,
    index_timing: Annotated[float, ranges.SHARE, Needs("indices", "index_of")] = 0,
    index_sd: Annotated[
        "Source | Sequence[Source] | None", kinds.FILE_OR_FILES, For(MODEL), For(INDEX)
    ] = None,
    group: Columns = None,
    methods: Annotated[Methods, kinds.METHODS.among(*METHODS)] = None,
    priors: Annotated[AnyPriors, ForModelOrAsValues("m")] = None,
    **shared: Any,
) -> "Result":
    """Estimate recruits, abundance and F from catch at age.

    The posterior also gets a retrospective, a hindcast of any indices, and a short forecast. With
    weights and maturity there is advice too: a catch, and what each other catch would risk.

    Parameters
    ----------
    data : file name, DataFrame, CatchAtAge or Result
        A table of catch in numbers by year and age, a folder of Lowestoft or frasyr files, an
        ASAP file, or the result.nc of a lengths analysis.
    m : float, array or file name, optional
        Natural mortality, per year: one value, one for each age, or a file by year and age. It is
        needed unless the data have their own.
    m_sd : float, default 0
        The SD of log M in the posterior, such as 0.31 for an M from longevity. M keeps its pattern
        by age and year. Zero takes it as known.
    model : {"auto", "separable", "state-space"}, default "auto"
        The Bayesian model. In the separable one selectivity is fixed, and in the state-space one F
        moves by age and year. auto takes the second wherever there is a survey or an index.
    use_effort : bool, default True
        Whether to take F as following the table's effort, if it has any.
    start : float, optional
        The number of recruits from which the multi_cohort method begins, which sets its scale. By
        default it is the smallest that can supply every catch.
    terminal_f : float or array, optional
        The F, per year, from which the vpa and single_cohort methods work backwards: one value, or
        for vpa one for each age. By default vpa uses the mean of recent years, and single_cohort
        uses 0.4.
    last_age : int, optional
        The age from which the single_cohort method works backwards.
    scale_by_effort : bool, default False
        Multiply the single_cohort method's terminal F by each year's effort over the first year's.
    oldest : int, optional
        The oldest age that counts towards the stock's mean age, if fish outlive the ages that are
        caught.
    ridge : float, optional
        The weight, from 0 to below 1, of a penalty that pulls the last year's F of the tuned_vpa
        method towards zero. By default there is none, unless the optimum is degenerate: then F is
        pulled towards its recent mean.
    objective : {"least_squares", "likelihood"}, default "least_squares"
        Whether the tuned_vpa method gives every series the same error, or each its own.
    equation : {"pope", "baranov"}, optional
        Whether the catch is taken at mid-year (pope) or all through the year (baranov). By default
        it is pope, except in the state-space model.
    f_ages : pair of int, optional
        The first and last ages of mean F. By default they are those of the stock's own SAM or ASAP
        settings, or else the age most caught by weight and up to two after it.
    selectivity : {"fixed", "drifting"}, optional
        Whether the separable model's selectivity at age is fixed, as by default, or drifts from
        year to year. Giving it chooses that model.
    flexible_surveys : bool, optional
        Whether the state-space model lets an index follow a power of the stock, have errors that
        last, and be noisier at some ages. By default it does.
    recruitment : {"ar1", "random_walk", "beverton_holt", "ricker"}, default "ar1"
        Whether the model's log recruitment keeps returning to a mean (ar1), wanders freely
        (random_walk), or follows from the spawners by one of the two curves.
    zeros : {"missing", "censored"}, default "missing"
        Whether a zero catch means that the catch is unknown, or that it is below the smallest
        recorded at that age.
    error : {"lognormal", "normal"}, default "lognormal"
        The distribution of the errors in the catch. Only the separable model has normal ones.
    peels : int, optional
        The number of last years that the retrospective leaves out in turn. By default it is 5, or
        fewer for a short series; 0 skips it.
    leave_out : bool, default False
        Fit the model again without each survey or index in turn.
    forecast_f : list of float, optional
        The mean F, per year, of each year of the forecast. By default there are three years at the
        recent F. Without the Bayesian model there is a forecast only if you ask for one.
    forecast_catch : list of float, optional
        The catch of each year of the forecast, in place of `forecast_f`. It is in weight if there
        are any weights, and otherwise in numbers.
    advice : bool, default True
        Whether to fit stock–recruit curves, and advise a catch. That needs weights and maturity.
    executor : concurrent.futures.Executor, optional
        Where to run the retrospective's fits. By default, on this machine.
    effort : str, optional
        The header of the column of effort, if it is unusual.
    plus_group : bool, optional
        Whether the oldest age is a plus group. By default it is if it is headed like 7+ or its
        catches look like a plus group's, and always in a folder or an FLR stock.
    plus_age : int, optional
        Pool this age and all older ones into a plus group.
    weights : float, array or file name, optional
        The mean weight of a fish in the catch: one value, one for each age, or a file by year and
        age.
    stock_weights : float, array or file name, optional
        The mean weight of a fish in the stock, given like `weights`, which it equals by default.
    maturity : float, array or file name, optional
        The share of fish that are mature: one value, one for each age, or a file by year and age.
        With weights, it gives spawning biomass.
    surveys : list of file name, DataFrame or Survey, optional
        A file of survey indices by year and age. Several may be given.
    survey_timing : float or list of float, default 0.5
        The share of the year that has passed when a survey is taken: one value for all whose files
        do not say, or one for each survey at age in the order in which they are read.
    indices : list of file name or DataFrame, optional
        A file of indices that are one total for each year. Several may be given.
    index_of : str or list of str, optional
        What those indices measure: ssb, biomass or numbers, once for all or once for each. Ages may
        follow, as in numbers:0 or biomass:2-5. Given alone, it is of the folder's index.csv.
    index_timing : float, default 0
        The share of the year that has passed when those indices are taken. For SSB, 0 means at
        spawning.
    index_sd : file name or DataFrame, or a list of them, optional
        A file of the known errors of the surveys and indices: SDs of logs, or CVs if its name has
        "cv" in it. It has a column for each index, or is by year and age. Several may be given.
    group : str or list of str, optional
        Analyse each stock that this column, or several columns, tell apart.
    {shared options}

    Returns
    -------
    Result
        The quantities `recruits` and `relative_recruits` by `year_class`; `abundance`,
        `fishing_mortality` (per year) and `harvest_rate` by `year` and `age`; and `mean_f`,
        `total_abundance`, `ssb` and `mean_age` by `year`. With several fleets, `fleet_f` is each
        one's part of mean F. Numbers are in the unit of the catch. The extras are "forecast",
        "retrospective", "without_survey", "sensitivity", "age_composition", "starts" and
        "m_profile"; and those of the advice are "kobe", "catch_options", "harvest_rule",
        "msy_draws", "msy_point" and "recruit_curves".

    See Also
    --------
    yearclass.models.StateSpace : The state-space model, with its equations and priors.
    yearclass.models.MultiCohort : The separable model, likewise.
    yearclass.models.forecast : The forecast.
    yearclass.core.read_catch_at_age : The layouts that can be read.

    Notes
    -----
    The methods are "tuned_vpa", "vpa", "single_cohort", "multi_cohort" and "tanaka"; see the
    functions of those names in `yearclass.classical` for their sources. The main priors are
    `fishing_mortality`, `recruits`, `recruit_sd`, `catch_sd` and `survey_sd`. M is fixed unless
    there is `m_sd`, or a prior `m` on its mean.

    References
    ----------
    Pope, J. G. (1972). An investigation of the accuracy of virtual population analysis using
    cohort analysis. ICNAF Research Bulletin 9:65–74.

    Wang, C.-H. and Tanaka, S. Development of a multi-cohort analysis method and its application to
    the Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    >>> from yearclass import assess, core
    >>> yellowfin = core.datasets.yellowfin()
    >>> result = assess.cohorts(yellowfin, m=0.4, methods="multi_cohort", bayes=False)
    >>> result.findings[0]
    'The multi-cohort analysis gives a mean recruitment of 9,250,000.'
    """
    given = checked(cohorts, locals())
    if m_sd and "m" in (priors or {}):
        raise InputError(f"Give {option('m_sd')} or a prior named m, and not both.")
    of_advice = given.record(AdviceOptions)

    from ....core import read_catch_at_age
    from ...analysis.grouping import each_group
    from ...analysis.later_steps import Step
    from .analysis import analyse, read_stock, with_uses
    from .choice import Choices
    from .forecast import Plan

    stock = read_stock(data, **given.taken_by(read_catch_at_age))
    choices = given.record(
        Choices,
        forecast=Plan(given.values.get("forecast_f"), given.values.get("forecast_catch"), limit),
        advice=of_advice if advice else None,
    )
    given = with_uses(given, stock, choices)
    later: list[Step] = []
    analyse_one = partial(analyse, request=given.request, choices=choices, m_sd=m_sd, later=later)
    return each_group(stock, analyse_one, later)
