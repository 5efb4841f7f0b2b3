"""Takes the advice on MSY from whichever stage of a stock gave it."""

from collections.abc import Mapping

from ...core import Result
from ...core.checks import checks_dataset
from ...models.engine.diagnostics import misfits
from ..advice import stored
from ..advice.giving import copy_advice
from ..advice.key_quantities import as_posterior
from ..advice.sentences import all_the_advice
from ..analysis.grouping import split
from ..analysis.run import Analysis

# In order of preference. Recruitment has advice only if it was fitted to the cohorts stage.
_SOURCES = ("recruitment", "cohorts", "production")


def source_of_advice(results: Mapping[str, Result]) -> str | None:
    """The name of the stage whose advice is the stock's, if any has some."""
    for name in _SOURCES:
        if name in results:
            parts = [results[name], *split(results[name]).values()]
            if any(stored.CATCH_OPTIONS.of(part) is not None for part in parts):
                return name
    return None


def add_msy(run: Analysis, stage: Result) -> None:
    """Give the stock's result this stage's advice, and its reference points both ways."""
    copy_advice(stage, run.result)
    run.say(*all_the_advice(stage))

    point = stored.MSY_POINT.of(stage)
    if point is not None:
        run.result.classical.append(point)
    tree = as_posterior(stage)
    if tree is not None:
        fit = stage.posteriors[-1]
        tree.attrs |= {"seed": fit.attrs["seed"], "reliable": fit.attrs["reliable"]}
        tree["checks"] = checks_dataset(misfits(fit))
        run.result.posteriors.append(tree)
