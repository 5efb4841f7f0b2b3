"""The draws of one quantity for every group, whether the groups were fitted together or apart."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ....core import Result
from ....core.draws import draws_of, reported_draws
from ....core.groups import BETWEEN_LABELS
from ...analysis.grouping import split
from ...subject import Role
from ...verdicts.long_tables import doubt_about, doubt_about_element, own_dimensions, prior_driven
from ...vocabulary import GROUP, describe, dimensions_with
from ...wording import labels_of

_GRIDS = set(dimensions_with(Role.GRID))
_ROW_NUMBER = re.compile(r" \(row \d+\)$")  # which the reader adds to a label that is repeated

Place = tuple[tuple[str, Any], ...]  # a label on each dimension other than the group


class _OfGroup(NamedTuple):
    draws: np.ndarray
    doubt: str
    fit: int  # the number of its posterior in the result


class SideBySide(NamedTuple):
    """One quantity at one place, such as a year, in each group that has it."""

    quantity: str
    place: Place
    groups: Mapping[str, _OfGroup]

    def joint_draws(self) -> np.ndarray:
        """A row for each group, in which each column is one draw of them all.

        The draws of one fit stay paired. Separate fits share a seed, and so their draws rise and
        fall together for no reason in the data. So each fit's are put in an order of its own.
        """
        groups = self.groups.values()
        if len({group.fit for group in groups}) == 1:
            return np.array([group.draws for group in groups], float)

        count = min(len(group.draws) for group in groups)  # a fit that was retried has more
        rows = [np.random.default_rng(it.fit).permutation(it.draws)[:count] for it in groups]
        return np.array(rows, float)


def has_groups(result: Result) -> bool:
    """Whether it has a posterior of one group, or of several."""
    return any(GROUP in tree["posterior"].coords for tree in result.posteriors)


def side_by_side(result: Result, names: Collection[str] | None = None) -> list[SideBySide]:
    """Each quantity, or each of these, that has a ratio between two groups or more."""
    found: dict[tuple[str, Place], dict[str, _OfGroup]] = {}
    for fit, tree in enumerate(result.posteriors):
        for quantity, place, label, of_group in _elements(tree, fit, names):
            # As in the verdicts, the first posterior that has a value speaks for it.
            found.setdefault((quantity, place), {}).setdefault(label, of_group)
    return [SideBySide(*key, groups) for key, groups in found.items() if _has_ratios(groups)]


def levels_of_groups(result: Result) -> dict[str, dict[str, str]]:
    """For each of the columns that were crossed, every group's level. Empty for a single column."""
    posteriors = (tree["posterior"].to_dataset() for tree in result.posteriors[:1])
    levels = next(map(_from_coordinates, posteriors), {}) or _from_labels(result)
    if len(levels) < 2:
        return {}
    return {
        column: {label: _ROW_NUMBER.sub("", level) for label, level in of_groups.items()}
        for column, of_groups in levels.items()
    }


def _elements(
    tree: xr.DataTree, fit: int, names: Collection[str] | None
) -> Iterator[tuple[str, Place, str, _OfGroup]]:
    posterior = reported_draws(tree)
    fixed = labels_of(posterior)
    doubt = doubt_about(tree)

    for name in map(str, posterior.data_vars):
        if describe(name).lower < 0 or (names is not None and name not in names):
            continue
        variable = posterior[name]
        dims = own_dimensions(variable)
        if GROUP not in (*dims, *fixed) or not _is_compared_along(set(dims) - {GROUP}):
            continue

        draws = np.moveaxis(draws_of(variable), 0, -1)
        is_driven = prior_driven(tree, name)
        labels = {dim: variable[dim].values.tolist() for dim in dims}
        for index in np.ndindex(draws.shape[:-1]):
            if np.isnan(draws[index]).all():
                continue
            place = fixed | {dim: labels[dim][at] for dim, at in zip(dims, index, strict=True)}
            label = str(place.pop(GROUP))
            own_doubt = doubt_about_element(doubt, bool(is_driven[index]))
            yield name, tuple(place.items()), label, _OfGroup(draws[index], own_doubt, fit)


def _is_compared_along(dims: set[str]) -> bool:
    """A series is compared, but not a curve for drawing or a whole table by year and age."""
    return not dims & _GRIDS and len(dims - {"sample"}) <= 1


def _has_ratios(groups: Mapping[str, _OfGroup]) -> bool:
    """Not if any draw is negative, or if the values were given and not estimated, as M may be."""
    each = [group.draws for group in groups.values()]
    if len(each) < 2 or any((draws < 0).any() for draws in each):
        return False
    return any(np.nanmin(draws) < np.nanmax(draws) for draws in each)


def _from_coordinates(posterior: xr.Dataset) -> dict[str, dict[str, str]]:
    """A joint fit has a coordinate along its groups for each column."""
    if GROUP not in posterior.dims:
        return {}
    labels = posterior[GROUP].values.astype(str).tolist()
    return {
        str(name): dict(zip(labels, coordinate.values.astype(str).tolist(), strict=True))
        for name, coordinate in posterior.coords.items()
        if name != GROUP and coordinate.dims == (GROUP,)
    }


def _from_labels(result: Result) -> dict[str, dict[str, str]]:
    """There are none if a level has the separator in it, since it could be of either column."""
    groups = split(replace(result, classical=[], posteriors=[], extras={}))
    parts = {label: label.split(BETWEEN_LABELS) for label in groups}
    if any(len(levels) != len(groups.columns) for levels in parts.values()):
        return {}
    return {
        column: {label: levels[position] for label, levels in parts.items()}
        for position, column in enumerate(groups.columns)
    }
