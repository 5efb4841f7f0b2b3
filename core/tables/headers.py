"""What a column's header means, whatever its case, spacing, unit or language."""

import re
import unicodedata
from functools import lru_cache
from itertools import product

from ..units import TIME_WORDS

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
_AT_RELEASE = "release released rel mark marked marking tag tagged tagging initial start 1"
_AT_RECAPTURE = "recapture recaptured recap rec recovery recovered final end 2"


def _compounds(measures: str, moments: str) -> str:
    """'lengthrelease', 'releaselength', 'lengthatrelease' and so on."""
    pairs = product(measures.split(), moments.split())
    return " ".join(f"{a}{b} {b}{a} {a}at{b} {a}of{b}" for a, b in pairs)


_SPELLINGS["length_release"] += " " + _compounds("length len l tl fl sl size", _AT_RELEASE)
_SPELLINGS["length_recapture"] += " " + _compounds("length len l tl fl sl size", _AT_RECAPTURE)
_SPELLINGS["date_release"] += " " + _compounds("date", _AT_RELEASE)
_SPELLINGS["date_recapture"] += " " + _compounds("date", _AT_RECAPTURE)

ROLES = tuple(_SPELLINGS)
_ROLES = {word: role for role, words in _SPELLINGS.items() for word in words.split()}
_UNIT_WORDS = {"mm", "cm", "m", "in", "inch", "inches", "g", "kg", "t", "thousands", "millions"}
_CLASS_WORDS = ("class", "classes", "group", "bin", "bins", "category", "cat", "interval")
_SPECIES_WORDS = {"species", "spec", "sp", "spp", "taxon", "scientific", "common", "latin"}
_TIMED_ROLES = ("age", "time", "time_at_large")
_IMPLIED_UNITS = {"月齢": "months", "日齢": "days"}
# With one of these, a header is about a quantity, and is not the quantity itself.
_QUALIFIERS = {"sd", "se", "cv", "var", "error", "min", "max", "code", "type", "method", "unit"}
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_NUMBERED = re.compile(
    r"([^\W\d_]*)[\s_.\-]*(\d+)(?:\.0)?\s*(?:歳魚?|才|年)?[\s_.]*(\+|plus|以上)?"
)


def clean(cell: object) -> str:
    """Plain text: full-width characters narrowed, and stray space removed."""
    return unicodedata.normalize("NFKC", str(cell)).strip(" \t\r\n\u200b\ufeff")


def key(header: object) -> str:
    return re.sub(r"[\W_]+", "", clean(header).casefold())


def words_of(header: str) -> list[str]:
    """['catch', 'no'] for 'CatchNo', 'catch_no' or 'Catch no. (1000)'."""
    text = _WORD_BREAK.sub(" ", _BRACKETED.sub(" ", clean(header)))
    return re.findall(r"[^\W_]+", text.casefold())


@lru_cache(maxsize=4096)
def role_and_unit(header: str) -> tuple[str | None, str]:
    """('length', 'mm') for 'Length (mm)', 'length_mm' or 'TL [mm]'."""
    unit = " ".join(_BRACKETED.findall(clean(header).casefold())).strip()
    words = words_of(header)
    name = "".join(words)
    if name in _ROLES:
        return _ROLES[name], unit or _IMPLIED_UNITS.get(name, "")
    if clean(header) == "%":
        return "percent", ""
    if _SPECIES_WORDS & set(words) and set(words) <= _SPECIES_WORDS | {"name", "code", "id"}:
        return "species", ""

    if len(words) == 1 and (joined := re.fullmatch(r"(.+?)([cm]m|days|weeks|months|years)", name)):
        words = [joined[1], joined[2]]
    if len(words) < 2:
        return None, unit
    *stem, last = words
    if len(stem) > 1 and stem[-1] == "in":
        stem.pop()
    role = _ROLES.get("".join(stem))
    if last in _CLASS_WORDS and role in ("length", "age"):
        return role, unit
    if last in _UNIT_WORDS:
        return role, last
    if last in TIME_WORDS and role in _TIMED_ROLES:
        return role, last
    if last in TIME_WORDS and "age" in stem:
        return None, last
    return None, unit


def hints_at(header: str, *roles: str) -> bool:
    """Whether one word of the header has one of these roles, as in 'Otolith age reader 1'."""
    words = words_of(header)
    if _QUALIFIERS.intersection(words) or numbered(header):
        return False
    return any(_ROLES.get(word) in roles for word in words)


def numbered(header: object) -> tuple[str, int, bool] | None:
    """The stem, number and plus sign of a header such as 'age_3', '7+' or 'X1998'."""
    found = _NUMBERED.fullmatch(_BRACKETED.sub("", clean(header).casefold()).strip())
    return (found[1], int(found[2]), bool(found[3])) if found and len(found[2]) < 10 else None
