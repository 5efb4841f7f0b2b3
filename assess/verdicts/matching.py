"""Finds the draws of a posterior that answer the same question as a point estimate."""

from copy import copy
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core.draws import draws_of, reported_draws
from ..subject import Role
from ..vocabulary import DIMENSIONS, GROUP, VARIANTS, dimensions_with
from ..wording import labels_of
from .long_tables import (
    Row,
    doubt_about,
    doubt_about_element,
    own_dimensions,
    place_of,
    prior_driven,
)
from .means import on_the_same_elements

_MAY_BE_CONSTANT = dimensions_with(Role.OCCASIONS, Role.SAMPLES)


class Match(NamedTuple):
    """The posterior of one estimate."""

    place: Row  # as the posterior spells it
    draws: np.ndarray
    doubt: str  # the verdict, if these draws cannot judge


class _Variable(NamedTuple):
    dims: list[str]
    draws: np.ndarray
    prior_driven: np.ndarray


def group_of(tree: xr.DataTree) -> str | None:
    """The label of a posterior that was fitted to only one group."""
    labels = labels_of(tree["posterior"].to_dataset())
    return str(labels[GROUP]) if GROUP in labels else None


class Judge:
    """One posterior, ready to be looked up row by row."""

    def __init__(self, tree: xr.DataTree) -> None:
        self._tree = tree
        self._doubt = doubt_about(tree)
        self._posterior = reported_draws(tree)
        self._labels = labels_of(self._posterior)
        self._variables: dict[str, _Variable] = {}

        # Labels are matched as text, since a table's 2001 may be a posterior's "2001".
        self._coords = {str(dim): index.tolist() for dim, index in self._posterior.indexes.items()}
        self._positions = {
            dim: {str(label): position for position, label in enumerate(labels)}
            for dim, labels in self._coords.items()
        }

    @property
    def group(self) -> str | None:
        """The one group whose rows this can judge, if it was fitted to only one."""
        return group_of(self._tree)

    def for_point(self, point: xr.Dataset | None) -> "Judge":
        """The judge of one classical result, with any means taken as that result took them."""
        means = {} if point is None else on_the_same_elements(self._posterior, point)
        if not means:
            return self
        judge = copy(self)
        judge._posterior = self._posterior.assign(means)
        judge._variables = {}
        return judge

    def find(self, row: Row) -> Match | None:
        """The draws for this row, or None if the posterior has none."""
        if row["quantity"] not in self._posterior.data_vars:
            return None
        variable = self._variable(row["quantity"])

        place = place_of(row)
        unknown_dimensions = set(place) - {*variable.dims, *self._labels, *_MAY_BE_CONSTANT}
        if unknown_dimensions or not self._has_labels_of(row["method"], place):
            return None

        place |= self._labels
        index = []
        for dim in variable.dims:
            position = self._positions[dim].get(str(place.get(dim)))
            if position is None:
                return None
            index.append(position)
            place[dim] = self._coords[dim][position]

        draws = np.moveaxis(variable.draws, 0, -1)[tuple(index)]
        if np.isnan(draws).all():
            return None
        doubt = doubt_about_element(self._doubt, variable.prior_driven[tuple(index)])
        return Match(place, draws[~np.isnan(draws)], doubt)

    def _variable(self, name: str) -> _Variable:
        if name not in self._variables:
            variable = self._posterior[name]
            self._variables[name] = _Variable(
                own_dimensions(variable), draws_of(variable), prior_driven(self._tree, name)
            )
        return self._variables[name]

    def _has_labels_of(self, method: str, place: Row) -> bool:
        """Whether this is the row's group and variant. A row of no variant takes any."""
        implied = {dim.name: method for dim in DIMENSIONS if method in dim.methods}
        wanted = implied | place
        for name, label in self._labels.items():
            if name in VARIANTS and name not in wanted:
                continue
            if str(wanted.get(name, "")) != str(label):
                return False
        return True
