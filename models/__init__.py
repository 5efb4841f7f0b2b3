from .tagging import *
from .cohorts.separable import MultiCohort
from .cohorts.forecast import forecast
