"""Length classes from their labels: numbers, ranges such as '10-12', and open ends."""

import re

import numpy as np

from ..errors import InputError
from ..limits import LONGEST_FISH, within_limit
from .headers import clean
from .numbers import parse_number

KINDS = ("lower", "mid", "upper")
Classes = tuple[np.ndarray, np.ndarray]  # the edges, and each row's class
_NUMBER = r"\d+(?:[.,]\d+)?"
_LABEL = re.compile(
    rf"(?:[^\W\d]*[\s_.]*|(?P<below><=?|≤|≦)|(?P<above>>=?|≥|≧))\s*(?P<first>{_NUMBER})"
    rf"(?:\s*(?:-|–|—|~|〜|to)\s*(?P<second>{_NUMBER}))?\s*(?:[cm]m)?\s*(?P<plus>\+|以上)?"
)


def class_label(cell: object) -> tuple[float, float] | None:
    """A range's two edges; or a number with NaN, or with an infinite edge if the class is open."""
    found = _LABEL.fullmatch(clean(cell).casefold())
    if not found:
        return None
    first, second = (parse_number((found[n] or "").replace(",", ".")) for n in ("first", "second"))
    if first is None or max(first, second or 0) > LONGEST_FISH:
        return None
    if found["below"]:
        return -np.inf, first
    return first, np.inf if found["above"] or found[
        "plus"
    ] else np.nan if second is None else second


def edges_of_ranges(
    lower: np.ndarray, upper: np.ndarray, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """The edges, and the class of each range."""
    low, high = np.unique(np.column_stack([lower, upper]), axis=0).T
    gaps = (low[1:] - high[:-1]).round(9)
    if (gaps < 0).any() or (high <= low).any():
        at = int(np.argmax(np.r_[gaps < 0, False] | (high <= low)))
        raise InputError(
            f"{name}: the class {low[at]:g} to {high[at]:g} overlaps another, or is empty."
        )
    if len(gaps) and gaps.min() > 0:  # 10-14, 15-19: each class runs up to the next
        high = high + gaps.min()
    edges = np.unique(np.r_[low, high].round(9))
    return edges, np.searchsorted(edges, lower.round(9))


def edges_of_labels(labels: np.ndarray, kind: str, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The edges and each label's class. Evenly spaced classes that are not listed are empty."""
    points = np.unique(labels)
    if len(points) < 3:
        raise InputError(f"{name} needs three or more length classes.")
    steps = np.diff(points)
    multiples = steps / steps.min()
    # Classes that widen for good are unequal; a gap followed by narrow ones is an empty class.
    widening = (np.diff(multiples) > -1e-6).all() and (multiples > 1.5).sum() > 1
    if np.allclose(multiples, multiples.round(), atol=1e-3) and not widening:
        within_limit(multiples.sum(), "length classes", name, f"Is {points[-1]:g} mistyped?")
        points = np.linspace(points[0], points[-1], int(multiples.round().sum()) + 1)
    elif kind == "mid":
        raise InputError(
            f"{name}: midpoints of unequal classes do not fix their edges. "
            "Give 'lower' and 'upper'."
        )
    first, last = points[1] - points[0], points[-1] - points[-2]
    edges = (
        np.r_[points[0] - first, points] if kind == "upper" else np.r_[points, points[-1] + last]
    )
    index = np.searchsorted(points + 0.01 * steps.min(), labels)
    return (edges - first / 2 * (kind == "mid")).round(9), index


def look_like_midpoints(labels: np.ndarray) -> bool:
    """12.5, 17.5, 22.5 and 1, 3, 5 lie halfway between round edges."""
    points = np.unique(labels)
    if len(points) < 3:
        return False
    return bool(np.allclose(points / np.diff(points).min() % 1, 0.5))


def measuring_unit(lengths: np.ndarray) -> float:
    """The largest step on which all these lengths lie."""
    return max(np.gcd.reduce(np.rint(np.unique(lengths) * 1e4).astype(np.int64)), 1) / 1e4


def edges_of_fish(
    lengths: np.ndarray, kind: str, width: float | None, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """Classes for single lengths: a whole number of measuring units wide, and about 60 at most."""
    unit = measuring_unit(lengths)
    low, high = np.quantile(lengths, [0.001, 0.999], method="nearest")
    width = width or unit * max(np.ceil((high - low) / 60 / unit), 1)
    within_limit(np.ptp(lengths) / width, "length classes", name, f"Is {lengths.max():g} mistyped?")
    index = np.floor(lengths / width + 1e-9).astype(int)
    shift = unit * {"lower": 0, "mid": 0.5, "upper": 1}[kind]
    edges = np.arange(index.min(), index.max() + 2) * width - shift
    return edges.round(9), index - index.min()
