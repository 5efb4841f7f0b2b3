from .tagging import *
from .cohorts.backward import single_cohort, vpa
from .cohorts.forward import multi_cohort, multi_cohort_profile, smallest_start, tanaka
from .cohorts.stock import age_composition, catch_per_effort
from .growth.curves import biphasic, fabens, gompertz, growth_group_test, logistic, von_bertalanffy
from .growth.size import growth_time, inoko, length_weight
from .growth.per_recruit import yield_by_age, yield_per_recruit
from .mortality import catch_curve, chapman_robson, cohort_ratio, natural_mortality
from .lengths.keys import age_length_key
from .lengths.mixture import length_mixture, mixture_components
from .lengths.wang_tanaka import wang_tanaka
