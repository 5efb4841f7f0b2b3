"""Deterministic estimators that reproduce the literature. Each returns a labelled Dataset."""

from .cohorts.backward import single_cohort, vpa
from .cohorts.forward import multi_cohort, multi_cohort_profile, smallest_start, tanaka
from .cohorts.summaries import age_composition, catch_per_effort, follow_cohorts
from .cohorts.tuned import tuned_vpa
from .depletion import delury, leslie
from .empirical_m import natural_mortality
from .growth.curves import biphasic, fabens, gompertz, growth_group_test, logistic, von_bertalanffy
from .growth.kimura import kimura_tests
from .growth.per_recruit import yield_by_age, yield_per_recruit
from .growth.size import growth_time, inoko, length_weight
from .length_based.catch_curve import length_catch_curve
from .length_based.cohort_analysis import jones
from .length_based.elefan import elefan
from .length_based.lbspr import lbspr
from .length_based.mean_lengths import mean_length, powell_wetherall
from .length_based.prediction import thompson_bell
from .lengths.keys import age_length_key
from .lengths.maximum_likelihood import length_mixture, mixture_components
from .lengths.wang_tanaka import wang_tanaka
from .mortality import catch_curve, chapman_robson, cohort_ratio
from .production.forms import fox, pella_tomlinson, schaefer
from .recruitment.curves import beverton_holt_recruitment, hockey_stick, ricker
from .recruitment.equilibrium import equilibrium_msy
from .removal import carle_strub, zippin
from .tagging.assumptions import tagging_tests
from .tagging.closed import chapman, marked_fraction, petersen, schnabel, schumacher_eschmeyer
from .tagging.decay import beverton_holt, nose
from .tagging.frequencies import chao, closure_test, jackknife
from .tagging.open import jolly_seber

__all__ = [
    "age_composition",
    "age_length_key",
    "beverton_holt",
    "beverton_holt_recruitment",
    "biphasic",
    "carle_strub",
    "catch_curve",
    "catch_per_effort",
    "chao",
    "chapman",
    "chapman_robson",
    "closure_test",
    "cohort_ratio",
    "delury",
    "elefan",
    "equilibrium_msy",
    "fabens",
    "follow_cohorts",
    "fox",
    "gompertz",
    "growth_group_test",
    "growth_time",
    "hockey_stick",
    "inoko",
    "jackknife",
    "jolly_seber",
    "jones",
    "kimura_tests",
    "lbspr",
    "length_catch_curve",
    "length_mixture",
    "length_weight",
    "leslie",
    "logistic",
    "marked_fraction",
    "mean_length",
    "mixture_components",
    "multi_cohort",
    "multi_cohort_profile",
    "natural_mortality",
    "nose",
    "pella_tomlinson",
    "petersen",
    "powell_wetherall",
    "ricker",
    "schaefer",
    "schnabel",
    "schumacher_eschmeyer",
    "single_cohort",
    "smallest_start",
    "tagging_tests",
    "tanaka",
    "thompson_bell",
    "tuned_vpa",
    "von_bertalanffy",
    "vpa",
    "wang_tanaka",
    "yield_by_age",
    "yield_per_recruit",
    "zippin",
]
