"""What the user asks of the advice. `core.docstrings` has the help of these options."""

from collections.abc import Sequence
from typing import NamedTuple

USUAL_RISK = 0.05  # as ICES uses for the chance of being below its limit
USUAL_HORIZON = 20  # years


class AdviceOptions(NamedTuple):
    """None leaves the choice to us."""

    catch_options: Sequence[float] | None = None
    limit: float | None = None
    risk: float = USUAL_RISK
    target_f: float | None = None
    trigger: float | None = None
    horizon: int = USUAL_HORIZON

    @property
    def catches(self) -> list[float]:
        """The user's own catches, each once."""
        given = () if self.catch_options is None else self.catch_options
        return list(dict.fromkeys([given] if isinstance(given, int | float) else given))

    @property
    def is_asked_for(self) -> bool:
        """Whether any was given, other than the limit, which a forecast uses too."""
        return self._replace(catch_options=self.catches or None, limit=None) != AdviceOptions()
