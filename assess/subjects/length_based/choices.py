"""The options that shape a length-based analysis, and what they leave to be estimated."""

from typing import NamedTuple

import numpy as np

from ....core import LengthFrequency, Result
from ....core.largest_fish import guessed_linf
from ....core.length_series import require_one_unit, spans_seasons
from ....models.length_based.life_history import Numbers, check_together


class Choices(NamedTuple):
    """Those of `assess.length_based`. None leaves the choice to us."""

    linf: float | None
    k: float | None
    growth: Result | None
    growth_group: str | None
    m: float | None
    m_over_k: float | None
    maturity: tuple[float, float] | None
    linf_sd: float
    m_sd: float
    seasonal: bool | None
    cohorts_per_year: int | None
    dome: float
    moving_average: int | None
    limb: tuple[float, float] | None
    plus_group: bool | None

    def estimates_growth(self, data: LengthFrequency) -> bool:
        """Whether L∞ or K is to come from these samples.

        Yearly samples say little of K, so it is looked for in them only if SPR needs it.
        """
        is_series = data.times is not None and len(np.unique(data.times)) > 1
        if self.growth is not None or not is_series:
            return False
        if self.linf is None:
            return True
        return self.k is None and (spans_seasons(data) or self.m is not None)

    @property
    def numbers(self) -> Numbers:
        return Numbers(*(getattr(self, name) for name in Numbers._fields))

    def check(self, data: LengthFrequency) -> None:
        """Refuse, before anything is fitted, what these lengths and any priors rule out."""
        will_have_k = self.estimates_growth(data)
        check_together(self.numbers, self.growth is not None, will_have_k)
        require_one_unit(data, self.linf or guessed_linf(data, self.maturity), self.maturity)
