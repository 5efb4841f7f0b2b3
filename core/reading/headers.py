"""What a column's header means, whatever its case, spacing, unit or language."""

import re
import unicodedata
from functools import lru_cache

_SPELLINGS = {
    "age": "age ages ageclass agegroup otolithage otoage alter edad âge 年齢 年令 齢",
    "length": "length len l tl fl sl size totallength forklength standardlength bodylength "
    "meanlength lengthclass lengthgroup lngt länge laenge longueur longitud talla "
    "体長 尾叉長 全長 標準体長 平均体長 殻長",
    "sd": "sd stdev std sdlength standarddeviation 標準偏差",
    "weight": "weight wt w meanweight catchweight mass 体重 重量",
    "stock_weight": "stockweight spawningweight",
    "count": "count counts n freq frequency number numbers num nfish samplesize anzahl "
    "尾数 個体数 度数 頻度",
    "catch": "catch catches catchnumber catchnumbers caa cpue 漁獲尾数 漁獲数",
    "group": "group sex gender area site region 性別 性 海域 群",
    "year": "year years yr jahr año année 年 年度 漁期年 西暦",
    "date": "date sampledate capturedate datum fecha 日付 年月日 採集日 調査日",
    "month": "month 月",
    "quarter": "quarter qtr 四半期",
    "effort": "effort hooks fishingeffort 努力量",
    "occasion": "occasion period event 回 回次",
    "sample": "sample samples 標本",
    "time": "time day days 経過日数",
    "caught": "caught captured ncaught 捕獲数 捕獲尾数",
    "released": "released releasedmarked releases returned 放流数 放流尾数",
    "recaptured": "recaptured recaptures recaps 再捕数 再捕尾数",
    "history": "history ch capturehistory encounterhistory 捕獲履歴",
    "tag": "tag tagid tagno tagnumber pit pittag 標識番号 標識",
    "id": "id fish fishid animal individual no row rownames 番号 個体番号",
    "length_release": "lengthrelease releaselength lengthatrelease l1 len1 lenmark 放流時体長",
    "length_recapture": "lengthrecapture recapturelength lengthatrecapture l2 len2 lenrecap "
    "再捕時体長",
    "years_at_large": "yearsatlarge yearsatliberty",
    "days_at_large": "daysatlarge daysatliberty",
    "time_at_large": "timeatlarge timeatliberty dt deltat",
    "lower": "lower lowerlength lengthlower loweredge lowerbound from minlength 下限",
    "upper": "upper upperlength lengthupper upperedge upperbound to maxlength 上限",
    "mid": "mid midlength midlengths lengthmid midpoint 階級値",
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
_ROLES = {word: role for role, words in _SPELLINGS.items() for word in words.split()}
_UNIT_WORDS = {"mm", "cm", "m", "in", "inches", "g", "kg", "t", "y", "yr", "yrs", "years", "days"}
_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_NUMBERED = re.compile(
    r"([^\W\d_]*)[\s_.\-]*(\d+)(?:\.0)?\s*(?:歳魚?|才|年)?[\s_.]*(\+|plus|以上)?"
)


def clean(cell: object) -> str:
    """Plain text: full-width characters narrowed, and stray space removed."""
    return unicodedata.normalize("NFKC", str(cell)).strip(" \t\r\n\u200b\ufeff")


def key(header: object) -> str:
    return re.sub(r"[\W_]+", "", clean(header).casefold())


@lru_cache(maxsize=4096)
def role_and_unit(header: str) -> tuple[str | None, str]:
    """('length', 'mm') for 'Length (mm)', 'length_mm' or 'TL [mm]'."""
    text = clean(header).casefold()
    unit = " ".join(_BRACKETED.findall(text)).strip()
    words = re.findall(r"[^\W_]+", _BRACKETED.sub(" ", text))
    if "".join(words) not in _ROLES and len(words) > 1 and words[-1] in _UNIT_WORDS:
        unit = words.pop()
        if len(words) > 1 and words[-1] == "in":
            words.pop()
    return _ROLES.get("".join(words)), unit


def numbered(header: object) -> tuple[str, int, bool] | None:
    """The stem, number and plus sign of a header such as 'age_3', '7+' or 'X1998'."""
    found = _NUMBERED.fullmatch(_BRACKETED.sub("", clean(header).casefold()).strip())
    return (found[1], int(found[2]), bool(found[3])) if found and len(found[2]) < 10 else None
