"""The failed checks, warnings and guesses of a result, as sentences."""

import re
from collections.abc import Collection, Iterable

from ...core import Result
from ...core.checks import READING, Check
from ...core.errors import listing
from ...core.groups import of_group

_MOST_LABELS = 4  # the list of checks names every group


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


def once_for_all_groups(sentences: Iterable[str], labels: Collection[str]) -> list[str]:
    """What is said alike of several groups is said once, after their labels."""
    label_of = {of_group(label, ""): label for label in labels}
    groups_of: dict[str, list[str]] = {}
    for sentence in dict.fromkeys(sentences):
        openings = (sentence[: match.end()] for match in re.finditer(": ", sentence))
        label = next((label_of[opening] for opening in openings if opening in label_of), None)
        if label is None:
            groups_of.setdefault(sentence, [])
        else:
            groups_of.setdefault(sentence.removeprefix(of_group(label, "")), []).append(label)

    merged = []
    for text, groups in groups_of.items():
        if len(groups) > 1:
            merged.append(f"Groups {listing(groups, _MOST_LABELS)}: {text}")
        else:
            merged.append(of_group(groups[0], text) if groups else text)
    return merged


def _endings(sentence: str, after: str = "[:.] ") -> list[str]:
    """The whole, and then all that follows each match of the pattern."""
    return [sentence, *(sentence[match.end() :] for match in re.finditer(after, sentence))]


def is_guess(check: Check) -> bool:
    return check.check == READING and check.passed
