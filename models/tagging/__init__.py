"""Mark–recapture models: open and closed populations, and the decay of recaptures."""

from .closed import ClosedPopulation
from .decay import TagDecay
from .open import JollySeber

__all__ = ["ClosedPopulation", "JollySeber", "TagDecay"]
