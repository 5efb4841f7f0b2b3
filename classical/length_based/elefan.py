"""ELEFAN: the growth curve that passes through the most modes of a series of length samples."""

from collections.abc import Callable
from math import log

import numpy as np
import xarray as xr
from scipy.stats import qmc

from ...core import InputError, LengthFrequency, Source, read_length_frequency
from ...core.errors import require_positive
from ...core.estimates import UNDETERMINED, Estimates
from ...core.length_series import largest_length, require_a_series
from ...core.spelling import option
from ..reading import reads_with
from .moving_modes import has_moving_modes
from .scores import Curves, Scorer

# All are judgements.
_K_RANGE = (0.05, 5)  # per year
# Times the largest fish. With a far higher L∞, many slow cohorts would hit every mode.
_LINF_RANGE = (0.55, 1.3)
_CLASSES = 30  # up to the largest fish, so that a young cohort spans about as many as the window
_WINDOW = 5
_NEAR_A_LIMIT = 0.02  # as a share of a range
_RIVAL_RATIO = 1.5  # a curve whose K differs by more than this factor is a rival
_SEARCH_SEED = 0
_FIRST_POINTS = 2**15  # of a plain curve; a seasonal one has four times as many
_CLIMBERS = (300, 60, 12)  # that go on at each stage
_OFFSPRING = 20  # of each climber, in each round
_ROUNDS = 16  # in each stage
_STEPS = (0.05, 0.002)  # the longest and shortest, as shares of each range
_SURFACE_POINTS = 36
_SURFACE_ANCHORS = 36


class _Space:
    """The curves that are searched, as points in a unit cube. A value that is given stays fixed."""

    def __init__(self, data: LengthFrequency, fixed: dict[str, float]) -> None:
        self._fixed = fixed
        self.free = [name for name in Curves._fields if name not in fixed]
        self.ranges = {
            "linf": np.multiply(_LINF_RANGE, largest_length(data)),
            "k": np.array(_K_RANGE),
        }
        self.is_circular = np.isin(self.free, ("t_anchor", "ts"))

    def curves(self, points: np.ndarray) -> Curves:
        values = {name: np.full(len(points), value) for name, value in self._fixed.items()}
        for name, share in zip(self.free, points.T, strict=True):
            values[name] = share
            if name in self.ranges:
                lowest, highest = self.ranges[name]
                values[name] = lowest * (highest / lowest) ** share
        return Curves(**values)

    def inside(self, points: np.ndarray) -> np.ndarray:
        return np.where(self.is_circular, points % 1, np.clip(points, 0, 1))


@reads_with(read_length_frequency)
def elefan(
    data: LengthFrequency | Source,
    *,
    seasonal: bool = False,
    linf: float | None = None,
    k: float | None = None,
    t_anchor: float | None = None,
    amplitude: float | None = None,
    ts: float | None = None,
    moving_average: int | None = None,
    damp_small_counts: bool = False,
    count_peaks_once: bool = True,
    max_age: float | None = None,
) -> xr.Dataset:
    """Find the growth curve that best follows the modes of dated length samples, by ELEFAN.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        Two or more dated samples.
    seasonal : bool, default False
        Whether growth speeds up and slows down through the year.
    linf : float, optional
        A known L∞, so that only the rest is searched for. Give every parameter to score one curve.
    k : float, optional
        A known K, per year.
    t_anchor : float, optional
        A known time of year, from 0 to 1, at which each cohort has a length of zero.
    amplitude : float, optional
        A known amplitude of seasonal growth, C. At 1, growth stops once a year.
    ts : float, optional
        A known time of year at which growth is fastest.
    moving_average : int, optional
        The odd number of classes in the moving average. It should be about the number that the
        youngest cohort spans. By default it is 5, and fine classes are joined so that about 30
        reach the largest fish. If you give it, the classes are used as they are.
    damp_small_counts : bool, default False
        Whether to lower the scores of peaks that have few fish, as TropFishR's `addl.sqrt` does.
    count_peaks_once : bool, default True
        Whether a peak that several cohorts hit counts only once, as with `flagging.out`.
    max_age : float, optional
        The age, in years, to which cohorts are followed. By default it is that at 95% of L∞,
        rounded up.
    {shared options}

    Returns
    -------
    xarray.Dataset
        The estimates `linf`, `k` and, if growth is seasonal, `amplitude`, unless they were given.
        ELEFAN has no standard errors. `rn` is the score, from 0 to 1, and `curve` [parameter] has
        all five parameters. `rival_curve` and `rival_rn` are those of the best curve whose K
        differs by more than half. `score` [sample, length] has the restructured samples, and
        `surface` [trial_linf, trial_k] the best Rn at each pair. If no mode is seen to move,
        the estimates are flagged, and the attribute `has_modes` is 0.

    Notes
    -----
    Each count is divided by its moving average, so that modes score above zero and troughs below.
    A cohort is born each year at `t_anchor`, and has the length ::

        L(t) = L∞ (1 − exp(−K (t − t0) − S(t) + S(t0)))
        S(t) = (C K / 2π) sin 2π(t − ts)

    Rn is 10^(ESP/ASP) / 10, where ESP is the sum of the scores that the cohorts hit, and ASP that
    of each peak's highest. It is a step function with many peaks of nearly equal height. So the
    search is global, over a K from 0.05 to 5 and an L∞ from 0.55 to 1.3 times the largest fish.

    TropFishR's restructuring and scores are matched to 1e-9. With `damp_small_counts` they differ
    wherever a sample's first class is empty, since TropFishR then takes counts from other classes.

    References
    ----------
    Pauly, D. and David, N. (1981). ELEFAN I, a BASIC program for the objective extraction of growth
    parameters from length-frequency data. Meeresforschung 28:205–211.

    Somers, I. F. (1988). On a seasonally oscillating growth function. Fishbyte 6(1):8–11.

    Examples
    --------
    Made-up samples of one cohort, whose mode moves from 11 to 17 to 21 cm:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> made_up = pd.DataFrame({"mid": range(7, 27, 2)})
    >>> made_up["2021-01-01"] = [2, 20, 60, 20, 5, 3, 2, 1, 1, 1]
    >>> made_up["2021-07-01"] = [1, 1, 2, 4, 20, 60, 20, 4, 2, 1]
    >>> made_up["2022-01-01"] = [1, 1, 1, 1, 2, 4, 20, 60, 20, 2]
    >>> fit = classical.elefan(made_up, linf=30, max_age=1.6, k=0.75)
    >>> round(float(fit["rn"]), 1)
    0.7
    """
    data, _ = read_length_frequency(data).with_at_least(1)
    require_a_series(data, "ELEFAN")
    require_positive(linf=linf, k=k, max_age=max_age, amplitude=amplitude or None)
    joined = 1
    if moving_average is None:
        moving_average = _WINDOW
        width = np.median(np.diff(data.closed_edges))
        joined = max(round(largest_length(data) / _CLASSES / width), 1)
        data = _in_wider_classes(data, joined)
    if moving_average < 3 or moving_average % 2 != 1:
        raise InputError(f"{option('moving_average')} must be an odd number, 3 or more.")

    scorer = Scorer(data, moving_average, damp_small_counts, count_peaks_once, max_age)
    if not scorer.available > 0:
        raise InputError("These samples have no modes for ELEFAN to follow.")

    if not seasonal and not amplitude:
        amplitude = 0.0
        ts = 0.0
    given = zip(Curves._fields, (linf, k, t_anchor, amplitude, ts), strict=True)
    space = _Space(data, {name: value for name, value in given if value is not None})
    points, rn = _search(lambda points: scorer.rn(space.curves(points)), space)
    curves = np.array(space.curves(points))

    result = Estimates(
        "elefan", sample=list(data.samples), length=data.mids, parameter=list(Curves._fields)
    )
    has_modes = has_moving_modes(data)
    best = dict(zip(Curves._fields, curves[:, 0], strict=True))
    for name, share in zip(space.free, points[0], strict=True):
        is_at_limit = name in space.ranges and min(share, 1 - share) < _NEAR_A_LIMIT
        doubt = "at the limit of the search" if is_at_limit else ""
        if name not in ("t_anchor", "ts"):
            result.add(name, best[name], doubt=doubt if has_modes else UNDETERMINED)
    result.detail("rn", rn[0])
    result.detail("curve", curves[:, 0], ("parameter",))
    result.detail("score", scorer.scores, ("sample", "length"))

    rivals = np.flatnonzero(np.abs(np.log(Curves(*curves).k / best["k"])) > log(_RIVAL_RATIO))
    if len(rivals):
        result.detail("rival_rn", rn[rivals[0]])
        result.detail("rival_curve", curves[:, rivals[0]], ("parameter",))
    if "k" in space.free:
        _add_surface(result, scorer, space, best)
    return result.dataset(
        asp=scorer.available,
        moving_average=moving_average,
        classes_joined=joined,
        has_modes=int(has_modes),
    )


def _in_wider_classes(data: LengthFrequency, joined: int) -> LengthFrequency:
    """The same samples, with so many classes in each new one."""
    starts = np.arange(0, len(data.mids), joined)
    counts = np.add.reduceat(data.counts, starts, axis=1)
    edges = np.append(data.edges[starts], data.edges[-1])
    return LengthFrequency(edges, counts, data.samples, data.times, unit=data.unit)


def _search(
    score: Callable[[np.ndarray], np.ndarray], space: _Space
) -> tuple[np.ndarray, np.ndarray]:
    """The ends of many climbs, and their scores, the best first.

    The cube is covered evenly, and the best points each climb by trying random steps. A search by
    one population, such as differential evolution, often settles on a lesser peak.
    """
    size = len(space.free)
    if not size:
        return np.empty((1, 0)), score(np.empty((1, 0)))
    rng = np.random.default_rng(_SEARCH_SEED)
    count = _FIRST_POINTS * (4 if "ts" in space.free else 1)
    points = qmc.Sobol(size, rng=rng).random(count)
    scores = score(points)

    for climbers in _CLIMBERS:
        best = np.argsort(-scores, kind="stable")[:climbers]
        for step in np.geomspace(*_STEPS, _ROUNDS):
            moves = step * rng.standard_normal((climbers, _OFFSPRING, size))
            tried = space.inside(points[best, None] + moves)
            found = score(tried.reshape(-1, size)).reshape(climbers, _OFFSPRING)

            # A level step is taken too, since the way up may lie across a plateau.
            is_kept = found.max(axis=1) >= scores[best]
            points[best[is_kept]] = tried[np.arange(climbers), found.argmax(axis=1)][is_kept]
            scores[best[is_kept]] = found.max(axis=1)[is_kept]

    order = np.argsort(-scores, kind="stable")
    return points[order], scores[order]


def _add_surface(result: Estimates, scorer: Scorer, space: _Space, best: dict[str, float]) -> None:
    """The best Rn over the times of birth, with the seasons as they were found."""
    lowest, highest = np.transpose([space.ranges["linf"], space.ranges["k"]])
    linf, k = np.geomspace(lowest, highest, _SURFACE_POINTS).T
    anchors = np.arange(_SURFACE_ANCHORS) / _SURFACE_ANCHORS
    grid = np.meshgrid(linf, k, anchors, best["amplitude"], best["ts"], indexing="ij")
    rn = scorer.rn(Curves(*(values.ravel() for values in grid)))

    result.coords |= {"trial_linf": linf, "trial_k": k}
    result.detail(
        "surface", rn.reshape(len(linf), len(k), -1).max(axis=-1), ("trial_linf", "trial_k")
    )
