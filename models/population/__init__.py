"""The parts of a `Population`. `help(Part)` says how to write one of your own."""

from .catches import Catches, GroupedCatches
from .fishing import Fishing, MovingF, SeparableF
from .fleet import Fleet
from .flexible_surveys import FlexibleSurveys
from .from_spawners import FromSpawners
from .mortality import KnownM, UncertainM
from .noisy_survival import NoisySurvival
from .observation import Observation, Stock
from .part import Future, Part
from .recruitment import Guide, Recruitment
from .selectivity import Selectivity
from .surveys import Surveys
from .survival import Survival

__all__ = [
    "Catches",
    "Fishing",
    "Fleet",
    "FlexibleSurveys",
    "FromSpawners",
    "Future",
    "GroupedCatches",
    "Guide",
    "KnownM",
    "MovingF",
    "NoisySurvival",
    "Observation",
    "Part",
    "Recruitment",
    "Selectivity",
    "SeparableF",
    "Stock",
    "Surveys",
    "Survival",
    "UncertainM",
]
