from .tagging import *
from .cohorts.backward import single_cohort, vpa
from .cohorts.forward import multi_cohort, multi_cohort_profile, smallest_start, tanaka
from .cohorts.stock import age_composition, catch_per_effort
