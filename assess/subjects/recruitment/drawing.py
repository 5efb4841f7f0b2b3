"""Keeps the curves on a grid of SSB, so that any report can draw them without the fits."""

import numpy as np
import xarray as xr

from ....classical.recruitment.search import relation_in
from ....core import RecruitSeries, Result
from ....core.draws import MEDIAN_AND_95, quantiles
from ....models.recruitment.carrying import AssessedDraws
from ....models.recruitment.mixture import CurveDraws
from ...advising.stored import RECRUIT_CURVES

_POINTS = 80
_BEYOND_THE_DATA = 1.15


def store_curves(
    result: Result,
    series: RecruitSeries,
    assessed: AssessedDraws | None,
    weights: xr.Dataset | None,
) -> None:
    """The pairs, each classical curve, and the last posterior's median curve with its interval."""
    grid = np.linspace(0, _BEYOND_THE_DATA * series.ssb.max(), _POINTS)
    methods = [point.attrs["method"] for point in result.classical]
    lines = [CurveDraws.of_point(point).median_recruits(grid) for point in result.classical]

    curves = series.to_dataset().assign_coords(grid=grid, estimator=methods)
    curves["classical"] = (("estimator", "grid"), np.array(lines))
    if result.posteriors:
        draws = CurveDraws.of(result.posteriors[-1]).median_recruits(grid[:, None])
        curves["median_recruits"] = (("quantile", "grid"), quantiles(draws.T, MEDIAN_AND_95))
    if assessed is not None:
        lower, _, upper = MEDIAN_AND_95
        curves["ssb_limits"] = (("end", "year"), quantiles(assessed.ssb, [lower, upper]))
        curves["recruit_limits"] = (("end", "year"), quantiles(assessed.recruits, [lower, upper]))
    if weights is not None:
        curves = curves.assign(weights)
    depends_on_ssb = int(relation_in(series).depends_on_ssb)
    RECRUIT_CURVES.store(result, curves.assign_attrs(depends_on_ssb=depends_on_ssb))
