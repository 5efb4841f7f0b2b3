"""The failed checks, warnings and guesses of a result, as sentences."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from ...core import Result
from ...core.checks import READING, Check
from ...core.errors import listing
from ...core.groups import of_group
from ..analysis.sensitivity import shifts_out_of_interval

_MOST_LABELS = 3  # the report lists every group's own cautions
# A number as `wording` writes it, or a list of them such as '1, 2 and 5'. The 0 of t0 is not one.
_NUMBER = r"(?<![\w.])[-−+]?\d+(?:[.,]\d+)*(?:e[-+]?\d+| × 10[⁻⁰¹²³⁴-⁹]+| [bt]r?illion)?"
_NUMBERS = re.compile(rf"{_NUMBER}(?:(?:, | and ){_NUMBER})*")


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


def by_kind(sentences: Iterable[str], labels: Collection[str]) -> list[str]:
    """What is said of several groups is said once, with their count.

    Sentences that differ only in their numbers are of one kind, and the first stands for them all.
    """
    label_of = {of_group(label, ""): label for label in labels}
    kinds: dict[tuple[bool, str], list[tuple[str, str]]] = {}
    for sentence in dict.fromkeys(sentences):
        label, text = _without_label(sentence, label_of)
        kind = _NUMBERS.sub("#", text) if label else text
        kinds.setdefault((bool(label), kind), []).append((label, text))
    return [_for_all(alike) for alike in kinds.values()]


def _without_label(sentence: str, label_of: Mapping[str, str]) -> tuple[str, str]:
    """The group that opens a sentence, or '' if none does, and the rest of it."""
    for match in re.finditer(": ", sentence):
        if sentence[: match.end()] in label_of:
            return label_of[sentence[: match.end()]], sentence[match.end() :]
    return "", sentence


def _for_all(alike: Sequence[tuple[str, str]]) -> str:
    """One sentence for these labels and texts, which are of one kind."""
    labels = list(dict.fromkeys(label for label, _ in alike))
    first, text = alike[0]
    if len(labels) == 1:
        texts = " ".join(text for _, text in alike)
        return of_group(first, texts) if first else texts

    if any(other != text for _, other in alike):
        others = listing(labels[1:], _MOST_LABELS - 1)
        return f"{len(labels):,} groups, such as {first}: {text} Likewise {others}."
    if len(labels) > _MOST_LABELS:
        return f"{len(labels):,} groups ({listing(labels, _MOST_LABELS)}): {text}"
    return f"Groups {listing(labels)}: {text}"


def _endings(sentence: str, after: str = "[:.] ") -> list[str]:
    """The whole, and then all that follows each match of the pattern."""
    return [sentence, *(sentence[match.end() :] for match in re.finditer(after, sentence))]


def is_guess(check: Check) -> bool:
    return check.check == READING and check.passed
