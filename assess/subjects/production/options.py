"""`assess.production`, whose signature and docstring declare the subject's options."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from ....core.options import ReadOptions, taking
from ...advising.options import AdviceOptions, AgreedPoints, TableOptions
from ...options import kinds, ranges
from ...options.given import checked
from ...options.shared import (
    Columns,
    Fitting,
    Methods,
    Peels,
    Workers,
)
from ...options.uses import MODEL, For

if TYPE_CHECKING:
    from ....core import CatchAndIndex, Groups, Result, Source

METHODS = ("schaefer", "fox", "pella_tomlinson")


@taking(AgreedPoints, TableOptions, ReadOptions, Fitting)
def production(
    data: Annotated["CatchAndIndex | Groups[CatchAndIndex] | Source", kinds.FILE],
    *,
    shape: Annotated[float | None, ranges.POSITIVE, For("pella_tomlinson", MODEL)] = None,
    free_start: bool | None = None,
    autocorrelated: Annotated[bool, For(MODEL)] = True,
    gradual_fishing: Annotated[bool, For(MODEL)] = True,
    creep: Annotated[bool, For(MODEL)] = True,
    index_timing: Annotated[float | Sequence[float] | None, kinds.NUMBERS, ranges.SHARE] = None,
    peels: Peels = None,
    executor: Workers = None,
    catch: Columns = None,
    index: Columns = None,
    index_files: Annotated["Sequence[Source]", kinds.FILES] = (),
    index_sd: Annotated["Source | None", kinds.FILE, For(MODEL)] = None,
    survey_index: Annotated[Columns, For(MODEL)] = None,
    group: Columns = None,
    methods: Annotated[Methods, kinds.METHODS.among(*METHODS)] = None,
    **shared: Any,
) -> "Result":
    """Estimate MSY and the state of a stock from its catches and an index, and advise a catch.

    The posterior also gets a retrospective, and a hindcast of the indices.

    Parameters
    ----------
    data : file name, DataFrame or CatchAndIndex
        A table with a row for each year: its catch in weight, and one or more indices of biomass,
        or else effort.
    shape : float, optional
        The shape of the production curve, for the model and the pella_tomlinson method: 2 is
        Schaefer's, and 1 is Fox's. By default it is estimated.
    free_start : bool, optional
        Whether the stock may have been fished before the first year. By default the model allows
        that, and the classical methods start at the carrying capacity unless that gives no MSY.
    autocorrelated : bool, default True
        Whether the model lets the errors of an index last from year to year.
    gradual_fishing : bool, default True
        Whether the model takes F to change gradually, so that the catches also tell something of
        the stock.
    creep : bool, default True
        Whether the model lets catchability rise with the years, for each index that is not from a
        survey.
    index_timing : float or list of float, optional
        The share of the year that has passed when the indices are taken: 0.5 for mid-year. Give one
        for all, or one for each. By default it is as the data say, or else 0.
    peels : int, optional
        The number of last years that the retrospective leaves out in turn. By default it is 3, or
        fewer for a short series; 0 skips it.
    executor : concurrent.futures.Executor, optional
        Where to run the retrospective's fits. By default, on this machine.
    catch : str or list of str, optional
        The header of the column of catches, if it is unusual. Several, such as "trawl,line", are
        added up.
    index : str or list of str, optional
        The headers of the indices, if they are unusual, or to use only some.
    index_files : list of file name or DataFrame, optional
        A file of further indices by year. Several may be given.
    index_sd : file name or DataFrame, optional
        A file like that of the indices, with the CV of each value, as JABBA's file of errors is.
    survey_index : str or list of str, optional
        The indices that are from surveys. By default they are those with a word such as "survey" or
        "acoustic" in their name.
    group : str or list of str, optional
        Analyse each stock that this column, or several columns, tell apart.
    {shared options}

    Returns
    -------
    Result
        The quantities `r`, `carrying_capacity`, `msy`, `bmsy` and `fmsy`; and `biomass`,
        `b_over_bmsy` and `f_over_fmsy` by `year`. Biomass is in the unit of the catch, and F is the
        catch over the biomass at the start of the year. The extras are "kobe", "catch_options",
        "harvest_rule", "msy_draws", "msy_point", "retrospective" and "sensitivity".

    See Also
    --------
    yearclass.models.SurplusProduction : The model, with its equations and priors.
    yearclass.core.read_catch_and_index : The layouts that can be read.

    Notes
    -----
    The methods are "schaefer", "fox" and "pella_tomlinson"; see the functions of those names in
    `yearclass.classical`. The main priors are `r`, `carrying_capacity` and `initial_depletion`.

    References
    ----------
    Meyer, R. and Millar, R. B. (1999). BUGS in Bayesian stock assessments. Canadian Journal of
    Fisheries and Aquatic Sciences 56:1078–1086.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import assess
    >>> made_up = pd.DataFrame({"year": range(2001, 2011)})
    >>> made_up["catch"] = [150, 200, 220, 200, 150, 60, 40, 40, 50, 60]
    >>> made_up["cpue"] = [100, 85, 70, 56, 46, 41, 45, 51, 57, 62]
    >>> result = assess.production(made_up, methods="schaefer", intermediate="none", bayes=False)
    >>> round(float(result.extras["catch_options"]["catch"].sel(option="Fmsy")), -1)
    130.0
    """
    given = checked(production, locals())
    advice = given.record(AdviceOptions)

    from ....core import read_catch_and_index
    from ...analysis.grouping import each_group, read_data
    from ...analysis.later_steps import Step
    from .analysis import Choices, analyse

    stock = read_data(read_catch_and_index, data, given)
    choices = given.record(Choices, advice=advice)
    later: list[Step] = []
    return each_group(
        stock, partial(analyse, request=given.request, choices=choices, later=later), later
    )
