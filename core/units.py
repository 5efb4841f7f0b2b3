"""Units of age and length. Ages become years as they are read; lengths keep their unit."""

from typing import Literal

AgeUnit = Literal["years", "months", "weeks", "days"]
YEARS_IN = {"years": 1.0, "months": 1 / 12, "weeks": 7 / 365.25, "days": 1 / 365.25}

_TIME_SPELLINGS = {
    "years": "y yr yrs year years a jahre años ans wr rings annuli 年 歳 才",
    "months": "m mo mos mon mth mths month months monate meses mois 月 ヶ月 か月",
    "weeks": "w wk wks week weeks wochen semanas semaines 週",
    "days": "d day days dph tage días dias jours 日",
}
TIME_WORDS = {word: unit for unit, words in _TIME_SPELLINGS.items() for word in words.split()}

_MILLIMETRES_IN = {
    "μm": 0.001,
    "um": 0.001,
    "mm": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "in": 25.4,
    "inch": 25.4,
    "inches": 25.4,
}


def time_unit(text: str) -> str | None:
    """'months' for 'mo' or 'in months'; None if the text names no unit of time."""
    for word in text.replace(".", " ").split():
        if word in TIME_WORDS:
            return TIME_WORDS[word]
    return None


def length_factor(unit: str, wanted: str) -> float:
    """What turns lengths in `unit` into `wanted`. It is 1 unless both units are known."""
    if unit in _MILLIMETRES_IN and wanted in _MILLIMETRES_IN:
        return _MILLIMETRES_IN[unit] / _MILLIMETRES_IN[wanted]
    return 1.0


def biomass_unit(numbers: str, weight: str) -> str:
    """The unit of numbers of fish times their weight, or '' if the weight's is unknown."""
    if not weight:
        return ""
    if not numbers:
        return f"{weight} × the catch's unit"
    if (numbers, weight) in (("thousands", "kg"), ("millions", "g")):
        return "tonnes"
    return f"{numbers} × {weight}"
