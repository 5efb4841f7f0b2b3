"""Which figures each subject shows."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...core import Result
from ..comparison import compare
from ..grouping import split
from ..tables import dimensions, estimates
from ..wording import name_of
from . import style
from .cohorts import cohort_figures
from .growth import growth_figures, large_fish_figures, mortality_figures, yield_figures
from .lengths import length_figures
from .priors import prior_figure
from .style import POSTERIOR, Figures, Plot
from .tagging import tagging_figures
from .verdicts import verdict_figures

_MOST_GROUPS = 12


def _advice_figures(result: Result) -> Figures:
    if result.posteriors:
        yield from yield_figures(result)
    if "uncertainty" in result.extras:
        budget = result.extras["uncertainty"]
        figure, ax = style.panel(budget.attrs["quantity"], "", 2.8)
        y = -np.arange(budget.sizes["source"])
        ax.hlines(y, budget["lower"], budget["upper"], POSTERIOR, linewidth=12, alpha=0.5)
        ax.set_yticks(y, budget["source"].values)
        ax.margins(y=0.15)
        yield "The 95% interval with one source of uncertainty at a time, and with all", figure


_SUBJECTS: dict[str, tuple[Callable[[Result], Figures], tuple[str, ...]]] = {
    "tagging": (tagging_figures, ("abundance", "survival", "recruits", "capture_probability", "z")),
    "growth": (growth_figures, ("linf", "k")),
    "large_fish": (large_fish_figures, ("expected_number",)),
    "mortality": (mortality_figures, ("z",)),
    "yield_per_recruit": (yield_figures, ("fmax", "f01")),
    "lengths": (length_figures, ("proportion", "mean_length", "age_proportion", "mean_age")),
    "cohorts": (cohort_figures, ("recruits", "relative_recruits", "ssb", "mean_f")),
    "stock": (_advice_figures, ()),
}


def figures(result: Result) -> dict[str, Figure]:
    """The report's figures, by caption."""
    return {**subject_figures(result, compare(result).to_frame()), **prior_figures(result)}


def subject_figures(result: Result, comparison: pd.DataFrame) -> dict[str, Plot]:
    own, quantities = _SUBJECTS.get(result.subject, (lambda _: iter(()), ()))
    table = _unjudged(result) if comparison.empty else comparison
    verdicts = dict(verdict_figures(table, quantities))
    if groups := split(result):
        drawn = {
            f"Group {label}: {caption}": figure
            for label in list(groups)[:_MOST_GROUPS]
            for caption, figure in own(groups[label])
        }
        return verdicts | drawn
    drawn = dict(own(result))
    return verdicts | drawn if result.subject in ("tagging", "cohorts") else drawn | verdicts


def prior_figures(result: Result) -> dict[str, Plot]:
    sampled = [tree for tree in result.posteriors if "sample_stats" in tree.children][:6]
    drawn = {
        f"Priors and posteriors of the {name_of(tree)} model": prior_figure(tree)
        for tree in sampled
    }
    return {caption: figure for caption, figure in drawn.items() if figure}


def _unjudged(result: Result) -> pd.DataFrame:
    """The estimates in the form of a comparison, for an analysis with only one side."""
    table = estimates(result)
    posterior, verdict = (
        table["method"] == "posterior",
        table["flag"].astype(str).str.split(":").str[0],
    )
    table = table.assign(median=table["estimate"].where(posterior), level=0.95, verdict=verdict)
    table["estimate"] = table["estimate"].mask(posterior)
    along = [dim for dim in dimensions(table) if dim not in ("curve", "group")]
    return table[table[along].notna().sum(axis=1) < 2]
