"""Validated data, the readers that make them, bundled data sets, and the result format."""

from . import datasets
from .cohorts import CatchAtAge, Survey
from .errors import InputError, YearclassWarning
from .groups import Groups
from .growth import Increments, LengthAtAge
from .lengths import LengthFrequency
from .mortality import AgeCounts, Schedule
from .readers.cohorts import read_catch_at_age
from .readers.growth import read_length_at_age
from .readers.increments import read_increments
from .readers.landings import read_landings
from .readers.lengths import read_length_frequency
from .readers.mortality import read_age_counts
from .readers.schedule import read_schedule
from .readers.surveys import read_survey
from .readers.tagging import read_captures
from .reading import Source
from .result import Result
from .tagging import Captures

__all__ = [
    "AgeCounts",
    "Captures",
    "CatchAtAge",
    "Groups",
    "Increments",
    "InputError",
    "LengthAtAge",
    "LengthFrequency",
    "Result",
    "Schedule",
    "Source",
    "Survey",
    "YearclassWarning",
    "datasets",
    "read_age_counts",
    "read_captures",
    "read_catch_at_age",
    "read_increments",
    "read_landings",
    "read_length_at_age",
    "read_length_frequency",
    "read_schedule",
    "read_survey",
]
