"""Length classes from their labels: numbers, ranges such as '10-12', and open ends.

The `edges_of_` functions take `name`, the table's name, for their errors.
"""

import re
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..limits import LONGEST_FISH, within_limit
from .headers import clean
from .numbers import parse_number

KINDS = ("lower", "mid", "upper")  # the part of its class that a single length may stand for
Classes = tuple[np.ndarray, np.ndarray]  # the edges, and each row's class

_NUMBER = r"\d+(?:[.,]\d+)?"
_LABEL = re.compile(
    r"(?:[^\W\d]*[\s_.]*|(?P<below><=?|≤|≦)|(?P<above>>=?|≥|≧))\s*"  # 'L_', '<' or '>='
    rf"(?P<first>{_NUMBER})"
    rf"(?:\s*(?:-|–|—|~|〜|to)\s*(?P<second>{_NUMBER}))?"  # the other end of a range
    r"\s*(?:[cm]m)?\s*(?P<plus>\+|以上)?"
)

_FEWEST_LABELS = 3  # two steps are needed to see whether classes are evenly spaced
_DECIMALS = 9  # edges are rounded to this many, so that 0.1 + 0.2 meets 0.3
_FINEST_UNITS = 1e4  # no length is taken to be recorded to more than four decimals

# These are judgements, for classes that are made from the lengths of single fish.
_MOST_CLASSES = 60  # enough to show modes, and few enough to fit quickly
_USUAL_RANGE = [0.001, 0.999]  # the quantiles that they span, so that strays do not widen them


class ClassLabel(NamedTuple):
    """The two edges of a range, one of them infinite if it is open; or one number, and NaN."""

    first: float
    second: float


def class_label(cell: object) -> ClassLabel | None:
    """What '10-12', '<10', '50+' or '12' says of its class. None if the cell is no such label."""
    label = _LABEL.fullmatch(clean(cell).casefold())
    if not label:
        return None

    first = _length_in(label["first"])
    second = _length_in(label["second"] or "")
    if first is None or max(first, second or 0) > LONGEST_FISH:
        return None

    if label["below"]:
        return ClassLabel(-np.inf, first)
    if label["above"] or label["plus"]:
        return ClassLabel(first, np.inf)
    if second is None:
        return ClassLabel(first, np.nan)
    return ClassLabel(first, second)


def edges_of_ranges(lower: np.ndarray, upper: np.ndarray, name: str) -> Classes:
    """The edges, and the class of each range."""
    ranges = np.unique(np.column_stack([lower, upper]), axis=0)
    starts, ends = ranges.T
    gaps = (starts[1:] - ends[:-1]).round(_DECIMALS)

    overlaps_next = np.r_[gaps < 0, False]
    faulty = overlaps_next | (ends <= starts)
    if faulty.any():
        start, end = ranges[np.argmax(faulty)]
        raise InputError(f"{name}: the class {start:g} to {end:g} overlaps another, or is empty.")

    if len(gaps) and gaps.min() > 0:  # 10-14, 15-19: each class runs up to the next
        ends = ends + gaps.min()
    edges = np.unique(np.r_[starts, ends].round(_DECIMALS))
    return edges, np.searchsorted(edges, lower.round(_DECIMALS))


def edges_of_labels(labels: np.ndarray, kind: str, name: str) -> Classes:
    """The edges and each label's class. Evenly spaced classes that are not listed are empty."""
    points = np.unique(labels)
    if len(points) < _FEWEST_LABELS:
        raise InputError(f"{name} needs three or more length classes.")

    steps = np.diff(points)
    multiples = steps / steps.min()
    if _are_equal_classes(multiples):
        within_limit(multiples.sum(), "length classes", name, f"Is {points[-1]:g} mistyped?")
        points = np.linspace(points[0], points[-1], int(multiples.round().sum()) + 1)
    elif kind == "mid":
        raise InputError(
            f"{name}: midpoints of unequal classes do not fix their edges. "
            "Give 'lower' and 'upper'."
        )

    # The one edge that no label gives makes its class as wide as the neighbouring one.
    first_width = points[1] - points[0]
    last_width = points[-1] - points[-2]
    if kind == "upper":
        edges = np.r_[points[0] - first_width, points]
    else:
        edges = np.r_[points, points[-1] + last_width]
    shift = first_width / 2 if kind == "mid" else 0.0

    rounding_slack = 0.01 * steps.min()
    class_of_label = np.searchsorted(points + rounding_slack, labels)
    return (edges - shift).round(_DECIMALS), class_of_label


def edges_of_fish(lengths: np.ndarray, kind: str, width: float | None, name: str) -> Classes:
    """Classes for single lengths: a whole number of measuring units wide, and about 60 at most."""
    unit = measuring_unit(lengths)
    if not width:
        shortest, longest = np.quantile(lengths, _USUAL_RANGE, method="nearest")
        units_in_class = np.ceil((longest - shortest) / _MOST_CLASSES / unit)
        width = unit * max(units_in_class, 1)
    within_limit(np.ptp(lengths) / width, "length classes", name, f"Is {lengths.max():g} mistyped?")

    rounding_slack = 1e-9
    class_number = np.floor(lengths / width + rounding_slack).astype(int)

    # A fish recorded to the nearest unit may be half a unit shorter; one rounded up, a whole unit.
    shift = unit * {"lower": 0, "mid": 0.5, "upper": 1}[kind]
    edges = np.arange(class_number.min(), class_number.max() + 2) * width - shift
    return edges.round(_DECIMALS), class_number - class_number.min()


def look_like_midpoints(labels: np.ndarray) -> bool:
    """Whether the labels lie halfway between round edges, as 12.5, 17.5, 22.5 and 1, 3, 5 do."""
    points = np.unique(labels)
    if len(points) < _FEWEST_LABELS:
        return False
    in_widths = points / np.diff(points).min()
    return bool(np.allclose(in_widths % 1, 0.5))


def measuring_unit(lengths: np.ndarray) -> float:
    """The largest step on which all these lengths lie."""
    in_finest_units = np.rint(np.unique(lengths) * _FINEST_UNITS).astype(np.int64)
    return max(np.gcd.reduce(in_finest_units), 1) / _FINEST_UNITS


def _length_in(digits: str) -> float | None:
    """A number from a label, where a comma can only be a decimal mark."""
    return parse_number(digits.replace(",", "."))


def _are_equal_classes(multiples: np.ndarray) -> bool:
    """Whether steps that are these multiples of the smallest are one width, with classes left out.

    Classes that widen for good are unequal. A gap that narrow steps follow is an empty class.
    """
    never_narrow = (np.diff(multiples) > -1e-6).all()
    wide_steps = (multiples > 1.5).sum()
    if never_narrow and wide_steps > 1:
        return False
    return np.allclose(multiples, multiples.round(), atol=1e-3)
