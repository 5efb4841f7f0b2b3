"""`assess.advice`, whose signature and docstring declare the command's options."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from ....core.options import taking
from ...advising.options import RECORDS
from ...options import kinds, ranges
from ...options.given import checked
from ...options.shared import ByAge, Seed, Weights

if TYPE_CHECKING:
    from ....core import Result
    from ....core.cohorts import BiologyField
    from ...analysis.earlier import ResultSource

_BIOLOGY: dict[str, "BiologyField"] = {
    "weights": "catch_weight",
    "stock_weights": "stock_weight",
    "maturity": "maturity",
    "m": "m",
}


@taking(*RECORDS, with_defaults=False)
def advice(
    result: Annotated["ResultSource", kinds.RESULT_FILE],
    *,
    weights: Weights = None,
    stock_weights: Weights = None,
    maturity: Annotated[ByAge, ranges.SHARE, ranges.NOT_ALL_ZERO] = None,
    m: Annotated[ByAge, ranges.ZERO_OR_MORE] = None,
    seed: Seed = None,
    **shared: Any,
) -> "Result":
    """Give or change the catch advice of an assessment, without fitting it again.

    Whatever the assessment was told of the advice still holds, unless it is given again here.

    Parameters
    ----------
    result : file name or Result
        The result.nc of cohorts, of production, or of a run with one of those stages.
    weights : float, array or file name, optional
        The mean weights in the catch of the coming years: a file by year and age, or else values by
        age, which serve the next three years.
    stock_weights : float, array or file name, optional
        The mean weights in the stock in the coming years, given like `weights`.
    maturity : float, array or file name, optional
        The shares that are mature in the coming years, given like `weights`.
    m : float, array or file name, optional
        Natural mortality in the coming years, per year, given like `weights`.
    seed : int, optional
        The seed of the coming years' luck. By default it is the assessment's.
    {shared options}

    Returns
    -------
    Result
        It has only the advice, in the extras "catch_options", "harvest_rule", "kobe", "msy_draws"
        and "msy_point". `write` gives it a report, and `tables/catch_options.csv`.

    See Also
    --------
    strategies : Tests the harvest rule behind the advice.

    Examples
    --------
    A made-up stock, whose Fmsy is about 0.2:

    >>> import pandas as pd
    >>> from yearclass import assess
    >>> made_up = pd.DataFrame({"year": range(2001, 2011)})
    >>> made_up["catch"] = [150, 200, 220, 200, 150, 60, 40, 40, 50, 60]
    >>> made_up["cpue"] = [100, 85, 70, 56, 46, 41, 45, 51, 57, 62]
    >>> assessed = assess.production(made_up, methods="schaefer", bayes=False)
    >>> table = assess.advice(assessed, intermediate="catch=80", fmsy=0.15).extras["catch_options"]
    >>> table.attrs["year"], round(float(table["f"].sel(option="Fmsy")), 2)
    (2012, 0.15)
    """
    given = checked(advice, locals())

    from ...analysis.grouping import each_group, split
    from .analysis import advise, assessment_in

    assessment = assessment_in(result)
    biology = {field: given.values[it] for it, field in _BIOLOGY.items() if it in given.values}
    return each_group(
        split(assessment) or assessment, partial(advise, given=given, biology=biology)
    )
