"""How far the answers would move if recent recruitment were to last, or under firmer priors."""

import numpy as np
from scipy.stats import gmean

from ....core import RecruitSeries
from ....core.equations.per_recruit import ByAge
from ....core.equations.recruitment import RECRUIT_CURVES, Equilibrium
from ....core.spelling import option
from ...analysis.run import Analysis
from ...analysis.sensitivity import Headline
from ...vocabulary import describe, title_of

_RECENT_YEARS = 10
_ANSWERS = ("fmsy", "msy")


def add(run: Analysis, series: RecruitSeries, per_recruit: ByAge | None) -> None:
    """Enter the shifts of Fmsy and MSY; or without a life history, of the slope at the origin."""
    trees = [tree for tree in run.result.posteriors if "sample_stats" in tree.children]
    for tree in trees:
        name = "fmsy" if "fmsy" in tree["posterior"] else "a"
        title = title_of(tree["posterior"]["curve"].item())
        label = f"{describe(name).label} by the {title} curve"
        run.sensitivity.add_priors(tree, Headline.of(label, tree["posterior"][name]))

    if per_recruit is None or len(series.years) < 2 * _RECENT_YEARS:
        return
    changes: dict[str, list[float]] = {name: [] for name in _ANSWERS}
    for tree in trees:
        medians = tree["posterior"].to_dataset()[["a", "b"]].median()
        curve = RECRUIT_CURVES[tree["posterior"]["curve"].item()]
        a, b = (np.full(2, float(medians[name])) for name in ("a", "b"))
        luck = series.recruits / curve.recruits(series.ssb, a[0], b[0])
        a[1] *= gmean(luck[-_RECENT_YEARS:]) / gmean(luck)

        points = Equilibrium(curve, a, b, per_recruit).reference_points()
        for name in _ANSWERS:
            usual, recent = points[name]
            changes[name].append(recent / usual if usual > 0 else np.nan)

    condition = f"recruitment stays as far from its curve as in the last {_RECENT_YEARS} years"
    remedy = f"To fit the recent years alone, give {option('where')} to the recruitment analysis."
    for name, ratios in changes.items():
        answer = Headline.of(describe(name).label, run.result.posteriors[-1]["posterior"][name])
        run.sensitivity.scale(condition, answer, float(np.median(ratios)), remedy=remedy)
