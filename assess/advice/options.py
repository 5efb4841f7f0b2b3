"""What the user asks of the advice. `core.docstrings` has the help of these options."""

from collections.abc import Sequence
from math import isfinite
from typing import NamedTuple

from ...core.errors import InputError, require_positive
from ...core.limits import within_limit
from ...core.spelling import option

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

    def checked(self) -> "AdviceOptions":
        """The same options, if they are possible."""
        require_positive(limit=self.limit, trigger=self.trigger, horizon=self.horizon)
        require_positive(target_f=self.target_f or None)
        within_limit(
            self.horizon, "years", "The projection", f"Give a smaller {option('horizon')}."
        )
        if not 0 < self.risk < 1:
            raise InputError(f"{option('risk')} is a chance, such as 0.05, and not {self.risk:g}.")
        if not all(isfinite(catch) and catch >= 0 for catch in self.catches):
            raise InputError(f"Each of {option('catch_options')} must be a number, zero or more.")
        return self

    @property
    def catches(self) -> list[float]:
        """The user's own catches, each once."""
        given = () if self.catch_options is None else self.catch_options
        return list(dict.fromkeys([given] if isinstance(given, int | float) else given))

    @property
    def given(self) -> dict[str, object]:
        """Those that are not at their defaults, by name."""
        values = self._replace(catch_options=self.catches or None)._asdict()
        return {name: it for name, it in values.items() if it != self._field_defaults[name]}
