"""Do the groups differ, and by how much? The answer in words, for the first screen."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ....core import Result
from ....core.errors import listing
from ...vocabulary import VARIANTS, describe, subject_named
from ...wording import capital, chance, labels_of, number
from ..summary import KeyQuantity, Summary
from .ratios import DIFFERS, UNCLEAR, WHOLE, Contrast, Family, families
from .side_by_side import SideBySide, has_groups, levels_of_groups, side_by_side

_MOST_QUANTITIES = 3
_MOST_SENTENCES = 6
_WHY_NOT = {
    "unreliable": "the sampler failed its checks",
    "misfit": "the model does not fit the data",
    "prior-driven": "the priors decide more than the data",
}


def differences(result: Result, summary: Summary) -> list[str]:
    """A sentence or two for each of the quantities that are the answer, and each crossed column."""
    if result.subject == "comparison" or not (summary.key_quantities and has_groups(result)):
        return []

    names = _leading_names(result, summary)
    compared = side_by_side(result, names)
    chosen = [_at_one_place(name, compared, summary.key_quantities) for name in names]

    levels = levels_of_groups(result)
    sentences = []
    for values in [values for values in chosen if values is not None][:_MOST_QUANTITIES]:
        found = families(values, levels)
        of_columns = [family for family in found if family.column]
        sentences += [_of_family(_name_of(values), family) for family in of_columns or found]
    return sentences[:_MOST_SENTENCES]


def _leading_names(result: Result, summary: Summary) -> list[str]:
    """The answers, and then any other key quantity that the subject draws."""
    subject = subject_named(result.subject)
    drawn = () if subject is None else subject.drawn
    others = [key.quantity for key in summary.key_quantities if key.quantity in drawn]
    answers = [key.quantity for key in summary.answers]
    return list(dict.fromkeys([*answers, *summary.also_decisive, *others]))


def _at_one_place(
    quantity: str, compared: Sequence[SideBySide], keys: Sequence[KeyQuantity]
) -> SideBySide | None:
    """Where the most groups can be judged. Of such places, the summary's own, or else the last."""
    key = next((key for key in keys if key.quantity == quantity), keys[0])
    wanted = dict(key.place)
    if key.tree is not None:
        wanted |= labels_of(key.tree["posterior"].to_dataset())

    def merit(values: SideBySide) -> tuple[bool, int, bool]:
        matches = {dim: wanted.get(dim) == label for dim, label in values.place}
        is_same_variant = all(matches[dim] for dim in matches if dim in VARIANTS)
        sound = sum(not group.doubt for group in values.groups.values())
        return is_same_variant, sound, all(matches.values())

    candidates = [values for values in reversed(compared) if values.quantity == quantity]
    return max(candidates, key=merit, default=None)


def _name_of(values: SideBySide) -> str:
    """Such as 'biomass (year 2020)'. A variant is that of the answer, which has named it."""
    label = describe(values.quantity).label
    where = []
    for dim, at in values.place:
        if label.endswith(f" {dim}"):  # as with length at age
            label += f" {listing([at])}"
        elif dim not in VARIANTS:
            where.append(f"{dim.replace('_', ' ')} {listing([at])}")
    return f"{label} ({', '.join(where)})" if where else label


def _of_family(name: str, family: Family) -> str:
    by = f" by {family.column}" if family.column else ""
    judged = [it for it in family.contrasts if it.verdict in (DIFFERS, UNCLEAR)]
    doubts = Counter(it.verdict for it in family.contrasts if it.verdict in _WHY_NOT)
    why = ", or ".join(_WHY_NOT[doubt] for doubt in doubts)
    if not judged:
        return f"{capital(name)} cannot be compared{by}, since {why}."

    clear = [contrast for contrast in judged if contrast.verdict == DIFFERS]
    if judged[0].second == WHOLE:
        found = _of_many(judged, clear)
    elif len(family.contrasts) > 1:
        found = _of_pairs(judged, clear)
    else:
        found = _of_one_pair(judged[0])

    verdict = "differs" if clear else "does not clearly differ"
    unjudged = f" {doubts.total():,} more cannot be judged, since {why}." if doubts else ""
    return f"{capital(name)} {verdict}{by}: {found}{unjudged}"


def _of_one_pair(contrast: Contrast) -> str:
    upright = _greater_first(contrast)
    greater = chance(upright.probability_greater)
    return f"{_stated(upright)}, and the chance that it is greater is {greater}."


def _of_pairs(judged: Sequence[Contrast], clear: Sequence[Contrast]) -> str:
    widest = max(map(_greater_first, clear or judged), key=lambda contrast: contrast.ratio)
    pairs = "1 pair" if len(judged) == 1 else f"{len(judged)} pairs"
    if not clear:
        return f"at the widest, {_stated(widest)}. With {pairs} compared, that could be chance."
    return f"that is clear in {len(clear)} of {pairs}. At the widest, {_stated(widest)}."


def _of_many(judged: Sequence[Contrast], clear: Sequence[Contrast]) -> str:
    if not clear:
        ratios = [contrast.ratio for contrast in judged]
        return (
            f"the {len(judged):,} run from {number(min(ratios))} to {number(max(ratios))} times "
            "the average, and none stands out by more than chance."
        )

    above = sorted((it for it in clear if it.ratio > 1), key=lambda it: -it.ratio)
    below = sorted((it for it in clear if it.ratio < 1), key=lambda it: it.ratio)
    counts = [
        f"{len(side):,} {'is' if len(side) == 1 else 'are'} clearly {word}"
        for side, word in ((above, "above"), (below, "below"))
        if side
    ]
    furthest = ", and ".join(_stated(side[0]) for side in (above, below) if side)
    return f"of {len(judged):,}, {listing(counts)} the average. At the furthest, {furthest}."


def _stated(contrast: Contrast) -> str:
    """Such as 'F is 1.2 times M (95% interval 1.1 to 1.3)'."""
    second = "the average" if contrast.second == WHOLE else contrast.second
    return (
        f"{contrast.first} is {number(contrast.ratio)} times {second} (95% interval "
        f"{number(contrast.lower)} to {number(contrast.upper)})"
    )


def _greater_first(contrast: Contrast) -> Contrast:
    if contrast.ratio >= 1:
        return contrast
    with np.errstate(divide="ignore"):
        ratio, lower, upper = 1 / np.array([contrast.ratio, contrast.upper, contrast.lower])
    less = 1 - contrast.probability_greater
    return Contrast(contrast.second, contrast.first, ratio, lower, upper, less, contrast.verdict)
