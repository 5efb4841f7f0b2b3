"""What an analysis of stock and recruitment found, in sentences."""

from collections.abc import Sequence

import xarray as xr

from ....classical.recruitment.search import Relation
from ....core import RecruitSeries, Result
from ....core.checks import Check
from ....core.errors import listing
from ...advising.options import AgreedPoints
from ...analysis.run import Analysis
from ...vocabulary import title_of
from ...wording import number, percent, spread

# The names of the checks, which an analysis of catch at age takes over.
RELATION = "relation"
CEILING = "ceiling"
WITHIN_THE_DATA = "msy_within_data"
CURVES = "recruit_curves"
CHECKS = (RELATION, CEILING, WITHIN_THE_DATA, CURVES)


def best_point(points: Sequence[xr.Dataset]) -> xr.Dataset | None:
    """The classical curve of least AICc."""
    return min(points, key=lambda point: float(point["aicc"]), default=None)


def bearing_on_advice(checks: Sequence[Check], agreed: AgreedPoints) -> list[Check]:
    """Those checks of the curves that the agreed reference points have not made idle."""
    idle = []
    if agreed.trigger:
        idle.append(WITHIN_THE_DATA)
    if agreed.fmsy and agreed.limit:
        idle += [RELATION, CEILING]
    return [check for check in checks if check.check in CHECKS and check.check not in idle]


def add(
    run: Analysis, series: RecruitSeries, relation: Relation, weights: xr.Dataset | None
) -> None:
    """Whether there is a relation, which curves fit, and the reference points."""
    _of_relation(run, relation)
    if weights is not None:
        parts = [
            f"{percent(it)} for {title_of(str(name))}"
            for name, it in weights["weight"].to_series().items()
        ]
        run.say(f"the weights of the curves are {listing(parts)}.")

    point = best_point(run.result.classical)
    if point is not None:
        curve = title_of(point.attrs["method"])
        sentence = f"by AICc the best classical curve is the {curve} one"
        if "fmsy" in point:
            sentence += f", whose Fmsy is {number(point['fmsy'])} and MSY {number(point['msy'])}"
        run.say(f"{sentence}.")

    best = run.result.posteriors[-1]["posterior"] if run.result.posteriors else point
    if best is None or "fmsy" not in best:
        return
    run.say(*of_reference_points(run.result))

    over_largest = float(best["ssb_msy"].median()) / series.ssb.max()
    if over_largest > 1:
        run.caution(
            WITHIN_THE_DATA,
            f"SSB at MSY is about {number(over_largest, 2)} times the largest that has been seen. "
            "It rests on the form of the curve, and on fish growing as well in so large a stock.",
            over_largest,
        )


def of_reference_points(result: Result) -> list[str]:
    """Those of the last posterior, if there is one. It must have had a life history."""
    if not result.posteriors:
        return []
    draws = result.posteriors[-1]["posterior"]
    unit = result.inputs["recruits"].attrs["ssb_unit"]
    return [
        f"steepness is {spread(draws['steepness'])}, and the F that would give MSY in a "
        f"steady state, {spread(draws['fmsy'])}.",
        f"MSY is {spread(draws['msy'], unit=unit)}, at an SSB of {spread(draws['ssb_msy'])}. "
        f"Unfished, SSB would be {spread(draws['unfished_ssb'])}.",
    ]


def _of_relation(run: Analysis, relation: Relation) -> None:
    if not relation.depends_on_ssb:
        run.caution(
            RELATION,
            "These data show no relation between spawning biomass and recruitment: no curve fits "
            "clearly better than a level line. That does not show that a smaller stock is safe.",
        )
        return

    message = (
        "Recruitment depends on spawning biomass: a curve fits clearly better than a level line."
    )
    run.result.checks.append(Check(RELATION, float("nan"), True, message))
    if not relation.levels_off:
        run.caution(
            CEILING,
            "Recruitment rises with spawning biomass over all these data, and they do not show "
            "where it levels off.",
        )
