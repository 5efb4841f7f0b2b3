"""Gathers a result's figures: its subject's own, the verdicts, and the priors."""

from collections.abc import Callable
from dataclasses import replace
from statistics import mode

import pandas as pd
from matplotlib.figure import Figure

from ...core import Result
from ...core.groups import of_group
from ..analysis.grouping import labels_in, split
from ..style import COLOURS, Figures, Plot
from ..verdicts.comparison import CLASSICAL_LIMITS
from ..verdicts.figures import FEWEST_SORTED, verdict_figures
from ..verdicts.findings import flag_kinds
from ..verdicts.long_tables import POSTERIOR, dimensions, estimates, limits_of
from ..verdicts.matching import group_of
from ..verdicts.of_result import verdicts_with_limits
from ..vocabulary import DERIVED, GROUP, VARIANTS, subject_named
from ..wording import name_of
from .prior_figure import prior_figure
from .summaries import summary_of
from .summary import Summary

# Beyond these, a report grows too long to read.
_MOST_GROUPS = 12
_GROUPS_AS_EXAMPLES = 3  # of more than that
_MOST_PRIOR_FIGURES = 6


def figures(result: Result) -> dict[str, Figure]:
    """The figures of an analysis's report, to show, change or save.

    Parameters
    ----------
    result : Result
        What an analysis returned, or `Result.load` read.

    Returns
    -------
    dict
        Matplotlib figures, by caption.

    Examples
    --------
    >>> from yearclass import assess, core
    >>> result = assess.tagging(core.datasets.iida_bay(), methods="schnabel", bayes=False)
    >>> drawn = assess.figures(result)
    >>> list(drawn)
    ['Abundance by occasion']
    >>> drawn["Abundance by occasion"].savefig("abundance.pdf")
    """
    comparison = verdicts_with_limits(result)
    summary = summary_of(result, comparison)
    return {**subject_figures(result, comparison, summary), **prior_figures(result)}


def subject_figures(result: Result, comparison: pd.DataFrame, summary: Summary) -> dict[str, Plot]:
    """The subject's own figures, and its point estimates over the posterior. The main one leads."""
    if result.subject in DERIVED:
        return _for_each_group(result, DERIVED[result.subject].figures)

    table = _unjudged(result) if comparison.empty else comparison
    for dim, first in summary.first_drawn.items():
        if dim in table:
            table = table[~(table[dim] < first).fillna(False)]

    subject = subject_named(result.subject)
    if subject is None:
        leading = dict.fromkeys(key.quantity for key in summary.key_quantities)
        return dict(verdict_figures(table, list(leading), {}, {}))

    group_count = table[GROUP].nunique() if GROUP in table else 0
    drawn = list(subject.drawn)
    if group_count >= FEWEST_SORTED:
        table = _for_groups(table, result, summary)
        if len(result.posteriors) == 1:  # its summary is of all the groups, and knows what matters
            in_answer = {key.quantity for key in summary.key_quantities}
            drawn.sort(key=lambda name: name not in in_answer)
    verdicts = dict(verdict_figures(table, drawn, summary.units, summary.reference_lines))
    own_figures = _for_each_group(result, subject.figures)
    if subject.estimates_lead or labels_in(result) or group_count > len(COLOURS):
        return verdicts | own_figures
    return own_figures | verdicts


def prior_figures(result: Result) -> dict[str, Plot]:
    """Each sampled model's priors beside its posterior."""
    sampled = [tree for tree in result.posteriors if "sample_stats" in tree.children]
    has_many_groups = len(labels_in(result)) > _MOST_GROUPS
    drawn = {}
    for tree in sampled[: _GROUPS_AS_EXAMPLES if has_many_groups else _MOST_PRIOR_FIGURES]:
        figure = prior_figure(tree)
        if figure is not None:
            drawn[f"Priors and posteriors of the {name_of(tree)} model"] = figure
    return drawn


def _for_each_group(result: Result, draw: Callable[[Result], Figures]) -> dict[str, Plot]:
    labels = labels_in(result)
    shown = labels if len(labels) <= _MOST_GROUPS else labels[:_GROUPS_AS_EXAMPLES]
    trees = [tree for tree in result.posteriors if group_of(tree) in (*shown, None)]
    groups = split(replace(result, posteriors=trees))
    if not groups:
        return dict(draw(result))
    return {
        of_group(label, caption): figure
        for label in shown
        for caption, figure in draw(groups[label])
    }


def _for_groups(table: pd.DataFrame, result: Result, summary: Summary) -> pd.DataFrame:
    """The answer's method comes first. Groups and quantities that no method estimated are added."""
    if result.posteriors and result.classical:
        alone = _unjudged(replace(result, classical=[]))
        if GROUP in alone:
            judged = pd.MultiIndex.from_frame(table[["quantity", GROUP]])
            alone = alone[~pd.MultiIndex.from_frame(alone[["quantity", GROUP]]).isin(judged)]
            labels = list(dict.fromkeys([*dimensions(table), *dimensions(alone)]))
            values = table.columns[table.columns.get_loc("estimate") :]
            table = pd.concat([table, alone.dropna(axis=1, how="all")], ignore_index=True)
            table = table[["method", "quantity", *labels, *values]]

    leading = [key.point["method"] for key in summary.key_quantities if key.point is not None]
    names = table[[column for column in ("method", *VARIANTS) if column in table]]
    is_later = ~names.isin([mode(leading or [""])]).any(axis=1)
    return table.iloc[is_later.argsort(kind="stable")]


def _unjudged(result: Result) -> pd.DataFrame:
    """The estimates in the form of a comparison, for an analysis with only one side."""
    table = estimates(result)
    is_posterior = table["method"] == POSTERIOR
    limits = [limits_of(row) for row in table.to_dict("records")]
    own_limits = pd.DataFrame(limits, table.index, CLASSICAL_LIMITS, dtype=float)
    table = table.join(own_limits[~is_posterior]).assign(
        median=table["estimate"].where(is_posterior),
        estimate=table["estimate"].mask(is_posterior),
        lower=table["lower"].where(is_posterior),
        upper=table["upper"].where(is_posterior),
        level=0.95,
        verdict=flag_kinds(table),
    )

    # A quantity on two axes is drawn against the posterior, and so cannot be drawn alone.
    axes = [dim for dim in dimensions(table) if dim not in (GROUP, *VARIANTS)]
    return table[table[axes].notna().sum(axis=1) < 2]
