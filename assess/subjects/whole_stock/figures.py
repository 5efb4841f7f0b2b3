"""The figures of a whole stock's advice."""

from collections.abc import Sequence
from dataclasses import replace

from ....core import Result
from ...advising.figures import advice_figures as msy_figures
from ...report.sources_of_width import sources_figure
from ...report.summary import posterior_with
from ...style import Figures, Plot
from ..cohorts.figures import trend_figure
from ..length_based.figures import spr_figure
from ..yield_per_recruit.figures import figures as yield_figures


def leading_figures(stages: Sequence[Result]) -> dict[str, Plot]:
    """Those figures of the stages that open the report of the advice."""
    return {caption: figure for stage in stages for caption, figure in trend_figure(stage)}


def advice_figures(result: Result) -> Figures:
    """The stock against MSY, yield per recruit, SPR, and what makes the advice uncertain."""
    yield from msy_figures(result)
    tree = posterior_with(result, "f01")
    if tree is not None:
        points = [point for point in result.classical if "f01" in point]
        yield from yield_figures(replace(result, classical=points, posteriors=[tree]))
    yield from spr_figure(result)
    yield from sources_figure(result)
