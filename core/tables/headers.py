"""What a column's header means, whatever its case, spacing, unit or language."""

import re
import unicodedata
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ..units import TIME_WORDS

# The headers that give a column each role, as `key` writes them.
_SPELLINGS = {
    "age": "age ages ageclass agegroup otolithage otoage alter edad âge 年齢 年令 齢 月齢 日齢",
    "length": "length len l tl fl sl size totallength forklength standardlength bodylength "
    "meanlength lengthclass lengthgroup lngt länge laenge longueur longitud talla "
    "体長 尾叉長 全長 標準体長 平均体長 殻長",
    "sd": "sd stdev std sdlength standarddeviation 標準偏差",
    "weight": "weight wt w meanweight catchweight catchwt mass 体重 重量",
    "stock_weight": "stockweight stockwt spawningweight",
    "count": "count counts n freq frequency number numbers num nfish samplesize anzahl "
    "尾数 個体数 度数 頻度",
    "percent": "percent percentage pct proportion prop relativefrequency 割合",
    "catch": "catch catches catchnumber catchnumbers caa cpue 漁獲尾数 漁獲数",
    "group": "group sex gender area site region 性別 性 海域 群",
    "species": "species spp taxon especie 魚種 種名",
    "year": "year years yr jahr año année 年 年度 漁期年 西暦",
    "date": "date sampledate capturedate datum fecha 日付 年月日 採集日 調査日",
    "month": "month 月",
    "quarter": "quarter qtr 四半期",
    "effort": "effort hooks fishingeffort 努力量",
    "occasion": "occasion period event 回 回次",
    "sample": "sample samples 標本",
    "time": "time day days 経過日数",
    "marked": "marked tagged nmarked 標識数 標識尾数",
    "caught": "caught captured ncaught examined 捕獲数 捕獲尾数",
    "released": "released releasedmarked releases returned 放流数 放流尾数",
    "recaptured": "recaptured recaptures recaps recap 再捕数 再捕尾数",
    "history": "history ch capturehistory encounterhistory 捕獲履歴",
    "tag": "tag tagid tagno tagnumber pit pittag 標識番号 標識",
    "id": "id fish fishid animal individual no row rownames 番号 個体番号",
    "length_release": "lm 放流時体長",
    "length_recapture": "lr 再捕時体長",
    "increment": "increment growth growthincrement dl deltal 成長量",
    "date_release": "放流日",
    "date_recapture": "再捕日",
    "years_at_large": "yearsatlarge yearsatliberty",
    "days_at_large": "daysatlarge daysatliberty daysout",
    "time_at_large": "timeatlarge timeatliberty atlarge atliberty liberty dt deltat",
    "lower": "lower lowerlength lengthlower loweredge lowerbound from minlength 下限",
    "upper": "upper upperlength lengthupper upperedge upperbound to maxlength 上限",
    "mid": "mid mids lmid lmids midlength midlengths lengthmid midpoint 階級値",
    "selectivity": "selectivity selection sel 選択率",
    "maturity": "maturity mature mat 成熟率",
    "m": "m naturalmortality 自然死亡係数",
    "landings": "landings landed landedweight 漁獲量 水揚量",
    "index": "index surveyindex 指数",
    "method": "method",
    "quantity": "quantity",
    "estimate": "estimate",
    "total": "total totals sum grandtotal all mean average summe gesamt 合計 計 総計 平均",
}

# The headers of tag data join what was measured to when, as in 'Length at release'.
_LENGTH_WORDS = "length len l tl fl sl size"
_AT_RELEASE = "release released rel mark marked marking tag tagged tagging initial start 1"
_AT_RECAPTURE = "recapture recaptured recap rec recovery recovered final end 2"
_COMPOUNDS = {
    "length_release": (_LENGTH_WORDS, _AT_RELEASE),
    "length_recapture": (_LENGTH_WORDS, _AT_RECAPTURE),
    "date_release": ("date", _AT_RELEASE),
    "date_recapture": ("date", _AT_RECAPTURE),
}


def _spellings_of(role: str) -> list[str]:
    """A role's headers, with 'lengthrelease', 'releaselength', 'lengthatrelease' and the like."""
    spellings = _SPELLINGS[role].split()
    if role in _COMPOUNDS:
        measures, moments = _COMPOUNDS[role]
        for what, when in product(measures.split(), moments.split()):
            spellings += [f"{what}{when}", f"{when}{what}", f"{what}at{when}", f"{what}of{when}"]
    return spellings


ROLES = tuple(_SPELLINGS)
_ROLE_OF = {spelling: role for role in ROLES for spelling in _spellings_of(role)}

_UNIT_WORDS = {"mm", "cm", "m", "in", "inch", "inches", "g", "kg", "t", "thousands", "millions"}
_CLASS_WORDS = ("class", "classes", "group", "bin", "bins", "category", "cat", "interval")
_SPECIES_WORDS = {"species", "spec", "sp", "spp", "taxon", "scientific", "common", "latin"}
_NAMING_WORDS = {"name", "code", "id"}
_TIMED_ROLES = ("age", "time", "time_at_large")
_IMPLIED_UNITS = {"月齢": "months", "日齢": "days"}
# With one of these, a header is about a quantity, and is not the quantity itself.
_QUALIFIERS = {"sd", "se", "cv", "var", "error", "min", "max", "code", "type", "method", "unit"}

_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")  # 'CatchNo', 'TLMean'
_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_JOINED_TO_UNIT = re.compile(r"(.+?)([cm]m|days|weeks|months|years)")  # 'lengthmm'
_NUMBERED = re.compile(
    r"(?P<stem>[^\W\d_]*)[\s_.\-]*"
    r"(?P<number>\d+)(?:\.0)?\s*(?:歳魚?|才|年)?"
    r"[\s_.]*(?P<plus>\+|plus|以上)?"
)
_MOST_DIGITS = 9  # a longer number is a code, and not an age, a year or an occasion


class Meaning(NamedTuple):
    """What a header says of its column."""

    role: str | None  # one of ROLES, if the header is known
    unit: str  # as it was written, or ''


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
def role_and_unit(header: str) -> Meaning:
    """('length', 'mm') for 'Length (mm)', 'length_mm' or 'TL [mm]'."""
    in_brackets = " ".join(_BRACKETED.findall(clean(header).casefold())).strip()
    words = words_of(header)
    name = "".join(words)

    if name in _ROLE_OF:
        return Meaning(_ROLE_OF[name], in_brackets or _IMPLIED_UNITS.get(name, ""))
    if clean(header) == "%":
        return Meaning("percent", "")
    if _names_species(set(words)):
        return Meaning("species", "")

    joined = _JOINED_TO_UNIT.fullmatch(name)
    if joined and len(words) == 1:
        words = list(joined.groups())
    if len(words) < 2:
        return Meaning(None, in_brackets)
    return _meaning_with_ending(words, in_brackets)


def hints_at(header: str, *roles: str) -> bool:
    """Whether one word of the header has one of these roles, as in 'Otolith age reader 1'."""
    words = words_of(header)
    if _QUALIFIERS.intersection(words) or numbered(header):
        return False
    return any(_ROLE_OF.get(word) in roles for word in words)


def numbered(header: object) -> Numbered | None:
    """The stem, number and plus sign of a header such as 'age_3', '7+' or 'X1998'."""
    text = _BRACKETED.sub("", clean(header).casefold()).strip()
    parts = _NUMBERED.fullmatch(text)
    if not parts or len(parts["number"]) > _MOST_DIGITS:
        return None
    return Numbered(parts["stem"], int(parts["number"]), bool(parts["plus"]))


def _names_species(words: set[str]) -> bool:
    """Whether these are the words of a header such as 'SpecCode' or 'Scientific name'."""
    other_words = words - _SPECIES_WORDS
    return other_words != words and other_words <= _NAMING_WORDS


def _meaning_with_ending(words: list[str], in_brackets: str) -> Meaning:
    """The meaning of a header whose last word may be a unit or a word such as 'class'."""
    *stem, ending = words
    if len(stem) > 1 and stem[-1] == "in":  # 'age in months'
        stem.pop()
    role = _ROLE_OF.get("".join(stem))

    if ending in _CLASS_WORDS and role in ("length", "age"):
        return Meaning(role, in_brackets)
    if ending in _UNIT_WORDS:
        return Meaning(role, ending)
    if ending in TIME_WORDS and role in _TIMED_ROLES:
        return Meaning(role, ending)
    if ending in TIME_WORDS and "age" in stem:  # 'final age days', should it be taken as the age
        return Meaning(None, ending)
    return Meaning(None, in_brackets)
