"""Harvest rules, as a user writes them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ....core.constants import HIGHEST_PROJECTED_F
from ....core.errors import InputError
from ....core.spelling import option
from ...options.text import UNSIGNED

_TARGET = rf"(?:f=)?(?P<target>{UNSIGNED})?\*?(?P<of_fmsy>fmsy)?"
_SETTING = rf"(trigger|cap)=({UNSIGNED})"


class Rule(NamedTuple):
    """None leaves the trigger to the advice, and the catch free to change."""

    target: float
    is_of_fmsy: bool = True  # or else the target is an F
    trigger: float | None = None
    cap: float | None = None  # on the change in catch from one year to the next, as a share

    @property
    def label(self) -> str:
        words = f"F {self.target:g}"
        if self.is_of_fmsy:
            words = "Fmsy" if self.target == 1 else f"{self.target:g} Fmsy"
        if self.trigger is not None:
            words += f", trigger {self.trigger:,.10g}"
        if self.cap is not None:
            words += f", cap {100 * self.cap:g}%"
        return words


_USUAL = (Rule(1), Rule(0.75), Rule(0.5))


def read_rules(texts: str | Sequence[str]) -> tuple[Rule, ...]:
    """Each once. With none, the usual ones."""
    listed = texts if isinstance(texts, list | tuple) else [texts]
    return tuple(dict.fromkeys(_read(str(text)) for text in listed)) or _USUAL


def _read(text: str) -> Rule:
    first, *others = text.lower().replace(" ", "").split(",")
    target = re.fullmatch(_TARGET, first)
    matches = [re.fullmatch(_SETTING, other) for other in others]
    settings = {match[1]: float(match[2]) for match in matches if match}
    if not (target and any(target.groups())) or len(settings) < len(others):
        raise InputError(
            f"{option('rules')} must be like 0.3, 0.8fmsy or f=0.3,trigger=150000,cap=0.2, and not "
            f"{text!r}. For several rules, give each by itself."
        )

    rule = Rule(float(target["target"] or 1), bool(target["of_fmsy"]), **settings)
    if not 0 < rule.target <= HIGHEST_PROJECTED_F:
        raise InputError(f"The F of the rule {text!r} must be above 0, and at most 5.")
    if rule.cap is not None and not rule.cap < 1:
        raise InputError(f"The cap of the rule {text!r} must be below 1, such as 0.2 for 20%.")
    return rule
