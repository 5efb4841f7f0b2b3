"""`assess.strategies`, whose signature and docstring declare the command's options."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

from ....core.limits import LIMITS
from ....core.options import taking
from ...advising.options import AgreedPoints
from ...options import kinds, ranges
from ...options.given import checked
from ...options.shared import Seed
from .rules import read_rules

if TYPE_CHECKING:
    from ....core import Result
    from ...analysis.earlier import ResultSource

Estimator = Literal["classical", "index", "shortcut", "perfect"]

_RULES = kinds.Kind("text in quotes, or a list of such", str | list[str], list[str], "RULE")


@taking(AgreedPoints, with_defaults=False)
def strategies(
    result: Annotated["ResultSource", kinds.RESULT_FILE],
    *,
    rules: Annotated[str | Sequence[str], _RULES] = (),
    estimator: Estimator | None = None,
    years: Annotated[int, ranges.between(2, LIMITS["years"])] = 20,
    replicates: Annotated[int, ranges.between(2, 10_000)] = 200,
    seed: Seed = None,
    executor: Annotated[Executor | None, kinds.EXECUTOR] = None,
    resume: Annotated[str | os.PathLike[str] | None, kinds.FOLDER] = None,
    progress: bool | None = None,
    **shared: Any,
) -> "Result":
    """Test harvest rules in a closed loop, with the classical estimator setting each year's catch.

    Each replicate takes one posterior draw as the truth. Every year it yields new catches and
    indices, the estimator is run on all the data so far, and the rule sets the catch.

    Parameters
    ----------
    result : file name or Result
        The result.nc of cohorts, of production, or of a run with one of those stages.
    rules : str or list of str, optional
        A rule's target F, which may be followed by a trigger and by a cap on the yearly change in
        catch: 0.3, 0.8fmsy or f=0.3,trigger=150000,cap=0.2. Several may be given. By default they
        are Fmsy, three quarters of it and half of it, with the trigger of the advice.
    estimator : {"classical", "index", "shortcut", "perfect"}, optional
        What sets the catch: tuned VPA or the production model (classical), the trend of the indices
        alone, a random error in place of an assessment (shortcut), or perfect knowledge. By default
        it is classical, wherever the stock has such an estimate.
    years : int, default 20
        The number of years for which each rule sets the catch.
    replicates : int, default 200
        The number of posterior draws that are followed.
    seed : int, optional
        The seed of the coming years' luck. By default it is the assessment's.
    executor : concurrent.futures.Executor, optional
        Where to run the replicates. By default, on this machine.
    resume : str or Path, optional
        A folder in which finished replicates are kept, so that a stopped run goes on from them.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.
    {shared options}

    Returns
    -------
    Result
        The extra "strategies" has each rule's scores, as `tables/strategies.csv` does, and
        "strategy_paths" has the quantiles of its stock and catch by year.

    See Also
    --------
    advice : Gives the catch for one year, and the reference points that the rules use.

    Examples
    --------
    A made-up stock with an MSY of 100, under perfect knowledge and with no noise:

    >>> import pandas as pd
    >>> from yearclass import assess
    >>> made_up = pd.DataFrame({"year": range(2001, 2011)})
    >>> made_up["catch"] = [150, 200, 220, 200, 150, 60, 40, 40, 50, 60]
    >>> made_up["cpue"] = [100, 85, 70, 56, 46, 41, 45, 51, 57, 62]
    >>> assessed = assess.production(made_up, methods="schaefer", bayes=False)
    >>> tested = assess.strategies(assessed, rules="fmsy", estimator="perfect", years=100)
    >>> round(tested.extras["strategies"]["catch"].item(), -1)
    100.0
    """
    given = checked(strategies, locals())
    chosen = read_rules(rules)

    from ...analysis.grouping import each_group, split
    from ..advice.analysis import assessment_in
    from .analysis import Plan, analyse

    assessment = assessment_in(result)
    plan = given.record(Plan, rules=chosen)
    return each_group(split(assessment) or assessment, partial(analyse, given=given, plan=plan))
