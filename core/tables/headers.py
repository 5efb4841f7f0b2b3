"""What a column's header means, whatever its case, spacing, unit or language."""

import re
import string
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ..units import TIME_WORDS
from . import vocabulary as known

_IMPLIED_UNITS = {"月齢": "months", "日齢": "days", "days": "days", "day": "days"}
_MEASURED_IN = {"mm": "length", "cm": "length", "g": "weight"}
_UNITS_OF = (
    ("length lower mid upper increment length_release length_recapture", known.LENGTH_UNITS),
    ("weight stock_weight ssb recruits total catch landings discards", known.AMOUNT_UNITS),
    ("age time_at_large effort time", TIME_WORDS),
    ("effort time", known.CLOCK_UNITS),
)
_PADDING = known.FILLERS | known.NAMING_WORDS | {"number", "mm", "cm", "days", "months", "years"}
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()
_ROMAN = "i ii iii iv v vi".split()

_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")  # 'CatchNo', 'TLMean'
_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_PER_EFFORT = re.compile(
    r"(?:/|[\W_]per[\W_])\s*(?!(?:y|yr|years?|ages?|a|pass|run|period)\b)[^\W\d]"
)
_NUMBERED = re.compile(r"(\D*)(\d{1,9})(?:\.0|st|nd|rd|th|歳魚?|才|年)?(\D*)")
_PLUS = re.compile(r"(\+|plus|以上)$")


class Meaning(NamedTuple):
    """What a header says of its column."""

    name: str | None  # if the header is known
    unit: str = ""  # as it was written
    suggests: frozenset[str] = frozenset()  # the meanings of the words of an unknown header


class Numbered(NamedTuple):
    """A header that is one of a series: 'age_7+' has the stem 'age', the number 7 and a plus."""

    stem: str
    number: int
    plus: bool


def clean(cell: object) -> str:
    """Plain text: full-width characters narrowed, and stray space removed."""
    return unicodedata.normalize("NFKC", str(cell)).strip(" \t\r\n\u200b\ufeff")


def key(header: object) -> str:
    """'forklength' for 'Fork length' or 'FORK_LENGTH': what is compared when headers are."""
    return re.sub(r"[\W_]+", "", clean(header).casefold())


def words_of(header: str) -> list[str]:
    """['catch', 'no'] for 'CatchNo', 'catch_no' or 'Catch no. (1000)'."""
    unbracketed = _BRACKETED.sub(" ", clean(header))
    spaced = _WORD_BREAK.sub(" ", unbracketed)
    return re.findall(r"[^\W_]+", spaced.casefold())


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    """The meaning 'length' and the unit 'mm', for 'Length (mm)', 'length_mm' or 'TL [mm]'."""
    text = clean(header).casefold()
    words = words_of(header)
    unit = " ".join(_BRACKETED.findall(text)).strip() or _IMPLIED_UNITS.get("".join(words), "")
    if text.startswith("%") and not _telling(words):  # or '% of total'
        return Meaning("percent")

    if len(words) == 1:
        words = _parted(words[0])
    if _ends_in_unit(words):
        unit = words.pop()

    name = _known_meaning(words)
    is_amount = name in (None, "catch", "count", "landings", "weight")
    if is_amount and _PER_EFFORT.search(text):
        name = "rate"
    if name == "time" and unit in known.CLOCK_UNITS:
        name = "effort"
    if name is not None:
        return Meaning(name, unit)

    suggests = {
        known.MEANING_OF[word]
        for word in _telling(words)
        if word in known.MEANING_OF and word != "m"
    }
    if known.NUMBER_WORDS.intersection(words[:-1]) and suggests & {*known.MEASUREMENTS}:
        suggests = {"count"}  # 'N by length'
    if not suggests and unit in _MEASURED_IN:
        suggests = {_MEASURED_IN[unit]}
    if not suggests and text.endswith("year"):  # 'tsyear'
        suggests = {"year"}
    return Meaning(None, unit, frozenset(suggests))


def may_be_an_age(header: str) -> bool:
    """Whether it is named for what an age is read from, as 'otolith' and 'scale2' are."""
    return bool(known.AGEING_WORDS & _unnumbered(words_of(header)))


def numbered(header: object) -> Numbered | None:
    """The pieces of a header such as 'age_3', '7+', 'X1998', '2nd pass' or 'Pass II'."""
    text = _BRACKETED.sub("", clean(header).casefold()).strip()
    words = re.split(r"[\s_]+", text)
    for number, ordinal in enumerate(_ORDINALS, start=1):
        words = [str(number) if word == ordinal else word for word in words]
    if len(words) > 1 and words[-1] in _ROMAN:
        words[-1] = str(_ROMAN.index(words[-1]) + 1)

    parts = _NUMBERED.fullmatch(" ".join(words))
    if parts is None:
        return None
    before, digits, after = parts.groups()
    stem = " ".join(words_of(f"{before} {_PLUS.sub('', after)}"))
    return Numbered(stem, int(digits), plus=bool(_PLUS.search(after)))


def _unnumbered(words: list[str]) -> set[str]:
    """'cv' for 'cv2'."""
    return {word.rstrip(string.digits) for word in words}


def _parted(word: str) -> list[str]:
    """A known word and what is run together with it, as in 'lengthmm' or 'meanlength'."""
    if word not in known.MEANING_OF:
        for place in range(2, len(word) - 1):
            parts = [word[:place], word[place:]]
            if _PADDING.intersection(parts) and known.MEANING_OF.keys() & parts:
                return parts
    return [word]


def _ends_in_unit(words: list[str]) -> bool:
    """Whether the last word is a unit of what the others name. The M of 'numM' is for males."""
    if len(words) < 2 or "".join(words) in known.MEANING_OF:
        return False
    *stem, last = words
    meanings = {_known_meaning(stem), *map(known.MEANING_OF.get, stem)}
    suits = [last in units for of, units in _UNITS_OF if meanings.intersection(of.split())]
    return last in ("mm", "cm") or any(suits)


def _known_meaning(words: list[str]) -> str | None:
    """The meaning of the whole header, or of what is left of it without the words that pad it."""
    if words[1:] and words[-1] == "s":  # 'ageS' is the age from scales, and not 'ages'
        return None
    if "".join(words) in known.MEANING_OF:
        return known.MEANING_OF["".join(words)]
    name = known.MEANING_OF.get("".join(_telling(words)))
    if name is None:
        bounded = [word for word in _telling(words) if word not in known.BOUND_WORDS]
        is_bound = known.BOUND_WORDS & {*words} and "".join(bounded) in ("", *known.MEANING_OF)
        return known.ASIDE if is_bound or known.ASIDE_WORDS & _unnumbered(words) else None

    if known.NAMING_WORDS.intersection(words):
        return name if name in (*known.LABELS, "tag", "id") else known.ASIDE
    if words[0] in known.NUMBER_WORDS and name in (*known.LABELS, *known.MEASUREMENTS):
        return known.ASIDE if name in known.LABELS else None  # 'n sites' counts them
    if words[-1] in known.NUMBER_WORDS and name == "effort":
        return "occasion"  # 'Effort number' says which one it was
    return name


def _telling(words: list[str]) -> list[str]:
    """The words that bear on a header's meaning. 'Number' does only if no other is known."""
    words = [word for word in words if word not in known.FILLERS | known.NAMING_WORDS]
    others = [word for word in words if word not in known.NUMBER_WORDS]
    return others if any(len(word) > 1 and word in known.MEANING_OF for word in others) else words
