"""From catch at age to stock–recruit curves, and from both to advice."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from ....core import InputError, Result
from ....core.checks import Check, checks_dataset, stored_checks
from ....core.choices import Autocorrelation
from ....core.errors import quietly
from ....core.fitted_stock import best_first
from ....core.spelling import option
from ....core.tables import Where, load_table
from ....models.engine.diagnostics import misfits
from ...advising.giving import give_advice, say_why_none
from ...advising.options import AdviceOptions
from ...advising.reference_points import require_unit_of_stock
from ...advising.sentences import doubt_about_fit
from ...advising.stock import Stock
from ...advising.stored import RECRUIT_CURVES
from ...analysis.earlier import ResultSource, result_of
from ...analysis.grouping import each_group, split
from ...analysis.run import Analysis
from ...analysis.sensitivity import ASSUMPTION, SENSITIVITY, shifts_in
from ...options.shared import Request
from . import SUBJECT, findings, kept
from .analysis import Pairs, fit_curves
from .assessed import Assessed

_NO_SSB = "The stock has no spawning biomass, which needs weights and maturity at age."


def recruitment_of_cohorts(
    source: ResultSource,
    request: Request,
    autocorrelation: Autocorrelation | None,
    where: Where,
    options: AdviceOptions,
) -> Result:
    """The recruitment analysis of a cohorts result, or of each of its groups."""

    def analyse(cohorts: Result) -> Result:
        run = _with_curves(cohorts, request, options, autocorrelation, where)
        posterior, point = stocks_in(cohorts, run.result, options)
        require_unit_of_stock(options, np.median((posterior or point).size, axis=0))
        try:
            give_advice(run.result, posterior, point, options)
        except InputError as error:
            say_why_none(run, error, is_missed=True)
        return run.result

    whole = result_of(source, "cohorts")
    return each_group(split(whole) or whole, analyse)


def add_advice(run: Analysis, options: AdviceOptions) -> None:
    """Give an analysis of catch at age its advice, from all three curves; or say why not."""
    has_ssb = _has_ssb(run.result)
    if run.bayes and has_ssb:
        run.announce("Fitting stock–recruit curves, for the advice")
    try:
        add_curves(run, run.result, options)
        give_advice(run.result, *stocks_in(run.result, run.result, options), options)
    except InputError as error:
        is_asked_for = bool(options.changed().keys() - {"limit"})  # a forecast uses that too
        say_why_none(run, error, is_missed=is_asked_for or (has_ssb and not run.bayes))


def add_curves(run: Analysis, cohorts: Result, options: AdviceOptions) -> None:
    """Fit all three curves, and give the analysis what advice needs of them, with their doubts."""
    request = Request(bayes=run.bayes, seed=run.seed, progress=False)
    with quietly():
        curves = _with_curves(cohorts, request, options).result

    for extra in (kept.OF_DRAWS, kept.OF_POINT, RECRUIT_CURVES):
        if (data := extra.of(curves)) is not None:
            extra.store(run.result, data)
    run.result.notes += curves.notes
    run.result.checks += findings.bearing_on_advice(curves.checks, options)
    if options.fmsy is None:
        run.say(*findings.of_reference_points(curves))

    doubt = doubt_about_fit(curves.posteriors[-1], "stock–recruit curve") if run.bayes else ""
    if doubt and not doubt_about_fit(cohorts.posteriors[0], ""):
        reasons = [it.message for it in stored_checks(curves.posteriors[-1]) if not it.passed]
        run.caution(findings.CURVES, " ".join([doubt, *reasons]))

    shifts = SENSITIVITY.of(curves)
    if shifts is not None and run.sensitivity.shifts and options.fmsy is None:
        run.sensitivity.shifts += [it for it in shifts_in(shifts) if it.kind == ASSUMPTION]
        SENSITIVITY.store(run.result, run.sensitivity.to_dataset())


def stocks_in(
    cohorts: Result, curves: Result, options: AdviceOptions
) -> tuple[Stock | None, Stock]:
    """The posterior and the point estimates, with the recruitment that `curves` has kept."""
    posterior = _posterior(cohorts, options)
    point, _ = _point_estimates(cohorts, posterior, options)
    of_point = point.stock(curves.extras[kept.OF_POINT.name], seed=0)

    of_draws = kept.OF_DRAWS.of(curves)
    if posterior is None or of_draws is None:
        return None, of_point
    stock = posterior.stock(of_draws, of_draws.attrs["seed"])
    rests_on_priors = cohorts.posteriors[0]["prior_driven"]["ssb"].all()
    return replace(stock, is_size_known=not rests_on_priors), of_point


def _with_curves(
    cohorts: Result,
    request: Request,
    options: AdviceOptions,
    autocorrelation: Autocorrelation | None = None,
    where: Where = None,
) -> Analysis:
    run = Analysis.of(SUBJECT, request)
    if not _has_ssb(cohorts):
        raise InputError(_NO_SSB)
    if run.bayes and not cohorts.posteriors:
        raise InputError(
            "This cohorts result has no posterior, and so no uncertainty to carry. Run it with the "
            f"Bayesian model, or give {option('bayes', False)} here too."
        )

    posterior = _posterior(cohorts, options)
    point, method = _point_estimates(cohorts, posterior, options)
    chosen = partial(_chosen, where=where, between=options.recruit_years)
    of_model = posterior or point
    years = chosen(of_model.years_of_spawning())
    pairs = Pairs(
        of_classical=point.medians(chosen(point.years_of_spawning())),
        per_recruit=point.per_recruit,
        of_model=of_model.medians(years),
        assessed=posterior.draws(years) if posterior and run.bayes else None,
    )

    run.take("recruits", pairs.of_model)
    run.note(
        f"Paired each year's SSB with the youngest fish of {point.recruit_age} years later. The "
        f"classical curves are fitted to {kept.in_words(method)}. Reference points are in mean F."
    )
    fit_curves(run, pairs, autocorrelation)

    kept.keep_point(run.result, pairs, method, point.recruit_age, options)
    if pairs.assessed is not None:
        assessment = cohorts.posteriors[0]
        kept.keep_draws(run.result, pairs, assessment, point.recruit_age, run.seed)
        _inherit_failures(run, assessment)
    run.finish()
    return run


def _has_ssb(cohorts: Result) -> bool:
    return {"maturity", "stock_weight"} <= set(cohorts.inputs["catch"].data_vars)


def _posterior(cohorts: Result, options: AdviceOptions) -> Assessed | None:
    if not cohorts.posteriors:
        return None
    return Assessed.of_posterior(cohorts.posteriors[0], cohorts.inputs["catch"], options)


def _point_estimates(
    cohorts: Result, posterior: Assessed | None, options: AdviceOptions
) -> tuple[Assessed, str]:
    """The best classical method that gives a whole stock, and its name; or else the medians."""
    points = best_first(cohorts.classical)
    if posterior is None and points and _flag_of(points[0]):
        method = kept.in_words(points[0].attrs["method"])
        raise InputError(f"The stock in {method} is flagged ({_flag_of(points[0])}).")

    for point in points:
        if not _flag_of(point):
            assessed = Assessed.of_point(point, cohorts.inputs["catch"], options)
            if assessed is not None:
                return assessed, point.attrs["method"]
    if posterior is None:
        raise InputError(
            "No classical method gave the numbers and F at every age of the last years, and enough "
            "year classes for a curve."
        )
    return posterior.with_medians_as_points(), ""


def _flag_of(point: xr.Dataset) -> str:
    """Any doubt about the whole of a classical stock."""
    return str(point["mean_recruits_flag"].item())


def _chosen(years: np.ndarray, where: Where, between: tuple[int, int] | None) -> np.ndarray:
    """Those of the years that meet the user's conditions."""
    if between is not None:
        years = years[(years >= between[0]) & (years <= between[1])]
    if not where:
        return years
    table = load_table(pd.DataFrame({"year": years}), where=where)
    return table.numbers(0).astype(int)


def _inherit_failures(run: Analysis, assessment: xr.DataTree) -> None:
    """The curves are no more trustworthy than the assessment that they are fitted to."""
    failed = [it._replace(message=f"In the assessment: {it.message}") for it in misfits(assessment)]
    if not assessment.attrs["reliable"]:
        failed.append(Check("r_hat", np.nan, False, "The assessment failed the sampler's checks."))
    for tree in run.result.posteriors:
        tree["checks"] = checks_dataset([*stored_checks(tree), *failed])
        tree.attrs["reliable"] = min(tree.attrs["reliable"], assessment.attrs["reliable"])
