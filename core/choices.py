"""The words that an option may be, where several layers take the same option.

The command line reads these for `--help`, so this file imports nothing heavy.
"""

from typing import Literal, TypeAlias

# Reading
DecimalMark: TypeAlias = Literal["point", "comma"]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd", "ydm"]
ClassLabel: TypeAlias = Literal["lower", "mid", "upper"]
LogPeriod: TypeAlias = Literal["day", "week", "month", "year"]

# Growth
ErrorForm: TypeAlias = Literal["constant", "cv", "lognormal", "power"]
GroupForm: TypeAlias = Literal["pooled", "separate"]

# Catch curves
YearClasses: TypeAlias = Literal["independent", "ar1"]

# Tagging
RateForm: TypeAlias = Literal["pooled", "constant", "free"]

# Lengths
Scatter: TypeAlias = Literal["free", "equal", "cv", "age"]
Means: TypeAlias = Literal["free", "growth"]
LengthDistribution: TypeAlias = Literal["normal", "lognormal"]

# Catch at age
Equation: TypeAlias = Literal["pope", "baranov"]
Selectivity: TypeAlias = Literal["fixed", "drifting"]
RecruitProcess: TypeAlias = Literal["ar1", "random_walk"]
SpawnerCurve: TypeAlias = Literal["beverton_holt", "ricker"]
Recruitment: TypeAlias = Literal[RecruitProcess, SpawnerCurve]
Zeros: TypeAlias = Literal["missing", "censored"]
CatchError: TypeAlias = Literal["lognormal", "normal"]
CohortModel: TypeAlias = Literal["auto", "separable", "state-space"]
IndexOf: TypeAlias = Literal["ssb", "biomass", "numbers"]
TuningObjective: TypeAlias = Literal["least_squares", "likelihood"]

# Stock and recruitment
RecruitCurveName: TypeAlias = Literal["ricker", "beverton_holt_recruitment", "hockey_stick"]
Autocorrelation: TypeAlias = Literal["none", "joint", "two_step"]
