"""Length classes, from single lengths or from labels: numbers, ranges and open ends."""

import re
from typing import NamedTuple

import numpy as np

from ..limits import LONGEST_FISH, within_limit
from ..questions import Answer
from ..spelling import option
from ..tables import Table
from ..tables.headers import clean, meaning_of
from ..tables.numbers import is_number

# The part of its class that a single length may stand for.
KINDS = {"lower": "lower edge", "mid": "midpoint", "upper": "upper edge"}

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


class LengthClasses(NamedTuple):
    """Length classes, and where each fish or label falls among them."""

    edges: np.ndarray  # one more than the classes; the first and last may be infinite
    numbers: np.ndarray  # the class of each fish or label, from 0


def class_label(cell: object) -> tuple[float, float] | None:
    """(10, 12) for '10-12', (10, NaN) for '10', (-inf, 10) for '<10' and (40, inf) for '40+'."""
    label = _LABEL.fullmatch(clean(cell).casefold())
    if not label:
        return None

    # In a label, a comma can only be a decimal mark.
    first, second = (float((label[it] or "nan").replace(",", ".")) for it in ("first", "second"))
    if first > LONGEST_FISH or second > LONGEST_FISH:
        return None
    if label["below"]:
        return -np.inf, first
    if label["above"] or label["plus"]:
        return first, np.inf
    return first, second


def measuring_unit(lengths: np.ndarray) -> float:
    """The largest step on which all these lengths lie."""
    in_finest_units = np.rint(np.unique(lengths) * _FINEST_UNITS).astype(np.int64)
    return max(np.gcd.reduce(in_finest_units), 1) / _FINEST_UNITS


def classes_of_fish(
    table: Table, lengths: np.ndarray, bins: str | None, width: float | None
) -> LengthClasses:
    """Classes for single lengths: a whole number of measuring units wide, and about 60 at most."""
    unit = measuring_unit(lengths)
    if not width:
        shortest, longest = np.quantile(lengths, _USUAL_RANGE, method="nearest")
        units_in_class = np.ceil((longest - shortest) / _MOST_CLASSES / unit)
        width = float(unit * max(units_in_class, 1))
    hint = f"Is {lengths.max():g} mistyped?"
    within_limit(np.ptp(lengths) / width, "length classes", table.name, hint)
    table.notes.append(f"Pooled single fish in classes of {width:g}.")

    rounding_slack = 1e-9
    class_number = np.floor(lengths / width + rounding_slack).astype(int)

    # A fish recorded to the nearest unit may be half a unit shorter; one rounded up, a whole unit.
    shift = unit * {"lower": 0, "mid": 0.5, "upper": 1}[bins or "mid"]
    edges = np.arange(class_number.min(), class_number.max() + 2) * width - shift
    return LengthClasses(edges.round(_DECIMALS), class_number - class_number.min())


def classes_of_rows(table: Table, bins: str | None) -> LengthClasses:
    """The classes of a table that has a column of their labels, or one for each of their edges."""
    if "upper" in table:
        lower = _edges_in(table, table["lower"], if_empty=-np.inf)
        upper = _edges_in(table, table["upper"], if_empty=np.inf)
        return _classes_of_ranges(table, lower, upper, bins)

    column = table["length"]
    if table.test(column, is_number).all():
        labels = [(length, np.nan) for length in table.numbers(column, highest=LONGEST_FISH)]
    else:
        table.refuse(~table.test(column, class_label), column, "is not a length class")
        labels = [label for text in table.texts(column) if (label := class_label(text))]

    meanings = (table.meaning(column), meaning_of(table.headers[column]).name)
    kind = next((meaning for meaning in meanings if meaning in KINDS), None)
    return classes_of_labels(table, np.array(labels), bins, kind)


def classes_of_labels(
    table: Table, labels: np.ndarray, bins: str | None, kind: str | None = None
) -> LengthClasses:
    """The classes with these labels. `kind` is what the header says that one number means."""
    first, second = labels.T
    if not np.isnan(second).any():
        return _classes_of_ranges(table, first, second, bins)

    open_below = np.isinf(first)
    open_above = np.isinf(second)
    if (np.isfinite(second) & ~open_below).any():
        table.fail("ranges of length are mixed with single numbers.")

    edges, class_of_length = _classes_of_numbers(table, first[~open_below], bins or kind)
    numbers = np.zeros(len(labels), int)
    numbers[~open_below] = class_of_length

    if open_above.any():
        if first[open_above].min() < first.max():
            table.fail("only the longest class can be open.")
        edges[-1] = np.inf
    if open_below.any():
        edges = np.r_[-np.inf, edges]
        numbers[~open_below] += 1
    return LengthClasses(edges, numbers)


def _edges_in(table: Table, column: int, if_empty: float) -> np.ndarray:
    """A column of class edges, in which an empty cell leaves its class open."""
    edges = table.numbers(column, lowest=-np.inf, highest=np.inf)
    too_long = np.isfinite(edges) & (np.abs(edges) > LONGEST_FISH)
    table.refuse(too_long, column, "is too long. Is it mistyped?")
    return np.where(np.isnan(edges), if_empty, edges)


def _classes_of_ranges(
    table: Table, lower: np.ndarray, upper: np.ndarray, bins: str | None
) -> LengthClasses:
    if bins:
        table.fail(f"the classes have both their edges, so {option('bins')} has no use.")
    ranges = np.unique(np.column_stack([lower, upper]), axis=0)
    starts, ends = ranges.T
    gaps = (starts[1:] - ends[:-1]).round(_DECIMALS)

    overlaps_next = np.r_[gaps < 0, False]
    faulty = overlaps_next | (ends <= starts)
    if faulty.any():
        start, end = ranges[np.argmax(faulty)]
        table.fail(f"the class {start:g} to {end:g} overlaps another, or is empty.")

    if len(gaps) and gaps.min() > 0:  # 10-14, 15-19: each class runs up to the next
        ends = ends + gaps.min()
    edges = np.unique(np.r_[starts, ends].round(_DECIMALS))
    return LengthClasses(edges, np.searchsorted(edges, lower.round(_DECIMALS)))


def _classes_of_numbers(table: Table, labels: np.ndarray, kind: str | None) -> LengthClasses:
    """Evenly spaced classes that are not listed are empty."""
    points = np.unique(labels)
    if len(points) < _FEWEST_LABELS:
        table.fail("three or more length classes are needed.")
    steps = np.diff(points)
    kind = kind or _kind_of(table, points / steps.min())

    multiples = steps / steps.min()
    if _are_equal_classes(multiples):
        within_limit(multiples.sum(), "length classes", table.name, f"Is {points[-1]:g} mistyped?")
        points = np.linspace(points[0], points[-1], int(multiples.round().sum()) + 1)
    elif kind == "mid":
        table.fail("midpoints of unequal classes do not fix their edges. Give 'lower' and 'upper'.")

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
    return LengthClasses((edges - shift).round(_DECIMALS), class_of_label)


def _kind_of(table: Table, in_widths: np.ndarray) -> str:
    """Labels such as 12.5, 17.5, 22.5 or 1, 3, 5 lie halfway between round edges. Others ask."""
    if not np.allclose(in_widths % 1, 0.5):
        answers = [Answer(f"a length is its class's {KINDS[it]}", {"bins": it}) for it in KINDS]
        table.ask(f"{table.name} does not say which part of its class a length is.", answers)
    table.guess(
        f"Took each class's length as its midpoint. If it is an edge, give {option('bins')}."
    )
    return "mid"


def _are_equal_classes(multiples: np.ndarray) -> bool:
    """Whether steps that are these multiples of the smallest are one width, with classes left out.

    Classes that widen for good are unequal. A gap that narrow steps follow is an empty class.
    """
    never_narrow = (np.diff(multiples) > -1e-6).all()
    wide_steps = (multiples > 1.5).sum()
    if never_narrow and wide_steps > 1:
        return False
    return np.allclose(multiples, multiples.round(), atol=1e-3)
