"""The ratios between groups, or between the levels of one of the columns that were crossed.

A stratum is a set of groups that are alike in every other column: one lake, when sexes are
compared. Only groups of the same stratum are divided, and a level's ratio is the geometric mean
over its strata. With one column, each group is a level and there is a single stratum.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ....core.draws import MEDIAN_AND_95, quantiles
from .side_by_side import SideBySide

WHOLE = "all groups"  # the `second` of a level that is held against the whole
DIFFERS = "differs"
UNCLEAR = "unclear"

MOST_IN_PAIRS = 6  # levels. A judgement: they make 15 pairs
_FALSE_ALARMS = 0.05  # the chance of any among the contrasts of one family
_GRAVEST_FIRST = ("unreliable", "misfit", "prior-driven")


class Contrast(NamedTuple):
    """The first over the second: the median, its 95% interval, and the chance that it is over 1."""

    first: str
    second: str
    ratio: float
    lower: float
    upper: float
    probability_greater: float
    verdict: str


class Family(NamedTuple):
    """The contrasts that answer one question, such as whether the lakes differ in K."""

    column: str  # or '' if they are between the groups themselves
    contrasts: list[Contrast]


class _Side(NamedTuple):
    """The mean log of some groups in each draw, and why it cannot judge, or '' if it can."""

    log: np.ndarray
    doubt: str


_Strata = Mapping[tuple[str, ...], _Side]  # one level, in each stratum that has it


class _Difference(NamedTuple):
    first: str
    second: str
    log_ratio: np.ndarray
    doubt: str


def families(values: SideBySide, levels: Mapping[str, Mapping[str, str]]) -> list[Family]:
    """The contrasts of each crossed column, and then those of the groups themselves."""
    found = []
    # A draw may be zero or infinite, and the ratio of two such is left out as NaN.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        logs = np.log(values.joint_draws())
        groups = {
            label: _Side(log, group.doubt)
            for (label, group), log in zip(values.groups.items(), logs, strict=True)
        }
        for column in levels:
            found.append(Family(column, _contrasts(_by_level(groups, levels, column))))
        found.append(Family("", _contrasts({label: {(): it} for label, it in groups.items()})))
    return [family for family in found if family.contrasts]


def _by_level(
    groups: Mapping[str, _Side], levels: Mapping[str, Mapping[str, str]], column: str
) -> dict[str, _Strata]:
    members: dict[str, dict[tuple[str, ...], list[_Side]]] = {}
    for label, group in groups.items():
        stratum = tuple(levels[other][label] for other in levels if other != column)
        members.setdefault(levels[column][label], {}).setdefault(stratum, []).append(group)
    return {
        level: {stratum: _mean(alike) for stratum, alike in strata.items()}
        for level, strata in members.items()
    }


def _contrasts(by_level: Mapping[str, _Strata]) -> list[Contrast]:
    compare = _in_pairs if len(by_level) <= MOST_IN_PAIRS else _against_the_whole
    contrasts = [_summarised(difference) for difference in compare(by_level)]
    contrasts = [contrast for contrast in contrasts if not np.isnan(contrast.ratio)]

    judged = sum(not contrast.verdict for contrast in contrasts)
    return [it if it.verdict else it._replace(verdict=_verdict(it, judged)) for it in contrasts]


def _in_pairs(by_level: Mapping[str, _Strata]) -> Iterator[_Difference]:
    for first, second in combinations(by_level, 2):
        yield from _over_shared_strata(first, second, by_level[first], by_level[second])


def _against_the_whole(by_level: Mapping[str, _Strata]) -> Iterator[_Difference]:
    members: dict[tuple[str, ...], list[_Side]] = {}
    for strata in by_level.values():
        for stratum, side in strata.items():
            members.setdefault(stratum, []).append(side)

    whole = {stratum: _mean(sides) for stratum, sides in members.items() if len(sides) > 1}
    for level, strata in by_level.items():
        yield from _over_shared_strata(level, WHOLE, strata, whole)


def _over_shared_strata(
    first: str, second: str, above: _Strata, below: _Strata
) -> Iterator[_Difference]:
    """The one difference of two levels, if they have any stratum in common."""
    in_each = []
    for stratum in above:
        if stratum in below:
            doubts = (above[stratum].doubt, below[stratum].doubt)
            gravest = next((doubt for doubt in _GRAVEST_FIRST if doubt in doubts), "")
            in_each.append(_Side(above[stratum].log - below[stratum].log, gravest))
    if in_each:
        mean = _mean(in_each)
        yield _Difference(first, second, mean.log, mean.doubt)


def _mean(sides: Sequence[_Side]) -> _Side:
    """It leaves out what would spoil it: a failed fit, and one whose draws reach 0 or infinity.

    It is in doubt if half or more of what it holds are.
    """
    if len(sides) == 1:
        return sides[0]
    usable = [it for it in sides if it.doubt != "unreliable" and np.isfinite(it.log).all()]
    kept = usable or sides

    doubts = Counter(side.doubt for side in kept if side.doubt)
    commonest = doubts.most_common(1)[0][0] if 2 * doubts.total() >= len(kept) else ""
    return _Side(np.mean([side.log for side in kept], axis=0), commonest)


def _summarised(difference: _Difference) -> Contrast:
    """Its verdict is only any doubt, as yet."""
    first, second, log_ratio, doubt = difference
    lower, ratio, upper = np.exp(quantiles(log_ratio, MEDIAN_AND_95)).tolist()
    known = log_ratio[~np.isnan(log_ratio)]
    greater = (1 + np.sign(known).sum() / max(len(known), 1)) / 2  # a tie counts half
    return Contrast(first, second, ratio, lower, upper, float(greater), doubt)


def _verdict(contrast: Contrast, count: int) -> str:
    """Whether the interval still leaves out 1 when it is widened for so many contrasts.

    This is Bonferroni's rule. A few thousand draws do not reach so far into the tail, so the log
    of the 95% interval is stretched as a normal one would be.
    """
    stretch = ndtri(_FALSE_ALARMS / 2 / count) / ndtri(_FALSE_ALARMS / 2)
    nearer_limit = contrast.lower if contrast.ratio > 1 else contrast.upper
    centre, limit = np.log([contrast.ratio, nearer_limit])
    return DIFFERS if abs(centre) > stretch * abs(centre - limit) else UNCLEAR
