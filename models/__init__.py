from .tagging import *
from .cohorts.separable import MultiCohort
from .cohorts.forecast import forecast
from .growth.curves import Growth
from .growth.increments import Fabens
from .growth.consequences import compare_curves, large_fish, stack, yield_by_age, yield_per_recruit
from .mortality import CatchCurve, natural_mortality_prior
from .priors import Prior
from .lengths.mixture import LengthMixture
