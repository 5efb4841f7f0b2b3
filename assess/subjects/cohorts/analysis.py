"""Catch at age, both ways."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ....classical.cohorts.summaries import ages_up_to
from ....core import CatchAtAge, Groups, InputError, Result, Source, read_catch_at_age
from ....core.choices import Zeros
from ....core.errors import listing
from ....core.fitted_stock import TUNED_VPA, best_first, size_of
from ....core.index_series import index_series
from ....core.notes import Caution, Guess
from ....core.spelling import option
from ....core.tables import refuse_table_options
from ....core.tables.conditions import if_present
from ....core.tables.selection import conditions_for
from ....models.population.population import without_empty_years
from ....models.priors import Prior, lognormal
from ...advising.options import AgreedPoints
from ...advising.reference_points import require_unit_of_stock, sound_sizes
from ...analysis.choice_of_m import choose_m
from ...analysis.earlier import is_result
from ...analysis.later_steps import Step
from ...analysis.run import Analysis
from ...options.given import Given, samples_in
from ...options.shared import Request
from ...options.uses import ADVICE
from ...refits.retrospective import add_retrospective
from ..recruitment.of_cohorts import add_advice
from . import SUBJECT, findings, sensitivity
from .choice import Choices, ChosenModel, chosen_model
from .estimators import MULTI_COHORT, estimators, suitable_methods
from .forecast import add_classical_forecast, add_forecast
from .from_lengths import catch_from_lengths
from .leave_out import add_leaving_out
from .mean_age import add_mean_age
from .old_fish import flag_old_fish, judge_old_fish
from .options import EFFORT, INDEX, SEVERAL_INDICES, SPAWNERS
from .scale import judge_scale, profile_m, profile_start
from .survey_timing import USUAL_TIMING, require_a_use, with_timings

_GROUPS_OF_DRAWS = ("posterior", "prior", "posterior_predictive")
_MOST_BYTES = 20e6  # a judgement of a file that is still easy to send


def read_stock(
    source: CatchAtAge | Groups[CatchAtAge] | Result | Source,
    survey_timing: float | Sequence[float] = USUAL_TIMING,
    **options: Any,
) -> CatchAtAge | Groups[CatchAtAge]:
    """As `read_catch_at_age`, but `source` may also be a lengths result, its file, or groups.

    There may be a timing for each survey.
    """
    timings = np.ravel(survey_timing).tolist()
    if len(timings) == 1:
        stock = _read(source, survey_timing=timings[0], **options)
        require_a_use(samples_in(stock), timings[0])
        return stock

    stock = _read(source, **options)
    if isinstance(stock, Groups):
        return stock.apply(lambda _, data: with_timings(data, timings))
    return with_timings(stock, timings)


def _read(
    source: CatchAtAge | Groups[CatchAtAge] | Result | Source, **options: Any
) -> CatchAtAge | Groups[CatchAtAge]:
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
    refuse_table_options("data already in groups", where=options.pop("where", None))

    def with_other_files(label: str, catch: CatchAtAge) -> CatchAtAge:
        return read_catch_at_age(catch, where=conditions_for(groups, label), **options)

    return groups.apply(with_other_files)


def with_uses(given: Given, stock: CatchAtAge | Groups[CatchAtAge], choices: Choices) -> Given:
    """Rule out whatever these data leave nothing to do."""
    stocks: list[CatchAtAge] = samples_in(stock)
    if all(data.effort is None for data in stocks):
        given = given.without(EFFORT, "This one has no column of effort.")

    indices = max(len(index_series(data).surveys) for data in stocks)
    if indices < 2:
        given = given.without(SEVERAL_INDICES, f"This one has {indices or 'none'}.")
    if not indices:
        given = given.without(INDEX, f"See {option('surveys')} and {option('indices')}.")

    if all(data.stock_weight is None or data.maturity is None for data in stocks):
        why = f"That needs both {option('weights')} and {option('maturity')}."
        given = given.without(SPAWNERS, why).without(ADVICE, why)
    return given.with_methods(partial(suitable_methods, choices=choices), stock)


def analyse(
    data: CatchAtAge, request: Request, choices: Choices, m_sd: float, later: list[Step]
) -> Result:
    """The analysis of one stock. Its refits are added to `later`, and complete the result."""
    run = Analysis.of(SUBJECT, request)
    if data.m is None:
        data = data.with_m(choose_m(prior=run.priors.get("m")))
    data = inspected(run, data, choices.zeros)
    run.take("catch", data)
    if m_sd:
        run.priors["m"] = _prior_on_mean_m(data, m_sd)

    # Whatever these data cannot take is refused before anything is fitted.
    ages = ages_up_to(data, choices.oldest)
    data.fished_ages(choices.f_ages)
    chosen = chosen_model(data, choices, run.priors) if run.bayes else None

    methods = estimators(run, data, choices)
    for method in run.methods(suitable_methods(data, choices)):
        run.estimate(method, methods[method])
    flag_old_fish(run, data)
    if run.result.classical:
        sizes = sound_sizes(run.result.classical, size_of(run.result.classical[0]))
        require_unit_of_stock(choices.advice or AgreedPoints(limit=choices.forecast.limit), sizes)

    refits = []
    if chosen is not None:
        refits = _fit_model(run, chosen, data, choices)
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
        if choices.forecast.asked_for:
            add_classical_forecast(run, points[0], choices.forecast)
    result = run.finish()

    if choices.advice is not None:
        add_advice(run, choices.advice)
    later += refits
    return result


def _prior_on_mean_m(data: CatchAtAge, log_sd: float) -> Prior:
    mean = float(data.natural_mortality(None).mean())
    if mean == 0:
        raise InputError(f"{option('m_sd')} is the SD of log M, and so needs an M above zero.")
    return lognormal(mean, log_sd)


def _fit_model(
    run: Analysis, chosen: ChosenModel, data: CatchAtAge, choices: Choices
) -> list[Step]:
    """Fit the model and say what it found. Returns the refits that are still to do."""
    model, reasons, peels = chosen
    tree = run.fit(model, why=reasons)
    round_if_large(tree)
    run.say(*findings.of_posterior(tree))
    judge_scale(run, tree)
    judge_old_fish(run, tree, data)
    sensitivity.add(run, tree, data)
    add_forecast(run, tree, choices.forecast)

    refits = []
    if peels:
        add = partial(add_retrospective, run, model, tree, peels, choices.executor)
        refits.append(Step("the retrospective", add))
    if choices.leave_out:
        add = partial(add_leaving_out, run, model, tree, choices.executor)
        refits.append(Step("the fits without each survey", add))
    return refits


@np.errstate(over="ignore")  # a draw from a vague prior may be too large, and is then infinite
def round_if_large(tree: xr.DataTree) -> None:
    """Round the tables of draws to seven digits, which a result stores in half the space."""
    if tree.nbytes < _MOST_BYTES:
        return
    for group in _GROUPS_OF_DRAWS:
        for variable in tree[group].data_vars.values():
            if variable.ndim > 2 and variable.dtype == float:
                variable.values[...] = variable.values.astype(np.float32)


def inspected(run: Analysis, data: CatchAtAge, zeros: Zeros) -> CatchAtAge:
    """The data to analyse. Whatever is odd in them, or was changed, is said."""
    data, cautions = without_empty_years(data, zeros)
    run.note(*cautions)
    if zeros != "censored" and data.never_caught.any():
        ages = listing(data.ages[data.never_caught])
        run.note(Guess(f"Age {ages} is never caught, so its F was taken as zero."))
    return data
