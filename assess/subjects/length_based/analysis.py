"""Growth, and then fishing, from lengths alone: both ways."""

from functools import partial
from typing import Any

import xarray as xr

from .... import models
from ....core import InputError, LengthFrequency, Result
from ....core.largest_fish import against_linf, guessed_linf
from ....core.length_series import by_year, pooled, require_one_unit
from ....core.spelling import option
from ....models.length_based.growth import default_priors
from ....models.length_based.life_history import K_LOG_SD, around
from ...analysis.earlier import carry_misfits
from ...analysis.run import Analysis
from ...options.given import Given
from ...options.shared import Request
from ...wording import number
from . import SUBJECT, findings, sensitivity
from .choices import Choices
from .estimators import needs_a_curve, run_methods
from .known_growth import curve_for, linf_and_k
from .options import ELEFAN, ESTIMATED_GROWTH, NEED_K
from .samples import prepared

_OF_CURVE = ("linf", "k")
_OF_LIFE_HISTORY = (*_OF_CURVE, "m", "m_over_k")

_WHY_GROWTH = (
    "It allows that year classes differ in strength and timing, that fish differ in growth, and "
    "that those caught together are alike."
)
_WHY_SEASONS = " Growth may also be seasonal."
_WHY_SPR = (
    "It allows that L∞, M and maturity are uncertain, that year classes are unequal, and that fish "
    "caught together are alike. The classical methods allow for none of these."
)


def with_uses(given: Given, samples: list[LengthFrequency], choices: Choices) -> Given:
    """Rule out whatever these data and methods leave nothing to do."""
    is_estimated = any(map(choices.estimates_growth, samples))
    why = "Growth is not estimated here."
    if not is_estimated:
        given = given.without(ESTIMATED_GROWTH, why)
    if "elefan" not in given.methods and not (is_estimated and needs_a_curve(given.methods)):
        given = given.without(ELEFAN, why)

    has_k = choices.k is not None or "k" in given.values.get("priors", {})
    if not (has_k or is_estimated or choices.growth is not None):
        for method in NEED_K:
            given = given.without(method, f"Without {option('k')}, there is no Z.")
    return given


def analyse(label: str | None, data: LengthFrequency, request: Request, choices: Choices) -> Result:
    """The analysis of one stock. `label` is its group, if there are several."""
    run = Analysis.of(SUBJECT, request)
    data = prepared(data, choices.plus_group)
    run.take("lengths", data)
    choices = _with_medians_of_priors(run, data, choices)
    choices.check(data)

    growth = None
    if choices.growth is not None:
        curve = curve_for(run, choices.growth, choices.growth_group, label, data)
        growth = curve.posterior
        linf, k = linf_and_k(curve)
        choices = choices._replace(linf=linf, k=k, growth=None)
    if _is_contradicted(run, data, choices):
        growth = None
        choices = choices._replace(linf=None)
    _note_on_years(run, data)

    is_linf_guessed = run_methods(run, data, choices)
    if is_linf_guessed and not (run.bayes and choices.estimates_growth(data)):
        _caution_on_linf(run, data, choices)
    if run.bayes:
        _fit_models(run, data, choices, growth)
    findings.add(run, data, choices)
    return run.finish()


def _with_medians_of_priors(run: Analysis, data: LengthFrequency, choices: Choices) -> Choices:
    """A prior on what is neither given nor estimated also gives the classical methods its value."""
    is_estimated = choices.growth is not None or choices.estimates_growth(data)
    medians: dict[str, Any] = {}
    for name in _OF_LIFE_HISTORY:
        is_open = getattr(choices, name) is None and not (is_estimated and name in _OF_CURVE)
        if name in run.priors and is_open:
            medians[name] = run.priors[name].quantile(0.5)
    return choices._replace(**medians)


def _is_contradicted(run: Analysis, data: LengthFrequency, choices: Choices) -> bool:
    """Whether the fish are too long for the L∞ that was given. If so, the user is told."""
    if choices.linf is None or "linf" in run.priors:
        return False
    require_one_unit(data, choices.linf)
    conflict = against_linf(data, choices.linf, choices.numbers.likely_m_over_k, choices.linf_sd)
    if conflict:
        run.caution(
            "linf_fits",
            f"{conflict} So it was not used. Check that it is of this stock, and of the same kind "
            f"of length. To insist on it, give it as {option('linf')} with {option('linf_sd', 0)}.",
        )
    return bool(conflict)


def _caution_on_linf(run: Analysis, data: LengthFrequency, choices: Choices) -> None:
    linf = number(guessed_linf(data, choices.maturity))
    run.caution(
        "linf_known",
        f"L∞ was guessed from the largest fish, as {linf}. Hard fishing removes those, and so "
        f"would go unseen. Give {option('linf')} or {option('growth')}.",
    )


def _note_on_years(run: Analysis, data: LengthFrequency) -> None:
    years = by_year(data)
    if len(years.samples) < len(data.samples):
        run.note(f"For mortality and SPR, added up the samples of {'; '.join(years.samples)}.")


def _fit_models(
    run: Analysis, data: LengthFrequency, choices: Choices, growth: xr.DataTree | None
) -> None:
    make = partial(
        models.LengthSPR,
        m=choices.m,
        m_over_k=choices.m_over_k,
        maturity=choices.maturity,
        linf_sd=choices.linf_sd,
        m_sd=choices.m_sd,
        dome=choices.dome,
        plus_group=choices.plus_group,
    )
    priors = run.priors
    if choices.estimates_growth(data):
        only_of_growth = _only_of_growth(data) | set(_OF_CURVE)
        priors = {name: prior for name, prior in priors.items() if name not in only_of_growth}
        # Any mistake in the second model's options should show before the first is fitted.
        make(pooled(data), linf=choices.linf, k=1, priors=priors)
        growth = _fit_growth(run, data, choices)
    elif priors:
        _refuse_priors_of_growth(run, data)

    if growth is None:
        make = partial(make, data, linf=choices.linf, k=choices.k, priors=priors)
    else:
        make = partial(make, data, growth=growth, priors=priors)
    try:
        model = make()
    except InputError as error:
        if not run.result.posteriors:
            raise
        run.caution("spr_fitted", f"SPR has no posterior from this growth curve. {error}")
        return
    tree = run.fit(model, why=_WHY_SPR)
    if growth is not None:
        _carry_doubts(tree, growth, is_linf_given=bool(choices.linf) or "linf" in run.priors)
    sensitivity.add(run, make, tree, choices.dome)


def _only_of_growth(data: LengthFrequency) -> set[str]:
    """The priors that the model of growth has, and that of SPR lacks."""
    of_spr = models.LengthSPR(pooled(data), k=1).priors
    return set(default_priors(data, seasonal=True)) - set(of_spr)


def _refuse_priors_of_growth(run: Analysis, data: LengthFrequency) -> None:
    unused = _only_of_growth(data) & set(run.priors)
    if unused:
        raise InputError(
            f"The prior {min(unused)} is of the model of growth. That is fitted only to dated "
            f"samples, and without {option('growth')} or {option('linf')}."
        )


def _fit_growth(run: Analysis, data: LengthFrequency, choices: Choices) -> xr.DataTree:
    seasonal = choices.seasonal is not False
    priors = {}
    if choices.linf is not None:
        priors["linf"] = around(choices.linf, choices.linf_sd)
    if choices.k is not None:
        priors["k"] = around(choices.k, K_LOG_SD)
    names = default_priors(data, seasonal=True)
    priors |= {name: prior for name, prior in run.priors.items() if name in names}

    run.announce("Searching for the ways in which the modes can be joined")
    model = models.LengthGrowth(
        data,
        seasonal=seasonal,
        cohorts_per_year=choices.cohorts_per_year,
        plus_group=choices.plus_group,
        priors=priors,
    )
    return run.fit(model, why=_WHY_GROWTH + (_WHY_SEASONS if seasonal else ""))


def _carry_doubts(tree: xr.DataTree, growth: xr.DataTree, is_linf_given: bool) -> None:
    """SPR is no more trustworthy than the growth that it rests on, and Z needs K."""
    carry_misfits(tree, growth, "growth")
    tree.attrs["reliable"] = int(tree.attrs["reliable"] and growth.attrs["reliable"])

    flags = tree["prior_driven"].to_dataset()
    flags["z"] |= growth["prior_driven"]["k"].any()
    if not is_linf_given:
        for name in ("spr", "f_over_m"):
            flags[name] |= growth["prior_driven"]["linf"].any()
    tree["prior_driven"] = flags
