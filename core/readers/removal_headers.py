"""What the headers of a depletion table mean, beyond the words that every reader knows."""

import re

from ..tables import Table
from ..tables.headers import clean, words_of


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


PASS_WORDS = _words(
    "pass passes run removal sweep shock haul round session period occasion event visit trip "
    "order passage durchgang pasada 回 回目 回次"
)
CATCH_WORDS = _words(
    "catch catches caught captured captures count counts number numbers removed removals harvest "
    "yield landings landed fang captura capturas 漁獲尾数 漁獲数 捕獲数 捕獲尾数 漁獲量 尾数"
)
EFFORT_WORDS = _words(
    "effort eff traps nets pots hooks hauls tows sets lifts trips boats vessels anglers divers "
    "nights trapnights netnights trapdays boatdays hours hrs minutes mins seconds secs sec "
    "duration fished aufwand esfuerzo 努力量 漁獲努力量"
)
PLACE_WORDS = _words(
    "site station reach stream section lake river creek pond pool area location locality plot "
    "region population stock experiment survey transect 地点 調査地点 河川 海域"
)
# Gears that fish side by side deplete one population, so their catches add up.
GEAR_WORDS = _words("vessel boat ship trap net pot gear fisher angler diver")
# Things that are often written beside a catch, and are neither catch nor effort.
ASIDE_WORDS = _words(
    "temp temperature conductivity depth width flow discharge turbidity wind voltage volts "
    "lat latitude lon long longitude elevation comment comments note notes remark remarks"
)
DERIVED_WORDS = _words("cum cumul cumulative accumulated running log ln mean avg average 累積")
# Any of these marks the header row, which a first cell such as 'Pass 1' or 'A15' might pass for.
KNOWN_HEADERS = PASS_WORDS | CATCH_WORDS | EFFORT_WORDS | PLACE_WORDS | _words("first passno")

_RATE_WORDS = _words("cpue cpe lpue per rate")
_CLOCK_UNITS = _words("s sec secs seconds min mins minutes h hr hrs hours")
_WEIGHT_WORDS = _words("weight wt biomass mass landings landed yield 漁獲量 水揚量 重量")
_AMOUNT_UNITS = _words(
    "g gram grams kg kgs kilograms t mt kt ton tons tonne tonnes lb lbs pounds oz bushels "
    "hundreds thousand thousands million millions 1000 1000s 000 000s x1000 トン 千尾"
)
_SPELT_ORDINALS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth",
    "one two three four five six seven eight nine ten",
    "i ii iii iv v vi vii viii ix",
)
_ORDINALS = {
    word: number for words in _SPELT_ORDINALS for number, word in enumerate(words.split(), start=1)
}


def has_word(table: Table, column: int, words: frozenset[str]) -> bool:
    """Whether the column's header has one of these words, outside any brackets."""
    return not words.isdisjoint(words_of(table.headers[column]))


def split_ordinal(text: str) -> tuple[tuple[str, ...], int] | None:
    """(('pass',), 2) for 'pass_2', '2nd pass' or 'Pass II'; None without exactly one number."""
    spaced = " ".join(words_of(re.sub(r"(?<=\d)(st|nd|rd|th)(?![a-z])", " ", text)))
    stem = []
    numbers = []
    for word in re.findall(r"[0-9]+|[^\s0-9]+", spaced):
        if re.fullmatch(r"[0-9]{1,9}", word):
            numbers.append(int(word))
        elif word in _ORDINALS:
            numbers.append(_ORDINALS[word])
        else:
            stem.append(word)

    if len(numbers) != 1:
        return None
    return tuple(stem), numbers[0]


def is_rate(table: Table, column: int) -> bool:
    """Whether the header says catch per effort, as 'CPUE', 'fish per hour' and 'kg/day' do."""
    if has_word(table, column, DERIVED_WORDS | ASIDE_WORDS):
        return False
    if has_word(table, column, _words("cpue cpe lpue")):
        return True

    header = clean(table.headers[column]).casefold()
    # A catch per pass, or per day, is the catch of its row.
    if re.search(r"(per[ _]?|/ ?)(pass|run|period|day|week|month)\b", header):
        return False
    if re.search(r"\b(catch|c|fish|n|no|kg|g|t)\.? ?/ ?\w", header):
        return True
    return has_word(table, column, _RATE_WORDS) and not _begins_with_effort(header)


def is_effort(table: Table, column: int) -> bool:
    """Whether the header names a measure of effort, as 'Trap nights' and 'Time (s)' do."""
    if has_word(table, column, DERIVED_WORDS) or is_rate(table, column):
        return False
    if has_word(table, column, EFFORT_WORDS):
        return True

    words = set(words_of(table.headers[column]))
    if "days" in words:
        return bool(words & {*GEAR_WORDS, "fishing"})
    clocked = bool(_CLOCK_UNITS & {*words, table.unit(column)})
    return "time" in words and (clocked or bool(words & {"shock", "shocking", "fishing", "soak"}))


def catch_unit(table: Table, column: int) -> str:
    """The unit of a catch that is not a count of single fish, and otherwise ''."""
    header = clean(table.headers[column]).casefold()
    numerator = re.split(r"/|[ _]per[ _]", header)[0]
    words = re.findall(r"[^\W_]+", numerator)
    # A header's first word is its name: 't1' is a time, where 'catch_t' is in tonnes.
    units = [word for word in words[1:] if word in _AMOUNT_UNITS]
    if words and len(words[0]) > 1 and words[0] in _AMOUNT_UNITS:
        units.insert(0, words[0])

    if units:
        return " ".join(units)
    if has_word(table, column, _WEIGHT_WORDS) or table.spelt_role(column) == "weight":
        return "units of weight"
    return ""


def effort_unit(table: Table, column: int) -> str:
    """The unit in the header's brackets, or else a word of it such as 'hours'."""
    if table.unit(column):
        return table.unit(column)
    words = [word for word in words_of(table.headers[column]) if word not in ("effort", "eff")]
    if is_effort(table, column) and table.spelt_role(column) != "effort":
        return " ".join(word for word in words if not word.isdigit())
    return ""


def is_place(table: Table, column: int) -> bool:
    """Whether the header names where the fishing was done."""
    return has_word(table, column, PLACE_WORDS) and not has_word(table, column, ASIDE_WORDS)


def _begins_with_effort(header: str) -> bool:
    return not EFFORT_WORDS.isdisjoint(words_of(header)[:1])
