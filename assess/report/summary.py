"""What a subject says of its result for the first screen: the answer, and what it rests on."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...core import Result
from ...core.draws import MEDIAN_AND_95, draws_of, quantiles
from ...core.errors import listing
from ..verdicts.long_tables import (
    VALUES,
    Row,
    doubt_about,
    doubt_about_element,
    own_dimensions,
    prior_driven,
)
from ..verdicts.means import on_the_same_elements
from ..vocabulary import GROUP, describe, title_of
from ..wording import number, spread

_MOST_NAMED = 3  # in a sentence


class KeyQuantity(NamedTuple):
    """One of the few values that decisions rest on. Either side may be lacking."""

    label: str
    quantity: str
    point: Row | None  # the classical `method`, and its `VALUES`
    tree: xr.DataTree | None  # the posterior that `draws` are from
    draws: np.ndarray | None
    is_prior_driven: bool = False
    group: str = ""  # where groups were analysed apart
    place: Mapping[str, object] = MappingProxyType({})  # on the quantity's dimensions

    @property
    def of_group(self) -> str:
        """Its group, whether that was fitted apart or with others, or '' if it is of none."""
        return self.group or str(self.place.get(GROUP, ""))

    @property
    def doubt(self) -> str:
        """Why the posterior cannot judge this value, or '' if it can."""
        if self.tree is None:
            return ""
        return doubt_about_element(doubt_about(self.tree), self.is_prior_driven)

    @property
    def centre(self) -> float:
        """The posterior median, or else the point estimate. It is NaN if there is neither."""
        if self.draws is not None:
            return float(quantiles(self.draws, [0.5])[0])
        return np.nan if self.point is None else self.point["estimate"]

    @property
    def has_value(self) -> bool:
        return not np.isnan(self.centre)

    @property
    def flag(self) -> str:
        """What is wrong with the point estimate, or '' if nothing is known to be."""
        return "" if self.point is None else self.point.get("flag", "")

    @property
    def span(self) -> float:
        """The upper limit of the 95% interval over the lower, or infinity if it reaches zero.

        It is NaN without a posterior, and for a quantity such as t₀ that has no natural zero.
        """
        if self.draws is None or describe(self.quantity).lower < 0:
            return np.nan
        lower, _, upper = quantiles(self.draws, MEDIAN_AND_95)
        if lower == upper:
            return 1.0
        return float(upper / lower) if lower > 0 else np.inf

    def stated(self, unit: str = "") -> str:
        """For a sentence: the posterior with its interval, or else the point estimate and flag."""
        if self.draws is not None:
            return spread(self.draws, unit=unit)
        if not self.has_value:
            return number(self.centre)
        value = f"{number(self.centre)} {unit}".strip()
        return f"{value} ({self.flag.partition(':')[0]})" if self.flag else value

    @property
    def source(self) -> str:
        """For a sentence that has no posterior to give: ', by the Leslie method'."""
        if self.draws is not None or self.point is None:
            return ""
        return f", by the {title_of(self.point['method'])} method"


class Cell(NamedTuple):
    text: str
    interval: str = ""


class Advice(NamedTuple):
    """The sentences and the table of options of one stock or group, or why it has no table."""

    sentences: Sequence[str]
    in_brief: Sequence[str]  # what a console prints in their place
    title: str = ""
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    note: str = ""
    numbers: pd.DataFrame | None = None  # the same table, unrounded
    group: str = ""


class Summary(NamedTuple):
    """What a subject's `summary` returns, for a result with no groups that were analysed apart."""

    answer: Sequence[str]  # at most three sentences, the most important first
    key_quantities: Sequence[KeyQuantity]  # likewise in order
    causes: Sequence[str] = ()  # the usual causes of any patterns in the verdicts
    concerns: Sequence[str] = ()  # reasons for care that no check gives
    units: Mapping[str, str] = MappingProxyType({})  # those that come with these data
    first_drawn: Mapping[str, float] = MappingProxyType({})  # by dimension; figures begin here
    also_decisive: Sequence[str] = ()  # quantities that are the answer as much as the first is
    why_too_narrow: str = ""  # a sentence, for when a classical interval is far too narrow
    advice: Sequence[Advice] = ()
    reference_lines: Mapping[str, Mapping[str, float]] = MappingProxyType({})  # by quantity

    @property
    def answers(self) -> list[KeyQuantity]:
        """Those of the key quantities that are the answer: of each posterior, the first."""
        answers = []
        answered = set()
        for key in self.key_quantities:
            if key.tree is None:
                continue
            if id(key.tree) not in answered or key.quantity in self.also_decisive:
                answers.append(key)
            answered.add(id(key.tree))
        return answers


def key_quantity(
    quantity: str,
    point: xr.Dataset | None,
    tree: xr.DataTree | None,
    label: str = "",
    **place: object,
) -> KeyQuantity:
    """A quantity from a classical result and a posterior, at one `place` on its dimensions."""
    row = None
    at = None if point is None or quantity not in point else _index(point, quantity, place)
    if point is not None and at is not None:
        variables = {column: f"{quantity}_{column}" for column in VALUES} | {"estimate": quantity}
        row = {"method": point.attrs["method"]}
        for column, name in variables.items():
            if name in point:
                row[column] = point.variables[name].isel(at, missing_dims="ignore").item()

    key = KeyQuantity(label or describe(quantity).label, quantity, row, None, None, place=place)
    if tree is None or quantity not in tree.children["posterior"].variables:
        return key
    posterior = tree.children["posterior"].to_dataset()
    means = {} if point is None else on_the_same_elements(posterior, point)
    if quantity in means:
        posterior[quantity] = means[quantity]
    at = _index(posterior, quantity, place)
    if at is None:
        return key

    variable = posterior.variables[quantity]
    draws = draws_of(variable.isel(at))
    if np.isnan(draws).all():
        return key
    flags = xr.Variable(own_dimensions(variable), prior_driven(tree, quantity))
    is_prior_driven = bool(flags.isel(at))
    return key._replace(tree=tree, draws=draws[~np.isnan(draws)], is_prior_driven=is_prior_driven)


def named(keys: Sequence[KeyQuantity]) -> str:
    """Such as 'L∞ and K', or 'abundance (groups A, B, C and 2 more)'."""
    groups_of: dict[str, list[str]] = {}
    for key in keys:
        groups_of.setdefault(key.label, []).append(key.group)

    names = []
    for label, groups in groups_of.items():
        word = "groups" if len(groups) > 1 else "group"
        names.append(f"{label} ({word} {listing(groups, _MOST_NAMED)})" if any(groups) else label)
    return listing(names, _MOST_NAMED)


def range_among_groups(keys: Mapping[str, KeyQuantity], units: Mapping[str, str]) -> list[str]:
    """A sentence on the lowest and the highest value of one quantity, given that of each group."""
    centres = pd.Series({label: key.centre for label, key in keys.items()}, dtype=float).dropna()
    if centres.empty:
        return []
    lowest = centres.idxmin()
    highest = centres.idxmax()
    quantity = keys[lowest].quantity
    value = f"{number(centres[highest])} {units.get(quantity, '')}".strip()
    return [
        f"Among {len(keys):,} groups, {describe(quantity).label} runs from "
        f"{number(centres[lowest])} ({lowest}) to {value} ({highest})."
    ]


def disagreeing(comparison: pd.DataFrame, methods: Sequence[str], quantity: str) -> pd.DataFrame:
    """The rows in which these methods' estimates of a quantity are outside the interval."""
    is_wanted = comparison["method"].isin(methods) & (comparison["quantity"] == quantity)
    return comparison[is_wanted & (comparison["verdict"] == "disagrees")]


def by_method(points: Sequence[xr.Dataset], *methods: str) -> xr.Dataset | None:
    """The result of the first of these methods that was run."""
    found = (point for method in methods for point in points if point.attrs["method"] == method)
    return next(found, None)


def posterior_with(result: Result, quantity: str) -> xr.DataTree | None:
    """The first that has this quantity."""
    return next((tree for tree in result.posteriors if quantity in tree["posterior"]), None)


def _index(data: xr.Dataset, name: str, place: Mapping[str, object]) -> dict[str, int] | None:
    """The position of a place in a variable, or None if it has no such place.

    A variable that lacks one of the dimensions is the same all along it.
    """
    index = {}
    for dim in place.keys() & set(data.variables[name].dims):
        labels = data.get_index(dim)
        if place[dim] not in labels:
            return None
        index[dim] = labels.get_loc(place[dim])
    return index
