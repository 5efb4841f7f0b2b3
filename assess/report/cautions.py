"""The failed checks, warnings and guesses of a result, as sentences."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import Result
from ...core.checks import READING, Check
from ...core.errors import listing
from ..analysis.grouping import labels_in
from ..analysis.sensitivity import shifts_out_of_interval
from ..vocabulary import GROUP

_MOST_LABELS = 3  # the report lists every group's own cautions
# A number as `wording` writes it, or a list of them such as '1, 2 and 5'. The 0 of t0 is not one.
_NUMBER = r"(?<![\w.])[-−+]?\d+(?:[.,]\d+)*(?:e[-+]?\d+| × 10[⁻⁰¹²³⁴-⁹]+| [bt]r?illion)?"
_BEFORE_A_LABEL = re.compile(r"Group |([^:.]+?), group ")  # the second names a method first
_NUMBERS = re.compile(rf"{_NUMBER}(?:(?:, | and ){_NUMBER})*")


class _Said(NamedTuple):
    sentence: str
    label: str  # of the group that it is about, if any
    text: str  # the sentence without that


class Sentences:
    """Sentences, among which to find those that say the same as another.

    One may have the name of its model or its group before the same words.
    """

    def __init__(self, sentences: Iterable[str]) -> None:
        self._order = {text: place for place, text in enumerate(dict.fromkeys(sentences))}
        self._ending_in: dict[str, list[str]] = {}
        for text in self._order:
            for ending in _endings(text):
                self._ending_in.setdefault(ending, []).append(text)

    def __contains__(self, sentence: str) -> bool:
        return sentence in self._ending_in or bool(self._within(sentence))

    def like(self, sentence: str) -> list[str]:
        found = {*self._ending_in.get(sentence, []), *self._within(sentence)}
        return sorted(found, key=self._order.__getitem__)

    def _within(self, sentence: str) -> list[str]:
        return [ending for ending in _endings(sentence) if ending in self._order]


def cautions(result: Result) -> list[str]:
    """Failed checks and warnings, each once."""
    failed = [check.message for check in result.checks if not check.passed]
    said = Sentences(failed)
    warnings = result.warnings
    with_a_label = {ending for warning in warnings for ending in _endings(warning, ": ")[1:]}
    others = [text for text in warnings if text not in said and text not in with_a_label]
    return list(dict.fromkeys(failed + others))


def guesses(result: Result) -> list[str]:
    """What was assumed in reading the data, and bears on the answer."""
    return list(dict.fromkeys(check.message for check in result.checks if is_guess(check)))


def shifts_that_matter(result: Result, kind: str) -> list[str]:
    """For each group, any assumption or prior that would take an answer out of its interval."""
    return shifts_out_of_interval(only_extras(result), kind)


def only_extras(result: Result) -> Result:
    """Without its estimates, draws and data, which are slow to split among many groups."""
    return replace(result, classical=[], posteriors=[], inputs={})


def group_labels(result: Result) -> list[str]:
    """Those of all its groups, whether they were analysed apart or together."""
    together = (data[GROUP] for data in result.inputs.values() if GROUP in data.dims)
    return labels_in(result) or [str(label) for label in np.asarray(next(together, []))]


def by_kind(sentences: Iterable[str], labels: Collection[str]) -> list[str]:
    """What is said of several groups is said once, with their count.

    Sentences that differ only in their numbers are of one kind, and the first stands for them all.
    """
    known = set(labels)
    kinds: dict[tuple[bool, str], list[_Said]] = {}
    for sentence in dict.fromkeys(sentences):
        label, text = _without_label(sentence, known)
        kind = _NUMBERS.sub("#", text) if label else text
        kinds.setdefault((bool(label), kind), []).append(_Said(sentence, label, text))
    return [sentence for alike in kinds.values() for sentence in _for_all(alike)]


def _without_label(sentence: str, labels: Collection[str]) -> tuple[str, str]:
    """The group that opens a sentence, or '' if none does, and the rest of it."""
    opening = _BEFORE_A_LABEL.match(sentence)
    if opening is None:
        return "", sentence

    method = f"{opening[1]}: " if opening[1] else ""
    for colon in re.finditer(": ", sentence):  # a label may have one of its own
        label = sentence[opening.end() : colon.start()]
        if label in labels:
            return label, method + sentence[colon.end() :]
    return "", sentence


def _for_all(alike: Sequence[_Said]) -> list[str]:
    """One sentence for these, which are of one kind, unless they are all of the same group."""
    labels = list(dict.fromkeys(said.label for said in alike))
    if len(labels) == 1:
        return [said.sentence for said in alike]

    text = alike[0].text
    if any(said.text != text for said in alike):
        others = listing(labels[1:], _MOST_LABELS - 1)
        return [f"{len(labels):,} groups, such as {labels[0]}: {text} Likewise {others}."]
    if len(labels) > _MOST_LABELS:
        return [f"{len(labels):,} groups ({listing(labels, _MOST_LABELS)}): {text}"]
    return [f"Groups {listing(labels)}: {text}"]


def _endings(sentence: str, after: str = "[:.] ") -> list[str]:
    """The whole, and then all that follows each match of the pattern."""
    return [sentence, *(sentence[match.end() :] for match in re.finditer(after, sentence))]


def is_guess(check: Check) -> bool:
    return check.check == READING and check.passed
