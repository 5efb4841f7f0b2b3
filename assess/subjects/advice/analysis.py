"""Takes up a stored assessment where its own advice began."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

from ....core import InputError, Result
from ....core.cohorts import BiologyField
from ....core.errors import listing
from ....core.readers.coming import with_coming
from ....core.readers.stock_additions import ByAge
from ....core.spelling import option
from ...advising import stored
from ...advising.giving import NO_ADVICE, give_advice
from ...advising.options import AdviceOptions, OfAges
from ...advising.stock import Stock
from ...analysis.earlier import ResultSource
from ...analysis.later_steps import COMPLETE
from ...analysis.run import Analysis
from ...options.given import Given
from ...options.shared import Request
from ...options.uses import MODEL
from ..production import stock as production
from ..recruitment import findings, kept, of_cohorts
from ..whole_stock import STOCK
from . import RECORD

_ASSESSMENTS = ("cohorts", "production")
_FOR_AGES = ("weights", "stock_weights", "maturity", "m", *(it.name for it in fields(OfAges)))


class Resumed(NamedTuple):
    """An analysis that has the assessment's checks, and all that advice starts from."""

    run: Analysis
    posterior: Stock | None
    point: Stock | None
    options: AdviceOptions


def assessment_in(source: ResultSource) -> Result:
    """The result itself; or for that of a whole run, the stage beside it."""
    if isinstance(source, Result):
        result = source
    else:
        paths = [Path(source)]
        result = Result.load(source)
        if result.subject == STOCK:
            stages = (Path(source).parent / name / "result.nc" for name in _ASSESSMENTS)
            paths += [path for path in stages if path.is_file()][:1]
            result = Result.load(paths[-1])
        result.sources = paths

    if result.subject not in _ASSESSMENTS:
        raise InputError(
            "The result of cohorts or of production is needed here, and this one is of "
            f"{result.subject}. Give the result.nc of the assessment itself."
        )
    return result


def advise(assessment: Result, given: Given, biology: Mapping[BiologyField, ByAge]) -> Result:
    """The advice for one stock."""
    if biology and assessment.subject == "cohorts":
        assessment = _with_biology(assessment, biology)
    run, posterior, point, options = resumed(assessment, given, RECORD.name, "Catch advice")
    give_advice(run.result, posterior, point, options)
    return run.result


def resumed(assessment: Result, given: Given, subject: str, title: str) -> Resumed:
    """`given` may have any options of the advice, and `seed`."""
    if not assessment.posteriors:
        given = given.without(MODEL, "This assessment was made without it.")
    seeds = [tree.attrs["seed"] for tree in assessment.posteriors]
    seed = given.values.get("seed", next(iter(seeds), 1))
    run = Analysis(subject, title, Request(bayes=bool(seeds), seed=seed, given=given))
    run.result.sources += assessment.sources
    run.result.inputs = dict(assessment.inputs)
    options = _options(run, assessment, given)

    found_fmsy = None
    outdated = (NO_ADVICE, COMPLETE, *findings.CHECKS)
    run.result.checks += [it for it in assessment.checks if it.check not in outdated]
    if assessment.subject == "production":
        if unused := [option(name) for name in _FOR_AGES if name in given.values]:
            raise InputError(f"{listing(unused)} applies only to catch at age.")
        stocks = production.stocks_in(assessment)
    elif kept.serves(assessment, options):
        run.result.checks += findings.bearing_on_advice(assessment.checks, options)
        stocks = of_cohorts.stocks_in(assessment, assessment, options)
        found_fmsy = _fmsy_that_still_holds(assessment, given)
    else:
        of_cohorts.add_curves(run, assessment, options)
        stocks = of_cohorts.stocks_in(assessment, run.result, options)

    posterior, point = stocks
    if posterior is not None:
        posterior = replace(posterior, seed=seed, found_fmsy=found_fmsy)
    return Resumed(run, posterior, point, options)


def _fmsy_that_still_holds(cohorts: Result, given: Given) -> tuple[float, str] | None:
    """That of the assessment's own advice, unless anything that it rests on is given anew."""
    table = stored.CATCH_OPTIONS.of(cohorts)
    if table is None or given.values.keys() & {"limit", "trigger", "risk", "seed"}:
        return None
    return table.attrs["fmsy"], table.attrs["fmsy_basis"]


def _options(run: Analysis, assessment: Result, given: Given) -> AdviceOptions:
    """Those that the assessment was given, with any new ones in their place."""
    table = stored.CATCH_OPTIONS.of(assessment)
    earlier = AdviceOptions() if table is None else AdviceOptions.from_text(table.attrs["options"])
    names = [it.name for it in fields(AdviceOptions)]
    new = {name: value for name, value in given.values.items() if name in names}
    if still_held := [option(name) for name in earlier.changed() if name not in new]:
        run.note(f"Kept {listing(still_held)} as given for the assessment.")
    return replace(earlier, **new)


def _with_biology(cohorts: Result, biology: Mapping[BiologyField, ByAge]) -> Result:
    """A copy, in which both the data and the fit have this biology for the coming years."""
    catch = cohorts.inputs["catch"]
    trees = [tree.copy() for tree in cohorts.posteriors]
    for tree in trees:
        tree["constant_data"] = with_coming(tree["constant_data"].to_dataset(), catch, biology)
    inputs = {"catch": with_coming(catch, catch, biology)}
    return replace(cohorts, posteriors=trees, inputs=inputs)
