"""Errors that come in runs: AR(1) over years, of which some may be skipped."""

from typing import NamedTuple

import numpy as np

from . import NUMPY, Array, ArrayLibrary


class Links(NamedTuple):
    """For each value of one or more series laid end to end, the one before it in its series."""

    previous: Array  # its place; a series' first value has its own
    years_since: Array
    has_previous: Array  # 1 or 0


def links_of(*years_of_series: np.ndarray) -> Links:
    """Those of series that have values in these years."""
    years = np.concatenate(years_of_series)
    has_previous = np.concatenate([np.arange(len(own)) > 0 for own in years_of_series])
    previous = np.arange(len(years)) - has_previous
    return Links(previous, np.maximum(years - years[previous], 1.0), 1.0 * has_previous)


def carried_shares(rho: Array, links: Links) -> Array:
    """The share of the error before it that each value keeps. `rho` is that from year to year."""
    return links.has_previous * rho**links.years_since


def shocks(errors: Array, carried: Array, previous: Array, xp: ArrayLibrary = NUMPY) -> Array:
    """What is new in each error, scaled to have the SD of the errors themselves."""
    return (errors - carried * errors[..., previous]) / xp.sqrt(1 - carried**2)
