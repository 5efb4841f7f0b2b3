"""Turns the text of a command-line option into a value. A failure names the flag."""

import re
from pathlib import Path

from ...core.errors import InputError

UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:e\+?\d\d?)?"  # the pattern of a number, in lower case
_AGE = r"\s*(\d{1,6}(?:\.\d+)?)\s*"


def words(text: str | None) -> list[str]:
    """['a', 'b'] for 'a, b'."""
    return [word.strip() for word in (text or "").split(",") if word.strip()]


def method_names(text: str, flag: str) -> list[str]:
    """Names such as 'Von-Bertalanffy', as Python spells them."""
    return [word.lower().replace("-", "_") for word in words(text)]


def numbers(text: str, flag: str) -> tuple[float, ...]:
    """One number, or several with commas between them."""
    try:
        return tuple(float(word) for word in text.split(","))
    except ValueError:
        raise _invalid(flag, f"{text!r} is not a list of numbers.") from None


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise _invalid(flag, f"{text!r} is not a number.") from None


def two_numbers(text: str, flag: str) -> tuple[float, ...]:
    if text.count(",") != 1:
        raise _invalid(flag, f"{text!r} is not 2 numbers.")
    return numbers(text, flag)


def numbers_or_file(text: str, flag: str) -> tuple[float, ...] | Path:
    if re.fullmatch(r"([\d\s.,e+-]|nan|inf)*", text, re.IGNORECASE):
        return numbers(text, flag)
    return Path(text)


def age_range(text: str, flag: str) -> tuple[float, ...]:
    """(2, 7) for '2-7' or '2-7+'."""
    match = re.fullmatch(rf"{_AGE}[-–:]{_AGE}\+?\s*", text)
    if not match:
        raise _invalid(flag, f"{text!r} is not a range of ages, such as 2-7.")
    return tuple(float(end) if "." in end else int(end) for end in match.groups())


def pairs(texts: list[str], flag: str, example: str) -> dict[str, str]:
    """{'a': 'b'} for ['a=b']."""
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or "(" in name:
            raise _invalid(flag, f'write {text!r} like "{example}".')
        values[name.strip()] = value
    return values


def _invalid(flag: str, cause: str) -> InputError:
    return InputError(f"Invalid value for {flag}: {cause}")
