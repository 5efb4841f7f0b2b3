"""Sets another assessment's yearly series against the same quantities of a posterior.

Its recruits are judged at their own age, and its mean F over its own ages.
"""

from collections.abc import Sequence

import xarray as xr

from ...core.errors import listing
from ...core.notes import Caution, Guess
from ...core.readers.yearly_summary import YearlySeries
from ..vocabulary import describe
from .long_tables import GIVEN, PointEstimates, Row
from .stock_totals import ages_of_mean_f, mean_f_over, total_biomass


def like_with_like(all_series: Sequence[YearlySeries], tree: xr.DataTree) -> PointEstimates:
    """The rows that this posterior can judge, and a copy of it that has their quantities."""
    tree = with_biomass(tree)
    rows: list[Row] = []
    notes: list[str] = []
    for series in all_series:
        refusal = _why_not_comparable(series, tree)
        if refusal:
            notes.append(Caution(f"Did not compare {series.title}: {refusal}."))
            continue

        if series.quantity == "mean_f":
            tree = _with_mean_f_of(series, tree, notes)
        in_common = series.values[series.values.index.isin(_years_of(tree))]
        for year, values in in_common.to_dict("index").items():
            rows.append({"method": GIVEN, **_place(series, year, tree), **values})

        if series.quantity == "recruits" and series.ages is None:
            notes.append(_guess_of_recruit_age(series, tree))

    given_years = {year for series in all_series for year in series.values.index}
    other_years = sorted(given_years - set(_years_of(tree)))
    if other_years:
        notes.append(Caution(f"The posterior does not reach {listing(other_years)}."))
    return PointEstimates(rows, tuple(notes), [tree])


def with_biomass(tree: xr.DataTree) -> xr.DataTree:
    """A fit of catch at age with its total `biomass`, if it has weights. Any other is as it was."""
    if not is_by_age(tree) or "stock_weight" not in tree["constant_data"]:
        return tree
    tree = tree.copy()
    biomass = total_biomass(tree["posterior"]["abundance"], tree["constant_data"]["stock_weight"])
    tree["posterior"]["biomass"] = biomass
    if "prior_driven" in tree.children and "total_abundance" in tree["prior_driven"]:
        tree["prior_driven"]["biomass"] = tree["prior_driven"]["total_abundance"]
    return tree


def is_by_age(tree: xr.DataTree) -> bool:
    """Whether this is a fit of catch at age."""
    return "constant_data" in tree.children and "fished" in tree["constant_data"]


def ages_in(tree: xr.DataTree) -> list[int]:
    return tree["posterior"]["age"].values.tolist()


def _years_of(tree: xr.DataTree) -> list[int]:
    posterior = tree["posterior"]
    return posterior["year"].values.tolist() if "year" in posterior.coords else []


def _why_not_comparable(series: YearlySeries, tree: xr.DataTree) -> str:
    is_of_ages = series.quantity in ("recruits", "mean_f")
    if series.quantity not in tree["posterior"] or (is_of_ages and not is_by_age(tree)):
        return f"the posterior has no {describe(series.quantity).label} by year"
    lacking = [age for age in series.ages or () if age not in ages_in(tree)]
    if lacking:
        return f"the posterior has no fish of age {listing(lacking)}"
    return ""


def _with_mean_f_of(series: YearlySeries, tree: xr.DataTree, notes: list[str]) -> xr.DataTree:
    own = ages_of_mean_f(tree)
    if series.ages is None:
        notes.append(
            Guess(
                f"Took {series.title} as mean F at {_in_words(own)}, as the posterior's is. For "
                "other ages, head the column like 'Fbar(2-4)'."
            )
        )
    if series.ages is None or series.ages == own:
        return tree

    tree = tree.copy()
    tree["posterior"]["mean_f"] = mean_f_over(tree["posterior"]["fishing_mortality"], series.ages)
    tree["constant_data"]["fished"] = tree["constant_data"]["age"].isin(series.ages)
    notes.append(
        Guess(
            f"Took the posterior's mean F at {_in_words(series.ages)}, as {series.title} is, and "
            f"not at its own {_in_words(own)}."
        )
    )
    return tree


def _place(series: YearlySeries, year: int, tree: xr.DataTree) -> Row:
    """A year class is named by the year in which it has the youngest age."""
    if series.quantity != "recruits":
        return {"quantity": series.quantity, "year": year}
    if series.ages is None or series.ages[0] == ages_in(tree)[0]:
        return {"quantity": "recruits", "year_class": year}
    return {"quantity": "abundance", "year": year, "age": series.ages[0]}


def _guess_of_recruit_age(series: YearlySeries, tree: xr.DataTree) -> Guess:
    youngest = ages_in(tree)[0]
    return Guess(
        f"Took {series.title} as the fish of age {youngest}, the posterior's youngest. For another "
        f"age, head the column like 'R(age {youngest + 1})'."
    )


def _in_words(ages: range) -> str:
    return f"ages {ages[0]} to {ages[-1]}" if len(ages) > 1 else f"age {ages[0]}"
