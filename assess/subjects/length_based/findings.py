"""What a length-based analysis found, in sentences."""

import numpy as np
import xarray as xr

from ....core import LengthFrequency, Result
from ....core.errors import listing
from ....core.length_series import spans_seasons
from ....core.result import Extra
from ....core.spelling import option
from ....models.length_based import rivals
from ....models.length_based.cohorts import ALL_YEAR
from ...analysis.run import Analysis
from ...analysis.sensitivity import ASSUMPTION
from ...report.sources_of_width import UNCERTAINTY, shares_of_width
from ...report.summary import by_method, posterior_with
from ...wording import chance, number, percent, spread
from .choices import Choices

# All are judgements.
_SERIOUS_RIVAL = 0.05  # its probability
_OTHER_K = 1.3  # the ratio of two Ks that are worth telling apart
_NEARLY_AS_GOOD = 0.9  # of ELEFAN's best Rn
_FAST_K = 0.5  # per year: with faster growth, one season's lengths are far from the year's

SPR_RISK = Extra("spr_risk")  # `probability_below`, by `sample` and `limit`
SOLUTIONS = Extra("solutions")  # as in the posterior of `LengthGrowth`
LIMITS = (0.2, 0.4)  # the usual limit and target of SPR


def add(run: Analysis, data: LengthFrequency, choices: Choices) -> None:
    """Store the risks and the rival curves, and say what was found."""
    result = run.result
    tree = posterior_with(result, "spr")
    if tree is not None:
        _add_spr(run, tree["posterior"].to_dataset())
        _caution_on_one_season(run, data, tree["posterior"].to_dataset())

    growth = growth_fit(result)
    elefan = by_method(result.classical, "elefan")
    lacks_modes = elefan is not None and not elefan.attrs["has_modes"]
    if growth is not None:
        SOLUTIONS.store(result, growth[rivals.SOLUTIONS].to_dataset())
        lacks_modes = not has_modes(growth)
    if lacks_modes:
        run.caution(
            "modes_seen",
            "These samples show no modes that can be followed through time, so they give no "
            f"growth curve, whatever ELEFAN finds. Give {option('linf')} and {option('k')} "
            f"from another study, or {option('growth')} from aged or tagged fish.",
        )
    elif growth is not None:
        _add_growth(run, growth["posterior"].to_dataset(), growth[rivals.SOLUTIONS].to_dataset())
    _add_classical(run)

    if choices.maturity is None:
        run.caution(
            "maturity_known",
            "SPR takes half of the fish to mature at about two thirds of L∞, as is usual. For this "
            f"species' own lengths, give {option('maturity')}.",
        )
    if choices.m is None and choices.m_over_k is None:
        run.caution(
            "m_known",
            "M was taken to be about 1.5 K, as is usual. If more is known of this species, give "
            f"{option('m_over_k')} or {option('m')}.",
        )


def risk_of_spr(result: Result) -> str:
    """The chances that the last year's SPR is under the limit, and under the target."""
    risk = SPR_RISK.of(result)
    assert risk is not None
    under_limit, under_target = risk["probability_below"].isel(sample=-1)
    limit, target = LIMITS
    return (
        f"the chance that it is under {percent(limit)} is {chance(under_limit)}, and under "
        f"{percent(target)}, {chance(under_target)}"
    )


def _add_spr(run: Analysis, draws: xr.Dataset) -> None:
    limits = xr.DataArray(list(LIMITS), {"limit": list(LIMITS)})
    below = (draws["spr"] < limits).mean(("chain", "draw"))
    SPR_RISK.store(run.result, xr.Dataset({"probability_below": below}))

    latest = draws.isel(sample=-1)
    run.say(f"SPR is {spread(latest['spr'], percent)}: {risk_of_spr(run.result)}.")
    run.say(f"F/M is {spread(latest['f_over_m'])}.")

    widths = UNCERTAINTY.of(run.result)
    assert widths is not None
    run.say(shares_of_width(widths))
    for shift in run.sensitivity.shifts:
        if shift.kind == ASSUMPTION and shift.quantity == "SPR":
            run.say(
                f"if {shift.condition}, SPR would be about {percent(shift.moved_to)}. The lengths "
                "cannot tell a gear that misses large fish from harder fishing."
            )


def _caution_on_one_season(run: Analysis, data: LengthFrequency, draws: xr.Dataset) -> None:
    is_dated_to_a_season = data.times is not None and (data.times % 1 != 0.5).any()
    is_fast = "k" in draws and draws["k"].median() > _FAST_K
    if is_fast and is_dated_to_a_season and not spans_seasons(data):
        run.caution(
            "whole_year",
            "These fish grow fast, and were all measured in one season. SPR needs the lengths of a "
            "whole year's catch.",
        )


def _add_growth(run: Analysis, draws: xr.Dataset, solutions: xr.Dataset) -> None:
    k = spread(draws["k"], unit="a year")
    run.say(f"from the modes, L∞ is {spread(draws['linf'])} and K is {k}.")
    if "amplitude" in draws:
        run.say(f"the amplitude of seasonal growth is {spread(draws['amplitude'])}.")

    best, *others = (solutions.sel(solution=it) for it in solutions["solution"])
    described = [_described(solution) for solution in (best, *others)]
    run.say(f"the modes can be joined in {len(described)} ways: {listing(described, 4)}.")

    for rival in others:
        is_unlike = abs(np.log(rival["k"] / best["k"])) > np.log(_OTHER_K)
        if is_unlike and rival["probability"] >= _SERIOUS_RIVAL:
            run.caution(
                "one_solution",
                f"The modes can be joined in rival ways: {_described(best)}, or "
                f"{_described(rival)}. The intervals take in both. A few aged or tagged fish would "
                "settle it.",
            )
            break


def _described(solution: xr.Dataset) -> str:
    if solution["cohorts_per_year"] == ALL_YEAR:
        return (
            f"not at all, as if fish were born all year (chance {chance(solution['probability'])})"
        )
    twice = " and two cohorts a year" if solution["cohorts_per_year"] == 2 else ""
    return (
        f"with a K of {number(solution['k'], 2)}{twice} (chance {chance(solution['probability'])})"
    )


def _add_classical(run: Analysis) -> None:
    elefan = by_method(run.result.classical, "elefan")
    if elefan is not None:
        sentence = f"ELEFAN's best curve has {_curve_and_score(elefan['curve'], elefan['rn'])}."
        if "rival_rn" in elefan and elefan["rival_rn"] >= _NEARLY_AS_GOOD * elefan["rn"]:
            sentence += (
                " A very different one scores nearly as well, with "
                f"{_curve_and_score(elefan['rival_curve'], elefan['rival_rn'])}."
            )
        run.say(sentence)
        if elefan.attrs["classes_joined"] > 1:
            run.note(
                f"For ELEFAN, joined each {elefan.attrs['classes_joined']} length classes into "
                f"one. To keep them, give {option('moving_average')}."
            )

    line = by_method(run.result.classical, "length_catch_curve")
    if line is not None:
        lengths = line["length"][line["is_on_line"] == 1].values
        run.say(
            f"the catch curve gives a Z of {number(line['z'])} a year, from the classes of "
            f"{number(lengths[0])} to {number(lengths[-1])}; see {option('limb')}."
        )


def _curve_and_score(curve: xr.DataArray, rn: xr.DataArray) -> str:
    linf, k = curve.sel(parameter=["linf", "k"])
    return f"an L∞ of {number(linf)}, a K of {number(k)} and an Rn of {number(rn)}"


def has_modes(growth: xr.DataTree) -> bool:
    """Whether a fit of `LengthGrowth` found cohorts to follow."""
    return bool(growth["posterior"]["cohorts_per_year"].any())


def growth_fit(result: Result) -> xr.DataTree | None:
    return posterior_with(result, "passing_time")
