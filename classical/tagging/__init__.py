"""Mark–recapture estimators: open populations, closed ones, and the decay of recaptures."""

from .closed import chapman, petersen, schnabel, schumacher_eschmeyer
from .decay import beverton_holt, nose
from .open import jolly_seber

__all__ = [
    "beverton_holt",
    "chapman",
    "jolly_seber",
    "nose",
    "petersen",
    "schnabel",
    "schumacher_eschmeyer",
]
