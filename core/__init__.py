from .errors import InputError, YearclassWarning
from .reading import Source
from .result import Result
from .tagging import Captures
from .readers.tagging import read_captures
from .cohorts import CatchAtAge, Survey
from .readers.cohorts import read_catch_at_age, read_survey
from .growth import Increments, LengthAtAge
from .mortality import AgeCounts, Schedule
from .readers.growth import read_increments, read_length_at_age
from .readers.mortality import read_age_counts, read_schedule
from .lengths import LengthFrequency
from .readers.lengths import read_landings, read_length_frequency
