"""Gets the summary of any result: from its subject, from `run`, or from its verdicts alone."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ...core import Result
from ...core.groups import of_group
from ..analysis.grouping import split
from ..verdicts.long_tables import dimensions
from ..verdicts.matching import Judge
from ..vocabulary import DERIVED, GROUP, describe, subject_named
from ..wording import capital
from .summary import KeyQuantity, Summary, range_among_groups

_MOST_SENTENCES = 3
_MOST_ROWS = 8  # of the table, so that it fits on the first screen


def summary_of(result: Result, comparison: pd.DataFrame) -> Summary:
    """The summary of a whole result, given its `verdicts_with_limits`."""
    groups = split(result)
    has_own_summary = result.subject in DERIVED or subject_named(result.subject) is not None
    if not (groups and has_own_summary):
        return _of_one(result, comparison)

    rows_of = comparison.groupby(GROUP).indices if GROUP in comparison else {}
    summaries = {}
    for label, part in groups.items():
        own_rows = comparison.iloc[rows_of.get(label, [])]
        summaries[label] = _of_one(replace(part, findings=[]), own_rows)
    return _joined(summaries)


def _of_one(result: Result, comparison: pd.DataFrame) -> Summary:
    subject = subject_named(result.subject)
    if subject is not None:
        summary = subject.summary(result, comparison)
        summary = summary._replace(units={**subject.units, **summary.units})
    elif result.subject in DERIVED:
        summary = DERIVED[result.subject].summary(result)
    else:
        summary = _of_verdicts(result, comparison)

    return summary._replace(
        answer=[capital(text) for text in summary.answer or result.findings][:_MOST_SENTENCES],
        key_quantities=[key for key in summary.key_quantities if key.has_value],
    )


def _of_verdicts(result: Result, comparison: pd.DataFrame) -> Summary:
    """Someone's estimates have no order of importance, so those furthest off lead."""
    order = pd.DataFrame(
        {
            "holds_up": ~comparison["verdict"].isin(["impossible", "disagrees"]),
            "closeness": -comparison["difference"].abs(),
        }
    ).sort_values(["holds_up", "closeness"])
    judges = {Judge(tree): tree for tree in result.posteriors}

    keys = []
    for _, row in comparison.loc[order.index[:_MOST_ROWS]].iterrows():
        place = row[dimensions(comparison)].dropna().to_dict()
        point = {"method": row["method"], "estimate": row["estimate"]}
        point |= {"lower": row["estimate_lower"], "upper": row["estimate_upper"]}
        words = [f"{dim.replace('_', ' ')} {label}" for dim, label in place.items()]
        label = ", ".join([describe(row["quantity"]).label, *words])
        for judge, tree in judges.items():
            match = judge.find({"method": row["method"], "quantity": row["quantity"], **place})
            if match is not None:
                is_prior_driven = match.doubt == "prior-driven"
                keys.append(
                    KeyQuantity(label, row["quantity"], point, tree, match.draws, is_prior_driven)
                )
                break
    return Summary(result.findings, keys)


def _joined(summaries: Mapping[str, Summary]) -> Summary:
    """Each group gets an equal share of the sentences and of the table."""
    rows_each = max(_MOST_ROWS // len(summaries), 1)
    keys = {
        label: summary.key_quantities[:rows_each]
        for label, summary in summaries.items()
        if summary.key_quantities
    }
    first = next(iter(summaries.values()))

    if len(summaries) <= _MOST_SENTENCES:
        answer = [of_group(label, it.answer[0]) for label, it in summaries.items() if it.answer]
    else:
        answer = range_among_groups({label: own[0] for label, own in keys.items()}, first.units)

    return first._replace(
        answer=answer,
        key_quantities=[key._replace(group=label) for label in keys for key in keys[label]],
        concerns=[of_group(label, text) for label, it in summaries.items() for text in it.concerns],
        advice=[one._replace(group=label) for label, it in summaries.items() for one in it.advice],
        reference_lines={},  # each group has its own
        causes=list(dict.fromkeys(cause for it in summaries.values() for cause in it.causes)),
    )
