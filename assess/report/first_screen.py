"""The answer, whether to trust it, and the table of key quantities: for a page or a console."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core import Result
from ...core.draws import MEDIAN_AND_95, quantiles
from ..analysis.sensitivity import ASSUMPTION
from ..verdicts.long_tables import limits_of
from ..verdicts.of_result import verdicts_with_limits
from ..vocabulary import title_of
from ..wording import capital, chance, change, number, share, with_unit
from .cautions import by_kind, cautions, group_labels, shifts_that_matter
from .groups.sentences import differences
from .nearness import judged, nearness
from .summaries import summary_of
from .summary import KeyQuantity, Summary
from .trust import Trust, trust_in

# So that all of it fits on one screen.
_MOST_REASONS = 2
_MOST_CAUSES = 2
_MOST_ROWS = 12
_ROWS_AT_EACH_END = 3  # of the groups in order, when there are too many to show
_MOST_CAUTIONS_OF_GROUPS = 8


class KeyRow(NamedTuple):
    """A row of the table, as text. A side that is lacking leaves its cells empty."""

    label: str
    method: str = ""
    classical: str = ""
    classical_interval: str = ""
    posterior: str = ""
    posterior_interval: str = ""
    difference: str = ""
    within: str = ""  # the chance that the truth is within the tolerance
    verdict: str = ""


class FirstScreen(NamedTuple):
    summary: Summary
    differences: list[str]  # between the groups
    trust: Trust  # with only the gravest reasons
    nearness: str  # of the point estimates to the truth
    tolerance: str
    rows: list[KeyRow]
    rows_left_out: str  # a sentence, if there are any
    remarks: list[str]  # the usual causes of what is seen, and an assumption that matters
    other_cautions: list[str]  # those that are not among the reasons
    every_caution: list[str]  # group by group, if any were counted by kind or left out


def first_screen(result: Result) -> FirstScreen:
    """All that someone needs who will read no further."""
    summary = summary_of(result, verdicts_with_limits(result))
    trust = trust_in(result, summary)
    groups = group_labels(result)
    reasons = by_kind(trust.reasons, groups)[:_MOST_REASONS]
    every = list(dict.fromkeys([*trust.reasons, *cautions(result)]))
    others = [text for text in by_kind(every, groups) if text not in reasons]
    if groups and len(others) > _MOST_CAUTIONS_OF_GROUPS:
        pointer = (
            f"The report has {len(others) - _MOST_CAUTIONS_OF_GROUPS:,} more, under this list."
        )
        others = [*others[:_MOST_CAUTIONS_OF_GROUPS], pointer]

    shown, left_out = _shown(summary.key_quantities)
    return FirstScreen(
        summary=summary,
        differences=differences(result, summary),
        trust=trust._replace(reasons=reasons),
        nearness=" ".join(nearness(summary, result.tolerance)),
        tolerance=share(result.tolerance),
        rows=[_row(key, summary.units.get(key.quantity), result.tolerance) for key in shown],
        rows_left_out=left_out,
        remarks=[*summary.causes[:_MOST_CAUSES], *shifts_that_matter(result, ASSUMPTION)[:1]],
        other_cautions=others,
        every_caution=[] if {*reasons, *others} >= set(every) else every,
    )


def _shown(keys: Sequence[KeyQuantity]) -> tuple[Sequence[KeyQuantity], str]:
    """The rows that there is room for, and a sentence on any others."""
    if len(keys) <= _MOST_ROWS:
        return keys, ""

    of_groups = [key for key in keys if key.of_group]
    leading = [key for key in of_groups if key.quantity == of_groups[0].quantity]
    if len(leading) <= 2 * _ROWS_AT_EACH_END:
        return keys[:_MOST_ROWS], f"The other {len(keys) - _MOST_ROWS:,} are in estimates.csv."

    of_all = [key for key in keys if not key.of_group]
    leading.sort(key=lambda key: -key.centre)
    shown = [*of_all, *leading[:_ROWS_AT_EACH_END], *leading[-_ROWS_AT_EACH_END:]]
    return shown, f"These are the highest and lowest of {len(leading):,}. All are in estimates.csv."


def _row(key: KeyQuantity, unit: str | None, tolerance: float) -> KeyRow:
    label = f"{key.group}: {key.label}" if key.group else key.label
    row = KeyRow(with_unit(capital(label), unit), verdict=key.doubt)
    if key.draws is not None:
        lower, median, upper = quantiles(key.draws, MEDIAN_AND_95)
        row = row._replace(posterior=number(median), posterior_interval=_range(lower, upper))
    if key.point is None:
        return row

    flag = key.point.get("flag", "").partition(":")[0]
    row = row._replace(
        method=title_of(key.point["method"]),
        classical=number(key.point["estimate"]),
        classical_interval=_range(*limits_of(key.point)),
    )
    compared = judged(key, tolerance)
    if compared is None:
        return row._replace(verdict=flag)

    if compared["verdict"] != "undefined" and key.doubt not in ("unreliable", "misfit"):
        row = row._replace(within=chance(compared["probability_within"]))
    return row._replace(difference=change(compared["difference"]), verdict=compared["verdict"])


def _range(lower: float, upper: float) -> str:
    if np.isnan(lower):
        return ""
    return f"{number(lower)} to {number(np.inf if np.isnan(upper) else upper)}"
