from .errors import InputError, YearclassWarning
from .reading import Source
from .result import Result
from .tagging import Captures
from .readers.tagging import read_captures
from .cohorts import CatchAtAge, Survey
from .readers.cohorts import read_catch_at_age, read_survey
