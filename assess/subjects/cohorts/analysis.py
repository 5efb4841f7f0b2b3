"""Catch at age, both ways."""

from functools import partial
from typing import Any

from ....classical.cohorts.summaries import ages_up_to
from ....core import CatchAtAge, Groups, InputError, Result, Source, read_catch_at_age
from ....core.errors import listing
from ....core.notes import Caution
from ....core.spelling import option
from ....core.tables import refuse_table_options
from ....core.tables.conditions import if_present
from ....core.tables.selection import conditions_for
from ...analysis.choice_of_m import choose_m
from ...analysis.later_steps import Step
from ...analysis.run import Analysis
from ...analysis.storage import round_if_large
from ...chain.handover import catch_from_lengths
from ...chain.spawners import add_advice, is_result
from ...options.request import Request
from ...refits.retrospective import add_retrospective, peels_to_run
from . import SUBJECT, findings, sensitivity
from .choice import Choices, chosen_model
from .estimators import MULTI_COHORT, TUNED_VPA, best_first, estimators, suitable_methods
from .forecast import add_forecast
from .leave_out import add_leaving_out
from .mean_age import add_mean_age
from .oddities import inspected
from .old_fish import judge_old_fish
from .scale import judge_scale, profile_m, profile_start


def read_stock(
    source: CatchAtAge | Groups[CatchAtAge] | Result | Source, **options: Any
) -> CatchAtAge | Groups[CatchAtAge]:
    """As `read_catch_at_age`, but `source` may also be a lengths result, its file, or groups."""
    if is_result(source):
        source = catch_from_lengths(source, options.pop("plus_age", None))
        has_other_files = options.get("surveys") or options.get("indices")
        if has_other_files and not isinstance(source, Groups):
            # A lengths result has no rows, so `where` chooses those of the other files.
            options["where"] = if_present(options.get("where"))
    if not isinstance(source, Groups):
        return read_catch_at_age(source, **options)

    groups = source
    options.pop("group", None)
    refuse_table_options("data already in groups", None, {"where": options.pop("where", None)})

    def with_other_files(label: str, catch: CatchAtAge) -> CatchAtAge:
        return read_catch_at_age(catch, where=conditions_for(groups, label), **options)

    return groups.apply(with_other_files)


def analyse(data: CatchAtAge, request: Request, choices: Choices, later: list[Step]) -> Result:
    """The analysis of one stock. Its refits are added to `later`, and complete the result."""
    run = Analysis.of(SUBJECT, request)
    if data.m is None:
        data = data.with_m(choose_m(prior=run.priors.get("m")))
    data = inspected(run, data, choices.zeros)
    run.take("catch", data)
    ages = ages_up_to(data, choices.oldest)

    methods = estimators(run, data, choices)
    chosen = run.methods(methods, suitable_methods(data, choices))
    if choices.scale_by_effort and (data.effort is None or "single_cohort" not in chosen):
        scaling = option("scale_by_effort", True)
        raise InputError(f"{scaling} needs an effort column, and the single_cohort method.")
    for method in chosen:
        if choices.start and method == MULTI_COHORT:  # a start that fails is the user's to mend
            run.result.classical.append(methods[method]())
        else:
            run.estimate(method, methods[method])

    refits = []
    if run.bayes:
        refits = _fit_model(run, data, choices)
    elif data.surveys and all(it.attrs["method"] != TUNED_VPA for it in run.result.classical):
        names = listing(survey.name for survey in data.surveys)
        run.note(Caution(f"Did not use {names}: of the classical methods, only tuned VPA does."))

    add_mean_age(run.result, data, ages)
    points = best_first(run.result.classical)
    for point in points:
        run.say(findings.of_classical(point, data.catch_unit))
        if point.attrs["method"] == MULTI_COHORT:
            profile_start(run, point, refit=methods[MULTI_COHORT])
            profile_m(run, data, refit=methods[MULTI_COHORT])
    if not run.bayes and points:
        run.say(*findings.of_fleets(points[0]))
    result = run.finish()

    if choices.advice is not None:
        advise = partial(add_advice, run, choices.advice)
        if run.bayes and data.maturity is not None:
            later.append(Step("the advice", advise))
        else:  # it is then the work of a moment
            advise()
    later += refits
    return result


def _fit_model(run: Analysis, data: CatchAtAge, choices: Choices) -> list[Step]:
    """Fit the model and say what it found. Returns the refits that are still to do."""
    model, reasons = chosen_model(data, choices, run.priors)
    peels = peels_to_run(model, choices.peels)
    if choices.leave_out and len(model.coords.get("survey", ())) < 2:
        raise InputError(f"{option('leave_out', True)} needs two or more surveys or indices.")

    tree = run.fit(model, why=reasons)
    round_if_large(tree)
    run.say(*findings.of_posterior(tree))
    judge_scale(run, tree)
    judge_old_fish(run, tree, data)
    sensitivity.add(run, tree, data)
    add_forecast(run, tree, choices.forecast_f, choices.forecast_catch, choices.limit)

    refits = []
    if peels:
        add = partial(add_retrospective, run, model, tree, peels, choices.executor)
        refits.append(Step("the retrospective", add))
    if choices.leave_out:
        add = partial(add_leaving_out, run, model, tree, choices.executor)
        refits.append(Step("the fits without each survey", add))
    return refits
