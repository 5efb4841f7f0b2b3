"""Which rule does best, and what its estimator costs."""

import pandas as pd
import xarray as xr

from ....core import Result
from ....core.result import Extra
from ...advising.sentences import amount
from ...report.summary import Advice, Cell, Summary
from ...wording import chance, higher_or_lower, number, percent, share, with_unit

SCORES = Extra("strategies")  # by `rule`, each with its `_se`
PATHS = Extra("strategy_paths")  # by `rule`, `quantile` and `year`

_NOTE = (
    "The catch is the median of the replicates' yearly means, and its change is from one year to "
    "the next. The risk is the greatest yearly chance of being below the limit, and the late risk "
    "that of the later half of the years. The last two columns are under perfect knowledge. Small "
    "figures are Monte Carlo errors."
)


def table(result: Result) -> pd.DataFrame:
    scores = result.extras[SCORES.name]
    return scores.to_dataframe().reset_index().assign(estimator=scores.attrs["estimator"])


def summary(result: Result) -> Summary:
    """The rule that takes the most catch within the risk, and how it would do if all were known."""
    scores = result.extras[SCORES.name]
    best, sentence = best_rule(scores)
    answer = [sentence]
    if scores.attrs["estimator"] != "perfect knowledge":
        answer.append(_against_perfect(scores.sel(rule=best)))

    attrs = scores.attrs
    how = (
        f"Each rule set the catch from {attrs['first_year']} to {attrs['last_year']} by "
        f"{attrs['estimator']}, in {attrs['replicates']:,} replicates."
    )
    if not attrs["has_draws"]:
        how += " The truth is the point estimate, with no noise, so real risks are far higher."
    remarks = [text for text in (attrs["doubt"], how, attrs["points"], attrs["beyond"]) if text]
    headings = ["Rule", with_unit("Catch", attrs["catch_unit"]), "Its change", "Risk", "Late risk"]
    headings += ["Failed", "Perfect catch", "Perfect risk"]
    numbers = table(result)
    rows = [_row(row) for _, row in numbers.iterrows()]
    return Summary(
        answer, [], advice=[Advice(remarks, remarks, "Rules", headings, rows, _NOTE, numbers)]
    )


def best_rule(scores: xr.Dataset) -> tuple[str, str]:
    """Its label, and a sentence. A stock that starts low may be judged only by its later years."""
    accepted = scores.attrs["accepted_risk"]
    within = f"a risk of {share(accepted)}"
    openings = {
        "risk": f"Within {within}, the rule that takes the most is",
        "late_risk": f"No rule keeps within {within} in every year. Of those that do so in the "
        "later years, the one that takes the most is",
    }
    for measure, opening in openings.items():
        if (scores[measure] <= accepted).any():
            best = scores["catch"].where(scores[measure] <= accepted).idxmax().item()
            return best, f"{opening} {_outcome(scores.sel(rule=best), measure)}."
    best = scores["late_risk"].idxmin().item()
    safest = _outcome(scores.sel(rule=best), "late_risk")
    return best, f"No rule keeps within {within}, even in the later years. The safest is {safest}."


def _outcome(row: xr.Dataset, measure: str) -> str:
    when = "" if measure == "risk" else " in those years"
    return (
        f"{row['rule'].item()}: {amount(row['catch'], row.attrs['catch_unit'])} a year, with a "
        f"chance of {chance(row[measure])} at most of being below the limit{when}"
    )


def _against_perfect(row: xr.Dataset) -> str:
    difference = float(row["catch"] / row["perfect_catch"]) - 1
    amounts_to = f"{higher_or_lower(difference)} than" if round(difference, 2) else "the same as"
    return (
        f"By {row.attrs['estimator']}, its catch is {amounts_to} with perfect knowledge. It "
        f"changes by {percent(row['catch_change'])} a year against "
        f"{percent(row['perfect_catch_change'])}, and the late risk is {percent(row['late_risk'])} "
        f"against {percent(row['perfect_late_risk'])}."
    )


def _row(row: pd.Series) -> list[Cell]:
    cells = [Cell(row["rule"]), Cell(number(row["catch"]), f"± {number(row['catch_se'], 2)}")]
    for name in ("catch_change", "risk", "late_risk", "failed"):
        cells.append(Cell(percent(row[name]), f"± {100 * row[f'{name}_se']:.1f}%"))
    return [*cells, Cell(number(row["perfect_catch"])), Cell(percent(row["perfect_risk"]))]
